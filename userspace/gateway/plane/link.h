/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Each APN's link, with its VRF, addresses and routes. */
#ifndef GSN_GATEWAY_PLANE_LINK_H
#define GSN_GATEWAY_PLANE_LINK_H

#include "gateway/model/apn.h"
#include "netlink/rtnl.h"

struct clash;

/* What the kernel had before this agent changed anything. */
struct link_survey {
	bool missing; /* some APN has no link that an agent has set up */
	uint64_t contexts;
};

/* link.c */
/* Also adds a retired APN for each link of ours that no section names. */
int links_survey(struct link_survey *survey, struct fault *fault);
/* Refuses a configuration that does not go with the host's links and routes. */
int links_check(const struct conf *conf, struct fault *fault);
/* Makes or adopts the link, and gives it its settings, addresses and routes. */
int link_apply(struct apn *apn, struct fault *fault);
int link_guard(const struct apn *apn, const struct rt_ports *ports,
	       struct fault *fault);
/* Returns whether the APN has just been found without its link. */
bool link_notice_loss(struct apn *apn, bool *up);
/* False if the link stays, because it still has contexts. */
bool link_remove(const struct apn *apn);
/* How many contexts on the APN's link this agent neither serves nor bills. */
unsigned int link_foreign_contexts(const struct apn *apn);

/* address.c */
/* Gives the link its addresses, and removes former ones. 0 or -errno. */
int gateways_apply(struct apn *apn);
/* Removes the default gateway that an earlier agent took from an unused pool. */
void gateways_drop_pool(const struct apn *apn, const struct ip_prefix *pool);
void gateways_forget(struct apn *apn);

/* route.c */
/* Refuses a new route that would hide something in @table, 0 being the main one. */
int routes_check(const struct conf *conf, const struct apn_conf *values,
		 uint32_t table, struct fault *fault);
/* Fills clash->pools, which the caller frees, with the routes that @ifindex lacks. */
void routes_list(const struct apn_conf *conf, int ifindex, struct clash *clash);
int routes_add(struct apn *apn, struct fault *fault);
/* Removes the routes that neither the configuration nor a session needs. */
void routes_prune(struct apn *apn);

/* clash.c: holds @clash against the peers in the file, on GTP-C paths, or all. */
void peers_clash_named(const struct conf *conf, struct clash *clash);
void peers_clash_signalling(struct clash *clash);
int peers_clash_all(const struct conf *conf, struct clash *clash,
		    struct fault *fault);

/* guard.c: the configured ports, and those that this process serves. */
void guard_ports_find(struct rt_ports *ports);

#endif
