// SPDX-License-Identifier: GPL-2.0-or-later
/* Deactivation, by the peer and by us (TS 23.060 9.2.4). */
#include "gateway/engine/internal.h"

enum verdict deactivate_by_peer(struct context *ctx, bool teardown,
				bool abnormal)
{
	enum closing_cause cause = abnormal ? CLOSING_ABNORMAL : CLOSING_NORMAL;
	bool last_alone = !teardown && session_count(ctx->session) == 1;

	if (crossing_rule(ctx, last_alone ? PEER_DELETES_LAST_ALONE :
					    PEER_DELETES) == IGNORE)
		return VERDICT_IGNORE;
	if (teardown)
		commit_close_session(ctx->session, cause);
	else
		commit_close(ctx, cause);
	return VERDICT_OK;
}

/* The last context needs a teardown, or the peer would ignore our request. */
static bool is_last(const struct context *ctx)
{
	const struct context *other;

	session_for_each(other, ctx->session)
		if (other != ctx && !context_is_ending(other))
			return false;
	return true;
}

void deactivate_at_once(struct session *session)
{
	notice_send(session, session->contexts->info.nsapi, true);
	commit_close_session(session, CLOSING_ABNORMAL);
}

void deactivate_vanished(struct context *ctx, const struct gsn_pdp_stats *stats)
{
	if (!session_is_lost(ctx->session))
		notice_send(ctx->session, ctx->info.nsapi, is_last(ctx));
	if (stats)
		commit_removed(ctx, stats);
	else
		commit_close(ctx, CLOSING_ABNORMAL);
}

/* Whatever the peer says, or if it says nothing, the context goes. */
static void answered(struct context *ctx, const struct answer *answer,
		     const struct procedure *procedure)
{
	if (ctx->info.resume == RESUME_TEARDOWN)
		commit_close_session(ctx->session, CLOSING_MANAGEMENT);
	else
		commit_close(ctx, CLOSING_MANAGEMENT);
}

static void ask(struct context *ctx, bool reactivate, struct waiter *waiter)
{
	bool teardown = ctx->info.resume == RESUME_TEARDOWN;
	struct procedure procedure = {
		.question.kind = teardown ? ASK_TEARDOWN : ASK_DELETE,
		.question.reactivate = reactivate,
		.answered = answered,
		.waiter = waiter,
	};

	if (!procedure_start(ctx, &procedure))
		answered(ctx, NULL, NULL);
}

void deactivate_session(struct session *session, bool reactivate,
			struct waiter *waiter)
{
	struct context *ctx;

	session_for_each(ctx, session) {
		ctx->info.resume = RESUME_TEARDOWN;
		/* The answer to an earlier request must not pass for that to the teardown. */
		procedure_abort(ctx, "the session is being deleted");
	}
	commit_notes(session);
	ask(session->contexts, reactivate, waiter);
}

void deactivate_context(struct context *ctx, struct waiter *waiter)
{
	if (is_last(ctx)) {
		deactivate_session(ctx->session, false, waiter);
		return;
	}
	ctx->info.resume = RESUME_DELETE;
	commit_note(ctx);
	ask(ctx, false, waiter);
}

void deactivate_resume(uint64_t teid)
{
	struct context *ctx = context_settle(teid);

	if (!ctx || ctx->procedure)
		return;
	if (ctx->info.resume == RESUME_DELETE || ctx == ctx->session->contexts)
		ask(ctx, false, NULL);
}
