// SPDX-License-Identifier: GPL-2.0-or-later
/* Network-requested activation (TS 23.060 9.2.2.2, TS 24.008 6.1.3.1), paging. */
#include "support/sgsn_rig.h"

#define ADDRESS "10.46.0.9"
#define CALLER "192.0.2.9"
#define CALLER_TEID 0x4242
#define T3313_MS 5000

static void attach(void)
{
	rig_start("");
	rig_attach();
}

static void send_notification(const char *addr)
{
	struct gtp_msg req = { .type = GTP_NOTIFY_REQ };

	gtp_set(&req, imsi, rig.ms.imsi);
	gtp_set(&req, teid_control, CALLER_TEID);
	gtp_set(&req, eua, rig_addr(addr));
	gtp_set_apn(&req, "devices");
	ip_addr_parse(&req.addr_control, CALLER);
	gtp_mark(&req, addr_control);
	rig_request(&req);
}

static void expect_response(uint8_t cause)
{
	const struct rig_gtp *rsp = rig_expect_gtp(GTP_NOTIFY_RSP);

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
	const struct rig_gtp *req = rig_accept(GTP_NOTIFY_REJECT_REQ);
	struct pdp_addr addr = rig_addr(ADDRESS);

	assert_int_equal(req->to.octets[3], 9);
	assert_int_equal(req->msg.teid, CALLER_TEID);
	assert_int_equal(req->msg.cause, cause);
	assert_true(pdp_addr_equal(&req->msg.eua, &addr));
	assert_string_equal(req->msg.apn, "devices");
}

/* The request with which a mobile takes up the offer that comes next. */
static struct sm_msg take_offer(uint8_t nsapi)
{
	const struct sm_msg *offer = rig_expect_sm(SM_REQUEST_ACTIVATION);
	struct sm_msg req = rig_activation(nsapi, offer->apn);

	assert_false(offer->ti.flag);
	req.ti = sm_ti_reply(offer->ti);
	req.addr = offer->addr;
	return req;
}

static void subscribe_static(void)
{
	fake_gr.sub.pdp[0] = (struct subscription_pdp){
		.id = 1, .addr = rig_addr(ADDRESS), .apn = "devices"
	};
	fake_gr_push(rig.ms.imsi);
}

static void idle_mobile_is_paged_and_activated(void **state)
{
	const struct rig_gtp *create;
	struct gtp_msg rsp;
	struct sm_msg req;

	attach();
	access_sgsn->idle(&rig.ms);
	notify(GTP_CAUSE_ACCEPTED);
	rig_expect_nothing();
	assert_int_equal(rig.pages, 1);
	assert_int_equal(rig.page_drx, 0x0a00);
	access_sgsn->contact(&rig.ms);
	req = take_offer(5);
	rig_send(&req);

	create = rig_expect_gtp(GTP_CREATE_REQ);
	assert_int_equal(create->to.octets[3], 9);
	assert_true(rig_kernel(5)->flags & GSN_PDP_F_HOLD);
	assert_int_equal(rig_kernel(5)->ms.s_addr, req.addr.v4.s_addr);
	rsp = rig_acceptance(create);
	rig_answer(create, &rsp);
	assert_false(rig_expect_sm(SM_ACTIVATE_ACC)->ti.flag);
	assert_int_equal(rig_kernel(5)->flags, GSN_PDP_F_HOLD);
	access_sgsn->ready(&rig.ms, 5);
	assert_int_equal(rig_kernel(5)->flags, 0);
	loop_advance(6 * RIG_SM_TIMER_MS);
}

static void relayed_packets_follow_the_accept(void **state)
{
	struct sm_msg req;

	attach();
	rig.ops.relay = true;
	notify(GTP_CAUSE_ACCEPTED);
	req = take_offer(5);
	rig_send(&req);
	assert_int_equal(rig_kernel(5)->flags,
			 GSN_PDP_F_RELAY | GSN_PDP_F_HOLD);
	rig_accept(GTP_CREATE_REQ);
	rig_expect_sm(SM_ACTIVATE_ACC);
	assert_int_equal(rig_kernel(5)->flags, GSN_PDP_F_RELAY);
}

static void lost_accept_leads_to_the_same_ggsn(void **state)
{
	struct sm_msg req;

	attach();
	notify(GTP_CAUSE_ACCEPTED);
	req = take_offer(5);
	rig_establish(&req);
	rig_send(&req);
	rig_accept(GTP_DELETE_REQ);
	assert_int_equal(rig_accept(GTP_CREATE_REQ)->to.octets[3], 9);
	rig_expect_sm(SM_ACTIVATE_ACC);
}

static void imsi_is_not_known(void **state)
{
	rig_start("");
	notify(GTP_CAUSE_IMSI_UNKNOWN);
	rig_attach();
	assert_int_equal(fake_gr.located, 1);
	assert_int_equal(fake_gr.ready, 0);
	rig_command("mm detach", "'imsi':'" RIG_IMSI "','purge':true");
	assert_int_equal(rig.detach_reason, ACCESS_DETACH_OPERATOR);
	notify(GTP_CAUSE_IMSI_UNKNOWN);
}

static bool mnrg(void)
{
	json_t *mm = json_array_get(rig_command("mm show", ""), 0);

	return json_is_true(json_object_get(mm, "mnrg"));
}

static void detached_mobile_is_reported_on_its_return(void **state)
{
	attach();
	access_sgsn->detach(&rig.ms);
	assert_false(mnrg());
	notify(GTP_CAUSE_MS_DETACHED);
	assert_true(mnrg());
	rig_attach();
	assert_int_equal(fake_gr.ready, 1);
	assert_int_equal(fake_gr.located, 1);
	assert_false(mnrg());
	rig_activate(5);
}

static void notification_waits_for_an_attach(void **state)
{
	rig_start("");
	fake_gr.delay_ms = 100;
	access_sgsn->attach(&rig.ms);
	send_notification(ADDRESS);
	rig_expect_nothing();
	loop_advance(100);
	expect_response(GTP_CAUSE_ACCEPTED);
	rig_expect_sm(SM_REQUEST_ACTIVATION);

	access_sgsn->detach(&rig.ms);
	expect_reject(GTP_CAUSE_MS_NOT_RESPONDING_REQ);
	access_sgsn->attach(&rig.ms);
	send_notification(ADDRESS);
	fake_gr.cause = 7;
	loop_advance(100);
	expect_response(GTP_CAUSE_IMSI_UNKNOWN);
}

static void paging_goes_unanswered(void **state)
{
	attach();
	access_sgsn->idle(&rig.ms);
	notify(GTP_CAUSE_ACCEPTED);
	loop_advance(3 * T3313_MS - 1);
	rig_expect_nothing();
	loop_advance(1);
	assert_int_equal(rig.pages, 3);
	assert_int_equal(rig.unreachable, 1);
	expect_reject(GTP_CAUSE_MS_NOT_RESPONDING_REQ);
	assert_false(mnrg());
	access_sgsn->contact(&rig.ms);
}

static void late_paging_response_gets_one_copy(void **state)
{
	attach();
	access_sgsn->idle(&rig.ms);
	notify(GTP_CAUSE_ACCEPTED);
	loop_advance(RIG_SM_TIMER_MS + 1000);
	access_sgsn->contact(&rig.ms);
	rig_expect_sm(SM_REQUEST_ACTIVATION);
}

/* 6.1.3.1.5 a */
static void t3385_expires_five_times(void **state)
{
	attach();
	notify(GTP_CAUSE_ACCEPTED);
	notify(GTP_CAUSE_ACCEPTED);
	for (int i = 0; i < 5; i++) {
		rig_expect_sm(SM_REQUEST_ACTIVATION);
		loop_advance(RIG_SM_TIMER_MS - 1);
		rig_expect_nothing();
		loop_advance(1);
	}
	expect_reject(GTP_CAUSE_MS_NOT_RESPONDING_REQ);
}

/* 6.1.3.1.4 */
static void mobile_refuses(void **state)
{
	struct sm_msg reject = rig_sm(SM_REQUEST_ACTIVATION_REJ, 0);

	attach();
	notify(GTP_CAUSE_ACCEPTED);
	reject.ti = take_offer(5).ti;
	sm_set(&reject, cause, SM_CAUSE_NO_RESOURCES);
	rig_send(&reject);
	expect_reject(GTP_CAUSE_MS_REFUSES_REQ);
	assert_false(mnrg());
	loop_advance(6 * RIG_SM_TIMER_MS);
}

static void nps_is_reached(void **state)
{
	struct sm_msg req;

	rig_start("");
	fake_gr.sub.nps = 1;
	rig_attach();
	notify(GTP_CAUSE_ACCEPTED);
	req = take_offer(5);
	send_notification("10.46.0.10");
	expect_response(GTP_CAUSE_NO_RESOURCES);

	/* The mobile's own activation takes the last place first. */
	rig_activate(6);
	rig_send(&req);
	rig_expect_cause(SM_ACTIVATE_REJ, SM_CAUSE_MAX_CONTEXTS);
	expect_reject(GTP_CAUSE_MS_REFUSES_REQ);
	notify(GTP_CAUSE_NO_RESOURCES);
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

/* 6.1.3.1.5 b, whichever comes first */
static void own_activation_wins_a_collision(void **state)
{
	struct sm_msg req = rig_activation(5, NULL);
	const struct rig_gtp *create;
	struct gtp_msg rsp;

	attach();
	subscribe_static();
	notify(GTP_CAUSE_ACCEPTED);
	rig_expect_sm(SM_REQUEST_ACTIVATION);
	rig_send(&req);
	create = rig_expect_gtp(GTP_CREATE_REQ);
	assert_int_equal(create->to.octets[3], 1);

	notify(GTP_CAUSE_ACCEPTED);
	rsp = rig_acceptance(create);
	rig_answer(create, &rsp);
	assert_true(rig_expect_sm(SM_ACTIVATE_ACC)->ti.flag);
	loop_advance(6 * RIG_SM_TIMER_MS);
}

static void dynamic_address_collides(void **state)
{
	struct sm_msg req = rig_activation(5, "devices");

	attach();
	send_notification("10.45.0.5");
	expect_response(GTP_CAUSE_ACCEPTED);
	rig_expect_sm(SM_REQUEST_ACTIVATION);
	rig_establish(&req);
	loop_advance(6 * RIG_SM_TIMER_MS);
}

/* 6.1.3.1.5 d, as the network sees it */
static void active_address_is_offered_again(void **state)
{
	struct sm_msg req = rig_activation(5, "devices");

	rig_start("");
	fake_gr.sub.nps = 1;
	rig_attach();
	subscribe_static();
	rig_establish(&req);
	notify(GTP_CAUSE_ACCEPTED);
	req = take_offer(6);
	rig_send(&req);
	rig_refuse(rig_expect_gtp(GTP_DELETE_REQ), GTP_CAUSE_NON_EXISTENT);
	rig_accept(GTP_CREATE_REQ);
	rig_expect_sm(SM_ACTIVATE_ACC);
	assert_int_equal(access_sgsn->contexts(&rig.ms), 1 << 6);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		RIG_TEST(idle_mobile_is_paged_and_activated),
		RIG_TEST(relayed_packets_follow_the_accept),
		RIG_TEST(lost_accept_leads_to_the_same_ggsn),
		RIG_TEST(imsi_is_not_known),
		RIG_TEST(detached_mobile_is_reported_on_its_return),
		RIG_TEST(notification_waits_for_an_attach),
		RIG_TEST(paging_goes_unanswered),
		RIG_TEST(late_paging_response_gets_one_copy),
		RIG_TEST(t3385_expires_five_times),
		RIG_TEST(mobile_refuses),
		RIG_TEST(nps_is_reached),
		RIG_TEST(address_is_not_subscribed),
		RIG_TEST(own_activation_wins_a_collision),
		RIG_TEST(dynamic_address_collides),
		RIG_TEST(active_address_is_offered_again),
	};

	return rig_run("sgsn-notify", tests);
}
