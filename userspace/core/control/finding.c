// SPDX-License-Identifier: GPL-2.0-or-later
/* A finding as an item. The command links this too, without the agent's parts. */
#include <stdio.h>
#include <string.h>

#include "core/base/text.h"
#include "core/control/doctor.h"

/* A link's name or a path may be any octets. */
static void put_text(json_t *item, const char *key, const char *text)
{
	char escaped[4096];

	if (!text)
		return;
	text_escape(escaped, sizeof(escaped), text, strlen(text));
	json_object_set_new(item, key, json_string(escaped));
}

json_t *doctor_finding(enum doctor_status status, const char *check,
		       const char *dev, const char *fmt, va_list args)
{
	static const char *const names[] = { "ok", "warning", "problem" };
	json_t *item = json_object();
	char text[2048], *remedy;

	vsnprintf(text, sizeof(text), fmt, args);
	remedy = strchr(text, '\n');
	if (remedy)
		*remedy++ = '\0';
	put_text(item, "status", names[status]);
	put_text(item, "check", check);
	put_text(item, "dev", dev);
	put_text(item, "text", text);
	put_text(item, "remedy", remedy);
	return item;
}
