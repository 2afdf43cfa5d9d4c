// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * libosmocore codes GSUP. What it has no element for goes in private ones,
 * behind the others, and only to an SGSN that has said that it is ours.
 */
#include "core/gsup.h"

#include <string.h>

#include <osmocom/core/msgb.h>
#include <osmocom/gsm/tlv.h>

#include "proto/octets.h"

#define GSUP_MAX_LEN 4096

enum gsup_private_iei {
	GSUP_IE_WHOLE = 0xe0, /* one octet, 1: this replaces all older data */
	GSUP_IE_NPS = 0xe1, /* one octet */
	GSUP_IE_BARRING = 0xe2, /* one octet */
	GSUP_IE_CAMEL = 0xe3, /* one octet */
	GSUP_IE_PDP = 0xe4, /* identifier, flags, PDP address of TS 24.008 */
};

#define GSUP_PDP_VPLMN_ALLOWED 0x01

/*
 * libosmocore reads the first octet of several elements whatever their length,
 * which for the last one lies beyond the message. Only the flags may be empty.
 */
static size_t gsup_trim(const uint8_t *data, size_t len)
{
	struct octets rest = { data, len }, value;
	const uint8_t *iei = octets_pull(&rest, 1);
	size_t kept = iei ? 1 : 0;

	while ((iei = octets_pull(&rest, 1))) {
		if (!octets_pull_lv(&rest, &value))
			return len;
		if (value.len || *iei == OSMO_GSUP_PDP_INFO_COMPL_IE ||
		    *iei == OSMO_GSUP_FREEZE_PTMSI_IE)
			kept = len - rest.len;
	}
	return kept;
}

int gsup_decode(struct gsup_msg *msg, const uint8_t *data, size_t len)
{
	len = gsup_trim(data, len);
	msg->data = data;
	msg->len = len;
	if (osmo_gsup_decode(data, len, &msg->std) < 0)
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

struct gsup_pdp_octets {
	uint8_t apn[APN_MAX_LEN];
	uint8_t qos[1 + QOS_MAX_LEN];
	uint8_t charging_chars[2];
};

static void gsup_pdp_encode(struct osmo_gsup_pdp_info *info,
			    struct gsup_pdp_octets *octets,
			    const struct subscription_pdp *pdp)
{
	static const struct qos unlimited;
	uint8_t addr[PDP_ADDR_MAX_LEN];
	int apn_len = apn_encode(pdp->apn, octets->apn);

	info->context_id = pdp->id;
	info->have_info = 1;
	if (pdp->addr.type != PDP_TYPE_EMPTY &&
	    pdp_addr_encode(&pdp->addr, addr) >= 2)
		info->pdp_type = 0xf000 | get_be16(addr);
	if (apn_len > 0) {
		info->apn_enc = octets->apn;
		info->apn_enc_len = apn_len;
	}
	if (memcmp(&pdp->qos, &unlimited, sizeof(unlimited))) {
		octets->qos[0] = pdp->qos.arp; /* as in TS 29.060 7.7.34 */
		info->qos_enc = octets->qos;
		info->qos_enc_len = 1 + qos_encode(&pdp->qos, octets->qos + 1);
	}
	if (pdp->has_charging_chars) {
		put_be16(octets->charging_chars, pdp->charging_chars);
		info->pdp_charg_enc = octets->charging_chars;
		info->pdp_charg_enc_len = sizeof(octets->charging_chars);
	}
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
	struct osmo_gsup_message std = { .num_pdp_infos = sub->pdp_count };
	struct gsup_pdp_octets octets[SUBSCRIPTION_MAX_PDP];
	uint8_t msisdn[DIGITS_TBCD_LEN + 1], charging_chars[2];
	struct msgb *msgb;

	/* Only where it is needed: Wireshark 4.0 cannot dissect this flag. */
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
	for (unsigned int i = 0; i < sub->pdp_count; i++)
		gsup_pdp_encode(&std.pdp_infos[i], &octets[i], &sub->pdp[i]);
	msgb = gsup_encode(&std, OSMO_GSUP_MSGT_INSERT_DATA_REQUEST, sub->imsi);
	if (!msgb)
		return;
	if (link->sgsn.ours)
		gsup_put_private(msgb, sub);
	gsup_link_send(link, msgb_data(msgb), msgb_length(msgb));
	msgb_free(msgb);
}

static bool gsup_pdp_decode(struct subscription_pdp *pdp,
			    const struct osmo_gsup_pdp_info *info)
{
	uint8_t type[2];

	if (!info->context_id || info->context_id > UINT8_MAX)
		return false;
	*pdp = (struct subscription_pdp){ .id = info->context_id,
					  .apn = APN_WILDCARD };
	put_be16(type, info->pdp_type);
	if (info->pdp_type && pdp_addr_decode(&pdp->addr, type, sizeof(type)))
		return false;
	if (info->apn_enc_len &&
	    apn_decode(pdp->apn, info->apn_enc, info->apn_enc_len))
		return false;
	if (info->qos_enc_len) {
		if (qos_decode(&pdp->qos, info->qos_enc + 1,
			       info->qos_enc_len - 1))
			return false;
		pdp->qos.arp = info->qos_enc[0];
	}
	pdp->has_charging_chars = info->pdp_charg_enc_len == 2;
	if (pdp->has_charging_chars)
		pdp->charging_chars = get_be16(info->pdp_charg_enc);
	return true;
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

static bool gsup_is_whole(struct octets rest)
{
	struct octets value;
	const uint8_t *iei;

	while ((iei = octets_pull(&rest, 1)) && octets_pull_lv(&rest, &value))
		if (*iei == GSUP_IE_WHOLE)
			return true;
	return false;
}

uint8_t gsup_merge_subscription(struct subscription *sub,
				const struct gsup_msg *msg)
{
	const struct osmo_gsup_message *std = &msg->std;
	struct octets rest = { msg->data + 1, msg->len - 1 }, value;
	struct subscription_pdp pdp;
	const uint8_t *iei;

	if (gsup_is_whole(rest))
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
	for (size_t i = 0; i < std->num_pdp_infos; i++) {
		if (!std->pdp_infos[i].have_info)
			continue;
		if (!gsup_pdp_decode(&pdp, &std->pdp_infos[i]))
			return GMM_CAUSE_COND_IE_ERR;
		if (!subscription_put(sub, &pdp))
			return GMM_CAUSE_CONGESTION;
	}
	while ((iei = octets_pull(&rest, 1)) && octets_pull_lv(&rest, &value))
		if (!gsup_merge_private(sub, *iei, value))
			return GMM_CAUSE_COND_IE_ERR;
	return 0;
}
