/* SPDX-License-Identifier: GPL-2.0 */
/* What differs between kernels. Kbuild makes probes.h from probes.c. */
#ifndef _GSN_COMPAT_H
#define _GSN_COMPAT_H

#include <linux/netdevice.h>
#include <net/genetlink.h>
#include <net/route.h>
#include <net/rtnetlink.h>
#include <net/udp_tunnel.h>

#include <probes.h>

#ifdef GSN_HAVE_NET_GSO_H
#include <net/gso.h>
#endif

#ifdef GSN_HAVE_NETDEV_LOCK_H
#include <net/netdev_lock.h>
#endif

#ifdef GSN_HAVE_LINUX_UNALIGNED_H
#include <linux/unaligned.h>
#else
#include <asm/unaligned.h>
#endif

#if defined(GSN_HAVE_XDP_KFUNCS) && defined(CONFIG_DEBUG_INFO_BTF_MODULES)
#define GSN_HAVE_XDP
#endif

#ifndef GENL_MCAST_CAP_NET_ADMIN
#define GENL_MCAST_CAP_NET_ADMIN GENL_UNS_ADMIN_PERM
#endif

/* Defines the encap_err_rcv() @name, which passes on the quoted destination port. */
#ifdef GSN_HAVE_ENCAP_ERR_RCV_PORT
#define GSN_DEFINE_ERR_RCV(name, handler)						\
	static void name(struct sock *sk, struct sk_buff *skb, int err, __be16 port,	\
			 u32 info, u8 *payload)						\
	{										\
		handler(sk, skb, port);							\
	}
#else
#define GSN_DEFINE_ERR_RCV(name, handler)						\
	static void name(struct sock *sk, struct sk_buff *skb, unsigned int offset)	\
	{										\
		handler(sk, skb, ((struct udphdr *)(skb->data + offset))->dest);	\
	}
#endif

/* Defines the newlink() @name, which passes on the namespace for the endpoint. */
#ifdef GSN_HAVE_NEWLINK_PARAMS
#define GSN_DEFINE_NEWLINK(name, handler)						\
	static int name(struct net_device *dev, struct rtnl_newlink_params *params,	\
			struct netlink_ext_ack *extack)					\
	{										\
		return handler(rtnl_newlink_link_net(params), dev, params->tb,		\
			       params->data, extack);					\
	}
#else
#define GSN_DEFINE_NEWLINK(name, handler)						\
	static int name(struct net *net, struct net_device *dev, struct nlattr *tb[],	\
			struct nlattr *data[], struct netlink_ext_ack *extack)		\
	{										\
		return handler(net, dev, tb, data, extack);				\
	}
#endif

static inline struct nlattr **gsn_dump_attrs(struct netlink_callback *cb)
{
#ifdef GSN_HAVE_GENL_INFO_DUMP
	return genl_info_dump(cb)->attrs;
#else
	return genl_dumpit_info(cb)->attrs;
#endif
}

static inline void gsn_set_lltx(struct net_device *dev)
{
#ifdef GSN_HAVE_NETDEV_LLTX
	dev->lltx = true;
#else
	dev->features |= NETIF_F_LLTX;
#endif
}

static inline void gsn_flowi4_set_dscp(struct flowi4 *fl, u8 dscp)
{
#ifdef GSN_HAVE_FLOWI4_DSCP
	fl->flowi4_dscp = inet_dsfield_to_dscp(dscp << 2);
#else
	fl->flowi4_tos = dscp << 2;
#endif
}

/*
 * The fourth argument was a u8, and is a dscp_t with the same bits. Only sparse tells
 * them apart, so no probe can. Returns 0 on success.
 */
static inline int gsn_route_input(struct sk_buff *skb, const struct iphdr *iph,
				  struct net_device *dev)
{
#ifdef __CHECKER__
	return ip_route_input_noref(skb, iph->daddr, iph->saddr, 0, dev);
#else
	return ip_route_input_noref(skb, iph->daddr, iph->saddr, inet_dsfield_to_dscp(iph->tos),
				    dev);
#endif
}

static inline void gsn_udp_tunnel_setup(struct net *net, struct socket *sock,
					struct udp_tunnel_sock_cfg *cfg)
{
#ifdef GSN_HAVE_TUNNEL_SETUP_SK
	setup_udp_tunnel_sock(net, sock->sk, cfg);
#else
	setup_udp_tunnel_sock(net, sock, cfg);
#endif
}

static inline void gsn_udp_tunnel_release(struct socket *sock)
{
#ifdef GSN_HAVE_TUNNEL_RELEASE_SK
	udp_tunnel_sock_release(sock->sk);
#else
	udp_tunnel_sock_release(sock);
#endif
}

#endif /* _GSN_COMPAT_H */
