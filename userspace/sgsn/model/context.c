// SPDX-License-Identifier: GPL-2.0-or-later
/* Finds, makes and frees MM contexts, sessions and PDP contexts. */
#include <stdlib.h>

#include "core/base/random.h"
#include "core/control/item.h"
#include "proto/gb/llc.h"
#include "sgsn/model/context.h"

struct sgsn sgsn;

struct sgsn_trace *sgsn_trace_find(uint64_t imsi)
{
	return hash_find_u64(&sgsn.traces, struct sgsn_trace, node, imsi, imsi);
}

struct sgsn_session *sgsn_session_find(uint32_t teid)
{
	return hash_find_u64(&sgsn.sessions, struct sgsn_session, node, teid,
			     teid);
}

struct sgsn_session *sgsn_session_match(struct sgsn_mm *mm, const char *apn,
					const struct pdp_addr *addr)
{
	struct sgsn_pdp *pdp;

	sgsn_for_each_pdp(pdp, mm)
		if (sgsn_pdp_is_live(pdp) &&
		    apn_match(pdp->session->apn, apn) &&
		    pdp_addr_overlaps(&pdp->session->addr, addr))
			return pdp->session;
	return NULL;
}

void sgsn_session_negotiate(const struct sgsn_session *session, struct qos *qos)
{
	/* Only the subscription gives a priority: a mobile cannot ask. */
	qos->arp = 0;
	/* No access of ours passes on a damaged packet. */
	qos->erroneous_sdu = QOS_ERRONEOUS_DROPPED;
	qos_resolve(qos, &session->subscribed);
	qos_limit(qos, &session->subscribed);
	qos_negotiate(qos, &sgsn.conf->qos);
}

void sgsn_describe_session(json_t *item, const struct sgsn_session *session)
{
	static const char *const modes[] = { "subscribed", "ms", "network" };
	const struct subscription *sub = &session->mm->sub;

	item_digits(item, "imsi", sub->imsi);
	item_digits(item, "msisdn", sub->msisdn);
	item_pdp_addr(item, session->apn, &session->addr);
	item_addr(item, "peer", &session->ggsn);
	item_text(item, "selection_mode", modes[session->selection_mode]);
	item_bool(item, "network_requested", session->offered);
	item_bool(item, "visited", session->visited);
}

static struct sgsn_session *session_new(struct sgsn_mm *mm)
{
	struct sgsn_session *session = calloc(1, sizeof(*session));

	if (!session)
		return NULL;
	session->mm = mm;
	do
		session->teid = random_u32();
	while (!session->teid || sgsn_session_find(session->teid));
	hash_add(&sgsn.sessions, &session->node, hash_u64(session->teid));
	return session;
}

void sgsn_session_leave_peer(struct sgsn_session *session)
{
	if (!session->peer)
		return;
	llist_del(&session->peer_entry);
	gtpc_peer_put(session->peer);
	session->peer = NULL;
	session->lost = 0;
}

static void session_put(struct sgsn_session *session)
{
	if (--session->contexts)
		return;
	sgsn_session_leave_peer(session);
	hash_del(&sgsn.sessions, &session->node);
	free(session);
}

struct sgsn_pdp *sgsn_pdp_find(uint32_t teid)
{
	return hash_find_u64(&sgsn.pdps, struct sgsn_pdp, node, teid, teid);
}

struct sgsn_pdp *sgsn_pdp_by_ti(struct sgsn_mm *mm, struct sm_ti ti)
{
	struct sgsn_pdp *pdp;

	sgsn_for_each_pdp(pdp, mm)
		if (pdp->sm != SGSN_SM_INACTIVE && pdp->ti.value == ti.value &&
		    pdp->ti.flag == ti.flag)
			return pdp;
	return NULL;
}

struct sgsn_pdp *sgsn_pdp_by_nsapi(struct sgsn_mm *mm, uint8_t nsapi)
{
	struct sgsn_pdp *pdp;

	sgsn_for_each_pdp(pdp, mm)
		if (pdp->sm != SGSN_SM_INACTIVE && pdp->nsapi == nsapi)
			return pdp;
	return NULL;
}

/* TS 24.008 10.5.6.9. A mobile without GSM asks for 0, "not assigned". */
static uint8_t llc_sapi(uint8_t asked)
{
	return !asked || llc_sapi_is_data(asked) ? asked : 3;
}

/* The limit includes contexts that await their Delete, which could pile up. */
#define PDPS_MAX 32

struct sgsn_pdp *sgsn_pdp_new(struct sgsn_mm *mm, struct sgsn_session *session,
			      const struct sm_msg *req)
{
	struct sgsn_pdp *pdp;

	if (llist_count(&mm->pdps) >= PDPS_MAX)
		return NULL;
	pdp = calloc(1, sizeof(*pdp));
	if (!pdp)
		return NULL;
	pdp->session = session ?: session_new(mm);
	if (!pdp->session) {
		free(pdp);
		return NULL;
	}
	pdp->session->contexts++;
	pdp->mm = mm;
	pdp->sm = SGSN_SM_ACTIVATING;
	pdp->ti = sm_ti_reply(req->ti);
	pdp->nsapi = req->nsapi;
	pdp->llc_sapi = llc_sapi(req->llc_sapi);
	pdp->requested = req->qos;
	pdp->since_ms = loop_now_ms();

	do
		pdp->teid = random_u32();
	while (!pdp->teid || sgsn_pdp_find(pdp->teid));
	hash_add(&sgsn.pdps, &pdp->node, hash_u64(pdp->teid));
	llist_add_tail(&pdp->entry, &mm->pdps);
	return pdp;
}

void sgsn_pdp_set_state(struct sgsn_pdp *pdp, enum sgsn_sm_state state)
{
	sgsn.stats.active -= pdp->sm == SGSN_SM_ACTIVE;
	sgsn.stats.active += state == SGSN_SM_ACTIVE;
	pdp->sm = state;
	sgsn_mm_schedule(pdp->mm);
}

void sgsn_pdp_set_due(struct sgsn_pdp *pdp, enum sgsn_due due)
{
	pdp->due |= due;
	sgsn_mm_schedule(pdp->mm);
}

/* TS 24.008 10.5.6.11 */
#define PFI_BEST_EFFORT 0
#define PFI_FIRST_DYNAMIC 8

struct access_bearer sgsn_pdp_bearer(const struct sgsn_pdp *pdp,
				     const struct qos *qos)
{
	bool best_effort = qos_class(qos) == QOS_CLASS_BACKGROUND;

	return (struct access_bearer){
		.nsapi = pdp->nsapi,
		.llc_sapi = pdp->llc_sapi,
		.radio_priority = qos_radio_priority(qos),
		.pfi = best_effort ?
			       PFI_BEST_EFFORT :
			       PFI_FIRST_DYNAMIC + pdp->nsapi - SM_NSAPI_MIN,
		.qos = *qos,
	};
}

void sgsn_pdp_free(struct sgsn_pdp *pdp)
{
	if (pdp->waiter)
		pdp->waiter->done(pdp->waiter, NULL);
	gtpc_cancel(pdp->txn);
	if (pdp->has_tunnel)
		hash_del(&sgsn.tunnels, &pdp->tunnel_node);
	hash_del(&sgsn.pdps, &pdp->node);
	llist_del(&pdp->entry);
	session_put(pdp->session);
	free(pdp->tft);
	free(pdp);
}

struct sgsn_mm *sgsn_mm_find(uint64_t imsi)
{
	return hash_find_u64(&sgsn.mms, struct sgsn_mm, node, sub.imsi, imsi);
}

unsigned int sgsn_mm_count(const struct sgsn_mm *mm)
{
	const struct sgsn_pdp *pdp;
	unsigned int count = 0;

	sgsn_for_each_pdp(pdp, mm)
		count += sgsn_pdp_is_live(pdp);
	return count;
}

void sgsn_mm_free(struct sgsn_mm *mm)
{
	struct sgsn_pdp *pdp, *next;

	llist_for_each_entry_safe(pdp, next, &mm->pdps, entry)
		sgsn_pdp_free(pdp);
	osmo_timer_del(&mm->timer);
	loop_cancel(&mm->task);
	llist_del(&mm->backlog);
	hash_del(&sgsn.mms, &mm->node);
	free(mm);
}

void sgsn_mm_schedule(struct sgsn_mm *mm)
{
	loop_defer(&mm->task);
}
