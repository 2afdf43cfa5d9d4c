// SPDX-License-Identifier: GPL-2.0-or-later
/* Help at each level, made from the tables that the parser reads. */
#include <string.h>

#include "cli/frame/command.h"
#include "cli/frame/print.h"
#include "cli/frame/words.h"

#define WIDTH 79
#define COLUMN 28

static const char main_usage[] =
	"Usage: gsn [OPTIONS] OBJECT [COMMAND [WORDS]]\n"
	"       gsn [OPTIONS] -batch FILE [-force]\n"
	"       gsn [OBJECT [COMMAND]] help\n";

static const char main_options[] =
	"Options:\n"
	"  -j, -json             print a JSON array\n"
	"  -p, -pretty           indent the JSON\n"
	"  -s, -stats            show counters\n"
	"  -d, -details          show every setting\n"
	"  -br, -brief           print the main values only, in columns\n"
	"  -o, -oneline          print each item on one line\n"
	"  -4, -6                list only what has an address of that family\n"
	"  -n, -netns NETNS      work in that network namespace\n"
	"  -S, -socket SOCKET    the agent's control socket\n"
	"  -b, -batch FILE       run a command from each line (- is standard input)\n"
	"  -f, -force            go on after a line of the batch has failed\n"
	"  -V, --version         print the version\n"
	"\n"
	"Any unambiguous beginning of a word will do. The exit status is 1 for a wrong\n"
	"command line, and 2 for a refusal by the kernel or the agent.\n";

static const char qos_help[] =
	"QOS is pairs of words:\n"
	"  class conversational|streaming|interactive|background\n"
	"  mbr RATE, mbr-up RATE, mbr-down RATE, gbr RATE, gbr-up RATE, gbr-down RATE\n"
	"  thp 1-3, arp 1-3, transfer-delay MS, max-sdu OCTETS; gsn(8) has the rest\n";

void help_main(FILE *out)
{
	print_raw();
	fprintf(out, "%s\nObjects:\n", main_usage);
	for (const struct cli_object *object = command_next_object(NULL);
	     object; object = command_next_object(object))
		fprintf(out, "  %-12s%s\n", object->name, object->help);
	fprintf(out, "\n%s", main_options);
}

static const char *word_syntax(const struct cli_word *word, char *buf,
			       size_t size)
{
	char choices[256];
	const char *meta = value_meta(word, choices, sizeof(choices));

	if (word->flags & CLI_BARE)
		snprintf(buf, size, "%s", meta);
	else
		snprintf(buf, size, "%s%s%s", word->name, *meta ? " " : "",
			 meta);
	return buf;
}

/* The grammar of a table, from @column on. With @brief, only what is needed. */
static void print_grammar(const struct cli_word *table, int column, bool brief)
{
	int indent = column < COLUMN ? column : COLUMN;
	bool omitted = false;

	words_for_each(word, table) {
		bool needed = word->flags & CLI_REQUIRED;
		char syntax[300];

		if (brief && !needed && !(word->flags & CLI_BARE)) {
			omitted = true;
			continue;
		}
		word_syntax(word, syntax, sizeof(syntax));
		if (column + strlen(syntax) + 6 > WIDTH)
			column = printf("\n%*s", indent, "") - 1;
		column += printf(needed ? " %s%s" : " [%s]%s", syntax,
				 word->flags & CLI_REPEAT ? "..." : "");
	}
	puts(omitted ? " [...]" : "");
}

/* Prints @text from COLUMN on, folded at spaces. */
static void print_folded(const char *text, int column)
{
	if (*text && column >= COLUMN - 1) {
		putchar('\n');
		column = 0;
	}
	do {
		int len = strlen(text);

		if (len > WIDTH - COLUMN) {
			const char *space =
				memrchr(text, ' ', WIDTH - COLUMN + 1);

			len = space ? space - text : len;
		}
		printf("%*s%.*s\n", len ? COLUMN - column : 0, "", len, text);
		text += len + (text[len] == ' ');
		column = 0;
	} while (*text);
}

static void print_words(const struct cli_word *table)
{
	words_for_each(word, table) {
		char syntax[300];

		word_syntax(word, syntax, sizeof(syntax));
		print_folded(word->help ? word->help : "",
			     printf("  %s", syntax));
	}
}

static int print_name(const char *lead, const struct cli_object *object,
		      const struct cli_command *command)
{
	return printf("%sgsn %s%s%s", lead, object->name,
		      *command->name ? " " : "", command->name);
}

void help_object(const struct cli_object *object)
{
	print_raw();
	printf("%s.\n\nUsage:\n", object->help);
	command_for_each(command, object) {
		print_grammar(command->words, print_name("  ", object, command),
			      true);
		printf("      %s\n", command->help);
	}
	printf("\n\"gsn %s COMMAND help\" lists all the words of a command.\n",
	       object->name);
}

static bool has_type(const struct cli_word *table, enum cli_type type)
{
	words_for_each(word, table) {
		if (word->type == type)
			return true;
	}
	return false;
}

void help_command(const struct cli_object *object,
		  const struct cli_command *command)
{
	print_raw();
	print_grammar(command->words, print_name("Usage: ", object, command),
		      false);
	printf("\n%s.\n", command->help);
	if (words_next(command->words)) {
		putchar('\n');
		print_words(command->words);
	}
	if (has_type(command->words, CLI_FILTER)) {
		puts("\nFILTER is id, prec and at least one thing to match:");
		print_words(filter_words);
	}
	if (has_type(command->words, CLI_QOS))
		printf("\n%s", qos_help);
	if (command->notes) {
		const char *end = strchr(command->notes, '\0');

		printf("\n%s%s", command->notes, end[-1] == '\n' ? "" : "\n");
	}
}
