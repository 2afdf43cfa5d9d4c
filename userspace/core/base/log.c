// SPDX-License-Identifier: GPL-2.0-or-later
/* Writes the log. libosmocore's logging neither escapes text nor limits rates. */
#include "core/base/log.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include <osmocom/core/logging.h>

#include "core/base/loop.h"
#include "core/base/text.h"

#define LOG_LIMIT_MS 5000
#define LOG_LIMIT_BURST 50

int log_threshold = LOG_INFO;
static bool log_to_journal;

static void log_print(int priority, const char *text)
{
	static const char *const names[] = {
		[LOG_EMERG... LOG_ERR] = "error",
		[LOG_WARNING] = "warning",
		[LOG_NOTICE] = "notice",
		[LOG_INFO] = "info",
		[LOG_DEBUG] = "debug",
	};
	uint64_t now = loop_wall_ms();
	time_t seconds = now / 1000;
	char stamp[32];
	struct tm tm;

	if (log_to_journal) {
		fprintf(stderr, "<%d>%s\n", priority, text);
		return;
	}
	strftime(stamp, sizeof(stamp), "%FT%T", gmtime_r(&seconds, &tm));
	fprintf(stderr, "%s.%03uZ %s: %s\n", stamp, (unsigned int)(now % 1000),
		names[LOG_PRI(priority)], text);
}

void log_write(int priority, const char *fmt, ...)
{
	char raw[1536], text[2048];
	int saved = errno;
	va_list args;

	va_start(args, fmt);
	vsnprintf(raw, sizeof(raw), fmt, args);
	va_end(args);
	text_escape(text, sizeof(text), raw, strlen(raw));
	log_print(priority, text);
	errno = saved;
}

bool log_limit_pass(struct log_limit *limit, int priority)
{
	if (loop_now_ms() - limit->since >= LOG_LIMIT_MS) {
		if (limit->missed)
			log_write(priority,
				  "%u messages like the next were left out",
				  limit->missed);
		*limit = (struct log_limit){ .since = loop_now_ms() };
	}
	if (limit->written == LOG_LIMIT_BURST) {
		limit->missed++;
		return false;
	}
	limit->written++;
	return true;
}

/* libosmocore's notices are logged as debug, and its errors as warnings. */
static void log_from_library(struct log_target *target, int subsys,
			     unsigned int level, const char *file, int line,
			     int cont, const char *fmt, va_list args)
{
	int priority = level >= LOGL_ERROR ? LOG_WARNING : LOG_DEBUG;
	char text[512];

	if (priority > log_threshold)
		return;
	vsnprintf(text, sizeof(text), fmt, args);
	log_limited(priority, "libosmocore: %s", text_trim(text));
}

/* JOURNAL_STREAM may be inherited, so compare it with stderr: systemd.exec(5). */
static bool log_stderr_is_journal(void)
{
	const char *stream = getenv("JOURNAL_STREAM");
	struct stat st;
	char ours[48];

	if (!stream || fstat(STDERR_FILENO, &st))
		return false;
	snprintf(ours, sizeof(ours), "%ju:%ju", (uintmax_t)st.st_dev,
		 (uintmax_t)st.st_ino);
	return !strcmp(stream, ours);
}

void log_open(void)
{
	static const struct log_info no_categories;
	struct log_target *target;

	log_to_journal = log_stderr_is_journal();
	if (osmo_log_info || log_init(&no_categories, NULL))
		return;
	target = log_target_create();
	if (!target)
		return;
	target->raw_output = log_from_library;
	log_set_all_filter(target, 1);
	log_set_log_level(target, LOGL_NOTICE);
	log_add_target(target);
}
