/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Deactivation by the GGSN (TS 23.060 9.2.4.3, TS 29.060 7.3.5). */
#ifndef GSN_GGSN_DEACTIVATE_H
#define GSN_GGSN_DEACTIVATE_H

#include "ggsn/procedure.h"

static inline bool is_deactivating(const struct context *ctx)
{
	return ctx->info.resume == RESUME_DELETE ||
	       ctx->info.resume == RESUME_TEARDOWN;
}

/*
 * The context carries traffic until the SGSN has answered, or has failed to. It
 * may also be gone on return. @reactivate asks the mobile to come back.
 */
void deactivate_context(struct context *ctx, struct waiter *waiter);
void deactivate_session(struct session *session, bool reactivate,
			struct waiter *waiter);
/* Goes on with what an earlier agent, or a context that has gone, began. */
void deactivate_resume(uint64_t teid);

/* Releases now, and tells the SGSN without waiting for it. */
void deactivate_at_once(struct session *session);
/* The same for a context that the kernel no longer has. @stats may be NULL. */
void deactivate_vanished(struct context *ctx,
			 const struct gsn_pdp_stats *stats);
/* Only tells the SGSN, of each NSAPI whose bit is set. */
void deactivate_tell(const struct session *session, uint16_t nsapis);
/* Stops repeating that, since the NSAPI now names a new context. */
void deactivate_untell(const struct session *session, unsigned int nsapi);
void deactivate_stop(void);

#endif
