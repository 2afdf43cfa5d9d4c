// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The paths to GGSNs, and the notice that they get of our restart (TS 23.007
 * 11).
 */
#include "sgsn/gn/gn.h"
#include "sgsn/plane/plane.h"

#define NOTICE_MS 60000

static struct gtpc_peer *notified[SGSN_KNOWN_MAX];
static unsigned int notified_count;
static struct osmo_timer_list notice_timer;

static bool add_known(const struct ip_addr *ggsn)
{
	for (unsigned int i = 0; i < sgsn.known_count; i++)
		if (ip_addr_equal(&sgsn.known[i], ggsn))
			return false;
	if (sgsn.known_count == SGSN_KNOWN_MAX)
		return false;
	sgsn.known[sgsn.known_count++] = *ggsn;
	return true;
}

void sgsn_path_join(struct sgsn_session *session, const struct ip_addr *ggsn,
		    const struct gtp_msg *rsp)
{
	struct gtpc_peer *peer = gtpc_peer_get(sgsn.gtpc, ggsn);
	struct fault fault;

	sgsn_session_leave_peer(session);
	session->ggsn = *ggsn;
	if (!peer)
		return;
	/* Before joining, so that a restart ends only the older sessions. */
	if (gtp_has(rsp, recovery))
		gtpc_peer_recovery(peer, rsp->recovery);
	if (llist_empty(&peer->contexts) && add_known(ggsn) &&
	    sgsn_state_file_store(&fault))
		log_limited(LOG_WARNING, "sgsn: %s", fault.text);
	session->peer = peer;
	session->peer_claimed = peer->claimed;
	llist_add_tail(&session->peer_entry, &peer->contexts);
}

static void end_notice(void *data)
{
	while (notified_count)
		gtpc_peer_put(notified[--notified_count]);
}

/* The last run's GGSNs keep its contexts until they see our new Recovery. */
void sgsn_path_start(const struct sgsn_state_file *last_run)
{
	for (unsigned int i = 0; i < last_run->ggsn_count; i++) {
		const struct ip_addr *ggsn = &last_run->ggsns[i];

		if (!sgsn_can_reach(ggsn) || !add_known(ggsn))
			continue;
		notified[notified_count] = gtpc_peer_get(sgsn.gtpc, ggsn);
		if (notified[notified_count])
			notified_count++;
	}
	if (!notified_count)
		return;
	gtpc_set_recovery(sgsn.gtpc, gtpc_recovery(sgsn.gtpc));
	osmo_timer_setup(&notice_timer, end_notice, NULL);
	loop_timer_ms(&notice_timer, NOTICE_MS);
}

void sgsn_path_stop(void)
{
	osmo_timer_del(&notice_timer);
	end_notice(NULL);
}
