// SPDX-License-Identifier: GPL-2.0-or-later
/* The connected SGSNs, and the requests that the register makes of them. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "core/base/listener.h"
#include "core/base/log.h"
#include "hlr/hlr.h"

#define HLR_MAX_SGSNS 256
#define HLR_MAX_ASKED 65536
#define HLR_NOTICE_WINDOW 64
#define HLR_ANSWER_MS 30000

struct sgsn_question {
	struct llist_head entry;
	uint64_t imsi, asked_ms;
	uint64_t notice; /* 0 within Update Location */
	uint8_t type;
};

static struct listener listeners[HLR_MAX_LISTENERS];
static LLIST_HEAD(sgsns); /* the newest first */
static unsigned int sgsn_count;

static bool sgsn_expect(struct hlr_sgsn *sgsn, uint8_t type, uint64_t imsi,
			uint64_t notice)
{
	struct sgsn_question *question = sgsn->asked_count < HLR_MAX_ASKED ?
						 malloc(sizeof(*question)) :
						 NULL;

	if (!question)
		return false;
	*question = (struct sgsn_question){ .imsi = imsi,
					    .asked_ms = loop_now_ms(),
					    .notice = notice,
					    .type = type };
	if (!sgsn->asked_count++)
		loop_timer_ms(&sgsn->timeout, HLR_ANSWER_MS);
	llist_add_tail(&question->entry, &sgsn->asked);
	return true;
}

static void sgsn_forget(struct hlr_sgsn *sgsn, struct sgsn_question *question)
{
	llist_del(&question->entry);
	sgsn->asked_count--;
	free(question);
}

/* A notice that had no answer is sent again on the next connection. */
static void sgsn_timeout(void *data)
{
	struct sgsn_question *question, *next;
	struct hlr_sgsn *sgsn = data;

	hlr_sgsns_notify();
	llist_for_each_entry_safe(question, next, &sgsn->asked, entry) {
		if (loop_now_ms() - question->asked_ms < HLR_ANSWER_MS) {
			loop_timer_ms(&sgsn->timeout, HLR_ANSWER_MS);
			return;
		}
		sgsn_forget(sgsn, question);
	}
}

bool hlr_sgsn_insert(struct hlr_sgsn *sgsn, const struct subscription *sub)
{
	if (!sgsn_expect(sgsn, OSMO_GSUP_MSGT_INSERT_DATA_REQUEST, sub->imsi,
			 0))
		return false;
	gsup_send_subscription(&sgsn->link, sub, false);
	return true;
}

/* TS 23.060 6.11.1.2. Only for gsnd: osmo-sgsn would end all service. */
static void sgsn_send_removals(struct hlr_sgsn *sgsn,
			       const struct store_notice *notice,
			       const struct subscription *sub)
{
	struct osmo_gsup_message std = {};

	for (unsigned int i = 0; i < SUBSCRIPTION_MAX_PDP; i++)
		if (notice->removed[i] &&
		    !subscription_find(sub, notice->removed[i]))
			std.pdp_infos[std.num_pdp_infos++].context_id =
				notice->removed[i];
	if (std.num_pdp_infos && sgsn->link.sgsn.ours)
		gsup_send(&sgsn->link, &std, OSMO_GSUP_MSGT_DELETE_DATA_REQUEST,
			  notice->imsi);
}

/* Sends Cancel Location or Insert Subscriber Data, by the present record. */
static bool sgsn_send_notice(struct hlr_sgsn *sgsn,
			     const struct store_notice *notice)
{
	struct osmo_gsup_message cancel = {
		.cancel_type = OSMO_GSUP_CANCEL_TYPE_WITHDRAW
	};
	uint8_t type = OSMO_GSUP_MSGT_LOCATION_CANCEL_REQUEST;
	struct record rec;

	store_load(&rec, notice->imsi);
	if (*rec.at.sgsn.name && strcmp(rec.at.sgsn.name, sgsn->link.sgsn.name))
		cancel.cancel_type = OSMO_GSUP_CANCEL_TYPE_UPDATE;
	else if (*rec.at.sgsn.name &&
		 (rec.sub.barring != BARRING_ALL || sgsn->link.sgsn.ours))
		type = OSMO_GSUP_MSGT_INSERT_DATA_REQUEST;
	if (db_failed() || !sgsn_expect(sgsn, type, notice->imsi, notice->id))
		return false;
	if (type == OSMO_GSUP_MSGT_LOCATION_CANCEL_REQUEST) {
		gsup_send(&sgsn->link, &cancel, type, notice->imsi);
	} else {
		sgsn_send_removals(sgsn, notice, &rec.sub);
		gsup_send_subscription(&sgsn->link, &rec.sub, true);
	}
	return true;
}

/* A restart may leave a dead connection, so only an SGSN's newest one counts. */
static bool sgsn_is_current(const struct hlr_sgsn *sgsn)
{
	const struct hlr_sgsn *newest;

	llist_for_each_entry(newest, &sgsns, entry)
		if (newest->link.ready &&
		    !strcmp(newest->link.sgsn.name, sgsn->link.sgsn.name))
			return newest == sgsn;
	return false;
}

static void sgsns_send_notices(struct loop_task *task)
{
	struct store_notice notice;
	struct hlr_sgsn *sgsn;

	db_begin(false);
	llist_for_each_entry(sgsn, &sgsns, entry)
		while (sgsn->asked_count < HLR_NOTICE_WINDOW &&
		       store_notice_next(&notice, sgsn->link.sgsn.name,
					 sgsn->last_notice) &&
		       sgsn_is_current(sgsn) && sgsn_send_notice(sgsn, &notice))
			sgsn->last_notice = notice.id;
	db_end(NULL);
}

static struct loop_task notifier = { .fn = sgsns_send_notices };

void hlr_sgsns_notify(void)
{
	loop_defer(&notifier);
}

static void sgsn_located(struct hlr_sgsn *sgsn, const struct gsup_msg *answer)
{
	struct osmo_gsup_message std = {};
	uint8_t number[DIGITS_TBCD_LEN + 1];

	if (!OSMO_GSUP_IS_MSGT_RESULT(answer->std.message_type)) {
		std.cause = GMM_CAUSE_NET_FAIL;
		gsup_send(&sgsn->link, &std,
			  OSMO_GSUP_MSGT_UPDATE_LOCATION_ERROR, answer->imsi);
		return;
	}
	if (hlr_conf->number) {
		std.hlr_enc = number;
		std.hlr_enc_len = gsup_encode_number(hlr_conf->number, number);
	}
	gsup_send(&sgsn->link, &std, OSMO_GSUP_MSGT_UPDATE_LOCATION_RESULT,
		  answer->imsi);
}

static void sgsn_answered(struct hlr_sgsn *sgsn, struct sgsn_question *question,
			  const struct gsup_msg *answer)
{
	if (question->notice) {
		db_begin(false);
		store_notice_done(question->notice);
		db_end(NULL);
	} else {
		sgsn_located(sgsn, answer);
	}
	if (sgsn->asked_count == HLR_NOTICE_WINDOW)
		hlr_sgsns_notify();
	sgsn_forget(sgsn, question);
}

static void sgsn_receive(struct gsup_link *link, const struct gsup_msg *msg)
{
	struct hlr_sgsn *sgsn = container_of(link, struct hlr_sgsn, link);
	uint8_t type = msg->std.message_type;
	struct sgsn_question *question;

	if (OSMO_GSUP_IS_MSGT_REQUEST(type)) {
		/* A location can be recorded only once the SGSN has a name. */
		if (link->ready)
			hlr_gr_request(sgsn, msg);
		else
			gsup_answer(link, msg, GMM_CAUSE_NET_FAIL);
		return;
	}
	llist_for_each_entry(question, &sgsn->asked, entry) {
		if (question->imsi == msg->imsi &&
		    question->type == OSMO_GSUP_TO_MSGT_REQUEST(type)) {
			sgsn_answered(sgsn, question, msg);
			return;
		}
	}
}

static void sgsn_ready(struct gsup_link *link)
{
	if (container_of(link, struct hlr_sgsn, link)->source.family)
		log_limited(LOG_INFO, "hlr: %s has connected", link->sgsn.name);
	hlr_sgsns_notify();
}

static void sgsn_free(struct hlr_sgsn *sgsn)
{
	struct sgsn_question *question, *next;

	llist_for_each_entry_safe(question, next, &sgsn->asked, entry)
		sgsn_forget(sgsn, question);
	osmo_timer_del(&sgsn->timeout);
	gsup_link_close(&sgsn->link);
	llist_del(&sgsn->entry);
	sgsn_count--;
	free(sgsn);
}

static void sgsn_closed(struct gsup_link *link, const char *why)
{
	log_limited(LOG_NOTICE, "hlr: lost %s: %s", link->sgsn.name, why);
	sgsn_free(container_of(link, struct hlr_sgsn, link));
	hlr_sgsns_notify();
}

static bool sgsn_is_allowed(const struct ip_addr *source)
{
	const struct conf_list *allow = &hlr_conf->gtpc.allow;

	for (size_t i = 0; i < allow->count; i++)
		if (ip_prefix_contains((struct ip_prefix *)allow->items + i,
				       source))
			return true;
	return !allow->count || !source->family;
}

static void sgsn_open(int fd, const struct ip_addr *source)
{
	static const struct gsup_link_ops ops = { sgsn_ready, sgsn_receive,
						  sgsn_closed };
	bool allowed = sgsn_is_allowed(source);
	struct hlr_sgsn *sgsn = NULL;
	char text[IP_STRLEN];

	ip_addr_format(source, text);
	if (allowed && sgsn_count < HLR_MAX_SGSNS)
		sgsn = calloc(1, sizeof(*sgsn));
	if (!sgsn) {
		log_limited(LOG_NOTICE, "hlr: refused a connection from %s: %s",
			    text,
			    allowed ? "there are too many" :
				      "\"allow\" does not list it");
		close(fd);
		return;
	}
	sgsn->source = *source;
	sgsn->link.server = true;
	sgsn->link.sgsn.addr = *source;
	snprintf(sgsn->link.sgsn.name, GSUP_NAME_LEN, "SGSN-%s", text);
	INIT_LLIST_HEAD(&sgsn->asked);
	osmo_timer_setup(&sgsn->timeout, sgsn_timeout, sgsn);
	llist_add(&sgsn->entry, &sgsns);
	sgsn_count++;
	if (gsup_link_open(&sgsn->link, fd, &ops))
		sgsn_free(sgsn);
}

static void sgsn_accepted(int fd, const struct sockaddr *from)
{
	struct ip_addr source;

	if (ip_addr_from_sockaddr(&source, NULL, from))
		close(fd);
	else
		sgsn_open(fd, &source);
}

static void sgsn_accepted_local(int fd)
{
	sgsn_open(fd, &(struct ip_addr){});
}

int hlr_sgsns_start(struct fault *fault)
{
	const struct conf_hostport *where = hlr_conf->gsup.items;

	for (size_t i = 0; i < hlr_conf->gsup.count; i++) {
		int fd = listener_tcp_socket(&where[i].addr, where[i].port,
					     fault);

		if (fd < 0 ||
		    listener_open(&listeners[i], fd, sgsn_accepted, fault))
			return fault_prefix(fault, "[hlr]");
	}
	gsup_local_server = sgsn_accepted_local;
	return 0;
}

void hlr_sgsns_reload(void)
{
	struct hlr_sgsn *sgsn, *next;

	llist_for_each_entry_safe(sgsn, next, &sgsns, entry)
		if (!sgsn_is_allowed(&sgsn->source))
			sgsn_closed(&sgsn->link,
				    "\"allow\" no longer lists it");
}

void hlr_sgsns_stop(void)
{
	struct hlr_sgsn *sgsn, *next;

	gsup_local_server = NULL;
	for (unsigned int i = 0; i < HLR_MAX_LISTENERS; i++)
		listener_close(&listeners[i]);
	llist_for_each_entry_safe(sgsn, next, &sgsns, entry)
		sgsn_free(sgsn);
	loop_cancel(&notifier);
}

void hlr_sgsns_metrics(struct metrics *out)
{
	metrics_gauge(out, "gsn_hlr_sgsns",
		      "SGSNs that are connected to the register.");
	metrics_value(out, sgsn_count, NULL);
}
