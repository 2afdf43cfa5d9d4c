/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The words of a command, parsed by its table. */
#ifndef GSN_CLI_FRAME_WORDS_H
#define GSN_CLI_FRAME_WORDS_H

#include "cli/frame/cli.h"

#define WORDS_VALUES_MAX 96
#define WORDS_TABLE_MAX 64

/* Keeps a function's buffers off the path that each word of a batch takes. */
#define __cold __attribute__((cold, noinline))

struct words {
	struct cli_value values[WORDS_VALUES_MAX];
	unsigned int count;
	bool help; /* the line asks for help, and was not read further */
	const char *unknown; /* the word, if the fault is an unknown word */
	/* Where the line ended, for completion. */
	const struct cli_word *expected; /* the word whose value is missing */
	uint32_t filter_seen; /* a bit for each word that the last filter has */
	bool in_filter;
	/* The joined words of each CLI_QOS. */
	char text[1024];
	size_t text_len;
};

/* The words within a CLI_FILTER. */
extern const struct cli_word filter_words[];

/* The entry itself, or the first of the table that it leads to, or NULL. */
static inline const struct cli_word *words_next(const struct cli_word *word)
{
	while (word && !word->name)
		word = word->more;
	return word;
}

#define words_for_each(word, table)                                 \
	for (const struct cli_word *word = words_next(table); word; \
	     word = words_next(word + 1))

/* @argv ends with NULL, and must outlive @words. 0, or -1 with a fault. */
int words_parse(struct words *words, const struct cli_word *table,
		char *const *argv, struct fault *fault);
const struct cli_value *words_find(const struct words *words,
				   const struct cli_word *word);

/* Reads the one word that is the value of value->word. 0, or -1 with a fault. */
int value_parse(struct cli_value *value, const char *text, struct fault *fault);
json_t *value_to_json(const struct cli_value *value);
/* How help writes the value, such as "RATE" or "on|off". */
const char *value_meta(const struct cli_word *word, char *buf, size_t size);

#endif
