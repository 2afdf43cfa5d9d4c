// SPDX-License-Identifier: GPL-2.0-or-later
/* TFTs: the coding, and what each operation does to a session. */
#include "support/assert_octets.h"

/* A downlink filter for UDP, by identifier and precedence. */
#define UDP(id, precedence) "1" #id " " #precedence " 02 3011 "

static struct tft tfts[TFT_NSAPIS], *session[TFT_NSAPIS];
static uint16_t deactivate;
static struct tft_op op;

static int decode(const char *hex)
{
	struct octets value = sample_hex(hex);

	return tft_decode(&op, value.data, value.len);
}

static int activate(unsigned int nsapi, const char *hex)
{
	int cause = hex ? decode(hex) : 0;

	tfts[nsapi].count = 0;
	session[nsapi] = &tfts[nsapi];
	if (!cause)
		cause = tft_activate(session, nsapi, hex ? &op : NULL,
				     &deactivate);
	if (cause)
		session[nsapi] = NULL;
	return cause;
}

static int modify(unsigned int nsapi, const char *hex)
{
	return decode(hex) ?: tft_modify(session, nsapi, &op, &deactivate);
}

static void start_with_a_primary(void)
{
	memset(session, 0, sizeof(session));
	assert_int_equal(activate(5, NULL), 0);
}

static void components_come_in_any_order(void **state)
{
	const struct gsn_filter *f = &op.list.filters[0];
	uint8_t value[TFT_MAX_LEN];

	assert_int_equal(decode("21 33 0a 16 3011 5113c413cd 70b9fc 401388"
				"10 c6336407 ffffff00"),
			 0);
	assert_int_equal(f->id, 3);
	assert_int_equal(f->direction, GSN_DIR_BOTH);
	assert_int_equal(f->precedence, 10);
	assert_int_equal(f->local_port_max, 5000);
	assert_int_equal(f->remote_port_min, 5060);
	assert_int_equal(f->remote_port_max, 5069);
	assert_octets(
		value, tft_encode(&op, value),
		"21 33 0a 16 10 c6336400 ffffff00 3011 401388 5113c413cd 70b8fc");
}

static void operations_round_trip(void **state)
{
	uint8_t value[TFT_MAX_LEN];
	struct tft_op sent;

	for (int i = 0; i < ROUNDS; i++) {
		sample_tft(&sent);
		assert_int_equal(
			tft_decode(&op, value, tft_encode(&sent, value)), 0);
		assert_int_equal(op.code, sent.code);
		assert_int_equal(op.list.count, sent.list.count);
		assert_memory_equal(op.list.filters, sent.list.filters,
				    op.list.count * sizeof(struct gsn_filter));
	}
}

static void what_cannot_be_coded_is_refused(void **state)
{
	uint8_t value[TFT_MAX_LEN];

	op = (struct tft_op){ .code = TFT_OP_CREATE };
	assert_int_equal(tft_encode(&op, value), -EINVAL);
	op.list.count = 8;
	assert_int_equal(tft_encode(&op, value), -EINVAL);
	for (unsigned int i = 0; i < op.list.count; i++)
		op.list.filters[i].match = GSN_MATCH_REMOTE6;
	assert_int_equal(tft_encode(&op, value), -EMSGSIZE);
}

static void each_fault_has_its_cause(void **state)
{
	static const struct {
		const char *hex;
		int cause;
	} rows[] = {
		{ "61" UDP(1, 01), 41 },
		{ "40", 41 },
		{ "31" UDP(1, 01) "0101aa 0101bb 020400010001", 41 },
		{ "31" UDP(1, 01) "0101aa", 41 },
		{ "", 42 },
		{ "20", 42 },
		{ "e0", 42 },
		{ "10", 42 },
		{ "22" UDP(1, 01), 42 },
		{ "21" UDP(1, 01) UDP(2, 02), 42 },
		{ "41" UDP(1, 01), 42 },
		{ "a1" UDP(1, 01), 42 },
		{ "31" UDP(1, 01) "0205", 42 },
		{ "21 11 01 05 41 0002 0001", 44 },
		{ "21 11 01 05 3001 400016", 44 },
		{ "21 11 01 07 3006 6000000001", 44 },
		{ "21 11 01 08 400016 6000000001", 44 },
		{ "21 11 01 0d 10 0a000000 ff000000 80000001", 44 },
		{ "22" UDP(1, 01) UDP(1, 02), 45 },
		{ "22" UDP(1, 01) UDP(2, 01), 45 },
		{ "21 11 01 00", 45 },
		{ "21 11 01 02 3111", 45 },
		{ "21 11 01 02 4000", 45 },
		{ "21 11 01 04 3011 3011", 45 },
		{ "21 11 01 08 400001 4100010002", 45 },
		{ "21 11 01 12 21 20010db8000000000000000000000000 81", 45 },
		{ "00", 46 },
		{ NULL, 46 },
		{ "31" UDP(1, 01) "0101aa 020400010001 7700", 0 },
		{ "22" UDP(1, 01) "22 01 02 3011", 0 },
	};

	for (size_t i = 0; i < sizeof(rows) / sizeof(rows[0]); i++) {
		start_with_a_primary();
		if (activate(6, rows[i].hex) != rows[i].cause)
			fail_msg("row %zu does not give %d", i, rows[i].cause);
	}
}

static void a_taken_precedence_costs_the_old_context(void **state)
{
	start_with_a_primary();
	assert_int_equal(activate(6, "22" UDP(1, 10) UDP(2, 11)), 0);
	assert_int_equal(deactivate, 0);
	assert_int_equal(activate(7, "21" UDP(1, 11)), 0);
	assert_int_equal(deactivate, 1 << 6);
	assert_int_equal(tfts[6].count, 1);
	assert_int_equal(modify(7, "61" UDP(2, 11)), 0);
	assert_int_equal(deactivate, 0);
	assert_int_equal(tfts[7].count, 1);
}

static void modification_is_forgiving(void **state)
{
	start_with_a_primary();
	assert_int_equal(modify(5, "40"), 0);
	assert_int_equal(modify(5, "a1 03"), 0);
	assert_int_equal(modify(5, "81" UDP(1, 01)), 0);
	assert_int_equal(modify(5, "62" UDP(1, 02) UDP(2, 03)), 0);
	assert_int_equal(tfts[5].count, 2);
	assert_int_equal(modify(5, "c0"), 0);
	assert_int_equal(modify(5, "a2 01 09"), 0);
	assert_int_equal(tfts[5].count, 1);
	assert_int_equal(modify(5, "22" UDP(3, 01) UDP(3, 02)), 45);
	assert_int_equal(tfts[5].filters[0].id, 2);
	assert_int_equal(modify(5, "21" UDP(4, 01)), 0);
	assert_int_equal(tfts[5].count, 1);
	assert_int_equal(tfts[5].filters[0].id, 4);
}

static void only_one_context_may_be_left_without_a_tft(void **state)
{
	start_with_a_primary();
	activate(6, "21" UDP(1, 01));
	assert_int_equal(modify(6, "a1 01"), 0);
	assert_int_equal(deactivate, 1 << 5);
}

static void filters_must_suit_the_address_family(void **state)
{
	decode("21 11 01 04 80 012345");
	assert_int_equal(tft_check_family(&op, PDP_TYPE_IPV4), 44);
	assert_int_equal(tft_check_family(&op, PDP_TYPE_IPV4V6), 0);
	decode("21 11 01 09 10 0a000000 ff000000");
	assert_int_equal(tft_check_family(&op, PDP_TYPE_IPV6), 44);
	assert_int_equal(tft_check_family(&op, PDP_TYPE_IPV4), 0);
}

/* What the module insists on, and that one context at most has no TFT. */
static void assert_consistent(void)
{
	uint8_t taken[256] = { 0 };
	unsigned int bare = 0;

	for (unsigned int n = 0; n < TFT_NSAPIS; n++) {
		uint16_t ids = 0;

		bare += session[n] && !tfts[n].count;
		for (unsigned int i = 0; session[n] && i < tfts[n].count; i++) {
			const struct gsn_filter *f = &tfts[n].filters[i];
			uint8_t ways = f->direction ?: GSN_DIR_DOWN;

			assert_false(taken[f->precedence] & ways);
			assert_false(ids >> f->id & 1);
			taken[f->precedence] |= ways;
			ids |= 1 << f->id;
		}
	}
	assert_in_range(bare, 0, 1);
}

static void a_session_stays_consistent(void **state)
{
	start_with_a_primary();
	for (int i = 0; i < ROUNDS; i++) {
		unsigned int nsapi = 5 + sample_below(11);

		sample_tft(&op);
		if (session[nsapi]) {
			assert_int_equal(tft_modify(session, nsapi, &op,
						    &deactivate),
					 0);
		} else {
			tfts[nsapi].count = 0;
			session[nsapi] = &tfts[nsapi];
			if (tft_activate(session, nsapi, &op, &deactivate))
				session[nsapi] = NULL;
		}
		for (unsigned int n = 0; n < TFT_NSAPIS; n++)
			if (deactivate >> n & 1)
				session[n] = NULL;
		assert_consistent();
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(components_come_in_any_order),
		cmocka_unit_test(operations_round_trip),
		cmocka_unit_test(what_cannot_be_coded_is_refused),
		cmocka_unit_test(each_fault_has_its_cause),
		cmocka_unit_test(a_taken_precedence_costs_the_old_context),
		cmocka_unit_test(modification_is_forgiving),
		cmocka_unit_test(only_one_context_may_be_left_without_a_tft),
		cmocka_unit_test(filters_must_suit_the_address_family),
		cmocka_unit_test(a_session_stays_consistent),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
