// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The SGSN's requests to the HLR, and the HLR's to the SGSN. GSUP has no
 * transaction identifier, so an answer belongs to the oldest call of its type
 * and IMSI. Calls are safe to repeat, so a new connection sends all open ones
 * again.
 */
#include "core/gr/gr.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "core/base/hash.h"
#include "core/base/log.h"
#include "core/gr/gsup.h"

#define GR_MAX_CALLS 65536
#define GR_RETRY_MS 1000
#define GR_CALL_MS 12000 /* within the mobile's T3310 */
/* No mobile awaits Purge or Ready for SM, so they outwait an HLR's restart. */
#define GR_REPORT_MS 600000
#define AUTS_LEN 14
#define RAND_LEN 16

struct gr {
	struct gsup_link link;
	struct conf_hostport hlr;
	const struct gr_ops *ops;
	struct osmo_timer_list retry;
	bool complained;
	struct llist_head calls;
	struct hash_table by_imsi;
	uint64_t next_serial;
};

struct gr_call {
	struct gr *gr;
	struct llist_head entry;
	struct hash_node node;
	struct osmo_timer_list timer;
	gr_done_fn *done;
	void *data;
	uint64_t imsi, serial;
	uint8_t type;
	bool resync;
	uint8_t auts[AUTS_LEN], rand[RAND_LEN];
};

static void gr_call_free(struct gr_call *call)
{
	hash_del(&call->gr->by_imsi, &call->node);
	llist_del(&call->entry);
	osmo_timer_del(&call->timer);
	free(call);
}

static void gr_call_finish(struct gr_call *call, const struct gr_result *result)
{
	gr_done_fn *done = call->done;
	void *data = call->data;

	gr_call_free(call);
	if (done)
		done(data, result);
}

static void gr_call_timeout(void *data)
{
	gr_call_finish(data,
		       &(struct gr_result){ .cause = GMM_CAUSE_NET_FAIL });
}

void gr_call_cancel(struct gr_call *call)
{
	/* A call that was sent stays, so that no later call gets its answer. */
	if (call && call->gr->link.ready)
		call->done = NULL;
	else if (call)
		gr_call_free(call);
}

static void gr_call_send(const struct gr_call *call)
{
	struct osmo_gsup_message std = {};
	const uint8_t reference = 0;

	if (call->resync) {
		std.auts = call->auts;
		std.rand = call->rand;
	}
	if (call->type == OSMO_GSUP_MSGT_READY_FOR_SM_REQUEST) {
		std.sm_rp_mr = &reference;
		std.sm_alert_rsn = OSMO_GSUP_SMS_SM_ALERT_RSN_MS_PRESENT;
	}
	if (call->gr->link.ready)
		gsup_send(&call->gr->link, &std, call->type, call->imsi);
}

static struct gr_call *gr_call_start(const struct gr_call *model,
				     unsigned int timeout_ms)
{
	struct gr *gr = model->gr;
	struct gr_call *call =
		gr->by_imsi.count < GR_MAX_CALLS ? malloc(sizeof(*call)) : NULL;

	if (!call) {
		log_limited(LOG_WARNING, "too many requests await the HLR");
		return NULL;
	}
	*call = *model;
	call->serial = gr->next_serial++;
	llist_add_tail(&call->entry, &gr->calls);
	hash_add(&gr->by_imsi, &call->node, hash_u64(call->imsi));
	osmo_timer_setup(&call->timer, gr_call_timeout, call);
	loop_timer_ms(&call->timer, timeout_ms);
	gr_call_send(call);
	return call;
}

struct gr_call *gr_update_location(struct gr *gr, uint64_t imsi,
				   gr_done_fn *done, void *data)
{
	const struct gr_call call = {
		.gr = gr,
		.type = OSMO_GSUP_MSGT_UPDATE_LOCATION_REQUEST,
		.imsi = imsi,
		.done = done,
		.data = data,
	};

	return gr_call_start(&call, GR_CALL_MS);
}

struct gr_call *gr_send_auth_info(struct gr *gr, uint64_t imsi,
				  const uint8_t *auts, const uint8_t *rand,
				  gr_done_fn *done, void *data)
{
	struct gr_call call = {
		.gr = gr,
		.type = OSMO_GSUP_MSGT_SEND_AUTH_INFO_REQUEST,
		.imsi = imsi,
		.done = done,
		.data = data,
	};

	if (auts && rand) {
		call.resync = true;
		memcpy(call.auts, auts, AUTS_LEN);
		memcpy(call.rand, rand, RAND_LEN);
	}
	return gr_call_start(&call, GR_CALL_MS);
}

static void gr_report(struct gr *gr, uint8_t type, uint64_t imsi)
{
	gr_call_start(&(struct gr_call){ .gr = gr, .type = type, .imsi = imsi },
		      GR_REPORT_MS);
}

void gr_purge(struct gr *gr, uint64_t imsi)
{
	gr_report(gr, OSMO_GSUP_MSGT_PURGE_MS_REQUEST, imsi);
}

void gr_ready_for_sm(struct gr *gr, uint64_t imsi)
{
	gr_report(gr, OSMO_GSUP_MSGT_READY_FOR_SM_REQUEST, imsi);
}

static uint8_t gr_insert(struct gr *gr, const struct gsup_msg *msg)
{
	struct subscription *sub = gr->ops->find(msg->imsi), old;
	uint8_t cause;

	if (!sub)
		return GMM_CAUSE_IMSI_UNKNOWN;
	old = *sub;
	cause = gsup_merge_subscription(sub, msg);
	if (cause)
		*sub = old;
	else
		gr->ops->changed(sub);
	return cause;
}

static uint8_t gr_delete(struct gr *gr, const struct gsup_msg *msg)
{
	struct subscription *sub = gr->ops->find(msg->imsi);

	if (!sub)
		return GMM_CAUSE_IMSI_UNKNOWN;
	/* Without a list, this is how osmo-hlr withdraws packet services. */
	if (!msg->std.num_pdp_infos) {
		gr->ops->cancel(msg->imsi, true);
		return 0;
	}
	for (size_t i = 0; i < msg->std.num_pdp_infos; i++)
		subscription_remove(sub, msg->std.pdp_infos[i].context_id);
	gr->ops->changed(sub);
	return 0;
}

static uint8_t gr_serve(struct gr *gr, const struct gsup_msg *msg)
{
	switch (msg->std.message_type) {
	case OSMO_GSUP_MSGT_INSERT_DATA_REQUEST:
		return gr_insert(gr, msg);
	case OSMO_GSUP_MSGT_DELETE_DATA_REQUEST:
		return gr_delete(gr, msg);
	case OSMO_GSUP_MSGT_LOCATION_CANCEL_REQUEST:
		if (gr->ops->find(msg->imsi))
			gr->ops->cancel(msg->imsi,
					msg->std.cancel_type ==
						OSMO_GSUP_CANCEL_TYPE_WITHDRAW);
		return 0;
	default:
		return GMM_CAUSE_MSGT_NOTEXIST_NOTIMPL;
	}
}

static struct gr_call *gr_call_find(struct gr *gr,
				    const struct gsup_msg *answer)
{
	uint8_t type = OSMO_GSUP_TO_MSGT_REQUEST(answer->std.message_type);
	struct gr_call *call, *oldest = NULL;

	hash_for_each_possible(&gr->by_imsi, call, node, hash_u64(answer->imsi))
		if (call->imsi == answer->imsi && call->type == type &&
		    (!oldest || call->serial < oldest->serial))
			oldest = call;
	return oldest;
}

static void gr_receive(struct gsup_link *link, const struct gsup_msg *msg)
{
	struct gr *gr = container_of(link, struct gr, link);
	struct gr_result result = { 0, msg->std.auth_vectors,
				    msg->std.num_auth_vectors };
	uint8_t type = msg->std.message_type;
	struct gr_call *call;

	if (OSMO_GSUP_IS_MSGT_REQUEST(type)) {
		gsup_answer(link, msg, gr_serve(gr, msg));
		return;
	}
	call = gr_call_find(gr, msg);
	if (!call)
		return;
	if (!OSMO_GSUP_IS_MSGT_RESULT(type))
		result.cause = msg->std.cause ?: GMM_CAUSE_NET_FAIL;
	else if (type == OSMO_GSUP_MSGT_UPDATE_LOCATION_RESULT &&
		 msg->std.num_pdp_infos)
		result.cause =
			gr_insert(gr, msg); /* GSUP allows the data here */
	gr_call_finish(call, &result);
}

static void gr_ready(struct gsup_link *link)
{
	struct gr *gr = container_of(link, struct gr, link);
	char text[IP_STRLEN];
	struct gr_call *call;

	if (gr->hlr.addr.family)
		log_info("connected to the HLR at %s",
			 ip_addr_format(&gr->hlr.addr, text));
	gr->complained = false;
	llist_for_each_entry(call, &gr->calls, entry)
		gr_call_send(call);
}

static void gr_closed(struct gsup_link *link, const char *why)
{
	struct gr *gr = container_of(link, struct gr, link);
	char text[IP_STRLEN];

	if (!gr->complained && gr->hlr.addr.family)
		log_limited(
			LOG_WARNING,
			"no connection to the HLR at %s port %u: %s; trying again every second",
			ip_addr_format(&gr->hlr.addr, text), gr->hlr.port, why);
	else if (!gr->complained)
		log_limited(
			LOG_WARNING,
			"no connection to our own HLR: %s; trying again every second",
			why);
	gr->complained = true;
	loop_timer_ms(&gr->retry, GR_RETRY_MS);
}

static int gr_local_socket(void)
{
	int pair[2];

	errno = ECONNREFUSED;
	if (!gsup_local_server ||
	    socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0,
		       pair))
		return -1;
	gsup_local_server(pair[1]);
	return pair[0];
}

/* Does not wait for connect(): the HLR speaks first, and a read shows failure. */
static int gr_tcp_socket(const struct conf_hostport *hlr)
{
	int fd = socket(hlr->addr.family,
			SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	struct sockaddr_storage sa;
	socklen_t len =
		ip_addr_to_sockaddr(&hlr->addr, hlr->port ?: GR_PORT, &sa);

	if (fd >= 0 && connect(fd, (struct sockaddr *)&sa, len) &&
	    errno != EINPROGRESS) {
		close(fd);
		return -1;
	}
	return fd;
}

static void gr_connect(void *data)
{
	static const struct gsup_link_ops ops = { gr_ready, gr_receive,
						  gr_closed };
	struct gr *gr = data;
	int fd = gr->hlr.addr.family ? gr_tcp_socket(&gr->hlr) :
				       gr_local_socket();

	if (fd < 0 || gsup_link_open(&gr->link, fd, &ops))
		gr_closed(&gr->link, strerror(errno));
}

struct gr *gr_open(const struct gr_conf *conf, const struct gr_ops *ops,
		   struct fault *fault)
{
	char text[IP_STRLEN];
	struct gr *gr;

	if (!conf->hlr.addr.family && !gsup_local_server) {
		fault_set(
			fault,
			"this agent runs no HLR; name one with \"hlr = ADDRESS\"");
		return NULL;
	}
	gr = calloc(1, sizeof(*gr));
	if (!gr) {
		fault_set(fault, "out of memory");
		return NULL;
	}
	gr->hlr = conf->hlr;
	gr->ops = ops;
	gr->link.sgsn.addr = conf->sgsn_addr;
	gr->link.sgsn.number = conf->sgsn_number;
	snprintf(gr->link.sgsn.name, GSUP_NAME_LEN, "SGSN-%s",
		 ip_addr_format(&conf->sgsn_addr, text));
	INIT_LLIST_HEAD(&gr->calls);
	osmo_timer_setup(&gr->retry, gr_connect, gr);
	gr_connect(gr);
	return gr;
}

void gr_close(struct gr *gr)
{
	struct gr_call *call, *next;

	if (!gr)
		return;
	llist_for_each_entry_safe(call, next, &gr->calls, entry)
		gr_call_free(call);
	hash_destroy(&gr->by_imsi);
	osmo_timer_del(&gr->retry);
	gsup_link_close(&gr->link);
	free(gr);
}

bool gr_is_connected(const struct gr *gr)
{
	return gr->link.ready;
}
