/* SPDX-License-Identifier: GPL-2.0 */
/* What IP input would do with a packet, asked without handing the packet over. */
#ifndef _GSN_INPUT_H
#define _GSN_INPUT_H

#include <linux/inetdevice.h>
#include <net/inet_ecn.h>
#include <net/xfrm.h>

#include "blocks.h"
#include "flow.h"
#include "route.h"

#define GSN_INPUT_ADDRESS_BITS		12
#define GSN_INPUT_SENDER_BITS		8
#define GSN_INPUT_DESTINATION_BITS	10

/**
 * struct gsn_sender - a source whose G-PDUs IP input has lately been found to deliver
 * @addr: its address
 * @ep: to which it sends; only ever compared
 * @ifindex: of the device on which its packets arrive
 * @stamp: changes with each tick, and with the routes
 */
struct gsn_sender {
	struct in6_addr addr;
	const void *ep;
	int ifindex;
	u32 stamp;
};

/* The route of a block, with a reference. Any change of the routes makes it stale. */
struct gsn_destination {
	u64 key;
	struct dst_entry *dst;
};

/**
 * struct gsn_input_cpu - used with BH disabled, and on PREEMPT_RT with preemption too
 * @question: a buffer in which to show headers to the stack, or NULL
 * @senders: by hash
 * @destinations: by hash
 */
struct gsn_input_cpu {
	struct sk_buff *question;
	struct gsn_sender senders[1 << GSN_INPUT_SENDER_BITS];
	struct gsn_destination destinations[1 << GSN_INPUT_DESTINATION_BITS];
};

/**
 * struct gsn_input - what spares a fast path the stack's full look-up
 * @cpu: see there
 * @blocks: of the namespace; NULL in mode ingress, which forwards nothing
 * @addresses: the hashes of all IPv4 addresses that the namespace has had
 */
struct gsn_input {
	struct gsn_input_cpu __percpu *cpu;
	struct gsn_blocks *blocks;
	DECLARE_BITMAP(addresses, 1 << GSN_INPUT_ADDRESS_BITS);
};

/* Could IPsec have a say about packets of this XFRM_POLICY_ direction? */
static inline bool gsn_input_has_policy(const struct net *net, int dir)
{
#ifdef CONFIG_XFRM
	return net->xfrm.policy_count[dir] ||
	       net->xfrm.policy_default[dir] == XFRM_USERPOLICY_BLOCK;
#else
	return false;
#endif
}

int gsn_input_init(struct gsn_input *input, struct net *net);
void gsn_input_destroy(struct gsn_input *input);
void gsn_input_add_address(struct gsn_input *input, __be32 addr);

/* All that follows runs under RCU with BH disabled, for whole packets without options. */
bool gsn_input_ask_sender(struct gsn_input *input, struct net_device *dev,
			  const struct gsn_packet *packet, const struct gsn_sender *sender);
struct dst_entry *gsn_input_ask4(struct gsn_input *input, struct net_device *dev,
				 const struct gsn_packet *packet, u16 type);
struct dst_entry *gsn_input_ask6(struct net_device *dev, const struct gsn_packet *packet,
				 const struct gsn_flow *flow, bool local);
bool gsn_input_has_way_back(struct in_device *in_dev, const struct iphdr *iph);
struct dst_entry *gsn_input_find4(struct gsn_input *input, struct net *net,
				  const struct iphdr *iph);

static inline u32 gsn_input_hash(__be32 addr, unsigned int bits)
{
	return hash_32((__force u32)addr, bits);
}

static inline struct gsn_sender *gsn_input_sender(struct gsn_input *input,
						  const struct in6_addr *addr)
{
	u32 slot = gsn_input_hash(addr->s6_addr32[1] ^ addr->s6_addr32[3], GSN_INPUT_SENDER_BITS);

	return &this_cpu_ptr(input->cpu)->senders[slot];
}

static inline int gsn_input_genid(const struct net *net, bool ipv4)
{
#if IS_ENABLED(CONFIG_IPV6)
	if (!ipv4)
		return rt_genid_ipv6(net);
#endif
	return rt_genid_ipv4(net);
}

/*
 * Would the stack deliver this packet, which is addressed to the endpoint @ep? The
 * address may have moved to another host, or the source may fail the reverse path
 * filter. Peers are few, so we ask once for each of them in a tick.
 */
static __always_inline bool gsn_input_delivers(struct gsn_input *input, struct net_device *dev,
					       const struct gsn_packet *packet, const void *ep)
{
	struct gsn_sender sender = { .ep = ep, .ifindex = dev->ifindex };
	const struct gsn_sender *known;
	bool same;

	if (!packet->ipv4 && gsn_addr_is4(&packet->ip6->saddr))
		return false;
	gsn_packet_ms(packet, GSN_UPLINK, &sender.addr);
	sender.stamp = jiffies + gsn_input_genid(dev_net(dev), packet->ipv4);
	known = gsn_input_sender(input, &sender.addr);

	preempt_disable_nested();
	same = known->stamp == sender.stamp && known->ep == ep &&
	       known->ifindex == sender.ifindex && ipv6_addr_equal(&known->addr, &sender.addr);
	preempt_enable_nested();
	return likely(same) ||
	       gsn_input_ask_sender(input, dev, gsn_copy_of(packet), gsn_copy_of(&sender));
}

static inline bool gsn_addr4_is_ordinary(__be32 addr)
{
	u8 first = ntohl(addr) >> 24;

	return first && first != IN_LOOPBACKNET && first < 224;
}

/* Is it sure, without the stack's help, that the source passes? */
static __always_inline bool gsn_input_trusts4(const struct gsn_input *input,
					      struct in_device *in_dev, const struct iphdr *iph)
{
	if (IN_DEV_RPFILTER(in_dev))
		return gsn_input_has_way_back(in_dev, iph);
	return !test_bit(gsn_input_hash(iph->saddr, GSN_INPUT_ADDRESS_BITS), input->addresses);
}

/* For the block around a destination whose lowest @host_bits make no difference. */
static inline u64 gsn_input_key(const struct iphdr *iph, unsigned int host_bits)
{
	u8 dscp_and_size = (iph->tos & ~INET_ECN_MASK) | host_bits / 8;

	return (u64)(ntohl(iph->daddr) >> host_bits) << 8 | dscp_and_size;
}

static inline struct gsn_destination *gsn_input_destination(struct gsn_input *input, u64 key)
{
	return &this_cpu_ptr(input->cpu)->destinations[hash_64(key, GSN_INPUT_DESTINATION_BITS)];
}

/* The route that this CPU has lately found for the block, or NULL. */
static __always_inline struct dst_entry *gsn_input_recall4(struct gsn_input *input,
							   const struct net *net, u64 key)
{
	const struct gsn_destination *slot = gsn_input_destination(input, key);
	struct dst_entry *dst;

	preempt_disable_nested();
	dst = slot->key == key ? slot->dst : NULL;
	preempt_enable_nested();
	return dst && gsn_route4_is_current(dst, net) ? dst : NULL;
}

/* The route by which the stack would forward a packet that @dev has received, or NULL. */
static __always_inline struct dst_entry *gsn_input_forward(struct gsn_input *input,
							   struct net_device *dev,
							   const struct gsn_packet *packet,
							   const struct gsn_flow *flow)
{
	struct in_device *in_dev = __in_dev_get_rcu(dev);
	const struct iphdr *iph = packet->ip4;
	struct net *net = dev_net(dev);
	struct dst_entry *dst;

	if (unlikely(!packet->ipv4))
		return gsn_input_ask6(dev, gsn_copy_of(packet), gsn_copy_of(flow), false);
	if (unlikely(!in_dev || !IN_DEV_FORWARD(in_dev) || !gsn_addr4_is_ordinary(iph->saddr)))
		return NULL;

	if (likely(!fib4_has_custom_rules(net) && !net->ipv4.fib_has_custom_local_routes)) {
		dst = gsn_input_recall4(input, net, gsn_input_key(iph, 16)) ?:
		      gsn_input_recall4(input, net, gsn_input_key(iph, 8)) ?:
		      gsn_input_find4(input, net, iph);
		if (!dst || (!IS_ERR(dst) && likely(gsn_input_trusts4(input, in_dev, iph))))
			return dst;
	}
	if (!gsn_addr4_is_ordinary(iph->daddr))
		return NULL;
	return gsn_input_ask4(input, dev, gsn_copy_of(packet), RTN_UNICAST);
}

#endif /* _GSN_INPUT_H */
