// SPDX-License-Identifier: GPL-2.0-or-later
/* GTPv1-C: the coding, and the error rules of TS 29.060 11.1. */
#include "support/assert_octets.h"

#define IMSI "02 00010100000000f1 "
#define TEIDS "10 00000011 11 00000022 "
#define NSAPI "14 05 "
#define EUA "80 0002 f121 "
#define APN "83 0004 03696f74 "
#define ADDRESSES "85 0004 c0000202 85 0004 c0000203 "
#define QOS "87 0004 020b921f "
#define CREATE IMSI TEIDS NSAPI EUA APN ADDRESSES QOS

static struct gtp_msg msg;

static int decode_raw(const char *hex, unsigned int nodes)
{
	struct octets in = sample_hex(hex);

	return gtp_decode(&msg, in.data, in.len, nodes);
}

static int decode(uint8_t type, const char *elements, unsigned int nodes)
{
	static uint8_t buf[GTP_MAX_LEN] = { 0x32 };
	struct octets body = sample_hex(elements);

	buf[1] = type;
	put_be16(buf + 2, body.len + 4);
	memcpy(buf + GTP_HEADER_LEN, body.data, body.len);
	return gtp_decode(&msg, buf, GTP_HEADER_LEN + body.len, nodes);
}

static int create(const char *elements)
{
	return decode(GTP_CREATE_REQ, elements, GTP_AT_GGSN);
}

static void a_create_request_has_these_octets(void **state)
{
	uint8_t buf[GTP_MAX_LEN];
	struct gtp_msg req;

	gtp_init(&req, GTP_CREATE_REQ, 0, 0x1234);
	gtp_set(&req, qos,
		(struct qos){ .len = 3,
			      .arp = 2,
			      .delay_class = 1,
			      .reliability = 3,
			      .peak = 9,
			      .precedence = 2,
			      .mean = 31 });
	gtp_set(&req, nsapi, 5);
	gtp_set(&req, teid_control, 0x22);
	gtp_set(&req, teid_data, 0x11);
	gtp_set(&req, eua, (struct pdp_addr){ .type = PDP_TYPE_IPV4 });
	gtp_set_apn(&req, "iot");
	imsi_parse(&req.imsi, "001010000000001");
	ip_addr_parse(&req.addr_control, "192.0.2.2");
	ip_addr_parse(&req.addr_data, "192.0.2.3");
	req.present |= GTP_BIT(imsi) | GTP_BIT(addr_control) |
		       GTP_BIT(addr_data);

	assert_octets(buf, gtp_encode(&req, buf, sizeof(buf)),
		      "3210003a 00000000 12340000" CREATE);
}

#define SAME(member)                \
	if (gtp_has(&sent, member)) \
	assert_memory_equal(&sent.member, &msg.member, sizeof(msg.member))

static void every_message_round_trips(void **state)
{
	uint8_t first[GTP_MAX_LEN], second[GTP_MAX_LEN];
	struct gtp_msg sent;

	for (int i = 0; i < ROUNDS; i++) {
		enum gtp_node to = sample_gtp(&sent);
		int len = gtp_encode(&sent, first, sizeof(first));

		assert_int_equal(gtp_decode(&msg, first, len, to), 0);
		assert_int_equal(msg.present, sent.present);
		assert_int_equal(msg.teid, sent.teid);
		assert_int_equal(msg.seq, sent.seq);
		SAME(imsi);
		SAME(msisdn);
		SAME(imei);
		SAME(selection_mode);
		SAME(teardown);
		SAME(linked_nsapi);
		SAME(addr_data);
		SAME(qos);
		SAME(apn);
		assert_int_equal(gtp_encode(&msg, second, len), len);
		assert_memory_equal(first, second, len);
		assert_int_equal(gtp_encode(&msg, second, sample_below(len)),
				 -EMSGSIZE);
		assert_int_not_equal(
			gtp_decode(&msg, first, sample_below(len), to), 0);
	}
}

static void other_versions_are_told_so_once(void **state)
{
	assert_int_equal(decode_raw("40010004 00000100", GTP_AT_GGSN),
			 GTP_WRONG_VERSION);
	assert_int_equal(
		decode_raw("1e010000 00010000 ffffffff 0000000000000000",
			   GTP_AT_GGSN),
		GTP_WRONG_VERSION);
	assert_int_equal(decode_raw("40030004 00000100", GTP_AT_GGSN),
			 GTP_DISCARD);
	assert_int_equal(decode_raw("1e010000 00010000", GTP_AT_GGSN),
			 GTP_DISCARD);
}

static void unknown_and_unexpected_messages_are_discarded(void **state)
{
	assert_int_equal(decode(99, "", GTP_AT_GGSN), GTP_DISCARD);
	assert_int_equal(decode(4, "", GTP_AT_GGSN), GTP_DISCARD);
	assert_int_equal(decode(GTP_CREATE_REQ, CREATE, GTP_AT_SGSN),
			 GTP_DISCARD);
	assert_int_equal(decode_raw("22010004 00000000 00010000", GTP_AT_GGSN),
			 GTP_DISCARD);
	assert_string_equal(gtp_type_name(4), "unknown");
}

static void a_wrong_length_is_an_invalid_format(void **state)
{
	assert_int_equal(decode_raw("32100039 00000000 00070000" CREATE,
				    GTP_AT_GGSN),
			 GTP_CAUSE_INVALID_FORMAT);
	assert_int_equal(msg.teid_control, 0x22);
	assert_int_equal(msg.seq, 7);
	assert_int_equal(decode_raw("32150007 00000000 00070000 0180",
				    GTP_AT_GGSN),
			 GTP_DISCARD);
	assert_int_equal(create(CREATE "ff 0009 00"), GTP_CAUSE_INVALID_FORMAT);
}

static void elements_must_be_sorted(void **state)
{
	assert_int_equal(create(NSAPI IMSI TEIDS EUA APN ADDRESSES QOS),
			 GTP_CAUSE_INVALID_FORMAT);
	assert_int_equal(msg.teid_control, 0x22);
	/* The clauses of 11.1 apply in their order. */
	assert_int_equal(create(NSAPI IMSI TEIDS EUA APN ADDRESSES),
			 GTP_CAUSE_IE_MISSING);
	assert_int_equal(create(NSAPI IMSI TEIDS EUA APN ADDRESSES "87000102"),
			 GTP_CAUSE_IE_INCORRECT);
}

static void missing_elements_are_named(void **state)
{
	assert_int_equal(create(TEIDS NSAPI EUA ADDRESSES QOS),
			 GTP_CAUSE_IE_MISSING);
	assert_int_equal(create(IMSI TEIDS EUA ADDRESSES QOS),
			 GTP_CAUSE_IE_MISSING);
	assert_int_equal(create(IMSI TEIDS NSAPI ADDRESSES QOS),
			 GTP_CAUSE_IE_MISSING);
	assert_int_equal(create(IMSI TEIDS NSAPI EUA "85 0004 c0000202" QOS),
			 GTP_CAUSE_IE_MISSING);
	assert_int_equal(create(IMSI TEIDS NSAPI EUA ADDRESSES QOS), 0);
	assert_int_equal(create(TEIDS "1406" NSAPI ADDRESSES QOS), 0);
	assert_int_equal(msg.linked_nsapi, 5);
	assert_int_equal(decode(GTP_CREATE_RSP, "0180", GTP_AT_SGSN),
			 GTP_CAUSE_IE_MISSING);
	assert_int_equal(decode(GTP_CREATE_RSP, "01db", GTP_AT_SGSN), 0);
}

static void incorrect_elements_fail_only_if_mandatory(void **state)
{
	static const char *const bad[] = {
		"02 0001010000000af1" TEIDS NSAPI EUA APN ADDRESSES QOS,
		IMSI TEIDS NSAPI "80 0003 f12100" APN ADDRESSES QOS,
		IMSI TEIDS NSAPI EUA "83 0002 0569" ADDRESSES QOS,
		IMSI TEIDS NSAPI EUA APN "85 0003 c00002" ADDRESSES QOS,
		IMSI TEIDS NSAPI EUA APN "85 0004 e0000001" ADDRESSES QOS,
		IMSI TEIDS NSAPI EUA APN ADDRESSES "87 0003 020b92",
		NULL,
	};

	for (const char *const *elements = bad; *elements; elements++)
		assert_int_equal(create(*elements), GTP_CAUSE_IE_INCORRECT);
	assert_int_equal(create(CREATE "97 0000 9a 0001 00"), 0);
	assert_false(gtp_has(&msg, rat_type));
	assert_false(gtp_has(&msg, imei));
}

static void strangers_and_repeats_are_skipped(void **state)
{
	assert_int_equal(create(IMSI "04 01020304" TEIDS NSAPI EUA APN
				     "83 0002 0178" ADDRESSES QOS
				     "97 0003 020000 e5 0001 00 ee 0002 0100"),
			 0);
	assert_string_equal(msg.apn, "iot");
	assert_int_equal(msg.rat_type, 2);
	assert_int_equal(create(IMSI "0600" TEIDS NSAPI EUA APN ADDRESSES QOS),
			 GTP_CAUSE_INVALID_FORMAT);
}

static void extension_headers(void **state)
{
	assert_int_equal(decode_raw("3614000a 00000001 00010001 01ffff00 1405",
				    GTP_AT_GGSN),
			 0);
	assert_int_equal(msg.nsapi, 5);
	assert_int_equal(decode_raw("3614000a 00000001 000100c7 01ffff00 1405",
				    GTP_AT_GGSN),
			 GTP_CAUSE_UNKNOWN_EXT_HEADER);
	assert_int_equal(decode_raw("3614000a 00000001 00010001 00ffff00 1405",
				    GTP_AT_GGSN),
			 GTP_CAUSE_INVALID_FORMAT);
	assert_int_equal(
		decode(GTP_SUPPORTED_EXT_HEADERS, "8d 01 c0", GTP_AT_SGSN), 0);
	assert_int_equal(msg.ext_header_types.len, 1);
}

static void update_differs_by_direction(void **state)
{
	assert_int_equal(decode(GTP_UPDATE_REQ, NSAPI, GTP_AT_SGSN), 0);
	assert_int_equal(decode(GTP_UPDATE_REQ, NSAPI, GTP_AT_GGSN),
			 GTP_CAUSE_IE_MISSING);
	assert_int_equal(
		decode(GTP_UPDATE_RSP, "0180 850004c0000203", GTP_AT_GGSN), 0);
	assert_int_equal(msg.present, GTP_BIT(cause) | GTP_BIT(addr_data));
}

static void selection_mode_3_reads_as_2(void **state)
{
	assert_int_equal(create(IMSI "0fff" TEIDS NSAPI EUA ADDRESSES QOS), 0);
	assert_int_equal(msg.selection_mode, GTP_SELECTION_NETWORK);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_create_request_has_these_octets),
		cmocka_unit_test(every_message_round_trips),
		cmocka_unit_test(other_versions_are_told_so_once),
		cmocka_unit_test(unknown_and_unexpected_messages_are_discarded),
		cmocka_unit_test(a_wrong_length_is_an_invalid_format),
		cmocka_unit_test(elements_must_be_sorted),
		cmocka_unit_test(missing_elements_are_named),
		cmocka_unit_test(incorrect_elements_fail_only_if_mandatory),
		cmocka_unit_test(strangers_and_repeats_are_skipped),
		cmocka_unit_test(extension_headers),
		cmocka_unit_test(update_differs_by_direction),
		cmocka_unit_test(selection_mode_3_reads_as_2),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
