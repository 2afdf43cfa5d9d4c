// SPDX-License-Identifier: GPL-2.0-or-later
/* Cells are unquoted in place, in a private copy of the text. */
#include "core/csv.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "core/text.h"

#define CSV_MAX_FILE (1 << 30)
#define CSV_MAX_CELLS 256
#define CSV_MAX_TITLE_LINES 20
#define CSV_SEPARATORS ",;\t|"

struct csv {
	char *name, *text, *rest;
	const struct csv_column *columns;
	unsigned int flags;
	char separator;
	unsigned int line, next_line;
	unsigned int width; /* of the header */
	unsigned int count;
	char *cells[CSV_MAX_CELLS];
	int cell_of[]; /* for each column, or -1 */
};

int csv_fail(const struct csv *csv, struct fault *fault, const char *fmt, ...)
{
	char text[sizeof(fault->text)];
	va_list args;

	va_start(args, fmt);
	vsnprintf(text, sizeof(text), fmt, args);
	va_end(args);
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

static int csv_split(struct csv *csv, struct fault *fault)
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

	while (csv->count && !*csv->cells[csv->count - 1])
		csv->count--;
	if (too_wide)
		return csv_fail(csv, fault, "a row may have %d cells at most",
				CSV_MAX_CELLS);
	return 0;
}

/* Skips comments and empty rows. */
static int csv_read_row(struct csv *csv, struct fault *fault)
{
	while (*csv->rest) {
		if (csv->rest[strspn(csv->rest, " ")] == '#') {
			csv->rest = strchrnul(csv->rest, '\n');
			csv->rest += !!*csv->rest;
			csv->next_line++;
		} else if (csv_split(csv, fault)) {
			return -1;
		} else if (csv->count) {
			return 1;
		}
	}
	return 0;
}

/* Compares letters and digits only. */
static bool csv_same_name(const char *a, const char *b)
{
	for (;; a++, b++) {
		while (*a && !isalnum((unsigned char)*a))
			a++;
		while (*b && !isalnum((unsigned char)*b))
			b++;
		if (!*a ||
		    tolower((unsigned char)*a) != tolower((unsigned char)*b))
			return !*a && !*b;
	}
}

static int csv_column_named(const struct csv *csv, const char *name)
{
	for (int i = 0; csv->columns[i].name; i++)
		if (csv_same_name(csv->columns[i].name, name))
			return i;
	return -1;
}

/* How many of our columns @line would name, if @separator parted it. */
static unsigned int csv_score(const struct csv *csv, const char *line,
			      char separator)
{
	const char ends[] = { separator, '\n', '\0' };
	unsigned int score = 0;

	for (;; line++) {
		size_t len = strcspn(line, ends);
		char cell[64];

		snprintf(cell, sizeof(cell), "%.*s",
			 len < sizeof(cell) ? (int)len : 0, line);
		score += csv_column_named(csv, cell) >= 0;
		line += len;
		if (*line != separator)
			return score;
	}
}

/* The header is the early line that names the most columns. */
static bool csv_find_header(struct csv *csv)
{
	unsigned int best = 0, number = 1, tried = 0;

	for (char *line = csv->text; *line && tried < CSV_MAX_TITLE_LINES;
	     number++) {
		for (const char *s = CSV_SEPARATORS; *s && *line != '#'; s++) {
			unsigned int score = csv_score(csv, line, *s);

			if (score <= best)
				continue;
			best = score;
			csv->separator = *s;
			csv->rest = line;
			csv->next_line = number;
		}
		tried += *line != '#' && *line != '\n';
		line = strchrnul(line, '\n');
		line += !!*line;
	}
	return best;
}

static const char *csv_column_list(const struct csv *csv, char list[512])
{
	*list = '\0';
	for (const struct csv_column *c = csv->columns; c->name; c++)
		text_list_add(list, 512, c->name);
	return list;
}

static int csv_map_cell(struct csv *csv, unsigned int cell, struct fault *fault)
{
	const char *name = csv->cells[cell];
	int column = csv_column_named(csv, name);
	char list[512];

	if (column < 0 && (!*name || (csv->flags & CSV_OTHER_COLUMNS)))
		return 0;
	if (column < 0)
		return csv_fail(
			csv, fault,
			CSV_UNKNOWN_COLUMN
			" \"%.60s\"; remove it, or give it one of these names: %s",
			name, csv_column_list(csv, list));
	if (csv->cell_of[column] >= 0)
		return csv_fail(csv, fault,
				"the column \"%s\" is there twice; remove one",
				csv->columns[column].name);
	csv->cell_of[column] = cell;
	return 0;
}

static void csv_assume_header(struct csv *csv)
{
	const char *row = csv->text;

	while (*row == '#' || *row == '\n')
		row = *row == '#' ? strchrnul(row, '\n') : row + 1;
	row = strpbrk(row, CSV_SEPARATORS);
	csv->separator = row ? *row : ',';
	for (; csv->columns[csv->width].name; csv->width++)
		csv->cell_of[csv->width] = csv->width;
}

static int csv_read_header(struct csv *csv, struct fault *fault)
{
	char list[512];

	csv->rest = csv->text;
	csv->line = csv->next_line = 1;
	if (!csv_find_header(csv)) {
		if (!(csv->flags & CSV_HEADER_OPTIONAL))
			return csv_fail(
				csv, fault,
				"the first row must name the columns, out of: %s",
				csv_column_list(csv, list));
		csv_assume_header(csv);
		return 0;
	}
	if (csv_split(csv, fault))
		return -1;
	csv->width = csv->count;
	for (unsigned int i = 0; csv->columns[i].name; i++)
		csv->cell_of[i] = -1;
	for (unsigned int i = 0; i < csv->count; i++)
		if (csv_map_cell(csv, i, fault))
			return -1;
	for (unsigned int i = 0; csv->columns[i].name; i++)
		if (csv->columns[i].required && csv->cell_of[i] < 0)
			return csv_fail(csv, fault,
					"the header lacks the column \"%s\"",
					csv->columns[i].name);
	return 0;
}

struct csv *csv_open_memory(const char *name, const void *data, size_t len,
			    const struct csv_column *columns,
			    unsigned int flags, struct fault *fault)
{
	struct csv *csv =
		calloc(1, sizeof(*csv) + CSV_MAX_CELLS * sizeof(*csv->cell_of));

	if (csv)
		csv->name = strdup(name);
	if (!csv || !csv->name) {
		fault_set(fault, "out of memory");
		goto err_close;
	}
	csv->columns = columns;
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

struct csv *csv_open(const char *path, const struct csv_column *columns,
		     unsigned int flags, struct fault *fault)
{
	size_t len;
	void *data = text_read_file(path, CSV_MAX_FILE, &len, fault);
	struct csv *csv =
		data ? csv_open_memory(path, data, len, columns, flags, fault) :
		       NULL;

	free(data);
	return csv;
}

static bool csv_is_scientific(const char *cell)
{
	cell += strspn(cell, "0123456789.,");
	return (*cell == 'E' || *cell == 'e') && cell[1] == '+';
}

/* No country code begins with 1, but a test network's begins with 001. */
static bool csv_is_clipped_imsi(const char *name, const char *cell)
{
	size_t len = strspn(cell, "0123456789");

	return !strcmp(name, "imsi") && *cell == '1' && len >= 6 && len < 15 &&
	       !cell[len];
}

int csv_next(struct csv *csv, struct fault *fault)
{
	int found = csv_read_row(csv, fault);

	if (found <= 0)
		return found;
	if (csv->count > csv->width && !(csv->flags & CSV_OTHER_COLUMNS))
		return csv_fail(
			csv, fault,
			"the row has %u cells and the header %u; put quotation marks round a cell that holds \"%c\"",
			csv->count, csv->width, csv->separator);
	for (unsigned int i = 0; csv->columns[i].name; i++) {
		const char *cell = csv_get(csv, i),
			   *name = csv->columns[i].name;

		if (!text_is_utf8(cell))
			return csv_fail(
				csv, fault,
				"%s is not UTF-8; save the file as \"CSV UTF-8\"",
				name);
		if (csv->columns[i].digits && csv_is_scientific(cell))
			return csv_fail(
				csv, fault,
				"%s %.30s has been rounded by a spreadsheet; format the column as text, and enter its digits again",
				name, cell);
		if (csv_is_clipped_imsi(name, cell))
			return csv_fail(
				csv, fault,
				"imsi %s has lost its leading zeros; format the column as text, and put them back",
				cell);
	}
	return 1;
}

const char *csv_get(const struct csv *csv, unsigned int column)
{
	int cell = csv->cell_of[column];

	return cell >= 0 && (unsigned int)cell < csv->count ? csv->cells[cell] :
							      "";
}

bool csv_has_column(const struct csv *csv, unsigned int column)
{
	return csv->cell_of[column] >= 0;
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
