// SPDX-License-Identifier: GPL-2.0-or-later
/* Modification by either side (TS 24.008 6.1.3.3). */
#include "ms/mobile/pdp.h"

int ms_modify(struct ms_pdp *pdp, struct sm_msg *msg, struct ms_waiter *waiter,
	      struct fault *fault)
{
	struct ms_copy *request;

	if (pdp->state != MS_PDP_ACTIVE)
		return fault_set(fault,
				 "NSAPI %u is in the middle of a procedure",
				 pdp->nsapi);
	msg->type = SM_MS_MODIFY_REQ;
	msg->ti = pdp->ti;
	/* Without QoS or TFT, ask for the old QoS, as after a lost bearer. */
	if (!sm_has(msg, qos) && !sm_has(msg, tft))
		sm_set(msg, qos, pdp->requested);
	request = ms_copy_encode(msg, fault);
	if (!request)
		return -1;
	ms_waiter_set(waiter, &pdp->waiter);
	ms_pdp_start(pdp, MS_PDP_MODIFY_PENDING, request);
	return 0;
}

void ms_modify_accepted(struct ms_pdp *pdp, const struct sm_msg *msg)
{
	struct sm_msg request;

	if (!ms_pdp_take_offer(pdp, msg)) {
		ms_deactivate_for(pdp, MS_QOS_REFUSED);
		return;
	}
	ms_copy_decode(pdp->pending, &request);
	if (sm_has(&request, qos))
		pdp->requested = request.qos;
	ms_pdp_apply_tft(pdp, request.tft, false);
	ms_pdp_enter(pdp, MS_PDP_ACTIVE);
	if (ms_pdp_carry(pdp))
		ms_deactivate_for(pdp, MS_HOST_FAULT);
	else
		ms_waiter_finish(&pdp->waiter, MS_OK, 0);
}

void ms_modify_abort(struct ms_pdp *pdp, enum ms_outcome outcome, uint8_t cause)
{
	ms_pdp_enter(pdp, MS_PDP_ACTIVE);
	ms_waiter_finish(&pdp->waiter, outcome, cause);
}

void ms_modify_rejected(struct ms_pdp *pdp, const struct sm_msg *msg)
{
	if (msg->cause == SM_CAUSE_UNKNOWN_CONTEXT)
		ms_pdp_free(pdp, MS_REJECTED, msg->cause);
	else
		ms_modify_abort(pdp, MS_REJECTED, msg->cause);
}

/* The element may bring the address of one family only. */
static void take_address(struct pdp_addr *addr, const struct pdp_addr *given)
{
	if (given->has_v4) {
		addr->type |= PDP_TYPE_IPV4;
		addr->has_v4 = true;
		addr->v4 = given->v4;
	}
	if (pdp_addr_has_v6(given)) {
		addr->type |= PDP_TYPE_IPV6;
		addr->has_v6 = true;
		addr->v6 = given->v6;
	}
}

void ms_modify_requested(struct ms_pdp *pdp, const struct sm_msg *msg)
{
	struct ms_session *session = pdp->session;
	struct ms_pdp *other;
	int cause;

	/* 6.1.3.3.4 b: the network's request ends the mobile's own. */
	if (pdp->state == MS_PDP_MODIFY_PENDING)
		ms_modify_abort(pdp, MS_OVERTAKEN, 0);
	cause = ms_pdp_apply_tft(pdp, msg->tft, false);
	if (cause) {
		ms_answer(pdp->ms, msg->ti, SM_MODIFY_REJ, cause);
		return;
	}
	if (!ms_pdp_take_offer(pdp, msg)) {
		ms_deactivate_for(pdp, MS_QOS_REFUSED);
		return;
	}
	take_address(&session->addr, &msg->addr);
	if (ms_pdp_carry(pdp)) {
		ms_deactivate_for(pdp, MS_HOST_FAULT);
		return;
	}
	ms_answer(pdp->ms, msg->ti, SM_NET_MODIFY_ACC, 0);
	if (ms_session_lacks_address(session))
		return;
	ms_for_each_pdp(other, pdp->ms)
		if (other->session == session && other->state == MS_PDP_ACTIVE)
			ms_waiter_finish(&other->waiter, MS_OK, 0);
}
