// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * PDP context modification (TS 23.060 9.2.3.1 to 9.2.3.3, TS 24.008 6.1.3.3),
 * begun by the mobile, by us or by the GGSN.
 */
#include "sgsn/procedure.h"
#include "sgsn/select.h"

static int step_store(struct sgsn_proc *proc)
{
	proc->pdp->qos = proc->qos;
	return SGSN_NEXT;
}

/* The request may have waited: what it leaves open is as things are now. */
static int step_negotiate(struct sgsn_proc *proc)
{
	struct sgsn_pdp *pdp = proc->pdp;

	if (proc->keeps_qos)
		proc->qos = pdp->qos;
	else
		sgsn_session_negotiate(pdp->session, &proc->qos);
	return SGSN_NEXT;
}

static int step_accept(struct sgsn_proc *proc)
{
	struct sm_msg msg;

	sgsn_proc_message(proc, SM_MS_MODIFY_ACC, &msg);
	sgsn_sm_send(proc->pdp->mm, &msg);
	return SGSN_NEXT;
}

static void end_by_ms(struct sgsn_proc *proc, int result)
{
	struct octets pco = sgsn_value_get(&proc->pco);
	struct sgsn_pdp *pdp = proc->pdp;

	if (!result && !proc->keeps_qos)
		pdp->requested = proc->requested;
	if (result <= 0)
		return;
	if (proc->committed)
		sgsn_deactivate(pdp, result, false);
	else
		sgsn_sm_refuse(pdp->mm, SM_MODIFY_REJ, pdp->ti, result,
			       proc->pco_answered ? &pco : NULL);
}

static sgsn_step_fn *const ms_steps[] = {
	step_negotiate,
	sgsn_step_update,
	sgsn_step_connect,
	sgsn_step_bearer,
	sgsn_step_update_lowered,
	sgsn_step_camel_qos,
	step_store,
	step_accept,
	NULL,
};

static const struct sgsn_procedure by_ms = {
	.counted = SGSN_COUNT_MS_MODIFY,
	.steps = ms_steps,
	.end = end_by_ms,
};

void sgsn_modify_request(struct sgsn_pdp *pdp, const struct sm_msg *req)
{
	struct sgsn_proc *proc = pdp->proc;

	/*
	 * 6.1.3.3.4 b: the network's request takes precedence, and ends the
	 * mobile's. Or else T3381 has expired while we wait for the GGSN.
	 */
	if (pdp->next_proc || pdp->retry.msg || (proc && proc->kind == &by_ms))
		return;
	proc = sgsn_proc_new(&by_ms, pdp);
	if (!proc) {
		sgsn_sm_refuse(pdp->mm, SM_MODIFY_REJ, pdp->ti,
			       SM_CAUSE_NO_RESOURCES, NULL);
		return;
	}
	sgsn_proc_take(proc, req);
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

	sgsn_proc_message(proc, SM_NET_MODIFY_REQ, &msg);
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

/* A context may not stay above a limit, or unlike its other end. */
static void end_by_sgsn(struct sgsn_proc *proc, int result)
{
	struct sgsn_pdp *pdp = proc->pdp;
	struct qos allowed = pdp->qos;
	bool excessive = qos_limit(&allowed, &pdp->session->subscribed);

	if (proc->job)
		sgsn_control_done(proc->job, failure(proc, result));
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

static int step_take_address(struct sgsn_proc *proc)
{
	if (proc->addr.type)
		proc->pdp->session->addr = proc->addr;
	return SGSN_NEXT;
}

/*
 * Nothing acknowledges a response. The GGSN may have given up on a late one, and
 * a request that fails may have been its attempt to make sure of an earlier one.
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
	if (sgsn_addr_has_v4(new)) {
		addr->has_v4 = true;
		addr->v4 = new->v4;
	}
	if (sgsn_addr_has_v6(new)) {
		addr->has_v6 = true;
		addr->v6 = new->v6;
	}
	return sgsn_addr_is_set(new) && !(new->type & ~old->type);
}

void sgsn_modify_by_ggsn(struct gtpc_request *req, const struct gtp_msg *msg)
{
	struct sgsn_pdp *pdp = sgsn_gn_addressee(req, msg);
	struct pdp_addr addr = {};
	struct sgsn_proc *proc;
	uint32_t teid;

	if (!pdp)
		return;
	teid = pdp->session->ggsn_teid;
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

static bool take_due(struct sgsn_pdp *pdp, enum sgsn_due due)
{
	bool was = pdp->due & due;

	pdp->due &= ~due;
	return was;
}

void sgsn_modify_work(struct sgsn_pdp *pdp)
{
	bool review = take_due(pdp, SGSN_DUE_REVIEW);
	bool limit = take_due(pdp, SGSN_DUE_LIMIT);
	struct qos qos = review ? pdp->requested : pdp->qos;

	if (take_due(pdp, SGSN_DUE_SUSPEND) && sgsn_bearer_suspend(pdp))
		pdp->due |= SGSN_DUE_UPDATE;
	if (take_due(pdp, SGSN_DUE_BEARER))
		sgsn_bearer_renew(pdp);

	/* Only the mobile brings a suspended context back (9.2.3.4). */
	if ((review || limit) && !qos_blocks(&pdp->qos, QOS_DOWN)) {
		sgsn_session_negotiate(pdp->session, &qos);
		if (limit)
			qos_negotiate(&qos, &pdp->limit);
		if (!qos_equal(&qos, &pdp->qos) && sgsn_modify_start(pdp, &qos))
			return;
	}
	if (take_due(pdp, SGSN_DUE_UPDATE))
		sgsn_update_silently(pdp);
}
