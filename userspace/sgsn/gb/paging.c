// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Paging on Gb (TS 48.018 7.1). The SGSN counts the attempts. If the mobile is
 * suspended, or its area has no cell up, the page is sent as soon as that has
 * changed.
 */
#include "sgsn/gb/gb.h"

static void send_page(const struct gb_ms *ms, const struct gb_cell *cell,
		      uint16_t drx, uint32_t ptmsi)
{
	static const uint8_t best_effort[] = { 0, 0, 0x20 };
	struct msgb *msg = bssgp_pdu_new(BSSGP_PDUT_PAGING_PS);

	bssgp_pdu_put_imsi(msg, BSSGP_IE_IMSI, ms->gmm.access.imsi);
	bssgp_pdu_put_u16(msg, BSSGP_IE_DRX_PARAMS, drx);
	bssgp_pdu_put_rai(msg, &cell->place.rai);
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
		    !gmm_rai_equal(&cell->place.rai, rai))
			continue;
		last = cell;
		/* TS 24.008 4.7.6.3: the old P-TMSI may still be in use. */
		if (ms->gmm.offered && (ms->temporary & TLLI_FOREIGN))
			send_page(ms, cell, drx, ms->temporary | TLLI_LOCAL);
		send_page(ms, cell, drx, ms->gmm.ptmsi);
	}
	return last;
}

void gb_page(struct access_ms *access, uint16_t drx)
{
	struct gb_ms *ms = gb_ms_of_access(access);
	bool sent = false;

	/* TS 23.060 16.2.1.1.1 */
	if (!ms->suspended) {
		sent = page_area(ms, &ms->gmm.access.rai, drx);
		/* If an update has failed, the mobile is in another area. */
		if (!gmm_rai_equal(&ms->cell->place.rai, &ms->gmm.access.rai))
			sent |= page_area(ms, &ms->cell->place.rai, drx);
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
		if (ms->suspended || !gmm_rai_equal(rai, &ms->gmm.access.rai))
			continue;
		llist_del_init(&ms->unpaged);
		gb_ms_defer(ms, GB_DUE_PAGE);
	}
}
