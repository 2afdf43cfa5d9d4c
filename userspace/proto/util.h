/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Small helpers for tables of names and for numbers. */
#ifndef PROTO_UTIL_H
#define PROTO_UTIL_H

#include <stddef.h>

#ifndef ARRAY_SIZE
#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#endif

/* From one list of X(constant, value, name), these make an enum and its table of names. */
#define LIST_VALUE(constant, value, name) constant = (value),
#define LIST_NAME(constant, value, name) [constant] = (name),

static inline const char *name_at(const char *const *names, size_t count,
				  size_t i)
{
	return i < count && names[i] ? names[i] : "unknown";
}

/* Looks up a table of names that may have holes. */
#define name_of(names, i) name_at(names, ARRAY_SIZE(names), i)

/* Plain decimal digits, at most @max; -1 for anything else. */
static inline long decimal_parse(const char *text, long max)
{
	long value = 0;

	do {
		if (*text < '0' || *text > '9')
			return -1;
		value = value * 10 + (*text - '0');
		if (value > max)
			return -1;
	} while (*++text);
	return value;
}

#endif
