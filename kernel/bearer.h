/* SPDX-License-Identifier: GPL-2.0 */
/* The settings of a context that classifiers are compiled from. */
#ifndef _GSN_BEARER_H
#define _GSN_BEARER_H

#include "filter.h"
#include "peer.h"
#include "tunnel.h"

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
 * struct gsn_bearer - a tunnel, and the filters that choose it
 * @tunnel: with a reference to its peer
 * @nsapi: never changes in a context
 * @filter_count: of @filters
 * @filters: in order of id
 *
 * A change of the context makes a new bearer. Packets never read one, so it needs
 * only the endpoint's lock.
 */
struct gsn_bearer {
	struct gsn_tunnel tunnel;
	u8 nsapi;
	u8 filter_count;
	struct gsn_filter filters[];
};

struct gsn_bearer *gsn_bearer_new(struct gsn_endpoint *ep, struct gsn_pdp *pdp,
				  const struct gsn_settings *settings);
void gsn_bearer_free(struct gsn_endpoint *ep, struct gsn_bearer *bearer);
void gsn_bearer_settings(const struct gsn_bearer *bearer, struct gsn_settings *settings);

#endif /* _GSN_BEARER_H */
