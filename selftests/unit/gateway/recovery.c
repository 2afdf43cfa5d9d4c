// SPDX-License-Identifier: GPL-2.0-or-later
/* What the GGSN makes of an SGSN's Recovery that goes backwards (TS 23.007 18). */
#include "core/base/loop.h"
#include "support/ggsn_talk.h"

static void send_create(unsigned int subscriber, uint8_t recovery)
{
	struct gtp_msg msg;

	ggsn_rig_create(&msg, subscriber, SGSN);
	gtp_set(&msg, recovery, recovery);
	ggsn_rig_inject(SGSN, &msg);
}

static void expect_acceptance(void)
{
	assert_int_equal(talk_expect(GTP_CREATE_RSP).cause, GTP_CAUSE_ACCEPTED);
}

static void create(unsigned int subscriber, uint8_t recovery)
{
	send_create(subscriber, recovery);
	expect_acceptance();
}

/* Returns the Echo Request that the value draws. */
static struct gtp_msg create_doubted(unsigned int subscriber, uint8_t recovery)
{
	struct gtp_msg echo;

	send_create(subscriber, recovery);
	echo = talk_expect(GTP_ECHO_REQ);
	expect_acceptance();
	return echo;
}

static void answer_echo(const struct gtp_msg *echo, uint8_t recovery)
{
	struct gtp_msg rsp = { .type = GTP_ECHO_RSP, .seq = echo->seq };

	gtp_set(&rsp, recovery, recovery);
	ggsn_rig_inject(SGSN, &rsp);
	talk_expect_silence();
}

static void a_late_create_deletes_nothing(void **state)
{
	struct gtp_msg echo;

	ggsn_rig_start(PLAIN);
	create(1, 6);
	echo = create_doubted(2, 5);
	create(3, 6);
	answer_echo(&echo, 6);
	assert_int_equal(talk_sessions(), 3);
	assert_string_equal(talk_records(), "");
}

static void a_late_create_replaces_nothing(void **state)
{
	struct gtp_msg echo;

	ggsn_rig_start(PLAIN);
	create(1, 6);
	send_create(1, 5);
	echo = talk_expect(GTP_ECHO_REQ);
	answer_echo(&echo, 6);
	assert_int_equal(talk_sessions(), 1);
	assert_string_equal(talk_records(), "");
}

static void a_lost_counter_takes_only_the_older_sessions(void **state)
{
	struct gtp_msg echo;

	ggsn_rig_start(PLAIN);
	create(1, 6);
	echo = create_doubted(2, 0);
	/* An SGSN need tell its value only once. */
	talk_create(3, GTP_CAUSE_ACCEPTED);
	assert_int_equal(talk_sessions(), 3);
	answer_echo(&echo, 0);
	assert_int_equal(talk_sessions(), 2);
	assert_string_equal(talk_records(), "1:abnormalRelease:0 ");

	/* Their records have the new value, and the next restart takes them. */
	talk_restart(PLAIN);
	create(4, 0);
	assert_int_equal(talk_sessions(), 3);
	create(5, 1);
	talk_expect_silence();
	assert_int_equal(talk_sessions(), 1);
}

static void a_new_agent_knows_what_is_older(void **state)
{
	struct gtp_msg echo;

	ggsn_rig_start(PLAIN);
	create(1, 6);
	talk_restart(PLAIN);
	echo = create_doubted(2, 5);
	answer_echo(&echo, 6);
	assert_int_equal(talk_sessions(), 2);

	talk_restart(PLAIN);
	echo = create_doubted(3, 0);
	answer_echo(&echo, 0);
	assert_int_equal(talk_sessions(), 1);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		TALK_TEST(a_late_create_deletes_nothing),
		TALK_TEST(a_late_create_replaces_nothing),
		TALK_TEST(a_lost_counter_takes_only_the_older_sessions),
		TALK_TEST(a_new_agent_knows_what_is_older),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
