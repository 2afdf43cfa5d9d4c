/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the stack would say of an ordinary IPv4 route, without its indirect calls and
 * RCU sections, which cost a packet more than the answers do. Call under RCU.
 */
#ifndef _GSN_ROUTE_H
#define _GSN_ROUTE_H

#include <net/route.h>

static inline struct rtable *gsn_rtable(const struct dst_entry *dst)
{
	return container_of(dst, struct rtable, dst);
}

/* As dst_check(), but false also for a route of IPsec's. */
static inline bool gsn_route4_is_current(const struct dst_entry *dst, const struct net *net)
{
	return READ_ONCE(dst->obsolete) == DST_OBSOLETE_FORCE_CHK && !dst_xfrm(dst) &&
	       gsn_rtable(dst)->rt_genid == rt_genid_ipv4(net);
}

/* Is its MTU simply its device's? */
static inline bool gsn_route4_is_plain(const struct dst_entry *dst)
{
	const struct rtable *rt = gsn_rtable(dst);

	return !dst_xfrm(dst) && !dst->lwtstate && !rt->rt_pmtu && !rt->rt_mtu_locked &&
	       !(dst_metric_raw(dst, RTAX_MTU) | dst_metric_raw(dst, RTAX_LOCK));
}

static inline u8 gsn_route4_ttl(const struct dst_entry *dst, const struct net *net)
{
	return dst_metric_raw(dst, RTAX_HOPLIMIT) ?: READ_ONCE(net->ipv4.sysctl_ip_default_ttl);
}

#endif /* _GSN_ROUTE_H */
