/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What all floors of the gateway share. Calls run down this list only:
 *
 *	gateway/	start, reload, stop, commands and metrics
 *	gn/		GTPv1: its messages and causes
 *	engine/		opens, changes, moves and closes sessions
 *	gi/, charging/	services to sessions, which do not know each other
 *	plane/		the module: links, routes and batches of requests
 *	model/		sessions, APNs, pools and the record, with no I/O
 */
#ifndef GSN_GATEWAY_MODEL_GGSN_H
#define GSN_GATEWAY_MODEL_GGSN_H

#include <stdio.h>

#include "core/base/log.h"
#include "gateway/model/config.h"

/* Background work does this many contexts in a turn of the loop. */
#define GGSN_SLICE 128

struct ggsn {
	const struct conf *file;
	const struct ggsn_conf *conf;
	const struct charging_conf *charging;
	const struct front *front;
	struct gtpc *gtpc;
	struct rt *rt;
	struct llist_head apns;
	uint8_t recovery;
	/* Counts the passes that compare the kernel's tables with ours. */
	uint8_t pass;
	/* Until every stored session is known, no request can be answered. */
	bool adopting;
};

extern struct ggsn ggsn;

static inline uint32_t ggsn_time(void)
{
	return loop_wall_ms() / 1000;
}

/* Zeroed memory. If there is none the agent aborts, which loses no session. */
void *ggsn_alloc(size_t size) __attribute__((returns_nonnull, malloc));
/* Calls @fn in the next turn, when this turn's answers have left. */
void ggsn_later(void (*fn)(uint64_t arg), uint64_t arg);
void ggsn_cancel_later(void);
/* Whether background work should wait before it sends more requests to peers. */
bool ggsn_congested(void);

#endif
