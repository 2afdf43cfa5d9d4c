// SPDX-License-Identifier: GPL-2.0-or-later
/* Deactivation (TS 23.060 9.2.4, TS 24.008 6.1.3.4), detach, and failures. */
#include "core/base/state.h"
#include "sgsn/plane/plane.h"
#include "support/sgsn_stage.h"

#define THE_IMSI "'imsi':'" STAGE_IMSI "'"

static void activate_two(const char *conf)
{
	struct sm_msg req = stage_secondary(6, 5);

	stage_start(conf);
	stage_attach();
	stage_activate(5);
	stage_establish(&req);
}

static void assert_contexts(uint16_t nsapis)
{
	stage_expect_nothing();
	assert_int_equal(access_sgsn->contexts(&stage.ms), nsapis);
	assert_int_equal(stage.bearers, nsapis);
	assert_int_equal(fake_kernel_count(GSN_ROLE_SGSN),
			 __builtin_popcount(nsapis));
}

static void ggsn_deletes(uint8_t nsapi, bool teardown, uint8_t cause)
{
	struct gtp_msg req = stage_gtp(GTP_DELETE_REQ, nsapi);

	if (teardown)
		gtp_set(&req, teardown, true);
	if (cause)
		gtp_set(&req, cause, cause);
	stage_request(&req);
}

static void expect_deleted(void)
{
	const struct stage_gtp *rsp = stage_expect_gtp(GTP_DELETE_RSP);

	assert_int_equal(rsp->msg.cause, GTP_CAUSE_ACCEPTED);
	assert_int_equal(rsp->msg.teid, STAGE_TEID);
}

/* TS 23.060 9.2.4.1 */
static void mobile_deactivates_one_by_one(void **state)
{
	activate_two("");
	stage_send_type(SM_DEACTIVATE_REQ, 6, SM_CAUSE_REGULAR);
	stage_send_type(SM_DEACTIVATE_REQ, 6, SM_CAUSE_REGULAR);
	assert_false(stage_accept(GTP_DELETE_REQ)->msg.teardown);
	stage_expect_sm(SM_DEACTIVATE_ACC);
	assert_contexts(1 << 5);

	/* The GGSN would ignore a Delete of the last one without Teardown. */
	stage_send_type(SM_DEACTIVATE_REQ, 5, SM_CAUSE_REGULAR);
	assert_true(stage_accept(GTP_DELETE_REQ)->msg.teardown);
	stage_expect_sm(SM_DEACTIVATE_ACC);
	assert_contexts(0);
}

/* TS 23.060 9.2.4.1 */
static void mobile_tears_down(void **state)
{
	struct sm_msg req = stage_sm(SM_DEACTIVATE_REQ, 6);

	activate_two("");
	stage_activate(7);
	sm_set(&req, cause, SM_CAUSE_REGULAR);
	sm_set(&req, teardown, true);
	stage_send(&req);
	assert_true(stage_accept(GTP_DELETE_REQ)->msg.teardown);
	assert_int_equal(stage_expect_sm(SM_DEACTIVATE_ACC)->ti.value, 6);
	assert_contexts(1 << 7);
}

static void mobile_is_answered_without_the_ggsn(void **state)
{
	activate_two("");
	stage_send_type(SM_DEACTIVATE_REQ, 6, SM_CAUSE_REGULAR);
	stage_time_out(GTP_DELETE_REQ);
	stage_expect_sm(SM_DEACTIVATE_ACC);
	assert_contexts(1 << 5);
}

/* TS 23.060 9.2.4.2 */
static void sgsn_deactivates(void **state)
{
	activate_two("");
	stage_command("session del", THE_IMSI ",'nsapi':6");
	stage_expect_deactivation(SM_CAUSE_REGULAR);
	assert_contexts(1 << 5);
	stage_command("session del", "'address':'10.45.0.5','reactivate':true");
	stage_expect_deactivation(SM_CAUSE_REACTIVATION);
	assert_contexts(0);
	assert_true(stage_fails(stage_command("session del", THE_IMSI)));
	assert_true(stage_fails(stage_command("session del", "")));
}

/* TS 23.060 9.2.4.3 */
static void ggsn_deactivates(void **state)
{
	activate_two("");
	ggsn_deletes(6, false, 0);
	expect_deleted();
	assert_false(stage_expect_sm(SM_DEACTIVATE_REQ)->teardown);
	stage_send_type(SM_DEACTIVATE_ACC, 6, 0);
	assert_contexts(1 << 5);

	/* TS 29.060 7.3.5 */
	ggsn_deletes(5, false, 0);
	assert_contexts(1 << 5);
}

/* TS 23.060 9.2.4.3 */
static void ggsn_tears_down(void **state)
{
	const struct sm_msg *req;

	activate_two("");
	ggsn_deletes(5, true, GTP_CAUSE_REACTIVATION);
	expect_deleted();
	req = stage_expect_sm(SM_DEACTIVATE_REQ);
	assert_true(req->teardown);
	assert_int_equal(req->cause, SM_CAUSE_REACTIVATION);
	stage_send_type(SM_DEACTIVATE_ACC, 5, 0);
	assert_contexts(0);
}

/* TS 24.008 6.1.3.4 */
static void t3395_expires_five_times(void **state)
{
	activate_two("");
	ggsn_deletes(6, false, 0);
	expect_deleted();
	for (int i = 0; i < 5; i++) {
		stage_expect_sm(SM_DEACTIVATE_REQ);
		loop_advance(STAGE_SM_TIMER_MS - 1);
		stage_expect_nothing();
		assert_int_equal(sgsn.pdps.count, 2);
		loop_advance(1);
	}
	assert_contexts(1 << 5);
}

/* TS 24.008 6.1.3.4.3 b */
static void deactivations_collide(void **state)
{
	activate_two("");
	stage_command("session del", THE_IMSI ",'nsapi':6");
	stage_expect_sm(SM_DEACTIVATE_REQ);
	stage_send_type(SM_DEACTIVATE_REQ, 6, SM_CAUSE_REGULAR);
	stage_expect_sm(SM_DEACTIVATE_ACC);
	stage_send_type(SM_DEACTIVATE_ACC, 6, 0);
	stage_accept(GTP_DELETE_REQ);
	loop_advance(6 * STAGE_SM_TIMER_MS);
	assert_contexts(1 << 5);
}

static void deletes_cross(void **state)
{
	activate_two("");
	stage_send_type(SM_DEACTIVATE_REQ, 6, SM_CAUSE_REGULAR);
	assert_false(stage_expect_gtp(GTP_DELETE_REQ)->msg.teardown);
	ggsn_deletes(5, false, 0);
	expect_deleted();
	stage_expect_sm(SM_DEACTIVATE_REQ);
	stage_send_type(SM_DEACTIVATE_ACC, 5, 0);
	assert_true(stage_accept(GTP_DELETE_REQ)->msg.teardown);
	stage_expect_sm(SM_DEACTIVATE_ACC);
	assert_contexts(0);
}

/* The request may have meant the first NSAPI 6, so the GGSN has to be told. */
static void reuse_nsapi_6(void)
{
	struct sm_msg req = stage_secondary(6, 5);

	activate_two("");
	stage_send_type(SM_DEACTIVATE_REQ, 6, SM_CAUSE_REGULAR);
	stage_accept(GTP_DELETE_REQ);
	stage_expect_sm(SM_DEACTIVATE_ACC);
	stage_establish(&req);
}

static void a_delete_for_a_reused_nsapi_is_returned(void **state)
{
	reuse_nsapi_6();
	ggsn_deletes(6, false, 0);
	expect_deleted();
	stage_expect_deactivation(SM_CAUSE_REGULAR);
	assert_contexts(1 << 5);
}

static void deletes_cross_on_a_reused_nsapi(void **state)
{
	reuse_nsapi_6();
	/* The GGSN ignores this one, for it is left with no other context. */
	stage_send_type(SM_DEACTIVATE_REQ, 5, SM_CAUSE_REGULAR);
	assert_false(stage_expect_gtp(GTP_DELETE_REQ)->msg.teardown);
	ggsn_deletes(6, false, 0);
	expect_deleted();
	assert_true(stage_accept(GTP_DELETE_REQ)->msg.teardown);
	stage_expect_sm(SM_DEACTIVATE_REQ);
	stage_expect_sm(SM_DEACTIVATE_ACC);
}

static void delete_overtakes_the_create_response(void **state)
{
	struct sm_msg req = stage_activation(5, "internet");

	stage_start("");
	stage_attach();
	stage_send(&req);
	ggsn_deletes(5, true, 0);
	stage_accept(GTP_CREATE_REQ);
	stage_expect_sm(SM_ACTIVATE_ACC);
	ggsn_deletes(5, true, 0);
	expect_deleted();
	stage_expect_sm(SM_DEACTIVATE_REQ);
}

/* TS 23.060 9.2.4.1 */
static void detach_ends_all_contexts(void **state)
{
	activate_two("purge-time = 10m");
	stage_activate(7);
	access_sgsn->detach(&stage.ms);
	assert_null(stage.ms.mm);
	assert_true(stage_accept(GTP_DELETE_REQ)->msg.teardown);
	assert_int_equal(stage_accept(GTP_DELETE_REQ)->msg.nsapi, 7);
	assert_int_equal(sgsn.pdps.count, 0);

	loop_advance(600000 - 1);
	assert_int_equal(fake_gr.purged, 0);
	loop_advance(1);
	assert_int_equal(fake_gr.purged, 1);
	assert_int_equal(sgsn.mms.count, 0);
}

static void mass_detach_is_paced(void **state)
{
	struct gtpc_peer *ggsn;

	activate_two("");
	ggsn = gtpc_peer_find(sgsn.gtpc, &stage_kernel(5)->peer);
	ggsn->txns += 256;
	access_sgsn->detach(&stage.ms);
	loop_advance(1000);
	stage_expect_nothing();
	ggsn->txns -= 256;
	loop_advance(10);
	stage_accept(GTP_DELETE_REQ);
}

static void hlr_cancels_the_location(void **state)
{
	activate_two("");
	fake_gr.ops->cancel(stage.ms.imsi, true);
	assert_int_equal(stage.detach_reason, ACCESS_DETACH_WITHDRAWN);
	stage_accept(GTP_DELETE_REQ);
	assert_int_equal(sgsn.mms.count, 0);
	assert_int_equal(fake_gr.purged, 0);
}

static void new_attach_ends_the_old(void **state)
{
	struct access_ms second;

	activate_two("");
	second = (struct access_ms){ .ops = &stage.ops, .imsi = stage.ms.imsi };
	assert_int_equal(access_sgsn->attach(&second), 0);
	assert_int_equal(stage.detach_reason, ACCESS_DETACH_MOVED);
	stage_accept(GTP_DELETE_REQ);
	access_sgsn->detach(&second);
}

static void attach_is_refused(void **state)
{
	struct access_ms second = { .ops = &stage.ops };

	stage_start("max-mobiles = 1");
	fake_gr.cause = 2;
	assert_int_equal(access_sgsn->attach(&stage.ms), 0);
	loop_advance(0);
	assert_int_equal(stage.attach_cause, 2);
	assert_null(stage.ms.mm);

	fake_gr.cause = 0;
	stage_attach();
	imsi_parse(&second.imsi, "001010000000002");
	assert_int_equal(access_sgsn->attach(&second), 22);
}

static void context_status_is_synchronised(void **state)
{
	activate_two("");
	access_sgsn->sync_contexts(&stage.ms, 1 << 6 | 1 << 9);
	assert_int_equal(stage_accept(GTP_DELETE_REQ)->msg.nsapi, 5);
	assert_contexts(1 << 6);
}

/* TS 24.008 6.1.3.6, 8.3.2, 8.4 */
static void sm_status_both_ways(void **state)
{
	activate_two("");
	stage_send_type(SM_DEACTIVATE_REQ, 9, SM_CAUSE_REGULAR);
	stage_expect_cause(SM_STATUS, SM_CAUSE_INVALID_TI);
	stage_send_type(SM_NET_MODIFY_ACC, 5, 0);
	stage_expect_cause(SM_STATUS, SM_CAUSE_TYPE_WRONG_STATE);
	stage_send_type(SM_DEACTIVATE_ACC, 5, 0);
	stage_expect_cause(SM_STATUS, SM_CAUSE_TYPE_WRONG_STATE);
	stage_send_type(SM_ACTIVATE_REJ, 5, SM_CAUSE_REJECTED);
	stage_expect_cause(SM_STATUS, SM_CAUSE_UNKNOWN_TYPE);

	stage_send_type(SM_STATUS, 9, SM_CAUSE_INVALID_TI);
	stage_send_type(SM_STATUS, 5, SM_CAUSE_PROTOCOL_ERROR);
	assert_contexts(1 << 5 | 1 << 6);
	stage_send_type(SM_STATUS, 6, SM_CAUSE_INVALID_TI);
	stage_accept(GTP_DELETE_REQ);
	assert_contexts(1 << 5);
}

/* 8.3.3, 8.5 */
static void reserved_nsapi_is_rejected(void **state)
{
	static const uint8_t req[] = {
		0x0a, 0x41, 4, 3, 3, 0, 0, 0, 2, 1, 0x21
	};

	stage_start("");
	stage_attach();
	access_sgsn->receive(&stage.ms, req, sizeof(req));
	stage_expect_cause(SM_ACTIVATE_REJ, SM_CAUSE_INVALID_MANDATORY);
}

static void ggsn_restart_spares_the_new_context(void **state)
{
	const struct sm_msg *req;

	activate_two("");
	stage.recovery++;
	stage_activate(7);
	req = stage_expect_sm(SM_DEACTIVATE_REQ);
	assert_int_equal(req->cause, SM_CAUSE_REACTIVATION);
	assert_true(req->teardown);
	stage_send_type(SM_DEACTIVATE_ACC, req->ti.value, 0);
	assert_contexts(1 << 7);
}

static void late_recovery_deactivates_nothing(void **state)
{
	activate_two("");
	stage.recovery--;
	stage_activate(7);
	stage.recovery++;
	stage_accept(GTP_ECHO_REQ);
	assert_contexts(1 << 5 | 1 << 6 | 1 << 7);
}

static void lost_counter_spares_the_new_context(void **state)
{
	activate_two("");
	stage.recovery -= 6;
	stage_activate(7);
	stage_accept(GTP_ECHO_REQ);
	stage_expect_cause(SM_DEACTIVATE_REQ, SM_CAUSE_REACTIVATION);
	stage_send_type(SM_DEACTIVATE_ACC, 5, 0);
	assert_contexts(1 << 7);
}

static void dead_ggsn_loses_its_contexts(void **state)
{
	activate_two("echo-interval = 60s");
	while (!gtpc_outstanding(sgsn.gtpc))
		loop_advance(1000);
	stage_time_out(GTP_ECHO_REQ);
	stage_expect_cause(SM_DEACTIVATE_REQ, SM_CAUSE_NETWORK_FAILURE);
	stage_send_type(SM_DEACTIVATE_ACC, 5, 0);
	assert_contexts(0);
}

static void error_indication_ends_one_context(void **state)
{
	struct gsnl_msg event = { .event = GSN_EVENT_ERROR_INDICATION,
				  .peer_teid = STAGE_TEID + 6 };

	activate_two("");
	event.local = *gtpc_local(sgsn.gtpc, AF_INET);
	event.peer = stage_kernel(6)->peer;
	ip_addr_parse(&event.src, "192.0.2.99");
	fake_kernel_event(&event);
	stage_expect_nothing();

	event.src = event.peer;
	fake_kernel_event(&event);
	stage_expect_cause(SM_DEACTIVATE_REQ, SM_CAUSE_REACTIVATION);
	stage_send_type(SM_DEACTIVATE_ACC, 6, 0);
	assert_contexts(1 << 5);
}

static void lost_events_start_an_audit(void **state)
{
	activate_two("");
	fake_kernel_find(stage.data_teids[6])->msg.teid = 0;
	fake_kernel_overrun();
	stage_expect_deactivation(SM_CAUSE_NETWORK_FAILURE);
	assert_contexts(1 << 5);
}

static void restart_cleans_up_and_tells_the_ggsn(void **state)
{
	const struct stage_gtp *echo;
	uint8_t before;

	activate_two("");
	before = gtpc_recovery(sgsn.gtpc);
	stage_restart();
	assert_int_equal(fake_kernel_count(GSN_ROLE_SGSN), 0);
	echo = stage_accept(GTP_ECHO_REQ);
	assert_int_equal(echo->msg.recovery, (uint8_t)(before + 1));
}

static void state_file_of_version_1(void **state)
{
	static const char file[] = "version 1\nlink old0\nnetns phone 1\n"
				   "ggsn 192.0.2.7\nggsn 2001:db8::7\n";
	struct sgsn_state_file memory;
	struct fault fault;

	stage_start("");
	assert_int_equal(state_write("sgsn", file, strlen(file), &fault), 0);
	assert_int_equal(sgsn_state_file_load(&memory, &fault), 0);
	assert_string_equal(memory.link, "old0");
	assert_string_equal(memory.namespaces[0], "phone 1");
	assert_int_equal(memory.ggsn_count, 2);
	sgsn_state_file_free(&memory);

	assert_int_equal(state_write("sgsn", "version 2\n", 10, &fault), 0);
	assert_int_equal(sgsn_state_file_load(&memory, &fault), -1);
	assert_non_null(strstr(fault.text, "later version"));
	sgsn_state_file_free(&memory);
}

static void detach_overtakes_an_attach(void **state)
{
	stage_start("");
	fake_gr.delay_ms = 1000;
	assert_int_equal(access_sgsn->attach(&stage.ms), 0);
	assert_int_equal(access_sgsn->attach(&stage.ms), 0);
	access_sgsn->detach(&stage.ms);
	loop_advance(2000);
	assert_int_equal(stage.attach_cause, -1);
	assert_int_equal(sgsn.mms.count, 0);
}

static void operator_ends_an_activation(void **state)
{
	const struct stage_gtp *create = stage_await_create();
	struct gtp_msg rsp;

	assert_null(stage_command("session del", "\"all\":true"));
	stage_expect_cause(SM_ACTIVATE_REJ, SM_CAUSE_REJECTED);
	rsp = stage_acceptance(create);
	stage_answer(create, &rsp);
	stage_accept(GTP_DELETE_REQ);
	assert_false(stage_fails(stage_command_poll()));
	assert_contexts(0);
}

static void deactivation_ends_a_modification(void **state)
{
	struct gtp_msg update;

	activate_two("");
	assert_null(stage_command(
		"session modify",
		"\"all\":true,\"nsapi\":6,\"qos\":\"mbr 64kbit\""));
	stage_expect_gtp(GTP_UPDATE_REQ);
	stage_send_type(SM_DEACTIVATE_REQ, 6, SM_CAUSE_REGULAR);
	assert_true(stage_fails(stage_command_poll()));
	stage_expect_gtp(GTP_DELETE_REQ);

	update = stage_gtp(GTP_UPDATE_REQ, 6);
	stage_request(&update);
	assert_int_equal(stage_expect_gtp(GTP_UPDATE_RSP)->msg.cause,
			 GTP_CAUSE_MS_REFUSES);
	loop_advance(STAGE_T3_MS);
	stage_accept(GTP_DELETE_REQ);
	stage_expect_sm(SM_DEACTIVATE_ACC);
	assert_contexts(1 << 5);
}

static void an_address_of_another_type_is_given_back(void **state)
{
	const struct stage_gtp *create = stage_await_create();
	struct gtp_msg rsp;

	rsp = stage_acceptance(create);
	rsp.eua = stage_addr("2001:db8::1");
	stage_answer(create, &rsp);
	stage_expect_cause(SM_ACTIVATE_REJ, SM_CAUSE_UNKNOWN_PDP_TYPE);
	stage_accept(GTP_DELETE_REQ);
	assert_contexts(0);
}

static void ggsns_to_tell_of_a_restart_are_bounded(void **state)
{
	static char file[32 * 258];
	int len = sprintf(file, "version 1\n");
	struct fault fault;

	for (int i = 1; i <= 257; i++)
		len += sprintf(file + len, "ggsn 198.18.%d.%d\n", i / 200,
			       1 + i % 200);
	stage_start("");
	assert_int_equal(state_write("sgsn", file, len, &fault), 0);
	stage_restart();
	for (int i = 0; i < 256; i++)
		stage_accept(GTP_ECHO_REQ);
	stage_expect_nothing();
	stage_attach();
	stage_activate(5);
	assert_int_equal(sgsn.known_count, 256);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		STAGE_TEST(mobile_deactivates_one_by_one),
		STAGE_TEST(mobile_tears_down),
		STAGE_TEST(mobile_is_answered_without_the_ggsn),
		STAGE_TEST(sgsn_deactivates),
		STAGE_TEST(ggsn_deactivates),
		STAGE_TEST(ggsn_tears_down),
		STAGE_TEST(t3395_expires_five_times),
		STAGE_TEST(deactivations_collide),
		STAGE_TEST(deletes_cross),
		STAGE_TEST(a_delete_for_a_reused_nsapi_is_returned),
		STAGE_TEST(deletes_cross_on_a_reused_nsapi),
		STAGE_TEST(delete_overtakes_the_create_response),
		STAGE_TEST(detach_ends_all_contexts),
		STAGE_TEST(mass_detach_is_paced),
		STAGE_TEST(hlr_cancels_the_location),
		STAGE_TEST(new_attach_ends_the_old),
		STAGE_TEST(attach_is_refused),
		STAGE_TEST(context_status_is_synchronised),
		STAGE_TEST(sm_status_both_ways),
		STAGE_TEST(reserved_nsapi_is_rejected),
		STAGE_TEST(ggsn_restart_spares_the_new_context),
		STAGE_TEST(late_recovery_deactivates_nothing),
		STAGE_TEST(lost_counter_spares_the_new_context),
		STAGE_TEST(dead_ggsn_loses_its_contexts),
		STAGE_TEST(error_indication_ends_one_context),
		STAGE_TEST(lost_events_start_an_audit),
		STAGE_TEST(restart_cleans_up_and_tells_the_ggsn),
		STAGE_TEST(state_file_of_version_1),
		STAGE_TEST(detach_overtakes_an_attach),
		STAGE_TEST(operator_ends_an_activation),
		STAGE_TEST(deactivation_ends_a_modification),
		STAGE_TEST(an_address_of_another_type_is_given_back),
		STAGE_TEST(ggsns_to_tell_of_a_restart_are_bounded),
	};

	return stage_run("sgsn-deactivate", tests);
}
