// SPDX-License-Identifier: GPL-2.0-or-later
/* LLC frames between the SGSN and a mobile, in BSSGP's UNITDATA PDUs. */
#include "core/random.h"
#include "sgsn/gb/gb.h"

#define PDU_LIFETIME_CS 1000
#define PFI_SIGNALLING 1
#define BARE_MESSAGE_FRAME_LEN 8
#define STRANGER_ANSWERS_PER_SECOND 200

/* The last octet of a QoS profile, TS 48.018 11.3.28 */
#define PROFILE_NO_ACK 0x20
#define PROFILE_DATA 0x10
#define PROFILE_RLC_UNACKNOWLEDGED 0x08
#define RELIABILITY_RLC_ACKNOWLEDGED 3

static struct msgb *unitdata_new(uint32_t tlli, const struct qos *qos)
{
	uint8_t profile[3] = { 0, 0, PROFILE_NO_ACK };
	struct msgb *msg;

	if (qos) {
		profile[2] |= PROFILE_DATA;
		if (qos->reliability > RELIABILITY_RLC_ACKNOWLEDGED)
			profile[2] |= PROFILE_RLC_UNACKNOWLEDGED;
		profile[2] |= qos->precedence >= 1 && qos->precedence <= 3 ?
				      qos->precedence - 1 :
				      1;
	}
	msg = bssgp_pdu_new_unitdata(BSSGP_PDUT_DL_UNITDATA, tlli, profile);
	bssgp_pdu_put_u16(msg, BSSGP_IE_PDU_LIFETIME, PDU_LIFETIME_CS);
	return msg;
}

static void transmit(struct gb_ms *ms, const struct access_bearer *bearer,
		     const uint8_t *frame, size_t len)
{
	struct msgb *msg;

	if (!len)
		return;
	msg = unitdata_new(ms->tlli, bearer ? &bearer->qos : NULL);
	bssgp_pdu_put(msg, BSSGP_IE_MS_RADIO_ACCESS_CAP, ms->radio_caps,
		      ms->radio_caps_len);
	/* TS 23.060 8.1.2: a mobile does not sleep while it attaches. */
	if (ms->registered)
		bssgp_pdu_put_u16(msg, BSSGP_IE_DRX_PARAMS, ms->access.drx);
	if (ms->access.imsi && !ms->imsi_guessed)
		bssgp_pdu_put_imsi(msg, BSSGP_IE_IMSI, ms->access.imsi);
	if (ms->old_tlli != TLLI_NONE)
		bssgp_pdu_put_u32(msg, BSSGP_IE_TLLI, ms->old_tlli);
	ms->old_tlli = TLLI_NONE;
	if (ms->pfc_mode && gb_cell_has_pfc(ms->cell))
		bssgp_pdu_put_u8(msg, BSSGP_IE_PACKET_FLOW_ID,
				 bearer ? bearer->pfi : PFI_SIGNALLING);
	bssgp_pdu_put_llc(msg, frame, len);
	gb_flow_charge(ms, len);
	gb_bssgp_send(ms, msg);
}

void gb_link_send(struct gb_ms *ms, const struct access_bearer *bearer,
		  bool clear, struct octets info)
{
	uint8_t frame[LLC_FRAME_MAX];
	size_t len = llc_ui(&ms->llc, bearer ? bearer->llc_sapi : LLC_SAPI_GMM,
			    clear, info, frame);

	transmit(ms, bearer, frame, len);
}

void gb_link_reset(struct gb_ms *ms, uint32_t iov_ui)
{
	uint8_t frame[LLC_FRAME_MAX];

	transmit(ms, NULL, frame, llc_xid_reset(&ms->llc, iov_ui, frame));
}

static void transmit_to(struct gb_cell *cell, uint32_t tlli,
			const uint8_t *frame, size_t len)
{
	struct msgb *msg = unitdata_new(tlli, NULL);

	bssgp_pdu_put_llc(msg, frame, len);
	gbns_send(gb.ns, cell->nsei, cell->bvci, tlli, msg);
}

/* Without the reset, the mobile might take our frame 0 for a duplicate. */
void gb_link_answer_stranger(struct gb_cell *cell, uint32_t tlli,
			     const struct gmm_msg *msg)
{
	static struct loop_rate rate;
	uint8_t frame[LLC_FRAME_MAX], buf[GMM_MAX_LEN];
	int len = gmm_encode(msg, buf, sizeof(buf), SM_AT_MS);
	struct llc llc;

	if (len < 0 || !loop_rate_take(&rate, STRANGER_ANSWERS_PER_SECOND,
				       STRANGER_ANSWERS_PER_SECOND))
		return;
	llc_init(&llc, SM_AT_NETWORK);
	transmit_to(cell, tlli, frame,
		    llc_xid_reset(&llc, random_u32(), frame));
	transmit_to(cell, tlli, frame,
		    llc_ui(&llc, LLC_SAPI_GMM, true,
			   (struct octets){ buf, len }, frame));
}

static bool is_gmm(const struct llc_frame *frame)
{
	return frame->kind == LLC_UI && frame->sapi == LLC_SAPI_GMM;
}

/* What can be read without a context. Returns whether that was all to do. */
static bool receive_unknown(struct gb_cell *cell, uint32_t tlli, bool known,
			    struct octets in)
{
	enum llc_verdict verdict;
	struct llc_frame frame;
	struct llc llc;
	bool readable;

	llc_init(&llc, SM_AT_NETWORK);
	verdict = llc_receive(&llc, &frame, in.data, in.len);
	readable = verdict == LLC_GOOD && is_gmm(&frame);
	if (readable && gb_gmm_open(cell, tlli, frame.info))
		return true;
	if (known)
		return false;
	gb_drop(UNKNOWN_TLLI);
	/* What may be the Accept of our last answer must not draw another. */
	if (verdict == LLC_NO_KEY && in.len == BARE_MESSAGE_FRAME_LEN)
		return true;
	if (verdict == LLC_NO_KEY ||
	    (verdict == LLC_GOOD && frame.kind == LLC_UI))
		gb_gmm_stranger(cell, tlli,
				readable ? frame.info : (struct octets){});
	return true;
}

static bool accept_frame(struct gb_ms *ms, struct llc_frame *frame,
			 struct octets in)
{
	switch (llc_receive(&ms->llc, frame, in.data, in.len)) {
	case LLC_GOOD:
		return true;
	case LLC_INVALID:
		gb_drop(LLC);
		break;
	case LLC_DUPLICATE:
		gb_drop(DUPLICATE);
		break;
	default:
		gb_drop(FCS);
	}
	return false;
}

static void receive_ui(struct gb_ms *ms, const struct llc_frame *frame)
{
	bool trusted = frame->ciphered || !ms->llc.cipher;
	struct octets info = frame->info;

	/* An empty frame answers paging, or updates the cell. */
	if (!info.len)
		return;
	if (is_gmm(frame) && (info.data[0] & 0x0f) == GMM_PROTOCOL)
		gb_gmm_receive(ms, info, trusted);
	else if (!trusted)
		gb_drop(CLEAR);
	else if (!gb_ms_is_attached(ms))
		gb_drop(NO_CONTEXT);
	else if (!is_gmm(frame))
		gb_bearer_uplink(ms, info);
	else if ((info.data[0] & 0x0f) == SM_PROTOCOL)
		access_sgsn->receive(&ms->access, info.data, info.len);
}

/* Frames from before the reset must leave no mark on the new link. */
static void receive_resetting(struct gb_ms *ms, struct octets in)
{
	struct llc scratch = ms->llc;
	struct llc_frame frame;

	if (llc_receive(&scratch, &frame, in.data, in.len) == LLC_GOOD &&
	    frame.kind == LLC_XID_RESPONSE)
		gb_attach_continue(ms);
}

int gb_link_receive(struct gb_cell *cell, const struct bssgp_pdu *pdu)
{
	struct octets in = bssgp_pdu_octets(pdu, BSSGP_IE_LLC_PDU);
	struct gb_ms *ms = gb_ms_by_tlli(pdu->tlli);
	uint8_t answer[LLC_FRAME_MAX];
	struct llc_frame frame;

	if (!in.data)
		return BSSGP_CAUSE_MISSING_MAND_IE;
	cell->up_frames++;
	cell->up_bytes += in.len;
	if (!in.len || pdu->tlli == TLLI_NONE)
		return 0;
	if ((!ms || (in.data[0] & 0x0f) == LLC_SAPI_GMM) &&
	    receive_unknown(cell, pdu->tlli, ms, in))
		return 0;
	if (ms->step == GB_RESETTING) {
		receive_resetting(ms, in);
		return 0;
	}
	if (!accept_frame(ms, &frame, in))
		return 0;
	if (pdu->tlli == ms->ptmsi && ms->step != GB_FETCHING &&
	    ms->step != GB_CHALLENGING)
		gb_ms_use_ptmsi(ms);
	gb_ms_heard(ms, cell);
	if (ms->gone)
		return 0;
	if (frame.kind == LLC_UI)
		receive_ui(ms, &frame);
	else
		transmit(ms, NULL, answer,
			 llc_answer(&ms->llc, &frame, answer));
	return 0;
}
