// SPDX-License-Identifier: GPL-2.0-or-later
/* The register's schema, and the statements that load and save its records. */
#include "hlr/store.h"

#include <stdio.h>
#include <string.h>

#define STORE_VERSION 1
#define NO_CHARGING_CHARS (-1)

/* Digits and addresses are text, for those who read the file with sqlite3. */
static const char schema[] =
	"CREATE TABLE subscriber (\n"
	"  imsi TEXT PRIMARY KEY, msisdn TEXT, nps INTEGER,\n"
	"  charging_characteristics INTEGER, barring INTEGER,\n"
	"  sms_barring INTEGER, camel INTEGER,\n"
	"  algorithm INTEGER, k BLOB, opc BLOB, opc_is_op INTEGER, sqn INTEGER,\n"
	"  sgsn_name TEXT, sgsn_address TEXT, sgsn_number TEXT, purged INTEGER,\n"
	"  mnrg INTEGER, mnrr INTEGER, mnrg_since INTEGER\n"
	") WITHOUT ROWID;\n"
	"CREATE INDEX subscriber_msisdn ON subscriber (msisdn)\n"
	"  WHERE msisdn IS NOT NULL;\n"
	"CREATE TABLE pdp (\n"
	"  imsi TEXT, id INTEGER, apn TEXT, type INTEGER, address TEXT,\n"
	"  address6 TEXT, qos TEXT, vplmn INTEGER,\n"
	"  charging_characteristics INTEGER, PRIMARY KEY (imsi, id)\n"
	") WITHOUT ROWID;\n"
	"CREATE TABLE ggsn (\n"
	"  imsi TEXT, address TEXT, number TEXT, PRIMARY KEY (imsi, address)\n"
	") WITHOUT ROWID;\n"
	"CREATE TABLE notice (\n"
	"  id INTEGER PRIMARY KEY AUTOINCREMENT, sgsn_name TEXT, imsi TEXT,\n"
	"  removed BLOB, UNIQUE (sgsn_name, imsi)\n"
	");\n"
	"CREATE INDEX notice_order ON notice (sgsn_name, id);\n"
	"CREATE TABLE staged (\n"
	"  import INTEGER, imsi TEXT, words TEXT, PRIMARY KEY (import, imsi)\n"
	") WITHOUT ROWID;\n"
	"CREATE TABLE committed (import INTEGER);\n"
	"CREATE TABLE total (subscribers INTEGER);\n"
	"INSERT INTO total VALUES (0);\n";

/* Tables and indexes for claim.c. An older gsnd can still use such a file. */
static const char additions[] =
	"CREATE INDEX IF NOT EXISTS pdp_address ON pdp (apn, address)\n"
	"  WHERE address IS NOT NULL;\n"
	"CREATE INDEX IF NOT EXISTS pdp_address6 ON pdp (apn, address6)\n"
	"  WHERE address6 IS NOT NULL;\n"
	"CREATE TABLE IF NOT EXISTS claim (\n"
	"  import INTEGER, apn TEXT, address TEXT, imsi TEXT, line INTEGER,\n"
	"  holder TEXT, PRIMARY KEY (import, apn, address)\n"
	") WITHOUT ROWID;\n"
	"CREATE INDEX IF NOT EXISTS claim_held ON claim (import, line)\n"
	"  WHERE holder IS NOT NULL;\n";

int store_open(const char *path, struct fault *fault)
{
	if (db_open(path, schema, STORE_VERSION, fault))
		return -1;
	db_begin(false);
	db_script(additions);
	return db_end(fault);
}

static bool store_read_charging(sqlite3_stmt *row, int column, uint16_t *value)
{
	/* The type is undefined once a value has been converted. */
	bool present = sqlite3_column_type(row, column) != SQLITE_NULL;

	*value = sqlite3_column_int(row, column);
	return present;
}

static void store_read_pdp(struct subscription_pdp *pdp, sqlite3_stmt *row)
{
	struct ip_addr v4 = db_addr(row, 3), v6 = db_addr(row, 4);
	struct fault fault;

	pdp->id = sqlite3_column_int(row, 0);
	snprintf(pdp->apn, sizeof(pdp->apn), "%s", db_text(row, 1));
	pdp->addr.type = sqlite3_column_int(row, 2);
	pdp->addr.has_v4 = v4.family;
	pdp->addr.has_v6 = v6.family;
	pdp->addr.v4 = v4.v4;
	pdp->addr.v6 = v6.v6;
	qos_parse(&pdp->qos, db_text(row, 5), fault.text, sizeof(fault.text));
	pdp->vplmn_allowed = sqlite3_column_int(row, 6);
	pdp->has_charging_chars =
		store_read_charging(row, 7, &pdp->charging_chars);
}

static void store_read(struct record *rec, sqlite3_stmt *row)
{
	struct subscription *sub = &rec->sub;
	struct record_location *at = &rec->at;
	struct record_keys *keys = &rec->keys;

	sub->msisdn = db_digits(row, 1);
	sub->nps = sqlite3_column_int(row, 2);
	sub->has_charging_chars =
		store_read_charging(row, 3, &sub->charging_chars);
	sub->barring = sqlite3_column_int(row, 4);
	rec->sms_barring = sqlite3_column_int(row, 5);
	sub->camel = sqlite3_column_int(row, 6);
	keys->algorithm = sqlite3_column_int(row, 7);
	if (keys->algorithm > ALGORITHM_COMP128V3)
		keys->algorithm = ALGORITHM_NONE;
	keys->has_k = db_blob(row, 8, keys->k, RECORD_KEY_LEN);
	keys->has_opc = db_blob(row, 9, keys->opc, RECORD_KEY_LEN);
	keys->opc_is_op = sqlite3_column_int(row, 10);
	keys->sqn = sqlite3_column_int64(row, 11);
	snprintf(at->sgsn.name, sizeof(at->sgsn.name), "%s", db_text(row, 12));
	at->sgsn.addr = db_addr(row, 13);
	at->sgsn.number = db_digits(row, 14);
	at->purged = sqlite3_column_int(row, 15);
	at->mnrg = sqlite3_column_int(row, 16);
	at->mnrr = sqlite3_column_int(row, 17);
	at->mnrg_since = sqlite3_column_int64(row, 18);
}

bool store_load(struct record *rec, uint64_t imsi)
{
	sqlite3_stmt *row =
		db_query("SELECT * FROM subscriber WHERE imsi = ?", "d", imsi);
	struct subscription *sub = &rec->sub;

	memset(rec, 0, sizeof(*rec));
	sub->imsi = imsi;
	if (!db_row(row))
		return false;
	store_read(rec, row);
	row = db_query(
		"SELECT id, apn, type, address, address6, qos, vplmn, charging_characteristics "
		"FROM pdp WHERE imsi = ? ORDER BY id",
		"d", imsi);
	while (sub->pdp_count < SUBSCRIPTION_MAX_PDP && db_row(row))
		store_read_pdp(&sub->pdp[sub->pdp_count++], row);
	return !db_failed();
}

static uint64_t store_first_imsi(sqlite3_stmt *row)
{
	return db_row(row) ? db_digits(row, 0) : 0;
}

uint64_t store_next(uint64_t after, uint64_t msisdn)
{
	if (msisdn)
		return store_first_imsi(
			db_query("SELECT imsi FROM subscriber WHERE msisdn = ? "
				 "AND imsi > ifnull(?, '') ORDER BY imsi",
				 "dd", msisdn, after));
	return store_first_imsi(db_query(
		"SELECT imsi FROM subscriber WHERE imsi > ifnull(?, '') ORDER BY imsi",
		"d", after));
}

uint64_t store_count(void)
{
	sqlite3_stmt *row = db_query("SELECT subscribers FROM total", "");

	return db_row(row) ? sqlite3_column_int64(row, 0) : 0;
}

static void store_count_add(int change)
{
	db_run("UPDATE total SET subscribers = subscribers + ?", "i", change);
}

static void store_save_pdp(uint64_t imsi, const struct subscription_pdp *pdp)
{
	const struct ip_addr v4 = { pdp->addr.has_v4 ? AF_INET : 0,
				    .v4 = pdp->addr.v4 };
	const struct ip_addr v6 = { pdp->addr.has_v6 ? AF_INET6 : 0,
				    .v6 = pdp->addr.v6 };
	char qos[QOS_STRLEN];

	db_run("INSERT INTO pdp VALUES (?, ?, ?, ?, ?, ?, ?, ?, nullif(?, -1))",
	       "disiaasii", imsi, pdp->id, pdp->apn, pdp->addr.type, &v4, &v6,
	       qos_format(&pdp->qos, qos), pdp->vplmn_allowed,
	       pdp->has_charging_chars ? pdp->charging_chars :
					 NO_CHARGING_CHARS);
}

static void store_delete_pdps(uint64_t imsi)
{
	db_run("DELETE FROM pdp WHERE imsi = ?", "d", imsi);
}

static bool store_is_served(const struct record *rec)
{
	return *rec->at.sgsn.name && !rec->at.purged;
}

static void store_notify(const struct record *rec, const struct record *old)
{
	struct store_notice notice = { .imsi = rec->sub.imsi };

	if (!store_is_served(rec) || subscription_equal(&rec->sub, &old->sub))
		return;
	for (unsigned int i = 0; i < old->sub.pdp_count; i++)
		if (!subscription_find(&rec->sub, old->sub.pdp[i].id))
			notice.removed[i] = old->sub.pdp[i].id;
	store_notice_add(rec->at.sgsn.name, &notice);
}

static bool store_loses_key(const struct record_keys *keys,
			    const struct record_keys *old)
{
	return (old->has_k && memcmp(keys->k, old->k, RECORD_KEY_LEN)) ||
	       (old->has_opc && memcmp(keys->opc, old->opc, RECORD_KEY_LEN));
}

void store_save(const struct record *rec, const struct record *old)
{
	const struct subscription *sub = &rec->sub;
	const struct record_location *at = &rec->at;
	const struct record_keys *keys = &rec->keys;

	db_run("REPLACE INTO subscriber VALUES (?, ?, ?, nullif(?, -1), ?, ?, ?, "
	       "?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
	       "ddiiiiiibbilsadiiil", sub->imsi, sub->msisdn, sub->nps,
	       sub->has_charging_chars ? sub->charging_chars :
					 NO_CHARGING_CHARS,
	       sub->barring, rec->sms_barring, sub->camel, keys->algorithm,
	       keys->k, keys->has_k ? RECORD_KEY_LEN : 0, keys->opc,
	       keys->has_opc ? RECORD_KEY_LEN : 0, keys->opc_is_op, keys->sqn,
	       at->sgsn.name, &at->sgsn.addr, at->sgsn.number, at->purged,
	       at->mnrg, at->mnrr, at->mnrg_since);
	if (old && store_loses_key(keys, &old->keys))
		db_key_removed();
	if (old) {
		store_delete_pdps(sub->imsi);
		store_notify(rec, old);
	} else {
		store_count_add(1);
	}
	for (unsigned int i = 0; i < sub->pdp_count; i++)
		store_save_pdp(sub->imsi, &sub->pdp[i]);
}

void store_delete(const struct record *rec)
{
	uint64_t imsi = rec->sub.imsi;

	store_count_add(
		-db_run("DELETE FROM subscriber WHERE imsi = ?", "d", imsi));
	if (rec->keys.has_k)
		db_key_removed();
	store_delete_pdps(imsi);
	db_run("DELETE FROM ggsn WHERE imsi = ?", "d", imsi);
	if (store_is_served(rec))
		store_notice_add(rec->at.sgsn.name,
				 &(struct store_notice){ .imsi = imsi });
}

void store_save_location(const struct record *rec)
{
	const struct record_location *at = &rec->at;

	db_run("UPDATE subscriber SET sgsn_name = ?, sgsn_address = ?, sgsn_number = ?, "
	       "purged = ?, mnrg = ?, mnrr = ?, mnrg_since = ? WHERE imsi = ?",
	       "sadiiild", at->sgsn.name, &at->sgsn.addr, at->sgsn.number,
	       at->purged, at->mnrg, at->mnrr, at->mnrg_since, rec->sub.imsi);
}

void store_save_sqn(const struct record *rec)
{
	db_run("UPDATE subscriber SET sqn = ? WHERE imsi = ?", "ld",
	       rec->keys.sqn, rec->sub.imsi);
}

void store_notice_add(const char *sgsn, const struct store_notice *notice)
{
	db_run("REPLACE INTO notice VALUES (NULL, ?, ?, ?)", "sdb", sgsn,
	       notice->imsi, notice->removed, (int)sizeof(notice->removed));
}

bool store_notice_next(struct store_notice *notice, const char *sgsn,
		       uint64_t after)
{
	sqlite3_stmt *row =
		db_query("SELECT id, imsi, removed FROM notice "
			 "WHERE sgsn_name = ? AND id > ? ORDER BY id",
			 "sl", sgsn, after);

	if (!db_row(row))
		return false;
	*notice = (struct store_notice){ .id = sqlite3_column_int64(row, 0),
					 .imsi = db_digits(row, 1) };
	db_blob(row, 2, notice->removed, sizeof(notice->removed));
	return true;
}

void store_notice_done(uint64_t id)
{
	db_run("DELETE FROM notice WHERE id = ?", "l", id);
}

unsigned int store_ggsns(struct store_ggsn list[STORE_MAX_GGSNS], uint64_t imsi)
{
	sqlite3_stmt *row = db_query(
		"SELECT address, number FROM ggsn WHERE imsi = ?", "d", imsi);
	unsigned int count = 0;

	while (count < STORE_MAX_GGSNS && db_row(row))
		list[count++] = (struct store_ggsn){ db_addr(row, 0),
						     db_digits(row, 1) };
	return count;
}

bool store_ggsn_add(uint64_t imsi, const struct store_ggsn *ggsn)
{
	return db_run(
		"REPLACE INTO ggsn SELECT ?1, ?2, ?3 WHERE "
		"(SELECT count(*) FROM ggsn WHERE imsi = ?1 AND address != ?2) < ?4",
		"dadi", imsi, &ggsn->addr, ggsn->number, STORE_MAX_GGSNS);
}

void store_ggsn_remove(uint64_t imsi, const struct ip_addr *addr)
{
	db_run("DELETE FROM ggsn WHERE imsi = ?1 AND address = ?2 AND "
	       "NOT (SELECT mnrg FROM subscriber WHERE imsi = ?1)",
	       "da", imsi, addr);
}

uint64_t store_next_listed(uint64_t after)
{
	return store_first_imsi(db_query(
		"SELECT imsi FROM ggsn WHERE imsi > ifnull(?, '') ORDER BY imsi",
		"d", after));
}
