// SPDX-License-Identifier: GPL-2.0-or-later
#include "ggsn/neighbour.h"

#include "ggsn/store.h"
#include "proto/nd.h"

static const struct in6_addr router = { .s6_addr = { 0xfe, 0x80, [15] = 1 } };

static void advertise(const struct context *ctx, const struct in6_addr *dst)
{
	const struct apn *apn = ctx->session->apn;
	struct nd_router info = { .addr = router,
				  .prefix = ctx->session->info.addr.v6,
				  .mtu = apn->mtu };
	const struct ip_addr *dns;
	uint8_t packet[ND_MAX_LEN];

	conf_list_for_each(dns, &apn->conf->dns)
		if (dns->family == AF_INET6 && info.dns_count < ND_MAX_DNS)
			info.dns[info.dns_count++] = dns->v6;
	store_inject(ctx, packet, nd_router_advert(&info, dst, packet));
}

void neighbour_input(struct context *ctx, struct octets packet)
{
	const struct ip_addr *gateway = &ctx->session->apn->gateways[V6];
	uint8_t answer[ND_MAX_LEN];
	struct nd_solicit solicit;

	if (!ctx->session->info.addr.has_v6 ||
	    nd_decode(&solicit, packet.data, packet.len))
		return;
	if (solicit.router) {
		advertise(ctx, &solicit.src);
		return;
	}
	/* The rest of the link is the mobile's: duplicate detection gets silence. */
	if (IN6_ARE_ADDR_EQUAL(&solicit.target, &router) ||
	    (gateway->family &&
	     IN6_ARE_ADDR_EQUAL(&solicit.target, &gateway->v6)))
		store_inject(ctx, answer,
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

/* On the old beat, or a restart would page every sleeping mobile at once. */
void neighbour_adopt(struct session *session, uint32_t started)
{
	uint32_t now = ggsn_time();

	if (session->info.addr.has_v6)
		session->advert_due = now + ND_ADVERT_INTERVAL -
				      (now - started) % ND_ADVERT_INTERVAL;
}
