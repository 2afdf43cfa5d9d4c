// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Send mutated requests about two links to the module. Each refusal must say
 * why. TEIDs and addresses come from small sets, and sound requests go in
 * between, so that the mutants meet full sessions and held addresses.
 */
#include <arpa/inet.h>
#include <linux/rtnetlink.h>
#include <stdio.h>

#include "module_client.h"
#include "module_random.h"

#define BIT(name) (1ULL << GSN_A_##name)
#define PDP (BIT(IFINDEX) | BIT(TEID))
#define SETTINGS                                                            \
	(BIT(MS6) | BIT(PEER_PORT) | BIT(FLAGS) | BIT(DSCP) | BIT(MBR_UP) | \
	 BIT(MBR_DOWN) | BIT(BURST) | BIT(THRESHOLD) | BIT(FILTERS) |       \
	 BIT(RECORD))

static const struct shape {
	uint8_t command;
	unsigned int weight;
	uint64_t required;
	uint64_t optional;
} shapes[] = {
	{ GSN_CMD_PDP_NEW, 50,
	  PDP | BIT(MS) | BIT(NSAPI) | BIT(PEER) | BIT(PEER_TEID),
	  SETTINGS | BIT(LINKED_TEID) | BIT(STATS) },
	{ GSN_CMD_PDP_NEW, 20,
	  PDP | BIT(MS6) | BIT(FILTERS) | BIT(PEER6) | BIT(PEER_TEID),
	  BIT(NSAPI) | BIT(CHAIN) },
	{ GSN_CMD_PDP_SET, 40, PDP,
	  SETTINGS | BIT(MS) | BIT(PEER) | BIT(FLAGS_MASK) },
	{ GSN_CMD_PDP_SET, 20, PDP | BIT(FILTERS) | BIT(TFT_OP), 0 },
	{ GSN_CMD_PDP_DEL, 25, PDP, BIT(KEEP) | BIT(RECORD) },
	{ GSN_CMD_PDP_GET, 5, PDP, 0 },
	{ GSN_CMD_PDP_FLUSH, 1, BIT(IFINDEX), BIT(PEER) },
	{ GSN_CMD_PDP_CLASSIFY, 25, BIT(IFINDEX) | BIT(PACKET), 0 },
	{ GSN_CMD_PDP_INJECT, 15, PDP | BIT(PACKET), 0 },
	{ GSN_CMD_DORMANT_NEW, 8, BIT(IFINDEX) | BIT(MS),
	  BIT(QUIET) | BIT(RECORD) },
	{ GSN_CMD_DORMANT_NEW, 4, BIT(IFINDEX) | BIT(MS6),
	  BIT(QUIET) | BIT(RECORD) },
	{ GSN_CMD_DORMANT_SET, 5, BIT(IFINDEX) | BIT(MS),
	  BIT(QUIET) | BIT(RECORD) },
	{ GSN_CMD_DORMANT_DEL, 5, BIT(IFINDEX), BIT(MS) | BIT(MS6) },
	{ GSN_CMD_DORMANT_GET, 2, BIT(IFINDEX) | BIT(MS), 0 },
};

static struct client generic, route;
static uint32_t links[2];
static unsigned long refusals;

static const struct shape *random_shape(void)
{
	const struct shape *t;

	do
		t = &PICK(shapes);
	while (below(50) >= t->weight);
	return t;
}

static void random_mobile(uint8_t address[16], bool v6)
{
	static const uint8_t bases[2][16] = { { 10, 45 },
					      { 0x20, 0x01, 0x0d, 0xb8 } };

	memcpy(address, bases[v6], 16);
	address[v6 ? 7 : 3] = below(3);
}

static void put_filters(struct nlmsghdr *message)
{
	struct gsn_filter filters[3] = {};
	size_t count = below(COUNT(filters) + 1);

	for (size_t i = 0; i < count; i++) {
		filters[i].id = below(GSN_FILTER_ID_MAX + 1);
		filters[i].precedence = random32();
		filters[i].direction = below(4);
		filters[i].proto = IPPROTO_UDP;
		filters[i].match = 1 << below(10);
	}
	mnl_attr_put(message, GSN_A_FILTERS, count * sizeof(*filters), filters);
}

static void put_packet(struct nlmsghdr *message)
{
	struct flow flow = { .v6 = one_in(2), .proto = IPPROTO_UDP };
	uint8_t packet[PACKET_MAX];
	size_t len;

	random_mobile(one_in(2) ? flow.src : flow.dst, flow.v6);
	flow.first_fragment = one_in(4);
	len = flow_packet(&flow, packet);
	mnl_attr_put(message, GSN_A_PACKET, one_in(4) ? below(len) : len,
		     packet);
}

static void put_attribute(struct nlmsghdr *message, uint16_t type)
{
	static const uint8_t zeros[64];
	uint8_t address[16];

	switch (type) {
	case GSN_A_IFINDEX:
		return mnl_attr_put_u32(message, type, PICK(links));
	case GSN_A_TEID:
	case GSN_A_LINKED_TEID:
		return mnl_attr_put_u32(message, type, 1 + below(48));
	case GSN_A_MS:
	case GSN_A_MS6:
		random_mobile(address, type == GSN_A_MS6);
		return mnl_attr_put(message, type, type == GSN_A_MS ? 4 : 16,
				    address);
	case GSN_A_PEER:
		return mnl_attr_put_u32(message, type,
					htonl(INADDR_LOOPBACK + below(2)));
	case GSN_A_PEER6:
		return mnl_attr_put(message, type, 16, &in6addr_loopback);
	case GSN_A_PEER_PORT:
		return mnl_attr_put_u16(message, type, htons(GSN_PORT_DEFAULT));
	case GSN_A_NSAPI:
	case GSN_A_DSCP:
		return mnl_attr_put_u8(message, type, below(16));
	case GSN_A_TFT_OP:
		return mnl_attr_put_u8(message, type, below(4));
	case GSN_A_MBR_UP:
	case GSN_A_MBR_DOWN:
	case GSN_A_THRESHOLD:
		return mnl_attr_put_u64(message, type, UINT64_MAX >> below(64));
	case GSN_A_FILTERS:
		return put_filters(message);
	case GSN_A_PACKET:
		return put_packet(message);
	case GSN_A_RECORD:
		return mnl_attr_put(message, type, below(sizeof(zeros)), zeros);
	case GSN_A_STATS:
		return mnl_attr_put(message, type, sizeof(struct gsn_pdp_stats),
				    zeros);
	case GSN_A_KEEP:
	case GSN_A_CHAIN:
		return mnl_attr_put(message, type, 0, zeros);
	default:
		return mnl_attr_put_u32(message, type, below(16));
	}
}

/* Most mutants keep their structure and change a value, so as to pass the policy. */
static void mutate_attributes(struct nlmsghdr *message, size_t offset)
{
	uint8_t *start = mnl_nlmsg_get_payload_offset(message, offset);
	uint8_t *end = mnl_nlmsg_get_payload_tail(message);
	struct nlattr *attr, *chosen = NULL;
	unsigned int seen = 0;

	mnl_attr_for_each(attr, message, offset)
		if (mnl_attr_get_payload_len(attr) && one_in(++seen))
			chosen = attr;

	if (chosen && !one_in(4))
		mutate(mnl_attr_get_payload(chosen),
		       mnl_attr_get_payload_len(chosen));
	else if (one_in(8))
		message->nlmsg_len -= 4 * (1 + below((end - start) / 4));
	else
		mutate(start, end - start);
}

static void put_request(bool mutated)
{
	const struct shape *t = random_shape();
	struct nlmsghdr *message = client_request(&generic, t->command);

	for (int type = 1; type <= GSN_A_MAX; type++)
		if (t->required >> type & 1 ||
		    (t->optional >> type & 1 && one_in(4)))
			put_attribute(message, type);
	if (one_in(4))
		message->nlmsg_flags |= NLM_F_ECHO;
	if (!mutated)
		return;

	if (one_in(16))
		put_attribute(message, 1 + below(GSN_A_MAX));
	else
		mutate_attributes(message, GENL_HDRLEN);
}

static void put_dump(void)
{
	static const uint16_t selectors[] = { GSN_A_IFINDEX, GSN_A_MS,
					      GSN_A_MS6, GSN_A_PEER };
	struct nlmsghdr *message = client_request(
		&generic, one_in(2) ? GSN_CMD_PDP_GET : GSN_CMD_DORMANT_GET);

	message->nlmsg_flags |= NLM_F_DUMP;
	put_attribute(message, PICK(selectors));
	mutate_attributes(message, GENL_HDRLEN);
}

static void put_link_change(void)
{
	struct nlmsghdr *message = client_message(&route, RTM_NEWLINK);
	struct ifinfomsg *header =
		mnl_nlmsg_put_extra_header(message, sizeof(*header));
	struct nlattr *info = mnl_attr_nest_start(message, IFLA_LINKINFO),
		      *data;

	header->ifi_index = PICK(links);
	mnl_attr_put_strz(message, IFLA_INFO_KIND, GSN_LINK_KIND);
	data = mnl_attr_nest_start(message, IFLA_INFO_DATA);
	mnl_attr_put_u8(message, IFLA_GSN_SEQUENCE + below(6), below(2));
	mnl_attr_put_u32(message, IFLA_GSN_GUARD_PORTS + below(4),
			 1 + below(1000));
	mnl_attr_nest_end(message, data);
	mnl_attr_nest_end(message, info);
	mutate(mnl_attr_get_payload(data), mnl_attr_get_payload_len(data));
}

static void check_reply(const struct nlmsghdr *reply, void *data)
{
	if (!client_error(reply))
		return;
	refusals++;
	if (!client_attr(reply, NLMSGERR_ATTR_MSG))
		errx(1, "refused without a text: %s",
		     strerror(client_error(reply)));
}

int main(int argc, char **argv)
{
	unsigned long sent = 0, mutants = 0;

	if (argc != 5)
		errx(2, "usage: mutate_netlink LINK LINK SEED COUNT");
	links[0] = client_ifindex(argv[1]);
	links[1] = client_ifindex(argv[2]);
	random_state = argument(argv[3]);
	client_open(&generic, NETLINK_GENERIC);
	client_open(&route, NETLINK_ROUTE);

	while (mutants < argument(argv[4])) {
		for (int i = 0; i < CLIENT_BATCH; i++)
			put_request(i % 16);
		sent += CLIENT_BATCH;
		mutants += CLIENT_BATCH - CLIENT_BATCH / 16;
		client_send(&generic, check_reply, NULL);
		if (!one_in(8))
			continue;

		put_dump();
		client_send(&generic, check_reply, NULL);
		put_link_change();
		client_send(&route, check_reply, NULL);
		sent += 2;
		mutants += 2;
	}
	printf("%lu %lu %lu\n", mutants, sent - refusals, refusals);
	return 0;
}
