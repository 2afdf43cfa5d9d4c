/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The inside of struct gsnl, for the files of this folder. */
#ifndef GSN_NETLINK_CLIENT_H
#define GSN_NETLINK_CLIENT_H

#include <linux/genetlink.h>

#include "netlink/wire.h"

#define GSNL_GROUPS_MAX 8
/* Holds any message: a packet of 64 KiB, or a part of a dump. */
#define GSNL_MESSAGE_MAX (68 * 1024)

/* Buffers for recvmmsg(), whose pages cost nothing until they are used. */
struct gsnl_inbox {
	struct mmsghdr *headers;
	struct iovec *iov;
	char *data;
};

struct gsnl_pending {
	gsnl_done_fn *done;
	void *arg;
	bool chained;
};

/* Encoded requests, end to end, and whom to tell of each. */
struct gsnl_queue {
	char *data;
	size_t len, size;
	struct gsnl_pending *pending;
	unsigned int count, capacity;
};

struct gsnl {
	struct mnl_socket *sock;
	int fd;
	char *netns;
	uint16_t family;
	uint32_t seq;
	struct {
		char name[GENL_NAMSIZ];
		uint32_t id;
	} groups[GSNL_GROUPS_MAX];
	/* The most requests in one datagram whose answers the socket can hold. */
	unsigned int window;
	bool committing;
	struct gsnl_queue queue, spare;
	struct gsnl_inbox replies, events;
	char error[WIRE_ERROR_LEN];
	_Alignas(struct nlmsghdr) char buf[GSNL_MESSAGE_MAX];
};

/* Makes strerror() the socket's error text, and returns @error (-errno). */
int gsnl_fail(struct gsnl *nl, int error);
/* The first of @count consecutive sequence numbers, none of them 0. */
uint32_t gsnl_take_seq(struct gsnl *nl, unsigned int count);
struct mnl_socket *gsnl_socket_open(const char *netns);
/* Asks for a receive buffer of @size, and returns what the kernel gave. */
int gsnl_socket_grow(int fd, int size);

int gsnl_inbox_init(struct gsnl_inbox *inbox, unsigned int count, size_t size);
void gsnl_inbox_free(struct gsnl_inbox *inbox);
/* Takes up to @count waiting messages. Returns how many, or -errno. */
int gsnl_inbox_read(struct gsnl_inbox *inbox, int fd, unsigned int count);
/* NULL if the message was cut short. */
const struct nlmsghdr *gsnl_inbox_at(const struct gsnl_inbox *inbox, int i);

#endif
