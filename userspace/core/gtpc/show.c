// SPDX-License-Identifier: GPL-2.0-or-later
/* What the GTP-C endpoints tell the operator: metrics, and "peer show". */
#include <string.h>

#include "core/control/ctl.h"
#include "core/control/item.h"
#include "core/gtpc/internal.h"

/* Each peer adds series, and strangers can become peers, so there is a bound. */
#define GTPC_MAX_PEER_SERIES 1000
/* The cursor of "peer show" is the endpoint's index and that of its table. */
#define CURSOR_SHIFT 32

static const char *const directions[] = { "received", "sent" };

static void gtpc_message_metrics(struct metrics *out, const struct gtpc *gtpc,
				 enum gtpc_direction dir, uint8_t type)
{
	const struct gtpc_stats *stats = &gtpc->stats;
	const char *role = gtpc->ops->name, *name = gtp_type_name(type);
	uint64_t unnamed = 0;

	if (!stats->requests[dir][type])
		return;
	metrics_counter(out, "gsn_gtpc_requests_total",
			"GTP-C requests, without repetitions.");
	metrics_value(out, stats->requests[dir][type], "role", role,
		      "direction", directions[dir], "type", name, NULL);
	if (dir == GTPC_SENT) {
		metrics_counter(
			out, "gsn_gtpc_timeouts_total",
			"Requests of ours that had no answer after N3 attempts.");
		metrics_value(out, stats->timeouts[type], "role", role, "type",
			      name, NULL);
	}

	dir = !dir;
	name = gtp_type_name(type + 1);
	metrics_counter(out, "gsn_gtpc_responses_total",
			"GTP-C responses, by cause.");
	for (unsigned int cause = 0; cause <= UINT8_MAX; cause++) {
		uint64_t count = stats->responses[dir][type + 1][cause];

		if (count && !strcmp(gtp_cause_name(cause), "unknown"))
			unnamed += count;
		else if (count)
			metrics_value(out, count, "role", role, "direction",
				      directions[dir], "type", name, "cause",
				      gtp_cause_name(cause), NULL);
	}
	if (unnamed)
		metrics_value(out, unnamed, "role", role, "direction",
			      directions[dir], "type", name, "cause", "unknown",
			      NULL);
}

static void gtpc_drop_metrics(struct metrics *out, const struct gtpc *gtpc)
{
	static const char *const reasons[GTPC_DROPS] = {
		[GTPC_DROP_MALFORMED] = "malformed",
		[GTPC_DROP_VERSION] = "version",
		[GTPC_DROP_NOT_ALLOWED] = "not-allowed",
		[GTPC_DROP_UNMATCHED] = "unmatched",
		[GTPC_DROP_OVERLOAD] = "overload",
		[GTPC_DROP_SEND_FAILED] = "send-failed",
	};
	uint64_t overruns = 0;

	for (unsigned int i = 0; i < 2; i++)
		if (gtpc->sockets[i] &&
		    gtpc_socket_owner(gtpc->sockets[i]) == gtpc)
			overruns += gtpc_socket_overruns(gtpc->sockets[i]);
	metrics_counter(out, "gsn_gtpc_dropped_total",
			"GTP-C datagrams that were not served, by reason.");
	for (unsigned int i = 0; i < GTPC_DROPS; i++)
		metrics_value(out,
			      gtpc->stats.drops[i] +
				      (i == GTPC_DROP_OVERLOAD ? overruns : 0),
			      "role", gtpc->ops->name, "reason", reasons[i],
			      NULL);
}

static void gtpc_peer_metrics(struct hash_node *node, void *data)
{
	const struct gtpc_peer *peer =
		container_of(node, struct gtpc_peer, node);
	const char *role = peer->gtpc->ops->name;
	struct metrics *out = data;
	char addr[IP_STRLEN];

	ip_addr_format(&peer->addr, addr);
	metrics_gauge(out, "gsn_peer_up",
		      "0 if the path to the peer has failed, else 1.");
	metrics_value(out, peer->state != GTPC_PATH_DOWN, "role", role, "peer",
		      addr, NULL);
	metrics_counter(out, "gsn_peer_restarts_total",
			"Changes of the peer's Recovery value.");
	metrics_value(out, peer->restarts, "role", role, "peer", addr, NULL);
}

static void gtpc_endpoint_metrics(struct metrics *out, const struct gtpc *gtpc)
{
	const char *role = gtpc->ops->name;
	uint64_t cursor = 0;

	for (enum gtpc_direction dir = 0; dir < GTPC_DIRECTIONS; dir++) {
		for (unsigned int type = 0; type + 1 < GTPC_TYPES; type++)
			gtpc_message_metrics(out, gtpc, dir, type);
		metrics_counter(out, "gsn_gtpc_retransmissions_total",
				"Repetitions of GTP-C requests.");
		metrics_value(out, gtpc->stats.repeats[dir], "role", role,
			      "direction", directions[dir], NULL);
	}
	gtpc_drop_metrics(out, gtpc);
	metrics_histogram(out, "gsn_gtpc_answer_seconds",
			  "From reading a request to sending its answer.");
	metrics_buckets(out, &gtpc->stats.answer_time, "role", role, NULL);
	metrics_histogram(out, "gsn_gtpc_round_trip_seconds",
			  "From sending a request to its answer.");
	metrics_buckets(out, &gtpc->stats.round_trip, "role", role, NULL);
	metrics_gauge(out, "gsn_peers", "Known GTP-C peers.");
	metrics_value(out, gtpc->peers.count, "role", role, NULL);
	hash_scan_slice(&gtpc->peers, &cursor, GTPC_MAX_PEER_SERIES,
			gtpc_peer_metrics, out);
}

void gtpc_metrics(struct metrics *out)
{
	const struct gtpc *gtpc;

	llist_for_each_entry(gtpc, &gtpc_endpoints, entry)
		gtpc_endpoint_metrics(out, gtpc);
}

static void gtpc_peer_item(struct hash_node *node, void *req)
{
	static const char *const states[] = { "unknown", "up", "down" };
	const struct gtpc_peer *peer =
		container_of(node, struct gtpc_peer, node);
	uint64_t silent_s = (loop_now_us() - peer->heard_us) / 1000000;
	json_t *item = json_object();

	item_addr(item, "address", &peer->addr);
	item_text(item, "role", peer->gtpc->ops->name);
	item_text(item, "state", states[peer->state]);
	item_number(item, "contexts", peer->users);
	if (peer->recovery >= 0)
		item_number(item, "recovery", peer->recovery);
	item_nonzero(item, "rtt_us", peer->rtt_us);
	if (peer->heard_us)
		item_number(item, "silent", silent_s);
	item_number(item, "restarts", peer->restarts);
	item_number(item, "failures", peer->failures);
	ctl_item(req, item);
}

/* Returns whether the client must catch up first. */
static bool gtpc_peer_list(struct ctl_request *req, struct gtpc *gtpc,
			   uint64_t index)
{
	uint64_t cursor = req->cursor >> CURSOR_SHIFT == index ?
				  (uint32_t)req->cursor :
				  0;

	while (hash_scan(&gtpc->peers, &cursor, gtpc_peer_item, req)) {
		if (ctl_congested(req)) {
			req->cursor = index << CURSOR_SHIFT | cursor;
			return true;
		}
	}
	return false;
}

int gtpc_peer_show(struct ctl_request *req)
{
	struct ip_addr addr = {};
	const char *role = NULL;
	struct gtpc_peer *peer;
	uint64_t index = 0;
	struct gtpc *gtpc;

	if (ctl_arg_addr(req, "address", &addr) < 0 ||
	    ctl_arg_string(req, "role", &role) < 0)
		return CTL_FAILED;
	llist_for_each_entry(gtpc, &gtpc_endpoints, entry) {
		if (++index < req->cursor >> CURSOR_SHIFT ||
		    (role && strcmp(role, gtpc->ops->name)))
			continue;
		if (!addr.family && gtpc_peer_list(req, gtpc, index))
			return CTL_MORE;
		peer = addr.family ? gtpc_peer_find(gtpc, &addr) : NULL;
		if (peer)
			gtpc_peer_item(&peer->node, req);
	}
	return CTL_DONE;
}
