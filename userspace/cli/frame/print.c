// SPDX-License-Identifier: GPL-2.0-or-later
/* Prints items, progress and errors, in the order in which they arose. */
#include "cli/frame/print.h"

#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <osmocom/core/utils.h>

#include "cli/frame/module.h"
#include "core/base/text.h"

struct cli_options cli_options;
struct print_origin print_origin;

static bool array_open;
static bool raw;
static bool progress_shown;

static void clear_progress(void)
{
	if (progress_shown)
		fputs("\r\033[K", stderr);
	progress_shown = false;
}

void cli_progress(const char *fmt, ...)
{
	va_list ap;

	if (!isatty(STDERR_FILENO))
		return;
	fflush(stdout);
	clear_progress();
	va_start(ap, fmt);
	vfprintf(stderr, fmt, ap);
	va_end(ap);
	progress_shown = true;
}

/* Each item ends its line, so that a reader of a stream need not wait. */
static void print_json(json_t *item)
{
	size_t flags = cli_options.pretty ? JSON_INDENT(2) : JSON_COMPACT;
	char *text = json_dumps(item, flags | JSON_REAL_PRECISION(15));

	/* json_dumps() refuses a link's name that is not UTF-8. */
	if (!text) {
		print_complaint(
			0,
			"an item with a name that is not UTF-8 is left out; list it without -j");
		return;
	}
	printf("%c%s\n", array_open ? ',' : '[', text);
	array_open = true;
	free(text);
}

static bool is_other_family(const json_t *addr)
{
	bool v6 = strchr(json_string_value(addr) ?: "", ':');

	return v6 != (cli_options.family == AF_INET6);
}

/* Removes the other family's addresses, and returns whether one is left. */
static bool keep_family(json_t *item, const struct cli_field *field)
{
	bool left = false;

	for (; field && field->key; field++) {
		json_t *value = json_object_get(item, field->key);

		if (!(field->flags & CLI_F_FAMILY))
			continue;
		for (size_t i = json_array_size(value); i--;)
			if (is_other_family(json_array_get(value, i)))
				json_array_remove(value, i);
		if (json_is_string(value) && is_other_family(value))
			json_object_del(item, field->key);
		else
			left |= json_is_string(value) || json_array_size(value);
	}
	return left;
}

void cli_item(json_t *item, const struct cli_field *fields)
{
	if (cli_options.family && fields && !keep_family(item, fields)) {
		json_decref(item);
		return;
	}
	clear_progress();
	if (cli_options.json)
		print_json(item);
	else
		print_text(stdout, item, fields);
	json_decref(item);
}

void print_raw(void)
{
	raw = true;
}

int print_finish(int status)
{
	clear_progress();
	if (array_open)
		puts("]");
	else if (cli_options.json && !raw && status == CLI_OK)
		puts("[]");
	array_open = raw = false;
	if (!fflush(stdout) && !ferror(stdout))
		return status;
	print_complaint(0, "cannot write the output: %s", strerror(errno));
	return status ? status : CLI_REFUSED;
}

__printf(2, 0) static void report(unsigned long line, const char *fmt,
				  va_list ap)
{
	char text[2048];

	vsnprintf(text, sizeof(text), fmt, ap);
	text_hide_keys(text);
	/* The message may quote a binary file, or text from the network. */
	for (char *c = text; *c; c++) {
		if (((unsigned char)*c < ' ' && *c != '\n') || *c == 0x7f)
			*c = '?';
	}
	fflush(stdout);
	clear_progress();
	if (print_origin.path && line)
		fprintf(stderr, "gsn: %s:%lu: %s\n", print_origin.path, line,
			text);
	else
		fprintf(stderr, "gsn: %s\n", text);
}

void print_complaint(unsigned long line, const char *fmt, ...)
{
	va_list ap;

	va_start(ap, fmt);
	report(line, fmt, ap);
	va_end(ap);
}

int cli_fail(enum cli_status status, const char *fmt, ...)
{
	va_list ap;

	/* If an earlier, queued line is refused, report only that refusal. */
	if (!module_flush())
		return CLI_REFUSED;
	va_start(ap, fmt);
	report(print_origin.line, fmt, ap);
	va_end(ap);
	return status;
}

json_t *print_json_addr(const void *octets, size_t len)
{
	char text[IP_STRLEN];
	struct ip_addr addr;

	if (ip_addr_from_octets(&addr, octets, len))
		return NULL;
	return json_string_nocheck(ip_addr_format(&addr, text));
}

json_t *print_json_hex(const void *octets, size_t len)
{
	size_t size = 2 * len + 1;
	char *text = malloc(size);
	json_t *json;

	if (!text)
		return NULL;
	osmo_hexdump_buf(text, size, octets, len, "", false);
	json = json_stringn_nocheck(text, 2 * len);
	free(text);
	return json;
}
