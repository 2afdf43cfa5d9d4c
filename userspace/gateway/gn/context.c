// SPDX-License-Identifier: GPL-2.0-or-later
/* An SGSN's Create, Update and Delete PDP Context Request (TS 29.060 7.3.1 to 7.3.6). */
#include <sys/param.h>

#include "gateway/gn/gn.h"
#include "proto/pco.h"

/* Addresses that the request gave in full are not repeated. */
static struct pdp_addr answer_address(const struct session_info *info,
				      const struct pdp_addr *asked)
{
	if (pdp_addr_equal(&info->addr, asked) && !(info->flags & SESSION_DHCP))
		return (struct pdp_addr){ .type = info->addr.type };
	return info->addr;
}

static void create_answer(const struct request *request,
			  const struct outcome *outcome)
{
	const struct activation *act =
		container_of(request, struct activation, request);
	struct gtpc_request *req = request->priv;
	struct gtp_msg rsp;

	if (outcome->verdict == VERDICT_IGNORE) {
		gtpc_ignore(req);
		return;
	}
	if (outcome->verdict != VERDICT_OK) {
		gn_reject(req, outcome, act->apn);
		return;
	}
	gn_accept(&rsp, outcome);
	gtp_set(&rsp, reordering, false);
	if (!act->secondary) {
		const struct session_info *info = &outcome->ctx->session->info;

		gtp_set(&rsp, teid_control, info->teid);
		gtp_set(&rsp, eua, answer_address(info, &act->addr));
	}
	if (outcome->pco.len)
		gtp_set(&rsp, pco, outcome->pco);
	gtpc_reply(req, &rsp);
}

/* 7.7.12 reads 3 as 2. Without the element, nothing was verified. */
static enum selection_mode selection_mode(const struct gtp_msg *msg)
{
	if (!gtp_has(msg, selection_mode) ||
	    msg->selection_mode == GTP_SELECTION_MS)
		return SELECTION_MS;
	return msg->selection_mode == GTP_SELECTION_VERIFIED ?
		       SELECTION_SUBSCRIBED :
		       SELECTION_NETWORK;
}

void gn_create(struct gtpc_request *req, const struct gtp_msg *msg)
{
	const struct session *named = msg->teid ? session_find(msg->teid) :
						  NULL;
	struct activation act = {
		.request = { .answer = create_answer, .priv = req },
		.teid = msg->teid,
		.seq = msg->seq,
		.characteristics =
			gtp_has(msg, charging_chars) ? msg->charging_chars : -1,
		.imsi = msg->imsi,
		.pco = { msg->pco.data, MIN(msg->pco.len, PCO_MAX_LEN) },
		.secondary = gtp_has(msg, linked_nsapi),
		.linked_nsapi = msg->linked_nsapi,
		.msisdn = msg->msisdn == MSISDN_DUMMY ? 0 : msg->msisdn,
		.apn = gtp_has(msg, apn) ? msg->apn : NULL,
		.selection_mode = selection_mode(msg),
		.addr = msg->eua,
		.dual_stack = msg->common_flags & GTP_FLAG_DUAL_ADDRESS,
	};

	if (named && (act.secondary || !act.imsi))
		gtpc_trace(req, named->info.imsi);
	gn_read_request(&act.request, msg);
	activate_by_peer(&act);
}

static void update_answer(const struct request *request,
			  const struct outcome *outcome)
{
	struct gtp_msg rsp;

	if (outcome->verdict != VERDICT_OK) {
		gn_reject(request->priv, outcome, NULL);
		return;
	}
	gn_accept(&rsp, outcome);
	gtpc_reply(request->priv, &rsp);
}

void gn_update(struct gtpc_request *req, const struct gtp_msg *msg)
{
	struct session *session = session_settle(msg->teid);
	struct request request = {
		.answer = update_answer,
		.priv = req,
		.fixed_qos = msg->common_flags & GTP_FLAG_NO_QOS_NEGOTIATION,
		.direct = msg->direct_tunnel & GTP_DT_DTI,
	};
	struct context *ctx = NULL;

	gn_read_request(&request, msg);
	if (session && (!msg->imsi || msg->imsi == session->info.imsi)) {
		gtpc_trace(req, session->info.imsi);
		ctx = session_context(session, msg->nsapi);
		if (!gtp_has(msg, teid_control))
			request.peer_teid = session->info.peer_teid;
	}
	modify_by_peer(ctx, &request);
}

void gn_delete(struct gtpc_request *req, const struct gtp_msg *msg)
{
	static const struct outcome unknown = { REFUSE_NO_CONTEXT,
						.why = "no such context" };
	bool abnormal = msg->cause == GTP_CAUSE_NETWORK_FAILURE ||
			msg->cause == GTP_CAUSE_QOS_MISMATCH;
	struct session *session = session_settle(msg->teid);
	struct context *ctx = NULL;
	uint32_t peer_teid = 0;

	if (session) {
		gtpc_trace(req, session->info.imsi);
		ctx = session_context(session, msg->nsapi);
		peer_teid = session->info.peer_teid;
	}
	if (!ctx)
		gn_reject(req, &unknown, NULL);
	else if (deactivate_by_peer(ctx, msg->teardown, abnormal) == VERDICT_OK)
		gn_accept_when_committed(req, peer_teid);
	else
		gtpc_ignore(req);
}
