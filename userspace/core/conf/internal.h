/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the reader of the configuration and its store share. */
#ifndef GSN_CORE_CONF_INTERNAL_H
#define GSN_CORE_CONF_INTERNAL_H

#include <stdalign.h>

#include "core/conf/conf.h"

/* One key of one section of the file. */
struct conf_slot {
	const struct conf_key *key;
	void *field;
	unsigned int line; /* where it is first given, or 0 */
	uint64_t digest; /* of its values as text, to notice a change */
};

struct conf_instance {
	struct conf *conf;
	struct conf_instance *next;
	const struct conf_section *section;
	const char *name;
	const char *title; /* "[apn internet]" */
	unsigned int line; /* 0 if it is implicit */
	unsigned int slot_count;
	struct conf_slot *slots;
	alignas(max_align_t) char values[];
};

struct conf {
	const char *file;
	struct conf_instance *first, *last;
};

struct conf *conf_new(const char *file);
struct conf_instance *conf_instance_add(struct conf *conf,
					const struct conf_section *section,
					const char *name, unsigned int line);
struct conf_instance *conf_instance_find(const struct conf *conf,
					 const struct conf_section *section,
					 const char *name);
struct conf_slot *conf_slot_find(const struct conf_instance *instance,
				 const char *key);

#endif
