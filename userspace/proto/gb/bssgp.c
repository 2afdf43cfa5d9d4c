// SPDX-License-Identifier: GPL-2.0-or-later
/* BSSGP PDUs (TS 48.018 5.4, 9, 10 and 11). */
#include "proto/gb/bssgp.h"

#define UNITDATA_HEAD_LEN 8 /* type, TLLI and QoS profile */
#define QUOTE_MAX 256 /* of a PDU in error */
#define ALIGNMENT 4

static size_t least_len(unsigned int iei)
{
	/* libosmogb's table demands more octets of these two than are needed. */
	if (iei == BSSGP_IE_AGG_BSS_QOS_PROFILE)
		return QOS_LEN_R97;
	if (iei == BSSGP_IE_EMLPP_PRIO)
		return 1;
	return osmo_pdef_bssgp.ie_def[iei].min_len;
}

/* The library's own check would write to the log for each faulty PDU. */
static int check_elements(const struct bssgp_pdu *pdu)
{
	const struct osmo_tlv_prot_msg_def *def =
		&osmo_pdef_bssgp.msg_def[pdu->type];

	for (unsigned int i = 0; i < def->mand_count; i++)
		if (!TLVP_PRESENT(&pdu->ies, def->mand_ies[i]))
			return BSSGP_CAUSE_MISSING_MAND_IE;
	for (unsigned int iei = 0; iei < ARRAY_SIZE(pdu->ies.lv); iei++)
		if (TLVP_PRESENT(&pdu->ies, iei) &&
		    TLVP_LEN(&pdu->ies, iei) < least_len(iei))
			return BSSGP_CAUSE_INV_MAND_INF;
	return 0;
}

/* TS 48.016 10.1.2: a length of 7 bits if the top one is set, else of 15. */
bool bssgp_element_pull(struct octets *in, uint8_t *iei, struct octets *value)
{
	const uint8_t *head = octets_pull(in, 2);
	bool is_short = head && (head[1] & 0x80);

	if (!head || (!is_short && !octets_pull(in, 1)))
		return false;
	*iei = head[0];
	value->len = is_short ? head[1] & 0x7f : get_be16(head + 1);
	value->data = octets_pull(in, value->len);
	return value->data;
}

static bool split_elements(struct tlv_parsed *ies, struct octets in)
{
	struct octets value;
	uint8_t iei;

	while (in.len) {
		if (!bssgp_element_pull(&in, &iei, &value))
			return false;
		if (!TLVP_PRESENT(ies, iei))
			ies->lv[iei] =
				(struct tlv_p_entry){ value.len, value.data };
	}
	return true;
}

int bssgp_pdu_decode(struct bssgp_pdu *pdu, uint16_t nsei, uint16_t bvci,
		     const uint8_t *buf, size_t len)
{
	struct octets in = { buf, len };
	bool unitdata;
	int cause;

	*pdu = (struct bssgp_pdu){
		.nsei = nsei, .bvci = bvci, .tlli = TLLI_NONE, .whole = in
	};
	if (!len)
		return BSSGP_CAUSE_PROTO_ERR_UNSPEC;
	pdu->type = buf[0];
	if (!(bssgp_pdu_type_flags(pdu->type) &
	      (bvci ? BSSGP_PDUF_PTP : BSSGP_PDUF_SIG)))
		return BSSGP_CAUSE_PROTO_ERR_UNSPEC;
	unitdata = pdu->type == BSSGP_PDUT_UL_UNITDATA ||
		   pdu->type == BSSGP_PDUT_DL_UNITDATA;
	if (!octets_pull(&in, unitdata ? UNITDATA_HEAD_LEN : 1) ||
	    !split_elements(&pdu->ies, in))
		return BSSGP_CAUSE_INV_MAND_INF;
	cause = check_elements(pdu);
	if (cause)
		return cause;
	if (unitdata)
		pdu->tlli = get_be32(buf + 1);
	else if (TLVP_PRESENT(&pdu->ies, BSSGP_IE_TLLI))
		pdu->tlli = bssgp_pdu_u32(pdu, BSSGP_IE_TLLI);
	return 0;
}

struct octets bssgp_pdu_octets(const struct bssgp_pdu *pdu, uint8_t iei)
{
	return (struct octets){ TLVP_VAL(&pdu->ies, iei),
				TLVP_LEN(&pdu->ies, iei) };
}

uint8_t bssgp_pdu_u8(const struct bssgp_pdu *pdu, uint8_t iei)
{
	struct octets value = bssgp_pdu_octets(pdu, iei);

	return value.len ? value.data[0] : 0;
}

uint16_t bssgp_pdu_u16(const struct bssgp_pdu *pdu, uint8_t iei)
{
	struct octets value = bssgp_pdu_octets(pdu, iei);

	return value.len >= sizeof(uint16_t) ? get_be16(value.data) : 0;
}

uint32_t bssgp_pdu_u32(const struct bssgp_pdu *pdu, uint8_t iei)
{
	struct octets value = bssgp_pdu_octets(pdu, iei);

	return value.len >= sizeof(uint32_t) ? get_be32(value.data) : 0;
}

uint64_t bssgp_pdu_imsi(const struct bssgp_pdu *pdu, uint8_t iei)
{
	struct gmm_identity id;

	if (!gmm_identity_decode(&id, bssgp_pdu_octets(pdu, iei)))
		return 0;
	return id.type == GMM_ID_IMSI ? id.value : 0;
}

bool bssgp_pdu_abqp(const struct bssgp_pdu *pdu, struct qos *qos)
{
	struct octets abqp =
		bssgp_pdu_octets(pdu, BSSGP_IE_AGG_BSS_QOS_PROFILE);

	return abqp.len && !qos_decode(qos, abqp.data, abqp.len);
}

struct msgb *bssgp_pdu_new(uint8_t type)
{
	struct msgb *msg = bssgp_msgb_alloc();

	if (msg)
		msgb_put_u8(msg, type);
	return msg;
}

struct msgb *bssgp_pdu_new_tlli(uint8_t type, uint32_t tlli)
{
	struct msgb *msg = bssgp_pdu_new(type);

	bssgp_pdu_put_u32(msg, BSSGP_IE_TLLI, tlli);
	return msg;
}

struct msgb *bssgp_pdu_new_unitdata(uint8_t type, uint32_t tlli,
				    const uint8_t profile[3])
{
	struct msgb *msg = bssgp_pdu_new(type);

	if (msg) {
		msgb_put_u32(msg, tlli);
		memcpy(msgb_put(msg, 3), profile, 3);
	}
	return msg;
}

void bssgp_pdu_put(struct msgb *msg, uint8_t iei, const void *value, size_t len)
{
	if (msg && TVLV_GROSS_LEN(len) <= msgb_tailroom(msg))
		msgb_tvlv_put(msg, iei, len, value);
}

void bssgp_pdu_put_u8(struct msgb *msg, uint8_t iei, uint8_t value)
{
	bssgp_pdu_put(msg, iei, &value, sizeof(value));
}

void bssgp_pdu_put_u16(struct msgb *msg, uint8_t iei, uint16_t value)
{
	bssgp_pdu_put(msg, iei, &(uint16_t){ htons(value) }, sizeof(value));
}

void bssgp_pdu_put_u32(struct msgb *msg, uint8_t iei, uint32_t value)
{
	bssgp_pdu_put(msg, iei, &(uint32_t){ htonl(value) }, sizeof(value));
}

void bssgp_pdu_put_imsi(struct msgb *msg, uint8_t iei, uint64_t imsi)
{
	const struct gmm_identity id = { GMM_ID_IMSI, imsi };
	uint8_t value[GMM_IDENTITY_MAX_LEN];

	bssgp_pdu_put(msg, iei, value, gmm_identity_encode(&id, value));
}

void bssgp_pdu_put_rai(struct msgb *msg, const struct gtp_rai *rai)
{
	uint8_t value[GMM_RAI_LEN];

	gmm_rai_encode(rai, value);
	bssgp_pdu_put(msg, BSSGP_IE_ROUTEING_AREA, value, sizeof(value));
}

void bssgp_pdu_put_cell(struct msgb *msg, const struct gtp_rai *rai,
			uint16_t cell)
{
	uint8_t value[BSSGP_CELL_ID_LEN];

	gmm_rai_encode(rai, value);
	put_be16(value + GMM_RAI_LEN, cell);
	bssgp_pdu_put(msg, BSSGP_IE_CELL_ID, value, sizeof(value));
}

void bssgp_pdu_put_abqp(struct msgb *msg, const struct qos *qos)
{
	uint8_t value[QOS_MAX_LEN];

	bssgp_pdu_put(msg, BSSGP_IE_AGG_BSS_QOS_PROFILE, value,
		      qos_encode(qos, value));
}

void bssgp_pdu_put_llc(struct msgb *msg, const uint8_t *frame, size_t len)
{
	static const uint8_t spare[ALIGNMENT];
	size_t offset = msg ? msgb_length(msg) : 0;

	if (offset % ALIGNMENT)
		bssgp_pdu_put(msg, BSSGP_IE_ALIGNMENT, spare,
			      -(offset + TVLV_GROSS_LEN(0)) % ALIGNMENT);
	bssgp_pdu_put(msg, BSSGP_IE_LLC_PDU, frame, len);
}

struct msgb *bssgp_pdu_status(const struct bssgp_pdu *pdu, uint8_t cause,
			      uint16_t bvci)
{
	struct msgb *msg;

	if (!pdu->whole.len || pdu->type == BSSGP_PDUT_STATUS)
		return NULL;
	msg = bssgp_pdu_new(BSSGP_PDUT_STATUS);
	bssgp_pdu_put_u8(msg, BSSGP_IE_CAUSE, cause);
	if (cause == BSSGP_CAUSE_UNKNOWN_BVCI ||
	    cause == BSSGP_CAUSE_BVCI_BLOCKED)
		bssgp_pdu_put_u16(msg, BSSGP_IE_BVCI, bvci);
	bssgp_pdu_put(msg, BSSGP_IE_PDU_IN_ERROR, pdu->whole.data,
		      OSMO_MIN(pdu->whole.len, QUOTE_MAX));
	return msg;
}

/* libosmogb needs this symbol to link. We never use its receiver, the caller. */
__attribute__((visibility("default"))) int
bssgp_prim_cb(struct osmo_prim_hdr *oph, void *ctx)
{
	return 0;
}
