/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Standard output and standard error, beyond what cli.h offers. */
#ifndef GSN_CLI_FRAME_PRINT_H
#define GSN_CLI_FRAME_PRINT_H

#include <stdio.h>

#include "cli/frame/cli.h"

/* The line of a file that is being run, which cli_fail() names. */
struct print_origin {
	const char *path; /* NULL for the command line */
	unsigned long line;
};

extern struct print_origin print_origin;

/* Writes an item as text, whatever -j says, and borrows it. */
void print_text(FILE *out, json_t *item, const struct cli_field *fields);
/* The same on one line, quoted so that lines_split() gives the values back. */
void print_line(FILE *out, json_t *item, const struct cli_field *fields);

/* The command writes something other than items: -j adds no brackets. */
void print_raw(void);
/* Ends the output of the process, and returns its exit status. */
int print_finish(int status);

/* Like cli_fail(), but names the given line, and does not send the queue. */
void print_complaint(unsigned long line, const char *fmt, ...) __printf(2, 3);

json_t *print_json_addr(const void *octets, size_t len);
json_t *print_json_hex(const void *octets, size_t len);

#endif
