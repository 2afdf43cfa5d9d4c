// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Opens the GTP-C sockets of one address, and reads them in batches.
 *
 * A full receive queue drops whatever comes next. So that a flood of requests
 * that lead to new sessions cannot cost an Echo or a Delete, the port has two
 * sockets, and the kernel steers those requests to the second.
 */
#include <errno.h>
#include <linux/filter.h>
#include <linux/sock_diag.h>
#include <stdlib.h>
#include <string.h>

#include "core/base/listener.h"
#include "core/base/log.h"
#include "core/base/random.h"
#include "core/gtpc/internal.h"

#define GTPC_RX_LEN 4096
#define GTPC_SINGLE_READS 7
#define GTPC_SOCKET_BUFFER (2 << 20)

static LLIST_HEAD(sockets);

static struct {
	struct mmsghdr headers[GTPC_BATCH];
	struct iovec iov[GTPC_BATCH];
	struct sockaddr_in6 from[GTPC_BATCH];
	uint8_t data[GTPC_BATCH][GTPC_RX_LEN];
} rx;

static struct gtpc_socket *gtpc_socket_find(const struct ip_addr *addr)
{
	struct gtpc_socket *socket;

	llist_for_each_entry(socket, &sockets, entry)
		if (ip_addr_equal(&socket->addr, addr))
			return socket;
	return NULL;
}

void gtpc_inject(const struct ip_addr *from, uint16_t port,
		 const struct ip_addr *to, const uint8_t *data, size_t len)
{
	const struct gtpc_datagram in = { gtpc_socket_find(to), *from, port,
					  data, len };

	if (in.socket)
		gtpc_receive(&in, false);
}

static bool gtpc_meminfo(int fd, uint32_t info[SK_MEMINFO_VARS])
{
	socklen_t len = SK_MEMINFO_VARS * sizeof(*info);

	return fd >= 0 && !getsockopt(fd, SOL_SOCKET, SO_MEMINFO, info, &len);
}

uint64_t gtpc_socket_overruns(const struct gtpc_socket *socket)
{
	uint32_t info[SK_MEMINFO_VARS];
	uint64_t drops = 0;

	for (unsigned int i = 0; i < GTPC_LANES; i++)
		if (gtpc_meminfo(socket->lanes[i].fd, info))
			drops += info[SK_MEMINFO_DROPS];
	return drops;
}

/*
 * recvmmsg() costs twice what recvfrom() does if only one datagram waits. So after
 * it has found just one, the next few reads take one each.
 */
static int gtpc_lane_receive(int fd)
{
	struct msghdr *first = &rx.headers[0].msg_hdr;
	static unsigned int singles;
	int ret;

	if (!singles) {
		ret = recvmmsg(fd, rx.headers, GTPC_BATCH, 0, NULL);
		singles = ret == 1 ? GTPC_SINGLE_READS : 0;
		return ret;
	}
	singles--;
	ret = recvfrom(fd, rx.data[0], GTPC_RX_LEN, 0,
		       (struct sockaddr *)first->msg_name, &first->msg_namelen);
	rx.headers[0].msg_len = ret;
	return ret >= 0;
}

/* Returns whether the batch was full. */
static bool gtpc_lane_read(const struct loop_fd *lane, bool shed)
{
	int count = gtpc_lane_receive(lane->fd);
	struct gtpc_datagram in = { .socket = lane->data };

	for (int i = 0; i < count; i++) {
		rx.headers[i].msg_hdr.msg_namelen = sizeof(rx.from[i]);
		in.data = rx.data[i];
		in.len = rx.headers[i].msg_len;
		if (!ip_addr_from_sockaddr(&in.from, &in.port,
					   (struct sockaddr *)&rx.from[i]))
			gtpc_receive(&in, shed);
	}
	return count == GTPC_BATCH;
}

static void gtpc_lane_ready(struct loop_fd *lane, uint32_t what)
{
	const struct gtpc_socket *socket = lane->data;
	uint32_t info[SK_MEMINFO_VARS];

	/*
	 * If the queue of new sessions is over half full, one batch is rejected
	 * for each that is served. Those senders can then try another gateway at
	 * once.
	 */
	if (gtpc_lane_read(lane, false) &&
	    lane == &socket->lanes[GTPC_LANE_NEW] &&
	    gtpc_meminfo(lane->fd, info) &&
	    info[SK_MEMINFO_RMEM_ALLOC] > info[SK_MEMINFO_RCVBUF] / 2)
		gtpc_lane_read(lane, true);
}

/* Tells a GTPv0 node, on GTPv0's own port, that its version is not supported. */
static void gtpc_v0_ready(struct loop_fd *lane, uint32_t what)
{
	struct gtpc_datagram in = { .socket = lane->data, .data = rx.data[0] };
	struct sockaddr_storage from;
	socklen_t from_len = sizeof(from);
	ssize_t len = recvfrom(lane->fd, rx.data[0], GTPC_RX_LEN, 0,
			       (struct sockaddr *)&from, &from_len);
	struct gtp_msg msg;
	uint8_t answer[GTP_HEADER_LEN];

	if (len < GTP_HEADER_LEN || in.data[0] >> 5 ||
	    ip_addr_from_sockaddr(&in.from, &in.port, (struct sockaddr *)&from))
		return;
	in.len = len;
	if (!gtpc_wrong_version(&in, &msg))
		return;
	len = gtp_encode(&msg, answer, sizeof(answer));
	if (len > 0)
		sendto(lane->fd, answer, len, 0, (struct sockaddr *)&from,
		       from_len);
}

static int gtpc_lane_open(struct gtpc_socket *owner, enum gtpc_lane index)
{
	bool v0 = index == GTPC_LANE_V0;
	struct loop_fd *lane = &owner->lanes[index];

	return listener_udp_open(lane, &owner->addr,
				 v0 ? GTP_V0_PORT : GTP_C_PORT,
				 v0 ? 0 : GTPC_SOCKET_BUFFER,
				 index == GTPC_LANE_NEW,
				 v0 ? gtpc_v0_ready : gtpc_lane_ready, owner);
}

/*
 * Opens the second socket. The first was bound without SO_REUSEPORT, so that a
 * port in use is an error. The filter reads the UDP payload, and returns the
 * lane.
 */
static void gtpc_socket_steer(struct gtpc_socket *socket)
{
	static struct sock_filter code[] = {
		BPF_STMT(BPF_LD | BPF_B | BPF_ABS, 1), /* the type */
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, GTP_NOTIFY_REQ, 5, 0),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, GTP_ROUTEING_REQ, 4, 0),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, GTP_FAILURE_REQ, 3, 0),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, GTP_CREATE_REQ, 0, 3),
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, 4), /* the TEID */
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, 0, 0, 1),
		BPF_STMT(BPF_RET | BPF_K, GTPC_LANE_NEW),
		BPF_STMT(BPF_RET | BPF_K, GTPC_LANE_MAIN),
	};
	const struct sock_fprog program = { sizeof(code) / sizeof(*code),
					    code };
	int fd = socket->lanes[GTPC_LANE_MAIN].fd;
	const int on = 1;

	if (!setsockopt(fd, SOL_SOCKET, SO_REUSEPORT, &on, sizeof(on)) &&
	    !gtpc_lane_open(socket, GTPC_LANE_NEW) &&
	    !setsockopt(fd, SOL_SOCKET, SO_ATTACH_REUSEPORT_CBPF, &program,
			sizeof(program)))
		return;
	log_warn(
		"cannot give requests for new sessions a queue of their own: %m");
	loop_close_fd(&socket->lanes[GTPC_LANE_NEW]);
}

static void gtpc_rx_init(void)
{
	for (unsigned int i = 0; i < GTPC_BATCH; i++) {
		rx.iov[i] = (struct iovec){ rx.data[i], GTPC_RX_LEN };
		rx.headers[i].msg_hdr = (struct msghdr){
			.msg_name = &rx.from[i],
			.msg_namelen = sizeof(rx.from[i]),
			.msg_iov = &rx.iov[i],
			.msg_iovlen = 1,
		};
	}
}

static struct gtpc_socket *gtpc_socket_new(const struct ip_addr *addr,
					   enum gtp_node node,
					   struct fault *fault)
{
	struct gtpc_socket *socket = calloc(1, sizeof(*socket));
	char text[IP_STRLEN];
	int err = -ENOMEM;

	if (socket) {
		socket->addr = *addr;
		for (unsigned int i = 0; i < GTPC_LANES; i++)
			socket->lanes[i].fd = -1;
		err = gtpc_wire ? 0 : gtpc_lane_open(socket, GTPC_LANE_MAIN);
	}
	if (!socket || err) {
		fault_set(fault, "cannot listen on %s, UDP port %d: %s%s",
			  ip_addr_format(addr, text), GTP_C_PORT,
			  strerror(-err), listener_bind_remedy(-err));
		free(socket);
		return NULL;
	}
	if (!gtpc_wire)
		gtpc_socket_steer(socket);
	/* GTPv0's port is optional, so a failure to open it is ignored. */
	if (!gtpc_wire && node == GTP_AT_GGSN)
		gtpc_lane_open(socket, GTPC_LANE_V0);
	/* Start at random: peers still remember the last agent's numbers. */
	socket->next_seq = random_u32();
	gtpc_queue_init(socket);
	gtpc_rx_init();
	llist_add_tail(&socket->entry, &sockets);
	return socket;
}

static struct gtpc **gtpc_socket_seat(struct gtpc_socket *socket,
				      const struct gtpc *gtpc)
{
	return gtpc->ops->node == GTP_AT_HLR ? &socket->hlr : &socket->gsn;
}

struct gtpc_socket *gtpc_socket_get(struct gtpc *gtpc,
				    const struct ip_addr *addr,
				    struct fault *fault)
{
	struct gtpc_socket *socket =
		gtpc_socket_find(addr) ?:
			gtpc_socket_new(addr, gtpc->ops->node, fault);
	struct gtpc **seat;
	char text[IP_STRLEN];

	if (!socket)
		return NULL;
	seat = gtpc_socket_seat(socket, gtpc);
	if (*seat) {
		fault_set(
			fault,
			"[%s] already listens on %s; give each role its own address",
			(*seat)->ops->name, ip_addr_format(addr, text));
		return NULL;
	}
	*seat = gtpc;
	return socket;
}

void gtpc_socket_put(struct gtpc_socket *socket, struct gtpc *gtpc)
{
	gtpc_queue_flush(socket);
	*gtpc_socket_seat(socket, gtpc) = NULL;
	if (gtpc_socket_owner(socket))
		return;
	for (unsigned int i = 0; i < GTPC_LANES; i++)
		loop_close_fd(&socket->lanes[i]);
	loop_cancel(&socket->flush);
	llist_del(&socket->entry);
	free(socket);
}
