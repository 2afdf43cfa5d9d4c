// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Neighbour Discovery. We decode only solicitations and encode only
 * advertisements, but a neighbour's two differ in nothing but their type.
 */
#include <netinet/icmp6.h>

#include "proto/ip.h"
#include "proto/nd.h"
#include "support/assert_octets.h"

#define ICMP_AT 40

static uint8_t buf[ND_MAX_LEN];

static struct in6_addr some_unicast(void)
{
	struct in6_addr addr;

	sample_fill(&addr, sizeof(addr));
	addr.s6_addr[0] &= 0x7f;
	return addr;
}

static uint16_t checksum(size_t len)
{
	return checksum_fold(
		checksum_add(IPPROTO_ICMPV6 + len - ICMP_AT, buf + 8, len - 8));
}

static void retype(uint8_t type, size_t len)
{
	buf[ICMP_AT] = type;
	put_be16(buf + ICMP_AT + 2, 0);
	put_be16(buf + ICMP_AT + 2, checksum(len));
}

static void neighbour_messages_round_trip(void **state)
{
	for (int i = 0; i < ROUNDS; i++) {
		struct in6_addr target = some_unicast(), dst = some_unicast();
		size_t len = nd_neighbour_advert(&target, &dst, buf);
		struct nd_solicit got;

		assert_int_equal(checksum(len), 0);
		retype(ND_NEIGHBOR_SOLICIT, len);
		assert_int_equal(nd_decode(&got, buf, len), 0);
		assert_false(got.router);
		assert_memory_equal(&got.src, &target, sizeof(target));
		assert_memory_equal(&got.target, &target, sizeof(target));

		assert_int_not_equal(nd_decode(&got, buf, sample_below(len)),
				     0);
		buf[4 + sample_below(len - 4)] ^= 1 << sample_below(8);
		assert_int_not_equal(nd_decode(&got, buf, len), 0);
	}
}

/* With its timers made into an option, it is a solicitation with options. */
static void a_routers_options_round_trip(void **state)
{
	for (int i = 0; i < ROUNDS; i++) {
		struct nd_router router = { .addr = some_unicast() };
		struct nd_solicit got;
		size_t len;

		router.dns_count = sample_below(ND_MAX_DNS + 1);
		sample_fill(router.dns, sizeof(router.dns));
		len = nd_router_advert(&router, &in6addr_any, buf);
		assert_int_equal(checksum(len), 0);
		buf[ICMP_AT + 9] = 1;
		retype(ND_ROUTER_SOLICIT, len);
		assert_int_equal(nd_decode(&got, buf, len), 0);
		assert_true(got.router);
		assert_memory_equal(&got.src, &router.addr, sizeof(got.src));
	}
}

static void only_a_ping_of_the_router_is_answered(void **state)
{
	struct in6_addr global = some_unicast(), local = nd_link_local(&global);
	size_t len = nd_neighbour_advert(&local, &nd_router_addr, buf);

	assert_int_equal(nd_echo_reply(buf, len), 0);
	retype(ICMP6_ECHO_REQUEST, len);
	for (size_t cut = 0; cut < len; cut++)
		assert_int_equal(nd_echo_reply(buf, cut), 0);
	assert_int_equal(nd_echo_reply(buf, len), len);
	assert_int_equal(checksum(len), 0);
	assert_int_equal(buf[ICMP_AT], ICMP6_ECHO_REPLY);
	assert_memory_equal(buf + 8, &nd_router_addr, 16);
	assert_memory_equal(buf + 24, &local, 16);
	assert_memory_equal(buf + ICMP_AT + 8, &local, 16);

	nd_neighbour_advert(&local, &local, buf);
	retype(ICMP6_ECHO_REQUEST, len);
	assert_int_equal(nd_echo_reply(buf, len), 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(neighbour_messages_round_trip),
		cmocka_unit_test(a_routers_options_round_trip),
		cmocka_unit_test(only_a_ping_of_the_router_is_answered),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
