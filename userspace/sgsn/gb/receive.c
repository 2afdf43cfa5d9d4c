// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Hands BSSGP PDUs to their procedures, and has those of TS 48.018 7.2 to 7.5.
 */
#include "sgsn/gb/gb.h"

enum capability_cause {
	CAPABILITY_OK,
	CAPABILITY_NO_TLLI
};

static struct msgb *suspension_answer(const struct bssgp_pdu *pdu, uint8_t type)
{
	struct msgb *msg = bssgp_pdu_new_tlli(type, pdu->tlli);

	bssgp_pdu_put(msg, BSSGP_IE_ROUTEING_AREA,
		      bssgp_pdu_octets(pdu, BSSGP_IE_ROUTEING_AREA).data,
		      GMM_RAI_LEN);
	return msg;
}

static void refuse_suspension(const struct bssgp_pdu *pdu, uint8_t type,
			      uint8_t cause)
{
	struct msgb *msg = suspension_answer(pdu, type);

	bssgp_pdu_put_u8(msg, BSSGP_IE_CAUSE, cause);
	gb_bssgp_reply(pdu, msg);
}

/* A TLLI means something only together with its routeing area. */
static struct gb_ms *suspension_subject(const struct bssgp_pdu *pdu)
{
	struct gb_ms *ms = gb_ms_attached(pdu->tlli);
	struct gtp_rai rai;

	gmm_rai_decode(&rai,
		       bssgp_pdu_octets(pdu, BSSGP_IE_ROUTEING_AREA).data);
	return ms && gmm_rai_equal(&rai, &ms->gmm.access.rai) ? ms : NULL;
}

/* 7.4 */
static int suspend(struct gb_cell *none, const struct bssgp_pdu *pdu)
{
	struct gb_ms *ms = suspension_subject(pdu);
	struct msgb *msg;

	if (!ms) {
		refuse_suspension(pdu, BSSGP_PDUT_SUSPEND_NACK,
				  BSSGP_CAUSE_UNKNOWN_MS);
		return 0;
	}
	ms->suspend_reference += !ms->suspended;
	gb_ms_suspend(ms, true);
	msg = suspension_answer(pdu, BSSGP_PDUT_SUSPEND_ACK);
	bssgp_pdu_put_u8(msg, BSSGP_IE_SUSPEND_REF_NR, ms->suspend_reference);
	gb_bssgp_reply(pdu, msg);
	return 0;
}

/* 7.5 */
static int resume(struct gb_cell *none, const struct bssgp_pdu *pdu)
{
	struct gb_ms *ms = suspension_subject(pdu);

	if (!ms || ms->suspend_reference !=
			   bssgp_pdu_u8(pdu, BSSGP_IE_SUSPEND_REF_NR)) {
		refuse_suspension(pdu, BSSGP_PDUT_RESUME_NACK,
				  ms ? BSSGP_CAUSE_SEM_INCORR_PDU :
				       BSSGP_CAUSE_UNKNOWN_MS);
		return 0;
	}
	if (ms->suspended)
		gb_ms_suspend(ms, false);
	gb_bssgp_reply(pdu, suspension_answer(pdu, BSSGP_PDUT_RESUME_ACK));
	return 0;
}

/* 7.3: whatever the cause, the mobile is not to be found in this cell now. */
static int radio_status(struct gb_cell *cell, const struct bssgp_pdu *pdu)
{
	uint32_t tmsi = bssgp_pdu_u32(pdu, BSSGP_IE_TMSI);
	struct gb_ms *ms;

	if (pdu->tlli != TLLI_NONE)
		ms = gb_ms_attached(pdu->tlli);
	else if (tmsi)
		ms = gb_ms_by_ptmsi(tmsi);
	else
		ms = gb_ms_by_imsi(bssgp_pdu_imsi(pdu, BSSGP_IE_IMSI));
	if (ms && gmm_is_attached(&ms->gmm) && ms->cell == cell)
		gb_ms_standby(ms);
	return 0;
}

/* 7.2 */
static int capability_update(struct gb_cell *cell, const struct bssgp_pdu *pdu)
{
	struct msgb *msg =
		bssgp_pdu_new_tlli(BSSGP_PDUT_RA_CAPA_UPDATE_ACK, pdu->tlli);
	struct gb_ms *ms = gb_ms_attached(pdu->tlli);

	bssgp_pdu_put_u8(msg, BSSGP_IE_TAG, bssgp_pdu_u8(pdu, BSSGP_IE_TAG));
	if (ms)
		bssgp_pdu_put_imsi(msg, BSSGP_IE_IMSI, ms->gmm.access.imsi);
	bssgp_pdu_put_u8(msg, BSSGP_IE_RA_CAP_UPD_CAUSE,
			 ms ? CAPABILITY_OK : CAPABILITY_NO_TLLI);
	if (ms)
		bssgp_pdu_put(msg, BSSGP_IE_MS_RADIO_ACCESS_CAP,
			      ms->gmm.radio_caps, ms->gmm.radio_caps_len);
	gb_bssgp_reply(pdu, msg);
	return 0;
}

static int discarded(struct gb_cell *none, const struct bssgp_pdu *pdu)
{
	struct gb_cell *cell =
		gb_cell_find(pdu->nsei, bssgp_pdu_u16(pdu, BSSGP_IE_BVCI));

	if (cell)
		cell->discarded +=
			bssgp_pdu_u8(pdu, BSSGP_IE_LLC_FRAMES_DISCARDED);
	return 0;
}

static int status(struct gb_cell *cell, const struct bssgp_pdu *pdu)
{
	log_limited(LOG_NOTICE, "gb: nsei %u reports an error: %s", pdu->nsei,
		    bssgp_cause_str(bssgp_pdu_u8(pdu, BSSGP_IE_CAUSE)));
	return 0;
}

/* For acknowledgements that need no action. */
static int noted(struct gb_cell *cell, const struct bssgp_pdu *pdu)
{
	return 0;
}

static gb_pdu_fn *const handlers[] = {
	[BSSGP_PDUT_UL_UNITDATA] = gb_link_receive,
	[BSSGP_PDUT_RA_CAPA_UDPATE] = capability_update,
	[BSSGP_PDUT_RADIO_STATUS] = radio_status,
	[BSSGP_PDUT_SUSPEND] = suspend,
	[BSSGP_PDUT_RESUME] = resume,
	[BSSGP_PDUT_BVC_BLOCK] = gb_bvc_block,
	[BSSGP_PDUT_BVC_UNBLOCK] = gb_bvc_block,
	[BSSGP_PDUT_BVC_RESET] = gb_bvc_reset,
	[BSSGP_PDUT_BVC_RESET_ACK] = noted,
	[BSSGP_PDUT_FLOW_CONTROL_BVC] = gb_flow_control_bvc,
	[BSSGP_PDUT_FLOW_CONTROL_MS] = gb_flow_control_ms,
	[BSSGP_PDUT_FLUSH_LL_ACK] = noted,
	[BSSGP_PDUT_LLC_DISCARD] = discarded,
	[BSSGP_PDUT_STATUS] = status,
	[BSSGP_PDUT_DOWNLOAD_BSS_PFC] = gb_bearer_pfc,
	[BSSGP_PDUT_CREATE_BSS_PFC_ACK] = gb_bearer_pfc,
	[BSSGP_PDUT_CREATE_BSS_PFC_NACK] = gb_bearer_pfc,
	[BSSGP_PDUT_MODIFY_BSS_PFC] = gb_bearer_pfc,
	[BSSGP_PDUT_DELETE_BSS_PFC_ACK] = noted,
	[BSSGP_PDUT_DELETE_BSS_PFC_REQ] = gb_bearer_pfc,
};

static int dispatch(const struct bssgp_pdu *pdu)
{
	struct gb_cell *cell = NULL;

	if (pdu->type >= ARRAY_SIZE(handlers) || !handlers[pdu->type])
		return BSSGP_CAUSE_PROTO_ERR_UNSPEC;
	if (pdu->bvci != BVCI_SIGNALLING) {
		cell = gb_cell_find(pdu->nsei, pdu->bvci);
		if (!cell || cell->state == GB_CELL_DOWN)
			return BSSGP_CAUSE_UNKNOWN_BVCI;
		if (cell->state == GB_CELL_BLOCKED)
			return BSSGP_CAUSE_BVCI_BLOCKED;
	}
	return handlers[pdu->type](cell, pdu);
}

static void receive(uint16_t nsei, uint16_t bvci, const uint8_t *buf,
		    size_t len)
{
	struct bssgp_pdu pdu;
	int cause;

	cause = bssgp_pdu_decode(&pdu, nsei, bvci, buf, len) ?: dispatch(&pdu);
	if (!cause)
		return;
	gb_drop(BSSGP);
	gbns_send(gb.ns, nsei, BVCI_SIGNALLING, 0,
		  bssgp_pdu_status(&pdu, cause,
				   bvci ?: bssgp_pdu_u16(&pdu, BSSGP_IE_BVCI)));
}

static void entity_changed(uint16_t nsei, bool up)
{
	log_limited(LOG_NOTICE, "gb: nsei %u is %s", nsei, up ? "up" : "down");
	if (!up)
		gb_bvc_entity_down(nsei);
}

static bool allows(const struct ip_addr *peer)
{
	const struct ip_prefix *networks = gb.conf.allow.items;

	for (size_t i = 0; i < gb.conf.allow.count; i++)
		if (ip_prefix_contains(&networks[i], peer))
			return true;
	if (gb.conf.allow.count)
		gb_drop(PEER);
	return !gb.conf.allow.count;
}

const struct gbns_ops gb_ns_ops = {
	.allows = allows,
	.state = entity_changed,
	.receive = receive,
};
