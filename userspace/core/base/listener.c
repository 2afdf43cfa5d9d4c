// SPDX-License-Identifier: GPL-2.0-or-later
/* Opens TCP and UDP sockets. osmo_sock_init() lacks the options that we need. */
#include "core/base/listener.h"

#include <errno.h>
#include <unistd.h>

#include "core/base/log.h"

#define LISTENER_PAUSE_MS 500

const char *listener_bind_remedy(int err)
{
	switch (err) {
	case EADDRINUSE:
		return "; stop the program that has the port (\"ss -lntup\" names it), or choose another address";
	case EADDRNOTAVAIL:
		return "; give an address of this host (\"ip address\" lists them), or add this one";
	case EAFNOSUPPORT:
		return "; IPv6 is disabled on this host, so give an IPv4 address";
	case EACCES:
		return "; choose a port above 1023";
	default:
		return "";
	}
}

int listener_tcp_socket(const struct ip_addr *addr, uint16_t port,
			struct fault *fault)
{
	int fd = socket(addr->family,
			SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	struct sockaddr_storage sa;
	socklen_t len = ip_addr_to_sockaddr(addr, port, &sa);
	char text[IP_STRLEN];
	const int on = 1;

	ip_addr_format(addr, text);
	if (fd >= 0 &&
	    !setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on)) &&
	    (addr->family != AF_INET6 ||
	     !setsockopt(fd, IPPROTO_IPV6, IPV6_V6ONLY, &on, sizeof(on))) &&
	    !bind(fd, (struct sockaddr *)&sa, len) && !listen(fd, SOMAXCONN))
		return fd;
	fault_set(fault, "cannot listen on %s, TCP port %u: %m%s", text, port,
		  listener_bind_remedy(errno));
	if (fd >= 0)
		close(fd);
	return -1;
}

static int set_option(int fd, int level, int name, int value)
{
	return setsockopt(fd, level, name, &value, sizeof(value));
}

int listener_udp_open(struct loop_fd *lfd, const struct ip_addr *addr,
		      uint16_t port, int buffer, bool shared,
		      loop_ready_fn *ready, void *data)
{
	int fd = socket(addr->family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC,
			0);
	struct sockaddr_storage sa;
	socklen_t len = ip_addr_to_sockaddr(addr, port, &sa);
	int err;

	if (fd < 0)
		return -errno;
	if (buffer && set_option(fd, SOL_SOCKET, SO_RCVBUFFORCE, buffer))
		set_option(fd, SOL_SOCKET, SO_RCVBUF, buffer);
	if (buffer && set_option(fd, SOL_SOCKET, SO_SNDBUFFORCE, buffer))
		set_option(fd, SOL_SOCKET, SO_SNDBUF, buffer);
	if (shared)
		set_option(fd, SOL_SOCKET, SO_REUSEPORT, 1);
	/*
	 * Let routers fragment. If a rule chooses the route by port, Linux
	 * learns no path MTU for it, and a long message with DF would be lost
	 * each time.
	 */
	if (addr->family == AF_INET)
		set_option(fd, IPPROTO_IP, IP_MTU_DISCOVER, IP_PMTUDISC_OMIT);
	if (!bind(fd, (struct sockaddr *)&sa, len) &&
	    !loop_watch(lfd, fd, ready, data))
		return 0;
	err = -errno;
	close(fd);
	return err;
}

static void listener_resume(void *data)
{
	loop_want(data, EPOLLIN);
}

static void listener_ready(struct loop_fd *lfd, uint32_t what)
{
	struct listener *listener = lfd->data;
	struct sockaddr_storage from;
	socklen_t len = sizeof(from);
	int fd = accept4(lfd->fd, (struct sockaddr *)&from, &len,
			 SOCK_NONBLOCK | SOCK_CLOEXEC);

	if (fd >= 0) {
		listener->accepted(fd, (struct sockaddr *)&from);
	} else if (errno != EAGAIN && errno != ECONNABORTED) {
		/* Without a free descriptor, the socket stays ready: pause. */
		log_limited(LOG_WARNING, "cannot accept a connection: %m");
		loop_want(lfd, 0);
		loop_timer_ms(&listener->pause, LISTENER_PAUSE_MS);
	}
}

int listener_open(struct listener *listener, int fd,
		  void (*accepted)(int fd, const struct sockaddr *from),
		  struct fault *fault)
{
	osmo_timer_setup(&listener->pause, listener_resume, &listener->lfd);
	if (loop_watch(&listener->lfd, fd, listener_ready, listener)) {
		fault_set(fault, "cannot watch a socket: %m");
		close(fd);
		return -1;
	}
	listener->accepted = accepted;
	return 0;
}

void listener_close(struct listener *listener)
{
	if (!listener->accepted)
		return;
	osmo_timer_del(&listener->pause);
	loop_close_fd(&listener->lfd);
	listener->accepted = NULL;
}
