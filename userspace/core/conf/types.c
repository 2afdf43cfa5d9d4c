// SPDX-License-Identifier: GPL-2.0-or-later
/* The kinds of value that a key of the configuration can have. */
#include <ctype.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/base/text.h"
#include "core/conf/conf.h"
#include "proto/qos.h"

#define CONF_TYPE(name, type) \
	const struct conf_type conf_##name = { sizeof(type), conf_parse_##name }

static int conf_parse_string(struct conf *conf, const struct conf_key *key,
			     const char *text, void *out, struct fault *fault)
{
	if (key->max && strlen(text) > key->max)
		return fault_set(fault, "give %" PRIu64 " characters at most",
				 key->max);
	*(const char **)out = conf_strdup(conf, text);
	return 0;
}
CONF_TYPE(string, const char *);

static int conf_parse_path(struct conf *conf, const struct conf_key *key,
			   const char *text, void *out, struct fault *fault)
{
	const char *file = conf_file(conf), *slash = strrchr(file, '/');
	int folder = slash && *text != '/' ? slash + 1 - file : 0;
	char path[PATH_MAX];

	if (snprintf(path, sizeof(path), "%.*s%s", folder, file, text) >=
	    PATH_MAX)
		return fault_set(fault, "the path is too long");
	*(const char **)out = conf_strdup(conf, path);
	return 0;
}
CONF_TYPE(path, const char *);

static int conf_word_index(const char *const *words, const char *text,
			   size_t len)
{
	for (int i = 0; words[i]; i++)
		if (strlen(words[i]) == len &&
		    !strncasecmp(words[i], text, len))
			return i;
	return -1;
}

static int conf_parse_bool(struct conf *conf, const struct conf_key *key,
			   const char *text, void *out, struct fault *fault)
{
	static const char *const words[] = { "no",   "yes", "false",
					     "true", "off", "on",
					     "0",    "1",   NULL };
	int index = conf_word_index(words, text, strlen(text));

	if (index < 0)
		return fault_set(fault, "write yes or no");
	*(bool *)out = index & 1;
	return 0;
}
CONF_TYPE(bool, bool);

static int conf_bad_word(const struct conf_key *key, const char *how,
			 struct fault *fault)
{
	char words[512] = "";

	for (const char *const *word = key->words; *word; word++)
		text_list_add(words, sizeof(words), *word);
	return fault_set(fault, "write %s of: %s", how, words);
}

static int conf_parse_enum(struct conf *conf, const struct conf_key *key,
			   const char *text, void *out, struct fault *fault)
{
	int index = conf_word_index(key->words, text, strlen(text));

	if (index < 0)
		return conf_bad_word(key, "one", fault);
	*(unsigned int *)out = index;
	return 0;
}
CONF_TYPE(enum, unsigned int);

static int conf_parse_flags(struct conf *conf, const struct conf_key *key,
			    const char *text, void *out, struct fault *fault)
{
	unsigned int flags = 0;

	while (*text) {
		size_t len = strcspn(text, ", \t");
		int index = conf_word_index(key->words, text, len);

		if (index < 0)
			return conf_bad_word(key, "one or more", fault);
		flags |= 1U << index;
		text += len + strspn(text + len, ", \t");
	}
	*(unsigned int *)out = flags;
	return 0;
}
CONF_TYPE(flags, unsigned int);

struct conf_unit {
	const char *name;
	uint64_t factor;
};

/* A number and its unit. The first unit of a list is the least. */
struct conf_quantity {
	const struct conf_unit *units;
	uint64_t max;
	const char *wanted;
	bool compound; /* as in 1m30s, which is how gsn prints a time */
};

/* Digits with an optional fraction, as *@value / *@scale. NULL if none. */
static const char *conf_scan_decimal(const char *p, uint64_t *value,
				     uint64_t *scale)
{
	bool fraction = false;

	if (!isdigit((unsigned char)*p))
		return NULL;
	for (*value = 0, *scale = 1;; p++) {
		if (*p == '.' && !fraction && isdigit((unsigned char)p[1])) {
			fraction = true;
			continue;
		}
		if (!isdigit((unsigned char)*p))
			return p;
		if (*value > UINT64_MAX / 10 - 1 || *scale > UINT64_MAX / 10)
			return NULL;
		*value = *value * 10 + (*p - '0');
		*scale *= fraction ? 10 : 1;
	}
}

/* A number and its unit, up to the next digit. Returns what follows, or NULL. */
static const char *conf_scan_term(const struct conf_unit *unit,
				  const char *text, uint64_t *value)
{
	uint64_t scale;
	size_t len;

	text = conf_scan_decimal(text, value, &scale);
	if (!text)
		return NULL;
	text += strspn(text, " \t");
	len = strcspn(text, "0123456789");
	while (unit->name &&
	       (strncasecmp(unit->name, text, len) || unit->name[len]))
		unit++;
	/* Without a unit, 1.000 is refused: it may mean a thousand. */
	if (!unit->name || (!len && (scale > 1 || *text)) ||
	    __builtin_mul_overflow(*value, unit->factor, value) ||
	    *value % scale)
		return NULL;
	*value /= scale;
	return text + len;
}

static bool conf_scan_quantity(const struct conf_quantity *kind,
			       const char *text, uint64_t *value)
{
	uint64_t term;
	char *end;

	if (!strncasecmp(text, "0x", 2) && !*kind->units->name) {
		*value = strtoull(text, &end, 16);
		return !*end;
	}
	text = conf_scan_term(kind->units, text, value);
	while (text && *text && kind->compound) {
		text = conf_scan_term(kind->units, text, &term);
		/* 1h30 may well mean minutes, so a later term needs its unit. */
		if (!text || !isalpha((unsigned char)text[-1]) ||
		    __builtin_add_overflow(*value, term, value))
			return false;
	}
	return text && !*text;
}

static const char *conf_format_quantity(const struct conf_unit *unit,
					uint64_t value, char buf[32])
{
	const struct conf_unit *best = unit;

	for (; value && unit->name; unit++)
		if (unit->factor > best->factor && !(value % unit->factor))
			best = unit;
	snprintf(buf, 32, "%" PRIu64 "%s", value / best->factor,
		 value ? best->name : "");
	return buf;
}

static int conf_parse_quantity(const struct conf_quantity *kind,
			       const struct conf_key *key, const char *text,
			       uint64_t *value, struct fault *fault)
{
	uint64_t max = key->max ?: kind->max;
	char low[32], high[32];

	if (!conf_scan_quantity(kind, text, value))
		return fault_set(fault, "write %s", kind->wanted);
	if (*value < key->min || *value > max)
		return fault_set(fault, "give a value from %s to %s",
				 conf_format_quantity(kind->units, key->min,
						      low),
				 conf_format_quantity(kind->units, max, high));
	return 0;
}

static int conf_parse_uint(struct conf *conf, const struct conf_key *key,
			   const char *text, void *out, struct fault *fault)
{
	static const struct conf_unit units[] = { { "", 1 }, {} };
	static const struct conf_quantity kind = {
		units, UINT_MAX, "a whole number, in digits only", false
	};
	uint64_t value = 0;
	int err = conf_parse_quantity(&kind, key, text, &value, fault);

	*(unsigned int *)out = value;
	return err;
}
CONF_TYPE(uint, unsigned int);

static int conf_parse_duration(struct conf *conf, const struct conf_key *key,
			       const char *text, void *out, struct fault *fault)
{
	static const struct conf_unit units[] = {
		{ "ms", 1 },	  { "s", 1000 },     { "sec", 1000 },
		{ "", 1000 },	  { "m", 60000 },    { "min", 60000 },
		{ "h", 3600000 }, { "d", 86400000 }, {}
	};
	static const struct conf_quantity kind = {
		units, 49 * UINT64_C(86400000),
		"a time, such as 500ms, 3s, 1m30s, 1h or 2d", true
	};
	uint64_t value = 0;
	int err = conf_parse_quantity(&kind, key, text, &value, fault);

	*(unsigned int *)out = value;
	return err;
}
CONF_TYPE(duration, unsigned int);

static int conf_parse_size(struct conf *conf, const struct conf_key *key,
			   const char *text, void *out, struct fault *fault)
{
	static const struct conf_unit units[] = { { "", 1 },
						  { "B", 1 },
						  { "k", 1 << 10 },
						  { "kB", 1 << 10 },
						  { "KiB", 1 << 10 },
						  { "M", 1 << 20 },
						  { "MB", 1 << 20 },
						  { "MiB", 1 << 20 },
						  { "G", 1 << 30 },
						  { "GB", 1 << 30 },
						  { "GiB", 1 << 30 },
						  { "T", 1ULL << 40 },
						  { "TB", 1ULL << 40 },
						  { "TiB", 1ULL << 40 },
						  {} };
	static const struct conf_quantity kind = {
		units, 1ULL << 62,
		"a size in bytes, such as 1500, 64k, 10M or 1G", false
	};

	return conf_parse_quantity(&kind, key, text, out, fault);
}
CONF_TYPE(size, uint64_t);

static int conf_parse_addr(struct conf *conf, const struct conf_key *key,
			   const char *text, void *out, struct fault *fault)
{
	if (ip_addr_parse(out, text))
		return fault_set(
			fault,
			"write an IP address alone, such as 192.0.2.1 or 2001:db8::1");
	return 0;
}
CONF_TYPE(addr, struct ip_addr);

static int conf_parse_prefix(struct conf *conf, const struct conf_key *key,
			     const char *text, void *out, struct fault *fault)
{
	char network[IP_STRLEN];

	if (ip_prefix_parse(out, text))
		return fault_set(
			fault,
			"write a network, such as 10.45.0.0/16 or 2001:db8::/48");
	if ((key->flags & CONF_LENGTH) && !strchr(text, '/'))
		return fault_set(
			fault, "add the network's length, as in 10.45.0.0/16");
	if (ip_prefix_is_network(out))
		return 0;
	ip_prefix_clear_host(out);
	return fault_set(
		fault,
		"the address has bits beyond its length; did you mean %s?",
		ip_prefix_format(out, network));
}
CONF_TYPE(prefix, struct ip_prefix);

static bool conf_scan_hostport(struct conf_hostport *out, char *host)
{
	char *port = strrchr(host, ':'), *end = strchr(host, ']');
	uint64_t value, scale;
	const char *rest;

	if (*host == '[' && end && (!end[1] || end + 1 == port)) {
		port = end[1] ? port : NULL;
		*end = '\0';
		host++;
	} else if (port != strchr(host, ':')) {
		port = NULL;
	}
	if (port) {
		*port = '\0';
		rest = conf_scan_decimal(port + 1, &value, &scale);
		if (!rest || *rest || scale > 1 || value > UINT16_MAX)
			return false;
		out->port = value;
	}
	if (!strcasecmp(host, "localhost"))
		host = "127.0.0.1";
	return out->port && !ip_addr_parse(&out->addr, host);
}

static int conf_parse_hostport(struct conf *conf, const struct conf_key *key,
			       const char *text, void *out, struct fault *fault)
{
	unsigned int example = key->min ?: 4222;

	((struct conf_hostport *)out)->port = key->min;
	if (conf_scan_hostport(out, conf_strdup(conf, text)))
		return 0;
	return fault_set(
		fault,
		"write an IP address and a port, such as 127.0.0.1:%u or [::1]:%u",
		example, example);
}
CONF_TYPE(hostport, struct conf_hostport);

static int conf_parse_qos(struct conf *conf, const struct conf_key *key,
			  const char *text, void *out, struct fault *fault)
{
	return qos_parse(out, text, fault->text, sizeof(fault->text)) ? -1 : 0;
}
CONF_TYPE(qos, struct qos);
