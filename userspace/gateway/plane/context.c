// SPDX-License-Identifier: GPL-2.0-or-later
/* A context's counterpart in the module: the requests that make and change it. */
#include "gateway/plane/kernel.h"

static struct gsnl_msg context_msg(uint8_t cmd, const struct context *ctx)
{
	return gsnl_msg_pdp(cmd, ctx->session->apn->ifindex, ctx->teid);
}

/* A partial charging record stays with its context until it is in a file. */
static void put_record(struct gsnl_msg *msg, const struct context *ctx,
		       const struct record *record, uint8_t buf[RECORD_MAX_LEN])
{
	const struct bill *bill = ctx->bill;
	const struct record *partial = bill && bill->counted ? &bill->record :
							       NULL;

	gsnl_set_data(msg, record, buf, record_encode(record, partial, buf));
}

static void queue_with_record(const struct context *ctx, struct gsnl_msg *msg,
			      gsnl_done_fn *done, void *arg)
{
	struct record record = context_record(ctx);
	uint8_t buf[RECORD_MAX_LEN];

	put_record(msg, ctx, &record, buf);
	gsnl_set(msg, threshold, context_threshold(ctx));
	/* The kernel checks each attribute, so a new context omits its defaults. */
	if (msg->cmd == GSN_CMD_PDP_NEW) {
		msg->has.threshold = msg->threshold;
		msg->has.dscp = msg->dscp;
	}
	/* NOLINTNEXTLINE(clang-analyzer-core.StackAddressEscape): it copies. */
	kernel_queue(msg, done, arg);
}

/* A QoS may allow 0 kbit/s. To the kernel 0 means no limit, so it gets 1 bit/s. */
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

void kernel_add_context(const struct context *ctx, const struct qos *qos,
			bool hold, gsnl_done_fn *done, void *arg)
{
	struct gsnl_msg msg = context_msg(GSN_CMD_PDP_NEW, ctx);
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

void kernel_change_context(const struct context *ctx, gsnl_done_fn *done,
			   void *arg)
{
	struct gsnl_msg msg = context_msg(GSN_CMD_PDP_SET, ctx);
	struct qos qos;

	coded_qos_get(&ctx->info.qos, &qos);
	put_settings(&msg, ctx, &qos);
	queue_with_record(ctx, &msg, done, arg);
}

void kernel_write_record(const struct context *ctx, gsnl_done_fn *done,
			 void *arg)
{
	struct gsnl_msg msg = context_msg(GSN_CMD_PDP_SET, ctx);

	queue_with_record(ctx, &msg, done, arg);
}

void kernel_set_address(const struct context *ctx, gsnl_done_fn *done,
			void *arg)
{
	struct gsnl_msg msg = context_msg(GSN_CMD_PDP_SET, ctx);

	gsnl_set(&msg, ms, ctx->session->info.addr.v4);
	queue_with_record(ctx, &msg, done, arg);
}

void kernel_unhold(const struct context *ctx)
{
	struct gsnl_msg msg = context_msg(GSN_CMD_PDP_SET, ctx);

	gsnl_set(&msg, flags, 0);
	gsnl_set(&msg, flags_mask, GSN_PDP_F_HOLD);
	kernel_queue(&msg, NULL, NULL);
}

void kernel_inject(const struct context *ctx, const void *packet, size_t len)
{
	struct gsnl_msg msg = context_msg(GSN_CMD_PDP_INJECT, ctx);

	gsnl_set_data(&msg, packet, packet, len);
	kernel_queue(&msg, NULL, NULL);
}

void kernel_close_context(const struct context *ctx, const struct record *last,
			  gsnl_done_fn *done, void *arg)
{
	struct gsnl_msg msg = context_msg(GSN_CMD_PDP_DEL, ctx);
	uint8_t buf[RECORD_MAX_LEN];

	msg.has.keep = true;
	put_record(&msg, ctx, last, buf);
	kernel_queue(&msg, done, arg);
}

void kernel_delete_context(const struct apn *apn, uint32_t teid,
			   gsnl_done_fn *done, void *arg)
{
	struct gsnl_msg msg = gsnl_msg_pdp(GSN_CMD_PDP_DEL, apn->ifindex, teid);

	/* Without the link the request can only fail, which @done has to learn. */
	if (apn->ifindex || done)
		kernel_queue(&msg, done, arg);
}

void kernel_queue_stats(const struct context *ctx, gsnl_done_fn *done,
			void *arg)
{
	struct gsnl_msg msg = context_msg(GSN_CMD_PDP_GET, ctx);

	kernel_queue(&msg, done, arg);
}

int kernel_get_stats(const struct context *ctx, struct gsn_pdp_stats *stats)
{
	struct gsnl_msg msg = context_msg(GSN_CMD_PDP_GET, ctx), reply;
	int err = gsnl_request(kernel_socket(), &msg, &reply);

	if (!err)
		*stats = reply.stats;
	return err;
}
