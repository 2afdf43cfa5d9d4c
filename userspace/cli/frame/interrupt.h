/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Waiting, for commands that run until they are stopped and then end cleanly. */
#ifndef GSN_CLI_FRAME_INTERRUPT_H
#define GSN_CLI_FRAME_INTERRUPT_H

#include <poll.h>
#include <stdbool.h>
#include <stdint.h>

#include "core/base/loop.h"

#define INTERRUPT_NEVER UINT64_MAX

static inline uint64_t interrupt_now_ms(void)
{
	return loop_clock_us() / 1000;
}
/* From here to interrupt_end(), SIGINT, SIGTERM and SIGHUP only end a wait. */
void interrupt_begin(void);
void interrupt_end(void);
/*
 * Flushes standard output, and polls until @deadline_ms. Returns how many are
 * ready, 0 at the deadline, or -1 when it is time to stop.
 */
int interrupt_poll(struct pollfd *fds, nfds_t count, uint64_t deadline_ms);

#endif
