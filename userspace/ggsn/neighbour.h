/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The router that an IPv6 mobile sees (TS 29.061 11.2.1.3). */
#ifndef GSN_GGSN_NEIGHBOUR_H
#define GSN_GGSN_NEIGHBOUR_H

#include "ggsn/session.h"

/* Gives the link of an APN that has IPv6 the router's address. */
int neighbour_open(const struct apn *apn, struct fault *fault);
void neighbour_input(struct context *ctx, struct octets packet);
/* An unsolicited advertisement, if the session has a prefix. */
void neighbour_advertise(struct session *session);
/* When an adopted session's next one is due. */
void neighbour_adopt(struct session *session, uint32_t started);

#endif
