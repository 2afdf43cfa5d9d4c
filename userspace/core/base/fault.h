/* SPDX-License-Identifier: GPL-2.0-or-later */
/* An error message on its way to the operator. */
#ifndef GSN_CORE_BASE_FAULT_H
#define GSN_CORE_BASE_FAULT_H

#define __printf(fmt, args) __attribute__((format(printf, fmt, args)))

struct fault {
	char text[1024];
};

/* Both return -1, so that a caller can "return fault_set(...)". */
int fault_set(struct fault *fault, const char *fmt, ...) __printf(2, 3);
/* Puts the formatted text and ": " before the message. */
int fault_prefix(struct fault *fault, const char *fmt, ...) __printf(2, 3);
/* strerror() for a file or folder, and what to do. Valid until the next call. */
const char *fault_of_file(int err);

#endif
