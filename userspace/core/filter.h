/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Packet filters as words and as JSON, for the CLI and the control socket:
 *
 *	{"id":1,"prec":10,"dir":"down","proto":"udp","remote":"198.51.100.0/24",
 *	 "remote_port":"5060-5069"}
 *
 * The other keys are local, local_port, spi, tos and flow_label.
 */
#ifndef GSN_CORE_FILTER_H
#define GSN_CORE_FILTER_H

#include <stddef.h>

#include <jansson.h>
#include <linux/gsn.h>

#include "core/base/fault.h"

/* @key is as in JSON, or with hyphens. Returns 0, or -1 with a fault. */
int filter_set(struct gsn_filter *filter, const char *key, const char *value,
	       struct fault *fault);

json_t *filter_to_json(const struct gsn_filter *filter);
json_t *filters_to_json(const struct gsn_filter *filters, size_t count);
/*
 * Reads an array; NULL is an empty one. id and prec are required, and dir is
 * "both" unless given. Returns the count, or -1 with a fault.
 */
int filters_from_json(struct gsn_filter filters[GSN_PDP_FILTERS_MAX],
		      json_t *array, struct fault *fault);

/* A name or a number; -1 if it is neither. */
int filter_proto_parse(const char *text);

#endif
