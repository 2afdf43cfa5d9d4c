/* SPDX-License-Identifier: GPL-2.0 */
/* What we need to know of an IP packet, in a socket buffer or in a frame of XDP. */
#ifndef _GSN_FLOW_H
#define _GSN_FLOW_H

#include <linux/skbuff.h>
#include <net/dsfield.h>
#include <net/ip.h>

#include "addr.h"
#include "meter.h"

/**
 * struct gsn_packet - a view of an IP packet
 * @data: its first @headlen octets, which hold the fixed IP header
 * @ip4: the same, if @ipv4
 * @ip6: the same, if not
 * @skb: starts at @data and has the rest; NULL if there is no more
 * @headlen: see @data
 * @ipv4: or IPv6
 */
struct gsn_packet {
	union {
		const void *data;
		const struct iphdr *ip4;
		const struct ipv6hdr *ip6;
	};
	const struct sk_buff *skb;
	unsigned int headlen;
	bool ipv4;
};

/*
 * For a call that few packets make. If the callee got the original, the compiler
 * would keep that in memory for all packets, and read it again after each store.
 */
#define gsn_copy_of(p) ((const typeof(*(p))[]) { *(p) })

enum gsn_flow_flags {
	GSN_FLOW_PORTS		= BIT(0),
	GSN_FLOW_SPI		= BIT(1),
	GSN_FLOW_FIRST_FRAGMENT	= BIT(2),
	GSN_FLOW_LATER_FRAGMENT	= BIT(3),
	GSN_FLOW_TRUNCATED	= BIT(4),	/* it ends before its ports would */
};

/**
 * struct gsn_flow - the headers behind the fixed IP header
 * @offset: of the upper layer
 * @fragment_id: valid in a fragment
 * @word: the upper layer's first four octets, or the SPI
 * @proto: the upper layer, or the last header that could be reached
 * @flags: enum gsn_flow_flags
 */
struct gsn_flow {
	unsigned int offset;
	u32 fragment_id;
	union {
		__be32 word;
		struct {
			__be16 sport;
			__be16 dport;
		};
		u8 icmp_type;
	};
	u8 proto;
	u8 flags;
};

static inline bool gsn_proto_has_ports(u8 proto)
{
	return proto == IPPROTO_UDP || proto == IPPROTO_TCP || proto == IPPROTO_SCTP ||
	       proto == IPPROTO_UDPLITE || proto == IPPROTO_DCCP;
}

static inline bool gsn_proto_has_spi(u8 proto)
{
	return proto == IPPROTO_ESP || proto == IPPROTO_AH;
}

static inline bool gsn_is_extension(u8 proto)
{
	return proto == NEXTHDR_HOP || proto == NEXTHDR_ROUTING ||
	       proto == NEXTHDR_FRAGMENT || proto == NEXTHDR_DEST;
}

static inline bool gsn_skb_is4(const struct sk_buff *skb)
{
	return likely(skb->protocol == htons(ETH_P_IP));
}

static inline u8 gsn_skb_tos(const struct sk_buff *skb)
{
	return gsn_skb_is4(skb) ? ip_hdr(skb)->tos : ipv6_get_dsfield(ipv6_hdr(skb));
}

/* Check for a fixed IP header and pull it in. Returns its protocol, or 0. */
static inline __be16 gsn_skb_pull_ip(struct sk_buff *skb)
{
	const struct iphdr *iph;

	if (unlikely(!pskb_may_pull(skb, sizeof(*iph))))
		return 0;
	iph = (const struct iphdr *)skb->data;
	if (likely(iph->version == 4 && iph->ihl >= 5))
		return htons(ETH_P_IP);
	if (iph->version == 6 && pskb_may_pull(skb, sizeof(struct ipv6hdr)))
		return htons(ETH_P_IPV6);
	return 0;
}

/* The buffer has passed gsn_skb_pull_ip(). The view lasts until the buffer changes. */
static __always_inline struct gsn_packet gsn_packet_of(const struct sk_buff *skb)
{
	return (struct gsn_packet){
		.data = skb->data,
		.skb = skb,
		.headlen = skb_headlen(skb),
		.ipv4 = gsn_skb_is4(skb),
	};
}

static inline const void *gsn_packet_pointer(const struct gsn_packet *packet, int offset, int len,
					     void *buffer)
{
	return __skb_header_pointer(packet->skb, offset, len, packet->data, packet->headlen,
				    buffer);
}

static inline u8 gsn_packet_tos(const struct gsn_packet *packet)
{
	return likely(packet->ipv4) ? packet->ip4->tos : ipv6_get_dsfield(packet->ip6);
}

/* The mobile's end of a packet that goes @way, as a session or a hold is keyed. */
static inline __be32 gsn_packet_ms4(const struct gsn_packet *packet, enum gsn_way way)
{
	return way == GSN_DOWNLINK ? packet->ip4->daddr : packet->ip4->saddr;
}

static inline const struct in6_addr *gsn_packet_ms6(const struct gsn_packet *packet,
						    enum gsn_way way)
{
	return way == GSN_DOWNLINK ? &packet->ip6->daddr : &packet->ip6->saddr;
}

static inline void gsn_packet_ms(const struct gsn_packet *packet, enum gsn_way way,
				 struct in6_addr *addr)
{
	if (packet->ipv4)
		ipv6_addr_set_v4mapped(gsn_packet_ms4(packet, way), addr);
	else
		*addr = *gsn_packet_ms6(packet, way);
}

void __gsn_flow_parse(struct gsn_flow *flow, const struct gsn_packet *packet);

/* Whole TCP or UDP over IPv4 takes no call. */
static __always_inline void gsn_flow_parse(struct gsn_flow *flow, const struct gsn_packet *packet)
{
	const struct iphdr *iph = packet->ip4;
	unsigned int offset = iph->ihl * 4;

	if (likely(packet->ipv4 && !ip_is_fragment(iph) &&
		   (iph->protocol == IPPROTO_UDP || iph->protocol == IPPROTO_TCP) &&
		   offset + sizeof(flow->word) <= packet->headlen)) {
		flow->offset = offset;
		flow->word = get_unaligned((const __be32 *)(packet->data + offset));
		flow->proto = iph->protocol;
		flow->flags = GSN_FLOW_PORTS;
	} else {
		struct gsn_flow parsed;

		__gsn_flow_parse(&parsed, gsn_copy_of(packet));
		*flow = parsed;
	}
}

unsigned int gsn_flow_header_len(const struct gsn_flow *flow, const struct sk_buff *skb);
struct sk_buff *gsn_skb_from_user(const void *data, unsigned int len, unsigned int headroom);

#endif /* _GSN_FLOW_H */
