// SPDX-License-Identifier: GPL-2.0-or-later
/* Requests that we send, with T3-RESPONSE and N3-REQUESTS (TS 29.060 7.6). */
#include <stdlib.h>
#include <string.h>

#include "core/control/trace.h"
#include "core/gtpc/internal.h"

/* Half of the sequence numbers, so that a free one is soon found. */
#define GTPC_MAX_OUTSTANDING 32768

struct gtpc_txn {
	struct hash_node node;
	struct osmo_timer_list timer;
	struct gtpc_peer *peer;
	gtpc_done_fn *done;
	void *data;
	uint64_t imsi, sent_us;
	uint16_t seq, len;
	uint8_t type, attempts;
	bool answered; /* and about to be freed */
	uint8_t octets[];
};

static struct gtpc_txn *gtpc_txn_find(struct gtpc *gtpc,
				      const struct ip_addr *addr, uint16_t seq)
{
	struct gtpc_txn *txn;

	hash_for_each_possible(&gtpc->txns, txn, node,
			       gtpc_addr_hash(addr, seq))
		if (txn->seq == seq && ip_addr_equal(&txn->peer->addr, addr))
			break;
	return txn;
}

static void gtpc_txn_free(struct gtpc_txn *txn)
{
	hash_del(&txn->peer->gtpc->txns, &txn->node);
	osmo_timer_del(&txn->timer);
	txn->peer->txns--;
	txn->peer->active_ms = loop_now_ms();
	free(txn);
}

void gtpc_cancel(struct gtpc_txn *txn)
{
	if (txn && txn->answered)
		txn->done = NULL;
	else if (txn)
		gtpc_txn_free(txn);
}

static void gtpc_txn_finish(struct gtpc_txn *txn, const struct gtp_msg *rsp)
{
	gtpc_done_fn *done = txn->done;
	void *data = txn->data;

	gtpc_txn_free(txn);
	if (done)
		done(data, rsp);
}

static void gtpc_txn_transmit(struct gtpc_txn *txn)
{
	const struct ip_addr *to = &txn->peer->addr;
	struct gtpc *gtpc = txn->peer->gtpc;

	txn->attempts++;
	gtpc_socket_send(gtpc_socket_for(gtpc, to->family), to, GTP_C_PORT,
			 txn->octets, txn->len, txn->imsi);
	loop_timer_ms(&txn->timer, gtpc->t3_ms);
}

static void gtpc_txn_timeout(void *data)
{
	struct gtpc_txn *txn = data;
	struct gtpc *gtpc = txn->peer->gtpc;

	if (txn->attempts < gtpc->n3) {
		gtpc->stats.repeats[GTPC_SENT]++;
		gtpc_txn_transmit(txn);
		return;
	}
	gtpc->stats.timeouts[txn->type]++;
	if (txn->type != GTP_ECHO_REQ)
		gtpc_peer_silent(txn->peer, txn->sent_us);
	gtpc_txn_finish(txn, NULL);
}

struct gtpc_txn *gtpc_send(struct gtpc *gtpc, const struct ip_addr *to,
			   struct gtp_msg *msg, uint64_t imsi,
			   gtpc_done_fn *done, void *data)
{
	struct gtpc_socket *socket = gtpc_socket_for(gtpc, to->family);
	uint8_t octets[GTP_MAX_LEN];
	struct gtpc_peer *peer;
	struct gtpc_txn *txn;
	int len;

	/* The limit spares Echo, of which each peer has one at most. */
	if (!socket || !ip_addr_is_unicast(to) || !gtp_is_request(msg->type) ||
	    (gtpc->txns.count >= GTPC_MAX_OUTSTANDING &&
	     msg->type != GTP_ECHO_REQ))
		return NULL;
	do {
		msg->seq = socket->next_seq++;
	} while (gtpc_txn_find(gtpc, to, msg->seq));
	len = gtp_encode(msg, octets, sizeof(octets));
	peer = len > 0 ? gtpc_peer_obtain(gtpc, to) : NULL;
	txn = peer ? malloc(sizeof(*txn) + len) : NULL;
	if (!txn)
		return NULL;

	*txn = (struct gtpc_txn){
		.peer = peer,
		.done = done,
		.data = data,
		.imsi = imsi,
		.sent_us = loop_now_us(),
		.seq = msg->seq,
		.len = len,
		.type = msg->type,
	};
	memcpy(txn->octets, octets, len);
	osmo_timer_setup(&txn->timer, gtpc_txn_timeout, txn);
	hash_add(&gtpc->txns, &txn->node, gtpc_addr_hash(to, txn->seq));
	peer->txns++;
	gtpc->stats.requests[GTPC_SENT][txn->type]++;
	gtpc_txn_transmit(txn);
	return txn;
}

unsigned int gtpc_outstanding(const struct gtpc *gtpc)
{
	return gtpc->txns.count;
}

bool gtpc_response_receive(struct gtpc *gtpc, const struct gtpc_datagram *in,
			   const struct gtp_header *header)
{
	struct gtpc_txn *txn = gtpc_txn_find(gtpc, &in->from, header->seq);
	struct gtp_msg rsp;
	uint64_t took_us;
	int cause;

	if (!txn || header->type != txn->type + 1)
		return false;
	cause = gtp_decode(&rsp, in->data, in->len, gtpc->ops->node);
	if (cause < 0)
		return false;
	if (cause || rsp.type == GTP_ECHO_RSP)
		gtp_set(&rsp, cause, cause ?: GTP_CAUSE_ACCEPTED);
	if (trace_active(txn->imsi))
		trace_udp(txn->imsi, &in->from, in->port, &in->socket->addr,
			  GTP_C_PORT, in->data, in->len);

	took_us = loop_now_us() - txn->sent_us;
	gtpc->stats.responses[GTPC_RECEIVED][rsp.type][rsp.cause]++;
	metrics_observe(&gtpc->stats.round_trip, took_us);
	if (txn->attempts == 1 && rsp.type == GTP_ECHO_RSP)
		txn->peer->rtt_us = took_us ?: 1;

	/* A role that hears of a restart may cancel this very transaction. */
	txn->answered = true;
	gtpc_peer_heard(txn->peer);
	if (gtp_has(&rsp, recovery) && txn != txn->peer->echo)
		gtpc_peer_recovery(txn->peer, rsp.recovery);
	gtpc_txn_finish(txn, &rsp);
	return true;
}

void gtpc_txns_free(struct gtpc *gtpc)
{
	struct gtpc_txn *txn;

	hash_for_each_safe(&gtpc->txns, txn, node)
		gtpc_txn_free(txn);
	hash_destroy(&gtpc->txns);
}
