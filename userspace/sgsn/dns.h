/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Looks up the GGSNs of an APN, with a cache. */
#ifndef GSN_SGSN_DNS_H
#define GSN_SGSN_DNS_H

#include <osmocom/core/linuxlist.h>

#include "core/conf/conf.h"

#define SGSN_GGSNS_MAX 16

struct sgsn_ggsns {
	unsigned int count;
	struct ip_addr list[SGSN_GGSNS_MAX];
};

struct sgsn_dns_query {
	struct llist_head entry;
	void (*done)(struct sgsn_dns_query *query);
	struct sgsn_ggsns found;
	bool failed; /* no server has said that the name does not exist */
};

/* @servers holds struct conf_hostport. Look-ups in progress go to them anew. */
int sgsn_dns_open(const struct conf_list *servers, struct fault *fault);
void sgsn_dns_close(void);
/* True if @query has its answer already; otherwise done() follows. */
bool sgsn_dns_lookup(struct sgsn_dns_query *query, const char *name);
void sgsn_dns_cancel(struct sgsn_dns_query *query);

#endif
