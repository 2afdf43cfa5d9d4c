// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Requests that we receive. TS 29.060 7.6 wants the same answer for a repeated
 * one, so each is remembered, first while its role works and then with the
 * answer. A repetition has the same source and the very same octets.
 */
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "core/base/log.h"
#include "core/control/refusal.h"
#include "core/control/trace.h"
#include "core/gtpc/internal.h"

#define GTPC_MAX_REMEMBERED 131072
#define GTPC_MAX_UNANSWERED 32768
#define GTPC_MIN_MEMORY_MS 20000
#define GTPC_EXPIRY_MS 1000
/*
 * A busy peer wraps its sequence numbers within seconds, so equal octets may be
 * a new request. They count as new once the peer has sent this many others.
 */
#define GTPC_SEQ_WINDOW 49152

struct gtpc_entry {
	struct gtpc_request req;
	struct gtpc *gtpc;
	struct hash_node node;
	struct llist_head entry;
	uint64_t at_us; /* of the request, and then of the answer */
	uint32_t source_count;
	uint16_t request_len, answer_len;
	uint8_t *answer;
};

/* The request that request() is serving, until it has been written to a trace. */
static struct {
	struct gtpc_request *req;
	const struct gtpc_datagram *in;
} untraced;

static void gtpc_trace_received(const struct gtpc_datagram *in, uint64_t imsi)
{
	trace_udp(imsi, &in->from, in->port, &in->socket->addr, GTP_C_PORT,
		  in->data, in->len);
}

void gtpc_trace(struct gtpc_request *req, uint64_t imsi)
{
	req->imsi = imsi;
	if (untraced.req != req || !trace_active(imsi))
		return;
	gtpc_trace_received(untraced.in, imsi);
	untraced.req = NULL;
}

static void gtpc_entry_free(struct gtpc_entry *entry)
{
	hash_del(&entry->gtpc->requests, &entry->node);
	llist_del(&entry->entry);
	free(entry->answer);
	free(entry);
}

static void gtpc_requests_expire(void *data)
{
	struct gtpc *gtpc = data;
	uint64_t memory_ms = MAX(gtpc->t3_ms * gtpc->n3, GTPC_MIN_MEMORY_MS);
	struct gtpc_entry *entry, *next;

	llist_for_each_entry_safe(entry, next, &gtpc->answered, entry) {
		if (loop_now_us() - entry->at_us < memory_ms * 1000) {
			loop_timer_ms(&gtpc->expiry, GTPC_EXPIRY_MS);
			return;
		}
		gtpc_entry_free(entry);
	}
}

void gtpc_requests_init(struct gtpc *gtpc)
{
	INIT_LLIST_HEAD(&gtpc->unanswered);
	INIT_LLIST_HEAD(&gtpc->answered);
	osmo_timer_setup(&gtpc->expiry, gtpc_requests_expire, gtpc);
}

void gtpc_requests_free(struct gtpc *gtpc)
{
	struct gtpc_entry *entry, *next;

	llist_splice_init(&gtpc->unanswered, &gtpc->answered);
	llist_for_each_entry_safe(entry, next, &gtpc->answered, entry)
		gtpc_entry_free(entry);
	hash_destroy(&gtpc->requests);
	osmo_timer_del(&gtpc->expiry);
}

void gtpc_answer(const struct gtpc_datagram *in, const struct gtp_msg *msg)
{
	uint8_t data[GTP_MAX_LEN];
	int len = gtp_encode(msg, data, sizeof(data));

	if (len > 0)
		gtpc_socket_send(in->socket, &in->from, in->port, data, len, 0);
}

static struct gtpc_entry *gtpc_request_end(struct gtpc_request *req)
{
	struct gtpc_entry *entry = container_of(req, struct gtpc_entry, req);

	gtpc_trace(req, req->imsi);
	if (untraced.req == req)
		untraced.req = NULL;
	entry->gtpc->unanswered_count--;
	return entry;
}

void gtpc_ignore(struct gtpc_request *req)
{
	gtpc_entry_free(gtpc_request_end(req));
}

static int gtpc_encode_reply(struct gtp_msg *rsp, uint8_t data[GTP_MAX_LEN])
{
	int len = gtp_encode(rsp, data, GTP_MAX_LEN);

	if (len > 0)
		return len;
	log_limited(LOG_ERR, "cannot code a %s: %s", gtp_type_name(rsp->type),
		    strerror(-len));
	gtp_init(rsp, rsp->type, rsp->teid, rsp->seq);
	gtp_set(rsp, cause, GTP_CAUSE_SYSTEM_FAILURE);
	return gtp_encode(rsp, data, GTP_MAX_LEN);
}

void gtpc_reply(struct gtpc_request *req, struct gtp_msg *rsp)
{
	struct gtpc_entry *entry = gtpc_request_end(req);
	struct gtpc *gtpc = entry->gtpc;
	uint8_t data[GTP_MAX_LEN];
	struct gtpc_slot *slot;
	int len;

	rsp->type = req->type + 1;
	rsp->seq = req->seq;
	len = gtpc_encode_reply(rsp, data);
	gtpc->stats.responses[GTPC_SENT][rsp->type][rsp->cause]++;
	slot = gtpc_socket_send(gtpc_socket_for(gtpc, req->from.family),
				&req->from, req->port, data, len, req->imsi);
	slot->answerer = gtpc;
	slot->asked_us = entry->at_us;

	entry->answer = malloc(len);
	if (!entry->answer) {
		gtpc_entry_free(entry);
		return;
	}
	memcpy(entry->answer, data, len);
	entry->answer_len = len;
	entry->at_us = loop_now_us();
	if (llist_empty(&gtpc->answered))
		loop_timer_ms(&gtpc->expiry, GTPC_EXPIRY_MS);
	llist_move_tail(&entry->entry, &gtpc->answered);
}

void gtpc_reject(struct gtpc_request *req, uint32_t teid, uint8_t cause)
{
	struct gtp_msg rsp;

	gtp_init(&rsp, 0, teid, 0);
	gtp_set(&rsp, cause, cause);
	gtpc_reply(req, &rsp);
}

static struct gtpc_entry *gtpc_entry_find(struct gtpc *gtpc,
					  const struct gtpc_datagram *in,
					  const struct gtp_header *header,
					  uint32_t hash)
{
	struct gtpc_entry *entry;

	hash_for_each_possible(&gtpc->requests, entry, node, hash)
		if (entry->req.seq == header->seq &&
		    entry->req.port == in->port &&
		    entry->req.type == header->type &&
		    entry->request_len == in->len &&
		    ip_addr_equal(&entry->req.from, &in->from))
			break;
	return entry;
}

static struct gtpc_entry *gtpc_entry_new(struct gtpc *gtpc,
					 const struct gtpc_datagram *in,
					 const struct gtp_msg *msg,
					 uint32_t hash)
{
	struct gtpc_entry *entry;

	if (gtpc->requests.count >= GTPC_MAX_REMEMBERED) {
		if (llist_empty(&gtpc->answered))
			return NULL;
		gtpc_entry_free(llist_first_entry(&gtpc->answered,
						  struct gtpc_entry, entry));
	}
	entry = malloc(sizeof(*entry));
	if (!entry)
		return NULL;
	entry->req = (struct gtpc_request){ in->from, in->port, msg->seq,
					    msg->type, msg->imsi };
	entry->gtpc = gtpc;
	entry->at_us = loop_now_us();
	entry->request_len = in->len;
	entry->answer = NULL;
	hash_add(&gtpc->requests, &entry->node, hash);
	llist_add_tail(&entry->entry, &gtpc->unanswered);
	gtpc->unanswered_count++;
	return entry;
}

static void gtpc_repeat(const struct gtpc_entry *entry,
			const struct gtpc_datagram *in)
{
	entry->gtpc->stats.repeats[GTPC_RECEIVED]++;
	if (trace_active(entry->req.imsi))
		gtpc_trace_received(in, entry->req.imsi);
	if (entry->answer)
		gtpc_socket_send(in->socket, &in->from, in->port, entry->answer,
				 entry->answer_len, entry->req.imsi);
}

static void gtpc_refuse_request(struct gtpc_entry *entry,
				const struct gtpc_datagram *in,
				const struct gtp_msg *msg, uint8_t cause)
{
	const struct gtpc_ops *ops = entry->gtpc->ops;
	char imsi[DIGITS_STRLEN], peer[IP_STRLEN];
	uint32_t teid = msg->teid_control;
	struct gtpc_datagram to = *in;
	struct gtp_msg notice;

	log_limited(LOG_NOTICE, "%s: rejected %s: imsi %s peer %s cause %s",
		    ops->name, gtp_type_name(msg->type),
		    msg->imsi ? digits_format(msg->imsi, imsi) : "unknown",
		    ip_addr_format(&in->from, peer), gtp_cause_name(cause));
	refusal_note(msg->imsi, ops->name, gtp_type_name(msg->type),
		     gtp_cause_name(cause), .peer = &in->from,
		     .reason = cause == GTP_CAUSE_NO_RESOURCES ?
				       "the agent is overloaded" :
				       "the request is faulty");
	/* 8.2: the answer needs the peer's TEID even if this request lacks it. */
	if (!gtp_has(msg, teid_control) && ops->peer_teid)
		teid = ops->peer_teid(msg->teid);
	gtpc_reject(&entry->req, teid, cause);
	if (cause != GTP_CAUSE_UNKNOWN_EXT_HEADER)
		return;
	/* 6.1: tell the peer that we support no extension header. */
	gtp_init(&notice, GTP_SUPPORTED_EXT_HEADERS, 0, msg->seq);
	gtp_set(&notice, ext_header_types, (struct octets){});
	to.port = GTP_C_PORT; /* 10.1.1.4 */
	gtpc_answer(&to, &notice);
}

/*
 * 7.3.1, 7.3.3: a peer reports its restart only once, maybe in a request that we
 * refuse. If Echo found the restart later, newer contexts would be deleted too.
 */
static void gtpc_note_recovery(struct gtpc *gtpc, const struct gtp_msg *msg)
{
	struct gtpc_peer *peer;

	if (!gtp_has(msg, recovery) || !gtp_has(msg, addr_control))
		return;
	peer = gtpc_peer_find(gtpc, &msg->addr_control);
	if (peer)
		gtpc_peer_recovery(peer, msg->recovery);
}

static void gtpc_serve(struct gtpc_entry *entry, const struct gtpc_datagram *in,
		       const struct gtp_msg *msg, int cause)
{
	struct gtpc *gtpc = entry->gtpc;
	struct gtpc_peer *peer;

	gtpc->stats.requests[GTPC_RECEIVED][msg->type]++;
	untraced.req = &entry->req;
	untraced.in = in;
	gtpc_trace(&entry->req, msg->imsi);
	if (cause)
		gtpc_refuse_request(entry, in, msg, cause);
	else
		gtpc->ops->request(&entry->req, msg);
	if (!cause || cause == GTP_CAUSE_NO_RESOURCES)
		gtpc_note_recovery(gtpc, msg);
	/* The request itself may have started the trace. */
	if (untraced.req)
		gtpc_trace(untraced.req, untraced.req->imsi);
	untraced.req = NULL;

	/* The peer is looked up last, since the role may just have made it. */
	peer = gtpc_peer_find(gtpc, &in->from);
	if (peer)
		gtpc_peer_heard(peer);
}

void gtpc_request_receive(struct gtpc *gtpc, const struct gtpc_datagram *in,
			  const struct gtp_header *header, bool shed)
{
	uint32_t source = gtpc_addr_hash(&in->from, in->port);
	uint32_t *count = &gtpc->source_counts[source % GTPC_SOURCE_SLOTS];
	uint32_t hash = hash_bytes(in->data, in->len) ^ source;
	struct gtpc_entry *entry = gtpc_entry_find(gtpc, in, header, hash);
	struct gtp_msg msg;
	int cause;

	if (entry && (!entry->answer ||
		      *count - entry->source_count < GTPC_SEQ_WINDOW)) {
		gtpc_repeat(entry, in);
		return;
	}
	if (entry)
		gtpc_entry_free(entry);

	cause = gtp_decode(&msg, in->data, in->len, gtpc->ops->node);
	entry = cause < 0 ? NULL : gtpc_entry_new(gtpc, in, &msg, hash);
	if (!entry) {
		gtpc->stats.drops[cause < 0 ? GTPC_DROP_MALFORMED :
					      GTPC_DROP_OVERLOAD]++;
		return;
	}
	entry->source_count = ++*count;
	shed |= gtpc->unanswered_count > GTPC_MAX_UNANSWERED &&
		msg.type != GTP_DELETE_REQ;
	gtpc_serve(entry, in, &msg,
		   !cause && shed ? GTP_CAUSE_NO_RESOURCES : cause);
}
