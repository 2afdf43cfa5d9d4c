/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Logging, to the journal or to standard error. Control characters and invalid
 * UTF-8 in a message are escaped, so text from the network may be passed as is.
 */
#ifndef GSN_CORE_BASE_LOG_H
#define GSN_CORE_BASE_LOG_H

#include <stdbool.h>
#include <stdint.h>
#include <syslog.h>

#include "core/base/fault.h"

/* The least important syslog priority that is written. */
extern int log_threshold;

void log_write(int priority, const char *fmt, ...) __printf(2, 3);

#define log_at(priority, ...)                             \
	do {                                              \
		if ((priority) <= log_threshold)          \
			log_write(priority, __VA_ARGS__); \
	} while (0)

#define log_error(...) log_at(LOG_ERR, __VA_ARGS__)
#define log_warn(...) log_at(LOG_WARNING, __VA_ARGS__)
#define log_notice(...) log_at(LOG_NOTICE, __VA_ARGS__)
#define log_info(...) log_at(LOG_INFO, __VA_ARGS__)
#define log_debug(...) log_at(LOG_DEBUG, __VA_ARGS__)

struct log_limit {
	uint64_t since;
	unsigned int written, missed;
};

bool log_limit_pass(struct log_limit *limit, int priority);

/* For what a peer can cause: each call site has its own bounded rate. */
#define log_limited(priority, ...)                        \
	do {                                              \
		static struct log_limit limit_;           \
                                                          \
		if ((priority) <= log_threshold &&        \
		    log_limit_pass(&limit_, priority))    \
			log_write(priority, __VA_ARGS__); \
	} while (0)

/* Chooses the destination, and sends libosmocore's own messages there too. */
void log_open(void);

#endif
