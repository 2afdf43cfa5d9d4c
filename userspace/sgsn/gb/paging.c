// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Paging on Gb (TS 48.018 7.1). The SGSN counts the attempts. One that cannot be
 * sent, to a suspended mobile or an area with no cell up, is made good as soon
 * as it can be.
 */
#include "sgsn/gb/gb.h"

static void send_page(const struct gb_ms *ms, const struct gb_cell *cell,
		      uint16_t drx, uint32_t ptmsi)
{
	static const uint8_t best_effort[] = { 0, 0, 0x20 };
	struct msgb *msg = bssgp_pdu_new(BSSGP_PDUT_PAGING_PS);

	bssgp_pdu_put_imsi(msg, BSSGP_IE_IMSI, ms->access.imsi);
	bssgp_pdu_put_u16(msg, BSSGP_IE_DRX_PARAMS, drx);
	bssgp_pdu_put_rai(msg, &cell->rai);
	bssgp_pdu_put(msg, BSSGP_IE_QOS_PROFILE, best_effort,
		      sizeof(best_effort));
	bssgp_pdu_put_u32(msg, BSSGP_IE_TMSI, ptmsi);
	gbns_send(gb.ns, cell->nsei, BVCI_SIGNALLING, 0, msg);
}

/* Once to each NS entity that has a cell of the area. Returns whether one has. */
static bool page_area(const struct gb_ms *ms, const struct gtp_rai *rai,
		      uint16_t drx)
{
	const struct gb_cell *cell, *last = NULL;

	llist_for_each_entry(cell, &gb.cells, entry) {
		if (cell->state != GB_CELL_UP ||
		    (last && last->nsei == cell->nsei) ||
		    !gmm_rai_equal(&cell->rai, rai))
			continue;
		last = cell;
		/* TS 24.008 4.7.6.3: it may still have only its old P-TMSI. */
		if (ms->offered && (ms->temporary & TLLI_FOREIGN))
			send_page(ms, cell, drx, ms->temporary | TLLI_LOCAL);
		send_page(ms, cell, drx, ms->ptmsi);
	}
	return last;
}

void gb_page(struct gb_ms *ms, uint16_t drx)
{
	bool sent = false;

	/* TS 23.060 16.2.1.1.1 */
	if (!ms->suspended) {
		sent = page_area(ms, &ms->access.rai, drx);
		/* After a lost message, it may not be where it is registered. */
		if (!gmm_rai_equal(&ms->cell->rai, &ms->access.rai))
			sent |= page_area(ms, &ms->cell->rai, drx);
	}
	gb.stats.pages += sent;
	llist_del_init(&ms->unpaged);
	if (!sent)
		llist_add_tail(&ms->unpaged, &gb.unpaged);
}

void gb_page_area_is_up(const struct gtp_rai *rai)
{
	struct gb_ms *ms, *next;

	llist_for_each_entry_safe(ms, next, &gb.unpaged, unpaged) {
		if (ms->suspended || !gmm_rai_equal(rai, &ms->access.rai))
			continue;
		llist_del_init(&ms->unpaged);
		gb_ms_defer(ms, GB_DUE_PAGE);
	}
}
