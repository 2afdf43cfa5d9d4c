/* SPDX-License-Identifier: GPL-2.0-or-later */
/* IMSI, MSISDN and IMEI(SV): strings of up to 16 digits in a uint64_t. */
#ifndef PROTO_DIGITS_H
#define PROTO_DIGITS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/*
 * Each nibble, from the top, holds a digit plus one, and unused nibbles are 0.
 * So 0 means absent, leading zeros are kept, == compares, and < sorts as
 * strcmp() does. Hash all 64 bits: the low ones are often 0. Stored formats
 * rely on this layout.
 */
#define DIGITS_MAX 16
#define DIGITS_STRLEN (DIGITS_MAX + 1)
#define DIGITS_TBCD_LEN (DIGITS_MAX / 2)
/* TS 23.003 3.3: fifteen zeros stand for the lack of an MSISDN. */
#define MSISDN_DUMMY UINT64_C(0x1111111111111110)

/* These return 0 or -EINVAL. */
int digits_parse(uint64_t *digits, const char *text);
int imsi_parse(uint64_t *imsi, const char *text); /* 6 to 15 digits */
int msisdn_parse(uint64_t *msisdn, const char *text); /* [+] 1 to 15 */
int imei_parse(uint64_t *imei, const char *text); /* 14 to 16 */

const char *digits_format(uint64_t digits, char buf[DIGITS_STRLEN]);
unsigned int digits_count(uint64_t digits);
bool imsi_valid(uint64_t imsi);
/* Adds @n and keeps the width; -ERANGE if the sum needs another digit. */
int digits_add(uint64_t *digits, uint64_t n);

/* TBCD of TS 29.002. Encoding fills all of @tbcd and returns the used part. */
int digits_from_tbcd(uint64_t *digits, const uint8_t *tbcd, size_t len);
size_t digits_to_tbcd(uint64_t digits, uint8_t tbcd[DIGITS_TBCD_LEN]);

struct plmn {
	uint16_t mcc;
	uint16_t mnc;
	uint8_t mnc_digits; /* 2 or 3 */
};

#define PLMN_LEN 3
#define PLMN_STRLEN 8

/* Parses "001-01" or "00101", and formats as the latter. */
int plmn_parse(struct plmn *plmn, const char *text);
const char *plmn_format(const struct plmn *plmn, char buf[PLMN_STRLEN]);
/* TS 24.008 10.5.1.3, the first three octets of a RAI. */
int plmn_decode(struct plmn *plmn, const uint8_t value[PLMN_LEN]);
void plmn_encode(const struct plmn *plmn, uint8_t value[PLMN_LEN]);
/* An IMSI does not tell how long its MNC is, so the caller does. */
struct plmn plmn_of_imsi(uint64_t imsi, unsigned int mnc_digits);
bool plmn_owns_imsi(const struct plmn *plmn, uint64_t imsi);

#endif
