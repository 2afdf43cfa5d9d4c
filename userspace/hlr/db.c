// SPDX-License-Identifier: GPL-2.0-or-later
/* Opens and guards the register's SQLite file, and runs its statements. */
#include "hlr/db.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <osmocom/core/utils.h>

#include "core/base/log.h"
#include "core/base/loop.h"
#include "proto/digits.h"

#define DB_APPLICATION_ID 0x67736e68 /* "gsnh" */
#define DB_MAX_STATEMENTS 64
#define DB_SCRUB_MS 1000
#define DB_SCRUB_RETRY_MS 5000

/*
 * The log shrinks again after a slow backup has let it grow, and the keys of a
 * deleted subscriber do not stay in free pages.
 */
#define DB_SETTINGS \
	"PRAGMA journal_size_limit = 16777216; PRAGMA secure_delete = ON"

static sqlite3 *db;
/* Holds our flock(). Closed last: any close() of the file ends SQLite's locks. */
static int claim = -1;
static struct {
	const char *sql;
	sqlite3_stmt *stmt;
} statements[DB_MAX_STATEMENTS];
static unsigned int statement_count;
static bool failed, syncing;
static struct fault failure;
static struct osmo_timer_list scrub;

static const char *db_remedy(int code)
{
	switch (code) {
	case SQLITE_BUSY:
		return "; end the other program that is changing it";
	case SQLITE_FULL:
	case SQLITE_IOERR:
		return "; check the disk and its free space";
	case SQLITE_CORRUPT:
	case SQLITE_NOTADB:
		return "; restore a backup, or set \"database\" in [hlr] to a new file";
	case SQLITE_CANTOPEN:
	case SQLITE_READONLY:
		return "; the agent's user must be able to write it and its folder";
	default:
		return "";
	}
}

static bool db_ok(int code)
{
	if (code == SQLITE_OK || code == SQLITE_ROW || code == SQLITE_DONE)
		return true;
	if (!failed)
		fault_set(&failure, "%s: %s%s", sqlite3_db_filename(db, "main"),
			  sqlite3_errmsg(db), db_remedy(code));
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

/* SQLite gives NULL without memory too. That must fail, not read as empty. */
static const void *db_checked(const void *value)
{
	if (!value && sqlite3_errcode(db) == SQLITE_NOMEM)
		db_ok(SQLITE_NOMEM);
	return value;
}

const char *db_text(sqlite3_stmt *stmt, int column)
{
	return db_checked(sqlite3_column_text(stmt, column)) ?: "";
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
	const void *blob = db_checked(sqlite3_column_blob(stmt, column));

	if (!blob || (size_t)sqlite3_column_bytes(stmt, column) != len)
		return false;
	memcpy(out, blob, len);
	return true;
}

void db_script(const char *sql)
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
	if (!failed)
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

static void db_empty_log(void *data)
{
	osmo_timer_del(&scrub);
	if (sqlite3_wal_checkpoint_v2(db, NULL, SQLITE_CHECKPOINT_TRUNCATE,
				      NULL, NULL) == SQLITE_OK)
		return;
	log_limited(LOG_NOTICE,
		    "hlr: removed keys may stay in %s-wal for now: %s",
		    sqlite3_db_filename(db, "main"), sqlite3_errmsg(db));
	loop_timer_ms(&scrub, DB_SCRUB_RETRY_MS);
}

void db_key_removed(void)
{
	if (!osmo_timer_pending(&scrub))
		loop_timer_ms(&scrub, DB_SCRUB_MS);
}

void db_scrub(void)
{
	if (osmo_timer_pending(&scrub))
		db_empty_log(NULL);
}

static int db_number(const char *sql)
{
	sqlite3_stmt *stmt = db_query(sql, "");

	return db_row(stmt) ? sqlite3_column_int(stmt, 0) : 0;
}

/*
 * With a write-ahead log, a backup does not block us, and a commit without a
 * sync cannot damage the file. SQLite refuses the mode silently, so read it
 * back.
 */
static int db_use_log(const char *path, struct fault *fault)
{
	sqlite3_stmt *stmt = db_query("PRAGMA journal_mode = WAL", "");
	bool granted = db_row(stmt) && !strcmp(db_text(stmt, 0), "wal");

	db_reset_all();
	db_script(DB_SETTINGS);
	if (failed)
		return fault_set(fault, "%s", failure.text);
	if (!granted)
		return fault_set(
			fault,
			"%s cannot have a write-ahead log; set \"database\" in [hlr] to a file on a local disk",
			path);
	return 0;
}

/* If SQLite cannot write a file, it silently opens it read-only. */
static int db_check_writable(const char *path, struct fault *fault)
{
	int code = sqlite3_exec(db, "BEGIN IMMEDIATE", NULL, NULL, NULL);

	db_rollback();
	if (code != SQLITE_READONLY && !sqlite3_db_readonly(db, "main"))
		return 0;
	return fault_set(
		fault,
		"cannot write the register %s, or its files -wal and -shm%s",
		path, db_remedy(SQLITE_READONLY));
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
	return db_use_log(path, fault) ?: db_check_writable(path, fault);
}

/* Makes and locks the file. It is private, and SQLite copies its mode to -wal. */
static int db_claim(const char *path, struct fault *fault)
{
	struct stat st;

	claim = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
	if (claim < 0 || fstat(claim, &st))
		return fault_set(fault, "cannot open the register %s: %s", path,
				 fault_of_file(errno));
	if (!S_ISREG(st.st_mode))
		return fault_set(
			fault,
			"%s is no ordinary file; set another \"database\" in [hlr]",
			path);
	if (flock(claim, LOCK_EX | LOCK_NB) && errno == EWOULDBLOCK)
		return fault_set(
			fault,
			"another gsnd uses %s; name that one with \"hlr\" in [sgsn], or set another \"database\" in [hlr]",
			path);
	return 0;
}

/* Files that were restored from a backup may be open to all. */
static int db_seal(struct fault *fault)
{
	static const char *const suffixes[] = { "", "-wal", "-shm" };

	for (size_t i = 0; i < ARRAY_SIZE(suffixes); i++) {
		char path[PATH_MAX];
		struct stat st;

		snprintf(path, sizeof(path), "%s%s",
			 sqlite3_db_filename(db, "main"), suffixes[i]);
		if (stat(path, &st) || !(st.st_mode & S_IRWXO))
			continue;
		if (chmod(path, st.st_mode & (S_IRWXU | S_IRWXG)))
			return fault_set(
				fault,
				"%s holds keys and is open to all users; run \"chmod o= %s\"",
				path, path);
		log_notice("hlr: closed %s to other users", path);
	}
	return 0;
}

/* Opens the full path, since SQLite would interpret "file:" and ":memory:". */
static int db_connect(const char *path, struct fault *fault)
{
	char full[PATH_MAX];

	syncing = false;
	if (sqlite3_open_v2(realpath(path, full) ?: path, &db,
			    SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX,
			    wipe_vfs()) != SQLITE_OK)
		return fault_set(fault, "cannot open the register %s: %s", path,
				 sqlite3_errmsg(db));
	return 0;
}

int db_open(const char *path, const char *schema, int version,
	    struct fault *fault)
{
	osmo_timer_setup(&scrub, db_empty_log, NULL);
	if (db_claim(path, fault) || db_connect(path, fault) ||
	    db_prepare_file(path, schema, version, fault) || db_seal(fault)) {
		db_close();
		return -1;
	}
	/* After a crash, the log may still hold removed keys. */
	db_empty_log(NULL);
	return 0;
}

void db_close(void)
{
	osmo_timer_del(&scrub);
	while (statement_count)
		sqlite3_finalize(statements[--statement_count].stmt);
	sqlite3_close(db);
	db = NULL;
	if (claim >= 0)
		close(claim);
	claim = -1;
}
