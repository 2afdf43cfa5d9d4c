/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The inside of struct rt, for the files of this folder. */
#ifndef GSN_NETLINK_RT_H
#define GSN_NETLINK_RT_H

#include <linux/rtnetlink.h>
#include <netlink/attr.h>
#include <netlink/msg.h>

#include "netlink/rtnl.h"
#include "netlink/wire.h"

struct rt {
	struct nl_sock *sock;
	char *netns;
	uint32_t seq;
	char error[WIRE_ERROR_LEN];
};

/* Makes strerror() the socket's error text, and returns @error (-errno). */
int rt_fail(struct rt *rt, int error);

/*
 * A request with its family's header, or NULL. It has a page of room, which our
 * few attributes cannot fill, so adding one needs no check.
 */
struct nl_msg *rt_msg(int type, int flags, const void *header, size_t len);

typedef void rt_reply_fn(struct nlmsghdr *nlh, void *arg);

/*
 * Sends and frees @msg, which may be NULL for want of memory. @fn, if given,
 * gets the replies once they are all in, so it may make requests of its own.
 */
int rt_talk(struct rt *rt, struct nl_msg *msg, rt_reply_fn *fn, void *arg);
/* Gives @fn the notices that are waiting. */
int rt_drain(struct rt *rt, rt_reply_fn *fn, void *arg);

#endif
