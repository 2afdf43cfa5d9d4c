// SPDX-License-Identifier: GPL-2.0-or-later
/* gsn dormant: addresses whose packets are held while they have no context. */
#include "cli/frame/module.h"
#include "cli/module/pdp.h"

#define MS_HELP "an IPv4 address or IPv6 /64"

static const struct cli_word add_words[] = {
	PDP_WORD_DEV(CLI_REQUIRED),
	PDP_WORD_MS(CLI_REQUIRED, MS_HELP),
	{ "quiet", CLI_STRING, 0, "drop its packets for this long; 0 ends that",
	  "TIME|forever", .id = PDP_W_QUIET },
	PDP_WORD_RECORD,
	{}
};

static const struct cli_word del_words[] = { PDP_WORD_DEV(CLI_REQUIRED),
					     PDP_WORD_MS(CLI_REQUIRED, MS_HELP),
					     {} };

static const struct cli_word flush_words[] = { PDP_WORD_DEV(CLI_REQUIRED), {} };

static const struct cli_word show_words[] = {
	PDP_WORD_DEV(0), PDP_WORD_MS(0, "only this address; needs dev"), {}
};

static int dormant_add(const struct cli_args *args)
{
	return pdp_submit(GSN_CMD_DORMANT_NEW, args);
}

static int dormant_change(const struct cli_args *args)
{
	if (args->count == 2)
		return cli_fail(
			CLI_USAGE,
			"there is nothing to change; give \"quiet\" or \"record\"");
	return pdp_submit(GSN_CMD_DORMANT_SET, args);
}

static int dormant_del(const struct cli_args *args)
{
	return pdp_submit(GSN_CMD_DORMANT_DEL, args);
}

static int dormant_show(const struct cli_args *args)
{
	bool one = cli_get(args, "ms");
	struct pdp_request req;
	struct gsnl_msg reply;
	int status;

	if (one && !cli_get(args, "dev"))
		return cli_fail(CLI_USAGE, "\"ms\" needs \"dev LINK\" too");
	status = pdp_build(&req, GSN_CMD_DORMANT_GET, args);
	if (status)
		return status;
	if (!one)
		return module_dump(&req.msg, pdp_print, NULL);
	status = module_request(&req.msg, &reply);
	if (!status)
		pdp_print(&reply, NULL);
	return status;
}

static const struct cli_command commands[] = {
	{ "add",
	  "Hold an address's packets and raise \"wake\", whenever it has no context",
	  add_words, dormant_add, .queued = true },
	{ "change", "Change the quiet time or the record", add_words,
	  dormant_change, .queued = true },
	{ "del", "Forget an address, and drop what it holds", del_words,
	  dormant_del, .queued = true },
	{ "flush", "Forget all addresses of a link", flush_words, dormant_del,
	  .queued = true },
	{ "show", "List addresses, and how many packets each holds", show_words,
	  dormant_show, .by_family = true },
	{}
};

CLI_OBJECT(dormant, "Addresses whose packets wait for a context", commands);
