// SPDX-License-Identifier: GPL-2.0-or-later
#include "sgsn/select.h"

#include "proto/cause.h"
#include "proto/gtp.h"

#define PREFIX_OCTETS 8

/* Bit N stands for sub->pdp[N]. */
typedef unsigned int records_t;
typedef bool test_fn(const struct subscription_pdp *record,
		     const struct sgsn_wish *wish);

bool sgsn_addr_has_v4(const struct pdp_addr *addr)
{
	return addr->has_v4 && addr->v4.s_addr;
}

bool sgsn_addr_has_v6(const struct pdp_addr *addr)
{
	return addr->has_v6 && !IN6_IS_ADDR_UNSPECIFIED(&addr->v6);
}

bool sgsn_addr_is_set(const struct pdp_addr *addr)
{
	return sgsn_addr_has_v4(addr) || sgsn_addr_has_v6(addr);
}

static bool same_v4(const struct pdp_addr *a, const struct pdp_addr *b)
{
	return sgsn_addr_has_v4(a) && b->has_v4 && a->v4.s_addr == b->v4.s_addr;
}

static bool same_v6(const struct pdp_addr *a, const struct pdp_addr *b)
{
	return sgsn_addr_has_v6(a) && b->has_v6 &&
	       !memcmp(&a->v6, &b->v6, PREFIX_OCTETS);
}

bool sgsn_addr_overlaps(const struct pdp_addr *a, const struct pdp_addr *b)
{
	return same_v4(a, b) || same_v6(a, b);
}

static uint8_t record_type(const struct subscription_pdp *record)
{
	return record->addr.type ?: PDP_TYPE_IPV4V6;
}

static bool shares_type(const struct subscription_pdp *record,
			const struct sgsn_wish *wish)
{
	return record_type(record) & wish->addr.type;
}

static bool covers_type(const struct subscription_pdp *record,
			const struct sgsn_wish *wish)
{
	return !(wish->addr.type & ~record_type(record));
}

static bool has_address(const struct subscription_pdp *record,
			const struct sgsn_wish *wish)
{
	const struct pdp_addr *addr = &wish->addr;

	return (!sgsn_addr_has_v4(addr) || same_v4(addr, &record->addr)) &&
	       (!sgsn_addr_has_v6(addr) || same_v6(addr, &record->addr));
}

static bool is_dynamic(const struct subscription_pdp *record,
		       const struct sgsn_wish *wish)
{
	return !sgsn_addr_is_set(&record->addr);
}

static bool is_wildcard(const struct subscription_pdp *record,
			const struct sgsn_wish *wish)
{
	return !strcmp(record->apn, APN_WILDCARD);
}

static bool has_apn(const struct subscription_pdp *record,
		    const struct sgsn_wish *wish)
{
	return apn_match(record->apn, wish->apn);
}

static records_t keep(records_t set, test_fn *test,
		      const struct sgsn_wish *wish)
{
	for (unsigned int i = 0; i < wish->sub->pdp_count; i++)
		if (!test(&wish->sub->pdp[i], wish))
			set &= ~(1U << i);
	return set;
}

static records_t prefer(records_t set, test_fn *test,
			const struct sgsn_wish *wish)
{
	return keep(set, test, wish) ?: set;
}

static bool is_single(records_t set)
{
	return set && !(set & (set - 1));
}

static records_t keep_apn(records_t set, const struct sgsn_wish *wish)
{
	return keep(set, has_apn, wish) ?: keep(set, is_wildcard, wish);
}

/* Each of these narrows *@set to records of which the first is taken. */
static uint8_t by_address(records_t *set, const struct sgsn_wish *wish)
{
	records_t owners = keep(*set, has_address, wish);

	if (!*wish->apn) {
		*set = owners;
		if (!owners)
			return SM_CAUSE_UNKNOWN_PDP_TYPE;
		return is_single(owners) ? 0 : SM_CAUSE_UNKNOWN_APN;
	}
	if (!keep_apn(*set, wish))
		return SM_CAUSE_NOT_SUBSCRIBED;

	owners = keep_apn(owners, wish);
	if (!owners && wish->offered)
		owners = keep_apn(keep(*set, is_dynamic, wish), wish);
	*set = owners;
	return owners ? 0 : SM_CAUSE_UNKNOWN_PDP_TYPE;
}

static uint8_t by_apn(records_t *set, const struct sgsn_wish *wish)
{
	*set = prefer(keep_apn(*set, wish), covers_type, wish);
	if (!*set)
		return SM_CAUSE_NOT_SUBSCRIBED;
	if (!is_single(*set))
		*set = keep(*set, is_dynamic, wish);
	return *set ? 0 : SM_CAUSE_UNKNOWN_PDP_TYPE;
}

static uint8_t by_type(records_t *set, const struct sgsn_wish *wish)
{
	records_t wildcards = keep(*set, is_wildcard, wish);

	*set = prefer(wildcards ?: *set, covers_type, wish);
	return wildcards || is_single(*set) ? 0 : SM_CAUSE_UNKNOWN_APN;
}

static uint8_t find_record(records_t *set, const struct sgsn_wish *wish)
{
	*set = (1U << wish->sub->pdp_count) - 1;
	if (!*set)
		return SM_CAUSE_NOT_SUBSCRIBED;
	if (wish->addr.type == PDP_TYPE_EMPTY)
		return is_single(*set) && !*wish->apn ?
			       0 :
			       SM_CAUSE_UNKNOWN_PDP_TYPE;

	*set = keep(*set, shares_type, wish);
	if (!*set)
		return SM_CAUSE_UNKNOWN_PDP_TYPE;
	if (sgsn_addr_is_set(&wish->addr))
		return by_address(set, wish);
	return *wish->apn ? by_apn(set, wish) : by_type(set, wish);
}

/* TS 23.060 9.2.1: a dual request gets the one family that is subscribed. */
static void choose_address(const struct sgsn_wish *wish,
			   struct sgsn_choice *choice)
{
	const struct subscription_pdp *record = choice->record;
	const struct pdp_addr *from =
		sgsn_addr_is_set(&wish->addr) ? &wish->addr : &record->addr;
	struct pdp_addr *addr = &choice->addr;

	if (wish->addr.type == PDP_TYPE_EMPTY)
		addr->type = record->addr.type ?: PDP_TYPE_IPV4;
	else
		addr->type = wish->addr.type & record_type(record);

	if (wish->addr.type == PDP_TYPE_IPV4V6 && addr->type != PDP_TYPE_IPV4V6)
		choice->cause = addr->type == PDP_TYPE_IPV4 ?
					SM_CAUSE_IPV4_ONLY :
					SM_CAUSE_IPV6_ONLY;
	if ((addr->type & PDP_TYPE_IPV4) && sgsn_addr_has_v4(from)) {
		addr->has_v4 = true;
		addr->v4 = from->v4;
	}
	if ((addr->type & PDP_TYPE_IPV6) && sgsn_addr_has_v6(from)) {
		addr->has_v6 = true;
		addr->v6 = from->v6;
	}
}

static void choose_apn(const struct sgsn_wish *wish, struct sgsn_choice *choice)
{
	if (!is_wildcard(choice->record, wish)) {
		apn_ni(choice->apn, choice->record->apn);
		choice->mode = GTP_SELECTION_VERIFIED;
	} else if (*wish->apn) {
		apn_ni(choice->apn, wish->apn);
		choice->mode = GTP_SELECTION_MS;
	} else {
		apn_ni(choice->apn, wish->default_apn);
		choice->mode = GTP_SELECTION_NETWORK;
	}
}

static bool is_roamer(const struct sgsn_wish *wish)
{
	return wish->serving && !plmn_owns_imsi(wish->serving, wish->sub->imsi);
}

/* An IMSI does not tell; these countries allocate three digits. */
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

bool sgsn_select_permits(const struct sgsn_wish *wish,
			 const struct subscription_pdp *record, bool visited)
{
	uint8_t barring = wish->sub->barring;

	if (!is_roamer(wish))
		return true;
	if (visited)
		return record->vplmn_allowed &&
		       barring != BARRING_ROAMER_VISITED_AP;
	return barring != BARRING_ROAMER_HOME_AP;
}

static uint8_t visited_refusal(const struct sgsn_wish *wish,
			       const struct subscription_pdp *record)
{
	if (sgsn_select_permits(wish, record, true))
		return 0;
	return wish->sub->barring == BARRING_ROAMER_VISITED_AP ?
		       SM_CAUSE_BARRED :
		       SM_CAUSE_NOT_SUBSCRIBED;
}

static uint8_t choose_network(const struct sgsn_wish *wish,
			      struct sgsn_choice *choice)
{
	uint64_t imsi = wish->sub->imsi;
	bool roamer = is_roamer(wish);
	struct plmn asked;

	choice->roamer = roamer;
	choice->visited_refusal = visited_refusal(wish, choice->record);
	if (wish->serving && !roamer)
		choice->home_plmn = *wish->serving;
	else
		choice->home_plmn = plmn_of_imsi(imsi, mnc_digits(imsi));

	if (apn_operator(wish->apn, &asked)) {
		choice->home = same_plmn(&asked, &choice->home_plmn);
		choice->visited = roamer && same_plmn(&asked, wish->serving);
	} else if (choice->mode == GTP_SELECTION_NETWORK) {
		/* Our default APN means nothing in another network. */
		choice->home = !roamer;
		choice->visited = roamer;
	} else {
		choice->home = true;
		choice->visited = roamer && !sgsn_addr_is_set(&choice->addr);
	}

	choice->visited &= choice->record->vplmn_allowed;
	if (!choice->home && !choice->visited)
		return SM_CAUSE_NOT_SUBSCRIBED;
	choice->home &= sgsn_select_permits(wish, choice->record, false);
	choice->visited &= !choice->visited_refusal;
	return choice->home || choice->visited ? 0 : SM_CAUSE_BARRED;
}

uint8_t sgsn_select(const struct sgsn_wish *wish, struct sgsn_choice *choice)
{
	records_t set;
	uint8_t cause;

	*choice = (struct sgsn_choice){};
	if (wish->sub->barring == BARRING_ALL)
		return SM_CAUSE_BARRED;
	if (*wish->apn && apn_ni_check(apn_ni(choice->apn, wish->apn)))
		return SM_CAUSE_UNKNOWN_APN;

	cause = find_record(&set, wish);
	if (cause)
		return cause;
	choice->record = &wish->sub->pdp[__builtin_ctz(set)];

	choose_address(wish, choice);
	/* The user plane carries IP alone. */
	if (!(choice->addr.type & PDP_TYPE_IPV4V6))
		return SM_CAUSE_UNKNOWN_PDP_TYPE;
	choose_apn(wish, choice);
	return choose_network(wish, choice);
}
