// SPDX-License-Identifier: GPL-2.0-or-later
/* What the module reports: packets that it cannot decide on, limits and losses. */
#include "gateway/charging/charging.h"
#include "gateway/engine/internal.h"
#include "gateway/gi/gi.h"

static void error_indication(const struct gsnl_msg *event)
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
		renegotiate_tunnel(ctx);
		return;
	}
	log_limited(LOG_NOTICE,
		    "Error Indication from %s: released IMSI %s NSAPI %u",
		    ip_addr_format(&event->src, peer),
		    digits_format(ctx->session->info.imsi, imsi),
		    ctx->info.nsapi);
	commit_close(ctx, CLOSING_ABNORMAL);
}

static void context_event(struct context *ctx, const struct gsnl_msg *msg)
{
	struct octets packet = { msg->packet.data, msg->packet.len };

	switch (msg->event) {
	case GSN_EVENT_PACKET:
		if (packet.len && packet.data[0] >> 4 == 6)
			neighbour_input(ctx, packet);
		else
			lease_from_mobile(ctx, packet);
		break;
	case GSN_EVENT_THRESHOLD:
		charging_split(ctx, CLOSING_VOLUME, NULL);
		break;
	case GSN_EVENT_REMOVED:
		deactivate_vanished(ctx, &msg->stats);
		break;
	default:
		break;
	}
}

static void kernel_event(const struct gsnl_msg *msg, void *arg)
{
	struct apn *apn = apn_by_ifindex(msg->ifindex);
	struct context *ctx;
	struct ip_addr addr;

	if (msg->cmd != GSN_CMD_EVENT)
		return;
	if (msg->event == GSN_EVENT_ERROR_INDICATION) {
		error_indication(msg);
	} else if (apn && msg->event == GSN_EVENT_WAKE) {
		addr = dormant_address(msg);
		wake_start(apn, &addr);
	} else if (apn) {
		ctx = context_settle(msg->teid);
		if (ctx && ctx->session->apn == apn)
			context_event(ctx, msg);
	}
}

int events_connect(struct fault *fault)
{
	static const struct kernel_listener listener = { kernel_event,
							 reconcile_again };

	/* A dump cannot outlive the socket that began it. */
	reconcile_stop();
	return kernel_open(&listener, fault);
}
