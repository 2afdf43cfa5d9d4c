// SPDX-License-Identifier: GPL-2.0-or-later
/* Finds and ends the offers that network-requested activation has made. */
#include <stdlib.h>

#include "core/base/random.h"
#include "sgsn/sm/sm.h"

struct sgsn_offer *sgsn_offer_by_ti(struct sgsn_mm *mm, struct sm_ti ti)
{
	struct sgsn_offer *offer;

	llist_for_each_entry(offer, &mm->offers, entry)
		if (!offer->req && !ti.flag && offer->ti.value == ti.value)
			return offer;
	return NULL;
}

struct sgsn_offer *sgsn_offer_match(struct sgsn_mm *mm, const char *apn,
				    const struct pdp_addr *addr)
{
	struct sgsn_offer *offer;

	llist_for_each_entry(offer, &mm->offers, entry)
		if (!offer->req && apn_match(offer->apn, apn) &&
		    pdp_addr_overlaps(&offer->addr, addr))
			return offer;
	return NULL;
}

void sgsn_offer_take(struct sgsn_offer *offer)
{
	sgsn_retry_stop(&offer->retry);
	llist_del_init(&offer->entry);
}

void sgsn_offer_end(struct sgsn_offer *offer, enum sgsn_outcome outcome)
{
	sgsn_count(SGSN_COUNT_NETWORK_REQUEST, outcome);
	sgsn_offer_take(offer);
	free(offer);
}

void sgsn_offer_log_failure(uint64_t imsi, const struct pdp_addr *addr,
			    uint8_t cause)
{
	char digits[DIGITS_STRLEN], text[PDP_ADDR_STRLEN];

	log_limited(LOG_INFO, "sgsn: imsi %s cannot be called at %s: %s",
		    digits_format(imsi, digits), pdp_addr_format(addr, text),
		    gtp_cause_name(cause));
}

void sgsn_offer_reject(struct sgsn_offer *offer, uint8_t gtp_cause)
{
	uint64_t imsi = offer->mm->sub.imsi;
	struct gtp_msg msg;

	sgsn_offer_log_failure(imsi, &offer->addr, gtp_cause);
	gtp_init(&msg, GTP_NOTIFY_REJECT_REQ, offer->ggsn_teid, 0);
	gtp_set(&msg, cause, gtp_cause);
	gtp_set(&msg, teid_control, random_u32() ?: 1);
	gtp_set(&msg, eua, offer->addr);
	gtp_set_apn(&msg, offer->apn);
	gtpc_send(sgsn.gtpc, &offer->ggsn, &msg, imsi, NULL, NULL);
	sgsn_offer_end(offer, SGSN_FAILED);
}

void sgsn_offer_reject_all(struct sgsn_mm *mm)
{
	struct sgsn_offer *offer, *next;

	llist_for_each_entry_safe(offer, next, &mm->offers, entry)
		sgsn_offer_reject(offer, GTP_CAUSE_MS_NOT_RESPONDING_REQ);
}
