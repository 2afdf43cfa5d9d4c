// SPDX-License-Identifier: GPL-2.0-or-later
/* Traces that a peer orders for a subscriber. */
#include "core/control/trace.h"
#include "gateway/engine/internal.h"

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

void tracing_order(struct session *session, const struct request *request)
{
	if (request->trace == TRACING_STOP) {
		tracing_session_ended(session);
		session->info.flags &= ~SESSION_TRACED;
	} else if (request->trace == TRACING_START) {
		session->info.flags |= SESSION_TRACED;
		session->info.trace_reference = request->trace_reference;
		tracing_resume(session);
	}
}
