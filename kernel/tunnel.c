// SPDX-License-Identifier: GPL-2.0
/* Makes a context's settings, and reads them back. */
#include "tunnel.h"

/* Returns NULL if out of memory. */
struct gsn_tunnel *gsn_tunnel_new(struct gsn_endpoint *ep, struct gsn_pdp *pdp,
				  const struct gsn_settings *settings)
{
	const struct gsn_filter *const *filters = settings->tft.filters;
	unsigned int i, count = 0;
	struct gsn_tunnel *tunnel;

	for (i = 0; i <= GSN_FILTER_ID_MAX; i++)
		count += !!filters[i];

	tunnel = kzalloc(struct_size(tunnel, filters, count), GFP_KERNEL_ACCOUNT);
	if (!tunnel)
		return NULL;
	tunnel->peer = gsn_peer_get(ep, &settings->peer);
	if (!tunnel->peer) {
		kfree(tunnel);
		return NULL;
	}

	tunnel->alone.fallback = tunnel;
	tunnel->pdp = pdp;
	tunnel->peer_teid = htonl(settings->peer_teid);
	tunnel->peer_port = settings->peer_port;
	tunnel->dscp = settings->dscp;
	tunnel->flags = settings->flags;
	tunnel->burst_ms = settings->burst_ms;
	tunnel->nsapi = settings->nsapi;
	for (i = 0; i < GSN_WAYS; i++) {
		tunnel->mbr[i] = settings->mbr[i];
		gsn_rate_init(&tunnel->rates[i], settings->mbr[i], settings->burst_ms);
	}
	for (i = 0; tunnel->filter_count < count; i++)
		if (filters[i])
			tunnel->filters[tunnel->filter_count++] = *filters[i];
	return tunnel;
}

/* Packets may still be using it. */
void gsn_tunnel_free(struct gsn_endpoint *ep, struct gsn_tunnel *tunnel)
{
	gsn_peer_put(ep, tunnel->peer);
	kfree_rcu(tunnel, rcu);
}

/* The settings that would make this tunnel again. They point into it. */
void gsn_tunnel_settings(const struct gsn_tunnel *tunnel, struct gsn_settings *settings)
{
	unsigned int i;

	*settings = (struct gsn_settings){
		.peer = tunnel->peer->addr,
		.mbr = { tunnel->mbr[0], tunnel->mbr[1] },
		.peer_teid = ntohl(tunnel->peer_teid),
		.peer_port = tunnel->peer_port,
		.burst_ms = tunnel->burst_ms,
		.nsapi = tunnel->nsapi,
		.dscp = tunnel->dscp,
		.flags = tunnel->flags,
	};
	for (i = 0; i < tunnel->filter_count; i++)
		settings->tft.filters[tunnel->filters[i].id] = &tunnel->filters[i];
}
