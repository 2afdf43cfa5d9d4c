// SPDX-License-Identifier: GPL-2.0-or-later
/* What the mobile's classifier reads from a packet, whole or cut short. */
#include "proto/flow.h"
#include "support/assert_octets.h"

#define IPV4(offset, proto) \
	"45000000 0000" offset "40" proto "0000 0a2d0002 c6336407"
#define ADDRESS6 "20010db8 00000000 00000000 00000001"
#define IPV6(next) "60012345 0000" next "40" ADDRESS6 ADDRESS6
#define PORTS "0035 1000"

static struct flow flow;

static bool dissect(const char *hex)
{
	struct octets packet = sample_hex(hex);

	return flow_dissect(&flow, packet.data, packet.len);
}

static void no_header_is_no_flow(void **state)
{
	assert_false(dissect(""));
	assert_false(dissect("45000000"));
	assert_false(dissect("44000000 00000000 40110000 0a2d0002 c6336407"));
	assert_false(dissect("60000000"));
}

static void ports_are_read_only_where_they_are(void **state)
{
	static const char *const without[] = {
		IPV4("0000", "11") "0035",
		IPV4("0001", "11") PORTS,
		IPV6("00") "1100",
		IPV6("00") "1101 000000000000" PORTS,
		IPV6("2c") "1100 0008 00000001" PORTS,
	};

	for (size_t i = 0; i < sizeof(without) / sizeof(*without); i++)
		assert_true(dissect(without[i]) && !flow.has_ports);
	assert_true(dissect(IPV6("2c") "1100 0001 00000001" PORTS));
	assert_true(flow.has_ports && flow.dst_port == 0x1000 &&
		    flow.label == 0x12345);
}

static void an_spi_chooses_the_context(void **state)
{
	struct tft bare = {}, ipsec = { .count = 1 };
	const struct tft *const session[TFT_NSAPIS] = {
		[5] = &bare, [6] = &ipsec
	};

	ipsec.filters[0] = (struct gsn_filter){ .direction = GSN_DIR_UP,
						.match = GSN_MATCH_SPI,
						.spi = 7 };
	assert_true(dissect(IPV4("0000", "32") "00000007"));
	assert_int_equal(flow_classify_uplink(&flow, session), 6);
	assert_true(dissect(IPV6("33") "11040000 00000007"));
	assert_int_equal(flow_classify_uplink(&flow, session), 6);
	assert_true(dissect(IPV4("0000", "32") "00000008"));
	assert_int_equal(flow_classify_uplink(&flow, session), 5);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(no_header_is_no_flow),
		cmocka_unit_test(ports_are_read_only_where_they_are),
		cmocka_unit_test(an_spi_chooses_the_context),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
