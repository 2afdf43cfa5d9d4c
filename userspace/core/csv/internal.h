/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the reader of a CSV file's rows and that of its header share. */
#ifndef GSN_CORE_CSV_INTERNAL_H
#define GSN_CORE_CSV_INTERNAL_H

#include "core/csv/csv.h"

#define CSV_MAX_CELLS 256
#define CSV_SEPARATORS ",;\t|"

struct csv {
	char *name, *text, *rest;
	const struct csv_format *format;
	unsigned int flags;
	char separator;
	unsigned int line, next_line;

	/* The header */
	unsigned int width;
	int cell_of[CSV_MAX_CELLS]; /* for each column, or -1 */
	bool accounted[CSV_MAX_CELLS]; /* the cell is read, or named in @skipped */
	char skipped[512];

	/* The row */
	unsigned int count; /* of its cells */
	unsigned int filled; /* the same, without the empty ones at its end */
	bool unended; /* the file ends in it, with no line ending */
	char *cells[CSV_MAX_CELLS];
};

bool csv_is_comment(const char *line);
bool csv_is_scientific(const char *cell);
/* Splits the row at csv->rest into cells, in place. */
int csv_split(struct csv *csv, struct fault *fault);
int csv_read_header(struct csv *csv, struct fault *fault);

#endif
