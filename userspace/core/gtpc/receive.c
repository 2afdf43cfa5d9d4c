// SPDX-License-Identifier: GPL-2.0-or-later
/* Sorts each GTP-C datagram that arrives: request, response, Echo or refusal. */
#include "core/base/log.h"
#include "core/control/refusal.h"
#include "core/gtpc/internal.h"

/* The rate of answers to peers that "allow" lacks, or of another GTP version. */
#define GTPC_UNSOLICITED_RATE 10
#define GTPC_UNSOLICITED_BURST 20

static bool gtpc_allows(const struct gtpc *gtpc, const struct ip_addr *addr)
{
	for (size_t i = 0; i < gtpc->allow_count; i++)
		if (ip_prefix_contains(&gtpc->allow[i], addr))
			return true;
	return !gtpc->allow_count;
}

static bool gtpc_may_answer(struct gtpc *gtpc)
{
	return loop_rate_take(&gtpc->unsolicited, GTPC_UNSOLICITED_RATE,
			      GTPC_UNSOLICITED_BURST);
}

/* TS 29.060 11.1.1 */
bool gtpc_wrong_version(const struct gtpc_datagram *in, struct gtp_msg *answer)
{
	struct gtpc *gtpc = gtpc_socket_owner(in->socket);
	char text[IP_STRLEN];

	gtpc->stats.drops[GTPC_DROP_VERSION]++;
	/* Version Not Supported is never answered, or two nodes would loop. */
	if (in->data[1] == GTP_VERSION_NOT_SUPPORTED || !gtpc_may_answer(gtpc))
		return false;
	log_limited(
		LOG_NOTICE,
		"%s: peer %s speaks GTP version %d; only version 1 is supported",
		gtpc->ops->name, ip_addr_format(&in->from, text),
		in->data[0] >> 5);
	gtp_init(answer, GTP_VERSION_NOT_SUPPORTED, 0, 0);
	return true;
}

static void gtpc_echo_answer(struct gtpc *gtpc, const struct gtpc_datagram *in,
			     uint16_t seq)
{
	struct gtp_msg msg;

	gtp_init(&msg, GTP_ECHO_RSP, 0, seq);
	gtp_set(&msg, recovery, gtpc->recovery);
	gtpc_answer(in, &msg);
}

static void gtpc_echo_receive(struct gtpc *gtpc, const struct gtpc_datagram *in)
{
	struct gtpc_peer *peer = gtpc_peer_find(gtpc, &in->from);
	struct gtp_msg msg;

	if (gtp_decode(&msg, in->data, in->len, gtpc->ops->node)) {
		gtpc->stats.drops[GTPC_DROP_MALFORMED]++;
		return;
	}
	gtpc->stats.requests[GTPC_RECEIVED][GTP_ECHO_REQ]++;
	gtpc->stats.responses[GTPC_SENT][GTP_ECHO_RSP][GTP_CAUSE_ACCEPTED]++;
	gtpc_echo_answer(gtpc, in, msg.seq);
	if (!peer)
		return;
	gtpc_peer_heard(peer);
	if (gtp_has(&msg, recovery))
		gtpc_peer_recovery(peer, msg.recovery);
}

/* Rejects a request of a peer that "allow" lacks, so that the mistake shows. */
static void gtpc_refuse(struct gtpc *gtpc, const struct gtpc_datagram *in)
{
	struct gtp_msg req, rsp;
	char text[IP_STRLEN];

	gtpc->stats.drops[GTPC_DROP_NOT_ALLOWED]++;
	if (!gtpc_may_answer(gtpc) ||
	    gtp_decode(&req, in->data, in->len, gtpc->ops->node) < 0)
		return;
	if (req.type == GTP_ECHO_REQ) {
		gtpc_echo_answer(gtpc, in, req.seq);
		return;
	}
	log_limited(LOG_NOTICE,
		    "%s: refused %s of peer %s, which \"allow\" does not list",
		    gtpc->ops->name, gtp_type_name(req.type),
		    ip_addr_format(&in->from, text));
	refusal_note(req.imsi, gtpc->ops->name, gtp_type_name(req.type),
		     gtp_cause_name(GTP_CAUSE_NOT_SUPPORTED), .peer = &in->from,
		     .reason = "\"allow\" does not list the peer");
	gtp_init(&rsp, req.type + 1, req.teid_control, req.seq);
	gtp_set(&rsp, cause, GTP_CAUSE_NOT_SUPPORTED);
	gtpc_answer(in, &rsp);
}

static struct gtpc *gtpc_addressee(const struct gtpc_socket *socket,
				   uint8_t type)
{
	bool gc = type == GTP_ROUTEING_REQ || type == GTP_FAILURE_REQ ||
		  type == GTP_PRESENT_RSP;

	return gc && socket->hlr ? socket->hlr : gtpc_socket_owner(socket);
}

void gtpc_receive(const struct gtpc_datagram *in, bool shed)
{
	struct gtpc *gtpc = gtpc_socket_owner(in->socket);
	struct gtp_header header;
	int verdict = gtp_peek(&header, in->data, in->len);

	if (verdict == GTP_WRONG_VERSION) {
		struct gtp_msg answer;

		if (gtpc_wrong_version(in, &answer))
			gtpc_answer(in, &answer);
		return;
	}
	if (verdict || !in->port || header.type >= GTPC_TYPES) {
		gtpc->stats.drops[GTPC_DROP_MALFORMED]++;
		return;
	}
	gtpc = gtpc_addressee(in->socket, header.type);
	if (!gtp_is_request(header.type)) {
		if (!gtpc_response_receive(gtpc, in, &header))
			gtpc->stats.drops[GTPC_DROP_UNMATCHED]++;
	} else if (!gtpc_allows(gtpc, &in->from)) {
		gtpc_refuse(gtpc, in);
	} else if (header.type == GTP_ECHO_REQ) {
		gtpc_echo_receive(gtpc, in);
	} else {
		gtpc_request_receive(gtpc, in, &header, shed);
	}
}
