// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Adds or updates many subscribers, all or none, without holding up signalling.
 *
 * One long transaction would lock out Update Location. So the rows are checked
 * and put aside in the table "staged", a slice at a time. One durable row in
 * "committed" then decides for all of them, and they are applied in slices,
 * after a crash too. Rows of an import that was never committed are swept away.
 */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "core/base/log.h"
#include "core/base/random.h"
#include "core/base/text.h"
#include "hlr/hlr.h"

#define IMPORT_IDLE_MS 30000
#define IMPORT_RETRY_MS 10000
#define IMPORT_PROGRESS_ROWS 10000

static struct {
	uint64_t id; /* 0: none */
	bool committed, update, any_apn;
	json_t *defaults; /* or NULL */
	uint64_t touched_ms;
	uint64_t rejected, added, updated;
	struct ctl_request *owner; /* the request that stages a range or waits */
} import;

static struct osmo_timer_list retry;
static struct loop_task worker;

static json_t *import_staged(uint64_t imsi)
{
	sqlite3_stmt *row = db_query(
		"SELECT words FROM staged WHERE import = ? AND imsi = ?", "ld",
		import.id, imsi);

	return db_row(row) ? json_loads(db_text(row, 0), 0, NULL) :
			     json_object();
}

static int import_stage(uint64_t imsi, json_int_t line, json_t *words,
			struct fault *fault)
{
	char digits[DIGITS_STRLEN], *text;
	struct record old, rec;

	if (store_load(&old, imsi) && !import.update)
		return fault_set(
			fault,
			"subscriber %s exists; only \"import FILE update\" changes one",
			digits_format(imsi, digits));
	rec = old;
	if (hlr_rows_build(&rec, words, fault) ||
	    (!import.update && hlr_claims_check(&rec.sub, &old.sub, fault)) ||
	    hlr_claims_stage(import.id, line, &rec.sub, &old.sub, fault))
		return -1;
	text = json_dumps(words, JSON_COMPACT);
	if (!text)
		return fault_set(fault, "out of memory");
	db_run("REPLACE INTO staged VALUES (?, ?, ?)", "lds", import.id, imsi,
	       text);
	free(text);
	return 0;
}

static json_int_t import_line(json_t *row)
{
	return json_integer_value(json_object_get(row, "line"));
}

static int import_row(json_t *row, struct fault *fault)
{
	const char *text = json_string_value(json_object_get(row, "imsi")) ?:
									     "";
	json_t *words;
	uint64_t imsi;
	int err;

	if (imsi_parse(&imsi, text))
		return fault_set(fault, "imsi \"%.40s\": write 6 to 15 digits",
				 text);
	words = import_staged(imsi);
	err = hlr_rows_merge(words, row, fault);
	/* The defaults are staged with each subscriber, to outlive a crash. */
	if (import.defaults)
		json_object_set(words, "defaults", import.defaults);
	if (import.any_apn)
		json_object_set_new(words, "any-apn", json_true());
	err = err ?: import_stage(imsi, import_line(row), words, fault);
	json_decref(words);
	return err;
}

static void import_reject(struct ctl_request *req, json_int_t line,
			  struct fault *fault)
{
	import.rejected++;
	text_hide_keys(fault->text);
	ctl_item(req,
		 json_pack("{so* so}", "line", line ? json_integer(line) : NULL,
			   "error", ctl_json_text(fault->text)));
}

static void import_end(void)
{
	json_decref(import.defaults);
	memset(&import, 0, sizeof(import));
	loop_background(&worker);
}

static void import_apply_one(uint64_t imsi, const char *text)
{
	json_t *words = json_loads(text, 0, NULL);
	struct record old, rec;
	struct fault fault;
	bool exists = store_load(&old, imsi);

	rec = old;
	if (!words || hlr_rows_build(&rec, words, &fault))
		log_limited(
			LOG_ERR,
			"hlr: a staged subscriber is damaged, and is left out");
	else
		store_save(&rec, exists ? &old : NULL);
	++*(exists ? &import.updated : &import.added);
	json_decref(words);
}

/* Returns whether there may be more. */
static bool import_apply_slice(void)
{
	for (int i = 0; i < HLR_SLICE; i++) {
		sqlite3_stmt *row = db_query(
			"SELECT imsi, words FROM staged WHERE import = ? LIMIT 1",
			"l", import.id);
		uint64_t imsi;

		if (!db_row(row)) {
			db_run("DELETE FROM committed", "");
			return false;
		}
		imsi = db_digits(row, 0);
		import_apply_one(imsi, db_text(row, 1));
		if (!db_run("DELETE FROM staged WHERE import = ? AND imsi = ?",
			    "ld", import.id, imsi))
			return false;
	}
	return true;
}

static void import_report(const char *verb, uint64_t count)
{
	if (import.owner && !(count % IMPORT_PROGRESS_ROWS) &&
	    !ctl_congested(import.owner))
		ctl_progress(import.owner,
			     json_pack("{so sI}", "text",
				       json_sprintf("%" PRIu64
						    " subscribers %s",
						    count, verb),
				       verb, (json_int_t)count));
}

static void import_apply(void)
{
	struct ctl_request *owner = import.owner;
	struct fault fault;
	bool more;

	db_begin(false);
	more = import_apply_slice();
	db_key_removed();
	if (db_end(&fault)) {
		log_limited(LOG_ERR, "hlr: the import is held up: %s",
			    fault.text);
		loop_timer_ms(&retry, IMPORT_RETRY_MS);
		if (owner)
			ctl_finish(
				owner,
				ctl_error(
					owner,
					"%s; the agent finishes the import once that is mended",
					fault.text));
		return;
	}
	hlr_sgsns_notify();
	if (more) {
		import_report("stored", import.added + import.updated);
		loop_background(&worker);
		return;
	}
	db_scrub();
	if (owner)
		ctl_item(owner,
			 json_pack("{sI sI}", "added", (json_int_t)import.added,
				   "updated", (json_int_t)import.updated));
	import_end();
	if (owner)
		ctl_finish(owner, CTL_DONE);
}

static void import_work(struct loop_task *task)
{
	int swept;

	if (import.committed) {
		import_apply();
		return;
	}
	if (import.id)
		return;
	db_begin(false);
	swept = db_run(
		"DELETE FROM staged WHERE (import, imsi) IN (SELECT import, imsi FROM staged LIMIT ?)",
		"i", HLR_SLICE);
	if (swept)
		db_key_removed();
	swept += hlr_claims_sweep();
	if (!db_end(NULL) && swept)
		loop_background(&worker);
}

static void import_retry(void *data)
{
	loop_background(&worker);
}

int hlr_import_check_idle(struct ctl_request *req)
{
	if (import.id && !import.committed && !import.owner &&
	    loop_now_ms() - import.touched_ms > IMPORT_IDLE_MS)
		import_end();
	if (import.id)
		return ctl_error(
			req,
			"an import is under way; try again when it has ended");
	return 0;
}

/* An uncommitted import gives way to a new one: its client may have died. */
static int import_begin(struct ctl_request *req, bool update)
{
	if (import.committed || import.owner)
		return hlr_import_check_idle(req);
	import_end();
	import.id = (random_u64() >> 12) + 1; /* exact in any JSON reader */
	import.update = update;
	import.touched_ms = loop_now_ms();
	return 0;
}

static int import_fail(struct ctl_request *req, const struct fault *fault)
{
	import_end();
	return ctl_error(req, "%s; nothing was imported", fault->text);
}

static int import_commit(struct ctl_request *req)
{
	struct fault fault;

	db_begin(true);
	hlr_claims_judge(import.id, import_reject, req);
	if (!import.rejected)
		db_run("INSERT INTO committed VALUES (?)", "l", import.id);
	if (db_end(&fault))
		return import_fail(req, &fault);
	if (import.rejected) {
		fault_set(&fault, "%" PRIu64 " %s wrong", import.rejected,
			  import.rejected == 1 ? "row is" : "rows are");
		return import_fail(req, &fault);
	}
	import.committed = true;
	import.owner = req;
	loop_background(&worker);
	return CTL_WAIT;
}

static int import_rows(struct ctl_request *req, json_t *rows)
{
	struct fault fault;

	db_begin(false);
	for (int i = 0; i < HLR_SLICE && req->cursor < json_array_size(rows);
	     i++) {
		json_t *row = json_array_get(rows, req->cursor++);

		if (import_row(row, &fault) && !db_failed())
			import_reject(req, import_line(row), &fault);
	}
	import.touched_ms = loop_now_ms();
	return db_end(&fault) ? import_fail(req, &fault) : 0;
}

/* Finds the import that the request goes on with, or begins one. */
static int import_select(struct ctl_request *req)
{
	json_t *defaults = json_object_get(req->args, "defaults");
	bool update = false, any_apn = false;
	uint64_t id = 0;

	if (ctl_arg_uint(req, "import", INT64_MAX, &id) < 0 ||
	    ctl_arg_bool(req, "update", &update) < 0 ||
	    ctl_arg_bool(req, "any-apn", &any_apn) < 0)
		return CTL_FAILED;
	if (id && (id != import.id || import.committed))
		return ctl_error(
			req,
			"another import or change has ended this one; nothing was imported");
	if (id)
		return 0;
	if (defaults && hlr_rows_check_defaults(defaults, &req->fault))
		return CTL_FAILED;
	if (import_begin(req, update))
		return CTL_FAILED;
	import.any_apn = any_apn;
	if (json_object_size(defaults))
		import.defaults = json_incref(defaults);
	json_object_set_new(req->args, "import", json_integer(import.id));
	ctl_item(req, json_pack("{sI}", "import", (json_int_t)import.id));
	return 0;
}

int hlr_import_command(struct ctl_request *req)
{
	json_t *rows = json_object_get(req->args, "rows");
	bool commit = false, give_up = false;

	if (rows && !json_is_array(rows))
		return ctl_error(req, "\"rows\" must be a list of objects");
	if (ctl_arg_bool(req, "commit", &commit) < 0 ||
	    ctl_arg_bool(req, "abort", &give_up) < 0 || import_select(req) ||
	    import_rows(req, rows))
		return CTL_FAILED;
	if (req->cursor < json_array_size(rows))
		return CTL_MORE;
	if (give_up)
		import_end();
	else if (commit)
		return import_commit(req);
	return CTL_DONE;
}

/* The MSISDN, if there is one, counts up with the IMSI. */
static int import_stage_nth(json_t *args, uint64_t imsi, uint64_t n,
			    struct fault *fault)
{
	const char *text = json_string_value(json_object_get(args, "msisdn"));
	json_t *words = json_copy(args);
	uint64_t msisdn;
	int err = 0;

	if (text && !msisdn_parse(&msisdn, text)) {
		if (digits_add(&msisdn, n))
			err = fault_set(
				fault,
				"the last MSISDN would be longer than the first");
		json_object_set_new(words, "msisdn", ctl_json_digits(msisdn));
	}
	digits_add(&imsi, n);
	err = err ?: import_stage(imsi, 0, words, fault);
	json_decref(words);
	return err;
}

int hlr_import_range(struct ctl_request *req, uint64_t first, uint64_t count)
{
	struct fault fault;
	int err = 0;

	if (!req->cursor && import_begin(req, false))
		return CTL_FAILED;
	import.owner = req;
	db_begin(false);
	for (int i = 0; !err && i < HLR_SLICE && req->cursor < count; i++)
		err = import_stage_nth(req->args, first, req->cursor++, &fault);
	if (db_end(&fault) || err)
		return import_fail(req, &fault);
	import_report("checked", req->cursor);
	return req->cursor < count ? CTL_MORE : import_commit(req);
}

void hlr_import_release(struct ctl_request *req)
{
	if (import.owner != req)
		return;
	import.owner = NULL;
	if (!import.committed)
		import_end();
}

int hlr_import_start(struct fault *fault)
{
	sqlite3_stmt *row;

	worker.fn = import_work;
	osmo_timer_setup(&retry, import_retry, NULL);
	import_end();
	db_begin(false);
	row = db_query("SELECT import FROM committed", "");
	if (db_row(row)) {
		import.id = sqlite3_column_int64(row, 0);
		import.committed = true;
		log_notice("hlr: finishing an import that was interrupted");
	}
	return db_end(fault);
}

void hlr_import_stop(void)
{
	json_decref(import.defaults);
	import.defaults = NULL;
	loop_cancel(&worker);
	osmo_timer_del(&retry);
}
