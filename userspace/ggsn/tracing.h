/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Traces that an SGSN asks for (TS 29.060 7.3.1, 7.3.3). */
#ifndef GSN_GGSN_TRACING_H
#define GSN_GGSN_TRACING_H

#include "ggsn/session.h"

/* Starts or stops the trace, as the Trace elements of @msg say. */
void tracing_request(struct session *session, struct gtpc_request *req,
		     const struct gtp_msg *msg);
/* Starts it if the session is marked for it. */
void tracing_resume(const struct session *session);
void tracing_session_ended(const struct session *session);

#endif
