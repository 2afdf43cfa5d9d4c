// SPDX-License-Identifier: GPL-2.0-or-later
/* Peers and the paths to them (TS 29.060 7.2.1, 11.2; TS 23.007 18, 20). */
#include <stdlib.h>

#include "core/base/log.h"
#include "core/gtpc/internal.h"

#define GTPC_MAX_PEERS 65536
/* How long a peer without contexts stays in "gsn peer show". */
#define GTPC_PEER_LINGER_MS 600000

struct gtpc_peer *gtpc_peer_find(struct gtpc *gtpc, const struct ip_addr *addr)
{
	struct gtpc_peer *peer;

	hash_for_each_possible(&gtpc->peers, peer, node,
			       gtpc_addr_hash(addr, 0))
		if (ip_addr_equal(&peer->addr, addr))
			break;
	return peer;
}

static void gtpc_peer_free(struct gtpc_peer *peer)
{
	hash_del(&peer->gtpc->peers, &peer->node);
	osmo_timer_del(&peer->timer);
	free(peer);
}

static void gtpc_peer_arm(struct gtpc_peer *peer)
{
	loop_timer_ms(&peer->timer, peer->gtpc->echo_ms ?: GTPC_PEER_LINGER_MS);
}

static void gtpc_peer_lose(struct gtpc_peer *peer, enum gtpc_loss why)
{
	if (peer->gtpc->ops->peer_lost)
		peer->gtpc->ops->peer_lost(peer, why);
}

static void gtpc_peer_set_down(struct gtpc_peer *peer)
{
	char text[IP_STRLEN];

	if (peer->state == GTPC_PATH_DOWN)
		return;
	peer->state = GTPC_PATH_DOWN;
	peer->failures++;
	log_limited(LOG_WARNING,
		    "%s: peer %s is down: no answer to %u attempts",
		    peer->gtpc->ops->name, ip_addr_format(&peer->addr, text),
		    peer->gtpc->n3);
}

static void gtpc_peer_believe(struct gtpc_peer *peer, uint8_t recovery)
{
	const struct gtpc_ops *ops = peer->gtpc->ops;
	int old = peer->recovery;
	char text[IP_STRLEN];

	peer->claimed = -1;
	if (old == recovery)
		return;
	peer->recovery = recovery;
	if (old >= 0) {
		peer->former = old;
		peer->restarts++;
		log_limited(LOG_NOTICE,
			    "%s: peer %s has restarted: Recovery %u, was %d",
			    ops->name, ip_addr_format(&peer->addr, text),
			    recovery, old);
		gtpc_peer_lose(peer, GTPC_PEER_RESTARTED);
	}
	if (ops->peer_recovery)
		ops->peer_recovery(peer);
}

static void gtpc_peer_echo_done(void *data, const struct gtp_msg *rsp)
{
	struct gtpc_peer *peer = data;

	peer->echo = NULL;
	if (rsp && gtp_has(rsp, recovery))
		gtpc_peer_believe(peer, rsp->recovery);
	/* Any message shows that the peer lives, whatever became of the Echo. */
	if (rsp || peer->heard_us > peer->echo_us)
		return;
	gtpc_peer_set_down(peer);
	if (peer->gtpc->echo_ms)
		gtpc_peer_lose(peer, GTPC_PEER_DEAD);
}

static void gtpc_peer_echo(struct gtpc_peer *peer)
{
	struct gtp_msg msg;

	if (peer->echo)
		return;
	gtp_init(&msg, GTP_ECHO_REQ, 0, 0);
	peer->echo_us = loop_now_us();
	peer->echo = gtpc_send(peer->gtpc, &peer->addr, &msg, 0,
			       gtpc_peer_echo_done, peer);
}

static void gtpc_peer_tick(void *data)
{
	struct gtpc_peer *peer = data;

	if (!peer->users && !peer->txns &&
	    loop_now_ms() - peer->active_ms >= GTPC_PEER_LINGER_MS) {
		gtpc_peer_free(peer);
		return;
	}
	gtpc_peer_arm(peer);
	if (peer->users && peer->gtpc->echo_ms)
		gtpc_peer_echo(peer);
}

struct gtpc_peer *gtpc_peer_obtain(struct gtpc *gtpc,
				   const struct ip_addr *addr)
{
	struct gtpc_peer *peer = gtpc_peer_find(gtpc, addr);

	if (peer || gtpc->peers.count >= GTPC_MAX_PEERS)
		return peer;
	peer = calloc(1, sizeof(*peer));
	if (!peer)
		return NULL;
	peer->addr = *addr;
	peer->gtpc = gtpc;
	peer->recovery = peer->claimed = peer->former = -1;
	peer->active_ms = loop_now_ms();
	INIT_LLIST_HEAD(&peer->contexts);
	hash_add(&gtpc->peers, &peer->node, gtpc_addr_hash(addr, 0));
	osmo_timer_setup(&peer->timer, gtpc_peer_tick, peer);
	gtpc_peer_arm(peer);
	return peer;
}

struct gtpc_peer *gtpc_peer_get(struct gtpc *gtpc, const struct ip_addr *addr)
{
	struct gtpc_peer *peer = gtpc_peer_obtain(gtpc, addr);

	if (peer)
		peer->users++;
	return peer;
}

void gtpc_peer_put(struct gtpc_peer *peer)
{
	if (!peer)
		return;
	peer->users--;
	peer->active_ms = loop_now_ms();
}

void gtpc_peer_heard(struct gtpc_peer *peer)
{
	char text[IP_STRLEN];

	if (peer->state == GTPC_PATH_DOWN)
		log_limited(LOG_NOTICE, "%s: peer %s is up again",
			    peer->gtpc->ops->name,
			    ip_addr_format(&peer->addr, text));
	peer->state = GTPC_PATH_UP;
	peer->heard_us = loop_now_us();
}

/* A request has timed out. The peer loses its contexts only if Echo fails too. */
void gtpc_peer_silent(struct gtpc_peer *peer, uint64_t since_us)
{
	if (peer->heard_us > since_us)
		return;
	gtpc_peer_set_down(peer);
	if (peer->users && peer->gtpc->echo_ms)
		gtpc_peer_echo(peer);
}

/* TS 23.007 18: the counter rolls over. */
static bool gtpc_recovery_is_older(uint8_t recovery, uint8_t than)
{
	return (uint8_t)(recovery - than) > INT8_MAX;
}

/* Whether a datagram that was delayed across a restart could have this value. */
static bool gtpc_peer_may_be_late(const struct gtpc_peer *peer,
				  uint8_t recovery)
{
	if (peer->recovery < 0)
		return peer->former >= 0 &&
		       gtpc_recovery_is_older(recovery, peer->former);
	return recovery == peer->former ||
	       gtpc_recovery_is_older(recovery, peer->recovery);
}

/* An Echo Response is always believed, so a stale Echo must not stay open. */
static void gtpc_peer_cancel_echo(struct gtpc_peer *peer)
{
	gtpc_cancel(peer->echo);
	peer->echo = NULL;
}

static void gtpc_peer_doubt(struct gtpc_peer *peer, uint8_t recovery)
{
	char text[IP_STRLEN];

	log_limited(LOG_INFO,
		    "%s: peer %s sent the older Recovery %u; asking it by Echo",
		    peer->gtpc->ops->name, ip_addr_format(&peer->addr, text),
		    recovery);
	gtpc_peer_cancel_echo(peer);
	gtpc_peer_echo(peer);
	peer->claimed = peer->echo ? recovery : -1;
}

void gtpc_peer_recovery(struct gtpc_peer *peer, uint8_t recovery)
{
	if (recovery == peer->recovery) {
		peer->claimed = -1;
	} else if (!gtpc_peer_may_be_late(peer, recovery)) {
		gtpc_peer_cancel_echo(peer);
		gtpc_peer_believe(peer, recovery);
	} else if (recovery != peer->claimed) {
		gtpc_peer_doubt(peer, recovery);
	} else if (!peer->echo) {
		/* The peer does not answer Echo, but has kept to the value. */
		gtpc_peer_believe(peer, recovery);
	}
}

void gtpc_peer_recall(struct gtpc_peer *peer, int recovery)
{
	if (recovery >= 0 && peer->recovery < 0 &&
	    !gtpc_peer_may_be_late(peer, recovery))
		peer->former = recovery;
}

static void gtpc_peers_each(struct gtpc *gtpc,
			    void (*action)(struct gtpc_peer *peer))
{
	struct gtpc_peer *peer;

	hash_for_each_safe(&gtpc->peers, peer, node)
		action(peer);
}

void gtpc_peers_rearm(struct gtpc *gtpc)
{
	gtpc_peers_each(gtpc, gtpc_peer_arm);
}

/* TS 29.060 has Recovery only in an Echo Response, but many peers read ours. */
static void gtpc_peer_announce(struct gtpc_peer *peer)
{
	struct gtp_msg msg;

	gtp_init(&msg, GTP_ECHO_REQ, 0, 0);
	gtp_set(&msg, recovery, peer->gtpc->recovery);
	gtpc_send(peer->gtpc, &peer->addr, &msg, 0, NULL, NULL);
}

void gtpc_peers_announce(struct gtpc *gtpc)
{
	gtpc_peers_each(gtpc, gtpc_peer_announce);
}

void gtpc_peers_free(struct gtpc *gtpc)
{
	gtpc_peers_each(gtpc, gtpc_peer_free);
	hash_destroy(&gtpc->peers);
}
