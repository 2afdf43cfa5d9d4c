// SPDX-License-Identifier: GPL-2.0-or-later
/* gsn pdp restore. The whole file is checked before anything is changed. */
#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "cli/frame/lines.h"
#include "cli/frame/module.h"
#include "cli/frame/units.h"
#include "cli/frame/words.h"
#include "cli/module/fastpath.h"
#include "cli/module/link.h"
#include "cli/module/pdp.h"
#include "cli/module/save.h"

struct restore {
	bool apply;
	bool begun, ended;
};

static const struct cli_word link_words[] = { { "foreign", CLI_FLAG },
					      { "alias", CLI_STRING },
					      { .more = link_add_words } };

static const struct cli_word address_words[] = {
	PDP_WORD_DEV(CLI_REQUIRED), { "local", CLI_PREFIX, CLI_REQUIRED }, {}
};

static const struct cli_word route_words[] = {
	PDP_WORD_DEV(CLI_REQUIRED),
	{ "to", CLI_PREFIX, CLI_REQUIRED },
	{ "via", CLI_ADDR },
	{ "src", CLI_ADDR },
	{ "table", CLI_UINT },
	{ "metric", CLI_UINT },
	{ "mtu", CLI_UINT },
	{ "protocol", CLI_UINT, .max = UINT8_MAX },
	{}
};

static const struct cli_word pdp_words[] = {
	PDP_WORD_DEV(CLI_REQUIRED),
	PDP_WORD_TEID(CLI_REQUIRED),
	PDP_WORD_MS(CLI_REPEAT, NULL),
	{ "peer", CLI_ADDR, .id = PDP_W_PEER },
	{ "peer-teid", CLI_UINT, .id = PDP_W_PEER_TEID },
	{ "stats", CLI_STRING, CLI_REQUIRED, .id = PDP_W_STATS },
	{ "closed", CLI_FLAG, .id = PDP_W_CLOSED },
	{ .more = pdp_optional_words }
};

static const struct cli_word dormant_words[] = {
	PDP_WORD_DEV(CLI_REQUIRED),
	PDP_WORD_MS(CLI_REQUIRED, NULL),
	{ "quiet", CLI_STRING, .id = PDP_W_QUIET },
	PDP_WORD_RECORD,
	{}
};

/* A link that the user has made beforehand stays as it is. */
static int restore_link(const struct cli_args *args)
{
	const char *alias = cli_get_text(args, "alias");
	struct rt_link link, found;
	int status = link_build(&link, args);

	if (status)
		return status;
	if (!rt_link_get(module_rt(), link.name, 0, &found)) {
		if (rt_link_is_gsn(&found) && found.role == link.role)
			return CLI_OK;
		return cli_fail(
			CLI_REFUSED,
			"there is a link \"%s\" of another kind or role; delete it first",
			link.name);
	}
	if (cli_get(args, "foreign"))
		return cli_fail(
			CLI_REFUSED,
			"%s had its UDP port in another namespace; make it from there with \"gsn link add %s ... netns NETNS\", then restore",
			link.name, link.name);
	link.has.alias = alias;
	snprintf(link.alias, sizeof(link.alias), "%s", alias ? alias : "");
	return link_create(&link, NULL);
}

static int restore_address(const struct cli_args *args)
{
	const struct cli_value *local = cli_get(args, "local");
	uint32_t ifindex = module_ifindex(cli_get_text(args, "dev"));

	if (!ifindex)
		return CLI_REFUSED;
	return module_rt_status(rt_addr_add(module_rt(), ifindex,
					    &local->prefix),
				"add the address", local->text);
}

static int restore_route(const struct cli_args *args)
{
	const struct cli_value *to = cli_get(args, "to");
	const struct cli_value *via = cli_get(args, "via");
	const struct cli_value *src = cli_get(args, "src");
	struct rt_route route = {
		.dst = to->prefix,
		.ifindex = module_ifindex(cli_get_text(args, "dev")),
		.table = cli_get_number(args, "table", 0),
		.metric = cli_get_number(args, "metric", 0),
		.mtu = cli_get_number(args, "mtu", 0),
		.protocol = cli_get_number(args, "protocol", 0),
	};

	if (!route.ifindex)
		return CLI_REFUSED;
	if (via)
		route.gateway = via->addr;
	if (src)
		route.src = src->addr;
	return module_rt_status(rt_route_add(module_rt(), &route),
				"add the route to", to->text);
}

static int restore_pdp(const struct cli_args *args)
{
	return pdp_submit(GSN_CMD_PDP_NEW, args);
}

static int restore_dormant(const struct cli_args *args)
{
	return pdp_submit(GSN_CMD_DORMANT_NEW, args);
}

static int restore_fastpath(const struct cli_args *args)
{
	struct fastpath fastpath;
	struct fault fault;
	int status = fastpath_build(&fastpath, args);

	if (status || !fastpath_replace(module_gsnl(), &fastpath, &fault))
		return status;
	return cli_fail(CLI_REFUSED, "%s: %s", cli_get_text(args, "dev"),
			fault.text);
}

static const struct cli_command kinds[] = {
	{ "pdp", NULL, pdp_words, restore_pdp, .queued = true },
	{ "dormant", NULL, dormant_words, restore_dormant, .queued = true },
	{ "link", NULL, link_words, restore_link },
	{ "address", NULL, address_words, restore_address },
	{ "route", NULL, route_words, restore_route },
	{ "fastpath", NULL, fastpath_add_words, restore_fastpath },
	{}
};

static int check_header(char *const *argv)
{
	uint64_t version;

	if (strcmp(argv[0], SAVE_MAGIC) != 0 || !argv[1] ||
	    !units_parse_uint(argv[1], &version))
		return cli_fail(
			CLI_USAGE,
			"this file is not from \"gsn pdp save\"; for a file of commands, use \"gsn -batch\"");
	if (version != SAVE_VERSION)
		return cli_fail(
			CLI_USAGE,
			"the file has version %s and this gsn reads %d; use the gsn that saved it, or a later one",
			argv[1], SAVE_VERSION);
	return CLI_OK;
}

static int run_line(char *const *argv, void *arg)
{
	const struct cli_command *kind = kinds;
	struct restore *restore = arg;
	struct pdp_request unused;
	struct cli_args args;
	struct words words;
	struct fault fault;

	if (!restore->begun) {
		restore->begun = true;
		return check_header(argv);
	}
	if (restore->ended)
		return cli_fail(
			CLI_USAGE,
			"there is more after \"end\"; restore one file at a time");
	restore->ended = !strcmp(*argv, "end");
	if (restore->ended)
		return CLI_OK;
	while (kind->name && strcmp(kind->name, *argv) != 0)
		kind++;
	if (!kind->name)
		return cli_fail(
			CLI_USAGE,
			"the file is damaged: no line begins with \"%s\"",
			*argv);
	if (words_parse(&words, kind->words, argv + 1, &fault) || words.help)
		return cli_fail(CLI_USAGE, "the file is damaged: %s",
				words.help ? "a stray \"help\"" : fault.text);
	args = (struct cli_args){ NULL, kind, words.values, words.count };
	if (!restore->apply)
		return pdp_parse(&unused, GSN_CMD_PDP_NEW, &args);
	if (!kind->queued && !module_settle())
		return CLI_REFUSED;
	return kind->run(&args);
}

/* A pipe cannot be read twice. Takes over @fd, and returns another or -1. */
static int spool(int fd)
{
	FILE *copy = tmpfile();
	char buf[65536];
	int result = -1;
	ssize_t len = -1;

	while (copy && (len = read(fd, buf, sizeof(buf))) > 0) {
		if (fwrite(buf, len, 1, copy) != 1)
			break;
	}
	if (!len && !fseek(copy, 0, SEEK_SET))
		result = dup(fileno(copy));
	if (result < 0)
		cli_fail(
			CLI_REFUSED,
			"cannot copy the input to a temporary file: %s; give a file's name instead",
			strerror(errno));
	if (copy)
		fclose(copy);
	close(fd);
	return result;
}

static int run_twice(int fd, const char *path)
{
	off_t start = lseek(fd, 0, SEEK_CUR);
	struct restore restore = {};
	int status = lines_run(fd, path, run_line, &restore);

	if (status)
		return status;
	if (!restore.ended)
		return cli_fail(
			CLI_USAGE,
			"%s is cut short, so nothing was restored; add a last line \"end\" to take what it holds",
			strcmp(path, "-") ? path : "the input");
	if (!module_gsnl() || !module_rt())
		return CLI_REFUSED;
	lseek(fd, start, SEEK_SET);
	return lines_run(fd, path, run_line,
			 &(struct restore){ .apply = true });
}

int save_restore(const char *path)
{
	int fd, status;

	if (!path && isatty(STDIN_FILENO))
		return cli_fail(
			CLI_USAGE,
			"FILE is missing; try \"gsn pdp restore help\"");
	path = path ? path : "-";
	fd = lines_open(path);
	if (fd < 0)
		return CLI_USAGE;
	if (lseek(fd, 0, SEEK_CUR) < 0)
		fd = spool(fd);
	if (fd < 0)
		return CLI_REFUSED;
	status = run_twice(fd, path);
	close(fd);
	return status;
}
