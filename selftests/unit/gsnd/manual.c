// SPDX-License-Identifier: GPL-2.0-or-later
/* gsnd.conf(5) against the tables that the agent reads its file with. */
#include <stdio.h>
#include <stdlib.h>

#include "core/base/text.h"
#include "support/rig.h"

#define FOLDER "Documentation/man/"
#define INCLUDE ".. include:: "

static char *page;
static struct fault missing;

static void append(FILE *out, const char *name)
{
	char path[256], *text, *rest, *line;
	struct fault fault;
	size_t len;
	void *data;

	snprintf(path, sizeof(path), FOLDER "%s", name);
	data = text_read_file(path, 1 << 20, &len, &fault);
	if (!data)
		fail_msg("%s", fault.text);
	rest = text = text_decode(data, len, &fault);
	while ((line = strsep(&rest, "\n"))) {
		if (strncmp(line, INCLUDE, strlen(INCLUDE)))
			fprintf(out, "%s\n", line);
		else
			append(out, line + strlen(INCLUDE));
	}
	free(text);
	free(data);
}

/* From the section's heading to the next one, for free(). */
static char *part_of(const struct conf_section *section)
{
	const char *start, *end;
	char heading[64];

	snprintf(heading, sizeof(heading), "\n[%s%s", section->name,
		 section->named ? " " : "]\n");
	start = strstr(page, heading);
	if (!start)
		return strdup("");
	end = strstr(start + 1, "\n[");
	return strndup(start, end ? (size_t)(end - start) : strlen(start));
}

static void seek_keys(const struct conf_section *section,
		      const struct conf_key *keys, const char *text)
{
	for (const struct conf_key *key = keys; key && key->name; key++) {
		char term[64], listed[64];

		snprintf(term, sizeof(term), "``%s = ", key->name);
		snprintf(listed, sizeof(listed), "``%s``, ``", key->name);
		if (!strstr(text, term) && !strstr(text, listed))
			fault_set(&missing, "%s [%s] %s", missing.text,
				  section->name, key->name);
	}
}

static void every_key_is_described_in_its_section(void **state)
{
	const struct role *role;
	unsigned int count = 0;
	size_t len;
	FILE *out = open_memstream(&page, &len);

	append(out, "gsnd.conf.5.rst");
	fclose(out);
	for (unsigned int i = 0; (role = role_at(i)); i++) {
		for (const struct conf_section *const *s = role->sections;
		     s && *s; s++, count++) {
			char *part = part_of(*s);

			seek_keys(*s, (*s)->keys, part);
			seek_keys(*s, (*s)->group.keys, page);
			free(part);
		}
	}
	free(page);
	assert_true(count >= 8);
	assert_string_equal(missing.text, "");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_key_is_described_in_its_section),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
