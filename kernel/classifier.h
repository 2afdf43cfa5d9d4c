/* SPDX-License-Identifier: GPL-2.0 */
/* From a packet to the tunnel that its session's filters choose. */
#ifndef _GSN_CLASSIFIER_H
#define _GSN_CLASSIFIER_H

#include <linux/gsn.h>

#include "fragment.h"
#include "tunnel.h"

struct gsn_bearer;
struct gsn_ruleset;

/**
 * struct gsn_classifier - which tunnel a session's packets take
 * @only: all take this one, if no filter applies; otherwise zero
 * @rules: immutable; NULL if no filter applies
 */
struct gsn_classifier {
	struct gsn_tunnel only;
	struct gsn_ruleset *rules;
};

/* All that a classifier is compiled from. */
struct gsn_blueprint {
	const struct gsn_bearer *bearers[GSN_SESSION_PDPS_MAX];
	unsigned int count;
	__be32 ms4;
	u64 prefix;
};

int gsn_blueprint_check(const struct gsn_blueprint *plan, struct netlink_ext_ack *extack);
int gsn_classifier_init(struct gsn_classifier *classifier, const struct gsn_blueprint *plan,
			enum gsn_way way, gfp_t gfp);
void gsn_ruleset_free(struct gsn_ruleset *set);

const struct gsn_tunnel *gsn_classify(const struct gsn_ruleset *set,
				      struct gsn_fragments *fragments,
				      const struct gsn_packet *packet);
const struct gsn_tunnel *gsn_classify_query(const struct gsn_classifier *classifier,
					    const struct gsn_fragments *fragments,
					    const struct gsn_packet *packet, int *filter_id);

#endif /* _GSN_CLASSIFIER_H */
