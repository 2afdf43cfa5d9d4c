/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * From an APN to the GGSNs to try (TS 23.060 A.2): tables first, then DNS. A GGSN
 * that is configured without an operator identifier is the serving network's.
 */
#ifndef GSN_SGSN_ROUTE_H
#define GSN_SGSN_ROUTE_H

#include "sgsn/dns.h"
#include "sgsn/select.h"

struct sgsn_route {
	const char *apn;
	uint64_t imsi;
	void (*resume)(struct sgsn_route *route);
	struct plmn home_plmn;
	bool try_visited, try_home; /* still to do */
	bool visited; /* the network being tried, and then the one found */
	bool roamer;
	bool may_stay; /* in the serving network, whose GGSNs are the default */
	uint8_t visited_refusal;
	bool dns_failed;
	struct sgsn_dns_query query;
	struct sgsn_ggsns ggsns;
	unsigned int current;
};

#define SGSN_ROUTE_PENDING (-1)

/* @apn must last as long as @route. */
void sgsn_route_init(struct sgsn_route *route, const char *apn, uint64_t imsi,
		     const struct sgsn_choice *choice,
		     void (*resume)(struct sgsn_route *route));
/* 0, or the SM cause for which the subscriber may not take up @ggsn's offer. */
uint8_t sgsn_route_check(const struct sgsn_choice *choice,
			 const struct ip_addr *ggsn);
/* This GGSN and no other. */
void sgsn_route_fix(struct sgsn_route *route, const struct ip_addr *ggsn);
/* 0, an SM cause, or SGSN_ROUTE_PENDING: then call it again from resume(). */
int sgsn_route_find(struct sgsn_route *route);
void sgsn_route_cancel(struct sgsn_route *route);

const struct ip_addr *sgsn_route_current(const struct sgsn_route *route);
/* Goes on to the next GGSN, if there is one. */
bool sgsn_route_advance(struct sgsn_route *route);
/* @ggsn has not answered: for a while it is tried last. */
void sgsn_route_suspect(const struct ip_addr *ggsn);
void sgsn_route_forget_suspects(void);

#endif
