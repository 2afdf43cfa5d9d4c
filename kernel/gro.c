// SPDX-License-Identifier: GPL-2.0
/*
 * G-PDUs of one tunnel that carry TCP are merged by its rules, if their headers
 * are the same. An aggregate keeps only the first header, and may leave the host
 * again before it reaches us, by a tc mirror or by NAT. Every segment then gets
 * a copy of that header. So a short last segment, whose Length differs, ends the
 * aggregate without joining it, and G-PDUs with sequence numbers stay single.
 *
 * So do those with extension headers. So does inner UDP, whose aggregate the
 * socket would cut up again, and all on a device that merges into lists, which
 * cannot be segmented once decapsulated.
 */
#include <net/gro.h>

#include "compat.h"
#include "gro.h"
#include "gtpu.h"

static const u8 *gsn_gro_inner(const struct gtpu_hdr *hdr)
{
	return (const u8 *)(hdr + 1);
}

static __be16 gsn_gro_inner_protocol(const struct gtpu_hdr *hdr)
{
	return *gsn_gro_inner(hdr) >> 4 == 4 ? htons(ETH_P_IP) : htons(ETH_P_IPV6);
}

static bool gsn_gro_carries_tcp(const struct gtpu_hdr *hdr)
{
	const u8 *inner = gsn_gro_inner(hdr);

	if (*inner >> 4 == 4)
		return inner[offsetof(struct iphdr, protocol)] == IPPROTO_TCP;
	return *inner >> 4 == 6 && inner[offsetof(struct ipv6hdr, nexthdr)] == IPPROTO_TCP;
}

static bool gsn_gro_same_tunnel(const struct gtpu_hdr *a, const struct gtpu_hdr *b)
{
	return a->flags == b->flags && a->type == b->type && a->teid == b->teid &&
	       gsn_gro_inner_protocol(a) == gsn_gro_inner_protocol(b);
}

/* From the GTP header. IPv4 with options is never merged, whatever we read there. */
static unsigned int gsn_gro_ports_offset(const struct gtpu_hdr *hdr)
{
	return sizeof(*hdr) +
	       (*gsn_gro_inner(hdr) >> 4 == 4 ? sizeof(struct iphdr) : sizeof(struct ipv6hdr));
}

static u32 gsn_gro_ports(const struct gtpu_hdr *hdr)
{
	return get_unaligned((const u32 *)((const u8 *)hdr + gsn_gro_ports_offset(hdr)));
}

struct sk_buff *gsn_gro_receive(struct sock *sk, struct list_head *head, struct sk_buff *skb)
{
	unsigned int offset = skb_gro_offset(skb);
	int outer = skb_network_offset(skb);
	const struct packet_offload *inner;
	struct sk_buff *p, *pp = NULL;
	const struct gtpu_hdr *hdr;
	int flush = 1;

	/* No G-PDU is shorter. This reaches the inner protocol. */
	hdr = skb_gro_header(skb, offset + sizeof(*hdr) + sizeof(struct iphdr), offset);
	if (!hdr || hdr->type != GTPU_GPDU ||
	    (hdr->flags & (GTPU_VERSION_MASK | GTPU_F_OPTIONS)) != GTPU_VERSION_1 ||
	    !gsn_gro_carries_tcp(hdr) || skb->dev->features & NETIF_F_GRO_FRAGLIST)
		goto out;
	hdr = skb_gro_header(skb, offset + gsn_gro_ports_offset(hdr) + sizeof(u32), offset);
	if (!hdr)
		goto out;

	/* An aggregate from a veth goes through the inner protocol to stay in order. */
	if (skb_is_gso(skb))
		NAPI_GRO_CB(skb)->flush = 1;
	else if (sizeof(*hdr) + ntohs(hdr->length) != skb_gro_len(skb))
		goto out;

	inner = gro_find_receive_by_type(gsn_gro_inner_protocol(hdr));
	if (!inner)
		goto out;

	list_for_each_entry(p, head, list) {
		const struct gtpu_hdr *held = (const struct gtpu_hdr *)(p->data + offset);

		if (!NAPI_GRO_CB(p)->same_flow)
			continue;
		if (!gsn_gro_same_tunnel(hdr, held) || gsn_gro_ports(hdr) != gsn_gro_ports(held))
			NAPI_GRO_CB(p)->same_flow = 0;
		else if (hdr->length != held->length)
			NAPI_GRO_CB(skb)->flush = 1;	/* TCP delivers @p, and then @skb */
	}

	skb_gro_pull(skb, sizeof(*hdr));
	skb_gro_postpull_rcsum(skb, hdr, sizeof(*hdr));
	pp = call_gro_receive(inner->callbacks.gro_receive, head, skb);
	/*
	 * Before Linux 6.10 the inner protocol moves the network header, by which
	 * UDP finds our socket again when the aggregate is complete.
	 */
	skb_set_network_header(skb, outer);
	flush = 0;
out:
	skb_gro_flush_final(skb, pp, flush);
	return pp;
}

int gsn_gro_complete(struct sock *sk, struct sk_buff *skb, int nhoff)
{
	const struct gtpu_hdr *hdr = (const struct gtpu_hdr *)(skb->data + nhoff);
	const struct packet_offload *inner = gro_find_complete_by_type(gsn_gro_inner_protocol(hdr));

	if (!inner)
		return -EPROTONOSUPPORT;
	nhoff += sizeof(*hdr);
	skb_set_inner_mac_header(skb, nhoff);
	/* For TCP's checksum, on those kernels. Reception resets it. */
	skb_set_network_header(skb, nhoff);
	return inner->callbacks.gro_complete(skb, nhoff);
}
