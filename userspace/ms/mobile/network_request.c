// SPDX-License-Identifier: GPL-2.0-or-later
/* Activation at the network's request (TS 24.008 6.1.3.1.2, 6.1.3.1.5). */
#include "ms/mobile/pdp.h"

static bool has_address(const struct pdp_addr *addr)
{
	return addr->has_v4 || addr->has_v6;
}

static bool is_offered(const struct ms_session *session,
		       const struct sm_msg *msg)
{
	return pdp_addr_equal(&session->addr, &msg->addr) &&
	       apn_match(session->apn, msg->apn);
}

enum collision {
	COLLISION_NONE,
	COLLISION_UNKNOWN,
	COLLISION_SAME
};

/* 6.1.3.1.5 b. A repeated request collides too, and so is dropped. */
static enum collision find_collision(struct ms *ms, const struct sm_msg *msg)
{
	enum collision found = COLLISION_NONE;
	struct ms_pdp *pdp;

	ms_for_each_pdp(pdp, ms) {
		const struct ms_session *session = pdp->session;

		if (pdp->state != MS_PDP_ACTIVE_PENDING || pdp->linked_nsapi)
			continue;
		if (is_offered(session, msg))
			return COLLISION_SAME;
		if (!has_address(&session->addr) || !session->apn[0] ||
		    !msg->apn[0])
			found = COLLISION_UNKNOWN;
	}
	return found;
}

/* 6.1.3.1.5 d, and 8.3.2 for a context that has the request's TI. */
static void end_old_contexts(struct ms *ms, const struct sm_msg *msg)
{
	struct ms_pdp *pdp = ms_pdp_by_ti(ms, sm_ti_reply(msg->ti));

	if (pdp)
		ms_deactivate_locally(pdp, true, MS_OVERTAKEN, 0);
	ms_for_each_pdp(pdp, ms)
		if (is_offered(pdp->session, msg))
			ms_pdp_free(pdp, MS_OVERTAKEN, 0);
}

static uint8_t activate(struct ms *ms, const struct sm_msg *offer)
{
	const struct pco_request options = { .type = offer->addr.type };
	const struct ms_wish wish = { .has_ti = true, .attempts = 1 };
	uint8_t pco[PCO_MAX_LEN];
	struct fault fault;
	struct sm_msg msg;
	int len;

	sm_init(&msg, SM_ACTIVATE_REQ, sm_ti_reply(offer->ti));
	sm_set(&msg, addr, offer->addr);
	if (sm_has(offer, apn))
		sm_set_apn(&msg, offer->apn);
	len = pco_request_encode(&options, pco);
	if (len > 0)
		sm_set(&msg, pco, (struct octets){ pco, len });
	if (!ms_activate(ms, NULL, &msg, &wish, &fault))
		return SM_CAUSE_NO_RESOURCES;
	return 0;
}

/* Returns the cause to reject with, or 0. */
static uint8_t consider(struct ms *ms, const struct sm_msg *msg)
{
	enum collision collision = find_collision(ms, msg);

	if (!has_address(&msg->addr))
		return SM_CAUSE_SEMANTIC; /* 6.1.3.1.5 e */
	if (collision == COLLISION_SAME)
		return 0;
	if (collision == COLLISION_UNKNOWN)
		return SM_CAUSE_NO_RESOURCES;
	if (ms->habits.on_request == MS_REQUEST_REFUSE)
		return ms->habits.refuse_cause;
	end_old_contexts(ms, msg);
	return activate(ms, msg);
}

void ms_activation_requested(struct ms *ms, const struct sm_msg *msg)
{
	uint8_t cause;

	if (ms->habits.on_request == MS_REQUEST_IGNORE)
		return;
	cause = consider(ms, msg);
	if (cause)
		ms_answer(ms, msg->ti, SM_REQUEST_ACTIVATION_REJ, cause);
}
