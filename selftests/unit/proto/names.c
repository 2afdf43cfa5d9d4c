// SPDX-License-Identifier: GPL-2.0-or-later
/* Addresses, digits, APNs and causes. */
#include <arpa/inet.h>
#include <stdio.h>

#include "support/assert_octets.h"

static struct ip_prefix prefix(const char *text)
{
	struct ip_prefix parsed;

	assert_int_equal(ip_prefix_parse(&parsed, text), 0);
	return parsed;
}

static void addresses_read_as_libc_writes_them(void **state)
{
	char ours[IP_STRLEN], theirs[IP_STRLEN];
	struct sockaddr_storage sa;
	struct ip_addr a, b;
	uint8_t octets[16];
	uint16_t port;

	for (int i = 0; i < ROUNDS; i++) {
		sample_fill(octets, sizeof(octets));
		ip_addr_from_octets(&a, octets, i % 2 ? 4 : 16);
		inet_ntop(a.family, octets, theirs, sizeof(theirs));
		assert_string_equal(ip_addr_format(&a, ours), theirs);
		assert_int_equal(ip_addr_parse(&b, ours), 0);
		assert_memory_equal(&a, &b, sizeof(a));

		ip_addr_to_sockaddr(&a, 2123, &sa);
		ip_addr_from_sockaddr(&b, &port, (struct sockaddr *)&sa);
		assert_true(ip_addr_equal(&a, &b));
		assert_int_equal(port, 2123);
	}
}

static void dotted_decimal_is_as_strict_as_libc(void **state)
{
	static const char *const parts[] = { "0",  "7", "25",  "255", "256",
					     "01", "",	"1.2", "1x",  " 1" };
	struct in_addr theirs;
	struct ip_addr ours;
	char text[IP_STRLEN];

	for (int i = 0; i < 10000; i++) {
		int valid;

		snprintf(text, sizeof(text), "%s.%s.%s.%s", parts[i % 10],
			 parts[i / 10 % 10], parts[i / 100 % 10],
			 parts[i / 1000]);
		valid = inet_pton(AF_INET, text, &theirs);
		assert_int_equal(!ip_addr_parse(&ours, text), valid);
		if (valid)
			assert_int_equal(ours.v4.s_addr, theirs.s_addr);
	}
}

static void bad_prefixes_are_refused(void **state)
{
	static const char *const bad[] = {
		"",
		"/8",
		"10.0.0.0/",
		"10.0.0.0/33",
		"10.0.0/8",
		"10.0.0.0/-1",
		"10.0.0.0/8x",
		"::/129",
		"2001:db8:::1",
		"10.0.0.0/ 8",
		"0000:0000:0000:0000:0000:0000:0000:0000:0000:0000:0000/1",
		NULL,
	};
	struct ip_prefix parsed;

	for (const char *const *text = bad; *text; text++)
		assert_int_equal(ip_prefix_parse(&parsed, *text), -EINVAL);
}

static void prefixes_contain_and_overlap(void **state)
{
	struct ip_prefix net = prefix("10.45.0.0/17"), all = prefix("::/0");
	struct ip_prefix in = prefix("10.45.127.255");
	struct ip_prefix out = prefix("10.45.128.1/17");
	char text[IP_STRLEN];

	assert_true(ip_prefix_contains(&net, &in.addr));
	assert_false(ip_prefix_contains(&net, &out.addr));
	assert_false(ip_prefix_contains(&all, &in.addr));
	assert_true(ip_prefix_overlaps(&in, &net));
	assert_false(ip_prefix_overlaps(&out, &net));
	assert_false(ip_prefix_is_network(&out));
	ip_prefix_clear_host(&out);
	assert_true(ip_prefix_is_network(&out));
	assert_string_equal(ip_prefix_format(&out, text), "10.45.128.0/17");
	assert_string_equal(ip_prefix_format(&in, text), "10.45.127.255/32");
}

static void masks_and_lengths_convert(void **state)
{
	uint8_t mask[16];

	for (unsigned int len = 0; len <= 128; len++) {
		ip_mask_from_len(mask, sizeof(mask), len);
		assert_int_equal(ip_mask_to_len(mask, sizeof(mask)), len);
	}
	assert_int_equal(ip_mask_to_len(sample_hex("ff00ff00").data, 4),
			 -EINVAL);
}

static void pdp_addresses_round_trip(void **state)
{
	uint8_t value[PDP_ADDR_MAX_LEN];
	struct pdp_addr a, b;

	for (int i = 0; i < ROUNDS; i++) {
		sample_pdp_addr(&a);
		assert_int_equal(pdp_addr_decode(&b, value,
						 pdp_addr_encode(&a, value)),
				 0);
		assert_true(pdp_addr_equal(&a, &b));
		assert_int_equal(pdp_type_parse(pdp_type_name(a.type)), a.type);
	}
}

static void a_pdp_address_must_suit_its_type(void **state)
{
	struct octets both =
		sample_hex("f18d 0a2d0002 20010db8000000000000000000000001");
	char text[PDP_ADDR_STRLEN];
	struct pdp_addr addr;

	assert_int_equal(pdp_addr_decode(&addr, both.data, both.len), 0);
	assert_string_equal(pdp_addr_format(&addr, text),
			    "10.45.0.2,2001:db8::1");
	assert_int_equal(pdp_addr_decode(&addr, both.data, 5), -EINVAL);
	assert_int_equal(pdp_addr_decode(&addr, both.data, 1), -EINVAL);
	assert_int_equal(pdp_addr_decode(&addr,
					 sample_hex("f157 0a2d0002").data, 6),
			 -EINVAL);
	assert_int_equal(pdp_addr_decode(&addr, sample_hex("f122").data, 2), 0);
	assert_int_equal(addr.type, PDP_TYPE_UNKNOWN);
}

static void digits_round_trip_and_sort_as_text(void **state)
{
	char a_text[DIGITS_STRLEN], b_text[DIGITS_STRLEN];
	uint8_t tbcd[DIGITS_TBCD_LEN];

	for (int i = 0; i < ROUNDS; i++) {
		uint64_t a = sample_digits(1, 16), b = sample_digits(1, 3), c;

		assert_int_equal(
			digits_from_tbcd(&c, tbcd, digits_to_tbcd(a, tbcd)), 0);
		assert_int_equal(c, a);
		assert_int_equal(strlen(digits_format(a, a_text)),
				 digits_count(a));
		digits_format(b, b_text);
		assert_int_equal(a < b, strcmp(a_text, b_text) < 0);
	}
}

static void an_imsi_keeps_its_zeros(void **state)
{
	uint8_t tbcd[DIGITS_TBCD_LEN];
	char text[DIGITS_STRLEN];
	uint64_t imsi;

	assert_int_equal(imsi_parse(&imsi, "001010000000999"), 0);
	assert_octets(tbcd, digits_to_tbcd(imsi, tbcd), "00010100000099f9");
	assert_int_equal(digits_add(&imsi, 1001), 0);
	assert_string_equal(digits_format(imsi, text), "001010000002000");
	assert_int_equal(digits_add(&imsi, 999000000000000), -ERANGE);
}

static void bad_digits_are_refused(void **state)
{
	uint64_t digits;

	assert_int_equal(imsi_parse(&digits, "00101"), -EINVAL);
	assert_int_equal(imsi_parse(&digits, "0010100000000001"), -EINVAL);
	assert_int_equal(imsi_parse(&digits, "1.0101E+12"), -EINVAL);
	assert_int_equal(imei_parse(&digits, "1234567890123"), -EINVAL);
	assert_int_equal(msisdn_parse(&digits, "+"), -EINVAL);
	assert_int_equal(msisdn_parse(&digits, "+15550100"), 0);
	for (unsigned int i = 0; i <= UINT8_MAX; i++) {
		const uint8_t tbcd[] = { i, 0x21 };

		assert_int_equal(!digits_from_tbcd(&digits, tbcd, 2),
				 i >> 4 <= 9 && (i & 15) <= 9);
	}
	assert_int_equal(digits_from_tbcd(&digits, sample_hex("ffff").data, 2),
			 -EINVAL);
}

static void plmns_of_both_lengths(void **state)
{
	uint8_t value[PLMN_LEN];
	char text[PLMN_STRLEN];
	struct plmn plmn;
	uint64_t imsi;

	imsi_parse(&imsi, "123456000000001");
	assert_int_equal(plmn_parse(&plmn, "123-45"), 0);
	plmn_encode(&plmn, value);
	assert_octets(value, PLMN_LEN, "21f354");
	assert_true(plmn_owns_imsi(&plmn, imsi));

	assert_int_equal(plmn_decode(&plmn, sample_hex("216340").data), 0);
	assert_string_equal(plmn_format(&plmn, text), "123046");
	assert_false(plmn_owns_imsi(&plmn, imsi));
	assert_int_equal(plmn_parse(&plmn, "123-4567"), -EINVAL);
	assert_int_equal(plmn_parse(&plmn, "123-"), -EINVAL);
}

static void apns_round_trip(void **state)
{
	char a[APN_STRLEN], b[APN_STRLEN];
	uint8_t value[APN_MAX_LEN];

	assert_octets(value, apn_encode("ab.c", value), "026162 0163");
	for (int i = 0; i < ROUNDS; i++) {
		sample_apn(a);
		assert_int_equal(apn_decode(b, value, apn_encode(a, value)), 0);
		assert_string_equal(a, b);
	}
	assert_int_equal(apn_encode("a..b", value), -EINVAL);
	assert_int_equal(apn_encode("a.", value), -EINVAL);
}

static void an_apn_from_the_network_is_plain_text(void **state)
{
	char apn[APN_STRLEN];

	assert_int_equal(
		apn_decode(apn, sample_hex("07 61 0a 2e 2f 22 00 ff").data, 8),
		0);
	assert_string_equal(apn, "a??????");
	assert_int_equal(apn_decode(apn, sample_hex("016100").data, 3), 0);
	assert_string_equal(apn, "a");
	assert_int_equal(apn_decode(apn, sample_hex("036162").data, 3),
			 -EINVAL);
	assert_int_equal(apn_decode(apn, sample_hex("000161").data, 3),
			 -EINVAL);
}

static void apns_match_whatever_case_and_operator(void **state)
{
	const char *full = "Internet.MNC001.mcc262.GPRS";
	char apn[APN_STRLEN];
	struct plmn plmn;

	assert_true(apn_match(full, "INTERNET"));
	assert_false(apn_match(full, "internet2"));
	assert_false(apn_match("internet.mnc01.mcc262.gprs", "internet"));
	assert_false(apn_operator("internet", &plmn));
	assert_true(apn_operator(full, &plmn));
	assert_int_equal(apn_qualify(apn, "IoT", &plmn), 0);
	assert_string_equal(apn, "iot.mnc001.mcc262.gprs");
	assert_string_equal(apn_ni(apn, full), "internet");
}

static void network_identifiers_follow_ts_23003(void **state)
{
	static const char *const bad[] = {
		"",
		"*",
		"a b",
		".a",
		"a.",
		"a..b",
		"a.GPRS",
		"Rac1",
		"sgsn",
		"abcdefghijklmnopqrstuvwxyzabcdefghijklmnopqrstuvwxyzabcdefghijk",
		NULL,
	};

	for (const char *const *ni = bad; *ni; ni++)
		assert_non_null(apn_ni_check(*ni));
	assert_null(apn_ni_check("m2m.Example-1.com"));
}

static void causes_map_as_annex_b_allows(void **state)
{
	static const uint8_t pairs[][2] = {
		{ 192, 43 },  { 193, 30 }, { 199, 26 }, { 200, 32 },
		{ 202, 30 },  { 204, 34 }, { 209, 29 }, { 211, 26 },
		{ 215, 41 },  { 216, 42 }, { 217, 44 }, { 218, 45 },
		{ 219, 27 },  { 220, 28 }, { 221, 46 }, { 222, 33 },
		{ 223, 112 }, { 228, 56 }, { 230, 60 },
	};

	for (size_t i = 0; i < sizeof(pairs) / sizeof(pairs[0]); i++)
		assert_int_equal(sm_cause_from_gtp(pairs[i][0]), pairs[i][1]);
	for (uint8_t cause = 41; cause <= 46; cause++)
		assert_int_equal(sm_cause_from_gtp(gtp_cause_from_sm(cause)),
				 cause);
	assert_int_equal(gtp_cause_from_sm(40), 197);
	assert_int_equal(sm_cause_from_gtp_accept(128, PDP_TYPE_IPV4), 0);
	assert_int_equal(sm_cause_from_gtp_accept(129, PDP_TYPE_IPV4), 50);
	assert_int_equal(sm_cause_from_gtp_accept(129, PDP_TYPE_IPV6), 51);
	assert_int_equal(sm_cause_from_gtp_accept(130, PDP_TYPE_IPV4), 52);
	assert_int_equal(sm_cause_from_gtp_delete(6), 39);
	assert_int_equal(sm_cause_from_gtp_delete(0), 36);
}

static void causes_have_names(void **state)
{
	assert_string_equal(gtp_cause_name(219), "missing-or-unknown-apn");
	assert_string_equal(gtp_cause_name(255), "unknown");
	assert_int_equal(sm_cause_parse(sm_cause_name(37)), 37);
	assert_int_equal(sm_cause_parse("26"), 26);
	assert_int_equal(sm_cause_parse("256"), -EINVAL);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(addresses_read_as_libc_writes_them),
		cmocka_unit_test(dotted_decimal_is_as_strict_as_libc),
		cmocka_unit_test(bad_prefixes_are_refused),
		cmocka_unit_test(prefixes_contain_and_overlap),
		cmocka_unit_test(masks_and_lengths_convert),
		cmocka_unit_test(pdp_addresses_round_trip),
		cmocka_unit_test(a_pdp_address_must_suit_its_type),
		cmocka_unit_test(digits_round_trip_and_sort_as_text),
		cmocka_unit_test(an_imsi_keeps_its_zeros),
		cmocka_unit_test(bad_digits_are_refused),
		cmocka_unit_test(plmns_of_both_lengths),
		cmocka_unit_test(apns_round_trip),
		cmocka_unit_test(an_apn_from_the_network_is_plain_text),
		cmocka_unit_test(apns_match_whatever_case_and_operator),
		cmocka_unit_test(network_identifiers_follow_ts_23003),
		cmocka_unit_test(causes_map_as_annex_b_allows),
		cmocka_unit_test(causes_have_names),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
