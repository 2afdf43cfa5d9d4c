// SPDX-License-Identifier: GPL-2.0-or-later
/* gsn peer: the agent's GTP-C peers and the paths to them. */
#include "cli/frame/cli.h"

static const char *const roles[] = { "ggsn", "sgsn", "hlr", NULL };

static const struct cli_word show_words[] = {
	{ "address", CLI_ADDR, CLI_BARE, "only this peer" },
	{ "role", CLI_CHOICE, .help = "only the peers of this role of ours",
	  .choices = roles },
	{}
};

static const struct cli_field fields[] = {
	{ "address", CLI_F_BARE | CLI_F_FAMILY, .column = 15 },
	{ "role", .column = 4 },
	{ "state", .column = 7 },
	{ "contexts", .column = 1 },
	{ "recovery" },
	{ "rtt_us" },
	{ "silent", CLI_F_SECONDS | CLI_F_NONZERO },
	{ "restarts", CLI_F_NONZERO },
	{ "failures", CLI_F_NONZERO },
	{}
};

static const struct cli_command commands[] = {
	{ "show", "List the signalling peers and the state of each path",
	  show_words, cli_ask, fields, .by_family = true },
	{}
};

CLI_OBJECT(peer, "The agent's signalling peers", commands);
