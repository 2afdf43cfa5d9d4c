// SPDX-License-Identifier: GPL-2.0-or-later
/* GMM at the SGSN: messages in and out, and the timers that guard them. */
#include "core/control/trace.h"
#include "sgsn/gb/gb.h"

/* T3322, T3350, T3360 and T3370 (TS 24.008 table 11.4) */
#define GUARD_MS 6000
#define EXPIRIES 5

static void transmit(struct gb_ms *ms, const uint8_t *buf, size_t len)
{
	trace_l3(ms->access.imsi, false, buf, len);
	gb_link_send(ms, NULL, gmm_is_clear(buf[1]),
		     (struct octets){ buf, len });
}

void gb_gmm_send(struct gb_ms *ms, const struct gmm_msg *msg)
{
	uint8_t buf[GMM_MAX_LEN];
	int len = gmm_encode(msg, buf, sizeof(buf), SM_AT_MS);

	if (len > 0)
		transmit(ms, buf, len);
}

void gb_gmm_enter(struct gb_ms *ms, enum gb_step step)
{
	if (ms->call)
		gr_call_cancel(ms->call);
	ms->call = NULL;
	osmo_timer_del(&ms->timer);
	ms->expiries = 0;
	ms->missed = false;
	ms->step = step;
}

void gb_gmm_repeat(struct gb_ms *ms)
{
	ms->missed = false;
	loop_timer_ms(&ms->timer,
		      ms->step == GB_RESETTING ? LLC_T200_MS : GUARD_MS);
	if (ms->step == GB_RESETTING)
		gb_link_reset(ms);
	else if (ms->step == GB_DETACHING && !ms->ready)
		gb_page(ms, ms->access.drx);
	else
		transmit(ms, ms->guarded, ms->guarded_len);
}

static void expired(void *data)
{
	struct gb_ms *ms = data;

	if (++ms->expiries <
	    (ms->step == GB_RESETTING ? LLC_N200 + 1 : EXPIRIES)) {
		gb_gmm_repeat(ms);
		return;
	}
	if (ms->step == GB_CHALLENGING)
		gb_count(AUTHENTICATION, ABANDONED);
	if (!ms->registered)
		gb_count(ATTACH, ABANDONED);
	else if (ms->update.pending)
		gb_count(UPDATE, ABANDONED);
	if (!gb_ms_is_attached(ms)) {
		gb_ms_free(ms);
		return;
	}
	/* 4.7.3.1.6 c: after a lost Complete, both identities stay valid. */
	ms->update.pending = false;
	gb_gmm_enter(ms, GB_SETTLED);
	if (ms->out_of_step)
		gb_ms_standby(ms);
}

void gb_gmm_ask(struct gb_ms *ms, enum gb_step step, const struct gmm_msg *msg)
{
	gb_gmm_enter(ms, step);
	if (msg)
		ms->guarded_len = gmm_encode(msg, ms->guarded,
					     sizeof(ms->guarded), SM_AT_MS);
	osmo_timer_setup(&ms->timer, expired, ms);
	gb_gmm_repeat(ms);
}

void gb_gmm_take_caps(struct gb_ms *ms, const struct gmm_msg *msg)
{
	if (gmm_has(msg, network_caps)) {
		ms->ciphers = gmm_caps_ciphers(msg->network_caps);
		ms->pfc_mode = gmm_caps_pfc(msg->network_caps);
		ms->release99 = gmm_caps_release99(msg->network_caps);
	}
	memcpy(ms->radio_caps, msg->radio_caps.data, msg->radio_caps.len);
	ms->radio_caps_len = msg->radio_caps.len;
}

void gb_gmm_accept(struct gb_ms *ms, struct gmm_msg *msg)
{
	ms->access.rai = ms->cell->rai;
	ms->access.cell = ms->cell->id;
	msg->rai = ms->cell->rai;
	msg->periodic = gmm_timer_encode(gb.conf.periodic_ms);
	gmm_set(msg, ready, gmm_timer_encode(gb.conf.ready_ms));
	gmm_set(msg, signature, ms->signature);
	/* 4.7.3.2.3.2: there is no Gs interface. */
	if (ms->combined)
		gmm_set(msg, cause, GMM_CAUSE_MSC_TEMP_NOTREACH);
	if (!ms->offered) {
		gb_gmm_enter(ms, GB_SETTLED);
		gb_gmm_send(ms, msg);
		return;
	}
	gmm_set(msg, ptmsi, (struct gmm_identity){ GMM_ID_TMSI, ms->ptmsi });
	gb_gmm_ask(ms, GB_ACCEPTING, msg);
}

bool gb_gmm_open(struct gb_cell *cell, uint32_t tlli, struct octets info)
{
	struct gmm_msg msg;
	struct gb_ms *ms;
	int cause = gmm_decode(&msg, info.data, info.len, SM_AT_NETWORK);
	uint32_t hash;

	if (msg.type != GMM_ATTACH_REQ && msg.type != GMM_UPDATE_REQ)
		return false;
	/* 4.7.3.1.6 b, 4.7.5.1.6 b */
	if (cause) {
		const struct gmm_msg reject = {
			.type = msg.type == GMM_ATTACH_REQ ? GMM_ATTACH_REJ :
							     GMM_UPDATE_REJ,
			.cause = cause,
		};

		ms = gb_ms_by_tlli(tlli);
		if (ms)
			gb_gmm_send(ms, &reject);
		else
			gb_link_answer_stranger(cell, tlli, &reject);
		return true;
	}
	ms = gb_ms_attached(tlli);
	if (msg.identity.type == GMM_ID_IMSI)
		trace_l3(msg.identity.value, true, info.data, info.len);
	else if (ms)
		trace_l3(ms->access.imsi, true, info.data, info.len);
	hash = hash_bytes(info.data, info.len);
	if (msg.type == GMM_ATTACH_REQ)
		gb_attach_requested(cell, tlli, &msg, hash);
	else
		gb_update_requested(cell, tlli, &msg, hash);
	return true;
}

/* A mobile that we have forgotten, in a restart perhaps, is to attach anew. */
void gb_gmm_stranger(struct gb_cell *cell, uint32_t tlli, struct octets info)
{
	struct gmm_msg msg, answer = { .type = GMM_DETACH_REQ,
				       .kind = GPRS_DET_T_MT_REATT_REQ };

	if (gmm_decode(&msg, info.data, info.len, SM_AT_NETWORK) !=
	    GMM_DISCARD) {
		if (msg.type != GMM_DETACH_REQ || (msg.kind & GMM_POWER_OFF))
			return;
		answer.type = GMM_DETACH_ACC;
	}
	gb_link_answer_stranger(cell, tlli, &answer);
}

/* An answer that nothing awaits is a repeat of one, and is dropped. */
static void dispatch(struct gb_ms *ms, const struct gmm_msg *msg)
{
	switch (msg->type) {
	case GMM_IDENTITY_RESP:
		if (ms->step == GB_IDENTIFYING)
			gb_attach_identified(ms, msg);
		break;
	case GMM_AUTH_RESP:
		if (ms->step == GB_CHALLENGING)
			gb_auth_answered(ms, msg);
		break;
	case GMM_AUTH_FAILURE:
		if (ms->step == GB_CHALLENGING)
			gb_auth_failed(ms, msg);
		break;
	case GMM_ATTACH_COMPLETE:
	case GMM_UPDATE_COMPLETE:
		if (ms->step == GB_ACCEPTING)
			gb_ms_use_tlli(ms, ms->ptmsi);
		break;
	case GMM_DETACH_REQ:
		gb_detach_requested(ms, msg);
		break;
	case GMM_DETACH_ACC:
		if (ms->step == GB_DETACHING)
			gb_ms_free(ms);
		break;
	case GMM_STATUS:
		log_limited(LOG_INFO, "gb: %s reports an error: %s",
			    gb_ms_name(ms), gmm_cause_name(msg->cause));
		break;
	default:
		break;
	}
}

void gb_gmm_receive(struct gb_ms *ms, struct octets info, bool trusted)
{
	struct gmm_msg msg;
	int cause = gmm_decode(&msg, info.data, info.len, SM_AT_NETWORK);

	if (cause == GMM_DISCARD)
		return;
	if (!trusted && !gmm_is_clear(msg.type)) {
		gb_drop(CLEAR);
		return;
	}
	if (gb_gmm_open(ms->cell, ms->tlli, info))
		return;
	trace_l3(ms->access.imsi, true, info.data, info.len);
	if (!cause)
		dispatch(ms, &msg);
	else if (msg.type != GMM_STATUS)
		gb_gmm_send(ms, &(struct gmm_msg){ .type = GMM_STATUS,
						   .cause = cause });
}
