/* SPDX-License-Identifier: GPL-2.0 */
/* From the link into a tunnel: the steps that socket buffers and frames share. */
#ifndef _GSN_TX_H
#define _GSN_TX_H

#include <net/inet_ecn.h>

#include "outer.h"
#include "path.h"
#include "pdp.h"

/**
 * struct gsn_tx - a buffer's way out, shared by its segments
 * @link: from here
 * @tunnel: to there
 * @outer: the outer headers
 * @overhead: their length, with GTP's
 * @sequence: GTP's has a sequence number
 */
struct gsn_tx {
	struct gsn_link *link;
	const struct gsn_tunnel *tunnel;
	struct gsn_outer outer;
	unsigned int overhead;
	bool sequence;
};

/* One of our own outer packets, which a route has brought back. */
static __always_inline bool gsn_tx_is_own(const struct gsn_endpoint *ep,
					  const struct gsn_packet *packet,
					  const struct in6_addr *peer)
{
	if (likely(packet->ipv4))
		return unlikely(packet->ip4->saddr == ep->id.local4) &&
		       packet->ip4->daddr == gsn_addr4(peer) &&
		       packet->ip4->protocol == IPPROTO_UDP;
	return ipv6_addr_equal(&packet->ip6->saddr, &ep->id.local6) &&
	       ipv6_addr_equal(&packet->ip6->daddr, peer);
}

/* Find the route and the outer headers. Returns GSN_PASS or the reason to drop. */
static __always_inline enum gsn_counter gsn_tx_init(struct gsn_tx *tx, struct gsn_link *link,
						    const struct gsn_tunnel *tunnel,
						    const struct gsn_packet *packet)
{
	u8 tos = gsn_packet_tos(packet);
	u8 dscp = tunnel->dscp == GSN_DSCP_INHERIT ? tos >> 2 : tunnel->dscp;
	const struct gsn_endpoint *ep = link->ep;
	struct gsn_outer *outer = &tx->outer;

	outer->daddr = &tunnel->peer->addr;
	outer->ipv4 = gsn_addr_is4(outer->daddr);
	outer->dst = gsn_peer_route(ep, tunnel->peer, outer->ipv4, tunnel->peer_port, dscp);
	if (unlikely(!outer->dst))
		return GSN_COUNTER_TX_DROP_NO_ROUTE;
	if (unlikely(outer->dst->dev == link->dev || gsn_tx_is_own(ep, packet, outer->daddr)))
		return GSN_COUNTER_TX_DROP_LOOP;

	outer->sport = ep->id.port;
	outer->dport = tunnel->peer_port;
	outer->tos = dscp << 2 | (tos & INET_ECN_MASK);	/* RFC 6040 4.1, normal mode */
	outer->fragment_size = 0;
	outer->csum = READ_ONCE(link->options.csum);

	tx->link = link;
	tx->tunnel = tunnel;
	tx->sequence = READ_ONCE(link->options.sequence) || (tunnel->flags & GSN_PDP_F_SEQUENCE);
	tx->overhead = gsn_overhead(outer->ipv4, tx->sequence);
	return GSN_PASS;
}

/* IPv6 promises 1,280 octets, whatever that takes below it (RFC 8200 5). */
static inline bool gsn_tx_forbids_fragments(const struct gsn_packet *packet, unsigned int len)
{
	if (likely(packet->ipv4))
		return packet->ip4->frag_off & htons(IP_DF);
	return len > IPV6_MIN_MTU;
}

/*
 * The outer packet may be fragmented if the inner one may, or the link says so.
 * Returns the room for an inner packet.
 */
static __always_inline int gsn_tx_path_mtu(struct gsn_tx *tx, const struct gsn_packet *packet,
					   unsigned int len)
{
	tx->outer.df = !READ_ONCE(tx->link->options.fragment) &&
		       gsn_tx_forbids_fragments(packet, len);
	return gsn_path_mtu(tx->tunnel->peer, tx->outer.ipv4, tx->outer.tos >> 2, tx->outer.dst) -
	       tx->overhead;
}

static inline struct gsn_meter *gsn_tx_meter(const struct gsn_tx *tx)
{
	return &tx->tunnel->pdp->meters[tx->link->tx_way];
}

/* Write the GTP header in front of a packet of @len octets. Returns the header's length. */
static __always_inline unsigned int gsn_tx_write_gtpu(const struct gsn_tx *tx, void *packet,
						      unsigned int len)
{
	struct gtpu_options *options = packet - sizeof(*options);
	struct gtpu_hdr *hdr = packet - sizeof(*hdr);
	u8 flags = GTPU_VERSION_1;

	if (unlikely(tx->sequence)) {
		*options = (struct gtpu_options){
			.sequence = htons(atomic_inc_return(&gsn_tx_meter(tx)->sequence)),
		};
		flags |= GTPU_F_SEQUENCE;
		len += sizeof(*options);
		hdr = (void *)options - sizeof(*hdr);
	}

	hdr->flags = flags;
	hdr->type = GTPU_GPDU;
	hdr->length = htons(len);
	hdr->teid = tx->tunnel->peer_teid;
	return packet - (void *)hdr;
}

netdev_tx_t gsn_tx(struct sk_buff *skb, struct net_device *dev);
void gsn_tx_session(struct gsn_link *link, const struct gsn_session *session, struct sk_buff *skb);
enum gsn_counter gsn_tx_tunnel(struct gsn_link *link, const struct gsn_tunnel *tunnel,
			       struct sk_buff *skb);

#endif /* _GSN_TX_H */
