/* SPDX-License-Identifier: GPL-2.0-or-later */
/* XDP does not see a VLAN tag that the device has taken off the frame. */
#ifndef GSN_CORE_FASTPATH_TAGS_H
#define GSN_CORE_FASTPATH_TAGS_H

#include "core/base/fault.h"

/* As "ethtool -K DEVICE rxvlan off rx-vlan-stag-hw-parse off". 0 or -1. */
int tags_leave_in_frames(int ifindex, struct fault *fault);

#endif
