// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Keeps removed keys out of the database file. secure_delete zeroes a deleted
 * row, but if SQLite had moved the row between pages, a copy may stay in the
 * unused middle of a page. VACUUM removes such copies, but rewrites the whole
 * file while signalling waits.
 *
 * So this VFS is the default one, except that it zeroes the middle of each page
 * that it writes. The offsets are in SQLite's "Database File Format", 1.3 and
 * 1.6.
 */
#include "hlr/db.h"

#include <stdbool.h>
#include <string.h>

#include <sqlite3.h>

#include "proto/octets.h"

#define WIPE_MAX_PAGE 65536
#define FILE_HEADER_LEN 100
#define FILE_PAGE_SIZE 16
#define FILE_PAGE_COUNT 28
#define FILE_AUTO_VACUUM 52
#define PAGE_CELL_COUNT 3
#define PAGE_CONTENT 5

static sqlite3_vfs vfs, *real_vfs;
static sqlite3_io_methods methods;
static const sqlite3_io_methods *real_methods;

/* 0 if the first byte is not that of a b-tree page. */
static size_t wipe_page_header_len(const uint8_t *page)
{
	if (*page == 2 || *page == 5)
		return 12;
	return *page == 10 || *page == 13 ? 8 : 0;
}

/*
 * Whether the first byte tells b-tree pages from others. It does while other
 * pages begin with a page number below 2^24, and auto_vacuum adds no pointer
 * maps.
 */
static bool wipe_is_safe(sqlite3_file *file, int page_size)
{
	uint8_t header[FILE_HEADER_LEN];

	return !real_methods->xRead(file, header, sizeof(header), 0) &&
	       get_be16(header + FILE_PAGE_SIZE) == page_size &&
	       !header[FILE_PAGE_COUNT] && !get_be32(header + FILE_AUTO_VACUUM);
}

static int wipe_write(sqlite3_file *file, const void *data, int len,
		      sqlite3_int64 offset)
{
	static uint8_t page[WIPE_MAX_PAGE];
	size_t start = wipe_page_header_len(data), end;

	if (!start || offset % len || !wipe_is_safe(file, len))
		return real_methods->xWrite(file, data, len, offset);
	memcpy(page, data, len);
	start += (size_t)2 * get_be16(page + PAGE_CELL_COUNT);
	end = get_be16(page + PAGE_CONTENT);
	if (start < end && end <= (size_t)len)
		memset(page + start, 0, end - start);
	return real_methods->xWrite(file, page, len, offset);
}

static int wipe_open(sqlite3_vfs *self, const char *name, sqlite3_file *file,
		     int flags, int *out_flags)
{
	int code = real_vfs->xOpen(real_vfs, name, file, flags, out_flags);

	if (code != SQLITE_OK || !(flags & SQLITE_OPEN_MAIN_DB))
		return code;
	real_methods = file->pMethods;
	methods = *real_methods;
	methods.xWrite = wipe_write;
	file->pMethods = &methods;
	return SQLITE_OK;
}

const char *wipe_vfs(void)
{
	if (vfs.zName)
		return vfs.zName;
	/* If SQLite cannot start, opening the file will say so. */
	real_vfs = sqlite3_vfs_find(NULL);
	if (!real_vfs)
		return NULL;
	vfs = *real_vfs;
	vfs.zName = "gsn-wipe";
	vfs.xOpen = wipe_open;
	sqlite3_vfs_register(&vfs, 0);
	return vfs.zName;
}
