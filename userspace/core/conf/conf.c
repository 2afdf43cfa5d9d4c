// SPDX-License-Identifier: GPL-2.0-or-later
/* A configuration that has been read: its memory, sections and keys. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <talloc.h>

#include "core/base/log.h"
#include "core/conf/internal.h"

struct conf_cleanup {
	void (*release)(void *data);
	void *data;
};

/* With a NULL @conf, the memory is a new configuration's own. */
void *conf_alloc(struct conf *conf, size_t size)
{
	void *memory = talloc_zero_size(conf, size);

	if (!memory) {
		log_error("out of memory for the configuration");
		abort();
	}
	return memory;
}

char *conf_strdup(struct conf *conf, const char *text)
{
	size_t size = strlen(text) + 1;

	return memcpy(conf_alloc(conf, size), text, size);
}

static int conf_clean_up(struct conf_cleanup *cleanup)
{
	cleanup->release(cleanup->data);
	return 0;
}

void conf_on_free(struct conf *conf, void (*release)(void *), void *data)
{
	struct conf_cleanup *cleanup = conf_alloc(conf, sizeof(*cleanup));

	*cleanup = (struct conf_cleanup){ release, data };
	talloc_set_destructor(cleanup, conf_clean_up);
}

struct conf *conf_new(const char *file)
{
	struct conf *conf = conf_alloc(NULL, sizeof(*conf));

	conf->file = conf_strdup(conf, file);
	return conf;
}

void conf_free(struct conf *conf)
{
	talloc_free(conf);
}

const char *conf_file(const struct conf *conf)
{
	return conf->file;
}

static unsigned int conf_key_count(const struct conf_key *keys)
{
	unsigned int count = 0;

	while (keys && keys[count].name)
		count++;
	return count;
}

static void conf_slots_add(struct conf_instance *instance,
			   const struct conf_key *keys, size_t offset)
{
	for (const struct conf_key *key = keys; key && key->name; key++) {
		struct conf_slot *slot =
			&instance->slots[instance->slot_count++];
		bool list = key->flags & (CONF_LIST | CONF_LINES);

		if (key->size !=
		    (list ? sizeof(struct conf_list) : key->type->size)) {
			log_error("the field of key %s does not fit its type",
				  key->name);
			abort();
		}
		slot->key = key;
		slot->field = instance->values + offset + key->offset;
	}
}

struct conf_instance *conf_instance_add(struct conf *conf,
					const struct conf_section *section,
					const char *name, unsigned int line)
{
	size_t keys = conf_key_count(section->keys) +
		      conf_key_count(section->group.keys);
	size_t size = strlen(section->name) + strlen(name) + sizeof("[ ]");
	char *title = conf_alloc(conf, size);
	struct conf_instance *instance;

	snprintf(title, size, "[%s%s%s]", section->name, *name ? " " : "",
		 name);
	instance = conf_alloc(conf, sizeof(*instance) + section->size);
	instance->conf = conf;
	instance->section = section;
	instance->name = conf_strdup(conf, name);
	instance->title = title;
	instance->line = line;
	instance->slots = conf_alloc(conf, keys * sizeof(*instance->slots));
	conf_slots_add(instance, section->group.keys, section->group.offset);
	conf_slots_add(instance, section->keys, 0);

	*(conf->last ? &conf->last->next : &conf->first) = instance;
	conf->last = instance;
	return instance;
}

struct conf_instance *conf_instance_find(const struct conf *conf,
					 const struct conf_section *section,
					 const char *name)
{
	struct conf_instance *at;

	for (at = conf->first; at; at = at->next)
		if (at->section == section && !strcasecmp(at->name, name))
			break;
	return at;
}

struct conf_slot *conf_slot_find(const struct conf_instance *instance,
				 const char *key)
{
	for (unsigned int i = 0; i < instance->slot_count; i++)
		if (!strcmp(instance->slots[i].key->name, key))
			return &instance->slots[i];
	return NULL;
}

static const struct conf_instance *conf_instance_of(const void *values)
{
	return (const void *)((const char *)values -
			      offsetof(struct conf_instance, values));
}

static void *conf_seek(struct conf_instance *at,
		       const struct conf_section *section)
{
	while (at && at->section != section)
		at = at->next;
	return at ? at->values : NULL;
}

void *conf_get(const struct conf *conf, const struct conf_section *section)
{
	return conf_seek(conf->first, section);
}

void *conf_next(const void *values)
{
	const struct conf_instance *instance = conf_instance_of(values);

	return conf_seek(instance->next, instance->section);
}

bool conf_has_section(const struct conf *conf, const char *name)
{
	for (struct conf_instance *at = conf->first; at; at = at->next)
		if (at->line && !strcmp(at->section->name, name))
			return true;
	return false;
}

bool conf_has_key(const struct conf *conf, const char *section, const char *key)
{
	for (struct conf_instance *at = conf->first; at; at = at->next)
		if (!strcmp(at->section->name, section) &&
		    conf_isset(at->values, key))
			return true;
	return false;
}

bool conf_has_secret(const struct conf *conf)
{
	for (struct conf_instance *at = conf->first; at; at = at->next)
		for (unsigned int i = 0; i < at->slot_count; i++)
			if (at->slots[i].line &&
			    (at->slots[i].key->flags & CONF_SECRET))
				return true;
	return false;
}

const char *conf_name(const void *values)
{
	return conf_instance_of(values)->name;
}

bool conf_isset(const void *values, const char *key)
{
	const struct conf_slot *slot =
		conf_slot_find(conf_instance_of(values), key);

	return slot && slot->line;
}

int conf_fail(struct fault *fault, const void *values, const char *key,
	      const char *fmt, ...)
{
	const struct conf_instance *instance = conf_instance_of(values);
	const struct conf_slot *slot = key ? conf_slot_find(instance, key) :
					     NULL;
	unsigned int line = slot && slot->line ? slot->line : instance->line;
	char text[sizeof(fault->text)];
	va_list args;

	va_start(args, fmt);
	vsnprintf(text, sizeof(text), fmt, args);
	va_end(args);
	if (!line)
		return fault_set(fault, "%s: %s", instance->conf->file, text);
	return fault_set(fault, "%s:%u: %s", instance->conf->file, line, text);
}

static bool conf_slot_changed(const struct conf_slot *old,
			      const struct conf_slot *new)
{
	if (old->digest == new->digest)
		return false;
	return memcmp(old->field, new->field, new->key->size);
}

int conf_compare(const struct conf *old, const struct conf *new,
		 struct fault *fault)
{
	for (struct conf_instance *now = new->first; now; now = now->next) {
		const struct conf_instance *was =
			conf_instance_find(old, now->section, now->name);

		for (unsigned int i = 0; was && i < now->slot_count; i++) {
			const struct conf_key *key = now->slots[i].key;

			if ((key->flags & CONF_RESTART) &&
			    conf_slot_changed(&was->slots[i], &now->slots[i]))
				return conf_fail(
					fault, now->values, key->name,
					"%s of %s cannot change on a reload; put it back, or restart gsnd",
					key->name, now->title);
		}
	}
	return 0;
}
