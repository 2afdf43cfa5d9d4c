/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Charging that survives a crash. A record is closed in the kernel first, in the
 * context's own record; then it is written to the file; and only then does the
 * kernel forget it. So a new agent finds each record that may be missing from
 * the file, and writes the very same line.
 */
#ifndef GSN_GATEWAY_CHARGING_CHARGING_H
#define GSN_GATEWAY_CHARGING_CHARGING_H

#include "gateway/model/session.h"

struct charging_status {
	uint64_t written, incomplete;
	size_t waiting; /* records that are not in a file yet */
	bool alarm;
	/* The alarm's two reasons, each NULL while all is well. */
	const char *write_fault, *id_fault;
};

extern struct charging_status charging_status;

/* The contexts that count against max-contexts: a stuck record holds one. */
static inline size_t charging_contexts(void)
{
	return contexts_count() +
	       (charging_status.alarm ? charging_status.waiting : 0);
}

int charging_start(const struct charging_conf *new, struct fault *fault);
void charging_configure(const struct charging_conf *new);
void charging_stop(void);
/* Writes what waits, now. */
void charging_flush(void);

/* A Charging Id that has never been used, or 0 if none can be reserved on disk. */
uint32_t charging_next_id(void);
bool charging_has_id(void);
/* The folder of the records, if they are written and it is not the usual one. */
const char *charging_dir(void);
/* The longest that a record stays open, in seconds; or 0. */
uint32_t charging_time_limit(void);

/*
 * Closes the open record and begins the next, unless the last one still waits.
 * After a change, @before gives the SGSN and QoS that the volume had.
 */
void charging_split(struct context *ctx, enum closing_cause cause,
		    const struct record *before);
/* Deletes the context in the kernel, and bills the rest. */
void charging_close(struct context *ctx, enum closing_cause cause);
/* Bills a context that has left the kernel with these counters. */
void charging_close_removed(struct context *ctx,
			    const struct gsn_pdp_stats *stats);

/* What a new agent finds. @count is that of record_decode(). */
void charging_adopt(struct context *ctx, const struct record *records,
		    int count);
void charging_adopt_closed(struct apn *apn, uint32_t teid,
			   const struct record *records, int count,
			   const struct gsn_pdp_stats *stats);

#endif
