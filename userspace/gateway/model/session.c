// SPDX-License-Identifier: GPL-2.0-or-later
/* The tables of sessions and contexts, in memory. */
#include "gateway/model/session.h"

#include <stdlib.h>
#include <string.h>

#include "core/base/random.h"

struct hash_table all_sessions, all_contexts;
static struct hash_table imsis, addresses[FAMILIES], tunnels;

/* Our own TEIDs are random already, and so are their own hashes. */
struct session *session_find(uint32_t teid)
{
	return hash_entry(hash_first(&all_sessions, teid), struct session,
			  by_teid);
}

struct context *context_find(uint32_t teid)
{
	return hash_entry(hash_first(&all_contexts, teid), struct context,
			  by_teid);
}

static uint32_t draw_teid(const struct hash_table *table)
{
	uint32_t teid;

	do
		teid = random_u32();
	while (!teid || hash_first(table, teid));
	return teid;
}

struct session *session_find_imsi(uint64_t imsi, const struct session *after)
{
	struct hash_node *node = after ? hash_next(&after->by_imsi) :
					 hash_first(&imsis, hash_u64(imsi));

	for (; node; node = hash_next(node)) {
		struct session *session =
			container_of(node, struct session, by_imsi);

		if (session->info.imsi == imsi)
			return session;
	}
	return NULL;
}

bool session_address(const struct session *session, int index,
		     struct ip_addr *addr)
{
	const struct pdp_addr *own = &session->info.addr;

	*addr = (struct ip_addr){ .family = family_of(index) };
	if (index == V6) {
		addr->v6 = own->v6;
		return own->has_v6;
	}
	addr->v4 = own->v4;
	return own->has_v4 && own->v4.s_addr;
}

static uint32_t address_hash(const struct apn *apn, uint64_t key)
{
	return hash_u64(key ^ (uintptr_t)apn << 32);
}

struct session *session_find_address(const struct apn *apn,
				     const struct ip_addr *addr)
{
	uint64_t key = pool_key(addr);
	int i = index_of(addr);
	struct hash_node *node;
	struct ip_addr own;

	for (node = hash_first(&addresses[i], address_hash(apn, key)); node;
	     node = hash_next(node)) {
		struct session *session =
			container_of(node - i, struct session, by_address[0]);

		if (session->apn == apn && session_address(session, i, &own) &&
		    pool_key(&own) == key)
			return session;
	}
	return NULL;
}

void session_set_address(struct session *session, const struct pdp_addr *new)
{
	struct apn *apn = session->apn;
	struct ip_addr addr;

	for (int i = V4; i < FAMILIES; i++) {
		if (!session_address(session, i, &addr))
			continue;
		hash_del(&addresses[i], &session->by_address[i]);
		if (!statics_find(apn->conf->statics, &addr) &&
		    !ip_addr_equal(&addr, &apn->gateways[i]))
			pool_release(&apn->pools[i], pool_key(&addr));
	}
	session->info.addr = *new;
	for (int i = V4; i < FAMILIES; i++) {
		if (!session_address(session, i, &addr))
			continue;
		hash_add(&addresses[i], &session->by_address[i],
			 address_hash(apn, pool_key(&addr)));
		if (ggsn.adopting)
			pool_adopt(&apn->pools[i], pool_key(&addr));
		else
			pool_take(&apn->pools[i], pool_key(&addr));
	}
}

void session_set_peer(struct session *session, struct gtpc_peer *peer)
{
	struct gtpc_peer *old = session->peer;

	session->peer = gtpc_peer_get(ggsn.gtpc, &peer->addr);
	session->peer_epoch = peer_epoch(peer);
	session->peer_claimed = peer->claimed;
	session->info.sgsn = peer->addr;
	session->info.peer_recovery = peer->recovery;
	llist_move_tail(&session->peer_entry, &peer->contexts);
	if (old)
		gtpc_peer_put(old);
}

struct session *session_new(struct apn *apn, const struct session_info *info,
			    struct gtpc_peer *peer)
{
	struct session *session = ggsn_alloc(sizeof(*session));

	session->apn = apn;
	session->info = *info;
	session->info.addr = (struct pdp_addr){};
	if (!info->teid)
		session->info.teid = draw_teid(&all_sessions);
	INIT_LLIST_HEAD(&session->peer_entry);
	session_set_peer(session, peer);
	session_set_address(session, &info->addr);
	hash_add(&all_sessions, &session->by_teid, session->info.teid);
	hash_add(&imsis, &session->by_imsi, hash_u64(info->imsi));
	apn->sessions++;
	return session;
}

void session_redraw_address(struct session *session)
{
	struct pdp_addr fresh = session->info.addr;

	for (int i = V4; i < FAMILIES; i++)
		if (session->info.flags & (SESSION_DYNAMIC4 << i))
			apn_draw_address(session->apn, i, &fresh);
	session_set_address(session, &fresh);
}

static void session_free(struct session *session)
{
	session_set_address(session, &(struct pdp_addr){});
	hash_del(&all_sessions, &session->by_teid);
	hash_del(&imsis, &session->by_imsi);
	llist_del(&session->peer_entry);
	gtpc_peer_put(session->peer);
	session->apn->sessions--;
	free(session);
}

/*
 * A request may both tell of the peer's restart and make a session. Echo confirms
 * the restart only afterwards, and that session must outlive it.
 */
static bool follows_restart(const struct session *session)
{
	const struct gtpc_peer *peer = session->peer;

	return session->peer_claimed >= 0 &&
	       session->peer_claimed == peer->recovery &&
	       peer_epoch(peer) - session->peer_epoch <= 1;
}

bool session_is_lost(const struct session *session)
{
	const struct session_info *info = &session->info;
	int recovery = session->peer->recovery;

	if (info->recovery != ggsn.recovery)
		return true;
	if (follows_restart(session))
		return false;
	return session->peer_epoch != peer_epoch(session->peer) ||
	       (info->peer_recovery >= 0 && recovery >= 0 &&
		info->peer_recovery != recovery);
}

struct context *session_context(const struct session *session,
				unsigned int nsapi)
{
	struct context *ctx;

	session_for_each(ctx, session)
		if (ctx->info.nsapi == nsapi)
			break;
	return ctx;
}

unsigned int session_count(const struct session *session)
{
	const struct context *ctx;
	unsigned int count = 0;

	session_for_each(ctx, session)
		count++;
	return count;
}

static uint32_t tunnel_hash(const struct tunnel *tunnel)
{
	return hash_u64(pool_key(&tunnel->peer) << 32 | tunnel->teid);
}

struct context *context_find_tunnel(const struct tunnel *tunnel)
{
	struct context *ctx;

	hash_for_each_possible(&tunnels, ctx, by_tunnel, tunnel_hash(tunnel))
		if (!memcmp(&ctx->tunnel, tunnel, sizeof(*tunnel)))
			break;
	return ctx;
}

/*
 * A peer that gave one TEID to many contexts would make one long hash chain. So
 * only the latest context is listed: the peer has forgotten the earlier ones.
 */
static void unlist_tunnel(struct context *ctx)
{
	if (ctx->listed)
		hash_del(&tunnels, &ctx->by_tunnel);
	ctx->listed = false;
}

void context_set_tunnel(struct context *ctx, const struct tunnel *tunnel)
{
	struct context *earlier = context_find_tunnel(tunnel);

	if (earlier)
		unlist_tunnel(earlier);
	unlist_tunnel(ctx);
	ctx->tunnel = *tunnel;
	ctx->listed = true;
	hash_add(&tunnels, &ctx->by_tunnel, tunnel_hash(tunnel));
}

struct context *context_new(struct session *session, uint32_t teid,
			    const struct tunnel *tunnel)
{
	struct context *ctx = ggsn_alloc(sizeof(*ctx)), **last;

	ctx->session = session;
	ctx->teid = teid ?: draw_teid(&all_contexts);
	ctx->seen = ggsn.pass;
	hash_add(&all_contexts, &ctx->by_teid, ctx->teid);
	context_set_tunnel(ctx, tunnel);
	for (last = &session->contexts; *last;)
		last = &(*last)->next;
	*last = ctx;
	session->apn->contexts++;
	return ctx;
}

void context_redraw_teid(struct context *ctx)
{
	hash_del(&all_contexts, &ctx->by_teid);
	ctx->teid = draw_teid(&all_contexts);
	hash_add(&all_contexts, &ctx->by_teid, ctx->teid);
}

void context_set_filters(struct context *ctx, const struct gsn_filter *list,
			 unsigned int count)
{
	free(ctx->filters.list);
	ctx->filters = (struct filters){ .count = count };
	if (count)
		ctx->filters.list = memcpy(ggsn_alloc(count * sizeof(*list)),
					   list, count * sizeof(*list));
}

uint64_t context_threshold(const struct context *ctx)
{
	const struct charging_conf *conf = ggsn.charging;

	if (!conf->enabled || !conf->volume_limit)
		return 0;
	return ctx->info.billed.up + ctx->info.billed.down + conf->volume_limit;
}

void context_free(struct context *ctx)
{
	struct session *session = ctx->session;
	struct context **link = &session->contexts;

	while (*link != ctx)
		link = &(*link)->next;
	*link = ctx->next;
	hash_del(&all_contexts, &ctx->by_teid);
	unlist_tunnel(ctx);
	session->apn->contexts--;
	free(ctx->filters.list);
	free(ctx);
	if (!session->contexts)
		session_free(session);
}

void sessions_destroy(void)
{
	hash_destroy(&all_contexts);
	hash_destroy(&tunnels);
	hash_destroy(&all_sessions);
	hash_destroy(&imsis);
	for (int i = V4; i < FAMILIES; i++)
		hash_destroy(&addresses[i]);
}
