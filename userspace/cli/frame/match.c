// SPDX-License-Identifier: GPL-2.0-or-later
/* Matches a typed word with names: whole, abbreviated or misspelt. */
#include "cli/frame/match.h"

#include <ctype.h>
#include <stdio.h>
#include <strings.h>
#include <sys/param.h>

#define NAME_LEN_MAX 24

/* Typing mistakes between two words; swapped neighbours count as one. */
static unsigned int distance(const char *a, const char *b)
{
	unsigned char d[NAME_LEN_MAX + 1][NAME_LEN_MAX + 1];
	size_t n = strnlen(a, NAME_LEN_MAX), m = strnlen(b, NAME_LEN_MAX);

	for (size_t i = 0; i <= n; i++) {
		for (size_t j = 0; j <= m; j++) {
			int best = i + j;

			if (i && j) {
				int c = tolower((unsigned char)a[i - 1]);

				best = MIN(d[i - 1][j], d[i][j - 1]) + 1;
				best = MIN(best,
					   d[i - 1][j - 1] + (c != b[j - 1]));
			}
			if (i > 1 && j > 1 && a[i - 1] == b[j - 2] &&
			    a[i - 2] == b[j - 1])
				best = MIN(best, d[i - 2][j - 2] + 1);
			d[i][j] = best;
		}
	}
	return d[n][m];
}

static void offer_near(struct match *match, const char *name)
{
	unsigned int allowed = strlen(match->typed) > 3 ? 2 : 1;
	unsigned int found = distance(match->typed, name);

	if (found <= allowed && found < strlen(name) &&
	    (!match->nearest || found < match->distance)) {
		match->nearest = name;
		match->distance = found;
	}
}

void match_offer(struct match *match, const char *name, const void *item)
{
	size_t len = strlen(match->typed);

	if (match->exact || !len)
		return;
	if (strncasecmp(name, match->typed, len)) {
		if (!match->count)
			offer_near(match, name);
		return;
	}
	if (!name[len]) {
		match->exact = true;
		match->count = 0;
	}
	for (unsigned int i = 0; i < match->count; i++) {
		if (!strcmp(match->names[i], name))
			return;
	}
	if (!match->count)
		match->item = item;
	if (match->count < MATCH_NAMES_MAX)
		match->names[match->count++] = name;
}

int match_fail(const struct match *match, const char *what, struct fault *fault)
{
	char list[MATCH_NAMES_MAX * (NAME_LEN_MAX + 4)];
	int len = 0;

	if (!match->count && match->nearest)
		return fault_set(fault,
				 "unknown %s \"%s\" (did you mean \"%s\"?)",
				 what, match->typed, match->nearest);
	if (!match->count)
		return fault_set(fault, "unknown %s \"%s\"", what,
				 match->typed);
	for (unsigned int i = 0; i < match->count; i++) {
		const char *joint = i + 1 < match->count ? ", " : " or ";

		len += sprintf(list + len, "%s%.*s", i ? joint : "",
			       NAME_LEN_MAX, match->names[i]);
	}
	return fault_set(fault, "\"%s\" is ambiguous: it could be %s",
			 match->typed, list);
}
