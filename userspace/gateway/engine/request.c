// SPDX-License-Identifier: GPL-2.0-or-later
/* The parts of a peer's request that activation and modification treat alike. */
#include <string.h>

#include "gateway/engine/internal.h"

static void load(struct tft *tft, const struct filters *filters)
{
	tft->count = filters->count;
	if (tft->count)
		memcpy(tft->filters, filters->list,
		       tft->count * sizeof(*filters->list));
}

static enum verdict tft_verdict(int sm_cause)
{
	switch (sm_cause) {
	case 0:
		return VERDICT_OK;
	case SM_CAUSE_TFT_SYNTAX:
		return REFUSE_TFT_SYNTAX;
	case SM_CAUSE_FILTER_SEMANTIC:
		return REFUSE_FILTER_SEMANTIC;
	case SM_CAUSE_FILTER_SYNTAX:
		return REFUSE_FILTER_SYNTAX;
	case SM_CAUSE_NO_TFT_EXISTS:
		return REFUSE_SECOND_WITHOUT_TFT;
	default:
		return REFUSE_TFT_SEMANTIC;
	}
}

enum verdict request_plan_filters(const struct request *request,
				  const struct session *session,
				  enum pdp_type type, struct filter_plan *plan)
{
	struct tft all[TFT_NSAPIS], *by_nsapi[TFT_NSAPIS] = {};
	unsigned int own = request->nsapi;
	const struct context *ctx;
	struct tft_op op;
	bool exists;
	int cause = 0;

	plan->tft.count = 0;
	plan->displaced = 0;
	if (!session && !request->has_tft)
		return VERDICT_OK;
	if (request->has_tft)
		cause = tft_decode(&op, request->tft.data, request->tft.len) ?:
				tft_check_family(&op, type);
	if (cause)
		return tft_verdict(cause);

	by_nsapi[own] = &plan->tft;
	for (ctx = session ? session->contexts : NULL; ctx; ctx = ctx->next) {
		unsigned int nsapi = ctx->info.nsapi;

		if (nsapi != own)
			by_nsapi[nsapi] = &all[nsapi];
		load(by_nsapi[nsapi], &ctx->filters);
	}
	exists = session && session_context(session, own);
	cause = (exists ? tft_modify : tft_activate)(
		by_nsapi, own, request->has_tft ? &op : NULL, &plan->displaced);
	return tft_verdict(cause);
}

void request_apply_filters(const struct filter_plan *plan, struct context *ctx)
{
	struct context *other, *next;

	context_set_filters(ctx, plan->tft.filters, plan->tft.count);
	for (other = ctx->session->contexts; plan->displaced && other;
	     other = next) {
		next = other->next;
		if (plan->displaced >> other->info.nsapi & 1)
			commit_close(other, CLOSING_NORMAL);
	}
}

void request_note_mobile(const struct request *request,
			 struct session_info *info)
{
	if (request->has_imei)
		info->imei = request->imei;
	if (request->has_rat_type)
		info->rat_type = request->rat_type;
	if (request->has_plmn) {
		memcpy(info->plmn, request->plmn, PLMN_LEN);
		info->flags |= SESSION_HAS_PLMN;
	}
}
