// SPDX-License-Identifier: GPL-2.0-or-later
/* Codes and checks APNs. libosmogsm's coder lets any octet into a label. */
#include "proto/apn.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "proto/util.h"

#define LABEL_MAX 63
/* TS 23.003 9.1.2, with '#' for a digit */
#define OI_PATTERN ".mnc###.mcc###.gprs"
#define OI_LEN (sizeof(OI_PATTERN) - 1)

static bool is_digit(int c)
{
	return c >= '0' && c <= '9';
}

static char lower(char c)
{
	return c >= 'A' && c <= 'Z' ? c | 0x20 : c;
}

/* The specification has no underscore, but deployed names do. */
static bool is_label_char(uint8_t c)
{
	return (uint8_t)((c | 0x20) - 'a') < 26 || is_digit(c) || c == '-' ||
	       c == '_';
}

int apn_decode(char apn[APN_STRLEN], const uint8_t *value, size_t len)
{
	size_t label_end = 0;

	apn[0] = '\0';
	if (len > APN_MAX_LEN)
		return -EINVAL;
	for (size_t i = 0; i < len; i++) {
		uint8_t c = value[i];

		if (i < label_end) {
			apn[i - 1] = is_label_char(c) || c == '*' ? c : '?';
			continue;
		}
		/* Some mobiles end the name with the DNS root label. */
		if (!c && i == len - 1)
			break;
		if (!c || c > LABEL_MAX || c >= len - i) {
			apn[0] = '\0';
			return -EINVAL;
		}
		if (i)
			apn[i - 1] = '.';
		label_end = i + 1 + c;
	}
	if (label_end)
		apn[label_end - 1] = '\0';
	return 0;
}

int apn_encode(const char *apn, uint8_t value[APN_MAX_LEN])
{
	size_t len = 0;

	if (!*apn)
		return 0;
	do {
		size_t label = strcspn(apn, ".");

		if (!label || label > LABEL_MAX || len + label >= APN_MAX_LEN)
			return -EINVAL;
		value[len++] = label;
		memcpy(value + len, apn, label);
		len += label;
		apn += label;
	} while (*apn++);
	return (int)len;
}

/* TS 23.003 9.1.1 */
const char *apn_ni_check(const char *ni)
{
	static const char *const reserved[] = { "rac", "lac", "sgsn", "rnc" };
	size_t len = strlen(ni);

	if (!len)
		return "an APN cannot be empty";
	if (len >= APN_NI_STRLEN)
		return "an APN has at most 62 characters";
	for (size_t i = 0; i < len; i++)
		if (ni[i] != '.' && !is_label_char(ni[i]))
			return "an APN has only letters, digits, '-', '_' and '.'";
	if (ni[0] == '.' || ni[len - 1] == '.' || strstr(ni, ".."))
		return "an APN has a dot only between two labels";
	if (len >= 5 && !strcasecmp(ni + len - 5, ".gprs"))
		return "an APN cannot end in .gprs; leave out the operator identifier";
	for (size_t i = 0; i < ARRAY_SIZE(reserved); i++)
		if (!strncasecmp(ni, reserved[i], strlen(reserved[i])))
			return "an APN cannot start with rac, lac, sgsn or rnc";
	return NULL;
}

static size_t apn_ni_len(const char *apn)
{
	size_t len = strlen(apn);

	if (len <= OI_LEN)
		return len;
	for (size_t i = 0; i < OI_LEN; i++) {
		char c = lower(apn[len - OI_LEN + i]);

		if (OI_PATTERN[i] == '#' ? !is_digit(c) : c != OI_PATTERN[i])
			return len;
	}
	return len - OI_LEN;
}

const char *apn_ni(char ni[APN_STRLEN], const char *apn)
{
	size_t len = apn_ni_len(apn), i;

	for (i = 0; i < len && i < APN_STRLEN - 1; i++)
		ni[i] = lower(apn[i]);
	ni[i] = '\0';
	return ni;
}

bool apn_match(const char *a, const char *b)
{
	size_t len = apn_ni_len(a);

	return len == apn_ni_len(b) && !strncasecmp(a, b, len);
}

static uint16_t three_digits(const char *p)
{
	return (p[0] - '0') * 100 + (p[1] - '0') * 10 + (p[2] - '0');
}

bool apn_operator(const char *apn, struct plmn *plmn)
{
	const char *oi = apn + apn_ni_len(apn);

	if (!*oi)
		return false;
	plmn->mnc = three_digits(oi + strlen(".mnc"));
	plmn->mcc = three_digits(oi + strlen(".mnc###.mcc"));
	plmn->mnc_digits = 3;
	return true;
}

int apn_qualify(char fqdn[APN_STRLEN], const char *apn, const struct plmn *plmn)
{
	size_t len = apn_ni_len(apn);

	if (!len || len + OI_LEN >= APN_STRLEN)
		return -EINVAL;
	apn_ni(fqdn, apn);
	snprintf(fqdn + len, APN_STRLEN - len, ".mnc%03u.mcc%03u.gprs",
		 plmn->mnc % 1000U, plmn->mcc % 1000U);
	return 0;
}

void apn_copy(char to[APN_STRLEN], const char *apn)
{
	size_t len = strnlen(apn, APN_STRLEN - 1);

	memmove(to, apn, len);
	to[len] = '\0';
}
