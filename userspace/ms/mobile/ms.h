/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * An emulated mobile. Session management is the same for all mobiles. A radio
 * (loop, Gb) attaches a mobile and carries its messages, behind struct
 * ms_radio.
 */
#ifndef GSN_MS_MOBILE_MS_H
#define GSN_MS_MOBILE_MS_H

#include <osmocom/core/utils.h>

#include "core/base/fault.h"
#include "core/base/hash.h"
#include "core/base/loop.h"
#include "proto/pco.h"
#include "proto/sm.h"
#include "proto/tft.h"

#define MS_NSAPIS (SM_NSAPI_MAX + 1)
#define MS_SM_TYPES (SM_STATUS - SM_ACTIVATE_REQ + 1)
#define MS_LLC_SAPI_DEFAULT 3
/* A procedure is given up at this expiry of its timer. */
#define MS_EXPIRIES 5

struct access_link;
struct ms;
struct ms_dhcp;
struct ms_host;
struct ms_pdp;

/* How a procedure ended. */
enum ms_outcome {
	MS_OK,
	MS_REJECTED, /* with a cause */
	MS_NO_ANSWER,
	MS_QOS_REFUSED,
	MS_DEACTIVATED, /* with a cause */
	MS_OVERTAKEN,
	MS_DETACHED,
	MS_NO_ADDRESS,
	MS_HOST_FAULT,
	MS_AUTH_FAILED,
	MS_OUTCOMES
};

/* Someone who waits for a procedure. done() must not call back into a mobile. */
struct ms_waiter {
	void (*done)(struct ms_waiter *waiter, enum ms_outcome outcome,
		     uint8_t cause);
	struct ms_waiter **slot;
};

void ms_waiter_set(struct ms_waiter *waiter, struct ms_waiter **slot);
void ms_waiter_cancel(struct ms_waiter *waiter);
void ms_waiter_finish(struct ms_waiter **slot, enum ms_outcome outcome,
		      uint8_t cause);

/* What contexts of one PDP address and APN share. */
struct ms_session {
	struct ms *ms;
	unsigned int users;
	struct pdp_addr asked;
	struct pdp_addr addr; /* as asked for, and then as given */
	struct pdp_addr installed; /* what of it is on the link */
	int ifindex; /* of the link, when @installed was put on it */
	struct pco_config config;
	struct ms_dhcp *dhcp;
	char apn[APN_STRLEN];
};

/* TS 24.008 6.1.2.1 */
enum ms_pdp_state {
	MS_PDP_INACTIVE, /* between two attempts */
	MS_PDP_ACTIVE_PENDING,
	MS_PDP_ACTIVE,
	MS_PDP_MODIFY_PENDING,
	MS_PDP_INACTIVE_PENDING,
};

/* An encoded message, kept to be sent again. */
struct ms_copy {
	size_t len;
	uint8_t data[];
};

struct ms_pdp {
	struct ms *ms;
	struct ms_session *session;
	enum ms_pdp_state state;
	struct sm_ti ti; /* as the mobile sends it */
	uint8_t nsapi;
	uint8_t linked_nsapi; /* 0 for a primary context */
	uint8_t llc_sapi;
	uint8_t radio_priority;
	uint8_t pfi;
	uint8_t accept_cause;
	bool carrying; /* its address is on the link, and data can flow */
	struct qos qos;
	struct qos requested;
	struct qos minimum;
	struct tft *tft; /* NULL until it has had one */

	struct osmo_timer_list timer;
	unsigned int expiries;
	struct ms_copy *pending; /* what the timer guards */
	struct ms_copy *activation; /* the request, for the next attempt */
	unsigned int attempts; /* that remain after this one */
	enum ms_outcome end_outcome; /* for the waiter, after deactivation */
	struct ms_waiter *waiter;
};

enum ms_state {
	MS_STATE_DETACHED,
	MS_STATE_ATTACHING,
	MS_STATE_ATTACHED,
	MS_STATE_DETACHING,
};

enum ms_on_request {
	MS_REQUEST_ACCEPT,
	MS_REQUEST_REFUSE,
	MS_REQUEST_IGNORE
};

/* The ways in which a mobile, or its radio, can be made to misbehave. */
struct ms_habits {
	bool ignore_paging;
	bool ignore_sm;
	bool refuse_bearers;
	bool repeat_requests; /* of attach and update, on Gb */
	bool no_dhcp;
	enum ms_on_request on_request;
	uint8_t refuse_cause;
	struct qos radio_qos; /* a ceiling */
};

/* What a mobile has been told, for those who test a network with it. */
struct ms_heard {
	uint32_t messages[MS_SM_TYPES]; /* from SM_ACTIVATE_REQ on */
	uint32_t pages;
	uint32_t traces;
	uint16_t page_drx;
	uint16_t trace_reference;
	uint8_t last_type;
	uint8_t last_cause;
	uint8_t gmm_cause;
	bool drx_confirmed;
};

/* No operation but detach() calls back into the mobile before it returns. */
struct ms_radio {
	const char *name;
	/* Sets ms->priv and ms->link. */
	int (*open)(struct ms *ms, struct fault *fault);
	void (*close)(struct ms *ms);
	/* ms_attached() follows. */
	void (*attach)(struct ms *ms);
	/* ms_detached() follows; at once if @power_off. */
	void (*detach)(struct ms *ms, bool power_off);
	void (*send)(struct ms *ms, const uint8_t *msg, size_t len);
	/* Optional: the context is active, with its address on the link. */
	void (*carry)(struct ms_pdp *pdp);
	/* Optional: the context has ended. */
	void (*drop)(struct ms_pdp *pdp);
	/* An IP packet of the mobile's own making. */
	void (*uplink)(struct ms_pdp *pdp, const uint8_t *packet, size_t len);
	void (*idle)(struct ms *ms);
	void (*wake)(struct ms *ms);
	/* The radio side gives up one bearer, or for NSAPI 0 the connection. */
	void (*release)(struct ms *ms, uint8_t nsapi);
	/* The radio side can give an active context only @qos from now on. */
	void (*limit)(struct ms_pdp *pdp, const struct qos *qos);
};

extern const struct ms_radio ms_loop_radio, ms_gb_radio;

struct ms {
	struct hash_node node;
	uint64_t imsi;
	uint64_t imei;
	enum ms_state state;
	uint16_t drx;
	bool idle;
	bool usable; /* its addresses go on the link */
	bool was_attached; /* it has been attached, so a failed attach keeps it */
	bool leaving; /* it is forgotten once detached */
	struct ms_habits habits;
	struct ms_heard heard;

	const struct ms_radio *radio;
	void *priv;
	struct ms_host *host;
	const struct access_link *link; /* without a name if it has none */

	struct ms_pdp *pdps[MS_NSAPIS];
	struct ms_waiter *waiter;
};

/* The loop's body may free any context. */
#define ms_for_each_pdp(pdp, ms)                                               \
	for (unsigned int nsapi_ = SM_NSAPI_MIN; nsapi_ < MS_NSAPIS; nsapi_++) \
		if (!(pdp = (ms)->pdps[nsapi_])) {                             \
		} else

/* From [ms]. Times are in ms. */
struct ms_timers {
	unsigned int t3380, t3381, t3390;
	unsigned int retry;
	unsigned int attempts;
};

extern struct ms_timers ms_timers;

struct ms_counts {
	uint64_t attached;
	uint64_t contexts;
};

extern struct ms_counts ms_counts;
extern struct hash_table ms_table;

/* host.c: the network namespace in which programs use a mobile. */

/*
 * NULL is the agent's own namespace. A named one is made if it is absent, and
 * then deleted with its last mobile.
 */
struct ms_host *ms_host_get(const char *netns, struct fault *fault);
void ms_host_put(struct ms_host *host);
/* Treats the namespace as one that was made here. */
void ms_host_adopt(struct ms_host *host);
const char *ms_host_netns(const struct ms_host *host);

/* Sets the MTU of a link of the namespace, and brings it up. */
int ms_host_raise(struct ms_host *host, int ifindex, unsigned int mtu,
		  struct fault *fault);

/* dhcp.c: "selecting", "requesting", "bound" or "renewing" */
const char *ms_dhcp_state(const struct ms_dhcp *dhcp);

/* mobile.c */
struct ms *ms_find(uint64_t imsi);
/* @netns may be NULL. */
struct ms *ms_new(uint64_t imsi, const struct ms_radio *radio,
		  const char *netns, bool usable, struct fault *fault);
/* Switches it off, and forgets it. */
void ms_free(struct ms *ms);
void ms_free_all(void);
void ms_attach(struct ms *ms, struct ms_waiter *waiter);
/* The mobile is freed once it is detached, which may be at once. */
void ms_detach(struct ms *ms, bool power_off, struct ms_waiter *waiter);
/* The radio gives up a bearer, or for NSAPI 0 the connection. */
void ms_release(struct ms *ms, uint8_t nsapi);
/* Acts on a change of ms->habits. */
void ms_habits_apply(struct ms *ms);

/* What a radio reports. ms_attached() and ms_detached() may free the mobile. */
void ms_attached(struct ms *ms, enum ms_outcome outcome, uint8_t gmm_cause);
void ms_detached(struct ms *ms, uint8_t gmm_cause);
/* Returns whether the mobile answers. */
bool ms_paged(struct ms *ms, uint16_t drx);
void ms_traced(struct ms *ms, uint16_t reference);
void ms_receive(struct ms *ms, const uint8_t *buf, size_t len);
void ms_downlink(struct ms *ms, uint8_t nsapi, const uint8_t *packet,
		 size_t len);

/*
 * The procedures. Each completes and sends @msg, in which the caller has set
 * the elements that it cares about, and returns 0, or -1 with a fault. @waiter
 * may be NULL, and is never called before the return.
 */
struct ms_wish {
	bool has_ti; /* msg->ti is chosen */
	struct qos minimum; /* less than this is refused */
	unsigned int attempts; /* 0 for the configured number */
	struct ms_waiter *waiter;
};

/* Primary for a NULL @linked. Returns the context, or NULL. */
struct ms_pdp *ms_activate(struct ms *ms, struct ms_pdp *linked,
			   struct sm_msg *msg, const struct ms_wish *wish,
			   struct fault *fault);
int ms_modify(struct ms_pdp *pdp, struct sm_msg *msg, struct ms_waiter *waiter,
	      struct fault *fault);
int ms_deactivate(struct ms_pdp *pdp, struct sm_msg *msg,
		  struct ms_waiter *waiter, struct fault *fault);
/* Without a word to the network; with @all, its whole session. */
void ms_deactivate_locally(struct ms_pdp *pdp, bool all,
			   enum ms_outcome outcome, uint8_t cause);

static inline bool ms_pdp_is_active(const struct ms_pdp *pdp)
{
	return pdp->state == MS_PDP_ACTIVE ||
	       pdp->state == MS_PDP_MODIFY_PENDING;
}

#endif
