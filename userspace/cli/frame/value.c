// SPDX-License-Identifier: GPL-2.0-or-later
/* The types of value that a word can take. */
#include <inttypes.h>
#include <net/if.h>
#include <stdio.h>
#include <strings.h>

#include "cli/frame/match.h"
#include "cli/frame/units.h"
#include "cli/frame/words.h"
#include "core/filter.h"
#include "proto/digits.h"

static const struct {
	const char *meta;
	const char *wanted;
} types[] = {
	[CLI_FLAG] = { "" },
	[CLI_STRING] = { "TEXT", "some text" },
	[CLI_UINT] = { "N", "a number" },
	[CLI_BOOL] = { "on|off", "on or off" },
	[CLI_ADDR] = { "ADDRESS", "an IPv4 or IPv6 address" },
	[CLI_PREFIX] = { "PREFIX", "an IPv4 or IPv6 address or prefix" },
	[CLI_RATE] = { "RATE", "a rate such as 64kbit or 8mbit" },
	[CLI_SIZE] = { "SIZE", "a size such as 1500, 64k or 10m" },
	[CLI_TIME] = { "TIME", "a time such as 500ms, 30s or 5m" },
	[CLI_DSCP] = { "DSCP",
		       "a name such as af21 or ef, 0 to 63, or inherit" },
	[CLI_HEX] = { "HEX", "pairs of hexadecimal digits" },
	[CLI_IMSI] = { "IMSI", "an IMSI of 6 to 15 digits" },
	[CLI_MSISDN] = { "MSISDN", "a telephone number of up to 15 digits" },
	[CLI_FILE] = { "FILE", "a file's name" },
	[CLI_LINK] = { "LINK",
		       "a link's name of up to 15 characters, without spaces, / or :" },
	[CLI_FILTER] = { "FILTER" },
	[CLI_QOS] = { "QOS" },
};

const char *value_meta(const struct cli_word *word, char *buf, size_t size)
{
	size_t len = 0;

	if (word->meta)
		return word->meta;
	if (word->type != CLI_CHOICE)
		return types[word->type].meta;
	for (const char *const *name = word->choices; *name && len < size;
	     name++)
		len += snprintf(buf + len, size - len, "%s%s", len ? "|" : "",
				*name);
	return buf;
}

static bool parse_bool(const char *text, uint64_t *out)
{
	*out = !strcasecmp(text, "on") || !strcasecmp(text, "yes") ||
	       !strcasecmp(text, "true");
	return *out || !strcasecmp(text, "off") || !strcasecmp(text, "no") ||
	       !strcasecmp(text, "false");
}

static __cold bool parse_choice(struct cli_value *value)
{
	const char *const *choices = value->word->choices, *const * name;
	struct match match = { .typed = value->text };

	for (name = choices; *name; name++)
		match_offer(&match, *name, name);
	name = match_item(&match);
	if (!name)
		return false;
	value->number = name - choices;
	value->text = *name;
	return true;
}

static bool is_link_name(const char *text)
{
	size_t len = 0;

	while ((unsigned char)text[len] > ' ' && text[len] != '/' &&
	       text[len] != ':')
		len++;
	return len && len < IF_NAMESIZE && !text[len];
}

static bool parse(struct cli_value *value, const char *text)
{
	switch (value->word->type) {
	case CLI_UINT:
		return units_parse_uint(text, &value->number);
	case CLI_BOOL:
		return parse_bool(text, &value->number);
	case CLI_CHOICE:
		return parse_choice(value);
	case CLI_ADDR:
		return !ip_addr_parse(&value->addr, text);
	case CLI_PREFIX:
		return !ip_prefix_parse(&value->prefix, text);
	case CLI_RATE:
		return units_parse_rate(text, &value->number);
	case CLI_SIZE:
		return units_parse_size(text, &value->number);
	case CLI_TIME:
		return units_parse_time(text, &value->number);
	case CLI_DSCP:
		return units_parse_dscp(text, &value->number);
	case CLI_HEX:
		return units_parse_hex(text, NULL, &value->number);
	case CLI_IMSI:
		return !imsi_parse(&value->number, text);
	case CLI_MSISDN:
		return !msisdn_parse(&value->number, text);
	case CLI_LINK:
		return is_link_name(text);
	case CLI_FILE:
		return *text;
	default:
		return true;
	}
}

/* 0 for a type without bounds. */
static uint64_t upper_bound(const struct cli_word *word)
{
	switch (word->type) {
	case CLI_UINT:
		return word->max ? word->max : UINT32_MAX;
	case CLI_RATE:
	case CLI_SIZE:
	case CLI_TIME:
	case CLI_HEX:
		return word->max ? word->max : INT64_MAX;
	default:
		return 0;
	}
}

static const char *format_bound(enum cli_type type, uint64_t bound,
				char buf[UNITS_STRLEN])
{
	if (type == CLI_RATE)
		return units_format_rate(bound, buf);
	if (type == CLI_TIME)
		return units_format_time(bound, buf);
	snprintf(buf, UNITS_STRLEN, "%" PRIu64, bound);
	return buf;
}

static __cold int fail_bounds(const struct cli_value *value,
			      struct fault *fault)
{
	const struct cli_word *word = value->word;
	bool octets = word->type == CLI_HEX || word->type == CLI_SIZE;
	char min[UNITS_STRLEN], max[UNITS_STRLEN];

	return fault_set(fault, "\"%s\" takes %s%s to %s%s, not \"%.64s\"",
			 word->name,
			 word->type == CLI_UINT ? "a number from " : "",
			 format_bound(word->type, word->min, min),
			 format_bound(word->type, upper_bound(word), max),
			 octets ? " octets" : "", value->text);
}

static __cold int fail_form(const struct cli_value *value, struct fault *fault)
{
	const struct cli_word *word = value->word;
	const char *wanted = types[word->type].wanted;
	char choices[256];

	if (word->type == CLI_UINT)
		return fail_bounds(value, fault);
	if (word->type == CLI_CHOICE)
		wanted = value_meta(word, choices, sizeof(choices));
	return fault_set(fault, "\"%s\" takes %s, not \"%.64s\"", word->name,
			 wanted, value->text);
}

int value_parse(struct cli_value *value, const char *text, struct fault *fault)
{
	uint64_t max;

	value->text = text;
	if (!parse(value, text))
		return fail_form(value, fault);
	max = upper_bound(value->word);
	if (max && (value->number < value->word->min || value->number > max))
		return fail_bounds(value, fault);
	return 0;
}

json_t *value_to_json(const struct cli_value *value)
{
	switch (value->word->type) {
	case CLI_FLAG:
	case CLI_BOOL:
		return json_boolean(value->number);
	case CLI_UINT:
	case CLI_RATE:
	case CLI_SIZE:
	case CLI_TIME:
	case CLI_DSCP:
		return json_integer(value->number);
	case CLI_FILTER:
		return filter_to_json(&value->filter);
	default:
		/* Unchecked: cli_call() reports text that is not UTF-8. */
		return json_string_nocheck(value->text);
	}
}
