// SPDX-License-Identifier: GPL-2.0-or-later
/* Session management messages, and the error rules of TS 24.008 8. */
#include "support/assert_octets.h"

#define ACTIVATE "0a41 05 03 030b921f 020121 "

static struct sm_msg msg;

static int decode(const char *hex, enum sm_node node)
{
	struct octets in = sample_hex(hex);

	return sm_decode(&msg, in.data, in.len, node);
}

static void a_secondary_request_has_these_octets(void **state)
{
	uint8_t buf[SM_MAX_LEN];
	struct sm_msg req;

	sm_init(&req, SM_SECONDARY_REQ, (struct sm_ti){ .value = 9 });
	req.nsapi = 6;
	req.llc_sapi = 3;
	req.qos = (struct qos){ .len = 3, .peak = 9 };
	req.linked_ti = (struct sm_ti){ .value = 7, .flag = true };
	sm_set(&req, tft, sample_hex("21 11 0a 02 3011"));
	sm_set(&req, drx, 0x0a04);
	assert_octets(
		buf, sm_encode(&req, buf, sizeof(buf)),
		"7a89 4d 06 03 03009000 02f087 360621110a023011 6f020a04");
}

static void half_octets(void **state)
{
	uint8_t buf[SM_MAX_LEN];

	assert_int_equal(decode("9a46 24 91", SM_AT_MS), 0);
	assert_true(msg.teardown && msg.ti.flag);
	assert_int_equal(msg.ti.value, 1);
	assert_int_equal(decode("8a4b 3205 82", SM_AT_MS), 0);
	assert_int_equal(msg.llc_sapi, 5);
	assert_int_equal(msg.radio_priority, 2);
	assert_octets(buf, sm_encode(&msg, buf, sizeof(buf)), "8a4b 3205 82");
}

#define SAME(member)               \
	if (sm_has(&sent, member)) \
	assert_memory_equal(&sent.member, &msg.member, sizeof(msg.member))

static void every_message_round_trips(void **state)
{
	uint8_t first[SM_MAX_LEN], second[SM_MAX_LEN];
	struct sm_msg sent;

	for (int i = 0; i < ROUNDS; i++) {
		enum sm_node to = sample_sm(&sent);
		int len = sm_encode(&sent, first, sizeof(first));

		assert_int_equal(sm_decode(&msg, first, len, to), 0);
		assert_int_equal(msg.present, sent.present);
		assert_memory_equal(&msg.ti, &sent.ti, sizeof(msg.ti));
		SAME(cause);
		SAME(nsapi);
		SAME(radio_priority);
		SAME(pfi);
		SAME(drx);
		SAME(linked_ti);
		SAME(qos);
		SAME(addr);
		SAME(apn);
		assert_int_equal(sm_encode(&msg, second, len), len);
		assert_memory_equal(first, second, len);
		assert_int_equal(sm_encode(&msg, second, sample_below(len)),
				 -EMSGSIZE);
	}
}

static void what_has_no_type_is_discarded(void **state)
{
	assert_int_equal(decode("", SM_AT_MS), SM_DISCARD);
	assert_int_equal(decode("0a", SM_AT_MS), SM_DISCARD);
	assert_int_equal(decode("7a89", SM_AT_MS), SM_DISCARD);
	assert_int_equal(decode("7a0947", SM_AT_MS), SM_DISCARD);
	assert_int_equal(decode("0847", SM_AT_MS), SM_DISCARD);
}

static void unknown_types_get_cause_97(void **state)
{
	assert_int_equal(decode("2a50", SM_AT_MS), SM_CAUSE_UNKNOWN_TYPE);
	assert_int_equal(msg.ti.value, 2);
	assert_int_equal(decode("0a01", SM_AT_MS), SM_CAUSE_UNKNOWN_TYPE);
	assert_int_equal(decode(ACTIVATE, SM_AT_MS), SM_CAUSE_UNKNOWN_TYPE);
}

static void faulty_mandatory_elements_get_cause_96(void **state)
{
	static const char *const bad[] = {
		"0a41 04 03 030b921f 020121",
		"0a41 05 03 020b92 020121",
		"0a41 05 03 030b921f",
		"0a41 05 03 030b921f 03012100",
		"0a41 05 03 030b921f 020121 050100",
		NULL,
	};

	for (const char *const *hex = bad; *hex; hex++)
		assert_int_equal(decode(*hex, SM_AT_NETWORK),
				 SM_CAUSE_INVALID_MANDATORY);
}

static void optional_elements_never_fail_a_message(void **state)
{
	assert_int_equal(decode(ACTIVATE
				"a1 5c0100 7b000180 28020161 28020162 270580",
				SM_AT_NETWORK),
			 0);
	assert_string_equal(msg.apn, "a");
	assert_false(sm_has(&msg, pco));
	assert_int_equal(decode(ACTIVATE "28020561 6f0100", SM_AT_NETWORK), 0);
	assert_false(sm_has(&msg, apn) || sm_has(&msg, drx));
}

/* TS 24.008 10.5.6.4 */
static void pdp_types_as_in_10_5_6_4(void **state)
{
	assert_int_equal(decode("0a44 060122 0a2d0002", SM_AT_MS), 0);
	assert_int_equal(msg.addr.type, PDP_TYPE_IPV4);
	assert_true(msg.addr.has_v4);
	assert_int_equal(decode("0a41 05 03 030b921f 020f00", SM_AT_NETWORK),
			 0);
	assert_int_equal(msg.addr.type, PDP_TYPE_EMPTY);
	assert_int_equal(decode("0a41 05 03 030b921f 020521", SM_AT_NETWORK),
			 0);
	assert_int_equal(msg.addr.type, PDP_TYPE_UNKNOWN);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_secondary_request_has_these_octets),
		cmocka_unit_test(half_octets),
		cmocka_unit_test(every_message_round_trips),
		cmocka_unit_test(what_has_no_type_is_discarded),
		cmocka_unit_test(unknown_types_get_cause_97),
		cmocka_unit_test(faulty_mandatory_elements_get_cause_96),
		cmocka_unit_test(optional_elements_never_fail_a_message),
		cmocka_unit_test(pdp_types_as_in_10_5_6_4),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
