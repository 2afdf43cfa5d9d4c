/* SPDX-License-Identifier: GPL-2.0 */
/* Packet filters as userspace gives them. */
#ifndef _GSN_FILTER_H
#define _GSN_FILTER_H

#include <linux/gsn.h>
#include <linux/netlink.h>

#include "meter.h"

/* A TFT while it is edited: by id, pointing into a request or an old tunnel. */
struct gsn_tft {
	const struct gsn_filter *filters[GSN_FILTER_ID_MAX + 1];
};

static inline bool gsn_filter_applies(const struct gsn_filter *filter, enum gsn_way way)
{
	return filter->direction == GSN_DIR_BOTH ||
	       (filter->direction == GSN_DIR_UP) == (way == GSN_UPLINK);
}

int gsn_tft_edit(struct gsn_tft *tft, enum gsn_tft_op op, const struct nlattr *attr,
		 struct netlink_ext_ack *extack);

#endif /* _GSN_FILTER_H */
