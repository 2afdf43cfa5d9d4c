// SPDX-License-Identifier: GPL-2.0-or-later
/* The list of APNs, and what each grants: addresses and QoS. */
#include "gateway/model/apn.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "core/base/random.h"

static const struct apn_conf retired_conf = { .dscp = DSCP_FROM_QOS };

struct apn *apn_by_name(const char *name)
{
	struct apn *apn;

	apn_for_each(apn)
		if (!strcasecmp(apn->name, name))
			return apn;
	return NULL;
}

struct apn *apn_find(const char *name)
{
	struct apn *apn, *named;
	const char *const *alias;
	char ni[APN_STRLEN];

	if (strlen(name) >= APN_STRLEN)
		return NULL;
	named = apn_by_name(apn_ni(ni, name));
	if (named && !named->retired)
		return named;
	apn_for_each(apn)
		conf_list_for_each(alias, &apn->conf->aliases)
			if (!strcasecmp(*alias, ni))
				return apn;
	return named;
}

struct apn *apn_select(const char *name)
{
	struct apn *apn = apn_find(name);

	if (apn && !apn->retired)
		return apn;
	return ggsn.conf->default_apn ? apn_find(ggsn.conf->default_apn) : NULL;
}

struct apn *apn_by_ifindex(int ifindex)
{
	struct apn *apn;

	apn_for_each(apn)
		if (ifindex && apn->ifindex == ifindex)
			return apn;
	return NULL;
}

struct apn *apn_add_retired(const char *name, const char *link)
{
	struct apn *apn = ggsn_alloc(sizeof(*apn));

	apn_ni(apn->name, name);
	snprintf(apn->link, sizeof(apn->link), "%s", link);
	apn->conf = &retired_conf;
	apn->retired = true;
	INIT_LLIST_HEAD(&apn->former_gateways);
	llist_add_tail(&apn->entry, &ggsn.apns);
	return apn;
}

void apn_free(struct apn *apn)
{
	for (int i = V4; i < FAMILIES; i++)
		pool_destroy(&apn->pools[i]);
	llist_del(&apn->entry);
	free(apn);
}

const char *apn_negotiate(const struct apn *apn, struct qos *qos)
{
	const struct apn_conf *conf = apn->conf;
	struct qos asked = *qos;

	if (conf->qos_policy == QOS_POLICY_REJECT) {
		qos_resolve(&asked, &conf->qos);
		if (qos_limit(&asked, &conf->qos))
			return "the QoS is above the APN's ceiling";
	}
	qos_negotiate(qos, &conf->qos);
	if (!qos_satisfies(qos, &conf->qos_min))
		return "the QoS is below the APN's minimum";
	return NULL;
}

static void renew_pools(struct apn *apn)
{
	const struct apn_conf *conf = apn->conf;
	const struct static_addr *entry;

	for (int i = V4; i < FAMILIES; i++) {
		bool external = i == V4 && conf->dhcp_server.family;
		struct pool old = apn->pools[i], *pool = &apn->pools[i];

		if (pool_init(pool, family_of(i), conf->pools.items,
			      external ? 0 : conf->pools.count))
			log_error("APN %s: no memory for its pools", apn->name);
		pool_inherit(pool, &old);
		pool_destroy(&old);
	}
	statics_for_each(entry, conf->statics)
		pool_take(&apn->pools[index_of(&entry->addr)],
			  pool_key(&entry->addr));
}

void apn_configure(struct apn *apn, const struct apn_conf *conf)
{
	apn->conf = conf ?: &retired_conf;
	apn->retired = !conf;
	if (conf) {
		if (strcmp(apn->link, conf->link_name))
			apn->ifindex = 0;
		memcpy(apn->link, conf->link_name, sizeof(apn->link));
		snprintf(apn->vrf, sizeof(apn->vrf), "%s", conf->vrf ?: "");
	}
	renew_pools(apn);
}

/*
 * A mobile makes its link-local address from the interface identifier that we
 * give it, which therefore must not be our own, ::1 (TS 23.060 9.2.1.1).
 */
void pdp_addr_add(struct pdp_addr *out, const struct ip_addr *addr)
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

bool apn_draw_address(struct apn *apn, int index, struct pdp_addr *out)
{
	struct ip_addr addr;
	uint64_t key;

	if (!pool_alloc(&apn->pools[index], &key))
		return false;
	addr = pool_key_addr(family_of(index), key);
	pdp_addr_add(out, &addr);
	return true;
}
