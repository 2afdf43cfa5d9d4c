/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A request of the GGSN's about one context. A context has one at a time. */
#ifndef GSN_GGSN_PROCEDURE_H
#define GSN_GGSN_PROCEDURE_H

#include "ggsn/session.h"

/* Someone who waits for procedures to end. NULL stands for nobody. */
struct waiter {
	unsigned int pending, failed;
	char error[160]; /* of the first that failed */
	void (*idle)(struct waiter *waiter); /* @pending has fallen to 0 */
};

void waiter_get(struct waiter *waiter);
void waiter_put(struct waiter *waiter);
void waiter_fail(struct waiter *waiter, const char *fmt, ...) __printf(2, 3);

/* @rsp is NULL if the SGSN did not answer. @asked is the request's QoS. */
typedef void procedure_fn(struct context *ctx, const struct gtp_msg *rsp,
			  const struct qos *asked, struct waiter *waiter);

/* Begins a request with the header and NSAPI of @ctx. */
void procedure_init(struct gtp_msg *msg, uint8_t type,
		    const struct context *ctx);
/* Takes the place of any other. False if it cannot be sent. */
bool procedure_start(struct context *ctx, struct gtp_msg *msg,
		     procedure_fn *answered, struct waiter *waiter);
/* Gives up waiting. Of a deletion, that is no failure. */
void procedure_abort(struct context *ctx, const char *why);

#endif
