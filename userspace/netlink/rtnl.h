/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Links, addresses, routes and rules. Functions that return int give 0 or
 * -errno unless they say otherwise, and rt_error() then has a sentence.
 */
#ifndef GSN_NETLINK_RTNL_H
#define GSN_NETLINK_RTNL_H

#include <net/if.h>
#include <stdbool.h>
#include <stdint.h>

#include <linux/gsn.h>

#include "proto/addr.h"

struct rt;

/* @netns is as netns_enter() takes it; NULL is our own. NULL with errno set. */
struct rt *rt_open(const char *netns);
void rt_close(struct rt *rt); /* takes NULL */
const char *rt_error(const struct rt *rt);

struct rt_ports {
	uint16_t list[GSN_GUARD_PORTS_MAX]; /* host order */
	unsigned int count;
};

struct rt_link_has {
	bool up : 1, mtu : 1, master : 1, alias : 1;
	bool role : 1, local : 1, local6 : 1, port : 1, underlay : 1;
	bool sequence : 1, fragment : 1, spread : 1, hairpin : 1, csum : 1;
	bool offload : 1, guard_ports : 1;
	bool hold_packets : 1, hold_bytes : 1, hold_time : 1;
	bool advertise : 1, advertise6 : 1;
};

/* A link of any kind. A request sends the members that rt_set() has set. */
struct rt_link {
	struct rt_link_has has;
	int ifindex;
	char name[IF_NAMESIZE];
	bool up;
	uint32_t mtu;
	int master; /* the VRF; 0 for none */
	char alias[256];

	/* Of gsn links; see IFLA_GSN_*. */
	uint8_t role;
	struct in_addr local;
	struct in6_addr local6;
	uint16_t port; /* host order */
	int underlay;
	bool sequence, fragment, spread, hairpin, csum;
	uint8_t offload;
	struct rt_ports guard_ports;
	uint32_t hold_packets, hold_bytes, hold_time;
	struct in_addr advertise;
	struct in6_addr advertise6;

	/* Read only. */
	char kind[16]; /* GSN_LINK_KIND, "vrf", ... or "" */
	bool foreign; /* its endpoint is in another namespace */
	uint32_t vrf_table;
	uint32_t pdp_count, dormant_count;
	uint64_t rx_packets, rx_bytes, rx_dropped;
	uint64_t tx_packets, tx_bytes, tx_dropped;
	uint64_t counters[__GSN_COUNTER_MAX];
};

#define rt_set(link, member, ...) \
	((link)->has.member = true, (link)->member = (__VA_ARGS__))

/* Sets local or local6, by the family of @addr. */
void rt_link_set_local(struct rt_link *link, const struct ip_addr *addr);
/* Likewise advertise or advertise6. */
void rt_link_set_advertised(struct rt_link *link, const struct ip_addr *addr);
bool rt_link_is_gsn(const struct rt_link *link);
/* "tx_drop_rate", ... */
const char *rt_counter_name(enum gsn_counter counter);

/*
 * Makes a gsn link and sets its ifindex. With @netns, the link appears there
 * (and the ifindex is of there), while its endpoint stays in @rt's namespace.
 * -EOPNOTSUPP: the module is not loaded.
 */
int rt_link_add(struct rt *rt, struct rt_link *link, const char *netns);
/* By ifindex. Role, addresses, port and underlay are not sent. */
int rt_link_change(struct rt *rt, const struct rt_link *link);
int rt_link_up(struct rt *rt, int ifindex);
int rt_link_del(struct rt *rt, int ifindex);
/* By @name, or by @ifindex if that is NULL. -ENODEV if there is none. */
int rt_link_get(struct rt *rt, const char *name, int ifindex,
		struct rt_link *link);

typedef void rt_link_fn(const struct rt_link *link, void *arg);

/* Every link of @kind, or all for NULL. @fn may use @rt. */
int rt_link_dump(struct rt *rt, const char *kind, rt_link_fn *fn, void *arg);
/* Makes a VRF that is up. Returns its ifindex, or -errno. */
int rt_vrf_add(struct rt *rt, const char *name, uint32_t table);

/*
 * Adding what is there already, or deleting what is not, succeeds. IPv6
 * addresses skip duplicate detection.
 */
int rt_addr_add(struct rt *rt, int ifindex, const struct ip_prefix *addr);
int rt_addr_del(struct rt *rt, int ifindex, const struct ip_prefix *addr);

typedef void rt_addr_fn(int ifindex, const struct ip_prefix *addr, void *arg);

/* Of one link, or of all for 0. @fn may use @rt. */
int rt_addr_dump(struct rt *rt, int ifindex, rt_addr_fn *fn, void *arg);

/* Only @dst (whose family is needed even for a default) and @ifindex must be set. */
struct rt_route {
	struct ip_prefix dst;
	int ifindex;
	uint32_t table; /* 0 is the main table; for a VRF, its vrf_table */
	uint32_t metric;
	uint32_t mtu;
	struct ip_addr src; /* preferred source */
	struct ip_addr gateway;
	uint8_t protocol; /* RTPROT_*; 0 adds as RTPROT_STATIC */
	uint8_t type; /* RTN_*; 0 adds as RTN_UNICAST */
};

/* -EEXIST only if a route of that prefix and metric leads to another link. */
int rt_route_add(struct rt *rt, const struct rt_route *route);
int rt_route_del(struct rt *rt, const struct rt_route *route);

/* What routing may read of a packet. All but @dst may be zero. */
struct rt_flow {
	struct ip_addr dst, src;
	int oif;
	uint16_t sport, dport; /* of UDP */
};

/* As "ip route get". */
int rt_route_get(struct rt *rt, const struct rt_flow *flow,
		 struct rt_route *route);

typedef void rt_route_fn(const struct rt_route *route, void *arg);

/* Unicast routes of all tables by one link, or by any for 0. @fn may use @rt. */
int rt_route_dump(struct rt *rt, int ifindex, rt_route_fn *fn, void *arg);

/* "from FROM lookup TABLE", at @priority. */
struct rt_rule {
	struct ip_prefix from;
	uint32_t table;
	uint32_t priority;
};

int rt_rule_add(struct rt *rt, const struct rt_rule *rule);
int rt_rule_del(struct rt *rt, const struct rt_rule *rule);

/*
 * Makes @rt a socket for notices of links, which takes no requests, and returns
 * the descriptor to poll, or -errno.
 */
int rt_watch(struct rt *rt);

typedef void rt_notice_fn(const struct rt_link *link, bool removed, void *arg);

/* Delivers what waits. -ENOBUFS: some were lost, so look at the links again. */
int rt_watch_read(struct rt *rt, rt_notice_fn *fn, void *arg);

#endif
