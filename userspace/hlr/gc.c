// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Gc over GTP (TS 29.060 7.4, TS 23.060 9.2.2.2). The role is both the register
 * and the GSN that converts the protocol, so no MAP is ever coded.
 */
#include <stdlib.h>

#include "core/base/state.h"
#include "hlr/hlr.h"

/* The sweep pauses while this many Note MS GPRS Present are unanswered. */
#define GC_SWEEP_WINDOW 256
#define GC_SWEEP_PAUSE_MS 10
#define GC_RETRY_MS 60000

struct gc_note {
	struct llist_head entry;
	uint64_t imsi;
	struct ip_addr ggsn;
};

static struct gtpc *gc;
static LLIST_HEAD(notes);
static struct osmo_timer_list sweep_timer;
static uint64_t sweep_cursor;

static void gc_sweep_later(void)
{
	if (!osmo_timer_pending(&sweep_timer))
		loop_timer_ms(&sweep_timer, GC_RETRY_MS);
}

static void gc_note_free(struct gc_note *note)
{
	llist_del(&note->entry);
	free(note);
}

/* A GGSN stays on the list until it has answered. */
static void gc_note_done(void *data, const struct gtp_msg *rsp)
{
	struct gc_note *note = data;

	if (rsp) {
		db_begin(false);
		store_ggsn_remove(note->imsi, &note->ggsn);
		db_end(NULL);
	} else {
		gc_sweep_later();
	}
	gc_note_free(note);
}

static void gc_note_send(const struct record *rec, const struct ip_addr *ggsn)
{
	struct gc_note *note = malloc(sizeof(*note));
	struct gtp_msg msg;

	gtp_init(&msg, GTP_PRESENT_REQ, 0, 0);
	gtp_set(&msg, imsi, rec->sub.imsi);
	gtp_set(&msg, addr_control, rec->at.sgsn.addr);
	if (!note ||
	    !gtpc_send(gc, ggsn, &msg, rec->sub.imsi, gc_note_done, note)) {
		free(note);
		gc_sweep_later();
		return;
	}
	note->imsi = rec->sub.imsi;
	note->ggsn = *ggsn;
	llist_add(&note->entry, &notes);
}

void hlr_gc_announce(const struct record *rec)
{
	struct store_ggsn list[STORE_MAX_GGSNS];
	unsigned int count;

	if (!gc || rec->at.mnrg || rec->at.purged || !rec->at.sgsn.addr.family)
		return;
	count = store_ggsns(list, rec->sub.imsi);
	for (unsigned int i = 0; i < count; i++)
		gc_note_send(rec, &list[i].addr);
}

/* Sends the notes that a restart or a silent GGSN has left undelivered. */
static void gc_sweep(void *data)
{
	struct record rec;
	bool more = true;

	db_begin(false);
	for (int i = 0;
	     more && i < HLR_SLICE && gtpc_outstanding(gc) < GC_SWEEP_WINDOW;
	     i++) {
		sweep_cursor = store_next_listed(sweep_cursor);
		more = sweep_cursor;
		if (more && store_load(&rec, sweep_cursor))
			hlr_gc_announce(&rec);
	}
	db_end(NULL);
	if (more)
		loop_timer_ms(&sweep_timer, GC_SWEEP_PAUSE_MS);
}

static void gc_list(struct gtp_msg *rsp, const struct record *rec,
		    const struct gtpc_request *req)
{
	/* 9.2.2.2.2: the list gets our number, since we convert the protocol. */
	const struct store_ggsn ggsn = { req->from, hlr_conf->number };

	if (store_ggsn_add(rec->sub.imsi, &ggsn))
		return;
	gtp_init(rsp, 0, 0, 0);
	gtp_set(rsp, cause, GTP_CAUSE_NO_RESOURCES);
}

static void gc_set_mnrg(struct record *rec, uint8_t reason)
{
	if (rec->at.mnrg && rec->at.mnrr == reason)
		return;
	rec->at.mnrg = true;
	rec->at.mnrr = reason;
	rec->at.mnrg_since = loop_wall_ms() / 1000;
	store_save_location(rec);
}

/*
 * MNRG expires after unreachable-time. If the mobile's attach overtakes a
 * Failure Report, the report sets the flag, and no SGSN would ever clear it.
 */
static bool gc_mnrg_holds(const struct record_location *at)
{
	return at->mnrg && (!hlr_conf->unreachable_ms ||
			    loop_wall_ms() < at->mnrg_since * 1000 +
						     hlr_conf->unreachable_ms);
}

static void gc_routeing(struct gtp_msg *rsp, struct record *rec,
			const struct gtpc_request *req)
{
	const struct record_location *at = &rec->at;

	if (rec->sub.barring == BARRING_ALL) {
		gtp_set(rsp, map_cause, GTP_MAP_CALL_BARRED);
		return;
	}
	if (at->purged || !at->sgsn.addr.family) {
		gc_set_mnrg(rec, at->purged ? GTP_ABSENT_PURGED :
					      GTP_ABSENT_DEREGISTERED);
		gtp_set(rsp, map_cause, GTP_MAP_ABSENT_SUBSCRIBER);
	} else {
		gtp_set(rsp, addr_control, at->sgsn.addr);
		if (!gc_mnrg_holds(at))
			return;
	}
	gtp_set(rsp, absent_reason, at->mnrr);
	if (at->mnrr != GTP_ABSENT_NO_PAGING)
		gc_list(rsp, rec, req);
}

static void gc_failure(struct gtp_msg *rsp, struct record *rec,
		       const struct gtpc_request *req)
{
	rec->at.mnrg = false; /* to start its time afresh */
	gc_set_mnrg(rec, GTP_ABSENT_GPRS_DETACHED);
	gc_list(rsp, rec, req);
}

static void gc_request(struct gtpc_request *req, const struct gtp_msg *msg)
{
	bool routeing = msg->type == GTP_ROUTEING_REQ;
	struct gtp_msg rsp;
	struct record rec;

	gtp_init(&rsp, 0, 0, 0);
	gtp_set(&rsp, cause, GTP_CAUSE_ACCEPTED);
	db_begin(false);
	if (!store_load(&rec, msg->imsi))
		gtp_set(&rsp, map_cause, GTP_MAP_UNKNOWN_SUBSCRIBER);
	else if (routeing)
		gc_routeing(&rsp, &rec, req);
	else
		gc_failure(&rsp, &rec, req);
	if (db_end(NULL)) {
		gtp_init(&rsp, 0, 0, 0);
		gtp_set(&rsp, cause, GTP_CAUSE_ACCEPTED);
		gtp_set(&rsp, map_cause, GTP_MAP_SYSTEM_FAILURE);
	}
	if (routeing)
		gtp_set(&rsp, imsi, msg->imsi);
	gtpc_reply(req, &rsp);
}

int hlr_gc_start(struct fault *fault)
{
	static const struct gtpc_ops ops = { .name = "hlr",
					     .node = GTP_AT_HLR,
					     .request = gc_request };
	int recovery;

	if (!hlr_conf->gtpc.listen.count)
		return 0;
	recovery = state_recovery("hlr", false, fault);
	gc = recovery < 0 ? NULL :
			    gtpc_open(&ops, &hlr_conf->gtpc, recovery, fault);
	if (!gc)
		return -1;
	sweep_cursor = 0;
	osmo_timer_setup(&sweep_timer, gc_sweep, NULL);
	loop_timer_ms(&sweep_timer, 0);
	return 0;
}

void hlr_gc_reload(void)
{
	if (gc)
		gtpc_reconfigure(gc, &hlr_conf->gtpc);
}

void hlr_gc_stop(void)
{
	struct gc_note *note, *next;

	gtpc_close(gc);
	gc = NULL;
	osmo_timer_del(&sweep_timer);
	llist_for_each_entry_safe(note, next, &notes, entry)
		gc_note_free(note);
}
