// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Network-requested activation (TS 23.060 9.2.2.2, TS 24.008 6.1.3.1.2,
 * TS 29.060 7.3.8 to 7.3.11), up to the mobile's own request.
 */
#include <stdlib.h>

#include "sgsn/gn/gn.h"
#include "sgsn/sm/sm.h"

#define OFFERS_MAX (SM_NSAPI_MAX - SM_NSAPI_MIN + 1)

static void t3385_expired(struct sgsn_retry *retry)
{
	sgsn_offer_reject(container_of(retry, struct sgsn_offer, retry),
			  GTP_CAUSE_MS_NOT_RESPONDING_REQ);
}

/* The loop ends, since a mobile has far fewer contexts and offers than TIs. */
static struct sm_ti free_ti(struct sgsn_mm *mm)
{
	struct sm_ti ti = {};

	while (sgsn_pdp_by_ti(mm, ti) || sgsn_offer_by_ti(mm, ti))
		ti.value++;
	return ti;
}

static bool send_request(struct sgsn_offer *offer)
{
	struct sm_msg msg;

	offer->ti = free_ti(offer->mm);
	sm_init(&msg, SM_REQUEST_ACTIVATION, offer->ti);
	sm_set(&msg, addr, offer->addr);
	sm_set_apn(&msg, offer->apn);
	if (offer->pco.len)
		sm_set(&msg, pco, sgsn_value_get(&offer->pco));
	return sgsn_retry_start(&offer->retry, offer->mm, &msg,
				sgsn.conf->t3385_ms, t3385_expired);
}

/* Sent offers count, but not the session @old, which is to be replaced. */
static bool exceeds_nps(struct sgsn_mm *mm, const struct sgsn_session *old)
{
	const struct sgsn_offer *offer;
	const struct sgsn_pdp *pdp;
	unsigned int count = 0;

	sgsn_for_each_pdp(pdp, mm)
		count += sgsn_pdp_is_live(pdp) && pdp->session != old;
	llist_for_each_entry(offer, &mm->offers, entry)
		count += !offer->req;
	return mm->sub.nps && count >= mm->sub.nps;
}

static bool is_activating(const struct sgsn_session *session)
{
	const struct sgsn_pdp *pdp;

	sgsn_for_each_member(pdp, session)
		if (pdp->sm == SGSN_SM_ACTIVE)
			return false;
	return true;
}

/* The cause of the response. *@sent tells whether the offer has gone out. */
static uint8_t consider(struct sgsn_offer *offer, bool *sent)
{
	struct sgsn_mm *mm = offer->mm;
	struct sgsn_apn_request want =
		sgsn_apn_request(&mm->sub, &offer->addr, offer->apn, true);
	struct sgsn_session *session;
	struct sgsn_offer *earlier;
	struct sgsn_selection choice;

	if (mm->state == SGSN_MM_FORGOTTEN)
		return GTP_CAUSE_IMSI_UNKNOWN;
	if (mm->state == SGSN_MM_DETACHED) {
		mm->mnrg = true;
		return GTP_CAUSE_MS_DETACHED;
	}

	earlier = sgsn_offer_match(mm, offer->apn, &offer->addr);
	if (earlier) {
		earlier->ggsn = offer->ggsn;
		earlier->ggsn_teid = offer->ggsn_teid;
		return GTP_CAUSE_ACCEPTED;
	}
	/* 6.1.3.1.5 b. An active session's address is offered (case d). */
	session = sgsn_session_match(mm, offer->apn, &offer->addr);
	if (session && is_activating(session))
		return GTP_CAUSE_ACCEPTED;

	/* Do not page a mobile whose request we would refuse. */
	if (sgsn_select(&want, &choice) ||
	    sgsn_route_check(&choice, &offer->ggsn))
		return GTP_CAUSE_NOT_SUPPORTED;
	if (exceeds_nps(mm, session))
		return GTP_CAUSE_NO_RESOURCES;
	*sent = send_request(offer);
	return *sent ? GTP_CAUSE_ACCEPTED : GTP_CAUSE_NO_RESOURCES;
}

static void answer(struct sgsn_offer *offer)
{
	bool sent = false;
	uint8_t cause = consider(offer, &sent);

	gtpc_reject(offer->req, offer->ggsn_teid, cause);
	offer->req = NULL;
	if (!gtp_cause_accepted(cause)) {
		sgsn_offer_log_failure(offer->mm->sub.imsi, &offer->addr,
				       cause);
		sgsn_offer_end(offer, SGSN_FAILED);
	} else if (!sent) {
		sgsn_offer_end(offer, SGSN_OVERTAKEN);
	}
}

void sgsn_notify_attached(struct sgsn_mm *mm)
{
	struct sgsn_offer *offer, *next;

	llist_for_each_entry_safe(offer, next, &mm->offers, entry)
		if (offer->req)
			answer(offer);
}

void sgsn_notify_request(struct gtpc_request *req, const struct gtp_msg *msg)
{
	struct sgsn_mm *mm = sgsn_mm_find(msg->imsi);
	uint8_t cause = GTP_CAUSE_NO_RESOURCES;
	struct sgsn_offer *offer = NULL;

	if (!pdp_addr_is_set(&msg->eua) || !*msg->apn ||
	    !sgsn_can_reach(&msg->addr_control))
		cause = GTP_CAUSE_IE_INCORRECT;
	else if (!mm)
		cause = GTP_CAUSE_IMSI_UNKNOWN;
	else if (llist_count(&mm->offers) < OFFERS_MAX)
		offer = calloc(1, sizeof(*offer));
	if (!offer) {
		sgsn_offer_log_failure(msg->imsi, &msg->eua, cause);
		sgsn_count(SGSN_COUNT_NETWORK_REQUEST, SGSN_FAILED);
		gtpc_reject(req, msg->teid_control, cause);
		return;
	}

	offer->mm = mm;
	offer->req = req;
	offer->ggsn = msg->addr_control;
	offer->ggsn_teid = msg->teid_control;
	offer->addr = msg->eua;
	apn_ni(offer->apn, msg->apn);
	sgsn_value_set(&offer->pco, msg->pco);
	llist_add_tail(&offer->entry, &mm->offers);
	/* A notification that comes during an attach waits for its end. */
	if (mm->state != SGSN_MM_ATTACHING)
		answer(offer);
}
