// SPDX-License-Identifier: GPL-2.0-or-later
/* Reads an APN's file of static addresses. */
#include <stdlib.h>

#include "core/csv/csv.h"
#include "gateway/role.h"

enum {
	COLUMN_IMSI,
	COLUMN_ADDRESS
};

static const struct csv_column columns[] = {
	[COLUMN_IMSI] = { .name = "imsi", .required = true, .digits = true },
	[COLUMN_ADDRESS] = { .name = "address", .required = true },
	{}
};

static const struct csv_format format = { .columns = columns,
					  .implied_header = "imsi,address" };

static int read_row(const struct csv *csv, struct static_addr *entry,
		    struct fault *fault)
{
	const char *address = csv_get(csv, COLUMN_ADDRESS);
	const char *imsi = csv_get(csv, COLUMN_IMSI);
	struct ip_prefix prefix;

	*entry = (struct static_addr){ .line = csv_line(csv) };
	if (imsi_parse(&entry->imsi, imsi))
		return csv_fail(csv, fault,
				"\"%s\" is no IMSI; write 6 to 15 digits",
				imsi);
	if (ip_prefix_parse(&prefix, address) ||
	    !ip_addr_is_unicast(&prefix.addr) ||
	    (prefix.len != 8 * ip_addr_size(&prefix.addr) && prefix.len != 64))
		return csv_fail(
			csv, fault,
			"\"%s\" is no address for a mobile; write one such as 10.46.0.7 or 2001:db8:0:7::/64",
			address);
	entry->addr = prefix.addr;
	return 0;
}

static int read_rows(struct csv *csv, struct statics *statics,
		     struct fault *fault)
{
	size_t room = 0;
	int ret;

	while ((ret = csv_next(csv, fault)) > 0) {
		if (statics->count == room) {
			void *more;

			room = room ? 2 * room : 64;
			more = reallocarray(statics->entries, room,
					    sizeof(*statics->entries));
			if (!more)
				return csv_fail(csv, fault, "out of memory");
			statics->entries = more;
		}
		if (read_row(csv, &statics->entries[statics->count], fault))
			return -1;
		statics->count++;
	}
	return ret;
}

static void warn(const char *text)
{
	log_notice("%s", text);
}

struct statics *statics_load(const char *path, struct fault *fault)
{
	struct statics *statics;
	struct csv *csv;

	csv = csv_open(path, &format, CSV_OTHER_COLUMNS, fault);
	if (!csv)
		return NULL;
	statics = calloc(1, sizeof(*statics));
	if (!statics) {
		fault_set(fault, "%s: out of memory", path);
	} else if (read_rows(csv, statics, fault) ||
		   statics_index(statics, path, fault)) {
		statics_free(statics);
		statics = NULL;
	} else {
		csv_warnings(csv, warn);
	}
	csv_close(csv);
	return statics;
}
