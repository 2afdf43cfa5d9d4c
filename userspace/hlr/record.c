// SPDX-License-Identifier: GPL-2.0-or-later
/* Parses the words that describe a subscriber, and checks that they agree. */
#include "hlr/record.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/base/loop.h"
#include "core/base/text.h"
#include "core/conf/characteristics.h"
#include "proto/gtp.h"

#define SQN_MAX ((UINT64_C(1) << 48) - 1)

const char *const record_barrings[] = { "none", "all", "roamer-home",
					"roamer-visited", NULL };
const char *const record_sms_barrings[] = { "none", "outgoing", "incoming",
					    "all", NULL };
const char *const record_algorithms[] = { "none",      "milenage",  "comp128v1",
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
	*has = !is_none(text);
	*out = 0;
	return *has && characteristics_parse(out, text, fault) < 0 ? -1 : 0;
}

/* Empty text keeps the stored key, so a file without keys does not wipe any. */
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
	return parse_choice(&rec->sub.barring, record_barrings, text, fault);
}

static int set_sms_barring(struct record *rec, const char *text,
			   struct fault *fault)
{
	return parse_choice(&rec->sms_barring, record_sms_barrings, text,
			    fault);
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
	return *text ? parse_choice(&rec->keys.algorithm, record_algorithms,
				    text, fault) :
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
	const char *why =
		*text && strcmp(text, APN_WILDCARD) ? apn_ni_check(text) : NULL;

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

/* An IPv6 address may be written as its /64, as in the GGSN's static file. */
static int parse_address(struct ip_addr *addr, const char *text)
{
	struct ip_prefix prefix;

	if (ip_prefix_parse(&prefix, text) ||
	    (!ip_prefix_is_host(&prefix) && prefix.len != 64))
		return -1;
	*addr = prefix.addr;
	return ip_addr_is_unicast(addr) ? 0 : -1;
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
		if (parse_address(&addr, word) ||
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
		fault_prefix(fault, "%s \"%.100s\"", word->name, text);
		text_hide_keys(fault->text);
		return -1;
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

int record_check_words(json_t *words, struct fault *fault)
{
	struct subscription_pdp pdp = {};
	struct record rec = {};

	return record_set(&rec, words, fault) ?:
		       record_apply(&rec, &pdp, words, fault);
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

/* Finds the stored PDP record that @given changes. *@out stays NULL if none. */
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

static int record_too_many(struct fault *fault)
{
	return fault_set(fault, "a subscriber may have %d PDP records at most",
			 SUBSCRIPTION_MAX_PDP);
}

static int record_id_twice(const struct subscription_pdp *pdp,
			   struct fault *fault)
{
	return fault_set(fault, "pdp-id %u is given twice", pdp->id);
}

/* A record without an identifier gets the lowest that is free. */
static int record_put_pdp(struct subscription *sub,
			  struct subscription_pdp *pdp, struct fault *fault)
{
	for (uint8_t id = 1; !pdp->id; id++)
		pdp->id = subscription_find(sub, id) ? 0 : id;
	if (record_check_pdp(sub, pdp, fault))
		return -1;
	return subscription_put(sub, pdp) ? 0 : record_too_many(fault);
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
		return record_id_twice(&pdp, fault);
	if (old) {
		pdp = *old;
		if (record_apply(rec, &pdp, words, fault))
			return -1;
	}
	return record_put_pdp(&rec->sub, &pdp, fault);
}

/* The record of @old that @given replaces: the most alike of the same APN. */
static const struct subscription_pdp *
record_predecessor(const struct subscription *old,
		   const struct subscription_pdp *given)
{
	const struct subscription_pdp *found = NULL;
	int best = -1;

	for (const struct subscription_pdp *pdp = old->pdp;
	     pdp < old->pdp + old->pdp_count; pdp++) {
		int score = 4 * (pdp->id == given->id) +
			    2 * pdp_addr_equal(&pdp->addr, &given->addr) +
			    (pdp->addr.type == given->addr.type);

		if (score <= best || strcmp(pdp->apn, given->apn))
			continue;
		best = score;
		found = pdp;
	}
	return found;
}

/* Applies @words to the record that they replace, if any, which leaves @old. */
static int record_renew_pdp(struct subscription_pdp *pdp,
			    struct subscription *old, json_t *words,
			    struct fault *fault)
{
	const struct subscription_pdp *before;

	*pdp = (struct subscription_pdp){};
	if (record_apply(NULL, pdp, words, fault))
		return -1;
	before = record_predecessor(old, pdp);
	if (!before)
		return 0;
	*pdp = *before;
	subscription_remove(old, pdp->id);
	/* A cell holds a whole profile, and not changes to the old one. */
	if (json_object_get(words, "qos"))
		pdp->qos = (struct qos){};
	return record_apply(NULL, pdp, words, fault);
}

int record_replace_pdps(struct record *rec, json_t *list, struct fault *fault)
{
	struct subscription old = rec->sub, *sub = &rec->sub;
	struct subscription_pdp pdps[SUBSCRIPTION_MAX_PDP];
	size_t count = json_array_size(list);

	if (count > SUBSCRIPTION_MAX_PDP)
		return record_too_many(fault);
	sub->pdp_count = 0;
	/* Given identifiers are placed first, then stored ones, then new ones. */
	for (size_t i = 0; i < count; i++) {
		json_t *words = json_array_get(list, i);

		if (record_renew_pdp(&pdps[i], &old, words, fault))
			return -1;
		if (!record_gives(words, "pdp-id"))
			continue;
		if (subscription_find(sub, pdps[i].id))
			return record_id_twice(&pdps[i], fault);
		subscription_put(sub, &pdps[i]);
	}
	for (size_t i = 0; i < count; i++) {
		if (record_gives(json_array_get(list, i), "pdp-id"))
			continue;
		if (subscription_find(sub, pdps[i].id))
			pdps[i].id = 0;
		else if (pdps[i].id)
			subscription_put(sub, &pdps[i]);
	}
	for (size_t i = 0; i < count; i++)
		if (record_put_pdp(sub, &pdps[i], fault))
			return -1;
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
				 record_algorithms[keys->algorithm]);
	if (keys->algorithm == ALGORITHM_MILENAGE && !keys->has_opc)
		return fault_set(fault, "milenage needs opc or op");
	return 0;
}

static bool record_has_pdp_words(json_t *words)
{
	const char *key;
	json_t *value;

	json_object_foreach(words, key, value)
		if (record_is_pdp_word(key))
			return true;
	return false;
}

static int record_set_listed_pdp(struct record *rec, json_t *words, bool add,
				 struct fault *fault)
{
	const char *key;
	json_t *value;

	if (!json_is_object(words))
		return fault_set(fault, "\"pdp\" must be a list of objects");
	json_object_foreach(words, key, value)
		if (!record_is_pdp_word(key))
			return fault_set(fault, "a PDP record has no \"%.80s\"",
					 key);
	return record_set_pdp(rec, words, add, fault);
}

/* The words of a record, given beside the subscriber's, for each of @apns. */
static int record_set_apns(struct record *rec, json_t *args, json_t *apns,
			   bool add, struct fault *fault)
{
	json_t *words = json_copy(args), *apn;
	int err = 0;
	size_t i;

	json_array_foreach(apns, i, apn) {
		json_object_set(words, "apn", apn);
		err = err ?: record_set_pdp(rec, words, add, fault);
	}
	json_decref(words);
	return err;
}

int record_set_all(struct record *rec, json_t *args, bool add,
		   struct fault *fault)
{
	json_t *apns = json_object_get(args, "apn"),
	       *pdps = json_object_get(args, "pdp"), *pdp;
	size_t i;

	if (record_set(rec, args, fault))
		return -1;
	if (json_is_array(apns) ? record_set_apns(rec, args, apns, add, fault) :
				  record_has_pdp_words(args) &&
					  record_set_pdp(rec, args, add, fault))
		return -1;
	if (pdps && !json_is_array(pdps))
		return fault_set(fault, "\"pdp\" must be a list of objects");
	json_array_foreach(pdps, i, pdp)
		if (record_set_listed_pdp(rec, pdp, add, fault))
			return -1;
	return record_check(rec, fault);
}
