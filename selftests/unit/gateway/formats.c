// SPDX-License-Identifier: GPL-2.0-or-later
/* The stored formats of version 1, and the files of charging records. */
#include <errno.h>
#include <glob.h>
#include <signal.h>
#include <stdio.h>
#include <sys/resource.h>
#include <unistd.h>

#include <osmocom/core/utils.h>

#include "core/base/loop.h"
#include "gateway/charging/cdr.h"
#include "proto/apn.h"
#include "support/rig.h"

#define NOW 1700000000

static const char *slurp(const char *path)
{
	static char text[4096];
	FILE *file = fopen(path, "r");

	assert_non_null(file);
	text[fread(text, 1, sizeof(text) - 1, file)] = 0;
	fclose(file);
	return text;
}

static size_t load_fixture(uint8_t buf[RECORD_MAX_LEN],
			   struct record records[2])
{
	int len = osmo_hexparse(slurp("selftests/fixtures/ggsn-record-v1.hex"),
				buf, RECORD_MAX_LEN);

	assert_true(len > 0);
	assert_int_equal(record_decode(records, buf, len), 2);
	return len;
}

static void a_record_of_version_1_reads_and_writes(void **state)
{
	uint8_t stored[RECORD_MAX_LEN], again[RECORD_MAX_LEN];
	struct record records[2];
	size_t len = load_fixture(stored, records);

	assert_int_equal(records[0].session.imsi,
			 rig_digits("001010000000001"));
	assert_int_equal(records[0].session.teid, 0x11223344);
	assert_int_equal(records[0].session.peer_teid, 0x55667788);
	assert_int_equal(records[0].session.peer_recovery, 7);
	assert_int_equal(records[0].session.recovery, 9);
	assert_int_equal(records[0].session.trace_reference, 0x1234);
	assert_int_equal(records[0].context.create_seq, 0x4321);
	assert_int_equal(records[0].context.sequence, 3);
	assert_int_equal(records[0].context.billed.down, 6000000000);
	assert_true(records[0].context.direct);
	assert_int_equal(records[0].closing.time, 0);
	assert_int_equal(record_encode(&records[0], &records[1], again), len);
	assert_memory_equal(again, stored, len);
}

static void others_records_and_damaged_ones_are_told_apart(void **state)
{
	uint8_t stored[RECORD_MAX_LEN], one[RECORD_MAX_LEN];
	struct record records[2];
	size_t len = load_fixture(stored, records);
	size_t first = record_encode(&records[0], NULL, one);

	for (size_t cut = 5; cut < len; cut++)
		assert_int_equal(record_decode(records, stored, cut),
				 cut == first ? 1 : -EINVAL);
	assert_int_equal(record_decode(records, stored, len + 1), -EINVAL);
	assert_int_equal(record_decode(records, NULL, 0), -ENOENT);
	assert_int_equal(record_decode(records, "SGSN\1...", 8), -ENOENT);
	stored[4] = RECORD_VERSION + 1;
	assert_int_equal(record_decode(records, stored, len), -EPROTONOSUPPORT);
}

static void a_charging_record_of_version_1(void **state)
{
	const struct cdr_source source = { "192.0.2.1", "gw1", "internet" };
	uint8_t stored[RECORD_MAX_LEN];
	char line[CDR_MAX_LEN + 1];
	struct record records[2];

	load_fixture(stored, records);
	line[cdr_format(&records[1], &source, false, line)] = 0;
	assert_string_equal(line,
			    slurp("selftests/fixtures/charging-v1.jsonl"));
}

static void the_longest_records_fit(void **state)
{
	char long_name[APN_STRLEN] = {}, line[CDR_MAX_LEN];
	const struct cdr_source source = { long_name + APN_STRLEN - IP_STRLEN,
					   long_name + APN_STRLEN - 1 -
						   CDR_NODE_ID_MAX,
					   long_name };
	uint8_t stored[RECORD_MAX_LEN];
	struct record records[2], *record = &records[1];
	json_t *parsed;

	memset(long_name, 'a', APN_STRLEN - 1);
	load_fixture(stored, records);
	record->session.msisdn = record->session.imei;
	record->session.sgsn =
		rig_addr("2001:1db8:1111:2222:3333:4444:5555:6666");
	record->session.addr.v6 = record->session.sgsn.v6;
	record->session.selection_mode = 0;
	record->context.qos.len = QOS_MAX_LEN;
	record->closing = (struct closing){ UINT32_MAX,
					    CLOSING_MANAGEMENT,
					    { INT64_MAX, INT64_MAX } };
	assert_in_range(record_encode(record, record, stored), 1,
			RECORD_MAX_LEN);
	parsed = json_loadb(line, cdr_format(record, &source, true, line), 0,
			    NULL);
	assert_string_equal(
		rig_text(json_object_get(parsed, "recordExtensions")),
		"{'nsapi':5,'final':true,'volumeIncomplete':true}");
	json_decref(parsed);
}

/* The text of the one file that matches, or NULL if none does. */
static const char *only_file(const char *pattern)
{
	const char *text = NULL;
	glob_t found;

	if (!glob(rig_path(pattern), 0, NULL, &found)) {
		assert_int_equal(found.gl_pathc, 1);
		text = slurp(found.gl_pathv[0]);
	}
	globfree(&found);
	return text;
}

static int append(struct cdr_file *file, const char *text)
{
	return cdr_file_write(file, rig_path("cdr"), NOW, text, strlen(text),
			      &rig_error);
}

static void a_file_gets_its_name_when_it_is_finished(void **state)
{
	struct cdr_file file = {};

	rig_clean();
	assert_int_equal(append(&file, "1\n") | append(&file, "2\n"), 0);
	assert_null(only_file("cdr/*.jsonl"));
	assert_int_equal(cdr_file_finish(&file, &rig_error), 0);
	assert_string_equal(only_file("cdr/20231114T221320Z-*.jsonl"),
			    "1\n2\n");
	assert_null(only_file("cdr/*.open"));
}

/* A new agent cannot know the last number, so it has to come from the clock. */
static void a_files_number_follows_the_clock(void **state)
{
	struct cdr_file file = {};

	rig_clean();
	loop_advance(250);
	assert_int_equal(append(&file, "1\n"), 0);
	assert_int_equal(cdr_file_finish(&file, &rig_error), 0);
	assert_int_equal(append(&file, "2\n"), 0);
	assert_int_equal(cdr_file_finish(&file, &rig_error), 0);
	assert_string_equal(only_file("cdr/*Z-250000.jsonl"), "1\n");
	assert_string_equal(only_file("cdr/*Z-250001.jsonl"), "2\n");
}

static void half_a_line_is_cut_off_after_a_crash(void **state)
{
	struct cdr_file file = {};

	rig_clean();
	assert_int_equal(append(&file, "1\n2\n{\"vers"), 0);
	close(file.fd);
	assert_int_equal(cdr_recover(rig_path("cdr"), &rig_error), 0);
	assert_string_equal(only_file("cdr/*.jsonl"), "1\n2\n");
}

static void a_write_that_does_not_fit_leaves_nothing(void **state)
{
	struct rlimit usual, small;
	struct cdr_file file = {};
	int ret;

	rig_clean();
	assert_int_equal(append(&file, "1\n"), 0);
	signal(SIGXFSZ, SIG_IGN);
	getrlimit(RLIMIT_FSIZE, &usual);
	small = (struct rlimit){ 5, usual.rlim_max };
	setrlimit(RLIMIT_FSIZE, &small);
	ret = append(&file, "2\n3456\n");
	setrlimit(RLIMIT_FSIZE, &usual);

	assert_int_equal(ret, -1);
	assert_contains(rig_error.text, "cannot write");
	assert_int_equal(append(&file, "7\n"), 0);
	assert_int_equal(cdr_file_finish(&file, &rig_error), 0);
	assert_string_equal(only_file("cdr/*.jsonl"), "1\n7\n");
}

static void a_removed_file_is_not_written_on(void **state)
{
	struct cdr_file file = {};

	rig_clean();
	assert_int_equal(append(&file, "1\n"), 0);
	rig_clean();
	assert_int_equal(append(&file, "2\n"), 0);
	assert_int_equal(cdr_file_finish(&file, &rig_error), 0);
	assert_string_equal(only_file("cdr/*.jsonl"), "2\n");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_record_of_version_1_reads_and_writes),
		cmocka_unit_test(
			others_records_and_damaged_ones_are_told_apart),
		cmocka_unit_test(a_charging_record_of_version_1),
		cmocka_unit_test(the_longest_records_fit),
		cmocka_unit_test(a_file_gets_its_name_when_it_is_finished),
		cmocka_unit_test(a_files_number_follows_the_clock),
		cmocka_unit_test(half_a_line_is_cut_off_after_a_crash),
		cmocka_unit_test(a_write_that_does_not_fit_leaves_nothing),
		cmocka_unit_test(a_removed_file_is_not_written_on),
	};

	loop_simulate();
	return cmocka_run_group_tests(tests, NULL, NULL);
}
