// SPDX-License-Identifier: GPL-2.0-or-later
/* The items of "session show" and "mm show". */
#include "core/conf/characteristics.h"
#include "core/control/item.h"
#include "sgsn/plane/plane.h"
#include "sgsn/role.h"
#include "sgsn/sm/sm.h"

static void put_age(json_t *item, uint64_t since_ms)
{
	item_number(item, "age", (loop_now_ms() - since_ms) / 1000);
}

static void put_charging(json_t *item, const struct sgsn_session *session)
{
	char text[CHARACTERISTICS_STRLEN];

	if (!session->has_charging_chars)
		return;
	item_text(item, "charging_characteristics",
		  characteristics_format(session->charging_chars, text));
	item_text(item, "charging_source",
		  session->charging_default ? "sgsn" : "subscription");
}

static const char *state_name(const struct sgsn_pdp *pdp)
{
	if (pdp->sm == SGSN_SM_ACTIVATING)
		return "activating";
	if (pdp->sm != SGSN_SM_ACTIVE)
		return "deactivating";
	return pdp->proc ? "modifying" : "active";
}

static json_t *describe_context(const struct sgsn_pdp *pdp, bool stats)
{
	json_t *item = json_object();
	struct gsn_pdp_stats counters;
	struct access_bearer bearer = sgsn_pdp_bearer(pdp, &pdp->qos);

	item_number(item, "nsapi", pdp->nsapi);
	item_text(item, "state", state_name(pdp));
	item_number(item, "ti", pdp->ti.value);
	item_number(item, "teid", pdp->teid);
	if (pdp->has_tunnel) {
		item_addr(item, "peer", &pdp->ggsn);
		item_number(item, "peer_teid", pdp->ggsn_teid);
		item_number(item, "charging_id", pdp->charging_id);
	}
	put_charging(item, pdp->session);
	item_qos(item, &pdp->qos);
	item_number(item, "llc_sapi", bearer.llc_sapi);
	item_number(item, "radio_priority", bearer.radio_priority);
	item_number(item, "pfi", bearer.pfi);
	item_bool(item, "bearer", pdp->bearer && !pdp->bearer_lost);
	put_age(item, pdp->since_ms);
	if (stats && sgsn_plane_stats(pdp, &counters))
		item_stats(item, &counters);
	return item;
}

json_t *sgsn_describe_contexts(const struct sgsn_session *session,
			       uint16_t nsapis, bool stats)
{
	json_t *item = json_pack("{ss}", "role", "sgsn");
	json_t *contexts = json_array();
	const struct sgsn_pdp *pdp;

	sgsn_describe_session(item, session);
	item_number(item, "teid", session->teid);
	item_number(item, "peer_teid", session->ggsn_teid);
	sgsn_for_each_member(pdp, session)
		if (nsapis & (1U << pdp->nsapi))
			json_array_append_new(contexts,
					      describe_context(pdp, stats));
	json_object_set_new(item, "contexts", contexts);
	return item;
}

static const char *mm_state_name(const struct sgsn_mm *mm)
{
	if (mm->state == SGSN_MM_ATTACHING)
		return "attaching";
	if (mm->state != SGSN_MM_ATTACHED)
		return "detached";
	if (mm->pages)
		return "paging";
	return mm->idle ? "idle" : "connected";
}

static json_t *describe_offers(const struct sgsn_mm *mm)
{
	const struct sgsn_offer *offer;
	json_t *offers = json_array();

	llist_for_each_entry(offer, &mm->offers, entry) {
		json_t *item = json_object();

		item_pdp_addr(item, offer->apn, &offer->addr);
		item_addr(item, "peer", &offer->ggsn);
		json_array_append_new(offers, item);
	}
	return offers;
}

json_t *sgsn_describe_mm(const struct sgsn_mm *mm)
{
	const struct sgsn_trace *trace = sgsn_trace_find(mm->sub.imsi);
	json_t *item = json_object();

	item_digits(item, "imsi", mm->sub.imsi);
	item_digits(item, "msisdn", mm->sub.msisdn);
	item_text(item, "state", mm_state_name(mm));
	put_age(item, mm->since_ms);
	if (mm->ms) {
		item_text(item, "access", mm->ms->ops->name);
		item_digits(item, "imei", mm->ms->imei);
		item_number(item, "drx", mm->ms->drx);
	}
	item_number(item, "contexts", sgsn_mm_count(mm));
	item_number(item, "nps", mm->sub.nps);
	item_bool(item, "mnrg", mm->mnrg);
	item_bool(item, "camel", mm->sub.camel);
	if (trace)
		item_number(item, "trace_reference", trace->params.reference);
	json_object_set_new(item, "requests", describe_offers(mm));
	return item;
}
