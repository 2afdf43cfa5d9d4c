/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A fast path as a whole: the module's part and, in mode xdp, the program on the
 * device. Functions that return int give 0 or -1.
 */
#ifndef GSN_CORE_FASTPATH_FASTPATH_H
#define GSN_CORE_FASTPATH_FASTPATH_H

#include "core/base/fault.h"
#include "netlink/gsnl.h"

struct fastpath {
	uint32_t ifindex;
	uint8_t mode;
	unsigned int link_count; /* 0: it serves every link */
	uint32_t links[GSN_FASTPATH_LINKS_MAX];
	uint64_t counters[__GSN_FASTPATH_COUNTER_MAX];
};

/* By enum gsn_fastpath_mode, up to a NULL. */
extern const char *const fastpath_modes[];
extern const char *const fastpath_counters[__GSN_FASTPATH_COUNTER_MAX];

const char *fastpath_mode_name(const struct fastpath *fastpath);
bool fastpath_serves(const struct fastpath *fastpath, uint32_t link);

typedef void fastpath_fn(const struct fastpath *fastpath, void *arg);

/* In order of ifindex. A module that is older than fast paths has none. */
int fastpath_dump(struct gsnl *nl, fastpath_fn *fn, void *arg,
		  struct fault *fault);
/* Whether the device has this fast path, whole. */
bool fastpath_is_up(struct gsnl *nl, const struct fastpath *fastpath);

int fastpath_add(struct gsnl *nl, const struct fastpath *fastpath,
		 struct fault *fault);
/* Adds it in place of any other on its device. */
int fastpath_replace(struct gsnl *nl, const struct fastpath *fastpath,
		     struct fault *fault);
/* Removes whichever parts the device has. *@found tells if there was any. */
int fastpath_del(struct gsnl *nl, uint32_t ifindex, bool *found,
		 struct fault *fault);

#endif
