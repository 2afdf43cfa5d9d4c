// SPDX-License-Identifier: GPL-2.0-or-later
/* The GTP-C endpoint's life, and the sorting of what arrives. */
#include <stdlib.h>
#include <string.h>

#include "core/base/log.h"
#include "core/control/refusal.h"
#include "core/gtpc/internal.h"

/* Answers a second to those who may not ask, or speak another version. */
#define GTPC_UNSOLICITED_RATE 10
#define GTPC_UNSOLICITED_BURST 20

LLIST_HEAD(gtpc_endpoints);

static bool gtpc_set_allow(struct gtpc *gtpc, const struct conf_list *allow)
{
	struct ip_prefix *copy = calloc(allow->count + 1, sizeof(*copy));

	if (!copy)
		return false;
	if (allow->count)
		memcpy(copy, allow->items, allow->count * sizeof(*copy));
	free(gtpc->allow);
	gtpc->allow = copy;
	gtpc->allow_count = allow->count;
	return true;
}

void gtpc_reconfigure(struct gtpc *gtpc, const struct gtpc_conf *conf)
{
	bool rearm = gtpc->echo_ms != conf->echo_ms;

	if (!gtpc_set_allow(gtpc, &conf->allow))
		log_error("%s: out of memory; the old allow-list stays",
			  gtpc->ops->name);
	gtpc->t3_ms = conf->t3_ms;
	gtpc->n3 = conf->n3;
	gtpc->echo_ms = conf->echo_ms;
	if (rearm)
		gtpc_peers_rearm(gtpc);
}

struct gtpc *gtpc_open(const struct gtpc_ops *ops, const struct gtpc_conf *conf,
		       uint8_t recovery, struct fault *fault)
{
	const struct ip_addr *addrs = conf->listen.items;
	struct gtpc *gtpc = calloc(1, sizeof(*gtpc));

	if (!gtpc || !gtpc_set_allow(gtpc, &conf->allow)) {
		fault_set(fault, "out of memory");
		free(gtpc);
		return NULL;
	}
	gtpc->ops = ops;
	gtpc->recovery = recovery;
	gtpc_reconfigure(gtpc, conf);
	gtpc_requests_init(gtpc);
	llist_add_tail(&gtpc->entry, &gtpc_endpoints);
	for (size_t i = 0; i < conf->listen.count; i++) {
		struct gtpc_socket *socket =
			gtpc_socket_get(gtpc, &addrs[i], fault);

		if (!socket) {
			fault_prefix(fault, "[%s]", ops->name);
			gtpc_close(gtpc);
			return NULL;
		}
		gtpc->sockets[addrs[i].family == AF_INET6] = socket;
	}
	return gtpc;
}

void gtpc_close(struct gtpc *gtpc)
{
	if (!gtpc)
		return;
	for (unsigned int i = 0; i < 2; i++)
		if (gtpc->sockets[i])
			gtpc_socket_put(gtpc->sockets[i], gtpc);
	gtpc_requests_free(gtpc);
	gtpc_txns_free(gtpc);
	gtpc_peers_free(gtpc);
	llist_del(&gtpc->entry);
	free(gtpc->allow);
	free(gtpc);
}

uint8_t gtpc_recovery(const struct gtpc *gtpc)
{
	return gtpc->recovery;
}

void gtpc_set_recovery(struct gtpc *gtpc, uint8_t recovery)
{
	gtpc->recovery = recovery;
	gtpc_peers_announce(gtpc);
}

const struct ip_addr *gtpc_local(const struct gtpc *gtpc, int family)
{
	const struct gtpc_socket *socket = gtpc_socket_for(gtpc, family);

	return socket ? &socket->addr : NULL;
}

struct gtpc_walk {
	gtpc_addr_fn *fn;
	void *data;
};

static void gtpc_visit_peer(struct hash_node *node, void *data)
{
	const struct gtpc_peer *peer =
		container_of(node, struct gtpc_peer, node);
	const struct gtpc_walk *walk = data;

	if (peer->users || peer->state == GTPC_PATH_UP)
		walk->fn(&peer->addr, walk->data);
}

void gtpc_peers_walk(gtpc_addr_fn *fn, void *data)
{
	struct gtpc_walk walk = { fn, data };
	const struct gtpc *gtpc;

	llist_for_each_entry(gtpc, &gtpc_endpoints, entry)
		hash_walk(&gtpc->peers, gtpc_visit_peer, &walk);
}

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
	/* The type is the same in every version: two nodes must not loop. */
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

/* A peer that was left off the list by mistake should learn of it at once. */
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
