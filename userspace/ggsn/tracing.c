// SPDX-License-Identifier: GPL-2.0-or-later
#include "ggsn/tracing.h"

#include "core/control/trace.h"

/* Trace Activity Control, in Additional Trace Info (TS 29.060 7.7.62). */
#define ACTIVITY_CONTROL 8

void tracing_resume(const struct session *session)
{
	const struct session_info *info = &session->info;
	struct fault fault;

	if (info->flags & SESSION_TRACED &&
	    trace_start(info->imsi, TRACE_NETWORK, info->trace_reference,
			&fault))
		log_limited(LOG_WARNING, "cannot trace: %s", fault.text);
}

/* Runs after the last answer, which belongs in the trace. */
static void stop_unless_wanted(uint64_t imsi)
{
	const struct session *session = NULL;

	while ((session = session_find_imsi(imsi, session)))
		if (session->info.flags & SESSION_TRACED)
			return;
	trace_stop(imsi, TRACE_NETWORK);
}

void tracing_session_ended(const struct session *session)
{
	if (session->info.flags & SESSION_TRACED)
		ggsn_later(stop_unless_wanted, session->info.imsi);
}

void tracing_request(struct session *session, struct gtpc_request *req,
		     const struct gtp_msg *msg)
{
	struct session_info *info = &session->info;

	if (msg->trace_info.len > ACTIVITY_CONTROL &&
	    !msg->trace_info.data[ACTIVITY_CONTROL]) {
		tracing_session_ended(session);
		info->flags &= ~SESSION_TRACED;
	} else if (gtp_has(msg, trace_reference) || gtp_has(msg, trace_info)) {
		info->flags |= SESSION_TRACED;
		info->trace_reference = msg->trace_reference;
		tracing_resume(session);
		gtpc_trace(req, info->imsi);
	}
}
