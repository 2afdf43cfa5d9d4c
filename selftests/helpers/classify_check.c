// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Hold the module's classifier to a reference matcher, on random sessions and
 * packets. The reference reads the fields that a packet was built from, and
 * tries every filter. Values come from small sets, so that filters overlap and
 * packets fall on their edges.
 */
#include <arpa/inet.h>
#include <stdio.h>

#include "module_client.h"
#include "module_random.h"

#define NO_FILTER (-1)

struct context {
	unsigned int count;
	struct gsn_filter filters[GSN_PDP_FILTERS_MAX];
};

struct session {
	uint32_t ifindex;
	enum gsn_direction direction;
	unsigned int count;
	/* The TEID of each is its index + 1. */
	struct context contexts[GSN_SESSION_PDPS_MAX];
	struct flow flows[CLIENT_BATCH];
};

static struct {
	unsigned long by_filter;
	unsigned long by_default;
	unsigned long dropped;
	/* How often a filter with each component won. */
	unsigned long components[10];
} tally;

static struct client client;

static const uint8_t mobile4[16] = { 10, 45, 0, 2 };
static const uint8_t mobile6[16] = { 0x20, 0x01, 0x0d, 0xb8,	0,
				     0x45, 0,	 2,    [15] = 2 };
static const uint8_t server4[16] = { 198, 51, 100, 7 };
static const uint8_t server6[16] = { 0x20, 0x01, 0x0d, 0xb8, 1, 0, [15] = 7 };

static const uint8_t port_protos[] = { IPPROTO_TCP, IPPROTO_UDP,
				       IPPROTO_UDPLITE, IPPROTO_SCTP,
				       IPPROTO_DCCP };
static const uint8_t spi_protos[] = { IPPROTO_ESP, IPPROTO_AH };
static const uint8_t other_protos[] = { IPPROTO_ICMP, IPPROTO_GRE,
					IPPROTO_ICMPV6, 253 };
static const uint16_t ports[] = { 0,	1,    255,   256,   4999,
				  5000, 5001, 32768, 65534, 65535 };
static const uint32_t spis[] = { 0, 1, 0x01000000, 0x13881388, 0xffffffff };
static const uint32_t labels[] = { 0, 1, 0x10000, 0xabcde, 0xfffff };
static const uint8_t classes[] = { 0, 1, 0x28, 0xb8, 0xbb, 0xff };

static bool address_matches(const uint8_t *address, const uint8_t *want,
			    const uint8_t *mask, bool v6)
{
	for (int i = 0; i < (v6 ? 16 : 4); i++)
		if ((address[i] & mask[i]) != (want[i] & mask[i]))
			return false;
	return true;
}

static bool applies(const struct gsn_filter *f, enum gsn_direction direction)
{
	return f->direction == direction || f->direction == GSN_DIR_BOTH ||
	       (f->direction == GSN_DIR_LEGACY && direction == GSN_DIR_DOWN);
}

static bool matches(const struct gsn_filter *f, const struct flow *p, bool down)
{
	bool has_ports = memchr(port_protos, p->proto, sizeof(port_protos));
	bool has_spi = memchr(spi_protos, p->proto, sizeof(spi_protos));
	uint16_t remote_port = down ? p->sport : p->dport;
	uint16_t local_port = down ? p->dport : p->sport;
	unsigned int met = 0;

	if (address_matches(down ? p->src : p->dst, f->remote, f->remote_mask,
			    p->v6))
		met |= p->v6 ? GSN_MATCH_REMOTE6 : GSN_MATCH_REMOTE4;
	if (address_matches(down ? p->dst : p->src, f->local, f->local_mask,
			    p->v6))
		met |= p->v6 ? GSN_MATCH_LOCAL6 : GSN_MATCH_LOCAL4;
	if (p->proto == f->proto)
		met |= GSN_MATCH_PROTO;
	if (has_ports && local_port >= f->local_port_min &&
	    local_port <= f->local_port_max)
		met |= GSN_MATCH_LOCAL_PORT;
	if (has_ports && remote_port >= f->remote_port_min &&
	    remote_port <= f->remote_port_max)
		met |= GSN_MATCH_REMOTE_PORT;
	if (has_spi && p->spi == f->spi)
		met |= GSN_MATCH_SPI;
	if ((p->tos & f->tos_mask) == (f->tos & f->tos_mask))
		met |= GSN_MATCH_TOS;
	if (p->v6 && p->label == f->flow_label)
		met |= GSN_MATCH_FLOW_LABEL;
	return !(f->match & ~met);
}

/* The TEID that takes the packet, or 0. */
static uint32_t reference(const struct session *s, const struct flow *flow,
			  const struct gsn_filter **best)
{
	uint32_t matched = 0, bare = 0, one_way = 0;

	*best = NULL;
	for (uint32_t teid = 1; teid <= s->count; teid++) {
		const struct context *context = &s->contexts[teid - 1];
		bool filtered = false;

		for (unsigned int i = 0; i < context->count; i++) {
			const struct gsn_filter *f = &context->filters[i];

			if (!applies(f, s->direction))
				continue;
			filtered = true;
			if (matches(f, flow, s->direction == GSN_DIR_DOWN) &&
			    (!*best || f->precedence < (*best)->precedence)) {
				*best = f;
				matched = teid;
			}
		}
		if (!context->count)
			bare = teid;
		else if (!filtered && !one_way)
			one_way = teid;
	}
	return matched ?: bare ?: one_way;
}

/* Copy an address, and perhaps flip one of its bits from @first to @bits. */
static void random_address(uint8_t *address, const uint8_t *base, int first,
			   int bits)
{
	int bit = first + below(bits - first);

	memcpy(address, base, 16);
	if (first < bits && one_in(2))
		address[bit / 8] ^= 0x80 >> bit % 8;
}

static void random_prefix(uint8_t *address, uint8_t *mask, const uint8_t *base,
			  bool v6)
{
	int bits = v6 ? 128 : 32;
	int len = below(bits + 1);
	bool scattered = one_in(4);

	random_address(address, base, 0, bits);
	memset(mask, 0, 16);
	for (int bit = 0; bit < bits; bit++)
		if (scattered ? one_in(2) : bit < len)
			mask[bit / 8] |= 0x80 >> bit % 8;
}

static void random_range(uint16_t *min, uint16_t *max)
{
	uint16_t a = PICK(ports);
	uint16_t b = one_in(2) ? a : PICK(ports);

	*min = a < b ? a : b;
	*max = a < b ? b : a;
}

/* The components are from one column of TS 23.060 table 12. The other fields hold noise. */
static void random_filter(struct gsn_filter *f)
{
	static const uint16_t columns[] = {
		GSN_MATCH_PROTO | GSN_MATCH_LOCAL_PORT | GSN_MATCH_REMOTE_PORT,
		GSN_MATCH_PROTO | GSN_MATCH_SPI,
		GSN_MATCH_FLOW_LABEL,
	};
	unsigned int allowed = PICK(columns) | GSN_MATCH_TOS;
	bool v6 = allowed & GSN_MATCH_FLOW_LABEL || one_in(2);

	allowed |= v6 ? GSN_MATCH_REMOTE6 | GSN_MATCH_LOCAL6 :
			GSN_MATCH_REMOTE4 | GSN_MATCH_LOCAL4;
	do
		f->match = random32() & allowed;
	while (!f->match);

	f->direction = below(4);
	if (f->match & (GSN_MATCH_LOCAL_PORT | GSN_MATCH_REMOTE_PORT))
		f->proto = PICK(port_protos);
	else
		f->proto = f->match & GSN_MATCH_SPI || one_in(2) ?
				   PICK(spi_protos) :
				   PICK(other_protos);
	f->tos = PICK(classes);
	f->tos_mask = one_in(2) ? 0xfc : random32();
	f->spi = PICK(spis);
	f->flow_label = PICK(labels);
	random_range(&f->local_port_min, &f->local_port_max);
	random_range(&f->remote_port_min, &f->remote_port_max);
	random_prefix(f->remote, f->remote_mask, v6 ? server6 : server4, v6);
	random_prefix(f->local, f->local_mask, v6 ? mobile6 : mobile4, v6);
}

static void random_session(struct session *s)
{
	unsigned int most = one_in(4) ? GSN_PDP_FILTERS_MAX : 3;
	unsigned int precedence = random32(), stride = random32() | 1;
	unsigned int bare;

	s->count = 1 + below(GSN_SESSION_PDPS_MAX);
	bare = below(2 * s->count);
	for (unsigned int c = 0; c < s->count; c++) {
		struct context *context = &s->contexts[c];
		unsigned int id = random32();

		context->count = c == bare ? 0 : 1 + below(most);
		for (unsigned int i = 0; i < context->count; i++) {
			random_filter(&context->filters[i]);
			/* An odd stride repeats no value before it has given all. */
			context->filters[i].id = (id += stride) &
						 GSN_FILTER_ID_MAX;
			context->filters[i].precedence = precedence += stride;
		}
	}
}

static void random_flow(struct flow *flow, bool down)
{
	bool v6 = one_in(2);

	flow->v6 = v6;
	random_address(down ? flow->src : flow->dst, v6 ? server6 : server4, 0,
		       v6 ? 128 : 32);
	random_address(down ? flow->dst : flow->src, v6 ? mobile6 : mobile4, 64,
		       v6 ? 128 : 64);
	flow->proto = one_in(2) ? PICK(port_protos) :
		      one_in(2) ? PICK(spi_protos) :
				  PICK(other_protos);
	flow->tos = one_in(4) ? random32() : PICK(classes);
	flow->sport = PICK(ports);
	flow->dport = PICK(ports);
	flow->spi = PICK(spis);
	flow->label = PICK(labels);
	flow->first_fragment = one_in(8);
}

static struct nlmsghdr *request(const struct session *s, uint8_t command)
{
	struct nlmsghdr *message = client_request(&client, command);

	mnl_attr_put_u32(message, GSN_A_IFINDEX, s->ifindex);
	return message;
}

static void install(const struct session *s)
{
	request(s, GSN_CMD_PDP_FLUSH);
	for (unsigned int c = 0; c < s->count; c++) {
		struct nlmsghdr *message = request(s, GSN_CMD_PDP_NEW);
		const struct context *context = &s->contexts[c];

		mnl_attr_put_u32(message, GSN_A_TEID, c + 1);
		mnl_attr_put_u8(message, GSN_A_NSAPI, c + 5);
		mnl_attr_put(message, GSN_A_MS, 4, mobile4);
		mnl_attr_put(message, GSN_A_MS6, 16, mobile6);
		mnl_attr_put_u32(message, GSN_A_PEER, inet_addr("192.0.2.2"));
		mnl_attr_put_u32(message, GSN_A_PEER_TEID, c + 1);
		mnl_attr_put(message, GSN_A_FILTERS,
			     context->count * sizeof(struct gsn_filter),
			     context->filters);
	}
	client_send(&client, client_must_succeed, NULL);
}

static void compare(const struct nlmsghdr *reply, void *data)
{
	const struct session *s = data;
	const struct gsn_filter *filter;
	uint32_t want = reference(s, &s->flows[reply->nlmsg_seq], &filter);
	int id = NO_FILTER, want_id = filter ? filter->id : NO_FILTER;
	uint32_t teid = 0;

	if (client_error(reply) != ENODATA) {
		const struct nlattr *attr = client_attr(reply, GSN_A_FILTER_ID);

		client_must_succeed(reply, NULL);
		teid = mnl_attr_get_u32(client_attr(reply, GSN_A_TEID));
		id = attr ? mnl_attr_get_u8(attr) : NO_FILTER;
	}
	if (teid != want || id != want_id)
		errx(1,
		     "pair %lu, protocol %u: TEID %u by filter %d, want TEID %u by filter %d",
		     tally.by_filter + tally.by_default + tally.dropped,
		     s->flows[reply->nlmsg_seq].proto, teid, id, want, want_id);

	++*(filter ? &tally.by_filter :
	    teid   ? &tally.by_default :
		     &tally.dropped);
	for (size_t bit = 0; filter && bit < COUNT(tally.components); bit++)
		tally.components[bit] += filter->match >> bit & 1;
}

int main(int argc, char **argv)
{
	static struct session s;
	uint8_t packet[PACKET_MAX];

	if (argc != 5)
		errx(2, "usage: classify_check LINK ggsn|sgsn SEED PAIRS");
	client_open(&client, NETLINK_GENERIC);
	s.ifindex = client_ifindex(argv[1]);
	s.direction = strcmp(argv[2], "ggsn") ? GSN_DIR_UP : GSN_DIR_DOWN;
	random_state = argument(argv[3]);

	for (unsigned long pairs = 0; pairs < argument(argv[4]);
	     pairs += CLIENT_BATCH) {
		random_session(&s);
		install(&s);
		for (int i = 0; i < CLIENT_BATCH; i++) {
			random_flow(&s.flows[i], s.direction == GSN_DIR_DOWN);
			mnl_attr_put(request(&s, GSN_CMD_PDP_CLASSIFY),
				     GSN_A_PACKET,
				     flow_packet(&s.flows[i], packet), packet);
		}
		client_send(&client, compare, &s);
	}

	printf("%lu %lu %lu", tally.by_filter, tally.by_default, tally.dropped);
	for (size_t bit = 0; bit < COUNT(tally.components); bit++)
		printf(" %lu", tally.components[bit]);
	printf("\n");
	return 0;
}
