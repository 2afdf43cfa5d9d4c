// SPDX-License-Identifier: GPL-2.0-or-later
/* Our Update and Delete PDP Context Request (TS 29.060 7.3.3 to 7.3.6). */
#include "gateway/gn/gn.h"

static void answered(void *data, const struct gtp_msg *rsp)
{
	struct answer answer = { ANSWER_NONE, .cause = "no answer" };
	struct question *question = data;
	struct tunnel tunnel;

	if (!rsp) {
		question->answered(question, &answer);
		return;
	}
	if (gtp_cause_accepted(rsp->cause))
		answer.kind = ANSWER_ACCEPTED;
	else if (rsp->cause == GTP_CAUSE_NON_EXISTENT)
		answer.kind = ANSWER_NO_CONTEXT;
	else
		answer.kind = ANSWER_REFUSED;
	answer.cause = gtp_cause_name(rsp->cause);
	if (gtp_has(rsp, qos))
		answer.qos = &rsp->qos;
	/* 7.3.4: if the response has only one address, it is that for user traffic. */
	tunnel.peer = gn_reachable(gtp_has(rsp, addr_data) ? &rsp->addr_data :
							     &rsp->addr_control,
				   &rsp->alt_data);
	tunnel.teid = rsp->teid_data;
	if (tunnel.peer.family && gtp_has(rsp, teid_data))
		answer.tunnel = &tunnel;
	answer.direct = rsp->direct_tunnel & GTP_DT_DTI;
	question->answered(question, &answer);
}

bool gn_ask(const struct session *session, struct question *question)
{
	const struct session_info *info = &session->info;
	struct gtp_msg msg;

	gtp_init(&msg, GTP_UPDATE_REQ, info->peer_teid, 0);
	gtp_set(&msg, nsapi, question->nsapi);
	switch (question->kind) {
	case ASK_QOS:
		gtp_set(&msg, imsi, info->imsi);
		gtp_set(&msg, qos, question->qos);
		break;
	case ASK_ADDRESS:
		gtp_set(&msg, imsi, info->imsi);
		gtp_set(&msg, eua, info->addr);
		break;
	case ASK_TUNNEL:
		gtp_set(&msg, direct_tunnel, GTP_DT_EI);
		break;
	case ASK_TEARDOWN:
		msg.type = GTP_DELETE_REQ;
		gtp_set(&msg, teardown, true);
		if (question->reactivate)
			gtp_set(&msg, cause, GTP_CAUSE_REACTIVATION);
		break;
	case ASK_DELETE:
		msg.type = GTP_DELETE_REQ;
		break;
	}
	question->priv = gtpc_send(ggsn.gtpc, &info->sgsn, &msg, info->imsi,
				   answered, question);
	return question->priv;
}

void gn_withdraw(struct question *question)
{
	gtpc_cancel(question->priv);
}
