// SPDX-License-Identifier: GPL-2.0-or-later
#include "ggsn/procedure.h"

#include <stdarg.h>
#include <stdlib.h>

struct procedure {
	struct context *ctx;
	struct gtpc_txn *txn;
	procedure_fn *answered;
	struct waiter *waiter;
	uint8_t type;
	struct qos qos;
};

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

void procedure_init(struct gtp_msg *msg, uint8_t type,
		    const struct context *ctx)
{
	gtp_init(msg, type, ctx->session->info.peer_teid, 0);
	gtp_set(msg, nsapi, ctx->info.nsapi);
}

static void end(struct procedure *procedure, const char *why)
{
	if (why && procedure->type != GTP_DELETE_REQ)
		waiter_fail(procedure->waiter, "%s", why);
	waiter_put(procedure->waiter);
	free(procedure);
}

static void txn_done(void *data, const struct gtp_msg *rsp)
{
	struct procedure *procedure = data;
	struct context *ctx = procedure->ctx;

	ctx->procedure = NULL;
	ctx = context_settle(ctx->teid);
	if (ctx)
		procedure->answered(ctx, rsp, &procedure->qos,
				    procedure->waiter);
	end(procedure, ctx ? NULL : "the SGSN has lost the context");
}

bool procedure_start(struct context *ctx, struct gtp_msg *msg,
		     procedure_fn *answered, struct waiter *waiter)
{
	const struct session_info *info = &ctx->session->info;
	struct procedure *procedure = ggsn_alloc(sizeof(*procedure));

	procedure->txn = gtpc_send(ggsn.gtpc, &info->sgsn, msg, info->imsi,
				   txn_done, procedure);
	if (!procedure->txn) {
		free(procedure);
		return false;
	}
	procedure->ctx = ctx;
	procedure->answered = answered;
	procedure->waiter = waiter;
	procedure->type = msg->type;
	if (gtp_has(msg, qos))
		procedure->qos = msg->qos;
	waiter_get(waiter);
	procedure_abort(ctx, "another procedure has taken its place");
	ctx->procedure = procedure;
	return true;
}

void procedure_abort(struct context *ctx, const char *why)
{
	struct procedure *procedure = ctx->procedure;

	if (!procedure)
		return;
	ctx->procedure = NULL;
	gtpc_cancel(procedure->txn);
	end(procedure, why);
}
