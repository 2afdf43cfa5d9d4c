// SPDX-License-Identifier: GPL-2.0-or-later
/* A subscriber as an item of "subscriber show". */
#include <string.h>

#include "core/control/ctl.h"
#include "hlr/record.h"
#include "proto/gtp.h"

static json_t *json_charging(bool has, uint16_t value)
{
	return has ? json_sprintf("0x%04x", value) : NULL;
}

static json_t *json_nonempty(const char *text)
{
	return *text ? ctl_json_text(text) : NULL;
}

static json_t *json_word(const char *const *words, unsigned int index)
{
	for (unsigned int i = 1; words[i]; i++)
		if (i == index)
			return json_string(words[i]);
	return NULL;
}

static json_t *record_pdp_json(const struct subscription_pdp *pdp)
{
	char addr[PDP_ADDR_STRLEN], qos[QOS_STRLEN];

	return json_pack(
		"{si ss ss so* so* sb so*}", "pdp_id", pdp->id, "apn", pdp->apn,
		"type", pdp->addr.type ? pdp_type_name(pdp->addr.type) : "any",
		"address", json_nonempty(pdp_addr_format(&pdp->addr, addr)),
		"qos", json_nonempty(qos_format(&pdp->qos, qos)), "vplmn",
		pdp->vplmn_allowed, "apn_charging_characteristics",
		json_charging(pdp->has_charging_chars, pdp->charging_chars));
}

static void record_keys_json(json_t *item, const struct record_keys *keys)
{
	if (keys->has_k)
		json_object_set_new(item, "k",
				    json_string(osmo_hexdump_nospc(
					    keys->k, RECORD_KEY_LEN)));
	if (keys->has_opc)
		json_object_set_new(item, keys->opc_is_op ? "op" : "opc",
				    json_string(osmo_hexdump_nospc(
					    keys->opc, RECORD_KEY_LEN)));
	if (keys->algorithm == ALGORITHM_MILENAGE)
		json_object_set_new(item, "sqn", json_integer(keys->sqn));
}

json_t *record_json(const struct record *rec, bool with_keys)
{
	const struct subscription *sub = &rec->sub;
	const struct record_location *at = &rec->at;
	json_t *pdps = json_array(), *item;

	for (unsigned int i = 0; i < sub->pdp_count; i++)
		json_array_append_new(pdps, record_pdp_json(&sub->pdp[i]));
	item = json_pack(
		"{so so* so* so* so* so* sb so* so* so* so* sb sb ss* so}",
		"imsi", ctl_json_digits(sub->imsi), "msisdn",
		sub->msisdn ? ctl_json_digits(sub->msisdn) : NULL, "nps",
		sub->nps ? json_integer(sub->nps) : NULL,
		"charging_characteristics",
		json_charging(sub->has_charging_chars, sub->charging_chars),
		"barring", json_word(record_barrings, sub->barring),
		"sms_barring", json_word(record_sms_barrings, rec->sms_barring),
		"camel", sub->camel, "algorithm",
		json_word(record_algorithms, rec->keys.algorithm), "sgsn_name",
		json_nonempty(at->sgsn.name), "sgsn_address",
		at->sgsn.addr.family ? ctl_json_addr(&at->sgsn.addr) : NULL,
		"sgsn_number",
		at->sgsn.number ? ctl_json_digits(at->sgsn.number) : NULL,
		"purged", at->purged, "mnrg", at->mnrg, "not_reachable",
		at->mnrg ? gtp_absent_reason_name(at->mnrr) : NULL, "pdp",
		pdps);
	if (with_keys)
		record_keys_json(item, &rec->keys);
	return item;
}
