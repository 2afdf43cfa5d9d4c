// SPDX-License-Identifier: GPL-2.0
/* Remote GSNs, and the routes to them. */
#include <net/ip6_fib.h>
#include <net/route.h>

#include "peer.h"

#define GSN_PEER_ID_BLOCK 256

const struct rhashtable_params gsn_peer_params = GSN_TABLE_PARAMS(struct gsn_peer, node, addr);

static struct gsn_peer *gsn_peer_new(struct gsn_endpoint *ep, const struct in6_addr *addr)
{
	struct gsn_peer *peer = kzalloc(sizeof(*peer), GFP_KERNEL_ACCOUNT);

	if (!peer)
		return NULL;
	peer->addr = *addr;
	spin_lock_init(&peer->path.lock);
	atomic_set(&peer->id, get_random_u32());
	peer->cpu = alloc_percpu_gfp(struct gsn_peer_cpu, GFP_KERNEL_ACCOUNT);
	if (peer->cpu && !gsn_table_insert(&ep->peers, &peer->node, gsn_peer_params))
		return peer;

	free_percpu(peer->cpu);
	kfree(peer);
	return NULL;
}

struct gsn_peer *gsn_peer_get(struct gsn_endpoint *ep, const struct in6_addr *addr)
{
	struct gsn_peer *peer = ep->last_peer;

	lockdep_assert_held(&ep->lock);
	if (!peer || !ipv6_addr_equal(&peer->addr, addr)) {
		peer = gsn_peer_find(ep, addr) ?: gsn_peer_new(ep, addr);
		if (!peer)
			return NULL;
		gsn_peer_put(ep, ep->last_peer);
		ep->last_peer = peer;
		peer->users++;
	}
	peer->users++;
	return peer;
}

static void gsn_peer_free(struct rcu_head *rcu)
{
	struct gsn_peer *peer = container_of(rcu, struct gsn_peer, rcu);
	int cpu, i;

	for_each_possible_cpu(cpu)
		for (i = 0; i < GSN_PEER_ROUTES; i++)
			dst_release(per_cpu_ptr(peer->cpu, cpu)->routes[i].dst);
	free_percpu(peer->cpu);
	kfree(peer);
}

void gsn_peer_put(struct gsn_endpoint *ep, struct gsn_peer *peer)
{
	lockdep_assert_held(&ep->lock);
	if (!peer || --peer->users)
		return;
	rhashtable_remove_fast(&ep->peers, &peer->node, gsn_peer_params);
	call_rcu(&peer->rcu, gsn_peer_free);
}

/* Call under RCU or the endpoint's lock. */
struct gsn_peer *gsn_peer_find(struct gsn_endpoint *ep, const struct in6_addr *addr)
{
	return rhashtable_lookup_fast(&ep->peers, addr, gsn_peer_params);
}

static struct dst_entry *gsn_route_lookup4(const struct gsn_endpoint *ep, __be32 addr,
					   __be16 port, u8 dscp)
{
	struct sock *sk = ep->sock4->sk;
	struct flowi4 fl = {
		.flowi4_oif = ep->id.underlay,
		.flowi4_proto = IPPROTO_UDP,
		.flowi4_uid = sock_net_uid(ep->net, sk),
		.saddr = ep->id.local4,
		.daddr = addr,
		.fl4_sport = ep->id.port,
		.fl4_dport = port,
	};
	struct rtable *rt;

	gsn_flowi4_set_dscp(&fl, dscp);
	rt = ip_route_output_flow(ep->net, &fl, sk);
	return IS_ERR(rt) ? NULL : &rt->dst;
}

static struct dst_entry *gsn_route_lookup6(const struct gsn_endpoint *ep,
					   const struct in6_addr *addr, __be16 port, u8 dscp)
{
	struct sock *sk = ep->sock6->sk;
	struct flowi6 fl = {
		.flowi6_oif = ep->id.underlay,
		.flowlabel = ip6_make_flowinfo(dscp << 2, 0),
		.flowi6_proto = IPPROTO_UDP,
		.flowi6_uid = sock_net_uid(ep->net, sk),
		.saddr = ep->id.local6,
		.daddr = *addr,
		.fl6_sport = ep->id.port,
		.fl6_dport = port,
	};
	struct dst_entry *dst = ip6_dst_lookup_flow(ep->net, sk, &fl, NULL);

	return IS_ERR(dst) ? NULL : dst;
}

/* Returns NULL or a reference. Routing rules and IPsec policy apply. */
struct dst_entry *gsn_route_lookup(const struct gsn_endpoint *ep, const struct in6_addr *addr,
				   __be16 port, u8 dscp)
{
	if (gsn_addr_is4(addr))
		return gsn_route_lookup4(ep, gsn_addr4(addr), port, dscp);
	return IS_ENABLED(CONFIG_IPV6) ? gsn_route_lookup6(ep, addr, port, dscp) : NULL;
}

static struct gsn_route *gsn_peer_slot(struct gsn_peer_cpu *cpu, u32 key)
{
	struct gsn_route *route, *unused = NULL;

	for (route = cpu->routes; route < cpu->routes + GSN_PEER_ROUTES; route++) {
		if (route->key == key)
			return route;
		if (!route->key && !unused)
			unused = route;
	}
	return unused ?: &cpu->routes[cpu->victim % GSN_PEER_ROUTES];
}

/*
 * A key is never 0, since a port is not; a slot with a key has a route. On
 * PREEMPT_RT a look-up can sleep, so we work on a copy and find the slot again.
 */
struct dst_entry *gsn_peer_route_slow(const struct gsn_endpoint *ep, struct gsn_peer *peer,
				      __be16 port, u8 dscp)
{
	struct gsn_peer_cpu *cpu = this_cpu_ptr(peer->cpu);
	u32 key = gsn_route_key(port, dscp);
	struct gsn_route route, *slot;
	struct dst_entry *dst;

	preempt_disable_nested();
	slot = gsn_peer_slot(cpu, key);
	cpu->slots[dscp] = slot - cpu->routes;
	route = *slot;
	preempt_enable_nested();
	if (route.key == key && dst_check(route.dst, route.cookie))
		return route.dst;

	if (!test_bit(dscp, peer->path.routed))
		set_bit(dscp, peer->path.routed);
	dst = gsn_route_lookup(ep, &peer->addr, port, dscp);
	route = (struct gsn_route){ .dst = dst, .key = dst ? key : 0 };
	if (dst && !gsn_addr_is4(&peer->addr))
		route.cookie = rt6_get_cookie(container_of(dst, struct rt6_info, dst));

	preempt_disable_nested();
	slot = gsn_peer_slot(cpu, key);
	cpu->victim += slot->key && slot->key != key;
	swap(*slot, route);
	preempt_enable_nested();
	dst_release(route.dst);
	return dst;
}

/* CPUs draw identifications in blocks, so that they seldom share a cache line. */
void gsn_peer_reserve_ids(struct gsn_peer *peer, u16 count)
{
	struct gsn_peer_cpu *cpu = this_cpu_ptr(peer->cpu);

	cpu->id_left = max_t(u16, count, GSN_PEER_ID_BLOCK);
	cpu->id_next = atomic_fetch_add(cpu->id_left, &peer->id);
}
