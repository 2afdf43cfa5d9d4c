// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The ports that mobiles must not reach. They are read from the process's own
 * sockets, so that no role or library can open one that is left out.
 */
#include "gateway/plane/link.h"

#include <dirent.h>
#include <stdlib.h>

#include "proto/dhcp.h"

static void add_port(struct rt_ports *ports, uint16_t port)
{
	for (unsigned int i = 0; i < ports->count; i++)
		if (ports->list[i] == port)
			return;
	if (ports->count < GSN_GUARD_PORTS_MAX)
		ports->list[ports->count++] = port;
	else
		log_warn("too many ports to guard; mobiles can reach port %u",
			 port);
}

static int socket_option(int fd, int name)
{
	socklen_t len = sizeof(int);
	int value;

	return getsockopt(fd, SOL_SOCKET, name, &value, &len) ? 0 : value;
}

/* 0 unless @fd is a listening socket, or a datagram socket open to anyone. */
static uint16_t served_port(int fd)
{
	struct sockaddr_storage sa;
	socklen_t len = sizeof(sa);
	struct ip_addr addr;
	uint16_t port;

	if (getsockname(fd, (struct sockaddr *)&sa, &len) ||
	    ip_addr_from_sockaddr(&addr, &port, (struct sockaddr *)&sa))
		return 0;
	if (socket_option(fd, SO_ACCEPTCONN))
		return port;
	/* The kernel guards GTP's itself, and DHCP is meant for mobiles. */
	if (socket_option(fd, SO_TYPE) != SOCK_DGRAM || port == GTP_C_PORT ||
	    port == GTP_V0_PORT || port == DHCP_SERVER_PORT)
		return 0;
	len = sizeof(sa);
	return getpeername(fd, (struct sockaddr *)&sa, &len) ? port : 0;
}

void guard_ports_find(struct rt_ports *ports)
{
	DIR *dir = opendir("/proc/self/fd");
	const struct dirent *entry;
	const unsigned int *given;

	conf_list_for_each(given, &ggsn.conf->guard_ports)
		add_port(ports, *given);
	if (!dir) {
		log_warn(
			"cannot read /proc/self/fd; list the agent's own ports in guard-ports");
		return;
	}
	while ((entry = readdir(dir))) {
		uint16_t port = served_port(strtol(entry->d_name, NULL, 10));

		if (port)
			add_port(ports, port);
	}
	closedir(dir);
}
