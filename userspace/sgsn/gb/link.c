// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * LLC frames between the SGSN and a mobile, in BSSGP's UNITDATA PDUs.
 *
 * The cipher's input is a count of frames, of which a frame carries only the low
 * nine bits (TS 44.064 A.2). A receiver that misses 480 frames in a row can read
 * no later one. The link is then out of step, and we reset it by XID.
 */
#include "core/base/random.h"
#include "sgsn/gb/gb.h"

#define PDU_LIFETIME_CS 1000
#define PFI_SIGNALLING 1
#define BARE_MESSAGE_FRAME_LEN 8
#define STRANGER_ANSWERS_PER_SECOND 200
/* Beyond these, we take the link to be out of step: uplink, and downlink. */
#define UNREADABLE_MAX 2
#define UNHEARD_MAX 256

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

	ms->unheard++;
	transmit(ms, bearer, frame, len);
}

/*
 * The answer does not say which reset it is for, so repeats keep the input offset.
 * But the counts start again, and no two frames may be ciphered alike.
 */
void gb_link_reset(struct gb_ms *ms)
{
	uint32_t iov_ui = ms->unheard ? random_u32() : ms->llc.iov_ui;
	uint8_t frame[LLC_FRAME_MAX];

	ms->unheard = 0;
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

void gb_link_lose_step(struct gb_ms *ms)
{
	if (!ms->llc.cipher || !gb_ms_is_attached(ms))
		return;
	ms->out_of_step = true;
	gb_flow_update(ms);
}

/* Call for each frame that shows the mobile to be there, before acting on it. */
static void review_downlink(struct gb_ms *ms)
{
	if (ms->unheard > UNHEARD_MAX)
		gb_link_lose_step(ms);
	ms->unheard = 0;
}

/*
 * Attach and Update Requests are read without a context, since they may come from
 * anyone. One that is an attached mobile's must count among its frames.
 */
static bool receive_request(struct gb_cell *cell, uint32_t tlli,
			    struct octets in, struct octets info)
{
	struct gb_ms *ms = gb_ms_attached(tlli);
	struct llc_frame frame;

	if (ms && ms->step != GB_RESETTING && info.len > 1 &&
	    info.data[0] == GMM_PROTOCOL && info.data[1] == GMM_UPDATE_REQ) {
		llc_receive(&ms->llc, &frame, in.data, in.len);
		review_downlink(ms);
	}
	return gb_gmm_open(cell, tlli, info);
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
	if (readable && receive_request(cell, tlli, in, frame.info))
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

/*
 * The radio link drops damaged frames, so several with a wrong checksum mean that
 * the count or the key is wrong. During a challenge that is to be expected.
 */
static void note_unreadable(struct gb_ms *ms, struct gb_cell *cell,
			    uint8_t sapi)
{
	if (!ms->llc.cipher || !gb_ms_is_attached(ms) ||
	    ms->step == GB_FETCHING || ms->step == GB_CHALLENGING)
		return;
	if (!ms->out_of_step && !ms->key_doubted &&
	    ++ms->unreadable[sapi] <= UNREADABLE_MAX)
		return;
	gb_link_lose_step(ms);
	gb_ms_heard(ms, cell);
}

static bool accept_frame(struct gb_ms *ms, struct gb_cell *cell,
			 struct llc_frame *frame, struct octets in)
{
	switch (llc_receive(&ms->llc, frame, in.data, in.len)) {
	case LLC_GOOD:
		if (frame->ciphered)
			ms->unreadable[frame->sapi] = 0;
		return true;
	case LLC_INVALID:
		gb_drop(LLC);
		break;
	case LLC_DUPLICATE:
		gb_drop(DUPLICATE);
		break;
	default:
		gb_drop(FCS);
		if (frame->ciphered)
			note_unreadable(ms, cell, frame->sapi);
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
static void receive_resetting(struct gb_ms *ms, struct gb_cell *cell,
			      struct octets in)
{
	struct llc scratch = ms->llc;
	struct llc_frame frame;
	enum llc_verdict verdict =
		llc_receive(&scratch, &frame, in.data, in.len);

	if (verdict == LLC_INVALID)
		return;
	gb_ms_heard(ms, cell);
	if (verdict != LLC_GOOD || frame.kind != LLC_XID_RESPONSE || ms->gone)
		return;
	if (!ms->registered) {
		gb_attach_continue(ms);
		return;
	}
	ms->out_of_step = false;
	memset(ms->unreadable, 0, sizeof(ms->unreadable));
	gb_update_continue(ms);
	gb_flow_update(ms);
}

static void receive_known(struct gb_ms *ms, struct gb_cell *cell, uint32_t tlli,
			  struct octets in)
{
	uint8_t answer[LLC_FRAME_MAX];
	struct llc_frame frame;

	if (gb_ms_has_left(ms, tlli))
		cell = ms->cell;
	if (ms->step == GB_RESETTING) {
		receive_resetting(ms, cell, in);
		return;
	}
	if (!accept_frame(ms, cell, &frame, in))
		return;
	/* During an update, this may be a frame from before its request. */
	if (tlli == ms->ptmsi && (ms->offered || !ms->update.pending))
		gb_ms_use_tlli(ms, tlli);
	review_downlink(ms);
	gb_ms_heard(ms, cell);
	if (ms->gone)
		return;
	if (frame.kind == LLC_UI)
		receive_ui(ms, &frame);
	else if (frame.kind == LLC_XID_RESPONSE)
		llc_peer_has_reset(&ms->llc); /* for a repeat of our XID */
	else
		transmit(ms, NULL, answer,
			 llc_answer(&ms->llc, &frame, answer));
}

/* After a frame has had its effect: what it has shown to be due. */
static void follow_up(struct gb_ms *ms)
{
	if (ms->out_of_step && ms->ready && ms->step != GB_RESETTING &&
	    gb_ms_is_attached(ms)) {
		gb.stats.link_resets++;
		ms->llc.iov_ui = random_u32();
		gb_gmm_ask(ms, GB_RESETTING, NULL);
	} else if (ms->missed) {
		gb_gmm_repeat(ms);
	}
}

static struct gb_ms *sender(uint32_t tlli)
{
	return gb_ms_by_tlli(tlli) ?: gb_ms_attached(tlli);
}

int gb_link_receive(struct gb_cell *cell, const struct bssgp_pdu *pdu)
{
	struct octets in = bssgp_pdu_octets(pdu, BSSGP_IE_LLC_PDU);
	struct gb_ms *ms = sender(pdu->tlli);

	if (!in.data)
		return BSSGP_CAUSE_MISSING_MAND_IE;
	cell->up_frames++;
	cell->up_bytes += in.len;
	if (!in.len || pdu->tlli == TLLI_NONE)
		return 0;
	if ((!ms || (in.data[0] & 0x0f) == LLC_SAPI_GMM) &&
	    receive_unknown(cell, pdu->tlli, ms, in))
		ms = sender(pdu->tlli);
	else
		receive_known(ms, cell, pdu->tlli, in);
	if (ms && !ms->gone)
		follow_up(ms);
	return 0;
}
