// SPDX-License-Identifier: GPL-2.0-or-later
#include "ggsn/modify.h"

#include <string.h>

#include "ggsn/change.h"
#include "ggsn/deactivate.h"
#include "ggsn/store.h"

static void init_request(struct gtp_msg *msg, const struct context *ctx)
{
	procedure_init(msg, GTP_UPDATE_REQ, ctx);
	gtp_set(msg, imsi, ctx->session->info.imsi);
}

/* With this in the record, a new agent knows that the SGSN may differ. */
static void doubt(struct context *ctx)
{
	if (ctx->info.resume != RESUME_NONE)
		return;
	ctx->info.resume = RESUME_MODIFY;
	store_record(ctx, NULL, NULL);
}

/* Returns whether the SGSN agreed. If not, @ctx may be gone. */
static bool agreed(struct context *ctx, const struct gtp_msg *rsp,
		   struct waiter *waiter)
{
	char imsi[DIGITS_STRLEN], peer[IP_STRLEN];
	const char *why;

	if (rsp && gtp_cause_accepted(rsp->cause))
		return true;
	why = rsp ? gtp_cause_name(rsp->cause) : "no answer";
	digits_format(ctx->session->info.imsi, imsi);
	ip_addr_format(&ctx->session->info.sgsn, peer);
	log_limited(LOG_NOTICE, "the SGSN %s did not modify IMSI %s: %s", peer,
		    imsi, why);
	waiter_fail(waiter, "the SGSN %s did not modify IMSI %s: %s", peer,
		    imsi, why);
	if (rsp && rsp->cause == GTP_CAUSE_NON_EXISTENT)
		store_release(ctx, CLOSING_ABNORMAL);
	return false;
}

static void changed(struct context *ctx, const char *error, void *waiter)
{
	if (error) {
		log_limited(LOG_WARNING, "the kernel refused a change: %s",
			    error);
		waiter_fail(waiter, "the kernel refused the change: %s", error);
	}
	/* Take the SGSN back with us, but not again if that fails too. */
	if (error && waiter) {
		doubt(ctx);
		ggsn_later(modify_confirm, ctx->teid);
	}
	waiter_put(waiter);
}

/* @qos may be NULL. A response may also move the tunnel (7.3.4). */
static void apply(struct context *ctx, const struct gtp_msg *rsp,
		  const struct qos *qos, struct waiter *waiter)
{
	struct change *change = change_begin(ctx);
	/* Its only address is the one for user traffic. */
	const struct ip_addr *peer = ggsn_reachable(
		gtp_has(rsp, addr_data) ? &rsp->addr_data : &rsp->addr_control,
		&rsp->alt_data);

	if (qos)
		coded_qos_set(&ctx->info.qos, qos);
	if (peer && gtp_has(rsp, teid_data)) {
		context_set_tunnel(ctx,
				   &(struct tunnel){ *peer, rsp->teid_data });
		ctx->info.direct = rsp->direct_tunnel & GTP_DT_DTI;
	}
	waiter_get(waiter);
	change_commit(change, changed, waiter);
}

/* Whether the SGSN may have another QoS, once we have taken its answer of @qos. */
static bool may_differ(const struct context *ctx, const struct gtp_msg *rsp,
		       const struct qos *qos, bool by_operator)
{
	struct coded_qos answered;

	/* What an operator is told has failed, the SGSN may yet carry out. */
	if (!rsp)
		return ctx->crossed || by_operator;
	/* A repeated answer may be older than the request that crossed it. */
	coded_qos_set(&answered, qos);
	return ctx->crossed && gtp_cause_accepted(rsp->cause) &&
	       memcmp(&answered, &ctx->info.qos, sizeof(answered));
}

/* The SGSN may lower what we asked for, but not raise it. */
static void qos_answered(struct context *ctx, const struct gtp_msg *rsp,
			 const struct qos *asked, struct waiter *waiter)
{
	struct qos qos = *asked;

	if (rsp && gtp_has(rsp, qos)) {
		qos = rsp->qos;
		qos_negotiate(&qos, asked);
	}
	if (may_differ(ctx, rsp, &qos, waiter))
		ggsn_later(modify_confirm, ctx->teid);
	else if (rsp && ctx->info.resume == RESUME_MODIFY)
		ctx->info.resume = RESUME_NONE;
	if (!rsp || !gtp_cause_accepted(rsp->cause))
		store_record(ctx, NULL, NULL);
	if (agreed(ctx, rsp, waiter))
		apply(ctx, rsp, &qos, waiter);
}

static void request_qos(struct context *ctx, const struct qos *qos,
			struct waiter *waiter)
{
	struct gtp_msg msg;

	init_request(&msg, ctx);
	gtp_set(&msg, qos, *qos);
	ctx->crossed = false;
	if (procedure_start(ctx, &msg, qos_answered, waiter))
		doubt(ctx);
	else
		waiter_fail(waiter, "too many requests await an answer");
}

void modify_confirm(uint64_t teid)
{
	struct context *ctx = context_settle(teid);
	struct qos qos;

	if (!ctx || ctx->procedure || ctx->info.resume != RESUME_MODIFY)
		return;
	coded_qos_get(&ctx->info.qos, &qos);
	request_qos(ctx, &qos, NULL);
}

/*
 * A longer coding is used only for a rate that needs it. A Release 97 profile
 * stays one, since its SGSN may know no other.
 */
static void fit_length(struct qos *qos, uint8_t present)
{
	uint8_t value[QOS_MAX_LEN];
	size_t needed;

	if (qos->len != present || present == QOS_LEN_R97)
		return;
	qos->len = 0;
	needed = qos_encode(qos, value);
	qos->len = needed > QOS_LEN_R99 + 1 && needed > present ? needed :
								  present;
}

void modify_qos(struct context *ctx, const char *words, struct waiter *waiter)
{
	struct qos qos;
	char error[sizeof(waiter->error)];

	if (ctx->procedure || is_deactivating(ctx)) {
		waiter_fail(waiter,
			    "another procedure awaits the SGSN; try again");
		return;
	}
	coded_qos_get(&ctx->info.qos, &qos);
	if (qos_parse(&qos, words, error, sizeof(error))) {
		waiter_fail(waiter, "%s", error);
		return;
	}
	fit_length(&qos, ctx->info.qos.len);
	qos_negotiate(&qos, &(struct qos){});
	request_qos(ctx, &qos, waiter);
}

static void announced(struct context *ctx, const struct gtp_msg *rsp,
		      const struct qos *asked, struct waiter *waiter)
{
	uint32_t teid = ctx->teid;

	if (agreed(ctx, rsp, NULL)) {
		ctx->info.resume = RESUME_NONE;
		apply(ctx, rsp, NULL, NULL);
	} else if (context_find(teid)) {
		deactivate_session(ctx->session, false, NULL); /* 7.3.4 */
	}
}

void modify_announce(struct context *ctx)
{
	struct gtp_msg msg;

	init_request(&msg, ctx);
	gtp_set(&msg, eua, ctx->session->info.addr);
	/* If it cannot be sent, the record has it sent at the next renewal. */
	procedure_start(ctx, &msg, announced, NULL);
}

static void tunnel_answered(struct context *ctx, const struct gtp_msg *rsp,
			    const struct qos *asked, struct waiter *waiter)
{
	if (agreed(ctx, rsp, NULL))
		apply(ctx, rsp, NULL, NULL);
}

void modify_tunnel_failed(struct context *ctx)
{
	struct gtp_msg msg;

	if (ctx->procedure || is_deactivating(ctx))
		return;
	procedure_init(&msg, GTP_UPDATE_REQ, ctx);
	gtp_set(&msg, direct_tunnel, GTP_DT_EI);
	procedure_start(ctx, &msg, tunnel_answered, NULL);
}
