// SPDX-License-Identifier: GPL-2.0-or-later
/* gsn tft: a context's packet filters, one at a time. */
#include "cli/frame/module.h"
#include "cli/module/pdp.h"
#include "core/filter.h"

static const struct cli_word context_words[] = { PDP_WORD_DEV(CLI_REQUIRED),
						 PDP_WORD_TEID(CLI_REQUIRED),
						 {} };

static const struct cli_word add_words[] = {
	PDP_WORD_DEV(CLI_REQUIRED),
	PDP_WORD_TEID(CLI_REQUIRED),
	{ "filter", CLI_FILTER, CLI_REQUIRED | CLI_BARE | CLI_REPEAT,
	  "the word \"filter\" begins a further one", .id = PDP_W_FILTER },
	{}
};

static const struct cli_word del_words[] = {
	PDP_WORD_DEV(CLI_REQUIRED),
	PDP_WORD_TEID(CLI_REQUIRED),
	{ "id", CLI_UINT, CLI_REQUIRED | CLI_REPEAT, "the filter",
	  .max = GSN_FILTER_ID_MAX, .id = PDP_W_FILTER_ID },
	{}
};

static const struct cli_word show_words[] = { PDP_WORD_DEV(0),
					      PDP_WORD_TEID(0),
					      PDP_WORD_MS(0,
							  "only this mobile's"),
					      {} };

static int tft_submit(const struct cli_args *args, enum gsn_tft_op op)
{
	struct pdp_request req;
	int status = pdp_build(&req, GSN_CMD_PDP_SET, args);

	if (status)
		return status;
	req.msg.has.filters = true;
	gsnl_set(&req.msg, tft_op, op);
	return module_submit(&req.msg, module_submitted);
}

static int tft_add(const struct cli_args *args)
{
	return tft_submit(args, GSN_TFT_ADD);
}

static int tft_replace(const struct cli_args *args)
{
	return tft_submit(args, GSN_TFT_REPLACE);
}

static int tft_del(const struct cli_args *args)
{
	return tft_submit(args, GSN_TFT_DELETE);
}

static int tft_flush(const struct cli_args *args)
{
	return tft_submit(args, GSN_TFT_SET);
}

static void print_filters(const struct gsnl_msg *msg, void *unused)
{
	struct gsnl_msg context = gsnl_msg_pdp(0, msg->ifindex, msg->teid);

	for (unsigned int i = 0; i < msg->filters.count; i++) {
		json_t *item = pdp_to_json(json_object(), &context);

		json_object_update_new(item,
				       filter_to_json(&msg->filters.list[i]));
		cli_item(item, NULL);
	}
}

static int tft_show(const struct cli_args *args)
{
	return pdp_select(args, print_filters, NULL);
}

static const struct cli_command commands[] = {
	{ "add", "Add filters to a context", add_words, tft_add,
	  .notes =
		  "Example:\n"
		  "  gsn tft add dev gsn0 teid 101 id 2 prec 11 dir down proto tcp local-port 22",
	  .queued = true },
	{ "replace", "Replace the filters with these ids, or add them",
	  add_words, tft_replace, .aliases = "change set", .queued = true },
	{ "del", "Delete filters", del_words, tft_del, .queued = true },
	{ "flush", "Delete all filters of a context", context_words, tft_flush,
	  .queued = true },
	{ "show", "List filters", show_words, tft_show },
	{}
};

CLI_OBJECT(tft, "Traffic flow templates: which packets take which context",
	   commands);
