/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A listening stream socket in the event loop. */
#ifndef GSN_CORE_LISTENER_H
#define GSN_CORE_LISTENER_H

#include "core/conf.h"
#include "core/loop.h"

/* A zeroed one is closed. */
struct listener {
	struct osmo_fd ofd;
	struct osmo_timer_list pause;
	/* Takes over @fd, which does not block. */
	void (*accepted)(int fd, const struct sockaddr *from);
};

/* Returns a listening TCP socket, or -1. */
int listener_tcp_socket(const struct conf_hostport *where, struct fault *fault);
/* Takes over @fd. */
int listener_open(struct listener *listener, int fd,
		  void (*accepted)(int fd, const struct sockaddr *from),
		  struct fault *fault);
void listener_close(struct listener *listener);
/* What an operator can do about this errno of bind(). */
const char *listener_bind_remedy(int err);

#endif
