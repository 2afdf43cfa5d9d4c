// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Subscribers to and from files. A file is read here, with the user's rights,
 * and its rows go to the agent in parts; the agent judges the values.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/subscriber/subscriber.h"
#include "core/conf/characteristics.h"
#include "core/csv/subscriber.h"

#define IMPORT_PART_ROWS 500
#define IMPORT_PART_BYTES (128 << 10)
#define IMPORT_ERRORS_SHOWN 50

struct importer {
	const char *path;
	struct csv *csv; /* one of these two is set */
	struct osmo_hlr *osmo;
	bool update;
	json_t *defaults;
	json_int_t id;
	unsigned int rows, errors, short_rows;
	bool any_pdp, doubted;
};

static void import_warn(const char *text)
{
	cli_fail(CLI_OK, "warning: %s", text);
}

bool subscriber_warn_of_doubt(json_t *words)
{
	static const char *const keys[] = { "charging-characteristics",
					    "apn-charging-characteristics",
					    NULL };
	struct fault doubt;
	uint16_t bits;

	for (const char *const *key = keys; *key; key++) {
		const char *text =
			json_string_value(json_object_get(words, *key));

		if (text && characteristics_parse(&bits, text, &doubt) > 0) {
			import_warn(doubt.text);
			return true;
		}
	}
	return false;
}

static void import_complain(struct importer *im, json_int_t line,
			    const char *text)
{
	if (++im->errors > IMPORT_ERRORS_SHOWN)
		return;
	if (line)
		cli_fail(CLI_REFUSED, "%s:%" JSON_INTEGER_FORMAT ": %s",
			 im->path, line, text);
	else
		cli_fail(CLI_REFUSED, "%s", text);
}

static int import_item(json_t *item, void *priv)
{
	const char *error = json_string_value(json_object_get(item, "error"));
	struct importer *im = priv;

	if (error)
		import_complain(
			im, json_integer_value(json_object_get(item, "line")),
			error);
	else if (json_object_get(item, "import"))
		im->id = json_integer_value(json_object_get(item, "import"));
	else
		cli_item(json_incref(item), NULL);
	return CLI_OK;
}

static int import_call(struct importer *im, const char *key, json_t *value)
{
	const struct cli_call call = {
		.command = "subscriber import",
		.args = json_pack("{sI sb so}", "import", im->id, "update",
				  im->update, key, value),
		.item = import_item,
		.priv = im,
	};

	/* An older agent refuses these two, so they are sent only if needed. */
	if (!im->id && json_object_size(im->defaults))
		json_object_set(call.args, "defaults", im->defaults);
	if (!im->id && im->osmo)
		json_object_set_new(call.args, "any-apn", json_true());
	return cli_call(&call);
}

static int import_next(struct importer *im, json_t **row, size_t *bytes,
		       struct fault *fault)
{
	int found;

	if (im->osmo)
		return osmo_hlr_next(im->osmo, row, bytes, fault);
	found = subscriber_csv_next(im->csv, row, bytes, fault);
	if (found <= 0)
		return found;
	im->short_rows += csv_row_is_short(im->csv);
	im->any_pdp |= !!json_object_get(*row, "apn");
	im->doubted = im->doubted || subscriber_warn_of_doubt(*row);
	return 1;
}

/* Sends the next rows, and clears *@more at the end of the file. */
static int import_part(struct importer *im, bool *more)
{
	json_t *rows = json_array();
	struct fault fault;
	size_t bytes = 0;

	while (*more && json_array_size(rows) < IMPORT_PART_ROWS &&
	       bytes < IMPORT_PART_BYTES) {
		json_t *row;
		int found = import_next(im, &row, &bytes, &fault);

		*more = found;
		im->rows += !!found;
		if (found < 0)
			import_complain(im, 0, fault.text);
		else if (found)
			json_array_append_new(rows, row);
	}
	cli_progress("%u rows checked", im->rows);
	return import_call(im, "rows", rows);
}

static int import_open(struct importer *im, bool skip_unknown)
{
	struct fault fault;

	if (osmo_hlr_is_database(im->path))
		im->osmo = osmo_hlr_open(im->path, &fault);
	else
		im->csv = csv_open(im->path, &subscriber_csv_format,
				   skip_unknown ? CSV_OTHER_COLUMNS : 0,
				   &fault);
	if (im->osmo || im->csv)
		return CLI_OK;
	return cli_fail(CLI_USAGE, "%s%s", fault.text,
			strstr(fault.text, CSV_UNKNOWN_COLUMN) ?
				"; or add \"skip-unknown\"" :
				"");
}

static void import_warnings(const struct importer *im)
{
	if (im->osmo) {
		osmo_hlr_warnings(im->osmo, import_warn);
		return;
	}
	csv_warnings(im->csv, import_warn);
	if (im->errors)
		return;
	if (im->update && im->short_rows)
		cli_fail(
			CLI_OK,
			"warning: %u of %u rows end before the header does; a missing cell keeps the stored value, and an empty one clears it",
			im->short_rows, im->rows);
	if (!im->update && im->rows && !im->any_pdp &&
	    !json_object_get(im->defaults, "apn"))
		import_warn(
			"no APN is given, so these subscribers cannot activate a context; import the file again with \"update apn NAME\"");
}

int subscriber_import(const struct cli_args *args, json_t *defaults)
{
	struct importer im = { .path = cli_get_text(args, "file"),
			       .update = cli_get(args, "update"),
			       .defaults = defaults };
	int status = import_open(&im, cli_get(args, "skip-unknown"));
	bool more = true;

	subscriber_warn_of_doubt(defaults);
	while (more && !status)
		status = import_part(&im, &more);
	if (!status)
		import_warnings(&im);
	csv_close(im.csv);
	osmo_hlr_close(im.osmo);
	if (!status)
		status = import_call(&im, im.errors ? "abort" : "commit",
				     json_true());
	if (status || !im.errors)
		return status;
	return cli_fail(CLI_REFUSED,
			"%u of %u rows are wrong, so nothing was imported",
			im.errors, im.rows);
}

struct exporter {
	FILE *out;
	unsigned int flags;
	bool begun;
};

static void export_begin(struct exporter *ex)
{
	if (!ex->begun)
		subscriber_csv_write_header(ex->out, ex->flags);
	ex->begun = true;
}

static int export_item(json_t *item, void *priv)
{
	struct exporter *ex = priv;

	export_begin(ex);
	subscriber_csv_write(ex->out, item, ex->flags);
	return CLI_OK;
}

static int export_to(FILE *out, const void *args)
{
	struct exporter ex = { .out = out };
	const struct cli_call call = { .command = "subscriber show",
				       .args = cli_args_json(args),
				       .item = export_item,
				       .priv = &ex };
	int status;

	ex.flags |= cli_get(args, "keys") ? SUBSCRIBER_CSV_KEYS : 0;
	ex.flags |= cli_get(args, "spreadsheet") ? SUBSCRIBER_CSV_FORMULAS : 0;
	status = cli_call(&call);
	if (!status)
		export_begin(&ex);
	return status;
}

int subscriber_export(const struct cli_args *args)
{
	const char *path = cli_get_text(args, "file");
	int status;

	if (path && strcmp(path, "-"))
		return cli_write_file(path, export_to, args);
	status = export_to(stdout, args);
	if (!status && (fflush(stdout) || ferror(stdout)))
		return cli_fail_write("the output");
	return status;
}
