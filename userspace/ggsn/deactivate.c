// SPDX-License-Identifier: GPL-2.0-or-later
#include "ggsn/deactivate.h"

#include "ggsn/store.h"

/* The SGSN ignores a request for the last context that is no teardown. */
static bool is_last(const struct context *ctx)
{
	const struct context *other;

	session_for_each(other, ctx->session)
		if (other != ctx && !is_deactivating(other))
			return false;
	return true;
}

static void tell(const struct session *session, unsigned int nsapi,
		 bool teardown)
{
	const struct session_info *info = &session->info;
	struct gtp_msg msg;

	gtp_init(&msg, GTP_DELETE_REQ, info->peer_teid, 0);
	gtp_set(&msg, nsapi, nsapi);
	if (teardown)
		gtp_set(&msg, teardown, true);
	gtpc_send(ggsn.gtpc, &info->sgsn, &msg, info->imsi, NULL, NULL);
}

void deactivate_tell(const struct session *session, uint16_t nsapis)
{
	for (unsigned int nsapi = 0; nsapis >> nsapi; nsapi++)
		if (nsapis >> nsapi & 1)
			tell(session, nsapi, false);
}

void deactivate_at_once(struct session *session)
{
	tell(session, session->contexts->info.nsapi, true);
	store_release_session(session, CLOSING_ABNORMAL);
}

void deactivate_vanished(struct context *ctx, const struct gsn_pdp_stats *stats)
{
	if (!session_is_lost(ctx->session))
		tell(ctx->session, ctx->info.nsapi, is_last(ctx));
	if (stats)
		store_release_removed(ctx, stats);
	else
		store_release(ctx, CLOSING_ABNORMAL);
}

/* Whatever the SGSN says, or if it says nothing, the context goes. */
static void answered(struct context *ctx, const struct gtp_msg *rsp,
		     const struct qos *asked, struct waiter *waiter)
{
	if (ctx->info.resume == RESUME_TEARDOWN)
		store_release_session(ctx->session, CLOSING_MANAGEMENT);
	else
		store_release(ctx, CLOSING_MANAGEMENT);
}

static void request(struct context *ctx, bool reactivate, struct waiter *waiter)
{
	struct gtp_msg msg;

	procedure_init(&msg, GTP_DELETE_REQ, ctx);
	if (ctx->info.resume == RESUME_TEARDOWN)
		gtp_set(&msg, teardown, true);
	if (reactivate)
		gtp_set(&msg, cause, GTP_CAUSE_REACTIVATION);
	if (!procedure_start(ctx, &msg, answered, waiter))
		answered(ctx, NULL, NULL, waiter);
}

void deactivate_session(struct session *session, bool reactivate,
			struct waiter *waiter)
{
	struct context *ctx;

	session_for_each(ctx, session)
		ctx->info.resume = RESUME_TEARDOWN;
	store_records(session);
	request(session->contexts, reactivate, waiter);
}

void deactivate_context(struct context *ctx, struct waiter *waiter)
{
	if (is_last(ctx)) {
		deactivate_session(ctx->session, false, waiter);
		return;
	}
	ctx->info.resume = RESUME_DELETE;
	store_record(ctx, NULL, NULL);
	request(ctx, false, waiter);
}

void deactivate_resume(uint64_t teid)
{
	struct context *ctx = context_settle(teid);

	if (!ctx || ctx->procedure)
		return;
	if (ctx->info.resume == RESUME_DELETE || ctx == ctx->session->contexts)
		request(ctx, false, NULL);
}
