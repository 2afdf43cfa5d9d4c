// SPDX-License-Identifier: GPL-2.0-or-later
/* A subscriber as an item of "subscriber show". */
#include "core/control/item.h"
#include "hlr/record.h"
#include "proto/gtp.h"

static void item_word(json_t *item, const char *key, const char *const *words,
		      unsigned int index)
{
	for (unsigned int i = 1; words[i]; i++)
		if (i == index)
			item_text(item, key, words[i]);
}

static json_t *record_pdp_json(const struct subscription_pdp *pdp)
{
	char addr[PDP_ADDR_STRLEN], qos[QOS_STRLEN];
	json_t *item = json_object();

	item_number(item, "pdp_id", pdp->id);
	item_printf(item, "apn", "%s", pdp->apn);
	item_text(item, "type",
		  pdp->addr.type ? pdp_type_name(pdp->addr.type) : "any");
	item_text(item, "address", pdp_addr_format(&pdp->addr, addr));
	item_text(item, "qos", qos_format(&pdp->qos, qos));
	item_bool(item, "vplmn", pdp->vplmn_allowed);
	if (pdp->has_charging_chars)
		item_printf(item, "apn_charging_characteristics", "0x%04x",
			    pdp->charging_chars);
	return item;
}

static void record_keys_json(json_t *item, const struct record_keys *keys)
{
	if (keys->has_k)
		item_text(item, "k",
			  osmo_hexdump_nospc(keys->k, RECORD_KEY_LEN));
	if (keys->has_opc)
		item_text(item, keys->opc_is_op ? "op" : "opc",
			  osmo_hexdump_nospc(keys->opc, RECORD_KEY_LEN));
	if (keys->algorithm == ALGORITHM_MILENAGE)
		item_number(item, "sqn", keys->sqn);
}

json_t *record_json(const struct record *rec, bool with_keys)
{
	const struct subscription *sub = &rec->sub;
	const struct record_location *at = &rec->at;
	json_t *item = json_object(), *pdps = json_array();

	item_digits(item, "imsi", sub->imsi);
	item_digits(item, "msisdn", sub->msisdn);
	item_nonzero(item, "nps", sub->nps);
	if (sub->has_charging_chars)
		item_printf(item, "charging_characteristics", "0x%04x",
			    sub->charging_chars);
	item_word(item, "barring", record_barrings, sub->barring);
	item_word(item, "sms_barring", record_sms_barrings, rec->sms_barring);
	item_bool(item, "camel", sub->camel);
	item_word(item, "algorithm", record_algorithms, rec->keys.algorithm);
	if (at->sgsn.name[0])
		json_object_set_new(item, "sgsn_name",
				    ctl_json_text(at->sgsn.name));
	item_addr(item, "sgsn_address", &at->sgsn.addr);
	item_digits(item, "sgsn_number", at->sgsn.number);
	item_bool(item, "purged", at->purged);
	item_bool(item, "mnrg", at->mnrg);
	if (at->mnrg)
		item_text(item, "not_reachable",
			  gtp_absent_reason_name(at->mnrr));
	for (unsigned int i = 0; i < sub->pdp_count; i++)
		json_array_append_new(pdps, record_pdp_json(&sub->pdp[i]));
	json_object_set_new(item, "pdp", pdps);
	if (with_keys)
		record_keys_json(item, &rec->keys);
	return item;
}
