// SPDX-License-Identifier: GPL-2.0
/*
 * Only a datagram's first fragment has ports, so we remember where it went.
 *
 * An entry is one word, and so needs no lock: a keyed hash of the datagram's
 * identity, the time, and the verdict. A full set forgets its oldest entry.
 */
#include <linux/bitfield.h>
#include <linux/siphash.h>

#include "fragment.h"

#define GSN_FRAGMENT_SETS	256
#define GSN_FRAGMENT_WAYS	7
#define GSN_FRAGMENT_LIFETIME	(10 * HZ)

#define GSN_FRAGMENT_TAG	GENMASK_ULL(63, 25)
#define GSN_FRAGMENT_TIME	GENMASK_ULL(24, GSN_FRAGMENT_VERDICT_BITS)
#define GSN_FRAGMENT_VERDICT	GENMASK_ULL(GSN_FRAGMENT_VERDICT_BITS - 1, 0)

struct gsn_fragments {
	siphash_key_t key;
	atomic64_t sets[GSN_FRAGMENT_SETS][GSN_FRAGMENT_WAYS];
};

struct gsn_fragments *gsn_fragments_new(void)
{
	struct gsn_fragments *table = kvzalloc(sizeof(*table), GFP_KERNEL_ACCOUNT);

	if (table)
		get_random_bytes(&table->key, sizeof(table->key));
	return table;
}

static u64 gsn_fragment_hash(const struct gsn_fragments *table, const struct gsn_packet *packet,
			     const struct gsn_flow *flow)
{
	struct {
		struct in6_addr addr[GSN_WAYS];
		u64 id;
	} __aligned(SIPHASH_ALIGNMENT) datagram = { .id = flow->fragment_id };

	gsn_packet_ms(packet, GSN_DOWNLINK, &datagram.addr[GSN_DOWNLINK]);
	gsn_packet_ms(packet, GSN_UPLINK, &datagram.addr[GSN_UPLINK]);
	return siphash(&datagram, sizeof(datagram), &table->key);
}

static u64 gsn_fragment_now(void)
{
	return FIELD_PREP(GSN_FRAGMENT_TIME, get_jiffies_64());
}

static u64 gsn_fragment_age(u64 entry)
{
	if (!entry)
		return U64_MAX;
	return FIELD_GET(GSN_FRAGMENT_TIME, gsn_fragment_now() - (entry & GSN_FRAGMENT_TIME));
}

void gsn_fragment_remember(struct gsn_fragments *table, const struct gsn_packet *packet,
			   const struct gsn_flow *flow, u8 verdict)
{
	u64 hash = gsn_fragment_hash(table, packet, flow), oldest = 0;
	atomic64_t *set = table->sets[hash % GSN_FRAGMENT_SETS];
	int i, victim = 0;

	for (i = 0; i < GSN_FRAGMENT_WAYS; i++) {
		u64 entry = atomic64_read(&set[i]);

		if (!((entry ^ hash) & GSN_FRAGMENT_TAG)) {
			victim = i;
			break;
		}
		if (gsn_fragment_age(entry) > oldest) {
			oldest = gsn_fragment_age(entry);
			victim = i;
		}
	}
	atomic64_set(&set[victim], (hash & GSN_FRAGMENT_TAG) | gsn_fragment_now() | verdict);
}

/* Returns the verdict, or -ENOENT. */
int gsn_fragment_recall(const struct gsn_fragments *table, const struct gsn_packet *packet,
			const struct gsn_flow *flow)
{
	u64 hash = gsn_fragment_hash(table, packet, flow);
	const atomic64_t *set = table->sets[hash % GSN_FRAGMENT_SETS];
	int i;

	for (i = 0; i < GSN_FRAGMENT_WAYS; i++) {
		u64 entry = atomic64_read(&set[i]);

		if (!((entry ^ hash) & GSN_FRAGMENT_TAG) &&
		    gsn_fragment_age(entry) <= GSN_FRAGMENT_LIFETIME)
			return entry & GSN_FRAGMENT_VERDICT;
	}
	return -ENOENT;
}
