// SPDX-License-Identifier: GPL-2.0-or-later
/* Reads and writes Charging Characteristics, wherever a person gives them. */
#include "core/conf/characteristics.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/base/log.h"

static bool is_decimal(const char *text)
{
	size_t len = strspn(text, "0123456789");

	/* Tools that hold a column as floating point write 2048.0. */
	if (!strcmp(text + len, ".0"))
		return len;
	return len && !text[len] && (len != 4 || *text != '0');
}

static bool is_hexadecimal(const char *text)
{
	bool marked = !strncasecmp(text, "0x", 2);
	const char *digits = marked ? text + 2 : text;
	size_t len = strspn(digits, "0123456789abcdefABCDEF");

	return !digits[len] && (marked ? len > 0 : len == 4);
}

int characteristics_parse(uint16_t *bits, const char *text, struct fault *fault)
{
	bool decimal = is_decimal(text);
	unsigned long value = strtoul(text, NULL, decimal ? 10 : 16);

	if ((!decimal && !is_hexadecimal(text)) || value > UINT16_MAX)
		return fault_set(fault, "write 16 bits, as 0x0800 or 0800");
	*bits = value;
	if (!decimal || value < 10 || value > 9999)
		return 0;
	fault_set(
		fault,
		"charging characteristics %s are read as decimal; write 0x%04lx if that is meant, or else 0x%04lu",
		text, value, value);
	return 1;
}

const char *characteristics_format(uint16_t bits,
				   char buf[CHARACTERISTICS_STRLEN])
{
	snprintf(buf, CHARACTERISTICS_STRLEN, "%04x", bits);
	if (is_decimal(buf))
		snprintf(buf, CHARACTERISTICS_STRLEN, "0x%04x", bits);
	return buf;
}

static int parse_key(struct conf *conf, const struct conf_key *key,
		     const char *text, void *out, struct fault *fault)
{
	uint16_t bits = 0;
	int doubt = characteristics_parse(&bits, text, fault);

	if (doubt > 0)
		log_warn("%s: %s", conf_file(conf), fault->text);
	*(unsigned int *)out = bits;
	return doubt < 0 ? -1 : 0;
}

const struct conf_type conf_characteristics = { sizeof(unsigned int),
						parse_key };
