// SPDX-License-Identifier: GPL-2.0-or-later
/* Compares pools with the host's routes. */
#include "netlink/clash.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <linux/ipv6_route.h>
#include <linux/rtnetlink.h>

#include "netlink/netns.h"

struct search {
	struct clash *clash;
	struct rt *rt;
	int error;
};

static int by_prefix(const void *left, const void *right)
{
	const struct ip_prefix *a = left, *b = right;

	return memcmp(&a->addr, &b->addr, sizeof(a->addr)) ?: a->len - b->len;
}

void clash_prepare(struct clash *clash)
{
	struct ip_prefix *pools = clash->pools;
	size_t kept = 1;

	if (!clash->count)
		return;
	qsort(pools, clash->count, sizeof(*pools), by_prefix);
	for (size_t i = 1; i < clash->count; i++)
		if (!ip_prefix_overlaps(&pools[kept - 1], &pools[i]))
			pools[kept++] = pools[i];
	clash->count = kept;
}

static int by_overlap(const void *prefix, const void *pool)
{
	return ip_prefix_overlaps(prefix, pool) ? 0 : by_prefix(prefix, pool);
}

static const struct ip_prefix *find_pool(const struct clash *clash,
					 const struct ip_prefix *prefix)
{
	if (!clash->count || !prefix->addr.family)
		return NULL;
	return bsearch(prefix, clash->pools, clash->count, sizeof(*prefix),
		       by_overlap);
}

void clash_with_prefix(struct clash *clash, const struct ip_prefix *prefix,
		       const char *what)
{
	const struct ip_prefix *pool = find_pool(clash, prefix);
	char text[IP_STRLEN];

	if (clash->pool || !pool || pool->len > prefix->len)
		return;
	clash->pool = pool;
	snprintf(clash->text, sizeof(clash->text), "holds %s %s", what,
		 ip_prefix_is_host(prefix) ?
			 ip_addr_format(&prefix->addr, text) :
			 ip_prefix_format(prefix, text));
}

void clash_with_addr(struct clash *clash, const struct ip_addr *addr,
		     const char *what)
{
	const struct ip_prefix host = ip_prefix_host(addr);

	clash_with_prefix(clash, &host, what);
}

/* The links of one gateway may share a range while a pool moves between them. */
static bool is_own(const struct rt_link *own, const struct rt_link *link)
{
	return rt_link_is_gsn(link) &&
	       (!strcmp(link->name, own->name) ||
		(link->local.s_addr == own->local.s_addr &&
		 IN6_ARE_ADDR_EQUAL(&link->local6, &own->local6)));
}

static bool is_gateway(const struct rt_link *link)
{
	return rt_link_is_gsn(link) ? link->role == GSN_ROLE_GGSN :
				      !strcmp(link->kind, "gtp");
}

/* Only a connected network clashes: a pool may lie in a range routed to a VPN. */
static bool is_connected(const struct rt_route *route)
{
	return !route->gateway.family && !ip_prefix_is_host(&route->dst) &&
	       (route->protocol == RTPROT_KERNEL ||
		route->protocol == RTPROT_RA ||
		route->protocol == RTPROT_DHCP || route->src.family);
}

/* With proxy ARP, the operator means mobiles to be a part of the network. */
static bool is_proxied(const struct ip_prefix *pool,
		       const struct rt_route *route, const struct rt_link *link)
{
	return pool->addr.family == AF_INET && pool->len > route->dst.len &&
	       (netns_sysctl("ipv4", link->name, "proxy_arp") > 0 ||
		netns_sysctl("ipv4", "all", "proxy_arp") > 0);
}

/* Whether the route has the pool's prefix, and a metric that ours cannot beat. */
static bool is_rival(const struct ip_prefix *pool, const struct rt_route *route)
{
	bool v4 = pool->addr.family == AF_INET;

	return pool->len == route->dst.len &&
	       route->metric <= (v4 ? 0 : IP6_RT_PRIO_USER);
}

static void check_destination(struct clash *clash, const struct rt_route *route,
			      const struct rt_link *link)
{
	const struct ip_prefix *pool = find_pool(clash, &route->dst);
	char dst[IP_STRLEN];

	if (!pool || !route->dst.len)
		return;
	ip_prefix_format(&route->dst, dst);
	if (is_gateway(link))
		snprintf(clash->text, sizeof(clash->text),
			 "overlaps %s, the pool of another gateway on %s", dst,
			 link->name);
	else if (is_connected(route) && !is_proxied(pool, route, link))
		snprintf(clash->text, sizeof(clash->text),
			 "overlaps %s, the network of %s", dst, link->name);
	else if (is_rival(pool, route))
		snprintf(clash->text, sizeof(clash->text),
			 "is taken: another link has the route to it");
	else
		return;
	clash->pool = pool;
}

static bool touches(const struct clash *clash, const struct rt_route *route)
{
	const struct ip_prefix hop = ip_prefix_host(&route->gateway);

	return route->table == (clash->table ?: RT_TABLE_MAIN) &&
	       (find_pool(clash, &route->dst) || find_pool(clash, &hop));
}

static void check_route(const struct rt_route *route, void *arg)
{
	struct search *search = arg;
	struct clash *clash = search->clash;
	struct rt_link link = {};
	int err = 0;

	if (clash->pool || search->error || !touches(clash, route))
		return;
	if (route->ifindex)
		err = rt_link_get(search->rt, NULL, route->ifindex, &link);
	if (err && err != -ENODEV)
		search->error = err;
	if (err || is_own(clash->link, &link))
		return;
	check_destination(clash, route, &link);
	clash_with_addr(clash, &route->gateway, "the next hop");
	if (is_connected(route))
		clash_with_addr(clash, &route->src, "this host's address");
}

int clash_with_routes(struct clash *clash, struct rt *rt)
{
	struct search search = { .clash = clash, .rt = rt };

	if (!clash->count)
		return 0;
	return rt_route_dump(rt, 0, check_route, &search) ?: search.error;
}
