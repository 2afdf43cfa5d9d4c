/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The SGSN's side of Gn: it finds GGSNs and sends them requests. */
#ifndef GSN_SGSN_GN_GN_H
#define GSN_SGSN_GN_GN_H

#include "sgsn/model/context.h"
#include "sgsn/model/select.h"

/* dns.c: the GGSNs of an APN, by name. */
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

/*
 * route.c: from an APN to the GGSNs to try (TS 23.060 A.2), by tables and then
 * DNS. A GGSN configured without an operator identifier is the serving network's.
 */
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
		     const struct sgsn_selection *choice,
		     void (*resume)(struct sgsn_route *route));
/* 0, or the SM cause for which the subscriber may not take up @ggsn's offer. */
uint8_t sgsn_route_check(const struct sgsn_selection *choice,
			 const struct ip_addr *ggsn);
/* Restricts the route to @ggsn. */
void sgsn_route_pin(struct sgsn_route *route, const struct ip_addr *ggsn);
/* 0, an SM cause, or SGSN_ROUTE_PENDING: then call it again from resume(). */
int sgsn_route_find(struct sgsn_route *route);

const struct ip_addr *sgsn_route_current(const struct sgsn_route *route);
/* Goes on to the next GGSN, if there is one. */
bool sgsn_route_advance(struct sgsn_route *route);
/* @ggsn has not answered, so for a while activations try it last. */
void sgsn_route_suspect(const struct ip_addr *ggsn);
void sgsn_route_forget_suspects(void);

/* request.c */
/* Whether a request for @pdp has to wait for another request of its mobile. */
bool sgsn_gn_is_busy(const struct sgsn_pdp *pdp);
/* Whether too many requests await the GGSN. If so, the mobile is postponed. */
bool sgsn_gn_is_congested(struct sgsn_pdp *pdp);
/* Schedules the mobile a little later, behind those that wait already. */
void sgsn_gn_postpone(struct sgsn_mm *mm);
void sgsn_gn_stop(void);
/* Sends to the session's GGSN, and sets pdp->txn. */
bool sgsn_gn_send(struct sgsn_pdp *pdp, struct gtp_msg *msg,
		  gtpc_done_fn *done);
/* Adds what Create and Update have in common. @uli is storage for @msg. */
#define SGSN_ULI_LEN 8
void sgsn_gn_put_common(const struct sgsn_pdp *pdp, struct gtp_msg *msg,
			uint8_t uli[SGSN_ULI_LEN]);
/* Takes the GGSN's addresses and TEIDs from a response that accepts. */
void sgsn_gn_take_response(struct sgsn_pdp *pdp, const struct gtp_msg *rsp);
/* Notes that the GGSN does not have the context, or any of the session. */
void sgsn_gn_gone(struct sgsn_pdp *pdp);
void sgsn_gn_session_gone(struct sgsn_session *session);
/* Restarts pending Deletes: one may now be the last, which needs Teardown. */
void sgsn_gn_review_deletes(struct sgsn_session *session);

/* delete.c: sends the Delete if one is due. */
void sgsn_delete_work(struct sgsn_pdp *pdp);

/* path.c */
struct sgsn_state_file;
void sgsn_path_start(const struct sgsn_state_file *last_run);
void sgsn_path_stop(void);
/* Makes @ggsn, which has sent @rsp, the peer of the session. */
void sgsn_path_join(struct sgsn_session *session, const struct ip_addr *ggsn,
		    const struct gtp_msg *rsp);

#endif
