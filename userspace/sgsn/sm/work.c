// SPDX-License-Identifier: GPL-2.0-or-later
/* Does, at the end of a turn, the work that is due for a mobile's contexts. */
#include "sgsn/sm/procedure.h"

static bool take_due(struct sgsn_pdp *pdp, enum sgsn_due due)
{
	bool was = pdp->due & due;

	pdp->due &= ~due;
	return was;
}

static void start_due(struct sgsn_pdp *pdp)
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

void sgsn_sm_work(struct sgsn_mm *mm)
{
	struct sgsn_pdp *pdp, *next;

	llist_for_each_entry_safe(pdp, next, &mm->pdps, entry) {
		sgsn_delete_work(pdp);
		sgsn_deactivate_work(pdp);
		if (pdp->sm == SGSN_SM_INACTIVE && pdp->gn == SGSN_GN_NONE)
			sgsn_pdp_free(pdp);
	}
	sgsn_for_each_pdp(pdp, mm) {
		if (!pdp->proc && pdp->due && pdp->sm == SGSN_SM_ACTIVE)
			start_due(pdp);
		if (pdp->proc && pdp->proc->again)
			sgsn_proc_resume(pdp->proc, SGSN_AGAIN);
	}
}
