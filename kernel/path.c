// SPDX-License-Identifier: GPL-2.0
/*
 * The path MTUs that the stack fails to learn.
 *
 * For a "too big" error, the stack looks up the route again and lowers its MTU.
 * That look-up has neither ports nor DSCP, so if a routing rule or a multipath
 * hash reads those, it finds another route than ours. We then keep the MTU in the
 * peer, by the stack's own limits and for as long as the stack would.
 */
#include <linux/icmp.h>
#include <linux/icmpv6.h>

#include "flow.h"
#include "path.h"

/**
 * struct gsn_too_big - what an ICMP error says
 * @daddr: of the packet that it quotes
 * @mtu: no less than the host allows
 * @lifetime: in jiffies
 * @dscp: of the quoted packet, which a router may have changed
 */
struct gsn_too_big {
	struct in6_addr daddr;
	unsigned int mtu;
	int lifetime;
	u8 dscp;
};

static bool gsn_path_read4(const struct net *net, const struct sk_buff *skb,
			   struct gsn_too_big *error)
{
	const struct iphdr *quoted = (const struct iphdr *)skb->data;
	const struct icmphdr *icmp = icmp_hdr(skb);

	ipv6_addr_set_v4mapped(quoted->daddr, &error->daddr);
	error->mtu = max_t(u32, ntohs(icmp->un.frag.mtu), READ_ONCE(net->ipv4.ip_rt_min_pmtu));
	error->lifetime = READ_ONCE(net->ipv4.ip_rt_mtu_expires);
	error->dscp = quoted->tos >> 2;
	return icmp->type == ICMP_DEST_UNREACH && icmp->code == ICMP_FRAG_NEEDED;
}

static bool gsn_path_read6(const struct net *net, const struct sk_buff *skb,
			   struct gsn_too_big *error)
{
#if IS_ENABLED(CONFIG_IPV6)
	const struct ipv6hdr *quoted = (const struct ipv6hdr *)skb->data;
	const struct icmp6hdr *icmp = icmp6_hdr(skb);

	error->daddr = quoted->daddr;
	error->mtu = ntohl(icmp->icmp6_mtu);
	error->lifetime = READ_ONCE(net->ipv6.sysctl.ip6_rt_mtu_expires);
	error->dscp = ipv6_get_dsfield(quoted) >> 2;
	/* RFC 8201 4 */
	return icmp->icmp6_type == ICMPV6_PKT_TOOBIG && error->mtu >= IPV6_MIN_MTU &&
	       !gsn_addr_is4(&error->daddr);
#else
	return false;
#endif
}

/* The stack has handled the error. Has it left this route too wide? */
static bool gsn_path_is_missed(const struct gsn_endpoint *ep, const struct gsn_too_big *error,
			       __be16 port, u8 dscp)
{
	struct dst_entry *dst = gsn_route_lookup(ep, &error->daddr, port, dscp);
	bool missed = dst && dst_mtu(dst) > error->mtu && !dst_metric_locked(dst, RTAX_MTU);

	dst_release(dst);
	return missed;
}

/* An ICMP error for one of our packets to @port. @skb starts at the quoted IP header. */
void gsn_path_error(struct sock *sk, struct sk_buff *skb, __be16 port)
{
	struct gsn_endpoint *ep = rcu_dereference_sk_user_data(sk);
	struct gsn_too_big error;
	struct gsn_path *path;
	struct gsn_peer *peer;
	unsigned int dscp;
	bool known;

	if (!ep || !(sk->sk_family == AF_INET ? gsn_path_read4(ep->net, skb, &error) :
						gsn_path_read6(ep->net, skb, &error)))
		return;
	peer = gsn_peer_find(ep, &error.daddr);
	if (!peer)
		return;

	/* If we never sent the quoted DSCP, the error may be about any that we did. */
	path = &peer->path;
	known = test_bit(error.dscp, path->routed);
	for_each_set_bit(dscp, path->routed, GSN_DSCPS) {
		if ((known && dscp != error.dscp) || !gsn_path_is_missed(ep, &error, port, dscp))
			continue;
		spin_lock(&path->lock);
		if (!path->mtu || time_after(jiffies, path->expires))
			bitmap_zero(path->narrow, GSN_DSCPS);
		else
			error.mtu = min(error.mtu, path->mtu);
		set_bit(dscp, path->narrow);
		WRITE_ONCE(path->expires, jiffies + error.lifetime);
		WRITE_ONCE(path->mtu, error.mtu);
		spin_unlock(&path->lock);
	}
}

/* Lower a route's @mtu to what we have learnt, while that lasts. */
unsigned int gsn_path_narrow(struct gsn_peer *peer, u8 dscp, unsigned int mtu)
{
	struct gsn_path *path = &peer->path;

	if (time_after(jiffies, READ_ONCE(path->expires))) {
		spin_lock(&path->lock);
		if (time_after(jiffies, path->expires))
			WRITE_ONCE(path->mtu, 0);
		spin_unlock(&path->lock);
	}
	return test_bit(dscp, path->narrow) ? min_not_zero(mtu, READ_ONCE(path->mtu)) : mtu;
}
