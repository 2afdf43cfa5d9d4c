// SPDX-License-Identifier: GPL-2.0-or-later
/* The CAMEL points (TS 23.060 9.2.2.1, 9.2.3.3, 9.2.4.1). */
#include "support/sgsn_stage.h"

#define TIMEOUT_MS 2000

static void attach(const char *conf, bool listen)
{
	stage_start(conf);
	fake_gr.sub.camel = true;
	stage_attach();
	if (listen)
		assert_null(stage_command("camel listen", ""));
}

static json_t *expect_point(const char *point)
{
	json_t *items = stage_command_poll(), *item = json_array_get(items, 0);

	assert_int_equal(json_array_size(items), 1);
	assert_string_equal(json_string_value(json_object_get(item, "point")),
			    point);
	assert_string_equal(json_string_value(json_object_get(item, "imsi")),
			    STAGE_IMSI);
	return item;
}

static bool answer(json_t *item, const char *command, const char *more)
{
	char args[64];

	snprintf(args, sizeof(args), "'id':%lld%s",
		 json_integer_value(json_object_get(item, "id")), more);
	return !stage_fails(stage_command(command, args));
}

/* The procedure stands still until the answer. */
static void pass(const char *point)
{
	json_t *item = expect_point(point);

	stage_expect_nothing();
	assert_true(answer(item, "camel continue", ""));
}

static void request_activation(void)
{
	struct sm_msg req = stage_activation(5, "internet");

	stage_send(&req);
}

static void establish(uint8_t accept)
{
	pass("establishment");
	stage_accept(GTP_CREATE_REQ);
	pass("acknowledgement");
	stage_expect_sm(accept);
}

static void change_qos(void)
{
	struct sm_msg req = stage_sm(SM_MS_MODIFY_REQ, 5);

	sm_set(&req, qos, stage_qos("mbr 64kbit"));
	stage_send(&req);
	stage_accept(GTP_UPDATE_REQ);
}

/* TS 23.060 9.2 */
static void every_point_continues(void **state)
{
	struct sm_msg secondary = stage_secondary(6, 5);

	attach("", true);
	request_activation();
	establish(SM_ACTIVATE_ACC);
	stage_send(&secondary);
	establish(SM_SECONDARY_ACC);
	change_qos();
	pass("change-of-qos");
	stage_expect_sm(SM_MS_MODIFY_ACC);

	stage_send_type(SM_DEACTIVATE_REQ, 6, SM_CAUSE_REGULAR);
	assert_null(json_object_get(expect_point("disconnection"), "id"));
	stage_accept(GTP_DELETE_REQ);
	stage_expect_sm(SM_DEACTIVATE_ACC);
}

/* TS 23.060 9.2 */
static void release_at_each_point(void **state)
{
	attach("", true);
	request_activation();
	answer(expect_point("establishment"), "camel release", ",'cause':33");
	stage_expect_cause(SM_ACTIVATE_REJ, SM_CAUSE_NOT_SUBSCRIBED);
	expect_point("disconnection");

	request_activation();
	pass("establishment");
	stage_accept(GTP_CREATE_REQ);
	answer(expect_point("acknowledgement"), "camel release", "");
	stage_expect_cause(SM_ACTIVATE_REJ, SM_CAUSE_REJECTED);
	stage_accept(GTP_DELETE_REQ);
	expect_point("disconnection");

	request_activation();
	establish(SM_ACTIVATE_ACC);
	change_qos();
	answer(expect_point("change-of-qos"), "camel release", "");
	stage_expect_deactivation(SM_CAUSE_REGULAR);
}

/* TS 23.060 9.2 */
static void silence_brings_the_default(void **state)
{
	json_t *item;

	attach("camel-default = release", true);
	request_activation();
	item = expect_point("establishment");
	loop_advance(TIMEOUT_MS - 1);
	stage_expect_nothing();
	loop_advance(1);
	stage_expect_cause(SM_ACTIVATE_REJ, SM_CAUSE_REJECTED);
	assert_false(answer(item, "camel continue", ""));
}

static void without_a_program_nothing_waits(void **state)
{
	attach("", false);
	stage_activate(5);
}

static void unmarked_subscriber_is_not_reported(void **state)
{
	attach("camel-default = release", true);
	fake_gr.sub.camel = false;
	fake_gr_push(stage.ms.imsi);
	stage_activate(5);
	assert_null(stage_command_poll());
	assert_true(stage_fails(stage_command("camel listen", "")));
}

static void deactivation_overtakes_the_answer(void **state)
{
	json_t *item;

	attach("", true);
	request_activation();
	item = expect_point("establishment");
	stage_send_type(SM_DEACTIVATE_REQ, 5, SM_CAUSE_REGULAR);
	stage_expect_sm(SM_DEACTIVATE_ACC);
	assert_false(answer(item, "camel continue", ""));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		STAGE_TEST(every_point_continues),
		STAGE_TEST(release_at_each_point),
		STAGE_TEST(silence_brings_the_default),
		STAGE_TEST(without_a_program_nothing_waits),
		STAGE_TEST(unmarked_subscriber_is_not_reported),
		STAGE_TEST(deactivation_overtakes_the_answer),
	};

	return stage_run("sgsn-camel", tests);
}
