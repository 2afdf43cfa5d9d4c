// SPDX-License-Identifier: GPL-2.0-or-later
/* Reads solicitations, and writes advertisements and Echo Replies. */
#include "proto/nd.h"
#include "proto/ip.h"

#include <errno.h>
#include <netinet/icmp6.h>

#define IP6_LEN 40
#define HOP_LIMIT 255
#define OPT_RDNSS 25 /* RFC 8106 */
#define ROUTER_LIFETIME (3 * ND_ADVERT_INTERVAL)

const struct in6_addr nd_router_addr = { .s6_addr = { 0xfe, 0x80, [15] = 1 } };

static uint16_t icmp_checksum(const uint8_t *packet, size_t payload)
{
	/* The payload follows the addresses, so one run covers them both. */
	return checksum_fold(checksum_add(IPPROTO_ICMPV6 + payload, packet + 8,
					  32 + payload));
}

static bool options_valid(const uint8_t *p, size_t len)
{
	while (len) {
		size_t size = len < 2 ? 0 : p[1] * 8;

		if (!size || size > len)
			return false;
		p += size;
		len -= size;
	}
	return true;
}

/* RFC 4861 6.1.1, 7.1.1 */
int nd_decode(struct nd_solicit *solicit, const uint8_t *buf, size_t len)
{
	const uint8_t *icmp;
	size_t payload, fixed;

	if (len < IP6_LEN + 8 || buf[0] >> 4 != 6 || buf[6] != IPPROTO_ICMPV6 ||
	    buf[7] != HOP_LIMIT)
		return -EINVAL;
	icmp = buf + IP6_LEN;
	if (icmp[0] != ND_ROUTER_SOLICIT && icmp[0] != ND_NEIGHBOR_SOLICIT)
		return -EINVAL;

	*solicit =
		(struct nd_solicit){ .router = icmp[0] == ND_ROUTER_SOLICIT };
	payload = get_be16(buf + 4);
	fixed = solicit->router ? 8 : 24;
	if (payload < fixed || payload > len - IP6_LEN || icmp[1] ||
	    icmp_checksum(buf, payload) ||
	    !options_valid(icmp + fixed, payload - fixed))
		return -EINVAL;

	memcpy(&solicit->src, buf + 8, 16);
	if (!solicit->router)
		memcpy(&solicit->target, icmp + 8, 16);
	if (IN6_IS_ADDR_MULTICAST(&solicit->src) ||
	    IN6_IS_ADDR_MULTICAST(&solicit->target))
		return -EINVAL;
	return 0;
}

/* Puts the IPv6 header before an ICMPv6 message that ends at @end. */
static size_t finish(uint8_t *buf, const uint8_t *end,
		     const struct in6_addr *src, const struct in6_addr *dst)
{
	static const uint8_t all_nodes[16] = { 0xff, 2, [15] = 1 };
	size_t payload = end - buf - IP6_LEN;

	buf[0] = 0x60;
	put_be16(buf + 4, payload);
	buf[6] = IPPROTO_ICMPV6;
	buf[7] = HOP_LIMIT;
	memcpy(buf + 8, src, 16);
	memcpy(buf + 24,
	       IN6_IS_ADDR_UNSPECIFIED(dst) ? all_nodes : dst->s6_addr, 16);
	put_be16(buf + IP6_LEN + 2, icmp_checksum(buf, payload));
	return IP6_LEN + payload;
}

size_t nd_router_advert(const struct nd_router *router,
			const struct in6_addr *dst, uint8_t buf[ND_MAX_LEN])
{
	uint8_t *p = buf + IP6_LEN;

	memset(buf, 0, ND_MAX_LEN);
	p[0] = ND_ROUTER_ADVERT;
	p[4] = 64; /* the mobile's hop limit */
	put_be16(p + 6, ROUTER_LIFETIME);
	p += 16;

	/* The prefix is not on-link, and lasts as long as the session. */
	p[0] = ND_OPT_PREFIX_INFORMATION;
	p[1] = 4;
	p[2] = 64;
	p[3] = ND_OPT_PI_FLAG_AUTO;
	memset(p + 4, 0xff, 8);
	memcpy(p + 16, &router->prefix, 8);
	p += 32;

	p[0] = ND_OPT_MTU;
	p[1] = 1;
	put_be32(p + 4, router->mtu);
	p += 8;

	if (router->dns_count) {
		p[0] = OPT_RDNSS;
		p[1] = 1 + 2 * router->dns_count;
		put_be32(p + 4, ROUTER_LIFETIME);
		memcpy(p + 8, router->dns, 16 * router->dns_count);
		p += 8 + 16 * router->dns_count;
	}
	return finish(buf, p, &router->addr, dst);
}

size_t nd_neighbour_advert(const struct in6_addr *target,
			   const struct in6_addr *dst, uint8_t buf[ND_MAX_LEN])
{
	uint8_t *p = buf + IP6_LEN;

	memset(buf, 0, ND_MAX_LEN);
	p[0] = ND_NEIGHBOR_ADVERT;
	/* Router and Override, and Solicited unless it goes to all (7.2.4). */
	p[4] = IN6_IS_ADDR_UNSPECIFIED(dst) ? 0xa0 : 0xe0;
	memcpy(p + 8, target, 16);
	return finish(buf, p + 24, target, dst);
}

/* RFC 4443 4.2 */
size_t nd_echo_reply(uint8_t *buf, size_t len)
{
	struct in6_addr src;
	size_t payload;
	uint8_t *icmp;

	if (len < IP6_LEN + 8 || buf[0] >> 4 != 6 || buf[6] != IPPROTO_ICMPV6 ||
	    memcmp(buf + 24, &nd_router_addr, 16) != 0)
		return 0;
	icmp = buf + IP6_LEN;
	payload = get_be16(buf + 4);
	memcpy(&src, buf + 8, 16);
	if (icmp[0] != ICMP6_ECHO_REQUEST || payload < 8 ||
	    payload > len - IP6_LEN || icmp_checksum(buf, payload) ||
	    !IN6_IS_ADDR_LINKLOCAL(&src))
		return 0;

	memset(buf, 0, IP6_LEN + 4);
	icmp[0] = ICMP6_ECHO_REPLY;
	return finish(buf, icmp + payload, &nd_router_addr, &src);
}

struct in6_addr nd_link_local(const struct in6_addr *addr)
{
	struct in6_addr local = nd_router_addr;

	if (!get_be32(addr->s6_addr + 8) && get_be32(addr->s6_addr + 12) <= 1)
		return in6addr_any;
	memcpy(local.s6_addr + 8, addr->s6_addr + 8, 8);
	return local;
}
