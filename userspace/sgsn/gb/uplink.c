// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * LLC frames from a mobile to the SGSN, in UL-UNITDATA PDUs.
 *
 * The cipher's input is a count of frames, of which a frame carries only the
 * low nine bits (TS 44.064 A.2). A receiver that misses 480 frames in a row can
 * read no later frame. The link is then out of step, and we reset it by XID.
 */
#include "core/base/random.h"
#include "core/control/trace.h"
#include "sgsn/gb/gb.h"

#define BARE_MESSAGE_FRAME_LEN 8
/* After more frames than these, the link counts as out of step. */
#define UNREADABLE_MAX 2 /* from the mobile, in a row */
#define UNHEARD_MAX 256 /* to the mobile, with none from it */

static bool is_gmm(const struct llc_frame *frame)
{
	return frame->kind == LLC_UI && frame->sapi == LLC_SAPI_GMM;
}

/* A frame has come. After a long silence, the mobile may have lost count. */
static void review_downlink(struct gb_ms *ms)
{
	if (ms->unheard > UNHEARD_MAX)
		gb_link_lose_step(ms);
	ms->unheard = 0;
}

/*
 * Attach and Update Requests may come from anyone, so are read without a link.
 * An attached mobile's Update Request must still advance its link's frame
 * count.
 */
static bool receive_request(struct gb_cell *cell, uint32_t tlli,
			    struct octets in, struct octets info)
{
	struct gb_ms *ms = gb_ms_attached(tlli);
	struct llc_frame frame;

	if (ms && ms->gmm.step != GMM_RESETTING && info.len > 1 &&
	    info.data[0] == GMM_PROTOCOL && info.data[1] == GMM_UPDATE_REQ) {
		llc_receive(&ms->llc, &frame, in.data, in.len);
		review_downlink(ms);
	}
	return gb_request_receive(cell, tlli, info);
}

/* Reads a frame without a link. Returns whether the frame is dealt with. */
static bool receive_unknown(struct gb_cell *cell, uint32_t tlli, bool known,
			    struct octets in)
{
	enum llc_verdict verdict;
	struct llc_frame frame;
	struct gmm_msg answer;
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
	/* This may be the Accept of our Detach Request, and needs no answer. */
	if (verdict == LLC_NO_KEY && in.len == BARE_MESSAGE_FRAME_LEN)
		return true;
	if (verdict != LLC_NO_KEY &&
	    (verdict != LLC_GOOD || frame.kind != LLC_UI))
		return true;
	answer = gmm_answer_stranger(readable ? frame.info : (struct octets){});
	if (answer.type)
		gb_link_answer_stranger(cell, tlli, answer);
	return true;
}

/*
 * The radio link drops damaged frames, so several with a wrong checksum mean that
 * the count or the key is wrong. During a challenge that is to be expected.
 */
static void note_unreadable(struct gb_ms *ms, struct gb_cell *cell,
			    uint8_t sapi)
{
	if (!ms->llc.cipher || !gmm_is_attached(&ms->gmm) ||
	    gmm_is_authenticating(&ms->gmm))
		return;
	if (!ms->out_of_step && !ms->gmm.key_doubted &&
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

static void receive_gmm(struct gb_ms *ms, struct octets info, bool trusted)
{
	struct gmm_msg msg;
	int cause = gmm_decode(&msg, info.data, info.len, SM_AT_NETWORK);

	if (cause == GMM_DISCARD)
		return;
	if (!trusted && !gmm_is_clear(msg.type)) {
		gb_drop(CLEAR);
	} else if (!gb_request_receive(ms->cell, ms->tlli, info)) {
		trace_l3(ms->gmm.access.imsi, true, info.data, info.len);
		gmm_receive(&ms->gmm, &msg, cause);
	}
}

static void receive_ui(struct gb_ms *ms, const struct llc_frame *frame)
{
	bool trusted = frame->ciphered || !ms->llc.cipher;
	struct octets info = frame->info;

	/* An empty frame answers paging, or updates the cell. */
	if (!info.len)
		return;
	if (is_gmm(frame) && (info.data[0] & 0x0f) == GMM_PROTOCOL)
		receive_gmm(ms, info, trusted);
	else if (!trusted)
		gb_drop(CLEAR);
	else if (!gmm_is_attached(&ms->gmm))
		gb_drop(NO_CONTEXT);
	else if (!is_gmm(frame))
		gb_bearer_uplink(ms, info);
	else if ((info.data[0] & 0x0f) == SM_PROTOCOL)
		access_sgsn->receive(&ms->gmm.access, info.data, info.len);
}

/* During a reset, a copy of the link reads the frames, which may be old. */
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
	if (verdict != LLC_GOOD || frame.kind != LLC_XID_RESPONSE ||
	    ms->gmm.gone)
		return;
	ms->out_of_step = false;
	memset(ms->unreadable, 0, sizeof(ms->unreadable));
	gmm_link_ready(&ms->gmm);
	gb_flow_update(ms);
}

static void receive_known(struct gb_ms *ms, struct gb_cell *cell, uint32_t tlli,
			  struct octets in)
{
	struct llc_frame frame;

	if (gb_ms_has_left(ms, tlli))
		cell = ms->cell;
	if (ms->gmm.step == GMM_RESETTING) {
		receive_resetting(ms, cell, in);
		return;
	}
	if (!accept_frame(ms, cell, &frame, in))
		return;
	/* During an update, this may be a frame from before its request. */
	if (ms->gmm.registered && tlli == ms->gmm.ptmsi &&
	    (ms->gmm.offered || !ms->gmm.update.pending))
		gb_ms_use_tlli(ms, tlli);
	review_downlink(ms);
	gb_ms_heard(ms, cell);
	if (ms->gmm.gone)
		return;
	if (frame.kind == LLC_UI)
		receive_ui(ms, &frame);
	else if (frame.kind == LLC_XID_RESPONSE)
		llc_peer_has_reset(&ms->llc); /* for a repeat of our XID */
	else
		gb_link_answer(ms, &frame);
}

/* After a frame, a reset of the link or a missed message may be due. */
static void follow_up(struct gb_ms *ms)
{
	if (ms->out_of_step && ms->gmm.ready && ms->gmm.step != GMM_RESETTING &&
	    gmm_is_attached(&ms->gmm)) {
		gb.stats.link_resets++;
		ms->llc.iov_ui = random_u32();
		gmm_reset_link(&ms->gmm);
	} else if (ms->gmm.missed) {
		gmm_repeat(&ms->gmm);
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
	if (ms && !ms->gmm.gone)
		follow_up(ms);
	return 0;
}
