/* SPDX-License-Identifier: GPL-2.0 */
/* Queues of downlink packets that wait. */
#ifndef _GSN_HOLD_H
#define _GSN_HOLD_H

#include <linux/rbtree.h>
#include <linux/workqueue.h>

#include "endpoint.h"
#include "record.h"

struct gsn_ms;
struct gsn_session;

/**
 * struct gsn_hold - an address whose downlink packets may wait
 * @node: in the link's table
 * @addr: constant; of an IPv6 address, only the /64
 * @queue: the packets
 * @admitted: those, and any that are on their way out
 * @waiting: in the link's list, while @queue is not empty
 * @since: when @queue stopped being empty
 * @quiet_until: in jiffies, or U64_MAX; written under both locks
 * @woken: the agent has been told of @queue
 * @dormant: the user made it; otherwise it serves only GSN_PDP_F_HOLD
 * @order: in the link's tree, if @dormant
 * @record: or NULL
 * @rcu: for freeing
 */
struct gsn_hold {
	struct rhash_head node;
	struct in6_addr addr;

	/* Under the lock of struct gsn_holds. */
	struct sk_buff_head queue;
	unsigned int admitted;
	struct list_head waiting;
	unsigned long since;
	u64 quiet_until;
	bool woken;
	bool dormant;

	/* Under the endpoint's lock. */
	struct rb_node order;
	struct gsn_record *record;
	struct rcu_head rcu;
};

/**
 * struct gsn_holds - all that a link holds
 * @table: by address; changes under the endpoint's lock
 * @dormant: in order of address, under the endpoint's lock
 * @dormant_count: of @dormant
 * @lock: covers @waiting, @bytes, and the end of a session's holding. Only a
 *	packet for an address in @table that is dormant or holding takes it.
 * @waiting: the holds that have packets, oldest first
 * @bytes: the memory of those packets
 * @expiry: pending while @waiting is not empty
 * @memcg: pays for the packets; it is that of the link's maker
 */
struct gsn_holds {
	struct rhashtable table;
	struct rb_root dormant;
	unsigned int dormant_count;

	spinlock_t lock; /* see above */
	struct list_head waiting;
	size_t bytes;
	struct delayed_work expiry;
	struct mem_cgroup *memcg;
};

int gsn_holds_init(struct gsn_link *link);
void gsn_holds_destroy(struct gsn_link *link);
void gsn_holds_purge(struct gsn_link *link);

struct gsn_hold *gsn_hold_find(struct gsn_link *link, const struct in6_addr *addr);
struct gsn_hold *gsn_hold_get(struct gsn_link *link, const struct in6_addr *addr);
void gsn_hold_drop(struct gsn_link *link, struct gsn_hold *hold, enum gsn_counter reason);
void gsn_hold_free(struct gsn_link *link, struct gsn_hold *hold);
struct gsn_session *gsn_hold_offer(struct gsn_link *link, struct sk_buff *skb);

bool gsn_holds_exist(struct gsn_link *link, const struct gsn_ms *ms);
int gsn_holds_reserve(struct gsn_link *link, const struct gsn_ms *ms);
void gsn_holds_release(struct gsn_link *link, struct gsn_session *session);
void gsn_holds_forget(struct gsn_link *link, const struct gsn_ms *ms);

#endif /* _GSN_HOLD_H */
