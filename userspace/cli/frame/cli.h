/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What an object of the gsn command is made of. Parsing, help, abbreviations
 * and completion all come from these tables, each of which ends with {}.
 *
 *	static const struct cli_word show_words[] = {
 *		{ "imsi", CLI_IMSI, .help = "only this subscriber" },
 *		{}
 *	};
 *	static const struct cli_command commands[] = {
 *		{ "show", "List sessions", show_words, cli_ask, fields },
 *		{}
 *	};
 *	CLI_OBJECT(session, "The GGSN's sessions", commands);
 */
#ifndef GSN_CLI_FRAME_CLI_H
#define GSN_CLI_FRAME_CLI_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <jansson.h>
#include <linux/gsn.h>

#include "core/base/fault.h"
#include "proto/addr.h"

/* The tables give members by position, and leave out the last ones. */
#pragma GCC diagnostic ignored "-Wmissing-field-initializers"

enum cli_status {
	CLI_OK,
	CLI_USAGE, /* a wrong command line */
	CLI_REFUSED, /* by the kernel or the agent */
};

struct cli_options {
	bool json, pretty, stats, details, force, brief, oneline;
	uint32_t family; /* of -4 or -6; else 0 */
	const char *netns; /* main() has entered it */
	const char *socket;
};

extern struct cli_options cli_options;

/* What follows a word, the member of cli_value that holds it, and its JSON. */
enum cli_type {
	CLI_FLAG, /* nothing; number is 1; true */
	CLI_STRING, /* text; string */
	CLI_UINT, /* decimal or 0x, from min to max (0: 2^32 - 1); number */
	CLI_BOOL, /* on, off, yes or no; number; boolean */
	CLI_CHOICE, /* one of choices; number is its index; string */
	CLI_ADDR, /* addr; string */
	CLI_PREFIX, /* prefix; string */
	CLI_RATE, /* 8mbit; number in bit/s */
	CLI_SIZE, /* 10m, 4kb, 1gib; number in bytes */
	CLI_TIME, /* 500ms, 2m, and bare seconds; number in ms */
	CLI_DSCP, /* af21, 18 or inherit; number */
	CLI_HEX, /* octets; text, and number is their count; string */
	CLI_IMSI, /* text, and number as in proto/digits.h; string */
	CLI_MSISDN, /* the same */
	CLI_FILE, /* a path; text; string */
	CLI_LINK, /* a link's name; text; string */
	/* id 1 prec 10 dir down ...; filter; array for filters_from_json() */
	CLI_FILTER,
	/* class streaming mbr 1mbit ...; text; string for qos_parse() */
	CLI_QOS,
};

enum cli_word_flags {
	CLI_REQUIRED = 1 << 0,
	/* May be given again; its JSON is then always an array. */
	CLI_REPEAT = 1 << 1,
	/* The name may be left out: "ms attach IMSI", "ms attach imsi IMSI". */
	CLI_BARE = 1 << 2,
	/* The word is not sent to the agent: cli_args_json() leaves it out. */
	CLI_LOCAL = 1 << 3,
};

struct cli_word {
	const char *name;
	enum cli_type type;
	unsigned int flags;
	const char *help; /* a phrase, in lower case */
	const char *meta; /* the value in help, if not the type's: "APN" */
	uint64_t min, max;
	const char *const *choices; /* up to a NULL */
	int id; /* for the object's own use */
	/* In the last entry, which has no name: a table to go on with. */
	const struct cli_word *more;
};

struct cli_value {
	const struct cli_word *word;
	const char *text;
	union {
		uint64_t number;
		struct ip_addr addr;
		struct ip_prefix prefix;
		struct gsn_filter filter;
	};
};

/* A command line that the tables have accepted, in the order it was typed. */
struct cli_args {
	const struct cli_object *object;
	const struct cli_command *command;
	const struct cli_value *values;
	unsigned int count;
};

#define cli_for_each_value(value, args)                      \
	for (const struct cli_value *value = (args)->values; \
	     value < (args)->values + (args)->count; value++)

/* The first value of the word, or NULL. */
const struct cli_value *cli_get(const struct cli_args *args, const char *name);
const char *cli_get_text(const struct cli_args *args, const char *name);
uint64_t cli_get_number(const struct cli_args *args, const char *name,
			uint64_t otherwise);

/*
 * An item is a JSON object, whose keys are lower_case_with_underscores. With -j
 * it is printed whole. As text, it is "key value" pairs with hyphens in the
 * keys, laid out by a table of fields; without a table, all of them in order.
 *
 * Text leaves out what is absent, null, "" or []. Booleans read on and off, an
 * array of plain values is joined by commas, and an object, or each one of an
 * array, gets an indented line that begins with the key.
 */
enum cli_field_flags {
	CLI_F_BARE = 1 << 0, /* the value without its key */
	CLI_F_LINE = 1 << 1, /* begins an indented line, even if absent */
	CLI_F_STATS = 1 << 2, /* only with -s */
	CLI_F_DETAILS = 1 << 3, /* only with -d */
	CLI_F_FLAG = 1 << 4, /* a boolean: the key if true, else nothing */
	CLI_F_NONZERO = 1 << 5, /* left out if 0 */
	CLI_F_RATE = 1 << 6, /* bit/s, as 8mbit */
	CLI_F_MS = 1 << 7, /* milliseconds, as 1m30s */
	CLI_F_SECONDS = 1 << 8, /* the same from seconds */
	CLI_F_DSCP = 1 << 9, /* as af21 */
	/* The item's own addresses, by which -4 and -6 select. */
	CLI_F_FAMILY = 1 << 10,
	CLI_F_JOIN = 1 << 11, /* with -br, in the previous field's column */
};

struct cli_field {
	const char *key;
	unsigned int flags;
	const char *label; /* in place of the key */
	const struct cli_field *fields; /* of the objects within */
	/*
	 * The width of its column with -br, or 0 for none. Without any column,
	 * -br prints an item's first line.
	 */
	int column;
};

/* The string under @key, or "" if there is none. */
static inline const char *cli_text_of(const json_t *object, const char *key)
{
	return json_string_value(json_object_get(object, key)) ?: "";
}

/* Prints an item and takes over the reference. @fields may be NULL. */
void cli_item(json_t *item, const struct cli_field *fields);
/* Rewrites a line on a terminal's standard error, until other output comes. */
void cli_progress(const char *fmt, ...) __printf(1, 2);
/* Prints "gsn: [FILE:LINE: ]text" on standard error, and returns @status. */
int cli_fail(enum cli_status status, const char *fmt, ...) __printf(2, 3);
/* The same for a write to @path that has failed with errno. */
int cli_fail_write(const char *path);

/* Has @fn write a private file. An older file stays until @fn has succeeded. */
typedef int cli_write_fn(FILE *out, const void *arg);
int cli_write_file(const char *path, cli_write_fn *fn, const void *arg);

struct cli_command {
	const char *name;
	const char *help; /* a sentence, without the full stop */
	const struct cli_word *words; /* may be NULL */
	int (*run)(const struct cli_args *args); /* gives an enum cli_status */
	const struct cli_field *fields; /* for cli_ask() */
	const char *notes; /* lines that end its help, such as an example */
	/* Other names, parted by spaces, beside command.c's usual_aliases. */
	const char *aliases;
	/* run() only calls module_submit(), so a batch need not flush first. */
	bool queued;
	bool by_family; /* it takes -4 and -6 */
};

/*
 * With no command, an object runs "show". One whose only command is named ""
 * takes words directly, as "gsn monitor" does.
 */
struct cli_object {
	const char *name;
	const char *help;
	const struct cli_command *commands;
};

/* Several files may add commands to one name; all but one give a NULL @help. */
#define CLI_OBJECT(name, help, commands)                            \
	static const struct cli_object *const cli_object_##name     \
		__attribute__((used, section("gsn_cli_objects"))) = \
			&(const struct cli_object)                  \
	{                                                           \
		#name, help, commands                               \
	}

/*
 * A command's run(): sends "OBJECT COMMAND" to the agent, with the words as
 * arguments under their own names (hyphens kept), and prints items and progress
 * as they come. Progress shows its "text", or else its pairs.
 */
int cli_ask(const struct cli_args *args);

/* The parts of cli_ask(), for a command that does more. */
json_t *cli_args_json(const struct cli_args *args);

struct cli_call {
	const char *command;
	json_t *args; /* taken over; may be NULL */
	const struct cli_field *fields;
	/*
	 * Optional, in place of printing. They borrow the object, and end the
	 * call by returning a status other than CLI_OK.
	 */
	int (*item)(json_t *item, void *priv);
	int (*progress)(json_t *progress, void *priv);
	void *priv;
	/* Optional: an error goes here instead of to standard error. */
	struct fault *fault;
};

int cli_call(const struct cli_call *call);

#endif
