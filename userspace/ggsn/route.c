// SPDX-License-Identifier: GPL-2.0-or-later
/* The routes that lead an APN's addresses to its link. */
#include "ggsn/link.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include <linux/ipv6_route.h>
#include <linux/rtnetlink.h>

#include "ggsn/session.h"

/* Tells our routes from the operator's. No routing daemon has this number. */
#define RTPROT_GSND 71

struct route {
	struct ip_prefix dst;
	bool needed;
};

struct routes {
	struct route *list;
	size_t count, room;
	const struct apn *apn;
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

static bool in_pools(const struct apn *apn, const struct ip_addr *addr)
{
	return prefixes_contain(&apn->conf->pools, addr) ||
	       prefixes_contain(&apn->conf->static_pools, addr);
}

static struct ip_prefix host_prefix(const struct ip_addr *addr)
{
	struct ip_prefix prefix = { *addr, addr->family == AF_INET ? 32 : 64 };

	ip_prefix_clear_host(&prefix);
	return prefix;
}

/* Joins the last two while they are the halves of one prefix. */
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
static void list_wanted(const struct apn *apn, struct routes *routes)
{
	const struct static_addr *entry;
	const struct ip_prefix *pool;

	statics_for_each(entry, apn->conf->statics) {
		struct ip_prefix host = host_prefix(&entry->addr);

		if (in_pools(apn, &entry->addr))
			continue;
		append(routes, &host);
		merge_tail(routes);
	}
	conf_list_for_each(pool, &apn->conf->pools)
		append(routes, pool);
	conf_list_for_each(pool, &apn->conf->static_pools)
		append(routes, pool);
}

static void note_route(const struct rt_route *route, void *routes)
{
	if (route->protocol == RTPROT_GSND)
		append(routes, &route->dst);
}

/* After a failure none is listed: adding again is harmless, and none is pruned. */
static void list_installed(const struct apn *apn, struct routes *routes)
{
	rt_route_dump(ggsn.rt, apn->ifindex, note_route, routes);
	sort(routes);
}

struct rival_search {
	const struct apn_conf *conf;
	uint32_t table;
	const struct ip_prefix *pool;
};

static const struct ip_prefix *find_pool(const struct conf_list *pools,
					 const struct ip_prefix *dst)
{
	const struct ip_prefix *pool;

	conf_list_for_each(pool, pools)
		if (pool->len == dst->len &&
		    ip_addr_equal(&pool->addr, &dst->addr))
			return pool;
	return NULL;
}

/* A route of a higher metric yields to ours. */
static void note_rival(const struct rt_route *route, void *arg)
{
	bool v4 = route->dst.addr.family == AF_INET;
	struct rival_search *search = arg;

	if (search->pool || route->table != search->table ||
	    route->metric > (v4 ? 0 : IP6_RT_PRIO_USER) ||
	    apn_by_ifindex(route->ifindex))
		return;
	search->pool =
		find_pool(&search->conf->pools, &route->dst) ?:
			find_pool(&search->conf->static_pools, &route->dst);
}

int routes_check(const struct apn_conf *conf, uint32_t table,
		 struct fault *fault)
{
	struct rival_search search = { conf, table ?: RT_TABLE_MAIN, NULL };
	char text[IP_STRLEN];

	if (rt_route_dump(ggsn.rt, 0, note_rival, &search))
		return fault_set(fault, "cannot list the routes: %s",
				 rt_error(ggsn.rt));
	if (!search.pool)
		return 0;
	return conf_fail(
		fault, conf, "pool",
		"another link has the route to %s; remove it, or choose another range",
		ip_prefix_format(search.pool, text));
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

	list_wanted(apn, &wanted);
	list_installed(apn, &installed);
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

static void keep_route_of(struct session *session, void *data)
{
	const struct routes *installed = data;
	const struct apn *apn = installed->apn;
	struct ip_addr addr;

	for (int i = V4; session->apn == apn && i < FAMILIES; i++) {
		struct route *route = NULL;
		struct ip_prefix prefix;

		if (!session_address(session, i, &addr))
			continue;
		for (prefix = host_prefix(&addr); prefix.len && !route;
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
	struct routes wanted = {}, installed = { .apn = apn };
	size_t needed = 0;

	list_wanted(apn, &wanted);
	list_installed(apn, &installed);
	for (size_t i = 0; i < wanted.count; i++) {
		struct route *route = find(&installed, &wanted.list[i].dst);

		if (route) {
			route->needed = true;
			needed++;
		}
	}
	if (needed < installed.count)
		sessions_walk(keep_route_of, &installed);
	for (size_t i = 0; i < installed.count; i++) {
		struct rt_route route = route_to(apn, &installed.list[i].dst);

		if (!installed.list[i].needed)
			rt_route_del(ggsn.rt, &route);
	}
	free(wanted.list);
	free(installed.list);
}
