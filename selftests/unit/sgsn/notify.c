// SPDX-License-Identifier: GPL-2.0-or-later
/* Network-requested activation (TS 23.060 9.2.2.2, TS 24.008 6.1.3.1), paging. */
#include "support/sgsn_stage.h"

#define ADDRESS "10.46.0.9"
#define CALLER "192.0.2.9"
#define CALLER_TEID 0x4242
#define T3313_MS 5000

static void attach(void)
{
	stage_start("");
	stage_attach();
}

static void send_notification(const char *addr)
{
	struct gtp_msg req = { .type = GTP_NOTIFY_REQ };

	gtp_set(&req, imsi, stage.ms.imsi);
	gtp_set(&req, teid_control, CALLER_TEID);
	gtp_set(&req, eua, stage_addr(addr));
	gtp_set_apn(&req, "devices");
	ip_addr_parse(&req.addr_control, CALLER);
	gtp_mark(&req, addr_control);
	stage_request(&req);
}

static void expect_response(uint8_t cause)
{
	const struct stage_gtp *rsp = stage_expect_gtp(GTP_NOTIFY_RSP);

	assert_int_equal(rsp->msg.teid, CALLER_TEID);
	assert_int_equal(rsp->msg.cause, cause);
}

static void notify(uint8_t cause)
{
	send_notification(ADDRESS);
	expect_response(cause);
}

static void expect_reject(uint8_t cause)
{
	const struct stage_gtp *req = stage_accept(GTP_NOTIFY_REJECT_REQ);
	struct pdp_addr addr = stage_addr(ADDRESS);

	assert_int_equal(req->to.octets[3], 9);
	assert_int_equal(req->msg.teid, CALLER_TEID);
	assert_int_equal(req->msg.cause, cause);
	assert_true(pdp_addr_equal(&req->msg.eua, &addr));
	assert_string_equal(req->msg.apn, "devices");
}

/* The request with which a mobile takes up the offer that comes next. */
static struct sm_msg take_offer(uint8_t nsapi)
{
	const struct sm_msg *offer = stage_expect_sm(SM_REQUEST_ACTIVATION);
	struct sm_msg req = stage_activation(nsapi, offer->apn);

	assert_false(offer->ti.flag);
	req.ti = sm_ti_reply(offer->ti);
	req.addr = offer->addr;
	return req;
}

static void subscribe_static(void)
{
	fake_gr.sub.pdp[0] = (struct subscription_pdp){
		.id = 1, .addr = stage_addr(ADDRESS), .apn = "devices"
	};
	fake_gr_push(stage.ms.imsi);
}

/* TS 24.008 6.1.3.1.2 */
static void idle_mobile_is_paged_and_activated(void **state)
{
	const struct stage_gtp *create;
	struct gtp_msg rsp;
	struct sm_msg req;

	attach();
	access_sgsn->idle(&stage.ms);
	notify(GTP_CAUSE_ACCEPTED);
	stage_expect_nothing();
	assert_int_equal(stage.pages, 1);
	assert_int_equal(stage.page_drx, 0x0a00);
	access_sgsn->contact(&stage.ms);
	req = take_offer(5);
	stage_send(&req);

	create = stage_expect_gtp(GTP_CREATE_REQ);
	assert_int_equal(create->to.octets[3], 9);
	assert_true(stage_kernel(5)->flags & GSN_PDP_F_HOLD);
	assert_int_equal(stage_kernel(5)->ms.s_addr, req.addr.v4.s_addr);
	rsp = stage_acceptance(create);
	stage_answer(create, &rsp);
	assert_false(stage_expect_sm(SM_ACTIVATE_ACC)->ti.flag);
	assert_int_equal(stage_kernel(5)->flags, GSN_PDP_F_HOLD);
	access_sgsn->ready(&stage.ms, 5);
	assert_int_equal(stage_kernel(5)->flags, 0);
	loop_advance(6 * STAGE_SM_TIMER_MS);
}

static void relayed_packets_follow_the_accept(void **state)
{
	struct sm_msg req;

	attach();
	stage.ops.relay = true;
	notify(GTP_CAUSE_ACCEPTED);
	req = take_offer(5);
	stage_send(&req);
	assert_int_equal(stage_kernel(5)->flags,
			 GSN_PDP_F_RELAY | GSN_PDP_F_HOLD);
	stage_accept(GTP_CREATE_REQ);
	stage_expect_sm(SM_ACTIVATE_ACC);
	assert_int_equal(stage_kernel(5)->flags, GSN_PDP_F_RELAY);
}

static void lost_accept_leads_to_the_same_ggsn(void **state)
{
	struct sm_msg req;

	attach();
	notify(GTP_CAUSE_ACCEPTED);
	req = take_offer(5);
	stage_establish(&req);
	stage_send(&req);
	stage_accept(GTP_DELETE_REQ);
	assert_int_equal(stage_accept(GTP_CREATE_REQ)->to.octets[3], 9);
	stage_expect_sm(SM_ACTIVATE_ACC);
}

/* TS 23.060 9.2.2.2.2 */
static void imsi_is_not_known(void **state)
{
	stage_start("");
	notify(GTP_CAUSE_IMSI_UNKNOWN);
	stage_attach();
	assert_int_equal(fake_gr.located, 1);
	assert_int_equal(fake_gr.ready, 0);
	stage_command("mm detach", "'imsi':'" STAGE_IMSI "','purge':true");
	assert_int_equal(stage.detach_reason, ACCESS_DETACH_OPERATOR);
	notify(GTP_CAUSE_IMSI_UNKNOWN);
}

static bool mnrg(void)
{
	json_t *mm = json_array_get(stage_command("mm show", ""), 0);

	return json_is_true(json_object_get(mm, "mnrg"));
}

/* TS 23.060 9.2.2.2.2 */
static void detached_mobile_is_reported_on_its_return(void **state)
{
	attach();
	access_sgsn->detach(&stage.ms);
	assert_false(mnrg());
	notify(GTP_CAUSE_MS_DETACHED);
	assert_true(mnrg());
	stage_attach();
	assert_int_equal(fake_gr.ready, 1);
	assert_int_equal(fake_gr.located, 1);
	assert_false(mnrg());
	stage_activate(5);
}

static void notification_waits_for_an_attach(void **state)
{
	stage_start("");
	fake_gr.delay_ms = 100;
	access_sgsn->attach(&stage.ms);
	send_notification(ADDRESS);
	stage_expect_nothing();
	loop_advance(100);
	expect_response(GTP_CAUSE_ACCEPTED);
	stage_expect_sm(SM_REQUEST_ACTIVATION);

	access_sgsn->detach(&stage.ms);
	expect_reject(GTP_CAUSE_MS_NOT_RESPONDING_REQ);
	access_sgsn->attach(&stage.ms);
	send_notification(ADDRESS);
	fake_gr.cause = 7;
	loop_advance(100);
	expect_response(GTP_CAUSE_IMSI_UNKNOWN);
}

/* TS 23.060 9.2.2.2.2 */
static void paging_goes_unanswered(void **state)
{
	attach();
	access_sgsn->idle(&stage.ms);
	notify(GTP_CAUSE_ACCEPTED);
	loop_advance(3 * T3313_MS - 1);
	stage_expect_nothing();
	loop_advance(1);
	assert_int_equal(stage.pages, 3);
	assert_int_equal(stage.unreachable, 1);
	expect_reject(GTP_CAUSE_MS_NOT_RESPONDING_REQ);
	assert_false(mnrg());
	access_sgsn->contact(&stage.ms);
}

static void late_paging_response_gets_one_copy(void **state)
{
	attach();
	access_sgsn->idle(&stage.ms);
	notify(GTP_CAUSE_ACCEPTED);
	loop_advance(STAGE_SM_TIMER_MS + 1000);
	access_sgsn->contact(&stage.ms);
	stage_expect_sm(SM_REQUEST_ACTIVATION);
}

/* TS 24.008 6.1.3.1.5 a */
static void t3385_expires_five_times(void **state)
{
	attach();
	notify(GTP_CAUSE_ACCEPTED);
	notify(GTP_CAUSE_ACCEPTED);
	for (int i = 0; i < 5; i++) {
		stage_expect_sm(SM_REQUEST_ACTIVATION);
		loop_advance(STAGE_SM_TIMER_MS - 1);
		stage_expect_nothing();
		loop_advance(1);
	}
	expect_reject(GTP_CAUSE_MS_NOT_RESPONDING_REQ);
}

/* TS 24.008 6.1.3.1.4 */
static void mobile_refuses(void **state)
{
	struct sm_msg reject = stage_sm(SM_REQUEST_ACTIVATION_REJ, 0);

	attach();
	notify(GTP_CAUSE_ACCEPTED);
	reject.ti = take_offer(5).ti;
	sm_set(&reject, cause, SM_CAUSE_NO_RESOURCES);
	stage_send(&reject);
	expect_reject(GTP_CAUSE_MS_REFUSES_REQ);
	assert_false(mnrg());
	loop_advance(6 * STAGE_SM_TIMER_MS);
}

/* TS 23.060 9.2.2 */
static void nps_is_reached(void **state)
{
	struct sm_msg req;

	stage_start("");
	fake_gr.sub.nps = 1;
	stage_attach();
	notify(GTP_CAUSE_ACCEPTED);
	req = take_offer(5);
	send_notification("10.46.0.10");
	expect_response(GTP_CAUSE_NO_RESOURCES);

	/* The mobile's own activation takes the last place first. */
	stage_activate(6);
	stage_send(&req);
	stage_expect_cause(SM_ACTIVATE_REJ, SM_CAUSE_MAX_CONTEXTS);
	expect_reject(GTP_CAUSE_MS_REFUSES_REQ);
	notify(GTP_CAUSE_NO_RESOURCES);
}

static void our_ggsn_calls_only_roamers_who_may_stay(void **state)
{
	struct sm_msg req;

	stage_start("plmn = 262-01\nggsn = " CALLER);
	stage_attach();
	notify(GTP_CAUSE_NOT_SUPPORTED);

	fake_gr.sub.pdp[0].vplmn_allowed = true;
	fake_gr_push(stage.ms.imsi);
	notify(GTP_CAUSE_ACCEPTED);
	req = take_offer(5);
	stage_establish(&req);
	fake_gr.sub.barring = BARRING_ROAMER_VISITED_AP;
	fake_gr_push(stage.ms.imsi);
	stage_expect_deactivation(SM_CAUSE_BARRED);
}

static void address_is_not_subscribed(void **state)
{
	attach();
	subscribe_static();
	send_notification("10.46.0.10");
	expect_response(GTP_CAUSE_NOT_SUPPORTED);
	send_notification("0.0.0.0");
	expect_response(GTP_CAUSE_IE_INCORRECT);
}

/* TS 24.008 6.1.3.1.5 b, whichever comes first */
static void own_activation_wins_a_collision(void **state)
{
	struct sm_msg req = stage_activation(5, NULL);
	const struct stage_gtp *create;
	struct gtp_msg rsp;

	attach();
	subscribe_static();
	notify(GTP_CAUSE_ACCEPTED);
	stage_expect_sm(SM_REQUEST_ACTIVATION);
	stage_send(&req);
	create = stage_expect_gtp(GTP_CREATE_REQ);
	assert_int_equal(create->to.octets[3], 1);

	notify(GTP_CAUSE_ACCEPTED);
	rsp = stage_acceptance(create);
	stage_answer(create, &rsp);
	assert_true(stage_expect_sm(SM_ACTIVATE_ACC)->ti.flag);
	loop_advance(6 * STAGE_SM_TIMER_MS);
}

/* TS 24.008 6.1.3.1.5 b */
static void dynamic_address_collides(void **state)
{
	struct sm_msg req = stage_activation(5, "devices");

	attach();
	send_notification("10.45.0.5");
	expect_response(GTP_CAUSE_ACCEPTED);
	stage_expect_sm(SM_REQUEST_ACTIVATION);
	stage_establish(&req);
	loop_advance(6 * STAGE_SM_TIMER_MS);
}

/* TS 24.008 6.1.3.1.5 d, as the network sees it */
static void active_address_is_offered_again(void **state)
{
	struct sm_msg req = stage_activation(5, "devices");

	stage_start("");
	fake_gr.sub.nps = 1;
	stage_attach();
	subscribe_static();
	stage_establish(&req);
	notify(GTP_CAUSE_ACCEPTED);
	req = take_offer(6);
	stage_send(&req);
	stage_refuse(stage_expect_gtp(GTP_DELETE_REQ), GTP_CAUSE_NON_EXISTENT);
	stage_accept(GTP_CREATE_REQ);
	stage_expect_sm(SM_ACTIVATE_ACC);
	assert_int_equal(access_sgsn->contexts(&stage.ms), 1 << 6);
}

static void only_some_statuses_end_an_offer(void **state)
{
	struct sm_msg msg;

	attach();
	notify(GTP_CAUSE_ACCEPTED);
	sm_init(&msg, SM_NET_MODIFY_ACC,
		sm_ti_reply(stage_expect_sm(SM_REQUEST_ACTIVATION)->ti));
	stage_send(&msg);
	stage_expect_cause(SM_STATUS, SM_CAUSE_TYPE_WRONG_STATE);
	msg.type = SM_STATUS;
	sm_set(&msg, cause, SM_CAUSE_SEMANTIC);
	stage_send(&msg);
	assert_int_equal(
		json_array_size(json_object_get(
			json_array_get(stage_command("mm show", ""), 0),
			"requests")),
		1);
	msg.cause = SM_CAUSE_UNKNOWN_TYPE;
	stage_send(&msg);
	expect_reject(GTP_CAUSE_MS_REFUSES_REQ);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		STAGE_TEST(idle_mobile_is_paged_and_activated),
		STAGE_TEST(relayed_packets_follow_the_accept),
		STAGE_TEST(lost_accept_leads_to_the_same_ggsn),
		STAGE_TEST(imsi_is_not_known),
		STAGE_TEST(detached_mobile_is_reported_on_its_return),
		STAGE_TEST(notification_waits_for_an_attach),
		STAGE_TEST(paging_goes_unanswered),
		STAGE_TEST(late_paging_response_gets_one_copy),
		STAGE_TEST(t3385_expires_five_times),
		STAGE_TEST(mobile_refuses),
		STAGE_TEST(nps_is_reached),
		STAGE_TEST(our_ggsn_calls_only_roamers_who_may_stay),
		STAGE_TEST(address_is_not_subscribed),
		STAGE_TEST(own_activation_wins_a_collision),
		STAGE_TEST(dynamic_address_collides),
		STAGE_TEST(active_address_is_offered_again),
		STAGE_TEST(only_some_statuses_end_an_offer),
	};

	return stage_run("sgsn-notify", tests);
}
