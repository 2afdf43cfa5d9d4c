/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * SQLite, with prepared statements and one place for errors.
 *
 * All use is between db_begin() and db_end(). After an error, statements do
 * nothing and give no rows, and db_end() undoes everything and reports it.
 */
#ifndef GSN_HLR_DB_H
#define GSN_HLR_DB_H

#include <sqlite3.h>

#include "core/base/fault.h"
#include "proto/addr.h"

/* Makes the file from @schema, or checks that it has this @version. */
int db_open(const char *path, const char *schema, int version,
	    struct fault *fault);
void db_close(void);

/* Every commit outlives a crash of the agent, a @durable one a power cut too. */
void db_begin(bool durable);
/* Commits. On failure returns -1, and sets @fault or, if that is NULL, logs. */
int db_end(struct fault *fault);
void db_rollback(void);
bool db_failed(void);

/*
 * The write-ahead log holds earlier forms of a page. After db_key_removed() it is
 * emptied within a second, or at once by db_scrub(), which must follow db_end().
 * If another program is reading the file, that is done once it has finished.
 */
void db_key_removed(void);
void db_scrub(void);

/*
 * Starts the statement @sql, a literal. @types has a letter for each parameter:
 * i int, l uint64_t, s string, d digits, a struct ip_addr *, b blob and its
 * int length. An empty value of the last four is NULL.
 */
sqlite3_stmt *db_query(const char *sql, const char *types, ...);
bool db_row(sqlite3_stmt *stmt);
/* Runs a statement that gives no rows; returns how many it has changed. */
#define db_run(...) db_changes(db_query(__VA_ARGS__))
int db_changes(sqlite3_stmt *stmt);
/* Runs several statements, which have no parameters. */
void db_script(const char *sql);

const char *db_text(sqlite3_stmt *stmt, int column); /* "" for NULL */
uint64_t db_digits(sqlite3_stmt *stmt, int column);
struct ip_addr db_addr(sqlite3_stmt *stmt, int column);
/* False unless the column has exactly @len bytes. */
bool db_blob(sqlite3_stmt *stmt, int column, void *out, size_t len);

/* wipe.c: the name of a VFS that keeps stale copies of keys out of the file. */
const char *wipe_vfs(void);

#endif
