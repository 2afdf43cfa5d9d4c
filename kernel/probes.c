// SPDX-License-Identifier: GPL-2.0
/*
 * One test for each interface that differs between kernels; see Kbuild. This is
 * no part of the module. The comments name the upstream release that made the
 * change, but distributions backport, so no code may rely on that number.
 */
#include <linux/build_bug.h>

#define has_type(expression, type) static_assert(__same_type(expression, type))

#ifdef PROBE_ENCAP_ERR_RCV_PORT		/* 6.2 */
#include <net/udp_tunnel.h>
has_type((udp_tunnel_encap_err_rcv_t)NULL,
	 void (*)(struct sock *, struct sk_buff *, int, __be16, u32, u8 *));
#endif

#ifdef PROBE_NET_GSO_H			/* 6.5 */
#include <net/gso.h>
#endif

#ifdef PROBE_GENL_INFO_DUMP		/* 6.6 */
#include <net/genetlink.h>
has_type(genl_info_dump(NULL), const struct genl_info *);
#endif

#ifdef PROBE_XDP_KFUNCS			/* 6.9 */
#include <linux/btf.h>
#include <linux/btf_ids.h>
#include <linux/netdevice.h>
static_assert(sizeof_field(struct net_device, xdp_features));
BTF_KFUNCS_START(probe)
BTF_KFUNCS_END(probe)
#endif

#ifdef PROBE_LINUX_UNALIGNED_H		/* 6.12 */
#include <linux/unaligned.h>
#endif

#ifdef PROBE_NETDEV_LLTX		/* 6.12 */
#include <linux/netdevice.h>
static_assert(sizeof(!((struct net_device *)NULL)->lltx));
#endif

#ifdef PROBE_NETDEV_LOCK_H		/* 6.15 */
#include <net/netdev_lock.h>
#endif

#ifdef PROBE_NEWLINK_PARAMS		/* 6.15 */
#include <net/rtnetlink.h>
static_assert(sizeof(struct rtnl_newlink_params));
#endif

#ifdef PROBE_FLOWI4_DSCP		/* 6.18 */
#include <linux/socket.h>
#include <net/flow.h>
static_assert(sizeof_field(struct flowi4, flowi4_dscp));
#endif

#ifdef PROBE_TUNNEL_SETUP_SK		/* by 7.3 */
#include <net/udp_tunnel.h>
has_type(setup_udp_tunnel_sock, void (struct net *, struct sock *, struct udp_tunnel_sock_cfg *));
#endif

#ifdef PROBE_TUNNEL_RELEASE_SK		/* by 7.3 */
#include <net/udp_tunnel.h>
has_type(udp_tunnel_sock_release, void (struct sock *));
#endif
