// SPDX-License-Identifier: GPL-2.0-or-later
/* Parses, formats and compares IP addresses, prefixes and PDP addresses. */
#include "proto/addr.h"

#include <arpa/inet.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "proto/util.h"

int ip_addr_from_octets(struct ip_addr *addr, const void *octets, size_t len)
{
	struct ip_addr new = { 0 };

	if (len == sizeof(new.v4)) {
		new.family = AF_INET;
		memcpy(&new.v4, octets, sizeof(new.v4));
	} else if (len == sizeof(new.v6)) {
		new.family = AF_INET6;
		memcpy(&new.v6, octets, sizeof(new.v6));
	} else {
		return -EINVAL;
	}
	*addr = new;
	return 0;
}

/* Reads dotted decimal as inet_pton() does, at a third of its cost. */
static const char *scan_ipv4(uint8_t *octets, const char *p)
{
	for (int i = 0; i < 4; i++) {
		unsigned int value, digit;

		if (i && *p++ != '.')
			return NULL;
		value = *p++ - '0';
		if (value > 9)
			return NULL;
		for (; value && (digit = *p - '0') <= 9; p++) {
			value = value * 10 + digit;
			if (value > UINT8_MAX)
				return NULL;
		}
		octets[i] = value;
	}
	return p;
}

static const char *scan_ipv6(uint8_t *octets, const char *p)
{
	size_t len = strcspn(p, "/");
	char text[INET6_ADDRSTRLEN];

	if (len >= sizeof(text))
		return NULL;
	memcpy(text, p, len);
	text[len] = '\0';
	return inet_pton(AF_INET6, text, octets) == 1 ? p + len : NULL;
}

/* Returns what follows the address in @text, or NULL. */
static const char *scan_addr(struct ip_addr *addr, const char *text)
{
	const char *end;

	*addr = (struct ip_addr){ .family = AF_INET };
	end = scan_ipv4(addr->octets, text);
	if (end)
		return end;
	addr->family = AF_INET6;
	return scan_ipv6(addr->octets, text);
}

int ip_addr_parse(struct ip_addr *addr, const char *text)
{
	struct ip_addr new;
	const char *end = scan_addr(&new, text);

	if (!end || *end)
		return -EINVAL;
	*addr = new;
	return 0;
}

/* inet_ntop() goes through printf, and each charging record has several. */
static char *put_ipv4(char *p, const uint8_t *octets)
{
	for (int i = 0; i < 4; i++) {
		if (octets[i] >= 100)
			*p++ = '0' + octets[i] / 100;
		if (octets[i] >= 10)
			*p++ = '0' + octets[i] / 10 % 10;
		*p++ = '0' + octets[i] % 10;
		*p++ = '.';
	}
	*--p = '\0';
	return p;
}

const char *ip_addr_format(const struct ip_addr *addr, char buf[IP_STRLEN])
{
	buf[0] = '\0';
	if (addr->family == AF_INET)
		put_ipv4(buf, addr->octets);
	else if (addr->family == AF_INET6)
		inet_ntop(AF_INET6, &addr->v6, buf, IP_STRLEN);
	return buf;
}

bool ip_addr_equal(const struct ip_addr *a, const struct ip_addr *b)
{
	if (a->family != b->family)
		return false;
	if (a->family == AF_INET)
		return a->v4.s_addr == b->v4.s_addr;
	return !memcmp(a->octets, b->octets, ip_addr_size(a));
}

bool ip_addr_is_any(const struct ip_addr *addr)
{
	if (addr->family == AF_INET6)
		return IN6_IS_ADDR_UNSPECIFIED(&addr->v6);
	return addr->family != AF_INET || !addr->v4.s_addr;
}

bool ip_addr_is_unicast(const struct ip_addr *addr)
{
	uint32_t v4 = ntohl(addr->v4.s_addr);

	if (ip_addr_is_any(addr))
		return false;
	if (addr->family == AF_INET6)
		return !IN6_IS_ADDR_MULTICAST(&addr->v6);
	return !IN_MULTICAST(v4) && v4 != INADDR_BROADCAST;
}

socklen_t ip_addr_to_sockaddr(const struct ip_addr *addr, uint16_t port,
			      struct sockaddr_storage *sa)
{
	struct sockaddr_in6 *sin6 = (struct sockaddr_in6 *)sa;
	struct sockaddr_in *sin = (struct sockaddr_in *)sa;

	if (addr->family == AF_INET6) {
		*sin6 = (struct sockaddr_in6){
			.sin6_family = AF_INET6,
			.sin6_port = htons(port),
			.sin6_addr = addr->v6,
		};
		return sizeof(*sin6);
	}
	*sin = (struct sockaddr_in){
		.sin_family = addr->family,
		.sin_port = htons(port),
		.sin_addr = addr->v4,
	};
	return sizeof(*sin);
}

int ip_addr_from_sockaddr(struct ip_addr *addr, uint16_t *port,
			  const struct sockaddr *sa)
{
	const struct sockaddr_in6 *sin6 = (const struct sockaddr_in6 *)sa;
	const struct sockaddr_in *sin = (const struct sockaddr_in *)sa;

	if (sa->sa_family == AF_INET) {
		if (port)
			*port = ntohs(sin->sin_port);
		return ip_addr_from_octets(addr, &sin->sin_addr, 4);
	}
	if (sa->sa_family != AF_INET6)
		return -EINVAL;
	if (port)
		*port = ntohs(sin6->sin6_port);
	return ip_addr_from_octets(addr, &sin6->sin6_addr, 16);
}

int ip_prefix_parse(struct ip_prefix *prefix, const char *text)
{
	struct ip_addr addr;
	const char *end = scan_addr(&addr, text);
	long len;

	if (!end || (*end && *end != '/'))
		return -EINVAL;
	len = (long)ip_addr_size(&addr) * 8;
	if (*end)
		len = decimal_parse(end + 1, len);
	if (len < 0)
		return -EINVAL;
	memset(prefix, 0, sizeof(*prefix));
	prefix->addr = addr;
	prefix->len = len;
	return 0;
}

const char *ip_prefix_format(const struct ip_prefix *prefix,
			     char buf[IP_STRLEN])
{
	size_t len = strlen(ip_addr_format(&prefix->addr, buf));

	snprintf(buf + len, IP_STRLEN - len, "/%u", prefix->len);
	return buf;
}

void ip_prefix_clear_host(struct ip_prefix *prefix)
{
	uint8_t mask[sizeof(prefix->addr.octets)];

	ip_mask_from_len(mask, sizeof(mask), prefix->len);
	for (size_t i = 0; i < sizeof(mask); i++)
		prefix->addr.octets[i] &= mask[i];
}

bool ip_prefix_is_network(const struct ip_prefix *prefix)
{
	struct ip_prefix network = *prefix;

	ip_prefix_clear_host(&network);
	return ip_addr_equal(&network.addr, &prefix->addr);
}

bool ip_prefix_contains(const struct ip_prefix *prefix,
			const struct ip_addr *addr)
{
	unsigned int whole = prefix->len / 8, bits = prefix->len % 8;
	const uint8_t *a = prefix->addr.octets, *b = addr->octets;

	if (prefix->addr.family != addr->family || memcmp(a, b, whole))
		return false;
	return !bits || !((a[whole] ^ b[whole]) >> (8 - bits));
}

bool ip_prefix_overlaps(const struct ip_prefix *a, const struct ip_prefix *b)
{
	return ip_prefix_contains(a, &b->addr) ||
	       ip_prefix_contains(b, &a->addr);
}

void ip_mask_from_len(void *mask, size_t size, unsigned int len)
{
	uint8_t *octets = mask;

	for (size_t i = 0; i < size; i++) {
		unsigned int bits = len < 8 ? len : 8;

		octets[i] = (0xff00 >> bits) & 0xff;
		len -= bits;
	}
}

int ip_mask_to_len(const void *mask, size_t size)
{
	const uint8_t *octets = mask;
	size_t len = 0;

	for (size_t bit = 0; bit < size * 8; bit++) {
		if (!(octets[bit / 8] & 0x80 >> bit % 8))
			continue;
		if (len++ != bit)
			return -EINVAL;
	}
	return (int)len;
}

#define ORG_ETSI 0x0
#define ORG_IETF 0x1
#define ORG_EMPTY 0xf

static const struct pdp_coding {
	uint8_t type;
	uint8_t organisation;
	uint8_t number;
	const char *name;
} pdp_codings[] = {
	{ PDP_TYPE_IPV4, ORG_IETF, 0x21, "ipv4" },
	{ PDP_TYPE_IPV6, ORG_IETF, 0x57, "ipv6" },
	{ PDP_TYPE_IPV4V6, ORG_IETF, 0x8d, "ipv4v6" },
	{ PDP_TYPE_PPP, ORG_ETSI, 0x01, "ppp" },
	{ PDP_TYPE_NON_IP, ORG_ETSI, 0x02, "non-ip" },
	{ PDP_TYPE_EMPTY, ORG_EMPTY, 0x00, "empty" },
};

static const struct pdp_coding *pdp_coding(enum pdp_type type)
{
	static const struct pdp_coding reserved = { PDP_TYPE_UNKNOWN, ORG_ETSI,
						    0x00, "unknown" };

	for (size_t i = 0; i < ARRAY_SIZE(pdp_codings); i++)
		if (pdp_codings[i].type == type)
			return &pdp_codings[i];
	return &reserved;
}

static enum pdp_type pdp_type_decode(uint8_t organisation, uint8_t number)
{
	if (organisation == ORG_EMPTY)
		return PDP_TYPE_EMPTY;
	for (size_t i = 0; i < ARRAY_SIZE(pdp_codings); i++)
		if (pdp_codings[i].organisation == organisation &&
		    pdp_codings[i].number == number)
			return pdp_codings[i].type;
	return PDP_TYPE_UNKNOWN;
}

int pdp_addr_decode(struct pdp_addr *addr, const uint8_t *value, size_t len)
{
	const size_t v4 = sizeof(addr->v4), v6 = sizeof(addr->v6);
	enum pdp_type given = PDP_TYPE_EMPTY, type;

	memset(addr, 0, sizeof(*addr));
	if (len < 2)
		return -EINVAL;
	type = pdp_type_decode(value[0] & 0x0f, value[1]);
	value += 2;
	len -= 2;

	if (type & PDP_TYPE_IPV4V6 && len) {
		if (len == v4 || len == v4 + v6)
			given |= PDP_TYPE_IPV4;
		if (len == v6 || len == v4 + v6)
			given |= PDP_TYPE_IPV6;
		if (!given || given & ~type)
			return -EINVAL;
	}
	addr->type = type;
	addr->has_v4 = given & PDP_TYPE_IPV4;
	addr->has_v6 = given & PDP_TYPE_IPV6;
	if (addr->has_v4)
		memcpy(&addr->v4, value, v4);
	if (addr->has_v6)
		memcpy(&addr->v6, value + len - v6, v6);
	return 0;
}

size_t pdp_addr_encode(const struct pdp_addr *addr,
		       uint8_t value[PDP_ADDR_MAX_LEN])
{
	const struct pdp_coding *coding = pdp_coding(addr->type);
	size_t len = 2;

	value[0] = coding->organisation;
	value[1] = coding->number;
	if (addr->has_v4 && addr->type & PDP_TYPE_IPV4) {
		memcpy(value + len, &addr->v4, sizeof(addr->v4));
		len += sizeof(addr->v4);
	}
	if (addr->has_v6 && addr->type & PDP_TYPE_IPV6) {
		memcpy(value + len, &addr->v6, sizeof(addr->v6));
		len += sizeof(addr->v6);
	}
	return len;
}

bool pdp_addr_equal(const struct pdp_addr *a, const struct pdp_addr *b)
{
	return a->type == b->type && a->has_v4 == b->has_v4 &&
	       a->has_v6 == b->has_v6 &&
	       (!a->has_v4 || a->v4.s_addr == b->v4.s_addr) &&
	       (!a->has_v6 || IN6_ARE_ADDR_EQUAL(&a->v6, &b->v6));
}

bool pdp_addr_has_v4(const struct pdp_addr *addr)
{
	return addr->has_v4 && addr->v4.s_addr;
}

bool pdp_addr_has_v6(const struct pdp_addr *addr)
{
	return addr->has_v6 && !IN6_IS_ADDR_UNSPECIFIED(&addr->v6);
}

bool pdp_addr_is_set(const struct pdp_addr *addr)
{
	return pdp_addr_has_v4(addr) || pdp_addr_has_v6(addr);
}

bool pdp_addr_same_v4(const struct pdp_addr *a, const struct pdp_addr *b)
{
	return pdp_addr_has_v4(a) && b->has_v4 && a->v4.s_addr == b->v4.s_addr;
}

bool pdp_addr_same_v6(const struct pdp_addr *a, const struct pdp_addr *b)
{
	return pdp_addr_has_v6(a) && b->has_v6 &&
	       !memcmp(&a->v6, &b->v6, sizeof(a->v6) / 2);
}

bool pdp_addr_overlaps(const struct pdp_addr *a, const struct pdp_addr *b)
{
	return pdp_addr_same_v4(a, b) || pdp_addr_same_v6(a, b);
}

void pdp_addr_complete(struct pdp_addr *addr, const struct pdp_addr *asked)
{
	if ((addr->type & PDP_TYPE_IPV4) && !addr->has_v4) {
		addr->has_v4 = asked->has_v4;
		addr->v4 = asked->v4;
	}
	if ((addr->type & PDP_TYPE_IPV6) && !addr->has_v6) {
		addr->has_v6 = asked->has_v6;
		addr->v6 = asked->v6;
	}
}

void pdp_addr_take(struct pdp_addr *addr, const struct pdp_addr *from,
		   uint8_t type)
{
	if ((type & PDP_TYPE_IPV4) && pdp_addr_has_v4(from)) {
		addr->has_v4 = true;
		addr->v4 = from->v4;
	}
	if ((type & PDP_TYPE_IPV6) && pdp_addr_has_v6(from)) {
		addr->has_v6 = true;
		addr->v6 = from->v6;
	}
}

const char *pdp_addr_format(const struct pdp_addr *addr,
			    char buf[PDP_ADDR_STRLEN])
{
	char *p = buf;

	*p = '\0';
	if (addr->has_v4)
		p = put_ipv4(p, (const uint8_t *)&addr->v4);
	if (addr->has_v4 && addr->has_v6)
		*p++ = ',';
	if (addr->has_v6)
		inet_ntop(AF_INET6, &addr->v6, p, INET6_ADDRSTRLEN);
	return buf;
}

const char *pdp_type_name(enum pdp_type type)
{
	return pdp_coding(type)->name;
}

int pdp_type_parse(const char *text)
{
	for (size_t i = 0; i < ARRAY_SIZE(pdp_codings); i++)
		if (!strcasecmp(text, pdp_codings[i].name))
			return pdp_codings[i].type;
	return -EINVAL;
}
