/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The SGSN's side of Gr, in GSUP: over TCP to our HLR or to osmo-hlr, or to the
 * HLR role of this process. No callback is made from within a call.
 */
#ifndef GSN_CORE_GR_GR_H
#define GSN_CORE_GR_GR_H

#include <osmocom/crypt/auth.h>

#include "core/conf/conf.h"
#include "core/gr/subscription.h"

struct gr;
struct gr_call;

struct gr_ops {
	/*
	 * The SGSN's copy, which Insert and Delete Subscriber Data are merged
	 * into; NULL if it has no MM context. It must be there from the call
	 * of gr_update_location() on, since the data come before the result.
	 */
	struct subscription *(*find)(uint64_t imsi);
	/* After such a merge, also during Update Location (6.11.1). */
	void (*changed)(struct subscription *sub);
	/* Cancel Location: subscription withdrawn, or else another SGSN serves. */
	void (*cancel)(uint64_t imsi, bool withdrawn);
};

struct gr_conf {
	/* Without an address, the HLR role of this process is used. */
	struct conf_hostport hlr;
	/* Our GTP-C address, which the HLR hands to GGSNs. */
	struct ip_addr sgsn_addr;
	uint64_t sgsn_number; /* digits; may be 0 */
};

#define GR_PORT 4222

/* It connects in the background, and again whenever the connection is lost. */
struct gr *gr_open(const struct gr_conf *conf, const struct gr_ops *ops,
		   struct fault *fault);
/* Ends all calls without a callback. NULL is fine. */
void gr_close(struct gr *gr);
bool gr_is_connected(const struct gr *gr);

struct gr_result {
	/* 0, or a GMM cause (TS 24.008 10.5.5.14): 17 if the HLR is silent. */
	uint8_t cause;
	/* Of gr_send_auth_info(). None, with cause 0, if there are no keys. */
	const struct osmo_auth_vector *vectors;
	unsigned int vector_count;
};

typedef void gr_done_fn(void *data, const struct gr_result *result);

/*
 * Each returns NULL if too many calls are outstanding. @done may be NULL. The
 * call is gone when @done runs.
 */
struct gr_call *gr_update_location(struct gr *gr, uint64_t imsi,
				   gr_done_fn *done, void *data);
/* @auts (14 octets) and @rand (16) ask for resynchronisation, or are NULL. */
struct gr_call *gr_send_auth_info(struct gr *gr, uint64_t imsi,
				  const uint8_t *auts, const uint8_t *rand,
				  gr_done_fn *done, void *data);
void gr_call_cancel(struct gr_call *call);

/* The SGSN has deleted the MM context. */
void gr_purge(struct gr *gr, uint64_t imsi);
/* A mobile with MNRG set is reachable again (9.2.2.2.2). */
void gr_ready_for_sm(struct gr *gr, uint64_t imsi);

#endif
