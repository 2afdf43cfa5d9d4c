// SPDX-License-Identifier: GPL-2.0-or-later
/* Activation and secondary activation (TS 24.008 6.1.3.1, 6.1.3.2). */
#include <stdlib.h>

#include "ms/mobile/pdp.h"

static int choose_nsapi(struct ms *ms, struct sm_msg *msg, struct fault *fault)
{
	if (sm_has(msg, nsapi)) {
		if (msg->nsapi < SM_NSAPI_MIN || msg->nsapi > SM_NSAPI_MAX)
			return fault_set(fault, "an NSAPI is from %d to %d",
					 SM_NSAPI_MIN, SM_NSAPI_MAX);
		if (ms->pdps[msg->nsapi])
			return fault_set(fault, "NSAPI %u is in use",
					 msg->nsapi);
		return 0;
	}
	for (uint8_t nsapi = SM_NSAPI_MIN; nsapi <= SM_NSAPI_MAX; nsapi++) {
		if (!ms->pdps[nsapi]) {
			sm_set(msg, nsapi, nsapi);
			return 0;
		}
	}
	return fault_set(fault, "every NSAPI is in use: deactivate a context");
}

static int choose_ti(struct ms *ms, struct sm_msg *msg, bool chosen,
		     struct fault *fault)
{
	if (chosen && ms_pdp_by_ti(ms, msg->ti))
		return fault_set(fault, "TI %u is in use", msg->ti.value);
	if (chosen)
		return 0;
	msg->ti = (struct sm_ti){};
	while (ms_pdp_by_ti(ms, msg->ti))
		msg->ti.value++;
	return 0;
}

static int complete(struct ms *ms, struct ms_pdp *linked, struct sm_msg *msg,
		    const struct ms_wish *wish, struct fault *fault)
{
	if (linked && !ms_pdp_is_active(linked))
		return fault_set(fault, "NSAPI %u is not active",
				 linked->nsapi);
	if (choose_nsapi(ms, msg, fault) ||
	    choose_ti(ms, msg, wish->has_ti, fault))
		return -1;
	if (!sm_has(msg, llc_sapi))
		sm_set(msg, llc_sapi, MS_LLC_SAPI_DEFAULT);
	msg->type = linked ? SM_SECONDARY_REQ : SM_ACTIVATE_REQ;
	if (linked)
		sm_set(msg, linked_ti, linked->ti);
	return 0;
}

/* 6.1.3.1.5 c i: the network ends the older session without telling us. */
static void end_twin(const struct ms_session *session)
{
	struct ms_pdp *pdp;

	ms_for_each_pdp(pdp, session->ms)
		if (pdp->session != session &&
		    apn_match(pdp->session->apn, session->apn) &&
		    pdp_addr_equal(&pdp->session->asked, &session->asked))
			ms_pdp_free(pdp, MS_OVERTAKEN, 0);
}

struct ms_pdp *ms_activate(struct ms *ms, struct ms_pdp *linked,
			   struct sm_msg *msg, const struct ms_wish *wish,
			   struct fault *fault)
{
	struct ms_copy *request;
	struct ms_pdp *pdp;

	if (complete(ms, linked, msg, wish, fault))
		return NULL;
	request = ms_copy_encode(msg, fault);
	if (!request)
		return NULL;
	pdp = ms_pdp_new(ms, msg->nsapi, linked ? linked->session : NULL);
	if (!pdp) {
		free(request);
		fault_set(fault, "out of memory");
		return NULL;
	}
	if (linked) {
		pdp->linked_nsapi = linked->nsapi;
	} else {
		pdp->session->addr = pdp->session->asked = msg->addr;
		memcpy(pdp->session->apn, msg->apn, APN_STRLEN);
		end_twin(pdp->session);
	}
	pdp->ti = msg->ti;
	pdp->requested = msg->qos;
	pdp->minimum = wish->minimum;
	pdp->attempts = (wish->attempts ?: ms_timers.attempts) - 1;
	ms_waiter_set(wish->waiter, &pdp->waiter);
	ms_pdp_start(pdp, MS_PDP_ACTIVE_PENDING, request);
	return pdp;
}

/* TS 23.060 9.2.2.1: refuse the offer, and try a bounded number of times. */
static void refuse_offer(struct ms_pdp *pdp)
{
	if (pdp->attempts)
		pdp->activation =
			ms_copy_new(pdp->pending->data, pdp->pending->len);
	ms_deactivate_for(pdp, MS_QOS_REFUSED);
}

void ms_activate_accepted(struct ms_pdp *pdp, const struct sm_msg *msg)
{
	struct ms_session *session = pdp->session;
	struct sm_msg request;

	pdp->accept_cause = msg->cause;
	if (!pdp->linked_nsapi)
		pco_config_decode(&session->config, msg->pco);
	if (!pdp->linked_nsapi && sm_has(msg, addr)) {
		session->addr = msg->addr;
		pdp_addr_complete(&session->addr, &session->asked);
	}
	if (!ms_pdp_take_offer(pdp, msg)) {
		refuse_offer(pdp);
		return;
	}
	ms_copy_decode(pdp->pending, &request);
	ms_pdp_apply_tft(pdp, request.tft, true);
	ms_pdp_enter(pdp, MS_PDP_ACTIVE);
	if (ms_pdp_carry(pdp)) {
		ms_deactivate_for(pdp, MS_HOST_FAULT);
		return;
	}
	/* With DHCP, the waiter waits until a modification gives an address. */
	if (!pdp->linked_nsapi && ms_session_lacks_address(session) &&
	    ms_dhcp_start(session))
		return;
	ms_waiter_finish(&pdp->waiter, MS_OK, 0);
}

void ms_activate_rejected(struct ms_pdp *pdp, const struct sm_msg *msg)
{
	ms_pdp_free(pdp, MS_REJECTED, msg->cause);
}
