// SPDX-License-Identifier: GPL-2.0-or-later
/* The configuration reader, on sections of the test's own. */
#include <stdio.h>
#include <stdlib.h>

#include "proto/qos.h"
#include "support/rig.h"

struct values {
	const char *text, *path, *password;
	bool flag;
	unsigned int number, colour, colours, time;
	uint64_t size;
	struct ip_addr addr;
	struct conf_hostport server;
	struct qos qos;
	struct conf_list pools, users;
};

static const char *const colours[] = { "red", "green", "blue", NULL };

#define KEY(...) CONF_KEY(struct values, __VA_ARGS__)
static const struct conf_key keys[] = {
	KEY(text, "text", conf_string),
	KEY(path, "path", conf_path),
	KEY(password, "password", conf_string, .max = 4, .flags = CONF_SECRET),
	KEY(flag, "some-flag", conf_bool),
	KEY(number, "number", conf_uint, .min = 1, .max = 9000, .def = "7"),
	KEY(colour, "colour", conf_enum, .words = colours),
	KEY(colours, "colours", conf_flags, .words = colours),
	KEY(time, "time", conf_duration, .min = 10, .max = 86400000),
	KEY(size, "size", conf_size),
	KEY(addr, "addr", conf_addr, .flags = CONF_RESTART),
	KEY(server, "server", conf_hostport, .min = 53),
	KEY(qos, "qos", conf_qos),
	KEY(pools, "pool", conf_prefix, .flags = CONF_LIST),
	KEY(users, "user", conf_string, .flags = CONF_LINES),
	{}
};
static const struct conf_key apn_keys[] = {
	KEY(text, "link", conf_string, .flags = CONF_REQUIRED), {}
};
static const struct conf_section main_section = { "main",
						  .size = sizeof(struct values),
						  .keys = keys };
static const struct conf_section apn_section = { "apn", .named = true,
						 .size = sizeof(struct values),
						 .keys = apn_keys };
static const struct conf_section *const sections[] = { &main_section,
						       &apn_section, NULL };

static struct conf *conf;
static struct fault fault;

static int teardown(void **state)
{
	conf_free(conf);
	conf = NULL;
	return 0;
}

static const struct values *parse_bytes(const void *data, size_t len)
{
	conf_free(conf);
	conf = conf_parse("etc/x.conf", data, len, sections, &fault);
	if (!conf)
		fail_msg("%s", fault.text);
	return conf_get(conf, &main_section);
}

static const struct values *parse(const char *text)
{
	return parse_bytes(text, strlen(text));
}

static void every_type_reads(void **state)
{
	const struct values *v = parse(
		"[main]\ntext = \"a # b\" # c\npath = x.csv\nsome-flag = on\ncolour = Blue\n"
		"colours = red, blue\ntime = 1.5 min\nsize = 10MiB\n"
		"addr = 2001:db8::1\nserver = [::1]:54\nqos = mbr-down 1mbit\n"
		"pool = 10.0.0.0/8, 10.1.0.0/16 10.2.0.0/24\npool = 2001:db8::/48\n"
		"user = a b, c\nuser = d;e ; note\n");
	const struct ip_prefix *pools = v->pools.items;
	const char **users = v->users.items;

	assert_string_equal(v->text, "a # b");
	assert_string_equal(v->path, "etc/x.csv");
	assert_true(v->flag);
	assert_int_equal(v->number, 7);
	assert_false(conf_isset(v, "number"));
	assert_int_equal(v->colour, 2);
	assert_int_equal(v->colours, 5);
	assert_int_equal(v->time, 90000);
	assert_int_equal(v->size, 10 << 20);
	assert_int_equal(v->addr.family, AF_INET6);
	assert_int_equal(v->server.port, 54);
	assert_int_equal(v->qos.mbr_down, 1000);
	assert_int_equal(v->pools.count, 4);
	assert_int_equal(
		pools[0].len + pools[1].len + pools[2].len + pools[3].len, 96);
	assert_int_equal(v->users.count, 2);
	assert_string_equal(users[0], "a b, c");
	assert_string_equal(users[1], "d;e");
	assert_int_equal(parse("[main]\nserver = 2001:db8::53")->server.port,
			 53);
	assert_int_equal(parse("[main]\nnumber = 0x10")->number, 16);
	assert_int_equal(parse("[main]\nnumber = 010")->number, 10);
}

static void untidy_files_read_as_a_clean_one(void **state)
{
	static const char *const forms[] = {
		"\xef\xbb\xbf[main]\r\nsome-flag = yes\r\nnumber = 5\r\n",
		"[main]\rsome-flag=yes\rnumber=5",
		"  [ MAIN ] # caf\xe9\n\tSome_Flag\t=\tYES \n    NUMBER : 5 ; five\n",
		"[main]\nsome-flag\xc2\xa0=\xc2\xa0true\nnumber = '5'\n\x1a",
	};
	static const char clean[] = "[main]\nsome-flag = yes\nnumber = 5\n";
	char wide[2 * sizeof(clean)] = "\xff\xfe";

	for (size_t i = 0; i < sizeof(forms) / sizeof(*forms); i++) {
		assert_true(parse(forms[i])->flag);
		assert_int_equal(parse(forms[i])->number, 5);
	}
	for (size_t i = 0; clean[i]; i++)
		wide[2 + 2 * i] = clean[i];
	assert_int_equal(parse_bytes(wide, sizeof(wide))->number, 5);
}

static void long_lines_and_names_are_whole(void **state)
{
	const char *name =
		"a-name.that-is-longer.than-the-fifty-characters.of-inih.example";
	const struct values *apn;
	char *text;
	size_t len;
	FILE *out = open_memstream(&text, &len);

	fprintf(out, "[apn %s]\nlink = a\n[apn two]\nlink = b\n[main]\npool =",
		name);
	for (int i = 0; i < 2000; i++)
		fprintf(out, " 10.%d.%d.0/24", i / 256, i % 256);
	fflush(out);
	assert_int_equal(parse(text)->pools.count, 2000);
	apn = conf_get(conf, &apn_section);
	assert_string_equal(conf_name(apn), name);
	assert_string_equal(conf_name(conf_next(apn)), "two");
	assert_null(conf_next(conf_next(apn)));

	fprintf(out, "%70000s", "10.0.0.0/8");
	fclose(out);
	assert_null(conf_parse("x", text, len, sections, &fault));
	assert_contains(fault.text, "x:6: the line is longer");
	free(text);
}

static void errors_name_line_and_remedy(void **state)
{
	static const char *const cases[][2] = {
		{ "number = 1", "x:1: \"number\" is outside any section" },
		{ "\n\n[mian]",
		  "x:3: there is no section [mian]; did you mean [main]?" },
		{ "[other]", "the sections are: [main], [apn NAME]" },
		{ "[main", "lacks its \"]\"" },
		{ "[main] number = 1", "a line of its own" },
		{ "[main x]", "takes no name" },
		{ "[apn]", "write [apn NAME]" },
		{ "[apn a]\n[apn A]", "x:2: [apn a] is already on line 1" },
		{ "[main]\n[apn a]\n",
		  "x:2: [apn a] needs a line \"link = ...\"" },
		{ "[main]\nnumbre = 1",
		  "x:2: [main] has no key \"numbre\"; did you mean \"number\"?" },
		{ "[main]\nlink = 1", "move it to its section: apn" },
		{ "[main]\nzzz = 1", "its keys are: text, path" },
		{ "[main]\nnumber 1", "x:2: expected \"key = value\"" },
		{ "[main]\ntext 2001:db8::1", "x:2: expected \"key = value\"" },
		{ "[main]\nnumber = # none", "number has no value" },
		{ "[main]\nnumber = 1\r\nnumber = 2",
		  "x:3: number is already set on line 2" },
		{ "[main]\nnumber = 9001",
		  "number = 9001: give a value from 1 to 9000" },
		{ "[main]\nnumber = 1.000", "a whole number" },
		{ "[main]\nnumber = -1", "a whole number" },
		{ "[main]\nnumber = 18446744073709551617", "a whole number" },
		{ "[main]\ntime = 2d", "from 10ms to 1d" },
		{ "[main]\ntime = 3 parsecs", "such as 500ms" },
		{ "[main]\nsize = 99999999999T", "a size in bytes" },
		{ "[main]\nsome-flag = maybe", "write yes or no" },
		{ "[main]\ncolours = red pink",
		  "one or more of: red, green, blue" },
		{ "[main]\naddr = 10.0.0.1/24", "an IP address alone" },
		{ "[main]\npool = 10.45.0.1/16", "did you mean 10.45.0.0/16?" },
		{ "[main]\nserver = 10.0.0.1:65536", "such as 127.0.0.1:53" },
		{ "[main]\npassword = secret",
		  "x:2: password: give 4 characters" },
		{ "[main]\ntext = caf\xe9", "not UTF-8" },
	};

	for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++) {
		assert_null(conf_parse("x", cases[i][0], strlen(cases[i][0]),
				       sections, &fault));
		assert_contains(fault.text, cases[i][1]);
	}
	assert_null(conf_parse("x", "PK\3\4\0\0", 6, sections, &fault));
	assert_contains(fault.text, "not a text file");
	assert_null(conf_load(rig_path("absent"), sections, &fault));
	assert_contains(fault.text, "absent: No such file");
}

static int compare_with(const char *text)
{
	struct conf *new =
		conf_parse("x", text, strlen(text), sections, &fault);
	int err = conf_compare(conf, new, &fault);

	conf_free(new);
	return err;
}

static void a_reload_may_respell_but_not_change_a_fixed_key(void **state)
{
	parse("[main]\naddr = 2001:db8::1\n");
	assert_int_equal(
		compare_with("[main]\nnumber = 2\naddr = 2001:DB8:0::1"), 0);
	assert_int_equal(compare_with("[main]\n\naddr = 2001:db8::2"), -1);
	assert_contains(fault.text, "x:3: addr of [main] cannot change");
	assert_int_equal(compare_with("[main]"), -1);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, NULL, teardown)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(every_type_reads),
		TEST(untidy_files_read_as_a_clean_one),
		TEST(long_lines_and_names_are_whole),
		TEST(errors_name_line_and_remedy),
		TEST(a_reload_may_respell_but_not_change_a_fixed_key),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
