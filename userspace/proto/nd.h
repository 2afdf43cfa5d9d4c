/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A GGSN's side of Neighbour Discovery (RFC 4861, TS 29.061 11.2.1.3). */
#ifndef PROTO_ND_H
#define PROTO_ND_H

#include "proto/addr.h"
#include "proto/octets.h"

#define ND_MAX_DNS 4
#define ND_MAX_LEN 168
/* Seconds. The router's lifetime is three intervals (11.2.1.3.4). */
#define ND_ADVERT_INTERVAL 21600

/* fe80::1 */
extern const struct in6_addr nd_router_addr;

/* A Router or Neighbour Solicitation. */
struct nd_solicit {
	bool router;
	struct in6_addr src;
	struct in6_addr target; /* of a Neighbour Solicitation */
};

struct nd_router {
	struct in6_addr addr; /* link-local */
	struct in6_addr prefix; /* the session's /64 */
	uint32_t mtu;
	struct in6_addr dns[ND_MAX_DNS];
	unsigned int dns_count;
};

/* Takes a whole IPv6 packet. Returns 0, or -EINVAL if it is not a valid one. */
int nd_decode(struct nd_solicit *solicit, const uint8_t *buf, size_t len);

/* Both return the length. An unspecified @dst stands for all nodes. */
size_t nd_router_advert(const struct nd_router *router,
			const struct in6_addr *dst, uint8_t buf[ND_MAX_LEN]);
size_t nd_neighbour_advert(const struct in6_addr *target,
			   const struct in6_addr *dst, uint8_t buf[ND_MAX_LEN]);
/*
 * Turns an Echo Request for nd_router_addr into its reply, in place. Returns the
 * length, or 0 for any other packet.
 */
size_t nd_echo_reply(uint8_t *buf, size_t len);

/*
 * The link-local address of a mobile with the PDP address @addr (TS 23.060
 * 9.2.1.1); unspecified if that has no interface identifier, or the router's.
 */
struct in6_addr nd_link_local(const struct in6_addr *addr);

#endif
