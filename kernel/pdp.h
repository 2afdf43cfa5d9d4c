/* SPDX-License-Identifier: GPL-2.0 */
/* A PDP context: what lasts as long as its TEID. */
#ifndef _GSN_PDP_H
#define _GSN_PDP_H

#include "record.h"
#include "session.h"
#include "tunnel.h"

/**
 * struct gsn_pdp - a PDP context: what lasts when its settings change
 * @node: in the endpoint's table
 * @teid: constant
 * @live: it carries packets; false while it is being made, and once closed
 * @tunnel: its settings
 * @session: constant, referenced
 * @link: constant
 * @threshold: see GSN_A_THRESHOLD; the packet that reaches it clears it
 * @sequence: the last sequence number sent
 * @events: the bucket that limits this mobile's share of GSN_EVENT_PACKET
 * @meters: one for each direction; they share the second cache line
 * @record: or NULL
 * @order: in the link's tree
 * @sibling: in the session's list, while live
 * @rcu: for freeing
 */
struct gsn_pdp {
	struct rhash_head node;
	__be32 teid;
	bool live;
	struct gsn_tunnel __rcu *tunnel;
	struct gsn_session *session;
	struct gsn_link *link;
	atomic64_t threshold;
	atomic_t sequence;
	atomic64_t events;

	struct gsn_meter meters[GSN_WAYS];

	struct gsn_record *record;
	struct rb_node order;
	struct list_head sibling;
	struct rcu_head rcu;
};

/**
 * struct gsn_pdp_request - what a new or changed context is to be
 * @settings: all of them
 * @ms: the address to find the session by, or to add to it
 * @teid: of a new context
 * @linked_teid: of a new context's sibling, or 0
 * @threshold: a new context's first threshold
 * @stats: a new context's first counts, or NULL
 * @closed: the new context is closed from the start
 */
struct gsn_pdp_request {
	struct gsn_settings settings;
	struct gsn_ms ms;
	u32 teid;
	u32 linked_teid;
	u64 threshold;
	const struct gsn_pdp_stats *stats;
	bool closed;
};

static const struct rhashtable_params gsn_pdp_params =
	GSN_TABLE_PARAMS(struct gsn_pdp, node, teid);

static inline struct gsn_tunnel *gsn_pdp_tunnel(const struct gsn_pdp *pdp)
{
	return gsn_dereference(pdp->link->ep, pdp->tunnel);
}

/* The live context with this TEID, or NULL. Call under RCU. */
static __always_inline struct gsn_pdp *gsn_pdp_lookup(struct gsn_endpoint *ep, __be32 teid)
{
	struct gsn_pdp *pdp = gsn_table_lookup(&ep->pdps, &teid, gsn_pdp_params);

	/* Pairs with gsn_pdp_join(). */
	return pdp && smp_load_acquire(&pdp->live) ? pdp : NULL;
}

void gsn_pdp_check_threshold(struct gsn_pdp *pdp);

/* Police a buffer as a whole. If it is refused, nothing is counted yet. */
static inline bool gsn_pdp_admit(const struct gsn_tunnel *tunnel, enum gsn_way way,
				 struct gsn_size size)
{
	return gsn_rate_admit(&tunnel->rates[way], &tunnel->pdp->meters[way].full, size.bytes);
}

/* Returns false if the context has just been deleted. */
static inline bool gsn_pdp_count(struct gsn_pdp *pdp, enum gsn_way way, struct gsn_size size)
{
	if (unlikely(!gsn_meter_count(&pdp->meters[way], size)))
		return false;
	if (atomic64_read(&pdp->threshold))
		gsn_pdp_check_threshold(pdp);
	return true;
}

struct gsn_pdp *gsn_pdp_find(struct gsn_link *link, u32 teid);
struct gsn_pdp *gsn_pdp_from(struct gsn_link *link, u32 teid);
struct gsn_pdp *gsn_pdp_next(const struct gsn_pdp *pdp);

struct gsn_pdp *gsn_pdp_new(struct gsn_link *link, const struct gsn_pdp_request *req,
			    struct netlink_ext_ack *extack);
int gsn_pdp_change(struct gsn_pdp *pdp, const struct gsn_pdp_request *req, bool end_marker,
		   struct netlink_ext_ack *extack);
void gsn_pdp_close(struct gsn_pdp *pdp);
void gsn_pdp_free(struct gsn_pdp *pdp);

#endif /* _GSN_PDP_H */
