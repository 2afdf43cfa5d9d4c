// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Deletes a context at its GGSN once the context is no longer live (TS 29.060
 * 7.3.5, 7.3.6).
 */
#include "sgsn/gn/gn.h"

static void answered(void *data, const struct gtp_msg *rsp)
{
	struct sgsn_pdp *pdp = data;

	pdp->txn = NULL;
	/* After a refused Teardown, each other context gets its own Delete. */
	if (pdp->teardown && (!rsp || gtp_cause_accepted(rsp->cause)))
		sgsn_gn_session_gone(pdp->session);
	else
		sgsn_gn_gone(pdp);
}

static void send_request(struct sgsn_pdp *pdp)
{
	struct sgsn_session *session = pdp->session;
	struct sgsn_pdp *other;
	struct gtp_msg msg;

	if (pdp->gn != SGSN_GN_UP || sgsn_pdp_is_live(pdp) || session->lost)
		return;
	pdp->teardown = true;
	sgsn_for_each_member(other, session) {
		if (other->txn)
			return;
		if (other->gn == SGSN_GN_UP && sgsn_pdp_is_live(other))
			pdp->teardown = false;
	}
	if (sgsn_gn_is_congested(pdp))
		return;

	gtp_init(&msg, GTP_DELETE_REQ, session->ggsn_teid, 0);
	gtp_set(&msg, nsapi, pdp->nsapi);
	if (pdp->teardown)
		gtp_set(&msg, teardown, true);
	else
		session->shrunk_ms = loop_now_ms();
	if (sgsn_gn_send(pdp, &msg, answered))
		pdp->gn = SGSN_GN_DELETING;
	else
		sgsn_gn_postpone(pdp->mm);
}

void sgsn_delete_work(struct sgsn_pdp *pdp)
{
	if (pdp->gn != SGSN_GN_NONE) {
		send_request(pdp);
	} else if (pdp->waiter) {
		pdp->waiter->done(pdp->waiter, NULL);
		pdp->waiter = NULL;
	}
}
