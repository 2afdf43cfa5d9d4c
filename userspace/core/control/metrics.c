// SPDX-License-Identifier: GPL-2.0-or-later
/* The Prometheus text format, in which a family's samples stand together. */
#include "core/control/metrics.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/base/buffer.h"
#include "core/control/role.h"

struct metrics_family {
	struct metrics_family *next;
	struct buffer text;
	char name[];
};

struct metrics {
	struct metrics_family *families, *current;
	bool failed;
};

static const uint32_t bounds_us[METRICS_BUCKETS] = {
	100,	300,	1000,	 3000,	  10000,    30000,
	100000, 300000, 1000000, 3000000, 10000000, 30000000,
};

void metrics_observe(struct metrics_histogram *histogram, uint64_t us)
{
	unsigned int i = 0;

	while (i < METRICS_BUCKETS && us > bounds_us[i])
		i++;
	histogram->buckets[i]++;
	histogram->sum_us += us;
}

static void metrics_put(struct metrics *out, const char *text, size_t len)
{
	if (!out->current || !buffer_put(&out->current->text, text, len))
		out->failed = true;
}

static void __printf(2, 3)
	metrics_printf(struct metrics *out, const char *fmt, ...)
{
	char text[512];
	va_list args;

	va_start(args, fmt);
	vsnprintf(text, sizeof(text), fmt, args);
	va_end(args);
	metrics_put(out, text, strlen(text));
}

static void metrics_family(struct metrics *out, const char *name,
			   const char *type, const char *help)
{
	struct metrics_family **link = &out->families;
	size_t size = strlen(name) + 1;

	while (*link && strcmp((*link)->name, name))
		link = &(*link)->next;
	out->current = *link;
	if (*link)
		return;
	out->current = *link = calloc(1, sizeof(**link) + size);
	if (*link)
		memcpy((*link)->name, name, size);
	metrics_printf(out, "# HELP %s %s\n", name, help);
	metrics_printf(out, "# TYPE %s %s\n", name, type);
}

void metrics_counter(struct metrics *out, const char *name, const char *help)
{
	metrics_family(out, name, "counter", help);
}

void metrics_gauge(struct metrics *out, const char *name, const char *help)
{
	metrics_family(out, name, "gauge", help);
}

void metrics_histogram(struct metrics *out, const char *name, const char *help)
{
	metrics_family(out, name, "histogram", help);
}

static void metrics_label(struct metrics *out, bool first, const char *name,
			  const char *value)
{
	metrics_printf(out, "%c%s=\"", first ? '{' : ',', name);
	while (*value) {
		size_t len = strcspn(value, "\\\"\n");

		metrics_put(out, value, len);
		value += len;
		if (*value) {
			metrics_printf(out, "\\%c",
				       *value == '\n' ? 'n' : *value);
			value++;
		}
	}
	metrics_put(out, "\"", 1);
}

/* A sample up to its value. */
static void metrics_series(struct metrics *out, const char *suffix,
			   const char *le, va_list labels)
{
	const char *name;
	bool first = true;
	va_list args;

	metrics_printf(out, "%s%s", out->current ? out->current->name : "",
		       suffix);
	va_copy(args, labels);
	for (; (name = va_arg(args, const char *)); first = false)
		metrics_label(out, first, name, va_arg(args, const char *));
	va_end(args);
	if (le)
		metrics_label(out, first, "le", le);
	metrics_printf(out, "%s ", first && !le ? "" : "}");
}

void metrics_value(struct metrics *out, uint64_t value, ...)
{
	va_list labels;

	va_start(labels, value);
	metrics_series(out, "", NULL, labels);
	va_end(labels);
	metrics_printf(out, "%" PRIu64 "\n", value);
}

void metrics_buckets(struct metrics *out,
		     const struct metrics_histogram *histogram, ...)
{
	uint64_t count = 0;
	va_list labels;

	va_start(labels, histogram);
	for (unsigned int i = 0; i <= METRICS_BUCKETS; i++) {
		char le[16] = "+Inf";

		if (i < METRICS_BUCKETS)
			snprintf(le, sizeof(le), "%g", bounds_us[i] / 1e6);
		count += histogram->buckets[i];
		metrics_series(out, "_bucket", le, labels);
		metrics_printf(out, "%" PRIu64 "\n", count);
	}
	metrics_series(out, "_sum", NULL, labels);
	metrics_printf(out, "%.6f\n", histogram->sum_us / 1e6);
	metrics_series(out, "_count", NULL, labels);
	metrics_printf(out, "%" PRIu64 "\n", count);
	va_end(labels);
}

char *metrics_render(void)
{
	struct metrics_family *family, *next;
	struct buffer all = {};
	struct metrics out = {};
	const struct role *role;

	for (unsigned int i = 0; (role = role_running_at(i)); i++)
		if (role->metrics)
			role->metrics(&out);
	for (family = out.families; family; family = next) {
		next = family->next;
		out.failed |= !buffer_put(&all, family->text.memory,
					  family->text.len);
		buffer_free(&family->text);
		free(family);
	}
	if (out.failed || !buffer_put(&all, "", 1))
		buffer_free(&all);
	return all.memory;
}
