/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Reading the kernel's state, in the background: at the start to adopt it, and
 * later to catch up with a reload, a lost link or lost events.
 */
#ifndef GSN_GGSN_SYNC_H
#define GSN_GGSN_SYNC_H

#include "ggsn/kernel.h"
#include "ggsn/session.h"

/* Rises with each pass. What the pass does not mark with it is missing. */
extern uint8_t sync_generation;

/* With @lost_if_none, finding no context of ours raises the restart counter. */
void sync_adopt(bool lost_if_none);
/* Begins anew, at once: the APNs may have changed. */
void sync_start(void);
/* One more pass, after the one that may be running. */
void sync_again(void);
void sync_stop(void);

/* adopt.c: one context of a dump. Returns false if it is not ours to keep. */
bool adopt_context(struct apn *apn, const struct gsnl_msg *msg);

#endif
