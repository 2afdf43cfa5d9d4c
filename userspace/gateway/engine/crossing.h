/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The rules for procedures that cross: what becomes of an event that meets a
 * context while a request of ours about that context is open.
 */
#ifndef GSN_GATEWAY_ENGINE_CROSSING_H
#define GSN_GATEWAY_ENGINE_CROSSING_H

#include "gateway/model/session.h"

enum crossing {
	PEER_MODIFIES,
	PEER_MOVES_SESSION,
	PEER_DELETES,
	PEER_DELETES_LAST_ALONE,
	PEER_LINKS_SECONDARY,
	PEER_REPEATS_CREATE,
	PEER_REUSES_NSAPI_PRIMARY,
	PEER_REUSES_NSAPI_SECONDARY,
	PEER_REUSES_NSAPI_ELSEWHERE,
	PEER_REUSES_NSAPI_AND_TEID,
	WE_MODIFY,
	DHCP_MESSAGE,
	DHCP_LEASE_ENDS,
};

enum crossing_rule {
	PROCEED,
	REFUSE,
	IGNORE,
	RECHECK, /* proceed, and doubt the answer to our request */
	ABORT, /* give our request up */
	REPLACE, /* release the context, without a word to the peer */
	REPLACE_ALL, /* the same with its whole session */
};

static inline enum crossing_rule crossing_rule(const struct context *ctx,
					       enum crossing event)
{
	/* clang-format off */
	static const uint8_t rules[][CONTEXT_STATES] = {
		/* We are asking the peer:
		 *	nothing		to modify	to delete	to tear down
		 */

		/* A deletion wins over a modification (TS 29.060 7.3.5). Of two
		 * modifications both run, and our QoS is asked for again if the
		 * two ends may now differ.
		 */
		[PEER_MODIFIES] =
		{	PROCEED,	RECHECK,	REFUSE,		REFUSE },
		/* The new peer has not heard what we asked of the old one. A
		 * deletion goes on, since it ends the context whatever the answer.
		 */
		[PEER_MOVES_SESSION] =
		{	PROCEED,	ABORT,		PROCEED,	PROCEED },
		[PEER_DELETES] =
		{	PROCEED,	PROCEED,	PROCEED,	PROCEED },
		/* The last context goes only with a teardown (7.3.5): the peer may
		 * know of another that we have yet to hear of. If we are deleting
		 * the context too, both ends agree.
		 */
		[PEER_DELETES_LAST_ALONE] =
		{	IGNORE,		IGNORE,		PROCEED,	PROCEED },
		/* No context may join one that is going. */
		[PEER_LINKS_SECONDARY] =
		{	PROCEED,	PROCEED,	REFUSE,		REFUSE },
		/* The Create that made the context comes again, after our restart.
		 * IGNORE means that it does not count as a repetition, but as new.
		 */
		[PEER_REPEATS_CREATE] =
		{	PROCEED,	PROCEED,	IGNORE,		IGNORE },

		/* A Create has the context's NSAPI, and names its session. Only a
		 * secondary one can be right: it has overtaken the peer's answer
		 * to our Delete.
		 */
		[PEER_REUSES_NSAPI_PRIMARY] =
		{	REFUSE,		REFUSE,		REFUSE,		REFUSE },
		[PEER_REUSES_NSAPI_SECONDARY] =
		{	REFUSE,		REFUSE,		REPLACE,	REPLACE },
		/* A Create has the context's NSAPI, for another session. Usually
		 * the peer has lost the old session (7.3.1). But if we are deleting
		 * the context, the peer has only freed the NSAPI. The session's
		 * other contexts then live on, or wait for our teardown.
		 */
		[PEER_REUSES_NSAPI_ELSEWHERE] =
		{	REPLACE_ALL,	REPLACE_ALL,	REPLACE,	REPLACE },
		/* The same, but the peer reuses its control TEID too. A repetition
		 * of our teardown would then hit the new session.
		 */
		[PEER_REUSES_NSAPI_AND_TEID] =
		{	REPLACE_ALL,	REPLACE_ALL,	REPLACE,	REPLACE_ALL },

		/* A context has one request of ours at a time. A deletion is not
		 * in this table, since it always takes the place of any other.
		 */
		[WE_MODIFY] =
		{	PROCEED,	REFUSE,		REFUSE,		REFUSE },
		[DHCP_MESSAGE] =
		{	PROCEED,	PROCEED,	IGNORE,		IGNORE },
		/* For the session's first context, in whose name a teardown goes. */
		[DHCP_LEASE_ENDS] =
		{	PROCEED,	PROCEED,	PROCEED,	IGNORE },
	};
	/* clang-format on */

	return rules[event][context_state(ctx)];
}

#endif
