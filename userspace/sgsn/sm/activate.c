// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Primary and secondary PDP context activation (TS 23.060 9.2.2.1). Clauses
 * that begin with 6 or 8 are those of TS 24.008.
 */
#include "sgsn/plane/plane.h"
#include "sgsn/sm/procedure.h"

static int step_invoke_trace(struct sgsn_proc *proc)
{
	struct sgsn_mm *mm = proc->pdp->mm;
	const struct sgsn_trace *trace = sgsn_trace_find(mm->sub.imsi);

	if (trace && sgsn_proc_is_primary(proc))
		mm->ms->ops->invoke_trace(mm->ms, &trace->params);
	return SGSN_NEXT;
}

/* A secondary context goes to the GGSN of its session. */
static int step_route(struct sgsn_proc *proc)
{
	return sgsn_proc_is_primary(proc) ? sgsn_route_find(&proc->route) :
					    SGSN_NEXT;
}

/* 6.1.3.1.5 b: the mobile's own activation ends an offer of the same address. */
static void overtake_offer(const struct sgsn_session *session)
{
	struct sgsn_offer *offer =
		sgsn_offer_match(session->mm, session->apn, &session->addr);

	if (offer)
		sgsn_offer_end(offer, SGSN_OVERTAKEN);
}

static void end(struct sgsn_proc *proc, int result)
{
	struct sgsn_offer *offer = proc->offer;
	struct sgsn_pdp *pdp = proc->pdp;

	if (offer && result && !proc->ggsn_asked)
		sgsn_offer_reject(offer, GTP_CAUSE_MS_REFUSES_REQ);
	else if (offer)
		sgsn_offer_end(offer, result ? SGSN_FAILED : SGSN_SUCCEEDED);
	if (result == SGSN_ABORTED)
		return;
	if (result) {
		sgsn_proc_reject(proc, result);
		sgsn_deactivate_locally(pdp);
		return;
	}
	/* A dynamic address is known only now, and may be the one on offer. */
	if (sgsn_proc_is_primary(proc))
		overtake_offer(pdp->session);
	pdp->qos = proc->qos;
	sgsn_pdp_set_state(pdp, SGSN_SM_ACTIVE);
	/* Relayed packets take the same path as the Accept, so cannot pass it. */
	if (pdp->mm->ms->ops->relay)
		sgsn_plane_release_held(pdp);
	metrics_observe(&sgsn.stats.activation,
			loop_now_us() - proc->started_us);
	log_debug("sgsn: imsi %s nsapi %u active on %s", sgsn_imsi(pdp->mm),
		  pdp->nsapi, pdp->session->apn);
}

static sgsn_step_fn *const steps[] = {
	sgsn_step_camel_establishment,
	step_invoke_trace,
	step_route,
	sgsn_step_create,
	sgsn_step_connect,
	sgsn_step_bearer,
	sgsn_step_update_lowered,
	sgsn_step_camel_acknowledgement,
	sgsn_step_accept,
	NULL,
};

static const struct sgsn_procedure primary = {
	.counted = SGSN_COUNT_ACTIVATE,
	.accept = SM_ACTIVATE_ACC,
	.reject = SM_ACTIVATE_REJ,
	.steps = steps,
	.end = end,
};

static const struct sgsn_procedure secondary = {
	.counted = SGSN_COUNT_SECONDARY,
	.accept = SM_SECONDARY_ACC,
	.reject = SM_SECONDARY_REJ,
	.steps = steps,
	.end = end,
};

/* Makes the context and its procedure. Returns 0 or an SM cause. */
static uint8_t open_context(struct sgsn_mm *mm, struct sgsn_session *linked,
			    const struct sm_msg *req, struct sgsn_proc **proc)
{
	struct sgsn_pdp *pdp;

	if (mm->sub.nps && sgsn_mm_count(mm) >= mm->sub.nps)
		return SM_CAUSE_MAX_CONTEXTS;
	pdp = sgsn_pdp_new(mm, linked, req);
	if (!pdp)
		return SM_CAUSE_NO_RESOURCES;
	*proc = sgsn_proc_new(linked ? &secondary : &primary, pdp);
	if (*proc)
		return 0;
	sgsn_deactivate_locally(pdp);
	return SM_CAUSE_NO_RESOURCES;
}

/* Frees the request's TI and NSAPI. False if the request is a repeat. */
static bool make_way(struct sgsn_mm *mm, const struct sm_msg *req,
		     uint32_t digest)
{
	struct sgsn_pdp *pdp = sgsn_pdp_by_ti(mm, sm_ti_reply(req->ti));

	/* The mobile repeats its request (T3380) while we wait for a GGSN. */
	if (pdp && pdp->sm == SGSN_SM_ACTIVATING && pdp->proc->digest == digest)
		return false;
	if (pdp) /* 8.3.2 */
		sgsn_deactivate_locally(pdp);
	pdp = sgsn_pdp_by_nsapi(mm, req->nsapi);
	if (pdp) /* 6.1.3.1.5 c ii */
		sgsn_deactivate_locally(pdp);
	return true;
}

/* Charging Characteristics come from the record, the subscriber, or [sgsn]. */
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

/* @ggsn is the GGSN that asked for this activation, or has no family. */
static void prepare_session(struct sgsn_proc *proc,
			    const struct sgsn_selection *choice,
			    const struct ip_addr *ggsn)
{
	struct sgsn_session *session = proc->pdp->session;

	memcpy(session->apn, choice->apn, sizeof(session->apn));
	session->addr = session->asked = choice->addr;
	session->selection_mode = choice->mode;
	session->subscribed = choice->record->qos;
	session->offered = ggsn->family;
	choose_charging(session, choice->record);

	proc->accept_cause = choice->cause;
	sgsn_route_init(&proc->route, session->apn, session->mm->sub.imsi,
			choice, routed);
	if (session->offered) /* TS 23.060 9.2.2.2.1, step 5 */
		sgsn_route_pin(&proc->route, ggsn);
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

/* The live session that was requested with this APN, type and address. */
static struct sgsn_session *same_request(struct sgsn_mm *mm, const char *apn,
					 const struct pdp_addr *asked)
{
	struct sgsn_pdp *pdp;

	sgsn_for_each_pdp(pdp, mm)
		if (sgsn_pdp_is_live(pdp) &&
		    apn_match(pdp->session->apn, apn) &&
		    pdp_addr_equal(&pdp->session->asked, asked))
			return pdp->session;
	return NULL;
}

/* 6.1.3.1.5 c i, with the parameters that annex A has derived. */
static void replace_session(struct sgsn_mm *mm,
			    const struct sgsn_selection *choice)
{
	struct sgsn_session *old =
		sgsn_session_match(mm, choice->apn, &choice->addr) ?:
			same_request(mm, choice->apn, &choice->addr);
	struct sgsn_pdp *pdp;

	sgsn_for_each_pdp(pdp, mm)
		if (pdp->session == old)
			sgsn_deactivate_locally(pdp);
}

static uint8_t open_primary(struct sgsn_mm *mm, const struct sm_msg *req,
			    const struct ip_addr *ggsn, struct sgsn_proc **proc)
{
	struct sgsn_apn_request want =
		sgsn_apn_request(&mm->sub, &req->addr, req->apn, ggsn->family);
	struct sgsn_selection choice;
	uint8_t cause = sgsn_select(&want, &choice);

	if (!cause && ggsn->family)
		cause = sgsn_route_check(&choice, ggsn);
	if (cause)
		return cause;
	replace_session(mm, &choice);
	cause = open_context(mm, NULL, req, proc);
	if (!cause)
		prepare_session(*proc, &choice, ggsn);
	return cause;
}

static uint8_t open_secondary(struct sgsn_mm *mm, const struct sm_msg *req,
			      struct sgsn_proc **proc)
{
	struct sgsn_pdp *linked =
		sgsn_pdp_by_ti(mm, sm_ti_reply(req->linked_ti));

	if (!linked || linked->sm != SGSN_SM_ACTIVE)
		return SM_CAUSE_UNKNOWN_CONTEXT;
	return open_context(mm, linked->session, req, proc);
}

void sgsn_activate_request(struct sgsn_mm *mm, const struct sm_msg *req,
			   uint32_t digest)
{
	const struct sgsn_procedure *kind =
		req->type == SM_ACTIVATE_REQ ? &primary : &secondary;
	struct sm_ti ti = sm_ti_reply(req->ti);
	struct sgsn_offer *offer = sgsn_offer_by_ti(mm, ti);
	struct ip_addr ggsn = offering_ggsn(mm, req, offer);
	struct sgsn_proc *proc = NULL;
	uint8_t cause;

	if (!make_way(mm, req, digest))
		return;
	cause = kind == &primary ? open_primary(mm, req, &ggsn, &proc) :
				   open_secondary(mm, req, &proc);
	if (offer && (cause || !ggsn.family)) {
		sgsn_offer_reject(offer, GTP_CAUSE_MS_REFUSES_REQ);
		offer = NULL;
	}
	if (cause) {
		sgsn_count(kind->counted, SGSN_FAILED);
		sgsn_sm_refuse(mm, kind->reject, ti, cause, NULL);
		return;
	}
	if (offer)
		sgsn_offer_take(offer);
	else if (kind == &primary)
		overtake_offer(proc->pdp->session);

	sgsn_proc_from_sm(proc, req);
	proc->offer = offer;
	proc->digest = digest;
	proc->qos = req->qos;
	sgsn_session_negotiate(proc->pdp->session, &proc->qos);
	proc->pdp->qos = proc->qos;
	sgsn_proc_start(proc);
}
