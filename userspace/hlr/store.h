/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Records in the database. All but store_open() run within db_begin(). */
#ifndef GSN_HLR_STORE_H
#define GSN_HLR_STORE_H

#include "hlr/db.h"
#include "hlr/record.h"

int store_open(const char *path, struct fault *fault);

/* Without such a subscriber, @rec is an empty record of that IMSI. */
bool store_load(struct record *rec, uint64_t imsi);
/* The lowest IMSI above @after, or 0. With an @msisdn, of those that have it. */
uint64_t store_next(uint64_t after, uint64_t msisdn);
uint64_t store_count(void);

/* Both leave a notice for the serving SGSN. @old is NULL for a new subscriber. */
void store_save(const struct record *rec, const struct record *old);
void store_delete(const struct record *rec);
void store_save_location(const struct record *rec);
void store_save_sqn(const struct record *rec);

/*
 * A notice says that an SGSN's copy of a subscriber is out of date. It stays
 * until that SGSN has answered, so no change is lost to a broken connection.
 */
struct store_notice {
	uint64_t id; /* rises */
	uint64_t imsi;
	uint8_t removed[SUBSCRIPTION_MAX_PDP]; /* identifiers of records, or 0 */
};

void store_notice_add(const char *sgsn, const struct store_notice *notice);
bool store_notice_next(struct store_notice *notice, const char *sgsn,
		       uint64_t after);
void store_notice_done(uint64_t id);

#define STORE_MAX_GGSNS 32

struct store_ggsn {
	struct ip_addr addr;
	uint64_t number;
};

/* The GGSN-list of TS 23.060 13.1. Adding fails when it is full. */
unsigned int store_ggsns(struct store_ggsn list[STORE_MAX_GGSNS],
			 uint64_t imsi);
bool store_ggsn_add(uint64_t imsi, const struct store_ggsn *ggsn);
/* Does nothing if MNRG has been set again. */
void store_ggsn_remove(uint64_t imsi, const struct ip_addr *addr);
/* As store_next(), among subscribers whose GGSN-list is not empty. */
uint64_t store_next_listed(uint64_t after);

#endif
