/* SPDX-License-Identifier: GPL-2.0 */
/* A link's counters, and the dropping of packets with a reason. */
#ifndef _GSN_COUNTER_H
#define _GSN_COUNTER_H

#include <linux/gsn.h>
#include <linux/skbuff.h>

/* A packet's fate is the counter of its drop, or this. */
#define GSN_PASS __GSN_COUNTER_MAX

struct gsn_counters {
	unsigned long value[__GSN_COUNTER_MAX];
};

static inline void gsn_count(struct gsn_counters __percpu *counters,
			     enum gsn_counter counter)
{
	this_cpu_inc(counters->value[counter]);
}

static inline void gsn_count_skb(struct gsn_counters __percpu *counters,
				 enum gsn_counter counter, const struct sk_buff *skb)
{
	this_cpu_add(counters->value[counter],
		     skb_is_gso(skb) ? skb_shinfo(skb)->gso_segs ?: 1 : 1);
}

static inline enum gsn_counter gsn_drop(struct gsn_counters __percpu *counters,
					enum gsn_counter reason, struct sk_buff *skb)
{
	gsn_count_skb(counters, reason, skb);
	kfree_skb(skb);
	return reason;
}

#endif /* _GSN_COUNTER_H */
