// SPDX-License-Identifier: GPL-2.0-or-later
/* Radio bearers, and what their loss does (TS 23.060 9.2.3.4 to 9.2.3.6). */
#include "sgsn/sm/procedure.h"

#define BEARER_WAIT_MS 10000

static enum access_grant ask(struct sgsn_pdp *pdp, struct qos *qos)
{
	struct access_ms *ms = pdp->mm->ms;
	struct access_bearer bearer = sgsn_pdp_bearer(pdp, qos);
	enum access_grant grant;

	pdp->bearer = true;
	grant = ms->ops->bearer_set(ms, &bearer);
	*qos = bearer.qos;
	return grant;
}

/* If the access refuses a modification, the old QoS counts as granted. */
static int settle(struct sgsn_proc *proc, const struct qos *granted)
{
	struct sgsn_pdp *pdp = proc->pdp;

	if (!granted && (pdp->sm != SGSN_SM_ACTIVE || pdp->bearer_lost))
		return SM_CAUSE_NO_RESOURCES;
	pdp->bearer_lost = false;
	proc->lowered = qos_limit(&proc->qos, granted ?: &pdp->qos);
	if (proc->lowered)
		qos_negotiate(&proc->qos, &sgsn.conf->qos);
	return SGSN_NEXT;
}

static void answered(struct sgsn_proc *proc, const struct qos *granted)
{
	proc->awaits_bearer = false;
	osmo_timer_del(&proc->timer);
	sgsn_proc_resume(proc, settle(proc, granted));
}

static void timed_out(void *data)
{
	answered(data, NULL);
}

int sgsn_step_bearer(struct sgsn_proc *proc)
{
	struct sgsn_pdp *pdp = proc->pdp;
	struct qos qos = proc->qos;

	/* An idle mobile that has lost its bearer has none to modify. */
	if (pdp->bearer_lost && pdp->mm->idle)
		return SGSN_NEXT;

	switch (ask(pdp, &qos)) {
	case ACCESS_GRANTED:
		return settle(proc, &qos);
	case ACCESS_REFUSED:
		return settle(proc, NULL);
	case ACCESS_PENDING:
		break;
	}
	proc->awaits_bearer = true;
	osmo_timer_setup(&proc->timer, timed_out, proc);
	loop_timer_ms(&proc->timer, BEARER_WAIT_MS);
	return SGSN_WAIT;
}

void sgsn_bearer_lower(struct sgsn_pdp *pdp, const struct qos *qos)
{
	pdp->limit = *qos;
	sgsn_pdp_set_due(pdp, SGSN_DUE_LIMIT);
}

static void renewed(struct sgsn_pdp *pdp, const struct qos *granted)
{
	if (!granted)
		return;
	pdp->bearer_lost = false;
	sgsn_bearer_lower(pdp, granted);
}

void sgsn_bearer_renew(struct sgsn_pdp *pdp)
{
	struct qos qos = pdp->qos;

	if (pdp->bearer_lost && (pdp->mm->idle || qos_blocks(&qos, QOS_DOWN)))
		return;
	if (ask(pdp, &qos) == ACCESS_GRANTED)
		renewed(pdp, &qos);
}

void sgsn_bearer_done(struct access_ms *ms, uint8_t nsapi,
		      const struct qos *granted)
{
	struct sgsn_pdp *pdp = sgsn_pdp_by_nsapi(ms->mm, nsapi);

	if (pdp && pdp->proc && pdp->proc->awaits_bearer)
		answered(pdp->proc, granted);
	else if (pdp && pdp->sm == SGSN_SM_ACTIVE && pdp->bearer_lost)
		renewed(pdp, granted);
}

void sgsn_bearer_restore(struct sgsn_mm *mm)
{
	struct sgsn_pdp *pdp;

	if (!mm->bearers_lost)
		return;
	mm->bearers_lost = false;
	sgsn_for_each_pdp(pdp, mm)
		if (pdp->bearer_lost && sgsn_pdp_is_live(pdp))
			sgsn_pdp_set_due(pdp, SGSN_DUE_BEARER);
}

bool sgsn_bearer_suspend(struct sgsn_pdp *pdp)
{
	enum qos_class traffic_class = qos_class(&pdp->qos);
	struct qos *qos = &pdp->qos;

	if (!pdp->bearer_lost || qos_blocks(qos, QOS_DOWN) ||
	    (traffic_class != QOS_CLASS_STREAMING &&
	     traffic_class != QOS_CLASS_CONVERSATIONAL))
		return false;
	qos->mbr_up = qos->mbr_down = QOS_RATE_ZERO;
	qos->gbr_up = qos->gbr_down = QOS_RATE_ZERO;
	return true;
}

static void lose(struct sgsn_pdp *pdp)
{
	if (!pdp->bearer || !sgsn_pdp_is_live(pdp))
		return;
	pdp->bearer_lost = true;
	pdp->mm->bearers_lost = true;
	sgsn_pdp_set_due(pdp, SGSN_DUE_SUSPEND);
}

void sgsn_bearer_lost(struct access_ms *ms, uint8_t nsapi)
{
	struct sgsn_pdp *pdp = sgsn_pdp_by_nsapi(ms->mm, nsapi);

	if (pdp)
		lose(pdp);
}

void sgsn_bearer_connection_lost(struct access_ms *ms)
{
	struct sgsn_mm *mm = ms->mm;
	struct sgsn_pdp *pdp;

	sgsn_paging_idle(ms);
	sgsn_for_each_pdp(pdp, mm)
		lose(pdp);
}

void sgsn_bearer_limit(struct access_ms *ms, uint8_t nsapi,
		       const struct qos *qos)
{
	struct sgsn_pdp *pdp = sgsn_pdp_by_nsapi(ms->mm, nsapi);

	if (pdp && sgsn_pdp_is_live(pdp))
		sgsn_bearer_lower(pdp, qos);
}
