// SPDX-License-Identifier: GPL-2.0-or-later
/* Enters, makes and deletes named network namespaces, as iproute2 does. */
#include "netlink/netns.h"

#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <unistd.h>

#define NETNS_DIR "/run/netns"
#define NETNS_SELF "/proc/thread-self/ns/net"

static int netns_path(char path[PATH_MAX], const char *name)
{
	if (!*name || strchr(name, '/') || !strcmp(name, ".") ||
	    !strcmp(name, ".."))
		return -EINVAL;
	if (strlen(name) > NAME_MAX)
		return -ENAMETOOLONG;
	snprintf(path, PATH_MAX, NETNS_DIR "/%s", name);
	return 0;
}

int netns_open(const char *netns)
{
	char path[PATH_MAX];
	int fd;

	if (!strchr(netns, '/')) {
		int err = netns_path(path, netns);

		if (err)
			return err;
		netns = path;
	}
	fd = open(netns, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
	return fd < 0 ? -errno : fd;
}

int netns_enter(const char *netns, int *home)
{
	int fd, err = 0;

	*home = -1;
	if (!netns)
		return 0;
	fd = netns_open(netns);
	if (fd < 0)
		return fd;
	*home = open(NETNS_SELF, O_RDONLY | O_CLOEXEC);
	if (*home < 0) {
		err = -errno;
	} else if (setns(fd, CLONE_NEWNET)) {
		err = -errno;
		close(*home);
		*home = -1;
	}
	close(fd);
	return err;
}

void netns_leave(int home)
{
	int saved = errno;

	if (home < 0)
		return;
	if (setns(home, CLONE_NEWNET))
		err(2, "cannot return to the first network namespace");
	close(home);
	errno = saved;
}

/* Makes the folder a shared mount, so other mount namespaces see changes. */
static int share_folder(void)
{
	if (mkdir(NETNS_DIR, 0755) && errno != EEXIST)
		return -errno;
	if (!mount("", NETNS_DIR, "none", MS_SHARED | MS_REC, NULL))
		return 0;
	if (errno != EINVAL ||
	    mount(NETNS_DIR, NETNS_DIR, "none", MS_BIND | MS_REC, NULL) ||
	    mount("", NETNS_DIR, "none", MS_SHARED | MS_REC, NULL))
		return -errno;
	return 0;
}

static int bind_new_netns(const char *path)
{
	int home = open(NETNS_SELF, O_RDONLY | O_CLOEXEC);
	int err = 0;

	if (home < 0)
		return -errno;
	if (unshare(CLONE_NEWNET) ||
	    mount(NETNS_SELF, path, "none", MS_BIND, NULL))
		err = -errno;
	netns_leave(home);
	return err;
}

int netns_add(const char *name)
{
	char path[PATH_MAX];
	int fd, err;

	err = netns_path(path, name);
	if (!err)
		err = share_folder();
	if (err)
		return err;
	fd = open(path, O_RDONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0);
	if (fd < 0)
		return -errno;
	close(fd);
	err = bind_new_netns(path);
	if (err)
		unlink(path);
	return err;
}

int netns_del(const char *name)
{
	char path[PATH_MAX];
	int err = netns_path(path, name);

	if (err)
		return err;
	umount2(path, MNT_DETACH);
	return unlink(path) ? -errno : 0;
}

int netns_sysctl(const char *family, const char *dev, const char *name)
{
	char path[PATH_MAX], text[16];
	int value = -1;
	FILE *file;

	snprintf(path, sizeof(path), "/proc/sys/net/%s/conf/%s/%s", family, dev,
		 name);
	file = fopen(path, "re");
	if (!file)
		return -1;
	if (fgets(text, sizeof(text), file))
		value = strtol(text, NULL, 10);
	fclose(file);
	return value;
}
