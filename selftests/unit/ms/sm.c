// SPDX-License-Identifier: GPL-2.0-or-later
/* The mobile's session management, against a scripted network and clock. */
#include "support/ms_script.h"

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

/* TS 24.008 6.1.3.1.5 a */
static void t3380_expires_five_times(void **state)
{
	ask(NULL, NULL);
	run_out(T3380, SM_ACTIVATE_REQ);
	assert_null(ms->pdps[5]);
}

/* TS 24.008 6.1.3.2 */
static void t3380_guards_secondary(void **state)
{
	struct ms_wish wish = { .waiter = &waiter };

	ms_activate(ms, active(), &(struct sm_msg){}, &wish, &fault);
	expect(SM_SECONDARY_REQ);
	run_out(T3380, SM_SECONDARY_REQ);
	assert_null(ms->pdps[6]);
	assert_int_equal(ms->pdps[5]->state, MS_PDP_ACTIVE);
}

/* TS 24.008 6.1.3.3 */
static void t3381_expires_five_times(void **state)
{
	struct ms_pdp *pdp = active();

	modify(pdp);
	run_out(T3381, SM_MS_MODIFY_REQ);
	assert_int_equal(pdp->state, MS_PDP_ACTIVE);
	assert_int_equal(pdp->qos.mbr_down, 64);
}

/* TS 24.008 6.1.3.4 */
static void t3390_expires_five_times(void **state)
{
	deactivate(active(), false);
	run_out(T3390, SM_DEACTIVATE_REQ);
	assert_null(ms->pdps[5]);
}

/* TS 24.008 6.1.3.1.3 */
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

/* TS 24.008 6.1.3.1.1 */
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

static void same_request_ends_the_older_session(void **state)
{
	struct sm_msg msg = {};

	secondary(active());
	sm_set(&msg, addr, addr_of(NULL));
	sm_set_apn(&msg, "internet");
	ms_activate(ms, NULL, &msg, &(struct ms_wish){}, &fault);
	assert_int_equal(expect(SM_ACTIVATE_REQ).nsapi, 7);
	assert_null(ms->pdps[5]);
	assert_null(ms->pdps[6]);
}

/* TS 24.008 6.1.3.1.1 */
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

/* TS 24.008 6.1.3.1.1 */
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

/* TS 24.008 6.1.3.3 */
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

/* TS 24.008 6.1.3.1.2 */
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

/* TS 24.008 6.1.3.1.4 */
static void request_is_refused(void **state)
{
	ms->habits.on_request = MS_REQUEST_REFUSE;
	ms->habits.refuse_cause = SM_CAUSE_FEATURE_NOT_SUPPORTED;
	request("10.46.0.9", "devices");
	assert_true(expect(SM_REQUEST_ACTIVATION_REJ).ti.flag);
	assert_int_equal(sent[0].data[2], SM_CAUSE_FEATURE_NOT_SUPPORTED);
}

/* TS 24.008 6.1.3.1.5 b */
static void case_b_equal_request_is_dropped(void **state)
{
	ask("10.46.0.9", NULL);
	request("10.46.0.9", "internet");
	assert_null(ms->pdps[6]);
}

/* TS 24.008 6.1.3.1.5 b */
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

/* TS 24.008 6.1.3.1.5 d */
static void case_d_request_replaces_contexts(void **state)
{
	secondary(active());
	request("10.45.0.2", "internet");
	assert_int_equal(expect(SM_ACTIVATE_REQ).nsapi, 5);
	assert_null(ms->pdps[6]);
}

/* TS 24.008 6.1.3.1.5 e */
static void case_e_request_without_address(void **state)
{
	request(NULL, "internet");
	expect_cause(SM_REQUEST_ACTIVATION_REJ, SM_CAUSE_SEMANTIC);
}

/* TS 23.060 8.1.2, 8.2.3 */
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

/* TS 24.008 6.1.3.6, 8 */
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

/* TS 24.008 6.1.3.6, 8 */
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
		TEST(same_request_ends_the_older_session),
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
	};

	loop_simulate();
	return cmocka_run_group_tests(tests, NULL, NULL);
}
