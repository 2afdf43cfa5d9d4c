// SPDX-License-Identifier: GPL-2.0-or-later
/* Secondary PDP context activation (TS 23.060 9.2.2.1.1, TS 24.008 6.1.3.2). */
#include "sgsn/procedure.h"

static int step_accept(struct sgsn_proc *proc)
{
	struct sm_msg msg;

	sgsn_proc_message(proc, SM_SECONDARY_ACC, &msg);
	sgsn_sm_send(proc->pdp->mm, &msg);
	return SGSN_NEXT;
}

static void end(struct sgsn_proc *proc, int result)
{
	sgsn_activate_end(proc, SM_SECONDARY_REJ, result);
}

static sgsn_step_fn *const steps[] = {
	sgsn_step_camel_establishment,
	sgsn_step_create,
	sgsn_step_connect,
	sgsn_step_bearer,
	sgsn_step_update_lowered,
	sgsn_step_camel_acknowledgement,
	step_accept,
	NULL,
};

static const struct sgsn_procedure secondary = {
	.counted = SGSN_COUNT_SECONDARY,
	.steps = steps,
	.end = end,
};

static uint8_t start(struct sgsn_mm *mm, const struct sm_msg *req,
		     uint32_t digest)
{
	struct sgsn_pdp *pdp = sgsn_pdp_by_ti(mm, sm_ti_reply(req->linked_ti));
	struct sgsn_proc *proc;

	if (!pdp || pdp->sm != SGSN_SM_ACTIVE)
		return SM_CAUSE_UNKNOWN_CONTEXT;
	if (mm->sub.nps && sgsn_mm_count(mm) >= mm->sub.nps)
		return SM_CAUSE_MAX_CONTEXTS;

	pdp = sgsn_pdp_new(mm, pdp->session, req);
	if (!pdp)
		return SM_CAUSE_NO_RESOURCES;
	proc = sgsn_proc_new(&secondary, pdp);
	if (!proc) {
		sgsn_deactivate_locally(pdp);
		return SM_CAUSE_NO_RESOURCES;
	}
	sgsn_activate_begin(proc, req, digest);
	return 0;
}

void sgsn_secondary_request(struct sgsn_mm *mm, const struct sm_msg *req,
			    uint32_t digest)
{
	uint8_t cause;

	if (!sgsn_activate_make_way(mm, req, digest))
		return;
	cause = start(mm, req, digest);
	if (!cause)
		return;
	sgsn_count(SGSN_COUNT_SECONDARY, SGSN_FAILED);
	sgsn_sm_refuse(mm, SM_SECONDARY_REJ, sm_ti_reply(req->ti), cause, NULL);
}
