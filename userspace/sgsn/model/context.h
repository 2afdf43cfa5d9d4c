/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The SGSN's MM contexts, sessions and PDP contexts (TS 23.060 13.2).
 *
 * A PDP context has two sides that end separately: the mobile's and the GGSN's.
 * Once both have ended, the MM context's deferred task frees the context.
 * Nothing is freed elsewhere, so a pointer stays good for the rest of any
 * handler.
 */
#ifndef GSN_SGSN_MODEL_CONTEXT_H
#define GSN_SGSN_MODEL_CONTEXT_H

#include "proto/sm.h"
#include "proto/tft.h"
#include "sgsn/model/sgsn.h"

struct sgsn_link;
struct sgsn_proc;

enum sgsn_mm_state {
	SGSN_MM_FORGOTTEN, /* freed once it has no contexts */
	SGSN_MM_DETACHED,
	SGSN_MM_ATTACHING,
	SGSN_MM_ATTACHED,
};

struct sgsn_mm {
	struct hash_node node;
	struct access_ms *ms; /* from SGSN_MM_ATTACHING on */
	enum sgsn_mm_state state;
	bool mnrg;
	bool idle;
	bool bearers_lost;
	unsigned int pages; /* attempts so far; 0 when not paging */
	uint64_t since_ms;
	uint64_t checked_ms; /* see sgsn_subscription_check() */
	struct gr_call *call;
	struct osmo_timer_list timer; /* T3313, or purge-time if detached */
	struct loop_task task;
	struct llist_head backlog; /* see sgsn_gn_postpone() */
	struct llist_head pdps;
	struct llist_head offers;
	struct llist_head queue; /* SM messages that wait for paging */
	struct subscription sub;
};

/* The contexts of one PDP address and APN. */
struct sgsn_session {
	struct hash_node node;
	unsigned int contexts;
	uint16_t used, reused; /* NSAPIs used so far, and used twice */
	uint32_t teid, ggsn_teid;
	struct ip_addr ggsn;
	struct gtpc_peer *peer; /* from the first Create Response on */
	struct llist_head peer_entry;
	int peer_claimed; /* the peer's unconfirmed Recovery then, or -1 */
	struct sgsn_mm *mm;

	uint8_t lost; /* if the GGSN has lost it: the SM cause to give */
	bool offered; /* by the GGSN: network-requested */
	bool visited; /* a roamer's, by a GGSN of the serving network */
	bool external; /* the address comes by DHCP */
	uint64_t shrunk_ms; /* when we last deleted one context of several */

	uint8_t selection_mode;
	bool has_charging_chars, charging_default;
	uint16_t charging_chars;
	struct qos subscribed;
	struct pdp_addr asked; /* as annex A derived it */
	struct pdp_addr addr;
	struct pdp_addr installed; /* in the kernel */
	char apn[APN_STRLEN];
};

/* An SM message that is sent until it is answered, five times at most. */
struct sgsn_retry {
	struct osmo_timer_list timer;
	struct sgsn_mm *mm;
	void (*expired)(struct sgsn_retry *retry);
	uint8_t *msg;
	unsigned int len, expiries, timeout_ms;
};

/* An operator's command that waits. @failure is NULL after a success. */
struct sgsn_waiter {
	void (*done)(struct sgsn_waiter *waiter, const char *failure);
};

enum sgsn_sm_state {
	SGSN_SM_INACTIVE,
	SGSN_SM_ACTIVATING,
	SGSN_SM_ACTIVE,
	SGSN_SM_DEACTIVATING, /* T3395 runs */
	SGSN_SM_LEAVING, /* the mobile awaits Deactivate Accept */
};

enum sgsn_gn_state {
	SGSN_GN_NONE,
	SGSN_GN_CREATING,
	SGSN_GN_UP,
	SGSN_GN_DELETING,
};

/* Work that begins when the context has no procedure running. */
enum sgsn_due {
	SGSN_DUE_REVIEW = 1 << 0, /* the subscribed QoS has changed */
	SGSN_DUE_LIMIT = 1 << 1,
	SGSN_DUE_SUSPEND = 1 << 2,
	SGSN_DUE_UPDATE = 1 << 3, /* an Update, unknown to the mobile */
	SGSN_DUE_BEARER = 1 << 4,
};

struct sgsn_pdp {
	struct hash_node node, tunnel_node;
	struct llist_head entry;
	struct sgsn_mm *mm;
	struct sgsn_session *session;
	uint8_t nsapi;
	uint64_t since_ms;
	struct qos requested, qos;
	struct qos limit; /* with SGSN_DUE_LIMIT */
	struct sgsn_proc *proc, *next_proc;
	unsigned int due;

	enum sgsn_sm_state sm;
	struct sm_ti ti; /* as we send it */
	uint8_t llc_sapi;
	bool bearer; /* the access has been asked for one */
	bool bearer_lost;
	bool camel_told;
	bool has_drx; /* of Deactivate Request, to confirm */
	uint16_t drx;
	struct sgsn_retry retry; /* T3386 or T3395 */

	enum sgsn_gn_state gn;
	bool teardown; /* of our Delete */
	bool has_tunnel;
	bool ggsn_modified; /* we have accepted an Update of the GGSN's */
	struct gtpc_txn *txn;
	struct sgsn_waiter *waiter; /* for the end of the Delete */
	uint32_t teid, ggsn_teid, charging_id;
	struct ip_addr ggsn;

	struct sgsn_link *link; /* while it is in the kernel */
	bool connected; /* the kernel has the GGSN's tunnel too */
	bool held;
	struct tft *tft; /* for the uplink of a mobile on a link; or NULL */
};

#define sgsn_for_each_pdp(pdp, of_mm) \
	llist_for_each_entry(pdp, &(of_mm)->pdps, entry)

/* The contexts of a session. */
#define sgsn_for_each_member(pdp, of_session)    \
	sgsn_for_each_pdp(pdp, (of_session)->mm) \
		if ((pdp)->session == (of_session))

/* A context is live until the mobile or the network begins to end it. */
static inline bool sgsn_pdp_is_live(const struct sgsn_pdp *pdp)
{
	return pdp->sm == SGSN_SM_ACTIVATING || pdp->sm == SGSN_SM_ACTIVE;
}

/* The digits last until the end of the enclosing block. */
#define sgsn_imsi(mm) digits_format((mm)->sub.imsi, (char[DIGITS_STRLEN]){})

/* A trace that the operator has ordered. */
#define SGSN_TRACE_ID_MAX 20 /* TS 48.018 11.3.24, 11.3.33 */
struct sgsn_trace {
	struct hash_node node;
	uint64_t imsi;
	struct access_trace params;
	uint8_t trigger_id[SGSN_TRACE_ID_MAX], omc_id[SGSN_TRACE_ID_MAX];
};

struct sgsn_trace *sgsn_trace_find(uint64_t imsi);

struct sgsn_mm *sgsn_mm_find(uint64_t imsi);
/* Has the work that is due for this mobile done at the end of the turn. */
void sgsn_mm_schedule(struct sgsn_mm *mm);
/* The mobile must be detached. */
void sgsn_mm_free(struct sgsn_mm *mm);
/* Counts the live contexts. */
unsigned int sgsn_mm_count(const struct sgsn_mm *mm);

struct sgsn_session *sgsn_session_find(uint32_t teid);
/* The live session with this APN and address, or NULL. */
struct sgsn_session *sgsn_session_match(struct sgsn_mm *mm, const char *apn,
					const struct pdp_addr *addr);
/* Lowers a requested QoS to the subscription and to the configured ceiling. */
void sgsn_session_negotiate(const struct sgsn_session *session,
			    struct qos *qos);
void sgsn_session_leave_peer(struct sgsn_session *session);
/* Adds the members that "session show" and the CAMEL points have in common. */
void sgsn_describe_session(json_t *item, const struct sgsn_session *session);

/* The context starts in SGSN_SM_ACTIVATING. A NULL @session makes a new one. */
struct sgsn_pdp *sgsn_pdp_new(struct sgsn_mm *mm, struct sgsn_session *session,
			      const struct sm_msg *req);
void sgsn_pdp_free(struct sgsn_pdp *pdp);
struct sgsn_pdp *sgsn_pdp_find(uint32_t teid);
/* These two skip contexts that have ended on the mobile's side. */
struct sgsn_pdp *sgsn_pdp_by_ti(struct sgsn_mm *mm, struct sm_ti ti);
struct sgsn_pdp *sgsn_pdp_by_nsapi(struct sgsn_mm *mm, uint8_t nsapi);
void sgsn_pdp_set_state(struct sgsn_pdp *pdp, enum sgsn_sm_state state);
void sgsn_pdp_set_due(struct sgsn_pdp *pdp, enum sgsn_due due);
/* The radio bearer that the context needs for @qos. */
struct access_bearer sgsn_pdp_bearer(const struct sgsn_pdp *pdp,
				     const struct qos *qos);

#endif
