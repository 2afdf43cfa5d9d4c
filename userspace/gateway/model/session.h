/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Sessions (the contexts of one PDP address), contexts, and their tables. */
#ifndef GSN_GATEWAY_MODEL_SESSION_H
#define GSN_GATEWAY_MODEL_SESSION_H

#include <linux/gsn.h>

#include "gateway/model/apn.h"
#include "gateway/model/record.h"

struct session {
	struct session_info info;
	struct apn *apn;
	struct context *contexts; /* empty only while it is made or freed */
	struct gtpc_peer *peer;
	struct llist_head peer_entry;
	struct hash_node by_teid, by_imsi, by_address[FAMILIES];
	struct lease *lease;
	uint32_t advert_due; /* the next Router Advertisement */
	/* When the session joined the peer: peer_epoch(), and peer->claimed. */
	uint32_t peer_epoch;
	int16_t peer_claimed;
	bool busy; /* a change awaits the kernel's answer, and may be undone */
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
	uint8_t seen; /* the last ggsn.pass that knew it to be in the kernel */
	bool adopted; /* an earlier agent made it */
	bool listed; /* context_find_tunnel() finds it */
	struct filters filters;
	struct hash_node by_teid, by_tunnel;
	struct procedure *procedure; /* our request that awaits an answer */
	struct bill *bill; /* a partial record on its way to the file */
};

/* A closed charging record on its way to the file. */
struct bill {
	struct llist_head entry;
	struct record record;
	struct apn *apn;
	uint32_t teid;
	bool counted; /* the record has its closing counters */
	bool kept; /* the kernel holds a closed context for it */
	bool incomplete; /* the counters were lost */
};

/* What we are asking of the peer, if anything. */
enum context_state {
	CONTEXT_ACTIVE,
	CONTEXT_MODIFYING,
	CONTEXT_DELETING, /* this context alone */
	CONTEXT_TEARING_DOWN, /* with its whole session */
	CONTEXT_STATES
};

static inline enum context_state context_state(const struct context *ctx)
{
	if (ctx->info.resume == RESUME_DELETE)
		return CONTEXT_DELETING;
	if (ctx->info.resume == RESUME_TEARDOWN)
		return CONTEXT_TEARING_DOWN;
	return ctx->procedure ? CONTEXT_MODIFYING : CONTEXT_ACTIVE;
}

static inline bool context_is_ending(const struct context *ctx)
{
	return context_state(ctx) >= CONTEXT_DELETING;
}

static inline struct record context_record(const struct context *ctx)
{
	return (struct record){ .session = ctx->session->info,
				.context = ctx->info };
}

/* Rises each time that a peer loses its contexts. */
static inline uint32_t peer_epoch(const struct gtpc_peer *peer)
{
	return (uintptr_t)peer->priv;
}

#define session_for_each(ctx, session) \
	for (ctx = (session)->contexts; ctx; ctx = ctx->next)

/* The session takes a reference to @peer. info->teid may be 0, for any. */
struct session *session_new(struct apn *apn, const struct session_info *info,
			    struct gtpc_peer *peer);
/* The session joins @peer. Earlier restarts of @peer do not make it lost. */
void session_set_peer(struct session *session, struct gtpc_peer *peer);
void session_set_address(struct session *session, const struct pdp_addr *new);
/* Swaps the session's dynamic addresses for others, as far as there are any. */
void session_redraw_address(struct session *session);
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
/* The count of bytes at which the open charging record is full, or 0. */
uint64_t context_threshold(const struct context *ctx);
/* Frees memory only. The last context takes its session with it. */
void context_free(struct context *ctx);

struct session *session_find(uint32_t teid);
struct session *session_find_address(const struct apn *apn,
				     const struct ip_addr *addr);
/* The subscriber's first session if @after is NULL, or else the next. */
struct session *session_find_imsi(uint64_t imsi, const struct session *after);
struct context *context_find(uint32_t teid);
struct context *context_find_tunnel(const struct tunnel *tunnel);

/* Both are by TEID. */
extern struct hash_table all_sessions, all_contexts;

#define for_each_session(session) \
	hash_for_each_safe(&all_sessions, session, by_teid)

static inline size_t contexts_count(void)
{
	return all_contexts.count;
}

/* Frees the tables, once they are empty. */
void sessions_destroy(void);

#endif
