// SPDX-License-Identifier: GPL-2.0-or-later
/* DHCPv4 messages, alone and in their packets. */
#include "proto/dhcp.h"
#include "proto/ip.h"
#include "support/assert_octets.h"

#define OPTIONS_AT 240

static uint8_t buf[DHCP_MAX_LEN];

static struct dhcp_msg some_message(void)
{
	static uint8_t id[UINT8_MAX], dns[2 + UINT8_MAX] = { DHCP_OPT_DNS };
	struct dhcp_msg msg = {};

	sample_fill(&msg, offsetof(struct dhcp_msg, client_id));
	msg.type = DHCP_DISCOVER + sample_below(DHCP_INFORM);
	msg.hlen %= DHCP_CHADDR_LEN + 1;
	msg.requested.s_addr *= sample_below(2);
	msg.server.s_addr *= sample_below(2);
	msg.lease *= sample_below(2);
	msg.client_id = (struct octets){ id, sample_below(sizeof(id) + 1) };
	sample_fill(id, msg.client_id.len);
	dns[1] = 4 * sample_below(64);
	sample_fill(dns + 2, dns[1]);
	msg.options = (struct octets){ dns, 2 + dns[1] };
	return msg;
}

#define SAME(member) \
	assert_memory_equal(&got->member, &sent->member, sizeof(got->member))

static void assert_same(const struct dhcp_msg *got, const struct dhcp_msg *sent)
{
	struct octets dns;

	SAME(type);
	SAME(htype);
	SAME(hlen);
	SAME(hops);
	SAME(secs);
	SAME(flags);
	SAME(xid);
	SAME(ciaddr);
	SAME(yiaddr);
	SAME(siaddr);
	SAME(giaddr);
	SAME(chaddr);
	SAME(requested);
	SAME(server);
	SAME(lease);
	SAME(client_id.len);
	assert_memory_equal(got->client_id.data, sent->client_id.data,
			    sent->client_id.len);
	assert_true(dhcp_option(got, DHCP_OPT_DNS, &dns));
	assert_int_equal(dns.len, sent->options.len - 2);
	assert_memory_equal(dns.data, sent->options.data + 2, dns.len);
}

static void messages_round_trip(void **state)
{
	for (int i = 0; i < ROUNDS / 10; i++) {
		struct dhcp_msg sent = some_message(), got;
		int len = dhcp_encode(&sent, buf, sizeof(buf));

		assert_int_equal(dhcp_decode(&got, buf, len), 0);
		assert_same(&got, &sent);
		assert_int_equal(dhcp_encode(&sent, buf, len - 1), -EMSGSIZE);
	}
}

static void packets_round_trip_with_right_checksums(void **state)
{
	for (int i = 0; i < ROUNDS / 10; i++) {
		struct dhcp_msg sent = some_message(), got;
		int len = dhcp_encode_packet(&sent, sent.ciaddr, sent.giaddr,
					     buf, sizeof(buf));

		assert_int_equal(dhcp_decode_packet(&got, buf, len), 0);
		assert_same(&got, &sent);
		assert_int_equal(checksum_fold(checksum_add(0, buf, 20)), 0);
		assert_int_equal(
			checksum_fold(checksum_add(IPPROTO_UDP + len - 20,
						   buf + 12, len - 12)),
			0);
		assert_int_equal(dhcp_decode_packet(&got, buf, len - 1),
				 -EINVAL);
	}
}

static void relay_information_is_not_passed_on(void **state)
{
	struct dhcp_msg msg = {
		.type = DHCP_ACK,
		.options = sample_hex("52020100 00 0604c0000235 340103"),
	};

	assert_int_equal(dhcp_encode(&msg, buf, sizeof(buf)), 300);
	assert_octets(buf + OPTIONS_AT, 10, "350105 0604c0000235 ff");
}

static void faulty_messages_are_refused(void **state)
{
	static const struct {
		size_t at;
		uint8_t value;
	} faults[] = {
		{ 0, 2 }, /* a reply that is a Discover */
		{ 2, DHCP_CHADDR_LEN + 1 },
		{ OPTIONS_AT - 1, 0 }, /* the cookie */
		{ OPTIONS_AT + 1, 200 }, /* an option that runs past the end */
		{ OPTIONS_AT + 2, DHCP_INFORM + 1 },
	};

	for (size_t i = 0; i < sizeof(faults) / sizeof(*faults); i++) {
		struct dhcp_msg msg = { .type = DHCP_DISCOVER };
		int len = dhcp_encode(&msg, buf, sizeof(buf));

		buf[faults[i].at] = faults[i].value;
		assert_int_equal(dhcp_decode(&msg, buf, len), -EINVAL);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(messages_round_trip),
		cmocka_unit_test(packets_round_trip_with_right_checksums),
		cmocka_unit_test(relay_information_is_not_passed_on),
		cmocka_unit_test(faulty_messages_are_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
