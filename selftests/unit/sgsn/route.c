// SPDX-License-Identifier: GPL-2.0-or-later
/* The choice of a GGSN for an activation, and failover (TS 23.060 A.2). */
#include "support/sgsn_stage.h"

static void attach(const char *conf)
{
	stage_start(conf);
	stage_attach();
}

static void assert_sent_to(const struct stage_gtp *req, const char *want)
{
	char text[IP_STRLEN];

	assert_string_equal(ip_addr_format(&req->to, text), want);
}

/* TS 23.060 annex A */
static void next_ggsn_is_tried(void **state)
{
	struct sm_msg req = stage_activation(5, "internet");
	const struct stage_gtp *create;
	char text[IP_STRLEN];

	attach("ggsn = 192.0.2.11, 192.0.2.12, 192.0.2.13\nggsn-order = listed");
	stage_send(&req);
	stage_time_out(GTP_CREATE_REQ);
	create = stage_expect_gtp(GTP_CREATE_REQ);
	assert_sent_to(create, "192.0.2.12");
	stage_refuse(create, GTP_CAUSE_NO_ADDRESSES);
	assert_sent_to(stage_accept(GTP_CREATE_REQ), "192.0.2.13");
	stage_expect_sm(SM_ACTIVATE_ACC);
	assert_string_equal(ip_addr_format(&stage_kernel(5)->peer, text),
			    "192.0.2.13");

	/* The silent one comes last now; a refusal of the user is final. */
	req = stage_activation(6, "other");
	stage_send(&req);
	create = stage_expect_gtp(GTP_CREATE_REQ);
	assert_sent_to(create, "192.0.2.12");
	stage_refuse(create, GTP_CAUSE_USER_AUTH_FAILED);
	stage_expect_cause(SM_ACTIVATE_REJ, SM_CAUSE_USER_AUTH_FAILED);

	loop_advance(60000);
	stage_send(&req);
	assert_sent_to(stage_accept(GTP_CREATE_REQ), "192.0.2.11");
	stage_expect_sm(SM_ACTIVATE_ACC);
}

static void no_ggsn_answers(void **state)
{
	struct sm_msg req = stage_activation(5, "internet");

	attach("");
	stage_send(&req);
	stage_time_out(GTP_CREATE_REQ);
	stage_expect_cause(SM_ACTIVATE_REJ, SM_CAUSE_NETWORK_FAILURE);
}

/* The last octet of the GGSN that the activation goes to. */
static uint8_t ggsn_for(const char *apn)
{
	struct sm_msg req = stage_activation(5, apn);
	const struct stage_gtp *create;

	stage_send(&req);
	create = stage_expect_gtp(GTP_CREATE_REQ);
	stage_refuse(create, GTP_CAUSE_USER_AUTH_FAILED);
	stage_expect_sm(SM_ACTIVATE_REJ);
	return create->to.octets[3];
}

static void subscribers_spread_and_stick(void **state)
{
	unsigned int counts[256] = {};

	stage_start("ggsn = 192.0.2.11, 192.0.2.12, 192.0.2.13");
	for (int i = 0; i < 90; i++) {
		uint8_t ggsn;

		digits_add(&stage.ms.imsi, 1);
		stage_attach();
		ggsn = ggsn_for("internet");
		assert_int_equal(ggsn_for("internet"), ggsn);
		counts[ggsn]++;
		access_sgsn->detach(&stage.ms);
	}
	for (int ggsn = 11; ggsn <= 13; ggsn++)
		assert_in_range(counts[ggsn], 15, 45);
}

/* TS 23.060 annex A */
static void routes_by_apn_and_operator(void **state)
{
	struct sm_msg req = stage_activation(5, "nowhere");

	attach("plmn = 262-01\n"
	       "[route corp]\nggsn = 192.0.2.21\n"
	       "[route internet.mnc001.mcc001.gprs]\nggsn = 192.0.2.22\n"
	       "[route internet.mnc001.mcc262.gprs]\nggsn = 192.0.2.23\n"
	       "[route home.mnc001.mcc001.gprs]\nggsn = 192.0.2.24");
	assert_int_equal(ggsn_for("internet"), 22);
	fake_gr.sub.pdp[0].vplmn_allowed = true;
	fake_gr_push(stage.ms.imsi);
	assert_int_equal(ggsn_for("CORP"), 21);
	assert_int_equal(ggsn_for("internet"), 23);
	assert_int_equal(ggsn_for("internet.mnc001.mcc001.gprs"), 22);
	assert_int_equal(ggsn_for("home"), 24);
	stage_send(&req);
	stage_expect_cause(SM_ACTIVATE_REJ, SM_CAUSE_UNKNOWN_APN);
}

static void subscribe_roamer(bool vplmn_allowed, uint8_t barring)
{
	fake_gr.sub.pdp[0].vplmn_allowed = vplmn_allowed;
	fake_gr.sub.barring = barring;
	fake_gr_push(stage.ms.imsi);
}

static void assert_rejected(const char *apn, uint8_t cause)
{
	struct sm_msg req = stage_activation(5, apn);

	stage_send(&req);
	stage_expect_cause(SM_ACTIVATE_REJ, cause);
}

/* TS 23.060 annex A */
static void our_ggsns_serve_only_roamers_who_may_stay(void **state)
{
	attach("plmn = 262-01\nggsn = " STAGE_GGSN "\n"
	       "[route corp]\nggsn = 192.0.2.21\n"
	       "[route home.mnc001.mcc001.gprs]\nggsn = 192.0.2.24");
	assert_rejected("internet", SM_CAUSE_NOT_SUBSCRIBED);
	assert_rejected("corp", SM_CAUSE_NOT_SUBSCRIBED);
	subscribe_roamer(true, BARRING_ROAMER_VISITED_AP);
	assert_rejected("internet", SM_CAUSE_BARRED);
	assert_rejected("corp", SM_CAUSE_BARRED);
	assert_int_equal(ggsn_for("home"), 24);

	subscribe_roamer(true, 0);
	assert_rejected("internet.mnc001.mcc001.gprs", SM_CAUSE_UNKNOWN_APN);
	stage_activate(5);
	subscribe_roamer(true, BARRING_ROAMER_HOME_AP);
	stage_expect_nothing();
	subscribe_roamer(true, BARRING_ROAMER_VISITED_AP);
	stage_expect_deactivation(SM_CAUSE_BARRED);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		STAGE_TEST(next_ggsn_is_tried),
		STAGE_TEST(no_ggsn_answers),
		STAGE_TEST(subscribers_spread_and_stick),
		STAGE_TEST(routes_by_apn_and_operator),
		STAGE_TEST(our_ggsns_serve_only_roamers_who_may_stay),
	};

	return stage_run("sgsn-route", tests);
}
