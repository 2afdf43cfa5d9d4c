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
	/* What it is in any case, or else what it abbreviates. */
	const char *names[MATCH_NAMES_MAX];
	unsigned int count;
	bool exact;
	const void *item; /* of names[0] */
	const char *nearest;
	unsigned int distance;
};

void match_offer(struct match *match, const char *name, const void *item);

/* The item, if just one fits. */
static inline const void *match_item(const struct match *match)
{
	return match->count == 1 ? match->item : NULL;
}

/* Says why none does. @what is "word", "object", ... Returns -1. */
int match_fail(const struct match *match, const char *what,
	       struct fault *fault);

/* For tables that are searched on every line of a batch. */
static inline bool match_is(const char *name, const char *typed)
{
	return name[0] == typed[0] && !strcmp(name, typed);
}

#endif
