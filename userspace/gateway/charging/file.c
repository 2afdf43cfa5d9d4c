// SPDX-License-Identifier: GPL-2.0-or-later
/* The files of charging records: opening, appending, finishing and repairing. */
#include "gateway/charging/cdr.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "core/base/loop.h"
#include "core/base/state.h"

#define OPEN_SUFFIX ".open"
#define WRITEBACK_STEP (1u << 20)

static void final_name(char final[PATH_MAX], const char *path)
{
	*(char *)mempcpy(final, path, strlen(path) - strlen(OPEN_SUFFIX)) = 0;
}

int cdr_file_finish(struct cdr_file *file, struct fault *fault)
{
	char final[PATH_MAX];
	int ret;

	if (!file->open)
		return 0;
	final_name(final, file->path);
	if (!file->size)
		ret = unlink(file->path);
	else
		ret = fdatasync(file->fd) || rename(file->path, final);
	if (ret)
		ret = fault_set(fault, "cannot finish %s: %s", file->path,
				strerror(errno));
	close(file->fd);
	file->open = false;
	return ret;
}

/* A write that a kill or a power cut interrupted leaves part of a line. */
static int trim(struct cdr_file *file)
{
	off_t end = lseek(file->fd, 0, SEEK_END);
	char block[4096];

	while (end > 0) {
		off_t len = end < (off_t)sizeof(block) ? end :
							 (off_t)sizeof(block);
		const char *newline;

		if (pread(file->fd, block, len, end - len) != len)
			return -1;
		end -= len;
		newline = memrchr(block, '\n', len);
		if (newline) {
			end += newline + 1 - block;
			break;
		}
	}
	file->size = end;
	return end < 0 ? -1 : ftruncate(file->fd, end);
}

static int recover_file(const char *dir, const char *name, struct fault *fault)
{
	struct cdr_file file = { .open = true };

	snprintf(file.path, sizeof(file.path), "%s/%s", dir, name);
	file.fd = open(file.path, O_RDWR | O_CLOEXEC | O_NOFOLLOW);
	if (file.fd >= 0 && !trim(&file))
		return cdr_file_finish(&file, fault);
	fault_set(fault, "cannot finish %s: %s", file.path, strerror(errno));
	if (file.fd >= 0)
		close(file.fd);
	return -1;
}

int cdr_recover(const char *dir, struct fault *fault)
{
	static const char suffix[] = ".jsonl" OPEN_SUFFIX;
	DIR *folder = opendir(dir);
	const struct dirent *entry;
	int ret = 0;

	if (!folder)
		return fault_set(fault, "cannot read %s: %s", dir,
				 strerror(errno));
	while ((entry = readdir(folder))) {
		const char *end = strstr(entry->d_name, suffix);

		if (end && !strcmp(end, suffix))
			ret |= recover_file(dir, entry->d_name, fault);
	}
	closedir(folder);
	return ret;
}

/*
 * A collector may have taken a file away, so its name must not be used again, even
 * by a new agent in the same second. The name's number therefore starts from the
 * clock's microsecond.
 */
static unsigned int next_number(time_t now)
{
	static unsigned int number;
	static time_t second;

	number = MAX(now == second ? number + 1 : 0,
		     loop_wall_ms() % 1000 * 1000);
	second = now;
	return number;
}

static int start_file(struct cdr_file *file, const char *dir, time_t now,
		      struct fault *fault)
{
	char stamp[32], final[PATH_MAX];
	struct tm tm;

	if (state_mkdir(dir, fault))
		return -1;
	strftime(stamp, sizeof(stamp), "%Y%m%dT%H%M%SZ", gmtime_r(&now, &tm));
	do {
		if (snprintf(file->path, sizeof(file->path),
			     "%s/%s-%06u.jsonl" OPEN_SUFFIX, dir, stamp,
			     next_number(now)) >= (int)sizeof(file->path))
			return fault_set(fault, "%s is too long a path", dir);
		final_name(final, file->path);
	} while (!access(final, F_OK) || !access(file->path, F_OK));

	file->fd = open(file->path,
			O_WRONLY | O_CREAT | O_EXCL | O_APPEND | O_CLOEXEC,
			0600);
	if (file->fd < 0)
		return fault_set(fault, "cannot create %s: %s", file->path,
				 strerror(errno));
	file->open = true;
	file->size = 0;
	return 0;
}

/* Records would vanish in a file that has lost its name. */
static void drop_if_removed(struct cdr_file *file)
{
	if (file->open && access(file->path, F_OK) && errno == ENOENT) {
		close(file->fd);
		file->open = false;
	}
}

static int undo_write(struct cdr_file *file, struct fault *fault)
{
	fault_set(fault, "cannot write %s: %s", file->path, strerror(errno));
	if (ftruncate(file->fd, file->size)) {
		/* Nothing may follow half a line. The next start trims it. */
		close(file->fd);
		file->open = false;
	}
	return -1;
}

int cdr_file_write(struct cdr_file *file, const char *dir, uint32_t now,
		   const char *lines, size_t len, struct fault *fault)
{
	drop_if_removed(file);
	if (!file->open && start_file(file, dir, now, fault))
		return -1;

	for (size_t done = 0; done < len;) {
		ssize_t ret = write(file->fd, lines + done, len - done);

		if (ret < 0 && errno != EINTR)
			return undo_write(file, fault);
		done += ret < 0 ? 0 : ret;
	}
	/* Start the disk early, so that finishing the file hardly waits. */
	if (file->size / WRITEBACK_STEP != (file->size + len) / WRITEBACK_STEP)
		sync_file_range(file->fd, 0, 0, SYNC_FILE_RANGE_WRITE);
	file->size += len;
	return 0;
}
