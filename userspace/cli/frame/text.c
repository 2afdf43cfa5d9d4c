// SPDX-License-Identifier: GPL-2.0-or-later
/* Items as text; cli.h describes the layout. */
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "cli/frame/print.h"
#include "cli/frame/units.h"

#define INDENT 4

struct text {
	FILE *out;
	bool one_line;
	bool begun;
	bool brief; /* end before the first indented line */
	int indent; /* if not 0, the next word begins a line with this indent */
};

static void put_members(struct text *text, json_t *object,
			const struct cli_field *fields, int depth);

static void begin_word(struct text *text)
{
	/* As ip does, -o puts a backslash where a line would end. */
	if (text->begun && text->indent && !text->one_line)
		fprintf(text->out, "%c%*s", cli_options.oneline ? '\\' : '\n',
			text->indent, "");
	else if (text->begun)
		putc(' ', text->out);
	text->begun = true;
	text->indent = 0;
}

static void put_key(struct text *text, const struct cli_field *field)
{
	if (field->flags & CLI_F_BARE)
		return;
	begin_word(text);
	if (field->label) {
		fputs(field->label, text->out);
		return;
	}
	for (const char *c = field->key; *c; c++)
		putc(*c == '_' ? '-' : *c, text->out);
}

/* Text from the network must not steer the terminal: C0, DEL and C1. */
static bool is_control(const unsigned char *start, const unsigned char *c)
{
	if (*c == 0xc2)
		return c[1] < 0xa0;
	if (c > start && c[-1] == 0xc2)
		return *c < 0xa0;
	return *c < ' ' || *c == 0x7f;
}

static bool needs_quotes(const unsigned char *c)
{
	for (; *c; c++) {
		if (*c <= ' ' || *c >= 0x7f || strchr("\"'\\#", *c))
			return true;
	}
	return false;
}

static void put_string(struct text *text, const char *string)
{
	const unsigned char *start = (const unsigned char *)string;
	bool quoted = text->one_line && needs_quotes(start);

	if (quoted)
		putc('"', text->out);
	for (const unsigned char *c = start; *c; c++) {
		if (is_control(start, c) ||
		    (quoted && (*c == '"' || *c == '\\' || *c > 0x7f)))
			fprintf(text->out, "\\x%02x", *c);
		else
			putc(*c, text->out);
	}
	if (quoted)
		putc('"', text->out);
}

static void put_integer(struct text *text, json_int_t value, unsigned int flags)
{
	char buf[UNITS_STRLEN];

	if (value >= 0 && flags & CLI_F_RATE)
		fputs(units_format_rate(value, buf), text->out);
	else if (value >= 0 && flags & CLI_F_MS)
		fputs(units_format_time(value, buf), text->out);
	else if (value >= 0 && flags & CLI_F_SECONDS)
		fputs(units_format_time(value * 1000ULL, buf), text->out);
	else if (value >= 0 && flags & CLI_F_DSCP)
		fputs(units_format_dscp(value, buf), text->out);
	else
		fprintf(text->out, "%lld", value);
}

static void put_plain(struct text *text, json_t *value, unsigned int flags)
{
	json_t *element;
	size_t i;

	if (json_is_string(value))
		put_string(text, json_string_value(value));
	else if (json_is_integer(value))
		put_integer(text, json_integer_value(value), flags);
	else if (json_is_real(value))
		fprintf(text->out, "%g", json_real_value(value));
	else if (json_is_boolean(value))
		fputs(json_is_true(value) ? "on" : "off", text->out);
	json_array_foreach(value, i, element) {
		if (i)
			putc(',', text->out);
		put_plain(text, element, flags);
	}
}

static bool is_nested(const json_t *value)
{
	return json_is_object(value) ||
	       json_is_object(json_array_get(value, 0));
}

static bool is_hidden(const json_t *value, unsigned int flags)
{
	if (!value || (flags & CLI_F_STATS && !cli_options.stats) ||
	    (flags & CLI_F_DETAILS && !cli_options.details))
		return true;
	switch (json_typeof(value)) {
	case JSON_NULL:
		return true;
	case JSON_STRING:
		return !json_string_length(value);
	case JSON_ARRAY:
		return !json_array_size(value);
	case JSON_OBJECT:
		return !json_object_size(value);
	case JSON_FALSE:
		return flags & (CLI_F_FLAG | CLI_F_NONZERO);
	case JSON_INTEGER:
		return flags & CLI_F_NONZERO && !json_integer_value(value);
	default:
		return false;
	}
}

static void put_object(struct text *text, json_t *object,
		       const struct cli_field *field, int depth)
{
	text->indent = depth * INDENT;
	put_key(text, field);
	/* An object without a key has all its lines at one depth. */
	put_members(text, object, field->fields,
		    field->flags & CLI_F_BARE ? depth : depth + 1);
	text->indent = depth * INDENT;
}

static void put_field(struct text *text, json_t *value,
		      const struct cli_field *field, int depth)
{
	json_t *element;
	size_t i;

	if (field->flags & CLI_F_LINE)
		text->indent = depth * INDENT;
	if (is_hidden(value, field->flags) ||
	    (text->brief && (text->indent || is_nested(value))))
		return;
	if (json_is_object(value)) {
		put_object(text, value, field, depth);
	} else if (is_nested(value)) {
		json_array_foreach(value, i, element)
			put_object(text, element, field, depth);
	} else {
		put_key(text, field);
		if (field->flags & CLI_F_FLAG)
			return;
		begin_word(text);
		put_plain(text, value, field->flags);
	}
}

static void put_all(struct text *text, json_t *object, bool nested, int depth)
{
	struct cli_field field = {};
	json_t *value;

	json_object_foreach(object, field.key, value) {
		if (is_nested(value) == nested)
			put_field(text, value, &field, depth);
	}
}

static void put_members(struct text *text, json_t *object,
			const struct cli_field *fields, int depth)
{
	if (!fields) {
		put_all(text, object, false, depth);
		put_all(text, object, true, depth);
		return;
	}
	for (; fields->key; fields++)
		put_field(text, json_object_get(object, fields->key), fields,
			  depth);
}

static void put_item(struct text *text, json_t *item,
		     const struct cli_field *fields)
{
	put_members(text, item, fields, 1);
	if (text->begun)
		putc('\n', text->out);
}

/* The values of a column: of @field, and of those that join it. */
static void put_cell(struct text *text, json_t *item,
		     const struct cli_field *field)
{
	do {
		json_t *value = json_object_get(item, field->key);

		if (is_hidden(value, 0))
			continue;
		if (text->begun)
			putc(',', text->out);
		text->begun = true;
		put_plain(text, value, field->flags);
	} while ((++field)->flags & CLI_F_JOIN);
}

/* Returns false if the table has no columns. */
static bool put_columns(FILE *out, json_t *item, const struct cli_field *field)
{
	int padding = -1;

	for (; field && field->key; field++) {
		char *cell = NULL;
		size_t len = 0;
		struct text text = {};

		if (!field->column)
			continue;
		text.out = open_memstream(&cell, &len);
		if (text.out) {
			put_cell(&text, item, field);
			fclose(text.out);
		}
		/* A bare value at the start gets no column if it is absent. */
		if (len || padding >= 0 || !(field->flags & CLI_F_BARE)) {
			fprintf(out, "%*s%s", padding + 1, "",
				len ? cell : "-");
			padding = MAX(field->column - (int)(len ?: 1), 0);
		}
		free(cell);
	}
	if (padding >= 0)
		putc('\n', out);
	return padding >= 0;
}

void print_text(FILE *out, json_t *item, const struct cli_field *fields)
{
	struct text text = { .out = out, .brief = cli_options.brief };

	if (!text.brief || !put_columns(out, item, fields))
		put_item(&text, item, fields);
}

void print_line(FILE *out, json_t *item, const struct cli_field *fields)
{
	put_item(&(struct text){ .out = out, .one_line = true }, item, fields);
}
