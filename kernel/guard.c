// SPDX-License-Identifier: GPL-2.0
/* The look-ups behind gsn_guard(), which few packets get as far as. */
#include <linux/icmp.h>
#include <linux/icmpv6.h>
#include <net/addrconf.h>
#include <net/route.h>

#include "guard.h"
#include "peer.h"

static bool gsn_route_type_is_local(unsigned int type)
{
	return type == RTN_LOCAL || type == RTN_BROADCAST || type == RTN_MULTICAST;
}

/* A peer's address, or the one by which peers know us. */
static bool gsn_guard_is_tunnel_end(struct gsn_endpoint *ep, const struct in6_addr *addr)
{
	struct in6_addr public = gsn_endpoint_public(ep, gsn_addr_is4(addr));

	return ipv6_addr_equal(addr, &public) || gsn_peer_find(ep, addr);
}

/* Would this host, in the link's VRF or the default one, or a peer receive it? */
bool gsn_guard_is_gsn(struct gsn_link *link, const struct gsn_packet *packet)
{
	struct net *net = dev_net(link->dev);
	struct in6_addr addr;

	gsn_packet_ms(packet, GSN_DOWNLINK, &addr);
	if (gsn_guard_is_tunnel_end(link->ep, &addr))
		return true;

	if (packet->ipv4)
		return gsn_route_type_is_local(inet_addr_type(net, gsn_addr4(&addr))) ||
		       gsn_route_type_is_local(inet_addr_type_dev_table(net, link->dev,
									gsn_addr4(&addr)));

	/* Without IPv6, the table of its addresses does not even exist. */
	if (!ipv6_mod_enabled())
		return false;

	/* An empty identifier is the anycast address of a subnet's routers. */
	return ipv6_addr_is_multicast(&addr) || !gsn_addr_iid(&addr) ||
	       ipv6_chk_addr(net, &addr, NULL, 0) || ipv6_chk_addr(net, &addr, link->dev, 0);
}

bool gsn_guard_is_mobile(struct gsn_link *link, const struct gsn_packet *packet)
{
	struct in6_addr addr;

	if (gsn_session_of(link, packet, GSN_DOWNLINK))
		return true;
	if (!READ_ONCE(link->holds.dormant_count))
		return false;
	gsn_packet_ms(packet, GSN_DOWNLINK, &addr);
	return gsn_hold_find(link, &addr);
}

static bool gsn_guard_is_error(const struct gsn_packet *packet, const struct gsn_flow *flow)
{
	if (flow->flags & GSN_FLOW_LATER_FRAGMENT)
		return false;
	if (packet->ipv4)
		return flow->proto == IPPROTO_ICMP && icmp_is_err(flow->icmp_type);
	return flow->proto == IPPROTO_ICMPV6 && !(flow->flags & GSN_FLOW_TRUNCATED) &&
	       !(flow->icmp_type & ICMPV6_INFOMSG_MASK);
}

/*
 * An ICMP error changes what its receiver believes about the packet that it
 * quotes. So an error that comes out of a tunnel must quote a packet that went
 * into it, and must show that in its first fragment. A tunnel has no second
 * router to redirect to.
 *
 * A mobile's address, or the far end of its traffic, may also be a peer's. The
 * hosts of the underlay would take an error about such a packet for the peer's.
 */
bool gsn_guard_is_false_error(struct gsn_link *link, const struct gsn_session *session,
			      const struct gsn_packet *packet, const struct gsn_flow *flow)
{
	bool ipv4 = packet->ipv4;
	struct in6_addr daddr;
	union {
		struct iphdr v4;
		struct ipv6hdr v6;
	} buffer;
	const typeof(buffer) *quoted;

	if (!gsn_guard_is_error(packet, flow))
		return false;
	quoted = gsn_packet_pointer(packet, flow->offset + sizeof(struct icmphdr),
				    ipv4 ? sizeof(buffer.v4) : sizeof(buffer.v6), &buffer);
	if ((ipv4 && flow->icmp_type == ICMP_REDIRECT) || !quoted ||
	    !gsn_session_owns(session, quoted, ipv4, link->tx_way))
		return true;

	if (ipv4)
		ipv6_addr_set_v4mapped(quoted->v4.daddr, &daddr);
	else
		daddr = quoted->v6.daddr;
	return gsn_peer_find(link->ep, &daddr) && gsn_guard_is_gsn(link, packet);
}
