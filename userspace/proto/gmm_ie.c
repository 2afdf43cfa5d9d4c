// SPDX-License-Identifier: GPL-2.0-or-later
/* The values of GMM's information elements (TS 24.008 10.5). */
#include <stdio.h>

#include "proto/gmm.h"
#include "proto/util.h"

#define ID_TYPE_MASK 0x07
#define ID_ODD 0x08
#define ID_FILLER 0xf0
#define TMSI_LEN 5
#define TIMER_VALUE_MAX 31
#define TIMER_UNIT_SHIFT 5
#define TIMER_UNIT_OFF 7

const char *gmm_cause_name(uint8_t cause)
{
	static const char *const names[] = {
		[GMM_CAUSE_IMSI_UNKNOWN] = "imsi-unknown",
		[GMM_CAUSE_ILLEGAL_MS] = "illegal-ms",
		[GMM_CAUSE_IMEI_NOT_ACCEPTED] = "imei-not-accepted",
		[GMM_CAUSE_ILLEGAL_ME] = "illegal-me",
		[GMM_CAUSE_GPRS_NOTALLOWED] = "gprs-not-allowed",
		[GMM_CAUSE_GPRS_OTHER_NOTALLOWED] = "no-service-allowed",
		[GMM_CAUSE_MS_ID_NOT_DERIVED] = "identity-not-derived",
		[GMM_CAUSE_IMPL_DETACHED] = "implicitly-detached",
		[GMM_CAUSE_PLMN_NOTALLOWED] = "plmn-not-allowed",
		[GMM_CAUSE_LA_NOTALLOWED] = "area-not-allowed",
		[GMM_CAUSE_ROAMING_NOTALLOWED] = "roaming-not-allowed",
		[GMM_CAUSE_NO_GPRS_PLMN] = "gprs-not-allowed-in-plmn",
		[GMM_CAUSE_NO_SUIT_CELL_IN_LA] = "no-suitable-cell",
		[GMM_CAUSE_MSC_TEMP_NOTREACH] = "msc-not-reachable",
		[GMM_CAUSE_NET_FAIL] = "network-failure",
		[GMM_CAUSE_MAC_FAIL] = "mac-failure",
		[GMM_CAUSE_SYNC_FAIL] = "synch-failure",
		[GMM_CAUSE_CONGESTION] = "congestion",
		[GMM_CAUSE_GSM_AUTH_UNACCEPT] =
			"gsm-authentication-unacceptable",
		[GMM_CAUSE_SEM_INCORR_MSG] = "semantically-incorrect",
		[GMM_CAUSE_INV_MAND_INFO] = "invalid-mandatory-information",
		[GMM_CAUSE_MSGT_NOTEXIST_NOTIMPL] = "unknown-message-type",
		[GMM_CAUSE_MSGT_INCOMP_P_STATE] = "type-in-wrong-state",
		[GMM_CAUSE_IE_NOTEXIST_NOTIMPL] = "unknown-element",
		[GMM_CAUSE_COND_IE_ERR] = "conditional-element-error",
		[GMM_CAUSE_MSG_INCOMP_P_STATE] = "message-in-wrong-state",
		[GMM_CAUSE_PROTO_ERR_UNSPEC] = "protocol-error",
	};

	return name_of(names, cause);
}

/* The digits begin in the upper half of the first octet. */
static bool digits_decode(uint64_t *digits, struct octets value)
{
	size_t count = value.len * 2 - (value.data[0] & ID_ODD ? 1 : 2);
	char text[DIGITS_STRLEN] = {};

	if (count > DIGITS_MAX)
		return false;
	for (size_t i = 1; i <= count; i++)
		text[i - 1] = '0' + (value.data[i / 2] >> (i % 2 * 4) & 0x0f);
	return !digits_parse(digits, text);
}

bool gmm_identity_decode(struct gmm_identity *id, struct octets value)
{
	struct gmm_identity found = {};

	if (!value.len)
		return false;
	found.type = value.data[0] & ID_TYPE_MASK;
	if (found.type == GMM_ID_TMSI && value.len >= TMSI_LEN)
		found.value = get_be32(value.data + 1);
	else if (found.type >= GMM_ID_TMSI ||
		 (found.type && !digits_decode(&found.value, value)) ||
		 (found.type == GMM_ID_IMSI && !imsi_valid(found.value)))
		return false;
	*id = found;
	return true;
}

size_t gmm_identity_encode(const struct gmm_identity *id,
			   uint8_t value[GMM_IDENTITY_MAX_LEN])
{
	char text[DIGITS_STRLEN];
	size_t count;

	memset(value, 0, GMM_IDENTITY_MAX_LEN);
	if (id->type == GMM_ID_TMSI) {
		value[0] = ID_FILLER | GMM_ID_TMSI;
		put_be32(value + 1, id->value & UINT32_MAX);
		return TMSI_LEN;
	}
	count = id->type ? strlen(digits_format(id->value, text)) : 0;
	value[0] = id->type | (count % 2 ? ID_ODD : 0);
	for (size_t i = 1; i <= count; i++)
		value[i / 2] |= (text[i - 1] - '0') << (i % 2 * 4);
	if (count % 2 == 0)
		value[count / 2] |= ID_FILLER;
	return count / 2 + 1;
}

void gmm_rai_decode(struct gtp_rai *rai, const uint8_t value[GMM_RAI_LEN])
{
	rai->lac = get_be16(value + PLMN_LEN);
	rai->rac = value[GMM_RAI_LEN - 1];
	if (plmn_decode(&rai->plmn, value))
		*rai = (struct gtp_rai){};
}

void gmm_rai_encode(const struct gtp_rai *rai, uint8_t value[GMM_RAI_LEN])
{
	plmn_encode(&rai->plmn, value);
	put_be16(value + PLMN_LEN, rai->lac);
	value[GMM_RAI_LEN - 1] = rai->rac;
}

bool gmm_rai_equal(const struct gtp_rai *a, const struct gtp_rai *b)
{
	return a->plmn.mcc == b->plmn.mcc && a->plmn.mnc == b->plmn.mnc &&
	       a->plmn.mnc_digits == b->plmn.mnc_digits && a->lac == b->lac &&
	       a->rac == b->rac;
}

const char *gmm_rai_format(const struct gtp_rai *rai, char buf[GMM_RAI_STRLEN])
{
	snprintf(buf, GMM_RAI_STRLEN, "%03u-%0*u-%u-%u", rai->plmn.mcc % 1000,
		 rai->plmn.mnc_digits == 3 ? 3 : 2, rai->plmn.mnc % 1000,
		 rai->lac, rai->rac);
	return buf;
}

static const uint32_t timer_units_ms[] = { 2000, 60000, 360000 };

uint32_t gmm_timer_decode(uint8_t coded)
{
	unsigned int unit = coded >> TIMER_UNIT_SHIFT;

	if (unit == TIMER_UNIT_OFF)
		return GMM_TIMER_OFF;
	/* Units that have no meaning yet are minutes. */
	if (unit >= ARRAY_SIZE(timer_units_ms))
		unit = 1;
	return timer_units_ms[unit] * (coded & TIMER_VALUE_MAX);
}

uint8_t gmm_timer_encode(uint32_t ms)
{
	unsigned int unit = 0;
	uint32_t value;

	if (ms == GMM_TIMER_OFF)
		return TIMER_UNIT_OFF << TIMER_UNIT_SHIFT;
	while (unit < ARRAY_SIZE(timer_units_ms) - 1 &&
	       ms > timer_units_ms[unit] * TIMER_VALUE_MAX)
		unit++;
	value = ms / timer_units_ms[unit] + (ms % timer_units_ms[unit] != 0);
	return unit << TIMER_UNIT_SHIFT | OSMO_MIN(value, TIMER_VALUE_MAX);
}

unsigned int gmm_caps_ciphers(struct octets caps)
{
	unsigned int ciphers = 1;

	if (caps.len > 0 && (caps.data[0] & 0x80))
		ciphers |= 1 << 1;
	/* GEA/2 to GEA/7 follow the PFC bit, from the top down. */
	for (unsigned int n = 2; caps.len > 1 && n <= 7; n++)
		if (caps.data[1] & 0x100 >> n)
			ciphers |= 1 << n;
	return ciphers;
}

bool gmm_caps_release99(struct octets caps)
{
	return caps.len && (caps.data[0] & 1);
}

bool gmm_caps_pfc(struct octets caps)
{
	return caps.len > 1 && (caps.data[1] & 0x80);
}
