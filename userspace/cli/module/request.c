// SPDX-License-Identifier: GPL-2.0-or-later
/* Turns the words of pdp, tft and dormant into a request to the module. */
#include <string.h>

#include "cli/frame/module.h"
#include "cli/frame/units.h"
#include "cli/frame/words.h"
#include "cli/module/pdp.h"

static int set_ms(struct gsnl_msg *msg, const struct cli_value *value)
{
	const struct ip_prefix *ms = &value->prefix;
	bool v4 = ms->addr.family == AF_INET;

	if (v4 ? ms->len != 32 : ms->len != 64 && ms->len != 128)
		return cli_fail(
			CLI_USAGE,
			"\"ms\" takes one IPv4 address or one IPv6 /64, not \"%s\"",
			value->text);
	if (v4 ? msg->has.ms : msg->has.ms6)
		return cli_fail(
			CLI_USAGE,
			"\"ms %s\" is a second IPv%c address; a session has one of each family",
			value->text, v4 ? '4' : '6');
	gsnl_set_ms(msg, &ms->addr);
	return CLI_OK;
}

static void set_flag(struct gsnl_msg *msg, uint32_t flag, bool on)
{
	gsnl_set(msg, flags, msg->flags | (on ? flag : 0));
	if (msg->cmd == GSN_CMD_PDP_SET)
		gsnl_set(msg, flags_mask, msg->flags_mask | flag);
}

static int add_filter(struct pdp_request *req, const struct gsn_filter *filter)
{
	unsigned int count = req->msg.filters.count;

	if (count == GSN_PDP_FILTERS_MAX)
		return cli_fail(
			CLI_USAGE,
			"a context takes at most %d filters; put the rest on another context",
			GSN_PDP_FILTERS_MAX);
	req->filters[count] = *filter;
	gsnl_set_filters(&req->msg, req->filters, count + 1);
	return CLI_OK;
}

static int set_record(struct pdp_request *req, const char *text)
{
	uint64_t len = 0;

	if (strcmp(text, "none") != 0 &&
	    (strlen(text) > 2 * sizeof(req->record) ||
	     !units_parse_hex(text, req->record, &len)))
		return cli_fail(
			CLI_USAGE,
			"\"record\" takes up to %d pairs of hexadecimal digits or none, not \"%.64s\"",
			GSN_RECORD_MAX, text);
	gsnl_set_data(&req->msg, record, req->record, len);
	return CLI_OK;
}

static __cold int set_quiet(struct gsnl_msg *msg, const char *text)
{
	uint64_t ms = GSN_QUIET_FOREVER;

	if (strcmp(text, "forever") != 0 &&
	    (!units_parse_time(text, &ms) || ms >= GSN_QUIET_FOREVER))
		return cli_fail(
			CLI_USAGE,
			"\"quiet\" takes a time of up to 49d or forever, not \"%s\"",
			text);
	gsnl_set(msg, quiet, ms);
	return CLI_OK;
}

/* The members of struct gsn_pdp_stats in order, parted by commas. */
static __cold int set_stats(struct gsnl_msg *msg, const char *text)
{
	uint64_t counts[sizeof(msg->stats) / sizeof(uint64_t)];
	size_t count = sizeof(counts) / sizeof(counts[0]);

	if (units_parse_list(text, counts, count) != count)
		return cli_fail(
			CLI_USAGE,
			"\"stats\" takes %zu numbers parted by commas, not \"%s\"",
			count, text);
	memcpy(&msg->stats, counts, sizeof(counts));
	msg->has.stats = true;
	return CLI_OK;
}

/* Sets the values that need no check beyond that of their type. */
static void set_plain(struct pdp_request *req, const struct cli_value *value)
{
	struct gsnl_msg *msg = &req->msg;

	switch (value->word->id) {
	case PDP_W_DEV:
		req->dev = value->text;
		break;
	case PDP_W_TEID:
		gsnl_set(msg, teid, value->number);
		break;
	case PDP_W_LINKED_TEID:
		gsnl_set(msg, linked_teid, value->number);
		break;
	case PDP_W_NSAPI:
		gsnl_set(msg, nsapi, value->number);
		break;
	case PDP_W_PEER:
		gsnl_set(msg, peer, value->addr);
		break;
	case PDP_W_PEER_PORT:
		gsnl_set(msg, peer_port, value->number);
		break;
	case PDP_W_PEER_TEID:
		gsnl_set(msg, peer_teid, value->number);
		break;
	case PDP_W_MBR_UP:
		gsnl_set(msg, mbr_up, value->number);
		break;
	case PDP_W_MBR_DOWN:
		gsnl_set(msg, mbr_down, value->number);
		break;
	case PDP_W_BURST:
		gsnl_set(msg, burst, value->number);
		break;
	case PDP_W_DSCP:
		gsnl_set(msg, dscp, value->number);
		break;
	case PDP_W_THRESHOLD:
		gsnl_set(msg, threshold, value->number);
		break;
	case PDP_W_SEQUENCE:
		set_flag(msg, GSN_PDP_F_SEQUENCE, value->number);
		break;
	case PDP_W_DHCP:
		set_flag(msg, GSN_PDP_F_DHCP, value->number);
		break;
	case PDP_W_RELAY:
		set_flag(msg, GSN_PDP_F_RELAY, value->number);
		break;
	case PDP_W_HOLD:
		set_flag(msg, GSN_PDP_F_HOLD, value->number);
		break;
	case PDP_W_CLOSED:
		set_flag(msg, GSN_PDP_F_CLOSED, true);
		break;
	case PDP_W_NOFILTER:
		gsnl_set_filters(msg, req->filters, msg->filters.count);
		break;
	case PDP_W_KEEP:
		msg->has.keep = true;
		break;
	case PDP_W_END_MARKER:
		msg->has.end_marker = true;
		break;
	}
}

static int set_value(struct pdp_request *req, const struct cli_value *value)
{
	switch (value->word->id) {
	case PDP_W_MS:
		return set_ms(&req->msg, value);
	case PDP_W_FILTER:
		return add_filter(req, &value->filter);
	case PDP_W_FILTER_ID:
		return add_filter(req,
				  &(struct gsn_filter){ .id = value->number });
	case PDP_W_RECORD:
		return set_record(req, value->text);
	case PDP_W_QUIET:
		return set_quiet(&req->msg, value->text);
	case PDP_W_STATS:
		return set_stats(&req->msg, value->text);
	default:
		set_plain(req, value);
		return CLI_OK;
	}
}

int pdp_parse(struct pdp_request *req, uint8_t cmd, const struct cli_args *args)
{
	req->msg = (struct gsnl_msg){ .cmd = cmd };
	req->dev = NULL;
	cli_for_each_value(value, args) {
		int status = set_value(req, value);

		if (status)
			return status;
	}
	return CLI_OK;
}

int pdp_build(struct pdp_request *req, uint8_t cmd, const struct cli_args *args)
{
	int status = pdp_parse(req, cmd, args);

	if (status || !req->dev)
		return status;
	gsnl_set(&req->msg, ifindex, module_ifindex(req->dev));
	return req->msg.ifindex ? CLI_OK : CLI_REFUSED;
}

/* The reply to a deletion holds the final counters, which -s and -j ask for. */
static void submitted(const struct gsnl_result *result, void *line)
{
	if (result->reply && (cli_options.stats || cli_options.json))
		pdp_print(result->reply, NULL);
	module_submitted(result, line);
}

int pdp_submit(uint8_t cmd, const struct cli_args *args)
{
	struct pdp_request req;
	int status = pdp_build(&req, cmd, args);

	return status ? status : module_submit(&req.msg, submitted);
}

struct selection {
	const struct gsnl_msg *wanted;
	gsnl_msg_fn *fn;
	void *arg;
};

static void select_teid(const struct gsnl_msg *msg, void *arg)
{
	const struct selection *selection = arg;

	if (!selection->wanted->teid || selection->wanted->teid == msg->teid)
		selection->fn(msg, selection->arg);
}

int pdp_select(const struct cli_args *args, gsnl_msg_fn *fn, void *arg)
{
	struct pdp_request req;
	struct selection selection = { &req.msg, fn, arg };
	struct gsnl_msg *msg = &req.msg, reply;
	int status = pdp_build(&req, GSN_CMD_PDP_GET, args);

	if (status)
		return status;
	if (msg->ifindex && msg->teid && args->count == 2) {
		status = module_request(msg, &reply);
		if (!status)
			fn(&reply, arg);
		return status;
	}
	/* A dump cannot select by TEID. */
	msg->has.teid = false;
	return module_dump(msg, select_teid, &selection);
}
