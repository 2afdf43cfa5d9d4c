// SPDX-License-Identifier: GPL-2.0
/* From a tunnel to the link. All of it runs under RCU with BH disabled. */
#include <net/inet_ecn.h>
#include <net/ip_tunnels.h>

#include "event.h"
#include "gso.h"
#include "nesting.h"
#include "rx.h"
#include "signal.h"

static DEFINE_PER_CPU(struct gsn_nesting, gsn_rx_nesting);

/*
 * Hand the packet up at once, as a bridge does, which spares it a pass through
 * the backlog. Only a tunnel within a tunnel takes that, to bound the stack.
 */
inline void gsn_rx_deliver(struct gsn_link *link, struct sk_buff *skb)
{
	struct gsn_call call;

	if (unlikely(gsn_nesting_depth(&gsn_rx_nesting))) {
		netif_rx(skb);
		return;
	}
	gsn_nesting_enter(&gsn_rx_nesting, &call);
	netif_receive_skb(skb);
	gsn_nesting_leave(&gsn_rx_nesting, &call);
}

static noinline enum gsn_counter gsn_rx_to_agent(struct gsn_pdp *pdp, struct sk_buff *skb,
						 enum gsn_event event)
{
	enum gsn_counter fate;

	if (!gsn_event_admit_packet(pdp, event))
		return GSN_COUNTER_RX_DROP_NO_AGENT;
	if (skb->ip_summed == CHECKSUM_PARTIAL && skb_checksum_help(skb))
		return GSN_COUNTER_RX_DROP_NO_MEMORY;

	fate = gsn_rx_meter(pdp, gsn_rx_way(pdp), (struct gsn_size){ 1, skb->len });
	if (fate != GSN_PASS)
		return fate;
	if (gsn_event_packet(pdp, event, skb))
		return GSN_COUNTER_RX_DROP_NO_AGENT;
	consume_skb(skb);
	return GSN_PASS;
}

/* Check, count and deliver. The buffer is consumed only if GSN_PASS is returned. */
static __always_inline enum gsn_counter gsn_rx_forward(struct gsn_pdp *pdp, struct sk_buff *skb,
						       const struct gsn_packet *packet,
						       const struct gsn_flow *flow,
						       struct gsn_size size)
{
	enum gsn_way way = gsn_rx_way(pdp);
	struct gsn_link *link = pdp->link;
	enum gsn_counter fate;

	fate = gsn_rx_check(pdp, packet, flow, way);
	if (likely(fate == GSN_PASS))
		fate = gsn_rx_meter(pdp, way, size);
	if (unlikely(fate != GSN_PASS))
		return fate;

	if (way == GSN_UPLINK || likely(!READ_ONCE(pdp->holding)) || gsn_hold_offer(link, skb))
		gsn_rx_deliver(link, skb);
	return GSN_PASS;
}

static __always_inline void gsn_rx_packet(struct gsn_pdp *pdp, struct sk_buff *skb)
{
	const struct gsn_packet packet = gsn_packet_of(skb);
	enum gsn_counter fate;
	struct gsn_flow flow;

	gsn_flow_parse(&flow, &packet);
	if (unlikely(READ_ONCE(pdp->flags) & GSN_PDP_F_RELAY))
		fate = gsn_rx_to_agent(pdp, skb, GSN_EVENT_DATA);
	else if (unlikely(gsn_rx_is_control(pdp, &packet, &flow, gsn_rx_way(pdp))))
		fate = gsn_rx_to_agent(pdp, skb, GSN_EVENT_PACKET);
	else
		fate = gsn_rx_forward(pdp, skb, &packet, &flow, (struct gsn_size){ 1, skb->len });

	if (unlikely(fate != GSN_PASS))
		gsn_drop(pdp->link->counters, fate, skb);
}

/* An aggregate stays whole unless it is for the agent, is to wait, or is partly over the rate. */
static noinline void gsn_rx_aggregate(struct gsn_pdp *pdp, struct sk_buff *skb)
{
	const struct gsn_packet packet = gsn_packet_of(skb);
	struct gsn_link *link = pdp->link;
	struct sk_buff *segs, *next;
	unsigned int header_len;
	enum gsn_counter fate;
	struct gsn_flow flow;

	gsn_flow_parse(&flow, &packet);
	header_len = gsn_flow_header_len(&flow, skb);
	if (header_len && !(READ_ONCE(pdp->flags) & GSN_PDP_F_RELAY) && !READ_ONCE(pdp->holding) &&
	    !gsn_rx_is_control(pdp, &packet, &flow, gsn_rx_way(pdp))) {
		struct gsn_size size = gsn_gso_size(skb, header_len);

		skb_set_transport_header(skb, flow.offset);
		fate = gsn_rx_forward(pdp, skb, &packet, &flow, size);
		if (fate == GSN_PASS)
			return;
		if (fate != GSN_COUNTER_RX_DROP_RATE || size.packets == 1) {
			gsn_drop(link->counters, fate, skb);
			return;
		}
	}

	segs = gsn_gso_segment(skb);
	if (!segs)
		gsn_drop(link->counters, GSN_COUNTER_RX_DROP_NO_MEMORY, skb);
	skb_list_walk_safe(segs, skb, next) {
		skb_mark_not_on_list(skb);
		gsn_rx_packet(pdp, skb);
	}
}

/* Cut off what follows the IP packet, so that we count only that. */
static __always_inline bool gsn_rx_trim(struct sk_buff *skb)
{
	unsigned int len, min = sizeof(struct ipv6hdr);

	if (gsn_skb_is4(skb)) {
		len = ntohs(ip_hdr(skb)->tot_len);
		min = ip_hdrlen(skb);
	} else {
		len = min + ntohs(ipv6_hdr(skb)->payload_len);
	}
	return len >= min && (likely(len == skb->len) ||
			      (len < skb->len && !pskb_trim_rcsum(skb, len)));
}

/* Strip the outer headers. Returns GSN_PASS or the reason to drop. */
static __always_inline enum gsn_counter gsn_rx_decap(struct gsn_link *link, struct sk_buff *skb,
						     unsigned int header_len)
{
	u8 outer_tos = gsn_skb_tos(skb);

	if (unlikely(!netif_running(link->dev)))
		return GSN_COUNTER_RX_DROP_LINK_DOWN;
	if (unlikely(!pskb_may_pull(skb, header_len) || iptunnel_pull_offloads(skb)))
		return GSN_COUNTER_RX_DROP_NO_MEMORY;

	__skb_pull(skb, header_len);
	skb_postpull_rcsum(skb, skb->data - header_len, header_len);
	/* The outer ports are the same for all flows of a peer. */
	skb_clear_hash(skb);
	__vlan_hwaccel_clear_tag(skb);
	skb_set_queue_mapping(skb, 0);
	skb_scrub_packet(skb, gsn_link_xnet(link));

	skb->protocol = gsn_skb_pull_ip(skb);
	skb_reset_mac_header(skb);
	skb_reset_network_header(skb);
	skb_reset_transport_header(skb);
	skb->dev = link->dev;
	if (unlikely(!skb->protocol || !gsn_rx_trim(skb)))
		return GSN_COUNTER_RX_DROP_MALFORMED;

	/* RFC 6040 4.2: only these two outer marks can change the inner one. */
	if (unlikely(INET_ECN_is_ce(outer_tos) || (outer_tos & INET_ECN_MASK) == INET_ECN_ECT_1)) {
		if (skb_cow_head(skb, 0))
			return GSN_COUNTER_RX_DROP_NO_MEMORY;
		if (INET_ECN_decapsulate(skb, outer_tos, gsn_skb_tos(skb)) > 1)
			return GSN_COUNTER_RX_DROP_ECN;
	}
	return GSN_PASS;
}

static __always_inline void __gsn_rx_gpdu(struct gsn_pdp *pdp, struct sk_buff *skb,
					  unsigned int header_len)
{
	enum gsn_counter fate = gsn_rx_decap(pdp->link, skb, header_len);

	if (unlikely(fate != GSN_PASS))
		gsn_drop(pdp->link->counters, fate, skb);
	else if (unlikely(skb_is_gso(skb)))
		gsn_rx_aggregate(pdp, skb);
	else
		gsn_rx_packet(pdp, skb);
}

/* Consume a G-PDU, whose UDP and GTP headers are the first @header_len octets. */
void gsn_rx_gpdu(struct gsn_pdp *pdp, struct sk_buff *skb, unsigned int header_len)
{
	__gsn_rx_gpdu(pdp, skb, header_len);
}

static void gsn_rx_teid(struct gsn_endpoint *ep, struct sk_buff *skb, __be32 teid,
			unsigned int header_len)
{
	struct gsn_pdp *pdp = gsn_pdp_lookup(ep, teid);

	if (likely(pdp)) {
		__gsn_rx_gpdu(pdp, skb, header_len);
		return;
	}
	gsn_signal_error(ep, skb, teid);
	gsn_drop(ep->counters, GSN_COUNTER_EP_DROP_NO_CONTEXT, skb);
}

/* Walk the extension headers (TS 29.281 5.2.1), and move *@offset past them. */
enum gsn_counter gsn_rx_extensions(const struct gsn_packet *outer, u8 type, unsigned int *offset)
{
	const u8 *octet;
	u8 buffer;

	while (type) {
		if ((type & GTPU_EXT_REQUIRED) && !gsn_signal_knows_extension(type))
			return GSN_COUNTER_EP_DROP_EXTENSION;
		octet = gsn_packet_pointer(outer, *offset, 1, &buffer);
		if (!octet || !*octet)
			return GSN_COUNTER_EP_DROP_MALFORMED;
		*offset += *octet * 4;
		octet = gsn_packet_pointer(outer, *offset - 1, 1, &buffer);
		if (!octet)
			return GSN_COUNTER_EP_DROP_MALFORMED;
		type = *octet;
	}
	return GSN_PASS;
}

static noinline enum gsn_counter gsn_rx_skip_extensions(struct gsn_endpoint *ep,
							struct sk_buff *skb, u8 type,
							unsigned int *offset)
{
	const struct gsn_packet outer = gsn_packet_of(skb);
	enum gsn_counter fate = gsn_rx_extensions(&outer, type, offset);

	if (fate == GSN_COUNTER_EP_DROP_EXTENSION)
		gsn_signal_extensions(ep, skb);
	return fate;
}

/* Check the GTP header. *@offset becomes that of the payload, from the UDP header. */
static enum gsn_counter gsn_rx_header(struct gsn_endpoint *ep, struct sk_buff *skb,
				      unsigned int *offset)
{
	const struct gtpu_options *options;
	const struct gtpu_hdr *hdr;
	unsigned int len;
	u8 flags;

	*offset = sizeof(struct udphdr) + sizeof(*hdr);
	if (unlikely(!pskb_may_pull(skb, *offset)))
		return GSN_COUNTER_EP_DROP_MALFORMED;
	hdr = gsn_gtpu_hdr(skb);
	flags = hdr->flags;
	if (unlikely((flags & GTPU_VERSION_MASK) != GTPU_VERSION_1))
		return GSN_COUNTER_EP_DROP_VERSION;

	/* The header of an aggregate has the length of its first segment. */
	len = *offset + ntohs(hdr->length);
	if (unlikely(len != skb->len) && !skb_is_gso(skb) &&
	    (len > skb->len || pskb_trim_rcsum(skb, len)))
		return GSN_COUNTER_EP_DROP_MALFORMED;

	if (likely(!(flags & GTPU_F_OPTIONS)))
		return GSN_PASS;
	*offset += sizeof(*options);
	if (!pskb_may_pull(skb, *offset))
		return GSN_COUNTER_EP_DROP_MALFORMED;

	options = (const struct gtpu_options *)(gsn_gtpu_hdr(skb) + 1);
	if (!(flags & GTPU_F_EXTENSION))
		return GSN_PASS;
	return gsn_rx_skip_extensions(ep, skb, options->next_extension, offset);
}

/* The socket's encap_rcv(). @skb starts at the UDP header, and is always consumed. */
int gsn_rx(struct sock *sk, struct sk_buff *skb)
{
	struct gsn_endpoint *ep = rcu_dereference_sk_user_data(sk);
	const struct gtpu_hdr *hdr;
	enum gsn_counter fate;
	unsigned int offset;

	if (unlikely(!ep)) {
		kfree_skb(skb);
		return 0;
	}

	fate = gsn_rx_header(ep, skb, &offset);
	if (likely(fate == GSN_PASS)) {
		hdr = gsn_gtpu_hdr(skb);
		if (likely(hdr->type == GTPU_GPDU)) {
			gsn_rx_teid(ep, skb, hdr->teid, offset);
			return 0;
		}
		fate = gsn_signal_receive(ep, skb, offset);
	}

	if (fate == GSN_PASS)
		consume_skb(skb);
	else
		gsn_drop(ep->counters, fate, skb);
	return 0;
}
