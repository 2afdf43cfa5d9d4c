/* SPDX-License-Identifier: GPL-2.0 */
/* A PDP address, and the way from a packet to its tunnel. */
#ifndef _GSN_SESSION_H
#define _GSN_SESSION_H

#include "classifier.h"
#include "link.h"
#include "table.h"

struct gsn_pdp;

/* A PDP address. Either part may be unspecified. */
struct gsn_ms {
	__be32 addr4;
	union {
		struct in6_addr addr6;
		struct {
			u64 prefix;
			u64 iid;
		};
	};
};

/**
 * struct gsn_session - a PDP address and its contexts
 * @node4: in the link's table, if it has such an address and a live context
 * @node6: likewise
 * @only: of its classifier
 * @seq: covers @only and @rules
 * @live: it has a live context, and so a classifier
 * @holding: downlink packets are to be offered to gsn_hold_offer()
 * @ms: a part that is unspecified may be set once
 * @rules: of its classifier
 * @node_iid: as @node6, with @link_local
 * @link_local: it owns the link-local address with its interface identifier
 * @users: the live contexts, and the closed ones that still show its address
 * @pdps: the live contexts
 * @rcu: for freeing
 *
 * Without filters, a transmitted packet reads only the first cache line, which
 * ends with the prefix of @ms.
 */
struct gsn_session {
	struct rhash_head node4;
	struct rhash_head node6;
	struct gsn_tunnel only;
	seqcount_t seq;
	bool live;
	bool holding;
	struct gsn_ms ms;

	struct gsn_ruleset __rcu *rules;
	struct rhash_head node_iid;
	bool link_local;
	unsigned int users;
	struct list_head pdps;
	struct rcu_head rcu;
} __aligned(GSN_LINE);

/**
 * struct gsn_change - a change of a session, which can no longer fail
 * @classifier: to publish; zero if no context is left
 * @added: the parts of the address that the change brought
 * @hold: a context will have GSN_PDP_F_HOLD
 */
struct gsn_change {
	struct gsn_classifier classifier;
	struct gsn_ms added;
	bool hold;
};

static const struct rhashtable_params gsn_session4_params =
	GSN_TABLE_PARAMS(struct gsn_session, node4, ms.addr4);
static const struct rhashtable_params gsn_session6_params =
	GSN_TABLE_PARAMS(struct gsn_session, node6, ms.prefix);
static const struct rhashtable_params gsn_session_iid_params =
	GSN_TABLE_PARAMS(struct gsn_session, node_iid, ms.iid);

/* The owner of the link-local address that has the interface identifier of @addr. */
static inline struct gsn_session *gsn_session_find_link_local(struct gsn_link *link,
							      const struct in6_addr *addr)
{
	return rhashtable_lookup_fast(&link->sessions_iid, &addr->s6_addr[8],
				      gsn_session_iid_params);
}

/* The session of a packet that goes @way. Call under RCU. */
static __always_inline struct gsn_session *
gsn_session_of(struct gsn_link *link, const struct gsn_packet *packet, enum gsn_way way)
{
	const struct in6_addr *addr;

	if (likely(packet->ipv4))
		return gsn_table_lookup(&link->sessions4,
					way == GSN_DOWNLINK ? &packet->ip4->daddr :
							      &packet->ip4->saddr,
					gsn_session4_params);
	addr = gsn_packet_ms6(packet, way);
	if (unlikely(gsn_addr_is_link_local(addr)))
		return gsn_session_find_link_local(link, addr);
	return gsn_table_lookup(&link->sessions6, addr, gsn_session6_params);
}

/* Is the mobile's end of a packet that goes @way, with this IP header, the session's? */
static __always_inline bool gsn_session_owns(const struct gsn_session *session, const void *header,
					     bool ipv4, enum gsn_way way)
{
	const struct ipv6hdr *ip6h = header;
	const struct iphdr *iph = header;
	const struct in6_addr *addr6;
	u64 prefix;

	if (ipv4) {
		__be32 addr = READ_ONCE(session->ms.addr4);

		return addr && addr == (way == GSN_DOWNLINK ? iph->daddr : iph->saddr);
	}
	addr6 = way == GSN_DOWNLINK ? &ip6h->daddr : &ip6h->saddr;
	prefix = READ_ONCE(session->ms.prefix);
	if (likely(prefix && prefix == gsn_addr_prefix(addr6)))
		return true;
	return gsn_addr_is_link_local(addr6) && READ_ONCE(session->link_local) &&
	       gsn_addr_iid(addr6) == READ_ONCE(session->ms.iid);
}

static inline bool gsn_session_is_live(const struct gsn_session *session)
{
	/* Pairs with gsn_session_commit(), which sets the classifier and @holding first. */
	return smp_load_acquire(&session->live);
}

static inline bool gsn_session_forwards(const struct gsn_session *session)
{
	return gsn_session_is_live(session) && !READ_ONCE(session->holding);
}

/*
 * Copy the tunnel that the link sends a packet by. The caller has seen the session live.
 * Returns GSN_PASS or the reason to drop.
 */
static __always_inline enum gsn_counter gsn_session_classify(struct gsn_link *link,
							     const struct gsn_session *session,
							     const struct gsn_packet *packet,
							     struct gsn_tunnel *tunnel)
{
	const struct gsn_tunnel *chosen;
	const struct gsn_ruleset *rules;
	unsigned int seq;

	do {
		seq = read_seqcount_begin(&session->seq);
		*tunnel = session->only;
		rules = tunnel->pdp ? NULL : rcu_dereference(session->rules);
	} while (read_seqcount_retry(&session->seq, seq));

	if (!rules)
		return likely(tunnel->pdp) ? GSN_PASS : GSN_COUNTER_TX_DROP_NO_SESSION;
	chosen = gsn_classify(rules, link->fragments, gsn_copy_of(packet));
	if (unlikely(!chosen))
		return GSN_COUNTER_TX_DROP_NO_MATCH;
	*tunnel = *chosen;
	return GSN_PASS;
}

/* Writes the one or two addresses of @ms, and returns how many. */
static inline int gsn_ms_addrs(const struct gsn_ms *ms, struct in6_addr *addrs)
{
	int count = 0;

	if (ms->addr4)
		ipv6_addr_set_v4mapped(ms->addr4, &addrs[count++]);
	if (ms->prefix)
		addrs[count++] = ms->addr6;
	return count;
}

struct gsn_session *gsn_session_find(struct gsn_link *link, const struct in6_addr *addr);
struct gsn_session *gsn_session_new(void);
void gsn_session_put(struct gsn_session *session);
void gsn_session_set_holding(struct gsn_session *session, bool holding);
void gsn_session_blueprint(const struct gsn_session *session, const struct gsn_pdp *except,
			   struct gsn_blueprint *plan);

int gsn_session_prepare(struct gsn_link *link, struct gsn_session *session,
			const struct gsn_bearer *bearer, const struct gsn_ms *ms,
			struct gsn_change *change, struct netlink_ext_ack *extack);
void gsn_session_commit(struct gsn_link *link, struct gsn_session *session,
			const struct gsn_change *change);
void gsn_session_leave(struct gsn_link *link, struct gsn_pdp *pdp);

#endif /* _GSN_SESSION_H */
