// SPDX-License-Identifier: GPL-2.0-or-later
/* A mobile's contexts and sessions, and the timer that guards each request. */
#include <stdlib.h>

#include "ms/mobile/pdp.h"
#include "proto/gb/llc.h"

struct ms_timers ms_timers;
struct ms_counts ms_counts;

static unsigned int timer_of(enum ms_pdp_state state)
{
	switch (state) {
	case MS_PDP_ACTIVE_PENDING:
		return ms_timers.t3380;
	case MS_PDP_MODIFY_PENDING:
		return ms_timers.t3381;
	default:
		return ms_timers.t3390;
	}
}

static void transmit(struct ms_pdp *pdp)
{
	loop_timer_ms(&pdp->timer, timer_of(pdp->state));
	pdp->ms->radio->send(pdp->ms, pdp->pending->data, pdp->pending->len);
}

/* The next attempt of an activation whose QoS the mobile has refused. */
static void activate_again(struct ms_pdp *pdp)
{
	struct ms_copy *request = pdp->activation;
	struct sm_msg msg;

	pdp->activation = NULL;
	pdp->attempts--;
	ms_copy_decode(request, &msg);
	if (!pdp->linked_nsapi)
		pdp->session->addr = msg.addr;
	ms_pdp_start(pdp, MS_PDP_ACTIVE_PENDING, request);
}

/* TS 24.008 6.1.3.1.5 a, 6.1.3.2.4 a, 6.1.3.3.4 a, 6.1.3.4.3 a */
static void expired(void *data)
{
	struct ms_pdp *pdp = data;

	if (pdp->state == MS_PDP_INACTIVE) {
		activate_again(pdp);
	} else if (++pdp->expiries < MS_EXPIRIES) {
		transmit(pdp);
	} else if (pdp->state == MS_PDP_ACTIVE_PENDING) {
		ms_pdp_free(pdp, MS_NO_ANSWER, 0);
	} else if (pdp->state == MS_PDP_MODIFY_PENDING) {
		ms_modify_abort(pdp, MS_NO_ANSWER, 0);
	} else {
		ms_deactivate_finish(pdp, MS_NO_ANSWER);
	}
}

struct ms_pdp *ms_pdp_new(struct ms *ms, uint8_t nsapi,
			  struct ms_session *session)
{
	struct ms_pdp *pdp = calloc(1, sizeof(*pdp));

	if (!pdp)
		return NULL;
	pdp->session = session ?: calloc(1, sizeof(*session));
	if (!pdp->session) {
		free(pdp);
		return NULL;
	}
	pdp->session->ms = ms;
	pdp->session->users++;
	pdp->ms = ms;
	pdp->nsapi = nsapi;
	osmo_timer_setup(&pdp->timer, expired, pdp);
	ms->pdps[nsapi] = pdp;
	return pdp;
}

void ms_pdp_free(struct ms_pdp *pdp, enum ms_outcome outcome, uint8_t cause)
{
	struct ms_session *session = pdp->session;

	ms_pdp_enter(pdp, MS_PDP_INACTIVE);
	ms_pdp_drop(pdp);
	pdp->ms->pdps[pdp->nsapi] = NULL;
	ms_waiter_finish(&pdp->waiter, outcome, cause);
	if (!--session->users)
		free(session);
	free(pdp->activation);
	free(pdp->tft);
	free(pdp);
}

struct ms_pdp *ms_pdp_by_ti(struct ms *ms, struct sm_ti ti)
{
	struct ms_pdp *pdp;

	ms_for_each_pdp(pdp, ms)
		if (pdp->ti.value == ti.value && pdp->ti.flag == ti.flag)
			return pdp;
	return NULL;
}

void ms_pdp_enter(struct ms_pdp *pdp, enum ms_pdp_state state)
{
	osmo_timer_del(&pdp->timer);
	free(pdp->pending);
	pdp->pending = NULL;
	pdp->expiries = 0;
	pdp->state = state;
}

void ms_pdp_start(struct ms_pdp *pdp, enum ms_pdp_state state,
		  struct ms_copy *request)
{
	struct sm_msg msg;

	ms_pdp_enter(pdp, state);
	pdp->pending = request;
	ms_copy_decode(request, &msg);
	if (sm_has(&msg, drx))
		pdp->ms->heard.drx_confirmed = false;
	transmit(pdp);
}

bool ms_session_lacks_address(const struct ms_session *session)
{
	return (session->addr.type & PDP_TYPE_IPV4) && !session->addr.v4.s_addr;
}

int ms_pdp_carry(struct ms_pdp *pdp)
{
	if (ms_host_install(pdp->session))
		return -1;
	if (!pdp->carrying)
		ms_counts.contexts++;
	pdp->carrying = true;
	if (pdp->ms->radio->carry)
		pdp->ms->radio->carry(pdp);
	return 0;
}

void ms_pdp_drop(struct ms_pdp *pdp)
{
	struct ms_pdp *other;

	if (pdp->carrying) {
		pdp->carrying = false;
		ms_counts.contexts--;
		if (pdp->ms->radio->drop)
			pdp->ms->radio->drop(pdp);
	}
	ms_for_each_pdp(other, pdp->ms)
		if (other->session == pdp->session && other->carrying)
			return;
	ms_dhcp_stop(pdp->session);
	ms_host_remove(pdp->session);
}

int ms_pdp_apply_tft(struct ms_pdp *pdp, struct octets tft, bool activation)
{
	struct tft *session[TFT_NSAPIS] = {}, none = {};
	struct ms_pdp *other;
	struct tft_op op;
	uint16_t losers;
	int cause;

	if (!tft.len)
		return 0;
	cause = tft_decode(&op, tft.data, tft.len);
	if (cause)
		return cause;
	pdp->tft = pdp->tft ?: calloc(1, sizeof(*pdp->tft));
	if (!pdp->tft)
		return SM_CAUSE_NO_RESOURCES;
	ms_for_each_pdp(other, pdp->ms)
		if (other->session == pdp->session && other->carrying)
			session[other->nsapi] = other->tft ?: &none;
	session[pdp->nsapi] = pdp->tft;
	/* The network deactivates the contexts that lose their filters. */
	if (activation)
		return tft_activate(session, pdp->nsapi, &op, &losers);
	return tft_modify(session, pdp->nsapi, &op, &losers);
}

bool ms_pdp_take_offer(struct ms_pdp *pdp, const struct sm_msg *msg)
{
	if (sm_has(msg, qos))
		pdp->qos = msg->qos;
	if (sm_has(msg, llc_sapi))
		pdp->llc_sapi = msg->llc_sapi;
	if (sm_has(msg, radio_priority))
		pdp->radio_priority = msg->radio_priority;
	if (sm_has(msg, pfi))
		pdp->pfi = msg->pfi;
	/* TS 24.008 10.5.6.9: SAPI 0 is "not assigned". */
	return (!pdp->llc_sapi || llc_sapi_is_data(pdp->llc_sapi)) &&
	       qos_satisfies(&pdp->qos, &pdp->minimum);
}
