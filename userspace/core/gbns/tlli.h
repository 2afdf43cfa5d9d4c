/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Tables of mobiles by TLLI, which both ends of Gb keep. */
#ifndef GSN_CORE_GBNS_TLLI_H
#define GSN_CORE_GBNS_TLLI_H

#include "core/base/hash.h"
#include "proto/gmm.h"

/* Changes the key *@now of @node. With TLLI_NONE, a node is in no table. */
static inline void tlli_rehash(struct hash_table *table, struct hash_node *node,
			       uint32_t *now, uint32_t tlli)
{
	if (*now != TLLI_NONE)
		hash_del(table, node);
	*now = tlli;
	if (tlli != TLLI_NONE)
		hash_add(table, node, hash_u64(tlli));
}

#endif
