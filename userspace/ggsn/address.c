// SPDX-License-Identifier: GPL-2.0-or-later
#include "ggsn/address.h"

#include <string.h>

#include "core/base/random.h"
#include "ggsn/deactivate.h"
#include "ggsn/kernel.h"

enum source {
	FROM_NOWHERE,
	FROM_REQUEST,
	FROM_FILE,
	FROM_POOL,
	FROM_DHCP
};

struct choice {
	enum source source;
	struct ip_addr addr;
};

static bool requested(const struct pdp_addr *eua, int i, struct ip_addr *addr)
{
	*addr = (struct ip_addr){ .family = family_of(i) };
	if (i == V4 && eua->has_v4)
		addr->v4 = eua->v4;
	if (i == V6 && eua->has_v6)
		addr->v6 = eua->v6;
	return pool_key(addr) != 0;
}

static struct session *holder_of(const struct apn *apn,
				 const struct ip_addr *addr)
{
	struct session *holder = session_find_address(apn, addr);

	return holder ? session_settle(holder->info.teid) : NULL;
}

static struct choice choose(const struct apn *apn, const struct gtp_msg *msg,
			    uint64_t imsi, int i)
{
	bool dhcp = i == V4 && apn->conf->dhcp_server.family;
	const struct static_addr *entry;
	struct choice choice = {};

	if (requested(&msg->eua, i, &choice.addr)) {
		choice.source = FROM_REQUEST;
		return choice;
	}
	for (entry = statics_of(apn->conf->statics, imsi); entry;
	     entry = entry->next) {
		if (index_of(&entry->addr) != i)
			continue;
		choice = (struct choice){ FROM_FILE, entry->addr };
		if (!holder_of(apn, &entry->addr))
			return choice;
	}
	/* A second session beside the one at its static address. */
	if (dhcp || apn->pools[i].size)
		return (struct choice){ dhcp ? FROM_DHCP : FROM_POOL,
					{ .family = family_of(i) } };
	return choice;
}

/* NULL if the subscriber may have this address, or else why not. */
static const char *check_static(const struct apn *apn, uint64_t imsi,
				const struct ip_addr *addr)
{
	const struct apn_conf *conf = apn->conf;
	const struct static_addr *entry = statics_find(conf->statics, addr);
	const struct ip_addr *gateway = &apn->gateways[index_of(addr)];
	const struct session *holder = holder_of(apn, addr);

	if (holder && holder->info.imsi != imsi)
		return "another subscriber is using the address";
	if (entry)
		return entry->imsi == imsi ?
			       NULL :
			       "the address is another subscriber's";
	if (gateway->family && pool_key(gateway) == pool_key(addr))
		return "the address is the gateway's";
	if (!prefixes_contain(&conf->pools, addr) &&
	    !prefixes_contain(&conf->static_pools, addr))
		return "the address is in no pool, static-pool or static file of the APN";
	return NULL;
}

/* Drops one of two families where the SGSN cannot carry both. */
static uint8_t settle_type(const struct apn *apn, const struct gtp_msg *msg,
			   struct choice choices[FAMILIES])
{
	int keep = apn->conf->prefer_ipv6 ? V6 : V4;

	if (msg->eua.type != PDP_TYPE_IPV4V6)
		return GTP_CAUSE_ACCEPTED;
	if (!choices[V4].source || !choices[V6].source)
		return GTP_CAUSE_NEW_TYPE_PREFERENCE;
	if (msg->common_flags & GTP_FLAG_DUAL_ADDRESS)
		return GTP_CAUSE_ACCEPTED;
	if (choices[!keep].source == FROM_REQUEST &&
	    choices[keep].source != FROM_REQUEST)
		keep = !keep;
	choices[!keep].source = FROM_NOWHERE;
	return GTP_CAUSE_NEW_TYPE_SINGLE;
}

/*
 * The mobile makes its link-local address from the interface identifier, which
 * must not be ours, ::1 (TS 23.060 9.2.1.1).
 */
static void put_address(struct pdp_addr *out, const struct ip_addr *addr)
{
	static const uint8_t none[8];

	if (addr->family == AF_INET) {
		out->type |= PDP_TYPE_IPV4;
		out->has_v4 = true;
		out->v4 = addr->v4;
		return;
	}
	out->type |= PDP_TYPE_IPV6;
	out->has_v6 = true;
	out->v6 = addr->v6;
	if (!memcmp(&out->v6.s6_addr[8], none, sizeof(none))) {
		random_bytes(&out->v6.s6_addr[8], sizeof(none));
		out->v6.s6_addr[8] = (out->v6.s6_addr[8] & 0x3c) | 0x40;
	}
}

static bool draw(struct apn *apn, int i, struct ip_addr *addr)
{
	uint64_t key;

	if (!pool_alloc(&apn->pools[i], &key))
		return false;
	*addr = pool_key_addr(family_of(i), key);
	return true;
}

static uint8_t check_choice(const struct apn *apn, uint64_t imsi, int i,
			    const struct choice *choice, const char **why)
{
	switch (choice->source) {
	case FROM_REQUEST:
	case FROM_FILE:
		*why = check_static(apn, imsi, &choice->addr);
		return *why ? GTP_CAUSE_UNKNOWN_PDP_TYPE : 0;
	case FROM_POOL:
		*why = "the APN's pools are used up";
		return apn->pools[i].used == apn->pools[i].size ?
			       GTP_CAUSE_NO_ADDRESSES :
			       0;
	default:
		return 0;
	}
}

static void take_choice(struct apn *apn, int i, struct choice *choice,
			struct session_info *info)
{
	struct session *holder;

	switch (choice->source) {
	case FROM_NOWHERE:
		return;
	case FROM_POOL:
		draw(apn, i, &choice->addr);
		info->flags |= i == V4 ? SESSION_DYNAMIC4 : SESSION_DYNAMIC6;
		break;
	case FROM_DHCP:
		info->flags |= SESSION_DHCP;
		break;
	default:
		/* The subscriber's own, which it has evidently given up. */
		holder = holder_of(apn, &choice->addr);
		if (holder)
			deactivate_at_once(holder);
	}
	put_address(&info->addr, &choice->addr);
}

static uint8_t refuse_type(const struct apn *apn, const struct gtp_msg *msg,
			   uint64_t imsi, const char **why)
{
	if (!(msg->eua.type & PDP_TYPE_IPV4V6)) {
		*why = "only IPv4 and IPv6 are served";
	} else if (!apn->conf->pools.count &&
		   !statics_of(apn->conf->statics, imsi)) {
		*why = "the APN has no pool, and no static address for this IMSI";
		return GTP_CAUSE_NO_SUBSCRIPTION;
	} else {
		*why = "the APN has no address of that family";
	}
	return GTP_CAUSE_UNKNOWN_PDP_TYPE;
}

uint8_t address_assign(struct apn *apn, const struct gtp_msg *msg,
		       struct session_info *info, const char **why)
{
	struct choice choices[FAMILIES] = {};
	uint8_t cause, refusal;

	for (int i = V4; i < FAMILIES; i++)
		if (msg->eua.type & (PDP_TYPE_IPV4 << i))
			choices[i] = choose(apn, msg, info->imsi, i);
	if (!choices[V4].source && !choices[V6].source)
		return refuse_type(apn, msg, info->imsi, why);

	cause = settle_type(apn, msg, choices);
	for (int i = V4; i < FAMILIES; i++) {
		refusal = check_choice(apn, info->imsi, i, &choices[i], why);
		if (refusal)
			return refusal;
	}
	for (int i = V4; i < FAMILIES; i++)
		take_choice(apn, i, &choices[i], info);
	return cause;
}

uint8_t address_cause_again(const struct session *session,
			    const struct gtp_msg *msg)
{
	const struct session_info *info = &session->info;
	int missing = info->addr.has_v4 ? V6 : V4;

	if (msg->eua.type == info->addr.type)
		return GTP_CAUSE_ACCEPTED;
	return choose(session->apn, msg, info->imsi, missing).source ?
		       GTP_CAUSE_NEW_TYPE_SINGLE :
		       GTP_CAUSE_NEW_TYPE_PREFERENCE;
}

void address_redraw(struct session *session)
{
	struct pdp_addr fresh = session->info.addr;
	struct ip_addr addr;

	for (int i = V4; i < FAMILIES; i++)
		if (session->info.flags & (SESSION_DYNAMIC4 << i) &&
		    draw(session->apn, i, &addr))
			put_address(&fresh, &addr);
	session_set_address(session, &fresh);
}
