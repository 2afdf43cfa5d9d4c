// SPDX-License-Identifier: GPL-2.0
/* Dormant addresses: the holds that the user makes, and that outlive sessions. */
#include "dormant.h"
#include "session.h"

static struct gsn_hold *gsn_dormant_entry(const struct rb_node *node)
{
	return rb_entry_safe(node, struct gsn_hold, order);
}

static bool gsn_dormant_less(struct rb_node *a, const struct rb_node *b)
{
	return ipv6_addr_cmp(&gsn_dormant_entry(a)->addr, &gsn_dormant_entry(b)->addr) < 0;
}

/* @addr is not dormant yet. Returns NULL if out of memory. */
struct gsn_hold *gsn_dormant_new(struct gsn_link *link, const struct in6_addr *addr, u32 quiet_ms)
{
	struct gsn_hold *hold = gsn_hold_get(link, addr);

	if (!hold)
		return NULL;
	gsn_dormant_set_quiet(link, hold, quiet_ms);
	if (gsn_addr_is4(addr))
		gsn_span_add(&link->span4, (__force u32)gsn_addr4(addr));
	else
		gsn_span_add(&link->span6, gsn_addr_prefix(addr));

	spin_lock_bh(&link->holds.lock);
	hold->dormant = true;
	spin_unlock_bh(&link->holds.lock);

	rb_add(&hold->order, &link->holds.dormant, gsn_dormant_less);
	WRITE_ONCE(link->holds.dormant_count, link->holds.dormant_count + 1);
	return hold;
}

void gsn_dormant_set_quiet(struct gsn_link *link, struct gsn_hold *hold, u32 ms)
{
	/* What a session holds is not the dormant address's to drop. */
	bool drop = ms && !gsn_session_find(link, &hold->addr);

	spin_lock_bh(&link->holds.lock);
	if (ms == GSN_QUIET_FOREVER)
		hold->quiet_until = U64_MAX;
	else
		hold->quiet_until = get_jiffies_64() + DIV_ROUND_UP_ULL((u64)ms * HZ, MSEC_PER_SEC);
	if (drop)
		gsn_hold_drop(link, hold, GSN_COUNTER_HOLD_DROP_QUIET);
	spin_unlock_bh(&link->holds.lock);
}

/* The quiet time that is left, in ms. Call under either lock. */
u32 gsn_dormant_quiet(const struct gsn_hold *hold)
{
	u64 now = get_jiffies_64();

	if (hold->quiet_until == U64_MAX)
		return GSN_QUIET_FOREVER;
	if (hold->quiet_until <= now)
		return 0;
	return min_t(u64, jiffies64_to_msecs(hold->quiet_until - now), GSN_QUIET_FOREVER - 1);
}

void gsn_dormant_del(struct gsn_link *link, struct gsn_hold *hold)
{
	const struct gsn_session *session = gsn_session_find(link, &hold->addr);

	rb_erase(&hold->order, &link->holds.dormant);
	WRITE_ONCE(link->holds.dormant_count, link->holds.dormant_count - 1);
	kfree(hold->record);
	hold->record = NULL;

	spin_lock_bh(&link->holds.lock);
	hold->dormant = false;
	spin_unlock_bh(&link->holds.lock);
	if (!session || !session->holding)
		gsn_hold_free(link, hold);
}

/* The first dormant address that is at least @addr, or NULL. */
struct gsn_hold *gsn_dormant_from(struct gsn_link *link, const struct in6_addr *addr)
{
	struct rb_node *node = link->holds.dormant.rb_node, *found = NULL;

	while (node) {
		if (ipv6_addr_cmp(&gsn_dormant_entry(node)->addr, addr) >= 0) {
			found = node;
			node = node->rb_left;
		} else {
			node = node->rb_right;
		}
	}
	return gsn_dormant_entry(found);
}

struct gsn_hold *gsn_dormant_next(const struct gsn_hold *hold)
{
	return gsn_dormant_entry(rb_next(&hold->order));
}
