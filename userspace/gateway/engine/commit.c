// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The one place that every change of a session passes, on its way to the kernel
 * and to the services that follow sessions.
 *
 * A change is made in memory first, and queued. The queue goes to the kernel at the
 * end of the loop's turn, and only then is the peer answered. If the kernel refuses,
 * the change is undone. Until that is known the session is "busy", and whoever else
 * wants to change it sends the queue first: that is what settling does.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "gateway/charging/charging.h"
#include "gateway/engine/internal.h"
#include "gateway/gi/gi.h"

#define OPEN_ATTEMPTS 4

struct session *session_settle(uint32_t teid)
{
	struct session *session = session_find(teid);

	if (session && session->busy) {
		kernel_commit();
		session = session_find(teid);
	}
	if (session && session_is_lost(session)) {
		commit_close_session(session, CLOSING_ABNORMAL);
		return NULL;
	}
	return session;
}

struct context *context_settle(uint32_t teid)
{
	struct context *ctx = context_find(teid);

	if (!ctx || !session_settle(ctx->session->info.teid))
		return NULL;
	return context_find(teid);
}

struct context *context_settle_nsapi(uint64_t imsi, unsigned int nsapi)
{
	struct session *session = NULL;

	while ((session = session_find_imsi(imsi, session))) {
		if (session_context(session, nsapi)) {
			session = session_settle(session->info.teid);
			return session ? session_context(session, nsapi) : NULL;
		}
	}
	return NULL;
}

void commit_then(void (*fn)(void *arg, uint32_t teid), void *arg, uint32_t teid)
{
	kernel_then(fn, arg, teid);
}

static void forget(struct context *ctx, const char *why)
{
	procedure_abort(ctx, why);
	if (session_count(ctx->session) == 1)
		relay_forget(ctx->session);
	context_free(ctx);
}

static void opened(const struct gsnl_result *result, void *arg)
{
	struct opening *opening = arg;
	struct context *ctx = opening->ctx;
	struct session *session = ctx->session;
	bool primary = !opening->secondary;

	/* A context that is not ours has the TEID or the address. */
	if ((result->error == -EEXIST || result->error == -EADDRINUSE) &&
	    ++opening->attempts < OPEN_ATTEMPTS) {
		context_redraw_teid(ctx);
		if (primary)
			session_redraw_address(session);
		commit_open(opening);
		return;
	}
	session->busy = false;
	opening->done(opening, result);
	if (result->error) {
		tracing_session_ended(session);
		forget(ctx, "the context has been deleted");
	} else if (primary) {
		wake_session_began(session);
	}
}

void commit_open(struct opening *opening)
{
	opening->ctx->session->busy = true;
	kernel_add_context(opening->ctx, opening->qos, opening->hold, opened,
			   opening);
}

void commit_note(const struct context *ctx)
{
	kernel_write_record(ctx, NULL, NULL);
}

void commit_notes(const struct session *session)
{
	const struct context *ctx;

	session_for_each(ctx, session)
		commit_note(ctx);
}

/* A context as it was before a change. */
struct change {
	struct context *ctx;
	struct record before;
	struct tunnel tunnel;
	struct gtpc_peer *peer;
	uint32_t peer_epoch;
	int16_t peer_claimed;
	change_fn *done;
	void *arg;
	unsigned int filter_count;
	struct gsn_filter filters[];
};

struct change *change_begin(struct context *ctx)
{
	size_t size = ctx->filters.count * sizeof(struct gsn_filter);
	struct change *change = ggsn_alloc(sizeof(*change) + size);
	struct session *session = ctx->session;
	const struct context *other;

	/* The change may close a charging record, and a context can hold only one. */
	session_for_each(other, session) {
		if (other->bill && !charging_status.alarm) {
			kernel_commit();
			charging_flush();
		}
	}
	change->ctx = ctx;
	change->before = context_record(ctx);
	change->tunnel = ctx->tunnel;
	change->peer = gtpc_peer_get(ggsn.gtpc, &session->peer->addr);
	change->peer_epoch = session->peer_epoch;
	change->peer_claimed = session->peer_claimed;
	change->filter_count = ctx->filters.count;
	if (size)
		memcpy(change->filters, ctx->filters.list, size);
	return change;
}

static void undo(const struct change *change)
{
	struct context *ctx = change->ctx;
	struct session *session = ctx->session;

	session_set_peer(session, change->peer);
	session->peer_epoch = change->peer_epoch;
	session->peer_claimed = change->peer_claimed;
	session->info = change->before.session;
	ctx->info.qos = change->before.context.qos;
	ctx->info.direct = change->before.context.direct;
	context_set_tunnel(ctx, &change->tunnel);
	context_set_filters(ctx, change->filters, change->filter_count);
	commit_note(ctx);
	path_audit(session);
}

/* A new peer or a new QoS ends the charging record. */
static void follow_up(const struct change *change)
{
	const struct record *before = &change->before;
	struct context *ctx = change->ctx, *other;
	bool moved = ctx->session->peer != change->peer;

	if (moved)
		charging_split(ctx, CLOSING_SGSN_CHANGE, before);
	else if (memcmp(&before->context.qos, &ctx->info.qos,
			sizeof(ctx->info.qos)))
		charging_split(ctx, CLOSING_QOS_CHANGE, before);

	/* Each record has its own copy of what the session's contexts share. */
	session_for_each(other, ctx->session) {
		if (other == ctx)
			continue;
		commit_note(other);
		if (moved)
			charging_split(
				other, CLOSING_SGSN_CHANGE,
				&(struct record){ .session = before->session,
						  .context = other->info });
	}
}

static void changed(const struct gsnl_result *result, void *arg)
{
	struct change *change = arg;

	change->ctx->session->busy = false;
	if (result->error)
		undo(change);
	else
		follow_up(change);
	change->done(change->ctx, result->error ? result->text : NULL,
		     change->arg);
	gtpc_peer_put(change->peer);
	free(change);
}

void commit_change(struct change *change, change_fn *done, void *arg)
{
	change->done = done;
	change->arg = arg;
	change->ctx->session->busy = true;
	kernel_change_context(change->ctx, changed, change);
}

static void address_set(const struct gsnl_result *result, void *taken)
{
	*(bool *)taken = !result->error;
}

bool commit_address(struct context *ctx, const struct pdp_addr *addr)
{
	bool taken = false;

	session_set_address(ctx->session, addr);
	kernel_set_address(ctx, address_set, &taken);
	kernel_commit();
	return taken;
}

static void closed(struct context *ctx)
{
	struct session *session = ctx->session;

	if (session->contexts == ctx && !ctx->next) {
		wake_session_ended(session);
		relay_release(session);
		tracing_session_ended(session);
	} else if (session->contexts == ctx &&
		   ctx->info.resume == RESUME_TEARDOWN) {
		/* The Teardown was asked in this context's name: ask in the next one's. */
		ggsn_later(deactivate_resume, ctx->next->teid);
	}
	forget(ctx, "the context has been deleted");
}

void commit_close(struct context *ctx, enum closing_cause cause)
{
	charging_close(ctx, cause);
	closed(ctx);
}

void commit_removed(struct context *ctx, const struct gsn_pdp_stats *stats)
{
	charging_close_removed(ctx, stats);
	closed(ctx);
}

void commit_close_session(struct session *session, enum closing_cause cause)
{
	struct context *ctx, *next;

	for (ctx = session->contexts; ctx; ctx = next) {
		next = ctx->next;
		commit_close(ctx, cause);
	}
}

void sessions_stop(void)
{
	struct context *ctx;

	hash_for_each_safe(&all_contexts, ctx, by_teid)
		forget(ctx, "the agent is stopping");
	sessions_destroy();
}
