// SPDX-License-Identifier: GPL-2.0-or-later
/* Opens, reconfigures and closes a role's GTP-C endpoint. */
#include <stdlib.h>
#include <string.h>

#include "core/base/log.h"
#include "core/gtpc/internal.h"

LLIST_HEAD(gtpc_endpoints);

static bool gtpc_set_allow(struct gtpc *gtpc, const struct conf_list *allow)
{
	struct ip_prefix *copy = calloc(allow->count + 1, sizeof(*copy));

	if (!copy)
		return false;
	if (allow->count)
		memcpy(copy, allow->items, allow->count * sizeof(*copy));
	free(gtpc->allow);
	gtpc->allow = copy;
	gtpc->allow_count = allow->count;
	return true;
}

void gtpc_reconfigure(struct gtpc *gtpc, const struct gtpc_conf *conf)
{
	bool rearm = gtpc->echo_ms != conf->echo_ms;

	if (!gtpc_set_allow(gtpc, &conf->allow))
		log_error("%s: out of memory; the old allow-list stays",
			  gtpc->ops->name);
	gtpc->t3_ms = conf->t3_ms;
	gtpc->n3 = conf->n3;
	gtpc->echo_ms = conf->echo_ms;
	if (rearm)
		gtpc_peers_rearm(gtpc);
}

struct gtpc *gtpc_open(const struct gtpc_ops *ops, const struct gtpc_conf *conf,
		       uint8_t recovery, struct fault *fault)
{
	const struct ip_addr *addrs = conf->listen.items;
	struct gtpc *gtpc = calloc(1, sizeof(*gtpc));

	if (!gtpc || !gtpc_set_allow(gtpc, &conf->allow)) {
		fault_set(fault, "out of memory");
		free(gtpc);
		return NULL;
	}
	gtpc->ops = ops;
	gtpc->recovery = recovery;
	gtpc_reconfigure(gtpc, conf);
	gtpc_requests_init(gtpc);
	llist_add_tail(&gtpc->entry, &gtpc_endpoints);
	for (size_t i = 0; i < conf->listen.count; i++) {
		struct gtpc_socket *socket =
			gtpc_socket_get(gtpc, &addrs[i], fault);

		if (!socket) {
			fault_prefix(fault, "[%s]", ops->name);
			gtpc_close(gtpc);
			return NULL;
		}
		gtpc->sockets[addrs[i].family == AF_INET6] = socket;
	}
	return gtpc;
}

void gtpc_close(struct gtpc *gtpc)
{
	if (!gtpc)
		return;
	for (unsigned int i = 0; i < 2; i++)
		if (gtpc->sockets[i])
			gtpc_socket_put(gtpc->sockets[i], gtpc);
	gtpc_requests_free(gtpc);
	gtpc_txns_free(gtpc);
	gtpc_peers_free(gtpc);
	llist_del(&gtpc->entry);
	free(gtpc->allow);
	free(gtpc);
}

uint8_t gtpc_recovery(const struct gtpc *gtpc)
{
	return gtpc->recovery;
}

void gtpc_set_recovery(struct gtpc *gtpc, uint8_t recovery)
{
	gtpc->recovery = recovery;
	gtpc_peers_announce(gtpc);
}

const struct ip_addr *gtpc_local(const struct gtpc *gtpc, int family)
{
	const struct gtpc_socket *socket = gtpc_socket_for(gtpc, family);

	return socket ? &socket->addr : NULL;
}

void gtpc_peers_walk(gtpc_addr_fn *fn, void *data)
{
	const struct gtpc_peer *peer;
	const struct gtpc *gtpc;

	llist_for_each_entry(gtpc, &gtpc_endpoints, entry)
		hash_for_each_safe(&gtpc->peers, peer, node)
			if (peer->users || peer->state == GTPC_PATH_UP)
				fn(&peer->addr, data);
}
