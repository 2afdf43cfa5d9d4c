// SPDX-License-Identifier: GPL-2.0-or-later
/* Faulty and untimely SM messages at the SGSN (TS 24.008 8, 6.1.3.6), and collisions. */
#include "sgsn/model/context.h"
#include "support/sgsn_stage.h"

#define THE_IMSI "'imsi':'" STAGE_IMSI "'"

static void activate(void)
{
	stage_start("");
	stage_attach();
	stage_activate(5);
}

static void ggsn_modifies(void)
{
	struct gtp_msg req = stage_gtp(GTP_UPDATE_REQ, 5);

	gtp_set(&req, qos, stage_qos("mbr 8kbit"));
	stage_request(&req);
}

static void begin_deactivation(void)
{
	stage_command("session del", THE_IMSI);
	stage_accept(GTP_DELETE_REQ);
	stage_expect_sm(SM_DEACTIVATE_REQ);
}

static void status_ends_the_procedure_that_it_names(void **state)
{
	activate();
	ggsn_modifies();
	stage_expect_sm(SM_NET_MODIFY_REQ);
	stage_send_type(SM_STATUS, 5, SM_CAUSE_UNKNOWN_TYPE);
	assert_false(gtp_cause_accepted(
		stage_expect_gtp(GTP_UPDATE_RSP)->msg.cause));
	begin_deactivation();
	stage_send_type(SM_STATUS, 5, SM_CAUSE_UNKNOWN_TYPE);
	assert_int_equal(sgsn.pdps.count, 0);
}

static void deactivation_takes_no_modification(void **state)
{
	activate();
	stage_command("session del", THE_IMSI);
	stage_expect_gtp(GTP_DELETE_REQ);
	stage_expect_sm(SM_DEACTIVATE_REQ);
	stage_send_type(SM_NET_MODIFY_ACC, 5, 0);
	ggsn_modifies();
	stage_expect_update_cause(GTP_CAUSE_MS_REFUSES);
	stage_expect_nothing();
}

static void activation_takes_no_modification(void **state)
{
	const struct stage_gtp *create = stage_await_create();

	stage_send_type(SM_MS_MODIFY_REQ, 5, 0);
	stage_expect_cause(SM_STATUS, SM_CAUSE_TYPE_WRONG_STATE);
	stage_refuse(create, GTP_CAUSE_SYSTEM_FAILURE);
	stage_expect_sm(SM_ACTIVATE_REJ);
}

static void deactivation_needs_no_cause(void **state)
{
	activate();
	access_sgsn->receive(&stage.ms, (const uint8_t[]){ 0x5a }, 1);
	stage_expect_nothing();
	access_sgsn->receive(&stage.ms,
			     (const uint8_t[]){ 0x5a, SM_DEACTIVATE_REQ }, 2);
	stage_accept(GTP_DELETE_REQ);
	stage_expect_sm(SM_DEACTIVATE_ACC);
}

static void faulty_secondary_request_gets_its_reject(void **state)
{
	activate();
	access_sgsn->receive(&stage.ms,
			     (const uint8_t[]){ 0x6a, SM_SECONDARY_REQ }, 2);
	stage_expect_cause(SM_SECONDARY_REJ, SM_CAUSE_INVALID_MANDATORY);
}

static void deactivation_cancels_what_runs_and_what_waits(void **state)
{
	activate();
	stage_command("session modify", THE_IMSI ",'qos':'mbr 16kbit'");
	stage_expect_gtp(GTP_UPDATE_REQ);
	ggsn_modifies();
	stage_send_type(SM_DEACTIVATE_REQ, 5, SM_CAUSE_REGULAR);
	stage_expect_update_cause(GTP_CAUSE_MS_REFUSES);
	stage_accept(GTP_DELETE_REQ);
	stage_expect_sm(SM_DEACTIVATE_ACC);
	assert_non_null(strstr(json_string_value(stage_command_poll()),
			       "has been deactivated"));
	assert_int_equal(gtpc_outstanding(sgsn.gtpc), 0);
}

static void refused_silent_update_keeps_the_context(void **state)
{
	activate();
	stage_command("mm trace", THE_IMSI);
	stage_refuse(stage_expect_gtp(GTP_UPDATE_REQ), GTP_CAUSE_NO_RESOURCES);
	stage_expect_nothing();
	assert_non_null(stage_kernel(5));
}

static void lost_link_ends_its_contexts_and_is_made_again(void **state)
{
	activate();
	fake_kernel_drop_link(stage_kernel(5)->ifindex);
	ggsn_modifies();
	stage_expect_sm(SM_NET_MODIFY_REQ);
	stage_send_type(SM_NET_MODIFY_ACC, 5, 0);
	assert_false(gtp_cause_accepted(
		stage_expect_gtp(GTP_UPDATE_RSP)->msg.cause));
	stage_accept(GTP_DELETE_REQ);
	stage_expect_sm(SM_DEACTIVATE_REQ);
	stage_send_type(SM_DEACTIVATE_ACC, 5, 0);
	stage_activate(5);
	assert_non_null(stage_kernel(5));
}

static void ggsns_modification_overtakes_a_waiting_one(void **state)
{
	struct sm_msg req = stage_sm(SM_MS_MODIFY_REQ, 5);
	struct qos granted = stage_qos("mbr 8kbit");

	activate();
	stage.grant = ACCESS_PENDING;
	ggsn_modifies();
	sm_set(&req, qos, stage_qos("mbr 16kbit"));
	stage_send(&req);
	access_sgsn->bearer_done(&stage.ms, 5, &granted);
	stage_expect_sm(SM_NET_MODIFY_REQ);
	stage_send_type(SM_NET_MODIFY_ACC, 5, 0);
	stage_expect_update_cause(GTP_CAUSE_ACCEPTED);
	stage_expect_nothing();
}

static void lowered_silent_update_reaches_the_mobile(void **state)
{
	const struct stage_gtp *update;
	struct gtp_msg rsp;

	activate();
	stage_command("mm trace", THE_IMSI);
	update = stage_expect_gtp(GTP_UPDATE_REQ);
	rsp = stage_acceptance(update);
	rsp.qos.mbr_down = 8;
	stage_answer(update, &rsp);
	assert_int_equal(stage_accept(GTP_UPDATE_REQ)->msg.qos.mbr_down, 8);
	assert_int_equal(stage_expect_sm(SM_NET_MODIFY_REQ)->qos.mbr_down, 8);
	stage_send_type(SM_NET_MODIFY_ACC, 5, 0);
	stage_expect_nothing();
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		STAGE_TEST(status_ends_the_procedure_that_it_names),
		STAGE_TEST(deactivation_takes_no_modification),
		STAGE_TEST(activation_takes_no_modification),
		STAGE_TEST(deactivation_needs_no_cause),
		STAGE_TEST(faulty_secondary_request_gets_its_reject),
		STAGE_TEST(deactivation_cancels_what_runs_and_what_waits),
		STAGE_TEST(refused_silent_update_keeps_the_context),
		STAGE_TEST(lost_link_ends_its_contexts_and_is_made_again),
		STAGE_TEST(ggsns_modification_overtakes_a_waiting_one),
		STAGE_TEST(lowered_silent_update_reaches_the_mobile),
	};

	return stage_run("errors", tests);
}
