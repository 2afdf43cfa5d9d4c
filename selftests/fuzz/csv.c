// SPDX-License-Identifier: GPL-2.0-or-later
/* A file of subscribers: each row that is accepted survives export and import. */
#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "core/csv/subscriber.h"
#include "hlr/record.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Returns as csv_next(). *@item is the row's subscriber, or NULL. */
static int read_item(struct csv *csv, json_t **item)
{
	struct record rec = {};
	struct fault fault;
	size_t bytes = 0;
	json_t *row;
	int found = subscriber_csv_next(csv, &row, &bytes, &fault);

	*item = NULL;
	if (found <= 0)
		return found;
	if (!imsi_parse(&rec.sub.imsi, csv_get(csv, 0)) &&
	    !record_set(&rec, row, &fault) &&
	    !record_set_pdp(&rec, row, true, &fault) &&
	    !record_check(&rec, &fault))
		*item = record_json(&rec, true);
	json_decref(row);
	return 1;
}

static void check_warning(const char *text)
{
	assert(!strncmp(text, "fuzz:", 5));
}

static void check_round_trip(json_t *item, unsigned int flags)
{
	struct fault fault;
	struct csv *csv;
	json_t *again;
	char *text;
	size_t len;
	FILE *out = open_memstream(&text, &len);

	subscriber_csv_write_header(out, flags);
	subscriber_csv_write(out, item, flags);
	fclose(out);
	csv = csv_open_memory("export", text, len, &subscriber_csv_format, 0,
			      &fault);
	assert(csv);
	read_item(csv, &again);
	assert(json_equal(item, again));
	json_decref(again);
	csv_close(csv);
	free(text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	unsigned int flags = size % 4 ? 0 : CSV_OTHER_COLUMNS;
	struct fault fault;
	struct csv *csv = csv_open_memory(
		"fuzz", data, size, &subscriber_csv_format, flags, &fault);
	json_t *item;

	while (csv && read_item(csv, &item)) {
		if (item)
			check_round_trip(
				item,
				SUBSCRIBER_CSV_KEYS |
					(size % 2 ? SUBSCRIBER_CSV_FORMULAS :
						    0));
		json_decref(item);
	}
	if (csv)
		csv_warnings(csv, check_warning);
	csv_close(csv);
	return 0;
}
