// SPDX-License-Identifier: GPL-2.0-or-later
#include <stdlib.h>

#include "core/base/random.h"
#include "sgsn/procedure.h"
#include "sgsn/select.h"

struct sgsn_session *sgsn_session_find(uint32_t teid)
{
	struct sgsn_session *session;

	hash_for_each_possible(&sgsn.sessions, session, node, hash_u64(teid))
		if (session->teid == teid)
			return session;
	return NULL;
}

struct sgsn_session *sgsn_session_match(struct sgsn_mm *mm, const char *apn,
					const struct pdp_addr *addr)
{
	struct sgsn_pdp *pdp;

	sgsn_for_each_pdp(pdp, mm)
		if (sgsn_pdp_is_live(pdp) &&
		    apn_match(pdp->session->apn, apn) &&
		    sgsn_addr_overlaps(&pdp->session->addr, addr))
			return pdp->session;
	return NULL;
}

struct sgsn_session *sgsn_session_twin(struct sgsn_mm *mm, const char *apn,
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

void sgsn_session_negotiate(const struct sgsn_session *session, struct qos *qos)
{
	/* The priority is the subscription's to give, and nobody's to ask for. */
	qos->arp = 0;
	/* No access of ours passes on a damaged packet. */
	qos->erroneous_sdu = QOS_ERRONEOUS_DROPPED;
	qos_resolve(qos, &session->subscribed);
	qos_limit(qos, &session->subscribed);
	qos_negotiate(qos, &sgsn.conf->qos);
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

static void session_put(struct sgsn_session *session)
{
	if (--session->contexts)
		return;
	sgsn_path_leave(session);
	hash_del(&sgsn.sessions, &session->node);
	free(session);
}

struct sgsn_pdp *sgsn_pdp_find(uint32_t teid)
{
	struct sgsn_pdp *pdp;

	hash_for_each_possible(&sgsn.pdps, pdp, node, hash_u64(teid))
		if (pdp->teid == teid)
			return pdp;
	return NULL;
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
	return !asked || asked == 5 || asked == 9 || asked == 11 ? asked : 3;
}

/* Those that only the GGSN still knows count too: a mobile can pile them up. */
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
	sgsn_mm_poke(pdp->mm);
}

void sgsn_pdp_set_tunnel(struct sgsn_pdp *pdp, const struct ip_addr *ggsn,
			 uint32_t teid)
{
	if (pdp->has_tunnel)
		hash_del(&sgsn.tunnels, &pdp->tunnel_node);
	pdp->has_tunnel = true;
	pdp->ggsn = *ggsn;
	pdp->ggsn_teid = teid;
	hash_add(&sgsn.tunnels, &pdp->tunnel_node, hash_u64(teid));
}

void sgsn_pdp_set_due(struct sgsn_pdp *pdp, enum sgsn_due due)
{
	pdp->due |= due;
	sgsn_mm_poke(pdp->mm);
}

static void pdp_free(struct sgsn_pdp *pdp)
{
	if (pdp->job)
		sgsn_control_done(pdp->job, NULL);
	if (pdp->txn)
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
	struct sgsn_mm *mm;

	hash_for_each_possible(&sgsn.mms, mm, node, hash_u64(imsi))
		if (mm->sub.imsi == imsi)
			return mm;
	return NULL;
}

unsigned int sgsn_mm_count(const struct sgsn_mm *mm)
{
	const struct sgsn_pdp *pdp;
	unsigned int count = 0;

	sgsn_for_each_pdp(pdp, mm)
		count += sgsn_pdp_is_live(pdp);
	return count;
}

/* The mobile is detached. */
void sgsn_mm_free(struct sgsn_mm *mm)
{
	struct sgsn_pdp *pdp, *next;

	llist_for_each_entry_safe(pdp, next, &mm->pdps, entry)
		pdp_free(pdp);
	osmo_timer_del(&mm->timer);
	loop_cancel(&mm->task);
	llist_del(&mm->backlog);
	hash_del(&sgsn.mms, &mm->node);
	free(mm);
}

static void mm_work(struct loop_task *task)
{
	struct sgsn_mm *mm = container_of(task, struct sgsn_mm, task);
	struct sgsn_pdp *pdp, *next;

	sgsn_attach_work(mm);
	llist_for_each_entry_safe(pdp, next, &mm->pdps, entry) {
		sgsn_delete_work(pdp);
		sgsn_deactivate_work(pdp);
		if (pdp->sm == SGSN_SM_INACTIVE && pdp->gn == SGSN_GN_NONE)
			pdp_free(pdp);
	}
	sgsn_for_each_pdp(pdp, mm)
		sgsn_proc_work(pdp);
	if (mm->state == SGSN_MM_FORGOTTEN && llist_empty(&mm->pdps))
		sgsn_mm_free(mm);
}

void sgsn_mm_poke(struct sgsn_mm *mm)
{
	loop_defer(&mm->task);
}

struct sgsn_mm *sgsn_mm_new(uint64_t imsi)
{
	struct sgsn_mm *mm;

	if (sgsn.mms.count >= sgsn.conf->max_mobiles)
		return NULL;
	mm = calloc(1, sizeof(*mm));
	if (!mm)
		return NULL;
	mm->sub.imsi = imsi;
	mm->task.fn = mm_work;
	INIT_LLIST_HEAD(&mm->backlog);
	INIT_LLIST_HEAD(&mm->pdps);
	INIT_LLIST_HEAD(&mm->offers);
	INIT_LLIST_HEAD(&mm->queue);
	hash_add(&sgsn.mms, &mm->node, hash_u64(imsi));
	return mm;
}
