// SPDX-License-Identifier: GPL-2.0-or-later
/* APN selection (TS 23.060 annex A). */
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include <cmocka.h>
#include <osmocom/core/utils.h>

#include "proto/cause.h"
#include "sgsn/model/select.h"

/*
 * A record or a request is "TYPE APN ADDRESS", with "-" for nothing, and a
 * record may end in "vplmn". The outcome is a cause, or "MODE TYPE APN ADDRESS"
 * and then where the GGSN may be, and the cause for the Accept.
 */
struct row {
	const char *records[3];
	const char *request;
	const char *outcome;
};

static void parse(const char *text, struct subscription_pdp *out)
{
	char type[16], addr_text[IP_STRLEN], flag[8] = "";
	struct ip_addr addr = {};

	assert_in_range(sscanf(text, "%15s %99s %45s %7s", type, out->apn,
			       addr_text, flag),
			3, 4);
	if (!strcmp(out->apn, "-"))
		*out->apn = '\0';
	out->vplmn_allowed = *flag;
	out->addr.type = pdp_type_parse(type);
	if (strcmp(addr_text, "-"))
		assert_int_equal(ip_addr_parse(&addr, addr_text), 0);
	out->addr.has_v4 = addr.family == AF_INET;
	out->addr.has_v6 = addr.family == AF_INET6;
	out->addr.v4 = addr.v4;
	out->addr.v6 = addr.v6;
}

static void check_row(const struct row *row, struct sgsn_apn_request wish,
		      uint8_t barring)
{
	struct subscription sub = { .barring = barring };
	char got[256], addr[PDP_ADDR_STRLEN];
	struct subscription_pdp request = {};
	struct sgsn_selection choice;
	uint8_t cause;

	imsi_parse(&sub.imsi, "001010000000001");
	while (sub.pdp_count < 3 && row->records[sub.pdp_count]) {
		parse(row->records[sub.pdp_count], &sub.pdp[sub.pdp_count]);
		sub.pdp_count++;
	}
	parse(row->request, &request);
	wish.sub = &sub;
	wish.addr = request.addr;
	wish.apn = request.apn;
	wish.default_apn = "default";

	cause = sgsn_select(&wish, &choice);
	if (cause)
		snprintf(got, sizeof(got), "%u", cause);
	else
		snprintf(got, sizeof(got), "%u %s %s %s%s%s%s%.0u", choice.mode,
			 pdp_type_name(choice.addr.type), choice.apn,
			 *pdp_addr_format(&choice.addr, addr) ? addr : "-",
			 choice.visited ? " visited" : "",
			 choice.home ? " home" : "", choice.cause ? " " : "",
			 choice.cause);
	if (strcmp(got, row->outcome))
		fail_msg("\"%s\" gives \"%s\", not \"%s\"", row->request, got,
			 row->outcome);
}

#define CHECK(wish, barring, ...)                                 \
	do {                                                      \
		static const struct row rows[] = { __VA_ARGS__ }; \
                                                                  \
		for (size_t i = 0; i < ARRAY_SIZE(rows); i++)     \
			check_row(&rows[i], wish, barring);       \
	} while (0)

static const struct sgsn_apn_request at_home = { .serving = &(struct plmn){
							 1, 1, 2 } };
static const struct sgsn_apn_request abroad = { .serving = &(struct plmn){
							262, 1, 2 } };
static const struct sgsn_apn_request offered = { .offered = true };

/* TS 23.060 annex A */
static void no_type_is_requested(void **state)
{
	CHECK(at_home, BARRING_NONE,
	      { { "ipv6 a -" }, "empty - -", "0 ipv6 a - home" },
	      { { "ipv4 a 10.0.0.1" }, "empty - -", "0 ipv4 a 10.0.0.1 home" },
	      { { "empty * -" }, "empty - -", "2 ipv4 default - home" },
	      { { "ipv4 a -" }, "empty a -", "28" },
	      { { "ipv4 a -", "ipv4 b -" }, "empty - -", "28" },
	      { { NULL }, "empty - -", "33" });
}

static void type_is_matched(void **state)
{
	CHECK(at_home, BARRING_NONE, { { "ipv4 a -" }, "ipv6 a -", "28" },
	      { { "ppp a -" }, "ppp a -", "28" },
	      { { "empty * -" }, "ppp a -", "28" },
	      { { "ipv4v6 a -" }, "ipv6 a -", "0 ipv6 a - home" },
	      { { "ipv4 a -" }, "ipv4v6 a -", "0 ipv4 a - home 50" },
	      { { "ipv6 a -" }, "ipv4v6 a -", "0 ipv6 a - home 51" },
	      { { "ipv4 a -", "ipv4v6 a -" },
		"ipv4v6 a -",
		"0 ipv4v6 a - home" });
}

/* TS 23.060 annex A */
static void address_is_requested(void **state)
{
	CHECK(at_home, BARRING_NONE,
	      { { "ipv4 a 10.0.0.1", "ipv4 b 10.0.0.2" },
		"ipv4 - 10.0.0.2",
		"0 ipv4 b 10.0.0.2 home" },
	      { { "ipv4 a 10.0.0.1", "ipv4 b 10.0.0.1" },
		"ipv4 b 10.0.0.1",
		"0 ipv4 b 10.0.0.1 home" },
	      { { "ipv4 a 10.0.0.1", "ipv4 b 10.0.0.1" },
		"ipv4 - 10.0.0.1",
		"27" },
	      { { "ipv4 a 10.0.0.1" }, "ipv4 b 10.0.0.1", "33" },
	      { { "ipv4 a 10.0.0.1" }, "ipv4 a 10.0.0.2", "28" },
	      { { "ipv4 * -" }, "ipv4 a 10.0.0.1", "28" },
	      { { "ipv6 a 2001:db8::" },
		"ipv6 a 2001:db8::5",
		"0 ipv6 a 2001:db8::5 home" },
	      { { "ipv4 a -" }, "ipv4 a 0.0.0.0", "0 ipv4 a - home" });
}

static void address_is_offered(void **state)
{
	CHECK(offered, BARRING_NONE,
	      { { "ipv4 a -" }, "ipv4 a 10.0.0.1", "0 ipv4 a 10.0.0.1 home" },
	      { { "ipv4 * -" }, "ipv4 a 10.0.0.1", "1 ipv4 a 10.0.0.1 home" },
	      { { "ipv4 a 10.0.0.2" }, "ipv4 a 10.0.0.1", "28" },
	      { { "ipv4 b -" }, "ipv4 a 10.0.0.1", "33" });
}

/* TS 23.060 annex A */
static void apn_is_requested(void **state)
{
	CHECK(at_home, BARRING_NONE,
	      { { "ipv4 * -", "ipv4 a 10.0.0.1" },
		"ipv4 A -",
		"0 ipv4 a 10.0.0.1 home" },
	      { { "ipv4 * -", "ipv4 a -" }, "ipv4 B -", "1 ipv4 b - home" },
	      { { "ipv4 a 10.0.0.1", "ipv4 a -" },
		"ipv4 a -",
		"0 ipv4 a - home" },
	      { { "ipv4 a 10.0.0.1", "ipv4 a 10.0.0.2" }, "ipv4 a -", "28" },
	      { { "ipv4 a -" }, "ipv4 b -", "33" },
	      { { "ipv4 * -" }, "ipv4 * -", "27" },
	      { { "ipv4 a -" },
		"ipv4 a.mnc001.mcc001.gprs -",
		"0 ipv4 a - home" },
	      { { "ipv4 a - vplmn" }, "ipv4 a.mnc001.mcc262.gprs -", "33" });
}

/* TS 23.060 annex A */
static void only_the_type_is_requested(void **state)
{
	CHECK(at_home, BARRING_NONE,
	      { { "ipv4 a -", "ipv4 * -" },
		"ipv4 - -",
		"2 ipv4 default - home" },
	      { { "ipv4 a -", "ipv6 b -" }, "ipv6 - -", "0 ipv6 b - home" },
	      { { "ipv4 a -", "ipv4 b -" }, "ipv4 - -", "27" });
}

/* TS 23.060 annex A */
static void roamer_needs_vplmn_permission(void **state)
{
	CHECK(abroad, BARRING_NONE,
	      { { "ipv4 a -" }, "ipv4 a -", "0 ipv4 a - home" },
	      { { "ipv4 a - vplmn" }, "ipv4 a -", "0 ipv4 a - visited home" },
	      { { "ipv4 a 10.0.0.1 vplmn" },
		"ipv4 a -",
		"0 ipv4 a 10.0.0.1 home" },
	      { { "ipv4 a -" }, "ipv4 a.mnc001.mcc262.gprs -", "33" },
	      { { "ipv4 a - vplmn" },
		"ipv4 a.mnc001.mcc262.gprs -",
		"0 ipv4 a - visited" },
	      { { "ipv4 a - vplmn" },
		"ipv4 a.mnc001.mcc001.gprs -",
		"0 ipv4 a - home" },
	      { { "ipv4 * -" }, "ipv4 - -", "33" },
	      { { "ipv4 * - vplmn" }, "ipv4 - -", "2 ipv4 default - visited" });
}

static void barring_applies(void **state)
{
	CHECK(at_home, BARRING_ALL, { { "ipv4 a -" }, "ipv4 a -", "8" });
	CHECK(at_home, BARRING_ROAMER_HOME_AP,
	      { { "ipv4 a -" }, "ipv4 a -", "0 ipv4 a - home" });
	CHECK(abroad, BARRING_ROAMER_HOME_AP,
	      { { "ipv4 a -" }, "ipv4 a -", "8" },
	      { { "ipv4 a - vplmn" }, "ipv4 a -", "0 ipv4 a - visited" });
	CHECK(abroad, BARRING_ROAMER_VISITED_AP,
	      { { "ipv4 a - vplmn" }, "ipv4 a -", "0 ipv4 a - home" },
	      { { "ipv4 * - vplmn" }, "ipv4 - -", "8" });
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(no_type_is_requested),
		cmocka_unit_test(type_is_matched),
		cmocka_unit_test(address_is_requested),
		cmocka_unit_test(address_is_offered),
		cmocka_unit_test(apn_is_requested),
		cmocka_unit_test(only_the_type_is_requested),
		cmocka_unit_test(roamer_needs_vplmn_permission),
		cmocka_unit_test(barring_applies),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
