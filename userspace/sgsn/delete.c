// SPDX-License-Identifier: GPL-2.0-or-later
/* Delete PDP Context, in both directions (TS 29.060 7.3.5, 7.3.6). */
#include "sgsn/context.h"

/* Longer than any GGSN repeats a request. */
#define CROSSING_MS 60000

static void session_gone(struct sgsn_session *session)
{
	struct sgsn_pdp *pdp;

	sgsn_for_each_member(pdp, session)
		sgsn_gn_gone(pdp);
}

static void answered(void *data, const struct gtp_msg *rsp)
{
	struct sgsn_pdp *pdp = data;

	pdp->txn = NULL;
	/* If it does not know this context, the others ask for themselves. */
	if (pdp->teardown && (!rsp || gtp_cause_accepted(rsp->cause)))
		session_gone(pdp->session);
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

static void tell_operator(struct sgsn_pdp *pdp)
{
	if (pdp->job)
		sgsn_control_done(pdp->job, NULL);
	pdp->job = NULL;
}

void sgsn_delete_work(struct sgsn_pdp *pdp)
{
	if (pdp->gn == SGSN_GN_NONE)
		tell_operator(pdp);
	else
		send_request(pdp);
}

/*
 * A Delete of the last context without Teardown is to be ignored, since the GGSN
 * counts differently. But if it has crossed a Delete of ours, we know why.
 */
static bool is_inconsistent(const struct sgsn_pdp *pdp)
{
	struct sgsn_session *session = pdp->session;
	const struct sgsn_pdp *other;

	sgsn_for_each_member(other, session)
		if (other != pdp && other->gn != SGSN_GN_NONE)
			return false;
	return sgsn_pdp_is_live(pdp) &&
	       (!session->shrunk_ms ||
		loop_now_ms() - session->shrunk_ms > CROSSING_MS);
}

/*
 * A late Delete may mean an earlier context with this NSAPI. The GGSN then still
 * has the present one, so we delete it there ourselves.
 */
static bool is_ambiguous(const struct sgsn_pdp *pdp)
{
	return pdp->session->reused & (1U << pdp->nsapi);
}

void sgsn_delete_request(struct gtpc_request *req, const struct gtp_msg *msg)
{
	struct sgsn_pdp *pdp = sgsn_gn_addressee(req, msg);

	if (!pdp)
		return;
	if (!msg->teardown && is_inconsistent(pdp)) {
		gtpc_ignore(req);
		return;
	}
	/* The GGSN does not wait while we look for the mobile (9.2.4.3). */
	gtpc_reject(req, pdp->session->ggsn_teid, GTP_CAUSE_ACCEPTED);
	if (msg->teardown)
		session_gone(pdp->session);
	else if (is_ambiguous(pdp))
		sgsn_gn_review_deletes(pdp->session);
	else
		sgsn_gn_gone(pdp);
	sgsn_deactivate(pdp, sm_cause_from_gtp_delete(msg->cause),
			msg->teardown);
}
