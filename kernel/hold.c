// SPDX-License-Identifier: GPL-2.0
/*
 * Downlink packets that wait: for a context, at a dormant address, or for a
 * session to stop holding.
 */
#include <linux/memcontrol.h>
#include <linux/sched/mm.h>

#include "dormant.h"
#include "event.h"
#include "rx.h"
#include "session.h"
#include "tx.h"

static const struct rhashtable_params gsn_hold_params =
	GSN_TABLE_PARAMS(struct gsn_hold, node, addr);

static struct in6_addr gsn_hold_key(const struct in6_addr *addr)
{
	struct in6_addr key = *addr;

	if (!gsn_addr_is4(addr))
		ipv6_addr_prefix(&key, addr, 64);
	return key;
}

/* Call under RCU or the endpoint's lock. */
struct gsn_hold *gsn_hold_find(struct gsn_link *link, const struct in6_addr *addr)
{
	struct in6_addr key = gsn_hold_key(addr);

	return rhashtable_lookup_fast(&link->holds.table, &key, gsn_hold_params);
}

/* Move the packets to the end of @to. */
static void gsn_hold_take(struct gsn_holds *holds, struct gsn_hold *hold, struct sk_buff_head *to)
{
	struct sk_buff *skb;

	lockdep_assert_held(&holds->lock);
	skb_queue_walk(&hold->queue, skb)
		holds->bytes -= skb->truesize;
	skb_queue_splice_tail_init(&hold->queue, to);
	list_del_init(&hold->waiting);
	hold->woken = false;
}

/* Call with the lock held. */
void gsn_hold_drop(struct gsn_link *link, struct gsn_hold *hold, enum gsn_counter reason)
{
	struct sk_buff_head packets;
	struct sk_buff *skb;

	__skb_queue_head_init(&packets);
	gsn_hold_take(&link->holds, hold, &packets);
	hold->admitted = 0;
	while ((skb = __skb_dequeue(&packets)))
		gsn_drop(link->counters, reason, skb);
}

/* Drop the oldest queue if it is due. Returns the time to the next, or -ENOENT. */
static long gsn_holds_expire_one(struct gsn_link *link, unsigned long lifetime)
{
	struct gsn_hold *hold;
	long left = -ENOENT;

	spin_lock_bh(&link->holds.lock);
	hold = list_first_entry_or_null(&link->holds.waiting, struct gsn_hold, waiting);
	if (hold) {
		left = max_t(long, hold->since + lifetime - jiffies, 0);
		if (!left)
			gsn_hold_drop(link, hold, GSN_COUNTER_HOLD_DROP_EXPIRED);
	}
	spin_unlock_bh(&link->holds.lock);
	return left;
}

static void gsn_holds_expire(struct work_struct *work)
{
	struct gsn_link *link = container_of(work, struct gsn_link, holds.expiry.work);
	unsigned long lifetime = msecs_to_jiffies(READ_ONCE(link->options.hold_ms));
	long left;

	while (!(left = gsn_holds_expire_one(link, lifetime)))
		cond_resched();
	/* Look again within a second, in case the option changes. */
	if (left > 0)
		schedule_delayed_work(&link->holds.expiry, min_t(long, left, HZ));
}

void gsn_holds_purge(struct gsn_link *link)
{
	while (!gsn_holds_expire_one(link, 0))
		cond_resched();
}

int gsn_holds_init(struct gsn_link *link)
{
	struct gsn_holds *holds = &link->holds;
	int err = rhashtable_init(&holds->table, &gsn_hold_params);

	if (err)
		return err;
	spin_lock_init(&holds->lock);
	INIT_LIST_HEAD(&holds->waiting);
	INIT_DELAYED_WORK(&holds->expiry, gsn_holds_expire);
	holds->memcg = get_mem_cgroup_from_mm(current->mm);
	return 0;
}

void gsn_holds_destroy(struct gsn_link *link)
{
	cancel_delayed_work_sync(&link->holds.expiry);
	rhashtable_destroy(&link->holds.table);
	mem_cgroup_put(link->holds.memcg);
}

/*
 * We keep a copy, which is compact, pins no socket, page or connection of the
 * sender's, and is paid for by whoever made the link.
 */
static struct sk_buff *gsn_hold_copy(struct gsn_holds *holds, const struct sk_buff *skb)
{
	struct mem_cgroup *old = set_active_memcg(holds->memcg);
	struct sk_buff *copy = skb_copy(skb, GFP_NOWAIT | __GFP_NOWARN | __GFP_ACCOUNT);

	set_active_memcg(old);
	if (copy) {
		nf_reset_ct(copy);
		skb_dst_force(copy);
	}
	return copy;
}

/* Queue a copy of @skb. Returns the reason if not. */
static enum gsn_counter gsn_hold_enqueue(struct gsn_link *link, struct gsn_hold *hold,
					 const struct sk_buff *skb, bool dormant)
{
	struct gsn_holds *holds = &link->holds;
	u32 limit = READ_ONCE(link->options.hold_bytes);
	bool wake = dormant && !hold->woken;
	struct sk_buff *copy;

	if (dormant && !hold->dormant)
		return GSN_COUNTER_TX_DROP_NO_SESSION;
	if (dormant && gsn_dormant_quiet(hold))
		return GSN_COUNTER_HOLD_DROP_QUIET;
	if (skb_shinfo(skb)->gso_type & SKB_GSO_FRAGLIST)	/* which cannot be copied */
		return GSN_COUNTER_HOLD_DROP_FULL;
	if (hold->admitted >= READ_ONCE(link->options.hold_packets) ||
	    holds->bytes + SKB_TRUESIZE(skb->len) > limit ||
	    (wake && !gsn_endpoint_admit(link->ep, GSN_LIMIT_EVENT_WAKE)))
		return GSN_COUNTER_HOLD_DROP_FULL;

	copy = gsn_hold_copy(holds, skb);
	if (!copy || holds->bytes + copy->truesize > limit) {
		consume_skb(copy);
		return GSN_COUNTER_HOLD_DROP_FULL;
	}

	if (skb_queue_empty(&hold->queue)) {
		hold->since = jiffies;
		list_add_tail(&hold->waiting, &holds->waiting);
		schedule_delayed_work(&holds->expiry, 1);
	}
	__skb_queue_tail(&hold->queue, copy);
	hold->admitted++;
	holds->bytes += copy->truesize;
	if (wake)
		hold->woken = gsn_event_wake(link, &hold->addr) != -ENOMEM;
	return GSN_PASS;
}

/**
 * gsn_hold_offer() - deal with a packet whose session is absent or holding
 * @link: of either role
 * @skb: a downlink packet
 *
 * Return: NULL if the packet is consumed. Otherwise its session has just begun
 * to forward, and the packet is to go on.
 */
struct gsn_session *gsn_hold_offer(struct gsn_link *link, struct sk_buff *skb)
{
	enum gsn_counter fate = link->role == GSN_ROLE_GGSN ? GSN_COUNTER_TX_DROP_NO_SESSION :
							      GSN_COUNTER_RX_DROP_ADDRESS;
	const struct gsn_packet packet = gsn_packet_of(skb);
	struct gsn_session *session;
	struct gsn_hold *hold = NULL;
	struct in6_addr addr;
	bool forward;

	/* An IPv6 packet for a mapped address must not pass for an IPv4 one. */
	gsn_packet_ms(&packet, GSN_DOWNLINK, &addr);
	if (gsn_addr_is4(&addr) == packet.ipv4)
		hold = gsn_hold_find(link, &addr);

	if (hold) {
		spin_lock(&link->holds.lock);
		session = gsn_session_of(link, &packet, GSN_DOWNLINK);
		forward = session && gsn_session_forwards(session);
		if (!forward)
			fate = gsn_hold_enqueue(link, hold, skb,
						!session || !READ_ONCE(session->holding));
		spin_unlock(&link->holds.lock);
	} else {
		smp_rmb(); /* A hold goes only after the holding has ended. */
		session = gsn_session_of(link, &packet, GSN_DOWNLINK);
		forward = session && gsn_session_forwards(session);
	}

	if (forward)
		return session;
	if (fate != GSN_PASS) {
		gsn_drop(link->counters, fate, skb);
	} else {
		gsn_count_skb(link->counters, GSN_COUNTER_HOLD_QUEUED, skb);
		consume_skb(skb);
	}
	return NULL;
}

/* Find or make the hold. Returns NULL if out of memory. */
struct gsn_hold *gsn_hold_get(struct gsn_link *link, const struct in6_addr *addr)
{
	struct gsn_hold *hold = gsn_hold_find(link, addr);

	if (hold)
		return hold;
	hold = kzalloc(sizeof(*hold), GFP_KERNEL_ACCOUNT);
	if (!hold)
		return NULL;
	hold->addr = gsn_hold_key(addr);
	__skb_queue_head_init(&hold->queue);
	INIT_LIST_HEAD(&hold->waiting);
	if (!gsn_table_insert(&link->holds.table, &hold->node, gsn_hold_params))
		return hold;
	kfree(hold);
	return NULL;
}

/* A packet that has found the hold already finds it full. */
void gsn_hold_free(struct gsn_link *link, struct gsn_hold *hold)
{
	spin_lock_bh(&link->holds.lock);
	gsn_hold_drop(link, hold, GSN_COUNTER_HOLD_DROP_EXPIRED);
	hold->admitted = UINT_MAX;
	spin_unlock_bh(&link->holds.lock);

	rhashtable_remove_fast(&link->holds.table, &hold->node, gsn_hold_params);
	kfree_rcu(hold, rcu);
}

/* Writes the holds, at most two, that @ms has. Returns how many. */
static int gsn_holds_of(struct gsn_link *link, const struct gsn_ms *ms, struct gsn_hold **holds)
{
	struct in6_addr addrs[2];
	int i, n, count = 0;

	if (!atomic_read(&link->holds.table.nelems))
		return 0;
	n = gsn_ms_addrs(ms, addrs);
	for (i = 0; i < n; i++) {
		holds[count] = gsn_hold_find(link, &addrs[i]);
		count += !!holds[count];
	}
	return count;
}

bool gsn_holds_exist(struct gsn_link *link, const struct gsn_ms *ms)
{
	struct gsn_hold *holds[2];

	return gsn_holds_of(link, ms, holds);
}

/* See that each address of @ms has a hold. */
int gsn_holds_reserve(struct gsn_link *link, const struct gsn_ms *ms)
{
	struct in6_addr addrs[2];
	int i, count = gsn_ms_addrs(ms, addrs);

	for (i = 0; i < count; i++)
		if (!gsn_hold_get(link, &addrs[i]))
			return -ENOMEM;
	return 0;
}

/* No session needs the holds of @ms any more. Dormant ones stay, and wake anew. */
void gsn_holds_forget(struct gsn_link *link, const struct gsn_ms *ms)
{
	struct gsn_hold *holds[2];
	int i, count = gsn_holds_of(link, ms, holds);

	for (i = 0; i < count; i++) {
		struct gsn_hold *hold = holds[i];

		if (!hold->dormant) {
			gsn_hold_free(link, hold);
			continue;
		}
		spin_lock_bh(&link->holds.lock);
		hold->woken = !skb_queue_empty(&hold->queue) &&
			      gsn_event_wake(link, &hold->addr) != -ENOMEM;
		spin_unlock_bh(&link->holds.lock);
	}
}

static void gsn_holds_forward(struct gsn_link *link, struct gsn_session *session,
			      struct sk_buff_head *packets)
{
	struct sk_buff *skb;

	while ((skb = __skb_dequeue(packets))) {
		rcu_read_lock();
		local_bh_disable();
		if (link->role == GSN_ROLE_GGSN)
			gsn_tx_session(link, session, skb);
		else
			gsn_rx_deliver(link, skb);
		local_bh_enable();
		rcu_read_unlock();
	}
}

/*
 * End a session's holding. Packets that arrive meanwhile queue up behind the
 * others, and the holding ends only when the lock shows the queues empty. That
 * comes soon: @admitted does not fall, so a flood runs into the limit.
 */
void gsn_holds_release(struct gsn_link *link, struct gsn_session *session)
{
	struct gsn_hold *holds[2];
	int i, count = gsn_holds_of(link, &session->ms, holds);
	struct sk_buff_head packets;

	__skb_queue_head_init(&packets);
	while (session->holding) {
		spin_lock_bh(&link->holds.lock);
		for (i = 0; i < count; i++)
			gsn_hold_take(&link->holds, holds[i], &packets);
		if (skb_queue_empty(&packets)) {
			gsn_session_set_holding(session, false);
			for (i = 0; i < count; i++) {
				holds[i]->admitted = 0;
				holds[i]->quiet_until = 0;
			}
		}
		spin_unlock_bh(&link->holds.lock);
		gsn_holds_forward(link, session, &packets);
	}
	gsn_holds_forget(link, &session->ms);
}
