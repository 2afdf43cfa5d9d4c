// SPDX-License-Identifier: GPL-2.0-or-later
/* The uplink classification of TS 23.060 15.3, in userspace. */
#include "proto/flow.h"

#define IPV4_HEADER_LEN 20
#define IPV4_OFFSET_MASK 0x1fff
#define IPV6_HEADER_LEN 40
#define IPV6_LABEL_MASK 0xfffff
#define IPV6_OFFSET_MASK 0xfff8
#define EXTENSION_UNIT 8

bool flow_proto_has_ports(uint8_t proto)
{
	return proto == IPPROTO_TCP || proto == IPPROTO_UDP ||
	       proto == IPPROTO_UDPLITE || proto == IPPROTO_SCTP ||
	       proto == IPPROTO_DCCP;
}

static void dissect_transport(struct flow *flow, struct octets in)
{
	const uint8_t *p = octets_pull(&in, flow->proto == IPPROTO_AH ? 8 : 4);

	if (!p)
		return;
	if (flow_proto_has_ports(flow->proto)) {
		flow->has_ports = true;
		flow->src_port = get_be16(p);
		flow->dst_port = get_be16(p + 2);
	} else if (flow->proto == IPPROTO_ESP || flow->proto == IPPROTO_AH) {
		flow->has_spi = true;
		flow->spi = get_be32(flow->proto == IPPROTO_AH ? p + 4 : p);
	}
}

static bool dissect_ipv4(struct flow *flow, struct octets in)
{
	size_t len = (in.data[0] & 0x0f) * 4;
	const uint8_t *ip = len < IPV4_HEADER_LEN ? NULL :
						    octets_pull(&in, len);

	if (!ip)
		return false;
	flow->tos = ip[1];
	flow->proto = ip[9];
	ip_addr_from_octets(&flow->src, ip + 12, sizeof(flow->src.v4));
	ip_addr_from_octets(&flow->dst, ip + 16, sizeof(flow->dst.v4));
	if (!(get_be16(ip + 6) & IPV4_OFFSET_MASK))
		dissect_transport(flow, in);
	return true;
}

static bool dissect_ipv6(struct flow *flow, struct octets in)
{
	const uint8_t *ip = octets_pull(&in, IPV6_HEADER_LEN);

	if (!ip)
		return false;
	flow->tos = get_be16(ip) >> 4 & 0xff;
	flow->label = get_be32(ip) & IPV6_LABEL_MASK;
	flow->proto = ip[6];
	ip_addr_from_octets(&flow->src, ip + 8, sizeof(flow->src.v6));
	ip_addr_from_octets(&flow->dst, ip + 24, sizeof(flow->dst.v6));
	while (flow->proto == IPPROTO_HOPOPTS ||
	       flow->proto == IPPROTO_ROUTING ||
	       flow->proto == IPPROTO_DSTOPTS ||
	       flow->proto == IPPROTO_FRAGMENT) {
		bool fragment = flow->proto == IPPROTO_FRAGMENT;
		const uint8_t *ext = octets_pull(&in, EXTENSION_UNIT);

		if (!ext)
			return true;
		flow->proto = ext[0];
		if (fragment ? get_be16(ext + 2) & IPV6_OFFSET_MASK :
			       !octets_pull(&in, ext[1] * EXTENSION_UNIT))
			return true;
	}
	dissect_transport(flow, in);
	return true;
}

bool flow_dissect(struct flow *flow, const uint8_t *packet, size_t len)
{
	struct octets in = { packet, len };

	*flow = (struct flow){};
	if (len && packet[0] >> 4 == 4)
		return dissect_ipv4(flow, in);
	return len && packet[0] >> 4 == 6 && dissect_ipv6(flow, in);
}

static bool is_within(const struct ip_addr *addr, const uint8_t *network,
		      const uint8_t *mask)
{
	for (size_t i = 0; i < ip_addr_size(addr); i++)
		if ((addr->octets[i] ^ network[i]) & mask[i])
			return false;
	return true;
}

/* Each component that the packet matches, even one that the filter leaves off. */
static unsigned int components_met(const struct flow *flow,
				   const struct gsn_filter *filter)
{
	bool v4 = flow->src.family == AF_INET;
	unsigned int met = 0;

	if (is_within(&flow->dst, filter->remote, filter->remote_mask))
		met |= v4 ? GSN_MATCH_REMOTE4 : GSN_MATCH_REMOTE6;
	if (is_within(&flow->src, filter->local, filter->local_mask))
		met |= v4 ? GSN_MATCH_LOCAL4 : GSN_MATCH_LOCAL6;
	if (flow->proto == filter->proto)
		met |= GSN_MATCH_PROTO;
	if (flow->has_ports && flow->src_port >= filter->local_port_min &&
	    flow->src_port <= filter->local_port_max)
		met |= GSN_MATCH_LOCAL_PORT;
	if (flow->has_ports && flow->dst_port >= filter->remote_port_min &&
	    flow->dst_port <= filter->remote_port_max)
		met |= GSN_MATCH_REMOTE_PORT;
	if (flow->has_spi && flow->spi == filter->spi)
		met |= GSN_MATCH_SPI;
	if (!((flow->tos ^ filter->tos) & filter->tos_mask))
		met |= GSN_MATCH_TOS;
	if (!v4 && flow->label == filter->flow_label)
		met |= GSN_MATCH_FLOW_LABEL;
	return met;
}

uint8_t flow_classify_uplink(const struct flow *flow,
			     const struct tft *const session[TFT_NSAPIS])
{
	uint8_t chosen = 0, bare = 0, unfiltered = 0;
	unsigned int best = UINT8_MAX + 1;

	for (uint8_t nsapi = TFT_NSAPIS - 1; nsapi; nsapi--) {
		const struct tft *tft = session[nsapi];
		bool filtered = false;

		for (unsigned int i = 0; tft && i < tft->count; i++) {
			const struct gsn_filter *filter = &tft->filters[i];

			if (!(filter->direction & GSN_DIR_UP))
				continue;
			filtered = true;
			if (filter->precedence < best &&
			    !(filter->match & ~components_met(flow, filter))) {
				best = filter->precedence;
				chosen = nsapi;
			}
		}
		if (tft && !tft->count)
			bare = nsapi;
		else if (tft && !filtered)
			unfiltered = nsapi;
	}
	return chosen ?: bare ?: unfiltered;
}
