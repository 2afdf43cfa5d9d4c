// SPDX-License-Identifier: GPL-2.0-or-later
#include "ggsn/path.h"

#include "ggsn/modify.h"
#include "ggsn/store.h"

/* Sessions that are off their peers' lists until they have been looked at. */
static LLIST_HEAD(suspects);

static void audit(struct session *session)
{
	if (session_is_lost(session)) {
		store_release_session(session, CLOSING_ABNORMAL);
	} else if (session->info.peer_recovery != session->peer->recovery) {
		/* With it, the next agent can tell a restart that it missed. */
		session_set_peer(session, session->peer);
		session->peer_claimed = -1;
		store_records(session);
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

void path_peer_lost(struct gtpc_peer *peer, enum gtpc_loss why)
{
	peer->priv = (void *)(uintptr_t)(path_epoch(peer) + 1);
	path_peer_recovery(peer);
}

void path_stop(void)
{
	loop_cancel(&audit_task);
}

void path_error_indication(const struct gsnl_msg *event)
{
	const struct ip_addr *local =
		gtpc_local(ggsn.gtpc, event->local.family);
	struct tunnel tunnel = { event->peer, event->peer_teid };
	struct context *ctx = context_find_tunnel(&tunnel);
	char imsi[DIGITS_STRLEN], peer[IP_STRLEN];

	if (!local || !ip_addr_equal(local, &event->local) || !ctx)
		return;
	ctx = context_settle(ctx->teid);
	/* Only the tunnel's own ends may speak for it. */
	if (!ctx || (!ip_addr_equal(&event->src, &ctx->tunnel.peer) &&
		     !ip_addr_equal(&event->src, &ctx->session->info.sgsn)))
		return;

	if (ctx->info.direct) {
		modify_tunnel_failed(ctx);
		return;
	}
	log_limited(LOG_NOTICE,
		    "Error Indication from %s: released IMSI %s NSAPI %u",
		    ip_addr_format(&event->src, peer),
		    digits_format(ctx->session->info.imsi, imsi),
		    ctx->info.nsapi);
	store_release(ctx, CLOSING_ABNORMAL);
}
