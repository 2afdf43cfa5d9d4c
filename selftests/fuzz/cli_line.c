// SPDX-License-Identifier: GPL-2.0-or-later
/* A line of a batch or of a saved file, against a word of every type. */
#include <stdlib.h>
#include <string.h>

#include "cli/frame/lines.h"
#include "cli/frame/print.h"
#include "cli/frame/words.h"

static const char *const roles[] = { "ggsn", "sgsn", NULL };

static const struct cli_word table[] = {
	{ "dev", CLI_LINK, CLI_BARE },
	{ "filter", CLI_FILTER, CLI_BARE | CLI_REPEAT },
	{ "qos", CLI_QOS, CLI_BARE },
	{ "keep", CLI_FLAG, CLI_REPEAT },
	{ "teid", CLI_UINT },
	{ "hold", CLI_BOOL },
	{ "role", CLI_CHOICE, .choices = roles },
	{ "peer", CLI_ADDR },
	{ "ms", CLI_PREFIX },
	{ "mbr-up", CLI_RATE },
	{ "threshold", CLI_SIZE },
	{ "burst", CLI_TIME },
	{ "dscp", CLI_DSCP },
	{ "record", CLI_HEX },
	{ "imsi", CLI_IMSI },
	{ "msisdn", CLI_MSISDN },
	{ "apn", CLI_STRING },
	{}
};

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	char *line = strndup((const char *)data, size);
	char *argv[LINES_WORDS_MAX + 1], text[4096];
	struct words words;
	struct fault fault;

	if (!lines_split(line, argv, &fault) &&
	    !words_parse(&words, table, argv, &fault) && !words.help) {
		json_t *json = cli_args_json(&(struct cli_args){
			.values = words.values, .count = words.count });
		FILE *out = fmemopen(text, sizeof(text), "w");

		print_line(out, json, NULL);
		fclose(out);
		json_decref(json);
	}
	free(line);
	return 0;
}
