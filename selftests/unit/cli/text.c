// SPDX-License-Identifier: GPL-2.0-or-later
/* Items as text. */
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#include "cli/frame/lines.h"
#include "cli/frame/print.h"

static char output[1024];

static char *render(void (*print)(FILE *, json_t *, const struct cli_field *),
		    json_t *item, const struct cli_field *fields)
{
	FILE *out = fmemopen(output, sizeof(output), "w");

	print(out, item, fields);
	fclose(out);
	json_decref(item);
	return output;
}

static void without_a_table_all_is_shown(void **state)
{
	json_t *item = json_pack("{s[{si},{si}],ss,sb,s[ii],sn,ss,s[],sf}",
				 "context", "nsapi", 5, "nsapi", 6, "peer_name",
				 "x", "up", 0, "ports", 1, 2, "null", "empty",
				 "", "none", "load", 0.5);

	assert_string_equal(render(print_text, item, NULL),
			    "peer-name x up off ports 1,2 load 0.5\n"
			    "    context nsapi 5\n"
			    "    context nsapi 6\n");
}

static void a_table_lays_it_out(void **state)
{
	static const struct cli_field fields[] = {
		{ "name", CLI_F_BARE },
		{ "mbr", CLI_F_RATE, "rate" },
		{ "closed", CLI_F_FLAG },
		{ "open", CLI_F_FLAG },
		{ "zero", CLI_F_NONZERO },
		{ "absent", CLI_F_LINE },
		{ "age", CLI_F_SECONDS },
		{ "dscp", CLI_F_DSCP | CLI_F_DETAILS },
		{ "bytes", CLI_F_STATS },
		{}
	};
	json_t *item = json_pack("{ss,si,sb,sb,si,si,si,si,si}", "name", "gsn0",
				 "mbr", 64000, "closed", 1, "open", 0, "zero",
				 0, "age", 3601, "dscp", 46, "bytes", 9,
				 "unlisted", 1);

	assert_string_equal(render(print_text, json_incref(item), fields),
			    "gsn0 rate 64kbit closed\n    age 1h1s\n");
	cli_options.stats = cli_options.details = true;
	assert_string_equal(
		render(print_text, item, fields),
		"gsn0 rate 64kbit closed\n    age 1h1s dscp ef bytes 9\n");
	cli_options.stats = cli_options.details = false;
}

static void brief_text_has_columns_or_the_first_line(void **state)
{
	static const struct cli_field columns[] = {
		{ "event", CLI_F_BARE, .column = 9 },
		{ "name", .column = 6 },
		{ "ms", .column = 4 },
		{ "ms6", CLI_F_JOIN },
		{ "absent", .column = 2 },
		{ "mtu" },
		{ "age", CLI_F_SECONDS | CLI_F_LINE, .column = 9 },
		{}
	};
	static const struct cli_field lines[] = {
		{ "name" }, { "mtu", CLI_F_LINE }, { "age" }, {}
	};
	json_t *item = json_pack("{ss,ss,ss,si,si}", "name", "gsn0", "ms",
				 "10.0.0.1", "ms6", "fd00::", "mtu", 1400,
				 "age", 60);

	cli_options.brief = true;
	assert_string_equal(render(print_text, json_incref(item), columns),
			    "gsn0   10.0.0.1,fd00:: -  1m\n");
	assert_string_equal(render(print_text, json_incref(item), lines),
			    "name gsn0\n");
	cli_options.brief = false;
	cli_options.oneline = true;
	assert_string_equal(render(print_text, item, lines),
			    "name gsn0\\    mtu 1400 age 60\n");
	cli_options.oneline = false;
}

static void text_cannot_steer_the_terminal(void **state)
{
	json_t *item =
		json_pack("{ss}", "apn", "a\033[2J\n\xc2\x9b\xc3\xa9\xc2\xa9");

	assert_string_equal(render(print_text, item, NULL),
			    "apn a\\x1b[2J\\x0a\\xc2\\x9b\xc3\xa9\xc2\xa9\n");
}

static void one_line_splits_into_the_same_values(void **state)
{
	static const char odd[] = "#a 'b' \"c\" \\ \n\xc2\xa0";
	json_t *item = json_pack("{ss,s{si}}", "alias", odd, "filter", "id", 1);
	char *argv[LINES_WORDS_MAX + 1];
	struct fault fault;

	render(print_line, item, NULL);
	assert_ptr_equal(strchr(output, '\n'), output + strlen(output) - 1);
	assert_int_equal(lines_split(output, argv, &fault), 0);
	assert_string_equal(argv[1], odd);
	assert_string_equal(argv[4], "1");
	assert_null(argv[5]);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(without_a_table_all_is_shown),
		cmocka_unit_test(a_table_lays_it_out),
		cmocka_unit_test(brief_text_has_columns_or_the_first_line),
		cmocka_unit_test(text_cannot_steer_the_terminal),
		cmocka_unit_test(one_line_splits_into_the_same_values),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
