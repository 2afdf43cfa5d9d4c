// SPDX-License-Identifier: GPL-2.0-or-later
/* Opening the family's sockets, and reading events from them. */
#include "netlink/client.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <libmnl/libmnl.h>

#include "netlink/netns.h"

#define EVENTS_PER_READ 64
#define EVENT_BUFFER (8 << 20)

int gsnl_fail(struct gsnl *nl, int error)
{
	snprintf(nl->error, sizeof(nl->error), "%s", strerror(-error));
	return error;
}

uint32_t gsnl_take_seq(struct gsnl *nl, unsigned int count)
{
	if (nl->seq > UINT32_MAX - count)
		nl->seq = 0;
	nl->seq += count;
	return nl->seq - count + 1;
}

struct mnl_socket *gsnl_socket_open(const char *netns)
{
	struct mnl_socket *sock;
	int on = 1, home, err;

	err = netns_enter(netns, &home);
	if (err) {
		errno = -err;
		return NULL;
	}
	sock = mnl_socket_open2(NETLINK_GENERIC, SOCK_CLOEXEC);
	netns_leave(home);
	if (!sock)
		return NULL;
	if (mnl_socket_bind(sock, 0, MNL_SOCKET_AUTOPID) ||
	    mnl_socket_setsockopt(sock, NETLINK_EXT_ACK, &on, sizeof(on)) ||
	    mnl_socket_setsockopt(sock, NETLINK_CAP_ACK, &on, sizeof(on))) {
		err = errno;
		mnl_socket_close(sock);
		errno = err;
		return NULL;
	}
	return sock;
}

int gsnl_socket_grow(int fd, int size)
{
	socklen_t len = sizeof(size);

	/* Root of a user namespace may only go up to net.core.rmem_max. */
	if (setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &size, len))
		setsockopt(fd, SOL_SOCKET, SO_RCVBUF, &size, len);
	return getsockopt(fd, SOL_SOCKET, SO_RCVBUF, &size, &len) ? 0 : size;
}

static void parse_groups(struct gsnl *nl, const struct nlattr *groups)
{
	const struct nlattr *group, *attr;
	unsigned int i = 0;

	mnl_attr_for_each_nested(group, groups) {
		mnl_attr_for_each_nested(attr, group) {
			if (attr->nla_type == CTRL_ATTR_MCAST_GRP_ID)
				nl->groups[i].id = mnl_attr_get_u32(attr);
			else if (attr->nla_type == CTRL_ATTR_MCAST_GRP_NAME)
				snprintf(nl->groups[i].name, GENL_NAMSIZ, "%s",
					 mnl_attr_get_str(attr));
		}
		if (++i == GSNL_GROUPS_MAX)
			return;
	}
}

static int parse_family(const struct nlmsghdr *nlh, void *arg)
{
	const struct nlattr *attr;
	struct gsnl *nl = arg;

	mnl_attr_for_each(attr, nlh, GENL_HDRLEN) {
		if (mnl_attr_get_type(attr) == CTRL_ATTR_FAMILY_ID)
			nl->family = mnl_attr_get_u16(attr);
		else if (mnl_attr_get_type(attr) == CTRL_ATTR_MCAST_GROUPS)
			parse_groups(nl, attr);
	}
	return MNL_CB_STOP;
}

static int resolve_family(struct gsnl *nl)
{
	struct nlmsghdr *nlh = mnl_nlmsg_put_header(nl->buf);
	struct genlmsghdr *genl = mnl_nlmsg_put_extra_header(nlh, GENL_HDRLEN);
	ssize_t len;

	nlh->nlmsg_type = GENL_ID_CTRL;
	nlh->nlmsg_flags = NLM_F_REQUEST;
	genl->cmd = CTRL_CMD_GETFAMILY;
	genl->version = 1;
	mnl_attr_put_strz(nlh, CTRL_ATTR_FAMILY_NAME, GSN_FAMILY_NAME);
	if (mnl_socket_sendto(nl->sock, nlh, nlh->nlmsg_len) < 0)
		return -1;
	len = mnl_socket_recvfrom(nl->sock, nl->buf, sizeof(nl->buf));
	if (len < 0)
		return -1;
	return mnl_cb_run(nl->buf, len, 0, 0, parse_family, nl) < 0 ? -1 : 0;
}

struct gsnl *gsnl_open(const char *netns)
{
	struct gsnl *nl = calloc(1, sizeof(*nl));
	int err;

	if (!nl)
		return NULL;
	nl->netns = netns ? strdup(netns) : NULL;
	if (netns && !nl->netns)
		goto err_close;
	nl->sock = gsnl_socket_open(netns);
	if (!nl->sock || resolve_family(nl))
		goto err_close;
	nl->fd = mnl_socket_get_fd(nl->sock);
	return nl;

err_close:
	err = errno;
	gsnl_close(nl);
	errno = err;
	return NULL;
}

void gsnl_close(struct gsnl *nl)
{
	if (!nl)
		return;
	if (nl->sock)
		mnl_socket_close(nl->sock);
	gsnl_inbox_free(&nl->replies);
	gsnl_inbox_free(&nl->events);
	free(nl->queue.data);
	free(nl->queue.pending);
	free(nl->spare.data);
	free(nl->spare.pending);
	free(nl->netns);
	free(nl);
}

int gsnl_fd(const struct gsnl *nl)
{
	return nl->fd;
}

uint32_t gsnl_portid(const struct gsnl *nl)
{
	return mnl_socket_get_portid(nl->sock);
}

const char *gsnl_error(const struct gsnl *nl)
{
	return nl->error;
}

int gsnl_inbox_init(struct gsnl_inbox *inbox, unsigned int count, size_t size)
{
	inbox->headers = calloc(count, sizeof(*inbox->headers));
	inbox->iov = calloc(count, sizeof(*inbox->iov));
	inbox->data = malloc(count * size);
	if (!inbox->headers || !inbox->iov || !inbox->data) {
		gsnl_inbox_free(inbox);
		return -ENOMEM;
	}
	for (unsigned int i = 0; i < count; i++) {
		inbox->iov[i] = (struct iovec){ inbox->data + i * size, size };
		inbox->headers[i].msg_hdr.msg_iov = &inbox->iov[i];
		inbox->headers[i].msg_hdr.msg_iovlen = 1;
	}
	return 0;
}

void gsnl_inbox_free(struct gsnl_inbox *inbox)
{
	free(inbox->headers);
	free(inbox->iov);
	free(inbox->data);
	*inbox = (struct gsnl_inbox){};
}

int gsnl_inbox_read(struct gsnl_inbox *inbox, int fd, unsigned int count)
{
	int got;

	/* For one message, the plain call is much cheaper. */
	if (count == 1) {
		got = recv(fd, inbox->data, inbox->iov->iov_len, MSG_DONTWAIT);
		inbox->headers->msg_len = got;
		got = got < 0 ? got : 1;
	} else {
		got = recvmmsg(fd, inbox->headers, count, MSG_DONTWAIT, NULL);
	}
	if (got >= 0)
		return got;
	return errno == EAGAIN ? 0 : -errno;
}

const struct nlmsghdr *gsnl_inbox_at(const struct gsnl_inbox *inbox, int i)
{
	const struct nlmsghdr *nlh = inbox->iov[i].iov_base;

	return mnl_nlmsg_ok(nlh, inbox->headers[i].msg_len) ? nlh : NULL;
}

int gsnl_subscribe(struct gsnl *nl, const char *group)
{
	unsigned int i = 0;

	while (strcmp(nl->groups[i].name, group)) {
		if (++i == GSNL_GROUPS_MAX)
			return gsnl_fail(nl, -ENOENT);
	}
	if (!nl->events.data) {
		if (gsnl_inbox_init(&nl->events, EVENTS_PER_READ,
				    GSNL_MESSAGE_MAX))
			return gsnl_fail(nl, -ENOMEM);
		gsnl_socket_grow(nl->fd, EVENT_BUFFER);
	}
	if (mnl_socket_setsockopt(nl->sock, NETLINK_ADD_MEMBERSHIP,
				  &nl->groups[i].id, sizeof(nl->groups[i].id)))
		return gsnl_fail(nl, -errno);
	return 0;
}

int gsnl_receive(struct gsnl *nl, gsnl_msg_fn *fn, void *arg)
{
	int count;

	if (!nl->events.data)
		return gsnl_fail(nl, -ENOTCONN);
	count = gsnl_inbox_read(&nl->events, nl->fd, EVENTS_PER_READ);
	if (count < 0)
		return gsnl_fail(nl, count);
	for (int i = 0; i < count; i++) {
		const struct nlmsghdr *nlh = gsnl_inbox_at(&nl->events, i);
		struct gsnl_msg msg;

		if (nlh && nlh->nlmsg_type == nl->family &&
		    !wire_decode(&msg, nlh))
			fn(&msg, arg);
	}
	return count;
}
