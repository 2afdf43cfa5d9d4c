// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Requests, alone and in batches.
 *
 * The kernel runs a datagram's requests inside send(), and answers each with at
 * most one message: its reply, or an error. So we ask for no acknowledgement.
 * When send() returns, every answer is waiting, and silence is success.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include <libmnl/libmnl.h>

#include "netlink/client.h"

#define WINDOW_MAX 256
/* A context with all its filters and the largest record fits. */
#define REPLY_MAX 8192
/* The most that the kernel charges to the receive buffer for such a reply. */
#define REPLY_CHARGE (2 * REPLY_MAX)
/* Well below the default of net.core.wmem_default, which bounds a datagram. */
#define DATAGRAM_MAX (96 * 1024)

/* How far a commit has come through a queue. */
struct progress {
	char *data;
	const struct gsnl_pending *pending;
	unsigned int left;
	unsigned int failed;
	bool last_failed;
};

static int take_answer(struct gsnl *nl, const struct nlmsghdr *nlh,
		       struct gsnl_msg *reply)
{
	if (nlh->nlmsg_type == NLMSG_ERROR)
		return wire_status(nlh, nl->error);
	return wire_decode(reply, nlh) ? gsnl_fail(nl, -EBADMSG) : 0;
}

/*
 * recv() reports an overrun before the messages that are waiting. Those are
 * still read, or they would be taken for answers to the next batch.
 */
static int read_answer(struct gsnl *nl, uint32_t seq, struct gsnl_msg *reply)
{
	const struct nlmsghdr *nlh = (struct nlmsghdr *)nl->buf;
	int lost = 0;

	for (;;) {
		ssize_t len =
			recv(nl->fd, nl->buf, sizeof(nl->buf), MSG_DONTWAIT);

		if (len >= 0) {
			if (mnl_nlmsg_ok(nlh, len) && nlh->nlmsg_seq == seq)
				return take_answer(nl, nlh, reply);
		} else if (lost) {
			return gsnl_fail(nl, lost);
		} else if (errno == EAGAIN) {
			return 0;
		} else {
			lost = -errno;
		}
	}
}

int gsnl_request(struct gsnl *nl, const struct gsnl_msg *msg,
		 struct gsnl_msg *reply)
{
	size_t size = wire_size(msg);
	struct gsnl_msg unwanted;
	struct nlmsghdr *nlh;
	uint32_t seq;
	ssize_t len;

	if (!size)
		return gsnl_fail(nl, -EMSGSIZE);
	if (nl->queue.count)
		gsnl_commit(nl);
	/* Not in nl->buf: @msg may point into the last reply. */
	nlh = malloc(size);
	if (!nlh)
		return gsnl_fail(nl, -ENOMEM);
	wire_encode(nlh, nl->family, msg);
	seq = nlh->nlmsg_seq = gsnl_take_seq(nl, 1);
	len = send(nl->fd, nlh, nlh->nlmsg_len, 0) < 0 ? -errno : 0;
	free(nlh);
	if (len)
		return gsnl_fail(nl, len);

	if (reply)
		*reply = (struct gsnl_msg){};
	return read_answer(nl, seq, reply ? reply : &unwanted);
}

static int queue_reserve(struct gsnl_queue *queue, size_t len)
{
	if (queue->len + len > queue->size) {
		size_t size = 2 * (queue->len + len);
		char *data = realloc(queue->data, size);

		if (!data)
			return -ENOMEM;
		queue->data = data;
		queue->size = size;
	}
	if (queue->count == queue->capacity) {
		unsigned int capacity = 2 * queue->capacity + 16;
		struct gsnl_pending *pending = reallocarray(
			queue->pending, capacity, sizeof(*pending));

		if (!pending)
			return -ENOMEM;
		queue->pending = pending;
		queue->capacity = capacity;
	}
	return 0;
}

static int open_window(struct gsnl *nl)
{
	int room = gsnl_socket_grow(nl->fd, WINDOW_MAX * REPLY_CHARGE);
	unsigned int window = room / REPLY_CHARGE;

	if (window > WINDOW_MAX)
		window = WINDOW_MAX;
	if (!window)
		window = 1;
	if (gsnl_inbox_init(&nl->replies, window, REPLY_MAX))
		return -ENOMEM;
	nl->window = window;
	return 0;
}

int gsnl_queue(struct gsnl *nl, const struct gsnl_msg *msg, gsnl_done_fn *done,
	       void *arg)
{
	struct gsnl_queue *queue = &nl->queue;
	size_t size = wire_size(msg);
	const struct nlmsghdr *nlh;

	if (!size)
		return gsnl_fail(nl, -EMSGSIZE);
	if ((!nl->window && open_window(nl)) || queue_reserve(queue, size))
		return gsnl_fail(nl, -ENOMEM);
	nlh = wire_encode(queue->data + queue->len, nl->family, msg);
	queue->len += nlh->nlmsg_len;
	queue->pending[queue->count++] =
		(struct gsnl_pending){ done, arg, msg->has.chain };
	return 0;
}

static void complete(struct gsnl *nl, struct progress *at, int error,
		     const struct gsnl_msg *reply)
{
	const struct gsnl_pending *pending = at->pending++;
	struct gsnl_result result = { .error = error, .reply = reply };
	char text[WIRE_ERROR_LEN];

	at->left--;
	at->last_failed = error;
	if (error) {
		at->failed++;
		/* Copy the text: the callback's own requests overwrite it. */
		result.text = memcpy(text, nl->error, sizeof(text));
		result.reply = NULL;
	}
	if (pending->done)
		pending->done(&result, pending->arg);
}

/* A chain cannot span datagrams, so a first request loses its GSN_A_CHAIN. */
static void unchain(struct progress *at)
{
	struct nlmsghdr *nlh = (struct nlmsghdr *)at->data;

	nlh->nlmsg_len -= MNL_ATTR_HDRLEN;
	at->data = memmove(at->data + MNL_ATTR_HDRLEN, nlh, nlh->nlmsg_len);
}

/* Numbers the requests of the next datagram, and steps over them. */
static unsigned int cut_datagram(struct gsnl *nl, struct progress *at,
				 uint32_t *first)
{
	unsigned int most = at->left < nl->window ? at->left : nl->window;
	const char *start = at->data;
	unsigned int count;

	*first = gsnl_take_seq(nl, most);
	for (count = 0; count < most; count++) {
		struct nlmsghdr *nlh = (struct nlmsghdr *)at->data;

		if (at->data - start + nlh->nlmsg_len > DATAGRAM_MAX)
			break;
		nlh->nlmsg_seq = *first + count;
		at->data += nlh->nlmsg_len;
	}
	return count;
}

/* Sets *@lost if the socket overran, so that silence proves nothing. */
static int read_answers(struct gsnl *nl, unsigned int count, int *lost)
{
	int got = gsnl_inbox_read(&nl->replies, nl->fd, count);

	if (got >= 0)
		return got;
	*lost = got;
	got = gsnl_inbox_read(&nl->replies, nl->fd, count);
	return got < 0 ? 0 : got;
}

static void send_datagram(struct gsnl *nl, struct progress *at)
{
	const char *start = at->data;
	int got = 0, next = 0, lost = 0;
	unsigned int count;
	uint32_t first;

	count = cut_datagram(nl, at, &first);
	if (send(nl->fd, start, at->data - start, 0) < 0)
		lost = -errno;
	else
		got = read_answers(nl, count, &lost);

	for (unsigned int i = 0; i < count; i++) {
		const struct nlmsghdr *nlh = NULL;
		struct gsnl_msg reply;

		if (next < got)
			nlh = nl->replies.iov[next].iov_base;
		if (!nlh || nlh->nlmsg_seq != first + i)
			complete(nl, at, lost ? gsnl_fail(nl, lost) : 0, NULL);
		else if (!gsnl_inbox_at(&nl->replies, next++))
			complete(nl, at, gsnl_fail(nl, -EMSGSIZE), NULL);
		else
			complete(nl, at, take_answer(nl, nlh, &reply), &reply);
	}
}

static void send_queue(struct gsnl *nl, struct progress *at)
{
	while (at->left) {
		const struct nlmsghdr *nlh = (struct nlmsghdr *)at->data;

		if (at->pending->chained && at->last_failed) {
			at->data += nlh->nlmsg_len;
			complete(nl, at, gsnl_fail(nl, -ECANCELED), NULL);
			continue;
		}
		if (at->pending->chained)
			unchain(at);
		send_datagram(nl, at);
	}
}

unsigned int gsnl_commit(struct gsnl *nl)
{
	struct progress at = {};

	if (nl->committing)
		return 0;
	nl->committing = true;
	while (nl->queue.count) {
		/* Callbacks fill the other queue, so this one stays put. */
		struct gsnl_queue queue = nl->queue;

		nl->queue = nl->spare;
		at.data = queue.data;
		at.pending = queue.pending;
		at.left = queue.count;
		send_queue(nl, &at);
		queue.len = 0;
		queue.count = 0;
		nl->spare = queue;
	}
	nl->committing = false;
	return at.failed;
}
