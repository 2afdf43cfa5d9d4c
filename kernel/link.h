/* SPDX-License-Identifier: GPL-2.0 */
/* A link: the network device, with the tables of PDP addresses. */
#ifndef _GSN_LINK_H
#define _GSN_LINK_H

#include <linux/netdevice.h>
#include <linux/rbtree.h>

#include "endpoint.h"
#include "hold.h"
#include "meter.h"

/* Written under RTNL. Packets read each field once, and take any mixture. */
struct gsn_link_options {
	bool sequence;
	bool fragment;
	bool spread;
	bool hairpin;
	bool csum;
	u8 offload;
	__be16 guard_ports[GSN_GUARD_PORTS_MAX];	/* up to the first 0 */
	u32 hold_packets;
	u32 hold_bytes;
	u32 hold_ms;
};

/**
 * struct gsn_link - a network device
 * @dev: of which this is the private part
 * @ep: constant; its lock covers what follows unless stated otherwise
 * @role: constant
 * @tx_way: the direction that it transmits, which follows from @role
 * @options: see there
 * @counters: all but the endpoint's
 * @fragments: the context that each recent first fragment took; lockless
 * @span4: of the IPv4 addresses of sessions and holds
 * @span6: of their /64s
 * @sessions4: sessions by IPv4 address
 * @sessions6: sessions by /64
 * @sessions_iid: those again, by the interface identifier of their link-local address
 * @holds: dormant addresses and held packets
 * @threshold_lock: covers the thresholds and alarms of its contexts, with BH disabled
 * @pdps: contexts in order of TEID, which gives a dump its place
 * @pdp_count: of @pdps
 * @dead: it is being unregistered, and takes no more requests
 * @node: in the endpoint's list, under RTNL
 */
struct gsn_link {
	struct net_device *dev;
	struct gsn_endpoint *ep;
	enum gsn_role role;
	enum gsn_way tx_way;
	struct gsn_link_options options;
	struct gsn_counters __percpu *counters;
	struct gsn_fragments *fragments;
	struct gsn_span span4;
	struct gsn_span span6;
	struct rhashtable sessions4;
	struct rhashtable sessions6;
	struct rhashtable sessions_iid;
	struct gsn_holds holds;

	spinlock_t threshold_lock; /* see above */
	struct rb_root pdps;
	unsigned int pdp_count;
	bool dead;
	struct list_head node;
};

static inline bool gsn_link_xnet(const struct gsn_link *link)
{
	return !net_eq(dev_net(link->dev), link->ep->net);
}

extern const struct net_device_ops gsn_netdev_ops;

/* NULL for any other kind of device. */
static inline struct gsn_link *gsn_link_of(const struct net_device *dev)
{
	return dev->netdev_ops == &gsn_netdev_ops ? netdev_priv(dev) : NULL;
}

void gsn_link_setup(struct net_device *dev);
void gsn_link_allow_hairpin(struct gsn_link *link);
void gsn_link_read_counters(const struct gsn_link *link, u64 *values);
struct gsn_link *gsn_link_lock(struct net *net, int ifindex, struct netlink_ext_ack *extack);
void gsn_link_unlock(struct gsn_link *link);
int gsn_link_next(struct net *net, int ifindex);

#endif /* _GSN_LINK_H */
