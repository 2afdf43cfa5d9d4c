// SPDX-License-Identifier: GPL-2.0-or-later
/* The elements and causes that several of GTPv1's messages share. */
#include "core/control/refusal.h"
#include "gateway/gn/gn.h"

/* Trace Activity Control, in Additional Trace Info (7.7.62). */
#define ACTIVITY_CONTROL 8

static bool reachable(const struct ip_addr *addr)
{
	return ip_addr_is_unicast(addr) && gtpc_local(ggsn.gtpc, addr->family);
}

/* 7.3.3: given both, we use IPv6 if we can. */
struct ip_addr gn_reachable(const struct ip_addr *addr,
			    const struct ip_addr *alt)
{
	if (alt->family && reachable(alt) &&
	    (!reachable(addr) || addr->family == AF_INET))
		return *alt;
	return reachable(addr) ? *addr : (struct ip_addr){};
}

static enum trace_order trace_order(const struct gtp_msg *msg)
{
	if (msg->trace_info.len > ACTIVITY_CONTROL &&
	    !msg->trace_info.data[ACTIVITY_CONTROL])
		return TRACING_STOP;
	if (gtp_has(msg, trace_reference) || gtp_has(msg, trace_info))
		return TRACING_START;
	return TRACING_KEEP;
}

void gn_read_request(struct request *request, const struct gtp_msg *msg)
{
	request->peer = gn_reachable(&msg->addr_control, &msg->alt_control);
	request->peer_teid = msg->teid_control;
	request->tunnel.peer = gn_reachable(&msg->addr_data, &msg->alt_data);
	request->tunnel.teid = msg->teid_data;
	request->recovery = gtp_has(msg, recovery) ? msg->recovery : -1;
	request->nsapi = msg->nsapi;
	request->qos = msg->qos;
	request->has_tft = gtp_has(msg, tft);
	request->tft = msg->tft;
	request->has_imei = gtp_has(msg, imei);
	request->imei = msg->imei;
	request->has_rat_type = gtp_has(msg, rat_type);
	request->rat_type = msg->rat_type;
	request->has_plmn = gtp_has(msg, rai);
	if (request->has_plmn)
		plmn_encode(&msg->rai.plmn, request->plmn);
	request->trace = trace_order(msg);
	request->trace_reference = msg->trace_reference;
}

static const struct ip_addr *our_address(enum gtpc_plane plane, int family)
{
	return gtpc_advertised(&ggsn.conf->gtpc, plane, family);
}

static const struct ip_addr *our_alternative(enum gtpc_plane plane, int family)
{
	return our_address(plane, family == AF_INET ? AF_INET6 : AF_INET);
}

void gn_accept(struct gtp_msg *rsp, const struct outcome *outcome)
{
	static const uint8_t causes[] = {
		[FAMILIES_AS_ASKED] = GTP_CAUSE_ACCEPTED,
		[ONE_FAMILY_BY_APN] = GTP_CAUSE_NEW_TYPE_PREFERENCE,
		[ONE_FAMILY_BY_PEER] = GTP_CAUSE_NEW_TYPE_SINGLE,
	};
	const struct context *ctx = outcome->ctx;
	int control = ctx->session->info.sgsn.family;
	int data = ctx->tunnel.peer.family;
	const struct ip_addr *alt = our_alternative(GTPC_SIGNALLING, control);

	gtp_init(rsp, 0, outcome->peer_teid, 0);
	gtp_set(rsp, cause, causes[outcome->families]);
	gtp_set(rsp, recovery, ggsn.recovery);
	gtp_set(rsp, teid_data, ctx->teid);
	gtp_set(rsp, charging_id, ctx->info.charging_id);
	gtp_set(rsp, qos, outcome->qos);
	/* 7.3.2: the SGSN's family first, the other as the alternative. */
	gtp_set(rsp, addr_control, *our_address(GTPC_SIGNALLING, control));
	gtp_set(rsp, addr_data, *our_address(GTPC_USER_DATA, data));
	if (alt) {
		gtp_set(rsp, alt_control, *alt);
		gtp_set(rsp, alt_data, *our_alternative(GTPC_USER_DATA, data));
	}
}

static uint8_t cause_of(enum verdict verdict, uint8_t type)
{
	static const uint8_t causes[] = {
		[REFUSE_NO_CONTEXT] = GTP_CAUSE_NON_EXISTENT,
		[REFUSE_INVALID] = GTP_CAUSE_IE_INCORRECT,
		[REFUSE_NO_RESOURCES] = GTP_CAUSE_NO_RESOURCES,
		[REFUSE_NO_MEMORY] = GTP_CAUSE_NO_MEMORY,
		[REFUSE_FAILURE] = GTP_CAUSE_SYSTEM_FAILURE,
		[REFUSE_UNKNOWN_APN] = GTP_CAUSE_UNKNOWN_APN,
		[REFUSE_NOT_SUBSCRIBED] = GTP_CAUSE_NO_SUBSCRIPTION,
		[REFUSE_AUTHENTICATION] = GTP_CAUSE_USER_AUTH_FAILED,
		[REFUSE_ADDRESS] = GTP_CAUSE_UNKNOWN_PDP_TYPE,
		[REFUSE_POOL_EMPTY] = GTP_CAUSE_NO_ADDRESSES,
		[REFUSE_TFT_SEMANTIC] = GTP_CAUSE_TFT_SEMANTIC,
		[REFUSE_TFT_SYNTAX] = GTP_CAUSE_TFT_SYNTAX,
		[REFUSE_FILTER_SEMANTIC] = GTP_CAUSE_FILTER_SEMANTIC,
		[REFUSE_FILTER_SYNTAX] = GTP_CAUSE_FILTER_SYNTAX,
		[REFUSE_SECOND_WITHOUT_TFT] = GTP_CAUSE_NO_TFT_EXISTS,
	};

	if (verdict == REFUSE_NO_CONTEXT && type == GTP_CREATE_REQ)
		return GTP_CAUSE_CONTEXT_NOT_FOUND;
	return causes[verdict];
}

void gn_reject(struct gtpc_request *req, const struct outcome *outcome,
	       const char *apn)
{
	uint8_t cause = cause_of(outcome->verdict, req->type);
	char imsi[DIGITS_STRLEN], peer[IP_STRLEN];
	struct gtp_msg rsp;

	log_limited(LOG_NOTICE, "rejected %s of IMSI %s from %s: %s: %s",
		    gtp_type_name(req->type),
		    req->imsi ? digits_format(req->imsi, imsi) : "unknown",
		    ip_addr_format(&req->from, peer), gtp_cause_name(cause),
		    outcome->why);
	refusal_note(req->imsi, "ggsn", gtp_type_name(req->type),
		     gtp_cause_name(cause), .reason = outcome->why,
		     .peer = &req->from, .apn = apn);
	/* 8.2: without a context, the header's TEID is 0. */
	gtp_init(&rsp, 0,
		 outcome->verdict == REFUSE_NO_CONTEXT ? 0 : outcome->peer_teid,
		 0);
	gtp_set(&rsp, cause, cause);
	if (req->type != GTP_DELETE_REQ)
		gtp_set(&rsp, recovery, ggsn.recovery);
	if (outcome->pco.len)
		gtp_set(&rsp, pco, outcome->pco);
	gtpc_reply(req, &rsp);
}

static void accept_plainly(void *req, uint32_t teid)
{
	gtpc_reject(req, teid, GTP_CAUSE_ACCEPTED);
}

void gn_accept_when_committed(struct gtpc_request *req, uint32_t teid)
{
	commit_then(accept_plainly, req, teid);
}
