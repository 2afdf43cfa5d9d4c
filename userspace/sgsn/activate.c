// SPDX-License-Identifier: GPL-2.0-or-later
/* PDP context activation (TS 23.060 9.2.2.1, TS 24.008 6.1.3.1). */
#include "sgsn/plane.h"
#include "sgsn/procedure.h"
#include "sgsn/select.h"

static int step_route(struct sgsn_proc *proc)
{
	int result = sgsn_route_find(&proc->route);

	return result == SGSN_ROUTE_PENDING ? SGSN_WAIT : result;
}

static int step_accept(struct sgsn_proc *proc)
{
	struct sgsn_session *session = proc->pdp->session;
	struct sgsn_offer *offer;
	struct sm_msg msg;

	sgsn_proc_message(proc, SM_ACTIVATE_ACC, &msg);
	sm_set(&msg, addr, session->addr);
	if (proc->accept_cause)
		sm_set(&msg, cause, proc->accept_cause);
	sgsn_sm_send(session->mm, &msg);

	/* 6.1.3.1.5 b: the dynamic address turns out to be the one on offer. */
	offer = sgsn_offer_match(session->mm, session->apn, &session->addr);
	if (offer)
		sgsn_offer_end(offer, SGSN_OVERTAKEN);
	return SGSN_NEXT;
}

static void end(struct sgsn_proc *proc, int result)
{
	struct sgsn_offer *offer = proc->offer;

	if (offer && result && !proc->ggsn_asked)
		sgsn_offer_reject(offer, GTP_CAUSE_MS_REFUSES_REQ);
	else if (offer)
		sgsn_offer_end(offer, result ? SGSN_FAILED : SGSN_SUCCEEDED);
	sgsn_activate_end(proc, SM_ACTIVATE_REJ, result);
}

static sgsn_step_fn *const steps[] = {
	sgsn_step_camel_establishment,
	sgsn_step_invoke_trace,
	step_route,
	sgsn_step_create,
	sgsn_step_connect,
	sgsn_step_bearer,
	sgsn_step_update_lowered,
	sgsn_step_camel_acknowledgement,
	step_accept,
	NULL,
};

static const struct sgsn_procedure activation = {
	.counted = SGSN_COUNT_ACTIVATE,
	.steps = steps,
	.end = end,
};

void sgsn_activate_begin(struct sgsn_proc *proc, const struct sm_msg *req,
			 uint32_t digest)
{
	struct sgsn_pdp *pdp = proc->pdp;

	sgsn_proc_take(proc, req);
	proc->digest = digest;
	proc->qos = req->qos;
	sgsn_session_negotiate(pdp->session, &proc->qos);
	pdp->qos = proc->qos;
	sgsn_proc_start(proc);
}

void sgsn_activate_end(struct sgsn_proc *proc, uint8_t reject, int result)
{
	struct octets pco = sgsn_value_get(&proc->pco);
	struct sgsn_pdp *pdp = proc->pdp;

	if (result == SGSN_ABORTED)
		return;
	if (result) {
		sgsn_sm_refuse(pdp->mm, reject, pdp->ti, result,
			       proc->pco_answered ? &pco : NULL);
		sgsn_deactivate_locally(pdp);
		return;
	}
	pdp->qos = proc->qos;
	sgsn_pdp_set_state(pdp, SGSN_SM_ACTIVE);
	/* Relayed data follow the Accept by the same way. */
	if (pdp->mm->ms->ops->relay)
		sgsn_plane_let_go(pdp);
	metrics_observe(&sgsn.stats.activation,
			loop_now_us() - proc->started_us);
	log_debug("sgsn: imsi %s nsapi %u active on %s", sgsn_imsi(pdp->mm),
		  pdp->nsapi, pdp->session->apn);
}

bool sgsn_activate_make_way(struct sgsn_mm *mm, const struct sm_msg *req,
			    uint32_t digest)
{
	struct sgsn_pdp *pdp = sgsn_pdp_by_ti(mm, sm_ti_reply(req->ti));

	/* T3380 has expired while we wait for a GGSN. */
	if (pdp && pdp->sm == SGSN_SM_ACTIVATING && pdp->proc->digest == digest)
		return false;
	if (pdp) /* 8.3.2 */
		sgsn_deactivate_locally(pdp);
	pdp = sgsn_pdp_by_nsapi(mm, req->nsapi);
	if (pdp) /* 6.1.3.1.5 c ii */
		sgsn_deactivate_locally(pdp);
	return true;
}

/* 9.2.2.1: the record's, or else the subscriber's, or else our default. */
static void choose_charging(struct sgsn_session *session,
			    const struct subscription_pdp *record)
{
	const struct subscription *sub = &session->mm->sub;

	session->has_charging_chars = true;
	if (record->has_charging_chars) {
		session->charging_chars = record->charging_chars;
	} else if (sub->has_charging_chars) {
		session->charging_chars = sub->charging_chars;
	} else {
		session->has_charging_chars = sgsn.conf->has_charging_chars;
		session->charging_chars = sgsn.conf->charging_chars;
		session->charging_default = true;
	}
}

static void routed(struct sgsn_route *route)
{
	sgsn_proc_resume(container_of(route, struct sgsn_proc, route),
			 SGSN_AGAIN);
}

/* @ggsn is the one that asked for this activation, or has no family. */
static struct sgsn_proc *prepare(struct sgsn_mm *mm, const struct sm_msg *req,
				 const struct sgsn_choice *choice,
				 const struct ip_addr *ggsn)
{
	struct sgsn_pdp *pdp = sgsn_pdp_new(mm, NULL, req);
	struct sgsn_session *session;
	struct sgsn_proc *proc;

	if (!pdp)
		return NULL;
	proc = sgsn_proc_new(&activation, pdp);
	if (!proc) {
		sgsn_deactivate_locally(pdp);
		return NULL;
	}
	session = pdp->session;
	memcpy(session->apn, choice->apn, sizeof(session->apn));
	session->addr = session->asked = choice->addr;
	session->selection_mode = choice->mode;
	session->subscribed = choice->record->qos;
	session->offered = ggsn->family;
	choose_charging(session, choice->record);

	proc->accept_cause = choice->cause;
	sgsn_route_init(&proc->route, session->apn, mm->sub.imsi, choice,
			routed);
	if (session->offered) /* 9.2.2.2.1, step 5 */
		sgsn_route_fix(&proc->route, ggsn);
	return proc;
}

/*
 * The GGSN whose offer the request takes up. If our Accept was lost, the offer
 * has become a context by the time the request comes again.
 */
static struct ip_addr offering_ggsn(struct sgsn_mm *mm,
				    const struct sm_msg *req,
				    const struct sgsn_offer *offer)
{
	const struct sgsn_pdp *pdp = sgsn_pdp_by_ti(mm, sm_ti_reply(req->ti));

	if (offer && apn_match(offer->apn, req->apn) &&
	    pdp_addr_equal(&offer->addr, &req->addr))
		return offer->ggsn;
	if (pdp && pdp->session->offered &&
	    apn_match(pdp->session->apn, req->apn) &&
	    pdp_addr_equal(&pdp->session->asked, &req->addr))
		return pdp->session->ggsn;
	return (struct ip_addr){};
}

static uint8_t admit(struct sgsn_mm *mm, const struct sm_msg *req,
		     const struct ip_addr *ggsn, struct sgsn_choice *choice)
{
	struct sgsn_wish wish =
		sgsn_wish(&mm->sub, &req->addr, req->apn, ggsn->family);
	uint8_t cause = sgsn_select(&wish, choice);
	struct sgsn_session *old;

	if (!cause && ggsn->family)
		cause = sgsn_route_check(choice, ggsn);
	if (cause)
		return cause;
	/* 6.1.3.1.5 c i, with the parameters that annex A has derived. */
	old = sgsn_session_match(mm, choice->apn, &choice->addr) ?:
		      sgsn_session_twin(mm, choice->apn, &choice->addr);
	if (old)
		sgsn_deactivate_session_locally(old);
	if (mm->sub.nps && sgsn_mm_count(mm) >= mm->sub.nps)
		return SM_CAUSE_MAX_CONTEXTS;
	return 0;
}

void sgsn_activate_request(struct sgsn_mm *mm, const struct sm_msg *req,
			   uint32_t digest)
{
	struct sm_ti ti = sm_ti_reply(req->ti);
	struct sgsn_offer *offer = sgsn_offer_by_ti(mm, ti);
	struct ip_addr ggsn = offering_ggsn(mm, req, offer);
	struct sgsn_proc *proc = NULL;
	struct sgsn_choice choice;
	uint8_t cause;

	if (!sgsn_activate_make_way(mm, req, digest))
		return;
	cause = admit(mm, req, &ggsn, &choice);
	if (!cause)
		proc = prepare(mm, req, &choice, &ggsn);
	if (offer && (!proc || !ggsn.family)) {
		sgsn_offer_reject(offer, GTP_CAUSE_MS_REFUSES_REQ);
		offer = NULL;
	}
	if (!proc) {
		sgsn_count(SGSN_COUNT_ACTIVATE, SGSN_FAILED);
		sgsn_sm_refuse(mm, SM_ACTIVATE_REJ, ti,
			       cause ?: SM_CAUSE_NO_RESOURCES, NULL);
		return;
	}

	if (offer) {
		sgsn_offer_take(offer);
		proc->offer = offer;
	} else {
		/* 6.1.3.1.5 b: the mobile's own activation takes precedence. */
		offer = sgsn_offer_match(mm, choice.apn, &choice.addr);
		if (offer)
			sgsn_offer_end(offer, SGSN_OVERTAKEN);
	}
	sgsn_activate_begin(proc, req, digest);
}
