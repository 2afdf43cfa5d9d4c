// SPDX-License-Identifier: GPL-2.0-or-later
/* The routes that lead an APN's addresses to its link. */
#include "gateway/plane/link.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "gateway/model/session.h"
#include "netlink/clash.h"

/* Tells our routes from the operator's. No routing daemon has this number. */
#define RTPROT_GSND 71

struct route {
	struct ip_prefix dst;
	bool needed;
};

struct routes {
	struct route *list;
	size_t count, room;
};

static void append(struct routes *routes, const struct ip_prefix *dst)
{
	if (routes->count == routes->room) {
		struct route *old = routes->list;

		routes->room = old ? 2 * routes->room : 16;
		routes->list = ggsn_alloc(routes->room * sizeof(*old));
		if (old)
			memcpy(routes->list, old, routes->count * sizeof(*old));
		free(old);
	}
	routes->list[routes->count++] = (struct route){ .dst = *dst };
}

static int by_prefix(const void *left, const void *right)
{
	const struct route *a = left, *b = right;

	return memcmp(&a->dst.addr, &b->dst.addr, sizeof(a->dst.addr)) ?:
		       a->dst.len - b->dst.len;
}

static void sort(struct routes *routes)
{
	if (routes->count)
		qsort(routes->list, routes->count, sizeof(struct route),
		      by_prefix);
}

static struct route *find(const struct routes *routes,
			  const struct ip_prefix *dst)
{
	struct route key = { .dst = *dst };

	return routes->count ? bsearch(&key, routes->list, routes->count,
				       sizeof(key), by_prefix) :
			       NULL;
}

static struct ip_prefix session_prefix(const struct ip_addr *addr)
{
	struct ip_prefix prefix = { *addr, addr->family == AF_INET ? 32 : 64 };

	ip_prefix_clear_host(&prefix);
	return prefix;
}

/* Joins the last two routes for as long as they are the halves of one prefix. */
static void merge_tail(struct routes *routes)
{
	while (routes->count > 1) {
		struct ip_prefix *low = &routes->list[routes->count - 2].dst;
		struct ip_prefix whole = routes->list[routes->count - 1].dst;

		if (low->len != whole.len--)
			return;
		ip_prefix_clear_host(&whole);
		if (!ip_addr_equal(&whole.addr, &low->addr))
			return;
		*low = whole;
		routes->count--;
	}
}

/* The pools, and the fewest prefixes that cover just the other static addresses. */
static void list_wanted(const struct apn_conf *conf, struct routes *routes)
{
	const struct static_addr *entry;
	const struct ip_prefix *pool;

	statics_for_each(entry, conf->statics) {
		struct ip_prefix host = session_prefix(&entry->addr);

		if (config_pools_contain(conf, &entry->addr))
			continue;
		append(routes, &host);
		merge_tail(routes);
	}
	conf_list_for_each(pool, &conf->pools)
		append(routes, pool);
	conf_list_for_each(pool, &conf->static_pools)
		append(routes, pool);
}

static void note_route(const struct rt_route *route, void *routes)
{
	if (route->protocol == RTPROT_GSND)
		append(routes, &route->dst);
}

/* If the dump fails the list is empty. Routes are then added again, and none pruned. */
static void list_installed(int ifindex, struct routes *routes)
{
	rt_route_dump(ggsn.rt, ifindex, note_route, routes);
	sort(routes);
}

void routes_list(const struct apn_conf *conf, int ifindex, struct clash *clash)
{
	struct routes wanted = {}, installed = {};

	list_wanted(conf, &wanted);
	if (ifindex)
		list_installed(ifindex, &installed);
	clash->pools = ggsn_alloc((wanted.count + 1) * sizeof(*clash->pools));
	for (size_t i = 0; i < wanted.count; i++)
		if (!find(&installed, &wanted.list[i].dst))
			clash->pools[clash->count++] = wanted.list[i].dst;
	clash_prepare(clash);
	free(wanted.list);
	free(installed.list);
}

static int refuse_clash(const struct apn_conf *conf, const struct clash *clash,
			struct fault *fault)
{
	const struct ip_addr *addr = &clash->pool->addr;
	const char *key = "static";
	char text[IP_STRLEN];

	if (prefixes_contain(&conf->pools, addr))
		key = "pool";
	else if (prefixes_contain(&conf->static_pools, addr))
		key = "static-pool";
	return conf_fail(fault, conf, key, "%s %s; choose other addresses%s",
			 ip_prefix_format(clash->pool, text), clash->text,
			 conf->vrf ? "" : ", or give the APN a VRF");
}

/*
 * Only new routes are checked. If a network has appeared inside an old pool, the
 * agent must still start and serve its sessions; "gsn doctor" reports the clash.
 */
static int check_new(const struct conf *conf, const struct apn_conf *values,
		     uint32_t table, struct fault *fault)
{
	struct rt_link own = {}, link = {};
	struct clash clash = { .table = table, .link = &own };
	int ret = 0;

	memcpy(own.name, values->link_name, sizeof(own.name));
	gtpc_describe_link(&ggsn.conf->gtpc, &own);
	if (rt_link_get(ggsn.rt, own.name, 0, &link))
		link.ifindex = 0;
	routes_list(values, link.ifindex, &clash);
	if (clash_with_routes(&clash, ggsn.rt))
		ret = fault_set(fault, "cannot list the routes: %s",
				rt_error(ggsn.rt));
	/* Peers are reached outside any VRF. */
	else if (clash.count && !values->vrf)
		ret = peers_clash_all(conf, &clash, fault);
	if (!ret && clash.pool)
		ret = refuse_clash(values, &clash, fault);
	free(clash.pools);
	return ret;
}

/* A reload may also name a new peer in an old pool. */
static int check_named(const struct conf *conf, const struct apn_conf *values,
		       struct fault *fault)
{
	struct clash clash = {};
	int ret;

	routes_list(values, 0, &clash);
	peers_clash_named(conf, &clash);
	ret = clash.pool ? refuse_clash(values, &clash, fault) : 0;
	free(clash.pools);
	return ret;
}

int routes_check(const struct conf *conf, const struct apn_conf *values,
		 uint32_t table, struct fault *fault)
{
	if (!ggsn.adopting && !values->vrf && check_named(conf, values, fault))
		return -1;
	return check_new(conf, values, table, fault);
}

static struct rt_route route_to(const struct apn *apn,
				const struct ip_prefix *dst)
{
	return (struct rt_route){
		.dst = *dst,
		.ifindex = apn->ifindex,
		.table = apn->table,
		.protocol = RTPROT_GSND,
	};
}

int routes_add(struct apn *apn, struct fault *fault)
{
	struct routes wanted = {}, installed = {};
	char text[IP_STRLEN];
	int ret = 0;

	list_wanted(apn->conf, &wanted);
	list_installed(apn->ifindex, &installed);
	for (size_t i = 0; i < wanted.count && !ret; i++) {
		struct rt_route route = route_to(apn, &wanted.list[i].dst);

		if (!find(&installed, &route.dst))
			ret = rt_route_add(ggsn.rt, &route);
		if (ret)
			conf_fail(
				fault, apn->conf, "pool",
				"cannot route %s to %s: %s",
				ip_prefix_format(&route.dst, text), apn->link,
				ret == -EEXIST ?
					"another link has that route; remove it, or choose another range" :
					rt_error(ggsn.rt));
	}
	free(wanted.list);
	free(installed.list);
	return ret ? -1 : 0;
}

static void keep_routes_of(const struct session *session,
			   const struct routes *installed)
{
	struct ip_addr addr;

	for (int i = V4; i < FAMILIES; i++) {
		struct route *route = NULL;
		struct ip_prefix prefix;

		if (!session_address(session, i, &addr))
			continue;
		for (prefix = session_prefix(&addr); prefix.len && !route;
		     prefix.len--) {
			ip_prefix_clear_host(&prefix);
			route = find(installed, &prefix);
		}
		if (route)
			route->needed = true;
	}
}

void routes_prune(struct apn *apn)
{
	struct routes wanted = {}, installed = {};
	const struct session *session;
	size_t needed = 0;

	list_wanted(apn->conf, &wanted);
	list_installed(apn->ifindex, &installed);
	for (size_t i = 0; i < wanted.count; i++) {
		struct route *route = find(&installed, &wanted.list[i].dst);

		if (route) {
			route->needed = true;
			needed++;
		}
	}
	if (needed < installed.count)
		for_each_session(session)
			if (session->apn == apn)
				keep_routes_of(session, &installed);
	for (size_t i = 0; i < installed.count; i++) {
		struct rt_route route = route_to(apn, &installed.list[i].dst);

		if (installed.list[i].needed)
			continue;
		rt_route_del(ggsn.rt, &route);
		gateways_drop_pool(apn, &route.dst);
	}
	free(wanted.list);
	free(installed.list);
}
