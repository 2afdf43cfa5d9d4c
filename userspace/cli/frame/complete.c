// SPDX-License-Identifier: GPL-2.0-or-later
/* What the shell's completion asks of "gsn -complete WORDS". */
#include <string.h>

#include "cli/frame/command.h"
#include "cli/frame/print.h"
#include "cli/frame/words.h"
#include "netlink/rtnl.h"

/* Tells the shell to complete a file's name. No word looks like it. */
#define COMPLETE_FILE "<file>"

static void offer(const char *name, const char *typed)
{
	if (*name && !strncmp(name, typed, strlen(typed)))
		puts(name);
}

static void offer_link(const struct rt_link *link, void *typed)
{
	offer(link->name, typed);
}

static void offer_links(const struct cli_word *word, char *typed)
{
	struct rt *rt = rt_open(NULL);

	if (rt)
		rt_link_dump(rt,
			     strcmp(word->name, "dev") ? NULL : GSN_LINK_KIND,
			     offer_link, typed);
	rt_close(rt);
}

static void offer_values(const struct cli_word *word, char *typed)
{
	switch (word->type) {
	case CLI_BOOL:
		offer("on", typed);
		offer("off", typed);
		break;
	case CLI_CHOICE:
		for (const char *const *name = word->choices; *name; name++)
			offer(*name, typed);
		break;
	case CLI_LINK:
		offer_links(word, typed);
		break;
	case CLI_FILE:
		puts(COMPLETE_FILE);
		break;
	default:
		break;
	}
}

static void offer_words(const struct cli_word *table, char *const *before,
			char *typed)
{
	bool filter = false;
	struct words words;
	struct fault fault;

	/* An unfinished line fails to parse, but @words tells where it ended. */
	words_parse(&words, table, before, &fault);
	if (words.expected) {
		offer_values(words.expected, typed);
		return;
	}
	words_for_each(word, table) {
		if (!(word->flags & CLI_REPEAT) && words_find(&words, word))
			continue;
		offer(word->name, typed);
		if (word->flags & CLI_BARE) {
			offer_values(word, typed);
			filter |= word->type == CLI_FILTER;
		}
	}
	if (!words.in_filter)
		words.filter_seen = filter ? 0 : UINT32_MAX;
	words_for_each(word, filter_words) {
		if (!(words.filter_seen & 1U << (word - filter_words)))
			offer(word->name, typed);
	}
}

static void offer_after(char *const *before, char *typed)
{
	const struct cli_command *found;
	const struct cli_object *object;
	struct fault fault;

	if (!*before) {
		for (object = command_next_object(NULL); object;
		     object = command_next_object(object))
			offer(object->name, typed);
		offer("help", typed);
		return;
	}
	object = command_find_object(*before++, &fault);
	if (!object)
		return;
	if (command_is_implied(object)) {
		offer_words(object->commands->words, before, typed);
	} else if (*before) {
		found = command_find(object, *before, &fault);
		if (found)
			offer_words(found->words, before + 1, typed);
	} else {
		command_for_each(command, object)
			offer(command->name, typed);
		offer("help", typed);
	}
}

void complete_words(char *const *argv)
{
	char *before[2 * WORDS_VALUES_MAX] = {};
	size_t count = 0;

	print_raw();
	for (; *argv && argv[1]; argv++) {
		if (count == 2 * WORDS_VALUES_MAX - 1)
			return;
		before[count++] = *argv;
	}
	offer_after(before, *argv ? *argv : "");
}
