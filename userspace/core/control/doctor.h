/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What only the agent can tell "gsn doctor". Each role that has the command
 * "doctor" reports its troubles, and nothing if it has none.
 */
#ifndef GSN_CORE_CONTROL_DOCTOR_H
#define GSN_CORE_CONTROL_DOCTOR_H

#include <stdarg.h>

#include "core/control/ctl.h"

enum doctor_status {
	DOCTOR_OK,
	DOCTOR_WARNING, /* may be meant, or harms only some traffic */
	DOCTOR_PROBLEM,
};

/* The text is the finding, then a newline and the remedy. @dev may be NULL. */
json_t *doctor_finding(enum doctor_status status, const char *check,
		       const char *dev, const char *fmt, va_list args)
	__printf(4, 0);

void doctor_report(struct ctl_request *req, enum doctor_status status,
		   const char *check, const char *fmt, ...) __printf(4, 5);
/* Reports a folder that is full or cannot be written. It writes nothing. */
void doctor_check_folder(struct ctl_request *req, const char *what,
			 const char *path);

#endif
