// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What the SGSN's GTP-C requests have in common: their order, their pace, their
 * elements, and what a response changes.
 */
#include "sgsn/gn/gn.h"
#include "sgsn/plane/plane.h"

#define ULI_CGI 0 /* TS 29.060 7.7.51 */
#define WINDOW 256
#define BACKLOG_MS 10

/*
 * Gn may reorder, so requests that bear on each other go one at a time: those of
 * one session, and a Create that the GGSN could confuse with a context that is
 * still being made or deleted there.
 */
bool sgsn_gn_is_busy(const struct sgsn_pdp *pdp)
{
	const struct sgsn_pdp *other;

	sgsn_for_each_pdp(other, pdp->mm) {
		bool ending = !sgsn_pdp_is_live(other);

		if (other == pdp || other->gn == SGSN_GN_NONE)
			continue;
		if (other->session == pdp->session && (ending || other->txn))
			return true;
		if ((ending || other->gn == SGSN_GN_CREATING) &&
		    pdp->gn == SGSN_GN_NONE &&
		    (other->nsapi == pdp->nsapi ||
		     !strcmp(other->session->apn, pdp->session->apn)))
			return true;
	}
	return pdp->session->lost;
}

static LLIST_HEAD(backlog);
static struct osmo_timer_list backlog_timer;

static void work_off(void *data)
{
	for (unsigned int i = 0; i < WINDOW && !llist_empty(&backlog); i++) {
		sgsn_mm_schedule(
			llist_first_entry(&backlog, struct sgsn_mm, backlog));
		llist_del_init(backlog.next);
	}
	if (!llist_empty(&backlog))
		loop_timer_ms(&backlog_timer, BACKLOG_MS);
}

void sgsn_gn_postpone(struct sgsn_mm *mm)
{
	if (llist_empty(&mm->backlog))
		llist_add_tail(&mm->backlog, &backlog);
	if (osmo_timer_pending(&backlog_timer))
		return;
	osmo_timer_setup(&backlog_timer, work_off, NULL);
	loop_timer_ms(&backlog_timer, BACKLOG_MS);
}

/* One command can detach or modify every mobile, and must not flood a GGSN. */
bool sgsn_gn_is_congested(struct sgsn_pdp *pdp)
{
	const struct gtpc_peer *peer = pdp->session->peer;

	if (!peer || peer->txns < WINDOW)
		return false;
	sgsn_gn_postpone(pdp->mm);
	return true;
}

void sgsn_gn_stop(void)
{
	osmo_timer_del(&backlog_timer);
}

bool sgsn_gn_send(struct sgsn_pdp *pdp, struct gtp_msg *msg, gtpc_done_fn *done)
{
	pdp->txn = gtpc_send(sgsn.gtpc, &pdp->session->ggsn, msg,
			     pdp->mm->sub.imsi, done, pdp);
	return pdp->txn;
}

static void describe_location(const struct access_ms *ms, struct gtp_msg *msg,
			      uint8_t uli[SGSN_ULI_LEN])
{
	if (ms->rat_type)
		gtp_set(msg, rat_type, ms->rat_type);
	if (!ms->rai.plmn.mnc_digits)
		return;
	gtp_set(msg, rai,
		(struct gtp_rai){ ms->rai.plmn, GTP_RAI_NO_LAC,
				  GTP_RAI_NO_RAC });
	if (!ms->cell)
		return;
	uli[0] = ULI_CGI;
	plmn_encode(&ms->rai.plmn, uli + 1);
	put_be16(uli + 1 + PLMN_LEN, ms->rai.lac);
	put_be16(uli + 3 + PLMN_LEN, ms->cell);
	gtp_set(msg, uli, (struct octets){ uli, SGSN_ULI_LEN });
}

void sgsn_gn_put_common(const struct sgsn_pdp *pdp, struct gtp_msg *msg,
			uint8_t uli[SGSN_ULI_LEN])
{
	const struct sgsn_trace *trace = sgsn_trace_find(pdp->mm->sub.imsi);
	const struct gtpc_conf *conf = &sgsn.conf->gtpc;
	int family = pdp->session->ggsn.family;

	gtp_set(msg, recovery, gtpc_recovery(sgsn.gtpc));
	gtp_set(msg, nsapi, pdp->nsapi);
	gtp_set(msg, teid_data, pdp->teid);
	gtp_set(msg, addr_control,
		*gtpc_advertised(conf, GTPC_SIGNALLING, family));
	gtp_set(msg, addr_data, *gtpc_advertised(conf, GTPC_USER_DATA, family));
	describe_location(pdp->mm->ms, msg, uli);
	if (!trace)
		return;
	gtp_set(msg, trace_reference, trace->params.reference);
	gtp_set(msg, trace_type, trace->params.type);
	if (trace->params.trigger_id.len)
		gtp_set(msg, trigger_id, trace->params.trigger_id);
	if (trace->params.omc_id.len)
		gtp_set(msg, omc_id, trace->params.omc_id);
}

static const struct ip_addr *reachable(const struct ip_addr *addr,
				       const struct ip_addr *alternative,
				       const struct ip_addr *old)
{
	if (sgsn_can_reach(addr))
		return addr;
	return sgsn_can_reach(alternative) ? alternative : old;
}

static void set_tunnel(struct sgsn_pdp *pdp, const struct ip_addr *ggsn,
		       uint32_t teid)
{
	if (pdp->has_tunnel)
		hash_del(&sgsn.tunnels, &pdp->tunnel_node);
	pdp->has_tunnel = true;
	pdp->ggsn = *ggsn;
	pdp->ggsn_teid = teid;
	hash_add(&sgsn.tunnels, &pdp->tunnel_node, hash_u64(teid));
}

void sgsn_gn_take_response(struct sgsn_pdp *pdp, const struct gtp_msg *rsp)
{
	struct sgsn_session *session = pdp->session;
	struct ip_addr control = *reachable(&rsp->addr_control,
					    &rsp->alt_control, &session->ggsn);
	struct ip_addr data =
		*reachable(&rsp->addr_data, &rsp->alt_data,
			   pdp->has_tunnel ? &pdp->ggsn : &control);

	if (!session->peer || !ip_addr_equal(&control, &session->ggsn))
		sgsn_path_join(session, &control, rsp);
	if (gtp_has(rsp, teid_control))
		session->ggsn_teid = rsp->teid_control;
	if (gtp_has(rsp, charging_id))
		pdp->charging_id = rsp->charging_id;
	set_tunnel(pdp, &data,
		   gtp_has(rsp, teid_data) ? rsp->teid_data : pdp->ggsn_teid);
}

static void cancel(struct sgsn_pdp *pdp, enum sgsn_gn_state state)
{
	gtpc_cancel(pdp->txn);
	pdp->txn = NULL;
	pdp->gn = state;
}

void sgsn_gn_review_deletes(struct sgsn_session *session)
{
	struct sgsn_pdp *pdp;

	sgsn_for_each_member(pdp, session)
		if (pdp->gn == SGSN_GN_DELETING && !pdp->teardown)
			cancel(pdp, SGSN_GN_UP);
	sgsn_mm_schedule(session->mm);
}

void sgsn_gn_gone(struct sgsn_pdp *pdp)
{
	cancel(pdp, SGSN_GN_NONE);
	sgsn_plane_remove(pdp);
	sgsn_gn_review_deletes(pdp->session);
}

void sgsn_gn_session_gone(struct sgsn_session *session)
{
	struct sgsn_pdp *pdp;

	sgsn_for_each_member(pdp, session)
		sgsn_gn_gone(pdp);
}
