// SPDX-License-Identifier: GPL-2.0-or-later
/* GPRS attach and identification (TS 24.008 4.7.3, 4.7.8). */
#include "core/base/random.h"
#include "core/control/refusal.h"
#include "sgsn/gb/gb.h"

#define RESULT_GPRS_ONLY 1
#define RADIO_PRIORITIES_LOWEST 0x44 /* of SMS and of TOM8 */

static void ask_identity(struct gb_ms *ms, enum gmm_identity_type type)
{
	ms->asked_identity = type;
	gb_gmm_ask(ms, GB_IDENTIFYING,
		   &(struct gmm_msg){ .type = GMM_IDENTITY_REQ, .kind = type });
}

void gb_attach_finish(struct gb_ms *ms, uint8_t cause)
{
	struct gmm_msg msg = {
		.type = cause ? GMM_ATTACH_REJ : GMM_ATTACH_ACC,
		.cause = cause,
		.result = RESULT_GPRS_ONLY,
		.radio_priority = RADIO_PRIORITIES_LOWEST,
	};

	if (cause) {
		gb_count(ATTACH, REJECTED);
		gb_gmm_send(ms, &msg);
		gb_ms_free(ms);
		return;
	}
	gb_count(ATTACH, ACCEPTED);
	gb_ms_renew_identity(ms, true);
	gb_gmm_accept(ms, &msg);
	gb_ms_register(ms);
}

static void locate(struct gb_ms *ms)
{
	uint8_t cause;

	gb_gmm_enter(ms, GB_LOCATING);
	ms->access.rai = ms->cell->rai;
	ms->access.cell = ms->cell->id;
	cause = access_sgsn->attach(&ms->access);
	if (cause)
		gb_attach_finish(ms, cause);
}

/* Takes the next step that is due. Each of them ends by coming back here. */
void gb_attach_continue(struct gb_ms *ms)
{
	/* Only authentication can show that a P-TMSI is its bearer's. */
	if (!ms->access.imsi ||
	    (ms->imsi_guessed && ms->verified && !ms->authenticated))
		ask_identity(ms, GMM_ID_IMSI);
	else if (!ms->verified)
		gb_auth_start(ms);
	else if (!ms->access.imei && !ms->imei_asked)
		ask_identity(ms, GMM_ID_IMEISV);
	else
		locate(ms);
}

void gb_attach_identified(struct gb_ms *ms, const struct gmm_msg *msg)
{
	const struct gmm_identity *id = &msg->identity;

	if (id->type != ms->asked_identity && id->type != GMM_ID_NONE)
		return;
	if (ms->asked_identity == GMM_ID_IMEISV) {
		ms->access.imei = id->value;
		ms->imei_asked = true;
	} else if (id->type) {
		ms->access.imsi = id->value;
		ms->imsi_guessed = ms->verified = false;
	} else {
		gb_attach_finish(ms, GMM_CAUSE_MS_ID_NOT_DERIVED);
		return;
	}
	gb_attach_continue(ms);
}

static void take_identity(struct gb_ms *ms, const struct gmm_msg *msg)
{
	const struct gb_ms *old;

	if (msg->identity.type == GMM_ID_IMSI)
		ms->access.imsi = msg->identity.value;
	if (msg->identity.type != GMM_ID_TMSI)
		return;
	old = gb_ms_by_ptmsi(msg->identity.value);
	if (old && gmm_rai_equal(&old->access.rai, &msg->rai)) {
		ms->access.imsi = old->access.imsi;
		ms->imsi_guessed = true;
	}
}

/*
 * 4.7.3.1.6 d, e: a request that equals the one under way does not begin another
 * attach. But a mobile that has entered another area has begun one (4.7.3.1.5).
 */
static bool take_repeat(struct gb_ms *ms, struct gb_cell *cell, uint32_t tlli,
			uint32_t hash)
{
	if (hash != ms->request_hash)
		return false;
	if (gb_ms_has_left(ms, tlli))
		return true;
	if ((ms->registered && ms->step != GB_ACCEPTING) ||
	    !gmm_rai_equal(&cell->rai, &ms->cell->rai))
		return false;
	gb_ms_heard(ms, cell);
	if (ms->step == GB_ACCEPTING)
		gb_gmm_repeat(ms);
	return true;
}

/* @old has the TLLI of a new request. An attachment stays, under its P-TMSI. */
static void make_way(struct gb_ms *old)
{
	if (gb_ms_is_attached(old)) {
		old->update.pending = false;
		gb_gmm_enter(old, GB_SETTLED);
		gb_ms_use_tlli(old, old->ptmsi);
		return;
	}
	if (!old->registered)
		gb_count(ATTACH, ABANDONED);
	gb_ms_free(old);
}

static void reject_for_congestion(struct gb_cell *cell, uint32_t tlli,
				  const struct gmm_identity *id)
{
	const struct gmm_msg msg = { .type = GMM_ATTACH_REJ,
				     .cause = GMM_CAUSE_CONGESTION };

	gb_count(ATTACH, REJECTED);
	refusal_note(id->type == GMM_ID_IMSI ? id->value : 0, "sgsn", "attach",
		     gmm_cause_name(msg.cause),
		     .reason = "max-attaching has been reached");
	gb_link_answer_stranger(cell, tlli, &msg);
}

void gb_attach_requested(struct gb_cell *cell, uint32_t tlli,
			 const struct gmm_msg *msg, uint32_t hash)
{
	uint8_t kind = msg->kind & GMM_KIND_MASK;
	struct gb_ms *ms = NULL, *old = gb_ms_by_tlli(tlli);
	uint32_t iov_ui = random_u32();

	if (old && take_repeat(old, cell, tlli, hash))
		return;
	/* The mobile may yet hear, and answer, a reset of the earlier attach. */
	if (old && old->temporary == tlli) {
		iov_ui = old->llc.iov_ui;
		make_way(old);
	}
	if (gb.attaching < gb.conf.max_attaching)
		ms = gb_ms_new(cell, tlli);
	if (!ms) {
		reject_for_congestion(cell, tlli, &msg->identity);
		return;
	}
	ms->request_hash = hash;
	ms->combined = kind == GPRS_ATT_T_COMBINED ||
		       kind == GPRS_ATT_T_ATT_WHILE_IMSI;
	ms->cksn = msg->cksn & GMM_KIND_MASK;
	ms->access.drx = msg->drx;
	gb_gmm_take_caps(ms, msg);
	take_identity(ms, msg);
	/* Ciphering needs counters that agree, whatever the mobile did before. */
	ms->llc.iov_ui = iov_ui;
	gb_gmm_ask(ms, GB_RESETTING, NULL);
}
