// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The step that sends Create PDP Context, to one GGSN after another (TS 29.060
 * 7.3.1, 7.3.2).
 */
#include "core/control/refusal.h"
#include "sgsn/plane/plane.h"
#include "sgsn/sm/procedure.h"

/* Whether another GGSN might answer differently. */
static bool is_local_trouble(uint8_t cause)
{
	switch (cause) {
	case GTP_CAUSE_VERSION:
	case GTP_CAUSE_NO_RESOURCES:
	case GTP_CAUSE_NOT_SUPPORTED:
	case GTP_CAUSE_SYSTEM_FAILURE:
	case GTP_CAUSE_NO_ADDRESSES:
	case GTP_CAUSE_NO_MEMORY:
	case GTP_CAUSE_UNKNOWN_APN:
	case GTP_CAUSE_APN_CONGESTION:
		return true;
	default:
		return false;
	}
}

static int refused(struct sgsn_proc *proc, const struct gtp_msg *rsp)
{
	struct sgsn_session *session = proc->pdp->session;
	char addr[IP_STRLEN];

	log_limited(LOG_NOTICE, "sgsn: imsi %s apn %s: ggsn %s: %s",
		    sgsn_imsi(session->mm), session->apn,
		    ip_addr_format(&session->ggsn, addr),
		    rsp ? gtp_cause_name(rsp->cause) : "no answer");
	refusal_note(session->mm->sub.imsi, "sgsn",
		     gtp_type_name(GTP_CREATE_REQ),
		     rsp ? gtp_cause_name(rsp->cause) : "no-answer",
		     .apn = session->apn, .peer = &session->ggsn);
	if (!rsp)
		sgsn_route_suspect(&session->ggsn);
	if (sgsn_proc_is_primary(proc) &&
	    (!rsp || is_local_trouble(rsp->cause)) &&
	    sgsn_route_advance(&proc->route)) {
		sgsn.stats.failovers++;
		return SGSN_AGAIN;
	}
	if (!rsp)
		return SM_CAUSE_NETWORK_FAILURE;
	sgsn_value_set(&proc->pco, rsp->pco);
	proc->pco_answered = true;
	return sm_cause_from_gtp(rsp->cause);
}

/* A GGSN that gives a mobile the same address again has ended the older session. */
static void supersede(struct sgsn_session *session)
{
	struct sgsn_pdp *pdp;

	sgsn_for_each_pdp(pdp, session->mm) {
		struct sgsn_session *old = pdp->session;

		if (old == session || pdp->gn != SGSN_GN_UP ||
		    !ip_addr_equal(&old->ggsn, &session->ggsn) ||
		    strcmp(old->apn, session->apn) ||
		    !pdp_addr_overlaps(&old->addr, &session->addr))
			continue;
		sgsn_gn_session_gone(old);
		sgsn_deactivate(pdp, SM_CAUSE_REGULAR, true);
	}
}

/* The response need not repeat a static address. 0.0.0.0 means DHCP. */
static int take_address(struct sgsn_proc *proc, const struct gtp_msg *rsp)
{
	struct sgsn_session *session = proc->pdp->session;
	struct pdp_addr addr = gtp_has(rsp, eua) ? rsp->eua : session->asked;

	if (!addr.type || (addr.type & ~session->asked.type))
		return SM_CAUSE_UNKNOWN_PDP_TYPE;
	pdp_addr_complete(&addr, &session->asked);
	session->external = addr.has_v4 && !pdp_addr_has_v4(&addr);
	if (!pdp_addr_is_set(&addr) && !session->external)
		return SM_CAUSE_REJECTED_BY_GGSN;
	session->addr = addr;
	supersede(session);
	proc->accept_cause = sm_cause_from_gtp_accept(rsp->cause, addr.type) ?:
				     proc->accept_cause;
	return SGSN_NEXT;
}

static int accepted(struct sgsn_proc *proc, const struct gtp_msg *rsp)
{
	sgsn_proc_from_gtp(proc, rsp);
	return sgsn_proc_is_primary(proc) ? take_address(proc, rsp) : SGSN_NEXT;
}

static void answered(void *data, const struct gtp_msg *rsp)
{
	struct sgsn_pdp *pdp = data;
	bool made = rsp && gtp_cause_accepted(rsp->cause);

	pdp->txn = NULL;
	pdp->gn = made ? SGSN_GN_UP : SGSN_GN_NONE;
	sgsn_mm_schedule(pdp->mm);
	if (made)
		sgsn_gn_take_response(pdp, rsp);
	/* If a deactivation has ended the procedure, a Delete follows. */
	if (pdp->proc)
		sgsn_proc_resume(pdp->proc, made ? accepted(pdp->proc, rsp) :
						   refused(pdp->proc, rsp));
}

static void describe_primary(struct sgsn_proc *proc, struct gtp_msg *msg)
{
	struct sgsn_session *session = proc->pdp->session;
	struct sgsn_mm *mm = session->mm;

	gtp_set(msg, imsi, mm->sub.imsi);
	gtp_set(msg, selection_mode, session->selection_mode);
	gtp_set(msg, teid_control, session->teid);
	gtp_set(msg, eua, session->asked);
	gtp_set_apn(msg, session->apn);
	if (session->asked.type == PDP_TYPE_IPV4V6)
		gtp_set(msg, common_flags, GTP_FLAG_DUAL_ADDRESS);
	if (session->has_charging_chars)
		gtp_set(msg, charging_chars, session->charging_chars);
	gtp_set(msg, msisdn, mm->sub.msisdn ?: MSISDN_DUMMY);
	if (mm->ms->imei)
		gtp_set(msg, imei, mm->ms->imei);
}

static struct sgsn_pdp *find_linked(struct sgsn_session *session)
{
	struct sgsn_pdp *pdp;

	sgsn_for_each_member(pdp, session)
		if (pdp->sm == SGSN_SM_ACTIVE && pdp->gn == SGSN_GN_UP)
			return pdp;
	return NULL;
}

int sgsn_step_create(struct sgsn_proc *proc)
{
	struct sgsn_pdp *pdp = proc->pdp, *linked = NULL;
	struct sgsn_session *session = pdp->session;
	uint8_t uli[SGSN_ULI_LEN];
	struct gtp_msg msg;

	if (sgsn_gn_is_busy(pdp))
		return SGSN_AGAIN;

	gtp_init(&msg, GTP_CREATE_REQ, session->ggsn_teid, 0);
	if (sgsn_proc_is_primary(proc)) {
		session->ggsn = *sgsn_route_current(&proc->route);
		session->visited = proc->route.visited;
		describe_primary(proc, &msg);
	} else {
		linked = find_linked(session);
		if (!linked)
			return SM_CAUSE_UNKNOWN_CONTEXT;
		gtp_set(&msg, linked_nsapi, linked->nsapi);
	}
	sgsn_gn_put_common(pdp, &msg, uli);
	sgsn_proc_to_gtp(proc, &msg);

	if (sgsn_plane_reserve(pdp, linked) ||
	    !sgsn_gn_send(pdp, &msg, answered))
		return SM_CAUSE_NO_RESOURCES;
	pdp->gn = SGSN_GN_CREATING;
	if (linked)
		session->reused |= session->used & (1U << pdp->nsapi);
	session->used |= 1U << pdp->nsapi;
	proc->ggsn_asked = true;
	return SGSN_WAIT;
}
