/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The host's rules for source NAT, as "nft -j list ruleset" gives them. Only
 * conditions on the source address and the input link are read. All others are
 * taken to hold, so a doubt never becomes a finding.
 */
#ifndef GSN_CLI_DOCTOR_NAT_H
#define GSN_CLI_DOCTOR_NAT_H

#include <jansson.h>

#include "proto/addr.h"

struct nat {
	json_t *ruleset; /* the list of tables, chains, sets and rules */
	json_t *rules; /* those that translate, or exempt a given source */
};

/* Packets from @prefix that came in by the link @dev. */
struct nat_source {
	struct ip_prefix prefix;
	const char *dev;
};

/* Runs nft. False if there is none, or it fails. */
bool nat_read(struct nat *nat);
/* Takes over nft's output. */
bool nat_parse(struct nat *nat, json_t *output);
void nat_free(struct nat *nat);

/* Whether @rule is for this address family. */
bool nat_rule_has_family(json_t *rule, int family);
bool nat_rule_translates(json_t *rule);
/* Whether @rule takes any of these packets. */
bool nat_rule_takes(const struct nat *nat, json_t *rule,
		    const struct nat_source *source);
/* Finds the first part of @source that no rule takes. */
bool nat_find_gap(const struct nat *nat, const struct nat_source *source,
		  struct ip_prefix *gap);

#endif
