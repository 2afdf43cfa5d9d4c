// SPDX-License-Identifier: GPL-2.0-or-later
/* Prints the doctor's findings, and counts the problems among them. */
#include <stdarg.h>
#include <string.h>

#include "cli/doctor/doctor.h"

static const struct cli_field fields[] = { { "status", CLI_F_BARE },
					   { "text", CLI_F_BARE },
					   { "remedy",
					     CLI_F_LINE | CLI_F_BARE },
					   {} };

unsigned int doctor_problems;

static void reword(json_t *finding, const char *key, const char *before,
		   const char *joint, int width)
{
	const char *text = json_string_value(json_object_get(finding, key));

	if (text)
		json_object_set_new(finding, key,
				    json_sprintf("%s%s%-*s", before, joint,
						 width, text));
}

void doctor_print(json_t *finding)
{
	const char *dev = json_string_value(json_object_get(finding, "dev"));

	doctor_problems += !strcmp(cli_text_of(finding, "status"), "problem");
	if (!cli_options.json) {
		reword(finding, "status", "", "", strlen("problem"));
		reword(finding, "remedy", "", "    -> ", 0);
		if (dev)
			reword(finding, "text", dev, ": ", 0);
	}
	cli_item(finding, fields);
}

void doctor_say(enum doctor_status status, const char *check,
		const struct rt_link *link, const char *fmt, ...)
{
	va_list ap;

	va_start(ap, fmt);
	doctor_print(doctor_finding(status, check, link ? link->name : NULL,
				    fmt, ap));
	va_end(ap);
}
