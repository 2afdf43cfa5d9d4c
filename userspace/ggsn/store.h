/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A context's counterpart in the kernel. All of these only queue. */
#ifndef GSN_GGSN_STORE_H
#define GSN_GGSN_STORE_H

#include "ggsn/kernel.h"
#include "ggsn/session.h"

static inline struct gsnl_msg store_msg(uint8_t cmd, const struct context *ctx)
{
	return gsnl_msg_pdp(cmd, ctx->session->apn->ifindex, ctx->teid);
}

struct record store_snapshot(const struct context *ctx);

/* With @hold, downlink packets wait for store_unhold(). */
void store_install(const struct context *ctx, const struct qos *qos, bool hold,
		   gsnl_done_fn *done, void *arg);
/* The tunnel, rates, filters and record as they are in memory now. */
void store_update(const struct context *ctx, gsnl_done_fn *done, void *arg);
/* Only the record, and the volume threshold that follows from it. */
void store_record(const struct context *ctx, gsnl_done_fn *done, void *arg);
void store_records(const struct session *session);
/* Gives the session the IPv4 address that it has got in memory. */
void store_address(const struct context *ctx, gsnl_done_fn *done, void *arg);
void store_unhold(const struct context *ctx);
void store_inject(const struct context *ctx, const void *packet, size_t len);

/* Deletes, bills and frees, without a word to the SGSN. */
void store_release(struct context *ctx, enum closing_cause cause);
void store_release_session(struct session *session, enum closing_cause cause);
/* The same for a context that has left the kernel with these counters. */
void store_release_removed(struct context *ctx,
			   const struct gsn_pdp_stats *stats);

#endif
