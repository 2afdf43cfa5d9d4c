// SPDX-License-Identifier: GPL-2.0-or-later
/* The table of an APN's static addresses, by address and by subscriber. */
#include "gateway/model/statics.h"

#include <stdlib.h>
#include <string.h>

#define compare(a, b) (((a) > (b)) - ((a) < (b)))

static int compare_addr(const struct ip_addr *a, const struct ip_addr *b)
{
	if (a->family != b->family)
		return compare(a->family, b->family);
	return memcmp(a->octets, b->octets, 8);
}

static int by_address(const void *left, const void *right)
{
	const struct static_addr *a = left, *b = right;

	return compare_addr(&a->addr, &b->addr) ?: compare(a->line, b->line);
}

static int by_imsi(const void *left, const void *right)
{
	const struct static_addr *a = *(struct static_addr *const *)left;
	const struct static_addr *b = *(struct static_addr *const *)right;

	return compare(a->imsi, b->imsi) ?: compare(a->line, b->line);
}

int statics_index(struct statics *statics, const char *path,
		  struct fault *fault)
{
	struct static_addr *entries = statics->entries, **index;
	char text[IP_STRLEN];

	if (!statics->count)
		return 0;
	qsort(entries, statics->count, sizeof(*entries), by_address);
	for (size_t i = 1; i < statics->count; i++)
		if (!compare_addr(&entries[i - 1].addr, &entries[i].addr))
			return fault_set(
				fault,
				"%s:%u: %s%s is on line %u too; remove one of them",
				path, entries[i].line,
				entries[i].addr.family == AF_INET6 ?
					"the /64 of " :
					"",
				ip_addr_format(&entries[i].addr, text),
				entries[i - 1].line);

	index = statics->by_imsi = calloc(statics->count, sizeof(*index));
	if (!index)
		return fault_set(fault, "%s: out of memory", path);
	for (size_t i = 0; i < statics->count; i++)
		index[i] = &entries[i];
	qsort(index, statics->count, sizeof(*index), by_imsi);
	for (size_t i = 1; i < statics->count; i++)
		if (index[i - 1]->imsi == index[i]->imsi)
			index[i - 1]->next = index[i];
	return 0;
}

void statics_free(void *data)
{
	struct statics *statics = data;

	free(statics->entries);
	free(statics->by_imsi);
	free(statics);
}

static int has_address(const void *addr, const void *entry)
{
	return compare_addr(addr, &((const struct static_addr *)entry)->addr);
}

struct static_addr *statics_find(const struct statics *statics,
				 const struct ip_addr *addr)
{
	if (!statics || !statics->count)
		return NULL;
	return bsearch(addr, statics->entries, statics->count,
		       sizeof(*statics->entries), has_address);
}

struct static_addr *statics_of(const struct statics *statics, uint64_t imsi)
{
	size_t count = statics ? statics->count : 0, low = 0, high = count;

	while (low < high) {
		size_t middle = low + (high - low) / 2;

		if (statics->by_imsi[middle]->imsi < imsi)
			low = middle + 1;
		else
			high = middle;
	}
	if (low == count || statics->by_imsi[low]->imsi != imsi)
		return NULL;
	return statics->by_imsi[low];
}
