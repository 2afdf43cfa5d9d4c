// SPDX-License-Identifier: GPL-2.0-or-later
/* Finds the object and the command that a line names, and runs the command. */
#include "cli/frame/command.h"

#include <strings.h>

#include "cli/frame/match.h"
#include "cli/frame/module.h"
#include "cli/frame/words.h"

static const struct {
	const char *name;
	const char *aliases;
} usual_aliases[] = { { "show", "list ls" },
		      { "del", "delete remove" },
		      { "change", "set modify" },
		      { "modify", "set change" },
		      {} };

const struct cli_object *command_next_object(const struct cli_object *object)
{
	const struct cli_object *next = NULL;

	command_for_each_entry(entry) {
		const char *name = (*entry)->name;

		if ((*entry)->help &&
		    (!object || strcmp(name, object->name) > 0) &&
		    (!next || strcmp(name, next->name) < 0))
			next = *entry;
	}
	return next;
}

const struct cli_command *command_next(const struct cli_object *object,
				       const struct cli_command *command)
{
	bool passed = false;

	if (!command)
		return object->commands;
	if (command[1].name)
		return command + 1;
	/* The object's own table comes first, then those of other files. */
	for (const struct cli_command *own = object->commands; own->name; own++)
		passed |= own == command;
	command_for_each_entry(entry) {
		const struct cli_command *other = (*entry)->commands;

		if (*entry == object || strcmp((*entry)->name, object->name))
			continue;
		if (passed)
			return other;
		for (; other->name; other++)
			passed |= other == command;
	}
	return NULL;
}

const struct cli_object *command_find_object(const char *typed,
					     struct fault *fault)
{
	struct match match = { .typed = typed };

	command_for_each_entry(entry) {
		if (match_is((*entry)->name, typed) && (*entry)->help)
			return *entry;
	}
	for (const struct cli_object *object = command_next_object(NULL);
	     object; object = command_next_object(object))
		match_offer(&match, object->name, object);
	if (!match_item(&match))
		match_fail(&match, "object", fault);
	return match_item(&match);
}

/* Whether @typed begins one of the names in @list, which spaces part. */
static bool begins_alias(const char *list, const char *typed)
{
	for (; list && *typed; list = strchr(list, ' ')) {
		list += *list == ' ';
		if (!strncasecmp(list, typed, strlen(typed)))
			return true;
	}
	return false;
}

static bool has_alias(const struct cli_command *command, const char *typed)
{
	for (size_t i = 0; usual_aliases[i].name; i++) {
		if (!strcmp(usual_aliases[i].name, command->name) &&
		    begins_alias(usual_aliases[i].aliases, typed))
			return true;
	}
	return begins_alias(command->aliases, typed);
}

const struct cli_command *command_find(const struct cli_object *object,
				       const char *typed, struct fault *fault)
{
	struct match match = { .typed = typed };
	const struct cli_command *aliased = NULL;
	unsigned int aliases = 0;

	command_for_each(command, object) {
		if (match_is(command->name, typed))
			return command;
	}
	command_for_each(command, object) {
		match_offer(&match, command->name, command);
		if (has_alias(command, typed)) {
			aliased = command;
			aliases++;
		}
	}
	if (!match.count && aliases == 1)
		return aliased;
	if (!match_item(&match))
		match_fail(&match, "command", fault);
	return match_item(&match);
}

static bool is_help(const char *typed)
{
	if (!typed || (*typed != 'h' && *typed != '-'))
		return false;
	return !strncmp(typed, "help", strlen(typed)) || !strcmp(typed, "-h") ||
	       !strcmp(typed, "--help");
}

/* If the unknown word belongs to another command, the error names that one. */
static __cold int fail_words(const struct cli_args *args, const char *unknown,
			     struct fault *fault)
{
	const char *object = args->object->name, *name = args->command->name;
	const struct cli_command *owner = NULL;

	command_for_each(other, args->object) {
		words_for_each(word, other->words) {
			if (unknown && !owner && !strcmp(word->name, unknown))
				owner = other;
		}
	}
	if (owner)
		fault_set(fault,
			  "\"%s\" is a word of \"%s %s\", but not of \"%s %s\"",
			  unknown, object, owner->name, object, name);
	return cli_fail(CLI_USAGE, "%s; try \"gsn %s %s%shelp\"", fault->text,
			object, name, *name ? " " : "");
}

static int run_words(const struct cli_object *object,
		     const struct cli_command *command, char *const *argv,
		     bool help)
{
	struct cli_args args = { object, command };
	struct words words;
	struct fault fault;

	if (!help && words_parse(&words, command->words, argv, &fault))
		return fail_words(&args, words.unknown, &fault);
	/* If "pdp flush" ignored -6, it would delete more than was meant. */
	if (cli_options.family && !command->by_family && !help && !words.help)
		return cli_fail(
			CLI_USAGE,
			"\"%s%s%s\" does not select by address family; leave out -%d",
			object->name, *command->name ? " " : "", command->name,
			cli_options.family == AF_INET ? 4 : 6);
	if (!command->queued && !module_settle())
		return CLI_REFUSED;
	if (help || words.help) {
		help_command(object, command);
		return CLI_OK;
	}
	args.values = words.values;
	args.count = words.count;
	return command->run(&args);
}

static int run_object(const struct cli_object *object, char *const *argv,
		      bool help)
{
	const struct cli_command *command;
	struct fault fault;

	if (command_is_implied(object))
		return run_words(object, object->commands, argv, help);
	if (is_help(*argv) || (help && !*argv)) {
		if (*argv && argv[1])
			return run_object(object, argv + 1, true);
		help_object(object);
		return CLI_OK;
	}
	command = command_find(object, *argv ? *argv : "show", &fault);
	if (!command)
		return cli_fail(CLI_USAGE, "%s; try \"gsn %s help\"",
				*argv ? fault.text : "a command is missing",
				object->name);
	return run_words(object, command, *argv ? argv + 1 : argv, help);
}

static __cold int fail_object(const char *typed, const struct fault *fault)
{
	static const struct {
		const char *typed;
		const char *advice;
	} habits[] = { { "version", "gsn --version" },
		       { "status", "gsn doctor" },
		       { "show", "gsn OBJECT show" },
		       { "list", "gsn OBJECT show" },
		       { "add", "gsn OBJECT add" },
		       { "del", "gsn OBJECT del" },
		       { "tunnel", "gsn pdp" },
		       { "context", "gsn pdp" },
		       { "mobile", "gsn ms" },
		       { "stats", "gsn -s link show" },
		       { "config", "man gsnd.conf" },
		       { "start", "systemctl start gsnd" },
		       { "stop", "systemctl stop gsnd" },
		       { "restart", "systemctl restart gsnd" },
		       { "reload", "gsn agent reload" },
		       {} };

	for (size_t i = 0; habits[i].typed; i++) {
		if (!strcmp(habits[i].typed, typed))
			return cli_fail(
				CLI_USAGE,
				"unknown object \"%s\"; try \"%s\" or \"gsn help\"",
				typed, habits[i].advice);
	}
	return cli_fail(CLI_USAGE, "%s; try \"gsn help\"", fault->text);
}

int command_run(char *const *argv)
{
	const struct cli_object *object;
	bool help = is_help(*argv);
	struct fault fault;

	if (help && !*++argv) {
		help_main(stdout);
		return CLI_OK;
	}
	object = command_find_object(*argv, &fault);
	if (!object)
		return fail_object(*argv, &fault);
	return run_object(object, argv + 1, help);
}
