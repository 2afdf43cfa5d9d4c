// SPDX-License-Identifier: GPL-2.0-or-later
/* gsn: the options, and what they start. */
#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "cli/frame/command.h"
#include "cli/frame/match.h"
#include "cli/frame/module.h"
#include "cli/frame/print.h"
#include "netlink/netns.h"

struct option {
	const char *name;
	char letter;
	bool *flag;
	const char **value;
	const char *meta;
};

static const char *batch;
static bool version, help, complete, ipv4, ipv6;

static const struct option options[] = {
	{ "json", 'j', &cli_options.json },
	{ "pretty", 'p', &cli_options.pretty },
	{ "stats", 's', &cli_options.stats },
	{ "details", 'd', &cli_options.details },
	{ "brief", 0, &cli_options.brief },
	{ "oneline", 'o', &cli_options.oneline },
	{ "4", '4', &ipv4 },
	{ "6", '6', &ipv6 },
	{ "force", 'f', &cli_options.force },
	{ "netns", 'n', NULL, &cli_options.netns, "NETNS" },
	{ "socket", 'S', NULL, &cli_options.socket, "SOCKET" },
	{ "batch", 'b', NULL, &batch, "FILE" },
	{ "version", 'V', &version },
	{ "help", 'h', &help },
	{ "complete", 0, &complete },
	{}
};

static const struct option *find_option(const char *typed, struct fault *fault)
{
	struct match match = { .typed = typed + 1 + (typed[1] == '-') };

	for (const struct option *option = options; option->name; option++) {
		if (option->letter && match.typed[0] == option->letter &&
		    !match.typed[1])
			return option;
		match_offer(&match, option->name, option);
	}
	if (match_item(&match))
		return match_item(&match);
	match.typed = typed;
	match_fail(&match, "option", fault);
	return NULL;
}

/* Returns the words after the options, or NULL. */
static char **parse_options(char **argv, struct fault *fault)
{
	while (*argv && **argv == '-' && !complete) {
		const char *typed = *argv++;
		const struct option *option = find_option(typed, fault);

		if (!option)
			return NULL;
		if (option->flag) {
			*option->flag = true;
		} else if (*argv) {
			*option->value = *argv++;
		} else {
			fault_set(fault, "\"%s\" needs a value: %s %s", typed,
				  typed, option->meta);
			return NULL;
		}
	}
	if (ipv4 && ipv6) {
		fault_set(fault, "give -4 or -6, or neither for both families");
		return NULL;
	}
	if (ipv4 || ipv6)
		cli_options.family = ipv4 ? AF_INET : AF_INET6;
	return argv;
}

static int enter_netns(const char *name)
{
	int home, err = netns_enter(name, &home);

	if (home >= 0)
		close(home);
	if (err == -ENOENT)
		return cli_fail(
			CLI_REFUSED,
			"there is no network namespace \"%s\"; \"ip netns\" lists them",
			name);
	if (err)
		return cli_fail(CLI_REFUSED,
				"cannot enter network namespace \"%s\": %s",
				name,
				err == -EPERM ? "run it as root, or with sudo" :
						strerror(-err));
	return CLI_OK;
}

static void complete_line(char **argv)
{
	const char *typed = *argv;

	if (!typed || *typed != '-' || argv[1]) {
		complete_words(argv);
		return;
	}
	for (const struct option *option = options; option->flag != &complete;
	     option++) {
		if (!strncmp(option->name, typed + 1, strlen(typed + 1)))
			printf("-%s\n", option->name);
	}
}

static int run(char **argv)
{
	int status;

	if (version) {
		print_raw();
		puts("gsn " GSN_VERSION);
		return CLI_OK;
	}
	if (help || (!*argv && !batch && !complete)) {
		help_main(help ? stdout : stderr);
		return help ? CLI_OK : CLI_USAGE;
	}
	if (batch && *argv)
		return cli_fail(
			CLI_USAGE,
			"-batch takes its commands from the file: leave out \"%s\"",
			*argv);
	status = enter_netns(cli_options.netns);
	if (status)
		return status;
	if (complete)
		complete_line(argv);
	else
		status = batch ? batch_run(batch) : command_run(argv);
	module_flush();
	return module_refused() ? CLI_REFUSED : status;
}

int main(int argc, char **argv)
{
	struct fault fault;
	int status;

	argv = parse_options(argv + (argc > 0), &fault);
	if (!argv)
		return cli_fail(CLI_USAGE, "%s; try \"gsn help\"", fault.text);
	status = print_finish(run(argv));
	module_close();
	return status;
}
