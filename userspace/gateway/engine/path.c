// SPDX-License-Identifier: GPL-2.0-or-later
/* Restarts, of peers and our own, and the sessions that they end (TS 23.007). */
#include "core/base/state.h"
#include "gateway/engine/internal.h"

/* Sessions that are off their peers' lists until they have been looked at. */
static LLIST_HEAD(suspects);

static void audit(struct session *session)
{
	if (session_is_lost(session)) {
		commit_close_session(session, CLOSING_ABNORMAL);
	} else if (session->info.peer_recovery != session->peer->recovery) {
		/* Store the peer's counter, so that the next agent can tell a restart. */
		session_set_peer(session, session->peer);
		session->peer_claimed = -1;
		commit_notes(session);
	} else {
		llist_move_tail(&session->peer_entry, &session->peer->contexts);
	}
}

static void audit_slice(struct loop_task *task)
{
	kernel_commit();
	for (int i = 0; i < GGSN_SLICE && !llist_empty(&suspects); i++)
		audit(llist_first_entry(&suspects, struct session, peer_entry));
	if (!llist_empty(&suspects))
		loop_background(task);
}

static struct loop_task audit_task = { .fn = audit_slice };

void path_audit_now(void)
{
	if (!llist_empty(&suspects))
		audit_slice(&audit_task);
}

void path_audit(struct session *session)
{
	llist_move_tail(&session->peer_entry, &suspects);
	loop_background(&audit_task);
}

void path_peer_recovery(struct gtpc_peer *peer)
{
	if (llist_empty(&peer->contexts))
		return;
	llist_splice_init(&peer->contexts, &suspects);
	loop_background(&audit_task);
}

void path_peer_lost(struct gtpc_peer *peer)
{
	peer->priv = (void *)(uintptr_t)(peer_epoch(peer) + 1);
	path_peer_recovery(peer);
}

void path_stop(void)
{
	loop_cancel(&audit_task);
}

void path_raise_recovery(void)
{
	struct fault fault;
	int recovery = state_recovery("ggsn", true, &fault);

	/* Without a new counter, reconcile.c tells the peers of each lost context. */
	if (recovery < 0) {
		log_error("cannot raise the restart counter: %s", fault.text);
		return;
	}
	log_warn("all contexts are gone; the restart counter is now %d",
		 recovery);
	ggsn.recovery = recovery;
	gtpc_set_recovery(ggsn.gtpc, recovery);
}
