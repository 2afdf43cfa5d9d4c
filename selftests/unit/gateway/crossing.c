// SPDX-License-Identifier: GPL-2.0-or-later
/* The GGSN's own procedures, when they cross the SGSN's or are cut off. */
#include <osmocom/core/utils.h>

#include "core/base/loop.h"
#include "support/ggsn_talk.h"

/* Of a session with NSAPIs 5 and 6. Returns its Create Response. */
static struct gtp_msg begin_teardown(void)
{
	struct gtp_msg created;

	ggsn_rig_start(PLAIN);
	created = talk_create(1, GTP_CAUSE_ACCEPTED);
	talk_secondary(&created, 6, 1);
	talk_command("session del", "");
	assert_int_equal(talk_expect(GTP_DELETE_REQ).nsapi, 5);
	return created;
}

static void a_teardown_outlives_the_context_that_it_names(void **state)
{
	struct gtp_msg created, msg = { .type = GTP_DELETE_REQ };

	created = begin_teardown();

	msg.teid = created.teid_control;
	gtp_set(&msg, nsapi, 5);
	talk_ask(&msg, GTP_CAUSE_ACCEPTED);
	msg = talk_expect(GTP_DELETE_REQ);
	assert_true(msg.nsapi == 6 && msg.teardown);
	talk_agree(&msg);
	assert_int_equal(talk_sessions(), 0);
}

static void only_its_own_answer_ends_a_teardown(void **state)
{
	struct gtp_msg created, first;

	ggsn_rig_start(PLAIN);
	created = talk_create(1, GTP_CAUSE_ACCEPTED);
	talk_secondary(&created, 6, 1);
	talk_command("session del", ",\"nsapi\":6");
	first = talk_expect(GTP_DELETE_REQ);
	talk_command("session del", "");
	talk_expect(GTP_DELETE_REQ);
	talk_agree(&first);
	loop_advance(3000);
	assert_true(talk_expect(GTP_DELETE_REQ).teardown);
}

static void no_delete_is_repeated_for_an_nsapi_in_new_use(void **state)
{
	struct gtp_msg created;

	ggsn_rig_start(PLAIN);
	created = talk_create(1, GTP_CAUSE_ACCEPTED);
	talk_secondary(&created, 6, 1);
	talk_secondary(&created, 7, 1);
	assert_int_equal(talk_expect(GTP_DELETE_REQ).nsapi, 6);
	talk_secondary(&created, 6, 2);
	talk_expect_silence();
}

/* Returns the Update that "session modify" sends. */
static struct gtp_msg modify(void)
{
	struct gtp_msg msg;

	talk_command("session modify", ",\"qos\":\"mbr 64kbit\"");
	msg = talk_expect(GTP_UPDATE_REQ);
	assert_int_equal(msg.qos.mbr_down, 64);
	return msg;
}

static void expect_confirmation(uint32_t mbr)
{
	struct gtp_msg msg = talk_expect(GTP_UPDATE_REQ);

	assert_int_equal(msg.qos.mbr_down, mbr);
	talk_agree(&msg);
	talk_expect_silence();
	talk_restart(PLAIN);
	talk_expect_silence();
}

static void a_modification_cut_off_by_a_restart_is_taken_back(void **state)
{
	struct gtp_msg created;

	ggsn_rig_start(PLAIN);
	created = talk_create(1, GTP_CAUSE_ACCEPTED);
	modify();
	talk_restart(PLAIN);
	expect_confirmation(created.qos.mbr_down);
}

static void a_modification_that_the_kernel_refuses_is_taken_back(void **state)
{
	struct gtp_msg created, msg;

	ggsn_rig_start(PLAIN);
	created = talk_create(1, GTP_CAUSE_ACCEPTED);
	msg = modify();
	fake_kernel_fail_in = 1;
	talk_agree(&msg);
	expect_confirmation(created.qos.mbr_down);
}

static void a_modification_without_answer_is_taken_back(void **state)
{
	struct gtp_msg created;

	ggsn_rig_start(PLAIN);
	created = talk_create(1, GTP_CAUSE_ACCEPTED);
	modify();
	for (int i = 0; i < 4; i++) {
		loop_advance(3000);
		assert_int_equal(talk_expect(GTP_UPDATE_REQ).qos.mbr_down, 64);
	}
	loop_advance(3000);
	expect_confirmation(created.qos.mbr_down);
}

static void crossed_modifications_end_alike(void **state)
{
	struct gtp_msg created, ours, theirs;

	ggsn_rig_start(PLAIN);
	created = talk_create(1, GTP_CAUSE_ACCEPTED);
	ours = modify();
	ggsn_rig_tunnel(&theirs, GTP_UPDATE_REQ, created.teid_control, 5, SGSN);
	theirs.qos.mbr_down = 128;
	talk_ask(&theirs, GTP_CAUSE_ACCEPTED);
	talk_agree(&ours);
	expect_confirmation(64);
}

static void a_context_has_one_procedure_at_a_time(void **state)
{
	ggsn_rig_start(PLAIN);
	talk_create(1, GTP_CAUSE_ACCEPTED);
	modify();
	assert_refused("another procedure", "session modify",
		       "'all':true,'qos':'mbr 32kbit'");
	talk_command("session del", "");
	talk_expect(GTP_DELETE_REQ);
	assert_contains(rig_text(rig_ask("session show", "%s", "")),
			"deactivating");
}

static void a_move_ends_the_procedure_with_the_old_sgsn(void **state)
{
	struct gtp_msg created, msg;

	ggsn_rig_start(PLAIN);
	created = talk_create(1, GTP_CAUSE_ACCEPTED);
	modify();
	ggsn_rig_tunnel(&msg, GTP_UPDATE_REQ, created.teid_control, 5,
			"192.0.2.3");
	talk_ask(&msg, GTP_CAUSE_ACCEPTED);
	talk_expect_silence();
}

static void a_new_context_replaces_one_that_is_being_deleted(void **state)
{
	struct gtp_msg created;

	ggsn_rig_start(PLAIN);
	created = talk_create(1, GTP_CAUSE_ACCEPTED);
	talk_secondary(&created, 6, 1);
	talk_command("session del", ",\"nsapi\":6");
	talk_expect(GTP_DELETE_REQ);
	talk_secondary(&created, 6, 1);
	talk_expect_silence();
	assert_int_equal(fake_kernel_count(GSN_ROLE_GGSN), 2);
}

static void a_new_session_takes_only_the_nsapi_being_deleted(void **state)
{
	struct gtp_msg created;

	ggsn_rig_start(PLAIN);
	created = talk_create(1, GTP_CAUSE_ACCEPTED);
	talk_secondary(&created, 6, 1);
	talk_command("session del", ",\"nsapi\":5");
	talk_expect(GTP_DELETE_REQ);
	talk_create(1, GTP_CAUSE_ACCEPTED);
	talk_expect_silence();
	assert_int_equal(talk_sessions(), 2);
}

static void an_answer_may_move_the_tunnel(void **state)
{
	struct ggsn_rig_sent sent;
	struct gtp_msg created, rsp;

	ggsn_rig_start(PLAIN);
	created = talk_create(1, GTP_CAUSE_ACCEPTED);
	sent.msg = modify();
	ggsn_rig_response(&rsp, &sent, GTP_CAUSE_ACCEPTED);
	gtp_set(&rsp, teid_data, 77);
	gtp_set(&rsp, addr_control, rig_addr("192.0.2.7"));
	ggsn_rig_inject(SGSN, &rsp);
	talk_expect_silence();
	assert_int_equal(fake_kernel_find(created.teid_data)->msg.peer_teid,
			 77);
}

static void a_silent_sgsn_is_asked_back_only_once(void **state)
{
	struct gtp_msg created;
	unsigned int requests = 0;

	ggsn_rig_start(PLAIN);
	created = talk_create(1, GTP_CAUSE_ACCEPTED);
	assert_refused("mbr", "session modify", "'all':true,'qos':'mbr fast'");
	modify();
	loop_advance(120000);
	while (ggsn_rig_next())
		requests++;
	assert_int_equal(requests, 4 + 5);
	assert_int_equal(talk_reload(PLAIN), 0);
	expect_confirmation(created.qos.mbr_down);
}

/* Or an SGSN that follows its answers with Updates would keep both going. */
static void a_crossing_that_leaves_no_doubt_is_not_followed_up(void **state)
{
	static const uint8_t causes[] = { GTP_CAUSE_NO_RESOURCES,
					  GTP_CAUSE_ACCEPTED };
	struct gtp_msg created, theirs, rsp;
	struct ggsn_rig_sent ours;

	ggsn_rig_start(PLAIN);
	created = talk_create(1, GTP_CAUSE_ACCEPTED);
	for (size_t i = 0; i < ARRAY_SIZE(causes); i++) {
		ours.msg = modify();
		ggsn_rig_tunnel(&theirs, GTP_UPDATE_REQ, created.teid_control,
				5, SGSN);
		if (causes[i] == GTP_CAUSE_ACCEPTED)
			theirs.qos = ours.msg.qos;
		talk_ask(&theirs, GTP_CAUSE_ACCEPTED);
		ggsn_rig_response(&rsp, &ours, causes[i]);
		ggsn_rig_inject(SGSN, &rsp);
		talk_expect_silence();
	}
}

static void a_teardown_outlives_a_new_session_with_its_nsapi(void **state)
{
	struct gtp_msg created, msg;

	created = begin_teardown();
	ggsn_rig_create(&msg, 1, SGSN);
	ggsn_rig_inject(SGSN, &msg);
	for (int i = 0; i < 2; i++) {
		const struct gtp_msg *sent = &ggsn_rig_next()->msg;

		if (sent->type == GTP_DELETE_REQ)
			msg = *sent;
	}
	assert_true(msg.teid == created.teid && msg.nsapi == 6 && msg.teardown);
	talk_agree(&msg);
	assert_int_equal(talk_sessions(), 1);
}

static void no_teardown_goes_to_a_teid_in_new_use(void **state)
{
	struct gtp_msg created, msg;

	created = begin_teardown();
	ggsn_rig_create(&msg, 1, SGSN);
	msg.teid_control = created.teid;
	talk_ask(&msg, GTP_CAUSE_ACCEPTED);
	talk_expect_silence();
	assert_int_equal(talk_sessions(), 1);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		TALK_TEST(a_teardown_outlives_the_context_that_it_names),
		TALK_TEST(only_its_own_answer_ends_a_teardown),
		TALK_TEST(no_delete_is_repeated_for_an_nsapi_in_new_use),
		TALK_TEST(a_modification_cut_off_by_a_restart_is_taken_back),
		TALK_TEST(a_modification_that_the_kernel_refuses_is_taken_back),
		TALK_TEST(a_modification_without_answer_is_taken_back),
		TALK_TEST(crossed_modifications_end_alike),
		TALK_TEST(a_context_has_one_procedure_at_a_time),
		TALK_TEST(a_move_ends_the_procedure_with_the_old_sgsn),
		TALK_TEST(a_new_context_replaces_one_that_is_being_deleted),
		TALK_TEST(a_new_session_takes_only_the_nsapi_being_deleted),
		TALK_TEST(an_answer_may_move_the_tunnel),
		TALK_TEST(a_silent_sgsn_is_asked_back_only_once),
		TALK_TEST(a_crossing_that_leaves_no_doubt_is_not_followed_up),
		TALK_TEST(a_teardown_outlives_a_new_session_with_its_nsapi),
		TALK_TEST(no_teardown_goes_to_a_teid_in_new_use),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
