/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Each APN's link, with its VRF, addresses and routes. */
#ifndef GSN_GGSN_LINK_H
#define GSN_GGSN_LINK_H

#include "ggsn/apn.h"
#include "netlink/rtnl.h"

/* What the kernel had before this agent changed anything. */
struct link_survey {
	bool missing; /* a link that no agent has set up */
	uint64_t contexts;
};

/* Also adds a retired APN for each link of ours that no section names. */
int links_open(struct link_survey *survey, struct fault *fault);
void links_close(void);
/* Refuses a new configuration that does not go with the host's links. */
int links_check(const struct conf *conf, struct fault *fault);
/*
 * Makes or adopts every link, and opens the module's sockets if need be. It goes
 * on after a failure, and returns it.
 */
int links_apply(struct fault *fault);
/* Removes the retired APNs that have nothing left, and their links. */
void links_reap(void);

/* route.c */
/* Refuses a pool that @table, or for 0 the main one, routes elsewhere. */
int routes_check(const struct apn_conf *conf, uint32_t table,
		 struct fault *fault);
int routes_add(struct apn *apn, struct fault *fault);
/* Removes the routes that neither the configuration nor a session needs. */
void routes_prune(struct apn *apn);

/* guard.c: the configured ports, and those that this process serves. */
void guard_ports_find(struct rt_ports *ports);

#endif
