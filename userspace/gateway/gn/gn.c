// SPDX-License-Identifier: GPL-2.0-or-later
/* Hands each request that arrives on Gn to the file of its procedure. */
#include "gateway/gn/gn.h"

static void gn_request(struct gtpc_request *req, const struct gtp_msg *msg)
{
	/* Until all sessions are known an answer may be wrong. The peer will repeat. */
	if (ggsn.adopting) {
		gtpc_ignore(req);
		return;
	}
	switch (msg->type) {
	case GTP_CREATE_REQ:
		gn_create(req, msg);
		break;
	case GTP_UPDATE_REQ:
		gn_update(req, msg);
		break;
	case GTP_DELETE_REQ:
		gn_delete(req, msg);
		break;
	case GTP_NOTIFY_REJECT_REQ:
		gn_call_rejected(req, msg);
		break;
	case GTP_PRESENT_REQ:
		gn_mobile_present(req, msg);
		break;
	default:
		gtpc_ignore(req);
	}
}

static uint32_t gn_peer_teid(uint32_t teid)
{
	const struct session *session = session_find(teid);

	return session ? session->info.peer_teid : 0;
}

static void gn_peer_lost(struct gtpc_peer *peer, enum gtpc_loss why)
{
	path_peer_lost(peer);
}

const struct gtpc_ops gn_endpoint = {
	.name = "ggsn",
	.node = GTP_AT_GGSN,
	.request = gn_request,
	.peer_lost = gn_peer_lost,
	.peer_recovery = path_peer_recovery,
	.peer_teid = gn_peer_teid,
};

const struct front gn_front = {
	.ask = gn_ask,
	.withdraw = gn_withdraw,
	.call = gn_call,
	.hang_up = gn_hang_up,
};
