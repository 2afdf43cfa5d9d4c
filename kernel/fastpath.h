/* SPDX-License-Identifier: GPL-2.0 */
/* A device on which the module takes packets before the stack does. */
#ifndef _GSN_FASTPATH_H
#define _GSN_FASTPATH_H

#include <linux/hashtable.h>
#include <linux/netfilter.h>

#include "input.h"
#include "link.h"

/* A step of a fast path returns the counter of why it gives up, or this. */
#define GSN_FAST __GSN_FASTPATH_COUNTER_MAX

#define GSN_FASTPATH_HASH_BITS 6

struct gsn_fastpath_counters {
	unsigned long value[__GSN_FASTPATH_COUNTER_MAX];
};

/**
 * struct gsn_fastpath - a fast path; made and deleted under RTNL, and constant
 * @node: in gsn_fastpaths
 * @dev: which receives; the fast path goes before it does
 * @mode: see there
 * @link_count: of @links; 0 to serve every link
 * @endpoints: those of the device's namespace
 * @counters: see GSN_FASTPATH_COUNTERS
 * @hook: for GSN_FASTPATH_INGRESS
 * @links: the indexes of the links that it serves, in the device's namespace
 * @input: what it knows of the stack's routing
 * @rcu: for freeing
 */
struct gsn_fastpath {
	struct hlist_node node;
	struct net_device *dev;
	enum gsn_fastpath_mode mode;
	unsigned int link_count;
	const struct list_head *endpoints;
	struct gsn_fastpath_counters __percpu *counters;
	struct nf_hook_ops hook;
	u32 links[GSN_FASTPATH_LINKS_MAX];
	struct gsn_input input;
	struct rcu_head rcu;
};

/* A new fast path takes over @blocks, which mode xdp needs. */
struct gsn_fastpath_request {
	enum gsn_fastpath_mode mode;
	unsigned int link_count;
	const u32 *links;
	struct gsn_blocks *blocks;
};

/* Of all namespaces, by interface index. */
extern DECLARE_HASHTABLE(gsn_fastpaths, GSN_FASTPATH_HASH_BITS);

/* Call under RCU or RTNL. */
static inline struct gsn_fastpath *gsn_fastpath_of(const struct net_device *dev)
{
	struct gsn_fastpath *fastpath;

	hash_for_each_possible_rcu(gsn_fastpaths, fastpath, node, dev->ifindex,
				   lockdep_rtnl_is_held())
		if (fastpath->dev == dev)
			return fastpath;
	return NULL;
}

static inline bool gsn_fastpath_serves(const struct gsn_fastpath *fastpath,
				       const struct gsn_link *link)
{
	unsigned int i;

	for (i = 0; i < fastpath->link_count; i++)
		if (fastpath->links[i] == link->dev->ifindex)
			return net_eq(dev_net(link->dev), dev_net(fastpath->dev));
	return !fastpath->link_count;
}

int gsn_fastpath_new(struct net_device *dev, const struct gsn_fastpath_request *req,
		     struct netlink_ext_ack *extack);
void gsn_fastpath_del(struct gsn_fastpath *fastpath);
struct gsn_fastpath *gsn_fastpath_next(const struct net *net, int ifindex);
void gsn_fastpath_read_counters(const struct gsn_fastpath *fastpath, u64 *values);

int gsn_fastpaths_register(void);
void gsn_fastpaths_unregister(void);

#endif /* _GSN_FASTPATH_H */
