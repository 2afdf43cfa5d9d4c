// SPDX-License-Identifier: GPL-2.0-or-later
/* gsn agent: which agent answers, what it runs, and its reload. */
#include "cli/frame/cli.h"

static const struct cli_command commands[] = {
	{ "show", "Show the agent's version, process and roles", NULL, cli_ask,
	  .notes =
		  "To start or stop it, use \"systemctl\" on gsnd, or the signals of gsnd(8)." },
	{ "reload", "Have the agent read its configuration again", NULL,
	  cli_ask,
	  .notes =
		  "If the agent refuses the file, this says why, and the exit status is 2." },
	{}
};

CLI_OBJECT(agent, "The agent itself", commands);
