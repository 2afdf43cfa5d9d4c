// SPDX-License-Identifier: GPL-2.0-or-later
/* gsn agent: which agent answers, and what it runs. */
#include "cli/cli.h"

static const struct cli_command commands[] = {
	{ "show", "Show the agent's version, process and roles", NULL, cli_ask,
	  .notes =
		  "To start, stop or reload it, use \"systemctl\" on gsnd, or the signals of gsnd(8)." },
	{}
};

CLI_OBJECT(agent, "The agent itself", commands);
