/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The GTP-C endpoint of a role (TS 29.060 7.2, 7.6, 11): sockets, repeated
 * requests, retransmission, and the paths to peers.
 *
 * Datagrams are read in batches, and all that is sent leaves in one batch at
 * the end of the loop's turn, after the tasks of loop_defer(). So a role queues
 * kernel changes in its handler, and commits and replies from a deferred task.
 *
 * Two roles may listen on one address if one of them is the HLR.
 */
#ifndef GSN_CORE_GTPC_GTPC_H
#define GSN_CORE_GTPC_GTPC_H

#include "core/base/hash.h"
#include "core/base/loop.h"
#include "core/conf/conf.h"
#include "proto/gtp.h"

struct gtpc;
struct gtpc_socket;
struct gtpc_txn;
struct rt_link;

/* A member of the role's section: .group = CONF_GROUP(st, gtpc, gtpc_keys) */
struct gtpc_conf {
	struct conf_list listen; /* struct ip_addr, at most one of each family */
	/* Likewise: what peers send signalling and user data to, behind a NAT. */
	struct conf_list advertise, advertise_user;
	struct conf_list allow; /* struct ip_prefix; empty allows all */
	unsigned int t3_ms;
	unsigned int n3; /* attempts in all */
	unsigned int echo_ms; /* 0: send no Echo */
};

/* listen, advertise, advertise-user, allow, t3, n3, echo-interval */
extern const struct conf_key gtpc_keys[];
/* For the role's check(). @values is the section that holds @conf. */
int gtpc_conf_check(const struct gtpc_conf *conf, const void *values,
		    struct fault *fault);

enum gtpc_plane {
	GTPC_SIGNALLING,
	GTPC_USER_DATA
};

/* The address of that family that we tell peers, or NULL if we listen on none. */
const struct ip_addr *gtpc_advertised(const struct gtpc_conf *conf,
				      enum gtpc_plane plane, int family);
/* The address that stands for the role in records and at the HLR. */
const struct ip_addr *gtpc_identity(const struct gtpc_conf *conf);
/* Gives a request for a link the role's local and advertised addresses. */
void gtpc_describe_link(const struct gtpc_conf *conf, struct rt_link *link);

enum gtpc_path_state {
	GTPC_PATH_UNKNOWN,
	GTPC_PATH_UP,
	GTPC_PATH_DOWN
};

/* Roles read these members, and write only @contexts and @priv. */
struct gtpc_peer {
	struct ip_addr addr;
	struct gtpc *gtpc;
	struct llist_head contexts; /* an empty list, for the role's use */
	void *priv;
	unsigned int users;
	int recovery; /* -1 until it is known */
	/*
	 * An older Recovery value that Echo has yet to confirm, or -1. If Echo
	 * does confirm it, the contexts that were made meanwhile are kept.
	 */
	int claimed;
	enum gtpc_path_state state;

	int former; /* the value before @recovery, or -1 */
	struct hash_node node;
	struct osmo_timer_list timer;
	struct gtpc_txn *echo;
	unsigned int txns;
	uint64_t heard_us, echo_us, rtt_us, active_ms;
	uint64_t restarts, failures;
};

/* A request that awaits its answer. */
struct gtpc_request {
	struct ip_addr from;
	uint16_t port;
	uint16_t seq;
	uint8_t type;
	/* The subscriber whose trace gets the answer; see gtpc_trace(). */
	uint64_t imsi;
};

enum gtpc_loss {
	GTPC_PEER_RESTARTED,
	GTPC_PEER_DEAD
};

struct gtpc_ops {
	const char *name; /* "ggsn" */
	enum gtp_node node;
	/*
	 * A new, well-formed request other than Echo; the endpoint has already
	 * rejected and logged faulty ones. Now or later, call gtpc_reply(),
	 * gtpc_reject() or gtpc_ignore(), once. @msg lasts until the return.
	 */
	void (*request)(struct gtpc_request *req, const struct gtp_msg *msg);
	/*
	 * Optional. The peer's contexts are gone. Move them aside at once
	 * (llist_splice_init) and release them in the background: newer ones
	 * may follow in the same turn.
	 */
	void (*peer_lost)(struct gtpc_peer *peer, enum gtpc_loss why);
	/* Optional. peer->recovery has become known or has changed. */
	void (*peer_recovery)(struct gtpc_peer *peer);
	/* Optional. The peer's control TEID for a session of ours, or 0. */
	uint32_t (*peer_teid)(uint32_t teid);
};

/* Nothing of @conf is kept. */
struct gtpc *gtpc_open(const struct gtpc_ops *ops, const struct gtpc_conf *conf,
		       uint8_t recovery, struct fault *fault);
void gtpc_reconfigure(struct gtpc *gtpc, const struct gtpc_conf *conf);
/* Frees requests, transactions and peers without a callback. NULL is fine. */
void gtpc_close(struct gtpc *gtpc);

uint8_t gtpc_recovery(const struct gtpc *gtpc);
/* After a loss of all contexts. Each peer gets an Echo Request with it. */
void gtpc_set_recovery(struct gtpc *gtpc, uint8_t recovery);
/* Our address of that family, or NULL. */
const struct ip_addr *gtpc_local(const struct gtpc *gtpc, int family);

/*
 * These three end @req. gtpc_reply() sets the type and sequence number of @rsp;
 * the role sets its TEID, and Recovery where the message has it. A rejection
 * is counted by cause, and is the role's to log.
 */
void gtpc_reply(struct gtpc_request *req, struct gtp_msg *rsp);
/* A response of Cause alone, which may also be an acceptance. */
void gtpc_reject(struct gtpc_request *req, uint32_t teid, uint8_t cause);
void gtpc_ignore(struct gtpc_request *req);
/*
 * If a request has no IMSI element, request() calls this to name the subscriber,
 * so that request and answer are traced. It is cheap while no trace runs.
 */
void gtpc_trace(struct gtpc_request *req, uint64_t imsi);

/*
 * @rsp is NULL after N3 attempts without an answer. For a faulty response,
 * rsp->cause is the decoder's cause. The transaction is already gone.
 */
typedef void gtpc_done_fn(void *data, const struct gtp_msg *rsp);

/*
 * Sends a request of the subscriber @imsi (or 0), and sets its sequence number.
 * @done may be NULL, and is never called from within this. Returns NULL if the
 * message cannot be coded, we have no address of that family, or too many
 * requests are outstanding.
 */
struct gtpc_txn *gtpc_send(struct gtpc *gtpc, const struct ip_addr *to,
			   struct gtp_msg *msg, uint64_t imsi,
			   gtpc_done_fn *done, void *data);
/* Does not call @done. NULL is fine. */
void gtpc_cancel(struct gtpc_txn *txn);
/* Requests of ours that await an answer: background work can pace itself. */
unsigned int gtpc_outstanding(const struct gtpc *gtpc);

/*
 * Finds or makes a peer, and takes a reference: one for each context. A peer in
 * use is watched by Echo. NULL if there are too many.
 */
struct gtpc_peer *gtpc_peer_get(struct gtpc *gtpc, const struct ip_addr *addr);
void gtpc_peer_put(struct gtpc_peer *peer);
struct gtpc_peer *gtpc_peer_find(struct gtpc *gtpc, const struct ip_addr *addr);
/*
 * Notes a Recovery value. A newer one calls peer_lost() (7.7.11); an older one
 * does so only once Echo has confirmed it. The endpoint notes those of Echo, and
 * of a response before @done. For other requests, whose source need not be the
 * peer's address, the role does it, before it makes a context.
 */
void gtpc_peer_recovery(struct gtpc_peer *peer, uint8_t recovery);
/* Tells the endpoint the Recovery value that an earlier agent stored, or -1. */
void gtpc_peer_recall(struct gtpc_peer *peer, int recovery);

typedef void gtpc_addr_fn(const struct ip_addr *addr, void *data);

/* The peers of all roles that have contexts, or whose path is up. */
void gtpc_peers_walk(gtpc_addr_fn *fn, void *data);

/*
 * For tests. If this is set before gtpc_open(), no socket is made, and the
 * function gets each datagram that would have been sent.
 */
typedef void gtpc_wire_fn(const struct ip_addr *from, const struct sockaddr *to,
			  const uint8_t *data, size_t len);
extern gtpc_wire_fn *gtpc_wire;
/* Hands a datagram to the endpoint at @to, now. Answers leave in loop_turn(). */
void gtpc_inject(const struct ip_addr *from, uint16_t port,
		 const struct ip_addr *to, const uint8_t *data, size_t len);

#endif
