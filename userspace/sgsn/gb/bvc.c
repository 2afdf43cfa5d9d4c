// SPDX-License-Identifier: GPL-2.0-or-later
/* Reset, blocking and unblocking of BVCs (TS 48.018 8.3, 8.4). */
#include <stdlib.h>

#include "sgsn/gb/gb.h"

#define FEATURES BSSGP_FEAT_PFC

static struct gb_cell *cell_new(uint16_t nsei, uint16_t bvci)
{
	struct gb_cell *cell = NULL, *next;

	if (gb.cell_table.count < gb.conf.max_cells)
		cell = calloc(1, sizeof(*cell));
	if (!cell) {
		log_limited(
			LOG_WARNING,
			"gb: nsei %u bvci %u refused: max-cells has been reached",
			nsei, bvci);
		return NULL;
	}
	cell->nsei = nsei;
	cell->bvci = bvci;
	gb_flow_init(cell);
	hash_add(&gb.cell_table, &cell->node,
		 hash_u64(gb_cell_key(nsei, bvci)));
	llist_for_each_entry(next, &gb.cells, entry)
		if (gb_cell_key(next->nsei, next->bvci) >
		    gb_cell_key(nsei, bvci))
			break;
	llist_add_tail(&cell->entry, &next->entry);
	return cell;
}

static void cell_enter(struct gb_cell *cell, enum gb_cell_state state)
{
	static const char *const names[] = { "down", "blocked", "up" };
	char rai[GMM_RAI_STRLEN];

	if (cell->state != state)
		log_limited(LOG_NOTICE,
			    "gb: cell %s-%u (nsei %u bvci %u) is %s",
			    gmm_rai_format(&cell->place.rai, rai),
			    cell->place.cell, cell->nsei, cell->bvci,
			    names[state]);
	cell->state = state;
	if (state == GB_CELL_UP)
		gb_page_area_is_up(&cell->place.rai);
	gb_flow_run(cell);
	gb_cell_free_if_unused(cell);
}

void gb_bvc_entity_down(uint16_t nsei)
{
	struct gb_cell *cell, *next;

	llist_for_each_entry_safe(cell, next, &gb.cells, entry)
		if (cell->nsei == nsei)
			cell_enter(cell, GB_CELL_DOWN);
}

void gb_bvc_stop(void)
{
	struct gb_cell *cell, *next;

	llist_for_each_entry_safe(cell, next, &gb.cells, entry) {
		gb_features[cell->nsei] = 0;
		cell->state = GB_CELL_DOWN;
		gb_cell_free_if_unused(cell);
	}
	hash_destroy(&gb.cell_table);
}

/* 8.4.1: the BSS goes on to reset each of its cells. */
static void reset_entity(const struct bssgp_pdu *pdu)
{
	static const uint8_t ours = FEATURES;

	gb_features[pdu->nsei] = ours &
				 bssgp_pdu_u8(pdu, BSSGP_IE_FEATURE_BITMAP);
	gb_bvc_entity_down(pdu->nsei);
	gb_bssgp_reply(pdu, bssgp2_enc_bvc_reset_ack(BVCI_SIGNALLING, NULL, 0,
						     &ours, NULL));
}

int gb_bvc_reset(struct gb_cell *none, const struct bssgp_pdu *pdu)
{
	const uint8_t *id = bssgp_pdu_octets(pdu, BSSGP_IE_CELL_ID).data;
	uint16_t bvci = bssgp_pdu_u16(pdu, BSSGP_IE_BVCI);
	struct gb_cell *cell;
	struct gtp_rai rai;

	if (pdu->bvci != BVCI_SIGNALLING)
		return BSSGP_CAUSE_PROTO_ERR_UNSPEC;
	if (bvci == BVCI_SIGNALLING) {
		reset_entity(pdu);
		return 0;
	}
	if (bvci < BSSGP_FIRST_PTP_BVCI)
		return BSSGP_CAUSE_UNKNOWN_BVCI;
	if (!id)
		return BSSGP_CAUSE_MISSING_COND_IE;
	gmm_rai_decode(&rai, id);
	if (!rai.plmn.mnc_digits)
		return BSSGP_CAUSE_COND_IE_ERR;
	cell = gb_cell_find(pdu->nsei, bvci) ?: cell_new(pdu->nsei, bvci);
	if (!cell)
		return BSSGP_CAUSE_SGSN_CONG;
	cell->place.rai = rai;
	cell->place.cell = get_be16(id + GMM_RAI_LEN);
	cell->bucket.level = 0;
	gb_bssgp_reply(pdu,
		       bssgp2_enc_bvc_reset_ack(bvci, NULL, 0, NULL, NULL));
	cell_enter(cell, GB_CELL_UP);
	return 0;
}

/* 8.3: Block and Unblock are acknowledged even if they change nothing. */
int gb_bvc_block(struct gb_cell *none, const struct bssgp_pdu *pdu)
{
	uint16_t bvci = bssgp_pdu_u16(pdu, BSSGP_IE_BVCI);
	struct gb_cell *cell = gb_cell_find(pdu->nsei, bvci);
	bool block = pdu->type == BSSGP_PDUT_BVC_BLOCK;

	if (bvci == BVCI_SIGNALLING)
		return 0;
	if (!cell || cell->state == GB_CELL_DOWN)
		return BSSGP_CAUSE_UNKNOWN_BVCI;
	gb_bssgp_reply(pdu, block ? bssgp2_enc_bvc_block_ack(bvci) :
				    bssgp2_enc_bvc_unblock_ack(bvci));
	cell_enter(cell, block ? GB_CELL_BLOCKED : GB_CELL_UP);
	return 0;
}
