/* SPDX-License-Identifier: GPL-2.0 */
/* The hash tables that packets search. */
#ifndef _GSN_TABLE_H
#define _GSN_TABLE_H

#include <linux/hash.h>
#include <linux/rhashtable.h>

#include "compat.h"

/* A key of four or eight octets. */
static __always_inline u64 gsn_table_word(const void *key, u32 len)
{
	return len == sizeof(u32) ? get_unaligned((const u32 *)key) :
				    get_unaligned((const u64 *)key);
}

/* The second round carries every bit of the key into the low bits, which pick the bucket. */
static __always_inline u32 gsn_table_hash(const void *key, u32 len, u32 seed)
{
	u64 x = (gsn_table_word(key, len) ^ seed) * GOLDEN_RATIO_64;

	return (x ^ x >> 32) * GOLDEN_RATIO_64 >> 32;
}

/* A smaller table would be resized by every burst of signalling. */
#define GSN_TABLE_MIN 256

#define GSN_TABLE_PARAMS(type, node, key) {			\
	.head_offset = offsetof(type, node),			\
	.key_offset = offsetof(type, key),			\
	.key_len = sizeof_field(type, key),			\
	.hashfn = sizeof_field(type, key) <= sizeof(u64) ?	\
		  gsn_table_hash : NULL,			\
	.min_size = GSN_TABLE_MIN,				\
	.automatic_shrinking = true,				\
}

/*
 * rhashtable_lookup() for packets, with keys of one word. What the current table
 * has is the answer; only a miss has to allow for a resize in progress.
 */
static __always_inline void *gsn_table_lookup(struct rhashtable *table, const void *key,
					      const struct rhashtable_params params)
{
	struct bucket_table *buckets = rcu_dereference(table->tbl);
	u32 hash = gsn_table_hash(key, params.key_len, buckets->hash_rnd);
	u64 word = gsn_table_word(key, params.key_len);
	struct rhash_head *node;

	rht_for_each_rcu(node, buckets, rht_bucket_index(buckets, hash)) {
		void *entry = (char *)node - params.head_offset;

		if (likely(gsn_table_word(entry + params.key_offset, params.key_len) == word))
			return entry;
	}
	return rhashtable_lookup(table, key, params);
}

/*
 * Insert an entry whose key is known to be absent. A table that fills faster
 * than its worker can grow it refuses entries; we may sleep, so we wait for it.
 */
static __always_inline int gsn_table_insert(struct rhashtable *table,
					    struct rhash_head *node,
					    const struct rhashtable_params params)
{
	int err = rhashtable_insert_fast(table, node, params);

	if (unlikely(err)) {
		flush_work(&table->run_work);
		err = rhashtable_insert_fast(table, node, params);
	}
	return err;
}

#endif /* _GSN_TABLE_H */
