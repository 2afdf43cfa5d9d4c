// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What the BSS and its mobiles receive from the SGSN: BSSGP (TS 48.018), and
 * within it LLC and SNDCP.
 */
#include <stdlib.h>

#include "core/base/log.h"
#include "ms/gb/gb.h"

#define T2_MS 3000
/* The highest values that FLOW-CONTROL-BVC can carry, in its units of 100. */
#define BUCKET_OCTETS (UINT16_MAX * 100)
#define RATE_OCTETS ((UINT16_MAX - 1) / 2 * 25)

static struct ms_cell *cell_of(uint16_t bvci)
{
	size_t index = (size_t)bvci - BSSGP_FIRST_PTP_BVCI;

	return index < ms_bss.conf.cells.count ? &ms_bss.cells[index] : NULL;
}

static uint16_t bvci_of(const struct ms_cell *cell)
{
	return BSSGP_FIRST_PTP_BVCI + (cell - ms_bss.cells);
}

static struct ms_gb *by_tlli(uint32_t tlli)
{
	struct ms_gb *gb = hash_find_u64(&ms_bss.by_tlli, struct ms_gb, by_tlli,
					 tlli, tlli);

	return gb    ?:
		       hash_find_u64(&ms_bss.by_old_tlli, struct ms_gb,
				     by_old_tlli, old_tlli, tlli);
}

static struct ms_gb *by_imsi(const struct bssgp_pdu *pdu, uint8_t iei)
{
	struct ms *ms = ms_find(bssgp_pdu_imsi(pdu, iei));

	return ms && ms->radio == &ms_gb_radio ? ms->priv : NULL;
}

static void create_pfc(struct ms_gb *gb, const struct bssgp_pdu *pdu)
{
	const struct ms_habits *habits = &gb->ms->habits;
	struct qos qos;
	bool granted = !habits->refuse_bearers && bssgp_pdu_abqp(pdu, &qos);
	struct msgb *msg = ms_bss_pfc_pdu(
		granted ? BSSGP_PDUT_CREATE_BSS_PFC_ACK :
			  BSSGP_PDUT_CREATE_BSS_PFC_NACK,
		pdu->tlli, bssgp_pdu_u8(pdu, BSSGP_IE_PACKET_FLOW_ID));

	if (granted) {
		qos_limit(&qos, &habits->radio_qos);
		bssgp_pdu_put_abqp(msg, &qos);
	} else {
		bssgp_pdu_put_u8(msg, BSSGP_IE_CAUSE,
				 BSSGP_CAUSE_PFC_CREATE_FAIL);
	}
	ms_bss_send(pdu->bvci, msg);
}

static void page(const struct bssgp_pdu *pdu)
{
	struct octets area = bssgp_pdu_octets(pdu, BSSGP_IE_ROUTEING_AREA);
	uint32_t ptmsi = bssgp_pdu_u32(pdu, BSSGP_IE_TMSI);
	struct ms_gb *gb = by_imsi(pdu, BSSGP_IE_IMSI);
	struct gtp_rai rai;

	/* A handset listens for its P-TMSI. The IMSI only tells the BSS when. */
	if (!gb || gb->suspended || (ptmsi && ptmsi != gb->ptmsi))
		return;
	if (area.len) {
		gmm_rai_decode(&rai, area.data);
		if (!gmm_rai_equal(&rai, &ms_bss_cell(gb->cell)->rai))
			return;
	}
	if (ms_paged(gb->ms, bssgp_pdu_u16(pdu, BSSGP_IE_DRX_PARAMS)))
		ms_gb_speak(gb);
}

/* Nothing is ever queued here, so there is nothing to delete. */
static void flush(const struct bssgp_pdu *pdu)
{
	struct msgb *msg =
		bssgp_pdu_new_tlli(BSSGP_PDUT_FLUSH_LL_ACK, pdu->tlli);

	bssgp_pdu_put_u8(msg, BSSGP_IE_FLUSH_ACTION, 0);
	bssgp_pdu_put(msg, BSSGP_IE_NUM_OCT_AFF, (const uint8_t[3]){}, 3);
	ms_bss_send(BVCI_SIGNALLING, msg);
}

static void send_reset(uint8_t type, const struct ms_cell *cell)
{
	struct msgb *msg = bssgp_pdu_new(type);

	bssgp_pdu_put_u16(msg, BSSGP_IE_BVCI, cell ? bvci_of(cell) : 0);
	if (type == BSSGP_PDUT_BVC_RESET)
		bssgp_pdu_put_u8(msg, BSSGP_IE_CAUSE, BSSGP_CAUSE_OML_INTERV);
	if (cell)
		bssgp_pdu_put_cell(msg, &cell->id.rai, cell->id.id);
	else
		bssgp_pdu_put_u8(msg, BSSGP_IE_FEATURE_BITMAP,
				 ms_bss.conf.pfc ? BSSGP_FEAT_PFC : 0);
	ms_bss_send(BVCI_SIGNALLING, msg);
}

/* 8.4: the signalling BVC first, then the cells', until all are acknowledged. */
static void reset_what_is_down(void *data)
{
	bool waiting = !ms_bss.signalling_up;

	if (!ms_bss.signalling_up)
		send_reset(BSSGP_PDUT_BVC_RESET, NULL);
	for (size_t i = 0; ms_bss.signalling_up && i < ms_bss.conf.cells.count;
	     i++) {
		if (ms_bss.cells[i].up)
			continue;
		send_reset(BSSGP_PDUT_BVC_RESET, &ms_bss.cells[i]);
		waiting = true;
	}
	if (waiting)
		loop_timer_ms(&ms_bss.timer, T2_MS);
}

static void resend(const struct ms_cell *cell)
{
	struct ms_gb *gb;

	hash_for_each_safe(&ms_bss.by_tlli, gb, by_tlli)
		if (&ms_bss.cells[gb->cell] == cell)
			ms_gmm_resend(gb);
}

static void reset_done(const struct bssgp_pdu *pdu)
{
	const struct bssgp2_flow_ctrl open = {
		.bucket_size_max = BUCKET_OCTETS,
		.bucket_leak_rate = RATE_OCTETS,
		.u.bvc.bmax_default_ms = BUCKET_OCTETS,
		.u.bvc.r_default_ms = RATE_OCTETS,
	};
	uint16_t bvci = bssgp_pdu_u16(pdu, BSSGP_IE_BVCI);
	bool asked = pdu->type == BSSGP_PDUT_BVC_RESET;
	struct ms_cell *cell = cell_of(bvci);

	if (asked && (cell || !bvci))
		send_reset(BSSGP_PDUT_BVC_RESET_ACK, cell);
	if (!bvci && (asked || !ms_bss.signalling_up)) {
		ms_bss_cells_down(true);
		reset_what_is_down(NULL);
	} else if (cell && (asked || !cell->up)) {
		cell->up = true;
		ms_bss_send(bvci, bssgp2_enc_fc_bvc(&open, NULL));
		resend(cell);
	}
}

static void status(const struct bssgp_pdu *pdu)
{
	struct ms_cell *cell = cell_of(bssgp_pdu_u16(pdu, BSSGP_IE_BVCI));
	uint8_t cause = bssgp_pdu_u8(pdu, BSSGP_IE_CAUSE);

	log_limited(LOG_NOTICE, "ms: the SGSN reports an error on Gb: %s",
		    bssgp_cause_str(cause));
	if (cell && cell->up && cause == BSSGP_CAUSE_UNKNOWN_BVCI) {
		cell->up = false;
		reset_what_is_down(NULL);
	}
}

static void receive_data(struct ms_gb *gb, struct octets pdu)
{
	uint8_t joined[SNDCP_PACKET_MAX];
	struct sndcp_segment segment;
	struct sndcp_joiner **joiner;
	struct octets packet;
	struct ms_pdp *pdp;
	bool lost;

	pdp = sndcp_decode(&segment, pdu) ? gb->ms->pdps[segment.nsapi] : NULL;
	if (!pdp || !pdp->carrying)
		return;
	packet = segment.data;
	if (!sndcp_is_whole(&segment)) {
		joiner = &gb->joiners[segment.nsapi];
		*joiner = *joiner ?: calloc(1, sizeof(**joiner));
		if (!*joiner)
			return;
		packet.data = joined;
		packet.len = sndcp_join(*joiner, &segment, loop_now_ms(),
					joined, &lost);
	}
	if (packet.len)
		ms_tun_deliver(pdp, packet.data, packet.len);
}

/* Like a handset, the mobile accepts frames in the clear on a ciphered link. */
static void receive_llc(struct ms_gb *gb, struct octets in)
{
	uint8_t answer[LLC_FRAME_MAX];
	struct llc_frame frame;
	size_t len;

	if (llc_receive(&gb->llc, &frame, in.data, in.len) != LLC_GOOD)
		return;
	if (frame.kind != LLC_UI) {
		len = llc_answer(&gb->llc, &frame, answer);
		if (!len)
			return;
		ms_bss_uplink(gb, false, answer, len);
		ms_gmm_ready(gb);
	} else if (frame.sapi != LLC_SAPI_GMM) {
		receive_data(gb, frame.info);
	} else if (frame.info.len && frame.info.data[0] == GMM_PROTOCOL) {
		ms_gmm_receive(gb, frame.info);
	} else {
		ms_receive(gb->ms, frame.info.data, frame.info.len);
	}
}

/* TS 24.008 4.7.1.5: once the network uses the new TLLI, the old one is void. */
static void receive_frame(struct ms_gb *gb, const struct bssgp_pdu *pdu)
{
	if (pdu->tlli == gb->tlli && !gb->procedure)
		ms_bss_set_tlli(gb, gb->tlli, TLLI_NONE);
	receive_llc(gb, bssgp_pdu_octets(pdu, BSSGP_IE_LLC_PDU));
}

static void receive_for(struct ms_gb *gb, const struct bssgp_pdu *pdu)
{
	bool here = cell_of(pdu->bvci) == &ms_bss.cells[gb->cell];

	if (pdu->type == BSSGP_PDUT_DL_UNITDATA && here && !gb->suspended)
		receive_frame(gb, pdu);
	else if (pdu->type == BSSGP_PDUT_CREATE_BSS_PFC)
		create_pfc(gb, pdu);
	else if (pdu->type == BSSGP_PDUT_SUSPEND_ACK)
		gb->suspend_reference =
			bssgp_pdu_u8(pdu, BSSGP_IE_SUSPEND_REF_NR);
	else if (pdu->type == BSSGP_PDUT_RESUME_ACK ||
		 pdu->type == BSSGP_PDUT_RESUME_NACK)
		ms_gmm_resumed(gb, pdu->type == BSSGP_PDUT_RESUME_ACK);
}

static void receive(uint16_t nsei, uint16_t bvci, const uint8_t *buf,
		    size_t len)
{
	struct bssgp_pdu pdu;
	int cause = bssgp_pdu_decode(&pdu, nsei, bvci, buf, len);
	struct ms_gb *gb;

	ms_bss.heard_ms = loop_now_ms();
	switch (cause ? -1 : pdu.type) {
	case -1:
		ms_bss_send(BVCI_SIGNALLING,
			    bssgp_pdu_status(&pdu, cause, bvci));
		break;
	case BSSGP_PDUT_BVC_RESET:
	case BSSGP_PDUT_BVC_RESET_ACK:
		reset_done(&pdu);
		break;
	case BSSGP_PDUT_STATUS:
		status(&pdu);
		break;
	case BSSGP_PDUT_PAGING_PS:
		page(&pdu);
		break;
	case BSSGP_PDUT_FLUSH_LL:
		flush(&pdu);
		break;
	case BSSGP_PDUT_DELETE_BSS_PFC:
		ms_bss_send(
			bvci,
			ms_bss_pfc_pdu(BSSGP_PDUT_DELETE_BSS_PFC_ACK, pdu.tlli,
				       bssgp_pdu_u8(&pdu,
						    BSSGP_IE_PACKET_FLOW_ID)));
		break;
	case BSSGP_PDUT_SGSN_INVOKE_TRACE:
		gb = by_imsi(&pdu, BSSGP_IE_MOBILE_ID);
		if (gb)
			ms_traced(gb->ms,
				  bssgp_pdu_u16(&pdu, BSSGP_IE_TRACE_REFERENC));
		break;
	default:
		gb = by_tlli(pdu.tlli);
		if (gb)
			receive_for(gb, &pdu);
	}
}

static void entity_changed(uint16_t nsei, bool up)
{
	log_notice("ms: Gb is %s", up ? "up" : "down");
	ms_bss_cells_down(false);
	if (up)
		reset_what_is_down(NULL);
}

static bool allows(const struct ip_addr *peer)
{
	return ip_addr_equal(peer, &ms_bss.conf.sgsn.addr);
}

static const struct gbns_ops ns_ops = {
	.allows = allows,
	.state = entity_changed,
	.receive = receive,
};

int ms_bss_start(const struct ms_gb_conf *conf, struct fault *fault)
{
	const struct ms_cell_id *cells = conf->cells.items;

	ms_bss.conf.sim = conf->sim;
	ms_bss.conf.ciphers = conf->ciphers;
	if (ms_bss_conf() || !conf->sgsn.addr.family)
		return 0;
	ms_bss.conf = *conf;
	ms_bss.ns_ops = &ns_ops;
	ms_bss.conf.cells.items = NULL;
	for (size_t i = 0; i < conf->cells.count; i++)
		ms_bss.cells[i].id = cells[i];
	osmo_timer_setup(&ms_bss.timer, reset_what_is_down, NULL);
	return ms_bss_connect(fault);
}

void ms_bss_stop(void)
{
	osmo_timer_del(&ms_bss.timer);
	gbns_close(ms_bss.ns);
	hash_destroy(&ms_bss.by_tlli);
	hash_destroy(&ms_bss.by_old_tlli);
	memset(&ms_bss, 0, sizeof(ms_bss));
}
