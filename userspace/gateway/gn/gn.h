/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The front for Gn and Gp: GTPv1-C (TS 29.060), towards SGSNs and the HLR. */
#ifndef GSN_GATEWAY_GN_GN_H
#define GSN_GATEWAY_GN_GN_H

#include "gateway/engine/front.h"

/* gn.c: all that the role uses. */
extern const struct gtpc_ops gn_endpoint;
extern const struct front gn_front;

/* elements.c */
/* @addr, or else @alt, if we can send to it; or else no address. */
struct ip_addr gn_reachable(const struct ip_addr *addr,
			    const struct ip_addr *alt);
/* Reads what Create and Update have in common into a zeroed @request. */
void gn_read_request(struct request *request, const struct gtp_msg *msg);
/* Begins the acceptance of a Create or an Update. */
void gn_accept(struct gtp_msg *rsp, const struct outcome *outcome);
/* Logs and sends a rejection. @apn may be NULL. */
void gn_reject(struct gtpc_request *req, const struct outcome *outcome,
	       const char *apn);
/* Accepts with a Cause alone, once the kernel has all changes so far. */
void gn_accept_when_committed(struct gtpc_request *req, uint32_t teid);

/* context.c: an SGSN's requests about a context. */
void gn_create(struct gtpc_request *req, const struct gtp_msg *msg);
void gn_update(struct gtpc_request *req, const struct gtp_msg *msg);
void gn_delete(struct gtpc_request *req, const struct gtp_msg *msg);

/* ask.c: ours. */
bool gn_ask(const struct session *session, struct question *question);
void gn_withdraw(struct question *question);

/* call.c */
void gn_call(struct wake *wake, const struct ip_addr *known);
void gn_hang_up(struct wake *wake);
void gn_call_rejected(struct gtpc_request *req, const struct gtp_msg *msg);
void gn_mobile_present(struct gtpc_request *req, const struct gtp_msg *msg);

#endif
