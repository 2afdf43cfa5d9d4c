// SPDX-License-Identifier: GPL-2.0-or-later
/* Update PDP Context Request from an SGSN (TS 29.060 7.3.3, 7.3.4). */
#include <stdlib.h>

#include "ggsn/change.h"
#include "ggsn/deactivate.h"
#include "ggsn/flow.h"
#include "ggsn/kernel.h"
#include "ggsn/modify.h"
#include "ggsn/tracing.h"

struct update {
	struct gtpc_request *req;
	struct qos qos;
	struct tunnel tunnel;
	uint32_t peer_teid;
	uint16_t displaced;
	bool new_sgsn;
};

static void accept_request(const struct update *update,
			   const struct context *ctx)
{
	const struct session_info *info = &ctx->session->info;
	struct gtp_msg rsp;

	ggsn_accept(&rsp, info->peer_teid, info->sgsn.family,
		    ctx->tunnel.peer.family);
	gtp_set(&rsp, teid_data, ctx->teid);
	gtp_set(&rsp, charging_id, ctx->info.charging_id);
	gtp_set(&rsp, qos, update->qos);
	gtpc_reply(update->req, &rsp);
}

/* What we were asking of the old SGSN, the new one knows nothing of. */
static void follow_move(struct session *session)
{
	struct context *ctx;

	session_for_each(ctx, session) {
		if (!ctx->procedure || is_deactivating(ctx))
			continue;
		procedure_abort(ctx, "the mobile has moved to another SGSN");
		if (ctx->info.resume == RESUME_ANNOUNCE)
			modify_announce(ctx);
	}
}

static void changed(struct context *ctx, const char *error, void *arg)
{
	struct update *update = arg;

	if (error)
		ggsn_reject(update->req, update->peer_teid,
			    GTP_CAUSE_SYSTEM_FAILURE, error, NULL);
	else
		accept_request(update, ctx);
	deactivate_tell(ctx->session, update->displaced);
	if (!error && update->new_sgsn)
		follow_move(ctx->session);
	free(update);
}

static uint8_t negotiate(struct update *update, const struct context *ctx,
			 const struct gtp_msg *msg, const char **why)
{
	bool negotiable = !(msg->common_flags & GTP_FLAG_NO_QOS_NEGOTIATION);
	const struct apn *apn = ctx->session->apn;
	struct coded_qos asked;

	update->qos = msg->qos;
	coded_qos_set(&asked, &msg->qos);
	/* What the context has is not held against the APN's ceiling again. */
	if (!memcmp(&asked, &ctx->info.qos, sizeof(asked))) {
		if (negotiable)
			qos_restrict(&update->qos);
		return 0;
	}
	*why = apn_negotiate(apn, &update->qos);
	if (*why)
		return GTP_CAUSE_NO_RESOURCES;
	if (negotiable)
		return 0;

	/* The SGSN cannot take another answer, so it is this one or none. */
	update->qos = msg->qos;
	*why = "the QoS has delivery order, and is not negotiable";
	if (msg->qos.delivery_order == QOS_ORDERED)
		return GTP_CAUSE_NO_RESOURCES;
	*why = "the QoS is above the APN's ceiling, and not negotiable";
	return qos_limit(&update->qos, &apn->conf->qos) ?
		       GTP_CAUSE_NO_RESOURCES :
		       0;
}

static void apply(const struct update *plan, struct context *ctx,
		  struct gtpc_peer *peer, const struct gtp_msg *msg,
		  const struct flow_plan *flow)
{
	struct update *update = ggsn_alloc(sizeof(*update));
	struct session *session = ctx->session;
	struct change *change = change_begin(ctx);

	*update = *plan;
	update->new_sgsn = peer != session->peer;
	session_set_peer(session, peer);
	session->info.peer_teid = update->peer_teid;
	session_info_note(&session->info, msg);
	context_set_tunnel(ctx, &update->tunnel);
	coded_qos_set(&ctx->info.qos, &update->qos);
	ctx->crossed = ctx->procedure;
	ctx->info.direct = msg->direct_tunnel & GTP_DT_DTI;
	if (gtp_has(msg, tft)) {
		context_set_filters(ctx, flow->tft.filters, flow->tft.count);
		flow_displace(flow, session);
		update->displaced = flow->displaced;
	}
	tracing_request(session, update->req, msg);
	change_commit(change, changed, update);
}

static uint8_t modify(struct update *update, struct context *ctx,
		      const struct gtp_msg *msg, const char **why)
{
	const struct ip_addr *control =
		ggsn_reachable(&msg->addr_control, &msg->alt_control);
	const struct ip_addr *data =
		ggsn_reachable(&msg->addr_data, &msg->alt_data);
	struct session *session = ctx->session;
	struct gtpc_peer *peer;
	struct flow_plan flow;
	uint8_t cause = 0;

	*why = "we cannot send to the SGSN's address";
	if (!control || !data)
		return GTP_CAUSE_IE_INCORRECT;
	*why = "there are too many peers";
	peer = gtpc_peer_get(ggsn.gtpc, control);
	if (!peer)
		return GTP_CAUSE_SYSTEM_FAILURE;
	/* This session outlives the restart that its own request reports. */
	if (gtp_has(msg, recovery))
		gtpc_peer_recovery(peer, msg->recovery);

	update->tunnel = (struct tunnel){ *data, msg->teid_data };
	*why = "the TFT is wrong";
	if (gtp_has(msg, tft))
		cause = flow_plan(&flow, session, session->info.addr.type, msg);
	cause = cause ?: negotiate(update, ctx, msg, why);
	if (!cause)
		apply(update, ctx, peer, msg, &flow);
	gtpc_peer_put(peer);
	return cause;
}

void update_request(struct gtpc_request *req, const struct gtp_msg *msg)
{
	struct session *session = session_settle(msg->teid);
	struct update update = { .req = req };
	struct context *ctx = NULL;
	const char *why;
	uint8_t cause;

	if (session && (!msg->imsi || msg->imsi == session->info.imsi)) {
		gtpc_trace(req, session->info.imsi);
		ctx = session_context(session, msg->nsapi);
	}
	/* In a collision the deletion wins (7.3.5). */
	if (!ctx || is_deactivating(ctx)) {
		ggsn_reject(req, 0, GTP_CAUSE_NON_EXISTENT, "no such context",
			    NULL);
		return;
	}
	update.peer_teid = gtp_has(msg, teid_control) ? msg->teid_control :
							session->info.peer_teid;
	cause = modify(&update, ctx, msg, &why);
	if (cause)
		ggsn_reject(req, update.peer_teid, cause, why, NULL);
}
