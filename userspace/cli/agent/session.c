// SPDX-License-Identifier: GPL-2.0-or-later
/* gsn session: the sessions of the agent's GGSN and SGSN. */
#include "cli/frame/cli.h"

static const char *const roles[] = { "ggsn", "sgsn", NULL };

static const struct cli_word selectors[] = {
	{ "imsi", CLI_IMSI, CLI_BARE, "of this subscriber" },
	{ "msisdn", CLI_MSISDN, .help = "of this telephone number" },
	{ "address", CLI_ADDR,
	  .help = "with this IPv4 address, or with the /64 of this IPv6 address" },
	{ "apn", CLI_STRING, .help = "on this APN", .meta = "APN" },
	{ "peer", CLI_ADDR, .help = "with this SGSN, RNC or GGSN" },
	{ "nsapi", CLI_UINT, .help = "the context of this NSAPI",
	  .max = GSN_NSAPI_MAX },
	{ "role", CLI_CHOICE, .help = "where the agent has both",
	  .choices = roles },
	{}
};

static const struct cli_word del_words[] = {
	{ "all", CLI_FLAG, .help = "every session" },
	{ "reactivate", CLI_FLAG,
	  .help = "end the whole session, and ask the mobile to activate again" },
	{ .more = selectors }
};

static const struct cli_word modify_words[] = {
	{ "qos", CLI_QOS, CLI_REQUIRED | CLI_BARE, "the attributes to change" },
	{ "all", CLI_FLAG, .help = "every session" },
	{ .more = selectors }
};

static const struct cli_field context_fields[] = {
	{ "nsapi" },
	{ "state", CLI_F_BARE },
	{ "age", CLI_F_SECONDS },
	{ "teid" },
	{ "peer" },
	{ "peer_teid" },
	{ "direct_tunnel", CLI_F_FLAG },
	{ "qos", CLI_F_LINE },
	{ "charging_id", CLI_F_LINE | CLI_F_DETAILS },
	{ "charging_characteristics", CLI_F_DETAILS },
	{ "filters", .label = "filter" },
	{ "stats", CLI_F_STATS },
	{}
};

static const struct cli_field fields[] = {
	{ "imsi", .column = 15 },
	{ "msisdn" },
	{ "apn", .column = 16 },
	{ "address", CLI_F_FAMILY, .column = 15 },
	{ "address6", CLI_F_FAMILY | CLI_F_JOIN },
	{ "peer", .column = 15 },
	{ "role", .column = 1 },
	{ "network_requested", CLI_F_FLAG },
	{ "traced", CLI_F_FLAG },
	{ "type", CLI_F_LINE | CLI_F_DETAILS },
	{ "allocation", CLI_F_DETAILS },
	{ "lease", CLI_F_SECONDS | CLI_F_DETAILS },
	{ "imei", CLI_F_DETAILS },
	{ "link", CLI_F_DETAILS },
	{ "teid", CLI_F_DETAILS },
	{ "peer_teid", CLI_F_DETAILS },
	{ "contexts", .label = "context", .fields = context_fields },
	{}
};

static int show(const struct cli_args *args)
{
	struct cli_call call = { .command = "session show",
				 .args = cli_args_json(args),
				 .fields = fields };

	if (cli_options.stats)
		json_object_set_new(call.args, "stats", json_true());
	return cli_call(&call);
}

static int change(const struct cli_args *args)
{
	static const char *const words[] = { "all",	"imsi", "msisdn",
					     "address", "apn",	"peer" };

	for (size_t i = 0; i < sizeof(words) / sizeof(*words); i++)
		if (cli_get(args, words[i]))
			return cli_ask(args);
	return cli_fail(
		CLI_USAGE,
		"say which sessions: by imsi, msisdn, address, apn or peer, or \"all\"");
}

static const struct cli_command commands[] = {
	{ "show", "List sessions and their contexts", selectors, show, fields,
	  "With -s, each context's counters are shown too.",
	  .by_family = true },
	{ "modify", "Ask the peer for another QoS, and wait for its answer",
	  modify_words, change, fields,
	  "Example: gsn session modify imsi 001010000000001 qos mbr-down 1mbit",
	  "change" },
	{ "del", "Deactivate sessions, or with nsapi one context of each",
	  del_words, change, fields,
	  "The peer is told, and the command waits for its answer." },
	{}
};

CLI_OBJECT(session, "Subscribers' sessions in the agent", commands);
