// SPDX-License-Identifier: GPL-2.0-or-later
/* The GTP-C endpoint against a scripted peer, on the simulated clock. */
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "core/control/metrics.h"
#include "core/control/trace.h"
#include "core/gtpc/internal.h"
#include "support/rig.h"

#define IMSI "001010000000001"
#define PORT 40000

static struct gtpc *gtpc;
static struct ip_addr us, them;
static struct gtpc_conf settings;

static struct world {
	/* What has been sent, and the last of it. */
	unsigned int sent;
	struct gtp_msg msg;
	uint8_t data[GTP_MAX_LEN];
	uint16_t port;
	/* What the role has been told. */
	unsigned int served, done, restarted, dead;
	int cause;
	bool defer;
	struct gtpc_request *held;
	struct gtpc_txn *cancel;
} w;

static bool tap(const struct ip_addr *from, const struct ip_addr *to,
		uint16_t port, const uint8_t *data, size_t len)
{
	w.sent++;
	w.port = port;
	memcpy(w.data, data, len);
	gtp_decode(&w.msg, w.data, len, GTP_AT_GGSN | GTP_AT_SGSN | GTP_AT_HLR);
	return true;
}

/* Each answer differs from the last, by its TEID. */
static void serve(struct gtpc_request *req, const struct gtp_msg *msg)
{
	w.served++;
	gtpc_trace(req, rig_digits(IMSI));
	if (w.defer)
		w.held = req;
	else
		gtpc_reject(req, w.served, GTP_CAUSE_ACCEPTED);
}

static void lost(struct gtpc_peer *peer, enum gtpc_loss why)
{
	++*(why == GTPC_PEER_DEAD ? &w.dead : &w.restarted);
	gtpc_cancel(w.cancel);
}

static void done(void *data, const struct gtp_msg *rsp)
{
	w.done++;
	w.cause = rsp ? rsp->cause : -1;
}

static const struct gtpc_ops ops = { "ggsn", GTP_AT_GGSN, serve,
				     .peer_lost = lost };
static const struct conf_section section = { .name = "test" };
static const struct role test_role = {
	.name = "test",
	.order = 1,
	.sections = (const struct conf_section *const[]){ &section, NULL },
};
ROLE_REGISTER(test_role);

static int setup(void **state)
{
	struct fault fault;

	w = (struct world){};
	us = rig_addr("192.0.2.1");
	them = rig_addr("192.0.2.2");
	settings = (struct gtpc_conf){
		.listen = { &us, 1 }, .t3_ms = 3000, .n3 = 3, .echo_ms = 60000
	};
	gtpc_simulate(tap);
	rig_start("trace-size = 4k\n[test]");
	gtpc = gtpc_open(&ops, &settings, 7, &fault);
	return !gtpc;
}

static int teardown(void **state)
{
	gtpc_close(gtpc);
	roles_stop();
	rig_clean();
	return 0;
}

static void inject_octets(const void *data, size_t len)
{
	gtpc_inject(&them, PORT, &us, data, len);
	loop_turn(false);
}

static void inject(const struct gtp_msg *msg)
{
	uint8_t data[GTP_MAX_LEN];

	inject_octets(data, gtp_encode(msg, data, sizeof(data)));
}

static struct gtp_msg *delete_request(uint16_t seq, uint32_t teid)
{
	static struct gtp_msg msg;

	gtp_init(&msg, GTP_DELETE_REQ, teid, seq);
	gtp_set(&msg, nsapi, 5);
	return &msg;
}

static struct gtpc_txn *ask(void)
{
	struct gtpc_txn *txn =
		gtpc_send(gtpc, &them, delete_request(0, 1), 0, done, NULL);

	loop_turn(false);
	return txn;
}

/* Answers what was sent last. */
static void answer(int cause, int recovery)
{
	struct gtp_msg rsp;

	gtp_init(&rsp, w.msg.type + 1, 0, w.msg.seq);
	if (cause)
		gtp_set(&rsp, cause, cause);
	if (recovery)
		gtp_set(&rsp, recovery, recovery);
	inject(&rsp);
}

static void assert_metric(const char *line)
{
	char *text = metrics_render();

	assert_contains(text, line);
	free(text);
}

static void a_repeated_request_gets_the_same_answer(void **state)
{
	inject(delete_request(1, 9));
	loop_advance(15000);
	inject(delete_request(1, 9));
	assert_int_equal(w.sent, 2);
	assert_int_equal(w.msg.teid, 1);
	assert_int_equal(w.msg.seq, 1);
	assert_int_equal(w.port, PORT);

	inject(delete_request(1, 10));
	assert_int_equal(w.served, 2);
	loop_advance(7000);
	inject(delete_request(1, 9));
	assert_int_equal(w.served, 3);
	assert_metric(
		"gsn_gtpc_retransmissions_total{role=\"ggsn\",direction=\"received\"} 1\n");
	assert_metric(
		"direction=\"sent\",type=\"delete-pdp-context-response\",cause=\"request-accepted\"} 3\n");
}

static void a_repetition_waits_for_the_deferred_answer(void **state)
{
	w.defer = true;
	inject(delete_request(1, 9));
	loop_advance(100000);
	inject(delete_request(1, 9));
	assert_int_equal(w.served, 1);
	assert_int_equal(w.sent, 0);
	gtpc_reject(w.held, 4, GTP_CAUSE_NON_EXISTENT);
	inject(delete_request(1, 9));
	assert_int_equal(w.sent, 2);
	assert_int_equal(w.msg.cause, GTP_CAUSE_NON_EXISTENT);

	inject(delete_request(2, 9));
	gtpc_ignore(w.held);
	inject(delete_request(2, 9));
	assert_int_equal(w.served, 3);
}

static void wrapped_sequence_numbers_are_new_requests(void **state)
{
	for (unsigned int i = 0; i < 140000; i++)
		inject(delete_request(i, 9));
	assert_int_equal(w.served, 140000);
}

static void overload_refuses_all_but_delete_and_echo(void **state)
{
	struct gtp_msg msg;

	w.defer = true;
	for (unsigned int i = 0; i < 33000; i++)
		inject(delete_request(i, 9));
	assert_int_equal(w.served, 33000);
	gtp_init(&msg, GTP_PRESENT_REQ, 0, 1);
	gtp_set(&msg, imsi, rig_digits(IMSI));
	gtp_set(&msg, addr_control, them);
	inject(&msg);
	assert_int_equal(w.msg.cause, GTP_CAUSE_NO_RESOURCES);
	gtp_init(&msg, GTP_ECHO_REQ, 0, 2);
	inject(&msg);
	assert_int_equal(w.msg.recovery, 7);
}

static void a_flood_is_remembered_only_so_far(void **state)
{
	for (unsigned int i = 0; i < 140000; i++)
		inject(delete_request(i, i + 1));
	assert_int_equal(w.served, 140000);
	assert_int_equal(gtpc->requests.count, 131072);
	loop_advance(21000);
	assert_int_equal(gtpc->requests.count, 0);
}

static void our_requests_and_peers_are_bounded(void **state)
{
	struct ip_addr addr = rig_addr("10.0.0.0");
	unsigned int count = 0;

	while (count < 100000 && ask())
		count++;
	assert_int_equal(count, 32768);
	answer(GTP_CAUSE_ACCEPTED, 0);
	assert_non_null(ask());

	for (count = 1; count < 100000 && gtpc_peer_get(gtpc, &addr); count++)
		addr.v4.s_addr = htonl(ntohl(addr.v4.s_addr) + 1);
	assert_int_equal(count, 65536);
	assert_non_null(gtpc_peer_get(gtpc, &them));
}

static void faulty_messages_never_reach_the_role(void **state)
{
	struct gtp_msg msg;

	gtp_init(&msg, GTP_DELETE_REQ, 1, 1);
	inject(&msg);
	assert_int_equal(w.msg.cause, GTP_CAUSE_IE_MISSING);
	inject_octets("\x40\x01\x00\x09\0\0\1\0\3\0\1\0\1", 13);
	assert_int_equal(w.msg.type, GTP_VERSION_NOT_SUPPORTED);
	inject_octets("\x36\x14\x00\x0a\0\0\0\1\0\2\0\xff\1\0\0\0\x14\5", 18);
	assert_int_equal(w.msg.type, GTP_SUPPORTED_EXT_HEADERS);
	assert_int_equal(w.port, GTP_C_PORT);
	assert_int_equal(w.sent, 4);

	inject_octets("\x40\x03\x00\x09\0\0\1\0\3\0\1\0\1", 13);
	inject_octets("\x32\x63\x00\x04\0\0\0\0\0\1\0\0", 12);
	inject_octets("\x32", 1);
	assert_int_equal(w.sent, 4);
	assert_int_equal(w.served, 0);
}

static void outsiders_get_a_bounded_rate_of_refusals(void **state)
{
	struct ip_prefix inside = { rig_addr("198.51.100.0"), 24 };

	settings.allow = (struct conf_list){ &inside, 1 };
	gtpc_reconfigure(gtpc, &settings);
	for (unsigned int ms = 0; ms < 2000; ms++) {
		loop_advance(!!ms);
		inject(delete_request(ms, 9));
	}
	assert_int_equal(w.served, 0);
	assert_int_equal(w.sent, 39);
	assert_int_equal(w.msg.cause, GTP_CAUSE_NOT_SUPPORTED);
	assert_metric("reason=\"not-allowed\"} 2000\n");
	them = rig_addr("198.51.100.9");
	inject(delete_request(1, 9));
	assert_int_equal(w.served, 1);
}

static void a_request_is_sent_n3_times(void **state)
{
	ask();
	loop_advance(8999);
	assert_int_equal(w.sent, 3);
	assert_int_equal(w.done, 0);
	loop_advance(1);
	assert_int_equal(w.cause, -1);
	answer(GTP_CAUSE_ACCEPTED, 0);
	assert_int_equal(w.done, 1);
	assert_metric("gsn_peer_up{role=\"ggsn\",peer=\"192.0.2.2\"} 0\n");
	assert_metric(
		"gsn_gtpc_timeouts_total{role=\"ggsn\",type=\"delete-pdp-context-request\"} 1\n");
	loop_advance(700000);
	assert_null(gtpc_peer_find(gtpc, &them));
}

static void only_the_right_response_ends_a_request(void **state)
{
	ask();
	them = rig_addr("192.0.2.3");
	answer(GTP_CAUSE_ACCEPTED, 0);
	them = rig_addr("192.0.2.2");
	w.msg.type = GTP_UPDATE_REQ;
	answer(GTP_CAUSE_ACCEPTED, 0);
	assert_int_equal(w.done, 0);
	w.msg.type = GTP_DELETE_REQ;
	answer(0, 0);
	assert_int_equal(w.cause, GTP_CAUSE_IE_MISSING);

	gtpc_cancel(ask());
	gtpc_send(gtpc, &them, delete_request(0, 1), 0, NULL, NULL);
	loop_advance(10000);
	assert_int_equal(w.sent, 5);
	assert_int_equal(w.done, 1);
	them = rig_addr("2001:db8::1");
	assert_null(ask());
}

static void echo_finds_a_restart_and_a_dead_path(void **state)
{
	gtpc_peer_recovery(gtpc_peer_get(gtpc, &them), 1);
	loop_advance(60000);
	assert_int_equal(w.msg.type, GTP_ECHO_REQ);
	answer(0, 1);
	loop_advance(60000);
	assert_int_equal(w.restarted, 0);
	answer(0, 2);
	assert_int_equal(w.restarted, 1);

	/* Its Echo is lost, but the peer is heard meanwhile. */
	loop_advance(61000);
	inject(delete_request(1, 9));
	loop_advance(67999);
	assert_int_equal(w.dead, 0);
	loop_advance(1);
	assert_int_equal(w.dead, 1);
	assert_contains(rig_text(rig_ask("peer show", "'address':'192.0.2.2'")),
			"'state':'down','contexts':1,'recovery':2");
}

static void a_silent_request_is_checked_by_echo(void **state)
{
	gtpc_peer_get(gtpc, &them);
	ask();
	loop_advance(9000);
	assert_int_equal(w.msg.type, GTP_ECHO_REQ);
	answer(0, 1);
	loop_advance(30000);
	assert_int_equal(w.dead, 0);
	assert_contains(rig_text(rig_ask("peer show", " ")), "'state':'up'");
}

static void a_restart_may_cancel_the_request_that_told_of_it(void **state)
{
	struct gtp_msg echo;

	gtpc_peer_recovery(gtpc_peer_get(gtpc, &them), 1);
	gtp_init(&echo, GTP_ECHO_REQ, 0, 0);
	w.cancel = gtpc_send(gtpc, &them, &echo, 0, done, NULL);
	loop_turn(false);
	answer(0, 2);
	assert_int_equal(w.restarted, 1);
	assert_int_equal(w.done, 0);
	assert_int_equal(gtpc_outstanding(gtpc), 0);
}

static struct gtpc_peer *peer_at(uint8_t recovery)
{
	struct gtpc_peer *peer = gtpc_peer_get(gtpc, &them);

	gtpc_peer_recovery(peer, recovery);
	return peer;
}

static void hear(struct gtpc_peer *peer, uint8_t recovery)
{
	gtpc_peer_recovery(peer, recovery);
	loop_turn(false);
}

static void the_restart_counter_rolls_over(void **state)
{
	struct gtpc_peer *peer = peer_at(255);

	hear(peer, 0);
	hear(peer, 127);
	assert_int_equal(w.restarted, 2);
	assert_int_equal(w.sent, 0);
	hear(peer, 255);
	assert_int_equal(w.restarted, 2);
}

static void an_older_recovery_is_settled_by_echo(void **state)
{
	struct gtpc_peer *peer = peer_at(6);

	hear(peer, 5);
	hear(peer, 5);
	assert_int_equal(w.sent, 1);
	assert_int_equal(w.msg.type, GTP_ECHO_REQ);
	answer(0, 6);
	assert_int_equal(w.restarted, 0);
	assert_int_equal(peer->claimed, -1);

	/* The peer has lost its counter. */
	hear(peer, 1);
	answer(0, 1);
	assert_int_equal(w.restarted, 1);
	/* What it sent before that has the higher value. */
	hear(peer, 6);
	answer(0, 1);
	assert_int_equal(w.restarted, 1);
	assert_int_equal(peer->recovery, 1);
}

static void a_late_echo_response_settles_nothing(void **state)
{
	struct gtpc_peer *peer = peer_at(5);

	loop_advance(60000);
	assert_int_equal(w.msg.type, GTP_ECHO_REQ);
	hear(peer, 6);
	answer(0, 5);
	assert_int_equal(w.restarted, 1);
	assert_int_equal(peer->recovery, 6);
}

static void a_peer_without_echo_is_believed_if_it_insists(void **state)
{
	struct gtpc_peer *peer = peer_at(6);

	settings.echo_ms = 0;
	gtpc_reconfigure(gtpc, &settings);
	hear(peer, 1);
	loop_advance(60000);
	assert_int_equal(w.restarted + w.dead, 0);
	hear(peer, 1);
	assert_int_equal(w.restarted, 1);
}

static void a_new_recovery_value_is_announced(void **state)
{
	gtpc_peer_recovery(gtpc_peer_get(gtpc, &them), 7);
	gtpc_set_recovery(gtpc, 8);
	loop_turn(false);
	inject(&w.msg);
	assert_int_equal(w.restarted, 1);
	assert_int_equal(w.msg.recovery, 8);
}

static void every_peer_is_listed_once(void **state)
{
	for (uint32_t i = 0; i < 5000; i++) {
		them.v4.s_addr = htonl(0x0a000001 + i);
		gtpc_peer_get(gtpc, &them);
	}
	assert_int_equal(json_array_size(rig_ask("peer show", " ")), 5000);
	assert_int_equal(json_array_size(rig_ask("peer show", "'role':'sgsn'")),
			 0);
}

static void only_the_hlr_shares_an_address(void **state)
{
	const struct gtpc_ops sgsn = { "sgsn", GTP_AT_SGSN, .request = serve },
			      hlr = { "hlr", GTP_AT_HLR, .request = serve };
	struct gtpc *other;
	struct fault fault;
	struct gtp_msg msg;

	assert_null(gtpc_open(&sgsn, &settings, 0, &fault));
	assert_contains(fault.text, "[ggsn] already listens on 192.0.2.1");
	gtp_init(&msg, GTP_FAILURE_REQ, 0, 1);
	gtp_set(&msg, imsi, rig_digits(IMSI));
	inject(&msg);
	assert_int_equal(w.served, 0);
	other = gtpc_open(&hlr, &settings, 0, &fault);
	inject(&msg);
	assert_int_equal(w.msg.type, GTP_FAILURE_RSP);
	gtpc_close(other);
}

static void a_trace_has_both_directions_and_a_limit(void **state)
{
	struct fault fault;
	struct stat st;

	inject(delete_request(1, 9));
	assert_asks("trace start", "'imsi':'" IMSI "'");
	inject(delete_request(2, 9));
	inject(delete_request(2, 9));
	assert_contains(rig_text(rig_ask("trace show", " ")),
			"'messages':4,'missed':0,'bytes':256");
	for (unsigned int i = 0; i < 100; i++)
		inject(delete_request(10 + i, 9));
	assert_int_equal(stat(rig_path("state/trace/" IMSI ".pcap"), &st), 0);
	assert_in_range(st.st_size, 4096, 4200);
	assert_int_equal(st.st_mode & 0777, 0600);

	assert_int_equal(
		trace_start(rig_digits(IMSI), TRACE_NETWORK, 9, &fault), 0);
	trace_stop(rig_digits(IMSI), TRACE_NETWORK);
	assert_asks("trace stop", "'imsi':'" IMSI "'");
	assert_refused("not traced", "trace stop", "'imsi':'" IMSI "'");
}

static void peers_cannot_fill_the_disk_with_traces(void **state)
{
	uint64_t imsi = rig_digits(IMSI);
	unsigned int count = 0;
	struct fault fault;

	for (; count < 1000 && !trace_start(imsi, TRACE_NETWORK, 1, &fault);
	     count++) {
		trace_stop(imsi, TRACE_NETWORK);
		digits_add(&imsi, 1);
	}
	assert_int_equal(count, 256);
	assert_int_equal(trace_start(imsi, TRACE_OPERATOR, 0, &fault), 0);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, setup, teardown)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(a_repeated_request_gets_the_same_answer),
		TEST(a_repetition_waits_for_the_deferred_answer),
		TEST(wrapped_sequence_numbers_are_new_requests),
		TEST(overload_refuses_all_but_delete_and_echo),
		TEST(a_flood_is_remembered_only_so_far),
		TEST(our_requests_and_peers_are_bounded),
		TEST(faulty_messages_never_reach_the_role),
		TEST(outsiders_get_a_bounded_rate_of_refusals),
		TEST(a_request_is_sent_n3_times),
		TEST(only_the_right_response_ends_a_request),
		TEST(echo_finds_a_restart_and_a_dead_path),
		TEST(a_silent_request_is_checked_by_echo),
		TEST(a_restart_may_cancel_the_request_that_told_of_it),
		TEST(a_new_recovery_value_is_announced),
		TEST(the_restart_counter_rolls_over),
		TEST(an_older_recovery_is_settled_by_echo),
		TEST(a_late_echo_response_settles_nothing),
		TEST(a_peer_without_echo_is_believed_if_it_insists),
		TEST(every_peer_is_listed_once),
		TEST(only_the_hlr_shares_an_address),
		TEST(a_trace_has_both_directions_and_a_limit),
		TEST(peers_cannot_fill_the_disk_with_traces),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
