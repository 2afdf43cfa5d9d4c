// SPDX-License-Identifier: GPL-2.0-or-later
/* The mobile's side of deactivation (TS 23.060 9.2.4, TS 24.008 6.1.3.4). */
#include "sgsn/plane/plane.h"
#include "sgsn/sm/procedure.h"

/* Once the context is not live, sgsn_delete_work() deletes it at the GGSN. */
static void leave(struct sgsn_pdp *pdp, enum sgsn_sm_state state)
{
	bool was_live = sgsn_pdp_is_live(pdp);

	sgsn_pdp_set_state(pdp, state);
	if (was_live) {
		sgsn_proc_abort(pdp);
		sgsn_camel_disconnection(pdp);
	}
	sgsn_retry_stop(&pdp->retry);
}

static void release_bearer(struct sgsn_pdp *pdp)
{
	struct access_ms *ms = pdp->mm->ms;

	if (pdp->bearer && ms->ops->bearer_release)
		ms->ops->bearer_release(ms, pdp->nsapi);
	pdp->bearer = false;
}

void sgsn_deactivate_locally(struct sgsn_pdp *pdp)
{
	if (pdp->sm == SGSN_SM_INACTIVE)
		return;
	leave(pdp, SGSN_SM_INACTIVE);
	release_bearer(pdp);
	sgsn_plane_remove(pdp);
}

static void send_accept(struct sgsn_pdp *pdp)
{
	struct sm_msg msg;

	sm_init(&msg, SM_DEACTIVATE_ACC, pdp->ti);
	if (pdp->has_drx)
		sgsn_sm_confirm_drx(pdp->mm, &msg, pdp->drx);
	sgsn_sm_send(pdp->mm, &msg);
	sgsn_deactivate_locally(pdp);
}

/* The mobile gets its Accept once our Delete is answered or has timed out. */
void sgsn_deactivate_work(struct sgsn_pdp *pdp)
{
	if (pdp->sm == SGSN_SM_LEAVING && pdp->gn == SGSN_GN_NONE)
		send_accept(pdp);
}

void sgsn_deactivate_request(struct sgsn_pdp *pdp, const struct sm_msg *req)
{
	struct sgsn_pdp *other;

	pdp->has_drx = sm_has(req, drx);
	pdp->drx = req->drx;
	if (sgsn_pdp_is_live(pdp)) {
		/* An activation in progress ends unanswered (9.2.4.1). */
		sgsn.stats.deactivations[req->cause]++;
		leave(pdp, SGSN_SM_LEAVING);
	}
	if (req->teardown)
		sgsn_for_each_member(other, pdp->session)
			if (other != pdp && other->sm != SGSN_SM_LEAVING)
				sgsn_deactivate_locally(other);
	/* 6.1.3.4.3 b: if the two requests collide, each gets an Accept. */
	if (pdp->sm == SGSN_SM_DEACTIVATING)
		send_accept(pdp);
}

static void t3395_expired(struct sgsn_retry *retry)
{
	sgsn_deactivate_locally(container_of(retry, struct sgsn_pdp, retry));
}

static void send_request(struct sgsn_pdp *pdp, uint8_t cause, bool teardown)
{
	struct sm_msg msg;

	sgsn.stats.deactivations[cause]++;
	log_debug("sgsn: imsi %s nsapi %u deactivated: %s", sgsn_imsi(pdp->mm),
		  pdp->nsapi, sm_cause_name(cause));
	leave(pdp, SGSN_SM_DEACTIVATING);
	sm_init(&msg, SM_DEACTIVATE_REQ, pdp->ti);
	sm_set(&msg, cause, cause);
	if (teardown)
		sm_set(&msg, teardown, true);
	if (!sgsn_retry_start(&pdp->retry, pdp->mm, &msg, sgsn.conf->t3395_ms,
			      t3395_expired))
		sgsn_deactivate_locally(pdp);
}

/* Returns whether the mobile has been sent a Deactivate Request. */
static bool deactivate(struct sgsn_pdp *pdp, uint8_t cause, bool teardown)
{
	if (pdp->sm == SGSN_SM_ACTIVE) {
		send_request(pdp, cause, teardown);
		return true;
	}
	if (pdp->sm == SGSN_SM_ACTIVATING) {
		/* These two causes are not valid in a reject. */
		bool unfit = cause == SM_CAUSE_REGULAR ||
			     cause == SM_CAUSE_REACTIVATION;

		sgsn_proc_resume(pdp->proc, unfit ? SM_CAUSE_REJECTED : cause);
	}
	return false;
}

void sgsn_deactivate(struct sgsn_pdp *pdp, uint8_t cause, bool teardown)
{
	bool told = deactivate(pdp, cause, teardown);
	struct sgsn_pdp *other;

	if (!teardown)
		return;
	/* One request with Tear Down ends all the session's active contexts. */
	sgsn_for_each_member(other, pdp->session) {
		if (told && other->sm == SGSN_SM_ACTIVE)
			sgsn_deactivate_locally(other);
		else
			told |= deactivate(other, cause, true);
	}
}
