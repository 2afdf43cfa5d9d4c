// SPDX-License-Identifier: GPL-2.0-or-later
/* gsn mm: the mobiles that an SGSN knows. */
#include "cli/frame/cli.h"

static const struct cli_word show_words[] = {
	{ "imsi", CLI_IMSI, CLI_BARE, "only this subscriber" },
	{ "msisdn", CLI_MSISDN, 0, "only this number" },
	{}
};

static const struct cli_word detach_words[] = {
	{ "imsi", CLI_IMSI, CLI_BARE | CLI_REQUIRED, "the subscriber" },
	{ "purge", CLI_FLAG, 0,
	  "also delete the MM context, and tell the HLR" },
	{}
};

static const struct cli_word trace_words[] = {
	{ "imsi", CLI_IMSI, CLI_BARE | CLI_REQUIRED, "the subscriber" },
	{ "reference", CLI_UINT, 0, "the Trace Reference; default 1",
	  .max = UINT16_MAX },
	{ "type", CLI_UINT, 0, "the Trace Type; default 0", .max = UINT8_MAX },
	{ "trigger-id", CLI_STRING, 0, "who has ordered the trace", "TEXT" },
	{ "omc-id", CLI_STRING, 0, "who is to get its records", "TEXT" },
	{ "off", CLI_FLAG, 0, "stop passing it on" },
	{}
};

static const struct cli_field fields[] = { { "imsi", CLI_F_BARE, .column = 15 },
					   { "state", CLI_F_BARE, .column = 9 },
					   { "msisdn" },
					   { "access", .column = 4 },
					   { "contexts", .column = 1 },
					   { "nps", CLI_F_NONZERO },
					   { "mnrg", CLI_F_FLAG },
					   { "camel", CLI_F_FLAG },
					   { "trace_reference" },
					   { "age", CLI_F_SECONDS },
					   { "imei", CLI_F_DETAILS },
					   { "drx", CLI_F_DETAILS },
					   { "requests", 0, "request" },
					   {} };

static const struct cli_command commands[] = {
	{ "show", "List MM contexts", show_words, cli_ask, fields },
	{ "detach", "Detach a mobile, which ends its PDP contexts",
	  detach_words, cli_ask },
	{ "trace", "Have GGSN and radio side trace a subscriber", trace_words,
	  cli_ask },
	{}
};

CLI_OBJECT(mm, "The mobiles that the SGSN knows", commands);
