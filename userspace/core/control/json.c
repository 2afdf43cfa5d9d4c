// SPDX-License-Identifier: GPL-2.0-or-later
/* The arguments of a control request, and values for its answer. */
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "core/base/text.h"
#include "core/control/ctl.h"
#include "proto/addr.h"
#include "proto/digits.h"

static json_t *ctl_arg(const struct ctl_request *req, const char *name)
{
	json_t *value = json_object_get(req->args, name);

	return json_is_null(value) ? NULL : value;
}

int ctl_arg_string(struct ctl_request *req, const char *name, const char **out)
{
	json_t *value = ctl_arg(req, name);

	if (!value)
		return 0;
	if (!json_is_string(value))
		return ctl_error(req, "\"%s\" must be a string", name);
	*out = json_string_value(value);
	return 1;
}

static bool ctl_scan_uint(json_t *value, uint64_t *out)
{
	const char *text = json_string_value(value);
	char *end;

	if (!text) {
		*out = json_integer_value(value);
		return json_is_integer(value) && json_integer_value(value) >= 0;
	}
	errno = 0;
	*out = strtoull(text, &end, strncasecmp(text, "0x", 2) ? 10 : 16);
	return *text >= '0' && *text <= '9' && !*end && !errno;
}

int ctl_arg_uint(struct ctl_request *req, const char *name, uint64_t max,
		 uint64_t *out)
{
	json_t *value = ctl_arg(req, name);
	uint64_t number;

	if (!value)
		return 0;
	if (!ctl_scan_uint(value, &number) || number > max)
		return ctl_error(req,
				 "\"%s\" must be a number from 0 to %" PRIu64,
				 name, max);
	*out = number;
	return 1;
}

int ctl_arg_bool(struct ctl_request *req, const char *name, bool *out)
{
	static const char *const words[] = { "no",   "yes", "false",
					     "true", "off", "on" };
	json_t *value = ctl_arg(req, name);
	const char *text = json_string_value(value);

	if (!value)
		return 0;
	if (json_is_boolean(value)) {
		*out = json_is_true(value);
		return 1;
	}
	for (size_t i = 0; text && i < sizeof(words) / sizeof(*words); i++) {
		if (!strcasecmp(text, words[i])) {
			*out = i & 1;
			return 1;
		}
	}
	return ctl_error(req, "\"%s\" must be true or false", name);
}

int ctl_arg_addr(struct ctl_request *req, const char *name, struct ip_addr *out)
{
	const char *text = "";
	int found = ctl_arg_string(req, name, &text);

	if (found > 0 && ip_addr_parse(out, text))
		return ctl_error(req, "%s \"%.80s\" is not an IP address", name,
				 text);
	return found;
}

int ctl_arg_imsi(struct ctl_request *req, const char *name, uint64_t *out)
{
	const char *text = "";
	int found = ctl_arg_string(req, name, &text);

	if (found > 0 && imsi_parse(out, text))
		return ctl_error(
			req,
			"\"%.80s\" is not an IMSI, which has 6 to 15 digits",
			text);
	return found;
}

json_t *ctl_json_text(const char *text)
{
	size_t len = strlen(text);
	char *escaped = malloc(4 * len + 1);
	json_t *string;

	if (!escaped)
		return NULL;
	text_escape(escaped, 4 * len + 1, text, len);
	string = json_string(escaped);
	free(escaped);
	return string;
}

json_t *ctl_json_addr(const struct ip_addr *addr)
{
	char text[IP_STRLEN];

	return addr->family ? json_string(ip_addr_format(addr, text)) :
			      json_null();
}

json_t *ctl_json_digits(uint64_t digits)
{
	char text[DIGITS_STRLEN];

	return digits ? json_string(digits_format(digits, text)) : json_null();
}
