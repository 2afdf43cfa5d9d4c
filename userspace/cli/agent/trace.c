// SPDX-License-Identifier: GPL-2.0-or-later
/* gsn trace: one subscriber's signalling, as a capture file. */
#include "cli/frame/cli.h"

static const struct cli_word imsi_words[] = {
	{ "imsi", CLI_IMSI, CLI_BARE | CLI_REQUIRED, "the subscriber" }, {}
};

static const struct cli_word show_words[] = {
	{ "imsi", CLI_IMSI, CLI_BARE, "only this subscriber" }, {}
};

static const struct cli_field fields[] = { { "imsi", CLI_F_BARE },
					   { "origin" },
					   { "reference" },
					   { "messages" },
					   { "missed", CLI_F_NONZERO },
					   { "bytes", CLI_F_STATS },
					   { "file" },
					   {} };

static const struct cli_command commands[] = {
	{ "start", "Record a subscriber's signalling in a pcap file",
	  imsi_words, cli_ask, fields,
	  "\"gsn trace imsi IMSI\" does the same. An existing file is added to.",
	  "imsi" },
	{ "stop", "End a trace; its file stays", imsi_words, cli_ask, fields },
	{ "show", "List the running traces", show_words, cli_ask, fields },
	{}
};

CLI_OBJECT(trace, "Captures of one subscriber's signalling", commands);
