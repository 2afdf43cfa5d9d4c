/* SPDX-License-Identifier: GPL-2.0 */
/* From a route to an Ethernet header, for a frame that XDP sends. */
#ifndef _GSN_HOP_H
#define _GSN_HOP_H

#include <linux/if_vlan.h>
#include <net/arp.h>
#include <net/ip6_route.h>
#include <net/ndisc.h>
#include <net/route.h>

#include "fastpath.h"

#define GSN_VLAN_DEPTH_MAX 2

/**
 * struct gsn_hop - the way to a neighbour
 * @dev: the route's device
 * @port: the device below its VLANs, which sends the frame
 * @neigh: which has an address
 * @header_len: of Ethernet, with the tags
 */
struct gsn_hop {
	struct net_device *dev;
	struct net_device *port;
	struct neighbour *neigh;
	unsigned int header_len;
};

/* One level down, where vlan_dev_real_dev() goes all the way. */
static inline struct net_device *gsn_vlan_lower(const struct net_device *dev)
{
#if IS_ENABLED(CONFIG_VLAN_8021Q)
	return vlan_dev_priv(dev)->real_dev;
#else
	return NULL;
#endif
}

static inline struct neighbour *gsn_hop_neighbour6(struct net_device *dev,
						   const struct in6_addr *addr)
{
	return IS_ENABLED(CONFIG_IPV6) ? __ipv6_neigh_lookup_noref(dev, addr) : NULL;
}

/* @daddr is four octets if @ipv4, and otherwise sixteen. */
static __always_inline struct neighbour *gsn_hop_neighbour(struct dst_entry *dst, bool ipv4,
							   const void *daddr)
{
	const struct rt6_info *rt6 = container_of(dst, struct rt6_info, dst);
	const struct rtable *rt = container_of(dst, struct rtable, dst);

	if (!ipv4)
		return gsn_hop_neighbour6(dst->dev, rt6_nexthop(rt6, daddr));
	if (unlikely(rt->rt_type != RTN_UNICAST))
		return NULL;
	if (unlikely(rt->rt_gw_family == AF_INET6))
		return gsn_hop_neighbour6(dst->dev, &rt->rt_gw6);
	return __ipv4_neigh_lookup_noref(dst->dev, rt->rt_gw_family ? (__force u32)rt->rt_gw4 :
					 get_unaligned((const u32 *)daddr));
}

/* The test of XDP_REDIRECT, made before the packet is counted. */
static inline bool gsn_hop_can_send(const struct net_device *port, const struct net *net)
{
	return port->xdp_features & NETDEV_XDP_ACT_NDO_XMIT && port->type == ARPHRD_ETHER &&
	       netif_running(port) && netif_carrier_ok(port) && net_eq(dev_net(port), net);
}

/* For a packet of @len octets that arrived in @net, by a route that adds no header. */
static __always_inline enum gsn_fastpath_counter gsn_hop_find(struct gsn_hop *hop,
							      const struct net *net,
							      struct dst_entry *dst, bool ipv4,
							      const void *daddr, unsigned int len)
{
	u8 state;

	hop->dev = dst->dev;
	hop->port = dst->dev;
	hop->header_len = ETH_HLEN;
	while (is_vlan_dev(hop->port) &&
	       hop->header_len < ETH_HLEN + GSN_VLAN_DEPTH_MAX * VLAN_HLEN) {
		hop->port = gsn_vlan_lower(hop->port);
		hop->header_len += VLAN_HLEN;
	}
	if (unlikely(!gsn_hop_can_send(hop->port, net)))
		return GSN_FASTPATH_PASS_EGRESS;
	if (unlikely(hop->header_len + len > READ_ONCE(hop->port->mtu) + VLAN_ETH_HLEN))
		return GSN_FASTPATH_PASS_TOO_BIG;

	hop->neigh = gsn_hop_neighbour(dst, ipv4, daddr);
	state = hop->neigh ? READ_ONCE(hop->neigh->nud_state) : NUD_NONE;
	if (unlikely(!(state & NUD_VALID)))
		return GSN_FASTPATH_PASS_NO_NEIGHBOUR;
	/* As in the stack, the use of a stale neighbour starts the probes that confirm it. */
	if (unlikely(!(state & NUD_CONNECTED)) && neigh_event_send(hop->neigh, NULL))
		return GSN_FASTPATH_PASS_NO_NEIGHBOUR;
	return GSN_FAST;
}

/* The priority that forwarding gives a packet, and that a VLAN maps to its tag. */
static inline u32 gsn_hop_priority(const struct net_device *dev, const struct gsn_packet *inner)
{
	if (inner->ipv4 && READ_ONCE(dev_net(dev)->ipv4.sysctl_ip_fwd_update_priority))
		return rt_tos2priority(inner->ip4->tos);
	return 0;
}

/* Write the header in front of the IP packet at @data, which is or holds @inner. */
static __always_inline void gsn_hop_write(const struct gsn_hop *hop, void *data, bool ipv4,
					  const struct gsn_packet *inner)
{
	struct ethhdr *eth = data - hop->header_len;
	__be16 *word = data - sizeof(*word);
	struct net_device *dev;
	unsigned int seq;

	*word = ipv4 ? htons(ETH_P_IP) : htons(ETH_P_IPV6);
	for (dev = hop->dev; dev != hop->port; dev = gsn_vlan_lower(dev)) {
		*--word = htons(vlan_dev_vlan_id(dev) |
				vlan_dev_get_egress_qos_mask(dev, gsn_hop_priority(dev, inner)));
		*--word = vlan_dev_vlan_proto(dev);
	}

	ether_addr_copy(eth->h_source, hop->dev->dev_addr);
	do {
		seq = read_seqbegin(&hop->neigh->ha_lock);
		ether_addr_copy(eth->h_dest, hop->neigh->ha);
	} while (read_seqretry(&hop->neigh->ha_lock, seq));
}

#endif /* _GSN_HOP_H */
