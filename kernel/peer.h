/* SPDX-License-Identifier: GPL-2.0 */
/* A remote GSN, with the routes that its contexts share. */
#ifndef _GSN_PEER_H
#define _GSN_PEER_H

#include <net/dst.h>

#include "endpoint.h"
#include "route.h"
#include "table.h"

/* Routing policy may look at DSCP and port, so a peer can have several routes. */
#define GSN_PEER_ROUTES 8
#define GSN_DSCPS 64

struct gsn_route {
	struct dst_entry *dst;
	u32 cookie;
	u32 key;
};

/* Used with BH disabled, and on PREEMPT_RT with preemption disabled too. */
struct gsn_peer_cpu {
	u16 id_next;
	u16 id_left;
	u8 victim;
	u8 slots[GSN_DSCPS];	/* where each DSCP last found its route */
	struct gsn_route routes[GSN_PEER_ROUTES];
};

/**
 * struct gsn_path - an MTU that the routes to a peer lack; see path.c
 * @mtu: 0 if there is none
 * @lock: for writers of @mtu, @expires and @narrow, with BH disabled
 * @expires: in jiffies
 * @narrow: the DSCPs to which @mtu applies
 * @routed: the DSCPs that have been sent to the peer
 */
struct gsn_path {
	unsigned int mtu;
	spinlock_t lock; /* see above */
	unsigned long expires;
	DECLARE_BITMAP(narrow, GSN_DSCPS);
	DECLARE_BITMAP(routed, GSN_DSCPS);
};

/**
 * struct gsn_peer - a remote GSN
 * @node: in the endpoint's table
 * @addr: constant
 * @cpu: cached routes and a block of IPv4 identifications
 * @path: see there
 * @id: where the next such block starts
 * @users: under the endpoint's lock
 * @rcu: for freeing
 */
struct gsn_peer {
	struct rhash_head node;
	struct in6_addr addr;
	struct gsn_peer_cpu __percpu *cpu;
	struct gsn_path path;
	atomic_t id;
	unsigned int users;
	struct rcu_head rcu;
};

extern const struct rhashtable_params gsn_peer_params;

struct gsn_peer *gsn_peer_get(struct gsn_endpoint *ep, const struct in6_addr *addr);
void gsn_peer_put(struct gsn_endpoint *ep, struct gsn_peer *peer);
struct gsn_peer *gsn_peer_find(struct gsn_endpoint *ep, const struct in6_addr *addr);

struct dst_entry *gsn_route_lookup(const struct gsn_endpoint *ep, const struct in6_addr *addr,
				   __be16 port, u8 dscp);
struct dst_entry *gsn_peer_route_slow(const struct gsn_endpoint *ep, struct gsn_peer *peer,
				      __be16 port, u8 dscp);
void gsn_peer_reserve_ids(struct gsn_peer *peer, u16 count);

static inline u32 gsn_route_key(__be16 port, u8 dscp)
{
	return (__force u32)port << 8 | dscp;
}

/* Returns NULL, or a route that is good until the end of the RCU section. */
static __always_inline struct dst_entry *gsn_peer_route(const struct gsn_endpoint *ep,
							struct gsn_peer *peer, bool ipv4,
							__be16 port, u8 dscp)
{
	const struct gsn_peer_cpu *cpu = this_cpu_ptr(peer->cpu);
	struct gsn_route route;

	preempt_disable_nested();
	route = cpu->routes[cpu->slots[dscp]];
	preempt_enable_nested();

	if (likely(route.key == gsn_route_key(port, dscp)) &&
	    (likely(ipv4 && gsn_route4_is_current(route.dst, ep->net)) ||
	     dst_check(route.dst, route.cookie)))
		return route.dst;
	return gsn_peer_route_slow(ep, peer, port, dscp);
}

/* The first of @count consecutive IPv4 identifications. */
static inline __be16 gsn_peer_take_ids(struct gsn_peer *peer, u16 count)
{
	struct gsn_peer_cpu *cpu = this_cpu_ptr(peer->cpu);
	u16 first;

	preempt_disable_nested();
	if (unlikely(cpu->id_left < count))
		gsn_peer_reserve_ids(peer, count);
	first = cpu->id_next;
	cpu->id_left -= count;
	cpu->id_next += count;
	preempt_enable_nested();
	return htons(first);
}

#endif /* _GSN_PEER_H */
