/* SPDX-License-Identifier: GPL-2.0-or-later */
/* An agent within a test: on the simulated clock, with a folder of its own. */
#ifndef SUPPORT_RIG_H
#define SUPPORT_RIG_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>
#include <jansson.h>

#include "core/agent.h"
#include "proto/digits.h"
#include "support/gtpc_wire.h"

/* A path in the test's folder, valid until the next call but one. */
const char *rig_path(const char *name);
/* Removes all that is in the folder. It goes itself at the exit. */
void rig_clean(void);

/* @text follows an [agent] section, whose state folder is rig_path("state"). */
struct conf *rig_parse(const char *text, struct fault *fault);
void rig_start(const char *text);

/* Our end of a new control connection. */
int rig_connect(void);
/* Runs the loop until a line has come, and parses it. NULL if none comes. */
json_t *rig_read(int fd);
/*
 * Asks on a new connection; @args is the inside of a JSON object, with ' for ".
 * Returns the items, or NULL with the text in rig_error. Valid until the next.
 */
json_t *rig_ask(const char *command, const char *args, ...) __printf(2, 3);
extern struct fault rig_error;
/* The time that passes before rig_ask() looks for the answer; at first none. */
extern unsigned int rig_wait_ms;
/* A value as compact JSON with ' for ", or "" for NULL. Valid until the next. */
const char *rig_text(const json_t *value);

struct ip_addr rig_addr(const char *text);
uint64_t rig_digits(const char *text);

#define assert_contains(text, part)                                   \
	do {                                                          \
		const char *text_ = (text);                           \
                                                                      \
		if (!strstr(text_, part))                             \
			fail_msg("\"%s\" lacks \"%s\"", text_, part); \
	} while (0)

#define assert_asks(...)                                \
	do {                                            \
		if (!rig_ask(__VA_ARGS__))              \
			fail_msg("%s", rig_error.text); \
	} while (0)

#define assert_refused(part, ...)                      \
	do {                                           \
		assert_null(rig_ask(__VA_ARGS__));     \
		assert_contains(rig_error.text, part); \
	} while (0)

#endif
