// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Reads the configuration file. inih splits the lines into keys and values. It
 * reports no empty section and cuts long names, so the function that feeds it
 * takes the section heads for itself.
 */
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <ini.h>

#include "core/base/hash.h"
#include "core/base/text.h"
#include "core/conf/internal.h"

#define CONF_MAX_FILE (4 << 20)
#define CONF_MAX_LINE 65536
#define CONF_MAX_SECTIONS 4096

struct conf_reader {
	struct conf *conf;
	const struct conf_section *const *sections;
	struct conf_instance *current;
	char *rest;
	unsigned int line, section_count;
	struct fault *fault;
	bool failed;
};

static bool conf_is_comment(char c)
{
	return c == '#' || c == ';';
}

/* Takes off the quotes, or else a comment that follows white space. */
static char *conf_bare_value(char *text)
{
	char *end = *text == '"' || *text == '\'' ? strchr(text + 1, *text) :
						    NULL;

	if (end) {
		char after = end[1 + strspn(end + 1, " \t")];

		if (!after || conf_is_comment(after)) {
			*end = '\0';
			return text + 1;
		}
	}
	for (end = text; *end; end++)
		if (conf_is_comment(*end) &&
		    (end == text || isblank((unsigned char)end[-1])))
			break;
	*end = '\0';
	return text_trim(text);
}

static char *conf_fold(char *word)
{
	for (char *p = word; *p; p++)
		*p = *p == '_' ? '-' : tolower((unsigned char)*p);
	return word;
}

/* The room doubles whenever the count reaches a power of two. */
static void *conf_list_append(struct conf *conf, struct conf_list *list,
			      size_t size)
{
	if (!list->count)
		list->items = conf_alloc(conf, size);
	else if (!(list->count & (list->count - 1)))
		list->items = memcpy(conf_alloc(conf, 2 * list->count * size),
				     list->items, list->count * size);
	return (char *)list->items + list->count++ * size;
}

static int conf_set_one(struct conf *conf, struct conf_slot *slot,
			const char *text, struct fault *fault)
{
	const struct conf_key *key = slot->key;
	void *out = slot->field;

	if (key->flags & (CONF_LIST | CONF_LINES))
		out = conf_list_append(conf, out, key->type->size);
	slot->digest = slot->digest * 1000003 + hash_bytes(text, strlen(text));
	if (!text_is_utf8(text))
		return fault_set(
			fault,
			"%s: the value is not UTF-8; save the file in that encoding",
			key->name);
	if (!key->type->parse(conf, key, text, out, fault))
		return 0;
	if (key->flags & CONF_SECRET)
		return fault_prefix(fault, "%s", key->name);
	return fault_prefix(fault, "%s = %.200s", key->name, text);
}

static int conf_set(struct conf *conf, struct conf_slot *slot, char *text,
		    struct fault *fault)
{
	bool list = slot->key->flags & CONF_LIST;
	char *word;

	if (!text[strspn(text, list ? ", \t" : "")])
		return fault_set(
			fault, "%s has no value; give one, or remove the line",
			slot->key->name);
	if (!list)
		return conf_set_one(conf, slot, text, fault);
	while ((word = strsep(&text, ", \t")))
		if (*word &&
		    conf_set_one(conf, slot, conf_bare_value(word), fault))
			return -1;
	return 0;
}

static bool conf_keys_have(const struct conf_key *keys, const char *name)
{
	for (; keys && keys->name; keys++)
		if (!strcmp(keys->name, name))
			return true;
	return false;
}

static int conf_unknown_key(struct conf_reader *r, const char *name)
{
	const struct conf_instance *in = r->current;
	char known[700] = "";

	for (const struct conf_section *const *s = r->sections; *s; s++)
		if (conf_keys_have((*s)->keys, name) ||
		    conf_keys_have((*s)->group.keys, name))
			text_list_add(known, sizeof(known), (*s)->name);
	if (*known)
		return fault_set(
			r->fault,
			"%s has no key \"%s\"; move it to its section: %s",
			in->title, name, known);
	for (unsigned int i = 0; i < in->slot_count; i++) {
		const char *key = in->slots[i].key->name;

		if (text_resembles(name, key))
			return fault_set(
				r->fault,
				"%s has no key \"%s\"; did you mean \"%s\"?",
				in->title, name, key);
		text_list_add(known, sizeof(known), key);
	}
	return fault_set(r->fault, "%s has no key \"%.80s\"; its keys are: %s",
			 in->title, name, known);
}

static int conf_read_key(struct conf_reader *r, const char *name, char *value)
{
	struct conf_slot *slot;

	if (!r->current)
		return fault_set(
			r->fault,
			"\"%.80s\" is outside any section; put a head such as [ggsn] above it",
			name);
	slot = conf_slot_find(r->current, name);
	if (!slot)
		return conf_unknown_key(r, name);
	if (slot->line && !(slot->key->flags & (CONF_LIST | CONF_LINES)))
		return fault_set(
			r->fault,
			"%s is already set on line %u; remove one of the two",
			name, slot->line);
	if (!slot->line)
		slot->line = r->line;
	return conf_set(r->conf, slot, conf_bare_value(value), r->fault);
}

static int conf_unknown_section(struct conf_reader *r, const char *kind)
{
	char known[512] = "", head[64];

	for (const struct conf_section *const *s = r->sections; *s; s++) {
		if (text_resembles(kind, (*s)->name))
			return fault_set(
				r->fault,
				"there is no section [%s]; did you mean [%s]?",
				kind, (*s)->name);
		snprintf(head, sizeof(head), "[%s%s]", (*s)->name,
			 (*s)->named ? " NAME" : "");
		text_list_add(known, sizeof(known), head);
	}
	return fault_set(r->fault,
			 "there is no section [%.80s]; the sections are: %s",
			 kind, known);
}

static int conf_open_section(struct conf_reader *r, const char *kind,
			     const char *name)
{
	const struct conf_section *const *s = r->sections;
	const struct conf_instance *twin;

	while (*s && strcmp((*s)->name, kind))
		s++;
	if (!*s)
		return conf_unknown_section(r, kind);
	if ((*s)->named && (!*name || !text_is_utf8(name)))
		return fault_set(r->fault, "[%s] needs a name: write [%s NAME]",
				 kind, kind);
	if (!(*s)->named && *name)
		return fault_set(r->fault,
				 "[%s] takes no name: remove \"%.80s\"", kind,
				 name);
	twin = conf_instance_find(r->conf, *s, name);
	if (twin)
		return fault_set(r->fault,
				 "%s is already on line %u; join the two",
				 twin->title, twin->line);
	if (++r->section_count > CONF_MAX_SECTIONS)
		return fault_set(r->fault,
				 "a file may have %d sections at most",
				 CONF_MAX_SECTIONS);
	r->current = conf_instance_add(r->conf, *s, name, r->line);
	return 0;
}

static int conf_read_head(struct conf_reader *r, char *line)
{
	char *end = strchr(line, ']'), *name, *kind;

	if (!end)
		return fault_set(r->fault,
				 "the section's head lacks its \"]\"");
	*end = '\0';
	end = text_trim(end + 1);
	if (*end && !conf_is_comment(*end))
		return fault_set(
			r->fault,
			"text follows the section's head; put it on a line of its own");
	name = text_trim(line + 1);
	kind = conf_fold(strsep(&name, " \t"));
	return conf_open_section(r, kind,
				 name ? conf_bare_value(text_trim(name)) : "");
}

/* "key: value" is allowed, but the colon in "listen 2001:db8::1" is not that. */
static bool conf_has_separator(const char *line)
{
	const char *after = line + strcspn(line, " \t=:");

	return after > line &&
	       (strchr(after, '=') || after[strspn(after, " \t")] == ':');
}

/* Returns what inih is to see of @line, or NULL. */
static const char *conf_read_line(struct conf_reader *r, char *line,
				  size_t size)
{
	if (conf_is_comment(*line) || !*line)
		return "";
	if (*line == '[')
		return conf_read_head(r, line) ? NULL : "";
	if (strlen(line) + 1 >= size)
		fault_set(
			r->fault,
			"the line is longer than %zu bytes; repeat the key on several lines",
			size - 2);
	else if (!conf_has_separator(line))
		fault_set(
			r->fault,
			"expected \"key = value\", a [section] or a # comment");
	else
		return line;
	return NULL;
}

static char *conf_feed(char *buf, int size, void *data)
{
	struct conf_reader *r = data;
	const char *line;

	if (r->failed || !r->rest)
		return NULL;
	r->line++;
	line = conf_read_line(r, text_trim(strsep(&r->rest, "\n")), size);
	r->failed = !line;
	if (!line)
		return NULL;
	snprintf(buf, size, "%s", line);
	return buf;
}

static int conf_take(void *data, const char *section, const char *name,
		     const char *value)
{
	struct conf_reader *r = data;

	r->failed = conf_read_key(r, conf_fold(conf_strdup(r->conf, name)),
				  conf_strdup(r->conf, value));
	return !r->failed;
}

static int conf_complete(struct conf_instance *instance, struct fault *fault)
{
	struct conf *conf = instance->conf;

	for (unsigned int i = 0; i < instance->slot_count; i++) {
		struct conf_slot *slot = &instance->slots[i];
		const struct conf_key *key = slot->key;

		if (slot->line)
			continue;
		if (key->flags & CONF_REQUIRED)
			return conf_fail(fault, instance->values, NULL,
					 "%s needs a line \"%s = ...\"",
					 instance->title, key->name);
		if (key->def &&
		    conf_set(conf, slot, conf_strdup(conf, key->def), fault))
			return conf_fail(fault, instance->values, NULL, "%s",
					 fault->text);
	}
	return 0;
}

static int conf_read(struct conf_reader *r)
{
	ini_allow_inline_comments = false;
	ini_use_stack = true;
	ini_max_line = CONF_MAX_LINE;
	if (ini_parse_stream(conf_feed, r, conf_take, r) && !r->failed)
		return fault_set(r->fault,
				 "%s: not a file of sections and keys",
				 r->conf->file);
	if (r->failed)
		return fault_prefix(r->fault, "%s:%u", r->conf->file, r->line);

	for (const struct conf_section *const *s = r->sections; *s; s++)
		if ((*s)->implicit && !conf_get(r->conf, *s))
			conf_instance_add(r->conf, *s, "", 0);
	for (struct conf_instance *at = r->conf->first; at; at = at->next)
		if (conf_complete(at, r->fault))
			return -1;
	return 0;
}

struct conf *conf_parse(const char *name, const void *data, size_t len,
			const struct conf_section *const *sections,
			struct fault *fault)
{
	char *text = text_decode(data, len, fault);
	struct conf_reader reader = { .sections = sections,
				      .rest = text,
				      .fault = fault };

	if (!text) {
		fault_prefix(fault, "%s", name);
		return NULL;
	}
	reader.conf = conf_new(name);
	if (conf_read(&reader)) {
		conf_free(reader.conf);
		reader.conf = NULL;
	}
	free(text);
	return reader.conf;
}

struct conf *conf_load(const char *path,
		       const struct conf_section *const *sections,
		       struct fault *fault)
{
	size_t len;
	void *data = text_read_file(path, CONF_MAX_FILE, &len, fault);
	struct conf *conf =
		data ? conf_parse(path, data, len, sections, fault) : NULL;

	free(data);
	return conf;
}
