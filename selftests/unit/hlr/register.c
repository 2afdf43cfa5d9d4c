// SPDX-License-Identifier: GPL-2.0-or-later
/* The register's commands, its imports and its file. */
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <signal.h>
#include <unistd.h>

#include "core/base/loop.h"
#include "core/base/text.h"
#include "support/hlr_rig.h"

#define ONE "'imsi':'001010000000001'"
#define TWO "'imsi':'001010000000002'"
#define KEY "000102030405060708090a0b0c0d0e0f"

static const char *show(const char *args)
{
	return rig_text(rig_ask("subscriber show", "%s", args));
}

static size_t count(const char *args)
{
	return json_array_size(rig_ask("subscriber show", "%s", args));
}

/* TS 23.060 13.1 */
static void every_field_outlives_a_restart(void **state)
{
	struct stat st;

	assert_asks(
		"subscriber add", ONE
		",'msisdn':'+15550100','nps':4,'charging-characteristics':'0800',"
		"'barring':'roamer-home','sms-barring':'all','camel':true,'k':'" KEY
		"','op':'" KEY "','sqn':99,"
		"'pdp':[{'apn':'Internet','qos':'mbr-down 1mbit','vplmn':true},"
		"{'apn':'iot','pdp-id':7,'address':'10.0.0.1,2001:db8::1','apn-charging-characteristics':0}]");
	roles_stop();
	rig_start(CONF);
	assert_string_equal(
		show(ONE ",'keys':true"),
		"[{" ONE
		",'msisdn':'15550100','nps':4,'charging_characteristics':'0x0800',"
		"'barring':'roamer-home','sms_barring':'all','camel':true,'algorithm':'milenage',"
		"'purged':false,'mnrg':false,'pdp':["
		"{'pdp_id':1,'apn':'internet','type':'any','qos':'mbr-down 1mbit','vplmn':true},"
		"{'pdp_id':7,'apn':'iot','type':'ipv4v6','address':'10.0.0.1,2001:db8::1',"
		"'vplmn':false,'apn_charging_characteristics':'0x0000'}],"
		"'k':'" KEY "','op':'" KEY "','sqn':99,'ggsn_list':[]}]");
	assert_null(strstr(show(ONE), KEY));
	assert_int_equal(stat(rig_path("state/hlr.db-wal"), &st), 0);
	assert_int_equal(st.st_mode & 0777, 0600);
}

static void change_touches_only_what_is_named(void **state)
{
	assert_asks(
		"subscriber add", ONE
		",'msisdn':'1','nps':2,'apn':['a','b'],'qos':'mbr-up 64kbit'");
	assert_asks("subscriber change",
		    ONE ",'msisdn':'none','apn':'b','qos':'mbr-down 128kbit'");
	assert_asks("subscriber change", ONE ",'apn':'*'");
	assert_asks("subscriber del", ONE ",'apn':'A'");
	assert_contains(show(ONE), ONE ",'nps':2,");
	assert_contains(
		show(ONE),
		"[{'pdp_id':2,'apn':'b','type':'any','qos':'mbr-up 64kbit mbr-down 128kbit',"
		"'vplmn':false},{'pdp_id':3,'apn':'*'");
	assert_refused("choose one with apn or pdp-id", "subscriber change",
		       ONE ",'vplmn':true");
	assert_refused("no such PDP record", "subscriber del",
		       ONE ",'pdp-id':1");
	assert_asks("subscriber del", ONE);
	assert_refused("there is no subscriber", "subscriber del", ONE);
	assert_refused("there is no subscriber", "subscriber change",
		       ONE ",'nps':1");
}

static void wrong_values_change_nothing(void **state)
{
	static const char *const cases[][2] = {
		{ "'msisdn':'555-0100'", "up to 15 digits" },
		{ "'nps':256", "up to 255" },
		{ "'charging-characteristics':'0x10000'", "as 0x0800" },
		{ "'barring':'some'", "one of: none, all" },
		{ "'k':'0102'", "k: write 32 hexadecimal digits" },
		{ "'k':'" KEY "'", "k needs opc" },
		{ "'algorithm':'comp128v1'", "needs the key k" },
		{ "'algorithm':'milenage','k':'" KEY "'", "needs opc or op" },
		{ "'op':'" KEY "','opc':'" KEY "'", "not both" },
		{ "'apn':'a b'", "apn \"a b\"" },
		{ "'type':'ipv4'", "needs an apn" },
		{ "'apn':'*','address':'10.0.0.1'", "not *" },
		{ "'apn':'a','type':'ipv6','address':'10.0.0.1'",
		  "does not fit type ipv6" },
		{ "'apn':'a','address':'10.0.0.1 10.0.0.2'", "one of each" },
		{ "'apn':['a','A']", "already has this record" },
		{ "'apn':['a','b','c','d','e','f','g','h','i','j','k']",
		  "10 PDP records at most" },
		{ "'pdp':[{'apn':'a','nps':1}]", "has no \"nps\"" },
		{ "'count':2,'msisdn':'9'", "would be longer" },
		{ "'camel':'perhaps'", "write yes or no" },
		{ "'apn':'a','pdp-id':0", "from 1 to 255" },
		{ "'pdp':[{'apn':'a','pdp-id':1},{'apn':'b','pdp-id':1}]",
		  "is given twice" },
	};

	for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++)
		assert_refused(cases[i][1], "subscriber add", ONE ",%s",
			       cases[i][0]);
	assert_refused("must be a list", "subscriber import", "'rows':1");
	assert_refused("update", "subscriber import", "'update':'x'");
	assert_refused("1 row is wrong", "subscriber import",
		       "'commit':true,'rows':[{" ONE ",'colour':'red'}]");
	assert_int_equal(count(" "), 0);
}

static void a_range_is_added_whole_or_not_at_all(void **state)
{
	assert_asks("subscriber add", "'imsi':'001010000000900'");
	assert_refused("001010000000900 exists", "subscriber add",
		       ONE ",'count':1000,'apn':'a'");
	assert_int_equal(count(" "), 1);
	assert_asks("subscriber add",
		    ONE ",'count':899,'msisdn':'15550001','apn':'a'");
	assert_int_equal(count(" "), 900);
	assert_int_equal(count("'apn':'a'"), 899);
	assert_contains(show("'msisdn':'15550899'"), "001010000000899");
	assert_asks("subscriber del", TWO ",'count':2000");
	assert_int_equal(count(" "), 1);
}

static json_int_t import_part(const char *rows)
{
	json_t *items =
		rig_ask("subscriber import", "'update':true,'rows':[%s]", rows);

	return json_integer_value(
		json_object_get(json_array_get(items, 0), "import"));
}

static void an_import_reports_each_row_and_keeps_none(void **state)
{
	json_int_t id = import_part("{" ONE ",'nps':'1','apn':'a'}");
	const char *text = rig_text(rig_ask(
		"subscriber import",
		"'import':%lld,'rows':["
		"{'line':3," ONE ",'nps':'2','apn':'b'},{'line':4," ONE "},"
		"{'line':5,'imsi':'10100'},{'line':6," TWO ",'nps':'x'}]",
		id));

	assert_contains(text, "{'line':3,'error':'nps differs");
	assert_contains(text,
			"{'line':4,'error':'this IMSI is in an earlier row");
	assert_contains(text, "{'line':5,'error':'imsi ");
	assert_contains(text, "{'line':6,'error':'nps ");
	assert_refused("4 rows are wrong; nothing was imported",
		       "subscriber import", "'import':%lld,'commit':true", id);
	assert_int_equal(count(" "), 0);
}

static void an_update_keeps_what_the_file_lacks(void **state)
{
	assert_asks(
		"subscriber add", ONE
		",'msisdn':'1','nps':2,'apn':'a','algorithm':'comp128v1','k':'" KEY
		"'");
	assert_refused("1 row is wrong", "subscriber import",
		       "'commit':true,'rows':[{" ONE "}]");
	assert_contains(rig_text(rig_ask("subscriber import",
					 "'update':true,'commit':true,'rows':["
					 "{" ONE
					 ",'nps':'','k':'','apn':'b'},{" TWO
					 "},{" ONE ",'apn':'c'}]")),
			"{'added':1,'updated':1}");
	assert_contains(show(ONE), "'msisdn':'1','camel'");
	assert_contains(
		show(ONE),
		"'pdp':[{'pdp_id':1,'apn':'b','type':'any','vplmn':false},{'pdp_id':2,'apn':'c'");
	assert_contains(show(ONE ",'keys':true"), KEY);
}

static void an_abandoned_import_gives_way(void **state)
{
	json_int_t id = import_part("{" ONE "}");

	assert_refused("an import is under way", "subscriber add", TWO);
	loop_advance(31000);
	assert_asks("subscriber add", TWO);
	assert_refused("nothing was imported", "subscriber import",
		       "'import':%lld,'commit':true", id);
	assert_int_equal(count(" "), 1);
}

/* The agent stops after each number of turns, until the range has got through. */
static void a_stop_in_mid_import_leaves_all_or_none(void **state)
{
	unsigned int none = 0, all = 0;

	for (int turns = 1; turns <= 8; turns++) {
		int fd = rig_connect();
		size_t found;

		dprintf(fd,
			"{\"command\":\"subscriber add\",\"args\":{\"imsi\":\"001010000000001\",\"count\":350}}\n");
		for (int i = 0; i < turns; i++)
			loop_turn(false);
		roles_stop();
		close(fd);
		rig_start(CONF);
		found = count(" ");
		none += found == 0;
		all += found == 350;
		assert_asks("subscriber del", ONE ",'count':350");
	}
	assert_int_equal(none, 3);
	assert_int_equal(all, 5);
}

static void a_full_disk_refuses_and_loses_nothing(void **state)
{
	struct rlimit old, none;
	json_t *items;

	assert_asks("subscriber add", ONE ",'nps':1");
	getrlimit(RLIMIT_FSIZE, &old);
	none = (struct rlimit){ 0, old.rlim_max };
	signal(SIGXFSZ, SIG_IGN);
	setrlimit(RLIMIT_FSIZE, &none);
	items = rig_ask("subscriber change", ONE ",'nps':2");
	setrlimit(RLIMIT_FSIZE, &old);
	assert_null(items);
	assert_contains(rig_error.text, "hlr.db: ");
	assert_contains(show(ONE), "'nps':1");
	assert_asks("subscriber change", ONE ",'nps':3");
}

static void write_database(const char *sql)
{
	sqlite3 *db;

	assert_int_equal(sqlite3_open(rig_path("other.db"), &db), SQLITE_OK);
	assert_int_equal(sqlite3_exec(db, sql, NULL, NULL, NULL), SQLITE_OK);
	sqlite3_close(db);
}

static void expect_bad_database(const char *sql, const char *part)
{
	struct fault fault;

	write_database(sql);
	assert_int_equal(
		roles_start(rig_parse(CONF "database = other.db", &fault),
			    &fault),
		-1);
	assert_contains(fault.text, part);
}

static void version_1_reads_and_others_are_refused(void **state)
{
	struct fault fault;
	size_t len;
	char *raw = text_read_file("selftests/fixtures/hlr-v1.sql", 1 << 20,
				   &len, &fault);
	char *sql = text_decode(raw, len, &fault);

	roles_stop();
	write_database(sql);
	free(sql);
	free(raw);
	rig_start(CONF "database = other.db");
	assert_string_equal(
		show("'keys':true"),
		"[{" ONE
		",'msisdn':'15550100','nps':4,'charging_characteristics':'0x0800',"
		"'barring':'roamer-visited','sms_barring':'outgoing','camel':true,'algorithm':'milenage',"
		"'sgsn_name':'SGSN-192.0.2.2','sgsn_address':'192.0.2.2','sgsn_number':'15550002',"
		"'purged':false,'mnrg':true,'not_reachable':'gprs-detached','pdp':["
		"{'pdp_id':3,'apn':'iot','type':'ipv4v6','address':'10.0.0.1,2001:db8::1',"
		"'qos':'class background mbr-down 1mbit','vplmn':true,'apn_charging_characteristics':'0x0400'}],"
		"'k':'" KEY "','opc':'" KEY "','sqn':64,"
		"'ggsn_list':[{'address':'192.0.2.1','number':'15550001'}]}]");
	roles_stop();
	expect_bad_database("PRAGMA user_version = 2", "has schema version 2");
	expect_bad_database("PRAGMA application_id = 0",
			    "another program's database");
}

static void a_restored_file_is_closed_to_others(void **state)
{
	struct stat st;

	roles_stop();
	assert_int_equal(chmod(rig_path("state/hlr.db"), 0644), 0);
	rig_start(CONF);
	assert_asks("subscriber add", ONE);
	assert_int_equal(stat(rig_path("state/hlr.db"), &st), 0);
	assert_int_equal(st.st_mode & 0777, 0640);
	assert_int_equal(stat(rig_path("state/hlr.db-wal"), &st), 0);
	assert_int_equal(st.st_mode & 0777, 0640);
}

static void a_deleted_key_leaves_the_file(void **state)
{
	static const char key[] = "0123456789ABCDEF";
	struct fault fault;
	size_t len;

	for (int present = 1; present >= 0; present--) {
		char *file;

		if (present)
			assert_asks(
				"subscriber add", ONE
				",'algorithm':'comp128v1','k':'30313233343536373839414243444546'");
		else
			assert_asks("subscriber del", ONE);
		roles_stop();
		file = text_read_file(rig_path("state/hlr.db"), 1 << 20, &len,
				      &fault);
		assert_int_equal(!!memmem(file, len, key, strlen(key)),
				 present);
		free(file);
		rig_start(CONF);
	}
}

static void a_reader_holds_nothing_up_and_a_writer_is_named(void **state)
{
	sqlite3 *other;

	assert_int_equal(sqlite3_open(rig_path("state/hlr.db"), &other),
			 SQLITE_OK);
	assert_int_equal(sqlite3_exec(other, "BEGIN; SELECT * FROM total", NULL,
				      NULL, NULL),
			 SQLITE_OK);
	assert_asks("subscriber add", ONE);
	assert_int_equal(sqlite3_exec(other, "END; BEGIN IMMEDIATE", NULL, NULL,
				      NULL),
			 SQLITE_OK);
	assert_refused("end the other program", "subscriber add", TWO);
	assert_int_equal(count(" "), 1);
	sqlite3_close(other);
	assert_asks("subscriber add", TWO);
}

static void a_lone_register_needs_an_address(void **state)
{
	struct fault fault;

	assert_null(rig_parse("[hlr]\n", &fault));
	assert_contains(fault.text, "listen = ADDRESS");
	assert_null(rig_parse("[hlr]\nlisten = 0.0.0.0", &fault));
	assert_contains(fault.text, ":4: listen = 0.0.0.0: peers are told");
	assert_null(rig_parse("[hlr]\nlisten = 192.0.2.1 192.0.2.2", &fault));
	assert_contains(fault.text, "remove 192.0.2.2");
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, setup, teardown)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(every_field_outlives_a_restart),
		TEST(change_touches_only_what_is_named),
		TEST(wrong_values_change_nothing),
		TEST(a_range_is_added_whole_or_not_at_all),
		TEST(an_import_reports_each_row_and_keeps_none),
		TEST(an_update_keeps_what_the_file_lacks),
		TEST(an_abandoned_import_gives_way),
		TEST(a_stop_in_mid_import_leaves_all_or_none),
		TEST(a_full_disk_refuses_and_loses_nothing),
		TEST(version_1_reads_and_others_are_refused),
		TEST(a_restored_file_is_closed_to_others),
		TEST(a_deleted_key_leaves_the_file),
		TEST(a_reader_holds_nothing_up_and_a_writer_is_named),
		TEST(a_lone_register_needs_an_address),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
