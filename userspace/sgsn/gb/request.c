// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Attach and Routeing Area Update Requests: finds or makes their mobile by the
 * TLLI, and passes them to GMM.
 */
#include "core/base/random.h"
#include "core/control/trace.h"
#include "sgsn/gb/gb.h"

static void attach(struct gb_cell *cell, uint32_t tlli,
		   const struct gmm_msg *msg, uint32_t hash)
{
	struct gb_ms *ms = NULL, *old = gb_ms_by_tlli(tlli);
	uint32_t iov_ui = random_u32();

	if (old && hash == old->gmm.request_hash && gb_ms_has_left(old, tlli))
		return;
	if (old && gmm_attach_is_repeat(&old->gmm, hash, &cell->place.rai)) {
		gb_ms_heard(old, cell);
		if (old->gmm.step == GMM_ACCEPTING)
			gmm_repeat(&old->gmm);
		return;
	}
	/* The mobile may yet hear, and answer, a reset of the earlier attach. */
	if (old && old->temporary == tlli) {
		iov_ui = old->llc.iov_ui;
		gmm_attach_displace(&old->gmm);
	}
	if (gb.attaching < gb.conf.max_attaching)
		ms = gb_ms_new(cell, tlli);
	if (!ms) {
		gb_link_answer_stranger(cell, tlli,
					gmm_attach_congested(&gb.gmm, msg));
		return;
	}
	ms->llc.iov_ui = iov_ui;
	gmm_attach_requested(&ms->gmm, msg, hash);
}

/*
 * The request's old area tells our P-TMSIs from another SGSN's. It need not be
 * the area of our last Accept, which the mobile may have missed.
 */
static struct gb_ms *find_updater(uint32_t tlli, const struct gmm_msg *msg)
{
	struct gb_ms *ms = gb_ms_attached(tlli);

	if (ms && (ms->temporary == tlli ||
		   gmm_rai_equal(&msg->rai, &ms->gmm.access.rai) ||
		   gb_cells_serve(&msg->rai)))
		return ms;
	return NULL;
}

static void update(struct gb_cell *cell, uint32_t tlli,
		   const struct gmm_msg *msg, uint32_t hash)
{
	struct gb_ms *ms = find_updater(tlli, msg),
		     *owner = gb_ms_by_tlli(tlli);

	/* The request disturbs neither a detach (TS 24.008 4.7.4.2.4) nor an attach. */
	if (owner && !gmm_is_attached(&owner->gmm)) {
		if (owner->gmm.step == GMM_DETACHING)
			gb_ms_heard(owner, cell);
		return;
	}
	if (!ms) {
		gb_link_answer_stranger(
			cell, tlli,
			gmm_update_unknown(&gb.gmm, gb_cells_serve(&msg->rai)));
		return;
	}
	if (gb_ms_has_left(ms, tlli))
		return;
	gb_ms_use_tlli(ms, tlli);
	gb_ms_heard(ms, cell);
	if (!gmm_is_attached(&ms->gmm))
		return;
	/* A mobile that has missed two Accepts probably cannot decipher them. */
	if (gmm_update_missed_accepts(&ms->gmm, hash) > 1)
		gb_link_lose_step(ms);
	gmm_update_requested(&ms->gmm, msg, hash, !ms->out_of_step);
}

/* TS 24.008 4.7.3.1.6 b, 4.7.5.1.6 b */
static void reject_faulty(struct gb_cell *cell, uint32_t tlli, uint8_t type,
			  uint8_t cause)
{
	const struct gmm_msg reject = { .type = type, .cause = cause };
	struct gb_ms *ms = gb_ms_by_tlli(tlli);

	if (ms)
		gmm_send(&ms->gmm, &reject);
	else
		gb_link_answer_stranger(cell, tlli, reject);
}

bool gb_request_receive(struct gb_cell *cell, uint32_t tlli, struct octets info)
{
	struct gmm_msg msg;
	int cause = gmm_decode(&msg, info.data, info.len, SM_AT_NETWORK);
	bool attaches = msg.type == GMM_ATTACH_REQ;
	struct gb_ms *ms;

	if (!attaches && msg.type != GMM_UPDATE_REQ)
		return false;
	if (cause) {
		reject_faulty(cell, tlli,
			      attaches ? GMM_ATTACH_REJ : GMM_UPDATE_REJ,
			      cause);
		return true;
	}
	ms = gb_ms_attached(tlli);
	if (msg.identity.type == GMM_ID_IMSI)
		trace_l3(msg.identity.value, true, info.data, info.len);
	else if (ms)
		trace_l3(ms->gmm.access.imsi, true, info.data, info.len);
	(attaches ? attach : update)(cell, tlli, &msg,
				     hash_bytes(info.data, info.len));
	return true;
}
