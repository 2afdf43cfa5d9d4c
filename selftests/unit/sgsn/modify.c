// SPDX-License-Identifier: GPL-2.0-or-later
/* Modification (TS 23.060 9.2.3, 6.11.1; TS 24.008 6.1.3.3), and DRX. */
#include "support/sgsn_stage.h"

#define THE_IMSI "'imsi':'" STAGE_IMSI "'"

static void activate(void)
{
	stage_start("");
	fake_gr.sub.pdp[0].qos = stage_qos("mbr 512kbit");
	stage_attach();
	stage_activate(5);
}

static struct sm_msg ms_request(const char *qos)
{
	struct sm_msg req = stage_sm(SM_MS_MODIFY_REQ, 5);

	if (qos) {
		sm_set(&req, qos, stage_qos(qos));
		req.qos.len = 14;
	}
	return req;
}

static void ggsn_requests(const char *qos)
{
	struct gtp_msg req = stage_gtp(GTP_UPDATE_REQ, 5);

	gtp_set(&req, qos, stage_qos(qos));
	stage_request(&req);
}

static json_int_t mbr_down(void)
{
	json_t *contexts = json_object_get(
		json_array_get(stage_command("session show", THE_IMSI), 0),
		"contexts");

	return json_integer_value(
		json_object_get(json_array_get(contexts, 0), "mbr_down"));
}

/* Five copies, T3386 apart, and none sooner. */
static void let_t3386_run_out(void)
{
	for (int i = 0; i < 5; i++) {
		stage_expect_sm(SM_NET_MODIFY_REQ);
		loop_advance(STAGE_SM_TIMER_MS - 1);
		stage_expect_nothing();
		loop_advance(1);
	}
}

/* TS 23.060 9.2.3.3 */
static void mobile_changes_qos_and_tft(void **state)
{
	struct sm_msg req = ms_request("mbr-down 8mbit mbr-up 64kbit");
	const struct stage_gtp *update;

	activate();
	stage_send(&req);
	stage_send(&req);
	update = stage_accept(GTP_UPDATE_REQ);
	assert_int_equal(update->msg.qos.mbr_down, 512);
	assert_int_equal(stage_expect_sm(SM_MS_MODIFY_ACC)->qos.mbr_up, 64);

	req = ms_request(NULL);
	sm_set(&req, tft, stage_tft(1, 53));
	stage_send(&req);
	update = stage_accept(GTP_UPDATE_REQ);
	assert_int_equal(update->msg.qos.mbr_up, 64);
	assert_memory_equal(update->msg.tft.data, req.tft.data, req.tft.len);
	stage_expect_sm(SM_MS_MODIFY_ACC);
	assert_int_equal(stage_kernel(5)->filters.count, 1);

	req.tft = (struct octets){ (const uint8_t[]){ 0x40 }, 1 };
	stage_send(&req);
	stage_accept(GTP_UPDATE_REQ);
	stage_expect_sm(SM_MS_MODIFY_ACC);
	assert_int_equal(stage_kernel(5)->filters.count, 0);
}

static void ggsn_refuses_the_mobile(void **state)
{
	struct sm_msg req = ms_request("mbr 64kbit");

	activate();
	sm_set(&req, tft, stage_tft(1, 53));
	stage_send(&req);
	stage_refuse(stage_expect_gtp(GTP_UPDATE_REQ),
		     GTP_CAUSE_FILTER_SEMANTIC);
	stage_expect_cause(SM_MODIFY_REJ, SM_CAUSE_FILTER_SEMANTIC);
	assert_int_equal(stage_kernel(5)->filters.count, 0);
	assert_int_equal(mbr_down(), 512000);
}

static void update_without_answer_ends_the_context(void **state)
{
	struct sm_msg req = ms_request("mbr 64kbit");

	activate();
	stage_send(&req);
	stage_time_out(GTP_UPDATE_REQ);
	stage_expect_deactivation(SM_CAUSE_NETWORK_FAILURE);
}

static void update_of_a_lost_context_ends_it(void **state)
{
	struct sm_msg req = ms_request("mbr 64kbit");

	activate();
	stage_send(&req);
	stage_refuse(stage_expect_gtp(GTP_UPDATE_REQ), GTP_CAUSE_NON_EXISTENT);
	stage_expect_cause(SM_DEACTIVATE_REQ, SM_CAUSE_REACTIVATION);
	assert_null(stage_kernel(5));
}

static void gn_names_and_checks_the_subscriber(void **state)
{
	struct sm_msg req = stage_activation(5, "internet");
	const struct stage_gtp *sent;
	struct gtp_msg update;

	stage_start("");
	stage_attach();
	stage_send(&req);
	assert_int_equal(stage_accept(GTP_CREATE_REQ)->msg.msisdn,
			 MSISDN_DUMMY);
	stage_expect_sm(SM_ACTIVATE_ACC);
	req = ms_request("mbr 64kbit");
	stage_send(&req);
	assert_int_equal(stage_accept(GTP_UPDATE_REQ)->msg.imsi, stage.ms.imsi);
	stage_expect_sm(SM_MS_MODIFY_ACC);

	update = stage_gtp(GTP_UPDATE_REQ, 5);
	gtp_set(&update, imsi, stage.ms.imsi << 4);
	stage_request(&update);
	sent = stage_expect_gtp(GTP_UPDATE_RSP);
	assert_int_equal(sent->msg.cause, GTP_CAUSE_NON_EXISTENT);
	assert_int_equal(sent->msg.teid, 0);

	update = stage_gtp(GTP_UPDATE_REQ, 5);
	gtp_unset(&update, nsapi);
	stage_request(&update);
	sent = stage_expect_gtp(GTP_UPDATE_RSP);
	assert_int_equal(sent->msg.cause, GTP_CAUSE_IE_MISSING);
	assert_int_equal(sent->msg.teid, STAGE_TEID);
}

static void update_moves_the_tunnel(void **state)
{
	struct sm_msg req = ms_request("mbr 64kbit");
	const struct stage_gtp *update;
	struct gtp_msg rsp;

	activate();
	stage_send(&req);
	update = stage_expect_gtp(GTP_UPDATE_REQ);
	rsp = stage_acceptance(update);
	rsp.teid_data = 99;
	rsp.addr_data.octets[3] = 77;
	stage_answer(update, &rsp);
	stage_expect_sm(SM_MS_MODIFY_ACC);
	assert_int_equal(stage_kernel(5)->peer_teid, 99);
	assert_int_equal(stage_kernel(5)->peer.octets[3], 77);
}

static void refused_bearer_keeps_the_old_qos(void **state)
{
	struct sm_msg req = stage_activation(5, "internet");

	stage_start("");
	stage_attach();
	req.qos.mbr_down = 64;
	stage_establish(&req);
	stage.grant = ACCESS_REFUSED;
	req = ms_request("mbr-down 256kbit");
	stage_send(&req);
	assert_int_equal(stage_accept(GTP_UPDATE_REQ)->msg.qos.mbr_down, 256);
	assert_int_equal(stage_accept(GTP_UPDATE_REQ)->msg.qos.mbr_down, 64);
	assert_int_equal(stage_expect_sm(SM_MS_MODIFY_ACC)->qos.mbr_down, 64);
}

/* TS 23.060 9.2.3.1 */
static void sgsn_modifies(void **state)
{
	activate();
	assert_null(stage_command("session modify",
				  THE_IMSI ",'qos':'mbr 64kbit'"));
	assert_int_equal(stage_accept(GTP_UPDATE_REQ)->msg.qos.mbr_down, 64);
	assert_int_equal(stage_expect_sm(SM_NET_MODIFY_REQ)->qos.mbr_down, 64);
	stage_send_type(SM_NET_MODIFY_ACC, 5, 0);
	assert_false(stage_fails(stage_command_poll()));
	assert_int_equal(mbr_down(), 64000);
}

/* TS 24.008 6.1.3.3 */
static void t3386_ends_our_modification(void **state)
{
	activate();
	stage_command("session modify", THE_IMSI ",'qos':'mbr 64kbit'");
	stage_accept(GTP_UPDATE_REQ);
	let_t3386_run_out();
	stage_expect_deactivation(SM_CAUSE_NETWORK_FAILURE);
	assert_string_equal(json_string_value(stage_command_poll()),
			    "not modified: the mobile does not answer");
}

/* TS 23.060 9.2.3.2 */
static void ggsn_modifies(void **state)
{
	const struct stage_gtp *rsp;

	activate();
	ggsn_requests("mbr-down 64kbit mbr-up 8mbit");
	assert_int_equal(stage_expect_sm(SM_NET_MODIFY_REQ)->qos.mbr_up, 512);
	stage_expect_nothing();
	stage_send_type(SM_NET_MODIFY_ACC, 5, 0);
	rsp = stage_expect_gtp(GTP_UPDATE_RSP);
	assert_int_equal(rsp->msg.teid, STAGE_TEID);
	assert_int_equal(rsp->msg.qos.mbr_down, 64);
	assert_int_equal(rsp->msg.qos.mbr_up, 512);
}

static void t3386_ends_the_ggsns_modification(void **state)
{
	activate();
	ggsn_requests("mbr 64kbit");
	let_t3386_run_out();
	stage_expect_update_cause(GTP_CAUSE_MS_NOT_RESPONDING);
	assert_int_equal(mbr_down(), 512000);
}

static void expect_silent_update(uint32_t mbr)
{
	assert_int_equal(stage_accept(GTP_UPDATE_REQ)->msg.qos.mbr_down, mbr);
	stage_expect_nothing();
}

static void late_answer_is_followed_by_an_update(void **state)
{
	activate();
	ggsn_requests("mbr 64kbit");
	stage_expect_sm(SM_NET_MODIFY_REQ);
	loop_advance(STAGE_T3_MS);
	stage_send_type(SM_NET_MODIFY_ACC, 5, 0);
	stage_expect_update_cause(GTP_CAUSE_ACCEPTED);
	expect_silent_update(64);
}

static void ggsn_that_cannot_go_back_is_brought_forward(void **state)
{
	activate();
	ggsn_requests("mbr 64kbit");
	stage_expect_sm(SM_NET_MODIFY_REQ);
	stage_send_type(SM_NET_MODIFY_ACC, 5, 0);
	stage_expect_update_cause(GTP_CAUSE_ACCEPTED);
	ggsn_requests("mbr 512kbit");
	stage_expect_sm(SM_NET_MODIFY_REQ);
	stage_send_type(SM_MODIFY_REJ, 5, SM_CAUSE_FEATURE_NOT_SUPPORTED);
	stage_expect_update_cause(GTP_CAUSE_MS_REFUSES);
	expect_silent_update(64);
}

static void mobile_refuses_the_qos(void **state)
{
	activate();
	ggsn_requests("mbr 64kbit");
	stage_expect_sm(SM_NET_MODIFY_REQ);
	stage_send_type(SM_MODIFY_REJ, 5, SM_CAUSE_FEATURE_NOT_SUPPORTED);
	stage_expect_update_cause(GTP_CAUSE_MS_REFUSES);
	assert_int_equal(mbr_down(), 512000);

	ggsn_requests("mbr 64kbit");
	stage_expect_sm(SM_NET_MODIFY_REQ);
	stage_send_type(SM_DEACTIVATE_REQ, 5, SM_CAUSE_QOS_NOT_ACCEPTED);
	stage_expect_update_cause(GTP_CAUSE_MS_REFUSES);
	stage_accept(GTP_DELETE_REQ);
	stage_expect_sm(SM_DEACTIVATE_ACC);
}

/* TS 24.008 6.1.3.3.4 b */
static void network_wins_a_collision(void **state)
{
	struct sm_msg req = ms_request("mbr 128kbit");

	activate();
	ggsn_requests("mbr 64kbit");
	stage_expect_sm(SM_NET_MODIFY_REQ);
	stage_send(&req);
	stage_send_type(SM_NET_MODIFY_ACC, 5, 0);
	stage_expect_update_cause(GTP_CAUSE_ACCEPTED);
	assert_int_equal(mbr_down(), 64000);
}

static void crossed_updates_run_in_turn(void **state)
{
	struct sm_msg req = ms_request("mbr 128kbit");

	activate();
	stage_send(&req);
	ggsn_requests("mbr 64kbit");
	stage_accept(GTP_UPDATE_REQ);
	stage_expect_sm(SM_MS_MODIFY_ACC);
	stage_expect_sm(SM_NET_MODIFY_REQ);
	stage_send_type(SM_NET_MODIFY_ACC, 5, 0);
	stage_expect_update_cause(GTP_CAUSE_ACCEPTED);
	assert_int_equal(mbr_down(), 64000);
}

static void give_address(const char *text)
{
	struct gtp_msg update = stage_gtp(GTP_UPDATE_REQ, 5);

	gtp_set(&update, eua, stage_addr(text));
	stage_request(&update);
	assert_true(pdp_addr_equal(&stage_expect_sm(SM_NET_MODIFY_REQ)->addr,
				   &update.eua));
	stage_send_type(SM_NET_MODIFY_ACC, 5, 0);
	stage_expect_update_cause(GTP_CAUSE_ACCEPTED);
	assert_int_equal(stage_kernel(5)->ms.s_addr, update.eua.v4.s_addr);
	assert_int_equal(stage_kernel(5)->flags, GSN_PDP_F_DHCP);
}

/* TS 23.060 9.2.2.1 */
static void external_address_comes_by_modification(void **state)
{
	const struct stage_gtp *create = stage_await_create();
	struct sm_msg req;
	struct gtp_msg rsp;

	rsp = stage_acceptance(create);
	rsp.eua = stage_addr("0.0.0.0");
	stage_answer(create, &rsp);
	assert_true(pdp_addr_equal(&stage_expect_sm(SM_ACTIVATE_ACC)->addr,
				   &rsp.eua));
	give_address("10.48.0.7");

	req = stage_secondary(6, 5);
	stage_establish(&req);
	give_address("10.48.0.8");
	assert_int_equal(stage_kernel(6)->ms.s_addr,
			 stage_kernel(5)->ms.s_addr);
	assert_int_equal(stage_kernel(6)->filters.count, 1);

	rsp = stage_gtp(GTP_UPDATE_REQ, 5);
	gtp_set(&rsp, eua, stage_addr("2001:db8::1"));
	stage_request(&rsp);
	stage_expect_update_cause(GTP_CAUSE_OPTIONAL_IE_INCORRECT);
}

static void update_for_nobody(void **state)
{
	struct gtp_msg req;

	activate();
	req = stage_gtp(GTP_UPDATE_REQ, 9);
	stage_request(&req);
	req = stage_expect_gtp(GTP_UPDATE_RSP)->msg;
	assert_int_equal(req.cause, GTP_CAUSE_NON_EXISTENT);
	assert_int_equal(req.teid, 0);
}

static void activate_streaming_too(void)
{
	struct sm_msg req = stage_secondary(6, 5);

	activate();
	req.qos = stage_qos("class streaming mbr 128kbit gbr 64kbit length 14");
	stage_establish(&req);
}

static void expect_suspension(void)
{
	const struct stage_gtp *update = stage_accept(GTP_UPDATE_REQ);

	assert_int_equal(update->msg.nsapi, 6);
	assert_int_equal(update->msg.qos.mbr_up, QOS_RATE_ZERO);
	assert_int_equal(update->msg.qos.mbr_down, QOS_RATE_ZERO);
	stage_expect_nothing();
}

/* TS 23.060 9.2.3.4 */
static void connection_release_suspends_streaming(void **state)
{
	struct sm_msg req = ms_request("class streaming mbr 128kbit");

	activate_streaming_too();
	stage.bearers = 0;
	access_sgsn->connection_lost(&stage.ms);
	expect_suspension();
	assert_int_equal(stage.bearers, 0);

	access_sgsn->contact(&stage.ms);
	stage_expect_nothing();
	assert_int_equal(stage.bearers, 1 << 5);
	req.ti.value = 6;
	stage_send(&req);
	assert_int_equal(stage_accept(GTP_UPDATE_REQ)->msg.qos.mbr_down, 128);
	stage_expect_sm(SM_MS_MODIFY_ACC);
	assert_int_equal(stage.bearers, 1 << 5 | 1 << 6);
}

/* TS 23.060 9.2.3.5 */
static void bearer_release_suspends_streaming(void **state)
{
	activate_streaming_too();
	access_sgsn->bearer_lost(&stage.ms, 5);
	stage_expect_nothing();
	access_sgsn->bearer_lost(&stage.ms, 6);
	expect_suspension();
	assert_int_equal(sgsn.stats.active, 2);
}

/* TS 23.060 9.2.3.6 */
static void radio_side_lowers_the_qos(void **state)
{
	struct qos limit = stage_qos("mbr-down 32kbit");

	activate();
	access_sgsn->bearer_limit(&stage.ms, 5, &limit);
	assert_int_equal(stage_accept(GTP_UPDATE_REQ)->msg.qos.mbr_down, 32);
	assert_int_equal(stage_expect_sm(SM_NET_MODIFY_REQ)->qos.mbr_up, 512);
	stage_send_type(SM_NET_MODIFY_ACC, 5, 0);
}

static void resubscribe(const char *qos, uint32_t want)
{
	fake_gr.sub.pdp[0].qos = stage_qos(qos);
	fake_gr_push(stage.ms.imsi);
	if (!want) {
		stage_expect_nothing();
		return;
	}
	assert_int_equal(stage_accept(GTP_UPDATE_REQ)->msg.qos.mbr_down, want);
	assert_int_equal(stage_expect_sm(SM_NET_MODIFY_REQ)->qos.mbr_down,
			 want);
	stage_send_type(SM_NET_MODIFY_ACC, 5, 0);
}

/* TS 23.060 6.11.1 */
static void subscribed_qos_changes(void **state)
{
	struct sm_msg req = ms_request("mbr 128kbit");

	activate();
	resubscribe("mbr 64kbit", 64);
	resubscribe("mbr 256kbit", 256);
	stage_send(&req);
	stage_accept(GTP_UPDATE_REQ);
	stage_expect_sm(SM_MS_MODIFY_ACC);
	resubscribe("mbr 512kbit", 0);
}

/* TS 23.060 6.11.1 */
static void vplmn_permission_is_withdrawn(void **state)
{
	struct sm_msg req = stage_activation(6, "corp");

	stage_start("plmn = 262-01\n[route internet]\nggsn = " STAGE_GGSN
		    "\n[route corp.mnc001.mcc001.gprs]\nggsn = " STAGE_GGSN);
	fake_gr.sub.pdp[0].vplmn_allowed = true;
	stage_attach();
	stage_activate(5);
	stage_establish(&req);
	fake_gr.sub.pdp[0].vplmn_allowed = false;
	fake_gr_push(stage.ms.imsi);
	stage_expect_deactivation(SM_CAUSE_REGULAR);
	assert_int_equal(access_sgsn->contexts(&stage.ms), 1 << 6);
}

/* TS 23.060 6.11.1 */
static void record_is_deleted_or_barred(void **state)
{
	activate();
	fake_gr.sub.pdp_count = 0;
	fake_gr_push(stage.ms.imsi);
	stage_expect_deactivation(SM_CAUSE_REGULAR);

	fake_gr.sub.pdp_count = 1;
	fake_gr_push(stage.ms.imsi);
	stage_activate(5);
	fake_gr.sub.barring = BARRING_ALL;
	fake_gr_push(stage.ms.imsi);
	stage_expect_deactivation(SM_CAUSE_BARRED);
}

static void expect_drx(const struct sm_msg *accept, uint16_t drx)
{
	assert_true(sm_has(accept, drx));
	assert_int_equal(accept->drx, drx);
	access_sgsn->idle(&stage.ms);
	access_sgsn->wake(&stage.ms);
	assert_int_equal(stage.page_drx, drx);
}

/* TS 23.060 8.1.2, 8.2.3 */
static void drx_is_confirmed_and_used_for_paging(void **state)
{
	struct sm_msg req = stage_activation(5, "internet");

	stage_start("");
	stage_attach();
	sm_set(&req, drx, 0x0101);
	expect_drx(stage_establish(&req), 0x0101);
	req = stage_secondary(6, 5);
	sm_set(&req, drx, 0x0202);
	expect_drx(stage_establish(&req), 0x0202);

	req = ms_request("mbr 64kbit");
	sm_set(&req, drx, 0x0303);
	stage_send(&req);
	stage_refuse(stage_expect_gtp(GTP_UPDATE_REQ), GTP_CAUSE_NO_RESOURCES);
	stage_expect_sm(SM_MODIFY_REJ);
	assert_int_equal(stage.ms.drx, 0x0202);
	stage_send(&req);
	stage_accept(GTP_UPDATE_REQ);
	expect_drx(stage_expect_sm(SM_MS_MODIFY_ACC), 0x0303);

	req = stage_sm(SM_DEACTIVATE_REQ, 6);
	sm_set(&req, cause, SM_CAUSE_REGULAR);
	sm_set(&req, drx, 0x0404);
	stage_send(&req);
	stage_accept(GTP_DELETE_REQ);
	expect_drx(stage_expect_sm(SM_DEACTIVATE_ACC), 0x0404);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		STAGE_TEST(mobile_changes_qos_and_tft),
		STAGE_TEST(ggsn_refuses_the_mobile),
		STAGE_TEST(update_without_answer_ends_the_context),
		STAGE_TEST(update_of_a_lost_context_ends_it),
		STAGE_TEST(gn_names_and_checks_the_subscriber),
		STAGE_TEST(update_moves_the_tunnel),
		STAGE_TEST(refused_bearer_keeps_the_old_qos),
		STAGE_TEST(sgsn_modifies),
		STAGE_TEST(t3386_ends_our_modification),
		STAGE_TEST(ggsn_modifies),
		STAGE_TEST(t3386_ends_the_ggsns_modification),
		STAGE_TEST(late_answer_is_followed_by_an_update),
		STAGE_TEST(ggsn_that_cannot_go_back_is_brought_forward),
		STAGE_TEST(mobile_refuses_the_qos),
		STAGE_TEST(network_wins_a_collision),
		STAGE_TEST(crossed_updates_run_in_turn),
		STAGE_TEST(external_address_comes_by_modification),
		STAGE_TEST(update_for_nobody),
		STAGE_TEST(connection_release_suspends_streaming),
		STAGE_TEST(bearer_release_suspends_streaming),
		STAGE_TEST(radio_side_lowers_the_qos),
		STAGE_TEST(subscribed_qos_changes),
		STAGE_TEST(vplmn_permission_is_withdrawn),
		STAGE_TEST(record_is_deleted_or_barred),
		STAGE_TEST(drx_is_confirmed_and_used_for_paging),
	};

	return stage_run("sgsn-modify", tests);
}
