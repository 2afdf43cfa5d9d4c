// SPDX-License-Identifier: GPL-2.0-or-later
/* Periodic and intra-SGSN routeing area update (TS 24.008 4.7.5). */
#include "sgsn/gb/gb.h"

void gb_update_accept(struct gb_ms *ms)
{
	struct gmm_msg msg = { .type = GMM_UPDATE_ACC };
	const struct gb_update *update = &ms->update;

	if (update->has_drx)
		ms->access.drx = update->drx;
	if (update->has_contexts)
		access_sgsn->sync_contexts(&ms->access, update->contexts);
	if (!gb_ms_is_attached(ms))
		return;
	gb_count(UPDATE, ACCEPTED);
	gmm_set(&msg, contexts, access_sgsn->contexts(&ms->access));
	gb_gmm_accept(ms, &msg,
		      ms->tlli != ms->ptmsi ||
			      !gmm_rai_equal(&ms->cell->rai, &ms->access.rai));
}

/* The old area tells our P-TMSIs from another SGSN's. */
static struct gb_ms *find(uint32_t tlli, const struct gmm_msg *msg)
{
	struct gb_ms *ms = gb_ms_attached(tlli);

	/* If the mobile has missed an Accept, it names the area before that. */
	if (ms && (ms->temporary == tlli ||
		   gmm_rai_equal(&msg->rai, &ms->access.rai)))
		return ms;
	return NULL;
}

/* There is no handover of contexts between SGSNs: the mobile attaches anew. */
static void reject(struct gb_cell *cell, uint32_t tlli,
		   const struct gmm_msg *msg)
{
	const struct gmm_msg answer = {
		.type = GMM_UPDATE_REJ,
		.cause = gb_cells_serve(&msg->rai) ?
				 GMM_CAUSE_IMPL_DETACHED :
				 GMM_CAUSE_MS_ID_NOT_DERIVED,
	};

	gb_count(UPDATE, REJECTED);
	gb_link_answer_stranger(cell, tlli, &answer);
}

void gb_update_requested(struct gb_cell *cell, uint32_t tlli,
			 const struct gmm_msg *msg)
{
	struct gb_ms *ms = find(tlli, msg), *owner = gb_ms_by_tlli(tlli);
	uint8_t kind = msg->kind & GMM_KIND_MASK;

	/* 4.7.4.2.4: a detach goes on. Nor is an attach disturbed. */
	if (owner && !gb_ms_is_attached(owner)) {
		if (owner->step == GB_DETACHING)
			gb_ms_heard(owner, cell);
		return;
	}
	if (!ms) {
		reject(cell, tlli, msg);
		return;
	}
	if (tlli == ms->ptmsi)
		gb_ms_use_ptmsi(ms);
	else
		gb_ms_set_temporary(ms, tlli);
	gb_ms_heard(ms, cell);
	if (!gb_ms_is_attached(ms) || ms->step == GB_FETCHING ||
	    ms->step == GB_CHALLENGING)
		return;
	gb_gmm_take_caps(ms, msg);
	ms->combined = kind == GPRS_UPD_T_RA_LA ||
		       kind == GPRS_UPD_T_RA_LA_IMSI_ATT;
	ms->update = (struct gb_update){
		.has_drx = gmm_has(msg, drx),
		.has_contexts = gmm_has(msg, contexts),
		.drx = msg->drx,
		.contexts = msg->contexts,
	};
	/* The request is in the clear, but the signature was sent ciphered. */
	if (!ms->authenticated ||
	    (gmm_has(msg, signature) && msg->signature == ms->signature &&
	     (msg->cksn & GMM_KIND_MASK) == ms->cksn))
		gb_update_accept(ms);
	else
		gb_auth_start(ms);
}
