// SPDX-License-Identifier: GPL-2.0-or-later
#include "hlr/record.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/ctl.h"
#include "core/text.h"
#include "proto/gtp.h"

#define SQN_MAX ((UINT64_C(1) << 48) - 1)

static const char *const barrings[] = { "none", "all", "roamer-home",
					"roamer-visited", NULL };
static const char *const sms_barrings[] = { "none", "outgoing", "incoming",
					    "all", NULL };
static const char *const algorithms[] = { "none",      "milenage",  "comp128v1",
					  "comp128v2", "comp128v3", NULL };

static bool is_none(const char *text)
{
	return !*text || !strcasecmp(text, "none");
}

static int parse_choice(uint8_t *out, const char *const *words,
			const char *text, struct fault *fault)
{
	char list[256] = "";

	for (*out = 0; words[*out]; ++*out) {
		if (!*text || !strcasecmp(text, words[*out]))
			return 0;
		text_list_add(list, sizeof(list), words[*out]);
	}
	return fault_set(fault, "write one of: %s", list);
}

static int parse_bool(bool *out, const char *text, struct fault *fault)
{
	static const char *const words[] = { "no",    "yes",  "off", "on",
					     "false", "true", "0",   "1",
					     "n",     "y",    NULL };
	uint8_t index;

	if (parse_choice(&index, words, text, fault))
		return fault_set(fault, "write yes or no");
	*out = index & 1;
	return 0;
}

static int parse_number(uint64_t *out, uint64_t max, const char *text,
			struct fault *fault)
{
	char *end;

	*out = 0;
	if (is_none(text))
		return 0;
	*out = strtoull(text, &end, strncasecmp(text, "0x", 2) ? 10 : 16);
	/* Tools that hold a column as floating point write 4.0. */
	if (!isdigit((unsigned char)*text) || (*end && strcmp(end, ".0")) ||
	    *out > max)
		return fault_set(fault, "write a whole number up to %" PRIu64,
				 max);
	return 0;
}

static int parse_u8(uint8_t *out, const char *text, struct fault *fault)
{
	uint64_t value;
	int err = parse_number(&value, UINT8_MAX, text, fault);

	*out = value;
	return err;
}

static int parse_charging(bool *has, uint16_t *out, const char *text,
			  struct fault *fault)
{
	uint64_t value;

	/* By custom these are four hex digits, so 0800 is in doubt. */
	if ((text[0] == '0' && isdigit((unsigned char)text[1])) ||
	    parse_number(&value, UINT16_MAX, text, fault))
		return fault_set(
			fault,
			"write 16 bits as 0x0800, or in decimal as 2048");
	*has = !is_none(text);
	*out = value;
	return 0;
}

/* An empty one leaves the key: a file without keys must not wipe them. */
static int parse_key(uint8_t key[RECORD_KEY_LEN], bool *has, const char *text,
		     struct fault *fault)
{
	if (!*text)
		return 0;
	if (!strncasecmp(text, "0x", 2))
		text += 2;
	if (osmo_hexparse(text, key, RECORD_KEY_LEN) != RECORD_KEY_LEN)
		return fault_set(fault, "write 32 hexadecimal digits");
	*has = true;
	return 0;
}

static int set_msisdn(struct record *rec, const char *text, struct fault *fault)
{
	rec->sub.msisdn = 0;
	if (!is_none(text) && msisdn_parse(&rec->sub.msisdn, text))
		return fault_set(
			fault, "write up to 15 digits, with the country code");
	return 0;
}

static int set_nps(struct record *rec, const char *text, struct fault *fault)
{
	return parse_u8(&rec->sub.nps, text, fault);
}

static int set_charging(struct record *rec, const char *text,
			struct fault *fault)
{
	return parse_charging(&rec->sub.has_charging_chars,
			      &rec->sub.charging_chars, text, fault);
}

static int set_barring(struct record *rec, const char *text,
		       struct fault *fault)
{
	return parse_choice(&rec->sub.barring, barrings, text, fault);
}

static int set_sms_barring(struct record *rec, const char *text,
			   struct fault *fault)
{
	return parse_choice(&rec->sms_barring, sms_barrings, text, fault);
}

static int set_camel(struct record *rec, const char *text, struct fault *fault)
{
	return parse_bool(&rec->sub.camel, text, fault);
}

static int set_algorithm(struct record *rec, const char *text,
			 struct fault *fault)
{
	if (!strcasecmp(text, "none"))
		rec->keys = (struct record_keys){};
	return *text ? parse_choice(&rec->keys.algorithm, algorithms, text,
				    fault) :
		       0;
}

static int set_k(struct record *rec, const char *text, struct fault *fault)
{
	return parse_key(rec->keys.k, &rec->keys.has_k, text, fault);
}

static int set_opc(struct record *rec, const char *text, struct fault *fault)
{
	rec->keys.opc_is_op &= !*text;
	return parse_key(rec->keys.opc, &rec->keys.has_opc, text, fault);
}

static int set_op(struct record *rec, const char *text, struct fault *fault)
{
	rec->keys.opc_is_op |= !!*text;
	return parse_key(rec->keys.opc, &rec->keys.has_opc, text, fault);
}

static int set_sqn(struct record *rec, const char *text, struct fault *fault)
{
	return *text ? parse_number(&rec->keys.sqn, SQN_MAX, text, fault) : 0;
}

static int set_not_reachable(struct record *rec, const char *text,
			     struct fault *fault)
{
	const char *reasons[GTP_ABSENT_UNIDENTIFIED + 3] = { "none" };
	uint8_t index;

	for (unsigned int i = 0; i <= GTP_ABSENT_UNIDENTIFIED; i++)
		reasons[i + 1] = gtp_absent_reason_name(i);
	if (parse_choice(&index, reasons, text, fault))
		return -1;
	rec->at.mnrg = index;
	rec->at.mnrr = index ? index - 1 : 0;
	rec->at.mnrg_since = loop_wall_ms() / 1000;
	return 0;
}

static int set_apn(struct subscription_pdp *pdp, const char *text,
		   struct fault *fault)
{
	const char *why = strcmp(text, APN_WILDCARD) ? apn_ni_check(text) :
						       NULL;

	if (why)
		return fault_set(fault, "%s", why);
	apn_ni(pdp->apn, text);
	return 0;
}

static int set_type(struct subscription_pdp *pdp, const char *text,
		    struct fault *fault)
{
	/* In the order of enum pdp_type. */
	static const char *const words[] = { "any",    "ipv4", "ipv6",
					     "ipv4v6", "ppp",  NULL };

	return parse_choice(&pdp->addr.type, words, text, fault);
}

static int set_address(struct subscription_pdp *pdp, const char *text,
		       struct fault *fault)
{
	struct pdp_addr *out = &pdp->addr;
	char word[IP_STRLEN];
	struct ip_addr addr;

	*out = (struct pdp_addr){ .type = out->type };
	if (is_none(text) || !strcasecmp(text, "dynamic"))
		return 0;
	for (size_t len; *text; text += len + strspn(text + len, ", ")) {
		len = strcspn(text, ", ");
		snprintf(word, sizeof(word), "%.*s", (int)len, text);
		if (ip_addr_parse(&addr, word) || !ip_addr_is_unicast(&addr) ||
		    (addr.family == AF_INET ? out->has_v4 : out->has_v6))
			return fault_set(
				fault,
				"write an IPv4 address, an IPv6 address, one of each, or dynamic");
		if (addr.family == AF_INET)
			out->v4 = addr.v4;
		else
			out->v6 = addr.v6;
		*(addr.family == AF_INET ? &out->has_v4 : &out->has_v6) = true;
	}
	return 0;
}

static int set_qos(struct subscription_pdp *pdp, const char *text,
		   struct fault *fault)
{
	if (!is_none(text))
		return qos_parse(&pdp->qos, text, fault->text,
				 sizeof(fault->text)) ?
			       -1 :
			       0;
	pdp->qos = (struct qos){};
	return 0;
}

static int set_vplmn(struct subscription_pdp *pdp, const char *text,
		     struct fault *fault)
{
	return parse_bool(&pdp->vplmn_allowed, text, fault);
}

static int set_pdp_charging(struct subscription_pdp *pdp, const char *text,
			    struct fault *fault)
{
	return parse_charging(&pdp->has_charging_chars, &pdp->charging_chars,
			      text, fault);
}

static int set_pdp_id(struct subscription_pdp *pdp, const char *text,
		      struct fault *fault)
{
	if (*text && (parse_u8(&pdp->id, text, fault) || !pdp->id))
		return fault_set(fault, "write a number from 1 to 255");
	return 0;
}

static const struct record_word {
	const char *name;
	int (*set)(struct record *rec, const char *text, struct fault *fault);
	int (*set_pdp)(struct subscription_pdp *pdp, const char *text,
		       struct fault *fault);
	bool secret;
} record_words[] = { { "msisdn", .set = set_msisdn },
		     { "nps", .set = set_nps },
		     { "charging-characteristics", .set = set_charging },
		     { "barring", .set = set_barring },
		     { "sms-barring", .set = set_sms_barring },
		     { "camel", .set = set_camel },
		     { "algorithm", .set = set_algorithm },
		     { "k", .set = set_k, .secret = true },
		     { "opc", .set = set_opc, .secret = true },
		     { "op", .set = set_op, .secret = true },
		     { "sqn", .set = set_sqn },
		     { "not-reachable", .set = set_not_reachable },
		     { "pdp-id", .set_pdp = set_pdp_id },
		     { "apn", .set_pdp = set_apn },
		     { "type", .set_pdp = set_type },
		     { "address", .set_pdp = set_address },
		     { "qos", .set_pdp = set_qos },
		     { "vplmn", .set_pdp = set_vplmn },
		     { "apn-charging-characteristics",
		       .set_pdp = set_pdp_charging },
		     {} };

static const struct record_word *record_word_find(const char *name)
{
	const struct record_word *word = record_words;

	while (word->name && strcmp(word->name, name))
		word++;
	return word;
}

bool record_is_word(const char *word)
{
	return record_word_find(word)->name;
}

bool record_is_pdp_word(const char *word)
{
	return record_word_find(word)->set_pdp;
}

/* The word's value as text: NULL if it is absent, "?" if it has no such form. */
static const char *record_text(json_t *words, const char *name, char buf[24])
{
	json_t *value = json_object_get(words, name);

	if (!value || json_is_string(value))
		return json_string_value(value);
	if (json_is_boolean(value))
		return json_is_true(value) ? "yes" : "no";
	if (!json_is_integer(value))
		return json_is_null(value) ? "" : "?";
	snprintf(buf, 24, "%" JSON_INTEGER_FORMAT, json_integer_value(value));
	return buf;
}

/* Sets the words of @pdp, or without one those of @rec. */
static int record_apply(struct record *rec, struct subscription_pdp *pdp,
			json_t *words, struct fault *fault)
{
	for (const struct record_word *word = record_words; word->name;
	     word++) {
		char buf[24];
		const char *text = record_text(words, word->name, buf);

		if (!text || !pdp != !word->set_pdp)
			continue;
		if (!(pdp ? word->set_pdp(pdp, text, fault) :
			    word->set(rec, text, fault)))
			continue;
		if (word->secret)
			return fault_prefix(fault, "%s", word->name);
		return fault_prefix(fault, "%s \"%.100s\"", word->name, text);
	}
	return 0;
}

static bool record_gives(json_t *words, const char *name)
{
	char buf[24];
	const char *text = record_text(words, name, buf);

	return text && *text;
}

int record_set(struct record *rec, json_t *words, struct fault *fault)
{
	if (record_gives(words, "op") && record_gives(words, "opc"))
		return fault_set(fault, "give op or opc, not both");
	return record_apply(rec, NULL, words, fault);
}

static int record_check_pdp(const struct subscription *sub,
			    struct subscription_pdp *pdp, struct fault *fault)
{
	struct pdp_addr *addr = &pdp->addr;
	uint8_t implied = (addr->has_v4 ? PDP_TYPE_IPV4 : 0) |
			  (addr->has_v6 ? PDP_TYPE_IPV6 : 0);

	if (!*pdp->apn)
		return fault_set(
			fault,
			"a PDP record needs an apn: a name, or * for any");
	if (addr->type == PDP_TYPE_EMPTY)
		addr->type = implied;
	if (implied & ~addr->type)
		return fault_set(
			fault,
			"the address does not fit type %s; give the type too",
			pdp_type_name(addr->type));
	if (implied && !strcmp(pdp->apn, APN_WILDCARD))
		return fault_set(
			fault,
			"a static address needs the name of its apn, not *");
	for (const struct subscription_pdp *other = sub->pdp;
	     other < sub->pdp + sub->pdp_count; other++)
		if (other->id != pdp->id && !strcmp(other->apn, pdp->apn) &&
		    pdp_addr_equal(&other->addr, addr))
			return fault_set(
				fault,
				"the subscriber already has this record of apn %s",
				pdp->apn);
	return 0;
}

/* The record that @given stands for: *@out stays NULL if it is a new one. */
static int record_match_pdp(const struct subscription *sub,
			    const struct subscription_pdp *given,
			    const struct subscription_pdp **out,
			    struct fault *fault)
{
	if (given->id) {
		*out = subscription_find(sub, given->id);
		return 0;
	}
	for (const struct subscription_pdp *pdp = sub->pdp;
	     pdp < sub->pdp + sub->pdp_count; pdp++) {
		if (*given->apn && strcmp(pdp->apn, given->apn))
			continue;
		if (*out)
			return fault_set(
				fault,
				"several PDP records fit; choose one with %s",
				*given->apn ? "pdp-id" : "apn or pdp-id");
		*out = pdp;
	}
	return 0;
}

int record_set_pdp(struct record *rec, json_t *words, bool add,
		   struct fault *fault)
{
	const struct subscription_pdp *old = NULL;
	struct subscription_pdp pdp = {};

	if (record_apply(rec, &pdp, words, fault) ||
	    (!add && record_match_pdp(&rec->sub, &pdp, &old, fault)))
		return -1;
	if (add && subscription_find(&rec->sub, pdp.id))
		return fault_set(fault, "pdp-id %u is given twice", pdp.id);
	if (old) {
		pdp = *old;
		if (record_apply(rec, &pdp, words, fault))
			return -1;
	}
	for (uint8_t id = 1; !pdp.id; id++)
		pdp.id = subscription_find(&rec->sub, id) ? 0 : id;
	if (record_check_pdp(&rec->sub, &pdp, fault))
		return -1;
	if (!subscription_put(&rec->sub, &pdp))
		return fault_set(fault,
				 "a subscriber may have %d PDP records at most",
				 SUBSCRIPTION_MAX_PDP);
	return 0;
}

int record_check(struct record *rec, struct fault *fault)
{
	struct record_keys *keys = &rec->keys;

	if (!keys->algorithm && keys->has_opc)
		keys->algorithm = ALGORITHM_MILENAGE;
	if (!keys->algorithm && keys->has_k)
		return fault_set(
			fault,
			"k needs opc or op for Milenage, or an algorithm: comp128v1, comp128v2 or comp128v3");
	if (keys->algorithm && !keys->has_k)
		return fault_set(fault, "%s needs the key k",
				 algorithms[keys->algorithm]);
	if (keys->algorithm == ALGORITHM_MILENAGE && !keys->has_opc)
		return fault_set(fault, "milenage needs opc or op");
	return 0;
}

static json_t *json_charging(bool has, uint16_t value)
{
	return has ? json_sprintf("0x%04x", value) : NULL;
}

static json_t *json_nonempty(const char *text)
{
	return *text ? ctl_json_text(text, strlen(text)) : NULL;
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
		"barring", json_word(barrings, sub->barring), "sms_barring",
		json_word(sms_barrings, rec->sms_barring), "camel", sub->camel,
		"algorithm", json_word(algorithms, rec->keys.algorithm),
		"sgsn_name", json_nonempty(at->sgsn.name), "sgsn_address",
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
