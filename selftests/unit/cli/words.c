// SPDX-License-Identifier: GPL-2.0-or-later
/* The CLI's parser: lines into words, words into values, values into JSON. */
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "cli/frame/lines.h"
#include "cli/frame/units.h"
#include "cli/frame/words.h"
#include "core/filter.h"

static const char *const colours[] = { "green", "grey", "red", NULL };

static const struct cli_word more_words[] = {
	{ "filter", CLI_FILTER, CLI_REPEAT },
	{ "qos", CLI_QOS, CLI_BARE },
	{ "rate", CLI_RATE },
	{ "size", CLI_SIZE },
	{ "time", CLI_TIME, .max = 600000 },
	{ "dscp", CLI_DSCP },
	{ "secret", CLI_HEX, CLI_LOCAL, .min = 2, .max = 2 },
	{}
};

static const struct cli_word table[] = {
	{ "imsi", CLI_IMSI, CLI_BARE | CLI_REQUIRED },
	{ "peer", CLI_ADDR, CLI_REPEAT },
	{ "peer-teid", CLI_UINT, .min = 1 },
	{ "priority", CLI_BOOL },
	{ "colour", CLI_CHOICE, .choices = colours },
	{ "keep", CLI_FLAG },
	{ "dev", CLI_LINK },
	{ .more = more_words }
};

#define IMSI "001010000000001"

/* The arguments as JSON with ' for ", or the complaint. */
static const char *parse(const char *text)
{
	char *argv[LINES_WORDS_MAX + 1], line[2048];
	static struct fault fault;
	struct words words;
	json_t *json;
	size_t len;

	snprintf(line, sizeof(line), "%s", text);
	if (lines_split(line, argv, &fault) ||
	    words_parse(&words, table, argv, &fault))
		return fault.text;
	if (words.help)
		return "help";
	json = cli_args_json(&(struct cli_args){ .values = words.values,
						 .count = words.count });
	assert_string_equal(json_string_value(json_object_get(json, "imsi")),
			    IMSI);
	json_object_del(json, "imsi");
	len = json_dumpb(json, fault.text, sizeof(fault.text) - 1,
			 JSON_COMPACT);
	fault.text[len] = '\0';
	for (char *c = fault.text; (c = strchr(c, '"'));)
		*c = '\'';
	json_decref(json);
	return fault.text;
}

#define assert_parses(text, want) \
	assert_string_equal(parse(IMSI " " text), want)

static void values_become_json(void **state)
{
	assert_parses("", "{}");
	assert_parses("peer-teid 0x10 keep priority off",
		      "{'peer-teid':16,'keep':true,'priority':false}");
	assert_parses("peer-teid 010", "{'peer-teid':10}");
	assert_parses("peer 192.0.2.1 peer ::1",
		      "{'peer':['192.0.2.1','::1']}");
	assert_parses("rate 1.5mbit size 2k time 1m30s dscp af21",
		      "{'rate':1500000,'size':2048,'time':90000,'dscp':18}");
	assert_parses("colour r secret 00ff", "{'colour':'red'}");
	assert_string_equal(parse("keep imsi " IMSI), "{'keep':true}");
	assert_string_equal(parse("keep " IMSI), "{'keep':true}");
}

static void abbreviations_must_be_unambiguous(void **state)
{
	assert_parses("peer- 7 k COL RED",
		      "{'peer-teid':7,'keep':true,'colour':'red'}");
	assert_parses("pee 7",
		      "\"pee\" is ambiguous: it could be peer or peer-teid");
	assert_parses("colour gre",
		      "\"colour\" takes green|grey|red, not \"gre\"");
}

static void a_wrong_word_is_named(void **state)
{
	assert_parses("keep banana", "unknown word \"banana\"");
	assert_parses("''", "unknown word \"\"");
	assert_parses("kepe", "unknown word \"kepe\" (did you mean \"keep\"?)");
	assert_string_equal(parse("isim " IMSI),
			    "unknown word \"isim\" (did you mean \"imsi\"?)");
	assert_parses("-j",
		      "unknown word \"-j\" (options go before the object)");
	assert_parses("keep keep", "\"keep\" is given twice");
	assert_parses("rate", "\"rate\" needs a value: rate RATE");
	assert_string_equal(parse("keep"), "IMSI is missing");
	assert_string_equal(
		parse("12"),
		"\"imsi\" takes an IMSI of 6 to 15 digits, not \"12\"");
	assert_parses("keep help banana", "help");
}

static void values_are_bounded(void **state)
{
	static const char *const numbers[] = {
		"0",  "-1", "4294967296",	    "1e3", "1.0",
		"0x", "7k", "18446744073709551617", NULL
	};

	for (const char *const *number = numbers; *number; number++) {
		char line[64], want[128];

		snprintf(line, sizeof(line), "peer-teid %s", *number);
		snprintf(
			want, sizeof(want),
			"\"peer-teid\" takes a number from 1 to 4294967295, not \"%s\"",
			*number);
		assert_string_equal(parse(line), want);
	}
	assert_parses("time 11m", "\"time\" takes 0s to 10m, not \"11m\"");
	assert_parses("secret 00",
		      "\"secret\" takes 2 to 2 octets, not \"00\"");
	assert_non_null(
		strstr(parse("dev sixteen-letters-x"), "up to 15 characters"));
}

static void a_filter_ends_at_a_word_of_the_command(void **state)
{
	assert_parses(
		"filter id 1 prec 10 dir down proto udp remote 198.51.100.0/24 remote-port 5060-5069 keep",
		"{'filter':[{'id':1,'prec':10,'dir':'down','proto':'udp',"
		"'remote':'198.51.100.0/24','remote_port':'5060-5069'}],'keep':true}");
	assert_parses(
		"filter id 1 pre 2 sp 7 filter id 2 prec 3 local ::1/ffff::ff tos 4",
		"{'filter':[{'id':1,'prec':2,'dir':'both','spi':7},{'id':2,'prec':3,"
		"'dir':'both','local':'::1/ffff::ff','tos':'0x04/0xff'}]}");
	assert_parses(
		"filter id 1 pr 2",
		"\"pr\" is ambiguous: it could be priority, prec or proto");
	assert_parses("filter id 1 perc 2",
		      "unknown word \"perc\" (did you mean \"prec\"?)");
	assert_parses("filter id 1 proto 6 keep",
		      "\"prec N\" is missing in a filter");
	assert_non_null(
		strstr(parse("filter id 1 prec 1"), "something to match"));
	assert_non_null(strstr(parse("filter id 1 prec 1 id 2"),
			       "twice in one filter"));
	assert_non_null(strstr(parse("filter local-port 9-1"), "rising range"));
	assert_non_null(
		strstr(parse("filter remote 10.0.0.0/33"), "ADDRESS/LENGTH"));
	assert_non_null(
		strstr(parse("filter remote 10.0.0.0/ffff::"), "ADDRESS/MASK"));
}

static void filters_survive_json(void **state)
{
	static const char text[] =
		"[{\"id\":15,\"prec\":255,\"dir\":\"legacy\",\"proto\":\"253\","
		"\"remote\":\"2001:db8::/32\",\"remote_port\":\"0-65535\",\"local\":\"::1/128\","
		"\"local_port\":\"22\",\"spi\":4294967295,\"tos\":\"0xb8/0xfc\",\"flow_label\":1048575},"
		"{\"id\":0,\"prec\":0,\"dir\":\"up\",\"remote\":\"10.0.0.1/255.0.0.255\"}]";
	json_t *in = json_loads(text, 0, NULL), *out;
	struct gsn_filter filters[GSN_PDP_FILTERS_MAX];
	struct fault fault;

	assert_int_equal(filters_from_json(filters, in, &fault), 2);
	assert_int_equal(filters[1].match, GSN_MATCH_REMOTE4);
	assert_memory_equal(filters[1].remote_mask, "\xff\0\0\xff", 4);
	out = filters_to_json(filters, 2);
	assert_true(json_equal(in, out));

	json_object_set_new(json_array_get(in, 0), "port", json_integer(1));
	assert_int_equal(filters_from_json(filters, in, &fault), -1);
	assert_string_equal(fault.text, "a filter has no \"port\"");
	while (json_array_size(out) <= GSN_PDP_FILTERS_MAX)
		json_array_append(out, json_array_get(out, 0));
	assert_int_equal(filters_from_json(filters, out, &fault), -1);
	json_decref(in);
	json_decref(out);
}

static void qos_words_are_gathered(void **state)
{
	assert_parses("qos class streaming mbr 1mbit keep",
		      "{'qos':'class streaming mbr 1mbit','keep':true}");
	assert_parses("qos 'thp 1 arp 2'", "{'qos':'thp 1 arp 2'}");
	assert_parses("mbr-up 64kbit keep mbr-down 1mbit",
		      "{'qos':'mbr-up 64kbit mbr-down 1mbit','keep':true}");
	assert_non_null(strstr(parse(IMSI " mbr-up fast"), "\"fast\""));
	assert_non_null(strstr(parse(IMSI " qos mbr-up"), "mbr-up"));
}

static void lines_split_as_in_a_shell(void **state)
{
	char line[] =
		"\xef\xbb\xbf a\tb#c\xc2\xa0'd \"e' \"f\\\"\\\\\\x41\\q\" \xc3\xa9 # g\r";
	char *argv[LINES_WORDS_MAX + 1];
	struct fault fault;

	assert_int_equal(lines_split(line, argv, &fault), 0);
	assert_string_equal(argv[0], "a");
	assert_string_equal(argv[1], "b#c");
	assert_string_equal(argv[2], "d \"e");
	assert_string_equal(argv[3], "f\"\\A\\q");
	assert_string_equal(argv[4], "\xc3\xa9");
	assert_null(argv[5]);
	assert_parses("dev 'x", "a quote is not closed");
	assert_parses("dev 'x'y", "a closing quote needs a space after it");
}

static void units_refuse_what_is_unclear(void **state)
{
	uint64_t value;

	assert_false(units_parse_rate("8mbps", &value));
	assert_false(units_parse_rate("0.5bit", &value));
	assert_false(units_parse_rate("1,5mbit", &value));
	assert_false(units_parse_rate("99999999tbit", &value));
	assert_false(units_parse_size("1.000", &value));
	assert_false(units_parse_time("", &value));
	assert_false(units_parse_time("1.5.5s", &value));
	assert_false(units_parse_dscp("64", &value));
	assert_false(units_parse_hex("abc", NULL, &value));
}

static void units_read_back_what_they_print(void **state)
{
	char text[UNITS_STRLEN];
	uint64_t back;

	for (uint64_t value = 0; value < INT64_MAX / 11;
	     value = value * 10 + (value % 7 == 0)) {
		assert_true(units_parse_rate(units_format_rate(value, text),
					     &back));
		assert_int_equal(back, value);
		assert_true(units_parse_time(units_format_time(value, text),
					     &back));
		assert_int_equal(back, value);
	}
	for (uint64_t dscp = 0; dscp <= GSN_DSCP_INHERIT; dscp++) {
		assert_true(
			units_parse_dscp(units_format_dscp(dscp, text), &back));
		assert_int_equal(back, dscp);
	}
	assert_string_equal(units_format_rate(8000000, text), "8mbit");
	assert_string_equal(units_format_time(90500, text), "1m30s500ms");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(values_become_json),
		cmocka_unit_test(abbreviations_must_be_unambiguous),
		cmocka_unit_test(a_wrong_word_is_named),
		cmocka_unit_test(values_are_bounded),
		cmocka_unit_test(a_filter_ends_at_a_word_of_the_command),
		cmocka_unit_test(filters_survive_json),
		cmocka_unit_test(qos_words_are_gathered),
		cmocka_unit_test(lines_split_as_in_a_shell),
		cmocka_unit_test(units_refuse_what_is_unclear),
		cmocka_unit_test(units_read_back_what_they_print),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
