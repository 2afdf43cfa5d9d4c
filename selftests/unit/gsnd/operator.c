// SPDX-License-Identifier: GPL-2.0-or-later
/* What the agent tells its operator: refusals, findings, and pools that clash. */
#include <sys/stat.h>
#include <unistd.h>

#include "core/control/refusal.h"
#include "core/gtpc/gtpc.h"
#include "proto/util.h"
#include "support/ggsn_talk.h"

#define ONE "'imsi':'001010000000001'"
#define NETWORK                                                 \
	"[sgsn]\nlisten = 192.0.2.2\nggsn = 192.0.2.1\n[hlr]\n" \
	"listen = 192.0.2.2\n"

/* These keys of each item, as "a b; a b; ". */
static const char *columns(json_t *items, const char *first, const char *second)
{
	static struct fault text;
	json_t *item;
	size_t i;

	assert_non_null(items);
	*text.text = '\0';
	json_array_foreach(items, i, item)
		fault_set(&text, "%s%s %s; ", text.text,
			  json_string_value(json_object_get(item, first)),
			  json_string_value(json_object_get(item, second)));
	return text.text;
}

static const char *refusals(void)
{
	return columns(rig_ask("refusal show", ONE), "role", "cause");
}

static const char *findings(void)
{
	return columns(rig_ask("doctor", "%s", ""), "status", "check");
}

static void ask_for(unsigned int subscriber, const char *apn)
{
	struct gtp_msg msg;

	ggsn_rig_create(&msg, subscriber, SGSN);
	gtp_set_apn(&msg, apn);
	talk_ask(&msg, GTP_CAUSE_UNKNOWN_APN);
}

static void a_refusal_tells_who_why_and_how_often(void **state)
{
	ggsn_rig_start(PLAIN);
	ask_for(1, "nowhere");
	ask_for(2, "elsewhere");
	ask_for(1, "nowhere");
	talk_create(3, GTP_CAUSE_ACCEPTED);
	loop_advance(5000);
	assert_contains(
		rig_text(rig_ask("refusal show", ONE)),
		"[{" ONE
		",'role':'ggsn','procedure':'create-pdp-context-request',"
		"'cause':'missing-or-unknown-apn','reason':'there is no APN \\'nowhere\\'',"
		"'apn':'nowhere','peer':'192.0.2.2','count':2,'age':5,");
	assert_string_equal(
		columns(rig_ask("refusal show", "%s", ""), "imsi", "apn"),
		"001010000000002 elsewhere; 001010000000001 nowhere; ");
	assert_string_equal(rig_text(rig_ask("refusal show", "'role':'hlr'")),
			    "[]");
}

static void what_the_endpoint_refuses_is_kept_too(void **state)
{
	struct gtp_msg msg;

	ggsn_rig_start(GGSN_RIG_CONF "allow = 192.0.2.2\n" APN);
	ggsn_rig_create(&msg, 1, SGSN);
	gtp_unset(&msg, qos);
	ggsn_rig_inject(SGSN, &msg);
	ggsn_rig_create(&msg, 1, "192.0.2.9");
	ggsn_rig_inject("192.0.2.9", &msg);
	assert_string_equal(columns(rig_ask("refusal show", ONE), "peer",
				    "reason"),
			    "192.0.2.2 the request is faulty; "
			    "192.0.2.9 \"allow\" does not list the peer; ");
}

static bool lose(const struct ip_addr *from, const struct ip_addr *to,
		 uint16_t port, const uint8_t *data, size_t len)
{
	return true;
}

static void each_role_adds_its_refusal(void **state)
{
	loop_simulate();
	gtpc_simulate(lose);
	rig_start(NETWORK);
	rig_wait_ms = 60000;
	assert_null(rig_ask("ms attach", ONE));
	assert_string_equal(refusals(),
			    "hlr imsi-unknown; sgsn imsi-unknown; ");

	roles_stop();
	rig_start(NETWORK);
	assert_asks("subscriber add", ONE ",'apn':'internet'");
	assert_asks("ms attach", ONE);
	assert_null(rig_ask("ms activate", ONE ",'apn':'internet'"));
	assert_string_equal(refusals(),
			    "sgsn no-answer; sgsn network-failure; ");
	rig_wait_ms = 0;
}

static void refusals_are_bounded_for_each_and_for_all(void **state)
{
	char apn[16];
	json_t *all;

	ggsn_rig_start(PLAIN);
	refusal_note(ggsn_rig_imsi(1), "hlr", "purge", "first");
	for (int i = 0; i < 2 * REFUSALS_MAX; i++) {
		snprintf(apn, sizeof(apn), "apn%d", i);
		refusal_note(ggsn_rig_imsi(2), "ggsn", "a", "b", .apn = apn);
	}
	assert_int_equal(json_array_size(rig_ask("refusal show", "%s", "")),
			 1 + REFUSALS_PER_IMSI);
	assert_string_equal(refusals(), "hlr first; ");

	for (int i = 0; i < REFUSALS_MAX; i++)
		refusal_note(ggsn_rig_imsi(1000 + i), "ggsn", "a", "b");
	all = rig_ask("refusal show", "%s", "");
	assert_int_equal(json_array_size(all), REFUSALS_MAX);
	assert_contains(rig_text(json_array_get(all, 0)), "001010000001000");
	assert_string_equal(refusals(), "");
}

static void the_doctor_hears_why_there_is_no_charging_id(void **state)
{
	ggsn_rig_start(PLAIN);
	assert_string_equal(findings(), "");
	assert_int_equal(mkdir(rig_path("state/charging-id.new"), 0700), 0);
	talk_restart(PLAIN);
	talk_create(1, GTP_CAUSE_NO_RESOURCES);
	assert_string_equal(findings(), "problem charging; ");
	assert_contains(rig_text(rig_ask("doctor", "%s", "")),
			"activations get cause 199: cannot write");

	/* The alarm ends without a Create to try. */
	assert_int_equal(rmdir(rig_path("state/charging-id.new")), 0);
	loop_advance(1000);
	assert_string_equal(findings(), "");
}

static void the_doctor_hears_of_each_limit(void **state)
{
	static const char *const tight[] = {
		GGSN_RIG_CONF "max-contexts = 1\n" APN,
		PLAIN "max-sessions = 1\n",
		GGSN_RIG_CONF "[apn internet]\npool = 10.45.0.0/30\n",
	};

	ggsn_rig_start(PLAIN);
	talk_create(1, GTP_CAUSE_ACCEPTED);
	for (size_t i = 0; i < ARRAY_SIZE(tight); i++) {
		assert_int_equal(talk_reload(tight[i]), 0);
		assert_string_equal(findings(), "problem capacity; ");
	}
}

static const char *foreign(void)
{
	return rig_text(json_object_get(
		json_array_get(rig_ask("apn show", "%s", ""), 0),
		"foreign_contexts"));
}

static void a_context_that_waits_for_its_record_is_not_foreign(void **state)
{
	struct gtp_msg created;

	ggsn_rig_start(PLAIN);
	created = talk_create(1, GTP_CAUSE_ACCEPTED);
	assert_int_equal(rmdir(rig_path("state/charging")), 0);
	ggsn_rig_write("state/charging", "in the way");
	talk_delete_session(&created);
	loop_advance(100);
	assert_string_equal(findings(), "problem charging; ");
	assert_int_equal(fake_kernel_count(GSN_ROLE_GGSN), 1);
	assert_string_equal(foreign(), "0");

	assert_int_equal(unlink(rig_path("state/charging")), 0);
	loop_advance(1000);
	assert_string_equal(findings(), "");
	fake_kernel_find(talk_create(2, GTP_CAUSE_ACCEPTED).teid_data)
		->msg.record.len--;
	talk_restart(PLAIN);
	assert_string_equal(foreign(), "1");
}

static void refused(const char *conf, const char *words)
{
	assert_int_equal(talk_reload(conf), -1);
	assert_contains(rig_error.text, words);
}

static void a_pool_may_hold_no_peer(void **state)
{
	static const char rnc[] = PLAIN "static-pool = 203.0.113.0/24\n";
	struct gtp_msg msg;

	ggsn_rig_start(PLAIN);
	ggsn_rig_create(&msg, 1, "198.51.100.2");
	msg.addr_data = rig_addr("203.0.113.3");
	talk_ask(&msg, GTP_CAUSE_ACCEPTED);
	refused(PLAIN "pool = 198.51.100.0/25\n",
		"198.51.100.0/25 holds the peer 198.51.100.2");
	refused(rnc, "203.0.113.0/24 holds the peer 203.0.113.3");
	ggsn_rig_write("s.csv", "001010000000009,198.51.100.2\n");
	refused(PLAIN "static = s.csv\n", "holds the peer 198.51.100.2");
	refused(GGSN_RIG_CONF "hlr = 10.45.0.9\n" APN, "holds the HLR");
	refused(PLAIN "notify-sgsn = 10.45.0.9\n", "holds the peer 10.45.0.9");
	refused(GGSN_RIG_CONF "allow = 10.45.0.64/26\n" APN,
		"holds the allowed peers 10.45.0.64/26");
	assert_int_equal(talk_reload(GGSN_RIG_CONF "allow = 10.0.0.0/8\n" APN),
			 0);

	roles_stop();
	assert_int_equal(roles_start(rig_parse(rnc, &rig_error), &rig_error),
			 -1);
	assert_contains(rig_error.text, "holds the peer 203.0.113.3");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		TALK_TEST(a_refusal_tells_who_why_and_how_often),
		TALK_TEST(what_the_endpoint_refuses_is_kept_too),
		TALK_TEST(each_role_adds_its_refusal),
		TALK_TEST(refusals_are_bounded_for_each_and_for_all),
		TALK_TEST(the_doctor_hears_why_there_is_no_charging_id),
		TALK_TEST(the_doctor_hears_of_each_limit),
		TALK_TEST(a_context_that_waits_for_its_record_is_not_foreign),
		TALK_TEST(a_pool_may_hold_no_peer),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
