// SPDX-License-Identifier: GPL-2.0-or-later
/* Hands a GGSN's requests to their procedures, and answers its Delete. */
#include "sgsn/gn/gn.h"
#include "sgsn/sm/sm.h"

/* Longer than any GGSN repeats a request. */
#define CROSSING_MS 60000

static struct sgsn_pdp *find_member(struct sgsn_session *session,
				    const struct gtp_msg *msg)
{
	struct sgsn_pdp *pdp, *any = NULL;

	sgsn_for_each_member(pdp, session) {
		if (pdp->gn != SGSN_GN_NONE && pdp->nsapi == msg->nsapi)
			return pdp;
		if (pdp->gn != SGSN_GN_NONE)
			any = pdp;
	}
	/* A Teardown applies even if the named context has just gone. */
	return msg->type == GTP_DELETE_REQ && msg->teardown ? any : NULL;
}

/* The context that a request names. NULL if @req is refused or ignored. */
static struct sgsn_pdp *addressee(struct gtpc_request *req,
				  const struct gtp_msg *msg)
{
	struct sgsn_session *session = sgsn_session_find(msg->teid);
	struct sgsn_pdp *pdp = NULL;

	/* TS 29.060 7.3.4: another IMSI means this TEID's earlier session. */
	if (session && (!msg->imsi || msg->imsi == session->mm->sub.imsi)) {
		gtpc_trace(req, session->mm->sub.imsi);
		if (session->peer && gtp_has(msg, recovery))
			gtpc_peer_recovery(session->peer, msg->recovery);
		if (!session->lost)
			pdp = find_member(session, msg);
	}
	if (!pdp) { /* 8.2 */
		gtpc_reject(req, 0, GTP_CAUSE_NON_EXISTENT);
		return NULL;
	}
	/* The request has overtaken the Create Response. It will come again. */
	if (pdp->gn == SGSN_GN_CREATING) {
		gtpc_ignore(req);
		return NULL;
	}
	return pdp;
}

/*
 * TS 29.060 7.3.5: a Delete of the last context without Teardown is ignored, as
 * the GGSN must believe that the session has other contexts. The exception is a
 * Delete that has crossed one of ours, which explains the GGSN's belief.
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
 * If an NSAPI has been reused, a late Delete may be for the earlier context.
 * The GGSN may then still have the present context, so we send a Delete too.
 */
static bool is_ambiguous(const struct sgsn_pdp *pdp)
{
	return pdp->session->reused & (1U << pdp->nsapi);
}

static void delete_requested(struct sgsn_pdp *pdp, struct gtpc_request *req,
			     const struct gtp_msg *msg)
{
	if (!msg->teardown && is_inconsistent(pdp)) {
		gtpc_ignore(req);
		return;
	}
	/* The GGSN does not wait while we look for the mobile (9.2.4.3). */
	gtpc_reject(req, pdp->session->ggsn_teid, GTP_CAUSE_ACCEPTED);
	if (msg->teardown)
		sgsn_gn_session_gone(pdp->session);
	else if (is_ambiguous(pdp))
		sgsn_gn_review_deletes(pdp->session);
	else
		sgsn_gn_gone(pdp);
	sgsn_deactivate(pdp, sm_cause_from_gtp_delete(msg->cause),
			msg->teardown);
}

static void request(struct gtpc_request *req, const struct gtp_msg *msg)
{
	struct sgsn_pdp *pdp = NULL;

	if (msg->type == GTP_NOTIFY_REQ)
		sgsn_notify_request(req, msg);
	else if (msg->type == GTP_UPDATE_REQ || msg->type == GTP_DELETE_REQ)
		pdp = addressee(req, msg);
	else
		gtpc_ignore(req);

	if (pdp && msg->type == GTP_UPDATE_REQ)
		sgsn_modify_by_ggsn(pdp, req, msg);
	else if (pdp)
		delete_requested(pdp, req, msg);
}

static uint32_t ggsn_teid(uint32_t teid)
{
	const struct sgsn_session *session = sgsn_session_find(teid);

	return session ? session->ggsn_teid : 0;
}

const struct gtpc_ops sgsn_gtpc_ops = {
	.name = "sgsn",
	.node = GTP_AT_SGSN,
	.request = request,
	.peer_lost = sgsn_restoration_peer_lost,
	.peer_teid = ggsn_teid,
};
