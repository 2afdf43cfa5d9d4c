// SPDX-License-Identifier: GPL-2.0-or-later
/* The CAMEL points (TS 23.060 9.2.2.1, 9.2.3.3, 9.2.4.1). */
#include "support/sgsn_rig.h"

#define TIMEOUT_MS 2000

static void attach(const char *conf, bool listen)
{
	rig_start(conf);
	fake_gr.sub.camel = true;
	rig_attach();
	if (listen)
		assert_null(rig_command("camel listen", ""));
}

static json_t *expect_point(const char *point)
{
	json_t *items = rig_command_poll(), *item = json_array_get(items, 0);

	assert_int_equal(json_array_size(items), 1);
	assert_string_equal(json_string_value(json_object_get(item, "point")),
			    point);
	assert_string_equal(json_string_value(json_object_get(item, "imsi")),
			    RIG_IMSI);
	return item;
}

static bool answer(json_t *item, const char *command, const char *more)
{
	char args[64];

	snprintf(args, sizeof(args), "'id':%lld%s",
		 json_integer_value(json_object_get(item, "id")), more);
	return !rig_fails(rig_command(command, args));
}

/* The procedure stands still until the answer. */
static void pass(const char *point)
{
	json_t *item = expect_point(point);

	rig_expect_nothing();
	assert_true(answer(item, "camel continue", ""));
}

static void request_activation(void)
{
	struct sm_msg req = rig_activation(5, "internet");

	rig_send(&req);
}

static void establish(uint8_t accept)
{
	pass("establishment");
	rig_accept(GTP_CREATE_REQ);
	pass("acknowledgement");
	rig_expect_sm(accept);
}

static void change_qos(void)
{
	struct sm_msg req = rig_sm(SM_MS_MODIFY_REQ, 5);

	sm_set(&req, qos, rig_qos("mbr 64kbit"));
	rig_send(&req);
	rig_accept(GTP_UPDATE_REQ);
}

static void every_point_continues(void **state)
{
	struct sm_msg secondary = rig_secondary(6, 5);

	attach("", true);
	request_activation();
	establish(SM_ACTIVATE_ACC);
	rig_send(&secondary);
	establish(SM_SECONDARY_ACC);
	change_qos();
	pass("change-of-qos");
	rig_expect_sm(SM_MS_MODIFY_ACC);

	rig_send_type(SM_DEACTIVATE_REQ, 6, SM_CAUSE_REGULAR);
	assert_null(json_object_get(expect_point("disconnection"), "id"));
	rig_accept(GTP_DELETE_REQ);
	rig_expect_sm(SM_DEACTIVATE_ACC);
}

static void release_at_each_point(void **state)
{
	attach("", true);
	request_activation();
	answer(expect_point("establishment"), "camel release", ",'cause':33");
	rig_expect_cause(SM_ACTIVATE_REJ, SM_CAUSE_NOT_SUBSCRIBED);
	expect_point("disconnection");

	request_activation();
	pass("establishment");
	rig_accept(GTP_CREATE_REQ);
	answer(expect_point("acknowledgement"), "camel release", "");
	rig_expect_cause(SM_ACTIVATE_REJ, SM_CAUSE_REJECTED);
	rig_accept(GTP_DELETE_REQ);
	expect_point("disconnection");

	request_activation();
	establish(SM_ACTIVATE_ACC);
	change_qos();
	answer(expect_point("change-of-qos"), "camel release", "");
	rig_expect_deactivation(SM_CAUSE_REGULAR);
}

static void silence_brings_the_default(void **state)
{
	json_t *item;

	attach("camel-default = release", true);
	request_activation();
	item = expect_point("establishment");
	loop_advance(TIMEOUT_MS - 1);
	rig_expect_nothing();
	loop_advance(1);
	rig_expect_cause(SM_ACTIVATE_REJ, SM_CAUSE_REJECTED);
	assert_false(answer(item, "camel continue", ""));
}

static void without_a_program_nothing_waits(void **state)
{
	attach("", false);
	rig_activate(5);
}

static void unmarked_subscriber_is_not_reported(void **state)
{
	attach("camel-default = release", true);
	fake_gr.sub.camel = false;
	fake_gr_push(rig.ms.imsi);
	rig_activate(5);
	assert_null(rig_command_poll());
	assert_true(rig_fails(rig_command("camel listen", "")));
}

static void deactivation_overtakes_the_answer(void **state)
{
	json_t *item;

	attach("", true);
	request_activation();
	item = expect_point("establishment");
	rig_send_type(SM_DEACTIVATE_REQ, 5, SM_CAUSE_REGULAR);
	rig_expect_sm(SM_DEACTIVATE_ACC);
	assert_false(answer(item, "camel continue", ""));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		RIG_TEST(every_point_continues),
		RIG_TEST(release_at_each_point),
		RIG_TEST(silence_brings_the_default),
		RIG_TEST(without_a_program_nothing_waits),
		RIG_TEST(unmarked_subscriber_is_not_reported),
		RIG_TEST(deactivation_overtakes_the_answer),
	};

	return rig_run("sgsn-camel", tests);
}
