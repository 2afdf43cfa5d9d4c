// SPDX-License-Identifier: GPL-2.0-or-later
/* The GGSN where a real kernel seldom goes: refusals, lost events, ill-timed ends. */
#include <glob.h>
#include <stdio.h>
#include <unistd.h>

#include "core/loop.h"
#include "ggsn/charging.h"
#include "proto/tft.h"
#include "support/ggsn_rig.h"

#define SGSN GGSN_RIG_SGSN
#define APN "[apn internet]\npool = 10.45.0.0/24\n"
#define PLAIN GGSN_RIG_CONF APN

static struct gtp_msg expect(uint8_t type)
{
	const struct ggsn_rig_sent *sent = ggsn_rig_next();

	assert_non_null(sent);
	assert_int_equal(sent->msg.type, type);
	return sent->msg;
}

static struct gtp_msg ask(struct gtp_msg *msg, uint8_t cause)
{
	struct gtp_msg rsp;

	ggsn_rig_inject(SGSN, msg);
	rsp = expect(msg->type + 1);
	assert_int_equal(rsp.cause, cause);
	return rsp;
}

static struct gtp_msg create(unsigned int subscriber, uint8_t cause)
{
	struct gtp_msg msg;

	ggsn_rig_create(&msg, subscriber, SGSN);
	return ask(&msg, cause);
}

static void delete_session(const struct gtp_msg *created)
{
	struct gtp_msg msg = { .type = GTP_DELETE_REQ,
			       .teid = created->teid_control };

	gtp_set(&msg, nsapi, 5);
	gtp_set(&msg, teardown, true);
	ask(&msg, GTP_CAUSE_ACCEPTED);
}

static size_t sessions(void)
{
	return json_array_size(rig_ask("session show", "%s", ""));
}

/* Each record as NUMBER:CAUSE:UPLINK; a line that repeats exactly as "again". */
static const char *records(void)
{
	static char summary[1024], lines[16][2048];
	size_t count = 0, len = 0;
	glob_t files = {};

	loop_advance(100);
	glob(rig_path("state/charging/*"), 0, NULL, &files);
	for (size_t i = 0; i < files.gl_pathc; i++) {
		FILE *file = fopen(files.gl_pathv[i], "r");

		assert_non_null(file);
		while (count < 16 &&
		       fgets(lines[count], sizeof(lines[0]), file))
			count++;
		fclose(file);
	}
	globfree(&files);
	summary[0] = 0;
	for (size_t i = 0; i < count; i++) {
		json_t *record = json_loads(lines[i], 0, NULL);
		const char *cause;
		bool again = false;
		int number, up;

		for (size_t j = 0; j < i; j++)
			again |= !strcmp(lines[i], lines[j]);
		assert_int_equal(json_unpack(record, "{si ss s[{si}]}",
					     "recordSequenceNumber", &number,
					     "causeForRecClosing", &cause,
					     "listOfTrafficVolumes",
					     "dataVolumeGPRSUplink", &up),
				 0);
		len += snprintf(summary + len, sizeof(summary) - len,
				again ? "again " : "%d:%s:%d ", number, cause,
				up);
		json_decref(record);
	}
	return summary;
}

static void carry(const struct gtp_msg *created, uint64_t bytes)
{
	fake_kernel_find(created->teid_data)->msg.stats.up_bytes += bytes;
}

static void restart(const char *conf)
{
	roles_stop();
	loop_advance(2000);
	ggsn_rig_start(conf);
}

static int reload(const char *text)
{
	struct conf *conf = rig_parse(text, &rig_error);
	int ret = conf ? roles_reload(conf, &rig_error) : -1;

	loop_advance(0);
	return ret;
}

/* Does not wait for the end. */
static void command(const char *name, const char *args)
{
	int fd = rig_connect();

	dprintf(fd, "{\"command\":\"%s\",\"args\":{\"imsi\":\"%s\"%s}}\n", name,
		"001010000000001", args);
	loop_advance(0);
	close(fd);
}

static void a_refused_create_leaves_nothing(void **state)
{
	ggsn_rig_start(GGSN_RIG_CONF "[apn internet]\npool = 10.45.0.0/30\n");
	fake_kernel_fail_in = 1;
	create(1, GTP_CAUSE_NO_MEMORY);
	assert_int_equal(sessions(), 0);
	assert_string_equal(records(), "");
	create(1, GTP_CAUSE_ACCEPTED);
	create(2, GTP_CAUSE_NO_ADDRESSES);
}

static void a_refused_update_changes_nothing(void **state)
{
	struct gtp_msg created, msg;
	char before[2048];

	ggsn_rig_start(PLAIN);
	created = create(1, GTP_CAUSE_ACCEPTED);
	snprintf(before, sizeof(before), "%s",
		 rig_text(rig_ask("session show", "%s", "")));
	ggsn_rig_tunnel(&msg, GTP_UPDATE_REQ, created.teid_control, 5,
			"192.0.2.3");
	msg.qos.mbr_down = 64;
	fake_kernel_fail_in = 1;
	ask(&msg, GTP_CAUSE_SYSTEM_FAILURE);
	assert_string_equal(rig_text(rig_ask("session show", "%s", "")),
			    before);
	assert_string_equal(records(), "");
}

static void anothers_address_is_passed_over(void **state)
{
	struct gtp_msg created;
	struct fake_context *other;

	ggsn_rig_start(PLAIN);
	created = create(1, GTP_CAUSE_ACCEPTED);
	other = fake_kernel_find(created.teid_data);
	other->msg.record.len = 0;
	restart(PLAIN);
	assert_int_equal(sessions(), 0);
	assert_int_equal(ntohl(create(2, GTP_CAUSE_ACCEPTED).eua.v4.s_addr),
			 0x0a2d0003);
	/* And one that appears while the agent runs. */
	other->msg.ms.s_addr = htonl(0x0a2d0004);
	assert_int_equal(ntohl(create(3, GTP_CAUSE_ACCEPTED).eua.v4.s_addr),
			 0x0a2d0005);
}

static void
a_create_repeated_across_a_restart_gets_the_same_context(void **state)
{
	struct gtp_msg msg, first, second;

	ggsn_rig_start(PLAIN);
	ggsn_rig_create(&msg, 1, SGSN);
	first = ask(&msg, GTP_CAUSE_ACCEPTED);
	restart(PLAIN);
	second = ask(&msg, GTP_CAUSE_ACCEPTED);
	assert_int_equal(second.teid_data, first.teid_data);
	assert_int_equal(second.charging_id, first.charging_id);
	assert_int_equal(second.recovery, first.recovery);
	assert_true(create(2, GTP_CAUSE_ACCEPTED).charging_id >
		    first.charging_id);
}

static void block_charging(void)
{
	assert_int_equal(rmdir(rig_path("state/charging")), 0);
	ggsn_rig_write("state/charging", "");
}

/* Putting the kernel's state back is a crash between the write and its receipt. */
static void records_wait_in_the_kernel_and_come_out_the_same(void **state)
{
	static const char conf[] = PLAIN "[charging]\ntime-limit = 60s\n";
	static struct fake_context before;
	struct fake_context *ctx;
	struct gtp_msg created;

	ggsn_rig_start(conf);
	block_charging();
	created = create(1, GTP_CAUSE_ACCEPTED);
	ctx = fake_kernel_find(created.teid_data);
	carry(&created, 100);
	loop_advance(62000);
	assert_true(charging_status.alarm);
	carry(&created, 20);
	loop_advance(200000);
	delete_session(&created);
	roles_stop();
	assert_int_equal(unlink(rig_path("state/charging")), 0);
	before = *ctx;

	restart(conf);
	assert_string_equal(records(), "1:timeLimit:100 2:normalRelease:20 ");
	assert_int_equal(fake_kernel_count(GSN_ROLE_GGSN), 0);
	*ctx = before;
	restart(conf);
	assert_string_equal(records(),
			    "1:timeLimit:100 2:normalRelease:20 again again ");
}

static void unwritten_records_count_towards_the_limit(void **state)
{
	struct gtp_msg created;

	ggsn_rig_start(GGSN_RIG_CONF "max-contexts = 1\n" APN);
	block_charging();
	created = create(1, GTP_CAUSE_ACCEPTED);
	delete_session(&created);
	loop_advance(100);
	create(2, GTP_CAUSE_NO_RESOURCES);
	assert_int_equal(unlink(rig_path("state/charging")), 0);
	loop_advance(1000);
	assert_false(charging_status.alarm);
	create(2, GTP_CAUSE_ACCEPTED);
}

static void charging_can_be_off(void **state)
{
	struct gtp_msg created;

	ggsn_rig_start(PLAIN "[charging]\nenabled = no\n");
	created = create(1, GTP_CAUSE_ACCEPTED);
	delete_session(&created);
	assert_int_equal(fake_kernel_count(GSN_ROLE_GGSN), 0);
	assert_string_equal(records(), "");
}

static void lost_events_are_made_up_for(void **state)
{
	struct gtp_msg gone, told;

	ggsn_rig_start(PLAIN);
	gone = create(1, GTP_CAUSE_ACCEPTED);
	create(2, GTP_CAUSE_ACCEPTED);
	fake_kernel_find(gone.teid_data)->msg.teid = 0;
	fake_kernel_overrun();
	told = expect(GTP_DELETE_REQ);
	assert_int_equal(told.teid, gone.teid);
	assert_true(told.teardown);
	assert_int_equal(sessions(), 1);
	assert_string_equal(records(), "1:abnormalRelease:0 ");
	assert_int_equal(charging_status.incomplete, 1);
}

static void a_deactivation_goes_on_after_a_restart(void **state)
{
	struct gtp_msg rsp;

	ggsn_rig_start(PLAIN);
	create(1, GTP_CAUSE_ACCEPTED);
	command("session del", "");
	expect(GTP_DELETE_REQ);
	restart(PLAIN);
	ggsn_rig_response(&rsp, ggsn_rig_next(), GTP_CAUSE_ACCEPTED);
	ggsn_rig_inject(SGSN, &rsp);
	assert_string_equal(records(), "1:managementIntervention:0 ");
	assert_int_equal(sessions(), 0);
}

static void agree(const struct gtp_msg *request)
{
	struct ggsn_rig_sent sent = { .msg = *request };
	struct gtp_msg rsp;

	ggsn_rig_response(&rsp, &sent, GTP_CAUSE_ACCEPTED);
	ggsn_rig_inject(SGSN, &rsp);
}

static void expect_silence(void)
{
	loop_advance(60000);
	assert_null(ggsn_rig_next());
}

/* A context with one filter, which displaces another of its precedence. */
static void secondary(const struct gtp_msg *created, uint8_t nsapi,
		      uint8_t precedence)
{
	struct tft_op op = { .code = TFT_OP_CREATE, .list.count = 1 };
	uint8_t value[TFT_MAX_LEN];
	struct gtp_msg msg;

	op.list.filters[0] = (struct gsn_filter){ .precedence = precedence,
						  .direction = 3,
						  .match = GSN_MATCH_PROTO };
	ggsn_rig_tunnel(&msg, GTP_CREATE_REQ, created->teid_control, nsapi,
			SGSN);
	gtp_set(&msg, linked_nsapi, 5);
	gtp_set(&msg, tft, (struct octets){ value, tft_encode(&op, value) });
	ask(&msg, GTP_CAUSE_ACCEPTED);
}

static void a_teardown_outlives_the_context_that_it_names(void **state)
{
	struct gtp_msg created, msg = { .type = GTP_DELETE_REQ };

	ggsn_rig_start(PLAIN);
	created = create(1, GTP_CAUSE_ACCEPTED);
	secondary(&created, 6, 1);
	command("session del", "");
	assert_int_equal(expect(GTP_DELETE_REQ).nsapi, 5);

	msg.teid = created.teid_control;
	gtp_set(&msg, nsapi, 5);
	ask(&msg, GTP_CAUSE_ACCEPTED);
	msg = expect(GTP_DELETE_REQ);
	assert_true(msg.nsapi == 6 && msg.teardown);
	agree(&msg);
	assert_int_equal(sessions(), 0);
}

static void only_its_own_answer_ends_a_teardown(void **state)
{
	struct gtp_msg created, first;

	ggsn_rig_start(PLAIN);
	created = create(1, GTP_CAUSE_ACCEPTED);
	secondary(&created, 6, 1);
	command("session del", ",\"nsapi\":6");
	first = expect(GTP_DELETE_REQ);
	command("session del", "");
	expect(GTP_DELETE_REQ);
	agree(&first);
	loop_advance(3000);
	assert_true(expect(GTP_DELETE_REQ).teardown);
}

static void no_delete_is_repeated_for_an_nsapi_in_new_use(void **state)
{
	struct gtp_msg created;

	ggsn_rig_start(PLAIN);
	created = create(1, GTP_CAUSE_ACCEPTED);
	secondary(&created, 6, 1);
	secondary(&created, 7, 1);
	assert_int_equal(expect(GTP_DELETE_REQ).nsapi, 6);
	secondary(&created, 6, 2);
	expect_silence();
}

/* Returns the Update that "session modify" sends. */
static struct gtp_msg modify(void)
{
	struct gtp_msg msg;

	command("session modify", ",\"qos\":\"mbr 64kbit\"");
	msg = expect(GTP_UPDATE_REQ);
	assert_int_equal(msg.qos.mbr_down, 64);
	return msg;
}

static void expect_confirmation(uint32_t mbr)
{
	struct gtp_msg msg = expect(GTP_UPDATE_REQ);

	assert_int_equal(msg.qos.mbr_down, mbr);
	agree(&msg);
	expect_silence();
	restart(PLAIN);
	expect_silence();
}

static void a_modification_cut_off_by_a_restart_is_taken_back(void **state)
{
	struct gtp_msg created;

	ggsn_rig_start(PLAIN);
	created = create(1, GTP_CAUSE_ACCEPTED);
	modify();
	restart(PLAIN);
	expect_confirmation(created.qos.mbr_down);
}

static void a_modification_that_the_kernel_refuses_is_taken_back(void **state)
{
	struct gtp_msg created, msg;

	ggsn_rig_start(PLAIN);
	created = create(1, GTP_CAUSE_ACCEPTED);
	msg = modify();
	fake_kernel_fail_in = 1;
	agree(&msg);
	expect_confirmation(created.qos.mbr_down);
}

static void crossed_modifications_end_alike(void **state)
{
	struct gtp_msg created, ours, theirs;

	ggsn_rig_start(PLAIN);
	created = create(1, GTP_CAUSE_ACCEPTED);
	ours = modify();
	ggsn_rig_tunnel(&theirs, GTP_UPDATE_REQ, created.teid_control, 5, SGSN);
	theirs.qos.mbr_down = 128;
	ask(&theirs, GTP_CAUSE_ACCEPTED);
	agree(&ours);
	expect_confirmation(64);
}

static void max_rate_refuses_creates_and_no_deletes(void **state)
{
	struct gtp_msg created;

	ggsn_rig_start(GGSN_RIG_CONF "max-rate = 2\n" APN);
	create(1, GTP_CAUSE_ACCEPTED);
	created = create(2, GTP_CAUSE_ACCEPTED);
	create(3, GTP_CAUSE_NO_RESOURCES);
	delete_session(&created);
	loop_advance(500);
	create(3, GTP_CAUSE_ACCEPTED);
}

static void a_removed_apn_drains_even_across_a_restart(void **state)
{
	static const char other[] = GGSN_RIG_CONF
		"[apn other]\npool = 10.46.0.0/24\n";
	struct gtp_msg created;

	ggsn_rig_start(PLAIN);
	created = create(1, GTP_CAUSE_ACCEPTED);
	assert_int_equal(
		reload(GGSN_RIG_CONF "[apn other]\npool = 10.45.0.0/24\n"), -1);
	assert_contains(rig_error.text, "gsn session del apn internet");
	assert_int_equal(reload(other), 0);
	create(2, GTP_CAUSE_UNKNOWN_APN);
	restart(other);
	assert_contains(rig_text(rig_ask("apn show", "'name':'internet'")),
			"'draining'");
	delete_session(&created);
	loop_advance(61000);
	assert_int_equal(fake_kernel_links(), 1);
	assert_refused("no APN", "apn show", "'name':'internet'");
}

static void wrong_configurations_say_what_to_do(void **state)
{
	static const char *const cases[][2] = {
		{ "", "add a section such as [apn internet]" },
		{ "default-apn = x\n" APN, "there is no [apn x]" },
		{ "hlr = 2001:db8::9\n" APN, "no IPv6 address" },
		{ "[apn a]\n", "has no addresses" },
		{ "[apn rac1]\npool = 10.0.0.0/8\n", "is no APN name" },
		{ "[apn a]\npool = 10.45.0.1/24\n", "10.45.0.0/24" },
		{ "[apn a]\npool = 2001:db8::/96\n", "takes a /64" },
		{ "[apn a]\npool = 192.0.2.0/24\n", "own address" },
		{ APN "[apn b]\npool = 10.0.0.0/8\n", "give one APN a VRF" },
		{ APN "[apn b]\npool = 10.9.0.0/24\nalias = Internet\n",
		  "has the name" },
		{ APN "[apn b]\npool = 10.9.0.0/24\nlink = gsn-internet\n",
		  "uses the link" },
		{ APN "link = a/b\n", "a link's name" },
		{ APN "vrf-table = 7\n", "add \"vrf = NAME\"" },
		{ APN "user = nocolon\n", "NAME:PASSWORD" },
		{ APN "dscp = 64\n", "0 to 63" },
		{ APN "network-request = yes\n", "add \"static = FILE\"" },
		{ APN "static = s.csv\nnetwork-request = yes\n",
		  "notify-sgsn = ADDRESS" },
		{ APN "static = s.csv\n",
		  "s.csv:2: 10.45.0.1 belongs to the gateway" },
		{ APN "static = twice.csv\n",
		  "twice.csv:2: the /64 of 2001:db8::2 is on line 1" },
		{ APN "static = bad.csv\n",
		  "bad.csv:2: \"10.1.0.0/24\" is no address" },
		{ APN "[charging]\nnode-id = a\"b\n", "at most 20 letters" },
	};
	char text[512];

	ggsn_rig_write("s.csv", "imsi,address\n001010000000001,10.45.0.1\n");
	ggsn_rig_write("bad.csv",
		       "imsi,address\n001010000000001,10.1.0.0/24\n");
	ggsn_rig_write(
		"twice.csv",
		"001010000000001,2001:db8::1\n001010000000002,2001:db8::2\n");
	for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++) {
		snprintf(text, sizeof(text), GGSN_RIG_CONF "%s", cases[i][0]);
		assert_null(rig_parse(text, &rig_error));
		assert_contains(rig_error.text, cases[i][1]);
	}
}

static int reset(void **state)
{
	ggsn_rig_reset();
	return 0;
}

#define TEST(name) cmocka_unit_test_teardown(name, reset)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(a_refused_create_leaves_nothing),
		TEST(a_refused_update_changes_nothing),
		TEST(anothers_address_is_passed_over),
		TEST(a_create_repeated_across_a_restart_gets_the_same_context),
		TEST(records_wait_in_the_kernel_and_come_out_the_same),
		TEST(unwritten_records_count_towards_the_limit),
		TEST(charging_can_be_off),
		TEST(lost_events_are_made_up_for),
		TEST(a_deactivation_goes_on_after_a_restart),
		TEST(a_teardown_outlives_the_context_that_it_names),
		TEST(only_its_own_answer_ends_a_teardown),
		TEST(no_delete_is_repeated_for_an_nsapi_in_new_use),
		TEST(a_modification_cut_off_by_a_restart_is_taken_back),
		TEST(a_modification_that_the_kernel_refuses_is_taken_back),
		TEST(crossed_modifications_end_alike),
		TEST(max_rate_refuses_creates_and_no_deletes),
		TEST(a_removed_apn_drains_even_across_a_restart),
		TEST(wrong_configurations_say_what_to_do),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
