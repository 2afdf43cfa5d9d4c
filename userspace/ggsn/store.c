// SPDX-License-Identifier: GPL-2.0-or-later
#include "ggsn/store.h"

#include "ggsn/charging.h"
#include "ggsn/deactivate.h"
#include "ggsn/relay.h"
#include "ggsn/tracing.h"
#include "ggsn/wake.h"

struct record store_snapshot(const struct context *ctx)
{
	return (struct record){ .session = ctx->session->info,
				.context = ctx->info };
}

static void queue_with_record(const struct context *ctx, struct gsnl_msg *msg,
			      gsnl_done_fn *done, void *arg)
{
	struct record record = store_snapshot(ctx);
	uint8_t buf[RECORD_MAX_LEN];

	gsnl_set_data(msg, record, buf,
		      record_encode(&record, charging_partial(ctx), buf));
	gsnl_set(msg, threshold, charging_threshold(ctx));
	/* The kernel checks each attribute, so a new context omits its defaults. */
	if (msg->cmd == GSN_CMD_PDP_NEW) {
		msg->has.threshold = msg->threshold;
		msg->has.dscp = msg->dscp;
	}
	/* NOLINTNEXTLINE(clang-analyzer-core.StackAddressEscape): it copies. */
	kernel_queue(msg, done, arg);
}

/* To the kernel 0 is no limit, so the least rate stands for none at all. */
static uint64_t rate_of(const struct qos *qos, enum qos_dir dir)
{
	return qos_blocks(qos, dir) ? 1 : qos_mbr_bps(qos, dir);
}

static void put_settings(struct gsnl_msg *msg, const struct context *ctx,
			 const struct qos *qos)
{
	unsigned int dscp = ctx->session->apn->conf->dscp;

	gsnl_set(msg, peer, ctx->tunnel.peer);
	gsnl_set(msg, peer_teid, ctx->tunnel.teid);
	gsnl_set(msg, mbr_up, rate_of(qos, QOS_UP));
	gsnl_set(msg, mbr_down, rate_of(qos, QOS_DOWN));
	gsnl_set(msg, dscp, dscp == DSCP_FROM_QOS ? qos_dscp(qos) : dscp);
	if (ctx->filters.count || msg->cmd == GSN_CMD_PDP_SET)
		gsnl_set_filters(msg, ctx->filters.list, ctx->filters.count);
}

void store_install(const struct context *ctx, const struct qos *qos, bool hold,
		   gsnl_done_fn *done, void *arg)
{
	struct gsnl_msg msg = store_msg(GSN_CMD_PDP_NEW, ctx);
	const struct session *session = ctx->session;
	struct ip_addr addr;

	if (session->contexts != ctx)
		gsnl_set(&msg, linked_teid, session->contexts->teid);
	else
		for (int i = V4; i < FAMILIES; i++)
			if (session_address(session, i, &addr))
				gsnl_set_ms(&msg, &addr);
	gsnl_set(&msg, nsapi, ctx->info.nsapi);
	if (session->info.flags & SESSION_DHCP)
		gsnl_set(&msg, flags, GSN_PDP_F_DHCP);
	if (hold)
		gsnl_set(&msg, flags, msg.flags | GSN_PDP_F_HOLD);
	put_settings(&msg, ctx, qos);
	queue_with_record(ctx, &msg, done, arg);
}

void store_update(const struct context *ctx, gsnl_done_fn *done, void *arg)
{
	struct gsnl_msg msg = store_msg(GSN_CMD_PDP_SET, ctx);
	struct qos qos;

	coded_qos_get(&ctx->info.qos, &qos);
	put_settings(&msg, ctx, &qos);
	queue_with_record(ctx, &msg, done, arg);
}

void store_record(const struct context *ctx, gsnl_done_fn *done, void *arg)
{
	struct gsnl_msg msg = store_msg(GSN_CMD_PDP_SET, ctx);

	queue_with_record(ctx, &msg, done, arg);
}

void store_records(const struct session *session)
{
	const struct context *ctx;

	session_for_each(ctx, session)
		store_record(ctx, NULL, NULL);
}

void store_address(const struct context *ctx, gsnl_done_fn *done, void *arg)
{
	struct gsnl_msg msg = store_msg(GSN_CMD_PDP_SET, ctx);

	gsnl_set(&msg, ms, ctx->session->info.addr.v4);
	queue_with_record(ctx, &msg, done, arg);
}

void store_unhold(const struct context *ctx)
{
	struct gsnl_msg msg = store_msg(GSN_CMD_PDP_SET, ctx);

	gsnl_set(&msg, flags, 0);
	gsnl_set(&msg, flags_mask, GSN_PDP_F_HOLD);
	kernel_queue(&msg, NULL, NULL);
}

void store_inject(const struct context *ctx, const void *packet, size_t len)
{
	struct gsnl_msg msg = store_msg(GSN_CMD_PDP_INJECT, ctx);

	gsnl_set_data(&msg, packet, packet, len);
	kernel_queue(&msg, NULL, NULL);
}

static void finish(struct context *ctx)
{
	struct session *session = ctx->session;

	if (session->contexts == ctx && !ctx->next) {
		wake_session_ended(session);
		relay_session_ended(session);
		tracing_session_ended(session);
	} else if (session->contexts == ctx &&
		   ctx->info.resume == RESUME_TEARDOWN) {
		/* The Teardown was asked in this one's name. */
		ggsn_later(deactivate_resume, ctx->next->teid);
	}
	context_free(ctx);
}

void store_release(struct context *ctx, enum closing_cause cause)
{
	charging_close(ctx, cause);
	finish(ctx);
}

void store_release_removed(struct context *ctx,
			   const struct gsn_pdp_stats *stats)
{
	charging_close_removed(ctx, stats);
	finish(ctx);
}

void store_release_session(struct session *session, enum closing_cause cause)
{
	struct context *ctx, *next;

	for (ctx = session->contexts; ctx; ctx = next) {
		next = ctx->next;
		store_release(ctx, cause);
	}
}
