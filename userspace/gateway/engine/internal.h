/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the engine's files share. */
#ifndef GSN_GATEWAY_ENGINE_INTERNAL_H
#define GSN_GATEWAY_ENGINE_INTERNAL_H

#include "gateway/engine/crossing.h"
#include "gateway/engine/engine.h"
#include "gateway/engine/wake.h"
#include "gateway/plane/kernel.h"
#include "proto/tft.h"

/* commit.c */
/* As session_settle(); the second finds a subscriber's context in any session. */
struct context *context_settle(uint32_t teid);
struct context *context_settle_nsapi(uint64_t imsi, unsigned int nsapi);

/* A context that is new in memory. If the kernel refuses it, it is freed after @done. */
struct opening {
	struct context *ctx;
	const struct qos *qos;
	bool secondary, hold;
	uint8_t attempts;
	void (*done)(struct opening *opening, const struct gsnl_result *result);
};

void commit_open(struct opening *opening);

/* @error is NULL if the kernel has taken the change. Else it has been undone. */
typedef void change_fn(struct context *ctx, const char *error, void *arg);

/* Remembers a settled context as it is. The caller then changes it in memory. */
struct change *change_begin(struct context *ctx);
void commit_change(struct change *change, change_fn *done, void *arg);
/* Gives the session @addr, and waits for the kernel. False if that refuses. */
bool commit_address(struct context *ctx, const struct pdp_addr *addr);
/* After a change of what only the record holds, such as a lease's end. */
void commit_note(const struct context *ctx);
void commit_notes(const struct session *session);
/* These delete, bill and free, without a word to the peer. */
void commit_close(struct context *ctx, enum closing_cause cause);
void commit_close_session(struct session *session, enum closing_cause cause);
/* The same for a context that has left the kernel with these counters. */
void commit_removed(struct context *ctx, const struct gsn_pdp_stats *stats);

/* request.c */
/* A request's TFT, applied to the filters of a session. */
struct filter_plan {
	struct tft tft; /* of the context that the request is about */
	uint16_t displaced; /* by NSAPI, the contexts that cannot stay beside it */
};

/* Changes nothing. @session is NULL for a primary activation. */
enum verdict request_plan_filters(const struct request *request,
				  const struct session *session,
				  enum pdp_type type, struct filter_plan *plan);
/* Gives @ctx its filters in memory, and closes the displaced contexts. */
void request_apply_filters(const struct filter_plan *plan, struct context *ctx);
/* Takes what the request tells of the mobile and its whereabouts. */
void request_note_mobile(const struct request *request,
			 struct session_info *info);

static inline enum verdict refuse(struct outcome *outcome, enum verdict verdict,
				  const char *why)
{
	outcome->why = why;
	return verdict;
}

/* procedure.c: our request about a context, which has one at a time. */
struct procedure {
	struct question question;
	struct context *ctx;
	void (*answered)(struct context *ctx, const struct answer *answer,
			 const struct procedure *procedure);
	struct waiter *waiter;
	bool crossed; /* the peer has modified the context meanwhile */
};

/* Copies @procedure, and aborts any earlier one. False if it cannot be sent. */
bool procedure_start(struct context *ctx, const struct procedure *procedure);
/* Gives up waiting. Of a deletion, that is no failure. */
void procedure_abort(struct context *ctx, const char *why);
void waiter_get(struct waiter *waiter);
void waiter_put(struct waiter *waiter);
void waiter_fail(struct waiter *waiter, const char *fmt, ...) __printf(2, 3);

/* notice.c: tells the peer of contexts that we have already released. */
void notice_send(const struct session *session, unsigned int nsapi,
		 bool teardown);
void notices_send(const struct session *session, uint16_t nsapis);
/* Stops repeating a notice, since the NSAPI now names a new context. */
void notice_withdraw(const struct session *session, unsigned int nsapi);

/* deactivate.c */
/* Goes on with a deletion that an earlier agent, or a context now gone, began. */
void deactivate_resume(uint64_t teid);
/* Releases now, and tells the peer without waiting for it. */
void deactivate_at_once(struct session *session);
/* The same for a context that the kernel no longer has. @stats may be NULL. */
void deactivate_vanished(struct context *ctx,
			 const struct gsn_pdp_stats *stats);

/* renegotiate.c */
/* If the peer may have another QoS than the context has, asks for ours. */
void renegotiate_confirm(uint64_t teid);
/* Hands the address from the DHCP server to the peer and the mobile. */
void renegotiate_address(struct context *ctx);
/* The RNC at the end of a direct tunnel has sent an Error Indication. */
void renegotiate_tunnel(struct context *ctx);

/* path.c */
/* Has @session released in the background, if it is lost. */
void path_audit(struct session *session);
/* Does one slice of that now, so that a restarted peer finds room at once. */
void path_audit_now(void);

/* lease.c */
struct dhcp_msg;

void lease_from_mobile(struct context *ctx, struct octets packet);
void lease_from_server(const struct apn *apn, uint32_t teid,
		       struct dhcp_msg *msg);
/* Sets the timer for the lease's end that the session's record tells. */
void lease_watch(struct session *session);

/* tracing.c */
void tracing_order(struct session *session, const struct request *request);
/* Starts the trace if the session is marked for one. */
void tracing_resume(const struct session *session);
void tracing_session_ended(const struct session *session);

/* adopt.c: one context of a dump. Returns false if it is not ours to keep. */
bool adopt_context(struct apn *apn, const struct gsnl_msg *msg);

/* reconcile.c: one more pass, after the one that may be running. */
void reconcile_again(void);

#endif
