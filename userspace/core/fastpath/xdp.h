/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Our XDP program on a device. It never displaces another: it joins libxdp's
 * dispatcher if the device has one, and otherwise needs the device for itself.
 */
#ifndef GSN_CORE_FASTPATH_XDP_H
#define GSN_CORE_FASTPATH_XDP_H

#include "core/base/fault.h"

enum xdp_state {
	XDP_STATE_NONE,
	XDP_STATE_ALONE, /* ours, and no other */
	XDP_STATE_SHARED, /* ours, in a dispatcher */
	XDP_STATE_DISPATCHER, /* a dispatcher without ours */
	XDP_STATE_FOREIGN, /* another's, which shares with none */
	XDP_STATE_UNKNOWN, /* one that we may not look at */
};

enum xdp_state xdp_state_of(int ifindex);
/* Each succeeds if there is nothing to do, and returns 0 or -1. */
int xdp_attach(int ifindex, struct fault *fault);
int xdp_detach(int ifindex, struct fault *fault);

#endif
