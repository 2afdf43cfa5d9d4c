// SPDX-License-Identifier: GPL-2.0
/*
 * The stack's routing of received packets, for the fast paths.
 *
 * Every answer is a route of the stack's own, so rules, VRFs, multipath and the
 * reverse path filter hold as they do without a fast path. IPv4 routes are
 * remembered by block and not by flow, so the number of mobiles makes no difference.
 */
#include <net/addrconf.h>
#include <net/ip6_route.h>
#include <net/l3mdev.h>
#include <net/nexthop.h>

#include "input.h"

/* Routing reads as far as the header that an ICMP error quotes. */
#define GSN_QUESTION_LEN 64

void gsn_input_add_address(struct gsn_input *input, __be32 addr)
{
	set_bit(gsn_input_hash(addr, GSN_INPUT_ADDRESS_BITS), input->addresses);
}

int gsn_input_init(struct gsn_input *input, struct net *net)
{
	const struct in_device *in_dev;
	const struct in_ifaddr *ifa;
	struct net_device *dev;

	for_each_netdev(net, dev) {
		in_dev = __in_dev_get_rtnl(dev);
		if (in_dev)
			in_dev_for_each_ifa_rtnl(ifa, in_dev)
				gsn_input_add_address(input, ifa->ifa_local);
	}
	input->cpu = alloc_percpu_gfp(struct gsn_input_cpu, GFP_KERNEL_ACCOUNT);
	return input->cpu ? 0 : -ENOMEM;
}

void gsn_input_destroy(struct gsn_input *input)
{
	int cpu, i;

	if (!input->cpu)
		return;
	for_each_possible_cpu(cpu) {
		struct gsn_input_cpu *own = per_cpu_ptr(input->cpu, cpu);

		consume_skb(own->question);
		for (i = 0; i < ARRAY_SIZE(own->destinations); i++)
			dst_release(own->destinations[i].dst);
	}
	free_percpu(input->cpu);
}

/*
 * The stack routes IPv4 only in a socket buffer. We take the CPU's buffer out while
 * we use it, since on PREEMPT_RT another task may come meanwhile. Returns a route of
 * this type, or NULL. A route is freed by RCU, so it outlasts the buffer's hold on it.
 */
struct dst_entry *gsn_input_ask4(struct gsn_input *input, struct net_device *dev,
				 const struct gsn_packet *packet, u16 type)
{
	struct sk_buff *skb = this_cpu_xchg(input->cpu->question, NULL);
	struct dst_entry *dst = NULL;

	if (!skb)
		skb = alloc_skb(GSN_QUESTION_LEN, GFP_ATOMIC | __GFP_NOWARN);
	if (!skb)
		return NULL;
	__skb_trim(skb, 0);
	__skb_put_data(skb, packet->data, min(packet->headlen, GSN_QUESTION_LEN));
	skb_reset_network_header(skb);
	skb_set_transport_header(skb, sizeof(struct iphdr));
	skb->protocol = htons(ETH_P_IP);
	skb->dev = dev;

	if (!gsn_route_input(skb, packet->ip4, dev) && skb_rtable(skb)->rt_type == type)
		dst = skb_dst(skb);
	skb_dst_drop(skb);

	skb = this_cpu_xchg(input->cpu->question, skb);
	if (unlikely(skb))
		consume_skb(skb);
	return dst;
}

/* The usual ways in which a source passes the reverse path filter, if there is no rule. */
bool gsn_input_has_way_back(struct in_device *in_dev, const struct iphdr *iph)
{
	struct flowi4 fl = { .daddr = iph->saddr };
	struct fib_result res;

	gsn_flowi4_set_dscp(&fl, iph->tos >> 2);
	if (fib_lookup(dev_net(in_dev->dev), &fl, &res, 0) || res.type != RTN_UNICAST)
		return false;
	return res.nhc->nhc_dev == in_dev->dev ||
	       (IN_DEV_RPFILTER(in_dev) != 1 && rcu_access_pointer(in_dev->ifa_list));
}

/* Most destinations share a route, so CPUs seldom contend for its reference count. */
static void gsn_input_remember(struct gsn_input *input, u64 key, struct dst_entry *dst)
{
	struct gsn_destination *slot = gsn_input_destination(input, key);
	struct dst_entry *old = NULL;

	preempt_disable_nested();
	if (slot->dst != dst) {
		old = slot->dst;
		slot->dst = dst_hold_safe(dst) ? dst : NULL;
	}
	slot->key = key;
	preempt_enable_nested();
	if (old)
		dst_release(old);
}

/*
 * Without rules, and with one next hop, the stack takes the route that it keeps in
 * that next hop. Returns that route, NULL if the stack would not forward, or
 * -EAGAIN if it has to be asked.
 */
struct dst_entry *gsn_input_find4(struct gsn_input *input, struct net *net,
				  const struct iphdr *iph)
{
	struct dst_entry *dst = gsn_input_recall4(input, net, gsn_input_key(iph, 0));
	struct flowi4 fl = { .daddr = iph->daddr };
	struct fib_result res;
	int genid = rt_genid_ipv4(net);
	struct rtable *rt;
	u64 key;

	if (dst || !gsn_addr4_is_ordinary(iph->daddr))
		return dst;
	smp_rmb(); /* The look-up and the marks are no older than the generation. */
	gsn_flowi4_set_dscp(&fl, iph->tos >> 2);
	if (fib_lookup(net, &fl, &res, 0) || res.type != RTN_UNICAST)
		return NULL;
	rt = rcu_dereference(res.nhc->nhc_rth_input);
	if (!rt || !gsn_route4_is_current(&rt->dst, net) || rt->rt_genid != genid ||
	    rt->rt_type != RTN_UNICAST || fib_info_num_path(res.fi) != 1 ||
	    rcu_access_pointer(res.nhc->nhc_exceptions))
		return ERR_PTR(-EAGAIN);

	key = gsn_input_key(iph, gsn_blocks_host_bits(input->blocks, ntohl(iph->daddr)));
	gsn_input_remember(input, key, &rt->dst);
	return &rt->dst;
}

#if IS_ENABLED(CONFIG_IPV6)
/* Not in ::/64, which has the loopback and mapped ones, and neither scoped nor multicast. */
static bool gsn_addr6_is_ordinary(const struct in6_addr *addr)
{
	return gsn_addr_prefix(addr) && addr->s6_addr[0] < 0xfe;
}

/* Returns a route to this host if @local, or else one that forwards; or NULL. */
struct dst_entry *gsn_input_ask6(struct net_device *dev, const struct gsn_packet *packet,
				 const struct gsn_flow *flow, bool local)
{
	const struct inet6_dev *idev = __in6_dev_get(dev);
	struct flowi6 fl = {
		.daddr = packet->ip6->daddr,
		.saddr = packet->ip6->saddr,
		.flowlabel = ip6_flowinfo(packet->ip6),
		.flowi6_proto = packet->ip6->nexthdr,
	};
	struct net *net = dev_net(dev);
	struct dst_entry *dst;
	u32 flags;

	if (!idev || READ_ONCE(idev->cnf.disable_ipv6) || !gsn_addr6_is_ordinary(&fl.saddr) ||
	    !gsn_addr6_is_ordinary(&fl.daddr) ||
	    (!local && !READ_ONCE(net->ipv6.devconf_all->forwarding)))
		return NULL;
	if (flow->flags & GSN_FLOW_PORTS) {
		fl.fl6_sport = flow->sport;
		fl.fl6_dport = flow->dport;
	}

	/* Unlike IPv4, IPv6 routes a packet as if its VRF had received it. */
	dev = l3mdev_master_dev_rcu(dev) ?: dev;
	fl.flowi6_iif = dev->ifindex;
	dst = ip6_route_input_lookup(net, dev, &fl, NULL,
				     RT6_LOOKUP_F_HAS_SADDR | RT6_LOOKUP_F_DST_NOREF);
	flags = container_of(dst, struct rt6_info, dst)->rt6i_flags;
	flags &= RTF_LOCAL | RTF_ANYCAST | RTF_REJECT;
	return !dst->error && flags == (local ? RTF_LOCAL : 0) ? dst : NULL;
}
#else
struct dst_entry *gsn_input_ask6(struct net_device *dev, const struct gsn_packet *packet,
				 const struct gsn_flow *flow, bool local)
{
	return NULL;
}
#endif

/* Would the stack deliver this packet of @sender's? If so, remember that. */
bool gsn_input_ask_sender(struct gsn_input *input, struct net_device *dev,
			  const struct gsn_packet *packet, const struct gsn_sender *sender)
{
	struct gsn_flow flow;

	gsn_flow_parse(&flow, packet);
	if (!(packet->ipv4 ? gsn_input_ask4(input, dev, packet, RTN_LOCAL) :
			     gsn_input_ask6(dev, packet, &flow, true)))
		return false;

	preempt_disable_nested();
	*gsn_input_sender(input, &sender->addr) = *sender;
	preempt_enable_nested();
	return true;
}
