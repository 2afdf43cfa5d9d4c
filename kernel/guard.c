// SPDX-License-Identifier: GPL-2.0
/* The look-ups behind gsn_guard(), which few packets get as far as. */
#include <net/addrconf.h>
#include <net/route.h>

#include "guard.h"
#include "peer.h"
#include "session.h"

static bool gsn_route_type_is_local(unsigned int type)
{
	return type == RTN_LOCAL || type == RTN_BROADCAST || type == RTN_MULTICAST;
}

/* Would this host, in the link's VRF or the default one, or a peer receive it? */
bool gsn_guard_is_gsn(struct gsn_link *link, const struct sk_buff *skb)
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

bool gsn_guard_is_mobile(struct gsn_link *link, const struct sk_buff *skb)
{
	struct in6_addr addr;

	if (gsn_session_of(link, skb, GSN_DOWNLINK))
		return true;
	if (!READ_ONCE(link->holds.dormant_count))
		return false;
	gsn_skb_ms(skb, GSN_DOWNLINK, &addr);
	return gsn_hold_find(link, &addr);
}
