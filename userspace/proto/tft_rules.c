// SPDX-License-Identifier: GPL-2.0-or-later
/* What a TFT operation does to a session (TS 24.008 6.1.3.2.3, 6.1.3.3.3). */
#include "proto/flow.h"
#include "proto/tft.h"

#define MATCH_IPV4 (GSN_MATCH_REMOTE4 | GSN_MATCH_LOCAL4)
#define MATCH_IPV6 (GSN_MATCH_REMOTE6 | GSN_MATCH_LOCAL6 | GSN_MATCH_FLOW_LABEL)
#define MATCH_PORTS (GSN_MATCH_LOCAL_PORT | GSN_MATCH_REMOTE_PORT)

/* TS 23.060 table 12 */
static bool combination_valid(unsigned int match)
{
	if (match & GSN_MATCH_FLOW_LABEL)
		return !(match &
			 (GSN_MATCH_PROTO | MATCH_PORTS | GSN_MATCH_SPI));
	return match && !(match & GSN_MATCH_SPI && match & MATCH_PORTS);
}

static bool filter_can_match(const struct gsn_filter *f)
{
	if (!combination_valid(f->match) ||
	    (f->match & MATCH_IPV4 && f->match & MATCH_IPV6))
		return false;
	if (f->match & GSN_MATCH_LOCAL_PORT &&
	    f->local_port_min > f->local_port_max)
		return false;
	if (f->match & GSN_MATCH_REMOTE_PORT &&
	    f->remote_port_min > f->remote_port_max)
		return false;
	if (!(f->match & GSN_MATCH_PROTO))
		return true;
	if (f->match & GSN_MATCH_SPI)
		return f->proto == IPPROTO_ESP || f->proto == IPPROTO_AH;
	return !(f->match & MATCH_PORTS) || flow_proto_has_ports(f->proto);
}

static unsigned int directions(const struct gsn_filter *f)
{
	return f->direction == GSN_DIR_LEGACY ? GSN_DIR_DOWN : f->direction;
}

/* Older mobiles give an uplink and a downlink filter the same precedence. */
static bool precedence_clashes(const struct gsn_filter *a,
			       const struct gsn_filter *b)
{
	return a->precedence == b->precedence && directions(a) & directions(b);
}

static bool same_id(const struct gsn_filter *a, const struct gsn_filter *b)
{
	return a->id == b->id;
}

static bool carries_filters(const struct tft_op *op)
{
	return op->code == TFT_OP_CREATE || op->code == TFT_OP_ADD ||
	       op->code == TFT_OP_REPLACE;
}

static int list_check(const struct tft *list)
{
	for (unsigned int i = 0; i < list->count; i++) {
		const struct gsn_filter *f = &list->filters[i];

		if (f->id >= TFT_MAX_FILTERS)
			return SM_CAUSE_FILTER_SYNTAX;
		if (!filter_can_match(f))
			return SM_CAUSE_FILTER_SEMANTIC;
		for (unsigned int j = 0; j < i; j++)
			if (same_id(f, &list->filters[j]) ||
			    precedence_clashes(f, &list->filters[j]))
				return SM_CAUSE_FILTER_SYNTAX;
	}
	return 0;
}

/* Removes the filters that are @related to one of @list; true if any was. */
static bool filters_remove(struct tft *tft, const struct tft *list,
			   bool (*related)(const struct gsn_filter *,
					   const struct gsn_filter *))
{
	unsigned int before = tft->count;

	tft->count = 0;
	for (unsigned int i = 0; i < before; i++) {
		bool keep = true;

		for (unsigned int j = 0; j < list->count && keep; j++)
			keep = !related(&tft->filters[i], &list->filters[j]);
		if (keep)
			tft->filters[tft->count++] = tft->filters[i];
	}
	return tft->count != before;
}

/* Identifiers are unique and have four bits, so the result always fits. */
static uint16_t filters_install(struct tft *const session[TFT_NSAPIS],
				unsigned int nsapi, const struct tft *list)
{
	struct tft *tft = session[nsapi];
	uint16_t losers = 0;

	filters_remove(tft, list, same_id);
	for (unsigned int i = 0; i < TFT_NSAPIS; i++)
		if (session[i] &&
		    filters_remove(session[i], list, precedence_clashes) &&
		    i != nsapi)
			losers |= 1U << i;
	for (unsigned int i = 0; i < list->count; i++)
		tft->filters[tft->count++] = list->filters[i];
	return losers;
}

static uint16_t others_without_tft(struct tft *const session[TFT_NSAPIS],
				   unsigned int nsapi)
{
	uint16_t others = 0;

	for (unsigned int i = 0; i < TFT_NSAPIS; i++)
		if (i != nsapi && session[i] && !session[i]->count)
			others |= 1U << i;
	return others;
}

int tft_modify(struct tft *const session[TFT_NSAPIS], unsigned int nsapi,
	       const struct tft_op *op, uint16_t *deactivate)
{
	struct tft *tft = session[nsapi];
	bool had_tft = tft->count;
	int cause;

	*deactivate = 0;
	if (!op)
		return 0;
	if (carries_filters(op)) {
		cause = list_check(&op->list);
		if (cause)
			return cause;
		if (op->code == TFT_OP_CREATE)
			tft->count = 0;
		*deactivate = filters_install(session, nsapi, &op->list);
	} else if (op->code == TFT_OP_DELETE) {
		tft->count = 0;
	} else if (op->code == TFT_OP_DELETE_FILTERS) {
		filters_remove(tft, &op->list, same_id);
	}
	if (had_tft && !tft->count)
		*deactivate |= others_without_tft(session, nsapi);
	return 0;
}

int tft_activate(struct tft *const session[TFT_NSAPIS], unsigned int nsapi,
		 const struct tft_op *op, uint16_t *deactivate)
{
	*deactivate = 0;
	if (!op || op->code == TFT_OP_IGNORE)
		return others_without_tft(session, nsapi) ?
			       SM_CAUSE_NO_TFT_EXISTS :
			       0;
	if (op->code != TFT_OP_CREATE)
		return SM_CAUSE_TFT_SEMANTIC;
	return tft_modify(session, nsapi, op, deactivate);
}

int tft_check_family(const struct tft_op *op, enum pdp_type type)
{
	unsigned int foreign = (type & PDP_TYPE_IPV4 ? 0 : MATCH_IPV4) |
			       (type & PDP_TYPE_IPV6 ? 0 : MATCH_IPV6);

	if (!op || !carries_filters(op))
		return 0;
	for (unsigned int i = 0; i < op->list.count; i++)
		if (op->list.filters[i].match & foreign)
			return SM_CAUSE_FILTER_SEMANTIC;
	return 0;
}
