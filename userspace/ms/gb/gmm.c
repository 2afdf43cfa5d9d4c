// SPDX-License-Identifier: GPL-2.0-or-later
/* The mobile's side of attach, routeing area update and detach (TS 24.008 4.7). */
#include "core/base/random.h"
#include "ms/gb/gb.h"

/* T3310, T3321 and T3330 (table 11.3) */
#define GUARD_MS 15000
#define T3311_MS 15000
#define T3302_MS 720000
#define ATTEMPTS 5
#define RESUME_MS 3000
#define READY_DEFAULT_MS 44000
#define LAC_DELETED 0xfffe
#define TLLI_RANDOM_BITS 0x07ffffff

/* 10.5.5.12: SMS by both ways, phase 2 screening, Release 99; then PFC mode. */
#define NETWORK_CAPS_FIRST 0x65
#define NETWORK_CAPS_PFC 0x80

/* 10.5.5.12a: E-GSM, power class 4, GPRS multislot class 10, Release 99. */
static const uint8_t radio_caps[] = { 0x14, 0x53, 0x42, 0x2a, 0x80, 0x40 };

void ms_gmm_send(struct ms_gb *gb, const struct gmm_msg *msg)
{
	uint8_t buf[GMM_MAX_LEN];
	int len = gmm_encode(msg, buf, sizeof(buf), SM_AT_NETWORK);

	if (len > 0)
		ms_gb_send(gb, LLC_SAPI_GMM, gmm_is_clear(msg->type),
			   (struct octets){ buf, len });
}

static void send_bare(struct ms_gb *gb, uint8_t type)
{
	ms_gmm_send(gb, &(struct gmm_msg){ .type = type });
}

static uint16_t active_contexts(const struct ms *ms)
{
	const struct ms_pdp *pdp;
	uint16_t contexts = 0;

	ms_for_each_pdp(pdp, ms)
		if (pdp->state != MS_PDP_INACTIVE)
			contexts |= 1 << pdp->nsapi;
	return contexts;
}

static void send_request(struct ms_gb *gb)
{
	const struct gtp_rai *here = &ms_bss_cell(gb->cell)->rai;
	uint8_t caps[] = { NETWORK_CAPS_FIRST, NETWORK_CAPS_PFC };
	struct gmm_msg msg = {
		.type = GMM_ATTACH_REQ,
		.kind = GPRS_ATT_T_ATTACH,
		.cksn = gb->cksn,
		.drx = gb->ms->drx,
		.identity = { GMM_ID_TMSI, gb->ptmsi },
		.rai = gb->rai,
		.radio_caps = { radio_caps, sizeof(radio_caps) },
	};

	for (int n = GPRS_ALGO_GEA3; n <= GPRS_ALGO_GEA4; n++)
		if (gb->ciphers & 1u << n)
			caps[1] |= 0x100 >> n;
	gmm_set(&msg, network_caps, (struct octets){ caps, sizeof(caps) });
	if (gb->has_signature)
		gmm_set(&msg, signature, gb->signature);
	if (gb->procedure == MS_GB_UPDATE) {
		msg.type = GMM_UPDATE_REQ;
		msg.kind = gmm_rai_equal(here, &gb->rai) ? GPRS_UPD_T_PERIODIC :
							   GPRS_UPD_T_RA;
		gmm_set(&msg, contexts, active_contexts(gb->ms));
	} else if (gb->ptmsi == TLLI_NONE) {
		msg.identity =
			(struct gmm_identity){ GMM_ID_IMSI, gb->ms->imsi };
		msg.rai = (struct gtp_rai){ here->plmn, LAC_DELETED, 0xff };
	}
	ms_gmm_send(gb, &msg);
	if (gb->ms->habits.repeat_requests)
		ms_gmm_send(gb, &msg);
}

static void send_detach(struct ms_gb *gb, uint8_t flags)
{
	ms_gmm_send(gb,
		    &(struct gmm_msg){ .type = GMM_DETACH_REQ,
				       .kind = GPRS_DET_T_MO_GPRS | flags });
}

void ms_gmm_resend(struct ms_gb *gb)
{
	if (gb->procedure == MS_GB_NONE)
		return;
	loop_timer_ms(&gb->timer, GUARD_MS);
	if (gb->procedure == MS_GB_DETACH)
		send_detach(gb, 0);
	else
		send_request(gb);
}

static void settle(struct ms_gb *gb)
{
	gb->procedure = gb->postponed = MS_GB_NONE;
	gb->resuming = false;
	osmo_timer_del(&gb->timer);
}

/* 4.7.3.1.5, 4.7.5.1.5: waits T3311, or after each fifth failure T3302. */
static void try_later(struct ms_gb *gb, enum ms_gb_procedure procedure)
{
	settle(gb);
	gb->postponed = procedure;
	loop_timer_ms(&gb->timer,
		      ++gb->failures % ATTEMPTS ? T3311_MS : T3302_MS);
}

static bool is_in_new_area(const struct ms_gb *gb)
{
	return !gmm_rai_equal(&ms_bss_cell(gb->cell)->rai, &gb->rai);
}

void ms_gmm_stop(struct ms_gb *gb)
{
	settle(gb);
	osmo_timer_del(&gb->mm_timer);
	ms_bss_set_tlli(gb, TLLI_NONE, TLLI_NONE);
}

/* 4.7.1.4.1 */
static void choose_tlli(struct ms_gb *gb)
{
	uint32_t local = gb->ptmsi | TLLI_LOCAL, foreign = tlli_foreign(local);

	if (gb->procedure == MS_GB_ATTACH && gb->ptmsi == TLLI_NONE)
		ms_bss_set_tlli(gb,
				TLLI_RANDOM | (random_u32() & TLLI_RANDOM_BITS),
				TLLI_NONE);
	else if (gb->ptmsi == TLLI_NONE)
		return;
	else if (gb->procedure == MS_GB_ATTACH)
		ms_bss_set_tlli(gb, foreign, TLLI_NONE);
	else if (gb->procedure == MS_GB_UPDATE && is_in_new_area(gb))
		ms_bss_set_tlli(gb, foreign, local);
	else if (gb->procedure == MS_GB_UPDATE && gb->tlli == foreign)
		ms_bss_set_tlli(gb, local, foreign);
}

void ms_gmm_start(struct ms_gb *gb, enum ms_gb_procedure procedure)
{
	settle(gb);
	gb->procedure = procedure;
	gb->expiries = 0;
	gb->suspended = false;
	if (procedure == MS_GB_ATTACH) {
		llc_init(&gb->llc, SM_AT_MS);
		gb->cksn = GMM_NO_KEY;
		gb->answer.res_len = 0;
		gb->ready_ms = READY_DEFAULT_MS;
	}
	choose_tlli(gb);
	ms_gmm_resend(gb);
}

/*
 * TS 23.060 6.9.1: in its own area, only a READY mobile reports a new cell. In
 * another area it updates, and an attach or update under way begins again.
 */
bool ms_gmm_move(struct ms_gb *gb, unsigned int cell)
{
	bool crossed = !gmm_rai_equal(&ms_bss_cell(cell)->rai,
				      &ms_bss_cell(gb->cell)->rai);

	gb->cell = cell;
	if (gb->tlli == TLLI_NONE || gb->procedure == MS_GB_DETACH)
		crossed = false;
	if (crossed && gb->procedure == MS_GB_ATTACH) {
		gb->expiries = 0;
		ms_gmm_resend(gb);
	} else if (crossed && gb->suspended) {
		gb->postponed = MS_GB_UPDATE;
	} else if (crossed) {
		ms_gmm_start(gb, MS_GB_UPDATE);
		return true;
	} else if (gb->tlli != TLLI_NONE && !gb->ms->idle) {
		ms_gb_speak(gb);
	}
	return false;
}

/* TS 23.060 16.2.1.1.1: after a call, a mobile that is not resumed updates. */
void ms_gmm_suspend(struct ms_gb *gb, bool suspended)
{
	if (gb->suspended == suspended)
		return;
	gb->suspended = suspended;
	ms_bss_suspend(gb, suspended);
	if (suspended) {
		gb->resuming = false;
		if (!gb->ms->idle)
			ms_gmm_standby(gb);
	} else if (gb->procedure || gb->postponed) {
		ms_gmm_start(gb, gb->procedure ?: gb->postponed);
	} else {
		gb->resuming = true;
		gb->postponed = MS_GB_UPDATE;
		loop_timer_ms(&gb->timer, RESUME_MS);
	}
}

void ms_gmm_resumed(struct ms_gb *gb, bool acknowledged)
{
	if (gb->resuming && acknowledged)
		settle(gb);
	else if (gb->resuming)
		ms_gmm_start(gb, MS_GB_UPDATE);
}

/* These two may free the mobile. */
static void attach_failed(struct ms_gb *gb, enum ms_outcome outcome,
			  uint8_t cause)
{
	ms_gmm_stop(gb);
	gb->ptmsi = TLLI_NONE;
	gb->has_signature = false;
	if (gb->returning && outcome != MS_AUTH_FAILED &&
	    !gmm_cause_detaches(cause))
		try_later(gb, MS_GB_ATTACH);
	ms_attached(gb->ms, outcome, cause);
}

static void detached(struct ms_gb *gb, uint8_t cause, bool attach_again)
{
	struct ms *ms = gb->ms;

	attach_again &= !ms->leaving;
	gb->returning = attach_again;
	ms_gmm_stop(gb);
	ms_detached(ms, cause);
	if (attach_again)
		ms_attach(ms, NULL);
}

void ms_gmm_power_off(struct ms_gb *gb)
{
	gb->suspended = false;
	send_detach(gb, GMM_POWER_OFF);
	detached(gb, 0, false);
}

static void start_postponed(struct ms_gb *gb)
{
	if (gb->postponed == MS_GB_ATTACH)
		ms_attach(gb->ms, NULL);
	else if (!gb->suspended)
		ms_gmm_start(gb, gb->postponed);
}

static void expired(void *data)
{
	struct ms_gb *gb = data;

	if (!gb->procedure) {
		start_postponed(gb);
		return;
	}
	ms_bss_reconnect_if_silent();
	if (++gb->expiries < MS_EXPIRIES) {
		ms_gmm_resend(gb);
	} else if (gb->procedure == MS_GB_ATTACH) {
		attach_failed(gb, MS_NO_ANSWER, 0);
	} else if (gb->procedure == MS_GB_DETACH) {
		detached(gb, 0, false);
	} else {
		try_later(gb, MS_GB_UPDATE);
		ms_waiter_finish(&gb->ms->waiter, MS_NO_ANSWER, 0);
	}
}

static void mm_timer_start(struct ms_gb *gb, uint32_t ms)
{
	if (ms == GMM_TIMER_OFF)
		osmo_timer_del(&gb->mm_timer);
	else
		loop_timer_ms(&gb->mm_timer, ms);
}

void ms_gmm_ready(struct ms_gb *gb)
{
	gb->sent_ms = loop_now_ms();
	if (gb->ms->idle)
		mm_timer_start(gb, gb->ready_ms);
	gb->ms->idle = false;
}

void ms_gmm_standby(struct ms_gb *gb)
{
	gb->ms->idle = true;
	mm_timer_start(gb, gb->periodic_ms ?: GMM_TIMER_OFF);
}

/* 4.7.2: the timer is T3314 while the mobile is READY, and then T3312. */
static void mm_expired(void *data)
{
	struct ms_gb *gb = data;
	uint64_t quiet = loop_now_ms() - gb->sent_ms;

	if (!gb->ms->idle && quiet < gb->ready_ms) {
		mm_timer_start(gb, gb->ready_ms - quiet);
	} else if (!gb->ms->idle || gb->procedure) {
		ms_gmm_standby(gb);
	} else {
		gb->postponed = MS_GB_UPDATE;
		start_postponed(gb);
	}
}

void ms_gmm_init(struct ms_gb *gb)
{
	gb->tlli = gb->old_tlli = gb->ptmsi = TLLI_NONE;
	osmo_timer_setup(&gb->timer, expired, gb);
	osmo_timer_setup(&gb->mm_timer, mm_expired, gb);
}

static void take_identity(struct ms_gb *gb, const struct gmm_msg *msg,
			  uint8_t complete)
{
	gb->rai = msg->rai;
	gb->has_signature = gmm_has(msg, signature);
	gb->signature = msg->signature;
	if (gmm_has(msg, ptmsi))
		gb->ptmsi = msg->ptmsi.value;
	if (gb->ptmsi != TLLI_NONE && gb->tlli != (gb->ptmsi | TLLI_LOCAL))
		ms_bss_set_tlli(gb, gb->ptmsi | TLLI_LOCAL, gb->tlli);
	if (gmm_has(msg, ptmsi))
		send_bare(gb, complete);
}

/* 4.7.5.1.3: the contexts that the network does not have are gone. */
static void keep_contexts(struct ms *ms, uint16_t contexts)
{
	struct ms_pdp *pdp;

	ms_for_each_pdp(pdp, ms)
		if (ms_pdp_is_active(pdp) && !(contexts & 1 << pdp->nsapi))
			ms_deactivate_locally(pdp, false, MS_DEACTIVATED, 0);
}

static void accepted(struct ms_gb *gb, const struct gmm_msg *msg)
{
	bool attach = msg->type == GMM_ATTACH_ACC;
	uint8_t complete = attach ? GMM_ATTACH_COMPLETE : GMM_UPDATE_COMPLETE;

	/* An Accept that the mobile does not await changes nothing. */
	if (gb->procedure != (attach ? MS_GB_ATTACH : MS_GB_UPDATE)) {
		if (!gb->procedure && gmm_has(msg, ptmsi) &&
		    msg->ptmsi.value == gb->ptmsi)
			send_bare(gb, complete);
		return;
	}
	settle(gb);
	gb->failures = 0;
	gb->returning = false;
	gb->periodic_ms = gmm_timer_decode(msg->periodic);
	if (gmm_has(msg, ready))
		gb->ready_ms = gmm_timer_decode(msg->ready);
	take_identity(gb, msg, complete);
	mm_timer_start(gb, gb->ready_ms);
	if (is_in_new_area(gb)) {
		gb->postponed = MS_GB_UPDATE;
		loop_timer_ms(&gb->timer, 0);
	}
	if (attach) {
		ms_attached(gb->ms, MS_OK, 0);
		return;
	}
	if (gmm_has(msg, contexts))
		keep_contexts(gb->ms, msg->contexts);
	ms_waiter_finish(&gb->ms->waiter, MS_OK, 0);
}

/* 4.7.5.1.4 */
static void update_rejected(struct ms_gb *gb, uint8_t cause)
{
	try_later(gb, MS_GB_UPDATE);
	ms_waiter_finish(&gb->ms->waiter, MS_REJECTED, cause);
	if (cause == GMM_CAUSE_MS_ID_NOT_DERIVED)
		gb->ptmsi = TLLI_NONE;
	if (gmm_cause_detaches(cause))
		detached(gb, cause,
			 cause == GMM_CAUSE_MS_ID_NOT_DERIVED ||
				 cause == GMM_CAUSE_IMPL_DETACHED);
}

static void detach_requested(struct ms_gb *gb, const struct gmm_msg *msg)
{
	uint8_t kind = msg->kind & GMM_KIND_MASK;

	/* 4.7.3.1.5 g: an attach goes on, unless the mobile is not wanted. */
	if (gb->procedure == MS_GB_ATTACH && kind != GPRS_DET_T_MT_REATT_NOTREQ)
		return;
	send_bare(gb, GMM_DETACH_ACC);
	if (kind == GPRS_DET_T_MT_IMSI)
		return;
	if (!gb->ms->leaving)
		ms_waiter_finish(&gb->ms->waiter, MS_DETACHED, msg->cause);
	detached(gb, msg->cause, kind == GPRS_DET_T_MT_REATT_REQ);
}

static void auth_rejected(struct ms_gb *gb)
{
	if (gb->procedure == MS_GB_ATTACH) {
		attach_failed(gb, MS_AUTH_FAILED, 0);
		return;
	}
	ms_waiter_finish(&gb->ms->waiter, MS_AUTH_FAILED, 0);
	gb->ptmsi = TLLI_NONE;
	detached(gb, 0, false);
}

static void dispatch(struct ms_gb *gb, const struct gmm_msg *msg)
{
	switch (msg->type) {
	case GMM_ATTACH_ACC:
	case GMM_UPDATE_ACC:
		accepted(gb, msg);
		break;
	case GMM_ATTACH_REJ:
		if (gb->procedure == MS_GB_ATTACH)
			attach_failed(gb, MS_REJECTED, msg->cause);
		break;
	case GMM_UPDATE_REJ:
		if (gb->procedure == MS_GB_UPDATE)
			update_rejected(gb, msg->cause);
		break;
	case GMM_DETACH_REQ:
		detach_requested(gb, msg);
		break;
	case GMM_DETACH_ACC:
		if (gb->procedure == MS_GB_DETACH)
			detached(gb, 0, false);
		break;
	case GMM_REALLOCATE:
		take_identity(gb, msg, GMM_REALLOCATE_COMPLETE);
		break;
	case GMM_IDENTITY_REQ:
		ms_sim_identify(gb, msg->kind & GMM_KIND_MASK);
		break;
	case GMM_AUTH_REQ:
		ms_sim_challenged(gb, msg);
		break;
	case GMM_AUTH_REJ:
		auth_rejected(gb);
		break;
	default:
		break;
	}
}

void ms_gmm_receive(struct ms_gb *gb, struct octets info)
{
	struct gmm_msg msg;
	int cause = gmm_decode(&msg, info.data, info.len, SM_AT_MS);

	if (!cause)
		dispatch(gb, &msg);
	else if (cause != GMM_DISCARD && msg.type != GMM_STATUS)
		ms_gmm_send(gb, &(struct gmm_msg){ .type = GMM_STATUS,
						   .cause = cause });
}
