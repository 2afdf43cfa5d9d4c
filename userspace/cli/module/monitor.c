// SPDX-License-Identifier: GPL-2.0-or-later
/* gsn monitor: what the module tells, as it happens. */
#include <errno.h>
#include <string.h>

#include "cli/frame/interrupt.h"
#include "cli/frame/module.h"
#include "cli/frame/print.h"
#include "cli/module/link.h"
#include "cli/module/pdp.h"

struct monitor {
	struct gsnl *nl;
	struct rt *rt;
	uint32_t ifindex;
	uint64_t left; /* items to print */
	bool links;
};

static const struct cli_word words[] = {
	{ "config", CLI_FLAG, 0,
	  "contexts and dormant addresses as they change" },
	{ "event", CLI_FLAG, 0, "what the kernel leaves to the agent" },
	{ "link", CLI_FLAG, 0, "links as they change" },
	{ "data", CLI_FLAG, 0, "the packets of relayed contexts" },
	{ "dev", CLI_LINK, 0, "only this link's" },
	{ "count", CLI_UINT, 0, "end after this many", .min = 1 },
	{ "timeout", CLI_TIME, 0, "end after this long" },
	{}
};

static const char *const command_names[__GSN_CMD_MAX] = {
	[GSN_CMD_PDP_NEW] = "pdp-new",
	[GSN_CMD_PDP_SET] = "pdp-change",
	[GSN_CMD_PDP_DEL] = "pdp-del",
	[GSN_CMD_PDP_FLUSH] = "pdp-flush",
	[GSN_CMD_DORMANT_NEW] = "dormant-new",
	[GSN_CMD_DORMANT_SET] = "dormant-change",
	[GSN_CMD_DORMANT_DEL] = "dormant-del",
};

static const char *const event_names[UINT8_MAX + 1] = {
	[GSN_EVENT_PACKET] = "packet",
	[GSN_EVENT_DATA] = "data",
	[GSN_EVENT_WAKE] = "wake",
	[GSN_EVENT_THRESHOLD] = "threshold",
	[GSN_EVENT_ERROR_INDICATION] = "error-indication",
	[GSN_EVENT_END_MARKER] = "end-marker",
	[GSN_EVENT_EXTENSION_HEADERS] = "extension-headers",
	[GSN_EVENT_REMOVED] = "removed",
};

/* The beginning of an item, or NULL if it is not wanted. */
static json_t *begin_item(struct monitor *m, const char *event,
			  uint32_t ifindex)
{
	/* An endpoint's events belong to no one link, and are always shown. */
	if (!m->left || (m->ifindex && ifindex && ifindex != m->ifindex))
		return NULL;
	m->left--;
	return json_pack("{ss}", "event", event ? event : "unknown");
}

static void on_message(const struct gsnl_msg *msg, void *arg)
{
	const char *name = NULL;
	json_t *item;

	if (msg->cmd == GSN_CMD_EVENT)
		name = event_names[msg->event];
	else if (msg->cmd <= GSN_CMD_MAX)
		name = command_names[msg->cmd];
	item = begin_item(arg, name, msg->ifindex);
	if (item)
		pdp_print(msg, item);
}

static void on_link(const struct rt_link *link, bool removed, void *arg)
{
	struct monitor *m = arg;
	json_t *item;

	if (!rt_link_is_gsn(link))
		return;
	module_remember(link);
	if (!m->links)
		return;
	item = begin_item(m, removed ? "link-del" : "link", link->ifindex);
	if (item)
		cli_item(link_to_json(item, link), link_fields);
}

static int subscribe(struct monitor *m, const char *group, bool wanted)
{
	int err = wanted ? gsnl_subscribe(m->nl, group) : 0;

	if (!err)
		return CLI_OK;
	return cli_fail(CLI_REFUSED, "%s",
			module_explain(err, gsnl_error(m->nl)));
}

static int monitor_open(struct monitor *m, const struct cli_args *args)
{
	const char *dev = cli_get_text(args, "dev");
	bool config = cli_get(args, "config"), event = cli_get(args, "event");
	bool data = cli_get(args, "data");

	m->links = cli_get(args, "link");
	if (!config && !event && !data && !m->links)
		config = event = m->links = true;
	m->ifindex = dev ? module_ifindex(dev) : 0;
	if (dev && !m->ifindex)
		return CLI_REFUSED;
	m->nl = module_open();
	if (!m->nl || subscribe(m, GSN_MCGRP_CONFIG, config) ||
	    subscribe(m, GSN_MCGRP_EVENT, event) ||
	    subscribe(m, GSN_MCGRP_DATA, data))
		return CLI_REFUSED;
	return CLI_OK;
}

static int check_read(int ret)
{
	if (ret == -ENOBUFS)
		cli_item(json_pack("{ss}", "event", "overrun"), pdp_fields);
	else if (ret < 0)
		return cli_fail(CLI_REFUSED, "cannot read events: %s",
				strerror(-ret));
	return CLI_OK;
}

static int monitor_loop(struct monitor *m, uint64_t deadline)
{
	/* Notices of links are always read, to keep their names current. */
	struct pollfd fds[] = { { rt_watch(m->rt), POLLIN },
				{ gsnl_fd(m->nl), POLLIN } };
	int status = check_read(fds[0].fd);

	if (status)
		return status;
	interrupt_begin();
	print_complaint(0, "listening; Ctrl-C ends it");
	while (!status && m->left && interrupt_poll(fds, 2, deadline) > 0) {
		if (fds[1].revents)
			status = check_read(gsnl_receive(m->nl, on_message, m));
		if (!status && fds[0].revents)
			status = check_read(rt_watch_read(m->rt, on_link, m));
	}
	interrupt_end();
	return status;
}

static void remember(const struct rt_link *link, void *unused)
{
	module_remember(link);
}

static int monitor_run(const struct cli_args *args)
{
	struct monitor m = { .left = cli_get_number(args, "count",
						    UINT64_MAX) };
	const struct cli_value *timeout = cli_get(args, "timeout");
	int status = monitor_open(&m, args);

	if (!status) {
		m.rt = rt_open(NULL);
		/* Learn the names now: a deleted link cannot be looked up. */
		status = check_read(m.rt ? rt_link_dump(m.rt, GSN_LINK_KIND,
							remember, NULL) :
					   -errno);
	}
	if (!status)
		status = monitor_loop(&m, timeout ? interrupt_now_ms() +
							    timeout->number :
						    INTERRUPT_NEVER);
	rt_close(m.rt);
	gsnl_close(m.nl);
	return status;
}

static const struct cli_command commands[] = {
	{ "", "Print changes and events until interrupted", words, monitor_run,
	  .notes =
		  "With none of the first four words, all but data. \"overrun\" tells that the\n"
		  "kernel sent faster than they could be printed, and some were lost." },
	{}
};

CLI_OBJECT(monitor, "Changes and events of the kernel, as they happen",
	   commands);
