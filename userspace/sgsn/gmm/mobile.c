// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A mobile's identities (TS 24.008 4.7.1.5), its capabilities, and its end.
 *
 * An Accept offers a P-TMSI, which is confirmed once the mobile has used it.
 * Until then each further Accept offers the same P-TMSI, since we cannot know
 * which Accept the mobile has heard.
 */
#include "core/base/random.h"
#include "sgsn/gmm/internal.h"

#define SIGNATURE_MASK 0xffffff
/* TS 23.003 2.4 */
#define PTMSI_MARK 0xc0000000
#define PTMSI_NONE 0xffffffff

static struct hash_table ptmsis;

struct gmm_ms *gmm_ms_by_ptmsi(uint32_t ptmsi)
{
	return hash_find_u64(&ptmsis, struct gmm_ms, by_ptmsi, ptmsi, ptmsi);
}

void gmm_enter(struct gmm_ms *ms, enum gmm_step step)
{
	if (ms->call)
		gr_call_cancel(ms->call);
	ms->call = NULL;
	osmo_timer_del(&ms->timer);
	ms->expiries = 0;
	ms->missed = false;
	ms->step = step;
}

void gmm_ptmsi_confirmed(struct gmm_ms *ms)
{
	ms->offered = false;
	if (ms->step == GMM_ACCEPTING)
		gmm_enter(ms, GMM_SETTLED);
}

void gmm_renew_identity(struct gmm_ms *ms, bool ptmsi)
{
	uint32_t fresh;

	ms->signature = random_u32() & SIGNATURE_MASK;
	ms->accepted_ms = loop_now_ms();
	if (!ptmsi || ms->offered)
		return;
	do {
		fresh = random_u32() | PTMSI_MARK;
	} while (fresh == PTMSI_NONE || gmm_ms_by_ptmsi(fresh) ||
		 !ms->gmm->ops->reserve_ptmsi(ms, fresh));
	if (ms->registered)
		hash_del(&ptmsis, &ms->by_ptmsi);
	hash_add(&ptmsis, &ms->by_ptmsi, hash_u64(fresh));
	ms->ptmsi = fresh;
	ms->offered = true;
}

void gmm_take_caps(struct gmm_ms *ms, const struct gmm_msg *msg)
{
	if (gmm_has(msg, network_caps)) {
		ms->ciphers = gmm_caps_ciphers(msg->network_caps);
		ms->pfc_mode = gmm_caps_pfc(msg->network_caps);
		ms->release99 = gmm_caps_release99(msg->network_caps);
	}
	memcpy(ms->radio_caps, msg->radio_caps.data, msg->radio_caps.len);
	ms->radio_caps_len = msg->radio_caps.len;
}

void gmm_ms_free(struct gmm_ms *ms)
{
	if (ms->gone)
		return;
	ms->gone = true;
	if (ms->access.mm)
		access_sgsn->detach(&ms->access);
	gmm_enter(ms, GMM_SETTLED);
	if (ms->registered)
		hash_del(&ptmsis, &ms->by_ptmsi);
	if (!ptmsis.count)
		hash_destroy(&ptmsis);
	ms->gmm->ops->release(ms);
}
