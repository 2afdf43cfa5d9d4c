// SPDX-License-Identifier: GPL-2.0-or-later
/* gsn camel: the SGSN's CAMEL points, by hand or from a script. */
#include "cli/frame/cli.h"

static const struct cli_word continue_words[] = {
	{ "id", CLI_UINT, CLI_BARE | CLI_REQUIRED, "the question" }, {}
};

static const struct cli_word release_words[] = {
	{ "cause", CLI_STRING, 0, "the SM cause, by name or number", "CAUSE" },
	{ .more = continue_words }
};

static const struct cli_field fields[] = { { "point", CLI_F_BARE },
					   { "id" },
					   { "imsi" },
					   { "nsapi" },
					   { "apn" },
					   { "address" },
					   { "address6" },
					   { "qos" },
					   {} };

static const struct cli_command commands[] = {
	{ "listen", "Print each CAMEL point as it is reached", NULL, cli_ask,
	  fields },
	{ "continue", "Let the procedure go on", continue_words, cli_ask },
	{ "release", "Refuse or deactivate the context", release_words,
	  cli_ask },
	{}
};

CLI_OBJECT(camel, "Service logic for the SGSN's PDP contexts", commands);
