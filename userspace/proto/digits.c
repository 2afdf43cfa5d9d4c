// SPDX-License-Identifier: GPL-2.0-or-later
/* Digits as text and as TBCD, without the copy to text that libosmocore needs. */
#include "proto/digits.h"

#include <endian.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>

#define FILLER 0xf
#define TOP_SHIFT 60

static unsigned int digit_at(uint64_t digits, unsigned int i)
{
	return ((digits >> (TOP_SHIFT - 4 * i)) - 1) & 0xf;
}

static uint64_t digit_placed(unsigned int digit, unsigned int i)
{
	return (uint64_t)(digit + 1) << (TOP_SHIFT - 4 * i);
}

static int parse_between(uint64_t *digits, const char *text, unsigned int min,
			 unsigned int max)
{
	uint64_t value = 0;
	unsigned int i;

	for (i = 0; text[i]; i++) {
		if (i == max || text[i] < '0' || text[i] > '9')
			return -EINVAL;
		value |= digit_placed(text[i] - '0', i);
	}
	if (i < min)
		return -EINVAL;
	*digits = value;
	return 0;
}

int digits_parse(uint64_t *digits, const char *text)
{
	return parse_between(digits, text, 1, DIGITS_MAX);
}

int imsi_parse(uint64_t *imsi, const char *text)
{
	return parse_between(imsi, text, 6, 15);
}

int msisdn_parse(uint64_t *msisdn, const char *text)
{
	return parse_between(msisdn, text + (*text == '+'), 1, 15);
}

int imei_parse(uint64_t *imei, const char *text)
{
	return parse_between(imei, text, 14, 16);
}

const char *digits_format(uint64_t digits, char buf[DIGITS_STRLEN])
{
	char *p = buf;

	for (; digits; digits <<= 4)
		*p++ = '0' + digit_at(digits, 0);
	*p = '\0';
	return buf;
}

unsigned int digits_count(uint64_t digits)
{
	return digits ? DIGITS_MAX - __builtin_ctzll(digits) / 4 : 0;
}

bool imsi_valid(uint64_t imsi)
{
	unsigned int count = digits_count(imsi);

	return count >= 6 && count <= 15;
}

int digits_add(uint64_t *digits, uint64_t n)
{
	uint64_t sum = 0;

	for (unsigned int i = digits_count(*digits); i--;) {
		unsigned int digit = digit_at(*digits, i) + n % 10;

		sum |= digit_placed(digit % 10, i);
		n = n / 10 + digit / 10;
	}
	if (n)
		return -ERANGE;
	*digits = sum;
	return 0;
}

#define EACH_NIBBLE(n) (UINT64_C(0x1111111111111111) * (n))

static uint64_t swap_nibbles(uint64_t x)
{
	const uint64_t low = UINT64_C(0x0f0f0f0f0f0f0f0f);

	return (x & low) << 4 | (x >> 4 & low);
}

/* The lowest bit of each of the top @count nibbles. */
static uint64_t ones_on_top(unsigned int count)
{
	return count ? EACH_NIBBLE(1) << 4 * (DIGITS_MAX - count) : 0;
}

int digits_from_tbcd(uint64_t *digits, const uint8_t *tbcd, size_t len)
{
	uint64_t bcd = UINT64_MAX, used;

	if (len > DIGITS_TBCD_LEN)
		return -EINVAL;
	memcpy(&bcd, tbcd, len);
	bcd = swap_nibbles(be64toh(bcd));

	/* What precedes the trailing fillers must hold no nibble above 9. */
	used = ones_on_top(digits_count(~bcd));
	if (!used || bcd >> 3 & (bcd >> 2 | bcd >> 1) & used)
		return -EINVAL;
	*digits = (bcd & used * FILLER) + used;
	return 0;
}

size_t digits_to_tbcd(uint64_t digits, uint8_t tbcd[DIGITS_TBCD_LEN])
{
	unsigned int count = digits_count(digits);
	uint64_t used = ones_on_top(count);
	uint64_t bcd = (digits - used) | ~(used * FILLER);

	bcd = htobe64(swap_nibbles(bcd));
	memcpy(tbcd, &bcd, sizeof(bcd));
	return (count + 1) / 2;
}

static uint16_t number_at(uint64_t digits, unsigned int i, unsigned int count)
{
	uint16_t number = 0;

	while (count--)
		number = number * 10 + digit_at(digits, i++);
	return number;
}

struct plmn plmn_of_imsi(uint64_t imsi, unsigned int mnc_digits)
{
	return (struct plmn){
		.mcc = number_at(imsi, 0, 3),
		.mnc = number_at(imsi, 3, mnc_digits),
		.mnc_digits = mnc_digits,
	};
}

bool plmn_owns_imsi(const struct plmn *plmn, uint64_t imsi)
{
	struct plmn home = plmn_of_imsi(imsi, plmn->mnc_digits);

	return home.mcc == plmn->mcc && home.mnc == plmn->mnc;
}

int plmn_parse(struct plmn *plmn, const char *text)
{
	char joined[PLMN_STRLEN];
	uint64_t digits;

	if (strlen(text) > 3 && text[3] == '-') {
		snprintf(joined, sizeof(joined), "%.3s%.4s", text, text + 4);
		text = joined;
	}
	if (parse_between(&digits, text, 5, 6))
		return -EINVAL;
	*plmn = plmn_of_imsi(digits, digits_count(digits) - 3);
	return 0;
}

const char *plmn_format(const struct plmn *plmn, char buf[PLMN_STRLEN])
{
	snprintf(buf, PLMN_STRLEN, "%03u%0*u", plmn->mcc % 1000U,
		 plmn->mnc_digits == 3 ? 3 : 2, plmn->mnc % 1000U);
	return buf;
}

int plmn_decode(struct plmn *plmn, const uint8_t value[PLMN_LEN])
{
	/* The third digit of the MNC sits beside that of the MCC. */
	const uint8_t tbcd[] = {
		value[0],
		(value[2] & 0x0f) << 4 | (value[1] & 0x0f),
		(value[1] & 0xf0) | value[2] >> 4,
	};
	uint64_t digits;

	if (digits_from_tbcd(&digits, tbcd, sizeof(tbcd)) ||
	    digits_count(digits) < 5)
		return -EINVAL;
	*plmn = plmn_of_imsi(digits, digits_count(digits) - 3);
	return 0;
}

void plmn_encode(const struct plmn *plmn, uint8_t value[PLMN_LEN])
{
	unsigned int mcc = plmn->mcc, mnc = plmn->mnc, last = FILLER;

	if (plmn->mnc_digits == 3) {
		last = mnc % 10;
		mnc /= 10;
	}
	value[0] = (mcc / 10 % 10) << 4 | mcc / 100 % 10;
	value[1] = last << 4 | mcc % 10;
	value[2] = (mnc % 10) << 4 | mnc / 10 % 10;
}
