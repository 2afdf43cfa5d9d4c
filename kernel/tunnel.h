/* SPDX-License-Identifier: GPL-2.0 */
/* A context's settings, which a change replaces as a whole. */
#ifndef _GSN_TUNNEL_H
#define _GSN_TUNNEL_H

#include "classifier.h"
#include "filter.h"
#include "peer.h"

/* A context's settings as a request gives them. */
struct gsn_settings {
	struct in6_addr peer;
	u64 mbr[GSN_WAYS];
	u32 peer_teid;
	__be16 peer_port;
	u16 burst_ms;
	u8 nsapi;
	u8 dscp;
	u8 flags;
	struct gsn_tft tft;
};

/**
 * struct gsn_tunnel - a context's settings as packets use them
 * @alone: the classifier that sends everything here
 * @pdp: the context
 * @peer: referenced
 * @peer_teid: for the header
 * @peer_port: likewise
 * @dscp: or GSN_DSCP_INHERIT
 * @flags: enum gsn_pdp_flags
 * @rates: from @mbr and @burst_ms
 * @mbr: bit/s
 * @burst_ms: 0 for the default
 * @nsapi: never changes in a context
 * @filter_count: of @filters
 * @rcu: for freeing
 * @filters: in order of id
 *
 * Immutable. A change makes a new tunnel and a new classifier that points to
 * it, so a packet never sees the old filters with the new peer.
 */
struct gsn_tunnel {
	struct gsn_classifier alone;
	struct gsn_pdp *pdp;
	struct gsn_peer *peer;
	__be32 peer_teid;
	__be16 peer_port;
	u8 dscp;
	u8 flags;
	struct gsn_rate rates[GSN_WAYS];

	u64 mbr[GSN_WAYS];
	u16 burst_ms;
	u8 nsapi;
	u8 filter_count;
	struct rcu_head rcu;
	struct gsn_filter filters[];
};

struct gsn_tunnel *gsn_tunnel_new(struct gsn_endpoint *ep, struct gsn_pdp *pdp,
				  const struct gsn_settings *settings);
void gsn_tunnel_free(struct gsn_endpoint *ep, struct gsn_tunnel *tunnel);
void gsn_tunnel_settings(const struct gsn_tunnel *tunnel, struct gsn_settings *settings);

#endif /* _GSN_TUNNEL_H */
