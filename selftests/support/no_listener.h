/* SPDX-License-Identifier: GPL-2.0-or-later */
/* For a test with the register: it takes no port of the host. */
#ifndef SUPPORT_NO_LISTENER_H
#define SUPPORT_NO_LISTENER_H

#include "core/base/listener.h"

typeof(listener_tcp_socket) __wrap_listener_tcp_socket;

int __wrap_listener_tcp_socket(const struct ip_addr *addr, uint16_t port,
			       struct fault *fault)
{
	return socket(AF_UNIX, SOCK_DGRAM, 0);
}

#endif
