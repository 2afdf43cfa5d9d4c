// SPDX-License-Identifier: GPL-2.0-or-later
/* Network-requested activation at the GGSN: each answer of HLR and SGSN, and each timer. */
#include <stdio.h>
#include <stdlib.h>

#include "core/base/loop.h"
#include "support/ggsn_rig.h"

#define SGSN GGSN_RIG_SGSN
#define SGSN_B "192.0.2.3"
#define HLR "192.0.2.9"
#define DEVICE "10.46.0.1"
#define APN "[apn internet]\nstatic = devices.csv\nnetwork-request = yes\n"
#define WITH_HLR GGSN_RIG_CONF "hlr = " HLR "\n"

/* GCC has it in libasan, but no header for it. */
size_t __sanitizer_get_current_allocated_bytes(void);

static const struct ggsn_rig_sent *last;

static const char *device(unsigned int number)
{
	static char address[IP_STRLEN];

	snprintf(address, sizeof(address), "10.%u.%u.%u", 46 + (number >> 16),
		 number >> 8 & 255, number & 255);
	return address;
}

static void start_with(const char *conf, unsigned int devices)
{
	size_t size;
	char *text;
	FILE *file = open_memstream(&text, &size);

	for (unsigned int i = 1; i <= devices; i++)
		fprintf(file, "00101%010u,%s\n", i, device(i));
	fclose(file);
	ggsn_rig_write("devices.csv", text);
	free(text);
	ggsn_rig_start(conf);
}

static void start(const char *conf)
{
	start_with(conf, 200);
}

static void expect(uint8_t type, const char *to)
{
	struct ip_addr addr = rig_addr(to);

	last = ggsn_rig_next();
	assert_non_null(last);
	assert_int_equal(last->msg.type, type);
	assert_true(ip_addr_equal(&last->to, &addr));
}

static void send_packet(void)
{
	ggsn_rig_event(GSN_EVENT_WAKE, 0, DEVICE);
}

/* @reason and @map_cause are left out if negative. */
static void hlr_says(const char *sgsn, int reason, int map_cause)
{
	struct gtp_msg rsp;

	expect(GTP_ROUTEING_REQ, HLR);
	ggsn_rig_response(&rsp, last, GTP_CAUSE_ACCEPTED);
	if (sgsn)
		gtp_set(&rsp, addr_control, rig_addr(sgsn));
	if (reason >= 0)
		gtp_set(&rsp, absent_reason, reason);
	if (map_cause >= 0)
		gtp_set(&rsp, map_cause, map_cause);
	ggsn_rig_inject(HLR, &rsp);
}

static void peer_says(uint8_t type, const char *peer, uint8_t cause)
{
	struct gtp_msg rsp;

	expect(type, peer);
	ggsn_rig_response(&rsp, last, cause);
	ggsn_rig_inject(peer, &rsp);
}

static void assert_state(const char *state, const char *reason)
{
	json_t *item;

	assert_null(ggsn_rig_next());
	item = json_array_get(rig_ask("static show", "'address':'" DEVICE "'"),
			      0);
	assert_string_equal(json_string_value(json_object_get(item, "state")),
			    state);
	assert_string_equal(
		json_string_value(json_object_get(item, "reason")) ?: "",
		reason);
}

static void note_present(const char *sgsn)
{
	struct gtp_msg msg = { .type = GTP_PRESENT_REQ };

	gtp_set(&msg, imsi, ggsn_rig_imsi(1));
	gtp_set(&msg, addr_control, rig_addr(sgsn));
	ggsn_rig_inject(HLR, &msg);
	expect(GTP_PRESENT_RSP, HLR);
}

static void page(void)
{
	send_packet();
	hlr_says(SGSN, -1, -1);
	peer_says(GTP_NOTIFY_REQ, SGSN, GTP_CAUSE_ACCEPTED);
}

static void activate(uint32_t teid)
{
	struct gtp_msg msg;

	ggsn_rig_create(&msg, 1, SGSN);
	msg.teid = teid;
	ggsn_rig_inject(SGSN, &msg);
	expect(GTP_CREATE_RSP, SGSN);
	assert_int_equal(last->msg.cause, GTP_CAUSE_ACCEPTED);
}

static void a_packet_leads_to_a_session(void **state)
{
	start(WITH_HLR APN);
	page();
	assert_string_equal(last->msg.apn, "internet");
	send_packet();
	assert_state("paging", "");
	activate(last->msg.teid_control);
	assert_state("active", "");
	assert_int_equal(fake_kernel_find(last->msg.teid_data)->msg.flags, 0);
	assert_contains(rig_text(rig_ask("session show", "%s", "")),
			"'network_requested':true");
}

static void the_mobiles_own_activation_ends_the_procedure(void **state)
{
	start(WITH_HLR APN);
	send_packet();
	expect(GTP_ROUTEING_REQ, HLR);
	activate(0);
	loop_advance(60000);
	assert_state("active", "");
}

static void only_no_paging_response_lets_it_go_on(void **state)
{
	start(WITH_HLR "sgsn-lifetime = 0\nrequest-backoff = 0\n" APN);
	for (int reason = 0; reason <= GTP_ABSENT_UNIDENTIFIED; reason++) {
		send_packet();
		hlr_says(SGSN, reason, -1);
		if (reason == GTP_ABSENT_NO_PAGING ||
		    reason == GTP_ABSENT_NO_PAGING_MSC)
			peer_says(GTP_NOTIFY_REQ, SGSN, GTP_CAUSE_NO_RESOURCES);
		else
			assert_state("unreachable",
				     gtp_absent_reason_name(reason));
		note_present(SGSN);
		assert_state("idle", "");
		loop_advance(1000);
	}
}

static void a_map_error_is_a_back_off(void **state)
{
	const char *reason = gtp_map_cause_name(GTP_MAP_UNKNOWN_SUBSCRIBER);

	start(WITH_HLR APN);
	send_packet();
	hlr_says(NULL, -1, GTP_MAP_UNKNOWN_SUBSCRIBER);
	loop_advance(29999);
	send_packet();
	assert_state("backoff", reason);
	loop_advance(1);
	assert_state("idle", reason);
	page();
}

static void protection_follows_a_new_sgsn_and_then_reports(void **state)
{
	start(WITH_HLR APN);
	send_packet();
	hlr_says(SGSN, -1, -1);
	peer_says(GTP_NOTIFY_REQ, SGSN, GTP_CAUSE_IMSI_UNKNOWN);
	hlr_says(SGSN_B, -1, -1);
	peer_says(GTP_NOTIFY_REQ, SGSN_B, GTP_CAUSE_IMSI_UNKNOWN);
	hlr_says(SGSN_B, -1, -1);
	peer_says(GTP_FAILURE_REQ, HLR, GTP_CAUSE_ACCEPTED);
	loop_advance(3599000);
	assert_state("unreachable", gtp_cause_name(GTP_CAUSE_IMSI_UNKNOWN));
	loop_advance(1000);
	page();
}

static void find_detached(void)
{
	send_packet();
	hlr_says(SGSN, -1, -1);
	peer_says(GTP_NOTIFY_REQ, SGSN, GTP_CAUSE_MS_DETACHED);
}

static void a_report_that_the_hlr_has_not_taken_is_a_back_off(void **state)
{
	const char *reason = gtp_cause_name(GTP_CAUSE_MS_DETACHED);

	start(WITH_HLR "n3 = 1\nt3 = 1s\n" APN);
	find_detached();
	expect(GTP_FAILURE_REQ, HLR);
	assert_state("unreachable", reason);
	loop_advance(1000);
	assert_state("backoff", reason);
	loop_advance(30000);
	find_detached();
	peer_says(GTP_FAILURE_REQ, HLR, GTP_CAUSE_NO_RESOURCES);
	assert_state("backoff", reason);
}

static void no_report_is_repeated_after_the_mobiles_return(void **state)
{
	start(WITH_HLR APN);
	find_detached();
	expect(GTP_FAILURE_REQ, HLR);
	note_present(SGSN_B);
	loop_advance(20000);
	assert_state("idle", "");
	send_packet();
	expect(GTP_NOTIFY_REQ, SGSN_B);
}

static void a_remembered_sgsn_spares_the_hlr_for_its_lifetime(void **state)
{
	start(WITH_HLR APN);
	note_present(SGSN_B);
	send_packet();
	peer_says(GTP_NOTIFY_REQ, SGSN_B, GTP_CAUSE_MS_DETACHED);
	hlr_says(SGSN, -1, -1);
	peer_says(GTP_NOTIFY_REQ, SGSN, GTP_CAUSE_MS_DETACHED);
	peer_says(GTP_FAILURE_REQ, HLR, GTP_CAUSE_ACCEPTED);
	assert_state("unreachable", gtp_cause_name(GTP_CAUSE_MS_DETACHED));
	note_present(SGSN_B);
	loop_advance(600000);
	page();
}

static void a_reject_counts_only_with_the_notifications_teid(void **state)
{
	struct gtp_msg notification, msg;

	start(WITH_HLR APN);
	page();
	notification = last->msg;
	for (int wrong = 1; wrong >= 0; wrong--) {
		msg = (struct gtp_msg){ .type = GTP_NOTIFY_REJECT_REQ,
					.teid = notification.teid_control ^
						wrong };
		gtp_set(&msg, cause, GTP_CAUSE_MS_REFUSES_REQ);
		gtp_set(&msg, teid_control, 77);
		gtp_set(&msg, eua, notification.eua);
		gtp_set_apn(&msg, "Internet");
		ggsn_rig_inject(SGSN, &msg);
		expect(GTP_NOTIFY_REJECT_RSP, SGSN);
		assert_int_equal(last->msg.teid, 77);
		assert_state(wrong ? "paging" : "backoff",
			     wrong ? "" : gtp_cause_name(GTP_CAUSE_MS_REFUSES));
	}
}

static void silence_at_any_stage_is_a_back_off(void **state)
{
	start(WITH_HLR "n3 = 1\nt3 = 1s\n" APN);
	send_packet();
	expect(GTP_ROUTEING_REQ, HLR);
	loop_advance(1000);
	assert_state("backoff", "hlr-not-responding");
	loop_advance(30000);
	send_packet();
	hlr_says(SGSN, -1, -1);
	expect(GTP_NOTIFY_REQ, SGSN);
	loop_advance(1000);
	assert_state("backoff", "sgsn-not-responding");
	loop_advance(30000);
	page();
	loop_advance(40000);
	assert_state("backoff", "no-activation");
}

static void a_reload_keeps_the_procedure(void **state)
{
	static const char conf[] = GGSN_RIG_CONF APN "notify-sgsn = " SGSN "\n";
	struct gtp_msg rsp;

	start(conf);
	send_packet();
	expect(GTP_NOTIFY_REQ, SGSN);
	assert_int_equal(roles_reload(rig_parse(conf, &rig_error), &rig_error),
			 0);
	ggsn_rig_response(&rsp, last, GTP_CAUSE_MS_DETACHED);
	ggsn_rig_inject(SGSN, &rsp);
	assert_state("backoff", gtp_cause_name(GTP_CAUSE_MS_DETACHED));
}

static void a_scan_is_held_to_the_rate_and_the_queue(void **state)
{
	const unsigned int devices = 100000;
	unsigned int enquiries = 0;
	size_t memory;

	start_with(WITH_HLR "request-rate = 10\nt3 = 20s\n" APN, devices);
	memory = __sanitizer_get_current_allocated_bytes();
	for (unsigned int i = devices; i; i--) {
		ggsn_rig_event(GSN_EVENT_WAKE, 0, device(i));
		if (i % 64 == 1)
			loop_advance(0);
	}
	assert_in_range(__sanitizer_get_current_allocated_bytes(), 0,
			memory + 64 * 1024);
	assert_int_equal(
		json_array_size(rig_ask("static show", "'state':'queued'")),
		100);
	loop_advance(5000);
	while (ggsn_rig_next())
		enquiries++;
	assert_in_range(enquiries, 48, 52);
	assert_state("idle", "request-rate");
	activate(0);
}

static void an_answer_of_no_use_is_a_back_off(void **state)
{
	start(WITH_HLR APN);
	send_packet();
	peer_says(GTP_ROUTEING_REQ, HLR, GTP_CAUSE_NO_RESOURCES);
	assert_state("backoff", gtp_cause_name(GTP_CAUSE_NO_RESOURCES));
	loop_advance(30000);
	send_packet();
	hlr_says("2001:db8::2", -1, -1);
	assert_state("backoff", "sgsn-address-unusable");
	loop_advance(30000);
	send_packet();
	hlr_says(NULL, -1, -1);
	expect(GTP_FAILURE_REQ, HLR);
}

static int reset(void **state)
{
	ggsn_rig_reset();
	loop_advance(60000);
	return 0;
}

static void calls_under_way_are_bounded(void **state)
{
	const unsigned int devices = 65536 + 1;
	struct gtp_msg rsp;

	start_with(GGSN_RIG_CONF
		   "request-rate = 10000\nrequest-timeout = 5m\n" APN
		   "notify-sgsn = " SGSN "\n",
		   devices);
	for (unsigned int i = devices; i; i--) {
		ggsn_rig_event(GSN_EVENT_WAKE, 0, device(i));
		if (i % 32 != 1)
			continue;
		loop_advance(4);
		while ((last = ggsn_rig_next())) {
			ggsn_rig_response(&rsp, last, GTP_CAUSE_ACCEPTED);
			ggsn_rig_inject(SGSN, &rsp);
		}
	}
	loop_advance(1000);
	assert_state("queued", "");
	loop_advance(292000);
	expect(GTP_NOTIFY_REQ, SGSN);
}

static void the_same_sgsn_is_not_asked_twice(void **state)
{
	start(WITH_HLR "n3 = 1\nt3 = 1s\n" APN);
	note_present(SGSN);
	send_packet();
	expect(GTP_NOTIFY_REQ, SGSN);
	loop_advance(1000);
	hlr_says(SGSN, -1, -1);
	assert_state("backoff", "sgsn-not-responding");
}

static void the_configured_sgsn_follows_a_remembered_one(void **state)
{
	start(WITH_HLR APN "notify-sgsn = " SGSN "\n");
	note_present(SGSN_B);
	send_packet();
	peer_says(GTP_NOTIFY_REQ, SGSN_B, GTP_CAUSE_IMSI_UNKNOWN);
	expect(GTP_NOTIFY_REQ, SGSN);
}

static void a_reload_without_the_address_ends_its_call(void **state)
{
	start(WITH_HLR APN);
	send_packet();
	expect(GTP_ROUTEING_REQ, HLR);
	ggsn_rig_write("devices.csv", "001010000000002,10.46.0.2\n");
	assert_int_equal(roles_reload(rig_parse(WITH_HLR APN, &rig_error),
				      &rig_error),
			 0);
	loop_advance(60000);
	assert_null(ggsn_rig_next());
}

#define TEST(name) cmocka_unit_test_teardown(name, reset)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(a_packet_leads_to_a_session),
		TEST(the_mobiles_own_activation_ends_the_procedure),
		TEST(only_no_paging_response_lets_it_go_on),
		TEST(a_map_error_is_a_back_off),
		TEST(protection_follows_a_new_sgsn_and_then_reports),
		TEST(a_report_that_the_hlr_has_not_taken_is_a_back_off),
		TEST(no_report_is_repeated_after_the_mobiles_return),
		TEST(a_remembered_sgsn_spares_the_hlr_for_its_lifetime),
		TEST(a_reject_counts_only_with_the_notifications_teid),
		TEST(silence_at_any_stage_is_a_back_off),
		TEST(a_reload_keeps_the_procedure),
		TEST(a_scan_is_held_to_the_rate_and_the_queue),
		TEST(an_answer_of_no_use_is_a_back_off),
		TEST(calls_under_way_are_bounded),
		TEST(the_same_sgsn_is_not_asked_twice),
		TEST(the_configured_sgsn_follows_a_remembered_one),
		TEST(a_reload_without_the_address_ends_its_call),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
