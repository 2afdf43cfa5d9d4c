/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The border between the engine and a front. A front speaks one version of GTP:
 * it turns a peer's messages into the calls below, and the engine's outcomes and
 * questions into messages. The engine knows no message and no cause.
 */
#ifndef GSN_GATEWAY_ENGINE_FRONT_H
#define GSN_GATEWAY_ENGINE_FRONT_H

#include "gateway/model/session.h"
#include "proto/octets.h"

/* What the engine makes of a peer's request. */
enum verdict {
	VERDICT_OK,
	VERDICT_IGNORE, /* send no answer; the peer may repeat the request */
	REFUSE_NO_CONTEXT,
	REFUSE_INVALID,
	REFUSE_NO_RESOURCES,
	REFUSE_NO_MEMORY,
	REFUSE_FAILURE,
	REFUSE_UNKNOWN_APN,
	REFUSE_NOT_SUBSCRIBED,
	REFUSE_AUTHENTICATION,
	REFUSE_ADDRESS,
	REFUSE_POOL_EMPTY,
	REFUSE_TFT_SEMANTIC,
	REFUSE_TFT_SYNTAX,
	REFUSE_FILTER_SEMANTIC,
	REFUSE_FILTER_SYNTAX,
	REFUSE_SECOND_WITHOUT_TFT,
	/* These two are for the steps of admission. No front sees them. */
	VERDICT_WAIT,
	VERDICT_REPEATED,
};

/* Why a mobile that asked for IPv4 and IPv6 got only one of them. */
enum family_limit {
	FAMILIES_AS_ASKED,
	ONE_FAMILY_BY_APN,
	ONE_FAMILY_BY_PEER,
};

struct outcome {
	enum verdict verdict;
	const char *why; /* of a refusal */
	uint32_t peer_teid; /* of the control plane, as far as it is known */
	struct octets pco;
	/* The rest is for VERDICT_OK. */
	const struct context *ctx;
	struct qos qos;
	enum family_limit families;
};

enum trace_order {
	TRACING_KEEP,
	TRACING_START,
	TRACING_STOP
};

/* What a peer tells when it opens or changes a context. */
struct request {
	/* Called once, now or later, with the engine's copy of the request. */
	void (*answer)(const struct request *request,
		       const struct outcome *outcome);
	void *priv; /* the front's */

	/* An address that we cannot send to is left empty. */
	struct ip_addr peer;
	struct tunnel tunnel;
	uint32_t peer_teid;
	int16_t recovery; /* the peer's restart counter, or -1 */
	uint8_t nsapi;
	struct qos qos;
	struct octets tft;
	bool has_tft, has_imei, has_rat_type, has_plmn;
	uint64_t imei;
	uint8_t rat_type, plmn[PLMN_LEN];
	enum trace_order trace;
	uint16_t trace_reference;

	/* For a modification only. */
	bool fixed_qos; /* the peer can take no other QoS than its own */
	bool direct; /* the tunnel ends at the RNC */
};

struct activation {
	struct request request;
	uint32_t teid; /* ours, if the peer names a session; or 0 */
	uint16_t seq;
	int32_t characteristics; /* or -1 */
	uint64_t imsi; /* 0 if @teid tells it */
	struct octets pco;
	bool secondary;
	uint8_t linked_nsapi;

	/* For a primary context only. */
	uint64_t msisdn;
	const char *apn; /* NULL if the peer names none */
	enum selection_mode selection_mode;
	struct pdp_addr addr;
	bool dual_stack; /* the peer can carry both families in one context */
};

/*
 * Finds a session in order to change it. A change that is under way is first sent
 * to the kernel, and a session whose peer has restarted is released instead.
 */
struct session *session_settle(uint32_t teid);

/* These two copy all that the request points to, as far as they need it later. */
void activate_by_peer(const struct activation *activation);
/* @ctx is of a settled session, or NULL if the peer names none that we have. */
void modify_by_peer(struct context *ctx, const struct request *request);
/* VERDICT_OK or VERDICT_IGNORE. Answer through commit_then(). */
enum verdict deactivate_by_peer(struct context *ctx, bool teardown,
				bool abnormal);
/* Calls @fn when the kernel has all changes so far. */
void commit_then(void (*fn)(void *arg, uint32_t teid), void *arg,
		 uint32_t teid);

/* The peer has restarted or is dead, and its contexts are gone. */
void path_peer_lost(struct gtpc_peer *peer);
/* peer->recovery has become known, or has changed. */
void path_peer_recovery(struct gtpc_peer *peer);

/* What the engine asks of a session's peer. */
enum question_kind {
	ASK_QOS,
	ASK_ADDRESS, /* to take the session's new address */
	ASK_TUNNEL, /* for another tunnel, since the RNC has lost this one */
	ASK_DELETE,
	ASK_TEARDOWN,
};

struct answer {
	enum {
		ANSWER_NONE,
		ANSWER_ACCEPTED,
		ANSWER_REFUSED,
		ANSWER_NO_CONTEXT,
	} kind;
	const char *cause; /* for people */
	/* These two are NULL unless the peer gives them. */
	const struct qos *qos;
	const struct tunnel *tunnel;
	bool direct;
};

struct question {
	void (*answered)(struct question *question,
			 const struct answer *answer);
	void *priv; /* the front's */
	enum question_kind kind;
	uint8_t nsapi;
	bool reactivate; /* after a teardown, the mobile is to come back */
	struct qos qos;
};

struct wake;

/* All that the engine calls upwards. */
struct front {
	/* False if it cannot be sent. The answer never comes from within this. */
	bool (*ask)(const struct session *session, struct question *question);
	void (*withdraw)(struct question *question);
	/* Has the mobile asked to activate: see wake.h. @sgsn is a guess, or NULL. */
	void (*call)(struct wake *wake, const struct ip_addr *sgsn);
	void (*hang_up)(struct wake *wake);
};

#endif
