/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Packet domain subscription data (TS 23.060 13.1), as HLR and SGSN share it. */
#ifndef GSN_CORE_GR_SUBSCRIPTION_H
#define GSN_CORE_GR_SUBSCRIPTION_H

#include "proto/addr.h"
#include "proto/apn.h"
#include "proto/qos.h"

#define SUBSCRIPTION_MAX_PDP 10 /* what one GSUP message holds */

struct subscription_pdp {
	uint8_t id; /* PDP Context Identifier, from 1 */
	bool vplmn_allowed;
	bool has_charging_chars;
	uint16_t charging_chars;
	/*
	 * The PDP type, and the address if it is static. PDP_TYPE_EMPTY, which
	 * is what osmo-hlr sends, stands for any type.
	 */
	struct pdp_addr addr;
	struct qos qos; /* 0 in an attribute is no limit */
	char apn[APN_STRLEN]; /* a network identifier, or APN_WILDCARD */
};

/* Operator determined barring of packet services, TS 23.015 */
enum subscription_barring {
	BARRING_NONE,
	BARRING_ALL,
	BARRING_ROAMER_HOME_AP,
	BARRING_ROAMER_VISITED_AP,
};

struct subscription {
	uint64_t imsi;
	uint64_t msisdn; /* 0 for none */
	uint8_t nps; /* simultaneous PDP contexts; 0 for no limit */
	uint8_t barring;
	bool camel;
	bool has_charging_chars;
	uint16_t charging_chars;
	uint8_t pdp_count;
	struct subscription_pdp pdp[SUBSCRIPTION_MAX_PDP];
};

/* The record with this identifier, or NULL. */
struct subscription_pdp *subscription_find(const struct subscription *sub,
					   uint8_t id);
/* Replaces the record of the same identifier, or adds it. False if full. */
bool subscription_put(struct subscription *sub,
		      const struct subscription_pdp *pdp);
void subscription_remove(struct subscription *sub, uint8_t id);
bool subscription_equal(const struct subscription *a,
			const struct subscription *b);

#endif
