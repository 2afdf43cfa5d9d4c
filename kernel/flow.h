/* SPDX-License-Identifier: GPL-2.0 */
/* What we need to know of an inner packet, which starts at skb->data. */
#ifndef _GSN_FLOW_H
#define _GSN_FLOW_H

#include <linux/skbuff.h>
#include <net/dsfield.h>
#include <net/ip.h>

#include "addr.h"
#include "meter.h"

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

/* The mobile's end of a packet that goes @way, as a session or a hold is keyed. */
static inline __be32 gsn_skb_ms4(const struct sk_buff *skb, enum gsn_way way)
{
	return way == GSN_DOWNLINK ? ip_hdr(skb)->daddr : ip_hdr(skb)->saddr;
}

static inline const struct in6_addr *gsn_skb_ms6(const struct sk_buff *skb, enum gsn_way way)
{
	return way == GSN_DOWNLINK ? &ipv6_hdr(skb)->daddr : &ipv6_hdr(skb)->saddr;
}

static inline void gsn_skb_ms(const struct sk_buff *skb, enum gsn_way way, struct in6_addr *addr)
{
	if (gsn_skb_is4(skb))
		ipv6_addr_set_v4mapped(gsn_skb_ms4(skb, way), addr);
	else
		*addr = *gsn_skb_ms6(skb, way);
}

void __gsn_flow_parse(struct gsn_flow *flow, const struct sk_buff *skb);

/* The packet has passed gsn_skb_pull_ip(). Whole TCP or UDP over IPv4 takes no call. */
static __always_inline void gsn_flow_parse(struct gsn_flow *flow, const struct sk_buff *skb)
{
	const struct iphdr *iph = (const struct iphdr *)skb->data;
	unsigned int offset = iph->ihl * 4;

	if (likely(gsn_skb_is4(skb) && !ip_is_fragment(iph) &&
		   (iph->protocol == IPPROTO_UDP || iph->protocol == IPPROTO_TCP) &&
		   offset + sizeof(flow->word) <= skb_headlen(skb))) {
		flow->offset = offset;
		flow->word = get_unaligned((const __be32 *)(skb->data + offset));
		flow->proto = iph->protocol;
		flow->flags = GSN_FLOW_PORTS;
	} else {
		__gsn_flow_parse(flow, skb);
	}
}

unsigned int gsn_flow_header_len(const struct gsn_flow *flow, const struct sk_buff *skb);
struct sk_buff *gsn_skb_from_user(const void *data, unsigned int len, unsigned int headroom);

#endif /* _GSN_FLOW_H */
