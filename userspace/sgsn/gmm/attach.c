// SPDX-License-Identifier: GPL-2.0-or-later
/* GPRS attach and identification (TS 24.008 4.7.3, 4.7.8). */
#include "core/control/refusal.h"
#include "sgsn/gmm/internal.h"

#define RESULT_GPRS_ONLY 1
#define RADIO_PRIORITIES_LOWEST 0x44 /* of SMS and of TOM8 */

static void ask_identity(struct gmm_ms *ms, enum gmm_identity_type type)
{
	ms->asked_identity = type;
	gmm_ask(ms, GMM_IDENTIFYING,
		&(struct gmm_msg){ .type = GMM_IDENTITY_REQ, .kind = type });
}

void gmm_attach_finish(struct gmm_ms *ms, uint8_t cause)
{
	struct gmm_msg msg = {
		.type = cause ? GMM_ATTACH_REJ : GMM_ATTACH_ACC,
		.cause = cause,
		.result = RESULT_GPRS_ONLY,
		.radio_priority = RADIO_PRIORITIES_LOWEST,
	};

	if (cause) {
		gmm_count(ms->gmm, ATTACH, REJECTED);
		gmm_send(ms, &msg);
		gmm_ms_free(ms);
		return;
	}
	gmm_count(ms->gmm, ATTACH, ACCEPTED);
	gmm_renew_identity(ms, true);
	gmm_accept(ms, &msg);
	ms->registered = true;
	ms->gmm->ops->registered(ms);
}

void gmm_attached(struct access_ms *access, uint8_t cause)
{
	gmm_attach_finish(container_of(access, struct gmm_ms, access), cause);
}

static void locate(struct gmm_ms *ms)
{
	uint8_t cause;

	gmm_enter(ms, GMM_LOCATING);
	ms->access.rai = ms->here->rai;
	ms->access.cell = ms->here->cell;
	cause = access_sgsn->attach(&ms->access);
	if (cause)
		gmm_attach_finish(ms, cause);
}

/* Starts the attach's next step. Each step calls this again when it ends. */
void gmm_attach_continue(struct gmm_ms *ms)
{
	/* A P-TMSI identifies the mobile only together with authentication. */
	if (!ms->access.imsi ||
	    (ms->imsi_guessed && ms->verified && !ms->authenticated))
		ask_identity(ms, GMM_ID_IMSI);
	else if (!ms->verified)
		gmm_auth_start(ms);
	else if (!ms->access.imei && !ms->imei_asked)
		ask_identity(ms, GMM_ID_IMEISV);
	else
		locate(ms);
}

void gmm_attach_identified(struct gmm_ms *ms, const struct gmm_msg *msg)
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
		gmm_attach_finish(ms, GMM_CAUSE_MS_ID_NOT_DERIVED);
		return;
	}
	gmm_attach_continue(ms);
}

static void take_identity(struct gmm_ms *ms, const struct gmm_msg *msg)
{
	const struct gmm_ms *old;

	if (msg->identity.type == GMM_ID_IMSI)
		ms->access.imsi = msg->identity.value;
	if (msg->identity.type != GMM_ID_TMSI)
		return;
	old = gmm_ms_by_ptmsi(msg->identity.value);
	if (old && gmm_rai_equal(&old->access.rai, &msg->rai)) {
		ms->access.imsi = old->access.imsi;
		ms->imsi_guessed = true;
	}
}

void gmm_attach_requested(struct gmm_ms *ms, const struct gmm_msg *msg,
			  uint32_t hash)
{
	uint8_t kind = msg->kind & GMM_KIND_MASK;

	ms->request_hash = hash;
	ms->combined = kind == GPRS_ATT_T_COMBINED ||
		       kind == GPRS_ATT_T_ATT_WHILE_IMSI;
	ms->cksn = msg->cksn & GMM_KIND_MASK;
	ms->access.drx = msg->drx;
	gmm_take_caps(ms, msg);
	take_identity(ms, msg);
	/* Ciphering needs counters that agree, whatever the mobile did before. */
	gmm_reset_link(ms);
}

/* 4.7.3.1.6 d, e. In another area, the mobile has begun anew (4.7.3.1.5). */
bool gmm_attach_is_repeat(const struct gmm_ms *ms, uint32_t hash,
			  const struct gtp_rai *rai)
{
	return hash == ms->request_hash &&
	       (!ms->registered || ms->step == GMM_ACCEPTING) &&
	       gmm_rai_equal(rai, &ms->here->rai);
}

/* An attached mobile stays attached, and is reached by its P-TMSI. */
void gmm_attach_displace(struct gmm_ms *old)
{
	if (gmm_is_attached(old)) {
		old->update.pending = false;
		gmm_enter(old, GMM_SETTLED);
		old->gmm->ops->use_ptmsi(old);
		return;
	}
	if (!old->registered)
		gmm_count(old->gmm, ATTACH, ABANDONED);
	gmm_ms_free(old);
}

struct gmm_msg gmm_attach_congested(struct gmm *gmm, const struct gmm_msg *msg)
{
	const struct gmm_identity *id = &msg->identity;

	gmm_count(gmm, ATTACH, REJECTED);
	refusal_note(id->type == GMM_ID_IMSI ? id->value : 0, "sgsn", "attach",
		     gmm_cause_name(GMM_CAUSE_CONGESTION),
		     .reason = "max-attaching has been reached");
	return (struct gmm_msg){ .type = GMM_ATTACH_REJ,
				 .cause = GMM_CAUSE_CONGESTION };
}
