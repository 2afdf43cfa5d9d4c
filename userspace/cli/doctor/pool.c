// SPDX-License-Identifier: GPL-2.0-or-later
/* The doctor's checks of the ranges that are routed to a GGSN's link. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include <linux/rtnetlink.h>

#include "cli/doctor/doctor.h"
#include "cli/doctor/nat.h"
#include "cli/frame/module.h"
#include "netlink/clash.h"

struct pools {
	struct clash clash;
	size_t room;
	bool incomplete;
};

static void take_pool(const struct rt_route *route, void *arg)
{
	struct pools *pools = arg;
	struct clash *clash = &pools->clash;
	const struct ip_prefix *dst = &route->dst;

	/* Link-local routes, and IPv6 routes longer than /64, are no pools. */
	if (route->table != clash->table || !dst->len ||
	    (dst->addr.family == AF_INET6 &&
	     (dst->len > 64 || IN6_IS_ADDR_LINKLOCAL(&dst->addr.v6))))
		return;
	if (clash->count == pools->room) {
		size_t room = 2 * pools->room + 16;
		void *more = reallocarray(clash->pools, room, sizeof(*dst));

		pools->incomplete |= !more;
		if (!more)
			return;
		clash->pools = more;
		pools->room = room;
	}
	clash->pools[clash->count++] = *dst;
}

static bool is_private(const struct ip_prefix *pool)
{
	static const char *const ranges[] = { "10.0.0.0/8", "100.64.0.0/10",
					      "172.16.0.0/12", "192.168.0.0/16",
					      "fc00::/7" };
	struct ip_prefix range;

	for (size_t i = 0; i < sizeof(ranges) / sizeof(*ranges); i++)
		if (!ip_prefix_parse(&range, ranges[i]) &&
		    ip_prefix_contains(&range, &pool->addr))
			return true;
	return false;
}

/* Whose packets a rule takes: mobiles', or those of another of our networks. */
struct audience {
	const struct nat *nat;
	json_t *rule;
	struct rt_link link; /* of the last route */
	bool mobiles, others;
};

static void note_audience(const struct rt_route *route, void *arg)
{
	struct audience *audience = arg;
	struct rt_link *link = &audience->link;

	if (!route->dst.len || !route->ifindex ||
	    (route->dst.addr.family == AF_INET6 &&
	     IN6_IS_ADDR_LINKLOCAL(&route->dst.addr.v6)) ||
	    (link->ifindex != route->ifindex &&
	     rt_link_get(module_rt(), NULL, route->ifindex, link)) ||
	    !nat_rule_takes(audience->nat, audience->rule,
			    &(struct nat_source){ route->dst, link->name }))
		return;
	if (rt_link_is_gsn(link))
		audience->mobiles = true;
	else
		audience->others = true;
}

/*
 * A NAT rule counts as meant for mobiles if it takes their packets, or takes no
 * network of this host at all: then it was most likely for a former pool.
 */
static bool is_for_mobiles(const struct nat *nat, json_t *rule, int family)
{
	struct audience audience = { nat, rule };
	struct nat_source loopback = { .dev = "lo" };

	if (!nat_rule_translates(rule) || !nat_rule_has_family(rule, family))
		return false;
	ip_prefix_parse(&loopback.prefix,
			family == AF_INET ? "127.0.0.1" : "::1");
	audience.others = nat_rule_takes(nat, rule, &loopback);
	return !rt_route_dump(module_rt(), 0, note_audience, &audience) &&
	       (audience.mobiles || !audience.others);
}

static json_t *rule_for_mobiles(const struct nat *nat, int family)
{
	json_t *rule;
	size_t i;

	json_array_foreach(nat->rules, i, rule)
		if (is_for_mobiles(nat, rule, family))
			return rule;
	return NULL;
}

/* A public pool, or one in a VRF, may need no NAT: its gap is only a warning. */
static void tell_of_gap(const struct doctor_link *dl, json_t *rule,
			const struct ip_prefix *pool,
			const struct ip_prefix *gap)
{
	bool sure = is_private(pool) && !dl->vrf.ifindex;
	char text[IP_STRLEN], whole[IP_STRLEN];

	doctor_say(
		sure ? DOCTOR_PROBLEM : DOCTOR_WARNING, "nat", dl->link,
		"%s lies outside the NAT rules, so its mobiles get answers only where the pool is routed back\n"
		"nft add rule %s %s %s %s saddr %s oifname != %s masquerade (or accept, if it is routed back)",
		ip_prefix_format(gap, text), cli_text_of(rule, "family"),
		cli_text_of(rule, "table"), cli_text_of(rule, "chain"),
		pool->addr.family == AF_INET ? "ip" : "ip6",
		ip_prefix_format(pool, whole), dl->link->name);
}

static void check_nat(const struct doctor_link *dl, const struct clash *clash,
		      uint32_t family)
{
	const struct ip_prefix *pool = NULL;
	struct ip_prefix gap;
	json_t *rule;

	for (size_t i = 0; i < clash->count; i++) {
		if (clash->pools[i].addr.family != family)
			continue;
		pool = &clash->pools[i];
		if (!nat_find_gap(dl->survey->nat,
				  &(struct nat_source){ *pool, dl->link->name },
				  &gap))
			continue;
		rule = rule_for_mobiles(dl->survey->nat, family);
		if (rule)
			tell_of_gap(dl, rule, pool, &gap);
		else
			doctor_say(
				DOCTOR_OK, "nat", dl->link,
				"nftables has no IPv%d NAT for mobiles, so the network must route them back",
				family == AF_INET ? 4 : 6);
		return;
	}
	if (pool)
		doctor_say(DOCTOR_OK, "nat", dl->link,
			   "NAT rules cover its IPv%d addresses",
			   family == AF_INET ? 4 : 6);
}

void doctor_check_pools(const struct doctor_link *dl)
{
	struct pools pools = { { .table = dl->vrf.vrf_table ?: RT_TABLE_MAIN,
				 .link = dl->link } };
	struct clash *clash = &pools.clash;
	char text[IP_STRLEN];
	int err;

	err = rt_route_dump(module_rt(), dl->link->ifindex, take_pool, &pools);
	clash_prepare(clash);
	err = err ?: clash_with_routes(clash, module_rt());
	if (err || pools.incomplete)
		doctor_say(DOCTOR_PROBLEM, "pool", dl->link,
			   "cannot list the routes: %s",
			   err ? rt_error(module_rt()) : strerror(ENOMEM));
	else if (clash->pool)
		doctor_say(
			DOCTOR_PROBLEM, "pool", dl->link,
			"%s %s\n"
			"end its sessions, choose another range, and: gsn agent reload",
			ip_prefix_format(clash->pool, text), clash->text);
	if (dl->survey->nat) {
		check_nat(dl, clash, AF_INET);
		check_nat(dl, clash, AF_INET6);
	}
	free(clash->pools);
}
