// SPDX-License-Identifier: GPL-2.0-or-later
/* A bounded table of refusals, by subscriber and by age. */
#include "core/control/refusal.h"

#include <stdio.h>
#include <string.h>

#include "core/base/hash.h"
#include "core/base/loop.h"
#include "core/control/ctl.h"
#include "proto/apn.h"

/* A key is zeroed before it is filled, so that memcmp() can compare keys. */
struct refusal_key {
	uint64_t imsi;
	struct ip_addr peer;
	char role[8], procedure[56], cause[56], reason[160], apn[APN_STRLEN];
};

struct refusal_entry {
	struct refusal_key key;
	struct llist_head entry;
	struct hash_node node;
	uint64_t serial, count;
	uint64_t last_ms, last_wall_ms;
};

static struct refusal_entry entries[REFUSALS_MAX];
static unsigned int used;
static uint64_t last_serial;
static struct hash_table by_imsi;
static LLIST_HEAD(by_age); /* the oldest first */

#define COPY_TEXT(key, refusal, member)                      \
	snprintf((key)->member, sizeof((key)->member), "%s", \
		 (refusal)->member ?: "")

static void make_key(struct refusal_key *key, const struct refusal *refusal)
{
	memset(key, 0, sizeof(*key));
	key->imsi = refusal->imsi;
	if (refusal->peer)
		key->peer = *refusal->peer;
	COPY_TEXT(key, refusal, role);
	COPY_TEXT(key, refusal, procedure);
	COPY_TEXT(key, refusal, cause);
	COPY_TEXT(key, refusal, reason);
	COPY_TEXT(key, refusal, apn);
}

/* The entry of this key, else the one to replace; NULL to take a free one. */
static struct refusal_entry *find_entry(const struct refusal_key *key,
					uint32_t hash)
{
	struct refusal_entry *entry, *oldest = NULL;
	unsigned int count = 0;

	hash_for_each_possible(&by_imsi, entry, node, hash) {
		if (entry->key.imsi != key->imsi)
			continue;
		if (!memcmp(&entry->key, key, sizeof(*key)))
			return entry;
		if (!count++ || entry->serial < oldest->serial)
			oldest = entry;
	}
	if (count == REFUSALS_PER_IMSI)
		return oldest;
	if (used < REFUSALS_MAX)
		return NULL;
	return llist_first_entry(&by_age, struct refusal_entry, entry);
}

void refusal_add(const struct refusal *refusal)
{
	uint32_t hash = hash_u64(refusal->imsi);
	struct refusal_entry *entry;
	struct refusal_key key;

	make_key(&key, refusal);
	entry = find_entry(&key, hash);
	if (entry) {
		hash_del(&by_imsi, &entry->node);
		llist_del(&entry->entry);
	} else {
		entry = &entries[used++];
	}
	if (memcmp(&entry->key, &key, sizeof(key)))
		entry->count = 0;
	memcpy(&entry->key, &key, sizeof(key));
	entry->count++;
	entry->serial = ++last_serial;
	entry->last_ms = loop_now_ms();
	entry->last_wall_ms = loop_wall_ms();
	hash_add(&by_imsi, &entry->node, hash);
	llist_add_tail(&entry->entry, &by_age);
}

static json_t *text_or_null(const char *text)
{
	return *text ? ctl_json_text(text) : json_null();
}

static json_t *refusal_item(const struct refusal_entry *entry)
{
	const struct refusal_key *key = &entry->key;

	return json_pack("{so ss ss ss so so so sI sI sI}", "imsi",
			 ctl_json_digits(key->imsi), "role", key->role,
			 "procedure", key->procedure, "cause", key->cause,
			 "reason", text_or_null(key->reason), "apn",
			 text_or_null(key->apn), "peer",
			 ctl_json_addr(&key->peer), "count",
			 (json_int_t)entry->count, "age",
			 (json_int_t)(loop_now_ms() - entry->last_ms) / 1000,
			 "time", (json_int_t)entry->last_wall_ms / 1000);
}

/*
 * The cursor is the serial number of the last item. A storm may renew the table
 * faster than the client reads, so @priv counts the items, up to one table's.
 */
int refusal_show(struct ctl_request *req)
{
	uintptr_t shown = (uintptr_t)req->priv;
	const struct refusal_entry *entry;
	const char *role = NULL;
	uint64_t imsi = 0;

	if (ctl_arg_imsi(req, "imsi", &imsi) < 0 ||
	    ctl_arg_string(req, "role", &role) < 0)
		return CTL_FAILED;
	llist_for_each_entry(entry, &by_age, entry) {
		if (entry->serial <= req->cursor ||
		    (imsi && imsi != entry->key.imsi) ||
		    (role && strcmp(role, entry->key.role)))
			continue;
		ctl_item(req, refusal_item(entry));
		req->cursor = entry->serial;
		req->priv = (void *)++shown;
		if (ctl_congested(req))
			return shown < REFUSALS_MAX ? CTL_MORE : CTL_DONE;
	}
	return CTL_DONE;
}

void refusals_forget(void)
{
	hash_destroy(&by_imsi);
	INIT_LLIST_HEAD(&by_age);
	memset(entries, 0, used * sizeof(*entries));
	used = 0;
}
