/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the parts of the GTP-C endpoint share. */
#ifndef GSN_CORE_GTPC_INTERNAL_H
#define GSN_CORE_GTPC_INTERNAL_H

#include "core/control/metrics.h"
#include "core/gtpc/gtpc.h"

#define GTPC_BATCH 64
#define GTPC_TYPES (GTP_PRESENT_RSP + 1)
#define GTPC_SOURCE_SLOTS 256

struct ctl_request;

enum gtpc_direction {
	GTPC_RECEIVED,
	GTPC_SENT,
	GTPC_DIRECTIONS
};

enum gtpc_drop {
	GTPC_DROP_MALFORMED,
	GTPC_DROP_VERSION,
	GTPC_DROP_NOT_ALLOWED,
	GTPC_DROP_UNMATCHED,
	GTPC_DROP_OVERLOAD,
	GTPC_DROP_SEND_FAILED,
	GTPC_DROPS
};

struct gtpc_stats {
	uint64_t requests[GTPC_DIRECTIONS][GTPC_TYPES];
	uint64_t responses[GTPC_DIRECTIONS][GTPC_TYPES][UINT8_MAX + 1];
	uint64_t repeats[GTPC_DIRECTIONS];
	uint64_t timeouts[GTPC_TYPES];
	uint64_t drops[GTPC_DROPS];
	struct metrics_histogram answer_time, round_trip;
};

struct gtpc {
	struct llist_head entry;
	const struct gtpc_ops *ops;
	struct gtpc_socket *sockets[2]; /* IPv4, IPv6 */
	uint8_t recovery;

	struct ip_prefix *allow;
	size_t allow_count;
	unsigned int t3_ms, n3, echo_ms;
	struct loop_rate unsolicited;

	/* Requests that we have received. */
	struct hash_table requests;
	struct llist_head unanswered, answered;
	unsigned int unanswered_count;
	uint32_t source_counts[GTPC_SOURCE_SLOTS];
	struct osmo_timer_list expiry;

	struct hash_table txns;
	struct hash_table peers;
	struct gtpc_stats stats;
};

struct gtpc_datagram {
	struct gtpc_socket *socket;
	struct ip_addr from;
	uint16_t port;
	const uint8_t *data;
	size_t len;
};

/* The descriptors of one address. */
enum gtpc_lane {
	GTPC_LANE_MAIN,
	GTPC_LANE_NEW, /* requests that lead to new sessions */
	GTPC_LANE_V0,
	GTPC_LANES
};

struct gtpc_socket {
	struct llist_head entry;
	struct ip_addr addr;
	struct gtpc *gsn, *hlr; /* its users, of which one may be NULL */
	struct loop_fd lanes[GTPC_LANES];
	uint16_t next_seq;

	struct loop_task flush;
	unsigned int queued;
	struct mmsghdr headers[GTPC_BATCH];
	struct gtpc_slot {
		struct iovec iov;
		struct sockaddr_storage to;
		/* For an answer: who gave it, and when its request came. */
		struct gtpc *answerer;
		uint64_t asked_us;
		uint8_t data[GTP_MAX_LEN];
	} slots[GTPC_BATCH];
};

static inline struct gtpc *gtpc_socket_owner(const struct gtpc_socket *socket)
{
	return socket->gsn ?: socket->hlr;
}

static inline struct gtpc_socket *gtpc_socket_for(const struct gtpc *gtpc,
						  int family)
{
	return gtpc->sockets[family == AF_INET6];
}

static inline uint32_t gtpc_addr_hash(const struct ip_addr *addr, uint16_t salt)
{
	if (addr->family == AF_INET)
		return hash_u64((uint64_t)salt << 32 | addr->v4.s_addr);
	return hash_bytes(&addr->v6, sizeof(addr->v6)) + salt;
}

/* gtpc.c */
extern struct llist_head gtpc_endpoints;

/* receive.c */
/* Whether @in, of another version, is to get the @answer that this fills in. */
bool gtpc_wrong_version(const struct gtpc_datagram *in, struct gtp_msg *answer);
/* With @shed, we are overloaded, and a new request is rejected unserved. */
void gtpc_receive(const struct gtpc_datagram *in, bool shed);

/* socket.c */
struct gtpc_socket *gtpc_socket_get(struct gtpc *gtpc,
				    const struct ip_addr *addr,
				    struct fault *fault);
void gtpc_socket_put(struct gtpc_socket *socket, struct gtpc *gtpc);
/* Datagrams that the kernel dropped for want of room. */
uint64_t gtpc_socket_overruns(const struct gtpc_socket *socket);

/* queue.c */
void gtpc_queue_init(struct gtpc_socket *socket);
void gtpc_queue_flush(struct gtpc_socket *socket);
/* Queues a copy, which the trace of @imsi gets too. */
struct gtpc_slot *gtpc_socket_send(struct gtpc_socket *socket,
				   const struct ip_addr *to, uint16_t port,
				   const void *data, size_t len, uint64_t imsi);

/* request.c */
void gtpc_requests_init(struct gtpc *gtpc);
void gtpc_requests_free(struct gtpc *gtpc);
void gtpc_request_receive(struct gtpc *gtpc, const struct gtpc_datagram *in,
			  const struct gtp_header *header, bool shed);
/* Answers @in without keeping the answer for a repeated request. */
void gtpc_answer(const struct gtpc_datagram *in, const struct gtp_msg *msg);

/* txn.c */
void gtpc_txns_free(struct gtpc *gtpc);
bool gtpc_response_receive(struct gtpc *gtpc, const struct gtpc_datagram *in,
			   const struct gtp_header *header);

/* peer.c */
void gtpc_peers_free(struct gtpc *gtpc);
void gtpc_peers_rearm(struct gtpc *gtpc);
void gtpc_peers_announce(struct gtpc *gtpc);
struct gtpc_peer *gtpc_peer_obtain(struct gtpc *gtpc,
				   const struct ip_addr *addr);
void gtpc_peer_heard(struct gtpc_peer *peer);
/* A request first sent at @since_us has had no answer. */
void gtpc_peer_silent(struct gtpc_peer *peer, uint64_t since_us);

/* show.c */
void gtpc_metrics(struct metrics *out);
int gtpc_peer_show(struct ctl_request *req);

#endif
