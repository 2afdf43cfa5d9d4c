// SPDX-License-Identifier: GPL-2.0-or-later
/* Our requests to a peer about one context, and those who wait for their end. */
#include <stdarg.h>
#include <stdlib.h>

#include "gateway/engine/internal.h"

void waiter_get(struct waiter *waiter)
{
	if (waiter)
		waiter->pending++;
}

void waiter_put(struct waiter *waiter)
{
	if (waiter && !--waiter->pending)
		waiter->idle(waiter);
}

void waiter_fail(struct waiter *waiter, const char *fmt, ...)
{
	va_list args;

	if (!waiter || waiter->failed++)
		return;
	va_start(args, fmt);
	vsnprintf(waiter->error, sizeof(waiter->error), fmt, args);
	va_end(args);
}

static void end(struct procedure *procedure, const char *why)
{
	enum question_kind kind = procedure->question.kind;

	if (why && kind != ASK_DELETE && kind != ASK_TEARDOWN)
		waiter_fail(procedure->waiter, "%s", why);
	waiter_put(procedure->waiter);
	free(procedure);
}

static void answered(struct question *question, const struct answer *answer)
{
	struct procedure *procedure =
		container_of(question, struct procedure, question);
	struct context *ctx = procedure->ctx;

	ctx->procedure = NULL;
	ctx = context_settle(ctx->teid);
	if (ctx)
		procedure->answered(ctx, answer, procedure);
	end(procedure, ctx ? NULL : "the SGSN has lost the context");
}

bool procedure_start(struct context *ctx, const struct procedure *procedure)
{
	struct procedure *copy = ggsn_alloc(sizeof(*copy));

	*copy = *procedure;
	copy->ctx = ctx;
	copy->question.nsapi = ctx->info.nsapi;
	copy->question.answered = answered;
	if (!ggsn.front->ask(ctx->session, &copy->question)) {
		free(copy);
		return false;
	}
	waiter_get(copy->waiter);
	procedure_abort(ctx, "another procedure has taken its place");
	ctx->procedure = copy;
	return true;
}

void procedure_abort(struct context *ctx, const char *why)
{
	struct procedure *procedure = ctx->procedure;

	if (!procedure)
		return;
	ctx->procedure = NULL;
	ggsn.front->withdraw(&procedure->question);
	end(procedure, why);
}
