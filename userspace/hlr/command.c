// SPDX-License-Identifier: GPL-2.0-or-later
/* "subscriber add", "change", "del" and "show" on the control socket. */
#include <string.h>

#include "core/control/item.h"
#include "hlr/hlr.h"

#define HLR_MAX_RANGE 10000000
#define HLR_WORDS                                                             \
	"imsi msisdn nps charging-characteristics barring sms-barring camel " \
	"algorithm k opc op sqn not-reachable pdp pdp-id apn type address "   \
	"qos vplmn apn-charging-characteristics"

/* The first IMSI, and how many follow on from it. */
static int command_range(struct ctl_request *req, uint64_t *imsi,
			 uint64_t *count)
{
	int found = ctl_arg_imsi(req, "imsi", imsi);
	uint64_t last;

	*count = 1;
	if (found <= 0)
		return found ?: ctl_error(req, "\"imsi\" is missing");
	if (ctl_arg_uint(req, "count", HLR_MAX_RANGE, count) < 0)
		return CTL_FAILED;
	last = *imsi;
	if (!*count || digits_add(&last, *count - 1))
		return ctl_error(
			req,
			"count must be at least 1, and the last IMSI as long as the first");
	return 0;
}

static int command_commit(struct ctl_request *req, int status)
{

	if (status == CTL_FAILED && !db_failed()) {
		db_rollback();
		return status;
	}
	if (db_end(&req->fault))
		return CTL_FAILED;
	hlr_sgsns_notify();
	return status;
}

/* Commits, and wipes removed keys from the log before the command answers. */
static int command_commit_change(struct ctl_request *req, int status)
{
	status = command_commit(req, status);
	if (status == CTL_DONE)
		db_scrub();
	return status;
}

static int command_no_such(struct ctl_request *req, uint64_t imsi)
{
	char text[DIGITS_STRLEN];

	return ctl_error(
		req,
		"there is no subscriber %s; \"gsn subscriber show\" lists those that exist",
		digits_format(imsi, text));
}

static int command_store(struct ctl_request *req, uint64_t imsi, bool add)
{
	char text[DIGITS_STRLEN];
	struct record old, rec;

	if (store_load(&old, imsi) == add)
		return add ? ctl_error(
				     req,
				     "subscriber %s exists; use \"gsn subscriber change\"",
				     digits_format(imsi, text)) :
			     command_no_such(req, imsi);
	rec = old;
	if (record_set_all(&rec, req->args, add, &req->fault) ||
	    hlr_claims_check(&rec.sub, &old.sub, &req->fault))
		return CTL_FAILED;
	store_save(&rec, add ? NULL : &old);
	if (old.at.mnrg)
		hlr_gc_announce(&rec);
	return CTL_DONE;
}

static int command_edit(struct ctl_request *req, bool add)
{
	uint64_t imsi, count;

	if (command_range(req, &imsi, &count))
		return CTL_FAILED;
	if (count > 1)
		return hlr_import_range(req, imsi, count);
	if (hlr_import_check_idle(req))
		return CTL_FAILED;
	db_begin(true);
	return command_commit_change(req, command_store(req, imsi, add));
}

static int command_add(struct ctl_request *req)
{
	return command_edit(req, true);
}

static int command_change(struct ctl_request *req)
{
	json_t *pdp = json_object_get(req->args, "pdp");
	bool no_records = json_is_array(pdp) && !json_array_size(pdp);

	if (json_object_size(req->args) - no_records == 1 &&
	    json_object_get(req->args, "imsi"))
		return ctl_error(
			req,
			"there is nothing to change; try \"gsn subscriber change help\"");
	return command_edit(req, false);
}

static int command_del_pdp(struct ctl_request *req, uint64_t imsi,
			   const char *apn, uint64_t id)
{
	struct record old, rec;

	if (!store_load(&old, imsi))
		return command_no_such(req, imsi);
	rec = old;
	for (const struct subscription_pdp *pdp = old.sub.pdp;
	     pdp < old.sub.pdp + old.sub.pdp_count; pdp++)
		if ((!apn || !strcasecmp(pdp->apn, apn)) &&
		    (id > UINT8_MAX || pdp->id == id))
			subscription_remove(&rec.sub, pdp->id);
	if (rec.sub.pdp_count == old.sub.pdp_count)
		return ctl_error(
			req,
			"the subscriber has no such PDP record; \"gsn subscriber show\" lists them");
	store_save(&rec, &old);
	return CTL_DONE;
}

/* Gaps in a range are passed over, so that an interrupted one can be repeated. */
static int command_del_range(struct ctl_request *req, uint64_t imsi,
			     uint64_t count)
{
	struct record rec;

	digits_add(&imsi, req->cursor);
	for (int i = 0; i < HLR_SLICE && req->cursor < count; i++) {
		if (store_load(&rec, imsi))
			store_delete(&rec);
		else if (count == 1)
			return command_no_such(req, imsi);
		req->cursor++;
		digits_add(&imsi, 1);
	}
	return req->cursor < count ? CTL_MORE : CTL_DONE;
}

static int command_del(struct ctl_request *req)
{
	uint64_t imsi, count, id = UINT64_MAX;
	const char *apn = NULL;

	if (command_range(req, &imsi, &count) ||
	    ctl_arg_string(req, "apn", &apn) < 0 ||
	    ctl_arg_uint(req, "pdp-id", UINT8_MAX, &id) < 0 ||
	    hlr_import_check_idle(req))
		return CTL_FAILED;
	if ((apn || id <= UINT8_MAX) && count > 1)
		return ctl_error(
			req,
			"count deletes whole subscribers; leave out apn and pdp-id");
	db_begin(count - req->cursor <= HLR_SLICE);
	if (apn || id <= UINT8_MAX)
		return command_commit(req, command_del_pdp(req, imsi, apn, id));
	return command_commit_change(req, command_del_range(req, imsi, count));
}

struct command_filter {
	uint64_t imsi, msisdn;
	const char *apn;
	bool keys;
};

static bool command_filter_passes(const struct command_filter *filter,
				  const struct subscription *sub)
{
	if (filter->msisdn && sub->msisdn != filter->msisdn)
		return false;
	for (unsigned int i = 0; filter->apn && i < sub->pdp_count; i++)
		if (!strcasecmp(sub->pdp[i].apn, filter->apn))
			return true;
	return !filter->apn;
}

static bool command_show_one(struct ctl_request *req,
			     const struct command_filter *filter, uint64_t imsi)
{
	struct store_ggsn list[STORE_MAX_GGSNS];
	json_t *item, *ggsns;
	unsigned int count;
	struct record rec;

	if (!store_load(&rec, imsi))
		return false;
	if (!command_filter_passes(filter, &rec.sub))
		return true;
	ggsns = json_array();
	count = store_ggsns(list, imsi);
	for (unsigned int i = 0; i < count; i++) {
		json_t *ggsn = json_pack("{so}", "address",
					 ctl_json_addr(&list[i].addr));

		item_digits(ggsn, "number", list[i].number);
		json_array_append_new(ggsns, ggsn);
	}
	item = record_json(&rec, filter->keys);
	json_object_set_new(item, "ggsn_list", ggsns);
	ctl_item(req, item);
	return true;
}

static int command_show_slice(struct ctl_request *req,
			      const struct command_filter *filter)
{
	if (filter->imsi)
		return command_show_one(req, filter, filter->imsi) ?
			       CTL_DONE :
			       command_no_such(req, filter->imsi);
	for (int i = 0; i < HLR_SLICE && !ctl_congested(req); i++) {
		req->cursor = store_next(req->cursor, filter->msisdn);
		if (!req->cursor)
			return CTL_DONE;
		command_show_one(req, filter, req->cursor);
	}
	return CTL_MORE;
}

static int command_show(struct ctl_request *req)
{
	struct command_filter filter = {};
	const char *msisdn = NULL;

	if (ctl_arg_imsi(req, "imsi", &filter.imsi) < 0 ||
	    ctl_arg_string(req, "msisdn", &msisdn) < 0 ||
	    ctl_arg_string(req, "apn", &filter.apn) < 0 ||
	    ctl_arg_bool(req, "keys", &filter.keys) < 0)
		return CTL_FAILED;
	if (msisdn && msisdn_parse(&filter.msisdn, msisdn))
		return ctl_error(req, "an MSISDN has up to 15 digits");
	db_begin(false);
	return command_commit(req, command_show_slice(req, &filter));
}

const struct ctl_command hlr_commands[] = {
	{ "subscriber add", command_add, hlr_import_release,
	  HLR_WORDS " count" },
	{ "subscriber change", command_change, .args = HLR_WORDS },
	{ "subscriber del", command_del, .args = "imsi count apn pdp-id" },
	{ "subscriber show", command_show, .args = "imsi msisdn apn keys" },
	{ "subscriber import", hlr_import_command, hlr_import_release,
	  "import update defaults any-apn rows commit abort" },
	{}
};
