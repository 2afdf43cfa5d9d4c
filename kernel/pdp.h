/* SPDX-License-Identifier: GPL-2.0 */
/* A context, laid out for the packet. */
#ifndef _GSN_PDP_H
#define _GSN_PDP_H

#include "bearer.h"
#include "record.h"
#include "session.h"

/**
 * struct gsn_pdp - a PDP context: what lasts when its settings change
 * @node: in the endpoint's table
 * @teid: constant
 * @live: it carries packets; false while it is being made, and once closed
 * @flags: a copy of its tunnel's
 * @holding: a copy of the session's
 * @link: constant
 * @prefix: a copy of the session's, which may be set later than that
 * @addr4: likewise
 * @burst_ms: 0 for the default
 * @session: constant, referenced
 * @bearer: its tunnel and filters
 * @record: or NULL
 * @meters: one for each direction
 * @mbr: bit/s
 * @threshold: see GSN_A_THRESHOLD; written under the link's threshold_lock
 * @sibling: in the session's list, while live
 * @order: in the link's tree
 * @rcu: for freeing
 */
struct gsn_pdp {
	struct rhash_head node;
	__be32 teid;
	bool live;
	u8 flags;
	bool holding;
	struct gsn_link *link;
	u64 prefix;
	__be32 addr4;
	u16 burst_ms;
	struct gsn_session *session;
	struct gsn_bearer *bearer;
	struct gsn_record *record;

	struct gsn_meter meters[GSN_WAYS];

	u64 mbr[GSN_WAYS];
	atomic64_t threshold;
	struct list_head sibling;
	union {
		struct rb_node order;
		struct rcu_head rcu;
	};
};

/*
 * Among millions of contexts, every line of one is a cache miss. So a packet that
 * meets no filter touches three: a bucket of a table, the first line of the session
 * (to transmit) or of the context (to receive), and the meter of its direction.
 * It writes only the meter. kmalloc() aligns these sizes, and the tables take up
 * to 96 bytes more. Lockdep enlarges a session.
 */
static_assert(offsetof(struct gsn_pdp, meters) == GSN_LINE);
static_assert(sizeof(struct gsn_pdp) == 256);
static_assert(sizeof(struct gsn_bearer) <= 32);
#ifndef CONFIG_DEBUG_LOCK_ALLOC
static_assert(offsetofend(struct gsn_session, ms.prefix) <= GSN_LINE);
static_assert(sizeof(struct gsn_session) == 128);
#endif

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

/* The live context with this TEID, or NULL. Call under RCU. */
static __always_inline struct gsn_pdp *gsn_pdp_lookup(struct gsn_endpoint *ep, __be32 teid)
{
	struct gsn_pdp *pdp = gsn_table_lookup(&ep->pdps, &teid, gsn_pdp_params);

	/* Pairs with gsn_pdp_join(). */
	return pdp && smp_load_acquire(&pdp->live) ? pdp : NULL;
}

/* As gsn_session_owns(), which it seldom has to ask. */
static __always_inline bool gsn_pdp_owns(const struct gsn_pdp *pdp,
					 const struct gsn_packet *packet, enum gsn_way way)
{
	u64 own, addr;

	if (likely(packet->ipv4)) {
		own = (__force u32)READ_ONCE(pdp->addr4);
		addr = (__force u32)gsn_packet_ms4(packet, way);
	} else {
		own = READ_ONCE(pdp->prefix);
		addr = gsn_addr_prefix(gsn_packet_ms6(packet, way));
	}
	return likely(own && own == addr) ||
	       gsn_session_owns(pdp->session, packet->data, packet->ipv4, way);
}

void gsn_pdp_check_threshold(struct gsn_pdp *pdp);

/* Returns false if the context has just been deleted. */
static inline bool gsn_pdp_count(struct gsn_pdp *pdp, enum gsn_way way, struct gsn_size size)
{
	if (unlikely(!gsn_meter_count(&pdp->meters[way], size)))
		return false;
	if (unlikely(gsn_meter_is_alarmed(&pdp->meters[way])))
		gsn_pdp_check_threshold(pdp);
	return true;
}

void gsn_pdp_set_threshold(struct gsn_pdp *pdp, u64 threshold);
void gsn_pdp_settings(const struct gsn_pdp *pdp, struct gsn_settings *settings);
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
