/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Sockets that wait for peers in the event loop. */
#ifndef GSN_CORE_BASE_LISTENER_H
#define GSN_CORE_BASE_LISTENER_H

#include "core/base/fault.h"
#include "core/base/loop.h"
#include "proto/addr.h"

/* A zeroed one is closed. */
struct listener {
	struct loop_fd lfd;
	struct osmo_timer_list pause;
	/* Takes over @fd, which does not block. */
	void (*accepted)(int fd, const struct sockaddr *from);
};

/* Returns a listening TCP socket, or -1. */
int listener_tcp_socket(const struct ip_addr *addr, uint16_t port,
			struct fault *fault);
/* Takes over @fd. */
int listener_open(struct listener *listener, int fd,
		  void (*accepted)(int fd, const struct sockaddr *from),
		  struct fault *fault);
void listener_close(struct listener *listener);
/*
 * Opens, binds and watches a UDP socket with @buffer octets of queue each way (0:
 * the default). A @shared one joins the port of another. Returns 0 or -errno.
 */
int listener_udp_open(struct loop_fd *lfd, const struct ip_addr *addr,
		      uint16_t port, int buffer, bool shared,
		      loop_ready_fn *ready, void *data);
/* What an operator can do about this errno of bind(). */
const char *listener_bind_remedy(int err);

#endif
