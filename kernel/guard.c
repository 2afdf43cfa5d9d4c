// SPDX-License-Identifier: GPL-2.0
/* Where a packet that came out of a tunnel may not go. */
#include <net/addrconf.h>
#include <net/route.h>

#include "gtpu.h"
#include "guard.h"
#include "peer.h"
#include "session.h"

static bool gsn_guard_is_endpoint(const struct gsn_endpoint *ep, const struct sk_buff *skb)
{
	if (gsn_skb_is4(skb))
		return ip_hdr(skb)->daddr == ep->id.local4;
	return ipv6_addr_equal(&ipv6_hdr(skb)->daddr, &ep->id.local6);
}

/* A first fragment that ends before the ports could hide any. */
static bool gsn_guard_covers_port(const struct gsn_link *link, const struct gsn_flow *flow)
{
	const u8 hidden = GSN_FLOW_FIRST_FRAGMENT | GSN_FLOW_TRUNCATED;
	__be16 port = flow->dport, guarded;
	int i;

	if (!(flow->flags & GSN_FLOW_PORTS))
		return (flow->flags & hidden) == hidden;

	if (flow->proto == IPPROTO_UDP &&
	    (port == htons(GTPC_PORT) || port == htons(GSN_PORT_DEFAULT) ||
	     port == htons(GTPV0_PORT) || port == link->ep->id.port))
		return true;

	for (i = 0; i < GSN_GUARD_PORTS_MAX; i++) {
		guarded = READ_ONCE(link->options.guard_ports[i]);
		if (!guarded || guarded == port)
			return guarded;
	}
	return false;
}

static bool gsn_route_type_is_local(unsigned int type)
{
	return type == RTN_LOCAL || type == RTN_BROADCAST || type == RTN_MULTICAST;
}

/* Would this host, in the link's VRF or the default one, or a peer receive it? */
static noinline bool gsn_guard_is_gsn(struct gsn_link *link, const struct sk_buff *skb)
{
	struct net *net = dev_net(link->dev);
	struct in6_addr addr;

	gsn_skb_ms(skb, GSN_DOWNLINK, &addr);
	if (gsn_peer_exists(link->ep, &addr))
		return true;

	if (gsn_skb_is4(skb))
		return gsn_route_type_is_local(inet_addr_type(net, gsn_addr4(&addr))) ||
		       gsn_route_type_is_local(inet_addr_type_dev_table(net, link->dev,
									gsn_addr4(&addr)));

	/* An empty identifier is the anycast address of a subnet's routers. */
	return ipv6_addr_is_multicast(&addr) || !gsn_addr_iid(&addr) ||
	       ipv6_chk_addr(net, &addr, NULL, 0) || ipv6_chk_addr(net, &addr, link->dev, 0);
}

static bool gsn_guard_is_mobile(struct gsn_link *link, const struct sk_buff *skb)
{
	struct in6_addr addr;

	if (gsn_session_of(link, skb, GSN_DOWNLINK))
		return true;
	if (!READ_ONCE(link->holds.dormant_count))
		return false;
	gsn_skb_ms(skb, GSN_DOWNLINK, &addr);
	return gsn_hold_find(link, &addr);
}

/* Returns GSN_PASS or the reason to drop. */
enum gsn_counter gsn_guard(struct gsn_link *link, const struct sk_buff *skb,
			   const struct gsn_flow *flow)
{
	if (unlikely(gsn_guard_is_endpoint(link->ep, skb)) ||
	    (unlikely(gsn_guard_covers_port(link, flow)) && gsn_guard_is_gsn(link, skb)))
		return GSN_COUNTER_RX_DROP_GUARD;

	if (link->role == GSN_ROLE_GGSN && !READ_ONCE(link->options.hairpin) &&
	    unlikely(gsn_guard_is_mobile(link, skb)))
		return GSN_COUNTER_RX_DROP_HAIRPIN;
	return GSN_PASS;
}
