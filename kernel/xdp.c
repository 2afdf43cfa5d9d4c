// SPDX-License-Identifier: GPL-2.0
/*
 * Forward a frame into or out of a tunnel, on behalf of an XDP program.
 *
 * Each direction first finds out all that could stop the packet, and changes
 * nothing. Only then does it count the packet and write headers. So a frame
 * either leaves, or reaches the stack as it came and is counted there.
 */
#include <linux/module.h>

#include "compat.h"
#include "xdp.h"

#ifdef GSN_HAVE_XDP
#include <linux/btf.h>
#include <linux/btf_ids.h>
#include <net/ip6_checksum.h>
#include <net/xdp.h>

#include "early.h"
#include "hop.h"
#include "tx.h"

static bool gsn_xdp_registered __ro_after_init;

/**
 * struct gsn_frame - a received frame
 * @xdp: its buffer
 * @fastpath: of the device that has received it
 * @dev: that device, or the VLAN that the frame's tags name
 * @packet: the IP packet, without any padding behind it
 * @ifindex: gets the device by which the frame is to leave
 */
struct gsn_frame {
	struct xdp_buff *xdp;
	struct gsn_fastpath *fastpath;
	struct net_device *dev;
	struct gsn_packet packet;
	u32 *ifindex;
};

/* Zero if the checksum in the datagram is right. */
static __sum16 gsn_xdp_udp_sum(const void *ip, bool ipv4, const struct udphdr *uh)
{
	unsigned int len = ntohs(uh->len);
	__wsum sum = csum_partial(uh, len, 0);
	const struct ipv6hdr *ip6h = ip;
	const struct iphdr *iph = ip;

	if (ipv4)
		return csum_tcpudp_magic(iph->saddr, iph->daddr, len, IPPROTO_UDP, sum);
	return csum_ipv6_magic(&ip6h->saddr, &ip6h->daddr, len, IPPROTO_UDP, sum);
}

static __always_inline bool gsn_xdp_fits(const struct dst_entry *dst,
					 const struct gsn_packet *packet)
{
	if (likely(packet->ipv4 && gsn_route4_is_plain(dst)))
		return packet->headlen <= READ_ONCE(dst->dev->mtu);
	if (packet->ipv4 || !IS_ENABLED(CONFIG_IPV6))
		return packet->headlen <= ip_dst_mtu_maybe_forward(dst, true);
	/* IPv6 forwarding ignores a path MTU, but IPv6 output does not. */
	return packet->headlen <= min(ip6_dst_mtu_maybe_forward(dst, true), dst_mtu(dst));
}

/* Would the stack simply forward the inner packet by @dst? */
static __always_inline enum gsn_fastpath_counter
gsn_xdp_may_forward(const struct net *net, const struct dst_entry *dst,
		    const struct gsn_packet *packet, const struct gsn_flow *flow)
{
	if (unlikely(gsn_input_has_policy(net, XFRM_POLICY_FWD) ||
		     gsn_input_has_policy(net, XFRM_POLICY_OUT)))
		return GSN_FASTPATH_PASS_IPSEC;
	if (unlikely(dst->lwtstate))
		return GSN_FASTPATH_PASS_ENCAP;
	/* The host may answer as a proxy, and routes an error by the packet that it quotes. */
	if (unlikely(!packet->ipv4 && flow->proto == IPPROTO_ICMPV6 &&
		     flow->icmp_type != ICMPV6_ECHO_REQUEST &&
		     flow->icmp_type != ICMPV6_ECHO_REPLY))
		return GSN_FASTPATH_PASS_SIGNALLING;
	if (unlikely((packet->ipv4 ? packet->ip4->ttl : packet->ip6->hop_limit) <= 1))
		return GSN_FASTPATH_PASS_TTL;
	return likely(gsn_xdp_fits(dst, packet)) ? GSN_FAST : GSN_FASTPATH_PASS_TOO_BIG;
}

static __always_inline void gsn_xdp_decrease_ttl(const struct gsn_packet *packet)
{
	if (likely(packet->ipv4))
		ip_decrease_ttl((struct iphdr *)packet->data);
	else
		((struct ipv6hdr *)packet->data)->hop_limit--;
}

/*
 * Make the frame what lies from @data to the end of @inner.
 *
 * The program could move the ends, but libxdp's dispatcher, as Debian has it, takes
 * no program that does. The verifier does not know that we have. That is safe: the
 * buffer stays the same, so a pointer that it has checked still points into it.
 */
static __always_inline void gsn_xdp_send(const struct gsn_frame *frame, const struct gsn_hop *hop,
					 void *data, bool ipv4, const struct gsn_packet *inner)
{
	struct xdp_buff *xdp = frame->xdp;

	gsn_hop_write(hop, data, ipv4, inner);
	data -= hop->header_len;
	xdp->data_meta = data + xdp_data_meta_unsupported(xdp);
	xdp->data = data;
	xdp->data_end = (void *)inner->data + inner->headlen;
	*frame->ifindex = hop->port->ifindex;
}

/* The start of the buffer is for the struct that describes a frame on its way out. */
static __always_inline bool gsn_xdp_has_room(const struct gsn_frame *frame, unsigned int headers)
{
	return frame->xdp->data_hard_start + sizeof(struct xdp_frame) + headers <=
	       frame->packet.data;
}

/* As udp_flow_src_port(), with a hash of our own: a frame brings none along. */
static noinline __be16 gsn_xdp_source_port(const struct gsn_endpoint *ep,
					   const struct gsn_packet *packet,
					   const struct gsn_flow *flow)
{
	u32 ports = flow->flags & (GSN_FLOW_PORTS | GSN_FLOW_SPI) ? (__force u32)flow->word : 0;
	struct in6_addr src, dst;
	int low, high;
	u32 hash;

	gsn_packet_ms(packet, GSN_UPLINK, &src);
	gsn_packet_ms(packet, GSN_DOWNLINK, &dst);
	hash = jhash_3words(ipv6_addr_hash(&src), ipv6_addr_hash(&dst), ports,
			    net_hash_mix(ep->net));
	inet_get_local_port_range(ep->net, &low, &high);
	return htons(low + reciprocal_scale(hash, high - low));
}

/* Write the outer headers in front of @inner. Returns their start. */
static __always_inline void *gsn_xdp_write_outer(struct gsn_tx *tx, const struct gsn_packet *inner)
{
	const struct gsn_endpoint *ep = tx->link->ep;
	void *data = (void *)inner->data;
	struct gsn_outer *outer = &tx->outer;
	void *ip = data - tx->overhead;
	struct ipv6hdr *ip6h = ip;
	struct iphdr *iph = ip;
	struct udphdr *uh;

	uh = data - gsn_tx_write_gtpu(tx, data, inner->headlen) - sizeof(*uh);
	gsn_outer_write_udp(outer, uh, data + inner->headlen - (void *)uh);
	if (likely(outer->ipv4) || !IS_ENABLED(CONFIG_IPV6)) {
		outer->id = gsn_peer_take_ids(tx->tunnel->peer, 1);
		gsn_outer_write4(ep, outer, iph);
		iph->tot_len = htons(tx->overhead + inner->headlen);
		iph->check = 0;
		iph->check = gsn_ip_checksum(iph);
	} else {
		gsn_outer_write6(ep, outer, ip6h);
		ip6h->payload_len = uh->len;
	}
	if (outer->csum || !outer->ipv4)
		uh->check = gsn_xdp_udp_sum(ip, outer->ipv4, uh) ?: CSUM_MANGLED_0;
	return ip;
}

static __always_inline enum gsn_fastpath_counter
gsn_xdp_tunnel(const struct gsn_frame *frame, struct gsn_link *link,
	       const struct gsn_tunnel *tunnel, const struct gsn_flow *flow)
{
	const struct gsn_packet *packet = &frame->packet;
	const struct gsn_size size = { 1, packet->headlen };
	enum gsn_fastpath_counter fate;
	struct gsn_hop hop;
	struct gsn_tx tx;

	if (unlikely(gsn_tx_init(&tx, link, tunnel, packet) != GSN_PASS))
		return GSN_FASTPATH_PASS_NO_ROUTE;
	if (unlikely(dst_xfrm(tx.outer.dst)))
		return GSN_FASTPATH_PASS_IPSEC;
	if (unlikely(tx.outer.dst->lwtstate))
		return GSN_FASTPATH_PASS_ENCAP;
	fate = gsn_hop_find(&hop, dev_net(frame->fastpath->dev), tx.outer.dst, tx.outer.ipv4,
			    &tx.outer.daddr->s6_addr32[tx.outer.ipv4 ? 3 : 0],
			    tx.overhead + size.bytes);
	if (unlikely(fate != GSN_FAST))
		return fate;
	if (unlikely((int)size.bytes > gsn_tx_path_mtu(&tx, packet, size.bytes) ||
		     !gsn_xdp_has_room(frame, hop.header_len + tx.overhead)))
		return GSN_FASTPATH_PASS_TOO_BIG;

	if (unlikely(!gsn_meter_admit(gsn_tx_meter(&tx), size))) {
		atomic64_inc(&gsn_tx_meter(&tx)->dropped);
		gsn_count(link->counters, GSN_COUNTER_TX_DROP_RATE);
		return GSN_FASTPATH_DROP_RATE;
	}
	if (unlikely(!gsn_pdp_count(tunnel->pdp, link->tx_way, size)))
		return GSN_FASTPATH_PASS_NO_CONTEXT;
	dev_sw_netstats_tx_add(link->dev, size.packets, size.bytes);

	if (READ_ONCE(link->options.spread))
		tx.outer.sport = gsn_xdp_source_port(link->ep, gsn_copy_of(packet),
						     gsn_copy_of(flow));
	gsn_xdp_decrease_ttl(packet);
	gsn_xdp_send(frame, &hop, gsn_xdp_write_outer(&tx, packet), tx.outer.ipv4, packet);
	return GSN_FASTPATH_ENCAPSULATED;
}

static __always_inline enum gsn_fastpath_counter gsn_xdp_encapsulate(const struct gsn_frame *frame)
{
	const struct gsn_packet *packet = &frame->packet;
	const struct gsn_session *session;
	enum gsn_fastpath_counter fate;
	struct gsn_tunnel tunnel;
	struct dst_entry *dst;
	struct gsn_link *link;
	struct gsn_flow flow;

	gsn_flow_parse(&flow, packet);
	dst = gsn_input_forward(&frame->fastpath->input, frame->dev, packet, &flow);
	link = dst ? gsn_link_of(dst->dev) : NULL;
	if (!link)
		return GSN_FASTPATH_PASS_OTHER;
	if (unlikely(!gsn_fastpath_serves(frame->fastpath, link) || !netif_running(link->dev)))
		return GSN_FASTPATH_PASS_LINK;
	fate = gsn_xdp_may_forward(dev_net(frame->dev), dst, packet, &flow);
	if (unlikely(fate != GSN_FAST))
		return fate;

	session = gsn_session_of(link, packet, link->tx_way);
	if (unlikely(!session))
		return GSN_FASTPATH_PASS_NO_CONTEXT;
	if (unlikely(!gsn_session_forwards(session)))
		return GSN_FASTPATH_PASS_HOLDING;
	if (unlikely(gsn_session_classify(link, session, packet, &tunnel) != GSN_PASS))
		return GSN_FASTPATH_PASS_REFUSED;
	return gsn_xdp_tunnel(frame, link, &tunnel, &flow);
}

/* RFC 6040 4.2. The inner packet is capable of ECN if the outer one says CE. */
static noinline void gsn_xdp_take_ecn(const struct gsn_packet *inner, u8 outer_ecn)
{
	void *header = (void *)inner->data;

	if (!INET_ECN_is_ce(outer_ecn) &&
	    (gsn_packet_tos(inner) & INET_ECN_MASK) != INET_ECN_ECT_0)
		return;
	if (inner->ipv4)
		ipv4_change_dsfield(header, (u8)~INET_ECN_MASK, outer_ecn);
	else
		ipv6_change_dsfield(header, (u8)~INET_ECN_MASK, outer_ecn);
}

/* Would the link hand the packet to the stack at once? */
static __always_inline enum gsn_fastpath_counter
gsn_xdp_may_receive(const struct gsn_pdp *pdp, const struct gsn_packet *inner,
		    const struct gsn_flow *flow, enum gsn_way way, u8 outer_ecn)
{
	if (unlikely(READ_ONCE(pdp->flags) & GSN_PDP_F_RELAY ||
		     gsn_rx_is_control(pdp, inner, flow, way)))
		return GSN_FASTPATH_PASS_SIGNALLING;
	if (unlikely(gsn_rx_check(pdp, inner, flow, way) != GSN_PASS ||
		     (INET_ECN_is_ce(outer_ecn) && INET_ECN_is_not_ect(gsn_packet_tos(inner)))))
		return GSN_FASTPATH_PASS_REFUSED;
	if (unlikely(way == GSN_DOWNLINK && READ_ONCE(pdp->holding)))
		return GSN_FASTPATH_PASS_HOLDING;
	return GSN_FAST;
}

static __always_inline enum gsn_fastpath_counter
gsn_xdp_route_inner(const struct gsn_frame *frame, struct gsn_link *link,
		    const struct gsn_packet *inner, const struct gsn_flow *flow,
		    struct gsn_hop *hop)
{
	struct net *net = dev_net(frame->fastpath->dev);
	enum gsn_fastpath_counter fate;
	struct dst_entry *dst;

	if (unlikely(!net_eq(dev_net(link->dev), net)))
		return GSN_FASTPATH_PASS_EGRESS;
	dst = gsn_input_forward(&frame->fastpath->input, link->dev, inner, flow);
	if (unlikely(!dst))
		return GSN_FASTPATH_PASS_NO_ROUTE;
	fate = gsn_xdp_may_forward(net, dst, inner, flow);
	if (unlikely(fate != GSN_FAST))
		return fate;
	return gsn_hop_find(hop, net, dst, inner->ipv4,
			    inner->ipv4 ? &inner->ip4->daddr : inner->ip6->daddr.s6_addr32,
			    inner->headlen);
}

static __always_inline enum gsn_fastpath_counter
gsn_xdp_receive(const struct gsn_frame *frame, struct gsn_pdp *pdp, const struct gsn_packet *inner,
		enum gsn_way way)
{
	u8 outer_ecn = gsn_packet_tos(&frame->packet) & INET_ECN_MASK;
	enum gsn_fastpath_counter fate;
	enum gsn_counter metered;
	struct gsn_flow flow;
	struct gsn_hop hop;

	gsn_flow_parse(&flow, inner);
	fate = gsn_xdp_may_receive(pdp, inner, &flow, way, outer_ecn);
	if (likely(fate == GSN_FAST))
		fate = gsn_xdp_route_inner(frame, pdp->link, inner, &flow, &hop);
	if (unlikely(fate != GSN_FAST))
		return fate;

	metered = gsn_rx_meter(pdp, way, (struct gsn_size){ 1, inner->headlen });
	if (unlikely(metered == GSN_COUNTER_EP_DROP_NO_CONTEXT))
		return GSN_FASTPATH_PASS_NO_CONTEXT;
	if (unlikely(metered != GSN_PASS)) {
		gsn_count(pdp->link->counters, metered);
		return GSN_FASTPATH_DROP_RATE;
	}

	if (unlikely(outer_ecn == INET_ECN_CE || outer_ecn == INET_ECN_ECT_1))
		gsn_xdp_take_ecn(gsn_copy_of(inner), outer_ecn);
	gsn_xdp_decrease_ttl(inner);
	gsn_xdp_send(frame, &hop, (void *)inner->data, inner->ipv4, inner);
	return GSN_FASTPATH_DECAPSULATED;
}

static __always_inline enum gsn_fastpath_counter
gsn_xdp_open(const struct gsn_frame *frame, const struct gsn_gpdu *gpdu, bool ipv4,
	     enum gsn_way way)
{
	struct gsn_packet inner = { .data = frame->packet.data + gpdu->inner, .ipv4 = ipv4 };
	enum gsn_fastpath_counter fate;

	fate = gsn_early_ip(&inner, frame->packet.headlen - gpdu->inner, &inner.headlen);
	return likely(fate == GSN_FAST) ? gsn_xdp_receive(frame, gpdu->pdp, &inner, way) : fate;
}

static __always_inline enum gsn_fastpath_counter gsn_xdp_decapsulate(const struct gsn_frame *frame,
								     struct gsn_endpoint *ep)
{
	const struct gsn_packet *outer = &frame->packet;
	enum gsn_fastpath_counter fate;
	const struct udphdr *uh;
	struct gsn_gpdu gpdu;
	bool ipv4;

	fate = gsn_early_gpdu(frame->fastpath, frame->dev, ep, outer, outer->headlen, &gpdu);
	if (unlikely(fate != GSN_FAST))
		return fate;
	uh = outer->data + gpdu.udp;
	if (unlikely(gpdu.inner == outer->headlen ||
		     (uh->check && gsn_xdp_udp_sum(outer->data, outer->ipv4, uh))))
		return GSN_FASTPATH_PASS_MALFORMED;

	/* The usual case gets code of its own, without the tests of version and direction. */
	ipv4 = *(const u8 *)(outer->data + gpdu.inner) >> 4 == 4;
	if (likely(outer->ipv4 && ipv4 && gsn_rx_way(gpdu.pdp) == GSN_UPLINK))
		return gsn_xdp_open(frame, &gpdu, true, GSN_UPLINK);
	return gsn_xdp_open(frame, &gpdu, ipv4, gsn_rx_way(gpdu.pdp));
}

/* Step through the Ethernet header and its tags to the IP packet. */
static __always_inline enum gsn_fastpath_counter gsn_xdp_read_ethernet(struct gsn_frame *frame)
{
	const struct ethhdr *eth = frame->xdp->data;
	const void *end = frame->xdp->data_end;
	const struct vlan_hdr *tag = (const struct vlan_hdr *)(eth + 1);
	struct net_device *dev = frame->fastpath->dev;
	__be16 proto;

	/* A frame whose tag the device has taken off would pass for one of another network. */
	if (unlikely(dev->features & (NETIF_F_HW_VLAN_CTAG_RX | NETIF_F_HW_VLAN_STAG_RX)))
		return GSN_FASTPATH_PASS_DEVICE;
	if (unlikely((const void *)(tag + GSN_VLAN_DEPTH_MAX) > end))
		return GSN_FASTPATH_PASS_OTHER;

	for (proto = eth->h_proto; eth_type_vlan(proto); proto = tag++->h_vlan_encapsulated_proto) {
		if (tag == (const struct vlan_hdr *)(eth + 1) + GSN_VLAN_DEPTH_MAX)
			return GSN_FASTPATH_PASS_OTHER;
		dev = gsn_early_vlan(dev, proto, ntohs(tag->h_vlan_TCI));
		if (!dev)
			return GSN_FASTPATH_PASS_OTHER;
	}
	if (unlikely(gsn_early_is_port(dev)))
		return GSN_FASTPATH_PASS_DEVICE;
	if ((proto != htons(ETH_P_IP) && proto != htons(ETH_P_IPV6)) ||
	    !ether_addr_equal(eth->h_dest, dev->dev_addr))
		return GSN_FASTPATH_PASS_OTHER;

	frame->dev = dev;
	frame->packet = (struct gsn_packet){ .data = tag, .ipv4 = proto == htons(ETH_P_IP) };
	return GSN_FAST;
}

static __always_inline enum gsn_fastpath_counter gsn_xdp_packet(struct gsn_frame *frame, bool ipv4)
{
	struct gsn_packet *packet = &frame->packet;
	enum gsn_fastpath_counter fate;
	struct gsn_endpoint *ep;

	packet->ipv4 = ipv4;
	fate = gsn_early_ip(packet, frame->xdp->data_end - packet->data, &packet->headlen);
	if (unlikely(fate != GSN_FAST))
		return fate;
	ep = gsn_early_endpoint(frame->fastpath, frame->dev, packet, packet->headlen);
	return ep ? gsn_xdp_decapsulate(frame, ep) : gsn_xdp_encapsulate(frame);
}

/* A function of its own, so that IPv4 pays for none of its registers. */
static noinline enum gsn_fastpath_counter gsn_xdp_packet6(struct gsn_frame frame)
{
	return gsn_xdp_packet(&frame, false);
}

static __always_inline enum gsn_fastpath_counter gsn_xdp_frame(struct gsn_frame *frame)
{
	enum gsn_fastpath_counter fate;

	if (unlikely(xdp_buff_has_frags(frame->xdp)))
		return GSN_FASTPATH_PASS_TOO_BIG;
	fate = gsn_xdp_read_ethernet(frame);
	if (unlikely(fate != GSN_FAST))
		return fate;
	return likely(frame->packet.ipv4) ? gsn_xdp_packet(frame, true) : gsn_xdp_packet6(*frame);
}

/* See <linux/gsn.h>. */
int bpf_gsn_xdp_forward(struct xdp_md *ctx, u32 *ifindex);

__bpf_kfunc int bpf_gsn_xdp_forward(struct xdp_md *ctx, u32 *ifindex)
{
	enum gsn_fastpath_counter fate = GSN_FASTPATH_PASS_OTHER;
	struct xdp_buff *xdp = (struct xdp_buff *)ctx;
	struct net_device *dev = xdp->rxq->dev;
	struct gsn_frame frame;

	/* XDP runs with BH disabled, which is an RCU section to all but lockdep. */
	if (IS_ENABLED(CONFIG_PROVE_RCU))
		rcu_read_lock();
	frame.xdp = xdp;
	frame.ifindex = ifindex;
	frame.fastpath = gsn_fastpath_of(dev);
	if (likely(frame.fastpath && frame.fastpath->mode == GSN_FASTPATH_XDP)) {
		fate = gsn_xdp_frame(&frame);
		this_cpu_inc(frame.fastpath->counters->value[fate]);
	}
	if (IS_ENABLED(CONFIG_PROVE_RCU))
		rcu_read_unlock();

	if (likely(fate == GSN_FASTPATH_ENCAPSULATED || fate == GSN_FASTPATH_DECAPSULATED))
		return *ifindex == dev->ifindex ? XDP_TX : XDP_REDIRECT;
	return fate == GSN_FASTPATH_DROP_RATE ? XDP_DROP : XDP_PASS;
}

BTF_KFUNCS_START(gsn_xdp_kfunc_ids)
BTF_ID_FLAGS(func, bpf_gsn_xdp_forward)
BTF_KFUNCS_END(gsn_xdp_kfunc_ids)

static const struct btf_kfunc_id_set gsn_xdp_kfuncs = {
	.owner = THIS_MODULE,
	.set = &gsn_xdp_kfunc_ids,
};

/* Without BTF the registration would warn, and claim success. It ends with the module. */
void __init gsn_xdp_register(void)
{
	gsn_xdp_registered = THIS_MODULE->btf_data_size &&
			     !register_btf_kfunc_id_set(BPF_PROG_TYPE_XDP, &gsn_xdp_kfuncs);
}

int gsn_xdp_check(const struct net_device *dev, struct netlink_ext_ack *extack)
{
	if (!gsn_xdp_registered)
		NL_SET_ERR_MSG(extack,
			       "Mode xdp needs BTF, and the module was built without; install pahole and build it again, or use mode ingress");
	else if (is_vlan_dev(dev))
		NL_SET_ERR_MSG(extack,
			       "Mode xdp belongs on the device below a VLAN, and then serves the VLAN too");
	else if (dev->type != ARPHRD_ETHER || netif_is_lag_master(dev) ||
		 !(dev->xdp_features & NETDEV_XDP_ACT_REDIRECT))
		NL_SET_ERR_MSG(extack,
			       "Mode xdp needs an Ethernet device whose own driver has XDP; use mode ingress");
	else
		return 0;
	return -EOPNOTSUPP;
}
#else
void __init gsn_xdp_register(void)
{
}

int gsn_xdp_check(const struct net_device *dev, struct netlink_ext_ack *extack)
{
	NL_SET_ERR_MSG(extack,
		       "Mode xdp needs Linux 6.9 or later, with BTF for modules; use mode ingress");
	return -EOPNOTSUPP;
}
#endif
