// SPDX-License-Identifier: GPL-2.0-or-later
/* Restarts and failures, a GGSN's and our own (TS 23.007 10, 11, 18, 20). */
#include "sgsn/context.h"

#define KNOWN_MAX 256
#define RELEASE_SLICE 64
#define GREETING_MS 60000

static struct ip_addr known[KNOWN_MAX];
static unsigned int known_count;

static struct gtpc_peer *greeted[KNOWN_MAX];
static unsigned int greeted_count;
static struct osmo_timer_list greeting;

static LLIST_HEAD(lost_sessions);

const struct ip_addr *sgsn_path_known(unsigned int *count)
{
	*count = known_count;
	return known;
}

static bool add_known(const struct ip_addr *ggsn)
{
	for (unsigned int i = 0; i < known_count; i++)
		if (ip_addr_equal(&known[i], ggsn))
			return false;
	if (known_count == KNOWN_MAX)
		return false;
	known[known_count++] = *ggsn;
	return true;
}

void sgsn_path_leave(struct sgsn_session *session)
{
	if (!session->peer)
		return;
	llist_del(&session->peer_entry);
	gtpc_peer_put(session->peer);
	session->peer = NULL;
	session->lost = 0;
}

void sgsn_path_join(struct sgsn_session *session, const struct ip_addr *ggsn,
		    const struct gtp_msg *rsp)
{
	struct gtpc_peer *peer = gtpc_peer_get(sgsn.gtpc, ggsn);
	struct fault fault;

	sgsn_path_leave(session);
	session->ggsn = *ggsn;
	if (!peer)
		return;
	/* First, so that a restart takes only the older sessions. */
	if (gtp_has(rsp, recovery))
		gtpc_peer_recovery(peer, rsp->recovery);
	if (llist_empty(&peer->contexts) && add_known(ggsn) &&
	    sgsn_memory_store(&fault))
		log_limited(LOG_WARNING, "sgsn: %s", fault.text);
	session->peer = peer;
	session->peer_claimed = peer->claimed;
	llist_add_tail(&session->peer_entry, &peer->contexts);
}

static void release_lost(struct loop_task *task)
{
	for (unsigned int i = 0; i < RELEASE_SLICE; i++) {
		struct sgsn_pdp *pdp, *any = NULL;
		struct sgsn_session *session;
		uint8_t cause;

		if (llist_empty(&lost_sessions))
			return;
		session = llist_first_entry(&lost_sessions, struct sgsn_session,
					    peer_entry);
		cause = session->lost;
		sgsn_path_leave(session);
		sgsn_for_each_member(pdp, session) {
			sgsn_gn_gone(pdp);
			any = any ?: pdp;
		}
		sgsn_deactivate(any, cause, true);
	}
	loop_background(task);
}

static struct loop_task release_task = { .fn = release_lost };

void sgsn_path_lost(struct gtpc_peer *peer, enum gtpc_loss why)
{
	bool restarted = why == GTPC_PEER_RESTARTED;
	struct sgsn_session *session, *next;

	llist_for_each_entry_safe(session, next, &peer->contexts, peer_entry) {
		/* The response that made it was the one that told of this. */
		if (restarted && session->peer_claimed == peer->recovery)
			continue;
		session->lost = restarted ? SM_CAUSE_REACTIVATION :
					    SM_CAUSE_NETWORK_FAILURE;
		llist_move_tail(&session->peer_entry, &lost_sessions);
	}
	loop_background(&release_task);
}

/* No Delete follows: a restarted GGSN may have given the TEID to another. */
void sgsn_path_error_indication(const struct ip_addr *ggsn, uint32_t teid)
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

static void end_greeting(void *data)
{
	while (greeted_count)
		gtpc_peer_put(greeted[--greeted_count]);
}

/* The GGSNs of the last run still have its contexts, until they hear of this. */
void sgsn_path_start(const struct sgsn_memory *memory)
{
	for (unsigned int i = 0; i < memory->ggsn_count; i++) {
		const struct ip_addr *ggsn = &memory->ggsns[i];

		if (!sgsn_gn_can_reach(ggsn) || !add_known(ggsn))
			continue;
		greeted[greeted_count] = gtpc_peer_get(sgsn.gtpc, ggsn);
		if (greeted[greeted_count])
			greeted_count++;
	}
	if (!greeted_count)
		return;
	gtpc_set_recovery(sgsn.gtpc, gtpc_recovery(sgsn.gtpc));
	osmo_timer_setup(&greeting, end_greeting, NULL);
	loop_timer_ms(&greeting, GREETING_MS);
}

void sgsn_path_stop(void)
{
	osmo_timer_del(&greeting);
	end_greeting(NULL);
	loop_cancel(&release_task);
	known_count = 0;
}
