// SPDX-License-Identifier: GPL-2.0-or-later
/* The queue and pace of calls to mobiles, and the quiet after one that failed. */
#include <stdlib.h>

#include "gateway/engine/internal.h"

#define RUNNING_MAX 65536
#define QUEUE_SECONDS 10 /* of work at request-rate */
#define OVERFLOW_QUIET_MS 1000

struct wake_counts wake_counts;

static LLIST_HEAD(queue);
static struct osmo_timer_list pace_timer;

void wake_end(struct wake *wake)
{
	if (wake->stage == WAKE_QUEUED) {
		llist_del(&wake->queue_entry);
		wake_counts.queued--;
	} else {
		ggsn.front->hang_up(wake);
		wake_counts.running--;
	}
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

void wake_remember_sgsn(struct static_addr *entry, const struct ip_addr *sgsn)
{
	entry->reach.sgsn = *sgsn;
	entry->reach.sgsn_until_ms =
		loop_now_ms() + ggsn.conf->sgsn_lifetime_ms;
}

void wake_note_failure(struct wake *wake, const char *reason, bool mnrg)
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

void wake_back_off(struct wake *wake)
{
	struct static_addr *entry = wake->entry;

	entry->reach.mnrg = false;
	keep_quiet(wake->apn, entry, ggsn.conf->request_backoff_ms,
		   entry->reach.reason);
}

/* The mobile is back, so the report that it is unreachable must not be repeated. */
static void cancel_report(struct static_addr *entry)
{
	if (entry->reach.wake && entry->reach.wake->stage == WAKE_REPORTING)
		wake_end(entry->reach.wake);
}

static void paging_expired(void *wake)
{
	wake_note_failure(wake, "no-activation", false);
	wake_end(wake);
}

void wake_paging(struct wake *wake)
{
	wake->stage = WAKE_PAGING;
	osmo_timer_setup(&wake->timer, paging_expired, wake);
	loop_timer_ms(&wake->timer, ggsn.conf->request_timeout_ms);
}

/* The SGSN of another session of the subscriber, or else the one that we remember. */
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
	llist_del(&wake->queue_entry);
	wake_counts.queued--;
	wake_counts.running++;
	wake->stage = WAKE_LOCATING;
	ggsn.front->call(wake, known_sgsn(wake->entry));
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

struct static_addr *wake_entry(const struct apn *apn,
			       const struct ip_addr *addr)
{
	return apn->conf->network_request ?
		       statics_find(apn->conf->statics, addr) :
		       NULL;
}

void wake_start(struct apn *apn, const struct ip_addr *addr)
{
	struct static_addr *entry = wake_entry(apn, addr);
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
	/* The kernel sent this event before it got our order to be quiet. */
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
	llist_add_tail(&wake->queue_entry, &queue);
	wake_counts.queued++;
	pace(NULL);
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

void wake_subscriber_present(uint64_t imsi, const struct ip_addr *sgsn)
{
	struct static_addr *entry;
	const struct apn *apn;

	apn_for_each(apn) {
		for (entry = entries_of(apn, imsi); entry;
		     entry = entry->next) {
			end_quiet(apn, entry);
			wake_remember_sgsn(entry, sgsn);
		}
	}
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
	return wake_entry(session->apn, &addr);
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
		    entry->reach.wake->stage >= WAKE_NOTIFYING)
			return true;
	}
	return false;
}

/* The activation ends a call at any stage: its answers no longer matter. */
void wake_session_began(const struct session *session)
{
	for (int i = V4; i < FAMILIES; i++) {
		struct static_addr *entry = entry_of(session, i);

		if (!entry)
			continue;
		cancel_report(entry);
		if (entry->reach.wake) {
			wake_counts.activated++;
			wake_end(entry->reach.wake);
		}
		entry->reach = (struct reach){};
	}
}

void wake_session_ended(const struct session *session)
{
	for (int i = V4; i < FAMILIES; i++) {
		struct static_addr *entry = entry_of(session, i);

		if (entry && !session_is_lost(session))
			wake_remember_sgsn(entry, &session->info.sgsn);
	}
}

void wake_carry_over(struct apn *apn, struct statics *old)
{
	struct static_addr *entry;

	statics_for_each(entry, old) {
		struct static_addr *heir = wake_entry(apn, &entry->addr);

		if (heir && heir->imsi == entry->imsi) {
			heir->reach = entry->reach;
			if (heir->reach.wake)
				heir->reach.wake->entry = heir;
		} else if (entry->reach.wake) {
			wake_end(entry->reach.wake);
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
				wake_end(entry->reach.wake);
	osmo_timer_del(&pace_timer);
}

const char *wake_state_name(const struct apn *apn,
			    const struct static_addr *entry)
{
	static const char *const stages[] = {
		[WAKE_QUEUED] = "queued",
		[WAKE_LOCATING] = "asking-hlr",
		[WAKE_NOTIFYING] = "notifying",
		[WAKE_PAGING] = "paging",
	};

	if (session_find_address(apn, &entry->addr))
		return "active";
	if (entry->reach.wake && entry->reach.wake->stage != WAKE_REPORTING)
		return stages[entry->reach.wake->stage];
	if (entry->reach.quiet_until_ms <= loop_now_ms())
		return "idle";
	return entry->reach.mnrg ? "unreachable" : "backoff";
}
