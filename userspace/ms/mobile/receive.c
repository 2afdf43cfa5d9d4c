// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Hands the network's SM messages to their procedures, and answers faulty ones
 * (TS 24.008 8).
 */
#include "ms/mobile/pdp.h"

#define IN(state) (1u << MS_PDP_##state)
#define IN_ANY                                                  \
	(IN(ACTIVE_PENDING) | IN(ACTIVE) | IN(MODIFY_PENDING) | \
	 IN(INACTIVE_PENDING))

struct handler {
	uint8_t type;
	unsigned int states;
	/* In these states the message is merely late, and gets no SM Status. */
	unsigned int stale;
	ms_handler_fn *fn;
};

static const struct handler handlers[] = {
	{ SM_ACTIVATE_ACC, IN(ACTIVE_PENDING), IN(INACTIVE_PENDING),
	  ms_activate_accepted },
	{ SM_SECONDARY_ACC, IN(ACTIVE_PENDING), IN(INACTIVE_PENDING),
	  ms_activate_accepted },
	{ SM_ACTIVATE_REJ, IN(ACTIVE_PENDING), IN(INACTIVE_PENDING),
	  ms_activate_rejected },
	{ SM_SECONDARY_REJ, IN(ACTIVE_PENDING), IN(INACTIVE_PENDING),
	  ms_activate_rejected },
	{ SM_MS_MODIFY_ACC, IN(MODIFY_PENDING), IN(INACTIVE_PENDING),
	  ms_modify_accepted },
	{ SM_MODIFY_REJ, IN(MODIFY_PENDING), IN(INACTIVE_PENDING),
	  ms_modify_rejected },
	{ SM_NET_MODIFY_REQ, IN(ACTIVE) | IN(MODIFY_PENDING),
	  IN(INACTIVE_PENDING), ms_modify_requested },
	{ SM_DEACTIVATE_ACC, IN(INACTIVE_PENDING), 0, ms_deactivate_accepted },
	{ SM_DEACTIVATE_REQ, IN_ANY, 0, ms_deactivate_requested },
};

/* 6.1.3.6 */
static void status_received(struct ms_pdp *pdp, uint8_t cause)
{
	if (cause != SM_CAUSE_INVALID_TI && cause != SM_CAUSE_UNKNOWN_TYPE)
		return;
	if (pdp->state == MS_PDP_INACTIVE_PENDING) {
		ms_deactivate_finish(pdp, MS_OK);
	} else if (cause == SM_CAUSE_INVALID_TI || !ms_pdp_is_active(pdp)) {
		ms_pdp_free(pdp, MS_REJECTED, cause);
	} else if (pdp->state == MS_PDP_MODIFY_PENDING) {
		ms_modify_abort(pdp, MS_REJECTED, cause);
	}
}

/* A new DRX value holds once the network has confirmed it (TS 23.060 8.1.2). */
static void take_drx(struct ms *ms, const struct sm_msg *msg)
{
	if (!sm_has(msg, drx))
		return;
	ms->drx = msg->drx;
	ms->heard.drx_confirmed = true;
}

static bool answers_other_kind(const struct ms_pdp *pdp, uint8_t type)
{
	if (pdp->linked_nsapi)
		return type == SM_ACTIVATE_ACC || type == SM_ACTIVATE_REJ;
	return type == SM_SECONDARY_ACC || type == SM_SECONDARY_REJ;
}

static void dispatch(struct ms_pdp *pdp, const struct sm_msg *msg)
{
	unsigned int state = 1u << pdp->state;

	for (size_t i = 0; i < ARRAY_SIZE(handlers); i++) {
		const struct handler *handler = &handlers[i];

		if (handler->type != msg->type)
			continue;
		if (handler->stale & state)
			return;
		if (!(handler->states & state) ||
		    answers_other_kind(pdp, msg->type))
			break;
		take_drx(pdp->ms, msg);
		handler->fn(pdp, msg);
		return;
	}
	ms_answer(pdp->ms, msg->ti, SM_STATUS, SM_CAUSE_TYPE_WRONG_STATE);
}

/* 8.4, 8.5 */
static void refuse(struct ms *ms, struct ms_pdp *pdp, const struct sm_msg *msg,
		   uint8_t cause)
{
	bool invalid = cause == SM_CAUSE_INVALID_MANDATORY;

	if (invalid && msg->type == SM_REQUEST_ACTIVATION)
		ms_answer(ms, msg->ti, SM_REQUEST_ACTIVATION_REJ, cause);
	else if (invalid && msg->type == SM_DEACTIVATE_REQ && pdp)
		ms_deactivate_requested(pdp, msg);
	else if (msg->type != SM_STATUS)
		ms_answer(ms, msg->ti, SM_STATUS,
			  pdp ? cause : SM_CAUSE_INVALID_TI);
}

static void note(struct ms_heard *heard, const struct sm_msg *msg)
{
	unsigned int index = msg->type - SM_ACTIVATE_REQ;

	if (index < MS_SM_TYPES)
		heard->messages[index]++;
	heard->last_type = msg->type;
	heard->last_cause = msg->cause;
}

void ms_receive(struct ms *ms, const uint8_t *buf, size_t len)
{
	struct ms_pdp *pdp;
	struct sm_msg msg;
	int cause;

	cause = sm_decode(&msg, buf, len, SM_AT_MS);
	if (cause == SM_DISCARD || ms->state != MS_STATE_ATTACHED)
		return;
	note(&ms->heard, &msg);
	if (ms->habits.ignore_sm)
		return;
	/* 8.3.2: only the network can have allocated this message's TI. */
	if (msg.type == SM_REQUEST_ACTIVATION && msg.ti.flag)
		return;

	pdp = ms_pdp_by_ti(ms, sm_ti_reply(msg.ti));
	if (pdp && pdp->state == MS_PDP_INACTIVE)
		pdp = NULL;
	if (cause)
		refuse(ms, pdp, &msg, cause);
	else if (msg.type == SM_REQUEST_ACTIVATION)
		ms_activation_requested(ms, &msg);
	else if (!pdp)
		refuse(ms, NULL, &msg, SM_CAUSE_INVALID_TI);
	else if (msg.type == SM_STATUS)
		status_received(pdp, msg.cause);
	else
		dispatch(pdp, &msg);
}
