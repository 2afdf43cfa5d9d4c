// SPDX-License-Identifier: GPL-2.0-or-later
/* The GGSN where a real kernel seldom goes: refusals, lost events, ill-timed ends. */
#include <unistd.h>

#include "core/base/loop.h"
#include "gateway/charging/charging.h"
#include "support/ggsn_talk.h"

static void carry(const struct gtp_msg *created, uint64_t bytes)
{
	fake_kernel_find(created->teid_data)->msg.stats.up_bytes += bytes;
}

static void a_refused_create_leaves_nothing(void **state)
{
	ggsn_rig_start(GGSN_RIG_CONF "[apn internet]\npool = 10.45.0.0/30\n");
	fake_kernel_fail_in = 1;
	talk_create(1, GTP_CAUSE_NO_MEMORY);
	assert_int_equal(talk_sessions(), 0);
	assert_string_equal(talk_records(), "");
	talk_create(1, GTP_CAUSE_ACCEPTED);
	talk_create(2, GTP_CAUSE_NO_ADDRESSES);
}

static void a_refused_update_changes_nothing(void **state)
{
	struct gtp_msg created, msg;
	char before[2048];

	ggsn_rig_start(PLAIN);
	created = talk_create(1, GTP_CAUSE_ACCEPTED);
	snprintf(before, sizeof(before), "%s",
		 rig_text(rig_ask("session show", "%s", "")));
	ggsn_rig_tunnel(&msg, GTP_UPDATE_REQ, created.teid_control, 5,
			"192.0.2.3");
	msg.qos.mbr_down = 64;
	fake_kernel_fail_in = 1;
	talk_ask(&msg, GTP_CAUSE_SYSTEM_FAILURE);
	assert_string_equal(rig_text(rig_ask("session show", "%s", "")),
			    before);
	assert_string_equal(talk_records(), "");
}

static void anothers_address_is_passed_over(void **state)
{
	struct gtp_msg created;
	struct fake_context *other;

	ggsn_rig_start(PLAIN);
	created = talk_create(1, GTP_CAUSE_ACCEPTED);
	other = fake_kernel_find(created.teid_data);
	other->msg.record.len = 0;
	talk_restart(PLAIN);
	assert_int_equal(talk_sessions(), 0);
	assert_int_equal(
		ntohl(talk_create(2, GTP_CAUSE_ACCEPTED).eua.v4.s_addr),
		0x0a2d0003);
	/* And one that appears while the agent runs. */
	other->msg.ms.s_addr = htonl(0x0a2d0004);
	assert_int_equal(
		ntohl(talk_create(3, GTP_CAUSE_ACCEPTED).eua.v4.s_addr),
		0x0a2d0005);
}

static void
a_create_repeated_across_a_restart_gets_the_same_context(void **state)
{
	struct gtp_msg msg, first, second;

	ggsn_rig_start(PLAIN);
	ggsn_rig_create(&msg, 1, SGSN);
	first = talk_ask(&msg, GTP_CAUSE_ACCEPTED);
	talk_restart(PLAIN);
	second = talk_ask(&msg, GTP_CAUSE_ACCEPTED);
	assert_int_equal(second.teid_data, first.teid_data);
	assert_int_equal(second.charging_id, first.charging_id);
	assert_int_equal(second.recovery, first.recovery);
	assert_true(talk_create(2, GTP_CAUSE_ACCEPTED).charging_id >
		    first.charging_id);
}

static void block_charging(void)
{
	assert_int_equal(rmdir(rig_path("state/charging")), 0);
	ggsn_rig_write("state/charging", "");
}

/* Putting the kernel's state back is a crash between the write and its receipt. */
static void records_wait_in_the_kernel_and_come_out_the_same(void **state)
{
	static const char conf[] = PLAIN "[charging]\ntime-limit = 60s\n";
	static struct fake_context before;
	struct fake_context *ctx;
	struct gtp_msg created;

	ggsn_rig_start(conf);
	block_charging();
	created = talk_create(1, GTP_CAUSE_ACCEPTED);
	ctx = fake_kernel_find(created.teid_data);
	carry(&created, 100);
	loop_advance(62000);
	assert_true(charging_status.alarm);
	carry(&created, 20);
	loop_advance(200000);
	talk_delete_session(&created);
	roles_stop();
	assert_int_equal(unlink(rig_path("state/charging")), 0);
	before = *ctx;

	talk_restart(conf);
	assert_string_equal(talk_records(),
			    "1:timeLimit:100 2:normalRelease:20 ");
	assert_int_equal(fake_kernel_count(GSN_ROLE_GGSN), 0);
	*ctx = before;
	talk_restart(conf);
	assert_string_equal(talk_records(),
			    "1:timeLimit:100 2:normalRelease:20 again again ");
}

static void unwritten_records_count_towards_the_limit(void **state)
{
	struct gtp_msg created;

	ggsn_rig_start(GGSN_RIG_CONF "max-contexts = 1\n" APN);
	block_charging();
	created = talk_create(1, GTP_CAUSE_ACCEPTED);
	talk_delete_session(&created);
	loop_advance(100);
	talk_create(2, GTP_CAUSE_NO_RESOURCES);
	assert_int_equal(unlink(rig_path("state/charging")), 0);
	loop_advance(1000);
	assert_false(charging_status.alarm);
	talk_create(2, GTP_CAUSE_ACCEPTED);
}

static void charging_can_be_off(void **state)
{
	struct gtp_msg created;

	ggsn_rig_start(PLAIN "[charging]\nenabled = no\n");
	created = talk_create(1, GTP_CAUSE_ACCEPTED);
	talk_delete_session(&created);
	assert_int_equal(fake_kernel_count(GSN_ROLE_GGSN), 0);
	assert_string_equal(talk_records(), "");
}

static void lost_events_are_made_up_for(void **state)
{
	struct gtp_msg gone, told;

	ggsn_rig_start(PLAIN);
	gone = talk_create(1, GTP_CAUSE_ACCEPTED);
	talk_create(2, GTP_CAUSE_ACCEPTED);
	fake_kernel_find(gone.teid_data)->msg.teid = 0;
	fake_kernel_overrun();
	told = talk_expect(GTP_DELETE_REQ);
	assert_int_equal(told.teid, gone.teid);
	assert_true(told.teardown);
	assert_int_equal(talk_sessions(), 1);
	assert_string_equal(talk_records(), "1:abnormalRelease:0 ");
	assert_int_equal(charging_status.incomplete, 1);
}

static void a_deactivation_goes_on_after_a_restart(void **state)
{
	struct gtp_msg rsp;

	ggsn_rig_start(PLAIN);
	talk_create(1, GTP_CAUSE_ACCEPTED);
	talk_command("session del", "");
	talk_expect(GTP_DELETE_REQ);
	talk_restart(PLAIN);
	ggsn_rig_response(&rsp, ggsn_rig_next(), GTP_CAUSE_ACCEPTED);
	ggsn_rig_inject(SGSN, &rsp);
	assert_string_equal(talk_records(), "1:managementIntervention:0 ");
	assert_int_equal(talk_sessions(), 0);
}

static void max_rate_refuses_creates_and_no_deletes(void **state)
{
	struct gtp_msg created;

	ggsn_rig_start(GGSN_RIG_CONF "max-rate = 2\n" APN);
	talk_create(1, GTP_CAUSE_ACCEPTED);
	created = talk_create(2, GTP_CAUSE_ACCEPTED);
	talk_create(3, GTP_CAUSE_NO_RESOURCES);
	talk_delete_session(&created);
	loop_advance(500);
	talk_create(3, GTP_CAUSE_ACCEPTED);
}

static void a_removed_apn_drains_even_across_a_restart(void **state)
{
	static const char other[] = GGSN_RIG_CONF
		"[apn other]\npool = 10.46.0.0/24\n";
	struct gtp_msg created;

	ggsn_rig_start(PLAIN);
	created = talk_create(1, GTP_CAUSE_ACCEPTED);
	assert_int_equal(talk_reload(GGSN_RIG_CONF
				     "[apn other]\npool = 10.45.0.0/24\n"),
			 -1);
	assert_contains(rig_error.text, "gsn session del apn internet");
	assert_int_equal(talk_reload(other), 0);
	talk_create(2, GTP_CAUSE_UNKNOWN_APN);
	talk_restart(other);
	assert_contains(rig_text(rig_ask("apn show", "'name':'internet'")),
			"'draining'");
	talk_delete_session(&created);
	loop_advance(61000);
	assert_int_equal(fake_kernel_links(), 1);
	assert_refused("no APN", "apn show", "'name':'internet'");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		TALK_TEST(a_refused_create_leaves_nothing),
		TALK_TEST(a_refused_update_changes_nothing),
		TALK_TEST(anothers_address_is_passed_over),
		TALK_TEST(
			a_create_repeated_across_a_restart_gets_the_same_context),
		TALK_TEST(records_wait_in_the_kernel_and_come_out_the_same),
		TALK_TEST(unwritten_records_count_towards_the_limit),
		TALK_TEST(charging_can_be_off),
		TALK_TEST(lost_events_are_made_up_for),
		TALK_TEST(a_deactivation_goes_on_after_a_restart),
		TALK_TEST(max_rate_refuses_creates_and_no_deletes),
		TALK_TEST(a_removed_apn_drains_even_across_a_restart),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
