// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The BSS, for cells that have no radio: its connection to the SGSN, and the
 * BSSGP PDUs that it sends for a mobile (TS 48.018).
 */
#include "core/base/log.h"
#include "core/gbns/tlli.h"
#include "ms/gb/gb.h"

#define DOUBT_MS 10000
#define PROFILE_SIGNALLING 0x20
#define PROFILE_DATA 0x31

struct ms_bss ms_bss;

const struct ms_gb_conf *ms_bss_conf(void)
{
	return ms_bss.conf.sgsn.addr.family ? &ms_bss.conf : NULL;
}

const struct ms_cell_id *ms_bss_cell(unsigned int index)
{
	return index < ms_bss.conf.cells.count ? &ms_bss.cells[index].id : NULL;
}

void ms_bss_send(uint16_t bvci, struct msgb *msg)
{
	if (ms_bss.ns)
		gbns_send(ms_bss.ns, ms_bss.conf.nsei, bvci, 0, msg);
	else if (msg)
		msgb_free(msg);
}

static void transmit_for(const struct ms_gb *gb, struct msgb *msg)
{
	if (ms_bss.cells[gb->cell].up)
		ms_bss_send(BSSGP_FIRST_PTP_BVCI + gb->cell, msg);
	else if (msg)
		msgb_free(msg);
}

void ms_bss_set_tlli(struct ms_gb *gb, uint32_t tlli, uint32_t old_tlli)
{
	tlli_rehash(&ms_bss.by_tlli, &gb->by_tlli, &gb->tlli, tlli);
	tlli_rehash(&ms_bss.by_old_tlli, &gb->by_old_tlli, &gb->old_tlli,
		    old_tlli);
}

void ms_bss_uplink(struct ms_gb *gb, bool data, const uint8_t *frame,
		   size_t len)
{
	const uint8_t profile[] = { 0, 0,
				    data ? PROFILE_DATA : PROFILE_SIGNALLING };
	const struct ms_cell_id *cell = ms_bss_cell(gb->cell);
	struct msgb *msg = bssgp_pdu_new_unitdata(BSSGP_PDUT_UL_UNITDATA,
						  gb->tlli, profile);

	bssgp_pdu_put_cell(msg, &cell->rai, cell->id);
	bssgp_pdu_put_llc(msg, frame, len);
	transmit_for(gb, msg);
}

struct msgb *ms_bss_pfc_pdu(uint8_t type, uint32_t tlli, uint8_t pfi)
{
	struct msgb *msg = bssgp_pdu_new_tlli(type, tlli);

	bssgp_pdu_put_u8(msg, BSSGP_IE_PACKET_FLOW_ID, pfi);
	return msg;
}

void ms_bss_lose_contact(struct ms_gb *gb)
{
	struct msgb *msg =
		bssgp_pdu_new_tlli(BSSGP_PDUT_RADIO_STATUS, gb->tlli);

	bssgp_pdu_put_u8(msg, BSSGP_IE_RADIO_CAUSE, 0); /* contact lost */
	transmit_for(gb, msg);
}

static bool has_pfc(uint8_t pfi)
{
	return ms_bss.conf.pfc && pfi >= BSSGP_FIRST_DYNAMIC_PFI;
}

void ms_bss_preempt(struct ms_gb *gb, uint8_t pfi)
{
	struct msgb *msg;

	if (!has_pfc(pfi))
		return;
	msg = ms_bss_pfc_pdu(BSSGP_PDUT_DELETE_BSS_PFC_REQ, gb->tlli, pfi);
	bssgp_pdu_put_u8(msg, BSSGP_IE_CAUSE, BSSGP_CAUSE_PFC_PREEMPTED);
	transmit_for(gb, msg);
}

void ms_bss_limit(struct ms_gb *gb, uint8_t pfi, const struct qos *qos)
{
	struct msgb *msg;

	if (!has_pfc(pfi))
		return;
	msg = ms_bss_pfc_pdu(BSSGP_PDUT_MODIFY_BSS_PFC, gb->tlli, pfi);
	bssgp_pdu_put_abqp(msg, qos);
	transmit_for(gb, msg);
}

void ms_bss_suspend(struct ms_gb *gb, bool suspend)
{
	struct msgb *msg = bssgp_pdu_new_tlli(
		suspend ? BSSGP_PDUT_SUSPEND : BSSGP_PDUT_RESUME, gb->tlli);

	bssgp_pdu_put_rai(msg, &gb->rai);
	if (!suspend)
		bssgp_pdu_put_u8(msg, BSSGP_IE_SUSPEND_REF_NR,
				 gb->suspend_reference);
	ms_bss_send(BVCI_SIGNALLING, msg);
}

void ms_bss_cells_down(bool signalling_up)
{
	osmo_timer_del(&ms_bss.timer);
	ms_bss.signalling_up = signalling_up;
	for (size_t i = 0; i < ms_bss.conf.cells.count; i++)
		ms_bss.cells[i].up = false;
}

int ms_bss_connect(struct fault *fault)
{
	gbns_close(ms_bss.ns);
	ms_bss_cells_down(false);
	ms_bss.heard_ms = loop_now_ms();
	ms_bss.ns = gbns_connect(&ms_bss.conf.sgsn, ms_bss.conf.nsei,
				 ms_bss.ns_ops, fault);
	return ms_bss.ns ? 0 : -1;
}

/* NS by itself would take a minute to notice that the SGSN has restarted. */
void ms_bss_reconnect_if_silent(void)
{
	struct fault fault;

	if (loop_now_ms() - ms_bss.heard_ms >= DOUBT_MS &&
	    ms_bss_connect(&fault))
		log_warn("ms: %s", fault.text);
}
