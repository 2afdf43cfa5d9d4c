// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Sessions whose IPv4 address comes from a DHCP server (TS 23.060 9.2.2.1). The
 * session takes the address of the lease, and ends with the lease.
 */
#include "gateway/engine/internal.h"
#include "gateway/gi/gi.h"

static void end_session(struct session *session, const char *why)
{
	char imsi[DIGITS_STRLEN];

	if (crossing_rule(session->contexts, DHCP_LEASE_ENDS) == IGNORE)
		return;
	log_limited(LOG_NOTICE, "deactivating IMSI %s: %s",
		    digits_format(session->info.imsi, imsi), why);
	deactivate_session(session, false, NULL);
}

static void lease_expired(void *data)
{
	struct session *session = data;

	if (ggsn.adopting) {
		loop_timer_ms(&session->lease->expiry, 1000);
		return;
	}
	session = session_settle(session->info.teid);
	if (session)
		end_session(session, "its DHCP lease has run out");
}

void lease_watch(struct session *session)
{
	uint64_t end_ms = session->info.lease_end * UINT64_C(1000),
		 now_ms = loop_wall_ms();
	struct osmo_timer_list *expiry;

	if (!end_ms && !session->lease)
		return;
	expiry = &relay_lease(session)->expiry;
	osmo_timer_del(expiry);
	osmo_timer_setup(expiry, lease_expired, session);
	if (end_ms)
		loop_timer_ms(expiry, end_ms > now_ms ? end_ms - now_ms : 0);
}

void lease_from_mobile(struct context *ctx, struct octets packet)
{
	struct session *session = ctx->session;
	struct in_addr own = session->info.addr.v4;
	struct dhcp_msg msg;

	if (!(session->info.flags & SESSION_DHCP) || !session->apn->relay ||
	    crossing_rule(ctx, DHCP_MESSAGE) == IGNORE ||
	    dhcp_decode_packet(&msg, packet.data, packet.len) ||
	    dhcp_is_reply(msg.type))
		return;
	/* A mobile may renew, release or decline only its own address. */
	if ((msg.ciaddr.s_addr && msg.ciaddr.s_addr != own.s_addr) ||
	    (msg.type == DHCP_DECLINE && msg.requested.s_addr != own.s_addr))
		return;

	relay_to_server(ctx, &msg);
	if (own.s_addr &&
	    (msg.type == DHCP_RELEASE || msg.type == DHCP_DECLINE))
		end_session(session, "the mobile has given up its address");
}

static void announce(uint64_t teid)
{
	struct context *ctx = context_settle(teid);

	if (ctx && ctx->info.resume == RESUME_ANNOUNCE &&
	    crossing_rule(ctx, WE_MODIFY) == PROCEED)
		renegotiate_address(ctx);
}

/* NULL, or why the session cannot have @yiaddr. */
static const char *bind_address(struct context *ctx, struct in_addr yiaddr)
{
	struct session *session = ctx->session;
	struct pdp_addr bound = session->info.addr;
	struct ip_addr addr = { .family = AF_INET };
	const struct apn *apn = session->apn;

	if (bound.v4.s_addr)
		return bound.v4.s_addr == yiaddr.s_addr ?
			       NULL :
			       "the DHCP server has changed its address";
	addr.v4 = bound.v4 = yiaddr;
	if (!prefixes_contain(&apn->conf->pools, &addr))
		return "the DHCP server gave an address outside the APN's pool";
	if (session_find_address(apn, &addr) ||
	    statics_find(apn->conf->statics, &addr) ||
	    ip_addr_equal(&addr, &apn->gateways[V4]))
		return "the DHCP server gave an address that is in use";

	ctx->info.resume = RESUME_ANNOUNCE;
	if (!commit_address(ctx, &bound))
		return "the kernel refused the DHCP server's address";
	return NULL;
}

static void acknowledged(struct context *ctx, struct dhcp_msg *msg)
{
	struct session *session = ctx->session;
	uint64_t end = (uint64_t)ggsn_time() + msg->lease + 1;
	const char *why;

	session->info.lease_end = msg->lease && end < UINT32_MAX ? end : 0;
	why = bind_address(ctx, msg->yiaddr);
	if (why) {
		end_session(session, why);
		return;
	}
	lease_watch(session);
	commit_notes(session);
	relay_to_mobile(ctx, msg);
	if (ctx->info.resume == RESUME_ANNOUNCE)
		ggsn_later(announce, ctx->teid);
}

void lease_from_server(const struct apn *apn, uint32_t teid,
		       struct dhcp_msg *msg)
{
	struct session *session = session_settle(teid);
	struct context *ctx;

	if (!session || session->apn != apn)
		return;
	ctx = relay_asker(session, msg);
	if (!ctx || crossing_rule(ctx, DHCP_MESSAGE) == IGNORE)
		return;

	/* The answer to a DHCPINFORM assigns no address. */
	if (msg->type == DHCP_ACK && msg->yiaddr.s_addr) {
		acknowledged(ctx, msg);
		return;
	}
	relay_to_mobile(ctx, msg);
	if (msg->type == DHCP_NAK && session->info.addr.v4.s_addr)
		end_session(session, "the DHCP server refused its lease");
}
