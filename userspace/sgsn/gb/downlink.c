// SPDX-License-Identifier: GPL-2.0-or-later
/* LLC frames from the SGSN to a mobile, in DL-UNITDATA PDUs. */
#include "core/base/random.h"
#include "sgsn/gb/gb.h"

#define PDU_LIFETIME_CS 1000
#define PFI_SIGNALLING 1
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
	bssgp_pdu_put(msg, BSSGP_IE_MS_RADIO_ACCESS_CAP, ms->gmm.radio_caps,
		      ms->gmm.radio_caps_len);
	/* TS 23.060 8.1.2: a mobile does not sleep while it attaches. */
	if (ms->gmm.registered)
		bssgp_pdu_put_u16(msg, BSSGP_IE_DRX_PARAMS, ms->gmm.access.drx);
	if (ms->gmm.access.imsi && !ms->gmm.imsi_guessed)
		bssgp_pdu_put_imsi(msg, BSSGP_IE_IMSI, ms->gmm.access.imsi);
	if (ms->old_tlli != TLLI_NONE)
		bssgp_pdu_put_u32(msg, BSSGP_IE_TLLI, ms->old_tlli);
	ms->old_tlli = TLLI_NONE;
	if (ms->gmm.pfc_mode && gb_cell_has_pfc(ms->cell))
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

void gb_link_answer(struct gb_ms *ms, const struct llc_frame *frame)
{
	uint8_t answer[LLC_FRAME_MAX];

	transmit(ms, NULL, answer, llc_answer(&ms->llc, frame, answer));
}

/*
 * An XID response does not say which reset it answers, so a repeat keeps the
 * input offset. But a reset restarts the counts. If frames have been sent since
 * the last reset, the offset changes, so that no two frames are ciphered alike.
 */
void gb_link_reset(struct gmm_ms *gmm)
{
	struct gb_ms *ms = gb_ms_of(gmm);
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
			     struct gmm_msg msg)
{
	static struct loop_rate rate;
	uint8_t frame[LLC_FRAME_MAX], buf[GMM_MAX_LEN];
	int len = gmm_encode(&msg, buf, sizeof(buf), SM_AT_MS);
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

void gb_link_lose_step(struct gb_ms *ms)
{
	if (!ms->llc.cipher || !gmm_is_attached(&ms->gmm))
		return;
	ms->out_of_step = true;
	gb_flow_update(ms);
}
