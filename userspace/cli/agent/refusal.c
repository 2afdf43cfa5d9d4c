// SPDX-License-Identifier: GPL-2.0-or-later
/* gsn refusal: why the agent's roles have turned subscribers away. */
#include "cli/frame/cli.h"

static const char *const roles[] = { "ggsn", "sgsn", "hlr", NULL };

static const struct cli_word show_words[] = {
	{ "imsi", CLI_IMSI, CLI_BARE, "only this subscriber's" },
	{ "role", CLI_CHOICE, .help = "only those of this role of ours",
	  .choices = roles },
	{}
};

static const struct cli_field fields[] = {
	{ "imsi", .column = 15 },
	{ "role", .column = 4 },
	{ "procedure", CLI_F_BARE },
	{ "apn" },
	{ "peer" },
	{ "age", CLI_F_SECONDS, .column = 9 },
	{ "count", .column = 5 },
	{ "cause", CLI_F_LINE, .column = 1 },
	{ "reason", CLI_F_LINE | CLI_F_BARE },
	{}
};

static const struct cli_command commands[] = {
	{ "show", "List the latest refusals, the newest last", show_words,
	  cli_ask, fields,
	  "If an IMSI has none, ask the agent of the other role, and try \"gsn doctor\"." },
	{}
};

CLI_OBJECT(refusal, "Why subscribers could not connect", commands);
