/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Keeps stale copies of rows, and so of keys, out of the database file. */
#ifndef GSN_HLR_WIPE_H
#define GSN_HLR_WIPE_H

/* The name of the VFS to give to sqlite3_open_v2(). */
const char *wipe_vfs(void);

#endif
