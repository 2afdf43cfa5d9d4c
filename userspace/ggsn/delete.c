// SPDX-License-Identifier: GPL-2.0-or-later
/* Delete PDP Context Request (TS 29.060 7.3.5, 7.3.6). */
#include "ggsn/deactivate.h"
#include "ggsn/store.h"

void delete_request(struct gtpc_request *req, const struct gtp_msg *msg)
{
	struct session *session = session_settle(msg->teid);
	struct context *ctx = session ? session_context(session, msg->nsapi) :
					NULL;
	enum closing_cause cause = CLOSING_NORMAL;
	uint32_t peer_teid;

	if (session)
		gtpc_trace(req, session->info.imsi);
	if (!ctx) {
		ggsn_reject(req, 0, GTP_CAUSE_NON_EXISTENT, "no such context",
			    NULL);
		return;
	}
	if (!msg->teardown && session_count(session) == 1 &&
	    !is_deactivating(ctx)) {
		gtpc_ignore(req);
		return;
	}

	if (msg->cause == GTP_CAUSE_NETWORK_FAILURE ||
	    msg->cause == GTP_CAUSE_QOS_MISMATCH)
		cause = CLOSING_ABNORMAL;
	peer_teid = session->info.peer_teid;
	if (msg->teardown)
		store_release_session(session, cause);
	else
		store_release(ctx, cause);
	kernel_then_accept(req, peer_teid);
}
