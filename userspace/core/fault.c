// SPDX-License-Identifier: GPL-2.0-or-later
#include "core/fault.h"

#include <stdarg.h>
#include <stdio.h>

int fault_set(struct fault *fault, const char *fmt, ...)
{
	struct fault new; /* an argument may be the old text */
	va_list args;

	va_start(args, fmt);
	vsnprintf(new.text, sizeof(new.text), fmt, args);
	va_end(args);
	*fault = new;
	return -1;
}

int fault_prefix(struct fault *fault, const char *fmt, ...)
{
	struct fault prefix;
	va_list args;

	va_start(args, fmt);
	vsnprintf(prefix.text, sizeof(prefix.text), fmt, args);
	va_end(args);
	return fault_set(fault, "%s: %s", prefix.text, fault->text);
}
