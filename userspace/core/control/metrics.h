/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Prometheus metrics. Roles keep plain counters, and write them out when their
 * metrics() is called:
 *
 *	metrics_gauge(out, "gsn_sessions", "Active sessions.");
 *	metrics_value(out, apn->sessions, "apn", apn->name, NULL);
 *
 * Several roles may write to one family. Counters' names end in _total.
 */
#ifndef GSN_CORE_CONTROL_METRICS_H
#define GSN_CORE_CONTROL_METRICS_H

#include <stdint.h>

#include "core/base/fault.h"

struct conf_hostport;
struct metrics;

#define METRICS_BUCKETS 12

/* Durations, from 100 us to 30 s. */
struct metrics_histogram {
	uint64_t buckets[METRICS_BUCKETS + 1];
	uint64_t sum_us;
};

void metrics_observe(struct metrics_histogram *histogram, uint64_t us);

/* Each selects the family that later samples belong to. */
void metrics_counter(struct metrics *out, const char *name, const char *help);
void metrics_gauge(struct metrics *out, const char *name, const char *help);
void metrics_histogram(struct metrics *out, const char *name, const char *help);

/* Pairs of label and value follow, up to a NULL. */
void metrics_value(struct metrics *out, uint64_t value, ...)
	__attribute__((sentinel));
void metrics_buckets(struct metrics *out,
		     const struct metrics_histogram *histogram, ...)
	__attribute__((sentinel));

/* The text of all running roles; the caller frees it. NULL without memory. */
char *metrics_render(void);

int metrics_http_open(const struct conf_hostport *where, struct fault *fault);
void metrics_http_close(void);

#endif
