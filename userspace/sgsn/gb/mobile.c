// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Mobiles on Gb: their lifetime, their cell, the MM states of TS 23.060 6.1.1,
 * and what GMM asks of them.
 */
#include <stdio.h>
#include <stdlib.h>

#include <osmocom/crypt/kdf.h>

#include "sgsn/gb/gb.h"

#define RAT_GERAN 2
/* TS 24.008 4.7.2.2: the mobile reachable timer, beyond T3312. */
#define REACHABLE_MARGIN_MS 240000

static LLIST_HEAD(gone);

static const char *name(const struct gmm_ms *gmm)
{
	const struct gb_ms *ms = container_of(gmm, struct gb_ms, gmm);
	static char text[sizeof("imsi ") + DIGITS_STRLEN];
	char imsi[DIGITS_STRLEN];

	if (gmm->access.imsi)
		snprintf(text, sizeof(text), "imsi %s",
			 digits_format(gmm->access.imsi, imsi));
	else
		snprintf(text, sizeof(text), "tlli 0x%08x", ms->tlli);
	return text;
}

static void set_ready(struct gb_ms *ms, bool ready)
{
	if (ms->gmm.registered)
		gb.ready += ready - ms->gmm.ready;
	ms->gmm.ready = ready;
	gb_flow_update(ms);
}

/* The mobile's own timers started when it last sent a frame. */
static void await_periodic_update(struct gb_ms *ms)
{
	uint64_t overdue = ms->heard_ms + gb.conf.gmm.ready_ms +
			   gb.conf.gmm.periodic_ms + REACHABLE_MARGIN_MS;

	loop_timer_ms(&ms->mm_timer,
		      overdue - OSMO_MIN(overdue, loop_now_ms()));
}

void gb_ms_standby(struct gb_ms *ms)
{
	if (!ms->gmm.ready)
		return;
	set_ready(ms, false);
	await_periodic_update(ms);
	if (ms->gmm.access.mm)
		access_sgsn->idle(&ms->gmm.access);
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

/* Frames do not restart the READY timer: its expiry checks @heard_ms. */
static void mm_expired(void *data)
{
	struct gb_ms *ms = data;
	uint64_t quiet = loop_now_ms() - ms->heard_ms;

	if (!ms->gmm.ready) {
		log_info("gb: %s is detached: no periodic update",
			 name(&ms->gmm));
		gb.stats.implicit_detaches++;
		gmm_ms_free(&ms->gmm);
	} else if (quiet < gb.conf.gmm.ready_ms) {
		loop_timer_ms(&ms->mm_timer, gb.conf.gmm.ready_ms - quiet);
	} else {
		gb_ms_standby(ms);
	}
}

/* TS 48.018 8.1: the old cell may hand what it holds to one of the same area. */
static void flush_old_cell(struct gb_ms *ms, const struct gb_cell *cell)
{
	struct msgb *msg = bssgp_pdu_new_tlli(BSSGP_PDUT_FLUSH_LL, ms->tlli);

	bssgp_pdu_put_u16(msg, BSSGP_IE_BVCI, ms->cell->bvci);
	if (cell->nsei == ms->cell->nsei &&
	    gmm_rai_equal(&cell->place.rai, &ms->cell->place.rai))
		bssgp_pdu_put_u16(msg, BSSGP_IE_BVCI, cell->bvci);
	gb_bssgp_signal(ms, msg);
}

static void enter_cell(struct gb_ms *ms, struct gb_cell *cell)
{
	ms->cell = cell;
	ms->gmm.here = &cell->place;
	cell->mobiles++;
}

static void leave_cell(struct gb_ms *ms)
{
	ms->cell->mobiles--;
	gb_cell_free_if_unused(ms->cell);
}

static void move(struct gb_ms *ms, struct gb_cell *cell)
{
	if (ms->gmm.ready && ms->cell->state == GB_CELL_UP)
		flush_old_cell(ms, cell);
	llist_del_init(&ms->turn);
	leave_cell(ms);
	enter_cell(ms, cell);
	gmm_note_absence(&ms->gmm);
	ms->own_bucket = false;
	ms->bucket.level = 0;
	if (gmm_rai_equal(&cell->place.rai, &ms->gmm.access.rai))
		ms->gmm.access.cell = cell->place.cell;
	gb_flow_update(ms);
}

void gb_ms_heard(struct gb_ms *ms, struct gb_cell *cell)
{
	ms->heard_ms = loop_now_ms();
	if (cell != ms->cell)
		move(ms, cell);
	if (ms->gmm.ready)
		return;
	ms->suspended = false;
	gmm_note_absence(&ms->gmm);
	llist_del_init(&ms->unpaged);
	loop_timer_ms(&ms->mm_timer, gb.conf.gmm.ready_ms);
	set_ready(ms, true);
	if (ms->gmm.access.mm)
		access_sgsn->contact(&ms->gmm.access);
}

static void tell_sgsn(struct loop_task *task)
{
	struct gb_ms *ms = container_of(task, struct gb_ms, task);
	unsigned int due = ms->due;

	ms->due = 0;
	if ((due & GB_DUE_PAGE) && ms->gmm.step == GMM_DETACHING)
		gmm_repeat(&ms->gmm);
	if ((due & GB_DUE_PAGE) && ms->gmm.access.mm) {
		access_sgsn->reachable(&ms->gmm.access);
		due |= ms->queued ? GB_DUE_WAKE : 0;
	}
	if ((due & GB_DUE_WAKE) && ms->gmm.access.mm)
		access_sgsn->wake(&ms->gmm.access);
	if (!(due & GB_DUE_READY))
		return;
	for (uint8_t nsapi = SM_NSAPI_MIN; nsapi <= SM_NSAPI_MAX; nsapi++)
		if (ms->gmm.access.mm && gb_ms_bearer(ms, nsapi)->set)
			access_sgsn->ready(&ms->gmm.access, nsapi);
}

struct gb_ms *gb_ms_new(struct gb_cell *cell, uint32_t tlli)
{
	struct gb_ms *ms = calloc(1, sizeof(*ms));

	if (!ms)
		return NULL;
	ms->gmm.gmm = &gb.gmm;
	ms->gmm.access.ops = &gb_access_ops;
	ms->gmm.access.rat_type = RAT_GERAN;
	ms->old_tlli = ms->temporary = ms->former = TLLI_NONE;
	gb_ms_use_tlli(ms, tlli);
	enter_cell(ms, cell);
	ms->gmm.ready = true;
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

static void free_gone(struct loop_task *task)
{
	struct gb_ms *ms, *next;

	llist_for_each_entry_safe(ms, next, &gone, entry) {
		leave_cell(ms);
		explicit_bzero(ms, sizeof(*ms));
		free(ms);
	}
	INIT_LLIST_HEAD(&gone);
}

static struct loop_task free_task = { .fn = free_gone };

static void release(struct gmm_ms *gmm)
{
	struct gb_ms *ms = gb_ms_of(gmm);

	for (uint8_t nsapi = SM_NSAPI_MIN; nsapi <= SM_NSAPI_MAX; nsapi++)
		gb_bearer_release(&ms->gmm.access, nsapi);
	set_ready(ms, false);
	osmo_timer_del(&ms->mm_timer);
	osmo_timer_del(&ms->pfc_timer);
	loop_cancel(&ms->task);
	llist_del_init(&ms->unpaged);
	gb_ms_drop_tllis(ms);
	if (ms->gmm.registered)
		hash_del(&gb.by_imsi, &ms->by_imsi);
	else
		gb.attaching--;
	llist_move(&ms->entry, &gone);
	loop_defer(&free_task);
}

void gb_ms_free_all(void)
{
	while (!llist_empty(&gb.mobiles)) {
		struct gb_ms *ms =
			llist_first_entry(&gb.mobiles, struct gb_ms, entry);

		gmm_detached(&ms->gmm.access, ACCESS_DETACH_SHUTDOWN);
	}
	loop_cancel(&free_task);
	free_gone(&free_task);
	hash_destroy(&gb.by_temporary);
	hash_destroy(&gb.by_former);
	hash_destroy(&gb.by_imsi);
}

static void registered(struct gmm_ms *gmm)
{
	struct gb_ms *ms = gb_ms_of(gmm);

	gb.attaching--;
	gb.ready++;
	hash_add(&gb.by_imsi, &ms->by_imsi, hash_u64(ms->gmm.access.imsi));
	ms->heard_ms = loop_now_ms();
	loop_timer_ms(&ms->mm_timer, gb.conf.gmm.ready_ms);
}

static void start_ciphering(struct gmm_ms *gmm, bool umts)
{
	const struct osmo_auth_vector *vector = &gmm->vector;
	struct gb_ms *ms = gb_ms_of(gmm);

	ms->llc.cipher = gmm->offered_cipher;
	if (ms->llc.cipher == GPRS_ALGO_GEA4)
		osmo_kdf_kc128(vector->ck, vector->ik, ms->llc.key);
	else if (umts)
		osmo_auth_c3(ms->llc.key, vector->ck, vector->ik);
	else
		memcpy(ms->llc.key, vector->kc, sizeof(vector->kc));
}

static void send_gmm(struct gmm_ms *gmm, struct octets msg, bool clear)
{
	gb_link_send(gb_ms_of(gmm), NULL, clear, msg);
}

static void use_ptmsi(struct gmm_ms *gmm)
{
	gb_ms_use_tlli(gb_ms_of(gmm), gmm->ptmsi);
}

/* A link that is out of step is reset again when the mobile is next heard. */
static void unanswered(struct gmm_ms *gmm)
{
	if (gb_ms_of(gmm)->out_of_step)
		gb_ms_standby(gb_ms_of(gmm));
}

const struct gmm_ops gb_gmm_ops = {
	.send = send_gmm,
	.reset_link = gb_link_reset,
	.reset_ms = LLC_T200_MS,
	.reset_attempts = LLC_N200 + 1,
	.start_ciphering = start_ciphering,
	.reserve_ptmsi = gb_ms_reserve_ptmsi,
	.use_ptmsi = use_ptmsi,
	.registered = registered,
	.unanswered = unanswered,
	.release = release,
	.name = name,
};
