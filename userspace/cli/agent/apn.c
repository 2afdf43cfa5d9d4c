// SPDX-License-Identifier: GPL-2.0-or-later
/* gsn apn: the GGSN's access points. */
#include "cli/frame/cli.h"

static const struct cli_word show_words[] = {
	{ "name", CLI_STRING, CLI_BARE, "only this one", "APN" }, {}
};

static const struct cli_field fields[] = {
	{ "name", CLI_F_BARE, .column = 16 },
	{ "state", CLI_F_BARE, .column = 8 },
	{ "default", CLI_F_FLAG },
	{ "aliases", .label = "alias" },
	{ "link", .column = 15 },
	{ "vrf" },
	{ "mtu" },
	{ "sessions", .column = 7 },
	{ "contexts" },
	{ "foreign_contexts", CLI_F_NONZERO },
	{ "charging_alarm", CLI_F_FLAG },
	{ "records_waiting", CLI_F_NONZERO },
	{ "pools", CLI_F_LINE | CLI_F_FAMILY, "pool", .column = 1 },
	{ "pool_size", CLI_F_NONZERO },
	{ "pool_free" },
	{ "pool6_size", CLI_F_NONZERO },
	{ "pool6_free", CLI_F_NONZERO },
	{ "gateway", CLI_F_LINE | CLI_F_FAMILY },
	{ "gateway6", CLI_F_FAMILY },
	{ "dns" },
	{ "dhcp_server" },
	{ "static_pools", CLI_F_LINE | CLI_F_FAMILY, "static-pool" },
	{ "static_addresses", CLI_F_NONZERO },
	{ "network_request", CLI_F_FLAG },
	{ "qos", CLI_F_LINE },
	{}
};

static const struct cli_command commands[] = {
	{ "show", "List APNs, with their links and the use of their pools",
	  show_words, cli_ask, fields, .by_family = true },
	{}
};

CLI_OBJECT(apn, "The GGSN's access points", commands);
