// SPDX-License-Identifier: GPL-2.0-or-later
/* The router that an IPv6 mobile sees (TS 29.061 11.2.1.3). */
#include <stdlib.h>

#include "gateway/gi/gi.h"
#include "gateway/plane/kernel.h"
#include "netlink/rtnl.h"
#include "proto/nd.h"

static bool has_ipv6(const struct apn *apn)
{
	const struct static_addr *entry;
	const struct ip_prefix *pool;

	conf_list_for_each(pool, &apn->conf->static_pools)
		if (pool->addr.family == AF_INET6)
			return true;
	statics_for_each(entry, apn->conf->statics)
		if (entry->addr.family == AF_INET6)
			return true;
	return apn->gateways[V6].family;
}

int neighbour_open(const struct apn *apn, struct fault *fault)
{
	struct ip_prefix router = { .addr.family = AF_INET6, .len = 64 };

	router.addr.v6 = nd_router_addr;
	if (has_ipv6(apn) && rt_addr_add(ggsn.rt, apn->ifindex, &router))
		return fault_set(
			fault, "APN %s: cannot give fe80::1 to the link %s: %s",
			apn->name, apn->link, rt_error(ggsn.rt));
	return 0;
}

static void advertise(const struct context *ctx, const struct in6_addr *dst)
{
	const struct apn *apn = ctx->session->apn;
	struct nd_router info = { .addr = nd_router_addr,
				  .prefix = ctx->session->info.addr.v6,
				  .mtu = apn->mtu };
	const struct ip_addr *dns;
	uint8_t packet[ND_MAX_LEN];

	conf_list_for_each(dns, &apn->conf->dns)
		if (dns->family == AF_INET6 && info.dns_count < ND_MAX_DNS)
			info.dns[info.dns_count++] = dns->v6;
	kernel_inject(ctx, packet, nd_router_advert(&info, dst, packet));
}

/* The host has no route to a link-local address that the mobile chose, so we answer. */
static void answer_ping(const struct context *ctx, struct octets packet)
{
	uint8_t *reply =
		memcpy(ggsn_alloc(packet.len), packet.data, packet.len);
	size_t len = nd_echo_reply(reply, packet.len);

	if (len)
		kernel_inject(ctx, reply, len);
	free(reply);
}

void neighbour_input(struct context *ctx, struct octets packet)
{
	const struct ip_addr *gateway = &ctx->session->apn->gateways[V6];
	uint8_t answer[ND_MAX_LEN];
	struct nd_solicit solicit;

	if (!ctx->session->info.addr.has_v6)
		return;
	if (nd_decode(&solicit, packet.data, packet.len)) {
		answer_ping(ctx, packet);
		return;
	}
	if (solicit.router) {
		advertise(ctx, &solicit.src);
		return;
	}
	/* All other addresses are the mobile's, so its duplicate detection gets no answer. */
	if (IN6_ARE_ADDR_EQUAL(&solicit.target, &nd_router_addr) ||
	    (gateway->family &&
	     IN6_ARE_ADDR_EQUAL(&solicit.target, &gateway->v6)))
		kernel_inject(ctx, answer,
			      nd_neighbour_advert(&solicit.target, &solicit.src,
						  answer));
}

void neighbour_advertise(struct session *session)
{
	const struct context *ctx, *plain = session->contexts;

	if (!session->info.addr.has_v6)
		return;
	session_for_each(ctx, session)
		if (!ctx->filters.count)
			plain = ctx;
	advertise(plain, &in6addr_any);
	session->advert_due = ggsn_time() + ND_ADVERT_INTERVAL;
}

/* Each session keeps its schedule, or a restart would page all idle mobiles at once. */
void neighbour_adopt(struct session *session, uint32_t started)
{
	uint32_t now = ggsn_time();

	if (session->info.addr.has_v6)
		session->advert_due = now + ND_ADVERT_INTERVAL -
				      (now - started) % ND_ADVERT_INTERVAL;
}
