// SPDX-License-Identifier: GPL-2.0
/*
 * A look-up does not tell whether a longer prefix lies next to the address. So we
 * listen to the routes of a namespace, and mark each /16 and /24 that one divides.
 * A mark comes before its route takes effect, and stays; a needless one is only slower.
 */
#include <linux/hash.h>
#include <net/fib_notifier.h>
#include <net/ip_fib.h>

#include "blocks.h"

#define GSN_BLOCKS_BITS 16

struct gsn_blocks {
	struct notifier_block notifier;
	struct net *net;
	struct rcu_head rcu;
	DECLARE_BITMAP(divided16, 1 << GSN_BLOCKS_BITS);
	DECLARE_BITMAP(divided24, 1 << GSN_BLOCKS_BITS);	/* by hash */
};

static int gsn_blocks_event(struct notifier_block *nb, unsigned long event, void *ptr)
{
	struct gsn_blocks *blocks = container_of(nb, struct gsn_blocks, notifier);
	const struct fib_notifier_info *info = ptr;
	const struct fib_entry_notifier_info *route;

	if (info->family != AF_INET ||
	    (event != FIB_EVENT_ENTRY_REPLACE && event != FIB_EVENT_ENTRY_APPEND &&
	     event != FIB_EVENT_ENTRY_ADD))
		return NOTIFY_DONE;

	route = container_of(info, struct fib_entry_notifier_info, info);
	if (route->dst_len > 16)
		set_bit(route->dst >> 16, blocks->divided16);
	if (route->dst_len > 24)
		set_bit(hash_32(route->dst >> 8, GSN_BLOCKS_BITS), blocks->divided24);
	return NOTIFY_DONE;
}

/* Call without RTNL. Fails with -EBUSY if the routes keep changing while we read them. */
struct gsn_blocks *gsn_blocks_new(struct net *net)
{
	struct gsn_blocks *blocks = kvzalloc(sizeof(*blocks), GFP_KERNEL_ACCOUNT);
	int err;

	if (!blocks)
		return ERR_PTR(-ENOMEM);
	blocks->notifier.notifier_call = gsn_blocks_event;
	blocks->net = net;
	err = register_fib_notifier(net, &blocks->notifier, NULL, NULL);
	if (!err)
		return blocks;
	kvfree(blocks);
	return ERR_PTR(err);
}

/* Takes NULL. No packet may be able to find @blocks after a grace period. */
void gsn_blocks_free(struct gsn_blocks *blocks)
{
	if (!blocks)
		return;
	unregister_fib_notifier(blocks->net, &blocks->notifier);
	kvfree_rcu(blocks, rcu);
}

/* How many low bits of the address, which is in host order, make no difference: 16, 8 or 0. */
unsigned int gsn_blocks_host_bits(const struct gsn_blocks *blocks, u32 addr)
{
	if (!test_bit(addr >> 16, blocks->divided16))
		return 16;
	return test_bit(hash_32(addr >> 8, GSN_BLOCKS_BITS), blocks->divided24) ? 0 : 8;
}
