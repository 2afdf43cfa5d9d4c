/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Gn in memory, between a GGSN at 192.0.2.1 and an SGSN at 192.0.2.2 in one
 * process. A datagram stays in flight until the test says what becomes of it.
 */
#ifndef SUPPORT_FAKE_GN_H
#define SUPPORT_FAKE_GN_H

#include <inttypes.h>
#include <stdio.h>

#include "core/base/loop.h"
#include "core/gtpc/gtpc.h"

struct fake_datagram {
	struct ip_addr from, to;
	size_t len;
	uint8_t data[GTP_MAX_LEN];
};

extern struct fake_gn {
	bool tracing;
	bool overflowed;
	unsigned int in_flight;
	struct fake_datagram last[2]; /* to the SGSN, and to the GGSN */
} fake_gn;

#define TRACE(fmt, ...)                                          \
	do {                                                     \
		if (fake_gn.tracing)                             \
			fprintf(stderr, "%" PRIu64 " " fmt "\n", \
				loop_now_ms(), __VA_ARGS__);     \
	} while (0)

/* Also starts the simulated clock. */
void fake_gn_reset(bool tracing);
void fake_gn_inject(const struct fake_datagram *datagram);
/* Of those in flight, the oldest is number 0. */
void fake_gn_deliver(unsigned int i);
void fake_gn_repeat(unsigned int i);
void fake_gn_lose(unsigned int i);
/* Delivers all, and whatever that brings about. */
void fake_gn_flush(void);
/* Gn works meanwhile: time stops at each timer. */
void fake_gn_pass_time(uint64_t ms);

#endif
