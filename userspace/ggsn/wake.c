// SPDX-License-Identifier: GPL-2.0-or-later
#include "ggsn/wake.h"

#include <stdlib.h>

#include "core/base/random.h"
#include "ggsn/dormant.h"

#define RUNNING_MAX 65536
#define QUEUE_SECONDS 10 /* of work at request-rate */
#define OVERFLOW_QUIET_MS 1000
#define ENQUIRIES_MAX 3 /* of the HLR, in one procedure */

enum stage {
	QUEUED,
	REPORTING, /* it has failed, and the HLR is being told */
	ROUTEING,
	NOTIFYING,
	PAGING
};

struct wake {
	struct llist_head queue_entry;
	struct apn *apn;
	struct static_addr *entry;
	enum stage stage;
	struct gtpc_txn *txn;
	struct osmo_timer_list timer;
	uint32_t teid;
	unsigned int enquiries;
	/* The SGSN that was last notified, and what it answered (0: nothing). */
	struct ip_addr sgsn;
	uint8_t cause;
	bool guessed; /* from memory, and not from HLR or configuration */
};

struct wake_counts wake_counts;

static LLIST_HEAD(queue);
static struct osmo_timer_list pace_timer;

static bool uses_hlr(const struct apn *apn)
{
	return !apn->conf->notify_sgsn.family;
}

static void wake_free(struct wake *wake)
{
	if (wake->stage == QUEUED) {
		llist_del(&wake->queue_entry);
		wake_counts.queued--;
	} else {
		wake_counts.running--;
	}
	if (wake->txn)
		gtpc_cancel(wake->txn);
	osmo_timer_del(&wake->timer);
	wake->entry->reach.wake = NULL;
	free(wake);
}

static void keep_quiet(const struct apn *apn, struct static_addr *entry,
		       uint32_t ms, const char *reason)
{
	entry->reach.reason = reason;
	entry->reach.quiet_until_ms = loop_now_ms() + ms;
	dormant_quiet(apn, &entry->addr, ms ?: 1);
}

static void remember_sgsn(struct static_addr *entry, const struct ip_addr *sgsn)
{
	entry->reach.sgsn = *sgsn;
	entry->reach.sgsn_until_ms =
		loop_now_ms() + ggsn.conf->sgsn_lifetime_ms;
}

/* With @mnrg, the HLR is to tell us when the mobile is back. */
static void note_failure(struct wake *wake, const char *reason, bool mnrg)
{
	struct static_addr *entry = wake->entry;
	char imsi[DIGITS_STRLEN], addr[IP_STRLEN];

	log_limited(LOG_INFO, "cannot call IMSI %s at %s: %s",
		    digits_format(entry->imsi, imsi),
		    ip_addr_format(&entry->addr, addr), reason);
	entry->reach.mnrg = mnrg;
	keep_quiet(wake->apn, entry,
		   mnrg ? ggsn.conf->unreachable_ms :
			  ggsn.conf->request_backoff_ms,
		   reason);
	wake_counts.failed++;
}

static void fail(struct wake *wake, const char *reason, bool mnrg)
{
	note_failure(wake, reason, mnrg);
	wake_free(wake);
}

/* An HLR that has not taken the report will not tell of the mobile's return. */
static void reported(void *data, const struct gtp_msg *rsp)
{
	struct wake *wake = data;
	struct static_addr *entry = wake->entry;

	wake->txn = NULL;
	if (!rsp || !gtp_cause_accepted(rsp->cause) ||
	    gtp_has(rsp, map_cause)) {
		entry->reach.mnrg = false;
		keep_quiet(wake->apn, entry, ggsn.conf->request_backoff_ms,
			   entry->reach.reason);
	}
	wake_free(wake);
}

/* Repeated after the mobile's return, a report would be untrue. */
static void cancel_report(struct static_addr *entry)
{
	if (entry->reach.wake && entry->reach.wake->stage == REPORTING)
		wake_free(entry->reach.wake);
}

/* The Protection procedure's last step (9.2.2.2.2). */
static void fail_and_report(struct wake *wake, const char *reason)
{
	struct gtp_msg msg;

	gtp_init(&msg, GTP_FAILURE_REQ, 0, 0);
	gtp_set(&msg, imsi, wake->entry->imsi);
	wake->stage = REPORTING;
	wake->txn = gtpc_send(ggsn.gtpc, &ggsn.conf->hlr, &msg, msg.imsi,
			      reported, wake);
	note_failure(wake, reason, wake->txn);
	if (!wake->txn)
		wake_free(wake);
}

static void send_request(struct wake *wake, enum stage stage,
			 const struct ip_addr *to, struct gtp_msg *msg,
			 gtpc_done_fn *done)
{
	gtp_set(msg, imsi, wake->entry->imsi);
	wake->stage = stage;
	wake->txn = gtpc_send(ggsn.gtpc, to, msg, msg->imsi, done, wake);
	if (!wake->txn)
		fail(wake, "cannot-send", false);
}

static gtpc_done_fn routed, notified;

static void enquire(struct wake *wake)
{
	struct gtp_msg msg;

	gtp_init(&msg, GTP_ROUTEING_REQ, 0, 0);
	wake->enquiries++;
	send_request(wake, ROUTEING, &ggsn.conf->hlr, &msg, routed);
}

static void notify(struct wake *wake, const struct ip_addr *sgsn, bool guessed)
{
	const struct ip_addr *local = gtpc_advertised(
		&ggsn.conf->gtpc, GTPC_SIGNALLING, sgsn->family);
	const struct ip_addr *addr = &wake->entry->addr;
	struct pdp_addr eua;
	struct gtp_msg msg;

	if (!local || !ip_addr_is_unicast(sgsn)) {
		fail(wake, "sgsn-address-unusable", false);
		return;
	}
	if (addr->family == AF_INET)
		eua = (struct pdp_addr){ PDP_TYPE_IPV4, .has_v4 = true,
					 .v4 = addr->v4 };
	else
		eua = (struct pdp_addr){ PDP_TYPE_IPV6, .has_v6 = true,
					 .v6 = addr->v6 };
	wake->sgsn = *sgsn;
	wake->guessed = guessed;

	gtp_init(&msg, GTP_NOTIFY_REQ, 0, 0);
	gtp_set(&msg, teid_control, wake->teid);
	gtp_set(&msg, eua, eua);
	gtp_set_apn(&msg, wake->apn->name);
	gtp_set(&msg, addr_control, *local);
	send_request(wake, NOTIFYING, &wake->sgsn, &msg, notified);
}

static const char *sgsn_refusal(const struct wake *wake)
{
	return wake->cause ? gtp_cause_name(wake->cause) :
			     "sgsn-not-responding";
}

static bool sgsn_lacks_mobile(const struct wake *wake)
{
	return wake->cause == GTP_CAUSE_IMSI_UNKNOWN ||
	       wake->cause == GTP_CAUSE_MS_DETACHED;
}

static void follow_route(struct wake *wake, const struct ip_addr *sgsn)
{
	if (!ip_addr_equal(sgsn, &wake->sgsn))
		notify(wake, sgsn, false);
	else if (sgsn_lacks_mobile(wake))
		fail_and_report(wake, sgsn_refusal(wake));
	else
		fail(wake, sgsn_refusal(wake), false);
}

/*
 * The HLR lists us for Note MS GPRS Present when it gives a reason (9.2.2.2.1).
 * After an error of its own no note would come, so that is only a back-off.
 */
static void routed(void *data, const struct gtp_msg *rsp)
{
	struct wake *wake = data;

	wake->txn = NULL;
	if (!rsp)
		fail(wake, "hlr-not-responding", false);
	else if (!gtp_cause_accepted(rsp->cause))
		fail(wake, gtp_cause_name(rsp->cause), false);
	else if (gtp_has(rsp, absent_reason) &&
		 rsp->absent_reason != GTP_ABSENT_NO_PAGING &&
		 rsp->absent_reason != GTP_ABSENT_NO_PAGING_MSC)
		fail(wake, gtp_absent_reason_name(rsp->absent_reason), true);
	else if (gtp_has(rsp, map_cause) &&
		 rsp->map_cause != GTP_MAP_ABSENT_SUBSCRIBER)
		fail(wake, gtp_map_cause_name(rsp->map_cause), false);
	else if (gtp_has(rsp, map_cause) || !gtp_has(rsp, addr_control))
		fail_and_report(wake,
				gtp_map_cause_name(GTP_MAP_ABSENT_SUBSCRIBER));
	else
		follow_route(wake, &rsp->addr_control);
}

static void notified(void *data, const struct gtp_msg *rsp)
{
	struct wake *wake = data;
	const struct ip_addr *fixed = &wake->apn->conf->notify_sgsn;
	bool elsewhere;

	wake->txn = NULL;
	wake->cause = rsp ? rsp->cause : 0;
	if (gtp_cause_accepted(wake->cause)) {
		wake->stage = PAGING;
		loop_timer_ms(&wake->timer, ggsn.conf->request_timeout_ms);
		return;
	}
	wake->entry->reach.sgsn_until_ms = 0;
	/* A remembered SGSN may rightly call a mobile that has moved detached. */
	elsewhere = wake->cause == GTP_CAUSE_IMSI_UNKNOWN ||
		    (wake->guessed && (!rsp || sgsn_lacks_mobile(wake)));
	if (!uses_hlr(wake->apn) && elsewhere &&
	    !ip_addr_equal(fixed, &wake->sgsn))
		notify(wake, fixed, false);
	else if (uses_hlr(wake->apn) && elsewhere &&
		 wake->enquiries < ENQUIRIES_MAX)
		enquire(wake);
	else if (uses_hlr(wake->apn) && sgsn_lacks_mobile(wake))
		fail_and_report(wake, sgsn_refusal(wake));
	else
		fail(wake, sgsn_refusal(wake), false);
}

static void paging_expired(void *wake)
{
	fail(wake, "no-activation", false);
}

/* Another session of the subscriber knows best (TS 29.060 7.3.8). */
static const struct ip_addr *known_sgsn(const struct static_addr *entry)
{
	const struct session *session = session_find_imsi(entry->imsi, NULL);

	if (session && !session_is_lost(session))
		return &session->info.sgsn;
	return entry->reach.sgsn_until_ms > loop_now_ms() ? &entry->reach.sgsn :
							    NULL;
}

static void begin(struct wake *wake)
{
	const struct ip_addr *known = known_sgsn(wake->entry);

	llist_del(&wake->queue_entry);
	wake_counts.queued--;
	wake_counts.running++;
	wake->stage = ROUTEING;
	wake->teid = random_u32() ?: 1;
	if (known)
		notify(wake, known, true);
	else if (uses_hlr(wake->apn))
		enquire(wake);
	else
		notify(wake, &wake->apn->conf->notify_sgsn, false);
}

static void pace(void *data)
{
	unsigned int rate = ggsn.conf->request_rate;
	static struct loop_rate bucket;

	while (!llist_empty(&queue) && wake_counts.running < RUNNING_MAX &&
	       !ggsn_congested() &&
	       loop_rate_take(&bucket, rate, rate / 10 + 1))
		begin(llist_first_entry(&queue, struct wake, queue_entry));
	if (llist_empty(&queue) || osmo_timer_pending(&pace_timer))
		return;
	osmo_timer_setup(&pace_timer, pace, NULL);
	loop_timer_ms(&pace_timer, 1000 / rate + 10);
}

static struct static_addr *find_entry(const struct apn *apn,
				      const struct ip_addr *addr)
{
	return apn->conf->network_request ?
		       statics_find(apn->conf->statics, addr) :
		       NULL;
}

void wake_start(struct apn *apn, const struct ip_addr *addr)
{
	struct static_addr *entry = find_entry(apn, addr);
	struct wake *wake;

	if (entry && entry->reach.quiet_until_ms <= loop_now_ms())
		cancel_report(entry);
	if (!entry || entry->reach.wake)
		return;
	/* An activation that is under way may yet fail. */
	if (session_find_address(apn, addr)) {
		kernel_commit();
		if (session_find_address(apn, addr))
			return;
	}
	/* The event has crossed our order to be quiet. */
	if (entry->reach.quiet_until_ms > loop_now_ms()) {
		dormant_quiet(apn, addr,
			      entry->reach.quiet_until_ms - loop_now_ms());
		return;
	}
	entry->reach.mnrg = false;
	if (wake_counts.queued >= ggsn.conf->request_rate * QUEUE_SECONDS) {
		wake_counts.overflowed++;
		keep_quiet(apn, entry, OVERFLOW_QUIET_MS, "request-rate");
		return;
	}

	wake = entry->reach.wake = ggsn_alloc(sizeof(*wake));
	wake->apn = apn;
	wake->entry = entry;
	osmo_timer_setup(&wake->timer, paging_expired, wake);
	llist_add_tail(&wake->queue_entry, &queue);
	wake_counts.queued++;
	pace(NULL);
}

void wake_reject_request(struct gtpc_request *req, const struct gtp_msg *msg)
{
	const struct apn *apn = apn_find(msg->apn);
	struct static_addr *entry = NULL;
	struct ip_addr addr;
	uint8_t cause = msg->cause;

	if (msg->eua.has_v4)
		ip_addr_from_octets(&addr, &msg->eua.v4, sizeof(msg->eua.v4));
	else
		ip_addr_from_octets(&addr, &msg->eua.v6, sizeof(msg->eua.v6));
	if (apn)
		entry = find_entry(apn, &addr);
	if (entry)
		gtpc_trace(req, entry->imsi);
	gtpc_reject(req, msg->teid_control, GTP_CAUSE_ACCEPTED);
	if (!entry || !entry->reach.wake ||
	    entry->reach.wake->stage < NOTIFYING ||
	    entry->reach.wake->teid != msg->teid)
		return;

	/* Both codings of each cause are in use. */
	if (cause == GTP_CAUSE_MS_REFUSES_REQ)
		cause = GTP_CAUSE_MS_REFUSES;
	else if (cause == GTP_CAUSE_MS_NOT_RESPONDING_REQ)
		cause = GTP_CAUSE_MS_NOT_RESPONDING;
	remember_sgsn(entry, &entry->reach.wake->sgsn);
	fail(entry->reach.wake, gtp_cause_name(cause), false);
}

static void end_quiet(const struct apn *apn, struct static_addr *entry)
{
	cancel_report(entry);
	if (entry->reach.quiet_until_ms > loop_now_ms())
		dormant_quiet(apn, &entry->addr, 0);
	entry->reach.quiet_until_ms = 0;
	entry->reach.reason = NULL;
	entry->reach.mnrg = false;
}

static struct static_addr *entries_of(const struct apn *apn, uint64_t imsi)
{
	return apn->conf->network_request ?
		       statics_of(apn->conf->statics, imsi) :
		       NULL;
}

void wake_present_request(struct gtpc_request *req, const struct gtp_msg *msg)
{
	struct static_addr *entry;
	const struct apn *apn;

	apn_for_each(apn) {
		for (entry = entries_of(apn, msg->imsi); entry;
		     entry = entry->next) {
			end_quiet(apn, entry);
			remember_sgsn(entry, &msg->addr_control);
		}
	}
	kernel_then_accept(req, 0);
}

void wake_subscriber_seen(uint64_t imsi)
{
	struct static_addr *entry;
	const struct apn *apn;

	apn_for_each(apn)
		for (entry = entries_of(apn, imsi); entry; entry = entry->next)
			if (entry->reach.mnrg)
				end_quiet(apn, entry);
}

bool wake_may_call(uint64_t imsi)
{
	const struct apn *apn;

	apn_for_each(apn)
		if (entries_of(apn, imsi))
			return true;
	return false;
}

static struct static_addr *entry_of(const struct session *session, int index)
{
	struct ip_addr addr;

	if (!session->apn->conf->network_request ||
	    !session_address(session, index, &addr))
		return NULL;
	return find_entry(session->apn, &addr);
}

bool wake_covers(const struct session *session)
{
	return entry_of(session, V4) || entry_of(session, V6);
}

bool wake_is_calling(const struct session *session)
{
	for (int i = V4; i < FAMILIES; i++) {
		const struct static_addr *entry = entry_of(session, i);

		if (entry && entry->reach.wake &&
		    entry->reach.wake->stage >= NOTIFYING)
			return true;
	}
	return false;
}

/* Whatever stage the procedure is in, its answer no longer matters (7.3.8). */
void wake_session_began(const struct session *session)
{
	for (int i = V4; i < FAMILIES; i++) {
		struct static_addr *entry = entry_of(session, i);

		if (!entry)
			continue;
		cancel_report(entry);
		if (entry->reach.wake) {
			wake_counts.activated++;
			wake_free(entry->reach.wake);
		}
		entry->reach = (struct reach){};
	}
}

void wake_session_ended(const struct session *session)
{
	for (int i = V4; i < FAMILIES; i++) {
		struct static_addr *entry = entry_of(session, i);

		if (entry && !session_is_lost(session))
			remember_sgsn(entry, &session->info.sgsn);
	}
}

void wake_carry_over(struct apn *apn, struct statics *old)
{
	struct static_addr *entry;

	statics_for_each(entry, old) {
		struct static_addr *heir = find_entry(apn, &entry->addr);

		if (heir && heir->imsi == entry->imsi) {
			heir->reach = entry->reach;
			if (heir->reach.wake)
				heir->reach.wake->entry = heir;
		} else if (entry->reach.wake) {
			wake_free(entry->reach.wake);
		}
	}
}

void wake_stop(void)
{
	struct static_addr *entry;
	const struct apn *apn;

	apn_for_each(apn)
		statics_for_each(entry, apn->conf->statics)
			if (entry->reach.wake)
				wake_free(entry->reach.wake);
	osmo_timer_del(&pace_timer);
}

const char *wake_state_name(const struct apn *apn,
			    const struct static_addr *entry)
{
	static const char *const stages[] = {
		[QUEUED] = "queued",
		[ROUTEING] = "asking-hlr",
		[NOTIFYING] = "notifying",
		[PAGING] = "paging",
	};

	if (session_find_address(apn, &entry->addr))
		return "active";
	if (entry->reach.wake && entry->reach.wake->stage != REPORTING)
		return stages[entry->reach.wake->stage];
	if (entry->reach.quiet_until_ms <= loop_now_ms())
		return "idle";
	return entry->reach.mnrg ? "unreachable" : "backoff";
}
