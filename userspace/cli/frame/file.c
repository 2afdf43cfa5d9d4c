// SPDX-License-Identifier: GPL-2.0-or-later
/* Writes a file that is private, and replaces an older one only when whole. */
#include "cli/frame/cli.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/text.h"

int cli_fail_write(const char *path)
{
	return cli_fail(CLI_REFUSED, "cannot write %s: %s", path,
			fault_of_file(errno));
}

/* Closes @out, which may be NULL with errno set. */
static int write_file(FILE *out, const char *path, bool sync, cli_write_fn *fn,
		      const void *arg)
{
	int status;

	if (!out)
		return cli_fail_write(path);
	status = fn(out, arg);
	if (!status &&
	    (fflush(out) || ferror(out) || (sync && fsync(fileno(out)))))
		status = cli_fail_write(path);
	if (fclose(out) && !status)
		status = cli_fail_write(path);
	return status;
}

static int replace_file(const char *path, cli_write_fn *fn, const void *arg)
{
	char *temp;
	int fd, status;

	if (asprintf(&temp, "%s.XXXXXX", path) < 0)
		return cli_fail_write(path);
	fd = mkstemp(temp);
	status = write_file(fd < 0 ? NULL : fdopen(fd, "w"), path, true, fn,
			    arg);
	if (!status && rename(temp, path))
		status = cli_fail_write(path);
	if (status && fd >= 0)
		unlink(temp);
	free(temp);
	return status;
}

int cli_write_file(const char *path, cli_write_fn *fn, const void *arg)
{
	struct stat st;

	/* A device, pipe or symbolic link is written through, not replaced. */
	if (!lstat(path, &st) && !S_ISREG(st.st_mode))
		return write_file(text_create_private(path), path, false, fn,
				  arg);
	return replace_file(path, fn, arg);
}
