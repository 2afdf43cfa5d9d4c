// SPDX-License-Identifier: GPL-2.0-or-later
/* Formats error messages, and adds advice to those about files. */
#include "core/base/fault.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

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

static const char *fault_file_remedy(int err)
{
	switch (err) {
	case ENOENT:
	case ENOTDIR:
		return "; check the path";
	case EISDIR:
		return "; name a file";
	case EACCES:
	case EPERM:
		return "; give this user the right to it, or run as its owner";
	case ENOSPC:
	case EDQUOT:
		return "; free some space there";
	case EROFS:
		return "; choose another place, or under systemd add it to ReadWritePaths";
	default:
		return "";
	}
}

const char *fault_of_file(int err)
{
	static char text[256];

	snprintf(text, sizeof(text), "%s%s", strerror(err),
		 fault_file_remedy(err));
	errno = err;
	return text;
}
