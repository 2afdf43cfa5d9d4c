// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What the rows of an import mean. Those of one IMSI are merged into the words
 * of "subscriber add". A word that is absent keeps the stored value and an empty
 * one clears it, unless the import has a default for it.
 */
#include <string.h>

#include "hlr/hlr.h"

static bool rows_is_blank(json_t *value)
{
	return !value || (json_is_string(value) && !json_string_length(value));
}

static bool rows_give(json_t *words, const char *key)
{
	return !rows_is_blank(json_object_get(words, key));
}

static bool rows_give_pdp(json_t *words)
{
	const char *key;
	json_t *value;

	json_object_foreach(words, key, value)
		if (record_is_pdp_word(key) && !rows_is_blank(value))
			return true;
	return false;
}

/* Finds or makes the list of PDP records, which will replace the stored list. */
static json_t *rows_pdps(json_t *words)
{
	if (!json_object_get(words, "pdp"))
		json_object_set_new(words, "pdp", json_array());
	return json_object_get(words, "pdp");
}

int hlr_rows_merge(json_t *words, json_t *row, struct fault *fault)
{
	json_t *pdp = NULL, *value;
	const char *key;

	if (rows_give_pdp(row)) {
		pdp = json_object();
		json_array_append_new(rows_pdps(words), pdp);
	} else if (json_object_size(words)) {
		return fault_set(fault, "this IMSI is in an earlier row too");
	} else if (json_object_get(row, "apn")) {
		rows_pdps(words);
	}
	json_object_foreach(row, key, value) {
		json_t *earlier = json_object_get(words, key);

		if (!strcmp(key, "line"))
			continue;
		if (strcmp(key, "imsi") && !record_is_word(key))
			return fault_set(fault, "there is no column \"%.80s\"",
					 key);
		if (record_is_pdp_word(key))
			json_object_set(pdp, key, value);
		else if (rows_is_blank(earlier))
			json_object_set(words, key, value);
		else if (!rows_is_blank(value) && !json_equal(earlier, value))
			return fault_set(
				fault,
				"%s differs from that in an earlier row of this IMSI",
				key);
	}
	return 0;
}

/* If a row gives OP or OPc, no default for OP, OPc or the algorithm applies. */
static bool rows_take_default(json_t *words, const char *key)
{
	if (!strcmp(key, "op") || !strcmp(key, "opc") ||
	    !strcmp(key, "algorithm"))
		return !rows_give(words, key) && !rows_give(words, "op") &&
		       !rows_give(words, "opc");
	return !rows_give(words, key);
}

static void rows_fill(json_t *words, json_t *defaults, bool of_pdp)
{
	json_t *given = json_copy(words), *value;
	const char *key;

	json_object_foreach(defaults, key, value)
		if (record_is_word(key) && record_is_pdp_word(key) == of_pdp &&
		    rows_take_default(given, key))
			json_object_set(words, key, value);
	json_decref(given);
}

static void rows_fill_all(json_t *words, json_t *defaults)
{
	json_t *pdp;
	size_t i;

	rows_fill(words, defaults, false);
	if (rows_give_pdp(defaults) && !json_array_size(rows_pdps(words)))
		json_array_append_new(rows_pdps(words), json_object());
	json_array_foreach(json_object_get(words, "pdp"), i, pdp)
		rows_fill(pdp, defaults, true);
}

static int rows_apply(struct record *rec, json_t *words, struct fault *fault)
{
	const struct subscription_pdp any = { .id = 1, .apn = APN_WILDCARD };
	json_t *pdps = json_object_get(words, "pdp");

	if (record_set(rec, words, fault) ||
	    (pdps && record_replace_pdps(rec, pdps, fault)))
		return -1;
	if (!rec->sub.pdp_count && json_object_get(words, "any-apn"))
		subscription_put(&rec->sub, &any);
	return record_check(rec, fault);
}

int hlr_rows_build(struct record *rec, json_t *words, struct fault *fault)
{
	json_t *defaults = json_object_get(words, "defaults"), *filled;
	int err;

	/* "subscriber add" with a count stages its arguments as they are. */
	if (json_object_get(words, "count"))
		return record_set_all(rec, words, true, fault);
	if (!defaults)
		return rows_apply(rec, words, fault);
	filled = json_deep_copy(words);
	if (!filled)
		return fault_set(fault, "out of memory");
	rows_fill_all(filled, defaults);
	err = rows_apply(rec, filled, fault);
	json_decref(filled);
	return err;
}

int hlr_rows_check_defaults(json_t *defaults, struct fault *fault)
{
	const char *key;
	json_t *value;

	if (!json_is_object(defaults))
		return fault_set(fault, "\"defaults\" must be an object");
	json_object_foreach(defaults, key, value)
		if (!record_is_word(key))
			return fault_set(fault, "there is no column \"%.80s\"",
					 key);
	return record_check_words(defaults, fault);
}
