// SPDX-License-Identifier: GPL-2.0-or-later
/* Where the control socket is, and who may connect to it. */
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "core/base/listener.h"
#include "core/base/log.h"
#include "core/base/state.h"
#include "core/control/ctl.h"
#include "proto/util.h"

#define CTL_RUN_DIR "/run/gsn"

static struct listener listener;
static struct sockaddr_un address;
static char published[2][sizeof(address.sun_path)];

static void ctl_accepted(int fd, const struct sockaddr *from)
{
	struct ucred cred;
	socklen_t len = sizeof(cred);

	if (getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &cred, &len) ||
	    (cred.uid && cred.uid != geteuid()))
		ctl_refuse(
			fd,
			"only root and the agent's own user may use the control socket");
	else
		ctl_adopt(fd);
}

/* False only if it is certain that no program listens at @path. */
static bool ctl_is_live(const char *path)
{
	int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	struct sockaddr_un sun = { .sun_family = AF_UNIX };
	bool live;

	if (fd < 0)
		return true;
	snprintf(sun.sun_path, sizeof(sun.sun_path), "%s", path);
	live = !connect(fd, (struct sockaddr *)&sun, sizeof(sun)) ||
	       (errno != ECONNREFUSED && errno != ENOENT);
	close(fd);
	return live;
}

static int ctl_clear_path(const char *path, struct fault *fault)
{
	char folder[sizeof(address.sun_path)], *slash;
	struct stat st;

	if (lstat(path, &st)) {
		snprintf(folder, sizeof(folder), "%s", path);
		slash = strrchr(folder, '/');
		*(slash ?: folder) = '\0';
		return state_mkdir(folder, fault);
	}
	if (!S_ISSOCK(st.st_mode))
		return fault_set(
			fault,
			"%s is there and is no socket; remove it, or set another control-socket in [agent]",
			path);
	if (ctl_is_live(path))
		return fault_set(
			fault,
			"another program listens on %s; stop it, or set another control-socket in [agent]",
			path);
	unlink(path);
	return 0;
}

int ctl_open(const char *path, struct fault *fault)
{
	mode_t mask;
	int fd, err;

	if (strlen(path) >= sizeof(address.sun_path))
		return fault_set(fault, "the path %s is too long for a socket",
				 path);
	if (ctl_clear_path(path, fault))
		return -1;
	address.sun_family = AF_UNIX;
	snprintf(address.sun_path, sizeof(address.sun_path), "%s", path);
	fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	if (fd < 0)
		return fault_set(fault, "cannot make the control socket: %m");
	mask = umask(0177);
	err = bind(fd, (struct sockaddr *)&address, sizeof(address));
	umask(mask);
	if (err || listen(fd, SOMAXCONN)) {
		fault_set(
			fault,
			"cannot listen on %s: %m; set another control-socket in [agent]",
			path);
		close(fd);
		return -1;
	}
	return listener_open(&listener, fd, ctl_accepted, fault);
}

/* Makes the symbolic link, unless a running agent has it. A stale one goes. */
static int ctl_link(const char *name, const char *target)
{
	char old[PATH_MAX];
	struct stat st;

	if (!lstat(name, &st) && !S_ISLNK(st.st_mode)) {
		errno = EEXIST;
		return -1;
	}
	if (realpath(name, old) && !strcmp(old, target))
		return 0;
	if (!mkdir(CTL_RUN_DIR, 0755))
		chmod(CTL_RUN_DIR, 0755);
	if (ctl_is_live(name)) {
		errno = EADDRINUSE;
		return -1;
	}
	unlink(name);
	return symlink(target, name);
}

static void ctl_publish_at(const char *name, char *kept)
{
	char target[PATH_MAX];

	if (!realpath(address.sun_path, target))
		return;
	errno = ENAMETOOLONG;
	if (strlen(name) >= sizeof(*published) || ctl_link(name, target))
		log_info(
			"cannot link %s (%m); reach this agent with \"gsn -S %s\"",
			name, target);
	else
		memcpy(kept, name, strlen(name) + 1);
}

void ctl_publish(const char *also)
{
	char name[sizeof(*published)];
	struct stat net;

	if (!stat("/proc/self/ns/net", &net)) {
		snprintf(name, sizeof(name), CTL_RUN_DIR "/net-%ju.sock",
			 (uintmax_t)net.st_ino);
		ctl_publish_at(name, published[0]);
	}
	if (also)
		ctl_publish_at(also, published[1]);
}

void ctl_close(void)
{
	ctl_drop_clients();
	for (size_t i = 0; i < ARRAY_SIZE(published); i++)
		if (*published[i])
			unlink(published[i]);
	memset(published, 0, sizeof(published));
	if (listener.accepted)
		unlink(address.sun_path);
	listener_close(&listener);
}
