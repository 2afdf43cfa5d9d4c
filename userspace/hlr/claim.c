// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A static address belongs to one subscriber on its APN, and an IPv6 address
 * stands for its /64. Different APNs may be different networks.
 *
 * An import lists the addresses of its rows in the table "claim". An address that
 * a stored subscriber holds may still be given up by a later row, so that is
 * judged when the import is committed.
 */
#include <stdio.h>
#include <string.h>

#include "hlr/hlr.h"
#include "proto/octets.h"

#define CLAIMS_MAX (2 * SUBSCRIPTION_MAX_PDP)
#define CLAIMS_REPORTED 100

struct claim {
	const char *apn;
	struct ip_addr addr; /* of IPv6, the first in the /64 */
};

static unsigned int claims_of(struct claim list[CLAIMS_MAX],
			      const struct subscription *sub)
{
	struct claim *claim = list;

	memset(list, 0, sizeof(*list) * (size_t)CLAIMS_MAX);
	for (const struct subscription_pdp *pdp = sub->pdp;
	     pdp < sub->pdp + sub->pdp_count; pdp++) {
		if (pdp->addr.has_v4) {
			claim->addr.family = AF_INET;
			claim->addr.v4 = pdp->addr.v4;
			claim++->apn = pdp->apn;
		}
		if (pdp->addr.has_v6) {
			claim->addr.family = AF_INET6;
			memcpy(claim->addr.octets, &pdp->addr.v6, 8);
			claim++->apn = pdp->apn;
		}
	}
	return claim - list;
}

static bool claim_is_of(const struct claim *claim,
			const struct subscription *sub)
{
	struct claim list[CLAIMS_MAX];

	for (unsigned int i = claims_of(list, sub); i--;)
		if (!strcmp(list[i].apn, claim->apn) &&
		    ip_addr_equal(&list[i].addr, &claim->addr))
			return true;
	return false;
}

/* Looks among the stored IPv6 addresses whose text begins with @start. */
static uint64_t claim_holder_from(const struct claim *claim, const char *start,
				  uint64_t self)
{
	sqlite3_stmt *row = db_query(
		"SELECT imsi, address6 FROM pdp INDEXED BY pdp_address6 "
		"WHERE apn = ?1 AND address6 BETWEEN ?2 AND ?2 || '~' AND imsi != ?3",
		"ssd", claim->apn, start, self);

	while (db_row(row)) {
		struct ip_addr addr = db_addr(row, 1);

		if (!memcmp(addr.octets, claim->addr.octets, 8))
			return db_digits(row, 0);
	}
	return 0;
}

/* Addresses are stored as text, so search for each way that the /64 can begin. */
static uint64_t claim_holder_v6(const struct claim *claim, uint64_t self)
{
	char groups[IP_STRLEN] = "", start[IP_STRLEN + 2];
	uint64_t holder = 0;
	int len = 0;

	for (size_t i = 0; i < 8 && !holder; i += 2) {
		uint16_t group = get_be16(claim->addr.octets + i);

		snprintf(start, sizeof(start), "%s:", i ? groups : ":");
		if (!group)
			holder = claim_holder_from(claim, start, self);
		len += snprintf(groups + len, sizeof(groups) - len,
				"%x:", group);
	}
	return holder ?: claim_holder_from(claim, groups, self);
}

/* The IMSI of another holder of the address; 0 if none, or if @old had it. */
static uint64_t claim_holder(const struct claim *claim,
			     const struct subscription *old)
{
	sqlite3_stmt *row;

	if (claim_is_of(claim, old))
		return 0;
	if (claim->addr.family == AF_INET6)
		return claim_holder_v6(claim, old->imsi);
	row = db_query("SELECT imsi FROM pdp INDEXED BY pdp_address "
		       "WHERE apn = ? AND address = ? AND imsi != ?",
		       "sad", claim->apn, &claim->addr, old->imsi);
	return db_row(row) ? db_digits(row, 0) : 0;
}

static int claim_refuse(const struct claim *claim, uint64_t holder,
			struct fault *fault)
{
	char addr[IP_STRLEN], imsi[DIGITS_STRLEN];

	return fault_set(
		fault,
		"%s%s on apn %s is the address of %s too; give each subscriber its own",
		ip_addr_format(&claim->addr, addr),
		claim->addr.family == AF_INET6 ? "/64" : "", claim->apn,
		digits_format(holder, imsi));
}

int hlr_claims_check(const struct subscription *sub,
		     const struct subscription *old, struct fault *fault)
{
	struct claim list[CLAIMS_MAX];
	unsigned int count = claims_of(list, sub);

	for (unsigned int i = 0; i < count; i++) {
		uint64_t holder = claim_holder(&list[i], old);

		if (holder)
			return claim_refuse(&list[i], holder, fault);
	}
	return 0;
}

int hlr_claims_stage(uint64_t import, uint64_t line,
		     const struct subscription *sub,
		     const struct subscription *old, struct fault *fault)
{
	struct claim list[CLAIMS_MAX];
	unsigned int count = claims_of(list, sub);

	for (const struct claim *claim = list; claim < list + count; claim++) {
		sqlite3_stmt *row = db_query(
			"SELECT imsi FROM claim WHERE import = ? AND apn = ? AND address = ?",
			"lsa", import, claim->apn, &claim->addr);

		if (!db_row(row))
			db_run("INSERT INTO claim VALUES (?, ?, ?, ?, ?, ?)",
			       "lsadld", import, claim->apn, &claim->addr,
			       sub->imsi, line, claim_holder(claim, old));
		else if (db_digits(row, 0) != sub->imsi)
			return claim_refuse(claim, db_digits(row, 0), fault);
	}
	return 0;
}

/* A holder that is itself in the import is judged by its staged addresses. */
void hlr_claims_judge(uint64_t import, hlr_reject_fn *reject,
		      struct ctl_request *req)
{
	sqlite3_stmt *row = db_query(
		"SELECT apn, address, holder, line FROM claim INDEXED BY claim_held "
		"WHERE import = ?1 AND holder IS NOT NULL AND NOT EXISTS "
		"(SELECT 1 FROM staged WHERE import = ?1 AND imsi = holder) LIMIT ?2",
		"li", import, CLAIMS_REPORTED);
	struct fault fault;

	while (db_row(row)) {
		const struct claim claim = { db_text(row, 0), db_addr(row, 1) };

		claim_refuse(&claim, db_digits(row, 2), &fault);
		reject(req, sqlite3_column_int64(row, 3), &fault);
	}
}

int hlr_claims_sweep(void)
{
	return db_run(
		"DELETE FROM claim WHERE (import, apn, address) IN (SELECT import, apn, address FROM claim LIMIT ?)",
		"i", HLR_SLICE);
}
