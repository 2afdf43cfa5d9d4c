// SPDX-License-Identifier: GPL-2.0-or-later
/* Which part of a pool the rules of "nft -j list ruleset" leave out. */
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#include "cli/doctor/nat.h"

#define IN "'family':'inet','table':'t',"
#define RULE_IN(chain, expr) \
	",{'rule':{" IN "'chain':'" chain "','expr':[" expr "]}}"
#define RULE(expr) RULE_IN("post", expr)
#define MATCH(op, left, right) \
	"{'match':{'op':'" op "','left':" left ",'right':" right "}},"
#define FROM(op, right) \
	MATCH(op, "{'payload':{'protocol':'ip','field':'saddr'}}", right)
#define BY(op, right) MATCH(op, "{'meta':{'key':'iifname'}}", right)
#define NET(addr, len) "{'prefix':{'addr':'" addr "','len':" #len "}}"
#define MASQUERADE "{'masquerade':null}"
#define POOL "10.45.0.0/16"

static const char *gap(const char *pool, const char *rules)
{
	struct nat_source source = { .dev = "gsn-internet" };
	static char text[2048];
	struct ip_prefix found;
	struct nat nat;

	snprintf(text, sizeof(text),
		 "{'nftables':[{'chain':{" IN
		 "'name':'post','type':'nat','hook':'postrouting'}}%s]}",
		 rules);
	for (char *quote = text; (quote = strchr(quote, '\''));)
		*quote = '"';
	assert_true(nat_parse(&nat, json_loads(text, 0, NULL)));
	assert_int_equal(ip_prefix_parse(&source.prefix, pool), 0);
	*text = '\0';
	if (nat_find_gap(&nat, &source, &found))
		ip_prefix_format(&found, text);
	nat_free(&nat);
	return text;
}

static void a_prefix_covers_all_a_part_or_none(void **state)
{
	static const char rule[] =
		RULE(FROM("==", NET("10.45.0.0", 16)) MASQUERADE);

	assert_string_equal(gap(POOL, rule), "");
	assert_string_equal(gap("10.45.3.0/24", rule), "");
	assert_string_equal(gap("10.46.0.0/16", rule), "10.46.0.0/16");
	assert_string_equal(gap("10.44.0.0/15", rule), "10.44.0.0/16");
	assert_string_equal(gap("10.46.0.1/32", rule), "10.46.0.1/32");
	assert_string_equal(gap("fd00::/48", rule), "fd00::/48");
}

static void rules_sets_and_ranges_add_up(void **state)
{
	static const char rules[] =
		",{'set':{" IN "'name':'s','elem':["
		"{'range':['10.45.0.2','10.45.127.8']},"
		"{'elem':{'val':'10.45.127.9','comment':'x'}}]}}" RULE(
			FROM("==", "'@s'") MASQUERADE)
			RULE(FROM(
				"==",
				"{'set':[{'range':['10.45.127.10','10.45.255.254']}]}") "{'snat':{'addr':'192.0.2.1'}}");

	assert_string_equal(gap(POOL, rules), "");
	assert_string_equal(gap("10.44.0.0/14", rules), "10.44.0.0/16");
}

static void a_negation_leaves_a_hole(void **state)
{
	assert_string_equal(
		gap(POOL, RULE(FROM("!=", NET("10.45.9.0", 24)) MASQUERADE)),
		"10.45.9.0/24");
}

static void the_input_link_counts(void **state)
{
	static const char any[] = RULE(BY("==", "'gsn-*'") MASQUERADE);

	assert_string_equal(gap(POOL, any), "");
	assert_string_equal(gap("fd00::/48", any), "");
	assert_string_equal(gap(POOL, RULE(BY("==", "'gsn-b'") MASQUERADE)),
			    POOL);
	assert_string_equal(gap(POOL, RULE(BY("!=", "'gsn-*'") MASQUERADE)),
			    POOL);
}

static void what_is_not_understood_is_taken_to_hold(void **state)
{
	assert_string_equal(gap(POOL,
				RULE(MATCH("==", "{'meta':{'key':'mark'}}", "1")
					     MASQUERADE)),
			    "");
	assert_string_equal(gap(POOL, RULE(FROM("!=", "{'new':1}") MASQUERADE)),
			    "");
}

static void a_target_of_iptables_translates(void **state)
{
	assert_string_equal(
		gap(POOL, RULE("{'xt':{'type':'target','name':'MASQUERADE'}}")),
		"");
	assert_string_equal(
		gap(POOL, RULE("{'xt':{'type':'target','name':'LOG'}}")), POOL);
}

#define ACCEPT_POOL FROM("==", NET("10.45.0.0", 16)) "{'accept':null}"

static void only_a_nat_chain_exempts_a_pool_and_only_by_name(void **state)
{
	assert_string_equal(gap(POOL, RULE(ACCEPT_POOL)), "");
	assert_string_equal(gap(POOL, RULE_IN("forward", ACCEPT_POOL)), POOL);
	assert_string_equal(gap(POOL, RULE("{'accept':null}")), POOL);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_prefix_covers_all_a_part_or_none),
		cmocka_unit_test(rules_sets_and_ranges_add_up),
		cmocka_unit_test(a_negation_leaves_a_hole),
		cmocka_unit_test(the_input_link_counts),
		cmocka_unit_test(what_is_not_understood_is_taken_to_hold),
		cmocka_unit_test(a_target_of_iptables_translates),
		cmocka_unit_test(
			only_a_nat_chain_exempts_a_pool_and_only_by_name),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
