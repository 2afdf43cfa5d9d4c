/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The CSV form of the register: one row for each PDP record of a subscriber. */
#ifndef GSN_CORE_CSV_SUBSCRIBER_H
#define GSN_CORE_CSV_SUBSCRIBER_H

#include <jansson.h>

#include "core/csv/csv.h"

extern const struct csv_format subscriber_csv_format;

/*
 * As csv_next(). *@row becomes a row of "subscriber import", with a key for each
 * cell that is there, and the length of its values is added to *@bytes.
 */
int subscriber_csv_next(struct csv *csv, json_t **row, size_t *bytes,
			struct fault *fault);

enum subscriber_csv_flags {
	SUBSCRIBER_CSV_KEYS = 1 << 0,
	SUBSCRIBER_CSV_FORMULAS = 1 << 1, /* ="001", which keeps its zeros */
};

void subscriber_csv_write_header(FILE *out, unsigned int flags);
/* Writes the rows of an item of "subscriber show". */
void subscriber_csv_write(FILE *out, json_t *item, unsigned int flags);

#endif
