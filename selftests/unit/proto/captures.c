// SPDX-License-Identifier: GPL-2.0-or-later
/* Messages of other implementations, from $GSN_CAPTURES/messages.tsv. */
#include <stdio.h>
#include <stdlib.h>

#include "support/assert_octets.h"

/* Calls @check for each row of @kind; there has to be one. */
static void for_each_row(const char *kind, void (*check)(struct octets))
{
	const char *folder = getenv("GSN_CAPTURES");
	unsigned int rows = 0;
	char line[4096];
	FILE *file;

	assert_non_null(folder);
	snprintf(line, sizeof(line), "%s/messages.tsv", folder);
	file = fopen(line, "r");
	assert_non_null(file);
	while (fgets(line, sizeof(line), file)) {
		char *rest = line;

		if (strcmp(strsep(&rest, "\t"), kind))
			continue;
		check(sample_hex(strrchr(rest, '\t') + 1));
		rows++;
	}
	fclose(file);
	assert_int_not_equal(rows, 0);
}

static void check_pco(struct octets value)
{
	struct octets units = pco_units(value);
	struct pco_unit unit;

	while (units.len)
		assert_true(pco_next(&units, &unit));
}

static void check_qos(struct octets value)
{
	uint8_t buf[QOS_MAX_LEN];
	struct qos qos;

	assert_int_equal(qos_decode(&qos, value.data, value.len), 0);
	assert_int_equal(qos_encode(&qos, buf), value.len);
	assert_memory_equal(buf, value.data, value.len);
}

/* Spare bits may differ, but an element that we lost would shorten it. */
static void check_gtp(struct octets in)
{
	uint8_t buf[GTP_MAX_LEN];
	struct gtp_msg msg;

	assert_int_equal(gtp_decode(&msg, in.data, in.len,
				    GTP_AT_GGSN | GTP_AT_SGSN),
			 0);
	assert_int_equal(gtp_encode(&msg, buf, sizeof(buf)), in.len);
	check_pco(msg.pco);
}

static void check_sm(struct octets in)
{
	enum sm_node to = in.data[0] & 0x80 ? SM_AT_MS : SM_AT_NETWORK;
	uint8_t buf[SM_MAX_LEN];
	struct sm_msg msg;

	assert_int_equal(sm_decode(&msg, in.data, in.len, to), 0);
	assert_int_equal(sm_encode(&msg, buf, sizeof(buf)), in.len);
	assert_memory_equal(buf, in.data, in.len);
}

static void gtp_messages(void **state)
{
	for_each_row("gtpc", check_gtp);
}

/* TS 24.008 9.5 */
static void sm_messages(void **state)
{
	for_each_row("sm", check_sm);
}

static void pco_values(void **state)
{
	for_each_row("pco", check_pco);
}

static void qos_values(void **state)
{
	for_each_row("qos", check_qos);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(gtp_messages),
		cmocka_unit_test(sm_messages),
		cmocka_unit_test(pco_values),
		cmocka_unit_test(qos_values),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
