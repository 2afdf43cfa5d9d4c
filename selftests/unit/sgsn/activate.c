// SPDX-License-Identifier: GPL-2.0-or-later
/* Activation, primary and secondary (TS 23.060 9.2.2.1, TS 24.008 6.1.3.1). */
#include "support/sgsn_stage.h"

static void attach(const char *conf)
{
	stage_start(conf);
	stage_attach();
}

static void assert_addr(const struct pdp_addr *addr, const char *want)
{
	char text[PDP_ADDR_STRLEN];

	assert_string_equal(pdp_addr_format(addr, text), want);
}

static void subscribe_static(const char *apn, const char *addr)
{
	struct subscription_pdp record = { .id = 2, .addr = stage_addr(addr) };

	OSMO_STRLCPY_ARRAY(record.apn, apn);
	subscription_put(&fake_gr.sub, &record);
	fake_gr_push(stage.ms.imsi);
}

/* TS 24.008 6.1.3.1.1 */
static void activation_succeeds(void **state)
{
	static const uint8_t asked[] = { 0x80, 0x00, 0x0d, 0x00 };
	static const uint8_t given[] = { 0x80, 0x00, 0x0d, 0x04, 192, 0, 2, 53 };
	struct sm_msg req = stage_activation(5, "Internet");
	const struct stage_gtp *create;
	const struct sm_msg *accept;
	struct gtp_msg rsp;

	stage_start("");
	msisdn_parse(&fake_gr.sub.msisdn, "15550100");
	imei_parse(&stage.ms.imei, "3534900698733100");
	stage.ms.rai = (struct gtp_rai){ { 1, 1, 2 }, 23, 4 };
	stage.ms.cell = 7;
	stage_attach();
	req.ti.value = 100;
	req.llc_sapi = 9;
	sm_set(&req, pco, (struct octets){ asked, sizeof(asked) });
	stage_send(&req);

	create = stage_expect_gtp(GTP_CREATE_REQ);
	assert_int_equal(create->msg.teid, 0);
	assert_int_equal(create->msg.imsi, stage.ms.imsi);
	assert_int_equal(create->msg.msisdn, fake_gr.sub.msisdn);
	assert_int_equal(create->msg.imei, stage.ms.imei);
	assert_int_equal(create->msg.rai.lac, 0xfffe);
	assert_int_equal(create->msg.uli.len, 8);
	assert_int_equal(create->msg.selection_mode, GTP_SELECTION_MS);
	assert_string_equal(create->msg.apn, "internet");
	assert_memory_equal(create->msg.pco.data, asked, sizeof(asked));
	assert_false(gtp_has(&create->msg, charging_chars));
	/* Or the GGSN's first packet would draw an Error Indication. */
	assert_non_null(stage_kernel(5));

	rsp = stage_acceptance(create);
	gtp_set(&rsp, pco, (struct octets){ given, sizeof(given) });
	stage_answer(create, &rsp);
	accept = stage_expect_sm(SM_ACTIVATE_ACC);
	assert_int_equal(accept->ti.value, 100);
	assert_true(accept->ti.flag);
	assert_int_equal(accept->llc_sapi, 9);
	assert_in_range(accept->radio_priority, 1, 4);
	assert_true(sm_has(accept, pfi));
	assert_false(sm_has(accept, drx));
	assert_addr(&accept->addr, "10.45.0.5");
	assert_memory_equal(accept->pco.data, given, sizeof(given));
	assert_int_equal(stage.bearers, 1 << 5);
	assert_int_equal(stage_kernel(5)->peer_teid, STAGE_TEID + 5);
	assert_int_equal(stage_kernel(5)->ms.s_addr, accept->addr.v4.s_addr);
	assert_int_equal(stage_kernel(5)->flags, 0);
}

/* TS 24.008 6.1.3.1.3 */
static void gtp_causes_become_sm_causes(void **state)
{
	static const uint8_t causes[][2] = { { 219, 27 }, { 220, 28 },
					     { 209, 29 }, { 211, 26 },
					     { 222, 33 }, { 200, 32 } };
	struct sm_msg req = stage_activation(5, "internet");

	attach("");
	for (size_t i = 0; i < ARRAY_SIZE(causes); i++) {
		stage_send(&req);
		stage_refuse(stage_expect_gtp(GTP_CREATE_REQ), causes[i][0]);
		stage_expect_cause(SM_ACTIVATE_REJ, causes[i][1]);
		assert_null(stage_kernel(5));
	}
}

static void ggsn_narrows_the_type(void **state)
{
	struct sm_msg req = stage_activation(5, "internet");
	const struct stage_gtp *create;
	struct gtp_msg rsp;

	attach("");
	req.addr.type = PDP_TYPE_IPV4V6;
	stage_send(&req);
	create = stage_expect_gtp(GTP_CREATE_REQ);
	assert_int_equal(create->msg.common_flags, GTP_FLAG_DUAL_ADDRESS);
	rsp = stage_acceptance(create);
	rsp.cause = GTP_CAUSE_NEW_TYPE_PREFERENCE;
	stage_answer(create, &rsp);
	stage_expect_cause(SM_ACTIVATE_ACC, SM_CAUSE_IPV4_ONLY);
}

static void acceptance_without_address_is_undone(void **state)
{
	struct sm_msg req = stage_activation(5, "internet");
	const struct stage_gtp *create;
	struct gtp_msg rsp;

	attach("");
	stage_send(&req);
	create = stage_expect_gtp(GTP_CREATE_REQ);
	rsp = stage_acceptance(create);
	rsp.eua.has_v4 = false;
	stage_answer(create, &rsp);
	stage_expect_cause(SM_ACTIVATE_REJ, SM_CAUSE_REJECTED_BY_GGSN);
	assert_true(stage_accept(GTP_DELETE_REQ)->msg.teardown);
}

static void kernel_refusal_is_undone(void **state)
{
	struct sm_msg req = stage_activation(5, "internet");

	attach("");
	fake_kernel_fail_in = 1;
	stage_send(&req);
	stage_expect_cause(SM_ACTIVATE_REJ, SM_CAUSE_NO_RESOURCES);
	stage_expect_nothing();

	fake_kernel_fail_in = 2;
	stage_send(&req);
	stage_accept(GTP_CREATE_REQ);
	stage_expect_cause(SM_ACTIVATE_REJ, SM_CAUSE_NO_RESOURCES);
	stage_accept(GTP_DELETE_REQ);
}

static void repeated_request_is_one_activation(void **state)
{
	struct sm_msg req = stage_activation(5, "internet");

	attach("");
	stage_send(&req);
	stage_send(&req);
	stage_accept(GTP_CREATE_REQ);
	stage_expect_sm(SM_ACTIVATE_ACC);
}

/* TS 24.008 6.1.3.1.5 c i */
static void same_address_replaces_the_session(void **state)
{
	struct sm_msg req = stage_activation(5, "fixed");
	struct sm_msg secondary = stage_secondary(6, 5);

	attach("");
	subscribe_static("fixed", "10.46.0.9");
	assert_addr(&stage_establish(&req)->addr, "10.46.0.9");
	stage_establish(&secondary);

	req = stage_activation(7, "fixed");
	stage_send(&req);
	assert_true(stage_accept(GTP_DELETE_REQ)->msg.teardown);
	stage_accept(GTP_CREATE_REQ);
	stage_expect_sm(SM_ACTIVATE_ACC);
	assert_int_equal(access_sgsn->contexts(&stage.ms), 1 << 7);
}

/* TS 24.008 6.1.3.1.5 c */
static void same_dynamic_request_replaces_the_session(void **state)
{
	struct sm_msg req = stage_activation(6, "Internet");

	stage_start("");
	fake_gr.sub.nps = 1;
	stage_attach();
	stage_activate(5);
	stage_send(&req);
	assert_int_equal(stage_accept(GTP_DELETE_REQ)->msg.nsapi, 5);
	stage_accept(GTP_CREATE_REQ);
	stage_expect_sm(SM_ACTIVATE_ACC);

	/* Another type is another session. */
	req = stage_activation(7, "internet");
	req.addr.type = PDP_TYPE_IPV6;
	stage_send(&req);
	stage_expect_cause(SM_ACTIVATE_REJ, SM_CAUSE_MAX_CONTEXTS);
	assert_int_equal(access_sgsn->contexts(&stage.ms), 1 << 6);
}

/* TS 24.008 6.1.3.1.5 c ii */
static void same_nsapi_replaces_only_that_context(void **state)
{
	struct sm_msg req = stage_activation(5, "other");
	struct sm_msg secondary = stage_secondary(6, 5);
	const struct stage_gtp *delete, *create;
	struct gtp_msg rsp;

	attach("");
	stage_activate(5);
	stage_establish(&secondary);
	req.ti.value = 0;
	stage_send(&req);

	delete = stage_expect_gtp(GTP_DELETE_REQ);
	assert_int_equal(delete->msg.nsapi, 5);
	assert_false(delete->msg.teardown);
	/* The GGSN knows a context by IMSI and NSAPI: the Create has to wait. */
	stage_expect_nothing();
	stage_refuse(delete, GTP_CAUSE_ACCEPTED);
	create = stage_expect_gtp(GTP_CREATE_REQ);
	rsp = stage_acceptance(create);
	rsp.eua = stage_addr("10.47.0.1");
	stage_answer(create, &rsp);
	stage_expect_sm(SM_ACTIVATE_ACC);
	assert_int_equal(access_sgsn->contexts(&stage.ms), 1 << 5 | 1 << 6);
}

static void address_given_twice_ends_the_older(void **state)
{
	struct sm_msg req = stage_activation(6, "internet");
	const struct stage_gtp *create;
	struct gtp_msg rsp;

	attach("");
	stage_activate(5);
	req.addr.type = PDP_TYPE_IPV4V6;
	stage_send(&req);
	create = stage_expect_gtp(GTP_CREATE_REQ);
	rsp = stage_acceptance(create);
	rsp.eua = stage_addr("10.45.0.5");
	stage_answer(create, &rsp);
	assert_int_equal(stage_expect_sm(SM_DEACTIVATE_REQ)->ti.value, 5);
	stage_expect_sm(SM_ACTIVATE_ACC);
}

/* TS 23.060 9.2.4.1 */
static void deactivation_overtakes_activation(void **state)
{
	struct sm_msg req = stage_activation(5, "internet");

	attach("");
	stage_send(&req);
	stage_send_type(SM_DEACTIVATE_REQ, 5, SM_CAUSE_REGULAR);
	stage_accept(GTP_CREATE_REQ);
	assert_int_equal(stage_accept(GTP_DELETE_REQ)->msg.teid, STAGE_TEID);
	stage_expect_sm(SM_DEACTIVATE_ACC);
}

static void detach_overtakes_activation(void **state)
{
	struct sm_msg req = stage_activation(5, "internet");

	attach("");
	stage_send(&req);
	access_sgsn->detach(&stage.ms);
	stage_accept(GTP_CREATE_REQ);
	stage_accept(GTP_DELETE_REQ);
}

/* TS 23.060 9.2.2.1 */
static void qos_is_limited_at_each_stage(void **state)
{
	struct sm_msg req = stage_activation(5, "internet");
	const struct stage_gtp *create, *update;
	struct gtp_msg rsp;

	stage_start("qos = mbr-up 2mbit");
	fake_gr.sub.pdp[0].qos = stage_qos("class interactive mbr 4mbit arp 2");
	stage.radio = stage_qos("mbr-up 128kbit");
	stage_attach();
	req.qos = stage_qos("class conversational mbr 8mbit length 14");
	stage_send(&req);

	create = stage_expect_gtp(GTP_CREATE_REQ);
	assert_int_equal(create->msg.qos.traffic_class, QOS_CLASS_INTERACTIVE);
	assert_int_equal(create->msg.qos.arp, 2);
	assert_in_range(create->msg.qos.mbr_up, 1936, 2000);
	assert_in_range(create->msg.qos.mbr_down, 3936, 4000);
	rsp = stage_acceptance(create);
	rsp.qos.mbr_down = 512;
	rsp.qos.traffic_class = QOS_CLASS_STREAMING;
	stage_answer(create, &rsp);

	update = stage_accept(GTP_UPDATE_REQ);
	assert_int_equal(update->msg.qos.mbr_up, 128);
	assert_int_equal(update->msg.qos.mbr_down, 512);
	req = *stage_expect_sm(SM_ACTIVATE_ACC);
	assert_int_equal(req.qos.mbr_up, 128);
	assert_int_equal(req.qos.mbr_down, 512);
	assert_int_equal(req.qos.traffic_class, QOS_CLASS_INTERACTIVE);
}

static void no_ggsn_can_grant_what_we_do_not_give(void **state)
{
	struct sm_msg req = stage_activation(5, "internet");
	const struct stage_gtp *create;
	struct gtp_msg rsp;

	attach("");
	req.qos = stage_qos("delivery-order 1 erroneous-sdu 2 length 11");
	stage_send(&req);
	create = stage_expect_gtp(GTP_CREATE_REQ);
	assert_int_equal(create->msg.qos.delivery_order, QOS_UNORDERED);
	rsp = stage_acceptance(create);
	rsp.qos = req.qos;
	stage_answer(create, &rsp);
	req = *stage_expect_sm(SM_ACTIVATE_ACC);
	assert_int_equal(req.qos.delivery_order, QOS_UNORDERED);
	assert_int_equal(req.qos.erroneous_sdu, QOS_ERRONEOUS_DROPPED);
}

static void release_97_mobile_gets_release_97_qos(void **state)
{
	struct sm_msg req = stage_activation(5, "internet");

	attach("");
	req.qos = stage_qos("length 3");
	assert_int_equal(stage_establish(&req)->qos.len, QOS_LEN_R97);
}

static void bearer_is_refused_or_late(void **state)
{
	struct sm_msg req = stage_activation(5, "internet");
	struct qos granted = {};

	attach("");
	stage.grant = ACCESS_REFUSED;
	stage_send(&req);
	stage_accept(GTP_CREATE_REQ);
	stage_expect_cause(SM_ACTIVATE_REJ, SM_CAUSE_NO_RESOURCES);
	stage_accept(GTP_DELETE_REQ);

	stage.grant = ACCESS_PENDING;
	stage_send(&req);
	stage_accept(GTP_CREATE_REQ);
	loop_advance(9999);
	stage_expect_nothing();
	loop_advance(1);
	stage_expect_cause(SM_ACTIVATE_REJ, SM_CAUSE_NO_RESOURCES);
	stage_accept(GTP_DELETE_REQ);

	stage_send(&req);
	stage_accept(GTP_CREATE_REQ);
	access_sgsn->bearer_done(&stage.ms, 5, &granted);
	stage_expect_sm(SM_ACTIVATE_ACC);
}

static uint16_t charging_of(uint8_t nsapi, const char *apn)
{
	struct sm_msg req = stage_activation(nsapi, apn);
	uint16_t sent;

	fake_gr_push(stage.ms.imsi);
	stage_send(&req);
	sent = stage_accept(GTP_CREATE_REQ)->msg.charging_chars;
	stage_expect_sm(SM_ACTIVATE_ACC);
	return sent;
}

/* TS 23.060 9.2.2.1 */
static void charging_characteristics_by_rank(void **state)
{
	attach("charging-characteristics = 0x0800");
	assert_int_equal(charging_of(5, "a"), 0x0800);
	fake_gr.sub.has_charging_chars = true;
	fake_gr.sub.charging_chars = 0x0400;
	assert_int_equal(charging_of(6, "b"), 0x0400);
	fake_gr.sub.pdp[0].has_charging_chars = true;
	fake_gr.sub.pdp[0].charging_chars = 0x0200;
	assert_int_equal(charging_of(7, "c"), 0x0200);
}

/* TS 23.060 9.2.2 */
static void nps_limits_new_contexts_only(void **state)
{
	struct sm_msg req = stage_activation(7, "other");
	struct sm_msg secondary = stage_secondary(6, 5);

	stage_start("");
	fake_gr.sub.nps = 2;
	stage_attach();
	stage_activate(5);
	stage_establish(&secondary);
	stage_send(&req);
	stage_expect_cause(SM_ACTIVATE_REJ, SM_CAUSE_MAX_CONTEXTS);
	secondary = stage_secondary(7, 5);
	stage_send(&secondary);
	stage_expect_cause(SM_SECONDARY_REJ, SM_CAUSE_MAX_CONTEXTS);

	fake_gr.sub.nps = 1;
	fake_gr_push(stage.ms.imsi);
	stage_expect_nothing();
	assert_int_equal(sgsn.stats.active, 2);
	fake_gr.sub.nps = 0;
	fake_gr_push(stage.ms.imsi);
	stage_activate(7);
}

/* TS 24.008 6.1.3.2 */
static void secondary_succeeds(void **state)
{
	struct sm_msg req = stage_secondary(6, 5);
	const struct stage_gtp *create;
	struct gtp_msg rsp;

	attach("");
	stage_activate(5);
	stage_send(&req);
	create = stage_expect_gtp(GTP_CREATE_REQ);
	assert_int_equal(create->msg.teid, STAGE_TEID);
	assert_int_equal(create->msg.linked_nsapi, 5);
	assert_int_equal(create->msg.present &
				 (GTP_BIT(imsi) | GTP_BIT(eua) | GTP_BIT(apn)),
			 0);
	assert_memory_equal(create->msg.tft.data, req.tft.data, req.tft.len);
	rsp = stage_acceptance(create);
	stage_answer(create, &rsp);
	assert_int_equal(stage_expect_sm(SM_SECONDARY_ACC)->ti.value, 6);
	assert_int_equal(stage_kernel(6)->ms.s_addr,
			 stage_kernel(5)->ms.s_addr);
	assert_int_equal(stage_kernel(6)->filters.list->remote_port_min, 5006);
	assert_int_equal(stage_kernel(6)->flags, 0);

	/* It outlives its primary, and can be linked to in turn. */
	stage_send_type(SM_DEACTIVATE_REQ, 5, SM_CAUSE_REGULAR);
	assert_false(stage_accept(GTP_DELETE_REQ)->msg.teardown);
	stage_expect_sm(SM_DEACTIVATE_ACC);
	req = stage_secondary(7, 6);
	sm_unset(&req, tft);
	stage_establish(&req);
}

/* TS 24.008 6.1.3.2 */
static void secondary_is_refused(void **state)
{
	static const uint8_t causes[][2] = {
		{ 215, 41 }, { 216, 42 }, { 217, 44 }, { 218, 45 }, { 221, 46 }
	};
	struct sm_msg req = stage_secondary(6, 4);

	attach("");
	stage_activate(5);
	stage_send(&req);
	stage_expect_cause(SM_SECONDARY_REJ, SM_CAUSE_UNKNOWN_CONTEXT);
	req = stage_secondary(6, 5);
	for (size_t i = 0; i < ARRAY_SIZE(causes); i++) {
		stage_send(&req);
		stage_refuse(stage_expect_gtp(GTP_CREATE_REQ), causes[i][0]);
		stage_expect_cause(SM_SECONDARY_REJ, causes[i][1]);
	}
	assert_int_equal(fake_kernel_count(GSN_ROLE_SGSN), 1);
}

static void secondary_takes_a_precedence(void **state)
{
	struct sm_msg req = stage_secondary(6, 5);

	attach("");
	stage_activate(5);
	stage_establish(&req);
	req = stage_secondary(7, 5);
	req.tft = stage_tft(6, 53);
	stage_establish(&req);
	stage_expect_deactivation(SM_CAUSE_REGULAR);
	assert_int_equal(access_sgsn->contexts(&stage.ms), 1 << 5 | 1 << 7);
}

static void relayed_contexts_have_no_address(void **state)
{
	static const uint8_t packet[20] = { 0x45 };
	struct sm_msg req = stage_secondary(6, 5);
	struct gsnl_msg event;

	stage_start("");
	stage.ops.relay = true;
	stage_attach();
	stage_activate(5);
	stage_establish(&req);
	assert_int_equal(stage_kernel(6)->flags, GSN_PDP_F_RELAY);
	assert_false(stage_kernel(6)->has.ms);

	assert_int_equal(access_sgsn->uplink(&stage.ms, 6, packet, 20), 0);
	assert_int_equal(fake_kernel_find(stage.data_teids[6])->injected, 1);
	assert_int_not_equal(access_sgsn->uplink(&stage.ms, 7, packet, 20), 0);
	event = *stage_kernel(6);
	event.event = GSN_EVENT_DATA;
	gsnl_set_data(&event, packet, packet, sizeof(packet));
	fake_kernel_event(&event);
	loop_advance(0);
	assert_int_equal(stage.packets, 1);
}

/* TS 23.060 9.2.2.1 */
static void trace_reaches_ggsn_and_access(void **state)
{
	struct sm_msg req = stage_activation(6, "other");
	const struct stage_gtp *sent;

	attach("");
	stage_activate(5);
	stage_command("mm trace",
		      "'imsi':'" STAGE_IMSI "','reference':77,'type':3,"
		      "'trigger-id':'noc','omc-id':'omc1'");
	sent = stage_accept(GTP_UPDATE_REQ);
	assert_int_equal(sent->msg.trace_reference, 77);
	assert_int_equal(stage.trace_reference, 77);
	stage_expect_nothing();

	stage_send(&req);
	sent = stage_accept(GTP_CREATE_REQ);
	stage_expect_sm(SM_ACTIVATE_ACC);
	assert_int_equal(sent->msg.trace_type, 3);
	assert_memory_equal(sent->msg.trigger_id.data, "noc", 3);
	assert_memory_equal(sent->msg.omc_id.data, "omc1", 4);
	assert_int_equal(stage.traces, 2);

	stage_command("mm trace", "'imsi':'" STAGE_IMSI "','off':true");
	stage_activate(7);
	assert_int_equal(stage.traces, 2);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		STAGE_TEST(activation_succeeds),
		STAGE_TEST(gtp_causes_become_sm_causes),
		STAGE_TEST(ggsn_narrows_the_type),
		STAGE_TEST(acceptance_without_address_is_undone),
		STAGE_TEST(kernel_refusal_is_undone),
		STAGE_TEST(repeated_request_is_one_activation),
		STAGE_TEST(same_address_replaces_the_session),
		STAGE_TEST(same_dynamic_request_replaces_the_session),
		STAGE_TEST(same_nsapi_replaces_only_that_context),
		STAGE_TEST(address_given_twice_ends_the_older),
		STAGE_TEST(deactivation_overtakes_activation),
		STAGE_TEST(detach_overtakes_activation),
		STAGE_TEST(qos_is_limited_at_each_stage),
		STAGE_TEST(no_ggsn_can_grant_what_we_do_not_give),
		STAGE_TEST(release_97_mobile_gets_release_97_qos),
		STAGE_TEST(bearer_is_refused_or_late),
		STAGE_TEST(charging_characteristics_by_rank),
		STAGE_TEST(nps_limits_new_contexts_only),
		STAGE_TEST(secondary_succeeds),
		STAGE_TEST(secondary_is_refused),
		STAGE_TEST(secondary_takes_a_precedence),
		STAGE_TEST(relayed_contexts_have_no_address),
		STAGE_TEST(trace_reaches_ggsn_and_access),
	};

	return stage_run("sgsn-activate", tests);
}
