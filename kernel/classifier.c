// SPDX-License-Identifier: GPL-2.0
/*
 * A session's filters for one direction, compiled (TS 23.060 15.3).
 *
 * There is a list of rules for each IP version, in order of precedence, and
 * closed by a rule that matches everything. A packet is boiled down to a key of
 * one masked word and two ranges, which is all that an IPv4 rule looks at. The
 * session's own address is known here, so it is matched once, not per packet.
 */
#include <net/dsfield.h>

#include "bearer.h"
#include "classifier.h"

/* The low half of the word is the remote IPv4 address, or the flow label. */
#define GSN_KEY_PROTO(x)	((u64)(x) << 32)
#define GSN_KEY_TOS(x)		((u64)(x) << 40)
#define GSN_KEY_FLAGS(x)	((u64)(x) << 48)

/* A verdict is an NSAPI, or this. */
#define GSN_VERDICT_DROP	(GSN_NSAPI_MAX + 1)
#define GSN_NO_FILTER		-1

/*
 * Two numbers of 16 bits, spaced so that one subtraction compares both: the
 * local and the remote port, or the halves of the SPI.
 */
#define GSN_PAIR(a, b)		((u64)(a) << 32 | (b))
#define GSN_PAIR_SIGNS		GSN_PAIR(BIT(31), BIT(31))

struct gsn_key {
	u64 word;
	u64 pair;
};

/* The remote address, and the interface identifier of the local one. */
struct gsn_rule_addrs {
	u64 mask[3];
	u64 value[3];
};

struct gsn_rule {
	u64 mask;
	u64 value;
	u64 min;
	u64 max;
	u8 verdict;
	s8 filter_id;
};

struct gsn_ruleset {
	enum gsn_way way;
	struct gsn_rule *rules6;
	struct gsn_rule_addrs *addrs6;		/* one for each of @rules6 */
	const struct gsn_tunnel *by_verdict[GSN_VERDICT_DROP + 1];
	struct rcu_head rcu;
	struct gsn_rule rules4[];
};

static bool gsn_rule_matches(const struct gsn_rule *rule, const struct gsn_key *key)
{
	return (key->word & rule->mask) == rule->value &&
	       !(((key->pair - rule->min) | (rule->max - key->pair)) & GSN_PAIR_SIGNS);
}

static void gsn_key_init(struct gsn_key *key, const struct gsn_flow *flow, enum gsn_way way)
{
	bool swap = (flow->flags & GSN_FLOW_PORTS) && way == GSN_DOWNLINK;

	key->word = GSN_KEY_PROTO(flow->proto) | GSN_KEY_FLAGS(flow->flags);
	key->pair = GSN_PAIR(ntohs(swap ? flow->dport : flow->sport),
			     ntohs(swap ? flow->sport : flow->dport));
}

static const struct gsn_rule *gsn_match4(const struct gsn_ruleset *set,
					 const struct gsn_packet *packet,
					 const struct gsn_flow *flow)
{
	const struct gsn_rule *rule = set->rules4;
	struct gsn_key key;

	gsn_key_init(&key, flow, set->way);
	key.word |= GSN_KEY_TOS(packet->ip4->tos) |
		    (__force u32)gsn_packet_ms4(packet, gsn_way_back(set->way));

	while (!gsn_rule_matches(rule, &key))
		rule++;
	return rule;
}

static const struct gsn_rule *gsn_match6(const struct gsn_ruleset *set,
					 const struct gsn_packet *packet,
					 const struct gsn_flow *flow)
{
	const struct in6_addr *remote = gsn_packet_ms6(packet, gsn_way_back(set->way));
	const u64 local_iid = gsn_addr_iid(gsn_packet_ms6(packet, set->way));
	const u64 prefix = gsn_addr_prefix(remote), iid = gsn_addr_iid(remote);
	const struct gsn_rule_addrs *addrs = set->addrs6;
	const struct gsn_rule *rule = set->rules6;
	struct gsn_key key;

	gsn_key_init(&key, flow, set->way);
	key.word |= GSN_KEY_TOS(ipv6_get_dsfield(packet->ip6)) |
		    ntohl(ip6_flowlabel(packet->ip6));

	for (;; rule++, addrs++) {
		if (gsn_rule_matches(rule, &key) &&
		    (prefix & addrs->mask[0]) == addrs->value[0] &&
		    (iid & addrs->mask[1]) == addrs->value[1] &&
		    (local_iid & addrs->mask[2]) == addrs->value[2])
			return rule;
	}
}

/*
 * A later fragment follows its first. If that is unknown, or its context has
 * gone, only the filters that need no ports can judge.
 */
static u8 gsn_verdict(const struct gsn_ruleset *set, const struct gsn_fragments *fragments,
		      const struct gsn_packet *packet, const struct gsn_flow *flow, int *filter_id)
{
	const struct gsn_rule *rule;

	if (unlikely(flow->flags & GSN_FLOW_LATER_FRAGMENT)) {
		int verdict = gsn_fragment_recall(fragments, packet, flow);

		if (verdict == GSN_VERDICT_DROP || (verdict >= 0 && set->by_verdict[verdict]))
			return verdict;
	}

	rule = packet->ipv4 ? gsn_match4(set, packet, flow) : gsn_match6(set, packet, flow);
	*filter_id = rule->filter_id;
	return rule->verdict;
}

/* Returns NULL if no context takes the packet. */
const struct gsn_tunnel *gsn_classify(const struct gsn_ruleset *set,
				      struct gsn_fragments *fragments,
				      const struct gsn_packet *packet)
{
	struct gsn_flow flow;
	int filter_id;
	u8 verdict;

	BUILD_BUG_ON(GSN_VERDICT_DROP >> GSN_FRAGMENT_VERDICT_BITS);

	gsn_flow_parse(&flow, packet);
	verdict = gsn_verdict(set, fragments, packet, &flow, &filter_id);
	if (unlikely(flow.flags & GSN_FLOW_FIRST_FRAGMENT))
		gsn_fragment_remember(fragments, packet, &flow, verdict);
	return set->by_verdict[verdict];
}

/* As gsn_classify(), but leaves no trace. *@filter_id is negative if no filter chose. */
const struct gsn_tunnel *gsn_classify_query(const struct gsn_classifier *classifier,
					    const struct gsn_fragments *fragments,
					    const struct gsn_packet *packet, int *filter_id)
{
	const struct gsn_ruleset *set = classifier->rules;
	struct gsn_flow flow;

	*filter_id = GSN_NO_FILTER;
	if (!set)
		return &classifier->only;
	gsn_flow_parse(&flow, packet);
	return set->by_verdict[gsn_verdict(set, fragments, packet, &flow, filter_id)];
}

static void gsn_rule_require(struct gsn_rule *rule, u64 mask, u64 value)
{
	rule->mask |= mask;
	rule->value |= value & mask;
}

static void gsn_rule_require_pair(struct gsn_rule *rule, u8 flag, u64 min, u64 max)
{
	gsn_rule_require(rule, GSN_KEY_FLAGS(flag), GSN_KEY_FLAGS(flag));
	rule->min |= min;
	rule->max &= max;
}

static struct gsn_rule gsn_rule_any(u8 verdict, s8 filter_id)
{
	return (struct gsn_rule){
		.max = GSN_PAIR(U16_MAX, U16_MAX),
		.verdict = verdict,
		.filter_id = filter_id,
	};
}

/* The components that both IP versions have. */
static struct gsn_rule gsn_rule_common(const struct gsn_filter *f, u8 nsapi)
{
	struct gsn_rule rule = gsn_rule_any(nsapi, f->id);

	if (f->match & GSN_MATCH_PROTO)
		gsn_rule_require(&rule, GSN_KEY_PROTO(U8_MAX), GSN_KEY_PROTO(f->proto));
	if (f->match & GSN_MATCH_TOS)
		gsn_rule_require(&rule, GSN_KEY_TOS(f->tos_mask), GSN_KEY_TOS(f->tos));
	if (f->match & GSN_MATCH_LOCAL_PORT)
		gsn_rule_require_pair(&rule, GSN_FLOW_PORTS, GSN_PAIR(f->local_port_min, 0),
				      GSN_PAIR(f->local_port_max, U16_MAX));
	if (f->match & GSN_MATCH_REMOTE_PORT)
		gsn_rule_require_pair(&rule, GSN_FLOW_PORTS, GSN_PAIR(0, f->remote_port_min),
				      GSN_PAIR(U16_MAX, f->remote_port_max));
	if (f->match & GSN_MATCH_SPI) {
		u64 spi = GSN_PAIR(upper_16_bits(f->spi), lower_16_bits(f->spi));

		gsn_rule_require_pair(&rule, GSN_FLOW_SPI, spi, spi);
	}
	return rule;
}

static u32 gsn_octets32(const u8 *octets)
{
	return get_unaligned((const u32 *)octets);
}

static u64 gsn_octets64(const u8 *octets)
{
	return get_unaligned((const u64 *)octets);
}

static bool gsn_filter_fits4(const struct gsn_filter *f, __be32 ms)
{
	if (!ms || f->match & (GSN_MATCH_REMOTE6 | GSN_MATCH_LOCAL6 | GSN_MATCH_FLOW_LABEL))
		return false;
	return !(f->match & GSN_MATCH_LOCAL4) ||
	       !(((__force u32)ms ^ gsn_octets32(f->local)) & gsn_octets32(f->local_mask));
}

static bool gsn_filter_fits6(const struct gsn_filter *f, u64 prefix)
{
	if (!prefix || f->match & (GSN_MATCH_REMOTE4 | GSN_MATCH_LOCAL4))
		return false;
	return !(f->match & GSN_MATCH_LOCAL6) ||
	       !((prefix ^ gsn_octets64(f->local)) & gsn_octets64(f->local_mask));
}

static void gsn_compile4(struct gsn_rule *rule, const struct gsn_filter *f, u8 nsapi)
{
	*rule = gsn_rule_common(f, nsapi);
	if (f->match & GSN_MATCH_REMOTE4)
		gsn_rule_require(rule, gsn_octets32(f->remote_mask), gsn_octets32(f->remote));
}

static void gsn_addrs_require(struct gsn_rule_addrs *addrs, int i, const u8 *mask, const u8 *value)
{
	addrs->mask[i] = gsn_octets64(mask);
	addrs->value[i] = gsn_octets64(value) & addrs->mask[i];
}

static void gsn_compile6(struct gsn_rule *rule, struct gsn_rule_addrs *addrs,
			 const struct gsn_filter *f, u8 nsapi)
{
	*rule = gsn_rule_common(f, nsapi);
	if (f->match & GSN_MATCH_FLOW_LABEL)
		gsn_rule_require(rule, U32_MAX, f->flow_label);
	if (f->match & GSN_MATCH_REMOTE6) {
		gsn_addrs_require(addrs, 0, f->remote_mask, f->remote);
		gsn_addrs_require(addrs, 1, f->remote_mask + 8, f->remote + 8);
	}
	if (f->match & GSN_MATCH_LOCAL6)
		gsn_addrs_require(addrs, 2, f->local_mask + 8, f->local + 8);
}

/**
 * struct gsn_survey - a blueprint's filters for one direction
 * @order: by precedence, 0 or 1 + bearer * GSN_PDP_FILTERS_MAX + filter
 * @count: filters in @order
 * @fallback: see gsn_survey_fallback()
 */
struct gsn_survey {
	u8 order[U8_MAX + 1];
	unsigned int count;
	const struct gsn_bearer *fallback;
};

/*
 * Of the contexts with no filter for the direction, prefer one with no filters
 * at all, then the lowest NSAPI.
 */
static void gsn_survey_fallback(struct gsn_survey *survey, const struct gsn_bearer *bearer)
{
	const struct gsn_bearer *best = survey->fallback;

	if (!best || (!bearer->filter_count != !best->filter_count ?
		      !bearer->filter_count : bearer->nsapi < best->nsapi))
		survey->fallback = bearer;
}

/* Returns false if a precedence is used twice. */
static bool gsn_survey(struct gsn_survey *survey, const struct gsn_blueprint *plan,
		       enum gsn_way way)
{
	unsigned int t, i;

	memset(survey, 0, sizeof(*survey));
	for (t = 0; t < plan->count; t++) {
		const struct gsn_bearer *bearer = plan->bearers[t];
		unsigned int before = survey->count;

		for (i = 0; i < bearer->filter_count; i++) {
			const struct gsn_filter *f = &bearer->filters[i];

			if (!gsn_filter_applies(f, way))
				continue;
			if (survey->order[f->precedence])
				return false;
			survey->order[f->precedence] = 1 + t * GSN_PDP_FILTERS_MAX + i;
			survey->count++;
		}
		if (survey->count == before)
			gsn_survey_fallback(survey, bearer);
	}
	return true;
}

static bool gsn_blueprint_is_plain(const struct gsn_blueprint *plan)
{
	return plan->count == 1 && !plan->bearers[0]->filter_count;
}

int gsn_blueprint_check(const struct gsn_blueprint *plan, struct netlink_ext_ack *extack)
{
	struct gsn_survey survey;

	if (gsn_blueprint_is_plain(plan) ||
	    (gsn_survey(&survey, plan, GSN_DOWNLINK) && gsn_survey(&survey, plan, GSN_UPLINK)))
		return 0;
	NL_SET_ERR_MSG(extack, "Another filter of the session has this precedence");
	return -EEXIST;
}

static struct gsn_ruleset *gsn_ruleset_alloc(const struct gsn_blueprint *plan,
					     unsigned int filters, gfp_t gfp)
{
	unsigned int n4 = 1 + (plan->ms4 ? filters : 0), n6 = 1 + (plan->prefix ? filters : 0);
	struct gsn_tunnel *tunnels;
	struct gsn_ruleset *set;
	unsigned int i;

	set = kvzalloc(struct_size(set, rules4, n4 + n6) + n6 * sizeof(*set->addrs6) +
		       plan->count * sizeof(*tunnels), gfp);
	if (!set)
		return NULL;
	set->rules6 = set->rules4 + n4;
	set->addrs6 = (struct gsn_rule_addrs *)(set->rules6 + n6);
	tunnels = (struct gsn_tunnel *)(set->addrs6 + n6);

	for (i = 0; i < plan->count; i++) {
		tunnels[i] = plan->bearers[i]->tunnel;
		set->by_verdict[plan->bearers[i]->nsapi] = &tunnels[i];
	}
	return set;
}

static void gsn_ruleset_compile(struct gsn_ruleset *set, const struct gsn_blueprint *plan,
				const struct gsn_survey *survey)
{
	u8 fallback = survey->fallback ? survey->fallback->nsapi : GSN_VERDICT_DROP;
	struct gsn_rule *rule4 = set->rules4, *rule6 = set->rules6;
	struct gsn_rule_addrs *addrs = set->addrs6;
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(survey->order); i++) {
		const struct gsn_bearer *bearer;
		const struct gsn_filter *f;

		if (!survey->order[i])
			continue;
		bearer = plan->bearers[(survey->order[i] - 1) / GSN_PDP_FILTERS_MAX];
		f = &bearer->filters[(survey->order[i] - 1) % GSN_PDP_FILTERS_MAX];
		if (gsn_filter_fits4(f, plan->ms4))
			gsn_compile4(rule4++, f, bearer->nsapi);
		if (gsn_filter_fits6(f, plan->prefix))
			gsn_compile6(rule6++, addrs++, f, bearer->nsapi);
	}
	*rule4 = gsn_rule_any(fallback, GSN_NO_FILTER);
	*rule6 = *rule4;
}

/* @plan has a bearer and passes gsn_blueprint_check(). */
int gsn_classifier_init(struct gsn_classifier *classifier, const struct gsn_blueprint *plan,
			enum gsn_way way, gfp_t gfp)
{
	struct gsn_survey survey;
	struct gsn_ruleset *set;

	if (gsn_blueprint_is_plain(plan)) {
		*classifier = (struct gsn_classifier){ .only = plan->bearers[0]->tunnel };
		return 0;
	}
	gsn_survey(&survey, plan, way);
	if (!survey.count) {
		*classifier = (struct gsn_classifier){ .only = survey.fallback->tunnel };
		return 0;
	}

	set = gsn_ruleset_alloc(plan, survey.count, gfp);
	if (!set)
		return -ENOMEM;
	set->way = way;
	gsn_ruleset_compile(set, plan, &survey);
	*classifier = (struct gsn_classifier){ .rules = set };
	return 0;
}

/* Packets may still be using it. */
void gsn_ruleset_free(struct gsn_ruleset *set)
{
	if (set)
		kvfree_rcu(set, rcu);
}
