/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The dynamic addresses of one APN and family: IPv4 addresses or IPv6 /64s.
 *
 * A released address waits in a queue, and is given again only when there is no
 * other, or when POOL_QUEUE_MAX later ones have been released.
 */
#ifndef GSN_GATEWAY_MODEL_POOL_H
#define GSN_GATEWAY_MODEL_POOL_H

#include "proto/addr.h"

/* Of a larger prefix, only the first POOL_RANGE_MAX addresses are used. */
#define POOL_RANGE_MAX (1u << 24)
#define POOL_RANGES_MAX 64
#define POOL_QUEUE_MAX (1u << 18)

struct pool_range {
	uint64_t first; /* see pool_key() */
	uint32_t size;
	uint32_t slot; /* of its first address */
};

/* Slots number the addresses of all ranges in a row. */
struct pool {
	int family;
	struct pool_range ranges[POOL_RANGES_MAX];
	unsigned int range_count;
	uint32_t size, used;
	uint32_t fresh; /* neither used nor queued */
	uint32_t cursor; /* where the search for a fresh slot goes on */
	uint64_t *used_map, *queued_map;
	uint32_t *queue;
	uint32_t queue_size, queue_head, queue_len;
};

/* An IPv4 address, or the /64 of an IPv6 address, as a number; and back. */
uint64_t pool_key(const struct ip_addr *addr);
struct ip_addr pool_key_addr(int family, uint64_t key);

/* Takes the prefixes of @family, which must not overlap. 0 or -ENOMEM. */
int pool_init(struct pool *pool, int family, const struct ip_prefix *prefixes,
	      size_t count);
void pool_destroy(struct pool *pool);

/* False if all are used. */
bool pool_alloc(struct pool *pool, uint64_t *key);
/* These two do nothing for an address outside the pool, or a second time. */
void pool_take(struct pool *pool, uint64_t key);
void pool_release(struct pool *pool, uint64_t key);
/*
 * As pool_take(), for a session of an earlier agent. That agent may just have
 * released lower addresses, so the search for a fresh one goes on above @key.
 */
void pool_adopt(struct pool *pool, uint64_t key);
/* After a reload: @pool takes over the order in which @old would reuse addresses. */
void pool_inherit(struct pool *pool, const struct pool *old);

#endif
