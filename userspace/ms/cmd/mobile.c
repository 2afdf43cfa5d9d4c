// SPDX-License-Identifier: GPL-2.0-or-later
/* Commands for a mobile as a whole. */
#include "ms/cmd/cmd.h"

#define FLUSH_SLICE 64

static int arg_switch(struct ctl_request *req, const char *name,
		      const char *words, bool *second)
{
	unsigned int index = *second;
	int found = ms_arg_choice(req, name, words, &index);

	*second = index;
	return found;
}

static int arg_habits(struct ctl_request *req, struct ms_habits *habits)
{
	unsigned int on_request = habits->on_request;
	int reset = ms_arg_flag(req, "radio-reset");
	bool dhcp = !habits->no_dhcp;

	if (reset > 0)
		habits->radio_qos = (struct qos){};
	if (reset < 0 ||
	    arg_switch(req, "paging", "answer ignore", &habits->ignore_paging) <
		    0 ||
	    arg_switch(req, "sm", "answer ignore", &habits->ignore_sm) < 0 ||
	    arg_switch(req, "bearers", "grant refuse",
		       &habits->refuse_bearers) < 0 ||
	    arg_switch(req, "gmm", "once twice", &habits->repeat_requests) <
		    0 ||
	    ms_arg_choice(req, "request", "accept refuse ignore", &on_request) <
		    0 ||
	    ms_arg_cause(req, "refuse-cause", &habits->refuse_cause) < 0 ||
	    ms_arg_qos(req, "radio-qos", &habits->radio_qos) < 0 ||
	    ctl_arg_bool(req, "dhcp", &dhcp) < 0)
		return CTL_FAILED;
	if (!habits->refuse_cause)
		return ctl_error(req, "refuse-cause is from 1 to 255");
	habits->on_request = on_request;
	habits->no_dhcp = !dhcp;
	return 0;
}

/* If any argument is wrong, the mobile stays as it was. */
static int configure(struct ctl_request *req, struct ms *ms)
{
	struct ms_habits habits = ms->habits;
	uint64_t drx = ms->drx, imei = ms->imei;
	const char *text = NULL;

	if (arg_habits(req, &habits) ||
	    ctl_arg_uint(req, "drx", UINT16_MAX, &drx) < 0 ||
	    ctl_arg_string(req, "imei", &text) < 0)
		return CTL_FAILED;
	if (text && imei_parse(&imei, text))
		return ctl_error(req, "an IMEI or IMEISV has 14 to 16 digits");
	ms->habits = habits;
	ms->drx = drx;
	ms->imei = imei;
	return 0;
}

static int configure_radio(struct ctl_request *req, struct ms *ms)
{
	static const char *const words[] = { "cell", "cipher", "algorithm",
					     "k",    "opc",    "sqn" };

	if (ms->radio == &ms_gb_radio)
		return ms_gb_configure(ms, req);
	for (size_t i = 0; i < ARRAY_SIZE(words); i++)
		if (json_object_get(req->args, words[i]))
			return ctl_error(req, "\"%s\" is for a mobile on Gb",
					 words[i]);
	return 0;
}

/* A mobile that the network has detached keeps its radio and namespace. */
static int check_again(struct ctl_request *req, const struct ms *ms,
		       const char *access, const char *netns)
{
	const char *home = ms_host_netns(ms->host) ?: "";
	char text[DIGITS_STRLEN];

	digits_format(ms->imsi, text);
	if (ms->state != MS_STATE_DETACHED)
		return ctl_error(req, "%s is attached already: detach it first",
				 text);
	if ((access && strcmp(access, ms->radio->name)) ||
	    (netns && strcmp(netns, home)))
		return ctl_error(
			req,
			"%s has another access or namespace: detach it first",
			text);
	return 0;
}

static struct ms *find_or_make(struct ctl_request *req, bool *made)
{
	const char *access = NULL, *netns = NULL;
	const struct ms_radio *radio;
	uint64_t imsi = 0;
	struct ms *ms;

	if (ms_arg_imsi(req, &imsi) < 0 ||
	    ctl_arg_string(req, "access", &access) < 0 ||
	    ctl_arg_string(req, "netns", &netns) < 0)
		return NULL;
	ms = ms_find(imsi);
	*made = !ms;
	if (ms)
		return check_again(req, ms, access, netns) ? NULL : ms;
	radio = ms_radio_find(access, &req->fault);
	return radio ? ms_new(imsi, radio, netns, true, &req->fault) : NULL;
}

int ms_cmd_attach(struct ctl_request *req)
{
	struct ms_call *call = ms_call_new(req, "attach");
	struct ms *ms;
	bool made;

	ms = call ? find_or_make(req, &made) : NULL;
	if (!ms)
		return CTL_FAILED;
	if (configure_radio(req, ms) || configure(req, ms)) {
		if (made)
			ms_free(ms);
		return CTL_FAILED;
	}
	if (json_is_true(json_object_get(req->args, "netns-temporary")))
		ms_host_adopt(ms->host);
	call->gmm = true;
	call->ms = ms;
	ms_attach(ms, &call->waiter);
	return CTL_WAIT;
}

static int detach_range(struct ctl_request *req)
{
	uint64_t first, count;

	if (ms_arg_range(req, &first, &count) < 0)
		return CTL_FAILED;
	for (int i = 0; i < FLUSH_SLICE && req->cursor < count; i++) {
		uint64_t imsi = first;
		struct ms *ms;

		digits_add(&imsi, req->cursor++);
		ms = ms_find(imsi);
		if (ms)
			ms_free(ms);
	}
	return req->cursor < count ? CTL_MORE : CTL_DONE;
}

static void switch_off(struct ctl_request *req, struct ms *ms)
{
	ms_free(ms);
}

static int detach_one(struct ctl_request *req)
{
	int power_off = ms_arg_flag(req, "power-off");
	struct ms *ms = power_off < 0 ? NULL : ms_arg_mobile(req);
	struct ms_call *call = ms ? ms_call_new(req, "detach") : NULL;

	if (!call)
		return CTL_FAILED;
	call->gmm = true;
	ms_detach(ms, power_off, &call->waiter);
	return CTL_WAIT;
}

static bool detaches_all(struct ctl_request *req)
{
	return json_is_true(json_object_get(req->args, "all"));
}

int ms_cmd_detach(struct ctl_request *req)
{
	if (detaches_all(req) && json_object_get(req->args, "imsi"))
		return ctl_error(req, "give either an IMSI or \"all\"");
	if (detaches_all(req))
		return ms_cmd_each(req, switch_off);
	if (json_object_get(req->args, "count"))
		return detach_range(req);
	return detach_one(req);
}

void ms_cmd_detach_release(struct ctl_request *req)
{
	if (detaches_all(req))
		ms_cmd_each_release(req);
	else
		ms_call_release(req);
}

int ms_cmd_set(struct ctl_request *req)
{
	struct ms *ms = ms_arg_mobile(req);

	if (!ms || configure(req, ms))
		return CTL_FAILED;
	ms_habits_apply(ms);
	return CTL_DONE;
}

int ms_cmd_idle(struct ctl_request *req)
{
	struct ms *ms = ms_arg_attached(req);

	if (!ms)
		return CTL_FAILED;
	ms->radio->idle(ms);
	return CTL_DONE;
}

int ms_cmd_wake(struct ctl_request *req)
{
	struct ms *ms = ms_arg_attached(req);

	if (!ms)
		return CTL_FAILED;
	ms->radio->wake(ms);
	return CTL_DONE;
}

int ms_cmd_release(struct ctl_request *req)
{
	struct ms *ms = ms_arg_attached(req);
	uint8_t nsapi = 0;
	int one;

	if (!ms)
		return CTL_FAILED;
	one = ms_arg_u8(req, "nsapi", SM_NSAPI_MAX, &nsapi);
	if (one < 0)
		return CTL_FAILED;
	if (one && !ms->pdps[nsapi])
		return ctl_error(req, "NSAPI %u has no context", nsapi);
	ms_release(ms, nsapi);
	return CTL_DONE;
}

int ms_cmd_send(struct ctl_request *req)
{
	struct ms *ms = ms_arg_attached(req);
	uint8_t msg[SM_MAX_LEN];
	int len;

	if (!ms)
		return CTL_FAILED;
	len = ms_arg_hex(req, "message", msg, sizeof(msg));
	if (len <= 0)
		return len ?: ctl_error(req, "a message is needed");
	ms->radio->send(ms, msg, len);
	return CTL_DONE;
}
