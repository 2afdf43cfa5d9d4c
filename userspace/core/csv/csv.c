// SPDX-License-Identifier: GPL-2.0-or-later
/* The rows of a CSV file. Cells are unquoted in place, in a copy of the text. */
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "core/base/text.h"
#include "core/csv/internal.h"

#define CSV_MAX_FILE (1 << 30)

int csv_fail(const struct csv *csv, struct fault *fault, const char *fmt, ...)
{
	char text[sizeof(fault->text)];
	va_list args;

	va_start(args, fmt);
	vsnprintf(text, sizeof(text), fmt, args);
	va_end(args);
	text_hide_keys(text);
	return fault_set(fault, "%s:%u: %s", csv->name, csv->line, text);
}

/* Copies the quoted part at csv->rest to @out. NULL if it has no end. */
static char *csv_unquote(struct csv *csv, char *out)
{
	char *in = csv->rest + 1;

	for (; *in && (*in != '"' || in[1] == '"'); in++) {
		csv->next_line += *in == '\n';
		in += *in == '"';
		*out++ = *in;
	}
	csv->rest = *in ? in + 1 : in;
	return *in ? out : NULL;
}

/* Undoes the ways of telling a spreadsheet that digits are text. */
static char *csv_bare(char *cell)
{
	size_t len;

	cell = text_trim(cell);
	len = strlen(cell);
	if (len >= 3 && !strncmp(cell, "=\"", 2) && cell[len - 1] == '"') {
		cell[len - 1] = '\0';
		return text_trim(cell + 2);
	}
	if (*cell == '\'' && cell[1] &&
	    !cell[1 + strspn(cell + 1, "+0123456789abcdefABCDEF")])
		return cell + 1;
	return cell;
}

int csv_split(struct csv *csv, struct fault *fault)
{
	const char ends[] = { csv->separator, '\n', '\0' };
	bool too_wide = false;
	char end;

	csv->line = csv->next_line++;
	csv->count = 0;
	do {
		char *cell = csv->rest + strspn(csv->rest, " "), *out = cell;
		size_t len;

		csv->rest = cell;
		if (*cell == '"')
			out = csv_unquote(csv, cell);
		if (!out)
			return csv_fail(csv, fault,
					"a quotation mark is never closed");
		len = strcspn(csv->rest, ends);
		end = csv->rest[len];
		memmove(out, csv->rest, len);
		out[len] = '\0';
		csv->rest += len + !!end;
		if (csv->count < CSV_MAX_CELLS)
			csv->cells[csv->count++] = csv_bare(cell);
		else
			too_wide |= *cell;
	} while (end == csv->separator);

	csv->unended = !end;
	csv->filled = csv->count;
	while (csv->filled && !*csv->cells[csv->filled - 1])
		csv->filled--;
	if (too_wide)
		return csv_fail(csv, fault, "a row may have %d cells at most",
				CSV_MAX_CELLS);
	return 0;
}

/* A spreadsheet writes a formula that has failed as #N/A, #REF! and the like. */
bool csv_is_comment(const char *line)
{
	static const char *const failures[] = { "#N/A",	  "#REF!",   "#VALUE!",
						"#NAME?", "#DIV/0!", "#NUM!",
						"#NULL!", NULL };

	line += strspn(line, " ");
	if (*line != '#')
		return false;
	for (const char *const *word = failures; *word; word++)
		if (!strncmp(line, *word, strlen(*word)))
			return false;
	return true;
}

/* Skips comments and empty rows. */
static int csv_read_row(struct csv *csv, struct fault *fault)
{
	while (*csv->rest) {
		if (csv_is_comment(csv->rest)) {
			csv->rest = strchrnul(csv->rest, '\n');
			csv->rest += !!*csv->rest;
			csv->next_line++;
		} else if (csv_split(csv, fault)) {
			return -1;
		} else if (csv->filled) {
			return 1;
		}
	}
	return 0;
}

struct csv *csv_open_memory(const char *name, const void *data, size_t len,
			    const struct csv_format *format, unsigned int flags,
			    struct fault *fault)
{
	struct csv *csv = calloc(1, sizeof(*csv));

	if (csv)
		csv->name = strdup(name);
	if (!csv || !csv->name) {
		fault_set(fault, "out of memory");
		goto err_close;
	}
	csv->format = format;
	csv->flags = flags;
	csv->text = text_decode(data, len, fault);
	if (!csv->text)
		fault_prefix(fault, "%s", name);
	else if (!csv_read_header(csv, fault))
		return csv;
err_close:
	csv_close(csv);
	return NULL;
}

struct csv *csv_open(const char *path, const struct csv_format *format,
		     unsigned int flags, struct fault *fault)
{
	size_t len;
	void *data = text_read_file(path, CSV_MAX_FILE, &len, fault);
	struct csv *csv =
		data ? csv_open_memory(path, data, len, format, flags, fault) :
		       NULL;

	free(data);
	return csv;
}

bool csv_is_scientific(const char *cell)
{
	cell += strspn(cell, "0123456789.,");
	return (*cell == 'E' || *cell == 'e') && cell[1] == '+';
}

/* An IMSI that begins with 1 is a test network's (001) without its zeros. */
static bool csv_is_clipped_imsi(const char *cell)
{
	size_t len = strspn(cell, "0123456789");

	return *cell == '1' && len >= 6 && len < 15 && !cell[len];
}

static int csv_check_shape(struct csv *csv, struct fault *fault)
{
	/* A short row is normal, but not as a last line without its ending. */
	if (csv->unended && csv->count < csv->width)
		return csv_fail(
			csv, fault,
			"the file ends after %u of this row's %u cells, so it seems cut off; if it is whole, end the line",
			csv->count, csv->width);
	if (csv->separator == ' ' && csv->filled != csv->width)
		return csv_fail(
			csv, fault,
			"the row has %u cells and the header %u; where spaces part them, none may be empty or hold a space",
			csv->filled, csv->width);
	for (unsigned int i = 0; i < csv->filled; i++)
		if (*csv->cells[i] && !csv->accounted[i])
			return csv_fail(
				csv, fault,
				"cell %u has no heading; name its column, or put quotation marks round a cell that holds \"%c\"",
				i + 1, csv->separator);
	/* The file may have been cut just before its last cell. */
	if (csv->unended && csv->count > csv->filled)
		csv->count--;
	return 0;
}

static int csv_check_cell(const struct csv *csv, unsigned int column,
			  struct fault *fault)
{
	const struct csv_column *about = &csv->format->columns[column];
	const char *cell = csv_get(csv, column);

	if (!text_is_utf8(cell))
		return csv_fail(
			csv, fault,
			"%s is not UTF-8; save the file as \"CSV UTF-8\"",
			about->name);
	/* The error quotes only an IMSI, since another cell may hold a key. */
	if (about->digits && csv_is_scientific(cell))
		return csv_fail(
			csv, fault,
			"%s%s%.30s has been rounded by a spreadsheet; format the column as text, and enter its digits again",
			about->name, column ? "" : " ", column ? "" : cell);
	if (!column && csv_is_clipped_imsi(cell))
		return csv_fail(
			csv, fault,
			"imsi %s has lost its leading zeros; format the column as text, and put them back",
			cell);
	return 0;
}

int csv_next(struct csv *csv, struct fault *fault)
{
	int found = csv_read_row(csv, fault);

	if (found <= 0)
		return found;
	if (csv_check_shape(csv, fault))
		return -1;
	for (unsigned int i = 0; csv->format->columns[i].name; i++)
		if (csv_check_cell(csv, i, fault))
			return -1;
	return 1;
}

static bool csv_has_column(const struct csv *csv, unsigned int column)
{
	return csv->cell_of[column] >= 0;
}

const char *csv_get(const struct csv *csv, unsigned int column)
{
	return csv_has_cell(csv, column) ? csv->cells[csv->cell_of[column]] :
					   "";
}

bool csv_has_cell(const struct csv *csv, unsigned int column)
{
	return csv_has_column(csv, column) &&
	       (unsigned int)csv->cell_of[column] < csv->count;
}

bool csv_row_is_short(const struct csv *csv)
{
	for (unsigned int i = 0; csv->format->columns[i].name; i++)
		if (csv_has_column(csv, i) && !csv_has_cell(csv, i))
			return true;
	return false;
}

void csv_warnings(const struct csv *csv, void (*warn)(const char *text))
{
	struct fault warning;

	if (*csv->skipped) {
		fault_set(&warning, "skipped these columns: %s", csv->skipped);
		text_hide_keys(warning.text);
		fault_prefix(&warning, "%s", csv->name);
		warn(warning.text);
	}
	if (csv->unended && csv->filled) {
		csv_fail(
			csv, &warning,
			"the last line has no line ending; check that the file was not cut off in its last cell");
		warn(warning.text);
	}
}

unsigned int csv_line(const struct csv *csv)
{
	return csv->line;
}

void csv_close(struct csv *csv)
{
	if (!csv)
		return;
	free(csv->name);
	free(csv->text);
	free(csv);
}

static void csv_write_cell(FILE *out, const char *cell)
{
	if (!strpbrk(cell, CSV_SEPARATORS "\"\r\n#")) {
		fputs(cell, out);
		return;
	}
	fputc('"', out);
	for (; *cell; cell++) {
		if (*cell == '"')
			fputc('"', out);
		fputc(*cell, out);
	}
	fputc('"', out);
}

void csv_write_row(FILE *out, const char *const *cells, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		if (i)
			fputc(',', out);
		csv_write_cell(out, cells[i]);
	}
	fputc('\n', out);
}
