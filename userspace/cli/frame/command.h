/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The registered objects and commands: finding, running and describing them. */
#ifndef GSN_CLI_FRAME_COMMAND_H
#define GSN_CLI_FRAME_COMMAND_H

#include <stdio.h>

#include "cli/frame/cli.h"

extern const struct cli_object *const __start_gsn_cli_objects[];
extern const struct cli_object *const __stop_gsn_cli_objects[];

/* One entry for each CLI_OBJECT(), so a name may come up more than once. */
#define command_for_each_entry(entry)                                         \
	for (const struct cli_object *const *entry = __start_gsn_cli_objects; \
	     entry < __stop_gsn_cli_objects; entry++)

/* The object with a help text whose name follows @object's; NULL begins. */
const struct cli_object *command_next_object(const struct cli_object *object);
/* The command after @command among all of @object's name; NULL begins. */
const struct cli_command *command_next(const struct cli_object *object,
				       const struct cli_command *command);

#define command_for_each(command, object)                                    \
	for (const struct cli_command *command = command_next(object, NULL); \
	     command; command = command_next(object, command))

/* By name, abbreviation or alias. NULL with a fault. */
const struct cli_object *command_find_object(const char *typed,
					     struct fault *fault);
const struct cli_command *command_find(const struct cli_object *object,
				       const char *typed, struct fault *fault);

/* Whether the object takes words with no command before them. */
static inline bool command_is_implied(const struct cli_object *object)
{
	return !object->commands->name[0];
}

/* Runs "OBJECT COMMAND WORDS", up to a NULL. Gives an enum cli_status. */
int command_run(char *const *argv);
/* Runs each line of a file, or of standard input for "-". */
int batch_run(const char *path);

void help_main(FILE *out);
void help_object(const struct cli_object *object);
void help_command(const struct cli_object *object,
		  const struct cli_command *command);
/* Prints what the last of @argv could become, one a line. */
void complete_words(char *const *argv);

#endif
