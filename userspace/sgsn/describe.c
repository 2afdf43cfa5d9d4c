// SPDX-License-Identifier: GPL-2.0-or-later
/* The SGSN's state as JSON. */
#include "core/conf/characteristics.h"
#include "sgsn/plane.h"
#include "sgsn/procedure.h"

static void put_text(json_t *item, const char *key, const char *text)
{
	json_object_set_new(item, key, json_string(text));
}

static void put_number(json_t *item, const char *key, uint64_t number)
{
	json_object_set_new(item, key, json_integer(number));
}

static void put_bool(json_t *item, const char *key, bool value)
{
	json_object_set_new(item, key, json_boolean(value));
}

static void put_digits(json_t *item, const char *key, uint64_t digits)
{
	if (digits)
		json_object_set_new(item, key, ctl_json_digits(digits));
}

static void put_address(json_t *item, const char *key, const void *octets,
			size_t len)
{
	struct ip_addr addr;

	ip_addr_from_octets(&addr, octets, len);
	json_object_set_new(item, key, ctl_json_addr(&addr));
}

static void put_pdp_address(json_t *item, const char *apn,
			    const struct pdp_addr *addr)
{
	put_text(item, "apn", apn);
	put_text(item, "type", pdp_type_name(addr->type));
	if (addr->has_v4)
		put_address(item, "address", &addr->v4, sizeof(addr->v4));
	if (addr->has_v6)
		put_address(item, "address6", &addr->v6, sizeof(addr->v6));
}

static void put_age(json_t *item, uint64_t since_ms)
{
	put_number(item, "age", (loop_now_ms() - since_ms) / 1000);
}

void sgsn_describe_qos(json_t *item, const struct qos *qos)
{
	char text[QOS_STRLEN];

	put_text(item, "qos", qos_format_brief(qos, text));
	put_number(item, "mbr_up", qos_mbr_bps(qos, QOS_UP));
	put_number(item, "mbr_down", qos_mbr_bps(qos, QOS_DOWN));
}

void sgsn_describe_session(json_t *item, const struct sgsn_session *session)
{
	static const char *const modes[] = { "subscribed", "ms", "network" };
	const struct subscription *sub = &session->mm->sub;

	put_digits(item, "imsi", sub->imsi);
	put_digits(item, "msisdn", sub->msisdn);
	put_pdp_address(item, session->apn, &session->addr);
	if (session->ggsn.family)
		json_object_set_new(item, "peer",
				    ctl_json_addr(&session->ggsn));
	put_text(item, "selection_mode", modes[session->selection_mode]);
	put_bool(item, "network_requested", session->offered);
	put_bool(item, "visited", session->visited);
}

static void put_charging(json_t *item, const struct sgsn_session *session)
{
	char text[CHARACTERISTICS_STRLEN];

	if (!session->has_charging_chars)
		return;
	put_text(item, "charging_characteristics",
		 characteristics_format(session->charging_chars, text));
	put_text(item, "charging_source",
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

static void put_stats(json_t *context, const struct sgsn_pdp *pdp)
{
	struct gsn_pdp_stats stats;
	json_t *item;

	if (!sgsn_plane_stats(pdp, &stats))
		return;
	item = json_object();
	put_number(item, "up_packets", stats.up_packets);
	put_number(item, "up_bytes", stats.up_bytes);
	put_number(item, "up_dropped", stats.up_dropped);
	put_number(item, "down_packets", stats.down_packets);
	put_number(item, "down_bytes", stats.down_bytes);
	put_number(item, "down_dropped", stats.down_dropped);
	json_object_set_new(context, "stats", item);
}

static json_t *describe_context(const struct sgsn_pdp *pdp, bool stats)
{
	json_t *item = json_object();
	struct access_bearer bearer;

	sgsn_bearer_describe(pdp, &pdp->qos, &bearer);
	put_number(item, "nsapi", pdp->nsapi);
	put_text(item, "state", state_name(pdp));
	put_number(item, "ti", pdp->ti.value);
	put_number(item, "teid", pdp->teid);
	if (pdp->has_tunnel) {
		json_object_set_new(item, "peer", ctl_json_addr(&pdp->ggsn));
		put_number(item, "peer_teid", pdp->ggsn_teid);
		put_number(item, "charging_id", pdp->charging_id);
	}
	put_charging(item, pdp->session);
	sgsn_describe_qos(item, &pdp->qos);
	put_number(item, "llc_sapi", bearer.llc_sapi);
	put_number(item, "radio_priority", bearer.radio_priority);
	put_number(item, "pfi", bearer.pfi);
	put_bool(item, "bearer", pdp->bearer && !pdp->bearer_lost);
	put_age(item, pdp->since_ms);
	if (stats)
		put_stats(item, pdp);
	return item;
}

json_t *sgsn_describe_contexts(const struct sgsn_session *session,
			       uint16_t nsapis, bool stats)
{
	json_t *item = json_pack("{ss}", "role", "sgsn");
	json_t *contexts = json_array();
	const struct sgsn_pdp *pdp;

	sgsn_describe_session(item, session);
	put_number(item, "teid", session->teid);
	put_number(item, "peer_teid", session->ggsn_teid);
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

		put_pdp_address(item, offer->apn, &offer->addr);
		json_object_set_new(item, "peer", ctl_json_addr(&offer->ggsn));
		json_array_append_new(offers, item);
	}
	return offers;
}

json_t *sgsn_describe_mm(const struct sgsn_mm *mm)
{
	const struct access_trace *trace = sgsn_trace_find(mm->sub.imsi);
	json_t *item = json_object();

	put_digits(item, "imsi", mm->sub.imsi);
	put_digits(item, "msisdn", mm->sub.msisdn);
	put_text(item, "state", mm_state_name(mm));
	put_age(item, mm->since_ms);
	if (mm->ms) {
		put_text(item, "access", mm->ms->ops->name);
		put_digits(item, "imei", mm->ms->imei);
		put_number(item, "drx", mm->ms->drx);
	}
	put_number(item, "contexts", sgsn_mm_count(mm));
	put_number(item, "nps", mm->sub.nps);
	put_bool(item, "mnrg", mm->mnrg);
	put_bool(item, "camel", mm->sub.camel);
	if (trace)
		put_number(item, "trace_reference", trace->reference);
	json_object_set_new(item, "requests", describe_offers(mm));
	return item;
}
