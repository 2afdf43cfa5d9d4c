// SPDX-License-Identifier: GPL-2.0-or-later
/* Mobiles and their contexts as JSON. */
#include <stdlib.h>

#include "core/access.h"
#include "core/filter.h"
#include "ms/commands.h"
#include "ms/dhcp.h"
#include "ms/host.h"

#define EACH_SLICE 64

static void put_text(json_t *item, const char *key, const char *text)
{
	if (text && text[0])
		json_object_set_new(item, key, json_string(text));
}

static void put_number(json_t *item, const char *key, json_int_t number)
{
	json_object_set_new(item, key, json_integer(number));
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

static void put_servers(json_t *item, const char *key,
			const struct ip_addr *list, size_t count)
{
	json_t *array = json_array();

	for (size_t i = 0; i < count; i++)
		json_array_append_new(array, ctl_json_addr(&list[i]));
	json_object_set_new(item, key, array);
}

static void put_session(json_t *item, const struct ms_session *session)
{
	const struct pco_config *config = &session->config;
	const struct pdp_addr *addr = &session->addr;

	put_text(item, "apn", session->apn);
	put_text(item, "type", pdp_type_name(addr->type));
	if (addr->has_v4)
		put_address(item, "address", &addr->v4, sizeof(addr->v4));
	if (addr->has_v6)
		put_address(item, "address6", &addr->v6, sizeof(addr->v6));
	put_text(item, "dev", session->ms->link->name);
	put_servers(item, "dns", config->dns, config->dns_count);
	put_servers(item, "pcscf", config->pcscf, config->pcscf_count);
	if (config->mtu)
		put_number(item, "mtu", config->mtu);
	if (session->dhcp)
		put_text(item, "dhcp", ms_dhcp_state(session->dhcp));
}

static void put_grant(json_t *item, const struct ms_pdp *pdp)
{
	char text[QOS_STRLEN];

	put_text(item, "qos", qos_format_brief(&pdp->qos, text));
	put_text(item, "qos_full", qos_format(&pdp->qos, text));
	put_number(item, "mbr_up", qos_mbr_bps(&pdp->qos, QOS_UP));
	put_number(item, "mbr_down", qos_mbr_bps(&pdp->qos, QOS_DOWN));
	put_number(item, "llc_sapi", pdp->llc_sapi);
	put_number(item, "radio_priority", pdp->radio_priority);
	put_number(item, "pfi", pdp->pfi);
	if (pdp->accept_cause)
		put_number(item, "cause", pdp->accept_cause);
}

json_t *ms_pdp_to_json(const struct ms_pdp *pdp)
{
	static const char *const states[] = {
		[MS_PDP_INACTIVE] = "inactive",
		[MS_PDP_ACTIVE_PENDING] = "active-pending",
		[MS_PDP_ACTIVE] = "active",
		[MS_PDP_MODIFY_PENDING] = "modify-pending",
		[MS_PDP_INACTIVE_PENDING] = "inactive-pending",
	};
	json_t *item = json_object();

	put_digits(item, "imsi", pdp->ms->imsi);
	put_number(item, "nsapi", pdp->nsapi);
	if (pdp->linked_nsapi)
		put_number(item, "linked_nsapi", pdp->linked_nsapi);
	put_number(item, "ti", pdp->ti.value);
	put_text(item, "origin", pdp->ti.flag ? "network" : "mobile");
	put_text(item, "state", states[pdp->state]);
	put_session(item, pdp->session);
	if (pdp->carrying)
		put_grant(item, pdp);
	json_object_set_new(item, "filters",
			    pdp->tft ? filters_to_json(pdp->tft->filters,
						       pdp->tft->count) :
				       json_array());
	return item;
}

static void put_habits(json_t *item, const struct ms_habits *habits)
{
	static const char *const requests[] = { "accept", "refuse", "ignore" };
	char text[QOS_STRLEN];

	put_text(item, "paging", habits->ignore_paging ? "ignore" : "answer");
	put_text(item, "sm", habits->ignore_sm ? "ignore" : "answer");
	put_text(item, "request", requests[habits->on_request]);
	put_number(item, "refuse_cause", habits->refuse_cause);
	put_text(item, "bearers", habits->refuse_bearers ? "refuse" : "grant");
	put_text(item, "gmm", habits->repeat_requests ? "twice" : "once");
	put_text(item, "radio_qos", qos_format(&habits->radio_qos, text));
	json_object_set_new(item, "dhcp", json_boolean(!habits->no_dhcp));
}

static void put_heard(json_t *item, const struct ms_heard *heard)
{
	json_t *received = json_object();

	json_object_set_new(item, "drx_confirmed",
			    json_boolean(heard->drx_confirmed));
	put_number(item, "pages", heard->pages);
	if (heard->pages)
		put_number(item, "page_drx", heard->page_drx);
	if (heard->traces)
		put_number(item, "trace_reference", heard->trace_reference);
	if (heard->last_type)
		put_text(item, "last_received", sm_type_name(heard->last_type));
	if (heard->last_cause)
		put_number(item, "last_cause", heard->last_cause);
	if (heard->gmm_cause)
		put_number(item, "detach_cause", heard->gmm_cause);
	for (unsigned int i = 0; i < MS_SM_TYPES; i++)
		if (heard->messages[i])
			put_number(received, sm_type_name(SM_ACTIVATE_REQ + i),
				   heard->messages[i]);
	json_object_set_new(item, "received", received);
}

json_t *ms_to_json(const struct ms *ms)
{
	static const char *const states[] = { "detached", "attaching",
					      "attached", "detaching" };
	json_t *item = json_object(), *contexts = json_array();
	const struct ms_pdp *pdp;

	put_digits(item, "imsi", ms->imsi);
	put_digits(item, "imei", ms->imei);
	put_text(item, "state", states[ms->state]);
	json_object_set_new(item, "idle", json_boolean(ms->idle));
	put_text(item, "access", ms->radio->name);
	put_text(item, "netns", ms_host_netns(ms->host));
	put_text(item, "dev", ms->link->name);
	put_number(item, "drx", ms->drx);
	if (ms->radio->describe)
		ms->radio->describe(ms, item);
	put_habits(item, &ms->habits);
	put_heard(item, &ms->heard);
	ms_for_each_pdp(pdp, ms)
		json_array_append_new(contexts, ms_pdp_to_json(pdp));
	json_object_set_new(item, "contexts", contexts);
	return item;
}

struct census {
	size_t count;
	uint64_t imsis[];
};

static void count_in(struct hash_node *node, void *data)
{
	struct census *census = data;

	census->imsis[census->count++] =
		container_of(node, struct ms, node)->imsi;
}

static int compare(const void *a, const void *b)
{
	return OSMO_CMP(*(const uint64_t *)a, *(const uint64_t *)b);
}

int ms_cmd_each(struct ctl_request *req,
		void (*fn)(struct ctl_request *req, struct ms *ms))
{
	struct census *census = req->priv;

	if (!census) {
		census = calloc(1, sizeof(*census) +
					   ms_table.count * sizeof(uint64_t));
		if (!census)
			return ctl_error(req, "out of memory");
		req->priv = census;
		hash_walk(&ms_table, count_in, census);
		qsort(census->imsis, census->count, sizeof(uint64_t), compare);
	}
	for (int i = 0; i < EACH_SLICE && req->cursor < census->count; i++) {
		struct ms *ms = ms_find(census->imsis[req->cursor++]);

		if (ms)
			fn(req, ms);
	}
	return req->cursor < census->count ? CTL_MORE : CTL_DONE;
}

void ms_cmd_each_release(struct ctl_request *req)
{
	free(req->priv);
}

static void show(struct ctl_request *req, struct ms *ms)
{
	ctl_item(req, ms_to_json(ms));
}

int ms_cmd_show(struct ctl_request *req)
{
	struct ms *ms;

	if (!json_object_get(req->args, "imsi"))
		return ms_cmd_each(req, show);
	ms = ms_arg_mobile(req);
	if (!ms)
		return CTL_FAILED;
	show(req, ms);
	return CTL_DONE;
}
