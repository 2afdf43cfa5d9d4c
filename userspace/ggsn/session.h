/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Sessions (the contexts of one PDP address), contexts, and their tables. */
#ifndef GSN_GGSN_SESSION_H
#define GSN_GGSN_SESSION_H

#include <linux/gsn.h>

#include "ggsn/apn.h"
#include "ggsn/record.h"

struct bill;
struct lease;
struct procedure;

struct session {
	struct session_info info;
	struct apn *apn;
	struct context *contexts; /* never empty for long */
	struct gtpc_peer *peer;
	struct llist_head peer_entry;
	struct hash_node by_teid, by_imsi, by_address[FAMILIES];
	struct lease *lease;
	uint32_t advert_due; /* the next Router Advertisement */
	uint32_t peer_epoch;
	int16_t peer_claimed; /* the peer's unconfirmed Recovery then, or -1 */
	bool busy; /* a queued change may yet be undone */
};

/* Where downlink packets go: the SGSN or, in a direct tunnel, the RNC. */
struct tunnel {
	struct ip_addr peer;
	uint32_t teid;
};

struct filters {
	struct gsn_filter *list;
	unsigned int count;
};

struct context {
	struct context_info info;
	struct session *session;
	struct context *next;
	uint32_t teid;
	struct tunnel tunnel;
	uint8_t seen; /* the last synchronisation that knew it to be in the kernel */
	bool adopted;
	bool listed; /* by its tunnel */
	bool crossed; /* the SGSN has changed the QoS during our procedure */
	struct filters filters;
	struct hash_node by_teid, by_tunnel;
	struct procedure *procedure; /* our request that awaits an answer */
	struct bill *bill; /* a partial record on its way to the file */
};

#define session_for_each(ctx, session) \
	for (ctx = (session)->contexts; ctx; ctx = ctx->next)

/* The session takes a reference to @peer. info->teid may be 0, for any. */
struct session *session_new(struct apn *apn, const struct session_info *info,
			    struct gtpc_peer *peer);
/* Moves to @peer's list, and is from now on judged by its present state. */
void session_set_peer(struct session *session, struct gtpc_peer *peer);
void session_set_address(struct session *session, const struct pdp_addr *new);
/* Takes what a request tells of the mobile and its whereabouts. */
void session_info_note(struct session_info *info, const struct gtp_msg *msg);
/* The address of family V4 or V6, if it has one. */
bool session_address(const struct session *session, int index,
		     struct ip_addr *addr);
/* One end has restarted or died, and the session only waits to be released. */
bool session_is_lost(const struct session *session);
struct context *session_context(const struct session *session,
				unsigned int nsapi);
unsigned int session_count(const struct session *session);

/* A @teid of 0 draws an unpredictable one. */
struct context *context_new(struct session *session, uint32_t teid,
			    const struct tunnel *tunnel);
void context_redraw_teid(struct context *ctx);
void context_set_tunnel(struct context *ctx, const struct tunnel *tunnel);
void context_set_filters(struct context *ctx, const struct gsn_filter *list,
			 unsigned int count);
/* From memory only; and the session too, with its last context. */
void context_free(struct context *ctx);

struct session *session_find(uint32_t teid);
struct session *session_find_address(const struct apn *apn,
				     const struct ip_addr *addr);
/* The subscriber's first session if @after is NULL, or else the next. */
struct session *session_find_imsi(uint64_t imsi, const struct session *after);
struct context *context_find(uint32_t teid);
struct context *context_find_tunnel(const struct tunnel *tunnel);
size_t contexts_count(void);

/*
 * For whoever is about to change what they find: these first commit a change
 * that is under way, and release the session if it is lost.
 */
struct session *session_settle(uint32_t teid);
struct context *context_settle(uint32_t teid);
/* A subscriber's context, in any session. */
struct context *context_settle_nsapi(uint64_t imsi, unsigned int nsapi);

typedef void session_fn(struct session *session, void *data);
typedef void context_fn(struct context *ctx, void *data);

/* All at once. @fn frees nothing. */
void sessions_walk(session_fn *fn, void *data);
/*
 * One slice, from a @cursor that starts at 0; false after the last. No session
 * is busy meanwhile. @fn may free what it is given, and nothing else.
 */
bool sessions_scan(uint64_t *cursor, session_fn *fn, void *data);
bool contexts_scan(uint64_t *cursor, context_fn *fn, void *data);
/* At the agent's end: frees all, and tells nobody. */
void sessions_forget(void);

#endif
