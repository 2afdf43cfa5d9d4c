// SPDX-License-Identifier: GPL-2.0-or-later
/* Queues outgoing GTP-C datagrams, and sends them at the end of the loop's turn. */
#include <errno.h>
#include <netinet/udp.h>
#include <string.h>

#include "core/base/log.h"
#include "core/control/trace.h"
#include "core/gtpc/internal.h"

/*
 * A train is a run of equally long datagrams to one peer, which one call sends
 * by UDP segmentation. A capture on this host shows a train as one packet, so
 * short runs are sent singly.
 */
#define GTPC_TRAIN_MIN 16
#define GTPC_TRAIN_LEN_MAX 512

gtpc_wire_fn *gtpc_wire;

static void gtpc_send_failed(struct gtpc_socket *socket,
			     const struct gtpc_slot *slot)
{
	struct gtpc *gtpc = gtpc_socket_owner(socket);
	char text[IP_STRLEN];
	int err = errno;
	struct ip_addr to;

	gtpc->stats.drops[GTPC_DROP_SEND_FAILED]++;
	ip_addr_from_sockaddr(&to, NULL, (const struct sockaddr *)&slot->to);
	log_limited(LOG_WARNING, "%s: cannot send to %s: %s", gtpc->ops->name,
		    ip_addr_format(&to, text), strerror(err));
}

/* Returns how many were sent. For one message, sendto() is much cheaper. */
static int gtpc_send_some(struct gtpc_socket *socket, unsigned int first,
			  unsigned int count)
{
	const struct msghdr *msg = &socket->headers[first].msg_hdr;
	int fd = socket->lanes[GTPC_LANE_MAIN].fd;

	if (count > 1)
		return sendmmsg(fd, socket->headers + first, count, 0);
	return sendto(fd, msg->msg_iov->iov_base, msg->msg_iov->iov_len, 0,
		      (struct sockaddr *)msg->msg_name, msg->msg_namelen) >= 0;
}

static void gtpc_send_each(struct gtpc_socket *socket, unsigned int first,
			   unsigned int end)
{
	while (first < end) {
		int sent = gtpc_send_some(socket, first, end - first);

		/* A lost datagram is mended by the repetition of its request. */
		if (sent <= 0)
			gtpc_send_failed(socket, &socket->slots[first++]);
		else
			first += sent;
	}
}

/* How many messages, from @first on, have its length and destination. */
static unsigned int gtpc_train_length(const struct gtpc_socket *socket,
				      unsigned int first)
{
	socklen_t to_len = socket->headers[first].msg_hdr.msg_namelen;
	const struct gtpc_slot *head = &socket->slots[first];
	unsigned int count = 1;

	while (first + count < socket->queued &&
	       head->iov.iov_len <= GTPC_TRAIN_LEN_MAX &&
	       head[count].iov.iov_len == head->iov.iov_len &&
	       !memcmp(&head[count].to, &head->to, to_len))
		count++;
	return count;
}

/* Sends a train by one call. False if the route or device cannot segment. */
static bool gtpc_send_train(struct gtpc_socket *socket, unsigned int first,
			    unsigned int count)
{
	_Alignas(struct cmsghdr) char room[CMSG_SPACE(sizeof(uint16_t))] = {};
	struct msghdr msg = socket->headers[first].msg_hdr;
	uint16_t len = socket->slots[first].iov.iov_len;
	uint8_t data[GTPC_BATCH * GTPC_TRAIN_LEN_MAX];
	struct iovec iov = { data, (size_t)count * len };
	struct cmsghdr *cmsg = (struct cmsghdr *)room;

	for (size_t i = 0; i < count; i++)
		memcpy(data + i * len, socket->slots[first + i].data, len);
	cmsg->cmsg_len = CMSG_LEN(sizeof(len));
	cmsg->cmsg_level = SOL_UDP;
	cmsg->cmsg_type = UDP_SEGMENT;
	memcpy(CMSG_DATA(cmsg), &len, sizeof(len));
	msg.msg_iov = &iov;
	msg.msg_control = room;
	msg.msg_controllen = sizeof(room);
	return sendmsg(socket->lanes[GTPC_LANE_MAIN].fd, &msg, 0) >= 0;
}

static void gtpc_send_queued(struct gtpc_socket *socket)
{
	unsigned int sent = 0, count;

	for (unsigned int i = 0; i + GTPC_TRAIN_MIN <= socket->queued;
	     i += count) {
		count = gtpc_train_length(socket, i);
		if (count < GTPC_TRAIN_MIN)
			continue;
		gtpc_send_each(socket, sent, i);
		sent = gtpc_send_train(socket, i, count) ? i + count : i;
	}
	gtpc_send_each(socket, sent, socket->queued);
}

void gtpc_queue_flush(struct gtpc_socket *socket)
{
	unsigned int count = socket->queued;
	uint64_t now;

	for (unsigned int i = 0; gtpc_wire && i < count; i++)
		gtpc_wire(&socket->addr,
			  (struct sockaddr *)&socket->slots[i].to,
			  socket->slots[i].data, socket->slots[i].iov.iov_len);
	if (!gtpc_wire)
		gtpc_send_queued(socket);
	socket->queued = 0;

	now = loop_clock_us();
	for (const struct gtpc_slot *slot = socket->slots; count--; slot++)
		if (slot->answerer)
			metrics_observe(&slot->answerer->stats.answer_time,
					now - slot->asked_us);
}

static void gtpc_queue_flush_task(struct loop_task *task)
{
	gtpc_queue_flush(container_of(task, struct gtpc_socket, flush));
}

void gtpc_queue_init(struct gtpc_socket *socket)
{
	socket->flush.fn = gtpc_queue_flush_task;
	for (unsigned int i = 0; i < GTPC_BATCH; i++) {
		struct gtpc_slot *slot = &socket->slots[i];

		slot->iov.iov_base = slot->data;
		socket->headers[i].msg_hdr =
			(struct msghdr){ .msg_name = &slot->to,
					 .msg_iov = &slot->iov,
					 .msg_iovlen = 1 };
	}
}

struct gtpc_slot *gtpc_socket_send(struct gtpc_socket *socket,
				   const struct ip_addr *to, uint16_t port,
				   const void *data, size_t len, uint64_t imsi)
{
	struct gtpc_slot *slot;

	if (socket->queued == GTPC_BATCH)
		gtpc_queue_flush(socket);
	slot = &socket->slots[socket->queued];
	socket->headers[socket->queued++].msg_hdr.msg_namelen =
		ip_addr_to_sockaddr(to, port, &slot->to);
	memcpy(slot->data, data, len);
	slot->iov.iov_len = len;
	slot->answerer = NULL;
	loop_defer_last(&socket->flush);
	if (trace_active(imsi))
		trace_udp(imsi, &socket->addr, GTP_C_PORT, to, port, data, len);
	return slot;
}
