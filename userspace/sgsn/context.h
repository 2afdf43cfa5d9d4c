/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The SGSN's MM contexts, sessions and PDP contexts (TS 23.060 13.2).
 *
 * A PDP context has two sides that end separately: the mobile's and the GGSN's.
 * Nothing here is freed but by the MM context's deferred task, once both have
 * ended, so a pointer stays good for the rest of any handler.
 */
#ifndef GSN_SGSN_CONTEXT_H
#define GSN_SGSN_CONTEXT_H

#include "proto/sm.h"
#include "proto/tft.h"
#include "sgsn/sgsn.h"

struct sgsn_job;
struct sgsn_link;
struct sgsn_proc;

enum sgsn_mm_state {
	SGSN_MM_FORGOTTEN, /* goes when its last context has */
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
	uint64_t checked_ms; /* see sgsn_subscriber_check() */
	struct gr_call *call;
	struct osmo_timer_list timer; /* T3313, or when detached the purge */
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
	uint16_t used, reused; /* NSAPIs, in all its life */
	uint32_t teid, ggsn_teid;
	struct ip_addr ggsn;
	struct gtpc_peer *peer; /* from the first Create Response on */
	struct llist_head peer_entry;
	int peer_claimed; /* its unconfirmed Recovery then, or -1 */
	struct sgsn_mm *mm;

	uint8_t lost; /* with its GGSN: the SM cause of the release that is due */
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
	SGSN_DUE_UPDATE = 1 << 3, /* of the GGSN alone */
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
	bool bearer; /* the access knows of it */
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
	struct sgsn_job *job; /* an operator waits for the Delete */
	uint32_t teid, ggsn_teid, charging_id;
	struct ip_addr ggsn;

	struct sgsn_link *link; /* while it is in the kernel */
	bool connected; /* there, and more than a placeholder */
	bool held;
	struct tft *tft; /* for the uplink of a mobile on a link; or NULL */
};

#define sgsn_for_each_pdp(pdp, of_mm) \
	llist_for_each_entry(pdp, &(of_mm)->pdps, entry)

/* The contexts of a session. */
#define sgsn_for_each_member(pdp, of_session)    \
	sgsn_for_each_pdp(pdp, (of_session)->mm) \
		if ((pdp)->session == (of_session))

/* Neither side has begun to end it. */
static inline bool sgsn_pdp_is_live(const struct sgsn_pdp *pdp)
{
	return pdp->sm == SGSN_SM_ACTIVATING || pdp->sm == SGSN_SM_ACTIVE;
}

/* The digits last until the end of the enclosing block. */
#define sgsn_imsi(mm) digits_format((mm)->sub.imsi, (char[DIGITS_STRLEN]){})

/* context.c */
struct sgsn_mm *sgsn_mm_find(uint64_t imsi);
struct sgsn_mm *sgsn_mm_new(uint64_t imsi);
/* Has whatever is due for this mobile done at the end of the turn. */
void sgsn_mm_poke(struct sgsn_mm *mm);
void sgsn_mm_free(struct sgsn_mm *mm);
/* Live contexts. */
unsigned int sgsn_mm_count(const struct sgsn_mm *mm);

struct sgsn_session *sgsn_session_find(uint32_t teid);
/* The live session with this APN and address, or NULL. */
struct sgsn_session *sgsn_session_match(struct sgsn_mm *mm, const char *apn,
					const struct pdp_addr *addr);
/* The live session that was asked for with this APN, type and address, or NULL. */
struct sgsn_session *sgsn_session_twin(struct sgsn_mm *mm, const char *apn,
				       const struct pdp_addr *asked);
/* Lowers a request to the subscription and the local ceiling. */
void sgsn_session_negotiate(const struct sgsn_session *session,
			    struct qos *qos);

/* In SGSN_SM_ACTIVATING. With no @session, it founds one. */
struct sgsn_pdp *sgsn_pdp_new(struct sgsn_mm *mm, struct sgsn_session *session,
			      const struct sm_msg *req);
struct sgsn_pdp *sgsn_pdp_find(uint32_t teid);
/* These two find only what the mobile knows of. */
struct sgsn_pdp *sgsn_pdp_by_ti(struct sgsn_mm *mm, struct sm_ti ti);
struct sgsn_pdp *sgsn_pdp_by_nsapi(struct sgsn_mm *mm, uint8_t nsapi);
void sgsn_pdp_set_state(struct sgsn_pdp *pdp, enum sgsn_sm_state state);
void sgsn_pdp_set_tunnel(struct sgsn_pdp *pdp, const struct ip_addr *ggsn,
			 uint32_t teid);
void sgsn_pdp_set_due(struct sgsn_pdp *pdp, enum sgsn_due due);

/* attach.c */
extern const struct gr_ops sgsn_gr_ops;
uint8_t sgsn_attach(struct access_ms *ms);
void sgsn_attach_work(struct sgsn_mm *mm);
int sgsn_doctor(struct ctl_request *req);
void sgsn_detach(struct access_ms *ms);
void sgsn_detach_network(struct sgsn_mm *mm, enum access_detach why);
void sgsn_purge(struct sgsn_mm *mm);

/* subscriber.c */
/* Call when the mobile is heard. Cheap unless hlr-check has passed. */
void sgsn_subscriber_check(struct sgsn_mm *mm);
void sgsn_subscriber_changed(struct subscription *now,
			     const struct subscription *old);

/* sm.c */
int sgsn_sm_capture(const char *path, struct fault *fault);
void sgsn_sm_receive(struct access_ms *ms, const uint8_t *data, size_t len);
/* To a mobile that is not idle. */
void sgsn_sm_deliver(struct sgsn_mm *mm, const uint8_t *data, size_t len);
void sgsn_sm_send(struct sgsn_mm *mm, const struct sm_msg *msg);
/* A reject or SM Status. @pco may be NULL. */
void sgsn_sm_refuse(struct sgsn_mm *mm, uint8_t type, struct sm_ti ti,
		    uint8_t cause, const struct octets *pco);
void sgsn_sm_confirm_drx(struct sgsn_mm *mm, struct sm_msg *msg, uint16_t drx);
/* False, with nothing sent, for want of memory. */
bool sgsn_retry_start(struct sgsn_retry *retry, struct sgsn_mm *mm,
		      const struct sm_msg *msg, unsigned int timeout_ms,
		      void (*expired)(struct sgsn_retry *retry));
void sgsn_retry_stop(struct sgsn_retry *retry);

/* paging.c */
void sgsn_paging_send(struct sgsn_mm *mm, const uint8_t *data, size_t len);
void sgsn_paging_stop(struct sgsn_mm *mm);
void sgsn_paging_idle(struct access_ms *ms);
void sgsn_paging_contact(struct access_ms *ms);
void sgsn_paging_wake(struct access_ms *ms);
void sgsn_paging_reachable(struct access_ms *ms);

/* deactivate.c */
void sgsn_deactivate_request(struct sgsn_pdp *pdp, const struct sm_msg *req);
void sgsn_deactivate_accepted(struct sgsn_pdp *pdp);
/* By the network, which tells the mobile. @teardown takes the whole session. */
void sgsn_deactivate(struct sgsn_pdp *pdp, uint8_t cause, bool teardown);
/* Without a word to the mobile. The GGSN is told. */
void sgsn_deactivate_locally(struct sgsn_pdp *pdp);
void sgsn_deactivate_session_locally(struct sgsn_session *session);
void sgsn_deactivate_work(struct sgsn_pdp *pdp);

/* delete.c */
void sgsn_delete_work(struct sgsn_pdp *pdp);
void sgsn_delete_request(struct gtpc_request *req, const struct gtp_msg *msg);

/* gn.c */
extern const struct gtpc_ops sgsn_gtpc_ops;
bool sgsn_gn_can_reach(const struct ip_addr *addr);
/* Whether a request for @pdp has to wait for another of the mobile's. */
bool sgsn_gn_is_busy(const struct sgsn_pdp *pdp);
/* Whether the session's GGSN has enough to answer; if so, we are poked later. */
bool sgsn_gn_is_congested(struct sgsn_pdp *pdp);
void sgsn_gn_postpone(struct sgsn_mm *mm);
void sgsn_gn_stop(void);
/* Sends to the session's GGSN, and sets pdp->txn. */
bool sgsn_gn_send(struct sgsn_pdp *pdp, struct gtp_msg *msg,
		  gtpc_done_fn *done);
/* Adds what Create and Update have in common. @uli is storage for @msg. */
#define SGSN_ULI_LEN 8
void sgsn_gn_describe(const struct sgsn_pdp *pdp, struct gtp_msg *msg,
		      uint8_t uli[SGSN_ULI_LEN]);
/* Takes the GGSN's addresses and TEIDs from a response that accepts. */
void sgsn_gn_learn(struct sgsn_pdp *pdp, const struct gtp_msg *rsp);
/* The GGSN has the context no more, or never had it. */
void sgsn_gn_gone(struct sgsn_pdp *pdp);
/* Sends the Deletes under way anew: one may be the last now, and need Teardown. */
void sgsn_gn_review_deletes(struct sgsn_session *session);
/* The context that a request names; or NULL, and @req has been dealt with. */
struct sgsn_pdp *sgsn_gn_addressee(struct gtpc_request *req,
				   const struct gtp_msg *msg);

/* path.c */
void sgsn_path_start(const struct sgsn_memory *memory);
void sgsn_path_stop(void);
/* Makes @ggsn, which has sent @rsp, the peer of the session. */
void sgsn_path_join(struct sgsn_session *session, const struct ip_addr *ggsn,
		    const struct gtp_msg *rsp);
void sgsn_path_leave(struct sgsn_session *session);
void sgsn_path_lost(struct gtpc_peer *peer, enum gtpc_loss why);
void sgsn_path_error_indication(const struct ip_addr *ggsn, uint32_t teid);
/* The GGSNs that have had a session of ours. */
const struct ip_addr *sgsn_path_known(unsigned int *count);

/* trace.c */
const struct access_trace *sgsn_trace_find(uint64_t imsi);
int sgsn_trace_command(struct ctl_request *req);
void sgsn_trace_clear(void);

/* control.c */
int sgsn_control_imsi(struct ctl_request *req, uint64_t *imsi);
int sgsn_control_cause(struct ctl_request *req, uint8_t *cause);
/* A part of the operator's command has ended; @why is NULL for a success. */
void sgsn_control_done(struct sgsn_job *job, const char *why);
extern const struct ctl_command sgsn_commands[];

/* describe.c */
void sgsn_describe_qos(json_t *item, const struct qos *qos);
void sgsn_describe_session(json_t *item, const struct sgsn_session *session);
json_t *sgsn_describe_contexts(const struct sgsn_session *session,
			       uint16_t nsapis, bool stats);
json_t *sgsn_describe_mm(const struct sgsn_mm *mm);

#endif
