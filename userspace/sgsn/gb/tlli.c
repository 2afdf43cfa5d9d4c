// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The TLLIs by which a mobile on Gb is found (TS 24.008 4.7.1.4). While a
 * P-TMSI is on offer, both that P-TMSI and the TLLI in use are valid.
 */
#include "core/gbns/tlli.h"
#include "sgsn/gb/gb.h"

#define LATE_FRAME_MS 6000

/* A P-TMSI is also its mobile's local TLLI. */
struct gb_ms *gb_ms_by_ptmsi(uint32_t ptmsi)
{
	struct gmm_ms *ms = gmm_ms_by_ptmsi(ptmsi);

	return ms && ms->gmm == &gb.gmm ? gb_ms_of(ms) : NULL;
}

static struct gb_ms *by_temporary(uint32_t tlli)
{
	return hash_find_u64(&gb.by_temporary, struct gb_ms, by_temporary,
			     temporary, tlli);
}

bool gb_ms_has_left(const struct gb_ms *ms, uint32_t tlli)
{
	return tlli == ms->former && loop_now_ms() < ms->former_until_ms;
}

static struct gb_ms *by_former(uint32_t tlli)
{
	struct gb_ms *ms;

	hash_for_each_possible(&gb.by_former, ms, by_former, hash_u64(tlli))
		if (gb_ms_has_left(ms, tlli))
			return ms;
	return NULL;
}

struct gb_ms *gb_ms_by_tlli(uint32_t tlli)
{
	return by_temporary(tlli) ?: gb_ms_by_ptmsi(tlli) ?: by_former(tlli);
}

struct gb_ms *gb_ms_by_imsi(uint64_t imsi)
{
	struct gb_ms *ms;

	hash_for_each_possible(&gb.by_imsi, ms, by_imsi, hash_u64(imsi))
		if (ms->gmm.access.imsi == imsi && ms->gmm.access.mm)
			return ms;
	return NULL;
}

/* Each P-TMSI has two TLLIs: the local one, and the foreign one for other areas. */
struct gb_ms *gb_ms_attached(uint32_t tlli)
{
	struct gb_ms *ms = gb_ms_by_tlli(tlli);

	if (!(ms && gmm_is_attached(&ms->gmm)) && (tlli & TLLI_FOREIGN))
		ms = gb_ms_by_tlli(tlli ^ TLLI_LOCAL ^ TLLI_FOREIGN);
	return ms && gmm_is_attached(&ms->gmm) ? ms : NULL;
}

#define set_tlli(ms, kind, tlli) \
	tlli_rehash(&gb.by_##kind, &(ms)->by_##kind, &(ms)->kind, tlli)

void gb_ms_use_tlli(struct gb_ms *ms, uint32_t tlli)
{
	bool local = ms->gmm.registered && tlli == ms->gmm.ptmsi;

	if (ms->gmm.offered && (local || tlli == tlli_foreign(ms->gmm.ptmsi))) {
		set_tlli(ms, former, ms->temporary);
		ms->former_until_ms = loop_now_ms() + LATE_FRAME_MS;
		gmm_ptmsi_confirmed(&ms->gmm);
	}
	set_tlli(ms, temporary, local ? TLLI_NONE : tlli);
	if (local && ms->tlli != tlli)
		ms->old_tlli = ms->tlli;
	ms->tlli = tlli;
	ms->gmm.uses_ptmsi = local;
}

bool gb_ms_reserve_ptmsi(struct gmm_ms *gmm, uint32_t ptmsi)
{
	struct gb_ms *ms = gb_ms_of(gmm);

	if (gb_ms_by_tlli(ptmsi) || gb_ms_by_tlli(tlli_foreign(ptmsi)))
		return false;
	set_tlli(ms, temporary, ms->tlli);
	return true;
}

void gb_ms_drop_tllis(struct gb_ms *ms)
{
	set_tlli(ms, temporary, TLLI_NONE);
	set_tlli(ms, former, TLLI_NONE);
}
