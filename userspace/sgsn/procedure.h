/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Activation and modification are lists of steps, each of which may wait for the
 * GGSN, the access, the mobile, DNS or CAMEL. A context runs one at a time.
 */
#ifndef GSN_SGSN_PROCEDURE_H
#define GSN_SGSN_PROCEDURE_H

#include "sgsn/context.h"
#include "sgsn/route.h"

/* A step returns one of these, or an SM cause with which the procedure fails. */
enum {
	SGSN_NEXT = 0,
	SGSN_WAIT = -1, /* for sgsn_proc_resume() */
	SGSN_AGAIN = -2, /* run this step again when the mobile is poked */
	SGSN_ABORTED =
		-3, /* only for end(): the context is being deactivated */
};

typedef int sgsn_step_fn(struct sgsn_proc *proc);

struct sgsn_procedure {
	enum sgsn_counted counted;
	sgsn_step_fn *const *steps; /* up to a NULL */
	/* Called once with 0, SGSN_ABORTED or a cause. Then @proc is freed. */
	void (*end)(struct sgsn_proc *proc, int result);
};

/* The value of an element that passes through. */
struct sgsn_value {
	uint8_t len;
	uint8_t data[UINT8_MAX];
};

void sgsn_value_set(struct sgsn_value *value, struct octets octets);

static inline struct octets sgsn_value_get(const struct sgsn_value *value)
{
	return (struct octets){ value->data, value->len };
}

struct sgsn_offer;

struct sgsn_proc {
	const struct sgsn_procedure *kind;
	struct sgsn_pdp *pdp;
	unsigned int step;
	bool again;
	uint64_t started_us;

	/* Who asked, and for what. */
	uint32_t digest; /* of the mobile's message, to know it when repeated */
	bool has_drx;
	uint16_t drx;
	struct qos requested;
	bool keeps_qos;
	struct sgsn_offer *offer;
	struct gtpc_request *gtp_req;
	struct sgsn_job *job;

	/* What is being negotiated. */
	struct qos qos;
	struct sgsn_value pco; /* the mobile's, and then the GGSN's */
	struct sgsn_value tft;
	struct pdp_addr addr; /* a new one from the GGSN, if it has a type */
	uint8_t accept_cause;
	uint16_t displaced; /* NSAPIs that the TFT ends */

	bool ggsn_asked; /* a Create has been sent */
	bool committed; /* a peer has changed: failing leaves no way back */
	bool lowered; /* by the access */
	bool pco_answered;
	bool unanswered; /* by the mobile */

	struct sgsn_route route;
	uint32_t question; /* to CAMEL, or 0 */
	struct hash_node question_node;
	bool awaits_bearer;
	struct osmo_timer_list timer; /* for CAMEL or the bearer */
};

/* procedure.c */
struct sgsn_proc *sgsn_proc_new(const struct sgsn_procedure *kind,
				struct sgsn_pdp *pdp);
/* Takes DRX parameters, PCO and TFT from the mobile's request. */
void sgsn_proc_take(struct sgsn_proc *proc, const struct sm_msg *req);
/* Runs it, or if the context is busy makes it next_proc, which must be free. */
void sgsn_proc_start(struct sgsn_proc *proc);
/* Ends a wait with what a step may return. It may free @proc. */
void sgsn_proc_resume(struct sgsn_proc *proc, int result);
void sgsn_proc_abort(struct sgsn_pdp *pdp);
void sgsn_proc_drop_next(struct sgsn_pdp *pdp);
void sgsn_proc_work(struct sgsn_pdp *pdp);
/* Adds the QoS to a Create or Update, and to the first one PCO and TFT. */
void sgsn_proc_ask(const struct sgsn_proc *proc, struct gtp_msg *msg);
/* Takes QoS and PCO from a response that accepts. */
void sgsn_proc_take_answer(struct sgsn_proc *proc, const struct gtp_msg *rsp);
/* Begins a message that gives the mobile what has been negotiated. */
void sgsn_proc_message(struct sgsn_proc *proc, uint8_t type,
		       struct sm_msg *msg);

/* activate.c, secondary.c */
void sgsn_activate_request(struct sgsn_mm *mm, const struct sm_msg *req,
			   uint32_t digest);
void sgsn_secondary_request(struct sgsn_mm *mm, const struct sm_msg *req,
			    uint32_t digest);
/* Frees the request's TI and NSAPI. False if it repeats one in progress. */
bool sgsn_activate_make_way(struct sgsn_mm *mm, const struct sm_msg *req,
			    uint32_t digest);
void sgsn_activate_begin(struct sgsn_proc *proc, const struct sm_msg *req,
			 uint32_t digest);
void sgsn_activate_end(struct sgsn_proc *proc, uint8_t reject, int result);

/* create.c */
sgsn_step_fn sgsn_step_create;

/* update.c */
sgsn_step_fn sgsn_step_update;
/* Tells the GGSN if the access has granted less. */
sgsn_step_fn sgsn_step_update_lowered;
/* Tells the GGSN of pdp->qos and of a trace, without a word to the mobile. */
void sgsn_update_silently(struct sgsn_pdp *pdp);

/* modify.c */
void sgsn_modify_request(struct sgsn_pdp *pdp, const struct sm_msg *req);
void sgsn_modify_answer(struct sgsn_pdp *pdp, uint8_t cause);
/* By us. NULL for want of memory. */
struct sgsn_proc *sgsn_modify_start(struct sgsn_pdp *pdp,
				    const struct qos *qos);
void sgsn_modify_by_ggsn(struct gtpc_request *req, const struct gtp_msg *msg);
/* Starts what pdp->due asks for. */
void sgsn_modify_work(struct sgsn_pdp *pdp);

/* bearer.c */
sgsn_step_fn sgsn_step_bearer;
void sgsn_bearer_describe(const struct sgsn_pdp *pdp, const struct qos *qos,
			  struct access_bearer *bearer);
void sgsn_bearer_release(struct sgsn_pdp *pdp);
/* Sets it up again as pdp->qos has it, without negotiation. */
void sgsn_bearer_renew(struct sgsn_pdp *pdp);
/* Has a modification bring the context down to @qos. */
void sgsn_bearer_lower(struct sgsn_pdp *pdp, const struct qos *qos);
/* Whether the loss of its bearer has changed the QoS. */
bool sgsn_bearer_suspend(struct sgsn_pdp *pdp);
/* Renews the bearers that were lost. */
void sgsn_bearer_restore(struct sgsn_mm *mm);
void sgsn_bearer_done(struct access_ms *ms, uint8_t nsapi,
		      const struct qos *granted);
void sgsn_bearer_lost(struct access_ms *ms, uint8_t nsapi);
void sgsn_bearer_connection_lost(struct access_ms *ms);
void sgsn_bearer_limit(struct access_ms *ms, uint8_t nsapi,
		       const struct qos *qos);

/* uplink.c: brings the kernel's context to what has been negotiated. */
sgsn_step_fn sgsn_step_connect;

/* trace.c */
sgsn_step_fn sgsn_step_invoke_trace;

/* camel.c */
sgsn_step_fn sgsn_step_camel_establishment, sgsn_step_camel_acknowledgement,
	sgsn_step_camel_qos;
void sgsn_camel_disconnection(struct sgsn_pdp *pdp);
void sgsn_camel_cancel(struct sgsn_proc *proc);
void sgsn_camel_stop(void);
int sgsn_camel_listen(struct ctl_request *req);
void sgsn_camel_unlisten(struct ctl_request *req);
int sgsn_camel_continue(struct ctl_request *req);
int sgsn_camel_release(struct ctl_request *req);

/* notify.c: a PDU Notification becomes an offer of an address to the mobile. */
struct sgsn_offer {
	struct llist_head entry;
	struct sgsn_mm *mm;
	struct gtpc_request *req; /* unanswered while the mobile attaches */
	struct sm_ti ti; /* as we send it */
	struct sgsn_retry retry; /* T3385 */
	struct ip_addr ggsn;
	uint32_t ggsn_teid;
	struct pdp_addr addr;
	struct sgsn_value pco;
	char apn[APN_STRLEN];
};

void sgsn_notify_request(struct gtpc_request *req, const struct gtp_msg *msg);
/* Answers what came during an attach, which has ended. */
void sgsn_notify_attached(struct sgsn_mm *mm);
struct sgsn_offer *sgsn_offer_by_ti(struct sgsn_mm *mm, struct sm_ti ti);
struct sgsn_offer *sgsn_offer_match(struct sgsn_mm *mm, const char *apn,
				    const struct pdp_addr *addr);
/* Stops T3385 and hides the offer, which the caller has to end. */
void sgsn_offer_take(struct sgsn_offer *offer);
void sgsn_offer_end(struct sgsn_offer *offer, enum sgsn_outcome outcome);
/* Ends it with a PDU Notification Reject Request. */
void sgsn_offer_reject(struct sgsn_offer *offer, uint8_t gtp_cause);
void sgsn_offer_reject_all(struct sgsn_mm *mm);

#endif
