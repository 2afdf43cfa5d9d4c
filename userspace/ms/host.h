/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The network namespace in which programs use a mobile's addresses. */
#ifndef GSN_MS_HOST_H
#define GSN_MS_HOST_H

#include "ms/ms.h"

/*
 * NULL is the agent's own namespace. A named one is made if it is absent, and
 * then deleted with its last mobile.
 */
struct ms_host *ms_host_get(const char *netns, struct fault *fault);
void ms_host_put(struct ms_host *host);
/* Treats the namespace as one that was made here. */
void ms_host_adopt(struct ms_host *host);
const char *ms_host_netns(const struct ms_host *host);

/* Sets the MTU of a link of the namespace, and brings it up. */
int ms_host_raise(struct ms_host *host, int ifindex, unsigned int mtu,
		  struct fault *fault);

/* Puts the session's present addresses on its mobile's link. Logs a failure. */
int ms_host_install(struct ms_session *session);
void ms_host_remove(struct ms_session *session);

#endif
