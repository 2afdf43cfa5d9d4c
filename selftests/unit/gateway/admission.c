// SPDX-License-Identifier: GPL-2.0-or-later
/* A step of admission that answers later. Here the last step is made to wait. */
#include "gateway/engine/admission.h"
#include "support/ggsn_talk.h"

admission_step __wrap_address_assign, __real_address_assign;

static struct admission *waiting;
static enum verdict next_verdict;

enum verdict __wrap_address_assign(struct admission *adm,
				   struct findings *found)
{
	enum verdict verdict = next_verdict;

	next_verdict = VERDICT_OK;
	if (verdict == VERDICT_WAIT)
		waiting = adm;
	return verdict ? refuse(&adm->outcome, verdict, "the test says so") :
			 __real_address_assign(adm, found);
}

/* Subscriber 1 asks, and is kept waiting. */
static struct gtp_msg begin(const char *conf)
{
	struct gtp_msg msg;

	ggsn_rig_start(conf);
	next_verdict = VERDICT_WAIT;
	ggsn_rig_create(&msg, 1, SGSN);
	ggsn_rig_inject(SGSN, &msg);
	assert_null(ggsn_rig_next());
	assert_int_equal(talk_sessions(), 0);
	return msg;
}

static struct gtp_msg resume(const struct gtp_msg *request, uint8_t cause)
{
	struct gtp_msg rsp;

	admission_resume(waiting);
	rsp = talk_expect(GTP_CREATE_RSP);
	assert_int_equal(rsp.cause, cause);
	assert_int_equal(rsp.seq, request->seq);
	assert_int_equal(rsp.teid, request->teid_control);
	return rsp;
}

static void others_are_served_while_a_step_waits(void **state)
{
	struct gtp_msg msg = begin(PLAIN), other, rsp;

	other = talk_create(2, GTP_CAUSE_ACCEPTED);
	ggsn_rig_inject(SGSN, &msg);
	assert_null(ggsn_rig_next());

	rsp = resume(&msg, GTP_CAUSE_ACCEPTED);
	assert_int_not_equal(rsp.eua.v4.s_addr, other.eua.v4.s_addr);
	assert_int_equal(fake_kernel_count(GSN_ROLE_GGSN), 2);
}

static void a_late_answer_may_refuse(void **state)
{
	struct gtp_msg msg = begin(PLAIN);

	next_verdict = REFUSE_AUTHENTICATION;
	resume(&msg, GTP_CAUSE_USER_AUTH_FAILED);
	assert_int_equal(talk_sessions(), 0);
}

static void an_apn_may_go_meanwhile(void **state)
{
	struct gtp_msg msg = begin(PLAIN);

	assert_int_equal(talk_reload(GGSN_RIG_CONF
				     "[apn other]\npool = 10.46.0.0/24\n"),
			 0);
	loop_advance(0);
	assert_null(apn_find("internet"));
	resume(&msg, GTP_CAUSE_UNKNOWN_APN);
}

static void a_limit_may_be_reached_meanwhile(void **state)
{
	struct gtp_msg msg = begin(PLAIN "max-sessions = 1\n");

	talk_create(2, GTP_CAUSE_ACCEPTED);
	resume(&msg, GTP_CAUSE_NO_RESOURCES);
	assert_int_equal(talk_sessions(), 1);
}

static void an_nsapi_that_was_taken_meanwhile_has_one_context(void **state)
{
	struct gtp_msg msg = begin(PLAIN);

	talk_create(1, GTP_CAUSE_ACCEPTED);
	resume(&msg, GTP_CAUSE_ACCEPTED);
	assert_int_equal(talk_sessions(), 1);
}

static void a_request_that_waits_counts_once_against_the_rate(void **state)
{
	struct gtp_msg msg = begin(GGSN_RIG_CONF "max-rate = 1\n" APN);

	talk_create(2, GTP_CAUSE_NO_RESOURCES);
	resume(&msg, GTP_CAUSE_ACCEPTED);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		TALK_TEST(others_are_served_while_a_step_waits),
		TALK_TEST(a_late_answer_may_refuse),
		TALK_TEST(an_apn_may_go_meanwhile),
		TALK_TEST(a_limit_may_be_reached_meanwhile),
		TALK_TEST(an_nsapi_that_was_taken_meanwhile_has_one_context),
		TALK_TEST(a_request_that_waits_counts_once_against_the_rate),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
