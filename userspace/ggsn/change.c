// SPDX-License-Identifier: GPL-2.0-or-later
#include "ggsn/change.h"

#include <stdlib.h>
#include <string.h>

#include "ggsn/charging.h"
#include "ggsn/path.h"
#include "ggsn/store.h"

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

	/* A context has room for one partial record, and this may need it. */
	session_for_each(other, session) {
		if (other->bill && !charging_status.alarm) {
			kernel_commit();
			charging_flush();
		}
	}
	change->ctx = ctx;
	change->before = store_snapshot(ctx);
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
	store_record(ctx, NULL, NULL);
	path_audit(session);
}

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
		store_record(other, NULL, NULL);
		if (moved)
			charging_split(
				other, CLOSING_SGSN_CHANGE,
				&(struct record){ .session = before->session,
						  .context = other->info });
	}
}

static void stored(const struct gsnl_result *result, void *arg)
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

void change_commit(struct change *change, change_fn *done, void *arg)
{
	change->done = done;
	change->arg = arg;
	change->ctx->session->busy = true;
	store_update(change->ctx, stored, change);
}
