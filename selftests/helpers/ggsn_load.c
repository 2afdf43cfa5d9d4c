// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * An SGSN that only signals, as fast as the GGSN answers.
 *
 *   ggsn_load LOCAL GGSN pairs COUNT WINDOW   create and delete COUNT sessions
 *   ggsn_load LOCAL GGSN fill COUNT WINDOW    create them and leave them
 *   ggsn_load LOCAL GGSN echo                 send Echo until SIGTERM
 *   ggsn_load LOCAL GGSN restart              report another restart counter
 *
 * The first two print the nanoseconds for a session that this program did not
 * use itself: on one busy CPU, all that the GGSN cost, the kernel's background
 * work included. "echo" prints the longest wait for an answer, in microseconds.
 */
#include <err.h>
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "proto/gtp.h"
#include "proto/pco.h"

#define WINDOW_MAX 256
#define PATIENCE_S 60
#define ECHO_PERIOD_US 20000
#define RECOVERY 1

static struct ip_addr local;
static int fd;
static uint16_t seq;
static volatile sig_atomic_t stopped;

static uint64_t now_ns(clockid_t clock)
{
	struct timespec ts;

	clock_gettime(clock, &ts);
	return ts.tv_sec * UINT64_C(1000000000) + ts.tv_nsec;
}

static struct {
	uint8_t data[WINDOW_MAX][GTP_MAX_LEN];
	struct iovec iov[WINDOW_MAX];
	struct mmsghdr headers[WINDOW_MAX];
	unsigned int count;
} in, out;

static void queue(const struct gtp_msg *msg)
{
	int len = gtp_encode(msg, out.data[out.count], GTP_MAX_LEN);

	if (len < 0)
		errx(1, "cannot code a %s", gtp_type_name(msg->type));
	out.iov[out.count++].iov_len = len;
}

static void flush(void)
{
	if (out.count &&
	    sendmmsg(fd, out.headers, out.count, 0) != (int)out.count)
		err(1, "cannot send");
	out.count = 0;
}

static void open_socket(const struct ip_addr *ggsn, uint16_t port)
{
	struct timeval patience = { .tv_sec = PATIENCE_S };
	struct sockaddr_storage here, there;
	socklen_t len = ip_addr_to_sockaddr(&local, port, &here);

	ip_addr_to_sockaddr(ggsn, GTP_C_PORT, &there);
	fd = socket(local.family, SOCK_DGRAM, 0);
	if (fd < 0 || bind(fd, (struct sockaddr *)&here, len) ||
	    connect(fd, (struct sockaddr *)&there, len) ||
	    setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &patience,
		       sizeof(patience)))
		err(1, "cannot open a socket");
	for (int i = 0; i < WINDOW_MAX; i++) {
		in.iov[i] = (struct iovec){ in.data[i], GTP_MAX_LEN };
		out.iov[i].iov_base = out.data[i];
		in.headers[i].msg_hdr = (struct msghdr){ .msg_iov = &in.iov[i],
							 .msg_iovlen = 1 };
		out.headers[i].msg_hdr =
			(struct msghdr){ .msg_iov = &out.iov[i],
					 .msg_iovlen = 1 };
	}
}

/* As a modem asks: Release 99 QoS, and DNS servers by PCO. */
static void queue_create(uint64_t imsi, uint32_t teid)
{
	static uint8_t pco[PCO_MAX_LEN];
	static struct gtp_msg msg;

	if (!msg.present) {
		struct pco_request request = { .type = PDP_TYPE_IPV4 };

		gtp_init(&msg, GTP_CREATE_REQ, 0, 0);
		gtp_set(&msg, recovery, RECOVERY);
		gtp_set(&msg, selection_mode, GTP_SELECTION_VERIFIED);
		gtp_set(&msg, nsapi, 5);
		gtp_set(&msg, charging_chars, 0x0800);
		gtp_set(&msg, eua, (struct pdp_addr){ .type = PDP_TYPE_IPV4 });
		gtp_set_apn(&msg, "internet");
		gtp_set(&msg, pco,
			(struct octets){ pco,
					 pco_request_encode(&request, pco) });
		gtp_set(&msg, addr_control, local);
		gtp_set(&msg, addr_data, local);
		msisdn_parse(&msg.msisdn, "15550100");
		gtp_mark(&msg, msisdn);
		qos_default(&msg.qos);
		msg.qos.len = QOS_LEN_R99;
		gtp_mark(&msg, qos);
	}
	msg.seq = ++seq;
	gtp_set(&msg, imsi, imsi);
	gtp_set(&msg, teid_data, teid);
	gtp_set(&msg, teid_control, teid);
	queue(&msg);
}

static void queue_delete(uint32_t teid)
{
	struct gtp_msg msg;

	gtp_init(&msg, GTP_DELETE_REQ, teid, ++seq);
	gtp_set(&msg, teardown, true);
	gtp_set(&msg, nsapi, 5);
	queue(&msg);
}

static void queue_echo(uint8_t type, uint16_t number)
{
	struct gtp_msg msg;

	gtp_init(&msg, type, 0, number);
	if (type == GTP_ECHO_RSP)
		gtp_set(&msg, recovery, RECOVERY);
	queue(&msg);
}

/* Returns whether it ends a session's part in the run. */
static bool take_answer(int i, bool pairs)
{
	struct gtp_msg msg;

	if (gtp_decode(&msg, in.data[i], in.headers[i].msg_len, GTP_AT_SGSN))
		errx(1, "the GGSN sent a faulty message");
	if (msg.type == GTP_ECHO_REQ) {
		queue_echo(GTP_ECHO_RSP, msg.seq);
		return false;
	}
	if (msg.cause != GTP_CAUSE_ACCEPTED)
		errx(1, "%s: %s", gtp_type_name(msg.type),
		     gtp_cause_name(msg.cause));
	if (msg.type == GTP_DELETE_RSP || !pairs)
		return true;
	queue_delete(msg.teid_control);
	return false;
}

static void load(bool pairs, unsigned long count, unsigned long window)
{
	uint64_t wall = now_ns(CLOCK_MONOTONIC);
	uint64_t own = now_ns(CLOCK_PROCESS_CPUTIME_ID), imsi;
	uint32_t teid = pairs ? 0x80000000 : 0;
	unsigned long begun = 0, ended = 0;

	imsi_parse(&imsi, pairs ? "001019000000000" : "001010000000000");
	while (ended < count) {
		int got;

		for (; begun < count && begun - ended < window; begun++) {
			digits_add(&imsi, 1);
			queue_create(imsi, ++teid);
		}
		flush();
		got = recvmmsg(fd, in.headers, window, MSG_WAITFORONE, NULL);
		if (got < 0)
			err(1, "no answer after %lu sessions", ended);
		for (int i = 0; i < got; i++)
			ended += take_answer(i, pairs);
	}
	wall = now_ns(CLOCK_MONOTONIC) - wall;
	own = now_ns(CLOCK_PROCESS_CPUTIME_ID) - own;
	printf("%lu\n", (unsigned long)((wall - own) / count));
}

static void stop(int number)
{
	stopped = true;
}

/* While no agent has the port there is nothing to time. */
static void echo(void)
{
	uint64_t worst = 0;

	signal(SIGTERM, stop);
	alarm(3600);
	while (!stopped) {
		uint64_t sent = now_ns(CLOCK_MONOTONIC), waited;
		ssize_t len;

		queue_echo(GTP_ECHO_REQ, ++seq);
		flush();
		do
			len = recv(fd, in.data[0], GTP_MAX_LEN, 0);
		while (len < 0 && errno == EINTR);
		if (len < 0 && errno != ECONNREFUSED)
			err(1, "no answer to Echo");
		waited = now_ns(CLOCK_MONOTONIC) - sent;
		if (len > 0 && waited > worst)
			worst = waited;
		usleep(ECHO_PERIOD_US);
	}
	printf("%lu\n", (unsigned long)(worst / 1000));
}

/* By an activation that cannot succeed, so that nothing else changes. */
static void restart(void)
{
	struct gtp_msg msg;

	queue_create(0, 1);
	gtp_decode(&msg, out.data[0], out.iov[0].iov_len, GTP_AT_GGSN);
	out.count = 0;
	imsi_parse(&msg.imsi, "001018000000000");
	gtp_mark(&msg, imsi);
	gtp_unset(&msg, pco);
	gtp_set(&msg, recovery, RECOVERY + 1);
	gtp_set(&msg, eua, (struct pdp_addr){ .type = PDP_TYPE_PPP });
	queue(&msg);
	flush();
	if (recv(fd, in.data[0], GTP_MAX_LEN, 0) < 0)
		err(1, "no answer");
}

int main(int argc, char **argv)
{
	unsigned long count = argc == 6 ? strtoul(argv[4], NULL, 10) : 0;
	unsigned long window = argc == 6 ? strtoul(argv[5], NULL, 10) : 0;
	const char *mode = argc > 3 ? argv[3] : "";
	bool pairs = !strcmp(mode, "pairs");
	struct ip_addr ggsn;

	if (argc < 4 || ip_addr_parse(&local, argv[1]) ||
	    ip_addr_parse(&ggsn, argv[2]))
		errx(2,
		     "usage: ggsn_load LOCAL GGSN pairs|fill COUNT WINDOW, or echo, or restart");
	/* From the same port, a second run would be taken for retransmissions. */
	open_socket(&ggsn, strcmp(mode, "fill") ? 0 : GTP_C_PORT);
	if (!strcmp(mode, "echo"))
		echo();
	else if (!strcmp(mode, "restart"))
		restart();
	else if ((pairs || !strcmp(mode, "fill")) && count && window &&
		 window <= WINDOW_MAX)
		load(pairs, count, window);
	else
		errx(2, "give pairs or fill, a count, and a window of 1 to %d",
		     WINDOW_MAX);
	return 0;
}
