// SPDX-License-Identifier: GPL-2.0-or-later
/* Our ends of Gr, each against a scripted peer that errs, stalls or floods. */
#include <unistd.h>

#include "core/gr/gr.h"
#include "core/gr/gsup.h"
#include "support/no_listener.h"
#include "support/rig.h"
#include "support/sample.h"

#define IMSI "001010000000001"
#define ONE "'imsi':'" IMSI "'"
#define IMSI_IE " 0108 00010100000000f1 "
#define TYPE(name) OSMO_GSUP_MSGT_##name

static struct gsup_link peer;
static struct {
	unsigned int count[UINT8_MAX + 1];
	uint8_t type, cause;
} heard;

static struct gr *gr;
static struct subscription held;
static unsigned int withdrawals;
static int causes[2];

static void peer_ready(struct gsup_link *link)
{
}

static void peer_receive(struct gsup_link *link, const struct gsup_msg *msg)
{
	heard.type = msg->std.message_type;
	heard.cause = msg->std.cause;
	heard.count[heard.type]++;
}

static void peer_closed(struct gsup_link *link, const char *why)
{
}

static void peer_open(int fd)
{
	static const struct gsup_link_ops ops = { peer_ready, peer_receive,
						  peer_closed };

	memset(&heard, 0, sizeof(heard));
	assert_int_equal(gsup_link_open(&peer, fd, &ops), 0);
}

static void peer_queue(const char *hex)
{
	struct octets msg = sample_hex(hex);

	gsup_link_send(&peer, msg.data, msg.len);
}

static void exchange(const char *hex, uint8_t type, uint8_t cause)
{
	heard.type = heard.cause = 0;
	peer_queue(hex);
	loop_advance(0);
	assert_int_equal(heard.type, type);
	assert_int_equal(heard.cause, cause);
}

static int as_sgsn(void **state)
{
	int pair[2];

	rig_start("[hlr]\ngsup = 127.0.0.1\n");
	assert_asks("subscriber add", ONE ",'apn':'internet'");
	assert_int_equal(
		socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, pair), 0);
	gsup_local_server(pair[1]);
	peer = (struct gsup_link){ .sgsn.name = "script" };
	peer_open(pair[0]);
	return 0;
}

static struct subscription *find(uint64_t imsi)
{
	return imsi == held.imsi ? &held : NULL;
}

static void changed(struct subscription *now)
{
}

static void cancel(uint64_t imsi, bool withdrawn)
{
	withdrawals += withdrawn;
}

static void done(void *cause, const struct gr_result *result)
{
	*(int *)cause = result->cause;
}

static int as_hlr(void **state)
{
	static const struct gr_ops ops = { find, changed, cancel };

	loop_simulate();
	held = (struct subscription){ .imsi = rig_digits(IMSI) };
	causes[0] = causes[1] = -1;
	peer = (struct gsup_link){ .server = true };
	gsup_local_server = peer_open;
	gr = gr_open(&(struct gr_conf){}, &ops, &rig_error);
	loop_advance(0);
	return !gr_is_connected(gr);
}

static int teardown(void **state)
{
	gsup_link_close(&peer);
	gr_close(gr);
	gr = NULL;
	roles_stop();
	rig_clean();
	return 0;
}

static void an_sgsn_must_say_its_name_first(void **state)
{
	exchange("04" IMSI_IE, TYPE(UPDATE_LOCATION_ERROR), GMM_CAUSE_NET_FAIL);
	exchange("04" IMSI_IE, TYPE(INSERT_DATA_REQUEST), 0);
}

static void refused_data_fail_the_update(void **state)
{
	loop_advance(0);
	exchange("04" IMSI_IE, TYPE(INSERT_DATA_REQUEST), 0);
	exchange("11" IMSI_IE "020116", TYPE(UPDATE_LOCATION_ERROR),
		 GMM_CAUSE_NET_FAIL);
}

static void an_answer_counts_for_thirty_seconds(void **state)
{
	loop_advance(0);
	exchange("04" IMSI_IE, TYPE(INSERT_DATA_REQUEST), 0);
	loop_advance(10000);
	exchange("04" IMSI_IE, TYPE(INSERT_DATA_REQUEST), 0);
	loop_advance(20000);
	exchange("12" IMSI_IE, TYPE(UPDATE_LOCATION_RESULT), 0);
	exchange("12" IMSI_IE, 0, 0);
}

static void unanswered_requests_are_bounded(void **state)
{
	loop_advance(0);
	for (int i = 1; i <= 65536; i++) {
		peer_queue("04" IMSI_IE);
		if (i % 1024 == 0)
			loop_advance(0);
	}
	assert_int_equal(heard.count[TYPE(INSERT_DATA_REQUEST)], 65536);
	exchange("04" IMSI_IE, TYPE(UPDATE_LOCATION_ERROR),
		 GMM_CAUSE_CONGESTION);
	loop_advance(30000);
	exchange("04" IMSI_IE, TYPE(INSERT_DATA_REQUEST), 0);
}

static void an_hlr_that_does_not_read_is_dropped(void **state)
{
	struct octets one = sample_hex("000cee05 7c" IMSI_IE);
	static uint8_t block[15 * 1024];
	size_t sent = 0;

	for (size_t at = 0; at < sizeof(block); at += one.len)
		memcpy(block + at, one.data, one.len);
	loop_want(&peer.lfd, 0);
	while (gr_is_connected(gr) && sent < 32 << 20) {
		assert_int_equal(write(peer.lfd.fd, block, sizeof(block)),
				 sizeof(block));
		sent += sizeof(block);
		loop_advance(0);
	}
	/* Each request of 15 octets draws an error of 18. */
	assert_in_range(sent / 15 * 18, 16 << 20, 17 << 20);
}

static void an_hlrs_wrong_requests_change_nothing(void **state)
{
	static const char *const faults[] = { "0503 100100",
					      "0507 100101 13020b92", "e100",
					      "e20109" };

	exchange("10 0108 00010100000000f2", TYPE(INSERT_DATA_ERROR),
		 GMM_CAUSE_IMSI_UNKNOWN);
	exchange("14 0108 00010100000000f2", TYPE(DELETE_DATA_ERROR),
		 GMM_CAUSE_IMSI_UNKNOWN);
	exchange("04" IMSI_IE, TYPE(UPDATE_LOCATION_ERROR),
		 GMM_CAUSE_MSGT_NOTEXIST_NOTIMPL);
	exchange("06" IMSI_IE, 0, 0);
	for (size_t i = 0; i < ARRAY_SIZE(faults); i++) {
		char hex[80];

		sprintf(hex, "10" IMSI_IE "0803025155 %s e30101", faults[i]);
		exchange(hex, TYPE(INSERT_DATA_ERROR), GMM_CAUSE_COND_IE_ERR);
		assert_int_equal(held.msisdn + held.pdp_count, 0);
	}
}

static void records_beyond_ten_are_refused(void **state)
{
	for (int id = 1; id <= 11; id++) {
		char hex[80];

		sprintf(hex, "10" IMSI_IE "0503 1001%02x", id);
		if (id <= 10)
			exchange(hex, TYPE(INSERT_DATA_RESULT), 0);
		else
			exchange(hex, TYPE(INSERT_DATA_ERROR),
				 GMM_CAUSE_CONGESTION);
	}
	assert_int_equal(held.pdp_count, 10);
}

static void deletion_without_a_list_withdraws(void **state)
{
	exchange("14" IMSI_IE, TYPE(DELETE_DATA_RESULT), 0);
	assert_int_equal(withdrawals, 1);
}

static void a_cancelled_call_takes_its_own_answer(void **state)
{
	struct gr_call *first =
		gr_update_location(gr, held.imsi, done, &causes[0]);

	gr_update_location(gr, held.imsi, done, &causes[1]);
	gr_call_cancel(first);
	loop_advance(0);
	exchange("05" IMSI_IE "020102", 0, 0);
	exchange("06" IMSI_IE "0503 100107", 0, 0);
	assert_int_equal(causes[0], -1);
	assert_int_equal(causes[1], 0);
	assert_int_equal(held.pdp[0].id, 7);
}

#define AS_SGSN(name) cmocka_unit_test_setup_teardown(name, as_sgsn, teardown)
#define AS_HLR(name) cmocka_unit_test_setup_teardown(name, as_hlr, teardown)

int main(void)
{
	const struct CMUnitTest tests[] = {
		AS_SGSN(an_sgsn_must_say_its_name_first),
		AS_SGSN(refused_data_fail_the_update),
		AS_SGSN(an_answer_counts_for_thirty_seconds),
		AS_SGSN(unanswered_requests_are_bounded),
		AS_HLR(an_hlr_that_does_not_read_is_dropped),
		AS_HLR(an_hlrs_wrong_requests_change_nothing),
		AS_HLR(records_beyond_ten_are_refused),
		AS_HLR(deletion_without_a_list_withdraws),
		AS_HLR(a_cancelled_call_takes_its_own_answer),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
