// SPDX-License-Identifier: GPL-2.0-or-later
/* Who holds the GTP ports, as /proc tells it. */
#include <dirent.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/doctor/doctor.h"
#include "proto/gtp.h"

/* Columns of /proc/net/udp. */
#define COLUMN_LOCAL 1
#define COLUMN_INODE 9

static bool has_socket(const char *pid, const char *inode)
{
	char path[PATH_MAX], wanted[64];
	const struct dirent *entry;
	bool found = false;
	DIR *fds;

	snprintf(path, sizeof(path), "/proc/%s/fd", pid);
	snprintf(wanted, sizeof(wanted), "socket:[%s]", inode);
	fds = opendir(path);
	if (!fds)
		return false;
	while (!found && (entry = readdir(fds))) {
		char target[sizeof(wanted)] = "";

		found = readlinkat(dirfd(fds), entry->d_name, target,
				   sizeof(target) - 1) > 0 &&
			!strcmp(target, wanted);
	}
	closedir(fds);
	return found;
}

static void report(enum doctor_status status, const char *pid,
		   unsigned long port)
{
	char path[PATH_MAX], name[32] = "";
	FILE *comm;

	snprintf(path, sizeof(path), "/proc/%s/comm", pid);
	comm = fopen(path, "re");
	if (!comm)
		return;
	if (fgets(name, sizeof(name), comm))
		name[strcspn(name, "\n")] = '\0';
	fclose(comm);
	if (strcmp(name, "gsnd") != 0)
		doctor_say(
			status, "port", NULL,
			"UDP port %lu is taken by %s (process %s)\n"
			"stop it, or let the two listen on different addresses; ss -ulpn sport = :%lu",
			port, name, pid, port);
}

/* The module's own sockets belong to no process. */
static void check_socket(enum doctor_status status, const char *inode,
			 unsigned long port)
{
	DIR *proc = opendir("/proc");
	const struct dirent *entry;

	if (!proc)
		return;
	while ((entry = readdir(proc))) {
		const char *pid = entry->d_name;

		if (*pid >= '1' && *pid <= '9' && has_socket(pid, inode)) {
			report(status, pid, port);
			break;
		}
	}
	closedir(proc);
}

static void check_table(enum doctor_status status, const char *path)
{
	FILE *table = fopen(path, "re");
	char line[512];

	if (!table)
		return;
	while (fgets(line, sizeof(line), table)) {
		char *columns[COLUMN_INODE + 1], *rest = line;
		const char *colon;
		unsigned long port;

		for (int i = 0; i <= COLUMN_INODE; i++)
			columns[i] = strtok_r(i ? NULL : line, " ", &rest);
		colon = columns[COLUMN_INODE] ?
				strchr(columns[COLUMN_LOCAL], ':') :
				NULL;
		port = colon ? strtoul(colon + 1, NULL, 16) : 0;
		if (port == GTP_C_PORT || port == GTP_U_PORT)
			check_socket(status, columns[COLUMN_INODE], port);
	}
	fclose(table);
}

void doctor_check_ports(enum doctor_status status)
{
	check_table(status, "/proc/net/udp");
	check_table(status, "/proc/net/udp6");
}
