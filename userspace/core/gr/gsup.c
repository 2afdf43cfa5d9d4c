// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Codes GSUP messages. libosmocore does it, except for PDP Info, where its
 * releases differ in the PDP types and addresses that they take. Data for which
 * GSUP has no element go in private ones at the end, and only to a gsnd.
 */
#include "core/gr/gsup.h"

#include <string.h>

#include <osmocom/core/msgb.h>
#include <osmocom/gsm/tlv.h>

#include "proto/octets.h"

enum gsup_private_iei {
	GSUP_IE_WHOLE = 0xe0, /* one octet, 1: this replaces all older data */
	GSUP_IE_NPS = 0xe1, /* one octet */
	GSUP_IE_BARRING = 0xe2, /* one octet */
	GSUP_IE_CAMEL = 0xe3, /* one octet */
	GSUP_IE_PDP = 0xe4, /* identifier, flags, PDP address of TS 24.008 */
};

/* An element of PDP Info, whose name differs between releases of the library. */
#define GSUP_IE_PDP_ADDRESS 0x11
#define GSUP_PDP_VPLMN_ALLOWED 0x01

/* The first such element among @elements. Empty if there is none. */
static struct octets gsup_find(struct octets elements, uint8_t wanted)
{
	struct octets value;
	const uint8_t *iei;

	while ((iei = octets_pull(&elements, 1)) &&
	       octets_pull_lv(&elements, &value))
		if (*iei == wanted)
			return value;
	return (struct octets){};
}

static bool gsup_is_sound(struct octets elements)
{
	struct octets value;

	while (octets_pull(&elements, 1))
		if (!octets_pull_lv(&elements, &value))
			return false;
	return true;
}

static uint8_t gsup_pdp_id(struct octets info)
{
	struct octets id = gsup_find(info, OSMO_GSUP_PDP_CONTEXT_ID_IE);

	return id.len == 1 ? id.data[0] : 0;
}

/*
 * Copies the elements for libosmocore, with only the identifier of each PDP
 * Info. Empty elements other than flags are left out: the library would read
 * past them.
 */
static bool gsup_copy_plain(struct writer *out, struct octets rest)
{
	struct octets value;
	const uint8_t *iei;

	while ((iei = octets_pull(&rest, 1))) {
		if (!octets_pull_lv(&rest, &value))
			return false;
		if (*iei == OSMO_GSUP_PDP_INFO_IE) {
			if (!gsup_is_sound(value))
				return false;
			writer_put_u8(out, OSMO_GSUP_PDP_CONTEXT_ID_IE);
			writer_put_lv(out, &(uint8_t){ gsup_pdp_id(value) }, 1);
		} else if (value.len || *iei == OSMO_GSUP_PDP_INFO_COMPL_IE ||
			   *iei == OSMO_GSUP_FREEZE_PTMSI_IE) {
			writer_put_u8(out, *iei);
			writer_put_lv(out, value.data, value.len);
		}
	}
	return !out->full;
}

int gsup_decode(struct gsup_msg *msg, const uint8_t *data, size_t len)
{
	struct writer plain = { .data = msg->plain,
				.size = sizeof(msg->plain) };

	if (!len)
		return -1;
	msg->elements = (struct octets){ data + 1, len - 1 };
	writer_put_u8(&plain, data[0]);
	if (!gsup_copy_plain(&plain, msg->elements) ||
	    osmo_gsup_decode(plain.data, plain.len, &msg->std) < 0)
		return -1;
	return imsi_parse(&msg->imsi, msg->std.imsi) ? -1 : 0;
}

static struct msgb *gsup_encode(struct osmo_gsup_message *std, uint8_t type,
				uint64_t imsi)
{
	struct msgb *msgb = msgb_alloc(GSUP_MAX_LEN, "gsup");
	char digits[DIGITS_STRLEN];

	std->message_type = type;
	OSMO_STRLCPY_ARRAY(std->imsi, digits_format(imsi, digits));
	if (OSMO_GSUP_IS_MSGT_REQUEST(type))
		std->cn_domain = OSMO_GSUP_CN_DOMAIN_PS;
	if (msgb && osmo_gsup_encode(msgb, std)) {
		msgb_free(msgb);
		return NULL;
	}
	return msgb;
}

void gsup_send(struct gsup_link *link, struct osmo_gsup_message *std,
	       uint8_t type, uint64_t imsi)
{
	struct msgb *msgb = gsup_encode(std, type, imsi);

	if (!msgb)
		return;
	gsup_link_send(link, msgb_data(msgb), msgb_length(msgb));
	msgb_free(msgb);
}

void gsup_answer(struct gsup_link *link, const struct gsup_msg *request,
		 uint8_t cause)
{
	struct osmo_gsup_message std = { .cause = cause,
					 .sm_rp_mr = request->std.sm_rp_mr };
	uint8_t type = request->std.message_type;

	gsup_send(link, &std,
		  cause ? OSMO_GSUP_TO_MSGT_ERROR(type) :
			  OSMO_GSUP_TO_MSGT_RESULT(type),
		  request->imsi);
}

size_t gsup_encode_number(uint64_t number, uint8_t value[DIGITS_TBCD_LEN + 1])
{
	value[0] = digits_to_tbcd(number, value + 1);
	return value[0] + 1;
}

/* The type without the address, which libosmocore before 1.10 would misread. */
static void gsup_put_pdp(struct msgb *msgb, const struct subscription_pdp *pdp)
{
	static const struct qos unlimited;
	uint8_t value[APN_MAX_LEN + QOS_MAX_LEN + PDP_ADDR_MAX_LEN];
	uint8_t *head = msgb_put(msgb, 2);
	size_t start = msgb_length(msgb);
	int apn_len;

	msgb_tlv_put(msgb, OSMO_GSUP_PDP_CONTEXT_ID_IE, 1, &pdp->id);
	if (pdp->addr.type != PDP_TYPE_EMPTY &&
	    pdp_addr_encode(&pdp->addr, value) >= 2) {
		value[0] |= 0xf0;
		msgb_tlv_put(msgb, GSUP_IE_PDP_ADDRESS, 2, value);
	}
	apn_len = apn_encode(pdp->apn, value);
	if (apn_len > 0)
		msgb_tlv_put(msgb, OSMO_GSUP_ACCESS_POINT_NAME_IE, apn_len,
			     value);
	if (memcmp(&pdp->qos, &unlimited, sizeof(unlimited))) {
		value[0] = pdp->qos.arp; /* as in TS 29.060 7.7.34 */
		msgb_tlv_put(msgb, OSMO_GSUP_PDP_QOS_IE,
			     1 + qos_encode(&pdp->qos, value + 1), value);
	}
	if (pdp->has_charging_chars) {
		put_be16(value, pdp->charging_chars);
		msgb_tlv_put(msgb, OSMO_GSUP_CHARG_CHAR_IE, 2, value);
	}
	head[0] = OSMO_GSUP_PDP_INFO_IE;
	head[1] = msgb_length(msgb) - start;
}

static void gsup_put_private(struct msgb *msgb, const struct subscription *sub)
{
	const uint8_t camel = sub->camel, whole = 1;

	msgb_tlv_put(msgb, GSUP_IE_WHOLE, 1, &whole);
	msgb_tlv_put(msgb, GSUP_IE_NPS, 1, &sub->nps);
	msgb_tlv_put(msgb, GSUP_IE_BARRING, 1, &sub->barring);
	msgb_tlv_put(msgb, GSUP_IE_CAMEL, 1, &camel);
	for (unsigned int i = 0; i < sub->pdp_count; i++) {
		const struct subscription_pdp *pdp = &sub->pdp[i];
		uint8_t value[2 + PDP_ADDR_MAX_LEN] = {
			pdp->id, pdp->vplmn_allowed ? GSUP_PDP_VPLMN_ALLOWED : 0
		};

		msgb_tlv_put(msgb, GSUP_IE_PDP,
			     2 + pdp_addr_encode(&pdp->addr, value + 2), value);
	}
}

void gsup_send_subscription(struct gsup_link *link,
			    const struct subscription *sub, bool update)
{
	struct osmo_gsup_message std = {};
	uint8_t msisdn[DIGITS_TBCD_LEN + 1], charging_chars[2];
	struct msgb *msgb;

	/* Wireshark 4.0 cannot dissect this flag, and our own SGSN needs none. */
	std.pdp_info_compl = update && !link->sgsn.ours;
	if (sub->msisdn) {
		std.msisdn_enc = msisdn;
		std.msisdn_enc_len = gsup_encode_number(sub->msisdn, msisdn);
	}
	if (sub->has_charging_chars) {
		put_be16(charging_chars, sub->charging_chars);
		std.pdp_charg_enc = charging_chars;
		std.pdp_charg_enc_len = sizeof(charging_chars);
	}
	msgb = gsup_encode(&std, OSMO_GSUP_MSGT_INSERT_DATA_REQUEST, sub->imsi);
	if (!msgb)
		return;
	for (unsigned int i = 0; i < sub->pdp_count; i++)
		gsup_put_pdp(msgb, &sub->pdp[i]);
	if (link->sgsn.ours)
		gsup_put_private(msgb, sub);
	gsup_link_send(link, msgb_data(msgb), msgb_length(msgb));
	msgb_free(msgb);
}

static bool gsup_pdp_decode(struct subscription_pdp *pdp, struct octets info)
{
	struct octets addr = gsup_find(info, GSUP_IE_PDP_ADDRESS);
	struct octets apn = gsup_find(info, OSMO_GSUP_ACCESS_POINT_NAME_IE);
	struct octets qos = gsup_find(info, OSMO_GSUP_PDP_QOS_IE);
	struct octets charging = gsup_find(info, OSMO_GSUP_CHARG_CHAR_IE);

	*pdp = (struct subscription_pdp){ .id = gsup_pdp_id(info),
					  .apn = APN_WILDCARD };
	if (addr.len && pdp_addr_decode(&pdp->addr, addr.data, addr.len))
		return false;
	if (apn.len && apn_decode(pdp->apn, apn.data, apn.len))
		return false;
	if (qos.len) {
		if (qos_decode(&pdp->qos, qos.data + 1, qos.len - 1))
			return false;
		pdp->qos.arp = qos.data[0];
	}
	pdp->has_charging_chars = charging.len == 2;
	if (pdp->has_charging_chars)
		pdp->charging_chars = get_be16(charging.data);
	return pdp->id;
}

static bool gsup_merge_private(struct subscription *sub, uint8_t iei,
			       struct octets value)
{
	struct subscription_pdp *pdp;

	if (iei < GSUP_IE_NPS || iei > GSUP_IE_PDP)
		return true;
	if (!value.len)
		return false;
	switch (iei) {
	case GSUP_IE_NPS:
		sub->nps = value.data[0];
		return true;
	case GSUP_IE_BARRING:
		sub->barring = value.data[0];
		return sub->barring <= BARRING_ROAMER_VISITED_AP;
	case GSUP_IE_CAMEL:
		sub->camel = value.data[0];
		return true;
	default:
		pdp = subscription_find(sub, value.data[0]);
		if (!pdp || value.len < 2)
			return false;
		pdp->vplmn_allowed = value.data[1] & GSUP_PDP_VPLMN_ALLOWED;
		return !pdp_addr_decode(&pdp->addr, value.data + 2,
					value.len - 2);
	}
}

uint8_t gsup_merge_subscription(struct subscription *sub,
				const struct gsup_msg *msg)
{
	const struct osmo_gsup_message *std = &msg->std;
	struct octets rest = msg->elements, value;
	struct subscription_pdp pdp;
	const uint8_t *iei;

	if (gsup_find(rest, GSUP_IE_WHOLE).data)
		memset(sub, 0, sizeof(*sub));
	if (std->pdp_info_compl)
		sub->pdp_count = 0;
	sub->imsi = msg->imsi;
	if (std->msisdn_enc_len > 1 &&
	    digits_from_tbcd(&sub->msisdn, std->msisdn_enc + 1,
			     std->msisdn_enc_len - 1))
		sub->msisdn = 0;
	if (std->pdp_charg_enc_len == 2) {
		sub->has_charging_chars = true;
		sub->charging_chars = get_be16(std->pdp_charg_enc);
	}
	while ((iei = octets_pull(&rest, 1)) && octets_pull_lv(&rest, &value)) {
		if (*iei != OSMO_GSUP_PDP_INFO_IE)
			continue;
		if (!gsup_pdp_decode(&pdp, value))
			return GMM_CAUSE_COND_IE_ERR;
		if (!subscription_put(sub, &pdp))
			return GMM_CAUSE_CONGESTION;
	}
	rest = msg->elements;
	while ((iei = octets_pull(&rest, 1)) && octets_pull_lv(&rest, &value))
		if (!gsup_merge_private(sub, *iei, value))
			return GMM_CAUSE_COND_IE_ERR;
	return 0;
}
