// SPDX-License-Identifier: GPL-2.0-or-later
/* What the GGSN refuses, and what it makes of a state that it did not expect. */
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/loop.h"
#include "gateway/charging/charging.h"
#include "support/ggsn_talk.h"

#define STATIC PLAIN "static = s.csv\n"

static void faulty_creates_leave_nothing(void **state)
{
	struct gtp_msg msg;

	ggsn_rig_start(PLAIN);
	ggsn_rig_create(&msg, 1, SGSN);
	msg.imsi = rig_digits("001");
	talk_ask(&msg, GTP_CAUSE_IE_INCORRECT);
	ggsn_rig_create(&msg, 1, "2001:db8::2");
	talk_ask(&msg, GTP_CAUSE_IE_INCORRECT);
	ggsn_rig_create(&msg, 1, SGSN);
	gtp_set(&msg, tft, (struct octets){ (const uint8_t *)"\x21", 1 });
	talk_ask(&msg, GTP_CAUSE_TFT_SYNTAX);
	ggsn_rig_tunnel(&msg, GTP_CREATE_REQ, 0, 6, SGSN);
	gtp_set(&msg, linked_nsapi, 5);
	talk_ask(&msg, GTP_CAUSE_CONTEXT_NOT_FOUND);
	assert_int_equal(fake_kernel_count(GSN_ROLE_GGSN), 0);
}

static void an_update_needs_an_address_that_we_can_reach(void **state)
{
	struct gtp_msg msg;

	ggsn_rig_start(PLAIN);
	ggsn_rig_tunnel(&msg, GTP_UPDATE_REQ,
			talk_create(1, GTP_CAUSE_ACCEPTED).teid_control, 5,
			"2001:db8::2");
	talk_ask(&msg, GTP_CAUSE_IE_INCORRECT);
	assert_contains(rig_text(rig_ask("session show", "%s", "")), SGSN);
}

static void any_other_fault_of_the_kernel_is_a_system_failure(void **state)
{
	ggsn_rig_start(PLAIN);
	fake_kernel_drop_link(1);
	talk_create(1, GTP_CAUSE_SYSTEM_FAILURE);
	assert_int_equal(talk_sessions(), 0);
}

static void a_static_address_leaves_its_older_session(void **state)
{
	struct gtp_msg first, msg;

	ggsn_rig_write("s.csv", "001010000000001,10.46.0.1\n");
	ggsn_rig_start(STATIC);
	first = talk_create(1, GTP_CAUSE_ACCEPTED);
	ggsn_rig_create(&msg, 1, SGSN);
	msg.nsapi = 6;
	msg.eua = first.eua;
	ggsn_rig_inject(SGSN, &msg);
	assert_int_equal(talk_expect(GTP_DELETE_REQ).teid, first.teid);
	assert_int_equal(talk_expect(GTP_CREATE_RSP).cause, GTP_CAUSE_ACCEPTED);
	assert_int_equal(talk_sessions(), 1);
	assert_string_equal(talk_records(), "1:abnormalRelease:0 ");
}

static void the_sgsns_cause_decides_how_a_record_closes(void **state)
{
	struct gtp_msg msg = { .type = GTP_DELETE_REQ };

	ggsn_rig_start(PLAIN);
	msg.teid = talk_create(1, GTP_CAUSE_ACCEPTED).teid_control;
	gtp_set(&msg, nsapi, 5);
	gtp_set(&msg, teardown, true);
	gtp_set(&msg, cause, GTP_CAUSE_NETWORK_FAILURE);
	talk_ask(&msg, GTP_CAUSE_ACCEPTED);
	assert_string_equal(talk_records(), "1:abnormalRelease:0 ");
}

static void a_context_removed_in_the_kernel_keeps_its_volume(void **state)
{
	struct fake_context *ctx;

	ggsn_rig_start(PLAIN);
	ctx = fake_kernel_find(talk_create(1, GTP_CAUSE_ACCEPTED).teid_data);
	ctx->msg.stats.up_bytes = 70;
	ggsn_rig_event(GSN_EVENT_REMOVED, ctx->msg.teid, NULL);
	ctx->msg.teid = 0;
	assert_true(talk_expect(GTP_DELETE_REQ).teardown);
	assert_string_equal(talk_records(), "1:managementIntervention:70 ");
}

static void a_record_of_a_later_version_is_left_alone(void **state)
{
	struct fake_context *later, *damaged;

	ggsn_rig_start(PLAIN);
	later = fake_kernel_find(talk_create(1, GTP_CAUSE_ACCEPTED).teid_data);
	damaged =
		fake_kernel_find(talk_create(2, GTP_CAUSE_ACCEPTED).teid_data);
	later->record[strlen("GGSN")]++;
	damaged->msg.record.len--;
	talk_restart(PLAIN);
	assert_int_equal(talk_sessions(), 0);
	assert_int_equal(fake_kernel_count(GSN_ROLE_GGSN), 2);
	assert_int_equal(
		ntohl(talk_create(3, GTP_CAUSE_ACCEPTED).eua.v4.s_addr),
		0x0a2d0004);
}

static void no_context_is_made_without_a_charging_id(void **state)
{
	ggsn_rig_start(PLAIN);
	assert_int_equal(mkdir(rig_path("state/charging-id.new"), 0700), 0);
	while (charging_next_id())
		;
	assert_true(charging_status.alarm);
	talk_create(1, GTP_CAUSE_NO_RESOURCES);
	assert_int_equal(rmdir(rig_path("state/charging-id.new")), 0);
	loop_advance(2000);
	talk_create(1, GTP_CAUSE_ACCEPTED);
	assert_false(charging_status.alarm);
}

static void a_failed_listing_is_begun_again(void **state)
{
	struct gtp_msg gone;

	ggsn_rig_start(PLAIN);
	gone = talk_create(1, GTP_CAUSE_ACCEPTED);
	fake_kernel_find(gone.teid_data)->msg.teid = 0;
	fake_kernel_fail_dumps = 1;
	fake_kernel_overrun();
	assert_null(ggsn_rig_next());
	assert_int_equal(talk_sessions(), 1);
	loop_advance(1000);
	assert_int_equal(talk_expect(GTP_DELETE_REQ).teid, gone.teid);
}

static void requests_wait_until_all_is_adopted(void **state)
{
	struct gtp_msg msg;

	ggsn_rig_start(PLAIN);
	talk_create(1, GTP_CAUSE_ACCEPTED);
	roles_stop();
	fake_kernel_fail_dumps = 1;
	ggsn_rig_start(PLAIN);
	ggsn_rig_create(&msg, 2, SGSN);
	ggsn_rig_inject(SGSN, &msg);
	assert_null(ggsn_rig_next());
	loop_advance(1000);
	talk_ask(&msg, GTP_CAUSE_ACCEPTED);
	assert_int_equal(talk_sessions(), 2);
}

static void a_link_in_the_way_is_named_or_replaced(void **state)
{
	static const char moved[] = "[ggsn]\nlisten = 192.0.2.9\n" APN;
	struct gtp_msg created;

	ggsn_rig_start(PLAIN);
	created = talk_create(1, GTP_CAUSE_ACCEPTED);
	roles_stop();
	assert_int_equal(roles_start(rig_parse(moved, &rig_error), &rig_error),
			 -1);
	assert_contains(rig_error.text, "delete it, or set \"link\"");
	ggsn_rig_start(PLAIN);
	talk_delete_session(&created);
	talk_restart(moved);
	assert_int_equal(fake_kernel_links(), 1);
}

static void a_vrf_must_be_one(void **state)
{
	ggsn_rig_start(PLAIN);
	assert_int_equal(
		talk_reload(PLAIN "[apn b]\npool = 10.9.0.0/24\nvrf = blue\n"),
		-1);
	assert_contains(rig_error.text, "there is no VRF blue");
	assert_int_equal(talk_reload(PLAIN "[apn b]\npool = 10.9.0.0/24\n"
					   "vrf = gsn-internet\n"),
			 -1);
	assert_contains(rig_error.text, "is no VRF");
	talk_create(1, GTP_CAUSE_ACCEPTED);
}

static void the_gateways_address_is_no_mobiles(void **state)
{
	struct gtp_msg msg;

	ggsn_rig_start(PLAIN);
	ggsn_rig_create(&msg, 1, SGSN);
	msg.eua.has_v4 = true;
	msg.eua.v4 = rig_addr("10.45.0.1").v4;
	talk_ask(&msg, GTP_CAUSE_UNKNOWN_PDP_TYPE);
}

static void a_secondary_context_counts_towards_the_limit(void **state)
{
	struct gtp_msg msg;

	ggsn_rig_start(GGSN_RIG_CONF "max-contexts = 1\n" APN);
	ggsn_rig_tunnel(&msg, GTP_CREATE_REQ,
			talk_create(1, GTP_CAUSE_ACCEPTED).teid_control, 6,
			SGSN);
	gtp_set(&msg, linked_nsapi, 5);
	gtp_set(&msg, tft,
		(struct octets){ (const uint8_t *)"\x21\x31\x0a\x02\x30\x11",
				 6 });
	talk_ask(&msg, GTP_CAUSE_NO_RESOURCES);
}

static void a_link_with_sessions_cannot_be_renamed(void **state)
{
	ggsn_rig_start(PLAIN);
	talk_create(1, GTP_CAUSE_ACCEPTED);
	assert_int_equal(talk_reload(PLAIN "link = other\n"), -1);
	assert_contains(rig_error.text, "still has sessions on the link");
}

static void a_lost_state_folder_repeats_no_live_charging_id(void **state)
{
	uint32_t first;

	ggsn_rig_start(PLAIN);
	first = talk_create(1, GTP_CAUSE_ACCEPTED).charging_id;
	roles_stop();
	rig_clean();
	ggsn_rig_start(PLAIN);
	assert_true(talk_create(2, GTP_CAUSE_ACCEPTED).charging_id > first);
}

static void delivery_order_is_never_granted(void **state)
{
	struct gtp_msg msg, created;

	ggsn_rig_start(PLAIN);
	ggsn_rig_create(&msg, 1, SGSN);
	msg.qos.delivery_order = QOS_ORDERED;
	created = talk_ask(&msg, GTP_CAUSE_ACCEPTED);
	assert_int_equal(created.qos.delivery_order, QOS_UNORDERED);

	ggsn_rig_tunnel(&msg, GTP_UPDATE_REQ, created.teid_control, 5, SGSN);
	msg.qos.delivery_order = QOS_ORDERED;
	assert_int_equal(talk_ask(&msg, GTP_CAUSE_ACCEPTED).qos.delivery_order,
			 QOS_UNORDERED);
	gtp_set(&msg, common_flags, GTP_FLAG_NO_QOS_NEGOTIATION);
	talk_ask(&msg, GTP_CAUSE_NO_RESOURCES);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		TALK_TEST(faulty_creates_leave_nothing),
		TALK_TEST(delivery_order_is_never_granted),
		TALK_TEST(an_update_needs_an_address_that_we_can_reach),
		TALK_TEST(any_other_fault_of_the_kernel_is_a_system_failure),
		TALK_TEST(a_static_address_leaves_its_older_session),
		TALK_TEST(the_sgsns_cause_decides_how_a_record_closes),
		TALK_TEST(a_context_removed_in_the_kernel_keeps_its_volume),
		TALK_TEST(a_record_of_a_later_version_is_left_alone),
		TALK_TEST(no_context_is_made_without_a_charging_id),
		TALK_TEST(a_failed_listing_is_begun_again),
		TALK_TEST(requests_wait_until_all_is_adopted),
		TALK_TEST(a_link_in_the_way_is_named_or_replaced),
		TALK_TEST(a_vrf_must_be_one),
		TALK_TEST(the_gateways_address_is_no_mobiles),
		TALK_TEST(a_secondary_context_counts_towards_the_limit),
		TALK_TEST(a_link_with_sessions_cannot_be_renamed),
		TALK_TEST(a_lost_state_folder_repeats_no_live_charging_id),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
