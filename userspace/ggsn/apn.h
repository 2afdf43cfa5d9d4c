/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The APNs that the GGSN serves. */
#ifndef GSN_GGSN_APN_H
#define GSN_GGSN_APN_H

#include "ggsn/ggsn.h"
#include "ggsn/pool.h"
#include "ggsn/statics.h"

struct relay;

/* Things that come in both families are arrays of two, IPv4 first. */
enum {
	V4,
	V6,
	FAMILIES
};

static inline int family_of(int index)
{
	return index == V4 ? AF_INET : AF_INET6;
}

static inline int index_of(const struct ip_addr *addr)
{
	return addr->family == AF_INET ? V4 : V6;
}

struct apn {
	struct llist_head entry;
	char name[APN_STRLEN]; /* in lower case */
	const struct apn_conf *conf;
	/* It has left the configuration, and lasts as long as its sessions do. */
	bool retired;

	char link[IF_NAMESIZE], vrf[IF_NAMESIZE];
	int ifindex; /* 0 while the link is missing */
	uint32_t table, mtu;
	bool routed; /* it has stayed up since it got its routes */

	struct pool pools[FAMILIES];
	struct ip_addr gateways[FAMILIES];
	struct llist_head former_gateways;
	struct relay *relay;
	unsigned int sessions, contexts, bills;
	unsigned int closed; /* contexts that the kernel keeps for a bill */
};

#define apn_for_each(apn) llist_for_each_entry(apn, &ggsn.apns, entry)

/* By name or alias, whatever its case and operator identifier. */
struct apn *apn_find(const char *name);
/* The same for an activation: the default APN, if need be, and no retired one. */
struct apn *apn_select(const char *name);
struct apn *apn_by_ifindex(int ifindex);
/* A retired APN, for a link that an earlier agent left with sessions. */
struct apn *apn_add_retired(const char *name, const char *link);
void apn_free(struct apn *apn);

/* Lowers @qos to what the APN grants. Returns NULL, or why it is refused. */
const char *apn_negotiate(const struct apn *apn, struct qos *qos);

/* Refuses a new configuration that would cut running sessions off. */
int apns_check(const struct conf *conf, struct fault *fault);
/* Makes, changes and retires APNs. Their links are left to links_apply(). */
void apns_configure(const struct conf *conf);
void apns_free(void);

#endif
