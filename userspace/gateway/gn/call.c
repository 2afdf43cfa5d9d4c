// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Finds a mobile through the HLR, and has its SGSN ask it to activate (TS 23.060
 * 9.2.2.2, TS 29.060 7.3.8 to 7.3.11, 7.4).
 */
#include <stdlib.h>

#include "core/base/random.h"
#include "gateway/engine/wake.h"
#include "gateway/gn/gn.h"

#define ENQUIRIES_MAX 3 /* of the HLR, in one call */

struct call {
	struct wake *wake;
	struct gtpc_txn *txn;
	uint32_t teid;
	unsigned int enquiries;
	/* The SGSN that was last notified, and what it answered (0: nothing). */
	struct ip_addr sgsn;
	uint8_t cause;
	bool guessed; /* from memory, and not from HLR or configuration */
};

static bool uses_hlr(const struct call *call)
{
	return !call->wake->apn->conf->notify_sgsn.family;
}

static void fail(struct call *call, const char *reason, bool mnrg)
{
	wake_note_failure(call->wake, reason, mnrg);
	wake_end(call->wake);
}

/* An HLR that has not taken the report will not tell of the mobile's return. */
static void reported(void *data, const struct gtp_msg *rsp)
{
	struct call *call = data;

	call->txn = NULL;
	if (!rsp || !gtp_cause_accepted(rsp->cause) || gtp_has(rsp, map_cause))
		wake_back_off(call->wake);
	wake_end(call->wake);
}

/* Tells the HLR that the mobile is unreachable (TS 23.060 9.2.2.2.2). */
static void fail_and_report(struct call *call, const char *reason)
{
	struct gtp_msg msg;

	gtp_init(&msg, GTP_FAILURE_REQ, 0, 0);
	gtp_set(&msg, imsi, call->wake->entry->imsi);
	call->wake->stage = WAKE_REPORTING;
	call->txn = gtpc_send(ggsn.gtpc, &ggsn.conf->hlr, &msg, msg.imsi,
			      reported, call);
	wake_note_failure(call->wake, reason, call->txn);
	if (!call->txn)
		wake_end(call->wake);
}

static void send_request(struct call *call, enum wake_stage stage,
			 const struct ip_addr *to, struct gtp_msg *msg,
			 gtpc_done_fn *done)
{
	gtp_set(msg, imsi, call->wake->entry->imsi);
	call->wake->stage = stage;
	call->txn = gtpc_send(ggsn.gtpc, to, msg, msg->imsi, done, call);
	if (!call->txn)
		fail(call, "cannot-send", false);
}

static gtpc_done_fn routed, notified;

static void enquire(struct call *call)
{
	struct gtp_msg msg;

	gtp_init(&msg, GTP_ROUTEING_REQ, 0, 0);
	call->enquiries++;
	send_request(call, WAKE_LOCATING, &ggsn.conf->hlr, &msg, routed);
}

static void notify(struct call *call, const struct ip_addr *sgsn, bool guessed)
{
	const struct ip_addr *local = gtpc_advertised(
		&ggsn.conf->gtpc, GTPC_SIGNALLING, sgsn->family);
	const struct ip_addr *addr = &call->wake->entry->addr;
	struct pdp_addr eua;
	struct gtp_msg msg;

	if (!local || !ip_addr_is_unicast(sgsn)) {
		fail(call, "sgsn-address-unusable", false);
		return;
	}
	if (addr->family == AF_INET)
		eua = (struct pdp_addr){ PDP_TYPE_IPV4, .has_v4 = true,
					 .v4 = addr->v4 };
	else
		eua = (struct pdp_addr){ PDP_TYPE_IPV6, .has_v6 = true,
					 .v6 = addr->v6 };
	call->sgsn = *sgsn;
	call->guessed = guessed;

	gtp_init(&msg, GTP_NOTIFY_REQ, 0, 0);
	gtp_set(&msg, teid_control, call->teid);
	gtp_set(&msg, eua, eua);
	gtp_set_apn(&msg, call->wake->apn->name);
	gtp_set(&msg, addr_control, *local);
	send_request(call, WAKE_NOTIFYING, &call->sgsn, &msg, notified);
}

static const char *sgsn_refusal(const struct call *call)
{
	return call->cause ? gtp_cause_name(call->cause) :
			     "sgsn-not-responding";
}

static bool sgsn_lacks_mobile(const struct call *call)
{
	return call->cause == GTP_CAUSE_IMSI_UNKNOWN ||
	       call->cause == GTP_CAUSE_MS_DETACHED;
}

static void follow_route(struct call *call, const struct ip_addr *sgsn)
{
	if (!ip_addr_equal(sgsn, &call->sgsn))
		notify(call, sgsn, false);
	else if (sgsn_lacks_mobile(call))
		fail_and_report(call, sgsn_refusal(call));
	else
		fail(call, sgsn_refusal(call), false);
}

/*
 * An HLR that says why the mobile is absent will also tell of its return, with Note
 * MS GPRS Present (TS 23.060 9.2.2.2.1). After any other error it will not, so
 * that leads only to a back-off.
 */
static void routed(void *data, const struct gtp_msg *rsp)
{
	struct call *call = data;

	call->txn = NULL;
	if (!rsp)
		fail(call, "hlr-not-responding", false);
	else if (!gtp_cause_accepted(rsp->cause))
		fail(call, gtp_cause_name(rsp->cause), false);
	else if (gtp_has(rsp, absent_reason) &&
		 rsp->absent_reason != GTP_ABSENT_NO_PAGING &&
		 rsp->absent_reason != GTP_ABSENT_NO_PAGING_MSC)
		fail(call, gtp_absent_reason_name(rsp->absent_reason), true);
	else if (gtp_has(rsp, map_cause) &&
		 rsp->map_cause != GTP_MAP_ABSENT_SUBSCRIBER)
		fail(call, gtp_map_cause_name(rsp->map_cause), false);
	else if (gtp_has(rsp, map_cause) || !gtp_has(rsp, addr_control))
		fail_and_report(call,
				gtp_map_cause_name(GTP_MAP_ABSENT_SUBSCRIBER));
	else
		follow_route(call, &rsp->addr_control);
}

static void notified(void *data, const struct gtp_msg *rsp)
{
	struct call *call = data;
	const struct ip_addr *fixed = &call->wake->apn->conf->notify_sgsn;
	bool elsewhere;

	call->txn = NULL;
	call->cause = rsp ? rsp->cause : 0;
	if (gtp_cause_accepted(call->cause)) {
		wake_paging(call->wake);
		return;
	}
	call->wake->entry->reach.sgsn_until_ms = 0;
	/* If the SGSN was only a guess, "detached" may mean that the mobile has moved. */
	elsewhere = call->cause == GTP_CAUSE_IMSI_UNKNOWN ||
		    (call->guessed && (!rsp || sgsn_lacks_mobile(call)));
	if (!uses_hlr(call) && elsewhere && !ip_addr_equal(fixed, &call->sgsn))
		notify(call, fixed, false);
	else if (uses_hlr(call) && elsewhere && call->enquiries < ENQUIRIES_MAX)
		enquire(call);
	else if (uses_hlr(call) && sgsn_lacks_mobile(call))
		fail_and_report(call, sgsn_refusal(call));
	else
		fail(call, sgsn_refusal(call), false);
}

void gn_call(struct wake *wake, const struct ip_addr *known)
{
	struct call *call = wake->priv = ggsn_alloc(sizeof(*call));

	call->wake = wake;
	call->teid = random_u32() ?: 1;
	if (known)
		notify(call, known, true);
	else if (uses_hlr(call))
		enquire(call);
	else
		notify(call, &wake->apn->conf->notify_sgsn, false);
}

void gn_hang_up(struct wake *wake)
{
	struct call *call = wake->priv;

	if (call->txn)
		gtpc_cancel(call->txn);
	free(call);
}

void gn_call_rejected(struct gtpc_request *req, const struct gtp_msg *msg)
{
	const struct apn *apn = apn_find(msg->apn);
	struct static_addr *entry = NULL;
	struct ip_addr addr;
	uint8_t cause = msg->cause;
	struct call *call;

	if (msg->eua.has_v4)
		ip_addr_from_octets(&addr, &msg->eua.v4, sizeof(msg->eua.v4));
	else
		ip_addr_from_octets(&addr, &msg->eua.v6, sizeof(msg->eua.v6));
	if (apn)
		entry = wake_entry(apn, &addr);
	if (entry)
		gtpc_trace(req, entry->imsi);
	gtpc_reject(req, msg->teid_control, GTP_CAUSE_ACCEPTED);
	if (!entry || !entry->reach.wake ||
	    entry->reach.wake->stage < WAKE_NOTIFYING)
		return;
	call = entry->reach.wake->priv;
	if (call->teid != msg->teid)
		return;

	/* Each of these causes has a value for requests too, and SGSNs send either. */
	if (cause == GTP_CAUSE_MS_REFUSES_REQ)
		cause = GTP_CAUSE_MS_REFUSES;
	else if (cause == GTP_CAUSE_MS_NOT_RESPONDING_REQ)
		cause = GTP_CAUSE_MS_NOT_RESPONDING;
	wake_remember_sgsn(entry, &call->sgsn);
	fail(call, gtp_cause_name(cause), false);
}

void gn_mobile_present(struct gtpc_request *req, const struct gtp_msg *msg)
{
	wake_subscriber_present(msg->imsi, &msg->addr_control);
	gn_accept_when_committed(req, 0);
}
