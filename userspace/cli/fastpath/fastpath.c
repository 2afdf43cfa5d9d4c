// SPDX-License-Identifier: GPL-2.0-or-later
/* gsn fastpath: devices on which the module takes packets before the stack. */
#include "cli/module/fastpath.h"

#include "cli/doctor/bypass.h"
#include "cli/frame/module.h"
#include "core/fastpath/xdp.h"

static const struct cli_word del_words[] = {
	{ "dev", CLI_STRING, CLI_REQUIRED | CLI_BARE, "the device", "DEVICE" },
	{}
};

static const struct cli_word show_words[] = {
	{ "dev", CLI_STRING, CLI_BARE, "only this device", "DEVICE" }, {}
};

#define COUNTER_FIELD(id, name) { #name, CLI_F_NONZERO },
static const struct cli_field counter_fields[] = { GSN_FASTPATH_COUNTERS(
	COUNTER_FIELD){} };

static const struct cli_field fields[] = {
	{ "dev", CLI_F_BARE, .column = 15 },
	{ "mode", .column = 7 },
	{ "links", 0, "link" },
	{ "program" },
	{ "counters", CLI_F_BARE | CLI_F_STATS, .fields = counter_fields },
	{}
};

static const char *const program_states[] = {
	[XDP_STATE_NONE] = "missing",	 [XDP_STATE_ALONE] = "attached",
	[XDP_STATE_SHARED] = "shared",	 [XDP_STATE_DISPATCHER] = "missing",
	[XDP_STATE_FOREIGN] = "missing", [XDP_STATE_UNKNOWN] = "unknown",
};

struct selection {
	uint32_t ifindex; /* 0 for all */
	bool found;
};

static void warn(enum doctor_status status, const char *finding,
		 const char *remedy)
{
	cli_fail(CLI_OK, "warning: %s; %s", finding, remedy);
}

static int fail_none(const char *dev)
{
	return cli_fail(CLI_REFUSED,
			"%s has no fast path; \"gsn fastpath show\" lists them",
			dev);
}

static int run_add(const struct cli_args *args)
{
	struct fastpath fastpath;
	struct fault fault;
	struct nat nat;
	int status = fastpath_build(&fastpath, args);

	if (status)
		return status;
	if (fastpath_add(module_gsnl(), &fastpath, &fault))
		return cli_fail(CLI_REFUSED, "%s: %s",
				cli_get_text(args, "dev"), fault.text);
	bypass_check(&fastpath, cli_get_text(args, "dev"),
		     nat_read(&nat) ? &nat : NULL, warn);
	nat_free(&nat);
	return CLI_OK;
}

static int run_del(const struct cli_args *args)
{
	const char *dev = cli_get_text(args, "dev");
	struct fault fault;
	uint32_t ifindex;
	bool found;

	if (fastpath_find_device(dev, &ifindex))
		return CLI_REFUSED;
	if (fastpath_del(module_gsnl(), ifindex, &found, &fault))
		return cli_fail(CLI_REFUSED, "%s: %s", dev, fault.text);
	return found ? CLI_OK : fail_none(dev);
}

static void flush_device(const struct rt_link *device, void *status)
{
	struct fault fault;
	bool found;

	if (fastpath_del(module_gsnl(), device->ifindex, &found, &fault))
		*(int *)status = cli_fail(CLI_REFUSED, "%s: %s", device->name,
					  fault.text);
}

static void ignore(const struct fastpath *fastpath, void *unused)
{
}

/* Listing them first tells once, not for each device, that we may not. */
static int run_flush(const struct cli_args *args)
{
	int err, status = fastpath_each(ignore, NULL);

	if (status || !module_rt())
		return CLI_REFUSED;
	err = rt_link_dump(module_rt(), NULL, flush_device, &status);
	return module_rt_status(err, "list", "devices") ?: status;
}

static void show_one(const struct fastpath *fastpath, void *arg)
{
	struct selection *selection = arg;
	json_t *item;

	if (selection->ifindex && selection->ifindex != fastpath->ifindex)
		return;
	selection->found = true;
	item = fastpath_to_json(fastpath);
	if (fastpath->mode == GSN_FASTPATH_XDP)
		json_object_set_new(item, "program",
				    json_string(program_states[xdp_state_of(
					    (int)fastpath->ifindex)]));
	cli_item(item, fields);
}

static int run_show(const struct cli_args *args)
{
	const char *dev = cli_get_text(args, "dev");
	struct selection selection = {};

	if ((dev && fastpath_find_device(dev, &selection.ifindex)) ||
	    fastpath_each(show_one, &selection))
		return CLI_REFUSED;
	return dev && !selection.found ? fail_none(dev) : CLI_OK;
}

static const struct cli_command commands[] = {
	{ "add", "Take the links' packets from a device before the stack does",
	  fastpath_add_words, run_add,
	  .notes =
		  "Add mode xdp to the devices of both sides, Gn and Gi. Mode ingress serves Gn." },
	{ "del", "Give a device's packets back to the stack", del_words,
	  run_del },
	{ "flush", "Remove every fast path, as unloading the module requires",
	  NULL, run_flush },
	{ "show", "List fast paths; with -s, what they carried and passed on",
	  show_words, run_show },
	{}
};

CLI_OBJECT(fastpath, "Shortcuts past the network stack", commands);
