// SPDX-License-Identifier: GPL-2.0-or-later
#include "ggsn/deactivate.h"

#include <stdlib.h>

#include "ggsn/store.h"

/* A Delete Request, still unanswered, for a context that we have released. */
struct notice {
	struct hash_node node;
	struct gtpc_txn *txn;
	uint32_t teid; /* the session's */
	uint8_t nsapi;
};

static struct hash_table notices;

/* The SGSN ignores a request for the last context that is no teardown. */
static bool is_last(const struct context *ctx)
{
	const struct context *other;

	session_for_each(other, ctx->session)
		if (other != ctx && !is_deactivating(other))
			return false;
	return true;
}

static void notice_free(struct hash_node *node, void *data)
{
	hash_del(&notices, node);
	free(container_of(node, struct notice, node));
}

static void told(void *node, const struct gtp_msg *rsp)
{
	notice_free(node, NULL);
}

static void tell(const struct session *session, unsigned int nsapi,
		 bool teardown)
{
	const struct session_info *info = &session->info;
	struct notice *notice = ggsn_alloc(sizeof(*notice));
	struct gtp_msg msg;

	gtp_init(&msg, GTP_DELETE_REQ, info->peer_teid, 0);
	gtp_set(&msg, nsapi, nsapi);
	if (teardown)
		gtp_set(&msg, teardown, true);
	notice->txn = gtpc_send(ggsn.gtpc, &info->sgsn, &msg, info->imsi, told,
				&notice->node);
	if (!notice->txn) {
		free(notice);
		return;
	}
	notice->teid = info->teid;
	notice->nsapi = nsapi;
	hash_add(&notices, &notice->node, hash_u64(info->teid));
}

void deactivate_untell(const struct session *session, unsigned int nsapi)
{
	uint32_t teid = session->info.teid;
	struct notice *notice;

	hash_for_each_possible(&notices, notice, node, hash_u64(teid)) {
		if (notice->teid == teid && notice->nsapi == nsapi) {
			gtpc_cancel(notice->txn);
			notice_free(&notice->node, NULL);
			return;
		}
	}
}

void deactivate_stop(void)
{
	hash_walk(&notices, notice_free, NULL);
	hash_destroy(&notices);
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

	session_for_each(ctx, session) {
		ctx->info.resume = RESUME_TEARDOWN;
		/* Only the answer to the Teardown may end them all. */
		procedure_abort(ctx, "the session is being deleted");
	}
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
