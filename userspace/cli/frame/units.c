// SPDX-License-Identifier: GPL-2.0-or-later
/* Parses and formats numbers, rates, sizes and times. */
#include "cli/frame/units.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include <linux/gsn.h>

#include "proto/dscp.h"

struct unit {
	const char *name;
	uint64_t scale;
};

/* Formatting takes the first unit that divides. No "bps": to tc that is bytes. */
static const struct unit rates[] = { { "tbit", 1000000000000 },
				     { "gbit", 1000000000 },
				     { "mbit", 1000000 },
				     { "kbit", 1000 },
				     { "bit", 1 },
				     { "", 1 },
				     {} };

static const struct unit sizes[] = { { "", 1 },
				     { "b", 1 },
				     { "k", 1ULL << 10 },
				     { "kib", 1ULL << 10 },
				     { "kb", 1ULL << 10 },
				     { "m", 1ULL << 20 },
				     { "mib", 1ULL << 20 },
				     { "mb", 1ULL << 20 },
				     { "g", 1ULL << 30 },
				     { "gib", 1ULL << 30 },
				     { "gb", 1ULL << 30 },
				     { "t", 1ULL << 40 },
				     { "tib", 1ULL << 40 },
				     { "tb", 1ULL << 40 },
				     {} };

static const struct unit times[] = { { "d", 86400000 }, { "h", 3600000 },
				     { "m", 60000 },	{ "s", 1000 },
				     { "ms", 1 },	{ "min", 60000 },
				     { "", 1000 },	{} };

static bool is_letter(unsigned char c)
{
	return (unsigned int)((c | ('a' - 'A')) - 'a') < 26;
}

static unsigned int digit_value(unsigned char c)
{
	if (c >= '0' && c <= '9')
		return c - '0';
	c |= 'a' - 'A';
	return c >= 'a' && c <= 'f' ? c - 'a' + 10 : 16;
}

/* Returns what follows the digits; NULL if there are none, or too many. */
static inline const char *scan_digits(const char *text, unsigned int base,
				      uint64_t *out)
{
	const char *start = text;
	unsigned int digit;
	uint64_t value = 0;

	for (; (digit = digit_value(*text)) < base; text++) {
		if (__builtin_mul_overflow(value, base, &value) ||
		    __builtin_add_overflow(value, digit, &value))
			return NULL;
	}
	*out = value;
	return text == start ? NULL : text;
}

static inline const char *scan_uint(const char *text, uint64_t *out)
{
	if (text[0] == '0' && (text[1] == 'x' || text[1] == 'X'))
		return scan_digits(text + 2, 16, out);
	return scan_digits(text, 10, out);
}

bool units_parse_uint(const char *text, uint64_t *out)
{
	text = scan_uint(text, out);
	return text && !*text;
}

size_t units_parse_list(const char *text, uint64_t *list, size_t max)
{
	for (size_t count = 0; count < max; text++) {
		text = scan_uint(text, &list[count++]);
		if (!text || *text != ',')
			return text && !*text ? count : 0;
	}
	return 0;
}

static const struct unit *unit_find(const struct unit *unit, const char *name,
				    size_t len)
{
	for (; unit->name; unit++) {
		size_t i = 0;

		/* Setting this bit turns a letter into lower case. */
		while (i < len && unit->name[i] == (name[i] | ('a' - 'A')))
			i++;
		if (i == len && !unit->name[i])
			return unit;
	}
	return NULL;
}

/* Reads "1.5mbit", which must come to a whole number. Returns what follows. */
static const char *scan_scaled(const char *text, const struct unit *units,
			       uint64_t *out)
{
	uint64_t whole, fraction = 0, divisor = 1;
	const struct unit *unit;
	size_t len = 0;

	text = scan_digits(text, 10, &whole);
	if (!text)
		return NULL;
	if (*text == '.') {
		while (digit_value(*++text) < 10 && divisor < 1000000) {
			fraction = fraction * 10 + digit_value(*text);
			divisor *= 10;
		}
	}
	while (is_letter(text[len]))
		len++;
	unit = unit_find(units, text, len);
	/* Without a unit, 1.000 is refused: it may mean a thousand. */
	if (!unit || (!len && divisor > 1) || whole > INT64_MAX / unit->scale)
		return NULL;
	fraction *= unit->scale;
	*out = whole * unit->scale + fraction / divisor;
	return fraction % divisor || *out > INT64_MAX ? NULL : text + len;
}

bool units_parse_rate(const char *text, uint64_t *bps)
{
	text = scan_scaled(text, rates, bps);
	return text && (!*text || !strcmp(text, "/s"));
}

bool units_parse_size(const char *text, uint64_t *bytes)
{
	text = scan_scaled(text, sizes, bytes);
	return text && !*text;
}

bool units_parse_time(const char *text, uint64_t *ms)
{
	*ms = 0;
	do {
		uint64_t part;

		text = scan_scaled(text, times, &part);
		if (!text || part > INT64_MAX - *ms)
			return false;
		*ms += part;
	} while (*text && is_letter(text[-1]));
	return !*text;
}

bool units_parse_dscp(const char *text, uint64_t *dscp)
{
	int named = dscp_of_name(text);

	if (named < 0)
		return units_parse_uint(text, dscp) && *dscp < GSN_DSCP_INHERIT;
	*dscp = named;
	return true;
}

bool units_parse_hex(const char *text, uint8_t *octets, uint64_t *count)
{
	for (*count = 0; *text; text += 2, ++*count) {
		unsigned int high = digit_value(text[0]);
		unsigned int low = digit_value(text[1]);

		if (high > 15 || low > 15)
			return false;
		if (octets)
			octets[*count] = high << 4 | low;
	}
	return true;
}

const char *units_format_rate(uint64_t bps, char buf[UNITS_STRLEN])
{
	const struct unit *unit = rates;

	while (unit->scale > 1 && (!bps || bps % unit->scale))
		unit++;
	snprintf(buf, UNITS_STRLEN, "%" PRIu64 "%s", bps / unit->scale,
		 unit->name);
	return buf;
}

const char *units_format_time(uint64_t ms, char buf[UNITS_STRLEN])
{
	int len = 0;

	strcpy(buf, "0s");
	for (const struct unit *unit = times; ms; unit++) {
		if (ms >= unit->scale)
			len += snprintf(buf + len, UNITS_STRLEN - len,
					"%" PRIu64 "%s", ms / unit->scale,
					unit->name);
		ms %= unit->scale;
	}
	return buf;
}

const char *units_format_dscp(uint64_t dscp, char buf[UNITS_STRLEN])
{
	snprintf(buf, UNITS_STRLEN, "%" PRIu64, dscp);
	return dscp_name(dscp) ?: buf;
}
