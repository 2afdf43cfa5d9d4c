// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The identities by which a mobile on Gb is found (TS 24.008 4.7.1.4, 4.7.1.5).
 *
 * A P-TMSI is offered in an Accept, and taken once the mobile has used it. Until
 * then both it and the TLLI in use are valid, and each further Accept offers the
 * same one: we cannot know which of them the mobile has heard.
 */
#include <stdio.h>

#include "core/base/random.h"
#include "core/gbns/tlli.h"
#include "sgsn/gb/gb.h"

#define SIGNATURE_MASK 0xffffff
#define LATE_FRAME_MS 6000

struct gb_ms *gb_ms_by_ptmsi(uint32_t ptmsi)
{
	struct gb_ms *ms;

	hash_for_each_possible(&gb.by_ptmsi, ms, by_ptmsi, hash_u64(ptmsi))
		if (ms->ptmsi == ptmsi)
			return ms;
	return NULL;
}

static struct gb_ms *by_temporary(uint32_t tlli)
{
	struct gb_ms *ms;

	hash_for_each_possible(&gb.by_temporary, ms, by_temporary,
			       hash_u64(tlli))
		if (ms->temporary == tlli)
			return ms;
	return NULL;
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
		if (ms->access.imsi == imsi && ms->access.mm)
			return ms;
	return NULL;
}

/* Each P-TMSI has two TLLIs: the local one, and the foreign one for other areas. */
struct gb_ms *gb_ms_attached(uint32_t tlli)
{
	struct gb_ms *ms = gb_ms_by_tlli(tlli);

	if (!gb_ms_is_attached(ms) && (tlli & TLLI_FOREIGN))
		ms = gb_ms_by_tlli(tlli ^ TLLI_LOCAL ^ TLLI_FOREIGN);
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

#define set_tlli(ms, kind, tlli) \
	tlli_rehash(&gb.by_##kind, &(ms)->by_##kind, &(ms)->kind, tlli)

static void take_ptmsi(struct gb_ms *ms)
{
	ms->offered = false;
	set_tlli(ms, former, ms->temporary);
	ms->former_until_ms = loop_now_ms() + LATE_FRAME_MS;
	if (ms->step == GB_ACCEPTING)
		gb_gmm_enter(ms, GB_SETTLED);
}

void gb_ms_use_tlli(struct gb_ms *ms, uint32_t tlli)
{
	if (ms->offered &&
	    (tlli == ms->ptmsi || tlli == tlli_foreign(ms->ptmsi)))
		take_ptmsi(ms);
	set_tlli(ms, temporary, tlli == ms->ptmsi ? TLLI_NONE : tlli);
	if (tlli == ms->ptmsi && ms->tlli != tlli)
		ms->old_tlli = ms->tlli;
	ms->tlli = tlli;
}

void gb_ms_renew_identity(struct gb_ms *ms, bool ptmsi)
{
	uint32_t fresh;

	ms->signature = random_u32() & SIGNATURE_MASK;
	ms->accepted_ms = loop_now_ms();
	if (!ptmsi || ms->offered)
		return;
	do {
		fresh = random_u32() | TLLI_LOCAL;
	} while (fresh == TLLI_NONE || gb_ms_by_tlli(fresh) ||
		 gb_ms_by_tlli(tlli_foreign(fresh)));
	set_tlli(ms, temporary, ms->tlli);
	set_tlli(ms, ptmsi, fresh);
	ms->offered = true;
}

void gb_ms_drop_tllis(struct gb_ms *ms)
{
	set_tlli(ms, temporary, TLLI_NONE);
	set_tlli(ms, ptmsi, TLLI_NONE);
	set_tlli(ms, former, TLLI_NONE);
}
