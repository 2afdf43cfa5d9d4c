// SPDX-License-Identifier: GPL-2.0-or-later
#include "hlr/db.h"

#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include <osmocom/core/utils.h>

#include "core/log.h"
#include "proto/digits.h"

#define DB_APPLICATION_ID 0x67736e68 /* "gsnh" */
#define DB_MAX_STATEMENTS 64

static sqlite3 *db;
static struct {
	const char *sql;
	sqlite3_stmt *stmt;
} statements[DB_MAX_STATEMENTS];
static unsigned int statement_count;
static bool failed, syncing;
static struct fault failure;

static bool db_ok(int code)
{
	if (code == SQLITE_OK || code == SQLITE_ROW || code == SQLITE_DONE)
		return true;
	if (!failed)
		fault_set(&failure, "%s: %s", sqlite3_db_filename(db, "main"),
			  sqlite3_errmsg(db));
	failed = true;
	return false;
}

bool db_failed(void)
{
	return failed;
}

static sqlite3_stmt *db_prepare(const char *sql)
{
	sqlite3_stmt *stmt;

	for (unsigned int i = 0; i < statement_count; i++) {
		if (statements[i].sql == sql) {
			sqlite3_reset(statements[i].stmt);
			return statements[i].stmt;
		}
	}
	OSMO_ASSERT(statement_count < DB_MAX_STATEMENTS);
	if (!db_ok(sqlite3_prepare_v3(db, sql, -1, SQLITE_PREPARE_PERSISTENT,
				      &stmt, NULL)))
		return NULL;
	statements[statement_count].sql = sql;
	statements[statement_count++].stmt = stmt;
	return stmt;
}

static int db_bind_text(sqlite3_stmt *stmt, int index, const char *text)
{
	return sqlite3_bind_text(stmt, index, *text ? text : NULL, -1,
				 SQLITE_TRANSIENT);
}

static int db_bind(sqlite3_stmt *stmt, int index, char type, va_list *args)
{
	const struct ip_addr *addr;
	char text[IP_STRLEN];
	const void *blob;
	int len;

	switch (type) {
	case 'i':
		return sqlite3_bind_int(stmt, index, va_arg(*args, int));
	case 'l':
		return sqlite3_bind_int64(stmt, index, va_arg(*args, uint64_t));
	case 'd':
		return db_bind_text(stmt, index,
				    digits_format(va_arg(*args, uint64_t),
						  text));
	case 'a':
		addr = va_arg(*args, const struct ip_addr *);
		return db_bind_text(stmt, index,
				    addr->family ? ip_addr_format(addr, text) :
						   "");
	case 'b':
		blob = va_arg(*args, const void *);
		len = va_arg(*args, int);
		return sqlite3_bind_blob(stmt, index, len ? blob : NULL, len,
					 SQLITE_TRANSIENT);
	default:
		return db_bind_text(stmt, index, va_arg(*args, const char *));
	}
}

sqlite3_stmt *db_query(const char *sql, const char *types, ...)
{
	sqlite3_stmt *stmt = failed ? NULL : db_prepare(sql);
	va_list args;

	va_start(args, types);
	for (int i = 0; stmt && types[i]; i++)
		db_ok(db_bind(stmt, i + 1, types[i], &args));
	va_end(args);
	return stmt;
}

bool db_row(sqlite3_stmt *stmt)
{
	int code;

	if (failed)
		return false;
	code = sqlite3_step(stmt);
	return db_ok(code) && code == SQLITE_ROW;
}

int db_changes(sqlite3_stmt *stmt)
{
	db_row(stmt);
	return failed ? 0 : sqlite3_changes(db);
}

const char *db_text(sqlite3_stmt *stmt, int column)
{
	return (const char *)sqlite3_column_text(stmt, column) ?: "";
}

uint64_t db_digits(sqlite3_stmt *stmt, int column)
{
	uint64_t digits;

	return digits_parse(&digits, db_text(stmt, column)) ? 0 : digits;
}

struct ip_addr db_addr(sqlite3_stmt *stmt, int column)
{
	struct ip_addr addr;

	return ip_addr_parse(&addr, db_text(stmt, column)) ?
		       (struct ip_addr){} :
		       addr;
}

bool db_blob(sqlite3_stmt *stmt, int column, void *out, size_t len)
{
	const void *blob = sqlite3_column_blob(stmt, column);

	if (!blob || (size_t)sqlite3_column_bytes(stmt, column) != len)
		return false;
	memcpy(out, blob, len);
	return true;
}

static void db_script(const char *sql)
{
	if (!failed)
		db_ok(sqlite3_exec(db, sql, NULL, NULL, NULL));
}

void db_begin(bool durable)
{
	failed = false;
	if (durable != syncing)
		db_script(durable ? "PRAGMA synchronous = FULL" :
				    "PRAGMA synchronous = NORMAL");
	syncing = durable;
	db_run("BEGIN", "");
}

/* A query that was not read to its end would hold the file. */
static void db_reset_all(void)
{
	for (unsigned int i = 0; i < statement_count; i++)
		if (sqlite3_stmt_busy(statements[i].stmt))
			sqlite3_reset(statements[i].stmt);
}

void db_rollback(void)
{
	db_reset_all();
	if (!sqlite3_get_autocommit(db))
		sqlite3_exec(db, "ROLLBACK", NULL, NULL, NULL);
}

int db_end(struct fault *fault)
{
	db_reset_all();
	db_run("COMMIT", "");
	if (!failed)
		return 0;
	db_rollback();
	if (fault)
		*fault = failure;
	else
		log_limited(LOG_ERR, "hlr: %s", failure.text);
	return -1;
}

static int db_number(const char *sql)
{
	sqlite3_stmt *stmt = db_query(sql, "");

	return db_row(stmt) ? sqlite3_column_int(stmt, 0) : 0;
}

static int db_prepare_file(const char *path, const char *schema, int version,
			   struct fault *fault)
{
	int found, application, tables;
	char stamp[96];

	db_begin(true);
	found = db_number("PRAGMA user_version");
	application = db_number("PRAGMA application_id");
	tables = db_number("SELECT count(*) FROM sqlite_schema");
	db_reset_all();
	if (!tables) {
		snprintf(stamp, sizeof(stamp),
			 "PRAGMA application_id = %d; PRAGMA user_version = %d",
			 DB_APPLICATION_ID, version);
		db_script(schema);
		db_script(stamp);
	}
	if (db_end(fault))
		return -1;
	if (tables && application != DB_APPLICATION_ID)
		return fault_set(
			fault,
			"%s is another program's database; set \"database\" in [hlr] to a new file",
			path);
	if (tables && found != version)
		return fault_set(
			fault,
			"%s has schema version %d, and this gsnd knows %d; run the gsnd that wrote it",
			path, found, version);
	/* With a write-ahead log, someone's backup does not hold us up. */
	db_script("PRAGMA journal_mode = WAL");
	return failed ? fault_set(fault, "%s", failure.text) : 0;
}

int db_open(const char *path, const char *schema, int version,
	    struct fault *fault)
{
	/* It holds keys. SQLite gives its other files the mode of this one. */
	int fd = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0600);

	if (fd < 0)
		return fault_set(fault, "cannot open the register %s: %m",
				 path);
	close(fd);
	syncing = false;
	if (sqlite3_open_v2(path, &db,
			    SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX,
			    NULL) != SQLITE_OK)
		fault_set(fault, "cannot open the register %s: %s", path,
			  sqlite3_errmsg(db));
	else if (!db_prepare_file(path, schema, version, fault))
		return 0;
	db_close();
	return -1;
}

void db_close(void)
{
	while (statement_count)
		sqlite3_finalize(statements[--statement_count].stmt);
	sqlite3_close(db);
	db = NULL;
}
