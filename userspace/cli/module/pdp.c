// SPDX-License-Identifier: GPL-2.0-or-later
/* gsn pdp: the kernel's contexts. */
#include "cli/module/pdp.h"

#include "cli/frame/module.h"
#include "cli/module/packet.h"
#include "cli/module/save.h"

#define WORD_PEER(flags, help) \
	{ "peer", CLI_ADDR, flags, help, .id = PDP_W_PEER }
#define WORD_PEER_TEID(flags)                          \
	{ "peer-teid", CLI_UINT,                       \
	  flags,       "the peer's tunnel identifier", \
	  "TEID",      .id = PDP_W_PEER_TEID }

static const struct cli_word setting_words[] = {
	{ "mbr-up", CLI_RATE, 0,
	  "the maximum bit rate from the mobile; 0 for none",
	  .id = PDP_W_MBR_UP },
	{ "mbr-down", CLI_RATE, 0, "the same towards the mobile",
	  .id = PDP_W_MBR_DOWN },
	{ "burst", CLI_TIME, 0, "how long the rate may be saved up",
	  .max = GSN_BURST_MAX, .id = PDP_W_BURST },
	{ "dscp", CLI_DSCP, 0,
	  "of the outer header: af21, ef, 0 to 63, or inherit",
	  .id = PDP_W_DSCP },
	{ "filter", CLI_FILTER, CLI_REPEAT,
	  "the packets that take this context", .id = PDP_W_FILTER },
	{ "threshold", CLI_SIZE, 0,
	  "raise an event once this much has passed in all",
	  .id = PDP_W_THRESHOLD },
	{ "peer-port", CLI_UINT, 0, "the peer's UDP port, if not the link's",
	  "PORT", 1, UINT16_MAX, .id = PDP_W_PEER_PORT },
	{ "sequence", CLI_BOOL, 0,
	  "send sequence numbers, whatever the link says",
	  .id = PDP_W_SEQUENCE },
	{ "dhcp", CLI_BOOL, 0, "pass received DHCPv4 to the agent",
	  .id = PDP_W_DHCP },
	{ "relay", CLI_BOOL, 0, "pass all that is received to the agent",
	  .id = PDP_W_RELAY },
	{ "hold", CLI_BOOL, 0, "hold the session's downlink packets",
	  .id = PDP_W_HOLD },
	PDP_WORD_RECORD,
	{}
};

const struct cli_word pdp_optional_words[] = {
	{ "nsapi", CLI_UINT, 0, "unique in the session; 5 unless given",
	  .max = GSN_NSAPI_MAX, .id = PDP_W_NSAPI },
	{ "linked-teid", CLI_UINT, 0,
	  "in place of ms: a context of the same session", "TEID", 1,
	  .id = PDP_W_LINKED_TEID },
	{ .more = setting_words }
};

static const struct cli_word add_words[] = {
	PDP_WORD_DEV(CLI_REQUIRED),
	PDP_WORD_MS(
		CLI_REPEAT,
		"the mobile's IPv4 address or IPv6 /64; give it twice for both"),
	PDP_WORD_TEID(CLI_REQUIRED),
	WORD_PEER(CLI_REQUIRED, "the other GSN"),
	WORD_PEER_TEID(CLI_REQUIRED),
	{ .more = pdp_optional_words }
};

static const struct cli_word change_words[] = {
	PDP_WORD_DEV(CLI_REQUIRED),
	PDP_WORD_TEID(CLI_REQUIRED),
	PDP_WORD_MS(CLI_REPEAT,
		    "an address of a family that the session lacks"),
	WORD_PEER(0, "the other GSN"),
	WORD_PEER_TEID(0),
	{ "end-marker", CLI_FLAG, 0, "send an End Marker down the old tunnel",
	  .id = PDP_W_END_MARKER },
	{ "nofilter", CLI_FLAG, 0, "remove all filters", .id = PDP_W_NOFILTER },
	{ .more = setting_words }
};

static const struct cli_word del_words[] = {
	PDP_WORD_DEV(CLI_REQUIRED),
	PDP_WORD_TEID(CLI_REQUIRED),
	{ "keep", CLI_FLAG, 0,
	  "only close it: TEID, counters and record stay until it is deleted again",
	  .id = PDP_W_KEEP },
	PDP_WORD_RECORD,
	{}
};

static const struct cli_word flush_words[] = { PDP_WORD_DEV(CLI_REQUIRED),
					       WORD_PEER(0, "only this peer's"),
					       {} };

static const struct cli_word show_words[] = { PDP_WORD_DEV(0),
					      PDP_WORD_TEID(0),
					      PDP_WORD_MS(0,
							  "only this mobile's"),
					      WORD_PEER(0, "only this peer's"),
					      {} };

static const struct cli_word get_words[] = { PDP_WORD_DEV(CLI_REQUIRED),
					     { .more = packet_words } };

static const struct cli_word inject_words[] = { PDP_WORD_DEV(CLI_REQUIRED),
						PDP_WORD_TEID(CLI_REQUIRED),
						{ .more = packet_words } };

static const struct cli_word file_words[] = {
	{ "file", CLI_FILE, CLI_BARE,
	  "standard output or input, unless given" },
	{}
};

static bool has_session(const struct cli_args *args)
{
	cli_for_each_value(value, args) {
		int id = value->word->id;

		if (id == PDP_W_MS || id == PDP_W_LINKED_TEID ||
		    ((id == PDP_W_DHCP || id == PDP_W_RELAY) && value->number))
			return true;
	}
	return false;
}

static int pdp_add(const struct cli_args *args)
{
	if (!has_session(args))
		return cli_fail(
			CLI_USAGE,
			"\"ms ADDRESS\" is missing; try \"gsn pdp add help\"");
	return pdp_submit(GSN_CMD_PDP_NEW, args);
}

static int pdp_change(const struct cli_args *args)
{
	if (args->count == 2)
		return cli_fail(
			CLI_USAGE,
			"there is nothing to change; try \"gsn pdp change help\"");
	if (cli_get(args, "nofilter") && cli_get(args, "filter"))
		return cli_fail(
			CLI_USAGE,
			"\"filter\" replaces all filters by itself; leave out \"nofilter\"");
	return pdp_submit(GSN_CMD_PDP_SET, args);
}

static int pdp_del(const struct cli_args *args)
{
	return pdp_submit(GSN_CMD_PDP_DEL, args);
}

static int pdp_flush(const struct cli_args *args)
{
	struct pdp_request req;
	int status = pdp_build(&req, GSN_CMD_PDP_FLUSH, args);

	return status ? status : module_request(&req.msg, NULL);
}

static int pdp_show(const struct cli_args *args)
{
	return pdp_select(args, pdp_print, NULL);
}

static int request_with_packet(const struct cli_args *args, uint8_t cmd,
			       struct gsnl_msg *reply)
{
	struct pdp_request req;
	struct packet packet;
	int status = packet_build(&packet, args);

	if (!status)
		status = pdp_build(&req, cmd, args);
	if (status)
		return status;
	gsnl_set_data(&req.msg, packet, packet.data, packet.len);
	return module_request(&req.msg, reply);
}

/* Shows the context, and of its filters only the one that chose it. */
static int pdp_get(const struct cli_args *args)
{
	struct gsnl_msg reply = {};
	struct gsnl_filters all;
	int status = request_with_packet(args, GSN_CMD_PDP_CLASSIFY, &reply);

	if (status)
		return status;
	all = reply.filters;
	reply.filters.count = 0;
	for (unsigned int i = 0; reply.has.filter_id && i < all.count; i++) {
		if (all.list[i].id == reply.filter_id)
			gsnl_set_filters(&reply, &all.list[i], 1);
	}
	pdp_print(&reply, NULL);
	return CLI_OK;
}

static int pdp_inject(const struct cli_args *args)
{
	return request_with_packet(args, GSN_CMD_PDP_INJECT, NULL);
}

static int pdp_save(const struct cli_args *args)
{
	return save_write(cli_get_text(args, "file"));
}

static int pdp_restore(const struct cli_args *args)
{
	return save_restore(cli_get_text(args, "file"));
}

static const struct cli_command commands[] = {
	{ "add", "Install a context, for the mobile that \"ms\" names",
	  add_words, pdp_add,
	  .notes =
		  "Example:\n"
		  "  gsn pdp add dev gsn0 ms 10.45.0.2 teid 100 peer 192.0.2.2 peer-teid 200",
	  .queued = true },
	{ "change", "Change a context, all at once", change_words, pdp_change,
	  .notes =
		  "Filters that are given replace all earlier ones; \"gsn tft\" edits them singly.",
	  .queued = true },
	{ "del", "Delete a context; -s prints its final counters", del_words,
	  pdp_del, .queued = true },
	{ "flush", "Delete all contexts of a link", flush_words, pdp_flush },
	{ "show", "List contexts; -s adds counters", show_words, pdp_show,
	  .by_family = true },
	{ "get",
	  "Ask the kernel which context a packet would take, and by which filter",
	  get_words, pdp_get,
	  .notes =
		  "Example:\n"
		  "  gsn pdp get dev gsn0 from 198.51.100.7 to 10.45.0.2 proto udp sport 5060" },
	{ "inject", "Send a packet to the peer, through a context",
	  inject_words, pdp_inject },
	{ "save",
	  "Write out all links, contexts, counters and dormant addresses",
	  file_words, pdp_save },
	{ "restore", "Bring back what \"save\" wrote", file_words,
	  pdp_restore },
	{}
};

CLI_OBJECT(pdp, "PDP contexts: the kernel's tunnels", commands);
