// SPDX-License-Identifier: GPL-2.0-or-later
/* The PDP type and addresses of a new session (TS 23.060 9.2.1). */
#include "gateway/engine/admission.h"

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

static bool requested(const struct pdp_addr *asked, int i, struct ip_addr *addr)
{
	*addr = (struct ip_addr){ .family = family_of(i) };
	if (i == V4 && asked->has_v4)
		addr->v4 = asked->v4;
	if (i == V6 && asked->has_v6)
		addr->v6 = asked->v6;
	return pool_key(addr) != 0;
}

static struct session *holder_of(const struct apn *apn,
				 const struct ip_addr *addr)
{
	struct session *holder = session_find_address(apn, addr);

	return holder ? session_settle(holder->info.teid) : NULL;
}

static struct choice choose(const struct apn *apn, const struct activation *act,
			    uint64_t imsi, int i)
{
	bool dhcp = i == V4 && apn->conf->dhcp_server.family;
	const struct static_addr *entry;
	struct choice choice = {};

	if (requested(&act->addr, i, &choice.addr)) {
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
	/* The subscriber has no static address, or its sessions use them all. */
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
	if (!config_pools_contain(conf, addr))
		return "the address is in no pool, static-pool or static file of the APN";
	return NULL;
}

/* Drops one of two families where the peer cannot carry both. */
static enum family_limit limit_families(const struct apn *apn,
					const struct activation *act,
					struct choice choices[FAMILIES])
{
	int keep = apn->conf->prefer_ipv6 ? V6 : V4;

	if (act->addr.type != PDP_TYPE_IPV4V6)
		return FAMILIES_AS_ASKED;
	if (!choices[V4].source || !choices[V6].source)
		return ONE_FAMILY_BY_APN;
	if (act->dual_stack)
		return FAMILIES_AS_ASKED;
	if (choices[!keep].source == FROM_REQUEST &&
	    choices[keep].source != FROM_REQUEST)
		keep = !keep;
	choices[!keep].source = FROM_NOWHERE;
	return ONE_FAMILY_BY_PEER;
}

static enum verdict check_choice(const struct apn *apn, uint64_t imsi, int i,
				 const struct choice *choice, const char **why)
{
	switch (choice->source) {
	case FROM_REQUEST:
	case FROM_FILE:
		*why = check_static(apn, imsi, &choice->addr);
		return *why ? REFUSE_ADDRESS : VERDICT_OK;
	case FROM_POOL:
		*why = "the APN's pools are used up";
		return apn->pools[i].used == apn->pools[i].size ?
			       REFUSE_POOL_EMPTY :
			       VERDICT_OK;
	default:
		return VERDICT_OK;
	}
}

static void take_choice(int i, const struct choice *choice,
			struct findings *found)
{
	struct session *holder;

	switch (choice->source) {
	case FROM_NOWHERE:
		return;
	case FROM_POOL:
		apn_draw_address(found->apn, i, &found->addr);
		found->flags |= i == V4 ? SESSION_DYNAMIC4 : SESSION_DYNAMIC6;
		return;
	case FROM_DHCP:
		found->flags |= SESSION_DHCP;
		break;
	default:
		/* A holder is an older session of the same subscriber, and makes way. */
		holder = holder_of(found->apn, &choice->addr);
		if (holder)
			deactivate_at_once(holder);
	}
	pdp_addr_add(&found->addr, &choice->addr);
}

static enum verdict refuse_type(const struct apn *apn,
				const struct activation *act, uint64_t imsi,
				const char **why)
{
	if (!(act->addr.type & PDP_TYPE_IPV4V6)) {
		*why = "only IPv4 and IPv6 are served";
	} else if (!apn->conf->pools.count &&
		   !statics_of(apn->conf->statics, imsi)) {
		*why = "the APN has no pool, and no static address for this IMSI";
		return REFUSE_NOT_SUBSCRIBED;
	} else {
		*why = "the APN has no address of that family";
	}
	return REFUSE_ADDRESS;
}

enum verdict address_assign(struct admission *adm, struct findings *found)
{
	const struct activation *act = &adm->activation;
	const char **why = &adm->outcome.why;
	struct choice choices[FAMILIES] = {};
	struct apn *apn = found->apn;

	for (int i = V4; i < FAMILIES; i++)
		if (act->addr.type & (PDP_TYPE_IPV4 << i))
			choices[i] = choose(apn, act, adm->imsi, i);
	if (!choices[V4].source && !choices[V6].source)
		return refuse_type(apn, act, adm->imsi, why);

	adm->outcome.families = limit_families(apn, act, choices);
	for (int i = V4; i < FAMILIES; i++) {
		enum verdict verdict =
			check_choice(apn, adm->imsi, i, &choices[i], why);

		if (verdict != VERDICT_OK)
			return verdict;
	}
	found->addr = (struct pdp_addr){};
	found->flags = 0;
	for (int i = V4; i < FAMILIES; i++)
		take_choice(i, &choices[i], found);
	return VERDICT_OK;
}

enum family_limit address_limit_again(const struct session *session,
				      const struct activation *act)
{
	const struct session_info *info = &session->info;
	int missing = info->addr.has_v4 ? V6 : V4;

	if (act->addr.type == info->addr.type)
		return FAMILIES_AS_ASKED;
	if (choose(session->apn, act, info->imsi, missing).source)
		return ONE_FAMILY_BY_PEER;
	return ONE_FAMILY_BY_APN;
}
