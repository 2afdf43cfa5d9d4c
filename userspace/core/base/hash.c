// SPDX-License-Identifier: GPL-2.0-or-later
/* Linear hashing. libosmocore's hash table has a fixed size and no secret key. */
#include "core/base/hash.h"

#include <stdlib.h>
#include <string.h>

#include "core/base/random.h"

static uint64_t secret[2];

static __attribute__((cold, noinline)) void draw_secret(void)
{
	secret[0] = random_u64();
	secret[1] = random_u64() | 1;
}

/* A keyed permutation of 64 bits, in which every bit affects every other. */
static inline uint64_t hash_mix(uint64_t x)
{
	if (!secret[1])
		draw_secret();
	x ^= secret[0];
	x = (x ^ x >> 32) * secret[1];
	x = (x ^ x >> 29) * UINT64_C(0x9e3779b97f4a7c15);
	return x ^ x >> 32;
}

uint32_t hash_u64(uint64_t value)
{
	return hash_mix(value);
}

uint32_t hash_bytes(const void *data, size_t len)
{
	uint64_t hash = (uint64_t)len << 56, word;
	const uint8_t *p = data;

	for (; len >= sizeof(word); p += sizeof(word), len -= sizeof(word)) {
		memcpy(&word, p, sizeof(word));
		hash = hash_mix(hash ^ word);
	}
	for (word = 0; len; len--)
		word = word << 8 | *p++;
	return hash_mix(hash ^ word);
}

/* The bits of @hash that choose its bucket. */
static uint32_t hash_mask(const struct hash_table *table, uint32_t hash)
{
	if ((hash & table->mask) < table->split)
		return table->mask << 1 | 1;
	return table->mask;
}

struct hash_node **hash_bucket(const struct hash_table *table, uint32_t hash)
{
	if (!table->buckets)
		return (struct hash_node **)&table->first;
	return &table->buckets[hash & hash_mask(table, hash)];
}

/* Without memory the chains get longer, and the table still works. */
static void hash_grow(struct hash_table *table)
{
	size_t half = (size_t)table->mask + 1;
	struct hash_node **low, **high, *node;

	if (!table->split) {
		low = reallocarray(table->buckets, 2 * half, sizeof(*low));
		if (!low)
			return;
		if (!table->buckets)
			low[0] = table->first;
		table->buckets = low;
	}
	low = &table->buckets[table->split];
	high = low + half;
	for (node = *low; node; node = node->next) {
		struct hash_node ***tail = node->hash & half ? &high : &low;

		**tail = node;
		*tail = &node->next;
	}
	*low = NULL;
	*high = NULL;
	if (++table->split == half) {
		table->mask = table->mask << 1 | 1;
		table->split = 0;
	}
}

void hash_add(struct hash_table *table, struct hash_node *node, uint32_t hash)
{
	struct hash_node **bucket;

	if (table->count++ > (size_t)table->mask + table->split)
		hash_grow(table);
	bucket = hash_bucket(table, hash);
	node->hash = hash;
	node->next = *bucket;
	*bucket = node;
}

void hash_del(struct hash_table *table, struct hash_node *node)
{
	struct hash_node **link = hash_bucket(table, node->hash);

	while (*link && *link != node)
		link = &(*link)->next;
	if (!*link)
		return;
	*link = node->next;
	table->count--;
}

void hash_destroy(struct hash_table *table)
{
	free(table->buckets);
	*table = (struct hash_table){};
}

static struct hash_node *hash_seek(struct hash_node *node, uint32_t hash)
{
	while (node && node->hash != hash)
		node = node->next;
	return node;
}

struct hash_node *hash_first(const struct hash_table *table, uint32_t hash)
{
	return hash_seek(*hash_bucket(table, hash), hash);
}

struct hash_node *hash_next(const struct hash_node *node)
{
	return hash_seek(node->next, node->hash);
}

/*
 * The cursor counts with its bits reversed. In that order the two halves of a
 * split bucket are neighbours, so both lie behind the cursor or both ahead.
 */
bool hash_scan(const struct hash_table *table, uint64_t *cursor,
	       void (*visit)(struct hash_node *node, void *data), void *data)
{
	uint32_t index = *cursor, mask = hash_mask(table, index);
	struct hash_node *node, *next;
	uint32_t bit = mask ^ mask >> 1;

	if (*cursor > UINT32_MAX)
		return false;
	for (node = *hash_bucket(table, index); node; node = next) {
		next = node->next;
		visit(node, data);
	}
	for (; index & bit; bit >>= 1)
		index ^= bit;
	*cursor = bit ? index | bit : UINT64_MAX;
	return bit;
}

bool hash_scan_slice(const struct hash_table *table, uint64_t *cursor,
		     unsigned int buckets,
		     void (*visit)(struct hash_node *node, void *data),
		     void *data)
{
	while (buckets--)
		if (!hash_scan(table, cursor, visit, data))
			return false;
	return true;
}
