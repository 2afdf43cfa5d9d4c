// SPDX-License-Identifier: GPL-2.0-or-later
/* gsn static: the GGSN's static addresses, and how calling them goes. */
#include "cli/frame/cli.h"

static const char *const states[] = {
	"idle",	  "queued",  "asking-hlr",  "notifying", "paging",
	"active", "backoff", "unreachable", NULL,
};

static const struct cli_word show_words[] = {
	{ "address", CLI_ADDR, CLI_BARE, "only this address" },
	{ "imsi", CLI_IMSI, .help = "of this subscriber" },
	{ "apn", CLI_STRING, .help = "on this APN", .meta = "APN" },
	{ "state", CLI_CHOICE, .help = "in this state", .choices = states },
	{}
};

static const struct cli_field fields[] = { { "address",
					     CLI_F_BARE | CLI_F_FAMILY },
					   { "imsi" },
					   { "apn" },
					   { "state" },
					   { "reason" },
					   { "retry_ms", CLI_F_MS, "retry-in" },
					   { "sgsn" },
					   {} };

static const struct cli_command commands[] = {
	{ "show", "List static addresses, and why each is waiting", show_words,
	  cli_ask, fields,
	  "To change them, edit the APN's static file and run \"gsn agent reload\".",
	  .by_family = true },
	{}
};

CLI_OBJECT(static, "The GGSN's static addresses", commands);
