// SPDX-License-Identifier: GPL-2.0-or-later
/* Dumps. The kernel fills the next part whenever we read one. */
#include <errno.h>
#include <stdlib.h>

#include <libmnl/libmnl.h>

#include "netlink/client.h"

struct gsnl_dump {
	struct gsnl *nl;
	struct mnl_socket *sock;
	int status; /* what the last step returned */
	/* The kernel makes a part as large as this, up to 32 KiB. */
	_Alignas(struct nlmsghdr) char buf[32 * 1024];
};

struct gsnl_dump *gsnl_dump_start(struct gsnl *nl, const struct gsnl_msg *msg)
{
	struct gsnl_dump *dump = malloc(sizeof(*dump));
	size_t size = wire_size(msg);
	struct nlmsghdr *nlh;
	int err;

	if (!dump) {
		gsnl_fail(nl, -ENOMEM);
		return NULL;
	}
	dump->nl = nl;
	dump->status = 1;
	dump->sock = gsnl_socket_open(nl->netns);
	if (!dump->sock)
		goto err_end;
	if (!size || size > sizeof(dump->buf)) {
		errno = EMSGSIZE;
		goto err_end;
	}
	nlh = wire_encode(dump->buf, nl->family, msg);
	nlh->nlmsg_flags |= NLM_F_DUMP;
	if (mnl_socket_sendto(dump->sock, nlh, nlh->nlmsg_len) < 0)
		goto err_end;
	return dump;

err_end:
	err = gsnl_fail(nl, -errno);
	gsnl_dump_end(dump);
	errno = -err;
	return NULL;
}

static int read_part(struct gsnl_dump *dump, gsnl_msg_fn *fn, void *arg)
{
	const struct nlmsghdr *nlh = (struct nlmsghdr *)dump->buf;
	int len = mnl_socket_recvfrom(dump->sock, dump->buf, sizeof(dump->buf));

	if (len < 0)
		return errno == EINTR ? 1 : gsnl_fail(dump->nl, -errno);
	for (; mnl_nlmsg_ok(nlh, len); nlh = mnl_nlmsg_next(nlh, &len)) {
		struct gsnl_msg msg;

		if (nlh->nlmsg_type == NLMSG_DONE ||
		    nlh->nlmsg_type == NLMSG_ERROR)
			return wire_status(nlh, dump->nl->error);
		if (wire_decode(&msg, nlh))
			return gsnl_fail(dump->nl, -EBADMSG);
		fn(&msg, arg);
	}
	return 1;
}

int gsnl_dump_step(struct gsnl_dump *dump, gsnl_msg_fn *fn, void *arg)
{
	if (dump->status > 0)
		dump->status = read_part(dump, fn, arg);
	return dump->status;
}

void gsnl_dump_end(struct gsnl_dump *dump)
{
	if (dump && dump->sock)
		mnl_socket_close(dump->sock);
	free(dump);
}

int gsnl_dump(struct gsnl *nl, const struct gsnl_msg *msg, gsnl_msg_fn *fn,
	      void *arg)
{
	struct gsnl_dump *dump = gsnl_dump_start(nl, msg);
	int ret;

	if (!dump)
		return -errno;
	do {
		ret = gsnl_dump_step(dump, fn, arg);
	} while (ret > 0);
	gsnl_dump_end(dump);
	return ret;
}
