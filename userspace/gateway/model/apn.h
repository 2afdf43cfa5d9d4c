/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The APNs that the GGSN serves. */
#ifndef GSN_GATEWAY_MODEL_APN_H
#define GSN_GATEWAY_MODEL_APN_H

#include "gateway/model/ggsn.h"
#include "gateway/model/pool.h"
#include "gateway/model/statics.h"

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
	bool routed; /* the link has its routes, and has not gone down since */

	struct pool pools[FAMILIES];
	struct ip_addr gateways[FAMILIES];
	struct llist_head former_gateways;
	struct relay *relay;
	unsigned int sessions, contexts;
	unsigned int bills; /* charging records that are not in a file yet */
	unsigned int closed; /* contexts that the kernel keeps until they are */
};

#define apn_for_each(apn) llist_for_each_entry(apn, &ggsn.apns, entry)

struct apn *apn_by_name(const char *name);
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

/* Takes an address of family V4 or V6 from the pools, and adds it to @out. */
bool apn_draw_address(struct apn *apn, int index, struct pdp_addr *out);
void pdp_addr_add(struct pdp_addr *out, const struct ip_addr *addr);

/* NULL retires the APN. The caller marks its sessions' addresses as used again. */
void apn_configure(struct apn *apn, const struct apn_conf *conf);

#endif
