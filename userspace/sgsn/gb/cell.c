// SPDX-License-Identifier: GPL-2.0-or-later
/* Cells, and the management of their BVCs (TS 48.018 8.3, 8.4). */
#include <stdlib.h>

#include "sgsn/gb/gb.h"

#define FEATURES BSSGP_FEAT_PFC

/* What each NS entity and we both support. */
static uint8_t features[UINT16_MAX + 1];

static uint32_t key_of(uint16_t nsei, uint16_t bvci)
{
	return (uint32_t)nsei << 16 | bvci;
}

struct gb_cell *gb_cell_find(uint16_t nsei, uint16_t bvci)
{
	struct gb_cell *cell;

	hash_for_each_possible(&gb.cell_table, cell, node,
			       hash_u64(key_of(nsei, bvci)))
		if (cell->nsei == nsei && cell->bvci == bvci)
			return cell;
	return NULL;
}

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
	hash_add(&gb.cell_table, &cell->node, hash_u64(key_of(nsei, bvci)));
	llist_for_each_entry(next, &gb.cells, entry)
		if (key_of(next->nsei, next->bvci) > key_of(nsei, bvci))
			break;
	llist_add_tail(&cell->entry, &next->entry);
	return cell;
}

static void free_if_unused(struct gb_cell *cell)
{
	if (cell->mobiles || cell->state != GB_CELL_DOWN)
		return;
	osmo_timer_del(&cell->timer);
	hash_del(&gb.cell_table, &cell->node);
	llist_del(&cell->entry);
	free(cell);
}

void gb_cell_put(struct gb_cell *cell)
{
	cell->mobiles--;
	free_if_unused(cell);
}

bool gb_cell_has_pfc(const struct gb_cell *cell)
{
	return features[cell->nsei] & BSSGP_FEAT_PFC;
}

bool gb_cells_serve(const struct gtp_rai *rai)
{
	const struct gb_cell *cell;

	llist_for_each_entry(cell, &gb.cells, entry)
		if (gmm_rai_equal(&cell->rai, rai))
			return true;
	return false;
}

static void cell_enter(struct gb_cell *cell, enum gb_cell_state state)
{
	static const char *const names[] = { "down", "blocked", "up" };
	char rai[GMM_RAI_STRLEN];

	if (cell->state != state)
		log_limited(LOG_NOTICE,
			    "gb: cell %s-%u (nsei %u bvci %u) is %s",
			    gmm_rai_format(&cell->rai, rai), cell->id,
			    cell->nsei, cell->bvci, names[state]);
	cell->state = state;
	if (state == GB_CELL_UP)
		gb_page_area_is_up(&cell->rai);
	gb_flow_run(cell);
	free_if_unused(cell);
}

void gb_cells_lose(uint16_t nsei)
{
	struct gb_cell *cell, *next;

	llist_for_each_entry_safe(cell, next, &gb.cells, entry)
		if (cell->nsei == nsei)
			cell_enter(cell, GB_CELL_DOWN);
}

void gb_cells_free(void)
{
	struct gb_cell *cell, *next;

	llist_for_each_entry_safe(cell, next, &gb.cells, entry) {
		features[cell->nsei] = 0;
		cell->state = GB_CELL_DOWN;
		free_if_unused(cell);
	}
	hash_destroy(&gb.cell_table);
}

/* 8.4.1: the BSS goes on to reset each of its cells. */
static void reset_entity(const struct bssgp_pdu *pdu)
{
	static const uint8_t ours = FEATURES;

	features[pdu->nsei] = ours & bssgp_pdu_u8(pdu, BSSGP_IE_FEATURE_BITMAP);
	gb_cells_lose(pdu->nsei);
	gb_bssgp_reply(pdu, bssgp2_enc_bvc_reset_ack(BVCI_SIGNALLING, NULL, 0,
						     &ours, NULL));
}

int gb_cell_reset(struct gb_cell *none, const struct bssgp_pdu *pdu)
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
	cell->rai = rai;
	cell->id = get_be16(id + GMM_RAI_LEN);
	cell->bucket.level = 0;
	gb_bssgp_reply(pdu,
		       bssgp2_enc_bvc_reset_ack(bvci, NULL, 0, NULL, NULL));
	cell_enter(cell, GB_CELL_UP);
	return 0;
}

/* 8.3: both are acknowledged even if they change nothing. */
int gb_cell_block(struct gb_cell *none, const struct bssgp_pdu *pdu)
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
