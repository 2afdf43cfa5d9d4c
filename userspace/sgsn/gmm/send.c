// SPDX-License-Identifier: GPL-2.0-or-later
/* Sends GMM messages to a mobile, once or until the mobile answers. */
#include "core/control/trace.h"
#include "sgsn/gmm/internal.h"

/* T3322, T3350, T3360 and T3370 (TS 24.008 table 11.4) */
#define GUARD_MS 6000
#define EXPIRIES 5

static void transmit(struct gmm_ms *ms, const uint8_t *buf, size_t len)
{
	trace_l3(ms->access.imsi, false, buf, len);
	ms->gmm->ops->send(ms, (struct octets){ buf, len },
			   gmm_is_clear(buf[1]));
}

void gmm_send(struct gmm_ms *ms, const struct gmm_msg *msg)
{
	uint8_t buf[GMM_MAX_LEN];
	int len = gmm_encode(msg, buf, sizeof(buf), SM_AT_MS);

	if (len > 0)
		transmit(ms, buf, len);
}

void gmm_repeat(struct gmm_ms *ms)
{
	bool reset = ms->step == GMM_RESETTING;

	ms->missed = false;
	loop_timer_ms(&ms->timer, reset ? ms->gmm->ops->reset_ms : GUARD_MS);
	if (reset)
		ms->gmm->ops->reset_link(ms);
	else if (ms->step == GMM_DETACHING && !ms->ready)
		ms->access.ops->page(&ms->access, ms->access.drx);
	else
		transmit(ms, ms->guarded, ms->guarded_len);
}

static void expired(void *data)
{
	struct gmm_ms *ms = data;
	bool reset = ms->step == GMM_RESETTING;

	if (++ms->expiries <
	    (reset ? ms->gmm->ops->reset_attempts : EXPIRIES)) {
		gmm_repeat(ms);
		return;
	}
	if (ms->step == GMM_CHALLENGING)
		gmm_count(ms->gmm, AUTHENTICATION, ABANDONED);
	if (!ms->registered)
		gmm_count(ms->gmm, ATTACH, ABANDONED);
	else if (ms->update.pending)
		gmm_count(ms->gmm, UPDATE, ABANDONED);
	if (!gmm_is_attached(ms)) {
		gmm_ms_free(ms);
		return;
	}
	/* 4.7.3.1.6 c: after a lost Complete, both identities stay valid. */
	ms->update.pending = false;
	gmm_enter(ms, GMM_SETTLED);
	ms->gmm->ops->unanswered(ms);
}

void gmm_ask(struct gmm_ms *ms, enum gmm_step step, const struct gmm_msg *msg)
{
	gmm_enter(ms, step);
	if (msg)
		ms->guarded_len = gmm_encode(msg, ms->guarded,
					     sizeof(ms->guarded), SM_AT_MS);
	osmo_timer_setup(&ms->timer, expired, ms);
	gmm_repeat(ms);
}

void gmm_reset_link(struct gmm_ms *ms)
{
	gmm_ask(ms, GMM_RESETTING, NULL);
}

void gmm_accept(struct gmm_ms *ms, struct gmm_msg *msg)
{
	ms->access.rai = ms->here->rai;
	ms->access.cell = ms->here->cell;
	msg->rai = ms->here->rai;
	msg->periodic = gmm_timer_encode(ms->gmm->conf->periodic_ms);
	gmm_set(msg, ready, gmm_timer_encode(ms->gmm->conf->ready_ms));
	gmm_set(msg, signature, ms->signature);
	/* 4.7.3.2.3.2: there is no Gs interface. */
	if (ms->combined)
		gmm_set(msg, cause, GMM_CAUSE_MSC_TEMP_NOTREACH);
	if (!ms->offered) {
		gmm_enter(ms, GMM_SETTLED);
		gmm_send(ms, msg);
		return;
	}
	gmm_set(msg, ptmsi, (struct gmm_identity){ GMM_ID_TMSI, ms->ptmsi });
	gmm_ask(ms, GMM_ACCEPTING, msg);
}
