// SPDX-License-Identifier: GPL-2.0-or-later
/* gsn cell and gsn handset: what the SGSN sees on Gb. */
#include "cli/frame/cli.h"

static const struct cli_word cell_words[] = {
	{ "nsei", CLI_UINT, 0, "only this NS entity's", .max = UINT16_MAX }, {}
};

static const struct cli_field cell_fields[] = {
	{ "cell", CLI_F_BARE, .column = 22 },
	{ "state", CLI_F_BARE, .column = 9 },
	{ "nsei" },
	{ "bvci" },
	{ "peer", CLI_F_FAMILY, .column = 15 },
	{ "port" },
	{ "handsets", .column = 1 },
	{ "pfc", CLI_F_LINE | CLI_F_DETAILS },
	{ "rate", CLI_F_DETAILS | CLI_F_RATE },
	{ "bucket", CLI_F_DETAILS },
	{ "handset_rate", CLI_F_DETAILS | CLI_F_RATE },
	{ "handset_bucket", CLI_F_DETAILS },
	{ "up_frames", CLI_F_LINE | CLI_F_STATS },
	{ "up_bytes", CLI_F_STATS },
	{ "down_frames", CLI_F_STATS },
	{ "down_bytes", CLI_F_STATS },
	{ "discarded", CLI_F_STATS },
	{}
};

static const struct cli_command cell_commands[] = {
	{ "show", "List the cells that are connected", cell_words, cli_ask,
	  cell_fields, .by_family = true },
	{}
};

CLI_OBJECT(cell, "The SGSN's cells on Gb", cell_commands);

static const struct cli_word handset_words[] = {
	{ "imsi", CLI_IMSI, CLI_BARE, "only this subscriber" }, {}
};

static const struct cli_field handset_fields[] = {
	{ "imsi", CLI_F_BARE, .column = 15 },
	{ "state", CLI_F_BARE, .column = 9 },
	{ "cell", .column = 22 },
	{ "cipher", .column = 1 },
	{ "nsapis" },
	{ "queued", CLI_F_NONZERO },
	{ "imei", CLI_F_LINE | CLI_F_DETAILS },
	{ "ptmsi", CLI_F_DETAILS },
	{ "tlli", CLI_F_DETAILS },
	{ "nsei", CLI_F_DETAILS },
	{ "bvci", CLI_F_DETAILS },
	{ "drx", CLI_F_DETAILS },
	{ "authenticated", CLI_F_DETAILS | CLI_F_FLAG },
	{ "quiet_ms", CLI_F_DETAILS | CLI_F_MS, "quiet" },
	{}
};

static const struct cli_command handset_commands[] = {
	{ "show", "List the mobiles that are attached", handset_words, cli_ask,
	  handset_fields },
	{}
};

CLI_OBJECT(handset, "The SGSN's mobiles on Gb", handset_commands);
