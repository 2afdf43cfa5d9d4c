/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _GSN_TABLE_H
#define _GSN_TABLE_H

#include <linux/rhashtable.h>

#define GSN_TABLE_PARAMS(type, node, key) {			\
	.head_offset = offsetof(type, node),			\
	.key_offset = offsetof(type, key),			\
	.key_len = sizeof_field(type, key),			\
	.automatic_shrinking = true,				\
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
