// SPDX-License-Identifier: GPL-2.0-or-later
/* The subscribers of an osmo-hlr database, as rows of "subscriber import". */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include <sqlite3.h>

#include "cli/subscriber/subscriber.h"
#include "proto/auth.h"

#define OSMO_BUSY_MS 5000

/* Each column is named after its word. NULL means that the word is absent. */
static const char query[] =
	"SELECT id, algo_id_2g, algo_id_3g, ind_bitlen, "
	"imsi AS imsi, msisdn AS msisdn, "
	"CASE WHEN nam_ps THEN '' ELSE 'all' END AS barring, "
	"coalesce(k, ki) AS k, op AS op, "
	"CASE WHEN op IS NULL THEN opc END AS opc, sqn AS sqn "
	"FROM subscriber "
	"LEFT JOIN auc_2g ON auc_2g.subscriber_id = id "
	"LEFT JOIN auc_3g ON auc_3g.subscriber_id = id ORDER BY id";

enum {
	COLUMN_ID,
	COLUMN_ALGORITHM_2G,
	COLUMN_ALGORITHM_3G,
	COLUMN_IND_BITS,
	COLUMN_FIRST_CELL
};

/* By libosmocore's enum osmo_auth_algo, whose numbers the database holds. */
static const char *const algorithms[] = {
	[1] = "comp128v1", [2] = "comp128v2", [3] = "comp128v3", [5] = "milenage"
};

struct osmo_hlr {
	const char *path;
	sqlite3 *db;
	sqlite3_stmt *rows;
	bool failed;
	unsigned int two_algorithms, other_ind;
};

/* Only a regular file is probed: from a pipe, the CSV reader would lose bytes. */
bool osmo_hlr_is_database(const char *path)
{
	static const char magic[] = "SQLite format 3";
	char start[sizeof(magic)];
	struct stat st;
	bool found;
	FILE *in;

	if (!strcmp(path, "-") || stat(path, &st) || !S_ISREG(st.st_mode))
		return false;
	in = fopen(path, "re");
	if (!in)
		return false;
	found = fread(start, sizeof(start), 1, in) &&
		!memcmp(start, magic, sizeof(magic));
	fclose(in);
	return found;
}

static int osmo_hlr_fail(struct osmo_hlr *hlr, struct fault *fault)
{
	hlr->failed = true;
	return fault_set(fault, "cannot read %s as a database of osmo-hlr: %s",
			 hlr->path, sqlite3_errmsg(hlr->db));
}

struct osmo_hlr *osmo_hlr_open(const char *path, struct fault *fault)
{
	struct osmo_hlr *hlr = calloc(1, sizeof(*hlr));

	if (!hlr) {
		fault_set(fault, "out of memory");
		return NULL;
	}
	hlr->path = path;
	if (!sqlite3_open_v2(path, &hlr->db, SQLITE_OPEN_READONLY, NULL) &&
	    !sqlite3_busy_timeout(hlr->db, OSMO_BUSY_MS) &&
	    !sqlite3_prepare_v2(hlr->db, query, -1, &hlr->rows, NULL))
		return hlr;
	osmo_hlr_fail(hlr, fault);
	osmo_hlr_close(hlr);
	return NULL;
}

static bool osmo_hlr_has(const struct osmo_hlr *hlr, int column)
{
	return sqlite3_column_type(hlr->rows, column) != SQLITE_NULL;
}

/* If a card has keys for both, that of UMTS is taken: it serves GSM too. */
static int osmo_hlr_add_algorithm(struct osmo_hlr *hlr, json_t *row,
				  struct fault *fault)
{
	bool gsm = osmo_hlr_has(hlr, COLUMN_ALGORITHM_2G);
	bool umts = osmo_hlr_has(hlr, COLUMN_ALGORITHM_3G);
	unsigned int number = sqlite3_column_int(
		hlr->rows, umts ? COLUMN_ALGORITHM_3G : COLUMN_ALGORITHM_2G);

	if (!gsm && !umts)
		return 0;
	if (number >= ARRAY_SIZE(algorithms) || !algorithms[number])
		return fault_set(
			fault,
			"its algorithm %u is neither COMP128 nor Milenage; delete the subscriber from a copy of the database, and import that",
			number);
	hlr->two_algorithms += gsm && umts;
	hlr->other_ind += umts &&
			  sqlite3_column_int(hlr->rows, COLUMN_IND_BITS) !=
				  AUTH_IND_BITS;
	json_object_set_new(row, "algorithm", json_string(algorithms[number]));
	return 0;
}

static int osmo_hlr_add_cells(struct osmo_hlr *hlr, json_t *row, size_t *bytes,
			      struct fault *fault)
{
	for (int i = COLUMN_FIRST_CELL; i < sqlite3_column_count(hlr->rows);
	     i++) {
		const char *name = sqlite3_column_name(hlr->rows, i), *text;

		if (!osmo_hlr_has(hlr, i))
			continue;
		text = (const char *)sqlite3_column_text(hlr->rows, i);
		if (json_object_set_new(row, name, json_string(text)))
			return fault_set(fault, "its %s is not text", name);
		*bytes += strlen(text);
	}
	return 0;
}

int osmo_hlr_next(struct osmo_hlr *hlr, json_t **row, size_t *bytes,
		  struct fault *fault)
{
	int code = hlr->failed ? SQLITE_DONE : sqlite3_step(hlr->rows);
	json_int_t id;

	if (code != SQLITE_ROW)
		return code == SQLITE_DONE ? 0 : osmo_hlr_fail(hlr, fault);
	id = sqlite3_column_int64(hlr->rows, COLUMN_ID);
	*row = json_pack("{sI}", "line", id);
	if (!osmo_hlr_add_cells(hlr, *row, bytes, fault) &&
	    !osmo_hlr_add_algorithm(hlr, *row, fault))
		return 1;
	json_decref(*row);
	return fault_prefix(fault, "%s:%" JSON_INTEGER_FORMAT, hlr->path, id);
}

void osmo_hlr_warnings(const struct osmo_hlr *hlr,
		       void (*warn)(const char *text))
{
	struct fault warning;

	if (hlr->two_algorithms) {
		fault_set(
			&warning,
			"%s: subscribers with a 2G key beside that of Milenage, which alone is taken: %u",
			hlr->path, hlr->two_algorithms);
		warn(warning.text);
	}
	if (hlr->other_ind) {
		fault_set(
			&warning,
			"%s: subscribers whose ind-bitlen is not %d, and whose cards may have to resynchronise: %u",
			hlr->path, AUTH_IND_BITS, hlr->other_ind);
		warn(warning.text);
	}
}

void osmo_hlr_close(struct osmo_hlr *hlr)
{
	if (!hlr)
		return;
	sqlite3_finalize(hlr->rows);
	sqlite3_close(hlr->db);
	free(hlr);
}
