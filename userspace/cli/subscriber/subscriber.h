/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The commands of "gsn subscriber" that read and write files. */
#ifndef GSN_CLI_SUBSCRIBER_SUBSCRIBER_H
#define GSN_CLI_SUBSCRIBER_SUBSCRIBER_H

#include "cli/frame/cli.h"

/* file.c. @defaults are words of "subscriber add", for every row. */
int subscriber_import(const struct cli_args *args, json_t *defaults);
int subscriber_export(const struct cli_args *args);
/* Warns, and returns true, if a value in @words may not be read as it is meant. */
bool subscriber_warn_of_doubt(json_t *words);

/* osmo_hlr.c: an osmo-hlr database, read as core/csv/csv.h reads a file. */
struct osmo_hlr;

bool osmo_hlr_is_database(const char *path);
struct osmo_hlr *osmo_hlr_open(const char *path, struct fault *fault);
/* As subscriber_csv_next(). A row's line is its subscriber's ID. */
int osmo_hlr_next(struct osmo_hlr *hlr, json_t **row, size_t *bytes,
		  struct fault *fault);
void osmo_hlr_warnings(const struct osmo_hlr *hlr,
		       void (*warn)(const char *text));
void osmo_hlr_close(struct osmo_hlr *hlr);

#endif
