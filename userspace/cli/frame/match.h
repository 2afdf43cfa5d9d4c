/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finds what a typed word means among the names that it is offered. */
#ifndef GSN_CLI_FRAME_MATCH_H
#define GSN_CLI_FRAME_MATCH_H

#include <stdbool.h>
#include <string.h>

#include "core/base/fault.h"

#define MATCH_NAMES_MAX 12

/* Set .typed; the rest starts as zero. */
struct match {
	const char *typed;
	/* The name that @typed equals, or else the names that it begins. */
	const char *names[MATCH_NAMES_MAX];
	unsigned int count;
	bool exact;
	const void *item; /* of names[0] */
	const char *nearest;
	unsigned int distance;
};

void match_offer(struct match *match, const char *name, const void *item);

/* The item of the one name that fits; NULL if none or several do. */
static inline const void *match_item(const struct match *match)
{
	return match->count == 1 ? match->item : NULL;
}

/* Says why match_item() gave NULL. @what is "word", "object", ... Returns -1. */
int match_fail(const struct match *match, const char *what,
	       struct fault *fault);

/* A quick test for equality, for tables that each line of a batch searches. */
static inline bool match_is(const char *name, const char *typed)
{
	return name[0] == typed[0] && !strcmp(name, typed);
}

#endif
