// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The rtnetlink socket. libnl's own exchange, on which libnl-route is built,
 * would hide errno and the kernel's message.
 */
#include "netlink/rt.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include <netlink/netlink.h>
#include <netlink/socket.h>

#include "netlink/netns.h"

/* How often a dump is begun again because its table changed meanwhile. */
#define DUMP_TRIES 8

/* The datagrams of one answer, end to end. */
struct answer {
	unsigned char *data;
	int len;
	bool interrupted;
};

int rt_fail(struct rt *rt, int error)
{
	snprintf(rt->error, sizeof(rt->error), "%s", strerror(-error));
	return error;
}

static int rt_connect(struct rt *rt)
{
	int on = 1, home, err;

	err = netns_enter(rt->netns, &home);
	if (err)
		return err;
	errno = ENOMEM;
	err = nl_connect(rt->sock, NETLINK_ROUTE) ? -errno : 0;
	netns_leave(home);
	if (err)
		return err;
	nl_socket_enable_msg_peek(rt->sock);
	if (setsockopt(nl_socket_get_fd(rt->sock), SOL_NETLINK, NETLINK_EXT_ACK,
		       &on, sizeof(on)))
		return -errno;
	return 0;
}

struct rt *rt_open(const char *netns)
{
	struct rt *rt = calloc(1, sizeof(*rt));
	int err = -ENOMEM;

	if (!rt)
		return NULL;
	rt->sock = nl_socket_alloc();
	rt->netns = netns ? strdup(netns) : NULL;
	if (rt->sock && (rt->netns || !netns))
		err = rt_connect(rt);
	if (!err)
		return rt;
	rt_close(rt);
	errno = -err;
	return NULL;
}

void rt_close(struct rt *rt)
{
	if (!rt)
		return;
	nl_socket_free(rt->sock);
	free(rt->netns);
	free(rt);
}

const char *rt_error(const struct rt *rt)
{
	return rt->error;
}

struct nl_msg *rt_msg(int type, int flags, const void *header, size_t len)
{
	struct nl_msg *msg = nlmsg_alloc_simple(type, flags);

	if (msg)
		nlmsg_append(msg, (void *)header, len, NLMSG_ALIGNTO);
	return msg;
}

/* The length of the next datagram, which the caller frees; or -errno. */
static int receive(struct rt *rt, unsigned char **data)
{
	struct sockaddr_nl from;
	int len;

	errno = EIO;
	len = nl_recv(rt->sock, &from, data, NULL);
	return len > 0 ? len : rt_fail(rt, -errno);
}

static int answer_add(struct answer *answer, const struct nlmsghdr *nlh)
{
	int len = NLMSG_ALIGN(nlh->nlmsg_len);
	unsigned char *data = realloc(answer->data, answer->len + len);

	if (!data)
		return -ENOMEM;
	memcpy(data + answer->len, nlh, nlh->nlmsg_len);
	answer->data = data;
	answer->len += len;
	return 0;
}

/* Returns 1 while more is to come. */
static int answer_read(struct rt *rt, struct answer *answer)
{
	unsigned char *data = NULL;
	int len = receive(rt, &data);
	struct nlmsghdr *nlh = (struct nlmsghdr *)data;
	int ret = len < 0 ? len : 1;

	for (; ret > 0 && nlmsg_ok(nlh, len); nlh = nlmsg_next(nlh, &len)) {
		if (nlh->nlmsg_seq != rt->seq)
			continue;
		if (nlh->nlmsg_flags & NLM_F_DUMP_INTR)
			answer->interrupted = true;
		if (nlh->nlmsg_type == NLMSG_ERROR ||
		    nlh->nlmsg_type == NLMSG_DONE)
			ret = wire_status(nlh, rt->error);
		else if (answer_add(answer, nlh))
			ret = rt_fail(rt, -ENOMEM);
	}
	free(data);
	return ret;
}

static int exchange(struct rt *rt, struct nl_msg *msg, struct answer *answer)
{
	int ret;

	answer->len = 0;
	answer->interrupted = false;
	/* To libnl, 0 means that it should choose. */
	rt->seq = rt->seq % UINT32_MAX + 1;
	nlmsg_hdr(msg)->nlmsg_seq = rt->seq;
	errno = EIO;
	if (nl_send_auto(rt->sock, msg) < 0)
		return rt_fail(rt, -errno);
	do {
		ret = answer_read(rt, answer);
	} while (ret > 0);
	return ret;
}

static void deliver(unsigned char *data, int len, rt_reply_fn *fn, void *arg)
{
	for (struct nlmsghdr *nlh = (struct nlmsghdr *)data; nlmsg_ok(nlh, len);
	     nlh = nlmsg_next(nlh, &len))
		fn(nlh, arg);
}

int rt_talk(struct rt *rt, struct nl_msg *msg, rt_reply_fn *fn, void *arg)
{
	struct answer answer = {};
	int tries = DUMP_TRIES;
	int err;

	if (!msg)
		return rt_fail(rt, -ENOMEM);
	do {
		err = exchange(rt, msg, &answer);
	} while (!err && answer.interrupted && --tries);
	nlmsg_free(msg);
	if (!err && fn)
		deliver(answer.data, answer.len, fn, arg);
	free(answer.data);
	return err;
}

int rt_watch(struct rt *rt)
{
	errno = EIO;
	if (nl_socket_add_membership(rt->sock, RTNLGRP_LINK) ||
	    nl_socket_set_nonblocking(rt->sock) ||
	    nl_socket_set_buffer_size(rt->sock, 1 << 20, 0))
		return rt_fail(rt, -errno);
	return nl_socket_get_fd(rt->sock);
}

int rt_drain(struct rt *rt, rt_reply_fn *fn, void *arg)
{
	for (;;) {
		unsigned char *data = NULL;
		int len = receive(rt, &data);

		if (len < 0)
			return len == -EAGAIN ? 0 : len;
		deliver(data, len, fn, arg);
		free(data);
	}
}
