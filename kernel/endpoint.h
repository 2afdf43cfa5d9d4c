/* SPDX-License-Identifier: GPL-2.0 */
/* An endpoint: local addresses and a UDP port, with the table of TEIDs. */
#ifndef _GSN_ENDPOINT_H
#define _GSN_ENDPOINT_H

#include <linux/kref.h>
#include <linux/mutex.h>
#include <linux/rhashtable-types.h>
#include <linux/seqlock.h>

#include "addr.h"
#include "counter.h"

struct gsn_link;

/* Links with equal ids share an endpoint. */
struct gsn_endpoint_id {
	struct in6_addr local6;
	__be32 local4;
	int underlay;
	__be16 port;
};

static inline bool gsn_endpoint_id_equal(const struct gsn_endpoint_id *a,
					 const struct gsn_endpoint_id *b)
{
	return a->local4 == b->local4 && ipv6_addr_equal(&a->local6, &b->local6) &&
	       a->port == b->port && a->underlay == b->underlay;
}

/* Each has its own budget, so that a flood of one kind starves no other. */
enum gsn_limit {
	GSN_LIMIT_REPLY_PEER,
	GSN_LIMIT_REPLY_OTHER,
	GSN_LIMIT_ECHO_PEER,
	GSN_LIMIT_ECHO_OTHER,
	GSN_LIMIT_EVENT_SIGNAL,
	GSN_LIMIT_EVENT_PACKET,
	GSN_LIMIT_EVENT_WAKE,
	GSN_LIMITS
};

/**
 * struct gsn_endpoint - local addresses and a UDP port, with their TEID space
 * @id: constant
 * @net: of the sockets, which outlive neither it nor the last link
 * @sock4: NULL without a local address of this family
 * @sock6: likewise
 * @counters: the GSN_COUNTER_EP_ ones
 * @pdps: contexts by TEID
 * @peers: peers by address
 * @lock: covers every change to @pdps and @peers, and to the sessions, contexts
 *	and dormant addresses of all @links. Nests inside RTNL. Packets use RCU.
 * @last_peer: holds a reference, so that a peer whose only context comes and
 *	goes keeps its routes
 * @links: under RTNL
 * @node: in the namespace's list, under RTNL or RCU
 * @ref: keeps the memory, and so @lock, for a link that is being destroyed
 * @advertised: what peers send to, if a NAT maps that to @id; IPv4 first
 * @advertised_lock: covers @advertised, which is written under RTNL
 * @limits: see gsn_endpoint_admit()
 */
struct gsn_endpoint {
	struct gsn_endpoint_id id;
	struct net *net;
	struct socket *sock4;
	struct socket *sock6;
	struct gsn_counters __percpu *counters;
	struct rhashtable pdps;
	struct rhashtable peers;

	struct mutex lock; /* see above */
	struct gsn_peer *last_peer;
	struct list_head links;
	struct list_head node;
	struct kref ref;
	struct in6_addr advertised[2];
	seqlock_t advertised_lock;
	atomic64_t limits[GSN_LIMITS];
};

#define gsn_dereference_locked(ep, p) \
	rcu_dereference_protected(p, lockdep_is_held(&(ep)->lock))

struct gsn_endpoint *gsn_endpoint_get(struct net *net, const struct gsn_endpoint_id *id,
				      struct netlink_ext_ack *extack);
void gsn_endpoint_close_unused(struct gsn_endpoint *ep);
void gsn_endpoint_put(struct gsn_endpoint *ep);
void gsn_endpoint_advertise(struct gsn_endpoint *ep, bool ipv4, const struct in6_addr *addr);
struct in6_addr gsn_endpoint_public(struct gsn_endpoint *ep, bool ipv4);
const struct list_head *gsn_endpoint_list(const struct net *net);
bool gsn_endpoint_listens(struct net *net, const struct in6_addr *addr, __be16 port);
bool gsn_endpoint_admit(struct gsn_endpoint *ep, enum gsn_limit limit);

int gsn_endpoints_register(void);
void gsn_endpoints_unregister(void);

#endif /* _GSN_ENDPOINT_H */
