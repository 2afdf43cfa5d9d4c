/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Netlink messages as octets, for the files of this folder. */
#ifndef GSN_NETLINK_WIRE_H
#define GSN_NETLINK_WIRE_H

#include <linux/netlink.h>

#include "netlink/gsnl.h"

#define WIRE_ERROR_LEN 256

/* At least the size of @msg when encoded; 0 if an attribute cannot be. */
size_t wire_size(const struct gsnl_msg *msg);
/* GSN_A_CHAIN, if present, is the last attribute. */
struct nlmsghdr *wire_encode(void *buf, uint16_t family,
			     const struct gsnl_msg *msg);
/* Skips attributes of a newer module. 0 or -EBADMSG. */
int wire_decode(struct gsnl_msg *msg, const struct nlmsghdr *nlh);

/* The 0 or -errno of an NLMSG_ERROR or NLMSG_DONE, with a sentence if not 0. */
int wire_status(const struct nlmsghdr *nlh, char text[WIRE_ERROR_LEN]);

#endif
