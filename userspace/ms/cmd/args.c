// SPDX-License-Identifier: GPL-2.0-or-later
/* Arguments that the mobiles' commands share. */
#include "ms/cmd/cmd.h"
#include "ms/gb/gb.h"

#define RANGE_MAX 10000000

int ms_arg_imsi(struct ctl_request *req, uint64_t *imsi)
{
	return ctl_arg_imsi(req, "imsi", imsi) ?:
		       ctl_error(req, "an IMSI is needed");
}

int ms_arg_range(struct ctl_request *req, uint64_t *first, uint64_t *count)
{
	uint64_t last;

	*count = 0;
	if (ms_arg_imsi(req, first) < 0 ||
	    ctl_arg_uint(req, "count", RANGE_MAX, count) < 0)
		return CTL_FAILED;
	if (!*count)
		return ctl_error(req, "a count of at least 1 is needed");
	last = *first;
	if (digits_add(&last, *count - 1))
		return ctl_error(req, "the last IMSI would need another digit");
	return 1;
}

int ms_arg_u8(struct ctl_request *req, const char *name, uint8_t max,
	      uint8_t *out)
{
	uint64_t value;
	int found = ctl_arg_uint(req, name, max, &value);

	if (found > 0)
		*out = value;
	return found;
}

int ms_arg_flag(struct ctl_request *req, const char *name)
{
	bool value = false;

	return ctl_arg_bool(req, name, &value) < 0 ? CTL_FAILED : value;
}

int ms_arg_choice(struct ctl_request *req, const char *name, const char *words,
		  unsigned int *index)
{
	const char *text, *word = words;
	int found = ctl_arg_string(req, name, &text);

	if (found <= 0)
		return found;
	for (unsigned int i = 0; *word; i++) {
		size_t len = strcspn(word, " ");

		if (len == strlen(text) && !strncmp(word, text, len)) {
			*index = i;
			return 1;
		}
		word += len + (word[len] == ' ');
	}
	return ctl_error(req, "%s is one of: %s", name, words);
}

int ms_arg_qos(struct ctl_request *req, const char *name, struct qos *qos)
{
	const char *text;
	int found = ctl_arg_string(req, name, &text);

	if (found > 0 &&
	    qos_parse(qos, text, req->fault.text, sizeof(req->fault.text)))
		return fault_prefix(&req->fault, "%s", name);
	return found;
}

int ms_arg_cause(struct ctl_request *req, const char *name, uint8_t *cause)
{
	const char *text = json_string_value(json_object_get(req->args, name));
	int value;

	if (!text)
		return ms_arg_u8(req, name, UINT8_MAX, cause);
	value = sm_cause_parse(text);
	if (value < 0)
		return ctl_error(
			req,
			"%s is the number or name of an SM cause, such as 26 or %s",
			name, sm_cause_name(SM_CAUSE_NO_RESOURCES));
	*cause = value;
	return 1;
}

int ms_arg_hex(struct ctl_request *req, const char *name, uint8_t *buf,
	       size_t size)
{
	const char *text;
	int len = ctl_arg_string(req, name, &text);

	if (len <= 0)
		return len;
	len = osmo_hexparse(text, buf, size);
	if (len <= 0)
		return ctl_error(req, "%s takes 1 to %zu octets in hexadecimal",
				 name, size);
	return len;
}

struct ms *ms_arg_mobile(struct ctl_request *req)
{
	char text[DIGITS_STRLEN];
	struct ms *ms;
	uint64_t imsi;

	if (ms_arg_imsi(req, &imsi) < 0)
		return NULL;
	ms = ms_find(imsi);
	if (!ms)
		ctl_error(req,
			  "there is no mobile %s: \"gsn ms attach\" makes one",
			  digits_format(imsi, text));
	return ms;
}

struct ms *ms_arg_attached(struct ctl_request *req)
{
	struct ms *ms = ms_arg_mobile(req);
	char text[DIGITS_STRLEN];

	if (!ms || ms->state == MS_STATE_ATTACHED)
		return ms;
	ctl_error(req, "%s is not attached: run \"gsn ms attach\" first",
		  digits_format(ms->imsi, text));
	return NULL;
}

const struct ms_radio *ms_radio_find(const char *name, struct fault *fault)
{
	bool gb = name ? !strcmp(name, ms_gb_radio.name) : !!ms_bss_conf();

	if (name && !gb && strcmp(name, ms_loop_radio.name))
		fault_set(fault, "access is one of: loop gb");
	else if (gb && !ms_bss_conf())
		fault_set(fault, "access gb needs \"gb = ADDRESS\" in [ms]");
	else if (!gb && !access_sgsn)
		fault_set(fault, "access loop needs an [sgsn] section");
	else
		return gb ? &ms_gb_radio : &ms_loop_radio;
	return NULL;
}
