// SPDX-License-Identifier: GPL-2.0-or-later
/* Update PDP Context from us to the GGSN (TS 29.060 7.3.3, 7.3.4). */
#include "sgsn/plane.h"
#include "sgsn/procedure.h"

static void answered(void *data, const struct gtp_msg *rsp)
{
	struct sgsn_pdp *pdp = data;
	struct sgsn_proc *proc = pdp->proc;

	pdp->txn = NULL;
	sgsn_mm_poke(pdp->mm);
	if (!rsp) {
		/* Nobody knows which profile the GGSN has now. */
		sgsn_deactivate(pdp, SM_CAUSE_NETWORK_FAILURE, false);
	} else if (rsp->cause == GTP_CAUSE_NON_EXISTENT ||
		   rsp->cause == GTP_CAUSE_CONTEXT_NOT_FOUND) {
		sgsn_gn_gone(pdp);
		sgsn_deactivate(pdp, SM_CAUSE_REACTIVATION, false);
	} else if (!gtp_cause_accepted(rsp->cause)) {
		sgsn_value_set(&proc->pco, rsp->pco);
		proc->pco_answered = true;
		sgsn_proc_resume(proc, sm_cause_from_gtp(rsp->cause));
	} else {
		sgsn_gn_learn(pdp, rsp);
		sgsn_proc_take_answer(proc, rsp);
		sgsn_proc_resume(proc, SGSN_NEXT);
	}
}

int sgsn_step_update(struct sgsn_proc *proc)
{
	struct sgsn_pdp *pdp = proc->pdp;
	uint8_t uli[SGSN_ULI_LEN];
	struct gtp_msg msg;

	if (sgsn_gn_is_busy(pdp) || sgsn_gn_is_congested(pdp))
		return SGSN_AGAIN;
	gtp_init(&msg, GTP_UPDATE_REQ, pdp->session->ggsn_teid, 0);
	gtp_set(&msg, imsi, pdp->mm->sub.imsi);
	sgsn_gn_describe(pdp, &msg, uli);
	sgsn_proc_ask(proc, &msg);
	return sgsn_gn_send(pdp, &msg, answered) ? SGSN_WAIT :
						   SM_CAUSE_NO_RESOURCES;
}

/* TS 23.060 9.2.2.1, step 8 */
int sgsn_step_update_lowered(struct sgsn_proc *proc)
{
	return proc->lowered ? sgsn_step_update(proc) : SGSN_NEXT;
}

/* If the GGSN has granted less, a modification of its own tells the mobile. */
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
