/* SPDX-License-Identifier: GPL-2.0-or-later */
/* IP addresses, prefixes, and the PDP address that GTP and SM share. */
#ifndef PROTO_ADDR_H
#define PROTO_ADDR_H

#include <netinet/in.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/socket.h>

/* Room for any address or prefix as text, with its NUL. */
#define IP_STRLEN (INET6_ADDRSTRLEN + 4)

/*
 * All zero means no address. There is no padding, and every function here
 * zeroes the unused octets, so the whole struct may be hashed.
 */
struct ip_addr {
	uint32_t family; /* AF_INET, AF_INET6 or AF_UNSPEC */
	union {
		uint8_t octets[16];
		struct in_addr v4;
		struct in6_addr v6;
	};
};

struct ip_prefix {
	struct ip_addr addr;
	uint8_t len;
};

/* 4, 16, or 0 for no address. */
static inline size_t ip_addr_size(const struct ip_addr *addr)
{
	if (addr->family == AF_INET)
		return sizeof(addr->v4);
	return addr->family == AF_INET6 ? sizeof(addr->v6) : 0;
}

/* The prefix that holds @addr alone: a /32 or a /128. */
static inline struct ip_prefix ip_prefix_host(const struct ip_addr *addr)
{
	return (struct ip_prefix){ *addr, 8 * ip_addr_size(addr) };
}

static inline bool ip_prefix_is_host(const struct ip_prefix *prefix)
{
	return prefix->len == 8 * ip_addr_size(&prefix->addr);
}

/* Functions that return int give 0 or -EINVAL unless they say otherwise. */
int ip_addr_from_octets(struct ip_addr *addr, const void *octets, size_t len);
int ip_addr_parse(struct ip_addr *addr, const char *text);
const char *ip_addr_format(const struct ip_addr *addr, char buf[IP_STRLEN]);
bool ip_addr_equal(const struct ip_addr *a, const struct ip_addr *b);
bool ip_addr_is_any(const struct ip_addr *addr);
/* Neither unspecified, multicast nor broadcast: it can name a peer. */
bool ip_addr_is_unicast(const struct ip_addr *addr);

/* Ports are in host order. @port may be NULL. */
socklen_t ip_addr_to_sockaddr(const struct ip_addr *addr, uint16_t port,
			      struct sockaddr_storage *sa);
int ip_addr_from_sockaddr(struct ip_addr *addr, uint16_t *port,
			  const struct sockaddr *sa);

/* A bare address is a host prefix. Host bits are kept: see is_network(). */
int ip_prefix_parse(struct ip_prefix *prefix, const char *text);
const char *ip_prefix_format(const struct ip_prefix *prefix,
			     char buf[IP_STRLEN]);
bool ip_prefix_is_network(const struct ip_prefix *prefix);
void ip_prefix_clear_host(struct ip_prefix *prefix);
bool ip_prefix_contains(const struct ip_prefix *prefix,
			const struct ip_addr *addr);
bool ip_prefix_overlaps(const struct ip_prefix *a, const struct ip_prefix *b);

void ip_mask_from_len(void *mask, size_t size, unsigned int len);
/* The prefix length, or -EINVAL if the mask's ones are not contiguous. */
int ip_mask_to_len(const void *mask, size_t size);

/* The IP types are bit sets: type & PDP_TYPE_IPV4 holds for IPv4v6 too. */
enum pdp_type {
	PDP_TYPE_EMPTY = 0,
	PDP_TYPE_IPV4 = 1,
	PDP_TYPE_IPV6 = 2,
	PDP_TYPE_IPV4V6 = 3,
	PDP_TYPE_PPP = 4,
	PDP_TYPE_NON_IP = 8,
	PDP_TYPE_UNKNOWN = 16,
};

#define PDP_ADDR_MAX_LEN 22
#define PDP_ADDR_STRLEN (INET_ADDRSTRLEN + INET6_ADDRSTRLEN)

/* TS 24.008 10.5.6.4, TS 29.060 7.7.27. has_v4 with 0.0.0.0 is allowed. */
struct pdp_addr {
	uint8_t type;
	bool has_v4;
	bool has_v6;
	struct in_addr v4;
	struct in6_addr v6;
};

int pdp_addr_decode(struct pdp_addr *addr, const uint8_t *value, size_t len);
/* Returns the length. The spare bits are 0, as SM has them. */
size_t pdp_addr_encode(const struct pdp_addr *addr,
		       uint8_t value[PDP_ADDR_MAX_LEN]);
bool pdp_addr_equal(const struct pdp_addr *a, const struct pdp_addr *b);
/* For the next six, the unspecified address counts as absent. */
bool pdp_addr_has_v4(const struct pdp_addr *addr);
bool pdp_addr_has_v6(const struct pdp_addr *addr);
bool pdp_addr_is_set(const struct pdp_addr *addr);
/* Whether the IPv4 addresses, the IPv6 /64 prefixes, or either are equal. */
bool pdp_addr_same_v4(const struct pdp_addr *a, const struct pdp_addr *b);
bool pdp_addr_same_v6(const struct pdp_addr *a, const struct pdp_addr *b);
bool pdp_addr_overlaps(const struct pdp_addr *a, const struct pdp_addr *b);
/* An answer may leave out an address that was asked for: this puts it in. */
void pdp_addr_complete(struct pdp_addr *addr, const struct pdp_addr *asked);
/* Copies those addresses of @from that are set, and belong to the PDP @type. */
void pdp_addr_take(struct pdp_addr *addr, const struct pdp_addr *from,
		   uint8_t type);
/* The addresses, separated by a comma; "" if there is none. */
const char *pdp_addr_format(const struct pdp_addr *addr,
			    char buf[PDP_ADDR_STRLEN]);

/* "ipv4", "ipv6", "ipv4v6", "ppp", "non-ip", "empty", "unknown" */
const char *pdp_type_name(enum pdp_type type);
/* The type, or -EINVAL. */
int pdp_type_parse(const char *text);

#endif
