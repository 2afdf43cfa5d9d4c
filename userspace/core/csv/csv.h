/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * CSV as spreadsheets save it: UTF-8 or UTF-16, any line ending, comma,
 * semicolon or tab, a title above the header, empty rows, ="007" and '007.
 * The files of SIM vendors, whose cells are parted by spaces, are read too.
 * Columns are found by name, whatever their order, case and punctuation.
 */
#ifndef GSN_CORE_CSV_CSV_H
#define GSN_CORE_CSV_CSV_H

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

#include "core/base/fault.h"

struct csv;

/* Lists of names are parted by spaces, and hold only letters and digits. */
struct csv_column {
	const char *name;
	bool required; /* in the header; a cell may still be empty */
	bool digits; /* refuse what a spreadsheet has rounded, as in 1.01E+12 */
	const char *aliases;
};

struct csv_format {
	/* Up to an entry without a name. The first column is the IMSI. */
	const struct csv_column *columns;
	/* Optional: columns that are always skipped. Digits may end a name. */
	const char *needless;
	/* Optional: the header of a file without one, if its first row fits. */
	const char *implied_header;
};

enum csv_flags {
	/* Other columns, such as notes, are skipped and not refused. */
	CSV_OTHER_COLUMNS = 1 << 0,
};

/* An error holds these words if CSV_OTHER_COLUMNS would have prevented it. */
#define CSV_UNKNOWN_COLUMN "unknown column"

/* The path "-" is standard input. */
struct csv *csv_open(const char *path, const struct csv_format *format,
		     unsigned int flags, struct fault *fault);
struct csv *csv_open_memory(const char *name, const void *data, size_t len,
			    const struct csv_format *format, unsigned int flags,
			    struct fault *fault);
/* 1 for a row, 0 at the end, or -1 for a bad row, after which one may go on. */
int csv_next(struct csv *csv, struct fault *fault);
/* The trimmed cell of a column, or "". Valid until csv_close(). */
const char *csv_get(const struct csv *csv, unsigned int column);
/* False if the row ends before that column. An empty cell is there. */
bool csv_has_cell(const struct csv *csv, unsigned int column);
/* Whether the row ends before any of the columns that the header names. */
bool csv_row_is_short(const struct csv *csv);
unsigned int csv_line(const struct csv *csv);
/* "FILE:LINE: text", without what may be a key. Returns -1. */
int csv_fail(const struct csv *csv, struct fault *fault, const char *fmt, ...)
	__printf(3, 4);
/* After the last row: tells what was skipped, and what may have been cut off. */
void csv_warnings(const struct csv *csv, void (*warn)(const char *text));
void csv_close(struct csv *csv);

void csv_write_row(FILE *out, const char *const *cells, size_t count);

#endif
