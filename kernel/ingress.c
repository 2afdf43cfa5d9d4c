// SPDX-License-Identifier: GPL-2.0
/*
 * Take G-PDUs from a device before IP input, which spares the outer packet a route
 * and a socket look-up. GRO, captures, tc and the device's own netfilter chains
 * have had the packet by then. The inner packet takes the usual path.
 */
#include <net/ip6_checksum.h>

#include "early.h"
#include "ingress.h"
#include "outer.h"

/* The device on which IP would receive the packet, or NULL. */
static struct net_device *gsn_ingress_device(const struct sk_buff *skb)
{
	struct net_device *vlan;

	if (likely(!skb_vlan_tag_present(skb)))
		return skb->pkt_type == PACKET_HOST ? skb->dev : NULL;
	vlan = gsn_early_vlan(skb->dev, skb->vlan_proto, skb_vlan_tag_get(skb));
	return vlan && ether_addr_equal(eth_hdr(skb)->h_dest, vlan->dev_addr) ? vlan : NULL;
}

/* UDP would cut up any aggregate but a tunnel's. */
static bool gsn_ingress_is_whole(const struct sk_buff *skb)
{
	unsigned int type = skb_shinfo(skb)->gso_type;

	return !skb_is_gso(skb) || (type & (SKB_GSO_UDP_TUNNEL | SKB_GSO_UDP_TUNNEL_CSUM) &&
				    !(type & (SKB_GSO_UDP_L4 | SKB_GSO_FRAGLIST)));
}

/* Step to the UDP header, unless the checksum is wrong. */
static bool gsn_ingress_pull_ip(struct sk_buff *skb, unsigned int header_len)
{
	__sum16 sum, bad;

	__skb_pull(skb, header_len);
	skb_postpull_rcsum(skb, skb_network_header(skb), header_len);
	skb_reset_transport_header(skb);

	sum = udp_hdr(skb)->check;
	if (gsn_skb_is4(skb))
		bad = skb_checksum_validate_zero_check(skb, IPPROTO_UDP, sum, inet_compute_pseudo);
	else
		bad = skb_checksum_validate_zero_check(skb, IPPROTO_UDP, sum, ip6_compute_pseudo);
	if (unlikely(bad))
		skb_push_rcsum(skb, header_len);
	return !bad;
}

static __always_inline enum gsn_fastpath_counter gsn_ingress_take(struct gsn_fastpath *fastpath,
								  struct sk_buff *skb)
{
	struct net_device *dev = gsn_ingress_device(skb);
	enum gsn_fastpath_counter fate;
	struct gsn_packet packet;
	struct gsn_endpoint *ep;
	struct gsn_gpdu gpdu;
	unsigned int len;

	if (!dev || (!gsn_skb_is4(skb) && skb->protocol != htons(ETH_P_IPV6)) || skb_shared(skb) ||
	    !pskb_may_pull(skb, min_t(unsigned int, skb->len, GSN_OVERHEAD_MAX)))
		return GSN_FASTPATH_PASS_OTHER;
	if (unlikely(gsn_early_is_port(dev)))
		return GSN_FASTPATH_PASS_DEVICE;

	packet = gsn_packet_of(skb);
	fate = gsn_early_ip(&packet, skb->len, &len);
	if (unlikely(fate != GSN_FAST))
		return fate;
	ep = gsn_early_endpoint(fastpath, dev, &packet, len);
	if (!ep || unlikely(!gsn_ingress_is_whole(skb)))
		return GSN_FASTPATH_PASS_OTHER;
	fate = gsn_early_gpdu(fastpath, dev, ep, &packet, len, &gpdu);
	if (unlikely(fate != GSN_FAST))
		return fate;

	if (unlikely(pskb_trim_rcsum(skb, len) || !gsn_ingress_pull_ip(skb, gpdu.udp)))
		return GSN_FASTPATH_PASS_MALFORMED;
	skb->pkt_type = PACKET_HOST;
	gsn_rx_gpdu(gpdu.pdp, skb, gpdu.inner - gpdu.udp);
	return GSN_FASTPATH_DECAPSULATED;
}

static unsigned int gsn_ingress(void *priv, struct sk_buff *skb, const struct nf_hook_state *state)
{
	unsigned int packets = skb_is_gso(skb) ? skb_shinfo(skb)->gso_segs ?: 1 : 1;
	struct gsn_fastpath *fastpath = priv;
	enum gsn_fastpath_counter fate = gsn_ingress_take(fastpath, skb);

	this_cpu_add(fastpath->counters->value[fate], packets);
	return fate == GSN_FASTPATH_DECAPSULATED ? NF_STOLEN : NF_ACCEPT;
}

int gsn_ingress_attach(struct gsn_fastpath *fastpath, struct netlink_ext_ack *extack)
{
	if (!IS_ENABLED(CONFIG_NETFILTER_INGRESS)) {
		NL_SET_ERR_MSG(extack, "Mode ingress needs a kernel with CONFIG_NETFILTER_INGRESS");
		return -EOPNOTSUPP;
	}
	fastpath->hook = (struct nf_hook_ops){
		.hook = gsn_ingress,
		.dev = fastpath->dev,
		.priv = fastpath,
		.pf = NFPROTO_NETDEV,
		.hooknum = NF_NETDEV_INGRESS,
		.priority = INT_MAX,
	};
	return nf_register_net_hook(dev_net(fastpath->dev), &fastpath->hook);
}

void gsn_ingress_detach(struct gsn_fastpath *fastpath)
{
	if (IS_ENABLED(CONFIG_NETFILTER_INGRESS))
		nf_unregister_net_hook(dev_net(fastpath->dev), &fastpath->hook);
}
