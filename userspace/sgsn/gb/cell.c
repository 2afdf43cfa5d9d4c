// SPDX-License-Identifier: GPL-2.0-or-later
/* The table of cells, and the sending of BSSGP PDUs to them. */
#include <stdlib.h>

#include "sgsn/gb/gb.h"

struct gb gb;
uint8_t gb_features[UINT16_MAX + 1];

struct gb_cell *gb_cell_find(uint16_t nsei, uint16_t bvci)
{
	struct gb_cell *cell;

	hash_for_each_possible(&gb.cell_table, cell, node,
			       hash_u64(gb_cell_key(nsei, bvci)))
		if (cell->nsei == nsei && cell->bvci == bvci)
			return cell;
	return NULL;
}

void gb_cell_free_if_unused(struct gb_cell *cell)
{
	if (cell->mobiles || cell->state != GB_CELL_DOWN)
		return;
	osmo_timer_del(&cell->timer);
	hash_del(&gb.cell_table, &cell->node);
	llist_del(&cell->entry);
	free(cell);
}

bool gb_cell_has_pfc(const struct gb_cell *cell)
{
	return gb_features[cell->nsei] & BSSGP_FEAT_PFC;
}

bool gb_cells_serve(const struct gtp_rai *rai)
{
	const struct gb_cell *cell;

	llist_for_each_entry(cell, &gb.cells, entry)
		if (gmm_rai_equal(&cell->place.rai, rai))
			return true;
	return false;
}

void gb_bssgp_reply(const struct bssgp_pdu *pdu, struct msgb *msg)
{
	gbns_send(gb.ns, pdu->nsei, pdu->bvci, 0, msg);
}

void gb_bssgp_send(struct gb_ms *ms, struct msgb *msg)
{
	if (ms->cell->state == GB_CELL_UP) {
		gbns_send(gb.ns, ms->cell->nsei, ms->cell->bvci, ms->tlli, msg);
	} else if (msg) {
		gb_drop(CELL);
		msgb_free(msg);
	}
}

void gb_bssgp_signal(struct gb_ms *ms, struct msgb *msg)
{
	gbns_send(gb.ns, ms->cell->nsei, BVCI_SIGNALLING, 0, msg);
}
