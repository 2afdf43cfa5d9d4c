/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Activation and modification are lists of steps, each of which may wait for
 * the GGSN, the access, the mobile, DNS or CAMEL. A context runs one procedure
 * at a time.
 */
#ifndef GSN_SGSN_SM_PROCEDURE_H
#define GSN_SGSN_SM_PROCEDURE_H

#include "sgsn/gn/gn.h"
#include "sgsn/sm/sm.h"

/* A step returns one of these, or an SM cause with which the procedure fails. */
enum {
	SGSN_NEXT = 0,
	SGSN_WAIT = SGSN_ROUTE_PENDING, /* for sgsn_proc_resume() */
	SGSN_AGAIN = -2, /* run this step again at the mobile's next turn */
	SGSN_ABORTED = -3, /* to end() alone: a deactivation has begun */
};

typedef int sgsn_step_fn(struct sgsn_proc *proc);

struct sgsn_procedure {
	enum sgsn_counted counted;
	uint8_t accept, reject; /* SM message types, if the mobile has asked */
	sgsn_step_fn *const *steps; /* up to a NULL */
	/* Called once with 0, SGSN_ABORTED or a cause. Then @proc is freed. */
	void (*end)(struct sgsn_proc *proc, int result);
};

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
	struct sgsn_waiter *waiter;

	/* What is being negotiated. */
	struct qos qos;
	struct sgsn_value pco; /* the mobile's, and then the GGSN's */
	struct sgsn_value tft;
	struct pdp_addr addr; /* a new one from the GGSN, if it has a type */
	uint8_t accept_cause;
	uint16_t displaced; /* NSAPIs that the TFT ends */

	bool ggsn_asked; /* a Create has been sent */
	bool committed; /* a peer has the change, so a failure deactivates */
	bool lowered; /* by the access */
	bool pco_answered;
	bool unanswered; /* by the mobile */

	struct sgsn_route route;
	uint32_t question; /* to CAMEL, or 0 */
	struct hash_node question_node;
	bool awaits_bearer;
	struct osmo_timer_list timer; /* for CAMEL or the bearer */
};

static inline bool sgsn_proc_is_primary(const struct sgsn_proc *proc)
{
	return proc->kind->counted == SGSN_COUNT_ACTIVATE;
}

/* procedure.c */
struct sgsn_proc *sgsn_proc_new(const struct sgsn_procedure *kind,
				struct sgsn_pdp *pdp);
/* If the context is busy, @proc waits as its next_proc, which must be free. */
void sgsn_proc_start(struct sgsn_proc *proc);
/* Ends a wait with a result that a step could return. It may free @proc. */
void sgsn_proc_resume(struct sgsn_proc *proc, int result);
void sgsn_proc_abort(struct sgsn_pdp *pdp);
void sgsn_proc_drop_next(struct sgsn_pdp *pdp);
/* Takes DRX parameters, PCO and TFT from the mobile's request. */
void sgsn_proc_from_sm(struct sgsn_proc *proc, const struct sm_msg *req);
/* Adds the QoS to a Create or Update, and to the first of them PCO and TFT. */
void sgsn_proc_to_gtp(const struct sgsn_proc *proc, struct gtp_msg *msg);
/* Takes QoS and PCO from a response that accepts. */
void sgsn_proc_from_gtp(struct sgsn_proc *proc, const struct gtp_msg *rsp);
/* Begins a message that gives the mobile what has been negotiated. */
void sgsn_proc_to_sm(struct sgsn_proc *proc, uint8_t type, struct sm_msg *msg);
void sgsn_proc_reject(struct sgsn_proc *proc, uint8_t cause);

/* The steps that several procedures share. */
sgsn_step_fn sgsn_step_create, sgsn_step_update, sgsn_step_connect,
	sgsn_step_bearer, sgsn_step_accept, sgsn_step_camel_establishment,
	sgsn_step_camel_acknowledgement, sgsn_step_camel_qos;
/* Sends an Update only if the access has granted less than the GGSN. */
sgsn_step_fn sgsn_step_update_lowered;

/* modify.c: starts a modification by the SGSN. NULL for want of memory. */
struct sgsn_proc *sgsn_modify_start(struct sgsn_pdp *pdp,
				    const struct qos *qos);
/* Tells the GGSN of pdp->qos and of a trace. The mobile is not told. */
void sgsn_update_silently(struct sgsn_pdp *pdp);

/* camel.c */
void sgsn_camel_disconnection(struct sgsn_pdp *pdp);
void sgsn_camel_cancel(struct sgsn_proc *proc);

#endif
