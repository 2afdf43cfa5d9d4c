// SPDX-License-Identifier: GPL-2.0-or-later
/* The mobile's session management, against a scripted network and clock. */
#include <arpa/inet.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "ms/dhcp.h"
#include "ms/ms.h"
#include "proto/dhcp.h"

#define T3380 30000
#define T3381 8000
#define T3390 8000
#define RETRY 1000
#define SENT_MAX 32
#define WAITING MS_OUTCOMES

static struct {
	uint8_t data[SM_MAX_LEN];
	size_t len;
} sent[SENT_MAX];
static unsigned int sent_count, read_count, packet_count;
static uint8_t packet[DHCP_MAX_LEN];
static struct dhcp_msg dhcp;
static struct ms *ms;
static struct fault fault;
static enum ms_outcome outcome;
static uint8_t outcome_cause;

static void done(struct ms_waiter *who, enum ms_outcome how, uint8_t cause)
{
	outcome = how;
	outcome_cause = cause;
}

static struct ms_waiter waiter = { .done = done };

static int radio_open(struct ms *mobile, struct fault *why)
{
	return 0;
}

static void radio_nothing(struct ms *mobile)
{
}

static void radio_detach(struct ms *mobile, bool power_off)
{
	ms_detached(mobile, 0);
}

static void radio_send(struct ms *mobile, const uint8_t *msg, size_t len)
{
	assert_true(sent_count < SENT_MAX);
	memcpy(sent[sent_count].data, msg, len);
	sent[sent_count++].len = len;
}

static void radio_uplink(struct ms_pdp *pdp, const uint8_t *data, size_t len)
{
	memcpy(packet, data, len);
	assert_int_equal(dhcp_decode_packet(&dhcp, packet, len), 0);
	packet_count++;
}

static void radio_release(struct ms *mobile, uint8_t nsapi)
{
}

static const struct ms_radio radio = {
	.name = "script",
	.open = radio_open,
	.close = radio_nothing,
	.attach = radio_nothing,
	.detach = radio_detach,
	.send = radio_send,
	.uplink = radio_uplink,
	.release = radio_release,
};

static int setup(void **state)
{
	uint64_t imsi;

	imsi_parse(&imsi, "001010000000001");
	ms_timers = (struct ms_timers){ T3380, T3381, T3390, RETRY, 3 };
	sent_count = read_count = packet_count = 0;
	ms = ms_new(imsi, &radio, NULL, false, &fault);
	ms_attach(ms, NULL);
	ms_attached(ms, MS_OK, 0);
	outcome = WAITING;
	return 0;
}

/* No test may leave a message unread, a context counted or a timer running. */
static int teardown(void **state)
{
	ms_free_all();
	return read_count != sent_count || ms_counts.contexts ||
	       ms_counts.attached || osmo_timers_check();
}

static struct sm_msg expect(uint8_t type)
{
	struct sm_msg msg;

	assert_true(read_count < sent_count);
	assert_int_equal(sm_decode(&msg, sent[read_count].data,
				   sent[read_count].len, SM_AT_NETWORK),
			 0);
	read_count++;
	assert_int_equal(msg.type, type);
	return msg;
}

static void expect_cause(uint8_t type, uint8_t cause)
{
	assert_int_equal(expect(type).cause, cause);
}

#define expect_silence() assert_int_equal(read_count, sent_count)

static void tell(const struct sm_msg *msg)
{
	uint8_t buf[SM_MAX_LEN];
	int len = sm_encode(msg, buf, sizeof(buf));

	assert_true(len > 0);
	ms_receive(ms, buf, len);
}

static struct qos qos_of(const char *text)
{
	struct qos qos = {};

	assert_int_equal(qos_parse(&qos, text, fault.text, sizeof(fault.text)),
			 0);
	return qos;
}

static struct pdp_addr addr_of(const char *text)
{
	struct pdp_addr addr = { .type = PDP_TYPE_IPV4, .has_v4 = text };

	if (text)
		inet_pton(AF_INET, text, &addr.v4);
	return addr;
}

/* A message of the network's, with every element that its type may need. */
static struct sm_msg message(uint8_t type, struct sm_ti mobile_ti)
{
	struct sm_msg msg;

	sm_init(&msg, type, sm_ti_reply(mobile_ti));
	sm_set(&msg, llc_sapi, 3);
	sm_set(&msg, radio_priority, 2);
	sm_set(&msg, qos, qos_of("class interactive mbr 64kbit"));
	return msg;
}

static void tell_cause(uint8_t type, struct sm_ti ti, uint8_t cause)
{
	struct sm_msg msg = message(type, ti);

	if (cause)
		sm_set(&msg, cause, cause);
	tell(&msg);
}

static void accept_with(struct sm_ti ti, const char *address)
{
	struct sm_msg msg = message(SM_ACTIVATE_ACC, ti);

	sm_set(&msg, addr, addr_of(address));
	tell(&msg);
}

static struct ms_pdp *ask(const char *address, const char *minimum)
{
	struct ms_wish wish = { .waiter = &waiter };
	struct sm_msg msg = {};
	struct ms_pdp *pdp;

	if (minimum)
		wish.minimum = qos_of(minimum);
	sm_set(&msg, addr, addr_of(address));
	sm_set_apn(&msg, "internet");
	pdp = ms_activate(ms, NULL, &msg, &wish, &fault);
	assert_non_null(pdp);
	assert_int_equal(expect(SM_ACTIVATE_REQ).nsapi, pdp->nsapi);
	outcome = WAITING;
	return pdp;
}

static struct ms_pdp *active(void)
{
	struct ms_pdp *pdp = ask(NULL, NULL);

	accept_with(pdp->ti, "10.45.0.2");
	assert_int_equal(outcome, MS_OK);
	outcome = WAITING;
	return pdp;
}

/* Create, one filter: id 1, both ways, precedence 10, UDP. */
static const uint8_t udp_tft[] = { 0x21, 0x31, 10, 2, 0x30, 17 };

static struct ms_pdp *secondary(struct ms_pdp *linked)
{
	struct sm_msg msg = {};
	struct ms_pdp *pdp;

	sm_set(&msg, tft, (struct octets){ udp_tft, sizeof(udp_tft) });
	pdp = ms_activate(ms, linked, &msg, &(struct ms_wish){}, &fault);
	msg = expect(SM_SECONDARY_REQ);
	assert_int_equal(msg.linked_ti.value, linked->ti.value);
	assert_int_equal(msg.linked_ti.flag, linked->ti.flag);
	tell_cause(SM_SECONDARY_ACC, pdp->ti, 0);
	assert_int_equal(pdp->state, MS_PDP_ACTIVE);
	return pdp;
}

static void modify(struct ms_pdp *pdp)
{
	struct sm_msg msg = {};

	sm_set(&msg, qos, qos_of("mbr 128kbit"));
	assert_int_equal(ms_modify(pdp, &msg, &waiter, &fault), 0);
	expect(SM_MS_MODIFY_REQ);
}

static void deactivate(struct ms_pdp *pdp, bool all)
{
	struct sm_msg msg = {};

	if (all)
		sm_set(&msg, teardown, true);
	assert_int_equal(ms_deactivate(pdp, &msg, &waiter, &fault), 0);
	expect_cause(SM_DEACTIVATE_REQ, SM_CAUSE_REGULAR);
}

static const struct sm_ti network_ti = { .value = 0, .flag = true };

static void request(const char *address, const char *apn)
{
	struct sm_msg msg = message(SM_REQUEST_ACTIVATION, network_ti);

	sm_set(&msg, addr, addr_of(address));
	sm_set_apn(&msg, apn);
	tell(&msg);
}

/* Four identical repeats, each on time, and the end at the fifth expiry. */
static void run_out(unsigned int timer, uint8_t type)
{
	unsigned int first = sent_count - 1;

	for (int i = 0; i < 4; i++) {
		loop_advance(timer - 1);
		expect_silence();
		loop_advance(1);
		expect(type);
		assert_memory_equal(sent[sent_count - 1].data, sent[first].data,
				    sent[first].len);
	}
	loop_advance(timer - 1);
	assert_int_equal(outcome, WAITING);
	loop_advance(1);
	assert_int_equal(outcome, MS_NO_ANSWER);
	loop_advance(3600000);
	expect_silence();
}

static void t3380_expires_five_times(void **state)
{
	ask(NULL, NULL);
	run_out(T3380, SM_ACTIVATE_REQ);
	assert_null(ms->pdps[5]);
}

static void t3380_guards_secondary(void **state)
{
	struct ms_wish wish = { .waiter = &waiter };

	ms_activate(ms, active(), &(struct sm_msg){}, &wish, &fault);
	expect(SM_SECONDARY_REQ);
	run_out(T3380, SM_SECONDARY_REQ);
	assert_null(ms->pdps[6]);
	assert_int_equal(ms->pdps[5]->state, MS_PDP_ACTIVE);
}

static void t3381_expires_five_times(void **state)
{
	struct ms_pdp *pdp = active();

	modify(pdp);
	run_out(T3381, SM_MS_MODIFY_REQ);
	assert_int_equal(pdp->state, MS_PDP_ACTIVE);
	assert_int_equal(pdp->qos.mbr_down, 64);
}

static void t3390_expires_five_times(void **state)
{
	deactivate(active(), false);
	run_out(T3390, SM_DEACTIVATE_REQ);
	assert_null(ms->pdps[5]);
}

static void reject_stops_t3380(void **state)
{
	tell_cause(SM_ACTIVATE_REJ, ask(NULL, NULL)->ti, SM_CAUSE_UNKNOWN_APN);
	assert_int_equal(outcome, MS_REJECTED);
	assert_int_equal(outcome_cause, SM_CAUSE_UNKNOWN_APN);
	assert_null(ms->pdps[5]);
	loop_advance(T3380);
}

static void static_address_survives_bare_accept(void **state)
{
	struct ms_pdp *pdp = ask("10.46.0.9", NULL);

	accept_with(pdp->ti, NULL);
	assert_int_equal(outcome, MS_OK);
	assert_int_equal(pdp->session->addr.v4.s_addr, inet_addr("10.46.0.9"));
}

static void eleven_contexts_take_extended_tis(void **state)
{
	for (unsigned int i = 0; i < 11; i++) {
		struct ms_pdp *pdp = active();

		assert_int_equal(pdp->nsapi, 5 + i);
		assert_int_equal(pdp->ti.value, i);
		assert_int_equal(sent[i].data[0], (i < 7 ? i : 7) << 4 | 0x0a);
	}
	assert_null(ms_activate(ms, NULL, &(struct sm_msg){},
				&(struct ms_wish){}, &fault));
}

static void refused_qos_is_retried_twice(void **state)
{
	struct sm_ti ti = ask(NULL, "mbr-down 128kbit")->ti;

	for (int attempt = 1; attempt <= 3; attempt++) {
		if (attempt > 1)
			assert_false(expect(SM_ACTIVATE_REQ).addr.has_v4);
		accept_with(ti, "10.45.0.2");
		expect_cause(SM_DEACTIVATE_REQ, SM_CAUSE_QOS_NOT_ACCEPTED);
		assert_int_equal(outcome, WAITING);
		tell_cause(SM_DEACTIVATE_ACC, ti, 0);
		expect_silence();
		loop_advance(RETRY);
	}
	assert_int_equal(outcome, MS_QOS_REFUSED);
	assert_null(ms->pdps[5]);
}

static void unusable_llc_sapi_is_refused(void **state)
{
	struct sm_msg msg = message(SM_ACTIVATE_ACC, ask(NULL, NULL)->ti);

	msg.llc_sapi = 4;
	tell(&msg);
	expect(SM_DEACTIVATE_REQ);
}

static void network_modification_below_minimum(void **state)
{
	struct ms_pdp *pdp = ask(NULL, "mbr-down 64kbit");
	struct sm_msg msg = message(SM_NET_MODIFY_REQ, pdp->ti);

	accept_with(pdp->ti, "10.45.0.2");
	tell(&msg);
	expect(SM_NET_MODIFY_ACC);
	msg.qos.mbr_down = 32;
	tell(&msg);
	expect_cause(SM_DEACTIVATE_REQ, SM_CAUSE_QOS_NOT_ACCEPTED);
	tell_cause(SM_DEACTIVATE_ACC, pdp->ti, 0);
	assert_null(ms->pdps[5]);
}

static void network_modification_wins(void **state)
{
	struct ms_pdp *pdp = active();

	modify(pdp);
	tell_cause(SM_NET_MODIFY_REQ, pdp->ti, 0);
	expect(SM_NET_MODIFY_ACC);
	assert_int_equal(outcome, MS_OVERTAKEN);
	loop_advance(T3381);
}

static void tft_changes_only_on_accept(void **state)
{
	static const uint8_t delete[] = { 0x40 };
	struct ms_pdp *pdp = secondary(active());
	struct sm_msg msg = {};

	assert_int_equal(pdp->tft->count, 1);
	sm_set(&msg, tft, (struct octets){ delete, sizeof(delete) });
	ms_modify(pdp, &msg, &waiter, &fault);
	expect(SM_MS_MODIFY_REQ);
	tell_cause(SM_MODIFY_REJ, pdp->ti, SM_CAUSE_TFT_SEMANTIC);
	assert_int_equal(outcome_cause, SM_CAUSE_TFT_SEMANTIC);
	assert_int_equal(pdp->tft->count, 1);
	ms_modify(pdp, &msg, &waiter, &fault);
	expect(SM_MS_MODIFY_REQ);
	tell_cause(SM_MS_MODIFY_ACC, pdp->ti, 0);
	assert_int_equal(pdp->tft->count, 0);
}

static void deactivation_overtakes_activation(void **state)
{
	struct ms_pdp *pdp = ask(NULL, NULL);

	deactivate(pdp, false);
	assert_int_equal(outcome, MS_OVERTAKEN);
	accept_with(pdp->ti, "10.45.0.2");
	assert_int_equal(pdp->state, MS_PDP_INACTIVE_PENDING);
	tell_cause(SM_DEACTIVATE_ACC, pdp->ti, 0);
	assert_int_equal(outcome, MS_OK);
	loop_advance(T3380);
}

static void deactivations_collide(void **state)
{
	struct ms_pdp *pdp = active();

	deactivate(pdp, false);
	tell_cause(SM_DEACTIVATE_REQ, pdp->ti, SM_CAUSE_REGULAR);
	expect(SM_DEACTIVATE_ACC);
	assert_int_equal(outcome, MS_OK);
	assert_null(ms->pdps[5]);
	loop_advance(T3390);
}

static void teardown_ends_one_address(void **state)
{
	struct ms_pdp *second = secondary(active()), *other = active();
	struct sm_msg msg = message(SM_DEACTIVATE_REQ, other->ti);

	secondary(other);
	deactivate(second, true);
	tell_cause(SM_DEACTIVATE_ACC, second->ti, 0);
	assert_true(!ms->pdps[5] && !ms->pdps[6] && ms->pdps[7] && ms->pdps[8]);
	sm_set(&msg, teardown, true);
	tell(&msg);
	expect(SM_DEACTIVATE_ACC);
	assert_int_equal(ms_counts.contexts, 0);
}

static void detach_ends_contexts_silently(void **state)
{
	secondary(active());
	ask(NULL, NULL);
	ms_detached(ms, 7);
	assert_int_equal(outcome, MS_DETACHED);
	assert_int_equal(ms_counts.contexts, 0);
	loop_advance(T3380);
}

static void request_is_echoed(void **state)
{
	struct sm_msg msg;

	request("10.46.0.9", "devices");
	msg = expect(SM_ACTIVATE_REQ);
	assert_true(msg.ti.flag);
	assert_string_equal(msg.apn, "devices");
	assert_int_equal(msg.addr.v4.s_addr, inet_addr("10.46.0.9"));
	request("10.46.0.9", "devices");
	expect_silence();
	accept_with(network_ti, NULL);
	secondary(ms->pdps[5]);
}

static void request_is_refused(void **state)
{
	ms->habits.on_request = MS_REQUEST_REFUSE;
	ms->habits.refuse_cause = SM_CAUSE_FEATURE_NOT_SUPPORTED;
	request("10.46.0.9", "devices");
	assert_true(expect(SM_REQUEST_ACTIVATION_REJ).ti.flag);
	assert_int_equal(sent[0].data[2], SM_CAUSE_FEATURE_NOT_SUPPORTED);
}

static void case_b_equal_request_is_dropped(void **state)
{
	ask("10.46.0.9", NULL);
	request("10.46.0.9", "internet");
	assert_null(ms->pdps[6]);
}

static void case_b_incomparable_request_is_rejected(void **state)
{
	struct ms_pdp *pdp = ask(NULL, NULL);

	request("10.46.0.9", "internet");
	expect_cause(SM_REQUEST_ACTIVATION_REJ, SM_CAUSE_NO_RESOURCES);
	assert_int_equal(pdp->state, MS_PDP_ACTIVE_PENDING);
}

static void case_b_other_address_is_no_collision(void **state)
{
	ask("10.46.0.8", NULL);
	request("10.46.0.9", "internet");
	assert_int_equal(expect(SM_ACTIVATE_REQ).nsapi, 6);
}

static void case_d_request_replaces_contexts(void **state)
{
	secondary(active());
	request("10.45.0.2", "internet");
	assert_int_equal(expect(SM_ACTIVATE_REQ).nsapi, 5);
	assert_null(ms->pdps[6]);
}

static void case_e_request_without_address(void **state)
{
	request(NULL, "internet");
	expect_cause(SM_REQUEST_ACTIVATION_REJ, SM_CAUSE_SEMANTIC);
}

static void drx_holds_once_confirmed(void **state)
{
	struct ms_pdp *pdp = active();
	struct sm_msg msg = {};

	sm_set(&msg, drx, 0x0a05);
	ms_modify(pdp, &msg, NULL, &fault);
	assert_int_equal(expect(SM_MS_MODIFY_REQ).drx, 0x0a05);
	assert_int_not_equal(ms->drx, 0x0a05);
	msg = message(SM_MS_MODIFY_ACC, pdp->ti);
	sm_set(&msg, drx, 0x0a05);
	tell(&msg);
	assert_int_equal(ms->drx, 0x0a05);
	assert_true(ms->heard.drx_confirmed);
}

static void faulty_messages_get_status(void **state)
{
	struct ms_pdp *pdp = active();

	tell_cause(SM_NET_MODIFY_REQ, (struct sm_ti){ .value = 9 }, 0);
	expect_cause(SM_STATUS, SM_CAUSE_INVALID_TI);
	tell_cause(SM_STATUS, (struct sm_ti){ .value = 9 }, SM_CAUSE_SEMANTIC);
	expect_silence();
	tell_cause(SM_DEACTIVATE_ACC, pdp->ti, 0);
	expect_cause(SM_STATUS, SM_CAUSE_TYPE_WRONG_STATE);
	ms_receive(ms, (const uint8_t[]){ 0x8a, 0x7f }, 2);
	expect_cause(SM_STATUS, SM_CAUSE_UNKNOWN_TYPE);
	ms_receive(ms, (const uint8_t[]){ 0x8a, SM_NET_MODIFY_REQ }, 2);
	expect_cause(SM_STATUS, SM_CAUSE_INVALID_MANDATORY);
	ms_receive(ms, (const uint8_t[]){ 0x0a, SM_REQUEST_ACTIVATION }, 2);
	expect_cause(SM_REQUEST_ACTIVATION_REJ, SM_CAUSE_INVALID_MANDATORY);
	assert_int_equal(pdp->state, MS_PDP_ACTIVE);
}

static void status_aborts_or_deactivates(void **state)
{
	struct ms_pdp *pdp = active();

	modify(pdp);
	tell_cause(SM_STATUS, pdp->ti, SM_CAUSE_UNKNOWN_TYPE);
	assert_int_equal(pdp->state, MS_PDP_ACTIVE);
	tell_cause(SM_STATUS, pdp->ti, SM_CAUSE_INVALID_TI);
	assert_null(ms->pdps[5]);
}

static void release_zeroes_streaming_only(void **state)
{
	struct ms_pdp *first = active(), *second = secondary(first);

	second->qos = qos_of("class streaming mbr 64kbit");
	ms_release(ms, 0);
	assert_false(qos_blocks(&first->qos, QOS_DOWN));
	assert_true(qos_blocks(&second->qos, QOS_DOWN));
	assert_true(qos_blocks(&second->qos, QOS_UP));
}

static void serve(uint8_t type)
{
	struct dhcp_msg reply = { .type = type, .xid = dhcp.xid, .lease = 600 };
	uint8_t buf[DHCP_MAX_LEN];
	int len;

	reply.yiaddr.s_addr = inet_addr("10.47.0.5");
	reply.server.s_addr = inet_addr("192.0.2.67");
	len = dhcp_encode_packet(&reply, reply.server, reply.yiaddr, buf,
				 sizeof(buf));
	ms_downlink(ms, 5, buf, len);
}

static struct ms_pdp *leased(void)
{
	struct ms_pdp *pdp = ask(NULL, NULL);
	struct sm_msg msg = message(SM_NET_MODIFY_REQ, pdp->ti);

	accept_with(pdp->ti, "0.0.0.0");
	assert_int_equal(dhcp.type, DHCP_DISCOVER);
	serve(DHCP_OFFER);
	assert_int_equal(dhcp.requested.s_addr, inet_addr("10.47.0.5"));
	serve(DHCP_ACK);
	assert_int_equal(outcome, WAITING);
	sm_set(&msg, addr, addr_of("10.47.0.5"));
	tell(&msg);
	expect(SM_NET_MODIFY_ACC);
	assert_int_equal(outcome, MS_OK);
	return pdp;
}

static void dhcp_renews_until_refused(void **state)
{
	struct ms_pdp *pdp = leased();

	loop_advance(299999);
	assert_int_equal(packet_count, 2);
	loop_advance(1);
	assert_int_equal(dhcp.ciaddr.s_addr, inet_addr("10.47.0.5"));
	serve(DHCP_ACK);
	assert_string_equal(ms_dhcp_state(pdp->session->dhcp), "bound");
	loop_advance(300000);
	assert_int_equal(packet_count, 4);
	serve(DHCP_NAK);
	assert_true(expect(SM_DEACTIVATE_REQ).teardown);
}

static void dhcp_lease_expires(void **state)
{
	leased();
	loop_advance(599999);
	expect_silence();
	loop_advance(1);
	expect(SM_DEACTIVATE_REQ);
}

static void dhcp_gives_up(void **state)
{
	struct ms_pdp *pdp = ask(NULL, NULL);

	accept_with(pdp->ti, "0.0.0.0");
	loop_advance(60000);
	assert_int_equal(packet_count, 4);
	expect(SM_DEACTIVATE_REQ);
	tell_cause(SM_DEACTIVATE_ACC, pdp->ti, 0);
	assert_int_equal(outcome, MS_NO_ADDRESS);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, setup, teardown)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(t3380_expires_five_times),
		TEST(t3380_guards_secondary),
		TEST(t3381_expires_five_times),
		TEST(t3390_expires_five_times),
		TEST(reject_stops_t3380),
		TEST(static_address_survives_bare_accept),
		TEST(eleven_contexts_take_extended_tis),
		TEST(refused_qos_is_retried_twice),
		TEST(unusable_llc_sapi_is_refused),
		TEST(network_modification_below_minimum),
		TEST(network_modification_wins),
		TEST(tft_changes_only_on_accept),
		TEST(deactivation_overtakes_activation),
		TEST(deactivations_collide),
		TEST(teardown_ends_one_address),
		TEST(detach_ends_contexts_silently),
		TEST(request_is_echoed),
		TEST(request_is_refused),
		TEST(case_b_equal_request_is_dropped),
		TEST(case_b_incomparable_request_is_rejected),
		TEST(case_b_other_address_is_no_collision),
		TEST(case_d_request_replaces_contexts),
		TEST(case_e_request_without_address),
		TEST(drx_holds_once_confirmed),
		TEST(faulty_messages_get_status),
		TEST(status_aborts_or_deactivates),
		TEST(release_zeroes_streaming_only),
		TEST(dhcp_renews_until_refused),
		TEST(dhcp_lease_expires),
		TEST(dhcp_gives_up),
	};

	loop_simulate();
	return cmocka_run_group_tests(tests, NULL, NULL);
}
