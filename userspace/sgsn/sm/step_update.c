// SPDX-License-Identifier: GPL-2.0-or-later
/* The step that sends Update PDP Context (TS 29.060 7.3.3, 7.3.4). */
#include "sgsn/sm/procedure.h"

static void answered(void *data, const struct gtp_msg *rsp)
{
	struct sgsn_pdp *pdp = data;
	struct sgsn_proc *proc = pdp->proc;

	pdp->txn = NULL;
	sgsn_mm_schedule(pdp->mm);
	if (!rsp) {
		/* We cannot know which QoS the GGSN has now. */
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
		sgsn_gn_take_response(pdp, rsp);
		sgsn_proc_from_gtp(proc, rsp);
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
	sgsn_gn_put_common(pdp, &msg, uli);
	sgsn_proc_to_gtp(proc, &msg);
	return sgsn_gn_send(pdp, &msg, answered) ? SGSN_WAIT :
						   SM_CAUSE_NO_RESOURCES;
}

/* TS 23.060 9.2.2.1, step 8 */
int sgsn_step_update_lowered(struct sgsn_proc *proc)
{
	return proc->lowered ? sgsn_step_update(proc) : SGSN_NEXT;
}
