/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Modification by the GGSN (TS 23.060 9.2.3.2, TS 29.060 7.3.3). */
#ifndef GSN_GGSN_MODIFY_H
#define GSN_GGSN_MODIFY_H

#include "ggsn/procedure.h"

/* Asks for the attributes that @words name, as qos_parse() reads them. */
void modify_qos(struct context *ctx, const char *words, struct waiter *waiter);
/* If the outcome of that is in doubt, asks for the QoS that the context has. */
void modify_confirm(uint64_t teid);
/* Hands the address from the external network to SGSN and mobile. */
void modify_announce(struct context *ctx);
/* The RNC at the end of a direct tunnel has sent an Error Indication. */
void modify_tunnel_failed(struct context *ctx);

#endif
