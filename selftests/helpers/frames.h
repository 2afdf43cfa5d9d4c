/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What frames.c shares with its XDP programs. */
#ifndef GSN_HELPERS_FRAMES_H
#define GSN_HELPERS_FRAMES_H

#include <linux/types.h>

#define FRAMES_MAX 16384
/* With less, a veth's XDP would copy each frame that the stack has forwarded. */
#define FRAMES_HEADROOM 64

struct frame {
	__u8 data[160];
};

struct frames_state {
	__u32 next;
	__u32 len;
	__u32 ifindex;
};

#endif
