/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Files of commands, as any editor saves them: UTF-8 or UTF-16, with any line
 * ending. A word that begins with # starts a comment, a backslash at the end
 * joins the next line, and a word may stand in '...', or in "..." with \", \\
 * and \xNN.
 */
#ifndef GSN_CLI_FRAME_LINES_H
#define GSN_CLI_FRAME_LINES_H

#include "cli/frame/cli.h"

#define LINES_WORDS_MAX 512

/* Splits @line in place, into @argv up to a NULL. 0, or -1 with a fault. */
int lines_split(char *line, char *argv[LINES_WORDS_MAX + 1],
		struct fault *fault);

/* Opens a file, or standard input for "-". -1 once it has printed why not. */
int lines_open(const char *path);

/* Gives an enum cli_status. @argv has at least one word. */
typedef int lines_fn(char *const *argv, void *arg);

/*
 * Calls @fn for each line, with print_origin set. Queued changes are sent
 * before each read, and at the end. Stops at the first failure unless there is
 * -force, and returns the highest enum cli_status. A queued change that was
 * refused shows in module_refused() instead.
 */
int lines_run(int fd, const char *path, lines_fn *fn, void *arg);

#endif
