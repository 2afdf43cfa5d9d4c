// SPDX-License-Identifier: GPL-2.0
/*
 * Aggregates.
 *
 * Whoever segments a UDP tunnel packet, be it the stack or a NIC, copies the
 * tunnel header to every segment unchanged. GTP-U has a Length field, so we hand
 * down only aggregates whose segments are all of one size, with that size in the
 * header. A short last segment is cut off and sent by itself.
 */
#include <linux/if_vlan.h>
#include <linux/pci.h>

#include "gso.h"

/* Returns the list of segments and consumes @skb, or returns NULL and leaves it. */
struct sk_buff *gsn_gso_segment(struct sk_buff *skb)
{
	struct sk_buff *segs = __skb_gso_segment(skb, NETIF_F_SG | NETIF_F_HW_CSUM, false);

	if (IS_ERR_OR_NULL(segs))
		return NULL;
	/* With a fragment list, the first segment is the buffer itself, held once more. */
	consume_skb(skb);
	return segs;
}

/*
 * As gsn_gso_segment(), but the list has two buffers: an aggregate of all the
 * full segments, of which there are at least two, and the short one.
 */
struct sk_buff *gsn_gso_cut_tail(struct sk_buff *skb, unsigned int header_len)
{
	unsigned int mss = skb_shinfo(skb)->gso_size, type = skb_shinfo(skb)->gso_type;
	unsigned int full = (skb->len - header_len) / mss;
	struct sk_buff *head;

	if (skb_header_unclone(skb, GFP_ATOMIC))
		return NULL;

	skb_shinfo(skb)->gso_size = full * mss;
	head = __skb_gso_segment(skb, NETIF_F_SG | NETIF_F_HW_CSUM, false);
	skb_shinfo(skb)->gso_size = mss;
	if (IS_ERR_OR_NULL(head))
		return NULL;
	consume_skb(skb);

	skb_shinfo(head)->gso_size = mss;
	skb_shinfo(head)->gso_segs = full;
	skb_shinfo(head)->gso_type = type;

	if (gsn_skb_is4(head) && !(type & SKB_GSO_TCP_FIXEDID)) {
		struct iphdr *iph = ip_hdr(head->next);

		iph->id = htons(ntohs(ip_hdr(head)->id) + full);
		ip_send_check(iph);
	}
	return head;
}

static bool gsn_dev_only_passes_down(const struct net_device *dev)
{
	return is_vlan_dev(dev) || netif_is_lag_master(dev);
}

/*
 * Does every packet leave the device finished? A PCI card puts it on a wire. Any
 * other device may be paravirtual, like virtio-net, and pass what it accepts on
 * to a host; but the stack finishes tunnel packets for one that accepts none.
 */
static bool gsn_dev_is_wire(const struct net_device *dev)
{
	const netdev_features_t accepts = NETIF_F_CSUM_MASK | NETIF_F_GSO_UDP_TUNNEL |
					  NETIF_F_GSO_UDP_TUNNEL_CSUM;

	return dev->dev.parent &&
	       (dev_is_pci(dev->dev.parent) || !(dev->features & dev->hw_enc_features & accepts));
}

static int gsn_dev_is_virtual(struct net_device *dev, struct netdev_nested_priv *priv)
{
	return !gsn_dev_is_wire(dev) && !gsn_dev_only_passes_down(dev);
}

/*
 * Loopback, veth and their like hand a buffer over as it is. A plain socket
 * behind them would read an aggregate as one huge datagram, and find the inner
 * checksum unfinished. So we offload only to a wire, or to ourselves.
 *
 * A buffer can describe one tunnel only. A route that adds another, such as MPLS
 * or SRv6, would overwrite ours, and nothing below could segment the result.
 */
bool gsn_gso_may_offload(const struct gsn_link *link, const struct gsn_outer *outer)
{
	enum gsn_offload mode = READ_ONCE(link->options.offload);
	struct net_device *dev = outer->dst->dev;

	if (outer->dst->lwtstate)
		return false;
	if (mode != GSN_OFFLOAD_AUTO)
		return mode == GSN_OFFLOAD_ON;
	if (dst_xfrm(outer->dst))
		return false;
	if (gsn_dev_is_wire(dev))
		return true;
	if (gsn_dev_only_passes_down(dev))
		return !netdev_walk_all_lower_dev_rcu(dev, gsn_dev_is_virtual, NULL);

	if (dev->netdev_ops->ndo_get_peer_dev)
		dev = dev->netdev_ops->ndo_get_peer_dev(dev);
	else if (!(dev->flags & IFF_LOOPBACK))
		return false;
	return dev && gsn_endpoint_listens(dev_net(dev), outer->daddr, outer->dport);
}
