// SPDX-License-Identifier: GPL-2.0-or-later
/* Mobiles on Gb: their identities, and the states of TS 23.060 6.1.1. */
#include <stdio.h>
#include <stdlib.h>

#include "core/random.h"
#include "sgsn/gb/gb.h"

#define RAT_GERAN 2
/* TS 24.008 4.7.2.2: the mobile reachable timer, beyond T3312. */
#define REACHABLE_MARGIN_MS 240000

static LLIST_HEAD(gone);

struct gb_ms *gb_ms_by_ptmsi(uint32_t ptmsi)
{
	struct gb_ms *ms;

	hash_for_each_possible(&gb.by_ptmsi, ms, by_ptmsi, hash_u64(ptmsi))
		if (ms->ptmsi == ptmsi)
			return ms;
	return NULL;
}

struct gb_ms *gb_ms_by_tlli(uint32_t tlli)
{
	struct gb_ms *ms;

	hash_for_each_possible(&gb.by_temporary, ms, by_temporary,
			       hash_u64(tlli))
		if (ms->temporary == tlli)
			return ms;
	return gb_ms_by_ptmsi(tlli);
}

struct gb_ms *gb_ms_by_imsi(uint64_t imsi)
{
	struct gb_ms *ms;

	hash_for_each_possible(&gb.by_imsi, ms, by_imsi, hash_u64(imsi))
		if (ms->access.imsi == imsi && ms->access.mm)
			return ms;
	return NULL;
}

struct gb_ms *gb_ms_attached(uint32_t tlli)
{
	struct gb_ms *ms = gb_ms_by_tlli(tlli);

	if (!gb_ms_is_attached(ms) && (tlli & TLLI_FOREIGN))
		ms = gb_ms_by_ptmsi(tlli | TLLI_LOCAL);
	return gb_ms_is_attached(ms) ? ms : NULL;
}

const char *gb_ms_name(const struct gb_ms *ms)
{
	static char name[sizeof("imsi ") + DIGITS_STRLEN];
	char imsi[DIGITS_STRLEN];

	if (ms->access.imsi)
		snprintf(name, sizeof(name), "imsi %s",
			 digits_format(ms->access.imsi, imsi));
	else
		snprintf(name, sizeof(name), "tlli 0x%08x", ms->tlli);
	return name;
}

void gb_ms_set_temporary(struct gb_ms *ms, uint32_t tlli)
{
	if (ms->temporary != TLLI_NONE)
		hash_del(&gb.by_temporary, &ms->by_temporary);
	ms->temporary = tlli;
	if (tlli == TLLI_NONE)
		return;
	hash_add(&gb.by_temporary, &ms->by_temporary, hash_u64(tlli));
	ms->tlli = tlli;
}

static void set_ptmsi(struct gb_ms *ms, uint32_t ptmsi)
{
	if (ms->ptmsi != TLLI_NONE)
		hash_del(&gb.by_ptmsi, &ms->by_ptmsi);
	ms->ptmsi = ptmsi;
	if (ptmsi != TLLI_NONE)
		hash_add(&gb.by_ptmsi, &ms->by_ptmsi, hash_u64(ptmsi));
}

/* TS 24.008 4.7.1.5: the TLLI in use stays valid until the new one is heard. */
void gb_ms_new_ptmsi(struct gb_ms *ms)
{
	uint32_t ptmsi;

	do {
		ptmsi = random_u32() | TLLI_LOCAL;
	} while (ptmsi == TLLI_NONE || gb_ms_by_tlli(ptmsi));
	gb_ms_set_temporary(ms, ms->tlli);
	set_ptmsi(ms, ptmsi);
}

void gb_ms_use_ptmsi(struct gb_ms *ms)
{
	if (ms->step == GB_ACCEPTING)
		gb_gmm_enter(ms, GB_SETTLED);
	gb_ms_set_temporary(ms, TLLI_NONE);
	if (ms->tlli != ms->ptmsi)
		ms->old_tlli = ms->tlli;
	ms->tlli = ms->ptmsi;
}

static void set_ready(struct gb_ms *ms, bool ready)
{
	if (ms->registered)
		gb.ready += ready - ms->ready;
	ms->ready = ready;
	gb_flow_update(ms);
}

void gb_ms_standby(struct gb_ms *ms)
{
	/* The mobile's own timers run on from its last frame. */
	uint64_t overdue = ms->heard_ms + gb.conf.ready_ms +
			   gb.conf.periodic_ms + REACHABLE_MARGIN_MS;

	if (!ms->ready)
		return;
	set_ready(ms, false);
	loop_timer_ms(&ms->mm_timer,
		      overdue - OSMO_MIN(overdue, loop_now_ms()));
	if (ms->access.mm)
		access_sgsn->idle(&ms->access);
	if (ms->queued)
		gb_ms_defer(ms, GB_DUE_WAKE);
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
	loop_timer_ms(&ms->mm_timer, gb.conf.ready_ms);
	set_ready(ms, true);
	if (ms->step == GB_DETACHING)
		gb_gmm_repeat(ms);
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
	ms->old_tlli = ms->temporary = ms->ptmsi = TLLI_NONE;
	gb_ms_set_temporary(ms, tlli);
	ms->cell = cell;
	cell->mobiles++;
	ms->ready = true;
	ms->task.fn = tell_sgsn;
	llc_init(&ms->llc, SM_AT_NETWORK);
	osmo_timer_setup(&ms->mm_timer, mm_expired, ms);
	INIT_LLIST_HEAD(&ms->queue);
	INIT_LLIST_HEAD(&ms->turn);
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
	gb_ms_set_temporary(ms, TLLI_NONE);
	set_ptmsi(ms, TLLI_NONE);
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
	hash_destroy(&gb.by_imsi);
}
