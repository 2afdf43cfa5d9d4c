/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Visits to other network namespaces. A socket stays where it was opened. */
#ifndef GSN_NETLINK_NETNS_H
#define GSN_NETLINK_NETNS_H

/* @netns is a name that "ip netns" knows, or a path. A descriptor or -errno. */
int netns_open(const char *netns);
/* Sets *@home for netns_leave(). A NULL @netns does nothing. 0 or -errno. */
int netns_enter(const char *netns, int *home);
/* Keeps errno. Exits on failure, lest we go on in the wrong namespace. */
void netns_leave(int home);

/* As "ip netns add" and "ip netns del". 0 or -errno, such as -EEXIST. */
int netns_add(const char *name);
int netns_del(const char *name);

/* The number in /proc/sys/net/@family/conf/@dev/@name, or -1. */
int netns_sysctl(const char *family, const char *dev, const char *name);

#endif
