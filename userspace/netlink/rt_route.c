// SPDX-License-Identifier: GPL-2.0-or-later
/* Adds, deletes and lists addresses, routes and rules, by rtnetlink. */
#include <errno.h>
#include <string.h>

#include "netlink/rt.h"

#include <linux/fib_rules.h>

#define NLM_F_NEW (NLM_F_CREATE | NLM_F_EXCL)

struct walk {
	int ifindex;
	rt_addr_fn *addr;
	rt_route_fn *route;
	void *arg;
};

static void put_addr(struct nl_msg *msg, int type, const struct ip_addr *addr)
{
	if (addr->family)
		nla_put(msg, type, ip_addr_size(addr), addr->octets);
}

static void get_addr(struct ip_addr *addr, const struct nlattr *attr)
{
	if (attr)
		ip_addr_from_octets(addr, nla_data(attr), nla_len(attr));
}

/* A kernel without IPv6 says only that the operation is not supported. */
static int change(struct rt *rt, int family, struct nl_msg *msg)
{
	int err = rt_talk(rt, msg, NULL, NULL);

	if (err == -EOPNOTSUPP && family == AF_INET6)
		strcpy(rt->error, "IPv6 is disabled on this host");
	return err;
}

static int change_addr(struct rt *rt, int type, int flags, int ifindex,
		       const struct ip_prefix *addr)
{
	struct ifaddrmsg ifa = {
		.ifa_family = addr->addr.family,
		.ifa_prefixlen = addr->len,
		.ifa_flags = addr->addr.family == AF_INET6 ? IFA_F_NODAD : 0,
		.ifa_index = ifindex,
	};
	struct nl_msg *msg = rt_msg(type, flags, &ifa, sizeof(ifa));

	if (msg) {
		put_addr(msg, IFA_LOCAL, &addr->addr);
		put_addr(msg, IFA_ADDRESS, &addr->addr);
	}
	return change(rt, ifa.ifa_family, msg);
}

int rt_addr_add(struct rt *rt, int ifindex, const struct ip_prefix *addr)
{
	int err = change_addr(rt, RTM_NEWADDR, NLM_F_NEW, ifindex, addr);

	return err == -EEXIST ? 0 : err;
}

int rt_addr_del(struct rt *rt, int ifindex, const struct ip_prefix *addr)
{
	int err = change_addr(rt, RTM_DELADDR, 0, ifindex, addr);

	return err == -EADDRNOTAVAIL ? 0 : err;
}

static void walk_addr(struct nlmsghdr *nlh, void *arg)
{
	const struct ifaddrmsg *ifa = nlmsg_data(nlh);
	const struct walk *walk = arg;
	struct nlattr *tb[IFA_MAX + 1];
	struct ip_prefix addr = {};

	if (nlmsg_parse(nlh, sizeof(*ifa), tb, IFA_MAX, NULL) ||
	    (walk->ifindex && walk->ifindex != (int)ifa->ifa_index))
		return;
	get_addr(&addr.addr, tb[IFA_LOCAL] ? tb[IFA_LOCAL] : tb[IFA_ADDRESS]);
	addr.len = ifa->ifa_prefixlen;
	if (addr.addr.family)
		walk->addr(ifa->ifa_index, &addr, walk->arg);
}

int rt_addr_dump(struct rt *rt, int ifindex, rt_addr_fn *fn, void *arg)
{
	struct walk walk = { .ifindex = ifindex, .addr = fn, .arg = arg };
	struct ifaddrmsg ifa = {};

	return rt_talk(rt, rt_msg(RTM_GETADDR, NLM_F_DUMP, &ifa, sizeof(ifa)),
		       walk_addr, &walk);
}

static uint32_t route_table(const struct rt_route *route)
{
	return route->table ? route->table : RT_TABLE_MAIN;
}

static int change_route(struct rt *rt, int type, int flags,
			const struct rt_route *route)
{
	struct rtmsg rtm = {
		.rtm_family = route->dst.addr.family,
		.rtm_dst_len = route->dst.len,
		.rtm_protocol = route->protocol,
		.rtm_scope = RT_SCOPE_NOWHERE,
		.rtm_type = route->type ? route->type : RTN_UNICAST,
	};
	struct nl_msg *msg;

	if (type == RTM_NEWROUTE) {
		bool direct = route->ifindex && !route->gateway.family;

		rtm.rtm_scope = direct ? RT_SCOPE_LINK : RT_SCOPE_UNIVERSE;
		if (!rtm.rtm_protocol)
			rtm.rtm_protocol = RTPROT_STATIC;
	}
	msg = rt_msg(type, flags, &rtm, sizeof(rtm));
	if (!msg)
		return rt_fail(rt, -ENOMEM);
	put_addr(msg, RTA_DST, &route->dst.addr);
	put_addr(msg, RTA_PREFSRC, &route->src);
	put_addr(msg, RTA_GATEWAY, &route->gateway);
	nla_put_u32(msg, RTA_TABLE, route_table(route));
	if (route->ifindex)
		nla_put_u32(msg, RTA_OIF, route->ifindex);
	if (route->metric)
		nla_put_u32(msg, RTA_PRIORITY, route->metric);
	if (route->mtu) {
		struct nlattr *metrics = nla_nest_start(msg, RTA_METRICS);

		nla_put_u32(msg, RTAX_MTU, route->mtu);
		nla_nest_end(msg, metrics);
	}
	return change(rt, rtm.rtm_family, msg);
}

static bool parse_route(struct rt_route *route, struct nlmsghdr *nlh)
{
	const struct rtmsg *rtm = nlmsg_data(nlh);
	struct nlattr *tb[RTA_MAX + 1], *metrics;

	if (nlmsg_parse(nlh, sizeof(*rtm), tb, RTA_MAX, NULL) ||
	    (rtm->rtm_family != AF_INET && rtm->rtm_family != AF_INET6))
		return false;
	*route = (struct rt_route){
		.dst = { .addr.family = rtm->rtm_family,
			 .len = rtm->rtm_dst_len },
		.table = rtm->rtm_table,
		.protocol = rtm->rtm_protocol,
		.type = rtm->rtm_type,
	};
	get_addr(&route->dst.addr, tb[RTA_DST]);
	get_addr(&route->src, tb[RTA_PREFSRC]);
	get_addr(&route->gateway, tb[RTA_GATEWAY]);
	nla_memcpy(&route->ifindex, tb[RTA_OIF], sizeof(route->ifindex));
	nla_memcpy(&route->table, tb[RTA_TABLE], sizeof(route->table));
	nla_memcpy(&route->metric, tb[RTA_PRIORITY], sizeof(route->metric));
	metrics = tb[RTA_METRICS];
	if (metrics)
		nla_memcpy(&route->mtu,
			   nla_find(nla_data(metrics), nla_len(metrics),
				    RTAX_MTU),
			   sizeof(route->mtu));
	return true;
}

static void walk_route(struct nlmsghdr *nlh, void *arg)
{
	const struct walk *walk = arg;
	struct rt_route route;

	if (parse_route(&route, nlh) && route.type == RTN_UNICAST &&
	    (!walk->ifindex || walk->ifindex == route.ifindex))
		walk->route(&route, walk->arg);
}

int rt_route_dump(struct rt *rt, int ifindex, rt_route_fn *fn, void *arg)
{
	struct walk walk = { .ifindex = ifindex, .route = fn, .arg = arg };
	struct rtmsg rtm = {};

	return rt_talk(rt, rt_msg(RTM_GETROUTE, NLM_F_DUMP, &rtm, sizeof(rtm)),
		       walk_route, &walk);
}

struct route_search {
	const struct rt_route *wanted;
	bool found;
};

static void match_route(const struct rt_route *route, void *arg)
{
	struct route_search *search = arg;
	const struct rt_route *wanted = search->wanted;

	if (route->table == route_table(wanted) &&
	    route->dst.len == wanted->dst.len &&
	    ip_addr_equal(&route->dst.addr, &wanted->dst.addr))
		search->found = true;
}

int rt_route_add(struct rt *rt, const struct rt_route *route)
{
	struct route_search search = { .wanted = route };
	int err = change_route(rt, RTM_NEWROUTE, NLM_F_NEW, route);

	if (err != -EEXIST)
		return err;
	if (!route->ifindex)
		return 0;
	err = rt_route_dump(rt, route->ifindex, match_route, &search);
	return err || search.found ? err : rt_fail(rt, -EEXIST);
}

int rt_route_del(struct rt *rt, const struct rt_route *route)
{
	int err = change_route(rt, RTM_DELROUTE, 0, route);

	return err == -ESRCH ? 0 : err;
}

static void take_route(struct nlmsghdr *nlh, void *route)
{
	parse_route(route, nlh);
}

int rt_route_get(struct rt *rt, const struct rt_flow *flow,
		 struct rt_route *route)
{
	struct rtmsg rtm = {
		.rtm_family = flow->dst.family,
		.rtm_dst_len = 8 * ip_addr_size(&flow->dst),
		.rtm_src_len = 8 * ip_addr_size(&flow->src),
	};
	struct nl_msg *msg = rt_msg(RTM_GETROUTE, 0, &rtm, sizeof(rtm));

	if (!msg)
		return rt_fail(rt, -ENOMEM);
	put_addr(msg, RTA_DST, &flow->dst);
	if (flow->src.family)
		put_addr(msg, RTA_SRC, &flow->src);
	if (flow->oif)
		nla_put_u32(msg, RTA_OIF, flow->oif);
	if (flow->dport) {
		nla_put_u8(msg, RTA_IP_PROTO, IPPROTO_UDP);
		nla_put_u16(msg, RTA_SPORT, htons(flow->sport));
		nla_put_u16(msg, RTA_DPORT, htons(flow->dport));
	}
	return rt_talk(rt, msg, take_route, route);
}

static int change_rule(struct rt *rt, int type, int flags,
		       const struct rt_rule *rule)
{
	struct fib_rule_hdr frh = {
		.family = rule->from.addr.family,
		.src_len = rule->from.len,
		.action = FR_ACT_TO_TBL,
	};
	struct nl_msg *msg = rt_msg(type, flags, &frh, sizeof(frh));

	if (!msg)
		return rt_fail(rt, -ENOMEM);
	if (rule->from.len)
		put_addr(msg, FRA_SRC, &rule->from.addr);
	nla_put_u32(msg, FRA_TABLE, rule->table);
	if (rule->priority)
		nla_put_u32(msg, FRA_PRIORITY, rule->priority);
	return rt_talk(rt, msg, NULL, NULL);
}

int rt_rule_add(struct rt *rt, const struct rt_rule *rule)
{
	int err = change_rule(rt, RTM_NEWRULE, NLM_F_NEW, rule);

	return err == -EEXIST ? 0 : err;
}

int rt_rule_del(struct rt *rt, const struct rt_rule *rule)
{
	int err = change_rule(rt, RTM_DELRULE, 0, rule);

	return err == -ENOENT ? 0 : err;
}
