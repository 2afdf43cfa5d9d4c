// SPDX-License-Identifier: GPL-2.0-or-later
/* Periodic and intra-SGSN routeing area update (TS 24.008 4.7.5). */
#include "sgsn/gmm/internal.h"

/* A mobile sends its request five times, this far apart. */
#define T3330_MS 15000

static void send_accept(struct gmm_ms *ms)
{
	struct gmm_msg msg = { .type = GMM_UPDATE_ACC };

	gmm_set(&msg, contexts, access_sgsn->contexts(&ms->access));
	gmm_accept(ms, &msg);
}

void gmm_update_finish(struct gmm_ms *ms)
{
	struct gmm_update *update = &ms->update;

	gmm_enter(ms, GMM_SETTLED);
	if (!update->pending)
		return;
	update->pending = false;
	if (update->has_drx)
		ms->access.drx = update->drx;
	if (update->has_contexts)
		access_sgsn->sync_contexts(&ms->access, update->contexts);
	if (!gmm_is_attached(ms))
		return;
	gmm_count(ms->gmm, UPDATE, ACCEPTED);
	gmm_renew_identity(ms,
			   !ms->uses_ptmsi || !gmm_rai_equal(&ms->here->rai,
							     &ms->access.rai));
	send_accept(ms);
}

void gmm_update_continue(struct gmm_ms *ms)
{
	if (ms->key_doubted || (ms->update.pending && !ms->update.genuine))
		gmm_auth_start(ms);
	else
		gmm_update_finish(ms);
}

/* Anyone can send the request, but only the mobile knows its signature. */
static bool is_genuine(const struct gmm_ms *ms, const struct gmm_msg *msg)
{
	return !ms->authenticated ||
	       (gmm_has(msg, signature) && msg->signature == ms->signature &&
		(msg->cksn & GMM_KIND_MASK) == ms->cksn);
}

static void take_request(struct gmm_ms *ms, const struct gmm_msg *msg,
			 uint32_t hash)
{
	uint8_t kind = msg->kind & GMM_KIND_MASK;

	gmm_take_caps(ms, msg);
	ms->request_hash = hash;
	ms->combined = kind == GPRS_UPD_T_RA_LA ||
		       kind == GPRS_UPD_T_RA_LA_IMSI_ATT;
	ms->update = (struct gmm_update){
		.pending = true,
		.genuine = is_genuine(ms, msg),
		.has_drx = gmm_has(msg, drx),
		.has_contexts = gmm_has(msg, contexts),
		.drx = msg->drx,
		.contexts = msg->contexts,
	};
}

/* 4.7.5.1.6 d: the request is a repeat, and our last Accept still holds. */
unsigned int gmm_update_missed_accepts(const struct gmm_ms *ms, uint32_t hash)
{
	uint64_t age = loop_now_ms() - ms->accepted_ms;

	if (hash != ms->request_hash || ms->update.pending || ms->key_doubted ||
	    age >= 5 * T3330_MS ||
	    !gmm_rai_equal(&ms->here->rai, &ms->access.rai))
		return 0;
	return age > T3330_MS * 3 / 2 ? 2 : 1;
}

void gmm_update_requested(struct gmm_ms *ms, const struct gmm_msg *msg,
			  uint32_t hash, bool link_is_up)
{
	if (link_is_up && gmm_update_missed_accepts(ms, hash)) {
		send_accept(ms);
		return;
	}
	take_request(ms, msg, hash);
	/* A reset or an authentication ends by answering the latest request. */
	if (link_is_up && !gmm_is_authenticating(ms))
		gmm_update_continue(ms);
}

/* SGSNs do not hand contexts over, so the mobile is made to attach again. */
struct gmm_msg gmm_update_unknown(struct gmm *gmm, bool ours)
{
	gmm_count(gmm, UPDATE, REJECTED);
	return (struct gmm_msg){
		.type = GMM_UPDATE_REJ,
		.cause = ours ? GMM_CAUSE_IMPL_DETACHED :
				GMM_CAUSE_MS_ID_NOT_DERIVED,
	};
}
