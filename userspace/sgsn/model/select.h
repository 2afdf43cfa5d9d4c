/* SPDX-License-Identifier: GPL-2.0-or-later */
/* APN selection (TS 23.060 annex A). */
#ifndef GSN_SGSN_MODEL_SELECT_H
#define GSN_SGSN_MODEL_SELECT_H

#include "core/gr/subscription.h"

struct sgsn_apn_request {
	const struct subscription *sub;
	struct pdp_addr addr;
	const char *apn; /* "" for none */
	/* A GGSN has offered the address, so a dynamic record permits it. */
	bool offered;
	const char *default_apn;
	const struct plmn *serving; /* NULL: the subscriber's own network */
};

struct sgsn_selection {
	const struct subscription_pdp *record;
	struct pdp_addr addr;
	char apn[APN_STRLEN]; /* the network identifier */
	uint8_t mode; /* enum gtp_selection_mode */
	uint8_t cause; /* for Activate Accept, if the type was narrowed */
	/* Where the GGSN may be, in this order. Only a roamer has @visited. */
	bool visited, home;
	bool roamer;
	/* The SM cause if the subscription forbids the serving network's GGSNs. */
	uint8_t visited_refusal;
	struct plmn home_plmn;
};

/* Returns 0 or an SM cause. */
uint8_t sgsn_select(const struct sgsn_apn_request *want,
		    struct sgsn_selection *choice);
/* Whether the subscription lets a session stay with its GGSN. */
bool sgsn_select_permits(const struct sgsn_apn_request *want,
			 const struct subscription_pdp *record, bool visited);

/* Completes a request with the default APN and the serving network. */
struct sgsn_apn_request sgsn_apn_request(const struct subscription *sub,
					 const struct pdp_addr *addr,
					 const char *apn, bool offered);

#endif
