// SPDX-License-Identifier: GPL-2.0-or-later
/* What the mobile does when the network refuses, or errs. */
#include "support/ms_script.h"

static void one_procedure_at_a_time(void **state)
{
	struct ms_pdp *pdp = ask(NULL, NULL);
	struct sm_msg msg = {};

	assert_int_equal(ms_modify(pdp, &msg, &waiter, &fault), -1);
	assert_non_null(strstr(fault.text, "in the middle of a procedure"));
	assert_null(ms_activate(ms, pdp, &msg, &(struct ms_wish){}, &fault));
	assert_non_null(strstr(fault.text, "is not active"));
}

static void modification_of_an_unknown_context_ends_it(void **state)
{
	struct ms_pdp *pdp = active();

	modify(pdp);
	tell_cause(SM_MODIFY_REJ, pdp->ti, SM_CAUSE_UNKNOWN_CONTEXT);
	assert_null(ms->pdps[5]);
	assert_int_equal(outcome, MS_REJECTED);
}

static void modification_accepted_below_the_minimum(void **state)
{
	struct ms_pdp *pdp = ask(NULL, "mbr 64kbit");
	struct sm_msg msg = message(SM_MS_MODIFY_ACC, pdp->ti);

	accept_with(pdp->ti, "10.45.0.2");
	modify(pdp);
	msg.qos.mbr_down = 8;
	tell(&msg);
	expect_cause(SM_DEACTIVATE_REQ, SM_CAUSE_QOS_NOT_ACCEPTED);
}

static void faulty_tft_of_the_network_is_rejected(void **state)
{
	struct ms_pdp *pdp = active();
	struct sm_msg msg = message(SM_NET_MODIFY_REQ, pdp->ti);

	sm_set(&msg, tft, (struct octets){ udp_tft, 1 });
	tell(&msg);
	expect_cause(SM_MODIFY_REJ, SM_CAUSE_TFT_SYNTAX);
	assert_int_equal(pdp->state, MS_PDP_ACTIVE);
}

static void deactivation_needs_no_cause(void **state)
{
	active();
	ms_receive(ms, (const uint8_t[]){ 0x8a, SM_DEACTIVATE_REQ }, 2);
	expect(SM_DEACTIVATE_ACC);
	assert_null(ms->pdps[5]);
}

static void what_cannot_be_answered_is_dropped(void **state)
{
	struct sm_msg msg = message(SM_REQUEST_ACTIVATION, (struct sm_ti){});

	ms_receive(ms, (const uint8_t[]){ 0x8a }, 1);
	sm_set(&msg, addr, addr_of("10.45.0.2"));
	tell(&msg);
	expect_silence();
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(one_procedure_at_a_time),
		TEST(modification_of_an_unknown_context_ends_it),
		TEST(modification_accepted_below_the_minimum),
		TEST(faulty_tft_of_the_network_is_rejected),
		TEST(deactivation_needs_no_cause),
		TEST(what_cannot_be_answered_is_dropped),
	};

	loop_simulate();
	return cmocka_run_group_tests(tests, NULL, NULL);
}
