/* SPDX-License-Identifier: GPL-2.0 */
/* Sends a datagram's later fragments by the context of its first. */
#ifndef _GSN_FRAGMENT_H
#define _GSN_FRAGMENT_H

#include "flow.h"

#define GSN_FRAGMENT_VERDICT_BITS 5

struct gsn_fragments;

struct gsn_fragments *gsn_fragments_new(void);
void gsn_fragment_remember(struct gsn_fragments *table, const struct gsn_packet *packet,
			   const struct gsn_flow *flow, u8 verdict);
int gsn_fragment_recall(const struct gsn_fragments *table, const struct gsn_packet *packet,
			const struct gsn_flow *flow);

#endif /* _GSN_FRAGMENT_H */
