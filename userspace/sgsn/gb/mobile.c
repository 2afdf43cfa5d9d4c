// SPDX-License-Identifier: GPL-2.0-or-later
/* Mobiles on Gb: their lifetime, their cell, and the states of TS 23.060 6.1.1. */
#include <stdlib.h>

#include "sgsn/gb/gb.h"

#define RAT_GERAN 2
/* TS 24.008 4.7.2.2: the mobile reachable timer, beyond T3312. */
#define REACHABLE_MARGIN_MS 240000

static LLIST_HEAD(gone);

static void set_ready(struct gb_ms *ms, bool ready)
{
	if (ms->registered)
		gb.ready += ready - ms->ready;
	ms->ready = ready;
	gb_flow_update(ms);
}

/* The mobile's own timers run on from when it was last heard. */
static void await_periodic_update(struct gb_ms *ms)
{
	uint64_t overdue = ms->heard_ms + gb.conf.ready_ms +
			   gb.conf.periodic_ms + REACHABLE_MARGIN_MS;

	loop_timer_ms(&ms->mm_timer,
		      overdue - OSMO_MIN(overdue, loop_now_ms()));
}

void gb_ms_standby(struct gb_ms *ms)
{
	if (!ms->ready)
		return;
	set_ready(ms, false);
	await_periodic_update(ms);
	if (ms->access.mm)
		access_sgsn->idle(&ms->access);
	if (ms->queued)
		gb_ms_defer(ms, GB_DUE_WAKE);
}

/*
 * TS 23.060 16.2.1. A mobile cannot update during a call, and may move, so it is
 * in STANDBY from the start of the call until it next speaks.
 */
void gb_ms_suspend(struct gb_ms *ms, bool suspended)
{
	ms->suspended = suspended;
	ms->heard_ms = loop_now_ms();
	gb_ms_standby(ms);
	await_periodic_update(ms);
	if (!suspended)
		gb_ms_defer(ms, GB_DUE_PAGE);
}

/* Frames do not restart the READY timer; it looks at the last one when it ends. */
static void mm_expired(void *data)
{
	struct gb_ms *ms = data;
	uint64_t quiet = loop_now_ms() - ms->heard_ms;

	if (!ms->ready) {
		log_info("gb: %s is detached: no periodic update",
			 gb_ms_name(ms));
		gb.stats.implicit_detaches++;
		gb_ms_free(ms);
	} else if (quiet < gb.conf.ready_ms) {
		loop_timer_ms(&ms->mm_timer, gb.conf.ready_ms - quiet);
	} else {
		gb_ms_standby(ms);
	}
}

/* TS 48.018 8.1: the old cell may hand what it holds to one of the same area. */
static void flush_old_cell(struct gb_ms *ms, const struct gb_cell *cell)
{
	struct msgb *msg = bssgp_pdu_new(BSSGP_PDUT_FLUSH_LL);

	bssgp_pdu_put_u32(msg, BSSGP_IE_TLLI, ms->tlli);
	bssgp_pdu_put_u16(msg, BSSGP_IE_BVCI, ms->cell->bvci);
	if (cell->nsei == ms->cell->nsei &&
	    gmm_rai_equal(&cell->rai, &ms->cell->rai))
		bssgp_pdu_put_u16(msg, BSSGP_IE_BVCI, cell->bvci);
	gb_bssgp_signal(ms, msg);
}

static void move(struct gb_ms *ms, struct gb_cell *cell)
{
	if (ms->ready && ms->cell->state == GB_CELL_UP)
		flush_old_cell(ms, cell);
	llist_del_init(&ms->turn);
	gb_cell_put(ms->cell);
	ms->cell = cell;
	cell->mobiles++;
	ms->missed = osmo_timer_pending(&ms->timer);
	ms->own_bucket = false;
	ms->bucket.level = 0;
	if (gmm_rai_equal(&cell->rai, &ms->access.rai))
		ms->access.cell = cell->id;
	gb_flow_update(ms);
}

void gb_ms_heard(struct gb_ms *ms, struct gb_cell *cell)
{
	ms->heard_ms = loop_now_ms();
	if (cell != ms->cell)
		move(ms, cell);
	if (ms->ready)
		return;
	ms->suspended = false;
	ms->missed = osmo_timer_pending(&ms->timer);
	llist_del_init(&ms->unpaged);
	loop_timer_ms(&ms->mm_timer, gb.conf.ready_ms);
	set_ready(ms, true);
	if (ms->access.mm)
		access_sgsn->contact(&ms->access);
}

void gb_ms_register(struct gb_ms *ms)
{
	ms->registered = true;
	gb.attaching--;
	gb.ready++;
	hash_add(&gb.by_imsi, &ms->by_imsi, hash_u64(ms->access.imsi));
	ms->heard_ms = loop_now_ms();
	loop_timer_ms(&ms->mm_timer, gb.conf.ready_ms);
}

static void tell_sgsn(struct loop_task *task)
{
	struct gb_ms *ms = container_of(task, struct gb_ms, task);
	unsigned int due = ms->due;

	ms->due = 0;
	if ((due & GB_DUE_PAGE) && ms->step == GB_DETACHING)
		gb_gmm_repeat(ms);
	if ((due & GB_DUE_PAGE) && ms->access.mm) {
		access_sgsn->reachable(&ms->access);
		due |= ms->queued ? GB_DUE_WAKE : 0;
	}
	if ((due & GB_DUE_WAKE) && ms->access.mm)
		access_sgsn->wake(&ms->access);
	if (!(due & GB_DUE_READY))
		return;
	for (uint8_t nsapi = SM_NSAPI_MIN; nsapi <= SM_NSAPI_MAX; nsapi++)
		if (ms->access.mm && gb_ms_bearer(ms, nsapi)->set)
			access_sgsn->ready(&ms->access, nsapi);
}

void gb_ms_defer(struct gb_ms *ms, enum gb_due due)
{
	ms->due |= due;
	loop_defer(&ms->task);
}

struct gb_ms *gb_ms_new(struct gb_cell *cell, uint32_t tlli)
{
	struct gb_ms *ms = calloc(1, sizeof(*ms));

	if (!ms)
		return NULL;
	ms->access.ops = &gb_access_ops;
	ms->access.rat_type = RAT_GERAN;
	ms->old_tlli = ms->temporary = ms->ptmsi = ms->former = TLLI_NONE;
	gb_ms_use_tlli(ms, tlli);
	ms->cell = cell;
	cell->mobiles++;
	ms->ready = true;
	ms->task.fn = tell_sgsn;
	llc_init(&ms->llc, SM_AT_NETWORK);
	osmo_timer_setup(&ms->mm_timer, mm_expired, ms);
	INIT_LLIST_HEAD(&ms->queue);
	INIT_LLIST_HEAD(&ms->turn);
	INIT_LLIST_HEAD(&ms->unpaged);
	llist_add_tail(&ms->entry, &gb.mobiles);
	gb.attaching++;
	return ms;
}

static void bury(struct loop_task *task)
{
	struct gb_ms *ms, *next;

	llist_for_each_entry_safe(ms, next, &gone, entry) {
		gb_cell_put(ms->cell);
		explicit_bzero(ms, sizeof(*ms));
		free(ms);
	}
	INIT_LLIST_HEAD(&gone);
}

static struct loop_task burial = { .fn = bury };

void gb_ms_free(struct gb_ms *ms)
{
	if (ms->gone)
		return;
	ms->gone = true;
	if (ms->access.mm)
		access_sgsn->detach(&ms->access);
	for (uint8_t nsapi = SM_NSAPI_MIN; nsapi <= SM_NSAPI_MAX; nsapi++)
		gb_bearer_release(ms, nsapi);
	set_ready(ms, false);
	gb_gmm_enter(ms, GB_SETTLED);
	osmo_timer_del(&ms->mm_timer);
	osmo_timer_del(&ms->pfc_timer);
	loop_cancel(&ms->task);
	llist_del_init(&ms->unpaged);
	gb_ms_drop_tllis(ms);
	if (ms->registered)
		hash_del(&gb.by_imsi, &ms->by_imsi);
	else
		gb.attaching--;
	llist_move(&ms->entry, &gone);
	loop_defer(&burial);
}

void gb_ms_free_all(void)
{
	while (!llist_empty(&gb.mobiles)) {
		struct gb_ms *ms =
			llist_first_entry(&gb.mobiles, struct gb_ms, entry);

		gb_detach_network(ms, ACCESS_DETACH_SHUTDOWN);
	}
	loop_cancel(&burial);
	bury(&burial);
	hash_destroy(&gb.by_temporary);
	hash_destroy(&gb.by_ptmsi);
	hash_destroy(&gb.by_former);
	hash_destroy(&gb.by_imsi);
}
