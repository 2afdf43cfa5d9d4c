// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The link's own addresses. Mobiles use them for DNS and other services, so an
 * address that is no longer the gateway stays while its sessions do.
 */
#include <stdlib.h>

#include "gateway/model/session.h"
#include "gateway/plane/link.h"

struct former_gateway {
	struct llist_head entry;
	struct ip_addr addr;
	uint32_t until; /* when another took its place */
};

struct gateway_search {
	struct apn *apn;
	struct ip_addr found[FAMILIES];
};

static struct former_gateway *find_former(const struct apn *apn,
					  const struct ip_addr *addr)
{
	struct former_gateway *former;

	llist_for_each_entry(former, &apn->former_gateways, entry)
		if (ip_addr_equal(&former->addr, addr))
			return former;
	return NULL;
}

static void forget(struct former_gateway *former)
{
	llist_del(&former->entry);
	free(former);
}

static void replace(struct apn *apn, int i, const struct ip_addr *addr)
{
	struct former_gateway *former = find_former(apn, addr);
	struct ip_addr *gateway = &apn->gateways[i];

	if (former)
		forget(former);
	if (gateway->family && !ip_addr_equal(gateway, addr)) {
		former = ggsn_alloc(sizeof(*former));
		former->addr = *gateway;
		former->until = ggsn_time();
		llist_add(&former->entry, &apn->former_gateways);
	}
	*gateway = *addr;
}

/* A link that loses its last IPv4 address loses its routes, so that one stays. */
static bool remove_address(const struct apn *apn, const struct ip_addr *addr)
{
	const struct ip_prefix host = ip_prefix_host(addr);

	return (addr->family == AF_INET6 || apn->gateways[V4].family) &&
	       !rt_addr_del(ggsn.rt, apn->ifindex, &host);
}

/* Whether a session from the former gateway's time still lives. */
static bool is_needed(const struct apn *apn,
		      const struct former_gateway *former)
{
	const struct session *session;
	const struct context *ctx;
	struct ip_addr addr;

	for_each_session(session)
		if (session->apn == apn &&
		    session_address(session, index_of(&former->addr), &addr))
			session_for_each(ctx, session)
				if (ctx->info.started <= former->until)
					return true;
	return false;
}

/* Whether the configuration has given the address to a mobile or another APN. */
static bool is_reassigned(const struct apn *apn, const struct ip_addr *addr)
{
	const struct apn *other;

	apn_for_each(other) {
		const struct apn_conf *conf = other->conf;

		if (!config_same_vrf(apn->vrf, other->vrf))
			continue;
		if (statics_find(conf->statics, addr) ||
		    prefixes_contain(&conf->static_pools, addr) ||
		    (other != apn && prefixes_contain(&conf->pools, addr)))
			return true;
	}
	return false;
}

static void prune_formers(struct apn *apn)
{
	struct former_gateway *former, *next;

	llist_for_each_entry_safe(former, next, &apn->former_gateways, entry)
		if ((is_reassigned(apn, &former->addr) ||
		     !is_needed(apn, former)) &&
		    remove_address(apn, &former->addr))
			forget(former);
}

/*
 * Without the key "gateway", the link keeps its address as long as that lies in a
 * pool. The first address of another pool might be a mobile's by now.
 */
static void note_address(int ifindex, const struct ip_prefix *prefix, void *arg)
{
	struct gateway_search *search = arg;
	const struct ip_addr *addr = &prefix->addr;
	struct apn *apn = search->apn;
	int i = index_of(addr);

	pool_take(&apn->pools[i], pool_key(addr));
	if (prefixes_contain(&apn->conf->pools, addr) &&
	    (!search->found[i].family ||
	     ip_addr_equal(addr, &apn->gateways[i])))
		search->found[i] = *addr;
}

int gateways_apply(struct apn *apn)
{
	struct gateway_search search = { .apn = apn };
	int err = rt_addr_dump(ggsn.rt, apn->ifindex, note_address, &search);

	for (int i = V4; i < FAMILIES && !err; i++) {
		struct ip_prefix host;
		struct ip_addr addr;

		config_gateway(apn->conf, family_of(i), &addr);
		if (!apn->conf->gateways.count && search.found[i].family)
			addr = search.found[i];
		replace(apn, i, &addr);
		if (!addr.family)
			continue;
		pool_take(&apn->pools[i], pool_key(&addr));
		host = ip_prefix_host(&addr);
		err = rt_addr_add(ggsn.rt, apn->ifindex, &host);
	}
	if (!err)
		prune_formers(apn);
	return err;
}

void gateways_drop_pool(const struct apn *apn, const struct ip_prefix *pool)
{
	struct ip_addr first = pool->addr;

	first.octets[first.family == AF_INET ? 3 : 15] |= 1;
	if (pool->len <= (first.family == AF_INET ? 30 : 62) && !apn->retired &&
	    !find_former(apn, &first) &&
	    !ip_addr_equal(&first, &apn->gateways[index_of(&first)]) &&
	    !prefixes_contain(&apn->conf->pools, &first))
		remove_address(apn, &first);
}

void gateways_forget(struct apn *apn)
{
	struct former_gateway *former, *next;

	llist_for_each_entry_safe(former, next, &apn->former_gateways, entry)
		forget(former);
}
