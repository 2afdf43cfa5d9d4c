// SPDX-License-Identifier: GPL-2.0-or-later
/* A peer changes a context's QoS, filters or tunnel, or takes its session over. */
#include <stdlib.h>
#include <string.h>

#include "gateway/engine/internal.h"

struct modification {
	struct request request;
	struct outcome outcome;
	uint16_t displaced;
	bool moved;
};

static void follow_move(struct session *session)
{
	struct context *ctx;

	session_for_each(ctx, session) {
		if (crossing_rule(ctx, PEER_MOVES_SESSION) != ABORT)
			continue;
		procedure_abort(ctx, "the mobile has moved to another SGSN");
		if (ctx->info.resume == RESUME_ANNOUNCE)
			renegotiate_address(ctx);
	}
}

static void changed(struct context *ctx, const char *error, void *arg)
{
	struct modification *mod = arg;

	mod->outcome.verdict = error ? REFUSE_FAILURE : VERDICT_OK;
	mod->outcome.why = error;
	mod->request.answer(&mod->request, &mod->outcome);
	notices_send(ctx->session, mod->displaced);
	if (!error && mod->moved)
		follow_move(ctx->session);
	free(mod);
}

static enum verdict negotiate(const struct context *ctx,
			      const struct request *request,
			      struct outcome *outcome)
{
	const struct apn *apn = ctx->session->apn;
	struct coded_qos asked;

	outcome->qos = request->qos;
	coded_qos_set(&asked, &request->qos);
	/* What the context already has is not held against the APN's ceiling again. */
	if (!memcmp(&asked, &ctx->info.qos, sizeof(asked))) {
		if (!request->fixed_qos)
			qos_restrict(&outcome->qos);
		return VERDICT_OK;
	}
	outcome->why = apn_negotiate(apn, &outcome->qos);
	if (outcome->why)
		return REFUSE_NO_RESOURCES;
	if (!request->fixed_qos)
		return VERDICT_OK;

	outcome->qos = request->qos;
	if (request->qos.delivery_order == QOS_ORDERED)
		return refuse(
			outcome, REFUSE_NO_RESOURCES,
			"the QoS has delivery order, and is not negotiable");
	if (qos_limit(&outcome->qos, &apn->conf->qos))
		return refuse(
			outcome, REFUSE_NO_RESOURCES,
			"the QoS is above the APN's ceiling, and not negotiable");
	return VERDICT_OK;
}

static void apply(struct modification *mod, struct context *ctx,
		  struct gtpc_peer *peer, const struct filter_plan *filters)
{
	const struct request *request = &mod->request;
	struct change *change = change_begin(ctx);
	struct session *session = ctx->session;

	mod->moved = peer != session->peer;
	session_set_peer(session, peer);
	session->info.peer_teid = request->peer_teid;
	request_note_mobile(request, &session->info);
	context_set_tunnel(ctx, &request->tunnel);
	ctx->info.direct = request->direct;
	coded_qos_set(&ctx->info.qos, &mod->outcome.qos);
	if (crossing_rule(ctx, PEER_MODIFIES) == RECHECK)
		ctx->procedure->crossed = true;
	if (filters) {
		request_apply_filters(filters, ctx);
		mod->displaced = filters->displaced;
	}
	tracing_order(session, request);
	commit_change(change, changed, mod);
}

/* Unless it refuses, changed() answers. */
static enum verdict modify(struct modification *mod, struct context *ctx)
{
	const struct request *request = &mod->request;
	struct outcome *outcome = &mod->outcome;
	enum verdict verdict = VERDICT_OK;
	struct filter_plan plan, *filters = request->has_tft ? &plan : NULL;
	struct gtpc_peer *peer;

	if (!ctx || crossing_rule(ctx, PEER_MODIFIES) == REFUSE)
		return refuse(outcome, REFUSE_NO_CONTEXT, "no such context");
	if (!request->peer.family || !request->tunnel.peer.family)
		return refuse(outcome, REFUSE_INVALID,
			      "we cannot send to the SGSN's address");
	peer = gtpc_peer_get(ggsn.gtpc, &request->peer);
	if (!peer)
		return refuse(outcome, REFUSE_FAILURE,
			      "there are too many peers");
	/* The session joins the peer after this, and so outlives a restart told here. */
	if (request->recovery >= 0)
		gtpc_peer_recovery(peer, request->recovery);

	outcome->why = "the TFT is wrong";
	if (filters)
		verdict = request_plan_filters(request, ctx->session,
					       ctx->session->info.addr.type,
					       filters);
	verdict = verdict ?: negotiate(ctx, request, outcome);
	if (verdict == VERDICT_OK)
		apply(mod, ctx, peer, filters);
	gtpc_peer_put(peer);
	return verdict;
}

void modify_by_peer(struct context *ctx, const struct request *request)
{
	struct modification *mod = ggsn_alloc(sizeof(*mod));
	enum verdict verdict;

	mod->request = *request;
	mod->outcome.ctx = ctx;
	mod->outcome.peer_teid = request->peer_teid;
	verdict = modify(mod, ctx);
	if (verdict == VERDICT_OK)
		return;
	mod->outcome.verdict = verdict;
	request->answer(&mod->request, &mod->outcome);
	free(mod);
}
