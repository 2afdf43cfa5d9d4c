/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What both fast paths check in place of IP and UDP input. Nothing here changes
 * the packet, so the stack can still have it, and give it the proper answer.
 */
#ifndef _GSN_EARLY_H
#define _GSN_EARLY_H

#include <linux/if_vlan.h>
#include <net/l3mdev.h>

#include "fastpath.h"
#include "rx.h"

/**
 * struct gsn_gpdu - a G-PDU for a live context
 * @pdp: the context
 * @udp: the offset of the UDP header
 * @inner: the offset of the payload
 */
struct gsn_gpdu {
	struct gsn_pdp *pdp;
	unsigned int udp;
	unsigned int inner;
};

/* The VLAN device on @dev that receives frames with this tag, or NULL. */
static inline struct net_device *gsn_early_vlan(struct net_device *dev, __be16 proto, u16 tci)
{
	struct net_device *vlan = __vlan_find_dev_deep_rcu(dev, proto, tci & VLAN_VID_MASK);

	return vlan && netif_running(vlan) && dev_get_iflink(vlan) == dev->ifindex ? vlan : NULL;
}

/* A bridge, a bond or their like would take the device's frames before IP. */
static inline bool gsn_early_is_port(const struct net_device *dev)
{
	return rcu_access_pointer(dev->rx_handler);
}

/* As ip_fast_csum() of a header without options, in half the instructions. */
static __always_inline __sum16 gsn_ip_checksum(const struct iphdr *iph)
{
	const u32 *words = (const u32 *)iph;
	u64 sum = (u64)get_unaligned(words) + get_unaligned(words + 1) + get_unaligned(words + 2) +
		  get_unaligned(words + 3) + get_unaligned(words + 4);

	return csum_fold((__force __wsum)((sum + ror64(sum, 32)) >> 32));
}

/* Check an IP header, with @room octets from its start on, and find the packet's length. */
static __always_inline enum gsn_fastpath_counter gsn_early_ip(const struct gsn_packet *packet,
							      unsigned int room, unsigned int *len)
{
	const struct ipv6hdr *ip6h = packet->ip6;
	const struct iphdr *iph = packet->ip4;

	if (likely(packet->ipv4)) {
		if (unlikely(room < sizeof(*iph)))
			return GSN_FASTPATH_PASS_MALFORMED;
		if (unlikely(*(const u8 *)iph != 0x45))
			return iph->version == 4 && iph->ihl > 5 ? GSN_FASTPATH_PASS_OPTIONS :
								   GSN_FASTPATH_PASS_MALFORMED;
		*len = ntohs(iph->tot_len);
		if (unlikely(*len < sizeof(*iph) || *len > room || gsn_ip_checksum(iph)))
			return GSN_FASTPATH_PASS_MALFORMED;
		return unlikely(ip_is_fragment(iph)) ? GSN_FASTPATH_PASS_FRAGMENT : GSN_FAST;
	}

	if (room < sizeof(*ip6h) || ip6h->version != 6)
		return GSN_FASTPATH_PASS_MALFORMED;
	*len = sizeof(*ip6h) + ntohs(ip6h->payload_len);
	if (*len > room)
		return GSN_FASTPATH_PASS_MALFORMED;
	if (ip6h->nexthdr == NEXTHDR_FRAGMENT)
		return GSN_FASTPATH_PASS_FRAGMENT;
	return gsn_is_extension(ip6h->nexthdr) ? GSN_FASTPATH_PASS_OPTIONS : GSN_FAST;
}

static inline unsigned int gsn_early_header_len(const struct gsn_packet *packet)
{
	return likely(packet->ipv4) ? sizeof(struct iphdr) : sizeof(struct ipv6hdr);
}

/* A socket that is bound to no device gets nothing from a VRF. */
static inline bool gsn_early_reaches(const struct gsn_endpoint *ep, struct net_device *dev)
{
	if (likely(!netif_is_l3_slave(dev)))
		return !ep->id.underlay || ep->id.underlay == dev->ifindex;
	return ep->id.underlay == dev->ifindex || ep->id.underlay == l3mdev_master_ifindex_rcu(dev);
}

/* The endpoint whose socket would get a packet that has passed gsn_early_ip(), or NULL. */
static __always_inline struct gsn_endpoint *gsn_early_endpoint(const struct gsn_fastpath *fastpath,
							       struct net_device *dev,
							       const struct gsn_packet *packet,
							       unsigned int len)
{
	unsigned int offset = gsn_early_header_len(packet);
	const struct udphdr *uh = packet->data + offset;
	struct gsn_endpoint *ep;

	if ((packet->ipv4 ? packet->ip4->protocol : packet->ip6->nexthdr) != IPPROTO_UDP ||
	    len < offset + sizeof(*uh))
		return NULL;
	list_for_each_entry_rcu(ep, fastpath->endpoints, node)
		if (ep->id.port == uh->dest && gsn_guard_is_endpoint(ep, packet) &&
		    gsn_early_reaches(ep, dev))
			return ep;
	return NULL;
}

/* Read the UDP and GTP headers. Those of an aggregate have the first segment's length. */
static __always_inline enum gsn_fastpath_counter gsn_early_gtpu(const struct gsn_packet *packet,
								unsigned int len, bool aggregate,
								struct gsn_gpdu *gpdu)
{
	const struct udphdr *uh = packet->data + gpdu->udp;
	const struct gtpu_hdr *hdr = (const struct gtpu_hdr *)(uh + 1);
	const struct gtpu_options *options = (const struct gtpu_options *)(hdr + 1);
	unsigned int offset = gpdu->udp + sizeof(*uh) + sizeof(*hdr), end;

	if (unlikely(len < offset || gpdu->udp + ntohs(uh->len) != len ||
		     (hdr->flags & GTPU_VERSION_MASK) != GTPU_VERSION_1))
		return GSN_FASTPATH_PASS_MALFORMED;
	if (unlikely(hdr->type != GTPU_GPDU))
		return GSN_FASTPATH_PASS_SIGNALLING;
	if (unlikely(offset + ntohs(hdr->length) != len && !aggregate))
		return GSN_FASTPATH_PASS_MALFORMED;

	gpdu->inner = offset;
	if (likely(!(hdr->flags & GTPU_F_OPTIONS)))
		return GSN_FAST;
	end = offset + sizeof(*options);
	if (end > len ||
	    (hdr->flags & GTPU_F_EXTENSION &&
	     gsn_rx_extensions(gsn_copy_of(packet), options->next_extension, &end) != GSN_PASS))
		return GSN_FASTPATH_PASS_MALFORMED;
	gpdu->inner = end;
	return end <= len ? GSN_FAST : GSN_FASTPATH_PASS_MALFORMED;
}

/* Find the context of a packet for @ep. The UDP checksum is left to the caller. */
static __always_inline enum gsn_fastpath_counter
gsn_early_gpdu(struct gsn_fastpath *fastpath, struct net_device *dev, struct gsn_endpoint *ep,
	       const struct gsn_packet *packet, unsigned int len, struct gsn_gpdu *gpdu)
{
	enum gsn_fastpath_counter fate;
	const struct gtpu_hdr *hdr;

	gpdu->udp = gsn_early_header_len(packet);
	fate = gsn_early_gtpu(packet, len, packet->skb && skb_is_gso(packet->skb), gpdu);
	if (unlikely(fate != GSN_FAST))
		return fate;

	hdr = packet->data + gpdu->udp + sizeof(struct udphdr);
	gpdu->pdp = gsn_pdp_lookup(ep, get_unaligned(&hdr->teid));
	if (unlikely(!gpdu->pdp))
		return GSN_FASTPATH_PASS_NO_CONTEXT;
	if (unlikely(!gsn_fastpath_serves(fastpath, gpdu->pdp->link) ||
		     !netif_running(gpdu->pdp->link->dev)))
		return GSN_FASTPATH_PASS_LINK;
	if (unlikely(gsn_input_has_policy(ep->net, XFRM_POLICY_IN)))
		return GSN_FASTPATH_PASS_IPSEC;
	if (unlikely(!gsn_input_delivers(&fastpath->input, dev, packet, ep)))
		return GSN_FASTPATH_PASS_NO_ROUTE;
	return GSN_FAST;
}

#endif /* _GSN_EARLY_H */
