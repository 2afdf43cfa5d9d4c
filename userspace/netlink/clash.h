/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Whether pools clash with what the host's routes say of the same addresses. The
 * agent asks before it routes a pool, and the doctor asks afterwards.
 */
#ifndef GSN_NETLINK_CLASH_H
#define GSN_NETLINK_CLASH_H

#include "netlink/rtnl.h"

struct clash {
	/* The caller sets these. */
	struct ip_prefix *pools;
	size_t count;
	uint32_t table; /* 0 is the main table */
	/* The pools' link, which need not exist: its name and local addresses. */
	const struct rt_link *link;

	/* The first pool that clashes, or NULL; and "holds the next hop ...". */
	const struct ip_prefix *pool;
	char text[192];
};

/* Sorts the pools, and drops each that another contains. Call it first. */
void clash_prepare(struct clash *clash);
/* Looks for connected networks, next hops and other gateways. 0 or -errno. */
int clash_with_routes(struct clash *clash, struct rt *rt);
/* Notes a pool that holds all of @prefix, which is @what: "the peer". */
void clash_with_prefix(struct clash *clash, const struct ip_prefix *prefix,
		       const char *what);
void clash_with_addr(struct clash *clash, const struct ip_addr *addr,
		     const char *what);

#endif
