// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * APN selection (TS 23.060 annex A): holds a request against the subscription.
 */
#include "proto/cause.h"
#include "sgsn/model/select.h"
#include "sgsn/model/sgsn.h"

/* Bit N stands for sub->pdp[N]. */
typedef unsigned int records_t;
typedef bool test_fn(const struct subscription_pdp *record,
		     const struct sgsn_apn_request *want);

struct sgsn_apn_request sgsn_apn_request(const struct subscription *sub,
					 const struct pdp_addr *addr,
					 const char *apn, bool offered)
{
	const struct sgsn_conf *conf = sgsn.conf;

	return (struct sgsn_apn_request){
		.sub = sub,
		.addr = *addr,
		.apn = apn,
		.offered = offered,
		.default_apn = conf->default_apn,
		.serving = conf->plmn.mnc_digits ? &conf->plmn : NULL,
	};
}

static uint8_t record_type(const struct subscription_pdp *record)
{
	return record->addr.type ?: PDP_TYPE_IPV4V6;
}

static bool shares_type(const struct subscription_pdp *record,
			const struct sgsn_apn_request *want)
{
	return record_type(record) & want->addr.type;
}

static bool covers_type(const struct subscription_pdp *record,
			const struct sgsn_apn_request *want)
{
	return !(want->addr.type & ~record_type(record));
}

static bool has_address(const struct subscription_pdp *record,
			const struct sgsn_apn_request *want)
{
	const struct pdp_addr *addr = &want->addr;

	return (!pdp_addr_has_v4(addr) ||
		pdp_addr_same_v4(addr, &record->addr)) &&
	       (!pdp_addr_has_v6(addr) ||
		pdp_addr_same_v6(addr, &record->addr));
}

static bool is_dynamic(const struct subscription_pdp *record,
		       const struct sgsn_apn_request *want)
{
	return !pdp_addr_is_set(&record->addr);
}

static bool is_wildcard(const struct subscription_pdp *record,
			const struct sgsn_apn_request *want)
{
	return !strcmp(record->apn, APN_WILDCARD);
}

static bool has_apn(const struct subscription_pdp *record,
		    const struct sgsn_apn_request *want)
{
	return apn_match(record->apn, want->apn);
}

static records_t keep(records_t set, test_fn *test,
		      const struct sgsn_apn_request *want)
{
	for (unsigned int i = 0; i < want->sub->pdp_count; i++)
		if (!test(&want->sub->pdp[i], want))
			set &= ~(1U << i);
	return set;
}

static records_t prefer(records_t set, test_fn *test,
			const struct sgsn_apn_request *want)
{
	return keep(set, test, want) ?: set;
}

static bool is_single(records_t set)
{
	return set && !(set & (set - 1));
}

static records_t keep_apn(records_t set, const struct sgsn_apn_request *want)
{
	return keep(set, has_apn, want) ?: keep(set, is_wildcard, want);
}

/* The next three narrow *@set. Its first record is then the one selected. */
static uint8_t by_address(records_t *set, const struct sgsn_apn_request *want)
{
	records_t owners = keep(*set, has_address, want);

	if (!*want->apn) {
		*set = owners;
		if (!owners)
			return SM_CAUSE_UNKNOWN_PDP_TYPE;
		return is_single(owners) ? 0 : SM_CAUSE_UNKNOWN_APN;
	}
	if (!keep_apn(*set, want))
		return SM_CAUSE_NOT_SUBSCRIBED;

	owners = keep_apn(owners, want);
	if (!owners && want->offered)
		owners = keep_apn(keep(*set, is_dynamic, want), want);
	*set = owners;
	return owners ? 0 : SM_CAUSE_UNKNOWN_PDP_TYPE;
}

static uint8_t by_apn(records_t *set, const struct sgsn_apn_request *want)
{
	*set = prefer(keep_apn(*set, want), covers_type, want);
	if (!*set)
		return SM_CAUSE_NOT_SUBSCRIBED;
	if (!is_single(*set))
		*set = keep(*set, is_dynamic, want);
	return *set ? 0 : SM_CAUSE_UNKNOWN_PDP_TYPE;
}

static uint8_t by_type(records_t *set, const struct sgsn_apn_request *want)
{
	records_t wildcards = keep(*set, is_wildcard, want);

	*set = prefer(wildcards ?: *set, covers_type, want);
	return wildcards || is_single(*set) ? 0 : SM_CAUSE_UNKNOWN_APN;
}

static uint8_t find_record(records_t *set, const struct sgsn_apn_request *want)
{
	*set = (1U << want->sub->pdp_count) - 1;
	if (!*set)
		return SM_CAUSE_NOT_SUBSCRIBED;
	if (want->addr.type == PDP_TYPE_EMPTY)
		return is_single(*set) && !*want->apn ?
			       0 :
			       SM_CAUSE_UNKNOWN_PDP_TYPE;

	*set = keep(*set, shares_type, want);
	if (!*set)
		return SM_CAUSE_UNKNOWN_PDP_TYPE;
	if (pdp_addr_is_set(&want->addr))
		return by_address(set, want);
	return *want->apn ? by_apn(set, want) : by_type(set, want);
}

/* TS 23.060 9.2.1: a dual request gets the one family that is subscribed. */
static void choose_address(const struct sgsn_apn_request *want,
			   struct sgsn_selection *choice)
{
	const struct subscription_pdp *record = choice->record;
	const struct pdp_addr *from =
		pdp_addr_is_set(&want->addr) ? &want->addr : &record->addr;
	struct pdp_addr *addr = &choice->addr;

	if (want->addr.type == PDP_TYPE_EMPTY)
		addr->type = record->addr.type ?: PDP_TYPE_IPV4;
	else
		addr->type = want->addr.type & record_type(record);

	if (want->addr.type == PDP_TYPE_IPV4V6 && addr->type != PDP_TYPE_IPV4V6)
		choice->cause = addr->type == PDP_TYPE_IPV4 ?
					SM_CAUSE_IPV4_ONLY :
					SM_CAUSE_IPV6_ONLY;
	pdp_addr_take(addr, from, addr->type);
}

static void choose_apn(const struct sgsn_apn_request *want,
		       struct sgsn_selection *choice)
{
	if (!is_wildcard(choice->record, want)) {
		apn_ni(choice->apn, choice->record->apn);
		choice->mode = GTP_SELECTION_VERIFIED;
	} else if (*want->apn) {
		apn_ni(choice->apn, want->apn);
		choice->mode = GTP_SELECTION_MS;
	} else {
		apn_ni(choice->apn, want->default_apn);
		choice->mode = GTP_SELECTION_NETWORK;
	}
}

static bool is_roamer(const struct sgsn_apn_request *want)
{
	return want->serving && !plmn_owns_imsi(want->serving, want->sub->imsi);
}

/* An IMSI does not show its MNC's length. These countries use three digits. */
static unsigned int mnc_digits(uint64_t imsi)
{
	static const uint16_t long_mccs[] = { 302, 310, 311, 312, 313, 314, 315,
					      316, 334, 338, 342, 344, 346, 348,
					      354, 356, 358, 360, 365, 366, 376,
					      708, 722, 732, 750 };
	uint16_t mcc = plmn_of_imsi(imsi, 2).mcc;

	for (size_t i = 0; i < sizeof(long_mccs) / sizeof(*long_mccs); i++)
		if (long_mccs[i] == mcc)
			return 3;
	return 2;
}

static bool same_plmn(const struct plmn *a, const struct plmn *b)
{
	return a->mcc == b->mcc && a->mnc == b->mnc;
}

bool sgsn_select_permits(const struct sgsn_apn_request *want,
			 const struct subscription_pdp *record, bool visited)
{
	uint8_t barring = want->sub->barring;

	if (!is_roamer(want))
		return true;
	if (visited)
		return record->vplmn_allowed &&
		       barring != BARRING_ROAMER_VISITED_AP;
	return barring != BARRING_ROAMER_HOME_AP;
}

static uint8_t visited_refusal(const struct sgsn_apn_request *want,
			       const struct subscription_pdp *record)
{
	if (sgsn_select_permits(want, record, true))
		return 0;
	return want->sub->barring == BARRING_ROAMER_VISITED_AP ?
		       SM_CAUSE_BARRED :
		       SM_CAUSE_NOT_SUBSCRIBED;
}

static uint8_t choose_network(const struct sgsn_apn_request *want,
			      struct sgsn_selection *choice)
{
	uint64_t imsi = want->sub->imsi;
	bool roamer = is_roamer(want);
	struct plmn asked;

	choice->roamer = roamer;
	choice->visited_refusal = visited_refusal(want, choice->record);
	if (want->serving && !roamer)
		choice->home_plmn = *want->serving;
	else
		choice->home_plmn = plmn_of_imsi(imsi, mnc_digits(imsi));

	if (apn_operator(want->apn, &asked)) {
		choice->home = same_plmn(&asked, &choice->home_plmn);
		choice->visited = roamer && same_plmn(&asked, want->serving);
	} else if (choice->mode == GTP_SELECTION_NETWORK) {
		/* Our default APN means nothing in another network. */
		choice->home = !roamer;
		choice->visited = roamer;
	} else {
		choice->home = true;
		choice->visited = roamer && !pdp_addr_is_set(&choice->addr);
	}

	choice->visited &= choice->record->vplmn_allowed;
	if (!choice->home && !choice->visited)
		return SM_CAUSE_NOT_SUBSCRIBED;
	choice->home &= sgsn_select_permits(want, choice->record, false);
	choice->visited &= !choice->visited_refusal;
	return choice->home || choice->visited ? 0 : SM_CAUSE_BARRED;
}

uint8_t sgsn_select(const struct sgsn_apn_request *want,
		    struct sgsn_selection *choice)
{
	records_t set;
	uint8_t cause;

	*choice = (struct sgsn_selection){};
	if (want->sub->barring == BARRING_ALL)
		return SM_CAUSE_BARRED;
	if (*want->apn && apn_ni_check(apn_ni(choice->apn, want->apn)))
		return SM_CAUSE_UNKNOWN_APN;

	cause = find_record(&set, want);
	if (cause)
		return cause;
	choice->record = &want->sub->pdp[__builtin_ctz(set)];

	choose_address(want, choice);
	/* The user plane carries IP alone. */
	if (!(choice->addr.type & PDP_TYPE_IPV4V6))
		return SM_CAUSE_UNKNOWN_PDP_TYPE;
	choose_apn(want, choice);
	return choose_network(want, choice);
}
