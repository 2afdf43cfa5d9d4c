/* SPDX-License-Identifier: GPL-2.0 */
/* The MTU of the path to a peer. */
#ifndef _GSN_PATH_H
#define _GSN_PATH_H

#include "peer.h"

void gsn_path_error(struct sock *sk, struct sk_buff *skb, __be16 port);
unsigned int gsn_path_narrow(struct gsn_peer *peer, u8 dscp, unsigned int mtu);

/* Of the way to @peer for packets of this DSCP, whose route is @dst. */
static __always_inline unsigned int gsn_path_mtu(struct gsn_peer *peer, bool ipv4, u8 dscp,
						 const struct dst_entry *dst)
{
	unsigned int mtu = likely(ipv4 && gsn_route4_is_plain(dst)) ? READ_ONCE(dst->dev->mtu) :
								      dst_mtu(dst);

	mtu = min(mtu, IP_MAX_MTU);
	return unlikely(READ_ONCE(peer->path.mtu)) ? gsn_path_narrow(peer, dscp, mtu) : mtu;
}

#endif /* _GSN_PATH_H */
