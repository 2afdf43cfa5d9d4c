// SPDX-License-Identifier: GPL-2.0-or-later
/* Finds the header and the separator of a CSV file, and maps its columns. */
#include <ctype.h>
#include <string.h>

#include "core/base/text.h"
#include "core/csv/internal.h"

#define CSV_MAX_TITLE_LINES 20
#define CSV_NAME_SIZE 64
#define DIGITS "0123456789"
/* In a SIM vendor's output file, this begins the line that names the columns. */
#define VENDOR_HEADER "var_out:"

static char *csv_line_after(const char *line)
{
	char *end = strchrnul(line, '\n');

	return end + !!*end;
}

/* Only letters and digits count in a name, and their case does not. */
static const char *csv_fold(char out[CSV_NAME_SIZE], const char *name,
			    size_t len)
{
	size_t used = 0;

	for (size_t i = 0; i < len && used < CSV_NAME_SIZE - 1; i++)
		if (isalnum((unsigned char)name[i]))
			out[used++] = tolower((unsigned char)name[i]);
	out[used] = '\0';
	return out;
}

static int csv_column_named(const struct csv *csv, const char *name, size_t len)
{
	const struct csv_column *columns = csv->format->columns;
	char given[CSV_NAME_SIZE], ours[CSV_NAME_SIZE];

	csv_fold(given, name, len);
	for (int i = 0; columns[i].name; i++) {
		csv_fold(ours, columns[i].name, strlen(columns[i].name));
		if (!strcmp(given, ours) ||
		    text_has_word(columns[i].aliases, given))
			return i;
	}
	return -1;
}

static bool csv_is_needless(const struct csv *csv, const char *name)
{
	char given[CSV_NAME_SIZE];
	size_t len = strlen(csv_fold(given, name, strlen(name)));

	while (len && isdigit((unsigned char)given[len - 1]))
		given[--len] = '\0';
	return !strcmp(name, "#") ||
	       text_has_word(csv->format->needless, given);
}

/* How many of our columns @line would name, if @separator parted it. */
static unsigned int csv_score(const struct csv *csv, const char *line,
			      char separator)
{
	const char ends[] = { separator, '\n', '\0' };
	unsigned int score = 0;

	for (;; line++) {
		size_t len = strcspn(line, ends);

		score += csv_column_named(csv, line, len) >= 0;
		line += len;
		if (*line != separator)
			return score;
	}
}

/* Of the first lines, the one that names most columns, if more than @best. */
static char *csv_find_header(struct csv *csv, const char *separators,
			     unsigned int best)
{
	unsigned int tried = 0;
	char *header = NULL;

	for (char *line = csv->text; *line && tried < CSV_MAX_TITLE_LINES;
	     line = csv_line_after(line)) {
		/* "#" may be the heading of a column of row numbers. */
		if (*line == '\n' ||
		    (csv_is_comment(line) && !strspn(line + 1, CSV_SEPARATORS)))
			continue;
		tried++;
		for (const char *s = separators; *s; s++) {
			unsigned int score = csv_score(csv, line, *s);

			if (score <= best)
				continue;
			best = score;
			csv->separator = *s;
			header = line;
		}
	}
	return header;
}

/* Makes @line the next to be split, and the one that errors name. */
static void csv_seek(struct csv *csv, char *line)
{
	csv->line = 1;
	for (const char *p = csv->text; p < line; p++)
		csv->line += *p == '\n';
	csv->next_line = csv->line;
	csv->rest = line;
}

static const char *csv_column_list(const struct csv *csv, char list[512])
{
	*list = '\0';
	for (const struct csv_column *c = csv->format->columns; c->name; c++)
		text_list_add(list, 512, c->name);
	return list;
}

static int csv_map_cell(struct csv *csv, unsigned int cell, const char *name,
			struct fault *fault)
{
	int column = csv_column_named(csv, name, strlen(name));
	char list[512];

	/* Some programs number the rows in a first column without a name. */
	csv->accounted[cell] = *name || !cell;
	if (column >= 0 && csv->cell_of[column] >= 0)
		return csv_fail(csv, fault,
				"the column \"%s\" is there twice; remove one",
				csv->format->columns[column].name);
	if (column < 0 && *name && !(csv->flags & CSV_OTHER_COLUMNS) &&
	    !csv_is_needless(csv, name))
		return csv_fail(
			csv, fault,
			CSV_UNKNOWN_COLUMN
			" \"%.60s\"; remove it, or give it one of these names: %s",
			name, csv_column_list(csv, list));
	if (column >= 0)
		csv->cell_of[column] = cell;
	else if (csv->accounted[cell])
		text_list_add(csv->skipped, sizeof(csv->skipped),
			      *name ? name : "the unnamed first");
	return 0;
}

static int csv_map_header(struct csv *csv, char *header, struct fault *fault)
{
	const struct csv_column *columns = csv->format->columns;

	csv_seek(csv, header);
	if (csv_split(csv, fault))
		return -1;
	for (; csv->width < csv->filled; csv->width++)
		if (csv_map_cell(csv, csv->width, csv->cells[csv->width],
				 fault))
			return -1;
	for (unsigned int i = 0; columns[i].name; i++)
		if (columns[i].required && csv->cell_of[i] < 0)
			return csv_fail(csv, fault,
					"the header lacks the column \"%s\"",
					columns[i].name);
	return 0;
}

/* Whether a line above the header has a number that looks like an IMSI. */
static bool csv_is_data(const struct csv *csv, const char *line)
{
	const char *ends = csv->separator == ' ' ? " \t\n" :
						   CSV_SEPARATORS "\n";

	for (int cell = 0;; cell++) {
		size_t digits;

		line += strspn(line, " \"'=");
		digits = strspn(line, DIGITS);
		if (digits >= 12 || (digits && csv_is_scientific(line)))
			return true;
		if (cell == csv->cell_of[0] && digits >= 6 &&
		    strchr(CSV_SEPARATORS "\"\n", line[digits]))
			return true;
		line += strcspn(line, ends);
		if (!*line || *line++ == '\n')
			return false;
	}
}

static int csv_check_title(struct csv *csv, const char *header,
			   struct fault *fault)
{
	unsigned int header_line = csv->line;

	for (char *line = csv->text; line < header;
	     line = csv_line_after(line)) {
		if (csv_is_comment(line) || !csv_is_data(csv, line))
			continue;
		csv_seek(csv, line);
		return csv_fail(
			csv, fault,
			"this looks like data, but the header is on line %u; move the row below it, or put # before it",
			header_line);
	}
	return 0;
}

/* The first line that begins with @start, in any case, or NULL. */
static char *csv_line_starting(const struct csv *csv, const char *start)
{
	for (char *line = csv->text; *line; line = csv_line_after(line))
		if (!strncasecmp(line + strspn(line, " \t"), start,
				 strlen(start)))
			return line;
	return NULL;
}

/* "var_out: ICCID/IMSI/KI" follows a description of the order. */
static int csv_read_vendor_header(struct csv *csv, char *header,
				  struct fault *fault)
{
	char *key = csv_line_starting(csv, "transport key") ?:
			    csv_line_starting(csv, "transport_key");
	char *p = key ? key + strcspn(key, ":\n") : NULL;

	if (p && !strchr("\n", p[strspn(p, ": \t0")])) {
		csv_seek(csv, key);
		return csv_fail(
			csv, fault,
			"a transport key is named, so the keys may be encrypted; once they are plain, remove this line");
	}
	header = strchr(header, ':') + 1;
	for (p = header; *p && *p != '\n'; p++)
		if (*p == '/' || *p == '\t')
			*p = ' ';
	csv->separator = ' ';
	return csv_map_header(csv, header, fault);
}

static int csv_map_implied(struct csv *csv, struct fault *fault)
{
	char names[256], *rest = names, *name;

	snprintf(names, sizeof(names), "%s", csv->format->implied_header);
	while ((name = strsep(&rest, ",")))
		if (csv_map_cell(csv, csv->width++, name, fault))
			return -1;
	return 0;
}

/* Whether @row is as wide as the header, and has digits for an IMSI. */
static bool csv_row_fits(const struct csv *csv, const char *row)
{
	struct csv probe = { .name = csv->name, .separator = csv->separator };
	struct fault unused;
	char copy[1024];

	snprintf(copy, sizeof(copy), "%.*s", (int)strcspn(row, "\n"), row);
	probe.rest = copy;
	return !csv_split(&probe, &unused) && probe.filled == csv->width &&
	       isdigit((unsigned char)*probe.cells[csv->cell_of[0]]);
}

static int csv_imply_header(struct csv *csv, struct fault *fault)
{
	char *row = csv->text, list[512];

	while (*row && (csv_is_comment(row) ||
			strchr("\n", row[strspn(row, CSV_SEPARATORS " ")])))
		row = csv_line_after(row);
	if (!*row)
		return fault_set(
			fault,
			"%s is empty; restore it, or write just the header if it is to have no rows",
			csv->name);
	csv_seek(csv, row);
	csv->separator = row[strcspn(row, CSV_SEPARATORS "\n")];
	if (csv->format->implied_header && !strchr("\n", csv->separator) &&
	    !csv_map_implied(csv, fault) && csv_row_fits(csv, row))
		return 0;
	return csv_fail(csv, fault,
			"the first row must name the columns, out of: %s",
			csv_column_list(csv, list));
}

int csv_read_header(struct csv *csv, struct fault *fault)
{
	char *header = csv_line_starting(csv, VENDOR_HEADER);

	memset(csv->cell_of, -1, sizeof(csv->cell_of));
	if (header)
		return csv_read_vendor_header(csv, header, fault);
	/* Spaces come last, since they part the words of a title too. */
	header = csv_find_header(csv, CSV_SEPARATORS, 0) ?:
			 csv_find_header(csv, " ", 1);
	if (!header)
		return csv_imply_header(csv, fault);
	if (csv_map_header(csv, header, fault))
		return -1;
	return csv_check_title(csv, header, fault);
}
