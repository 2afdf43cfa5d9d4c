// SPDX-License-Identifier: GPL-2.0-or-later
/* Reads and writes subscribers as rows of CSV. */
#include "core/csv/subscriber.h"

#include <string.h>

#define CELL_MAX 512

/* The columns from FIRST_SECRET on are written only on request, and KI never. */
enum {
	FIRST_SECRET = 14,
	K,
	KI = 19
};

static const struct csv_column columns[] = {
	{ .name = "imsi", .required = true, .digits = true },
	{ .name = "msisdn", .digits = true },
	{ .name = "nps" },
	{ .name = "charging-characteristics" },
	{ .name = "barring" },
	{ .name = "sms-barring" },
	{ .name = "camel" },
	{ .name = "pdp-id" },
	{ .name = "apn", .aliases = "apnname accesspointname" },
	{ .name = "type", .aliases = "pdptype" },
	{ .name = "address", .aliases = "pdpaddress ipaddress staticip" },
	{ .name = "qos" },
	{ .name = "vplmn" },
	{ .name = "apn-charging-characteristics" },
	[FIRST_SECRET] = { .name = "algorithm" },
	[K] = { .name = "k", .digits = true, .aliases = "khex" },
	{ .name = "opc", .digits = true, .aliases = "opchex opckey" },
	{ .name = "op", .digits = true, .aliases = "ophex opkey" },
	{ .name = "sqn", .digits = true },
	/* The name that vendors of cards have for k. */
	[KI] = { .name = "ki", .digits = true, .aliases = "kihex kikey" },
	{}
};

const struct csv_format subscriber_csv_format = {
	.columns = columns,
	/* Columns from vendors and pySim that the register has no use for. */
	.needless = "iccid eid acc pin puk adm pinadm pinadmhex kic kid kik "
		    "mcc mnc smsp name cardtypeid formfactorid proprietary",
	/* pySim-prog --write-csv writes no header. */
	.implied_header = "name,iccid,mcc,mnc,imsi,smsp,ki,opc",
};

int subscriber_csv_next(struct csv *csv, json_t **row, size_t *bytes,
			struct fault *fault)
{
	int found = csv_next(csv, fault);

	if (found <= 0)
		return found;
	if (*csv_get(csv, K) && *csv_get(csv, KI))
		return csv_fail(csv, fault,
				"k and ki are the same key; give one");
	*row = json_pack("{si}", "line", csv_line(csv));
	for (unsigned int i = 0; columns[i].name; i++) {
		const char *name = columns[i == KI ? K : i].name;
		const char *cell = csv_get(csv, i);

		if (strlen(cell) >= CELL_MAX) {
			json_decref(*row);
			return csv_fail(csv, fault,
					"%s is longer than %d characters", name,
					CELL_MAX - 1);
		}
		if (*cell || (i != KI && csv_has_cell(csv, i)))
			json_object_set_new(*row, name, json_string(cell));
		*bytes += strlen(cell);
	}
	return 1;
}

/* A file with the algorithm but no keys could not be imported elsewhere. */
static unsigned int subscriber_csv_width(unsigned int flags)
{
	return flags & SUBSCRIBER_CSV_KEYS ? KI : FIRST_SECRET;
}

void subscriber_csv_write_header(FILE *out, unsigned int flags)
{
	const char *cells[KI];

	for (unsigned int i = 0; i < KI; i++)
		cells[i] = columns[i].name;
	csv_write_row(out, cells, subscriber_csv_width(flags));
}

static void subscriber_csv_cell(char cell[CELL_MAX],
				const struct csv_column *column, json_t *item,
				json_t *pdp, unsigned int flags)
{
	bool formula = column->digits && (flags & SUBSCRIBER_CSV_FORMULAS);
	char key[32], *hyphen;
	json_t *value;

	snprintf(key, sizeof(key), "%s", column->name);
	while ((hyphen = strchr(key, '-')))
		*hyphen = '_';
	value = json_object_get(pdp, key) ?: json_object_get(item, key);
	if (json_is_string(value))
		snprintf(cell, CELL_MAX, formula ? "=\"%s\"" : "%s",
			 json_string_value(value));
	else if (json_is_integer(value))
		snprintf(cell, CELL_MAX, formula ? "=\"%lld\"" : "%lld",
			 (long long)json_integer_value(value));
	else
		snprintf(cell, CELL_MAX, "%s",
			 json_is_true(value) ? "yes" : "");
}

void subscriber_csv_write(FILE *out, json_t *item, unsigned int flags)
{
	json_t *pdps = json_object_get(item, "pdp");
	char text[KI][CELL_MAX];
	const char *cells[KI];
	size_t row = 0;

	do {
		for (unsigned int i = 0; i < KI; i++) {
			subscriber_csv_cell(text[i], &columns[i], item,
					    json_array_get(pdps, row), flags);
			cells[i] = text[i];
		}
		csv_write_row(out, cells, subscriber_csv_width(flags));
	} while (++row < json_array_size(pdps));
}
