/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the role needs of the engine: its start and stop, and the operator's orders. */
#ifndef GSN_GATEWAY_ENGINE_ENGINE_H
#define GSN_GATEWAY_ENGINE_ENGINE_H

#include "gateway/engine/front.h"

/* Someone who waits for procedures to end. NULL stands for nobody. */
struct waiter {
	unsigned int pending, failed;
	char error[160]; /* of the first that failed */
	void (*idle)(struct waiter *waiter); /* @pending has fallen to 0 */
};

/*
 * deactivate.c. A context carries traffic until the peer has answered, or has
 * failed to. It may also be gone on return.
 */
void deactivate_context(struct context *ctx, struct waiter *waiter);
void deactivate_session(struct session *session, bool reactivate,
			struct waiter *waiter);

/* renegotiate.c: asks for the attributes that @words name, as qos_parse() reads them. */
void renegotiate_qos(struct context *ctx, const char *words,
		     struct waiter *waiter);

/* apn.c */
/* Makes, changes and retires APNs, but not their links. */
void apns_configure(const struct conf *conf);
/* Starts what serves mobiles on the APN's link, once that has its addresses. */
int apn_serve(struct apn *apn, struct fault *fault);
/* Removes the retired APNs that have nothing left, and their links. */
void apns_reap(void);
void apns_free(void);

/* reconcile.c: compares the kernel's tables with ours, in the background. */
/* At the start. With @lost_if_none, finding no context raises our restart counter. */
void reconcile_adopt(bool lost_if_none);
/* Begins anew, at once: the APNs may have changed. */
void reconcile_start(void);
void reconcile_stop(void);

/* events.c: opens the module's sockets. A pass of reconcile.c has to follow. */
int events_connect(struct fault *fault);

/* periodic.c. Start it again after a change of the charging time limit. */
void periodic_start(void);
void periodic_stop(void);

/* path.c: tells all peers that every context is gone. */
void path_raise_recovery(void);
void path_stop(void);

/* These two free their memory, and tell nobody. */
void notices_stop(void);
void sessions_stop(void);

#endif
