// SPDX-License-Identifier: GPL-2.0-or-later
/* gsn -batch: a command from each line of a file. */
#include <unistd.h>

#include "cli/frame/command.h"
#include "cli/frame/lines.h"
#include "cli/frame/match.h"

static int run_line(char *const *argv, void *unused)
{
	/* Lines are often pasted from a shell script. */
	if (match_is("gsn", *argv) && argv[1])
		argv++;
	if (**argv == '-')
		return cli_fail(
			CLI_USAGE,
			"an option such as \"%s\" goes on the command line, with -batch",
			*argv);
	return command_run(argv);
}

int batch_run(const char *path)
{
	int fd = lines_open(path);
	int status;

	if (fd < 0)
		return CLI_USAGE;
	status = lines_run(fd, path, run_line, NULL);
	close(fd);
	return status;
}
