// SPDX-License-Identifier: GPL-2.0-or-later
/* Wrong configurations and commands, and those beyond a limit, say what to do. */
#include <stdio.h>

#include <osmocom/core/utils.h>

#include "core/base/loop.h"
#include "core/gtpc/gtpc.h"
#include "support/ggsn_rig.h"

#define APN "[apn internet]\npool = 10.45.0.0/24\n"
#define SGSN "[sgsn]\nlisten = 192.0.2.2\nggsn = 192.0.2.1\n"
#define ONE "'imsi':'001010000000001'"
#define TWO "'imsi':'001010000000002'"

static void assert_invalid(const char *start, const char *rest, const char *why)
{
	char text[4096];

	snprintf(text, sizeof(text), "%s%s", start, rest);
	if (rig_parse(text, &rig_error))
		fail_msg("this is accepted: %s", text);
	assert_contains(rig_error.text, why);
}

static void the_ggsns_configuration(void **state)
{
	static const char *const cases[][2] = {
		{ "", "add a section such as [apn internet]" },
		{ "default-apn = x\n" APN, "there is no [apn x]" },
		{ "hlr = 2001:db8::9\n" APN, "no IPv6 address" },
		{ "[apn a]\n", "has no addresses" },
		{ "[apn rac1]\npool = 10.0.0.0/8\n", "is no APN name" },
		{ "[apn a]\npool = 10.45.0.1/24\n", "10.45.0.0/24" },
		{ "[apn a]\npool = 2001:db8::/96\n", "takes a /64" },
		{ "[apn a]\npool = 192.0.2.0/24\n", "own address" },
		{ APN "[apn b]\npool = 10.0.0.0/8\n", "give one APN a VRF" },
		{ APN "[apn b]\npool = 10.9.0.0/24\nalias = Internet\n",
		  "has the name" },
		{ APN "[apn b]\npool = 10.9.0.0/24\nlink = gsn-internet\n",
		  "uses the link" },
		{ APN "link = a/b\n", "a link's name" },
		{ APN "vrf-table = 7\n", "add \"vrf = NAME\"" },
		{ APN "user = nocolon\n", "NAME:PASSWORD" },
		{ APN "dscp = 64\n", "0 to 63" },
		{ APN "network-request = yes\n", "add \"static = FILE\"" },
		{ APN "static = s.csv\nnetwork-request = yes\n",
		  "notify-sgsn = ADDRESS" },
		{ APN "static = s.csv\n",
		  "s.csv:2: 10.45.0.1 belongs to the gateway" },
		{ APN "static = twice.csv\n",
		  "twice.csv:2: the /64 of 2001:db8::2 is on line 1" },
		{ APN "static = bad.csv\n",
		  "bad.csv:2: \"10.1.0.0/24\" is no address" },
		{ APN "[charging]\nnode-id = a\"b\n", "at most 20 letters" },
		{ APN "vrf = a/b\n", "a link's name" },
		{ APN "pool = 2001:db8::/48\nmtu = 1000\n", "1280 or more" },
		{ APN "static-pool = 224.0.0.0/8\n", "no range of unicast" },
		{ APN "gateway = 10.45.0.1, 10.45.0.2\n",
		  "one IPv4 and one IPv6" },
		{ APN "notify-sgsn = 224.0.0.1\n", "one host" },
		{ APN "dhcp-server = 2001:db8::9\n", "server's IPv4 address" },
		{ APN "[charging]\ntime-limit = 1500ms\n", "whole seconds" },
		{ APN "static = own.csv\n", "the GGSN itself" },
		{ APN "[apn b]\nstatic = taken.csv\n", "another APN too" },
		{ "[apn a]\npool = 2001:db8::/48\ndhcp-server = 192.0.2.9\n",
		  "the relay needs an address" },
		{ "guard-ports = 1 2 3 4 5 6 7 8 9\n" APN, "at most 8 ports" },
	};

	ggsn_rig_write("s.csv", "imsi,address\n001010000000001,10.45.0.1\n");
	ggsn_rig_write("bad.csv",
		       "imsi,address\n001010000000001,10.1.0.0/24\n");
	ggsn_rig_write(
		"twice.csv",
		"001010000000001,2001:db8::1\n001010000000002,2001:db8::2\n");
	ggsn_rig_write("own.csv", "001010000000001,192.0.2.1\n");
	ggsn_rig_write("taken.csv", "001010000000001,10.45.0.9\n");
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		assert_invalid(GGSN_RIG_CONF, cases[i][0], cases[i][1]);
}

static void the_other_roles_configuration(void **state)
{
	static const char *const cases[][2] = {
		{ SGSN "number = x\n", "E.164" },
		{ SGSN "default-apn = a..b\n", "is not an APN" },
		{ SGSN "[route a]\nggsn = 224.0.0.1\n",
		  "not the address of a host" },
		{ SGSN "[gb]\nlisten = 0.0.0.0\n", "host's own addresses" },
		{ SGSN "[gb]\nlisten = 192.0.2.2\nciphers = gea1\n",
		  "are broken" },
		{ SGSN
		  "[gb]\nlisten = 192.0.2.2\nauthentication = off\nciphers = gea3\n",
		  "allow gea0" },
		{ SGSN "[ms]\ncell = 001-01-1-1\n", "MCC-MNC-LAC-RAC-CI" },
		{ SGSN "[ms]\ncell = 001-01-1-256-1\n", "MCC-MNC-LAC-RAC-CI" },
		{ SGSN "[ms]\nk = 00\n", "32 hexadecimal digits" },
		{ SGSN "[ms]\ngb = 0.0.0.0\n", "address of an SGSN" },
		{ SGSN "[ms]\nciphers = gea2\n", "are broken" },
		{ SGSN "[hlr]\nnumber = x\n", "up to 15 digits" },
		{ SGSN "[apn a]\npool = 10.45.0.0/24\n",
		  "no effect without [ggsn]" },
		{ "[gb]\nlisten = 192.0.2.2\n", "needs an [sgsn]" },
		{ "[ms]\n", "mobiles need an SGSN" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		assert_invalid("", cases[i][0], cases[i][1]);
}

/* @start ends with a key, which gets @count values "@before NUMBER @after". */
static void assert_too_long(const char *start, const char *before,
			    const char *after, int count, const char *why)
{
	char list[2048];
	int len = 0;

	while (count)
		len += sprintf(list + len, " %s%d%s", before, count--, after);
	assert_invalid(start, list, why);
}

static void lists_are_bounded(void **state)
{
	assert_too_long(GGSN_RIG_CONF "[apn a]\npool =", "10.45.", ".0/24", 65,
			"at most 64 pools");
	assert_too_long(GGSN_RIG_CONF APN "dns =", "10.9.0.", "", 20,
			"servers");
	assert_too_long(SGSN "[route a]\nggsn =", "10.9.0.", "", 17,
			"16 GGSNs at most");
	assert_too_long(SGSN "[hlr]\ngsup =", "10.9.0.", "", 5,
			"4 addresses at most");
	assert_too_long(SGSN "[ms]\ncell =", "001-01-1-1-", "", 65,
			"1 to 64 cells");
}

static void start_all_roles(void)
{
	gtpc_simulate(NULL);
	rig_start(GGSN_RIG_CONF APN SGSN);
	assert_asks("subscriber add", ONE ",'apn':'internet'");
	assert_asks("ms attach", ONE);
	assert_asks("ms activate", ONE);
}

static json_t *everything(void)
{
	static const char *const lists[] = { "ms show", "mm show",
					     "session show",
					     "subscriber show" };
	json_t *all = json_array();

	for (size_t i = 0; i < ARRAY_SIZE(lists); i++)
		json_array_extend(all, rig_ask(lists[i], "%s", ""));
	return all;
}

static void wrong_commands_change_nothing(void **state)
{
	static const char *const cases[][3] = {
		{ "ms attach", "", "an IMSI is needed" },
		{ "ms attach", "'imsi':1", "must be a string" },
		{ "ms attach", "'imsi':'1'", "6 to 15 digits" },
		{ "ms attach", TWO ",'access':'x'", "one of: loop gb" },
		{ "ms attach", TWO ",'access':'gb'", "needs \"gb = ADDRESS\"" },
		{ "ms attach", TWO ",'imei':'1'", "14 to 16 digits" },
		{ "ms attach", TWO ",'netns':'a/b'", "no slash" },
		{ "ms attach", TWO ",'refuse-cause':0", "from 1 to 255" },
		{ "ms set", ONE ",'paging':'x'", "one of: answer ignore" },
		{ "ms set", ONE ",'radio-qos':'x'", "radio-qos:" },
		{ "ms set", ONE ",'dhcp':'x'", "true or false" },
		{ "ms set", ONE ",'refuse-cause':'x'", "name of an SM cause" },
		{ "ms detach", ONE ",'all':true", "either an IMSI" },
		{ "ms detach", ONE ",'count':0", "at least 1" },
		{ "ms detach", "'imsi':'999999','count':2", "another digit" },
		{ "ms detach", TWO, "there is no mobile" },
		{ "ms idle", TWO, "there is no mobile" },
		{ "ms wake", TWO, "there is no mobile" },
		{ "ms release", ONE ",'nsapi':9", "NSAPI 9 has no context" },
		{ "ms release", ONE ",'nsapi':16", "from 0 to 15" },
		{ "ms send", ONE, "a message is needed" },
		{ "ms send", ONE ",'message':'x'", "hexadecimal" },
		{ "ms move", ONE ",'cell':'x'", "Gb" },
		{ "ms suspend", ONE, "Gb" },
		{ "ms activate", ONE ",'nsapi':4", "from 5 to 15" },
		{ "ms activate", ONE ",'nsapi':5", "is in use" },
		{ "ms activate", ONE ",'address':'x'", "takes an IP address" },
		{ "ms activate", ONE ",'address':['::1','::2']",
		  "one address of each" },
		{ "ms activate", ONE ",'type':'x'", "type is one of" },
		{ "ms activate", ONE ",'auth':'x'", "pap chap" },
		{ "ms activate", ONE ",'apn':'a..b'", "no empty label" },
		{ "ms activate", ONE ",'qos':'x'", "qos:" },
		{ "ms activate", ONE ",'nowait':1", "true or false" },
		{ "ms modify", ONE ",'filter-id':99", "numbers from 0 to" },
		{ "ms modify", ONE ",'tft':'delete-filters'", "go together" },
		{ "ms modify", ONE ",'filter':1", "array of objects" },
		{ "ms modify", ONE ",'filter':[{'id':1}]",
		  "needs \"id\" and \"prec\"" },
		{ "ms modify", ONE ",'filter-id':1,'raw-tft':'00'",
		  "either raw-tft or filters" },
		{ "ms deactivate", ONE ",'cause':'x'", "name of an SM cause" },
		{ "ms load", ONE ",'count':1,'parallel':0", "at least 1" },
		{ "ms load", ONE ",'count':1,'rate':'x'", "must be a number" },
		{ "mm detach", "", "give an imsi" },
		{ "mm detach", TWO, "not attached" },
		{ "mm show", "'msisdn':'x'", "1 to 15 digits" },
		{ "mm trace", TWO ",'off':true", "not traced" },
		{ "mm trace", ONE ",'omc-id':'123456789012345678901'",
		  "20 octets at most" },
		{ "mm trace", ONE ",'type':256", "from 0 to 255" },
		{ "camel release", "'id':1,'cause':'x'", "SM cause" },
		{ "trace start", "", "\"imsi\" is missing" },
		{ "trace stop", ONE, "not traced" },
		{ "trace show", "'imsi':'x'", "not an IMSI" },
		{ "peer show", "'address':'x'", "not an IP address" },
		{ "static show", "'imsi':'x'", "is no imsi" },
		{ "subscriber add", "", "\"imsi\" is missing" },
		{ "subscriber add", TWO ",'count':0", "at least 1" },
		{ "subscriber add", TWO ",'pdp':1", "list of objects" },
		{ "subscriber add", TWO ",'pdp':[1]", "list of objects" },
		{ "subscriber del", ONE ",'count':2,'apn':'a'",
		  "whole subscribers" },
		{ "subscriber show", TWO, "001010000000002" },
		{ "subscriber show", "'msisdn':'x'", "up to 15 digits" },
	};
	json_t *before, *after;

	start_all_roles();
	before = everything();
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		assert_refused(cases[i][2], cases[i][0], "%s", cases[i][1]);
	after = everything();
	assert_int_equal(json_array_size(before), 5);
	assert_true(json_equal(before, after));
	json_decref(before);
	json_decref(after);
}

static void both_roles_refuse_wrong_session_commands(void **state)
{
	static const char *const cases[][3] = {
		{ "session show", "'stats':1", "true or false" },
		{ "session show", "'peer':'x'", "not an IP address" },
		{ "session show", "'msisdn':'x'", "msisdn" },
		{ "session del", "'nsapi':5", "say which sessions" },
		{ "session del", "'all':1", "true or false" },
		{ "session del", ONE ",'reactivate':1", "true or false" },
		{ "session del", TWO, "no session matches" },
		{ "session modify", ONE, "1mbit" },
		{ "session modify", ONE ",'qos':1", "must be a string" },
		{ "session modify", ONE ",'qos':'mbr x'", "mbr" },
	};

	start_all_roles();
	for (size_t i = 0; i < 2 * ARRAY_SIZE(cases); i++)
		assert_refused(cases[i / 2][2], cases[i / 2][0],
			       "'role':'%s',%s", i % 2 ? "sgsn" : "ggsn",
			       cases[i / 2][1]);
	assert_int_equal(json_array_size(rig_ask("session show", ONE)), 2);
}

static void traces_are_bounded(void **state)
{
	start_all_roles();
	for (int i = 0; i < 1024; i++)
		assert_asks("mm trace", "'imsi':'00102%010d'", i);
	assert_refused("switch one off", "mm trace", ONE);
	for (int i = 0; i < 64; i++)
		assert_asks("trace start", "'imsi':'00102%010d'", i);
	assert_refused("64", "trace start", ONE);
}

static void mobiles_are_bounded(void **state)
{
	gtpc_simulate(NULL);
	rig_start(SGSN "max-mobiles = 1\n[hlr]\naccept-unknown = yes\n");
	assert_asks("ms attach", ONE);
	assert_refused("cause 22", "ms attach", TWO);
}

static int reset(void **state)
{
	ggsn_rig_reset();
	return 0;
}

#define TEST(name) cmocka_unit_test_teardown(name, reset)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(the_ggsns_configuration),
		TEST(the_other_roles_configuration),
		TEST(lists_are_bounded),
		TEST(wrong_commands_change_nothing),
		TEST(both_roles_refuse_wrong_session_commands),
		TEST(traces_are_bounded),
		TEST(mobiles_are_bounded),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
