// SPDX-License-Identifier: GPL-2.0-or-later
/* Runs a procedure's steps, and carries its elements between SM and GTP. */
#include <stdlib.h>

#include "sgsn/sm/procedure.h"

struct sgsn_proc *sgsn_proc_new(const struct sgsn_procedure *kind,
				struct sgsn_pdp *pdp)
{
	struct sgsn_proc *proc = calloc(1, sizeof(*proc));

	if (!proc)
		return NULL;
	proc->kind = kind;
	proc->pdp = pdp;
	proc->started_us = loop_now_us();
	return proc;
}

void sgsn_proc_from_sm(struct sgsn_proc *proc, const struct sm_msg *req)
{
	proc->has_drx = sm_has(req, drx);
	proc->drx = req->drx;
	sgsn_value_set(&proc->pco, req->pco);
	sgsn_value_set(&proc->tft, req->tft);
}

void sgsn_proc_to_sm(struct sgsn_proc *proc, uint8_t type, struct sm_msg *msg)
{
	struct sgsn_pdp *pdp = proc->pdp;
	struct access_bearer bearer = sgsn_pdp_bearer(pdp, &proc->qos);

	sm_init(msg, type, pdp->ti);
	sm_set(msg, qos, proc->qos);
	sm_set(msg, llc_sapi, bearer.llc_sapi);
	sm_set(msg, radio_priority, bearer.radio_priority);
	sm_set(msg, pfi, bearer.pfi);
	if (proc->pco_answered && proc->pco.len)
		sm_set(msg, pco, sgsn_value_get(&proc->pco));
	if (proc->has_drx)
		sgsn_sm_confirm_drx(pdp->mm, msg, proc->drx);
}

int sgsn_step_accept(struct sgsn_proc *proc)
{
	struct sm_msg msg;

	sgsn_proc_to_sm(proc, proc->kind->accept, &msg);
	if (msg.type == SM_ACTIVATE_ACC)
		sm_set(&msg, addr, proc->pdp->session->addr);
	if (proc->accept_cause)
		sm_set(&msg, cause, proc->accept_cause);
	sgsn_sm_send(proc->pdp->mm, &msg);
	return SGSN_NEXT;
}

void sgsn_proc_reject(struct sgsn_proc *proc, uint8_t cause)
{
	struct octets pco = sgsn_value_get(&proc->pco);

	sgsn_sm_refuse(proc->pdp->mm, proc->kind->reject, proc->pdp->ti, cause,
		       proc->pco_answered ? &pco : NULL);
}

/* TS 24.008 6.1.3.2.3, 6.1.3.3.3: this follows the answer to the mobile. */
static void deactivate_displaced(struct sgsn_proc *proc)
{
	struct sgsn_pdp *pdp;

	sgsn_for_each_member(pdp, proc->pdp->session)
		if (proc->displaced & (1U << pdp->nsapi))
			sgsn_deactivate(pdp, SM_CAUSE_REGULAR, false);
}

static void conclude(struct sgsn_proc *proc, int result)
{
	enum sgsn_outcome outcome = result ? SGSN_FAILED : SGSN_SUCCEEDED;

	sgsn_count(proc->kind->counted,
		   result == SGSN_ABORTED ? SGSN_OVERTAKEN : outcome);
	proc->kind->end(proc, result);
	deactivate_displaced(proc);
	sgsn_mm_schedule(proc->pdp->mm);
	free(proc);
}

static void end(struct sgsn_proc *proc, int result)
{
	struct sgsn_pdp *pdp = proc->pdp;

	pdp->proc = pdp->next_proc;
	pdp->next_proc = NULL;
	osmo_timer_del(&proc->timer);
	sgsn_retry_stop(&pdp->retry);
	sgsn_dns_cancel(&proc->route.query);
	sgsn_camel_cancel(proc);
	/* A Create is not cancelled: its response tells us what to delete. */
	if (pdp->txn && pdp->gn == SGSN_GN_UP) {
		gtpc_cancel(pdp->txn);
		pdp->txn = NULL;
	}
	conclude(proc, result);
}

static void run(struct sgsn_proc *proc)
{
	sgsn_step_fn *const *steps = proc->kind->steps;
	int result = SGSN_NEXT;

	while (steps[proc->step]) {
		result = steps[proc->step](proc);
		if (result != SGSN_NEXT)
			break;
		proc->step++;
	}
	proc->again = result == SGSN_AGAIN;
	if (result != SGSN_WAIT && result != SGSN_AGAIN)
		end(proc, result);
}

void sgsn_proc_resume(struct sgsn_proc *proc, int result)
{
	if (result == SGSN_NEXT)
		proc->step++;
	if (result == SGSN_NEXT || result == SGSN_AGAIN)
		run(proc);
	else
		end(proc, result);
}

/* The first step runs at the end of the turn, so @proc outlives this call. */
void sgsn_proc_start(struct sgsn_proc *proc)
{
	struct sgsn_pdp *pdp = proc->pdp;

	proc->again = true;
	if (pdp->proc)
		pdp->next_proc = proc;
	else
		pdp->proc = proc;
	sgsn_mm_schedule(pdp->mm);
}

void sgsn_proc_drop_next(struct sgsn_pdp *pdp)
{
	struct sgsn_proc *next = pdp->next_proc;

	pdp->next_proc = NULL;
	if (next)
		conclude(next, SGSN_ABORTED);
}

void sgsn_proc_abort(struct sgsn_pdp *pdp)
{
	pdp->due = 0;
	sgsn_proc_drop_next(pdp);
	if (pdp->proc)
		end(pdp->proc, SGSN_ABORTED);
}

void sgsn_proc_to_gtp(const struct sgsn_proc *proc, struct gtp_msg *msg)
{
	gtp_set(msg, qos, proc->qos);
	if (proc->committed)
		return;
	if (proc->pco.len)
		gtp_set(msg, pco, sgsn_value_get(&proc->pco));
	if (proc->tft.len)
		gtp_set(msg, tft, sgsn_value_get(&proc->tft));
}

void sgsn_proc_from_gtp(struct sgsn_proc *proc, const struct gtp_msg *rsp)
{
	struct qos qos = rsp->qos;

	/* The GGSN may lower the QoS that we asked for, but not raise it. */
	if (gtp_has(rsp, qos)) {
		qos.len = proc->qos.len;
		qos.erroneous_sdu = proc->qos.erroneous_sdu;
		qos_negotiate(&qos, &proc->qos);
		proc->qos = qos;
	}
	if (!proc->committed)
		sgsn_value_set(&proc->pco, rsp->pco);
	proc->pco_answered = true;
	proc->committed = true;
}
