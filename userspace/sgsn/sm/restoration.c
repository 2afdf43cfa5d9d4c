// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Deactivates the contexts that a GGSN or the kernel has lost (TS 23.007 10,
 * 18, 20).
 */
#include "sgsn/gn/gn.h"
#include "sgsn/plane/plane.h"
#include "sgsn/sm/sm.h"

#define RELEASE_SLICE 64

static LLIST_HEAD(lost_sessions);

static void release_lost(struct loop_task *task)
{
	for (unsigned int i = 0; i < RELEASE_SLICE; i++) {
		struct sgsn_session *session = llist_first_entry_or_null(
			&lost_sessions, struct sgsn_session, peer_entry);
		struct sgsn_pdp *pdp, *any = NULL;
		uint8_t cause;

		if (!session)
			return;
		cause = session->lost;
		sgsn_session_leave_peer(session);
		sgsn_for_each_member(pdp, session) {
			sgsn_gn_gone(pdp);
			any = any ?: pdp;
		}
		sgsn_deactivate(any, cause, true);
	}
	loop_background(task);
}

static struct loop_task release_task = { .fn = release_lost };

void sgsn_restoration_peer_lost(struct gtpc_peer *peer, enum gtpc_loss why)
{
	bool restarted = why == GTPC_PEER_RESTARTED;
	struct sgsn_session *session, *next;

	llist_for_each_entry_safe(session, next, &peer->contexts, peer_entry) {
		/* This session's own Create Response reported the restart. */
		if (restarted && session->peer_claimed == peer->recovery)
			continue;
		session->lost = restarted ? SM_CAUSE_REACTIVATION :
					    SM_CAUSE_NETWORK_FAILURE;
		llist_move_tail(&session->peer_entry, &lost_sessions);
	}
	loop_background(&release_task);
}

/* We send no Delete: a restarted GGSN may have reused the TEID. */
static void error_indication(const struct ip_addr *ggsn, uint32_t teid)
{
	struct sgsn_pdp *pdp;

	hash_for_each_possible(&sgsn.tunnels, pdp, tunnel_node,
			       hash_u64(teid)) {
		if (pdp->ggsn_teid != teid ||
		    !ip_addr_equal(&pdp->ggsn, ggsn) ||
		    pdp->sm != SGSN_SM_ACTIVE)
			continue;
		log_limited(
			LOG_NOTICE,
			"sgsn: imsi %s nsapi %u: the GGSN has lost the tunnel",
			sgsn_imsi(pdp->mm), pdp->nsapi);
		sgsn_gn_gone(pdp);
		sgsn_deactivate(pdp, SM_CAUSE_REACTIVATION, false);
	}
}

static void lost_in_kernel(struct sgsn_pdp *pdp)
{
	sgsn_deactivate(pdp, SM_CAUSE_NETWORK_FAILURE, false);
}

const struct sgsn_plane_ops sgsn_plane_ops = {
	.lost = lost_in_kernel,
	.error_indication = error_indication,
};

void sgsn_restoration_stop(void)
{
	loop_cancel(&release_task);
}
