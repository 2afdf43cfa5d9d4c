/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * External PDN address allocation (TS 23.060 9.2.2.1): the GGSN relays the
 * mobile's DHCPv4 to the APN's server, and follows the lease.
 */
#ifndef GSN_GGSN_RELAY_H
#define GSN_GGSN_RELAY_H

#include "ggsn/session.h"

/* Opens, changes or closes the APN's socket, as its configuration says. */
int relay_open(struct apn *apn, struct fault *fault);
void relay_close(struct apn *apn);

/* An IPv4 packet from the mobile. */
void relay_input(struct context *ctx, struct octets packet);
/* Watches the lease that the session's record tells of. */
void relay_adopt(struct session *session);
/* Gives the address back to the server. */
void relay_session_ended(const struct session *session);
void relay_forget(struct session *session);

#endif
