// SPDX-License-Identifier: GPL-2.0-or-later
/* Parses the words of a command by its table, and says what is wrong. */
#include "cli/frame/words.h"

#include <assert.h>
#include <net/if.h>

#include "cli/frame/match.h"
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
	uint64_t seen; /* by index in the table */
	unsigned int last; /* the index of the word before, plus one */
};

/*
 * The table last used, as an array. The lines of a batch are much alike, so the
 * word that followed another on the last line is the first to be tried.
 */
static struct {
	const struct cli_word *table;
	const struct cli_word *words[WORDS_TABLE_MAX];
	uint8_t follows[WORDS_TABLE_MAX + 1];
	unsigned int count;
	uint64_t required;
} flat;

static void flatten(const struct cli_word *table)
{
	memset(&flat, 0, sizeof(flat));
	flat.table = table;
	words_for_each(word, table) {
		assert(flat.count < WORDS_TABLE_MAX);
		if (word->flags & CLI_REQUIRED)
			flat.required |= 1ULL << flat.count;
		flat.words[flat.count++] = word;
	}
}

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

static __cold int fail_no_value(struct parser *p, const struct cli_word *word)
{
	char buf[256];

	p->words->expected = word;
	return fault_set(p->fault, "\"%s\" needs a value: %s %s", word->name,
			 word->name, value_meta(word, buf, sizeof(buf)));
}

static __cold int fail_missing(struct parser *p, const char *where,
			       const struct cli_word *word)
{
	char buf[256];
	const char *meta = value_meta(word, buf, sizeof(buf));

	if (word->flags & CLI_BARE)
		return fault_set(p->fault, "%s is missing", meta);
	return fault_set(p->fault, "\"%s %s\" is missing%s", word->name, meta,
			 where);
}

/* The next word if it belongs to the filter; NULL if the filter ends here. */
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

static __cold int parse_filter(struct parser *p, struct cli_value *value)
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

/* Runs after the next word is checked: a misspelt word is the better error. */
static __cold int close_filter(struct parser *p)
{
	struct words *words = p->words;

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

/* Takes pairs of words, or one quoted string, and appends them to value->text. */
static __cold int parse_qos(struct parser *p, struct cli_value *value)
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

static int parse_value(struct parser *p, unsigned int index)
{
	const struct cli_word *word = flat.words[index];
	struct words *words = p->words;
	struct cli_value *value;

	if (p->seen & 1ULL << index && !(word->flags & CLI_REPEAT)) {
		if (word->type != CLI_QOS)
			return fault_set(p->fault, "\"%s\" is given twice",
					 word->name);
		return parse_qos(p,
				 (struct cli_value *)words_find(words, word));
	}
	p->seen |= 1ULL << index;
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
	/* Text that resembles no word's name is taken as the value. */
	if (!match->count && !match->nearest)
		return true;
	if (value_parse(&value, match->typed, &unused))
		return false;
	return leads || !p->argv[1] || !match->count;
}

/* For an error: a word not yet given that could have the value @typed. */
static const struct cli_word *guess_name(const struct parser *p,
					 const char *typed)
{
	words_for_each(word, p->table) {
		struct cli_value value = { .word = word };
		struct fault unused;

		if (words_find(p->words, word))
			continue;
		if (word->type == CLI_QOS && qos_is_key(typed))
			return word;
		if (word->type == CLI_LINK && if_nametoindex(typed))
			return word;
		if ((word->type == CLI_IMSI || word->type == CLI_ADDR ||
		     word->type == CLI_PREFIX) &&
		    !value_parse(&value, typed, &unused))
			return word;
	}
	return NULL;
}

static int fail_unknown(const struct parser *p, struct match *match)
{
	const struct cli_word *named = guess_name(p, match->typed);

	if (!match->count)
		p->words->unknown = match->typed;
	if (named && !match->count)
		return fault_set(
			p->fault,
			"\"%s\" needs a word before it, as in \"%s %s\"",
			match->typed, named->name, match->typed);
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

/* A word that is abbreviated, or whose name is left out. NULL with a fault. */
static const struct cli_word *find_inexact(struct parser *p)
{
	struct match match = { .typed = *p->argv };
	const struct cli_word *word;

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
	p->argv++;
	return word;
}

/* The slow path of next_word(), when its guess was wrong. */
static __cold int search_word(struct parser *p)
{
	const struct cli_word *word = find_exact(p->table, *p->argv);
	const char *typed = *p->argv;
	int index = 0;

	if (word) {
		p->argv++;
	} else {
		p->words->help = !strcmp(typed, "help") ||
				 !strcmp(typed, "--help") ||
				 !strcmp(typed, "-h");
		word = p->words->help ? NULL : find_inexact(p);
	}
	if (!word)
		return -1;
	while (flat.words[index] != word)
		index++;
	flat.follows[p->last] = index;
	return index;
}

/* Steps over the next word's name. Gives its index, or -1: a fault, or help. */
static int next_word(struct parser *p)
{
	unsigned int guess = flat.follows[p->last];

	if (!flat.count || strcmp(flat.words[guess]->name, *p->argv) != 0)
		return search_word(p);
	p->argv++;
	return guess;
}

int words_parse(struct words *words, const struct cli_word *table,
		char *const *argv, struct fault *fault)
{
	struct parser p = { words, table, argv, fault };
	uint64_t missing;

	if (flat.table != table)
		flatten(table);
	words->count = 0;
	words->text_len = 0;
	words->unknown = NULL;
	words->expected = NULL;
	words->help = words->in_filter = false;
	while (*p.argv) {
		int index = next_word(&p);

		if (index < 0)
			return words->help ? 0 : -1;
		if (words->in_filter && close_filter(&p))
			return -1;
		words->in_filter = false;
		p.last = index + 1;
		if (parse_value(&p, index))
			return -1;
	}
	if (words->in_filter && close_filter(&p))
		return -1;
	missing = flat.required & ~p.seen;
	return missing ? fail_missing(&p, "",
				      flat.words[__builtin_ctzll(missing)]) :
			 0;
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
