/* SPDX-License-Identifier: GPL-2.0 */
/* Chooses the context for a packet, by the session's filters. */
#ifndef _GSN_CLASSIFIER_H
#define _GSN_CLASSIFIER_H

#include <linux/gsn.h>

#include "fragment.h"

struct gsn_ruleset;
struct gsn_tunnel;

/**
 * struct gsn_classifier - which tunnel a session's packets take; immutable
 * @fallback: for those that match no filter, or NULL
 * @rules: NULL if no filter applies; then this is part of @fallback
 */
struct gsn_classifier {
	const struct gsn_tunnel *fallback;
	struct gsn_ruleset *rules;
};

/* All that a classifier is compiled from. */
struct gsn_blueprint {
	const struct gsn_tunnel *tunnels[GSN_SESSION_PDPS_MAX];
	unsigned int count;
	__be32 ms4;
	u64 prefix;
};

int gsn_blueprint_check(const struct gsn_blueprint *plan, struct netlink_ext_ack *extack);
const struct gsn_classifier *gsn_classifier_new(const struct gsn_blueprint *plan,
						enum gsn_way way, gfp_t gfp);
void gsn_classifier_free(const struct gsn_classifier *classifier);

const struct gsn_tunnel *gsn_classify_rules(const struct gsn_classifier *classifier,
					    struct gsn_fragments *fragments,
					    const struct sk_buff *skb);
const struct gsn_tunnel *gsn_classify_query(const struct gsn_classifier *classifier,
					    const struct gsn_fragments *fragments,
					    const struct sk_buff *skb, int *filter_id);

/* Returns NULL if no context takes the packet. */
static inline const struct gsn_tunnel *gsn_classify(const struct gsn_classifier *classifier,
						    struct gsn_fragments *fragments,
						    const struct sk_buff *skb)
{
	if (!classifier->rules)
		return classifier->fallback;
	return gsn_classify_rules(classifier, fragments, skb);
}

#endif /* _GSN_CLASSIFIER_H */
