// SPDX-License-Identifier: GPL-2.0-or-later
/* Deactivation by either side (TS 24.008 6.1.3.4). */
#include <stdlib.h>

#include "ms/mobile/pdp.h"

static void free_others(struct ms_pdp *pdp, enum ms_outcome outcome,
			uint8_t cause)
{
	struct ms_pdp *other;

	ms_for_each_pdp(other, pdp->ms)
		if (other != pdp && other->session == pdp->session)
			ms_pdp_free(other, outcome, cause);
}

void ms_deactivate_locally(struct ms_pdp *pdp, bool all,
			   enum ms_outcome outcome, uint8_t cause)
{
	if (all)
		free_others(pdp, outcome, cause);
	ms_pdp_free(pdp, outcome, cause);
}

static struct ms_copy *encode(struct ms_pdp *pdp, struct sm_msg *msg,
			      struct fault *fault)
{
	msg->type = SM_DEACTIVATE_REQ;
	msg->ti = pdp->ti;
	if (!sm_has(msg, cause))
		sm_set(msg, cause, SM_CAUSE_REGULAR);
	return ms_copy_encode(msg, fault);
}

/* The request may overtake an activation (TS 23.060 9.2.4.1) or a change. */
int ms_deactivate(struct ms_pdp *pdp, struct sm_msg *msg,
		  struct ms_waiter *waiter, struct fault *fault)
{
	struct ms_copy *request = encode(pdp, msg, fault);

	if (!request)
		return -1;
	free(pdp->activation);
	pdp->activation = NULL;
	pdp->end_outcome = MS_OK;
	ms_waiter_set(waiter, &pdp->waiter);
	ms_pdp_start(pdp, MS_PDP_INACTIVE_PENDING, request);
	return 0;
}

void ms_deactivate_for(struct ms_pdp *pdp, enum ms_outcome outcome)
{
	struct ms_copy *request;
	struct sm_msg msg = {};
	struct fault fault;

	if (outcome == MS_QOS_REFUSED)
		sm_set(&msg, cause, SM_CAUSE_QOS_NOT_ACCEPTED);
	else if (outcome == MS_HOST_FAULT)
		sm_set(&msg, cause, SM_CAUSE_NO_RESOURCES);
	else
		sm_set(&msg, teardown, true);
	request = encode(pdp, &msg, &fault);
	if (!request) {
		ms_pdp_free(pdp, outcome, 0);
		return;
	}
	pdp->end_outcome = outcome;
	ms_pdp_start(pdp, MS_PDP_INACTIVE_PENDING, request);
}

void ms_deactivate_finish(struct ms_pdp *pdp, enum ms_outcome outcome)
{
	struct sm_msg request;

	ms_copy_decode(pdp->pending, &request);
	if (request.teardown)
		free_others(pdp, MS_DEACTIVATED, request.cause);
	if (!pdp->activation) {
		ms_pdp_free(pdp, pdp->end_outcome ?: outcome, 0);
		return;
	}
	ms_pdp_enter(pdp, MS_PDP_INACTIVE);
	loop_timer_ms(&pdp->timer, ms_timers.retry);
}

void ms_deactivate_accepted(struct ms_pdp *pdp, const struct sm_msg *msg)
{
	ms_deactivate_finish(pdp, MS_OK);
}

void ms_deactivate_requested(struct ms_pdp *pdp, const struct sm_msg *msg)
{
	ms_answer(pdp->ms, msg->ti, SM_DEACTIVATE_ACC, 0);
	if (msg->teardown)
		free_others(pdp, MS_DEACTIVATED, msg->cause);
	/* 6.1.3.4.3 b: when both ask at once, each accepts the other's. */
	if (pdp->state == MS_PDP_INACTIVE_PENDING)
		ms_deactivate_finish(pdp, MS_OK);
	else
		ms_pdp_free(pdp, MS_DEACTIVATED, msg->cause);
}
