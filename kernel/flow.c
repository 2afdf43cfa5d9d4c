// SPDX-License-Identifier: GPL-2.0
/* Reading the headers behind the fixed IP header. */
#include <linux/tcp.h>
#include <linux/udp.h>

#include "flow.h"

static void gsn_flow_fragment(struct gsn_flow *flow, bool later, u32 id)
{
	flow->flags |= later ? GSN_FLOW_LATER_FRAGMENT : GSN_FLOW_FIRST_FRAGMENT;
	flow->fragment_id = id;
}

static void gsn_flow_parse4(struct gsn_flow *flow, const struct iphdr *iph)
{
	flow->offset = iph->ihl * 4;
	flow->proto = iph->protocol;
	if (unlikely(ip_is_fragment(iph)))
		gsn_flow_fragment(flow, iph->frag_off & htons(IP_OFFSET),
				  (__force u32)iph->id << 8 | iph->protocol);
}

/* AH ends the walk, as it does in IPv4: filters match it by its SPI. */
static void gsn_flow_parse6(struct gsn_flow *flow, const struct gsn_packet *packet)
{
	flow->offset = sizeof(struct ipv6hdr);
	flow->proto = packet->ip6->nexthdr;

	while (gsn_is_extension(flow->proto) && !(flow->flags & GSN_FLOW_LATER_FRAGMENT)) {
		const union {
			struct ipv6_opt_hdr opt;
			struct frag_hdr frag;
		} *hdr;
		struct frag_hdr buf;

		hdr = gsn_packet_pointer(packet, flow->offset, sizeof(buf), &buf);
		if (!hdr)
			return;

		if (flow->proto != NEXTHDR_FRAGMENT) {
			flow->offset += ipv6_optlen(&hdr->opt);
		} else {
			flow->offset += sizeof(hdr->frag);
			if (hdr->frag.frag_off & htons(IP6_OFFSET | IP6_MF))
				gsn_flow_fragment(flow, hdr->frag.frag_off & htons(IP6_OFFSET),
						  (__force u32)hdr->frag.identification);
		}
		flow->proto = hdr->opt.nexthdr;
	}
}

void __gsn_flow_parse(struct gsn_flow *flow, const struct gsn_packet *packet)
{
	const __be32 *word;
	__be32 buf;

	flow->flags = 0;
	flow->word = 0;
	if (packet->ipv4)
		gsn_flow_parse4(flow, packet->ip4);
	else
		gsn_flow_parse6(flow, packet);
	if (unlikely(flow->flags & GSN_FLOW_LATER_FRAGMENT))
		return;

	word = gsn_packet_pointer(packet, flow->offset + (flow->proto == IPPROTO_AH ? 4 : 0),
				  sizeof(buf), &buf);
	if (unlikely(!word || (!packet->ipv4 && gsn_is_extension(flow->proto)))) {
		flow->flags |= GSN_FLOW_TRUNCATED;
		return;
	}

	flow->word = get_unaligned(word);
	if (gsn_proto_has_ports(flow->proto))
		flow->flags |= GSN_FLOW_PORTS;
	else if (gsn_proto_has_spi(flow->proto))
		flow->flags |= GSN_FLOW_SPI;
}

/* The octets that each segment of an aggregate repeats, or 0 if it makes no sense. */
unsigned int gsn_flow_header_len(const struct gsn_flow *flow, const struct sk_buff *skb)
{
	const struct tcphdr *th;
	struct tcphdr buf;
	unsigned int len;

	if (flow->flags != GSN_FLOW_PORTS)
		return 0;

	if (flow->proto == IPPROTO_UDP) {
		len = sizeof(struct udphdr);
	} else if (flow->proto == IPPROTO_TCP) {
		th = skb_header_pointer(skb, flow->offset, sizeof(buf), &buf);
		if (!th || __tcp_hdrlen(th) < sizeof(*th))
			return 0;
		len = __tcp_hdrlen(th);
	} else {
		return 0;
	}
	len += flow->offset;
	return len < skb->len ? len : 0;
}

/* Wrap a packet that came by netlink. */
struct sk_buff *gsn_skb_from_user(const void *data, unsigned int len, unsigned int headroom)
{
	struct sk_buff *skb = alloc_skb(headroom + len, GFP_KERNEL_ACCOUNT);

	if (!skb)
		return ERR_PTR(-ENOMEM);
	skb_reserve(skb, headroom);
	skb_put_data(skb, data, len);
	skb_reset_network_header(skb);
	skb->protocol = gsn_skb_pull_ip(skb);
	if (!skb->protocol) {
		consume_skb(skb);
		return ERR_PTR(-EINVAL);
	}
	return skb;
}
