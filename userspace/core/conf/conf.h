/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The configuration file, described by tables. Each section is read into a
 * struct of its owner's:
 *
 *	static const struct conf_key apn_keys[] = {
 *		CONF_KEY(struct apn_conf, pools, "pool", conf_prefix,
 *			 .flags = CONF_LIST),
 *		CONF_KEY(struct apn_conf, mtu, "mtu", conf_uint, .min = 576,
 *			 .max = 9000, .def = "1400"),
 *		{}
 *	};
 *	const struct conf_section apn_section = {
 *		.name = "apn", .named = true, .keys = apn_keys,
 *		.size = sizeof(struct apn_conf),
 *	};
 */
#ifndef GSN_CORE_CONF_CONF_H
#define GSN_CORE_CONF_CONF_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "core/base/fault.h"
#include "proto/addr.h"

struct conf;
struct conf_key;

/* A kind of value. A role may define its own kinds. */
struct conf_type {
	size_t size;
	/* The fault says what is wanted; the caller adds file, line and key. */
	int (*parse)(struct conf *conf, const struct conf_key *key,
		     const char *text, void *out, struct fault *fault);
};

/* The comments give the type of the field. */
extern const struct conf_type conf_string, /* const char * */
	conf_path, /* const char *; a relative one starts at the file's folder */
	conf_bool, /* bool */
	conf_uint, /* unsigned int, decimal or 0x */
	conf_enum, /* unsigned int, index in .words */
	conf_flags, /* unsigned int, a bit for each of .words */
	conf_duration, /* unsigned int, ms: 200ms 3s 5m 1h 2d; no unit is s */
	conf_size, /* uint64_t, bytes: 64k 10M 1GiB */
	conf_addr, /* struct ip_addr */
	conf_prefix, /* struct ip_prefix */
	conf_hostport, /* struct conf_hostport; .min is the default port */
	conf_qos; /* struct qos, in qos_parse()'s words */

/* "192.0.2.1", "192.0.2.1:4222" or "[2001:db8::1]:4222" */
struct conf_hostport {
	struct ip_addr addr;
	uint32_t port;
};

enum conf_key_flags {
	CONF_REQUIRED = 1 << 0,
	/* A struct conf_list: repeat the key, or part values by comma or space. */
	CONF_LIST = 1 << 1,
	/* A struct conf_list too, but each line is one value, spaces and all. */
	CONF_LINES = 1 << 2,
	/* A reload that changes it is refused. */
	CONF_RESTART = 1 << 3,
	/* Its value is never repeated in a message. */
	CONF_SECRET = 1 << 4,
	/* A conf_prefix that must be written with its length. */
	CONF_LENGTH = 1 << 5,
};

struct conf_list {
	void *items; /* an array of the key's type */
	size_t count;
};

#define conf_list_for_each(item, list)                                   \
	for (item = (list)->items;                                       \
	     item && item < (typeof(item))(list)->items + (list)->count; \
	     item++)

struct conf_key {
	const char *name;
	const struct conf_type *type;
	size_t offset, size;
	unsigned int flags;
	const char *def; /* the default, as text; without one the field is 0 */
	uint64_t min, max; /* of a number; max 0 is the type's own */
	const char *const *words; /* up to a NULL */
};

#define CONF_KEY(st, field, key_name, key_type, ...) \
	{ .name = key_name,                          \
	  .type = &(key_type),                       \
	  .offset = offsetof(st, field),             \
	  .size = sizeof(((st *)0)->field),          \
	  __VA_ARGS__ }

/* Keys that several sections share, read into a member struct. */
#define CONF_GROUP(st, field, group_keys) \
	{ .keys = group_keys, .offset = offsetof(st, field) }

struct conf_group {
	const struct conf_key *keys;
	size_t offset;
};

struct conf_section {
	const char *name;
	bool named; /* "[apn NAME]", any number of them */
	bool implicit; /* conf_get() gives the defaults if the file lacks it */
	size_t size;
	const struct conf_key *keys; /* up to an entry without a name */
	struct conf_group group;
};

/* The struct of the first such section, or NULL. */
void *conf_get(const struct conf *conf, const struct conf_section *section);
/* The next section of the same kind, in the order of the file. */
void *conf_next(const void *values);
/* Whether the file has a section of this name, whoever owns it. */
bool conf_has_section(const struct conf *conf, const char *name);
/* Whether such a section gives this key. */
bool conf_has_key(const struct conf *conf, const char *section,
		  const char *key);
/* Whether the file gives any CONF_SECRET key. */
bool conf_has_secret(const struct conf *conf);
/* The NAME of "[apn NAME]". No two names differ only in letter case. */
const char *conf_name(const void *values);
/* Whether the file gives the key. */
bool conf_isset(const void *values, const char *key);

#define conf_for_each(values, conf, section)           \
	for (values = conf_get(conf, section); values; \
	     values = conf_next(values))

/* "FILE:LINE: text", at @key or else at the section's head. Returns -1. */
int conf_fail(struct fault *fault, const void *values, const char *key,
	      const char *fmt, ...) __printf(4, 5);

/* Zeroed memory that is freed with @conf. Neither fails. */
void *conf_alloc(struct conf *conf, size_t size);
char *conf_strdup(struct conf *conf, const char *text);
/* Calls @release when @conf is freed. It must not use memory of @conf. */
void conf_on_free(struct conf *conf, void (*release)(void *), void *data);

/* @sections ends with NULL. @name is for messages and relative paths. */
struct conf *conf_parse(const char *name, const void *data, size_t len,
			const struct conf_section *const *sections,
			struct fault *fault);
struct conf *conf_load(const char *path,
		       const struct conf_section *const *sections,
		       struct fault *fault);
/* Fails if a CONF_RESTART key differs in a section that both have. */
int conf_compare(const struct conf *old, const struct conf *new,
		 struct fault *fault);
const char *conf_file(const struct conf *conf);
void conf_free(struct conf *conf);

#endif
