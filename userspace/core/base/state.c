// SPDX-License-Identifier: GPL-2.0-or-later
/* Opens and locks the state folder, and reads and writes its small files. */
#include "core/base/state.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/random.h"

#define STATE_VERSION 1

static char state_folder[PATH_MAX / 2];
static int state_fd = -1;

const char *state_dir(void)
{
	return state_folder;
}

const char *state_path(const char *name)
{
	static char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/%s", state_folder, name);
	return path;
}

int state_mkdir(const char *path, struct fault *fault)
{
	char part[PATH_MAX];
	size_t len = strlen(path);
	struct stat st;

	while (len > 1 && path[len - 1] == '/')
		len--;
	if (len >= sizeof(part))
		return fault_set(fault, "the path %.40s... is too long", path);
	for (size_t i = 1; i <= len; i++) {
		if (i < len && path[i] != '/')
			continue;
		snprintf(part, i + 1, "%s", path);
		if (access(part, F_OK) && mkdir(part, i < len ? 0755 : 0700) &&
		    errno != EEXIST)
			return fault_set(fault, "cannot make the folder %s: %m",
					 part);
	}
	if (!stat(path, &st) && !S_ISDIR(st.st_mode))
		return fault_set(fault, "%s is no folder", path);
	return 0;
}

static int state_write_all(int fd, const char *data, size_t len)
{
	while (len) {
		ssize_t n = write(fd, data, len);

		if (n < 0)
			return -1;
		data += n;
		len -= n;
	}
	return fsync(fd);
}

int state_write(const char *name, const void *data, size_t len,
		struct fault *fault)
{
	char temp[NAME_MAX + 1];
	int fd, err = 0;

	snprintf(temp, sizeof(temp), "%s.new", name);
	fd = openat(state_fd, temp,
		    O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW | O_CLOEXEC,
		    0600);
	if (fd < 0 || state_write_all(fd, data, len) ||
	    renameat(state_fd, temp, state_fd, name) || fsync(state_fd)) {
		err = fault_set(fault, "cannot write %s: %s", state_path(name),
				fault_of_file(errno));
		unlinkat(state_fd, temp, 0);
	}
	if (fd >= 0)
		close(fd);
	return err;
}

int state_load_u64(const char *name, uint64_t *value, struct fault *fault)
{
	int fd = openat(state_fd, name, O_RDONLY | O_CLOEXEC);
	char text[32] = "", *end;
	ssize_t len;

	if (fd < 0 && errno == ENOENT)
		return 0;
	if (fd < 0)
		return fault_set(fault, "cannot read %s: %s", state_path(name),
				 fault_of_file(errno));
	len = read(fd, text, sizeof(text) - 1);
	close(fd);
	errno = 0;
	*value = strtoull(text, &end, 10);
	if (len <= 0 || errno || *text < '0' || *text > '9' ||
	    end[strspn(end, " \r\n")])
		return fault_set(
			fault,
			"%s is damaged: it should hold one number; restore it, or remove it",
			state_path(name));
	return 1;
}

int state_store_u64(const char *name, uint64_t value, struct fault *fault)
{
	char text[32];
	int len = snprintf(text, sizeof(text), "%" PRIu64 "\n", value);

	return state_write(name, text, len, fault);
}

int state_recovery(const char *role, bool lost, struct fault *fault)
{
	char name[NAME_MAX / 2];
	uint64_t value = 0;
	int found;

	snprintf(name, sizeof(name), "%s.recovery", role);
	found = state_load_u64(name, &value, fault);
	if (found < 0)
		return -1;
	if (found && !lost)
		return value & 0xff;
	/*
	 * A first value is random. If the folder was lost, peers still know the
	 * old counter, and a fixed first value would often equal it.
	 */
	value = (found ? value + 1 : random_u32()) & 0xff;
	return state_store_u64(name, value, fault) ? -1 : (int)value;
}

static int state_check_version(struct fault *fault)
{
	uint64_t version = 0;
	int found = state_load_u64("version", &version, fault);

	if (found <= 0)
		return found ?:
			       state_store_u64("version", STATE_VERSION, fault);
	if (version != STATE_VERSION)
		return fault_set(
			fault,
			"%s has format %" PRIu64
			", and this gsnd knows format %d; run the gsnd that wrote it, or set another state-dir",
			state_folder, version, STATE_VERSION);
	return 0;
}

/* The lock is on the folder itself, and ends with the process. */
static int state_lock(struct fault *fault)
{
	state_fd = open(state_folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (state_fd < 0 || faccessat(state_fd, ".", W_OK, AT_EACCESS))
		return fault_set(
			fault,
			"cannot use the state folder %s: %m; run as its owner, or set state-dir in [agent]",
			state_folder);
	if (!flock(state_fd, LOCK_EX | LOCK_NB))
		return 0;
	if (errno != EWOULDBLOCK)
		return fault_set(fault, "cannot lock %s: %m", state_folder);
	return fault_set(
		fault,
		"another gsnd uses %s; stop it, or give this one its own state-dir in [agent]",
		state_folder);
}

int state_open(const char *path, struct fault *fault)
{
	if (strlen(path) >= sizeof(state_folder))
		return fault_set(fault, "the state folder's path is too long");
	if (state_mkdir(path, fault))
		return fault_set(
			fault,
			"%s; make it for this user, or set state-dir in [agent]",
			fault->text);
	snprintf(state_folder, sizeof(state_folder), "%s", path);
	if (state_lock(fault) || state_check_version(fault)) {
		state_close();
		return -1;
	}
	return 0;
}

void state_close(void)
{
	if (state_fd >= 0)
		close(state_fd);
	state_fd = -1;
}
