// SPDX-License-Identifier: GPL-2.0-or-later
#include "ggsn/flow.h"

#include <string.h>

#include "ggsn/store.h"

static void load(struct tft *tft, const struct filters *filters)
{
	tft->count = filters->count;
	if (tft->count)
		memcpy(tft->filters, filters->list,
		       tft->count * sizeof(*filters->list));
}

uint8_t flow_plan(struct flow_plan *plan, const struct session *session,
		  enum pdp_type type, const struct gtp_msg *msg)
{
	struct tft all[TFT_NSAPIS], *by_nsapi[TFT_NSAPIS] = {};
	const struct context *ctx;
	struct tft_op op;
	int cause = 0;

	plan->tft.count = 0;
	plan->displaced = 0;
	if (!session && !gtp_has(msg, tft))
		return 0;
	if (gtp_has(msg, tft))
		cause = tft_decode(&op, msg->tft.data, msg->tft.len) ?:
				tft_check_family(&op, type);
	if (cause)
		return gtp_cause_from_sm(cause);

	by_nsapi[msg->nsapi] = &plan->tft;
	for (ctx = session ? session->contexts : NULL; ctx; ctx = ctx->next) {
		unsigned int nsapi = ctx->info.nsapi;

		if (!by_nsapi[nsapi])
			by_nsapi[nsapi] = &all[nsapi];
		load(by_nsapi[nsapi], &ctx->filters);
	}
	cause = (msg->type == GTP_CREATE_REQ ? tft_activate : tft_modify)(
		by_nsapi, msg->nsapi, gtp_has(msg, tft) ? &op : NULL,
		&plan->displaced);
	return cause ? gtp_cause_from_sm(cause) : 0;
}

void flow_displace(const struct flow_plan *plan, struct session *session)
{
	struct context *ctx, *next;

	for (ctx = session->contexts; plan->displaced && ctx; ctx = next) {
		next = ctx->next;
		if (plan->displaced >> ctx->info.nsapi & 1)
			store_release(ctx, CLOSING_NORMAL);
	}
}
