// SPDX-License-Identifier: GPL-2.0-or-later
/* Dynamic addresses: a bitmap of those in use, and a queue of those released. */
#include "gateway/model/pool.h"

#include <endian.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

uint64_t pool_key(const struct ip_addr *addr)
{
	uint64_t prefix;

	if (addr->family == AF_INET)
		return ntohl(addr->v4.s_addr);
	memcpy(&prefix, addr->octets, sizeof(prefix));
	return be64toh(prefix);
}

struct ip_addr pool_key_addr(int family, uint64_t key)
{
	uint64_t prefix = htobe64(family == AF_INET ? key << 32 : key);
	struct ip_addr addr = { .family = family };

	memcpy(addr.octets, &prefix, sizeof(prefix));
	return addr;
}

static bool bit_test(const uint64_t *map, uint32_t slot)
{
	return map[slot / 64] >> slot % 64 & 1;
}

static void bit_flip(uint64_t *map, uint32_t slot)
{
	map[slot / 64] ^= UINT64_C(1) << slot % 64;
}

static void add_range(struct pool *pool, const struct ip_prefix *prefix)
{
	unsigned int bits = (pool->family == AF_INET ? 32 : 64) - prefix->len;
	struct pool_range *range = &pool->ranges[pool->range_count++];

	range->first = pool_key(&prefix->addr);
	range->size = bits < 24 ? 1u << bits : POOL_RANGE_MAX;
	range->slot = pool->size;
	/* Some hosts mistrust the network and the broadcast address. */
	if (pool->family == AF_INET && bits > 1) {
		range->first++;
		range->size -= 2;
	}
	pool->size += range->size;
}

int pool_init(struct pool *pool, int family, const struct ip_prefix *prefixes,
	      size_t count)
{
	size_t words;

	*pool = (struct pool){ .family = family };
	for (size_t i = 0; i < count && pool->range_count < POOL_RANGES_MAX;
	     i++)
		if (prefixes[i].addr.family == (uint32_t)family)
			add_range(pool, &prefixes[i]);
	if (!pool->size)
		return 0;

	pool->fresh = pool->size;
	pool->queue_size = pool->size < POOL_QUEUE_MAX ? pool->size :
							 POOL_QUEUE_MAX;
	words = pool->size / 64 + 1;
	pool->used_map = calloc(words, sizeof(uint64_t));
	pool->queued_map = calloc(words, sizeof(uint64_t));
	pool->queue = calloc(pool->queue_size, sizeof(uint32_t));
	if (!pool->used_map || !pool->queued_map || !pool->queue) {
		pool_destroy(pool);
		return -ENOMEM;
	}
	/* The search must never stop beyond the last slot. */
	pool->used_map[words - 1] = UINT64_MAX << pool->size % 64;
	return 0;
}

void pool_destroy(struct pool *pool)
{
	free(pool->used_map);
	free(pool->queued_map);
	free(pool->queue);
	*pool = (struct pool){ .family = pool->family };
}

static bool slot_of(const struct pool *pool, uint64_t key, uint32_t *slot)
{
	for (unsigned int i = 0; i < pool->range_count; i++) {
		const struct pool_range *range = &pool->ranges[i];

		if (key - range->first < range->size) {
			*slot = range->slot + (key - range->first);
			return true;
		}
	}
	return false;
}

static uint64_t key_of(const struct pool *pool, uint32_t slot)
{
	const struct pool_range *range = pool->ranges;

	while (slot - range->slot >= range->size)
		range++;
	return range->first + (slot - range->slot);
}

static void use(struct pool *pool, uint32_t slot)
{
	bit_flip(pool->used_map, slot);
	pool->used++;
	if (!bit_test(pool->queued_map, slot))
		pool->fresh--;
}

/* The queue's oldest slot becomes fresh, unless pool_take() has used it meanwhile. */
static void dequeue(struct pool *pool)
{
	uint32_t slot = pool->queue[pool->queue_head];

	pool->queue_head = (pool->queue_head + 1) % pool->queue_size;
	pool->queue_len--;
	bit_flip(pool->queued_map, slot);
	if (bit_test(pool->used_map, slot))
		return;
	if (!pool->fresh++)
		pool->cursor = slot;
}

static uint32_t find_fresh(const struct pool *pool)
{
	uint64_t wanted = UINT64_MAX << pool->cursor % 64;
	uint32_t word = pool->cursor / 64;

	for (;;) {
		wanted &= ~(pool->used_map[word] | pool->queued_map[word]);
		if (wanted)
			return word * 64 + __builtin_ctzll(wanted);
		word = word == pool->size / 64 ? 0 : word + 1;
		wanted = UINT64_MAX;
	}
}

bool pool_alloc(struct pool *pool, uint64_t *key)
{
	uint32_t slot;

	if (pool->used == pool->size)
		return false;
	while (!pool->fresh)
		dequeue(pool);
	slot = find_fresh(pool);
	use(pool, slot);
	pool->cursor = slot + 1;
	*key = key_of(pool, slot);
	return true;
}

void pool_take(struct pool *pool, uint64_t key)
{
	uint32_t slot;

	if (slot_of(pool, key, &slot) && !bit_test(pool->used_map, slot))
		use(pool, slot);
}

void pool_adopt(struct pool *pool, uint64_t key)
{
	uint32_t slot;

	if (!slot_of(pool, key, &slot) || bit_test(pool->used_map, slot))
		return;
	use(pool, slot);
	if (pool->cursor <= slot)
		pool->cursor = slot + 1;
}

void pool_release(struct pool *pool, uint64_t key)
{
	uint32_t slot, tail;

	if (!slot_of(pool, key, &slot) || !bit_test(pool->used_map, slot))
		return;
	bit_flip(pool->used_map, slot);
	pool->used--;
	if (bit_test(pool->queued_map, slot))
		return;

	if (pool->queue_len == pool->queue_size)
		dequeue(pool);
	tail = (pool->queue_head + pool->queue_len++) % pool->queue_size;
	pool->queue[tail] = slot;
	bit_flip(pool->queued_map, slot);
}

void pool_inherit(struct pool *pool, const struct pool *old)
{
	uint32_t slot;

	if (old->cursor && slot_of(pool, key_of(old, old->cursor - 1), &slot))
		pool->cursor = slot + 1;
	for (uint32_t i = 0; i < old->queue_len; i++) {
		uint32_t at = (old->queue_head + i) % old->queue_size;
		uint64_t key = key_of(old, old->queue[at]);

		if (slot_of(pool, key, &slot) &&
		    !bit_test(pool->used_map, slot)) {
			use(pool, slot);
			pool_release(pool, key);
		}
	}
}
