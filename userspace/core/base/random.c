// SPDX-License-Identifier: GPL-2.0-or-later
/* A buffer before getrandom(). arc4random() costs a system call for each TEID. */
#include "core/base/random.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/random.h>

#include "core/base/log.h"

static uint8_t pool[4096];
static size_t pool_left;

static void random_refill(void)
{
	ssize_t got;

	do {
		got = getrandom(pool, sizeof(pool), 0);
	} while (got < 0 && errno == EINTR);
	if (got <= 0) {
		/* Guessable TEIDs and challenges are worse than no service. */
		log_error("the kernel gives no random numbers: %m");
		abort();
	}
	pool_left = got;
}

void random_bytes(void *out, size_t len)
{
	uint8_t *p = out;

	while (len) {
		size_t n;

		if (!pool_left)
			random_refill();
		n = MIN(len, pool_left);
		pool_left -= n;
		memcpy(p, pool + pool_left, n);
		p += n;
		len -= n;
	}
}

uint32_t random_u32(void)
{
	uint32_t value;

	random_bytes(&value, sizeof(value));
	return value;
}

uint64_t random_u64(void)
{
	uint64_t value;

	random_bytes(&value, sizeof(value));
	return value;
}
