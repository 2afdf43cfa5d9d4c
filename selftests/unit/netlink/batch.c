// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The netlink client's messages and batches. A stand-in for the kernel refuses
 * TEIDs that 7 divides, and answers each deletion with counters.
 */
#include <errno.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <cmocka.h>
#include <libmnl/libmnl.h>

#include "netlink/client.h"

#define FAMILY 40
#define REQUESTS 1000

static struct {
	int fd; /* the far end of the client's socket */
	unsigned int sends, applied;
	int send_error, recv_error;
} kernel;

static struct gsnl *nl;
static int errors[REQUESTS + 1];
static uint32_t completed;

static void refuse(const struct nlmsghdr *request, int error)
{
	_Alignas(struct nlmsghdr) char buf[128] = "";
	struct nlmsghdr *nlh = mnl_nlmsg_put_header(buf);
	struct nlmsgerr *err = mnl_nlmsg_put_extra_header(nlh, sizeof(*err));

	nlh->nlmsg_type = NLMSG_ERROR;
	nlh->nlmsg_flags = NLM_F_CAPPED | NLM_F_ACK_TLVS;
	nlh->nlmsg_seq = request->nlmsg_seq;
	*err = (struct nlmsgerr){ error, *request };
	mnl_attr_put_strz(nlh, NLMSGERR_ATTR_MSG, "Not this one");
	assert_true(write(kernel.fd, nlh, nlh->nlmsg_len) > 0);
}

/* Returns whether it was accepted. */
static bool serve(const struct nlmsghdr *request, bool last_accepted)
{
	_Alignas(struct nlmsghdr) char buf[1024];
	struct gsnl_msg msg, reply;
	struct nlmsghdr *nlh;

	assert_int_equal(request->nlmsg_flags, NLM_F_REQUEST);
	assert_int_equal(wire_decode(&msg, request), 0);
	if ((msg.has.chain && !last_accepted) || msg.teid % 7 == 0) {
		refuse(request,
		       msg.has.chain && !last_accepted ? -ECANCELED : -EEXIST);
		return false;
	}
	kernel.applied++;
	if (msg.cmd != GSN_CMD_PDP_DEL)
		return true;
	reply = gsnl_msg_pdp(msg.cmd, 1, msg.teid);
	gsnl_set(&reply, stats, (struct gsn_pdp_stats){ .up_bytes = msg.teid });
	nlh = wire_encode(buf, FAMILY, &reply);
	nlh->nlmsg_seq = request->nlmsg_seq;
	assert_true(write(kernel.fd, nlh, nlh->nlmsg_len) > 0);
	return true;
}

ssize_t __wrap_send(int fd, const void *data, size_t size, int flags);
ssize_t __wrap_send(int fd, const void *data, size_t size, int flags)
{
	const struct nlmsghdr *nlh = data;
	bool accepted = false;
	int len = size;

	kernel.sends++;
	errno = kernel.send_error;
	if (errno)
		return -1;
	assert_in_range(size, 1, 200 * 1024);
	for (; mnl_nlmsg_ok(nlh, len); nlh = mnl_nlmsg_next(nlh, &len))
		accepted = serve(nlh, accepted);
	assert_int_equal(len, 0);
	return size;
}

ssize_t __wrap_recv(int fd, void *data, size_t size, int flags);
ssize_t __wrap_recv(int fd, void *data, size_t size, int flags)
{
	errno = kernel.recv_error;
	kernel.recv_error = 0;
	return errno ? -1 : read(fd, data, size);
}

static int setup(void **state)
{
	int fds[2];

	assert_int_equal(
		socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK, 0, fds), 0);
	memset(&kernel, 0, sizeof(kernel));
	kernel.fd = fds[1];
	completed = 0;
	nl = calloc(1, sizeof(*nl));
	nl->fd = fds[0];
	nl->family = FAMILY;
	nl->window = 100;
	/* The numbers wrap within each test. */
	nl->seq = UINT32_MAX - 150;
	return gsnl_inbox_init(&nl->replies, nl->window, 1024);
}

static int teardown(void **state)
{
	close(kernel.fd);
	close(nl->fd);
	gsnl_close(nl);
	return 0;
}

static void done(const struct gsnl_result *result, void *arg)
{
	uint32_t teid = (int *)arg - errors;

	assert_true(teid > completed);
	completed = teid;
	errors[teid] = result->error;
	if (result->error == -EEXIST)
		assert_string_equal(result->text, "Not this one");
	if (result->reply)
		assert_int_equal(result->reply->stats.up_bytes, teid);
	assert_int_equal(result->reply != NULL, !result->error && teid % 2);
}

static void queue(uint32_t teid, bool chain, gsnl_done_fn *fn)
{
	struct gsnl_msg msg = gsnl_msg_pdp(
		teid % 2 ? GSN_CMD_PDP_DEL : GSN_CMD_PDP_NEW, 1, teid);

	msg.has.chain = chain;
	assert_int_equal(gsnl_queue(nl, &msg, fn, &errors[teid]), 0);
}

static void each_request_gets_its_own_result(void **state)
{
	for (uint32_t teid = 1; teid <= REQUESTS; teid++)
		queue(teid, false, done);
	assert_int_equal(nl->queue.count, REQUESTS);
	assert_int_equal(kernel.sends, 0);
	assert_int_equal(gsnl_commit(nl), REQUESTS / 7);
	assert_int_equal(kernel.sends, REQUESTS / nl->window);
	for (uint32_t teid = 1; teid <= REQUESTS; teid++)
		assert_int_equal(errors[teid], teid % 7 ? 0 : -EEXIST);
}

static void a_chain_ends_at_the_first_refusal(void **state)
{
	nl->window = 4;
	for (uint32_t teid = 1; teid <= 20; teid++)
		queue(teid, true, done);
	assert_int_equal(gsnl_commit(nl), 14);
	assert_int_equal(kernel.applied, 6);
	assert_int_equal(errors[7], -EEXIST);
	for (uint32_t teid = 8; teid <= 20; teid++)
		assert_int_equal(errors[teid], -ECANCELED);
}

static void ask_and_queue(const struct gsnl_result *result, void *arg)
{
	struct gsnl_msg msg = gsnl_msg_pdp(GSN_CMD_PDP_DEL, 1, 999), reply;

	assert_int_equal(gsnl_request(nl, &msg, &reply), 0);
	assert_int_equal(reply.stats.up_bytes, 999);
	done(result, arg);
	queue(completed + 500, false, done);
}

static void callbacks_may_make_requests(void **state)
{
	for (uint32_t teid = 1; teid <= 300; teid++)
		queue(teid, false, ask_and_queue);
	gsnl_commit(nl);
	assert_int_equal(completed, 800);
	assert_int_equal(nl->queue.count, 0);
}

static void a_failed_send_fails_its_requests(void **state)
{
	kernel.send_error = ENOMEM;
	queue(1, false, done);
	queue(2, false, done);
	assert_int_equal(gsnl_commit(nl), 2);
	assert_int_equal(errors[2], -ENOMEM);
}

static void an_overrun_hides_no_refusal(void **state)
{
	struct gsnl_msg msg = gsnl_msg_pdp(GSN_CMD_PDP_NEW, 1, 14);

	kernel.recv_error = ENOBUFS;
	assert_int_equal(gsnl_request(nl, &msg, NULL), -EEXIST);
	queue(7, false, done);
	assert_int_equal(gsnl_commit(nl), 1);

	/* Silence no longer proves success. */
	kernel.recv_error = ENOBUFS;
	msg.teid = 2;
	assert_int_equal(gsnl_request(nl, &msg, NULL), -ENOBUFS);
}

static void large_requests_take_more_datagrams(void **state)
{
	struct gsnl_msg msg = gsnl_msg_pdp(GSN_CMD_PDP_INJECT, 1, 1);
	static uint8_t packet[65536];

	gsnl_set_data(&msg, packet, packet, sizeof(packet));
	assert_int_equal(gsnl_queue(nl, &msg, NULL, NULL), -EMSGSIZE);
	assert_int_equal(gsnl_request(nl, &msg, NULL), -EMSGSIZE);
	msg.packet.len = 65531;
	for (int i = 0; i < 10; i++)
		assert_int_equal(gsnl_queue(nl, &msg, NULL, NULL), 0);
	/* A single request goes after those that wait. */
	msg.teid = 7;
	assert_int_equal(gsnl_request(nl, &msg, NULL), -EEXIST);
	assert_string_equal(gsnl_error(nl), "Not this one");
	assert_int_equal(kernel.applied, 10);
}

static void every_attribute_fits_and_comes_back(void **state)
{
	struct gsn_filter filter = { .id = 3 };
	struct gsnl_msg msg, back;
	struct nlmsghdr *nlh;

	memset(&msg, 0x5a, sizeof(msg));
	memset(&msg.has, 0xff, sizeof(msg.has));
	msg.echo = false;
	msg.peer_port = 0x1234;
	msg.peer.family = msg.local.family = msg.src.family = AF_INET6;
	gsnl_set_filters(&msg, &filter, 1);
	gsnl_set_data(&msg, record, "abcde", 5);
	gsnl_set_data(&msg, packet, NULL, 0);
	gsnl_set_data(&msg, links, "\1\0\0\0", 4);
	nlh = wire_encode(malloc(wire_size(&msg)), FAMILY, &msg);
	assert_int_equal(wire_decode(&back, nlh), 0);
	assert_int_equal(back.peer_port, 0x1234);
	assert_int_equal(back.threshold, msg.threshold);
	assert_true(ip_addr_equal(&back.src, &msg.src));
	assert_memory_equal(&back.stats, &msg.stats, sizeof(msg.stats));
	assert_memory_equal(back.filters.list, &filter, sizeof(filter));
	assert_int_equal(back.record.len, 5);
	assert_int_equal(back.links.len, 4);
	assert_true(back.has.packet && back.has.keep && back.has.end_marker);

	/* An attribute of a later module is skipped; one of a wrong size is not. */
	nlh = wire_encode(nlh, FAMILY, &(struct gsnl_msg){});
	mnl_attr_put_u8(nlh, GSN_A_MAX + 1, 1);
	assert_int_equal(wire_decode(&back, nlh), 0);
	mnl_attr_put_u8(nlh, GSN_A_TEID, 1);
	assert_int_equal(wire_decode(&back, nlh), -EBADMSG);
	free(nlh);
}

#define with_kernel(test) cmocka_unit_test_setup_teardown(test, setup, teardown)

int main(void)
{
	const struct CMUnitTest tests[] = {
		with_kernel(each_request_gets_its_own_result),
		with_kernel(a_chain_ends_at_the_first_refusal),
		with_kernel(callbacks_may_make_requests),
		with_kernel(a_failed_send_fails_its_requests),
		with_kernel(an_overrun_hides_no_refusal),
		with_kernel(large_requests_take_more_datagrams),
		cmocka_unit_test(every_attribute_fits_and_comes_back),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
