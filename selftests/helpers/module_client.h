/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Batches of requests to the module, without the product's client. */
#ifndef GSN_HELPERS_MODULE_CLIENT_H
#define GSN_HELPERS_MODULE_CLIENT_H

#include <err.h>
#include <errno.h>
#include <libmnl/libmnl.h>
#include <linux/genetlink.h>
#include <linux/gsn.h>
#include <net/if.h>
#include <stdint.h>
#include <string.h>

#define CLIENT_BATCH 64
#define CLIENT_MESSAGE_MAX 8192

struct client {
	struct mnl_socket *sock;
	uint16_t family;
	/* The requests in the batch, whose sequence numbers count from 0. */
	unsigned int count;
	struct nlmsghdr *last;
	uint32_t batch[CLIENT_BATCH * CLIENT_MESSAGE_MAX / 4];
};

typedef void client_reply_fn(const struct nlmsghdr *reply, void *data);

static inline struct nlmsghdr *client_message(struct client *client,
					      uint16_t type)
{
	client->last = mnl_nlmsg_put_header(
		client->count ? mnl_nlmsg_get_payload_tail(client->last) :
				client->batch);
	client->last->nlmsg_type = type;
	client->last->nlmsg_flags = NLM_F_REQUEST;
	client->last->nlmsg_seq = client->count++;
	return client->last;
}

static inline struct nlmsghdr *client_request(struct client *client,
					      uint8_t command)
{
	struct nlmsghdr *request = client_message(client, client->family);
	struct genlmsghdr *header =
		mnl_nlmsg_put_extra_header(request, sizeof(*header));

	header->cmd = command;
	header->version = GSN_FAMILY_VERSION;
	return request;
}

/* The kernel answers within send(), and continues a dump within recv(). */
static inline void client_send(struct client *client, client_reply_fn *reply,
			       void *data)
{
	size_t size = (char *)mnl_nlmsg_get_payload_tail(client->last) -
		      (char *)client->batch;
	static uint32_t buffer[8192];
	int len;

	client->count = 0;
	if (mnl_socket_sendto(client->sock, client->batch, size) < 0)
		err(1, "netlink send");
	while ((len = mnl_socket_recvfrom(client->sock, buffer,
					  sizeof(buffer))) > 0) {
		for (struct nlmsghdr *message = (void *)buffer;
		     mnl_nlmsg_ok(message, len);
		     message = mnl_nlmsg_next(message, &len))
			reply(message, data);
	}
	if (errno != EAGAIN)
		err(1, "netlink receive");
}

static inline const struct nlattr *client_attr(const struct nlmsghdr *message,
					       uint16_t type)
{
	size_t offset = message->nlmsg_type == NLMSG_ERROR ?
				sizeof(struct nlmsgerr) :
				GENL_HDRLEN;
	const struct nlattr *attr;

	if (message->nlmsg_type == NLMSG_DONE)
		offset = sizeof(int);
	mnl_attr_for_each(attr, message, offset)
		if (mnl_attr_get_type(attr) == type)
			return attr;
	return NULL;
}

/* The positive error number of a refusal, or 0. */
static inline int client_error(const struct nlmsghdr *reply)
{
	const struct nlmsgerr *error = mnl_nlmsg_get_payload(reply);

	if (reply->nlmsg_type != NLMSG_ERROR && reply->nlmsg_type != NLMSG_DONE)
		return 0;
	return -error->error;
}

static inline void client_must_succeed(const struct nlmsghdr *reply, void *data)
{
	const struct nlattr *text;

	if (!client_error(reply))
		return;
	text = client_attr(reply, NLMSGERR_ATTR_MSG);
	errx(1, "request refused: %s: %s", strerror(client_error(reply)),
	     text ? mnl_attr_get_str(text) : "");
}

static inline void client_take_family(const struct nlmsghdr *reply, void *data)
{
	struct client *client = data;

	client_must_succeed(reply, NULL);
	client->family =
		mnl_attr_get_u16(client_attr(reply, CTRL_ATTR_FAMILY_ID));
}

static inline void client_open(struct client *client, int protocol)
{
	int on = 1, room = 4 << 20;

	client->sock = mnl_socket_open2(protocol, SOCK_NONBLOCK);
	if (!client->sock ||
	    mnl_socket_bind(client->sock, 0, MNL_SOCKET_AUTOPID) ||
	    mnl_socket_setsockopt(client->sock, NETLINK_CAP_ACK, &on,
				  sizeof(on)) ||
	    mnl_socket_setsockopt(client->sock, NETLINK_EXT_ACK, &on,
				  sizeof(on)) ||
	    setsockopt(mnl_socket_get_fd(client->sock), SOL_SOCKET,
		       SO_RCVBUFFORCE, &room, sizeof(room)))
		err(1, "netlink socket");
	if (protocol != NETLINK_GENERIC)
		return;

	client->family = GENL_ID_CTRL;
	mnl_attr_put_strz(client_request(client, CTRL_CMD_GETFAMILY),
			  CTRL_ATTR_FAMILY_NAME, GSN_FAMILY_NAME);
	client_send(client, client_take_family, client);
}

static inline uint32_t client_ifindex(const char *name)
{
	uint32_t ifindex = if_nametoindex(name);

	if (!ifindex)
		err(1, "%s", name);
	return ifindex;
}

#endif
