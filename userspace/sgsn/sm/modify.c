// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * PDP context modification (TS 23.060 9.2.3.1 to 9.2.3.3, TS 24.008 6.1.3.3),
 * begun by the mobile, by us or by the GGSN.
 */
#include "sgsn/sm/procedure.h"

static int step_store(struct sgsn_proc *proc)
{
	proc->pdp->qos = proc->qos;
	return SGSN_NEXT;
}

/* The request may have waited, so it is negotiated only when it starts. */
static int step_negotiate(struct sgsn_proc *proc)
{
	struct sgsn_pdp *pdp = proc->pdp;

	if (proc->keeps_qos)
		proc->qos = pdp->qos;
	else
		sgsn_session_negotiate(pdp->session, &proc->qos);
	return SGSN_NEXT;
}

static void end_by_ms(struct sgsn_proc *proc, int result)
{
	struct sgsn_pdp *pdp = proc->pdp;

	if (!result && !proc->keeps_qos)
		pdp->requested = proc->requested;
	if (result <= 0)
		return;
	if (proc->committed)
		sgsn_deactivate(pdp, result, false);
	else
		sgsn_proc_reject(proc, result);
}

static sgsn_step_fn *const ms_steps[] = {
	step_negotiate,	  sgsn_step_update,	    sgsn_step_connect,
	sgsn_step_bearer, sgsn_step_update_lowered, sgsn_step_camel_qos,
	step_store,	  sgsn_step_accept,	    NULL,
};

static const struct sgsn_procedure by_ms = {
	.counted = SGSN_COUNT_MS_MODIFY,
	.accept = SM_MS_MODIFY_ACC,
	.reject = SM_MODIFY_REJ,
	.steps = ms_steps,
	.end = end_by_ms,
};

void sgsn_modify_request(struct sgsn_pdp *pdp, const struct sm_msg *req)
{
	struct sgsn_proc *proc = pdp->proc;

	/*
	 * The request is dropped if it collides with one of the network's
	 * (6.1.3.3.4 b), or repeats one (T3381) that waits for the GGSN.
	 */
	if (pdp->next_proc || pdp->retry.msg || (proc && proc->kind == &by_ms))
		return;
	proc = sgsn_proc_new(&by_ms, pdp);
	if (!proc) {
		sgsn_sm_refuse(pdp->mm, SM_MODIFY_REJ, pdp->ti,
			       SM_CAUSE_NO_RESOURCES, NULL);
		return;
	}
	sgsn_proc_from_sm(proc, req);
	proc->keeps_qos = !sm_has(req, qos);
	proc->qos = proc->requested = req->qos;
	sgsn_proc_start(proc);
}

static void t3386_expired(struct sgsn_retry *retry)
{
	struct sgsn_pdp *pdp = container_of(retry, struct sgsn_pdp, retry);

	pdp->proc->unanswered = true;
	sgsn_proc_resume(pdp->proc, SM_CAUSE_NETWORK_FAILURE);
}

static int step_tell_mobile(struct sgsn_proc *proc)
{
	struct sgsn_pdp *pdp = proc->pdp;
	struct sm_msg msg;

	if (qos_equal(&proc->qos, &pdp->qos) && !proc->addr.type &&
	    !proc->tft.len && !proc->pco.len)
		return SGSN_NEXT;
	if (pdp->next_proc && pdp->next_proc->kind == &by_ms)
		sgsn_proc_drop_next(pdp);

	sgsn_proc_to_sm(proc, SM_NET_MODIFY_REQ, &msg);
	if (proc->addr.type)
		sm_set(&msg, addr, proc->addr);
	if (proc->tft.len)
		sm_set(&msg, tft, sgsn_value_get(&proc->tft));
	if (!sgsn_retry_start(&pdp->retry, pdp->mm, &msg, sgsn.conf->t3386_ms,
			      t3386_expired))
		return SM_CAUSE_NO_RESOURCES;
	return SGSN_WAIT;
}

void sgsn_modify_answer(struct sgsn_pdp *pdp, uint8_t cause)
{
	sgsn_retry_stop(&pdp->retry);
	pdp->proc->committed |= !cause;
	sgsn_proc_resume(pdp->proc, cause);
}

static const char *failure(const struct sgsn_proc *proc, int result)
{
	if (result == SGSN_ABORTED)
		return "the context has been deactivated";
	if (proc->unanswered)
		return "the mobile does not answer";
	return result ? sm_cause_name(result) : NULL;
}

/* A failure ends a context that exceeds its subscription or is half changed. */
static void end_by_sgsn(struct sgsn_proc *proc, int result)
{
	struct sgsn_pdp *pdp = proc->pdp;
	struct qos allowed = pdp->qos;
	bool excessive = qos_limit(&allowed, &pdp->session->subscribed);

	if (proc->waiter)
		proc->waiter->done(proc->waiter, failure(proc, result));
	if (result > 0 && (proc->committed || excessive))
		sgsn_deactivate(pdp, result, false);
}

static sgsn_step_fn *const sgsn_steps[] = {
	step_negotiate,
	sgsn_step_update,
	sgsn_step_connect,
	sgsn_step_bearer,
	sgsn_step_update_lowered,
	step_tell_mobile,
	sgsn_step_camel_qos,
	step_store,
	NULL,
};

static const struct sgsn_procedure by_sgsn = {
	.counted = SGSN_COUNT_SGSN_MODIFY,
	.steps = sgsn_steps,
	.end = end_by_sgsn,
};

struct sgsn_proc *sgsn_modify_start(struct sgsn_pdp *pdp, const struct qos *qos)
{
	struct sgsn_proc *proc = sgsn_proc_new(&by_sgsn, pdp);

	if (!proc)
		return NULL;
	proc->qos = *qos;
	sgsn_proc_start(proc);
	return proc;
}

/* If the GGSN answers with a lower QoS, a modification tells the mobile. */
static void end_silent(struct sgsn_proc *proc, int result)
{
	struct sgsn_pdp *pdp = proc->pdp;

	if (!result && !qos_equal(&proc->qos, &pdp->qos)) {
		if (pdp->due & SGSN_DUE_LIMIT)
			qos_negotiate(&proc->qos, &pdp->limit);
		sgsn_bearer_lower(pdp, &proc->qos);
	}
	if (result > 0)
		log_limited(LOG_NOTICE,
			    "sgsn: imsi %s nsapi %u: update failed: %s",
			    sgsn_imsi(proc->pdp->mm), proc->pdp->nsapi,
			    sm_cause_name(result));
}

static sgsn_step_fn *const silent_steps[] = {
	sgsn_step_update,
	sgsn_step_connect,
	NULL,
};

static const struct sgsn_procedure silent_update = {
	.counted = SGSN_COUNT_UPDATE,
	.steps = silent_steps,
	.end = end_silent,
};

void sgsn_update_silently(struct sgsn_pdp *pdp)
{
	struct sgsn_proc *proc = sgsn_proc_new(&silent_update, pdp);

	if (!proc)
		return;
	proc->qos = pdp->qos;
	sgsn_proc_start(proc);
}

static int step_take_address(struct sgsn_proc *proc)
{
	if (proc->addr.type)
		proc->pdp->session->addr = proc->addr;
	return SGSN_NEXT;
}

/*
 * The GGSN may not know the context's QoS in two cases, and then gets an
 * Update: our response comes so late that the GGSN may have given up; or we
 * reject a request with which the GGSN may have tried to confirm an earlier
 * one.
 */
static void settle_qos(const struct sgsn_proc *proc, bool failed)
{
	uint64_t waited_ms = (loop_now_us() - proc->started_us) / 1000;
	struct sgsn_pdp *pdp = proc->pdp;

	if (failed ? pdp->ggsn_modified : waited_ms >= sgsn.conf->gtpc.t3_ms)
		sgsn_pdp_set_due(pdp, SGSN_DUE_UPDATE);
	pdp->ggsn_modified |= !failed;
}

static void end_by_ggsn(struct sgsn_proc *proc, int result)
{
	struct sgsn_pdp *pdp = proc->pdp;
	uint32_t teid = pdp->session->ggsn_teid;
	struct gtp_msg rsp;

	if (result != SGSN_ABORTED)
		settle_qos(proc, result);
	if (!result) {
		gtp_init(&rsp, GTP_UPDATE_RSP, teid, 0);
		gtp_set(&rsp, cause, GTP_CAUSE_ACCEPTED);
		gtp_set(&rsp, recovery, gtpc_recovery(sgsn.gtpc));
		gtp_set(&rsp, qos, pdp->qos);
		gtpc_reply(proc->gtp_req, &rsp);
	} else if (result == SGSN_ABORTED) {
		gtpc_reject(proc->gtp_req, teid, GTP_CAUSE_MS_REFUSES);
	} else {
		gtpc_reject(proc->gtp_req, teid,
			    proc->unanswered ? GTP_CAUSE_MS_NOT_RESPONDING :
					       gtp_cause_from_sm(result));
		if (proc->committed)
			sgsn_deactivate(pdp, result, false);
		else /* back to the old profile */
			sgsn_pdp_set_due(pdp, SGSN_DUE_BEARER);
	}
}

static sgsn_step_fn *const ggsn_steps[] = {
	step_negotiate,	   sgsn_step_bearer,
	step_tell_mobile,  step_take_address,
	sgsn_step_connect, sgsn_step_camel_qos,
	step_store,	   NULL,
};

static const struct sgsn_procedure by_ggsn = {
	.counted = SGSN_COUNT_GGSN_MODIFY,
	.steps = ggsn_steps,
	.end = end_by_ggsn,
};

/* The GGSN may name only the family that has changed. */
static bool merge_address(struct pdp_addr *addr, const struct pdp_addr *old,
			  const struct pdp_addr *new)
{
	*addr = *old;
	pdp_addr_take(addr, new, PDP_TYPE_IPV4V6);
	return pdp_addr_is_set(new) && !(new->type & ~old->type);
}

void sgsn_modify_by_ggsn(struct sgsn_pdp *pdp, struct gtpc_request *req,
			 const struct gtp_msg *msg)
{
	uint32_t teid = pdp->session->ggsn_teid;
	struct pdp_addr addr = {};
	struct sgsn_proc *proc;

	if (!sgsn_pdp_is_live(pdp)) {
		gtpc_reject(req, teid, GTP_CAUSE_MS_REFUSES);
		return;
	}
	if (gtp_has(msg, eua) &&
	    !merge_address(&addr, &pdp->session->addr, &msg->eua)) {
		gtpc_reject(req, teid, GTP_CAUSE_OPTIONAL_IE_INCORRECT);
		return;
	}
	proc = pdp->next_proc ? NULL : sgsn_proc_new(&by_ggsn, pdp);
	if (!proc) {
		gtpc_reject(req, teid, GTP_CAUSE_NO_RESOURCES);
		return;
	}
	proc->gtp_req = req;
	proc->addr = addr;
	proc->keeps_qos = !gtp_has(msg, qos);
	proc->qos = msg->qos;
	proc->qos.len = pdp->qos.len;
	qos_resolve(&proc->qos, &pdp->qos);
	sgsn_value_set(&proc->tft, msg->tft);
	sgsn_value_set(&proc->pco, msg->pco);
	proc->pco_answered = true;
	sgsn_proc_start(proc);
}
