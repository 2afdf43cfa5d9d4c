// SPDX-License-Identifier: GPL-2.0-or-later
/* Files on their way into the register, and keys on their way out of it. */
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include <osmocom/core/utils.h>

#include "core/base/loop.h"
#include "core/base/text.h"
#include "core/csv/subscriber.h"
#include "support/hlr_rig.h"

#define A "001010000000001"
#define B "001010000000002"
#define C "001010000000003"
#define ONE "'imsi':'" A "'"
#define TWO "'imsi':'" B "'"
#define K "30313233343536373839414243444546"
#define K_OCTETS "0123456789ABCDEF"
#define OPC "000102030405060708090a0b0c0d0e0f"
#define UPDATE "'update':true,"
#define HEADER "imsi,apn,address\n"

static char warnings[1024];

static void warn(const char *text)
{
	text_list_add(warnings, sizeof(warnings), text);
}

static json_t *rows_of(const char *text)
{
	struct csv *csv = csv_open_memory(
		"x", text, strlen(text), &subscriber_csv_format, 0, &rig_error);
	json_t *rows = json_array(), *row;
	size_t bytes = 0;
	int found;

	if (!csv)
		fail_msg("%s", rig_error.text);
	while ((found = subscriber_csv_next(csv, &row, &bytes, &rig_error)) > 0)
		json_array_append_new(rows, row);
	if (found)
		fail_msg("%s", rig_error.text);
	*warnings = '\0';
	csv_warnings(csv, warn);
	csv_close(csv);
	return rows;
}

/* Returns all that the agent answers, with the errors of rows. */
static const char *import(const char *options, const char *text)
{
	static char answers[4096];
	json_t *rows = rows_of(text), *line;
	int fd = rig_connect();
	char *request;
	bool done;

	assert_true(
		asprintf(
			&request,
			"{'command':'subscriber import','args':{%s'commit':true,'rows':%s}}\n",
			options, rig_text(rows)) > 0);
	for (char *p = request; (p = strchr(p, '\''));)
		*p = '"';
	dprintf(fd, "%s", request);
	*answers = '\0';
	do {
		line = rig_read(fd);
		assert_non_null(line);
		done = json_object_get(line, "ok") ||
		       json_object_get(line, "error");
		text_list_add(answers, sizeof(answers), rig_text(line));
		json_decref(line);
	} while (!done);
	close(fd);
	free(request);
	json_decref(rows);
	return answers;
}

#define assert_imports(...) assert_contains(import(__VA_ARGS__), "'added':")

static const char *show(const char *imsi)
{
	return rig_text(
		rig_ask("subscriber show", "'imsi':'%s','keys':true", imsi));
}

static void a_missing_cell_keeps_and_an_empty_one_clears(void **state)
{
	static const char *const files[] = {
		"imsi,apn,barring\n" A ",iot\n",
		"imsi,apn,barring\n" A ",iot,",
		"imsi,apn,address,qos,vplmn,barring\n" A ",iot\n",
		"imsi,barring,apn\n" A "\n",
	};
	char *before;

	assert_asks("subscriber add",
		    ONE ",'barring':'all','apn':'iot','pdp-id':7,'vplmn':true,"
			"'address':'10.0.0.1','qos':'mbr-up 64kbit'");
	before = strdup(show(A));
	for (size_t i = 0; i < ARRAY_SIZE(files); i++) {
		assert_imports(UPDATE, files[i]);
		assert_string_equal(show(A), before);
	}
	free(before);

	assert_imports(UPDATE, "imsi,apn,address,qos,barring\n" A
			       ",iot,,mbr-down 1mbit,\n");
	assert_null(strstr(show(A), "barring"));
	assert_contains(
		show(A),
		"[{'pdp_id':7,'apn':'iot','type':'ipv4','qos':'mbr-down 1mbit','vplmn':true}]");
	assert_imports(UPDATE, "imsi,apn\n" A ",\n");
	assert_contains(show(A), "'pdp':[]");
}

static void records_keep_their_identifiers_and_their_own_values(void **state)
{
	assert_imports("", "imsi,apn,address\n" A ",a,10.0.0.1\n" A
			   ",a,2001:db8::1\n" A ",b,10.0.0.3\n");
	assert_imports(UPDATE,
		       "imsi,apn,type\n" A ",c\n" A ",a,ipv6\n" A ",a,ipv4\n");
	assert_contains(
		show(A),
		"[{'pdp_id':1,'apn':'a','type':'ipv4','address':'10.0.0.1','vplmn':false},"
		"{'pdp_id':2,'apn':'a','type':'ipv6','address':'2001:db8::1','vplmn':false},"
		"{'pdp_id':3,'apn':'c','type':'any','vplmn':false}]");
	assert_imports(UPDATE, "imsi,apn,pdp-id\n" A ",c\n" A ",d,3\n");
	assert_contains(
		show(A),
		"[{'pdp_id':1,'apn':'c','type':'any','vplmn':false},{'pdp_id':3,'apn':'d'");
	assert_contains(import(UPDATE,
			       "imsi,apn,pdp-id\n" A ",c,1\n" A ",d,1\n"),
			"pdp-id 1 is given twice");
}

static void the_files_of_vendors_and_of_pysim_are_read(void **state)
{
	static const char *const files[][2] = {
		{ "IMSI,Ki (hex),OPc (hex),APN Name\n" A "," K "," OPC ",iot\n",
		  "" },
		{ ",IMSI,ICCID,ACC,PIN1,PUK1,Ki,OPC,ADM1,KIC1\n0," A
		  ",8988211000000000001,0001,1234,12345678," K "," OPC ",1," OPC
		  "\n",
		  "x: skipped these columns: the unnamed first, ICCID, ACC, PIN1, PUK1, ADM1, KIC1" },
		{ "#;IMSI;Ki;OPc\n1;" A ";" K ";" OPC "\n",
		  "x: skipped these columns: #" },
		{ "Magic,8988211000000000001,001,01," A ",ffffffe1," K "," OPC
		  "\r\n",
		  "x: skipped these columns: name, iccid, mcc, mnc, smsp" },
		{ "PIN1 IMSI  KI OPC\n1234 " A "  " K " " OPC " \n",
		  "x: skipped these columns: PIN1" },
		{ "*HEADER DESCRIPTION\nQuantity: 1\nTransport Key : 000\n"
		  "var_In:\nIMSI: " A "\nvar_Out: ICCID/IMSI/KI/OPC\n"
		  "8988211000000000001 " A " " K " " OPC "\n",
		  "x: skipped these columns: ICCID" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(files); i++) {
		assert_imports("'defaults':{'apn':'iot'},", files[i][0]);
		assert_string_equal(warnings, files[i][1]);
		assert_contains(show(A), "'apn':'iot'");
		assert_contains(show(A), "'k':'" K "','opc':'" OPC "'");
		assert_asks("subscriber del", ONE);
	}
}

static void a_default_is_for_the_rows_that_have_no_value(void **state)
{
	assert_imports(
		"'defaults':{'nps':2,'apn':'internet','qos':'mbr-up 64kbit','op':'" K
		"'},",
		"imsi,ki,opc,nps,apn,qos\n" A "," K "\n" B "," K "," OPC
		",4,iot,none\n" B ",,,,\"\",mbr-down 1mbit\n");
	assert_contains(show(A), "'nps':2");
	assert_contains(show(A),
			"'apn':'internet','type':'any','qos':'mbr-up 64kbit'");
	assert_contains(show(A), "'op':'" K "'");
	assert_contains(show(B), "'nps':4");
	assert_contains(
		show(B),
		"'apn':'iot','type':'any','vplmn':false},{'pdp_id':2,'apn':'internet','type':'any','qos':'mbr-down 1mbit'");
	assert_contains(show(B), "'opc':'" OPC "'");

	assert_imports(UPDATE "'defaults':{'algorithm':'comp128v1'},",
		       "imsi,ki,opc\n" B "," K "," OPC "\n" C "," K ",\n");
	assert_contains(show(B), "'algorithm':'milenage'");
	assert_contains(show(C), "'algorithm':'comp128v1'");

	assert_imports(UPDATE "'any-apn':true,", "imsi\n" A "\n" C "\n");
	assert_contains(show(A), "'pdp':[{'pdp_id':1,'apn':'internet'");
	assert_contains(show(C), "'pdp':[{'pdp_id':1,'apn':'*'");

	assert_refused("apn \"a b\"", "subscriber import",
		       "'defaults':{'apn':'a b'}");
	assert_refused("no column \"count\"", "subscriber import",
		       "'defaults':{'count':2}");
	assert_refused("must be an object", "subscriber import",
		       "'defaults':1");
}

static void a_static_address_has_one_subscriber(void **state)
{
	static const char *const same[][2] = {
		{ "10.0.0.1", "10.0.0.1/32" },
		{ "2001:db8:1:2::1", "2001:db8:1:2:3:4:5:6" },
		{ "2001:db8::1", "2001:db8:0:0:1::" },
		{ "2001:db8:0:0:1::", "2001:db8::/64" },
		{ "2001:db8:1::1", "2001:db8:1:0:1:1:1:1" },
		{ "2001::5:1:1:1:1", "2001:0:0:5::1" },
		{ "::5:1:1:1:1", "0:0:0:5::1" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(same); i++) {
		assert_asks("subscriber add", ONE ",'apn':'a','address':'%s'",
			    same[i][0]);
		assert_refused("on apn a is the address of " A " too",
			       "subscriber add",
			       TWO ",'apn':'A','address':'%s'", same[i][1]);
		assert_asks("subscriber add", TWO ",'apn':'b','address':'%s'",
			    same[i][1]);
		assert_asks("subscriber change", TWO
			    ",'apn':'a','address':'10.0.0.2,2001::6:1:1:1:1'");
		assert_refused("is the address of", "subscriber change",
			       TWO ",'apn':'a','address':'%s'", same[i][1]);
		assert_asks("subscriber del", ONE ",'count':2");
	}
	assert_refused("is the address of " A, "subscriber add",
		       ONE ",'count':2,'apn':'a','address':'10.0.0.1'");
}

static void an_import_may_move_an_address_but_not_share_it(void **state)
{
	assert_contains(
		import("", HEADER A ",a,10.0.0.1\n" B ",a,10.0.0.1\n"),
		"'line':3,'error':'10.0.0.1 on apn a is the address of " A);
	assert_imports("", HEADER A ",a,10.0.0.1\n" B ",a,10.0.0.2\n");
	assert_contains(
		import("", HEADER C ",a,10.0.0.2\n"),
		"'line':2,'error':'10.0.0.2 on apn a is the address of " B);
	assert_contains(
		import(UPDATE, HEADER C ",a\n" A ",a,10.0.0.2\n"),
		"'line':3,'error':'10.0.0.2 on apn a is the address of " B);
	assert_contains(
		import(UPDATE, HEADER A ",a,10.0.0.2\n" B ",a\n"),
		"'line':3,'error':'10.0.0.2 on apn a is the address of " A);
	assert_string_equal(show(C), "");
	assert_contains(show(A), "10.0.0.1");

	assert_imports(UPDATE, HEADER A ",a,10.0.0.2\n" B ",a,10.0.0.1\n");
	assert_contains(show(A), "10.0.0.2");
	assert_contains(show(B), "10.0.0.1");
}

static void run_sql(const char *sql)
{
	sqlite3 *db;

	assert_int_equal(sqlite3_open(rig_path("state/hlr.db"), &db),
			 SQLITE_OK);
	assert_int_equal(sqlite3_exec(db, sql, NULL, NULL, NULL), SQLITE_OK);
	sqlite3_close(db);
}

static void an_address_shared_in_an_older_file_blocks_no_change(void **state)
{
	assert_imports("", HEADER A ",a,10.0.0.1\n" B ",a,10.0.0.2\n");
	roles_stop();
	run_sql("DROP TABLE claim; DROP INDEX pdp_address; DROP INDEX pdp_address6;"
		"UPDATE pdp SET address = '10.0.0.1'");
	rig_start(CONF);
	assert_asks("subscriber change", TWO ",'barring':'all'");
	assert_imports(UPDATE, "imsi,barring\n" A ",all\n");
	assert_contains(import("", HEADER C ",a,10.0.0.1\n"), "the address of");
}

static void no_error_repeats_a_key(void **state)
{
	static const char *const columns[] = { "msisdn", "sqn", "barring",
					       "qos",	 "nps", "address" };
	char text[256];

	for (size_t i = 0; i < ARRAY_SIZE(columns); i++) {
		const char *answer;

		snprintf(text, sizeof(text), "imsi,apn,%s\n" A ",a," OPC "\n",
			 columns[i]);
		answer = import("", text);
		assert_contains(answer, "<key>");
		assert_null(strstr(answer, "0405"));
	}
	assert_null(strstr(import("", "imsi\n" OPC "\n"), "0405"));
	assert_refused(
		"sqn \"<key>\"", "subscriber add",
		ONE ",'sqn':'00 01 02 03 04 05 06 07 08 09 0a 0b 0c 0d 0e 0f'");
}

/* The files of the register, one after the other, to free(). */
static char *read_files(size_t *len)
{
	static const char *const names[] = { "state/hlr.db",
					     "state/hlr.db-wal" };
	char *all;
	FILE *out = open_memstream(&all, len);

	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		size_t size;
		void *data = text_read_file(rig_path(names[i]), 1 << 26, &size,
					    &rig_error);

		assert_non_null(data);
		fwrite(data, 1, size, out);
		free(data);
	}
	fclose(out);
	return all;
}

static bool files_hold(const char *text)
{
	size_t len;
	char *all = read_files(&len);
	bool found = memmem(all, len, text, strlen(text));

	free(all);
	return found;
}

static void add_with_key(void)
{
	assert_imports("", "imsi,k,opc\n" A "," K "," OPC "\n");
	assert_true(files_hold(K_OCTETS));
	assert_false(files_hold(K));
}

static void a_key_leaves_the_files_with_the_command(void **state)
{
	static const char *const commands[][2] = {
		{ "subscriber del", ONE },
		{ "subscriber del", ONE ",'count':300" },
		{ "subscriber change", ONE ",'k':'" OPC "'" },
		{ "subscriber change", ONE ",'algorithm':'none'" },
		{ "subscriber import",
		  UPDATE "'commit':true,'rows':[{" ONE ",'k':'" OPC "'}]" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(commands); i++) {
		add_with_key();
		assert_asks(commands[i][0], "%s", commands[i][1]);
		assert_false(files_hold(K_OCTETS));
		assert_asks("subscriber del", ONE ",'count':2");
	}
}

static void the_keys_of_a_refused_import_leave_the_files(void **state)
{
	assert_contains(import("", "imsi,k,opc\n" A "," K "," OPC "\n1\n"),
			"nothing was imported");
	loop_advance(0);
	loop_advance(1000);
	assert_false(files_hold(K));
}

static void a_key_leaves_once_a_backup_has_ended(void **state)
{
	sqlite3 *backup;

	add_with_key();
	assert_int_equal(sqlite3_open(rig_path("state/hlr.db"), &backup),
			 SQLITE_OK);
	assert_int_equal(sqlite3_exec(backup, "BEGIN; SELECT * FROM total",
				      NULL, NULL, NULL),
			 SQLITE_OK);
	assert_asks("subscriber del", ONE);
	assert_true(files_hold(K_OCTETS));
	sqlite3_exec(backup, "END", NULL, NULL, NULL);
	loop_advance(5000);
	assert_false(files_hold(K_OCTETS));
	sqlite3_close(backup);
}

static int expect_ok(void *data, int count, char **values, char **names)
{
	return strcmp(values[0], "ok") != 0;
}

/* Rows that come, grow and go in no order make SQLite move others between pages. */
static void no_page_keeps_a_copy_of_a_key(void **state)
{
	const size_t count = 503;
	size_t len, copies = 0;
	sqlite3 *db;
	char *all;

	for (size_t i = 0; i < count; i++)
		assert_asks("subscriber add",
			    "'imsi':'00101%010zu','k':'" K "','opc':'" OPC "'",
			    i * 97 % count);
	for (size_t i = 0; i < count / 2; i++)
		assert_asks("subscriber change",
			    "'imsi':'00101%010zu','msisdn':'155501001234567'",
			    i * 97 % count);
	for (size_t i = 0; i < count; i++)
		if (i % 3)
			assert_asks("subscriber del", "'imsi':'00101%010zu'",
				    i);
	all = read_files(&len);
	for (char *p = all; (p = memmem(p, all + len - p, K_OCTETS, 16)); p++)
		copies++;
	free(all);
	assert_int_equal(copies, (count + 2) / 3);

	assert_int_equal(sqlite3_open(rig_path("state/hlr.db"), &db),
			 SQLITE_OK);
	assert_int_equal(sqlite3_exec(db, "PRAGMA integrity_check", expect_ok,
				      NULL, NULL),
			 SQLITE_OK);
	sqlite3_close(db);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, setup, teardown)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(a_missing_cell_keeps_and_an_empty_one_clears),
		TEST(records_keep_their_identifiers_and_their_own_values),
		TEST(the_files_of_vendors_and_of_pysim_are_read),
		TEST(a_default_is_for_the_rows_that_have_no_value),
		TEST(a_static_address_has_one_subscriber),
		TEST(an_import_may_move_an_address_but_not_share_it),
		TEST(an_address_shared_in_an_older_file_blocks_no_change),
		TEST(no_error_repeats_a_key),
		TEST(a_key_leaves_the_files_with_the_command),
		TEST(the_keys_of_a_refused_import_leave_the_files),
		TEST(a_key_leaves_once_a_backup_has_ended),
		TEST(no_page_keeps_a_copy_of_a_key),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
