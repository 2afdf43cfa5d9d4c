// SPDX-License-Identifier: GPL-2.0-or-later
/* The register and the charging files, while one access to the disk fails, each in turn. */
#include <dirent.h>
#include <errno.h>
#include <sqlite3.h>
#include <stdio.h>
#include <unistd.h>

#include "core/base/loop.h"
#include "support/ggsn_talk.h"
#include "support/no_listener.h"

#define REGISTER                                         \
	"log-level = error\n[hlr]\nlisten = 192.0.2.9\n" \
	"[sgsn]\nlisten = 192.0.2.2\nggsn = 192.0.2.1\n"
#define ONE "'imsi':'001010000000001'"
#define THREE_ROWS                                   \
	"'commit':true,'rows':[{" ONE ",'apn':'a'}," \
	"{'imsi':'001010000000002'},{'imsi':'001010000000003'}]"

static unsigned int fails_in;
static bool reached;

static bool fails(void)
{
	if (!fails_in || --fails_in)
		return false;
	errno = EIO;
	return true;
}

#define MAY_FAIL(name, failure, parameters, arguments)                \
	typeof(name) __wrap_##name, __real_##name;                    \
	typeof(failure) __wrap_##name parameters                      \
	{                                                             \
		return fails() ? (failure) : __real_##name arguments; \
	}

MAY_FAIL(sqlite3_step, SQLITE_IOERR, (sqlite3_stmt * stmt), (stmt))
MAY_FAIL(opendir, (DIR *)NULL, (const char *path), (path))
MAY_FAIL(rename, -1, (const char *from, const char *to), (from, to))
MAY_FAIL(fdatasync, -1, (int fd), (fd))
MAY_FAIL(ftruncate, -1, (int fd, off_t len), (fd, len))
MAY_FAIL(write, (ssize_t)-1, (int fd, const void *data, size_t len),
	 (fd, data, len))
MAY_FAIL(pread, (ssize_t)-1, (int fd, void *data, size_t len, off_t at),
	 (fd, data, len, at))

static void mend(void)
{
	reached = !fails_in;
	fails_in = 0;
}

/* @attempt arms the fault, and calls mend() before it checks anything. */
static void fail_each(void (*attempt)(unsigned int nth))
{
	unsigned int nth = 0;

	do {
		attempt(++nth);
		ggsn_rig_reset();
	} while (reached);
	assert_in_range(nth, 3, 200);
}

static size_t subscribers(void)
{
	return json_array_size(rig_ask("subscriber show", "%s", ""));
}

static void import(unsigned int nth)
{
	bool refused;

	ggsn_rig_start(REGISTER);
	fails_in = nth;
	refused = !rig_ask("subscriber import", THREE_ROWS) &&
		  !strstr(rig_error.text, "finishes the import");
	mend();
	if (refused)
		assert_contains(rig_error.text, "check the disk");
	loop_advance(10000);
	assert_int_equal(subscribers(), refused ? 0 : 3);
}

static void an_import_is_all_or_none(void **state)
{
	fail_each(import);
}

static void change_and_delete(unsigned int nth)
{
	bool changed, deleted;

	ggsn_rig_start(REGISTER);
	assert_asks("subscriber import", THREE_ROWS);
	assert_asks("ms attach", ONE);
	fails_in = nth;
	changed = rig_ask("subscriber change", ONE ",'nps':4");
	deleted = rig_ask("subscriber del", "'imsi':'001010000000002'");
	mend();
	assert_int_equal(subscribers(), 3 - deleted);
	loop_advance(60000);
	assert_int_equal(!!strstr(rig_text(rig_ask("subscriber show", ONE)),
				  "'nps':4"),
			 changed);
	assert_int_equal(!!strstr(rig_text(rig_ask("mm show", ONE)), "'nps':4"),
			 changed);
}

static void a_command_is_done_or_refused(void **state)
{
	fail_each(change_and_delete);
}

static void attach(unsigned int nth)
{
	bool attached;

	ggsn_rig_start(REGISTER);
	assert_asks("subscriber import", THREE_ROWS);
	fails_in = nth;
	attached = rig_ask("ms attach", ONE);
	mend();
	if (!attached)
		assert_contains(rig_error.text, "17");
	assert_int_equal(!!strstr(rig_text(rig_ask("subscriber show", ONE)),
				  "192.0.2.2"),
			 attached);
}

static void an_attach_is_stored_or_refused(void **state)
{
	fail_each(attach);
}

static void start_register(unsigned int nth)
{
	ggsn_rig_start(REGISTER);
	assert_asks("subscriber import", THREE_ROWS);
	roles_stop();
	fails_in = nth;
	if (roles_start(rig_parse(REGISTER, &rig_error), &rig_error))
		assert_contains(rig_error.text, rig_path("state"));
	mend();
	talk_restart(REGISTER);
	assert_int_equal(subscribers(), 3);
}

static void a_failed_start_names_the_file_and_keeps_it(void **state)
{
	fail_each(start_register);
}

static void charge(unsigned int nth)
{
	struct gtp_msg created;

	ggsn_rig_start(PLAIN);
	created = talk_create(1, GTP_CAUSE_ACCEPTED);
	ggsn_rig_write("state/charging/0.jsonl.open", "{\"half\":");
	fails_in = nth;
	talk_delete_session(&created);
	roles_stop();
	if (!roles_start(rig_parse(PLAIN, &rig_error), &rig_error))
		loop_advance(0);
	mend();
	talk_restart(PLAIN);
	assert_string_equal(talk_records(), "1:normalRelease:0 ");
}

static void a_record_is_written_once(void **state)
{
	fail_each(charge);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		TALK_TEST(an_import_is_all_or_none),
		TALK_TEST(a_command_is_done_or_refused),
		TALK_TEST(an_attach_is_stored_or_refused),
		TALK_TEST(a_failed_start_names_the_file_and_keeps_it),
		TALK_TEST(a_record_is_written_once),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
