// SPDX-License-Identifier: GPL-2.0-or-later
/* The BSS's side of BSSGP (TS 48.018), for cells that have no radio. */
#include "core/base/log.h"
#include "core/gbns/gbns.h"
#include "core/gbns/tlli.h"
#include "ms/gb/gb.h"

#define T2_MS 3000
#define DOUBT_MS 10000
#define PROFILE_SIGNALLING 0x20
#define PROFILE_DATA 0x31
/* The most that FLOW-CONTROL-BVC can say, in its units of 100. */
#define BUCKET_OCTETS (UINT16_MAX * 100)
#define RATE_OCTETS ((UINT16_MAX - 1) / 2 * 25)

struct cell {
	struct ms_cell_id id;
	bool up;
};

static struct {
	struct ms_gb_conf conf;
	struct gbns *ns;
	struct cell cells[MS_CELLS_MAX];
	bool signalling_up;
	struct osmo_timer_list timer;
	uint64_t heard_ms;
	struct hash_table by_tlli, by_old_tlli;
} bss;

const struct ms_gb_conf *ms_bss_conf(void)
{
	return bss.conf.sgsn.addr.family ? &bss.conf : NULL;
}

const struct ms_cell_id *ms_bss_cell(unsigned int index)
{
	return index < bss.conf.cells.count ? &bss.cells[index].id : NULL;
}

static struct cell *cell_of(uint16_t bvci)
{
	size_t index = (size_t)bvci - BSSGP_FIRST_PTP_BVCI;

	return index < bss.conf.cells.count ? &bss.cells[index] : NULL;
}

static uint16_t bvci_of(const struct cell *cell)
{
	return BSSGP_FIRST_PTP_BVCI + (cell - bss.cells);
}

static void transmit(uint16_t bvci, struct msgb *msg)
{
	if (bss.ns)
		gbns_send(bss.ns, bss.conf.nsei, bvci, 0, msg);
	else if (msg)
		msgb_free(msg);
}

static void transmit_for(const struct ms_gb *gb, struct msgb *msg)
{
	if (bss.cells[gb->cell].up)
		transmit(bvci_of(&bss.cells[gb->cell]), msg);
	else if (msg)
		msgb_free(msg);
}

void ms_bss_set_tlli(struct ms_gb *gb, uint32_t tlli, uint32_t old_tlli)
{
	tlli_rehash(&bss.by_tlli, &gb->by_tlli, &gb->tlli, tlli);
	tlli_rehash(&bss.by_old_tlli, &gb->by_old_tlli, &gb->old_tlli,
		    old_tlli);
}

static struct ms_gb *by_tlli(uint32_t tlli)
{
	struct ms_gb *gb;

	hash_for_each_possible(&bss.by_tlli, gb, by_tlli, hash_u64(tlli))
		if (gb->tlli == tlli)
			return gb;
	hash_for_each_possible(&bss.by_old_tlli, gb, by_old_tlli,
			       hash_u64(tlli))
		if (gb->old_tlli == tlli)
			return gb;
	return NULL;
}

static struct ms_gb *by_imsi(const struct bssgp_pdu *pdu, uint8_t iei)
{
	struct ms *ms = ms_find(bssgp_pdu_imsi(pdu, iei));

	return ms && ms->radio == &ms_gb_radio ? ms->priv : NULL;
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

static struct msgb *pdu_about(const struct ms_gb *gb, uint8_t type)
{
	struct msgb *msg = bssgp_pdu_new(type);

	bssgp_pdu_put_u32(msg, BSSGP_IE_TLLI, gb->tlli);
	return msg;
}

static struct msgb *pfc_pdu(uint8_t type, uint32_t tlli, uint8_t pfi)
{
	struct msgb *msg = bssgp_pdu_new(type);

	bssgp_pdu_put_u32(msg, BSSGP_IE_TLLI, tlli);
	bssgp_pdu_put_u8(msg, BSSGP_IE_PACKET_FLOW_ID, pfi);
	return msg;
}

void ms_bss_lose_contact(struct ms_gb *gb)
{
	struct msgb *msg = pdu_about(gb, BSSGP_PDUT_RADIO_STATUS);

	bssgp_pdu_put_u8(msg, BSSGP_IE_RADIO_CAUSE, 0); /* contact lost */
	transmit_for(gb, msg);
}

static bool has_pfc(uint8_t pfi)
{
	return bss.conf.pfc && pfi >= BSSGP_FIRST_DYNAMIC_PFI;
}

void ms_bss_preempt(struct ms_gb *gb, uint8_t pfi)
{
	struct msgb *msg;

	if (!has_pfc(pfi))
		return;
	msg = pfc_pdu(BSSGP_PDUT_DELETE_BSS_PFC_REQ, gb->tlli, pfi);
	bssgp_pdu_put_u8(msg, BSSGP_IE_CAUSE, BSSGP_CAUSE_PFC_PREEMPTED);
	transmit_for(gb, msg);
}

void ms_bss_limit(struct ms_gb *gb, uint8_t pfi, const struct qos *qos)
{
	struct msgb *msg;

	if (!has_pfc(pfi))
		return;
	msg = pfc_pdu(BSSGP_PDUT_MODIFY_BSS_PFC, gb->tlli, pfi);
	bssgp_pdu_put_abqp(msg, qos);
	transmit_for(gb, msg);
}

void ms_bss_suspend(struct ms_gb *gb, bool suspend)
{
	struct msgb *msg =
		pdu_about(gb, suspend ? BSSGP_PDUT_SUSPEND : BSSGP_PDUT_RESUME);

	bssgp_pdu_put_rai(msg, &gb->rai);
	if (!suspend)
		bssgp_pdu_put_u8(msg, BSSGP_IE_SUSPEND_REF_NR,
				 gb->suspend_reference);
	transmit(BVCI_SIGNALLING, msg);
}

static void create_pfc(struct ms_gb *gb, const struct bssgp_pdu *pdu)
{
	const struct ms_habits *habits = &gb->ms->habits;
	struct qos qos;
	bool granted = !habits->refuse_bearers && bssgp_pdu_abqp(pdu, &qos);
	struct msgb *msg = pfc_pdu(granted ? BSSGP_PDUT_CREATE_BSS_PFC_ACK :
					     BSSGP_PDUT_CREATE_BSS_PFC_NACK,
				   pdu->tlli,
				   bssgp_pdu_u8(pdu, BSSGP_IE_PACKET_FLOW_ID));

	if (granted) {
		qos_limit(&qos, &habits->radio_qos);
		bssgp_pdu_put_abqp(msg, &qos);
	} else {
		bssgp_pdu_put_u8(msg, BSSGP_IE_CAUSE,
				 BSSGP_CAUSE_PFC_CREATE_FAIL);
	}
	transmit(pdu->bvci, msg);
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
	struct msgb *msg = bssgp_pdu_new(BSSGP_PDUT_FLUSH_LL_ACK);

	bssgp_pdu_put_u32(msg, BSSGP_IE_TLLI, pdu->tlli);
	bssgp_pdu_put_u8(msg, BSSGP_IE_FLUSH_ACTION, 0);
	bssgp_pdu_put(msg, BSSGP_IE_NUM_OCT_AFF, (const uint8_t[3]){}, 3);
	transmit(BVCI_SIGNALLING, msg);
}

static void send_reset(uint8_t type, const struct cell *cell)
{
	struct msgb *msg = bssgp_pdu_new(type);

	bssgp_pdu_put_u16(msg, BSSGP_IE_BVCI, cell ? bvci_of(cell) : 0);
	if (type == BSSGP_PDUT_BVC_RESET)
		bssgp_pdu_put_u8(msg, BSSGP_IE_CAUSE, BSSGP_CAUSE_OML_INTERV);
	if (cell)
		bssgp_pdu_put_cell(msg, &cell->id.rai, cell->id.id);
	else
		bssgp_pdu_put_u8(msg, BSSGP_IE_FEATURE_BITMAP,
				 bss.conf.pfc ? BSSGP_FEAT_PFC : 0);
	transmit(BVCI_SIGNALLING, msg);
}

/* 8.4: the signalling BVC first, then the cells', until all are acknowledged. */
static void reset_what_is_down(void *data)
{
	bool waiting = !bss.signalling_up;

	if (!bss.signalling_up)
		send_reset(BSSGP_PDUT_BVC_RESET, NULL);
	for (size_t i = 0; bss.signalling_up && i < bss.conf.cells.count; i++) {
		if (bss.cells[i].up)
			continue;
		send_reset(BSSGP_PDUT_BVC_RESET, &bss.cells[i]);
		waiting = true;
	}
	if (waiting)
		loop_timer_ms(&bss.timer, T2_MS);
}

static void start_over(bool signalling_up)
{
	osmo_timer_del(&bss.timer);
	bss.signalling_up = signalling_up;
	for (size_t i = 0; i < bss.conf.cells.count; i++)
		bss.cells[i].up = false;
}

static void resend(struct hash_node *node, void *cell)
{
	struct ms_gb *gb = container_of(node, struct ms_gb, by_tlli);

	if (&bss.cells[gb->cell] == cell)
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
	struct cell *cell = cell_of(bvci);

	if (asked && (cell || !bvci))
		send_reset(BSSGP_PDUT_BVC_RESET_ACK, cell);
	if (!bvci && (asked || !bss.signalling_up)) {
		start_over(true);
		reset_what_is_down(NULL);
	} else if (cell && (asked || !cell->up)) {
		cell->up = true;
		transmit(bvci, bssgp2_enc_fc_bvc(&open, NULL));
		hash_walk(&bss.by_tlli, resend, cell);
	}
}

static void status(const struct bssgp_pdu *pdu)
{
	struct cell *cell = cell_of(bssgp_pdu_u16(pdu, BSSGP_IE_BVCI));
	uint8_t cause = bssgp_pdu_u8(pdu, BSSGP_IE_CAUSE);

	log_limited(LOG_NOTICE, "ms: the SGSN reports an error on Gb: %s",
		    bssgp_cause_str(cause));
	if (cell && cell->up && cause == BSSGP_CAUSE_UNKNOWN_BVCI) {
		cell->up = false;
		reset_what_is_down(NULL);
	}
}

/* TS 24.008 4.7.1.5: once the network uses the new TLLI, the old one is void. */
static void receive_frame(struct ms_gb *gb, const struct bssgp_pdu *pdu)
{
	if (pdu->tlli == gb->tlli && !gb->procedure)
		ms_bss_set_tlli(gb, gb->tlli, TLLI_NONE);
	ms_gb_receive(gb, bssgp_pdu_octets(pdu, BSSGP_IE_LLC_PDU));
}

static void receive_for(struct ms_gb *gb, const struct bssgp_pdu *pdu)
{
	bool here = cell_of(pdu->bvci) == &bss.cells[gb->cell];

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

	bss.heard_ms = loop_now_ms();
	switch (cause ? -1 : pdu.type) {
	case -1:
		transmit(BVCI_SIGNALLING, bssgp_pdu_status(&pdu, cause, bvci));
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
		transmit(bvci,
			 pfc_pdu(BSSGP_PDUT_DELETE_BSS_PFC_ACK, pdu.tlli,
				 bssgp_pdu_u8(&pdu, BSSGP_IE_PACKET_FLOW_ID)));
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
	start_over(false);
	if (up)
		reset_what_is_down(NULL);
}

static bool allows(const struct ip_addr *peer)
{
	return ip_addr_equal(peer, &bss.conf.sgsn.addr);
}

static const struct gbns_ops ns_ops = {
	.allows = allows,
	.state = entity_changed,
	.receive = receive,
};

static int connect_anew(struct fault *fault)
{
	gbns_close(bss.ns);
	start_over(false);
	bss.heard_ms = loop_now_ms();
	bss.ns = gbns_connect(&bss.conf.sgsn, bss.conf.nsei, &ns_ops, fault);
	return bss.ns ? 0 : -1;
}

/* NS itself would take a minute to notice. */
void ms_bss_doubt(void)
{
	struct fault fault;

	if (loop_now_ms() - bss.heard_ms >= DOUBT_MS && connect_anew(&fault))
		log_warn("ms: %s", fault.text);
}

int ms_bss_start(const struct ms_gb_conf *conf, struct fault *fault)
{
	const struct ms_cell_id *cells = conf->cells.items;

	bss.conf.sim = conf->sim;
	bss.conf.ciphers = conf->ciphers;
	if (ms_bss_conf() || !conf->sgsn.addr.family)
		return 0;
	bss.conf = *conf;
	bss.conf.cells.items = NULL;
	for (size_t i = 0; i < conf->cells.count; i++)
		bss.cells[i].id = cells[i];
	osmo_timer_setup(&bss.timer, reset_what_is_down, NULL);
	return connect_anew(fault);
}

void ms_bss_stop(void)
{
	osmo_timer_del(&bss.timer);
	gbns_close(bss.ns);
	hash_destroy(&bss.by_tlli);
	hash_destroy(&bss.by_old_tlli);
	memset(&bss, 0, sizeof(bss));
}
