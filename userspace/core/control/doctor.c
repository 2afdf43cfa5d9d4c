// SPDX-License-Identifier: GPL-2.0-or-later
/* The agent's findings, on their way to "gsn doctor". */
#include "core/control/doctor.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/statvfs.h>
#include <unistd.h>

void doctor_report(struct ctl_request *req, enum doctor_status status,
		   const char *check, const char *fmt, ...)
{
	va_list args;

	va_start(args, fmt);
	ctl_item(req, doctor_finding(status, check, NULL, fmt, args));
	va_end(args);
}

/* Some file systems count no blocks, or no files. */
static bool is_full(const struct statvfs *fs)
{
	return (fs->f_blocks && !fs->f_bavail) ||
	       (fs->f_files && !fs->f_favail);
}

void doctor_check_folder(struct ctl_request *req, const char *what,
			 const char *path)
{
	struct statvfs fs;

	if (faccessat(AT_FDCWD, path, W_OK, AT_EACCESS) || statvfs(path, &fs))
		doctor_report(req, DOCTOR_PROBLEM, "disk",
			      "%s cannot be written: %s\nls -ld %s", what,
			      strerror(errno), path);
	else if (is_full(&fs))
		doctor_report(req, DOCTOR_PROBLEM, "disk",
			      "the disk of %s is full\nfree some space; df %s",
			      what, path);
}
