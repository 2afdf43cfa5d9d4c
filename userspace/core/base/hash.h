/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * An intrusive hash table that grows by one bucket at a time (linear hashing),
 * so that no insertion stalls or fails. A zeroed table is empty.
 */
#ifndef GSN_CORE_BASE_HASH_H
#define GSN_CORE_BASE_HASH_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <osmocom/core/linuxlist.h>

struct hash_node {
	struct hash_node *next;
	uint32_t hash;
};

struct hash_table {
	struct hash_node **buckets; /* NULL while there is only @first */
	struct hash_node *first;
	uint32_t mask; /* this round began with mask + 1 buckets... */
	uint32_t split; /* ...and has split this many of them */
	size_t count;
};

/* Keyed by a secret of this process, since peers choose the input. */
uint32_t hash_u64(uint64_t value);
uint32_t hash_bytes(const void *data, size_t len);

void hash_add(struct hash_table *table, struct hash_node *node, uint32_t hash);
void hash_del(struct hash_table *table, struct hash_node *node);
/* Frees the buckets, not the nodes, and leaves the table empty. */
void hash_destroy(struct hash_table *table);

struct hash_node *hash_first(const struct hash_table *table, uint32_t hash);
struct hash_node *hash_next(const struct hash_node *node);

#define hash_entry(node, type, member)                            \
	({                                                        \
		struct hash_node *node_ = (node);                 \
		node_ ? container_of(node_, type, member) : NULL; \
	})

/* The objects with this hash; the caller compares keys. */
#define hash_for_each_possible(table, obj, member, hash)                      \
	for (obj = hash_entry(hash_first(table, hash), typeof(*obj), member); \
	     obj;                                                             \
	     obj = hash_entry(hash_next(&obj->member), typeof(*obj), member))

/* The object whose @field is the number @key, in a table hashed by hash_u64(). */
#define hash_find_u64(table, type, member, field, key)                     \
	({                                                                 \
		type *obj_;                                                \
		hash_for_each_possible(table, obj_, member, hash_u64(key)) \
			if (obj_->field == (key))                          \
				break;                                     \
		obj_;                                                      \
	})

/*
 * Visits the nodes of one bucket and moves *@cursor, which starts at 0. Returns
 * false after the last. Whatever happens to the table between calls, a node that
 * stays in it is visited exactly once. @visit may delete its node, but add none.
 */
bool hash_scan(const struct hash_table *table, uint64_t *cursor,
	       void (*visit)(struct hash_node *node, void *data), void *data);
/* The same for several buckets, each of which holds about one node. */
bool hash_scan_slice(const struct hash_table *table, uint64_t *cursor,
		     unsigned int buckets,
		     void (*visit)(struct hash_node *node, void *data),
		     void *data);

struct hash_node **hash_bucket(const struct hash_table *table, uint32_t hash);

/*
 * Every object. The body may delete @obj, but add none. These are two loops,
 * so "break" does not leave them.
 */
#define hash_for_each_safe(table, obj, member)                            \
	for (uint32_t i_ = 0; i_ <= (table)->mask + (table)->split; i_++) \
		for (struct hash_node *next_ = *hash_bucket(table, i_);   \
		     (obj = hash_entry(next_, typeof(*obj), member)) &&   \
		     (next_ = next_->next, true);)

#endif
