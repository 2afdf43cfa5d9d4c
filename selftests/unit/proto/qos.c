// SPDX-License-Identifier: GPL-2.0-or-later
/* QoS: every release's coding, negotiation, and the text form. */
#include "support/assert_octets.h"

static char err[200], text[QOS_STRLEN];

static struct qos parsed(const char *words)
{
	struct qos qos = { 0 };

	assert_int_equal(qos_parse(&qos, words, err, sizeof(err)), 0);
	return qos;
}

static struct qos decoded(const char *hex)
{
	struct octets value = sample_hex(hex);
	struct qos qos;

	assert_int_equal(qos_decode(&qos, value.data, value.len), 0);
	return qos;
}

static const char *negotiated(struct qos qos, const char *limits)
{
	struct qos ceiling = parsed(limits);

	qos_negotiate(&qos, &ceiling);
	return qos_format_brief(&qos, text);
}

static void rates_at_the_ends_of_each_stretch(void **state)
{
	static const uint32_t rates[][4] = {
		{ 1, 1 },
		{ 63, 63 },
		{ 64, 64 },
		{ 568, 127 },
		{ 576, 128 },
		{ 8640, 254 },
		{ 8700, 254, 1 },
		{ 16000, 254, 74 },
		{ 17000, 254, 75 },
		{ 128000, 254, 186 },
		{ 130000, 254, 187 },
		{ 256000, 254, 250 },
		{ 260000, 254, 250, 1 },
		{ 500000, 254, 250, 61 },
		{ 510000, 254, 250, 62 },
		{ 1500000, 254, 250, 161 },
		{ 1600000, 254, 250, 162 },
		{ 10000000, 254, 250, 246 },
		{ QOS_RATE_ZERO, 255 },
	};
	uint8_t value[QOS_MAX_LEN];

	for (size_t i = 0; i < sizeof(rates) / sizeof(rates[0]); i++) {
		uint8_t want[QOS_MAX_LEN] = {
			[6] = rates[i][1], [12] = rates[i][2], [16] = rates[i][3]
		};
		struct qos qos = { .len = QOS_MAX_LEN,
				   .mbr_down = rates[i][0] };

		assert_int_equal(qos_encode(&qos, value), QOS_MAX_LEN);
		assert_memory_equal(value, want, QOS_MAX_LEN);
		qos_decode(&qos, want, QOS_MAX_LEN);
		assert_int_equal(qos.mbr_down, rates[i][0]);
	}
}

static void each_rate_has_its_own_octets(void **state)
{
	struct qos qos = decoded("000000 0000 fefe 0000 fefe 00 01020304");

	assert_int_equal(qos.mbr_down, 8700);
	assert_int_equal(qos.gbr_down, 8800);
	assert_int_equal(qos.mbr_up, 8900);
	assert_int_equal(qos.gbr_up, 9000);
	qos = decoded("000000 0000 fefe 0000 fefe 00 fafafafa 01020304");
	assert_int_equal(qos.mbr_down, 260000);
	assert_int_equal(qos.gbr_down, 264000);
	assert_int_equal(qos.mbr_up, 268000);
	assert_int_equal(qos.gbr_up, 272000);
}

static void profiles_round_trip(void **state)
{
	uint8_t value[QOS_MAX_LEN];
	struct qos a, b;

	for (int i = 0; i < ROUNDS; i++) {
		sample_qos(&a);
		assert_int_equal(qos_decode(&b, value, qos_encode(&a, value)),
				 0);
		assert_true(qos_equal(&a, &b));
	}
}

static void lengths(void **state)
{
	uint8_t value[QOS_MAX_LEN + 4] = { 0 };
	struct qos qos;

	assert_int_equal(qos_decode(&qos, value, 2), -EINVAL);
	qos_decode(&qos, value, 13);
	assert_int_equal(qos.len, 12);
	qos_decode(&qos, value, sizeof(value));
	assert_int_equal(qos.len, QOS_MAX_LEN);

	qos = parsed("mbr 8mbit");
	assert_int_equal(qos_encode(&qos, value), 12);
	qos = parsed("mbr-up 1mbit mbr-down 20mbit");
	assert_int_equal(qos_encode(&qos, value), 14);
	qos = parsed("mbr-up 20mbit mbr-down 1gbit");
	assert_int_equal(qos_encode(&qos, value), 18);
	qos = parsed("");
	assert_int_equal(qos_encode(&qos, value), QOS_MAX_LEN);
}

static void a_ceiling_lowers_and_never_raises(void **state)
{
	const char *ceiling =
		"class interactive thp 2 mbr-up 1mbit mbr-down 20mbit";

	assert_string_equal(
		negotiated(parsed("class conversational thp 1 mbr 50mbit"),
			   ceiling),
		"class interactive thp 2 arp 2 mbr-up 960kbit mbr-down 20mbit");
	assert_string_equal(
		negotiated(parsed("class background mbr 64kbit"), ceiling),
		"class background arp 2 mbr-up 64kbit mbr-down 64kbit");
	assert_string_equal(
		negotiated(parsed("length 11"), ceiling),
		"class interactive thp 2 arp 2 mbr-up 960kbit mbr-down 8640kbit");
	assert_string_equal(
		negotiated(parsed("class streaming mbr 1mbit gbr 512kbit"),
			   "mbr-up 64kbit"),
		"class streaming arp 2 mbr-up 64kbit mbr-down 960kbit gbr-up 64kbit gbr-down 512kbit");
}

static void release_97_has_one_rate(void **state)
{
	struct qos qos = decoded("0b921f");

	assert_string_equal(
		negotiated(qos, ""),
		"class interactive thp 1 mbr-up 2048kbit mbr-down 2048kbit");
	assert_string_equal(
		negotiated(qos,
			   "class background mbr-up 100kbit mbr-down 1mbit"),
		"class background mbr-up 64kbit mbr-down 64kbit");
	qos.mbr_down = 300;
	assert_string_equal(
		negotiated(qos, ""),
		"class interactive thp 1 mbr-up 256kbit mbr-down 256kbit");
}

static void negotiation_gives_a_stable_complete_profile(void **state)
{
	struct qos qos, ceiling, again;

	for (int i = 0; i < ROUNDS; i++) {
		sample_qos(&qos);
		ceiling = (struct qos){ .traffic_class = sample_below(5),
					.mbr_up = 8 + sample_below(300000),
					.mbr_down = 8 + sample_below(20000) };
		qos_negotiate(&qos, &ceiling);
		assert_true(qos_mbr_bps(&qos, QOS_UP) <=
			    ceiling.mbr_up * 1000ULL);
		assert_true(qos_mbr_bps(&qos, QOS_DOWN) <=
			    ceiling.mbr_down * 1000ULL);
		assert_true(qos_class(&qos) >= ceiling.traffic_class);
		assert_true(qos_mbr_bps(&qos, QOS_UP) ||
			    qos_blocks(&qos, QOS_UP));

		again = qos;
		qos_negotiate(&again, &ceiling);
		assert_true(qos_equal(&again, &qos));
		assert_true(qos_satisfies(&qos, &qos));
		again = parsed(qos_format(&qos, text));
		assert_true(qos_equal(&again, &qos));
	}
}

static void assert_granted(const char *asked, const char *granted)
{
	struct qos qos = decoded(asked), want = decoded(granted);
	char wanted[QOS_STRLEN];

	qos_negotiate(&qos, &(struct qos){});
	qos.arp = 0;
	assert_string_equal(qos_format(&qos, text), qos_format(&want, wanted));
}

static void nothing_is_granted_that_is_not_given(void **state)
{
	/* Delivery order, acknowledged GTP, and 1520 octets. */
	assert_granted("0b921f 8b96fefe 74f9ffff", "0b921f 9396fefe 74f9ffff");
	assert_granted("09921f", "0a921f");
	assert_granted("0b921f 9399fefe 74f9ffff", "0b921f 9396fefe 74f9ffff");
	/* A guaranteed rate, for the interactive and the streaming class. */
	assert_granted("0b921f 7396fefe 74f94040", "0b921f 7396fefe 74f9ffff");
	assert_granted("0b921f 5396fefe 74f94040", "0b921f 5396fefe 74f94040");
}

static void a_minimum(void **state)
{
	struct qos minimum = parsed("class interactive mbr-down 1mbit");
	struct qos qos = parsed("class streaming mbr 1mbit");

	assert_true(qos_satisfies(&qos, &minimum));
	qos.mbr_down = 999;
	assert_false(qos_satisfies(&qos, &minimum));
	qos = parsed("class background mbr 2mbit");
	assert_false(qos_satisfies(&qos, &minimum));
	qos = decoded("0b921f");
	assert_true(qos_satisfies(&qos, &minimum));
	qos = decoded("0b721f");
	assert_false(qos_satisfies(&qos, &minimum));
}

static void classes_give_dscp_and_radio_priority(void **state)
{
	static const struct {
		const char *words;
		uint8_t dscp, radio_priority;
	} rows[] = {
		{ "class conversational", 46, 1 },
		{ "class streaming", 34, 1 },
		{ "class interactive thp 1", 26, 2 },
		{ "class interactive thp 2", 18, 3 },
		{ "class interactive thp 3", 10, 3 },
		{ "class background thp 1", 0, 4 },
		{ "length 3 delay-class 2", 18, 3 },
		{ "length 3 delay-class 4", 0, 4 },
	};

	for (size_t i = 0; i < sizeof(rows) / sizeof(rows[0]); i++) {
		struct qos qos = parsed(rows[i].words);

		assert_int_equal(qos_dscp(&qos), rows[i].dscp);
		assert_int_equal(qos_radio_priority(&qos),
				 rows[i].radio_priority);
	}
}

static void words_read_in_any_case(void **state)
{
	struct qos qos = parsed(
		"  MBR-Up 1.5Mbit\tClass Streaming gbr 0kbit transfer-delay 220 max-sdu 1502 ");

	assert_string_equal(
		qos_format(&qos, text),
		"class streaming mbr-up 1500kbit gbr-up 0kbit gbr-down 0kbit transfer-delay 200 max-sdu 1502");
}

static void a_wrong_word_is_named_and_changes_nothing(void **state)
{
	static const char *const rows[][2] = {
		{ "thp 1 speed 1", "\"speed\" is no QoS attribute" },
		{ "thp 4", "\"thp\" takes a number up to 3, not \"4\"" },
		{ "mbr 64", "\"mbr\" takes a rate" },
		{ "mbr 11gbit", "up to 10gbit" },
		{ "mbr -1kbit", "not \"-1kbit\"" },
		{ "class", "\"class\" takes conversational" },
		{ "length 13", "3, 11, 12" },
		{ "max-sdu 9", "from 10" },
	};
	struct qos qos = { 0 };

	for (size_t i = 0; i < sizeof(rows) / sizeof(rows[0]); i++) {
		assert_int_equal(qos_parse(&qos, rows[i][0], err, sizeof(err)),
				 -EINVAL);
		assert_non_null(strstr(err, rows[i][1]));
		assert_string_equal(qos_format(&qos, text), "");
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(rates_at_the_ends_of_each_stretch),
		cmocka_unit_test(each_rate_has_its_own_octets),
		cmocka_unit_test(profiles_round_trip),
		cmocka_unit_test(lengths),
		cmocka_unit_test(a_ceiling_lowers_and_never_raises),
		cmocka_unit_test(release_97_has_one_rate),
		cmocka_unit_test(negotiation_gives_a_stable_complete_profile),
		cmocka_unit_test(a_minimum),
		cmocka_unit_test(nothing_is_granted_that_is_not_given),
		cmocka_unit_test(classes_give_dscp_and_radio_priority),
		cmocka_unit_test(words_read_in_any_case),
		cmocka_unit_test(a_wrong_word_is_named_and_changes_nothing),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
