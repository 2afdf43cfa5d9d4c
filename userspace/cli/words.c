// SPDX-License-Identifier: GPL-2.0-or-later
#include "cli/words.h"

#include <stdio.h>

#include "cli/match.h"
#include "core/filter.h"
#include "proto/qos.h"

static const char *const directions[] = { "down", "up", "both", "legacy",
					  NULL };

/* filter_set() reads the values; the types here serve help and completion. */
const struct cli_word filter_words[] = {
	{ "id", CLI_UINT, CLI_REQUIRED, "0 to 15, unique in the context" },
	{ "prec", CLI_UINT, CLI_REQUIRED,
	  "0 to 255; the lowest in the session wins" },
	{ "dir", CLI_CHOICE, 0, "both, unless given", .choices = directions },
	{ "proto", CLI_STRING, 0, "udp, tcp, icmp, esp, ... or a number",
	  "PROTO" },
	{ "remote", CLI_PREFIX, 0, "the far end; ADDRESS/MASK works too" },
	{ "remote-port", CLI_STRING, 0, "the far end's port", "N[-N]" },
	{ "local", CLI_PREFIX, 0, "the mobile's address" },
	{ "local-port", CLI_STRING, 0, "the mobile's port", "N[-N]" },
	{ "spi", CLI_UINT, 0, "of ESP or AH" },
	{ "tos", CLI_STRING, 0, "type of service or traffic class",
	  "N[/MASK]" },
	{ "flow-label", CLI_UINT, 0, "of IPv6" },
	{}
};

struct parser {
	struct words *words;
	const struct cli_word *table;
	char *const *argv; /* what is left */
	struct fault *fault;
};

const struct cli_value *words_find(const struct words *words,
				   const struct cli_word *word)
{
	for (unsigned int i = 0; i < words->count; i++) {
		if (words->values[i].word == word)
			return &words->values[i];
	}
	return NULL;
}

static const struct cli_word *find_exact(const struct cli_word *table,
					 const char *typed)
{
	words_for_each(word, table) {
		if (match_is(word->name, typed))
			return word;
	}
	return NULL;
}

static void offer_table(struct match *match, const struct cli_word *table)
{
	words_for_each(word, table)
		match_offer(match, word->name, word);
}

static int fail_no_value(struct parser *p, const struct cli_word *word)
{
	char buf[256];

	p->words->expected = word;
	return fault_set(p->fault, "\"%s\" needs a value: %s %s", word->name,
			 word->name, value_meta(word, buf, sizeof(buf)));
}

static int fail_missing(struct parser *p, const char *where,
			const struct cli_word *word)
{
	char buf[256];
	const char *meta = value_meta(word, buf, sizeof(buf));

	if (word->flags & CLI_BARE)
		return fault_set(p->fault, "%s is missing", meta);
	return fault_set(p->fault, "\"%s %s\" is missing%s", word->name, meta,
			 where);
}

/* The filter's next word; NULL at one of the command's, or at none at all. */
static const struct cli_word *next_filter_word(const struct parser *p)
{
	struct match match = { .typed = *p->argv };
	const struct cli_word *word;

	if (!match.typed)
		return NULL;
	word = find_exact(filter_words, match.typed);
	if (word || find_exact(p->table, match.typed))
		return word;
	offer_table(&match, filter_words);
	word = match_item(&match);
	offer_table(&match, p->table);
	return match_item(&match) == word ? word : NULL;
}

static int parse_filter(struct parser *p, struct cli_value *value)
{
	struct words *words = p->words;
	const struct cli_word *word;

	value->filter = (struct gsn_filter){ .direction = GSN_DIR_BOTH };
	words->in_filter = true;
	words->filter_seen = 0;
	while ((word = next_filter_word(p))) {
		uint32_t bit = 1U << (word - filter_words);

		if (words->filter_seen & bit)
			return fault_set(
				p->fault,
				"\"%s\" is given twice in one filter; begin the next with \"%s\"",
				word->name, value->word->name);
		words->filter_seen |= bit;
		if (!*++p->argv)
			return fail_no_value(p, word);
		if (filter_set(&value->filter, word->name, *p->argv++,
			       p->fault))
			return -1;
	}
	return 0;
}

/* Called once the next word is known to be good, which may be the true fault. */
static int close_filter(struct parser *p)
{
	struct words *words = p->words;

	if (!words->in_filter)
		return 0;
	words_for_each(word, filter_words) {
		if (word->flags & CLI_REQUIRED &&
		    !(words->filter_seen & 1U << (word - filter_words)))
			return fail_missing(p, " in a filter", word);
	}
	if (!words->values[words->count - 1].filter.match)
		return fault_set(
			p->fault,
			"a filter needs something to match, such as \"proto udp\" or \"remote 0.0.0.0/0\"");
	return 0;
}

static int append_text(struct parser *p, const char *text, char end)
{
	struct words *words = p->words;
	size_t len = strlen(text);

	if (len + 2 > sizeof(words->text) - words->text_len)
		return fault_set(p->fault, "the QoS is too long");
	memmove(words->text + words->text_len, text, len);
	words->text_len += len;
	words->text[words->text_len++] = end;
	return 0;
}

/* Pairs of words, or all of them in quotes. They add to value->text, if any. */
static int parse_qos(struct parser *p, struct cli_value *value)
{
	struct words *words = p->words;
	char *text = words->text + words->text_len;
	struct qos qos = {};

	if (!*p->argv)
		return fail_no_value(p, value->word);
	if (value->text && append_text(p, value->text, ' '))
		return -1;
	do {
		bool pair = !strchr(*p->argv, ' ') && p->argv[1];

		if (append_text(p, *p->argv++, ' ') ||
		    (pair && append_text(p, *p->argv++, ' ')))
			return -1;
	} while (*p->argv && qos_is_key(*p->argv) &&
		 !find_exact(p->table, *p->argv));
	words->text[words->text_len - 1] = '\0';
	value->text = text;
	if (qos_parse(&qos, text, p->fault->text, sizeof(p->fault->text)))
		return -1;
	return 0;
}

static int parse_value(struct parser *p, const struct cli_word *word)
{
	struct words *words = p->words;
	const struct cli_value *earlier = NULL;
	struct cli_value *value;

	if (!(word->flags & CLI_REPEAT))
		earlier = words_find(words, word);
	if (earlier && word->type == CLI_QOS)
		return parse_qos(p, &words->values[earlier - words->values]);
	if (earlier)
		return fault_set(p->fault, "\"%s\" is given twice", word->name);
	if (words->count == WORDS_VALUES_MAX)
		return fault_set(p->fault, "there are more than %d values",
				 WORDS_VALUES_MAX);
	value = &words->values[words->count++];
	value->word = word;
	value->text = NULL;
	value->number = 1;
	switch (word->type) {
	case CLI_FLAG:
		return 0;
	case CLI_FILTER:
		return parse_filter(p, value);
	case CLI_QOS:
		return parse_qos(p, value);
	default:
		if (!*p->argv)
			return fail_no_value(p, word);
		return value_parse(value, *p->argv++, p->fault);
	}
}

/* Whether the next word can begin the value of @word, whose name is left out. */
static bool begins_bare(const struct parser *p, const struct cli_word *word,
			const struct match *match)
{
	bool leads = word->flags & CLI_REQUIRED && !p->words->count;
	struct cli_value value = { .word = word };
	struct fault unused;

	if (word->type == CLI_FILTER)
		return next_filter_word(p);
	if (word->type == CLI_QOS)
		return qos_is_key(match->typed);
	if (!(word->flags & CLI_REPEAT) && words_find(p->words, word))
		return false;
	if (match->typed[0] == '-' && match->typed[1])
		return false;
	/* A misspelt name is told as that, and a bad value as a bad value. */
	if (!match->count && !match->nearest)
		return true;
	if (value_parse(&value, match->typed, &unused))
		return false;
	return leads || !p->argv[1] || !match->count;
}

static int fail_unknown(const struct parser *p, struct match *match)
{
	if (match->typed[0] == '-')
		return fault_set(
			p->fault,
			"unknown word \"%s\" (options go before the object)",
			match->typed);
	words_for_each(word, p->table) {
		if (word->type == CLI_FILTER &&
		    (p->words->in_filter || word->flags & CLI_BARE))
			offer_table(match, filter_words);
	}
	return match_fail(match, "word", p->fault);
}

/* Steps over the name of the next word, unless it was left out. */
static const struct cli_word *next_word(struct parser *p)
{
	const struct cli_word *word = find_exact(p->table, *p->argv);

	if (!word) {
		struct match match = { .typed = *p->argv };

		offer_table(&match, p->table);
		words_for_each(bare, p->table) {
			if (bare->flags & CLI_BARE && !match.exact &&
			    begins_bare(p, bare, &match))
				return bare;
		}
		word = match_item(&match);
		if (p->words->in_filter)
			offer_table(&match, filter_words);
		if (!word || match_item(&match) != word) {
			fail_unknown(p, &match);
			return NULL;
		}
	}
	p->argv++;
	return word;
}

static bool asks_help(const char *typed)
{
	return match_is("help", typed) || match_is("--help", typed) ||
	       match_is("-h", typed);
}

int words_parse(struct words *words, const struct cli_word *table,
		char *const *argv, struct fault *fault)
{
	struct parser p = { words, table, argv, fault };

	words->count = 0;
	words->text_len = 0;
	words->expected = NULL;
	words->help = words->in_filter = false;
	while (*p.argv) {
		const struct cli_word *word;

		words->help = asks_help(*p.argv);
		if (words->help)
			return 0;
		word = next_word(&p);
		if (!word || close_filter(&p))
			return -1;
		words->in_filter = false;
		if (parse_value(&p, word))
			return -1;
	}
	if (close_filter(&p))
		return -1;
	words_for_each(word, table) {
		if (word->flags & CLI_REQUIRED && !words_find(words, word))
			return fail_missing(&p, "", word);
	}
	return 0;
}

const struct cli_value *cli_get(const struct cli_args *args, const char *name)
{
	cli_for_each_value(value, args) {
		if (match_is(value->word->name, name))
			return value;
	}
	return NULL;
}

const char *cli_get_text(const struct cli_args *args, const char *name)
{
	const struct cli_value *value = cli_get(args, name);

	return value ? value->text : NULL;
}

uint64_t cli_get_number(const struct cli_args *args, const char *name,
			uint64_t otherwise)
{
	const struct cli_value *value = cli_get(args, name);

	return value ? value->number : otherwise;
}
