/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A request's TFT, applied to the filters of a session. */
#ifndef GSN_GGSN_FLOW_H
#define GSN_GGSN_FLOW_H

#include "ggsn/session.h"
#include "proto/tft.h"

struct flow_plan {
	struct tft tft; /* of the context that the request is about */
	uint16_t displaced; /* by NSAPI, the others that cannot stay beside it */
};

/*
 * Changes nothing. @session is NULL for a primary activation, and has no context
 * of the request's NSAPI for a secondary one. Returns 0 or a GTP cause.
 */
uint8_t flow_plan(struct flow_plan *plan, const struct session *session,
		  enum pdp_type type, const struct gtp_msg *msg);
/* Releases those that make way. The SGSN is told after its answer has left. */
void flow_displace(const struct flow_plan *plan, struct session *session);

#endif
