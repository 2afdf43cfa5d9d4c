/* SPDX-License-Identifier: GPL-2.0 */
/* Segmentation of aggregates in a tunnel. */
#ifndef _GSN_GSO_H
#define _GSN_GSO_H

#include "flow.h"
#include "link.h"
#include "outer.h"

/* An aggregate on the wire, if each segment repeats @header_len octets. */
static inline struct gsn_size gsn_gso_size(const struct sk_buff *skb, unsigned int header_len)
{
	u32 packets = DIV_ROUND_UP(skb->len - header_len, skb_shinfo(skb)->gso_size);

	return (struct gsn_size){ packets, skb->len + (packets - 1) * header_len };
}

struct sk_buff *gsn_gso_segment(struct sk_buff *skb);
struct sk_buff *gsn_gso_cut_tail(struct sk_buff *skb, unsigned int header_len);
bool gsn_gso_may_offload(const struct gsn_link *link, const struct gsn_outer *outer);

#endif /* _GSN_GSO_H */
