/* SPDX-License-Identifier: GPL-2.0 */
/* Where a context sends, as a value that packets read in one piece. */
#ifndef _GSN_TUNNEL_H
#define _GSN_TUNNEL_H

#include <linux/types.h>

/**
 * struct gsn_tunnel - all that sending needs to know of a context
 * @pdp: the context
 * @peer: the context's bearer holds the reference
 * @peer_teid: for the header
 * @peer_port: likewise
 * @dscp: or GSN_DSCP_INHERIT
 * @flags: enum gsn_pdp_flags
 *
 * A classifier has copies of its tunnels, so a packet never sees the old filters
 * with the new peer. The pointers of a copy are good for the RCU section.
 */
struct gsn_tunnel {
	struct gsn_pdp *pdp;
	struct gsn_peer *peer;
	__be32 peer_teid;
	__be16 peer_port;
	u8 dscp;
	u8 flags;
};

#endif /* _GSN_TUNNEL_H */
