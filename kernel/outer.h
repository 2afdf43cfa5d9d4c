/* SPDX-License-Identifier: GPL-2.0 */
/* The outer UDP and IP headers. */
#ifndef _GSN_OUTER_H
#define _GSN_OUTER_H

#include <linux/udp.h>

#include "endpoint.h"
#include "gtpu.h"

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

bool gsn_outer_send(const struct gsn_endpoint *ep, const struct gsn_outer *outer,
		    struct sk_buff *skb);

#endif /* _GSN_OUTER_H */
