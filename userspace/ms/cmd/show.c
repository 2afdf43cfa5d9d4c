// SPDX-License-Identifier: GPL-2.0-or-later
/* Mobiles and their contexts as JSON. */
#include <stdlib.h>

#include "core/access.h"
#include "core/filter.h"
#include "ms/cmd/cmd.h"

#define EACH_SLICE 64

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

	item_pdp_addr(item, session->apn, &session->addr);
	item_text(item, "dev", session->ms->link->name);
	put_servers(item, "dns", config->dns, config->dns_count);
	put_servers(item, "pcscf", config->pcscf, config->pcscf_count);
	item_nonzero(item, "mtu", config->mtu);
	if (session->dhcp)
		item_text(item, "dhcp", ms_dhcp_state(session->dhcp));
}

static void put_grant(json_t *item, const struct ms_pdp *pdp)
{
	char text[QOS_STRLEN];

	item_qos(item, &pdp->qos);
	item_text(item, "qos_full", qos_format(&pdp->qos, text));
	item_number(item, "llc_sapi", pdp->llc_sapi);
	item_number(item, "radio_priority", pdp->radio_priority);
	item_number(item, "pfi", pdp->pfi);
	item_nonzero(item, "cause", pdp->accept_cause);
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

	item_digits(item, "imsi", pdp->ms->imsi);
	item_number(item, "nsapi", pdp->nsapi);
	item_nonzero(item, "linked_nsapi", pdp->linked_nsapi);
	item_number(item, "ti", pdp->ti.value);
	item_text(item, "origin", pdp->ti.flag ? "network" : "mobile");
	item_text(item, "state", states[pdp->state]);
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

	item_text(item, "paging", habits->ignore_paging ? "ignore" : "answer");
	item_text(item, "sm", habits->ignore_sm ? "ignore" : "answer");
	item_text(item, "request", requests[habits->on_request]);
	item_number(item, "refuse_cause", habits->refuse_cause);
	item_text(item, "bearers", habits->refuse_bearers ? "refuse" : "grant");
	item_text(item, "gmm", habits->repeat_requests ? "twice" : "once");
	item_text(item, "radio_qos", qos_format(&habits->radio_qos, text));
	item_bool(item, "dhcp", !habits->no_dhcp);
}

static void put_heard(json_t *item, const struct ms_heard *heard)
{
	json_t *received = json_object();

	item_bool(item, "drx_confirmed", heard->drx_confirmed);
	item_number(item, "pages", heard->pages);
	if (heard->pages)
		item_number(item, "page_drx", heard->page_drx);
	if (heard->traces)
		item_number(item, "trace_reference", heard->trace_reference);
	if (heard->last_type)
		item_text(item, "last_received",
			  sm_type_name(heard->last_type));
	item_nonzero(item, "last_cause", heard->last_cause);
	item_nonzero(item, "detach_cause", heard->gmm_cause);
	for (unsigned int i = 0; i < MS_SM_TYPES; i++)
		if (heard->messages[i])
			item_number(received, sm_type_name(SM_ACTIVATE_REQ + i),
				    heard->messages[i]);
	json_object_set_new(item, "received", received);
}

json_t *ms_to_json(const struct ms *ms)
{
	static const char *const states[] = { "detached", "attaching",
					      "attached", "detaching" };
	json_t *item = json_object(), *contexts = json_array();
	const struct ms_pdp *pdp;

	item_digits(item, "imsi", ms->imsi);
	item_digits(item, "imei", ms->imei);
	item_text(item, "state", states[ms->state]);
	item_bool(item, "idle", ms->idle);
	item_text(item, "access", ms->radio->name);
	item_text(item, "netns", ms_host_netns(ms->host));
	item_text(item, "dev", ms->link->name);
	item_number(item, "drx", ms->drx);
	if (ms->radio == &ms_gb_radio)
		ms_gb_describe(ms, item);
	put_habits(item, &ms->habits);
	put_heard(item, &ms->heard);
	ms_for_each_pdp(pdp, ms)
		json_array_append_new(contexts, ms_pdp_to_json(pdp));
	json_object_set_new(item, "contexts", contexts);
	return item;
}

struct imsi_list {
	size_t count;
	uint64_t imsis[];
};

static int compare(const void *a, const void *b)
{
	return OSMO_CMP(*(const uint64_t *)a, *(const uint64_t *)b);
}

int ms_cmd_each(struct ctl_request *req,
		void (*fn)(struct ctl_request *req, struct ms *ms))
{
	struct imsi_list *imsi_list = req->priv;
	struct ms *ms;

	if (!imsi_list) {
		imsi_list =
			calloc(1, sizeof(*imsi_list) +
					  ms_table.count * sizeof(uint64_t));
		if (!imsi_list)
			return ctl_error(req, "out of memory");
		req->priv = imsi_list;
		hash_for_each_safe(&ms_table, ms, node)
			imsi_list->imsis[imsi_list->count++] = ms->imsi;
		qsort(imsi_list->imsis, imsi_list->count, sizeof(uint64_t),
		      compare);
	}
	for (int i = 0; i < EACH_SLICE && req->cursor < imsi_list->count; i++) {
		ms = ms_find(imsi_list->imsis[req->cursor++]);
		if (ms)
			fn(req, ms);
	}
	return req->cursor < imsi_list->count ? CTL_MORE : CTL_DONE;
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
