// SPDX-License-Identifier: GPL-2.0
/* From a request's settings to a bearer, and back. */
#include "bearer.h"

/* Returns NULL if out of memory. */
struct gsn_bearer *gsn_bearer_new(struct gsn_endpoint *ep, struct gsn_pdp *pdp,
				  const struct gsn_settings *settings)
{
	const struct gsn_filter *const *filters = settings->tft.filters;
	unsigned int i, count = 0;
	struct gsn_bearer *bearer;

	for (i = 0; i <= GSN_FILTER_ID_MAX; i++)
		count += !!filters[i];

	bearer = kmalloc(struct_size(bearer, filters, count), GFP_KERNEL_ACCOUNT);
	if (!bearer)
		return NULL;
	bearer->tunnel = (struct gsn_tunnel){
		.pdp = pdp,
		.peer = gsn_peer_get(ep, &settings->peer),
		.peer_teid = htonl(settings->peer_teid),
		.peer_port = settings->peer_port,
		.dscp = settings->dscp,
		.flags = settings->flags,
	};
	if (!bearer->tunnel.peer) {
		kfree(bearer);
		return NULL;
	}

	bearer->nsapi = settings->nsapi;
	bearer->filter_count = 0;
	for (i = 0; bearer->filter_count < count; i++)
		if (filters[i])
			bearer->filters[bearer->filter_count++] = *filters[i];
	return bearer;
}

/* No classifier that packets can still find has a copy of its tunnel. */
void gsn_bearer_free(struct gsn_endpoint *ep, struct gsn_bearer *bearer)
{
	gsn_peer_put(ep, bearer->tunnel.peer);
	kfree(bearer);
}

/* The settings that would make this bearer again. They point into it. */
void gsn_bearer_settings(const struct gsn_bearer *bearer, struct gsn_settings *settings)
{
	const struct gsn_tunnel *tunnel = &bearer->tunnel;
	unsigned int i;

	*settings = (struct gsn_settings){
		.peer = tunnel->peer->addr,
		.peer_teid = ntohl(tunnel->peer_teid),
		.peer_port = tunnel->peer_port,
		.nsapi = bearer->nsapi,
		.dscp = tunnel->dscp,
		.flags = tunnel->flags,
	};
	for (i = 0; i < bearer->filter_count; i++)
		settings->tft.filters[bearer->filters[i].id] = &bearer->filters[i];
}
