// SPDX-License-Identifier: GPL-2.0-or-later
/* The tables of the roles that are linked in, and of those that are running. */
#include "core/control/role.h"

#include <stdlib.h>
#include <string.h>

#include <osmocom/core/utils.h>

#define ROLE_MAX 32

/* Weak, since a test may link the control socket or metrics without any role. */
extern const struct role *const __start_gsn_roles[] __attribute__((weak));
extern const struct role *const __stop_gsn_roles[] __attribute__((weak));

static const struct role *running[ROLE_MAX];
static unsigned int running_count;

static int role_compare(const void *a, const void *b)
{
	const struct role *x = *(const struct role *const *)a;
	const struct role *y = *(const struct role *const *)b;

	return x->order - y->order ?: strcmp(x->name, y->name);
}

const struct role *role_at(unsigned int i)
{
	static const struct role *sorted[ROLE_MAX];
	static size_t count;

	if (!count) {
		count = ((uintptr_t)__stop_gsn_roles -
			 (uintptr_t)__start_gsn_roles) /
			sizeof(*sorted);
		OSMO_ASSERT(count <= ROLE_MAX);
		memcpy(sorted, __start_gsn_roles, count * sizeof(*sorted));
		qsort(sorted, count, sizeof(*sorted), role_compare);
	}
	return i < count ? sorted[i] : NULL;
}

const struct role *role_running_at(unsigned int i)
{
	return i < running_count ? running[i] : NULL;
}

void role_running_push(const struct role *role)
{
	running[running_count++] = role;
}

const struct role *role_running_pop(void)
{
	return running_count ? running[--running_count] : NULL;
}
