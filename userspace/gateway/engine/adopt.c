// SPDX-License-Identifier: GPL-2.0-or-later
/* Rebuilds sessions from the contexts that an earlier agent left. */
#include <errno.h>

#include "gateway/charging/charging.h"
#include "gateway/engine/internal.h"
#include "gateway/gi/gi.h"

static struct session *adopt_session(struct apn *apn,
				     const struct record *record)
{
	const struct session_info *info = &record->session;
	struct gtpc_peer *peer;
	struct session *session;

	if (!gtpc_local(ggsn.gtpc, info->sgsn.family))
		return NULL;
	peer = gtpc_peer_get(ggsn.gtpc, &info->sgsn);
	if (!peer)
		return NULL;
	session = session_new(apn, info, peer);
	gtpc_peer_put(peer);

	/* If the peer's next Recovery differs from the stored one, the session is lost. */
	session->info.peer_recovery = info->peer_recovery;
	session->peer_claimed = -1;
	gtpc_peer_recall(peer, info->peer_recovery);
	if (session_is_lost(session) ||
	    (info->peer_recovery < 0 && peer->recovery >= 0))
		path_audit(session);
	neighbour_adopt(session, record->context.started);
	tracing_resume(session);
	lease_watch(session);
	return session;
}

static struct session *session_for(struct apn *apn, const struct record *record)
{
	struct session *session = session_find(record->session.teid);

	if (!session)
		return adopt_session(apn, record);
	if (session->apn != apn || session->info.imsi != record->session.imsi ||
	    session_context(session, record->context.nsapi))
		return NULL;
	/* The last agent died after it wrote a DHCP address to only some records. */
	if (record->session.addr.v4.s_addr && !session->info.addr.v4.s_addr) {
		session_set_address(session, &record->session.addr);
		session->info.lease_end = record->session.lease_end;
		lease_watch(session);
	}
	return session;
}

bool adopt_context(struct apn *apn, const struct gsnl_msg *msg)
{
	struct tunnel tunnel = { msg->peer, msg->peer_teid };
	struct record records[2];
	struct session *session;
	struct context *ctx;
	int count;

	count = record_decode(records, msg->record.data, msg->record.len);
	if (count < 0) {
		if (count != -ENOENT)
			log_limited(
				LOG_WARNING,
				"left TEID %u on %s alone: its record is %s",
				msg->teid, apn->link,
				count == -EINVAL ? "damaged" :
						   "of a later gsnd");
		return false;
	}
	if (msg->flags & GSN_PDP_F_CLOSED) {
		charging_adopt_closed(apn, msg->teid, records, count,
				      &msg->stats);
		return true;
	}
	session = session_for(apn, &records[0]);
	if (!session) {
		log_limited(
			LOG_WARNING,
			"left TEID %u on %s alone: its session is not usable",
			msg->teid, apn->link);
		return false;
	}

	ctx = context_new(session, msg->teid, &tunnel);
	ctx->info = records[0].context;
	ctx->adopted = true;
	context_set_filters(ctx, msg->filters.list, msg->filters.count);
	charging_adopt(ctx, records, count);
	if (msg->flags & GSN_PDP_F_HOLD)
		kernel_unhold(ctx);
	return true;
}
