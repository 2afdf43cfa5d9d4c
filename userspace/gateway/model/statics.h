/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The static PDP information of an APN (TS 23.060 9.2.2.2), from its file. */
#ifndef GSN_GATEWAY_MODEL_STATICS_H
#define GSN_GATEWAY_MODEL_STATICS_H

#include "core/base/fault.h"
#include "proto/addr.h"

struct wake;

/* What network-requested activation knows of an address. It survives a reload. */
struct reach {
	struct wake *wake; /* the procedure under way */
	uint64_t quiet_until_ms; /* packets are dropped until then */
	const char *reason; /* why the last call failed */
	bool mnrg; /* not reachable: the HLR will tell of the mobile's return */
	struct ip_addr sgsn; /* where the mobile was last */
	uint64_t sgsn_until_ms;
};

struct static_addr {
	uint64_t imsi;
	struct ip_addr addr; /* an IPv6 address stands for its /64 */
	unsigned int line;
	struct static_addr *next; /* of the same IMSI, in the order of the file */
	struct reach reach;
	uint8_t seen; /* the last ggsn.pass that found it in the kernel */
};

struct statics {
	struct static_addr *entries; /* by family and address */
	struct static_addr **by_imsi;
	size_t count;
};

/* Here and in the look-ups, @statics may be NULL. */
#define statics_for_each(entry, statics)                    \
	for (entry = (statics) ? (statics)->entries : NULL; \
	     entry && entry < (statics)->entries + (statics)->count; entry++)

/* Sorts the entries read from @path, and refuses an address that is there twice. */
int statics_index(struct statics *statics, const char *path,
		  struct fault *fault);
void statics_free(void *data);

struct static_addr *statics_find(const struct statics *statics,
				 const struct ip_addr *addr);
/* The first entry of a subscriber; ->next leads to the others. */
struct static_addr *statics_of(const struct statics *statics, uint64_t imsi);

#endif
