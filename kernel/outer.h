/* SPDX-License-Identifier: GPL-2.0 */
/* The outer UDP and IP headers. */
#ifndef _GSN_OUTER_H
#define _GSN_OUTER_H

#include <linux/udp.h>

#include "endpoint.h"
#include "gtpu.h"
#include "route.h"

#define GSN_OVERHEAD_MAX (sizeof(struct ipv6hdr) + sizeof(struct udphdr) + \
			  sizeof(struct gtpu_hdr) + sizeof(struct gtpu_options))

/**
 * struct gsn_outer - how to send a GTP-U message
 * @dst: good for the RCU section
 * @daddr: of either family
 * @sport: source port
 * @dport: destination port
 * @id: IPv4 identification
 * @fragment_size: the path's MTU if the packet exceeds it, or 0
 * @tos: DSCP and ECN
 * @ipv4: the family of @daddr
 * @df: it must not be fragmented
 * @csum: it has a UDP checksum even over IPv4
 */
struct gsn_outer {
	struct dst_entry *dst;
	const struct in6_addr *daddr;
	__be16 sport;
	__be16 dport;
	__be16 id;
	u16 fragment_size;
	u8 tos;
	bool ipv4;
	bool df;
	bool csum;
};

static inline unsigned int gsn_overhead(bool ipv4, bool sequence)
{
	return (ipv4 ? sizeof(struct iphdr) : sizeof(struct ipv6hdr)) + sizeof(struct udphdr) +
	       sizeof(struct gtpu_hdr) + (sequence ? sizeof(struct gtpu_options) : 0);
}

static inline unsigned int gsn_outer_headroom(const struct gsn_outer *outer, unsigned int overhead)
{
	return LL_RESERVED_SPACE(outer->dst->dev) + outer->dst->header_len + overhead;
}

/* Each of these writes a header, but for the checksum and for IP's length. */
static inline void gsn_outer_write_udp(const struct gsn_outer *outer, struct udphdr *uh,
				       unsigned int len)
{
	uh->source = outer->sport;
	uh->dest = outer->dport;
	uh->len = htons(len);
	uh->check = 0;
}

static __always_inline void gsn_outer_write4(const struct gsn_endpoint *ep,
					     const struct gsn_outer *outer, struct iphdr *iph)
{
	iph->version = 4;
	iph->ihl = sizeof(*iph) / 4;
	iph->tos = outer->tos;
	iph->id = outer->id;
	iph->frag_off = outer->df && !ip_mtu_locked(outer->dst) ? htons(IP_DF) : 0;
	iph->ttl = gsn_route4_ttl(outer->dst, ep->net);
	iph->protocol = IPPROTO_UDP;
	iph->saddr = ep->id.local4;
	iph->daddr = gsn_addr4(outer->daddr);
}

static inline void gsn_outer_write6(const struct gsn_endpoint *ep, const struct gsn_outer *outer,
				    struct ipv6hdr *ip6h)
{
	ip6_flow_hdr(ip6h, outer->tos, 0);
	ip6h->nexthdr = IPPROTO_UDP;
	ip6h->hop_limit = ip6_dst_hoplimit(outer->dst);
	ip6h->saddr = ep->id.local6;
	ip6h->daddr = *outer->daddr;
}

bool gsn_outer_send(const struct gsn_endpoint *ep, const struct gsn_outer *outer,
		    struct sk_buff *skb);

#endif /* _GSN_OUTER_H */
