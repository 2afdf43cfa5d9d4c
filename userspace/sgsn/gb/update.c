// SPDX-License-Identifier: GPL-2.0-or-later
/* Periodic and intra-SGSN routeing area update (TS 24.008 4.7.5). */
#include "sgsn/gb/gb.h"

/* A mobile sends its request five times, this far apart. */
#define T3330_MS 15000

static void send_accept(struct gb_ms *ms)
{
	struct gmm_msg msg = { .type = GMM_UPDATE_ACC };

	gmm_set(&msg, contexts, access_sgsn->contexts(&ms->access));
	gb_gmm_accept(ms, &msg);
}

void gb_update_finish(struct gb_ms *ms)
{
	struct gb_update *update = &ms->update;

	gb_gmm_enter(ms, GB_SETTLED);
	if (!update->pending)
		return;
	update->pending = false;
	if (update->has_drx)
		ms->access.drx = update->drx;
	if (update->has_contexts)
		access_sgsn->sync_contexts(&ms->access, update->contexts);
	if (!gb_ms_is_attached(ms))
		return;
	gb_count(UPDATE, ACCEPTED);
	gb_ms_renew_identity(ms, ms->tlli != ms->ptmsi ||
					 !gmm_rai_equal(&ms->cell->rai,
							&ms->access.rai));
	send_accept(ms);
}

void gb_update_continue(struct gb_ms *ms)
{
	if (ms->key_doubted || (ms->update.pending && !ms->update.genuine))
		gb_auth_start(ms);
	else
		gb_update_finish(ms);
}

/*
 * The old area tells our P-TMSIs from another SGSN's. It need not be the one
 * that we last accepted, since the mobile may have missed that Accept.
 */
static struct gb_ms *find(uint32_t tlli, const struct gmm_msg *msg)
{
	struct gb_ms *ms = gb_ms_attached(tlli);

	if (ms && (ms->temporary == tlli ||
		   gmm_rai_equal(&msg->rai, &ms->access.rai) ||
		   gb_cells_serve(&msg->rai)))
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

/* The request is in the clear, but the signature was sent ciphered. */
static bool is_genuine(const struct gb_ms *ms, const struct gmm_msg *msg)
{
	return !ms->authenticated ||
	       (gmm_has(msg, signature) && msg->signature == ms->signature &&
		(msg->cksn & GMM_KIND_MASK) == ms->cksn);
}

static void take_request(struct gb_ms *ms, const struct gmm_msg *msg,
			 uint32_t hash)
{
	uint8_t kind = msg->kind & GMM_KIND_MASK;

	gb_gmm_take_caps(ms, msg);
	ms->request_hash = hash;
	ms->combined = kind == GPRS_UPD_T_RA_LA ||
		       kind == GPRS_UPD_T_RA_LA_IMSI_ATT;
	ms->update = (struct gb_update){
		.pending = true,
		.genuine = is_genuine(ms, msg),
		.has_drx = gmm_has(msg, drx),
		.has_contexts = gmm_has(msg, contexts),
		.drx = msg->drx,
		.contexts = msg->contexts,
	};
}

/* 4.7.5.1.6 d. Returns whether an Accept that still holds has answered it. */
static bool take_repeat(struct gb_ms *ms, uint32_t hash)
{
	uint64_t age = loop_now_ms() - ms->accepted_ms;

	if (hash != ms->request_hash || ms->update.pending || ms->key_doubted ||
	    age >= 5 * T3330_MS ||
	    !gmm_rai_equal(&ms->cell->rai, &ms->access.rai))
		return false;
	/* A mobile that has missed two Accepts probably cannot decipher them. */
	if (age > T3330_MS * 3 / 2)
		gb_link_lose_step(ms);
	if (ms->out_of_step)
		return false;
	send_accept(ms);
	return true;
}

void gb_update_requested(struct gb_cell *cell, uint32_t tlli,
			 const struct gmm_msg *msg, uint32_t hash)
{
	struct gb_ms *ms = find(tlli, msg), *owner = gb_ms_by_tlli(tlli);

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
	if (gb_ms_has_left(ms, tlli))
		return;
	gb_ms_use_tlli(ms, tlli);
	gb_ms_heard(ms, cell);
	if (!gb_ms_is_attached(ms) || take_repeat(ms, hash))
		return;
	take_request(ms, msg, hash);
	/* A reset or an authentication ends by answering the latest request. */
	if (!ms->out_of_step && ms->step != GB_FETCHING &&
	    ms->step != GB_CHALLENGING)
		gb_update_continue(ms);
}
