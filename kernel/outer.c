// SPDX-License-Identifier: GPL-2.0
/*
 * We build the IP header here rather than in udp_tunnel_xmit_skb(), which costs
 * a reference to the route and a shared, hashed identification for each packet.
 * From ip_local_out() on, the path is the usual one: netfilter, IPsec, qdiscs.
 */
#include <net/ip6_checksum.h>
#include <net/route.h>
#include <net/udp.h>

#include "outer.h"

static int gsn_outer_send4(const struct gsn_endpoint *ep, const struct gsn_outer *outer,
			   struct sk_buff *skb)
{
	if (outer->csum)
		udp_set_csum(false, skb, ep->id.local4, gsn_addr4(outer->daddr), skb->len);

	gsn_outer_write4(ep, outer, __skb_push(skb, sizeof(struct iphdr)));
	skb_reset_network_header(skb);

	memset(IPCB(skb), 0, sizeof(*IPCB(skb)));
	return ip_local_out(ep->net, ep->sock4->sk, skb);
}

static int gsn_outer_send6(const struct gsn_endpoint *ep, const struct gsn_outer *outer,
			   struct sk_buff *skb)
{
	udp6_set_csum(false, skb, &ep->id.local6, outer->daddr, skb->len);

	gsn_outer_write6(ep, outer, __skb_push(skb, sizeof(struct ipv6hdr)));
	skb_reset_network_header(skb);

	skb->ignore_df = !outer->df;
	memset(IP6CB(skb), 0, sizeof(*IP6CB(skb)));
	/* No router fragments IPv6, so an MTU that the route lacks must apply here. */
	if (unlikely(outer->fragment_size) && outer->fragment_size < dst_mtu(outer->dst))
		IP6CB(skb)->frag_max_size = outer->fragment_size;
	return ip6_local_out(ep->net, ep->sock6->sk, skb);
}

/*
 * Consume @skb, which starts at its GTP header, has no route, and has
 * gsn_outer_headroom(). Returns false if it is known to have been dropped.
 */
bool gsn_outer_send(const struct gsn_endpoint *ep, const struct gsn_outer *outer,
		    struct sk_buff *skb)
{
	struct udphdr *uh = __skb_push(skb, sizeof(*uh));
	int err;

	skb_reset_transport_header(skb);
	gsn_outer_write_udp(outer, uh, skb->len);

	skb_dst_set_noref(skb, outer->dst);
	if (outer->ipv4 || !IS_ENABLED(CONFIG_IPV6))
		err = gsn_outer_send4(ep, outer, skb);
	else
		err = gsn_outer_send6(ep, outer, skb);
	return !net_xmit_eval(err);
}
