// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Hands a mobile's SM messages to their procedures, and answers faulty ones (TS
 * 24.008 6.1.3.6, 8).
 */
#include "sgsn/sm/sm.h"

static void receive_status(struct sgsn_pdp *pdp, uint8_t cause)
{
	if (cause == SM_CAUSE_INVALID_TI ||
	    (cause == SM_CAUSE_UNKNOWN_TYPE && pdp->sm == SGSN_SM_DEACTIVATING))
		sgsn_deactivate_locally(pdp);
	else if (cause == SM_CAUSE_UNKNOWN_TYPE && pdp->retry.msg)
		sgsn_modify_answer(pdp, cause);
}

/* These return 0, or the cause of an SM Status. */
static uint8_t to_context(struct sgsn_pdp *pdp, const struct sm_msg *msg)
{
	switch (msg->type) {
	case SM_DEACTIVATE_REQ:
		sgsn_deactivate_request(pdp, msg);
		return 0;
	case SM_DEACTIVATE_ACC:
		if (pdp->sm != SGSN_SM_DEACTIVATING)
			break;
		sgsn_deactivate_locally(pdp);
		return 0;
	case SM_MS_MODIFY_REQ:
		if (pdp->sm == SGSN_SM_ACTIVATING)
			break;
		/* 6.1.3.3.4 c: a deactivation takes precedence. */
		if (pdp->sm == SGSN_SM_ACTIVE)
			sgsn_modify_request(pdp, msg);
		return 0;
	case SM_NET_MODIFY_ACC:
	case SM_MODIFY_REJ:
		if (!sgsn_pdp_is_live(pdp))
			return 0;
		if (!pdp->retry.msg)
			break;
		sgsn_modify_answer(pdp,
				   msg->type == SM_MODIFY_REJ ?
					   msg->cause ?: SM_CAUSE_REJECTED :
					   0);
		return 0;
	case SM_STATUS:
		receive_status(pdp, msg->cause);
		return 0;
	}
	return SM_CAUSE_TYPE_WRONG_STATE;
}

static uint8_t to_offer(struct sgsn_offer *offer, const struct sm_msg *msg)
{
	if (msg->type == SM_STATUS && msg->cause != SM_CAUSE_INVALID_TI &&
	    msg->cause != SM_CAUSE_UNKNOWN_TYPE)
		return 0;
	if (msg->type != SM_STATUS && msg->type != SM_REQUEST_ACTIVATION_REJ)
		return SM_CAUSE_TYPE_WRONG_STATE;
	sgsn_offer_reject(offer, GTP_CAUSE_MS_REFUSES_REQ);
	return 0;
}

static uint8_t dispatch(struct sgsn_mm *mm, const struct sm_msg *msg,
			uint32_t digest)
{
	struct sm_ti ti = sm_ti_reply(msg->ti);
	struct sgsn_offer *offer = sgsn_offer_by_ti(mm, ti);
	struct sgsn_pdp *pdp = sgsn_pdp_by_ti(mm, ti);

	if (msg->type == SM_ACTIVATE_REQ ||
	    (msg->type == SM_SECONDARY_REQ && !offer)) {
		sgsn_activate_request(mm, msg, digest);
		return 0;
	}
	if (offer)
		return to_offer(offer, msg);
	if (pdp)
		return to_context(pdp, msg);
	/*
	 * 8.3.2. But after a collision these two may come late, and an SM
	 * Status could then end a new context that has taken the TI.
	 */
	if (msg->type == SM_DEACTIVATE_ACC ||
	    msg->type == SM_REQUEST_ACTIVATION_REJ)
		return 0;
	return SM_CAUSE_INVALID_TI;
}

/* 8.5: some faulty requests get their own reject. */
static uint8_t refusal_of(uint8_t type, uint8_t cause)
{
	if (cause != SM_CAUSE_INVALID_MANDATORY)
		return SM_STATUS;
	if (type == SM_ACTIVATE_REQ)
		return SM_ACTIVATE_REJ;
	return type == SM_SECONDARY_REQ ? SM_SECONDARY_REJ : SM_STATUS;
}

void sgsn_sm_receive(struct sgsn_mm *mm, const uint8_t *data, size_t len)
{
	struct sm_msg msg;
	int cause;

	sgsn_sm_record(mm, true, data, len);
	cause = sm_decode(&msg, data, len, SM_AT_NETWORK);
	if (cause == SM_DISCARD)
		return;
	sgsn.stats.received[msg.type]++;

	/* 8.5: a Deactivate Request is obeyed even if it lacks an element. */
	if (cause == SM_CAUSE_INVALID_MANDATORY &&
	    msg.type == SM_DEACTIVATE_REQ)
		cause = 0;
	if (!cause)
		cause = dispatch(mm, &msg, hash_bytes(data, len));
	if (cause && msg.type != SM_STATUS)
		sgsn_sm_refuse(mm, refusal_of(msg.type, cause),
			       sm_ti_reply(msg.ti), cause, NULL);
}
