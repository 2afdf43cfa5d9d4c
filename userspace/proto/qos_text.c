// SPDX-License-Identifier: GPL-2.0-or-later
/* QoS profiles as words, for the configuration, the register and the CLI. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "proto/qos.h"
#include "proto/util.h"

#define WORD_SIZE 32
#define SEPARATORS " \t"

enum kind {
	CLASS,
	RATE,
	RATES,
	DELAY,
	SDU,
	CODE,
	SIGNALLING,
	SOURCE,
	LENGTH
};

#define AT(member) offsetof(struct qos, member)
#define BRIEF_KEYS 7

static const struct key {
	const char *name;
	enum kind kind;
	size_t offset;
	uint8_t max;
} keys[] = {
	{ "class", CLASS, AT(traffic_class), 0 },
	{ "thp", CODE, AT(thp), 3 },
	{ "arp", CODE, AT(arp), 3 },
	{ "mbr-up", RATE, AT(mbr_up), 0 },
	{ "mbr-down", RATE, AT(mbr_down), 0 },
	{ "gbr-up", RATE, AT(gbr_up), 0 },
	{ "gbr-down", RATE, AT(gbr_down), 0 },
	{ "mbr", RATES, AT(mbr_up), 0 },
	{ "gbr", RATES, AT(gbr_up), 0 },
	{ "transfer-delay", DELAY, AT(transfer_delay), 0 },
	{ "max-sdu", SDU, AT(max_sdu), 0 },
	{ "delay-class", CODE, AT(delay_class), 4 },
	{ "reliability", CODE, AT(reliability), 5 },
	{ "peak", CODE, AT(peak), 9 },
	{ "precedence", CODE, AT(precedence), 3 },
	{ "mean", CODE, AT(mean), 31 },
	{ "delivery-order", CODE, AT(delivery_order), 2 },
	{ "erroneous-sdu", CODE, AT(erroneous_sdu), 3 },
	{ "residual-ber", CODE, AT(residual_ber), 9 },
	{ "sdu-error", CODE, AT(sdu_error), 7 },
	{ "signalling", SIGNALLING, 0, 1 },
	{ "source-statistics", SOURCE, 0, 15 },
	{ "length", LENGTH, AT(len), 0 },
};

static const char *const class_names[] = {
	[QOS_CLASS_SUBSCRIBED] = "subscribed",
	[QOS_CLASS_CONVERSATIONAL] = "conversational",
	[QOS_CLASS_STREAMING] = "streaming",
	[QOS_CLASS_INTERACTIVE] = "interactive",
	[QOS_CLASS_BACKGROUND] = "background",
};

static const struct unit {
	const char *name;
	uint32_t kbps;
} units[] = { { "gbit", 1000000 }, { "mbit", 1000 }, { "kbit", 1 } };

static const char *qos_class_name(enum qos_class traffic_class)
{
	return name_of(class_names, traffic_class);
}

static unsigned int delay_ms(unsigned int code)
{
	if (code < 16)
		return code * 10;
	return code < 32 ? 200 + (code - 16) * 50 : 1000 + (code - 32) * 100;
}

static unsigned int sdu_octets(unsigned int code)
{
	return code == 151 ? 1502 : (code - (code > 151)) * 10;
}

/* The highest code up to @last that stands for no more than @text; or -1. */
static long scale_parse(const char *text, unsigned int (*scale)(unsigned int),
			unsigned int last)
{
	long number = decimal_parse(text, scale(last));

	if (number < (long)scale(1))
		return -1;
	while (scale(last) > number)
		last--;
	return last;
}

static int rate_parse(uint32_t *rate, const char *text)
{
	const char *unit = text + strspn(text, "0123456789.");
	double kbps;
	char *end;

	if (!strcasecmp(text, "subscribed")) {
		*rate = 0;
		return 0;
	}
	kbps = strtod(text, &end);
	if (unit == text || end != unit)
		return -EINVAL;
	for (size_t i = 0; i < ARRAY_SIZE(units); i++) {
		if (strcasecmp(unit, units[i].name))
			continue;
		kbps *= units[i].kbps;
		if (kbps > QOS_RATE_MAX || (kbps > 0 && kbps < 1))
			return -EINVAL;
		*rate = kbps > 0 ? (uint32_t)(kbps + 0.5) : QOS_RATE_ZERO;
		return 0;
	}
	return -EINVAL;
}

/* The code that @text stands for, or -1. */
static long code_parse(const struct key *key, const char *text)
{
	long len;

	if (!strcasecmp(text, "subscribed"))
		return 0;
	switch (key->kind) {
	case CLASS:
		for (size_t i = 0; i < ARRAY_SIZE(class_names); i++)
			if (!strcasecmp(text, class_names[i]))
				return (long)i;
		return -1;
	case DELAY:
		return scale_parse(text, delay_ms, 62);
	case SDU:
		return scale_parse(text, sdu_octets, 153);
	case LENGTH:
		len = decimal_parse(text, QOS_MAX_LEN);
		if (len == QOS_LEN_R97 || len == QOS_LEN_R99)
			return len;
		return len > QOS_LEN_R99 && len % 2 == 0 ? len : -1;
	default:
		return decimal_parse(text, key->max);
	}
}

static int refuse(const struct key *key, const char *value, char *err,
		  size_t err_size)
{
	static const char rate[] =
		"a rate such as 64kbit or 8mbit, up to 10gbit";
	static const char *const hints[LENGTH + 1] = {
		[CLASS] =
			"conversational, streaming, interactive or background",
		[RATE] = rate,
		[RATES] = rate,
		[DELAY] = "milliseconds from 10 to 4000",
		[SDU] = "octets from 10 to 1520",
		[LENGTH] = "3, 11, 12, 14, 16, 18 or 20",
	};
	char range[WORD_SIZE];

	snprintf(range, sizeof(range), "a number up to %u", key->max);
	snprintf(err, err_size, "\"%s\" takes %s, not \"%s\"", key->name,
		 hints[key->kind] ? hints[key->kind] : range, value);
	return -EINVAL;
}

static const struct key *key_find(const char *word)
{
	for (size_t i = 0; i < ARRAY_SIZE(keys); i++)
		if (!strcasecmp(word, keys[i].name))
			return &keys[i];
	return NULL;
}

bool qos_is_key(const char *word)
{
	return key_find(word);
}

static int qos_set(struct qos *qos, const char *name, const char *value,
		   char *err, size_t err_size)
{
	const struct key *key = key_find(name);
	uint32_t rates[2];
	long code;

	if (!key) {
		snprintf(
			err, err_size,
			"\"%s\" is no QoS attribute; try class, mbr-up, mbr-down, gbr-up, gbr-down, thp or arp",
			name);
		return -EINVAL;
	}
	if (key->kind == RATE || key->kind == RATES) {
		if (rate_parse(&rates[0], value))
			return refuse(key, value, err, err_size);
		/* Each downlink rate follows its uplink one in struct qos. */
		rates[1] = rates[0];
		memcpy((char *)qos + key->offset, rates,
		       key->kind == RATE ? sizeof(rates[0]) : sizeof(rates));
		return 0;
	}

	code = code_parse(key, value);
	if (code < 0)
		return refuse(key, value, err, err_size);
	if (key->kind == SIGNALLING)
		qos->signalling = code;
	else if (key->kind == SOURCE)
		qos->source_statistics = code;
	else
		((uint8_t *)qos)[key->offset] = code;
	return 0;
}

/* A word that is too long ends in '~', which no key or value does. */
static bool word_next(const char **text, char word[WORD_SIZE])
{
	const char *start = *text + strspn(*text, SEPARATORS);
	size_t len = strcspn(start, SEPARATORS);

	*text = start + len;
	snprintf(word, WORD_SIZE, "%.*s%s",
		 (int)(len < WORD_SIZE ? len : WORD_SIZE - 2), start,
		 len < WORD_SIZE ? "" : "~");
	return len;
}

int qos_parse(struct qos *qos, const char *text, char *err, size_t err_size)
{
	char key[WORD_SIZE], value[WORD_SIZE];
	struct qos new = *qos;

	while (word_next(&text, key)) {
		word_next(&text, value);
		if (qos_set(&new, key, value, err, err_size))
			return -EINVAL;
	}
	*qos = new;
	return 0;
}

static void rate_format(uint32_t rate, char word[WORD_SIZE])
{
	const struct unit *unit = units;

	if (rate == QOS_RATE_ZERO) {
		strcpy(word, "0kbit");
		return;
	}
	while (rate % unit->kbps)
		unit++;
	snprintf(word, WORD_SIZE, "%u%s", rate / unit->kbps, unit->name);
}

/* False if the attribute is 0. */
static bool value_format(const struct qos *qos, const struct key *key,
			 char word[WORD_SIZE])
{
	uint32_t value = ((const uint8_t *)qos)[key->offset];

	switch (key->kind) {
	case RATES:
		return false;
	case RATE:
		memcpy(&value, (const char *)qos + key->offset, sizeof(value));
		rate_format(value, word);
		return value;
	case CLASS:
		snprintf(word, WORD_SIZE, "%s", qos_class_name(qos_class(qos)));
		return value;
	case DELAY:
		value = delay_ms(value);
		break;
	case SDU:
		value = sdu_octets(value);
		break;
	case SIGNALLING:
		value = qos->signalling;
		break;
	case SOURCE:
		value = qos->source_statistics;
		break;
	default:
		break;
	}
	snprintf(word, WORD_SIZE, "%u", value);
	return value;
}

static const char *keys_format(const struct qos *qos, size_t count,
			       char buf[QOS_STRLEN])
{
	char word[WORD_SIZE];
	size_t len = 0;

	buf[0] = '\0';
	for (size_t i = 0; i < count && len < QOS_STRLEN; i++)
		if (value_format(qos, &keys[i], word))
			len += snprintf(buf + len, QOS_STRLEN - len, "%s%s %s",
					len ? " " : "", keys[i].name, word);
	return buf;
}

const char *qos_format(const struct qos *qos, char buf[QOS_STRLEN])
{
	return keys_format(qos, ARRAY_SIZE(keys), buf);
}

const char *qos_format_brief(const struct qos *qos, char buf[QOS_STRLEN])
{
	struct qos brief = *qos;

	/* Show what takes effect, whichever release asked for it. */
	brief.traffic_class = qos_class(qos);
	if (qos->len == QOS_LEN_R97) {
		brief.mbr_up = qos_mbr_bps(qos, QOS_UP) / 1000;
		brief.mbr_down = brief.mbr_up;
		brief.thp = qos->delay_class;
		brief.arp = 0;
	}
	if (brief.traffic_class != QOS_CLASS_INTERACTIVE)
		brief.thp = 0;
	if (brief.traffic_class >= QOS_CLASS_INTERACTIVE) {
		brief.gbr_up = 0;
		brief.gbr_down = 0;
	}
	return keys_format(&brief, BRIEF_KEYS, buf);
}
