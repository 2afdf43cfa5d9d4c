/* SPDX-License-Identifier: GPL-2.0 */
/*
 * An address of either family is a struct in6_addr, IPv4 in mapped form.
 * The unspecified address stands for none.
 */
#ifndef _GSN_ADDR_H
#define _GSN_ADDR_H

#include <linux/ip.h>
#include <net/ipv6.h>

#include "compat.h"

static inline bool gsn_addr_is4(const struct in6_addr *addr)
{
	return ipv6_addr_v4mapped(addr);
}

static inline __be32 gsn_addr4(const struct in6_addr *addr)
{
	return addr->s6_addr32[3];
}

/* The /64 and the interface identifier, as opaque words. */
static inline u64 gsn_addr_prefix(const struct in6_addr *addr)
{
	return get_unaligned((const u64 *)&addr->s6_addr[0]);
}

static inline u64 gsn_addr_iid(const struct in6_addr *addr)
{
	return get_unaligned((const u64 *)&addr->s6_addr[8]);
}

/* Is it in fe80::/64? */
static inline bool gsn_addr_is_link_local(const struct in6_addr *addr)
{
	return gsn_addr_prefix(addr) == (__force u64)cpu_to_be64(0xfe80ULL << 48);
}

/* Could a host beyond this link have the address? */
static inline bool gsn_addr4_is_host(__be32 addr)
{
	return addr && !ipv4_is_multicast(addr) && !ipv4_is_lbcast(addr);
}

static inline bool gsn_addr6_is_host(const struct in6_addr *addr)
{
	return !ipv6_addr_any(addr) && !ipv6_addr_is_multicast(addr) &&
	       !ipv6_addr_v4mapped(addr);
}

/*
 * The bits in which a set of addresses has ever differed. Most addresses outside
 * the set show it without a look-up. It only grows, so readers need no lock.
 */
struct gsn_span {
	u64 first;
	u64 varying;
};

static inline void gsn_span_add(struct gsn_span *span, u64 addr)
{
	if (!span->first)
		WRITE_ONCE(span->first, addr);
	else if (addr && (addr ^ span->first) & ~span->varying)
		WRITE_ONCE(span->varying, span->varying | (addr ^ span->first));
}

static inline bool gsn_span_may_have(const struct gsn_span *span, u64 addr)
{
	return !((addr ^ READ_ONCE(span->first)) & ~READ_ONCE(span->varying));
}

#endif /* _GSN_ADDR_H */
