// SPDX-License-Identifier: GPL-2.0-or-later
/* We ask the peer to change a context's QoS, address or tunnel (TS 23.060 9.2.3.2). */
#include <string.h>

#include "gateway/engine/internal.h"

/* Marks the record, so that even a new agent knows that the peer's QoS may differ. */
static void doubt(struct context *ctx)
{
	if (ctx->info.resume != RESUME_NONE)
		return;
	ctx->info.resume = RESUME_MODIFY;
	commit_note(ctx);
}

/* Returns whether the peer agreed. If not, @ctx may be gone. */
static bool agreed(struct context *ctx, const struct answer *answer,
		   struct waiter *waiter)
{
	char imsi[DIGITS_STRLEN], peer[IP_STRLEN];

	if (answer->kind == ANSWER_ACCEPTED)
		return true;
	digits_format(ctx->session->info.imsi, imsi);
	ip_addr_format(&ctx->session->info.sgsn, peer);
	log_limited(LOG_NOTICE, "the SGSN %s did not modify IMSI %s: %s", peer,
		    imsi, answer->cause);
	waiter_fail(waiter, "the SGSN %s did not modify IMSI %s: %s", peer,
		    imsi, answer->cause);
	if (answer->kind == ANSWER_NO_CONTEXT)
		commit_close(ctx, CLOSING_ABNORMAL);
	return false;
}

static void changed(struct context *ctx, const char *error, void *waiter)
{
	if (error) {
		log_limited(LOG_WARNING, "the kernel refused a change: %s",
			    error);
		waiter_fail(waiter, "the kernel refused the change: %s", error);
	}
	/*
	 * The peer has a QoS that the kernel refused, so ask it for the old one.
	 * That second request has no waiter, and so cannot lead to a third.
	 */
	if (error && waiter) {
		doubt(ctx);
		ggsn_later(renegotiate_confirm, ctx->teid);
	}
	waiter_put(waiter);
}

/* @qos may be NULL. Any answer may also move the tunnel. */
static void apply(struct context *ctx, const struct answer *answer,
		  const struct qos *qos, struct waiter *waiter)
{
	struct change *change = change_begin(ctx);

	if (qos)
		coded_qos_set(&ctx->info.qos, qos);
	if (answer->tunnel) {
		context_set_tunnel(ctx, answer->tunnel);
		ctx->info.direct = answer->direct;
	}
	waiter_get(waiter);
	commit_change(change, changed, waiter);
}

/* Whether the peer may have another QoS than we, once we have taken its answer. */
static bool may_differ(const struct context *ctx, const struct answer *answer,
		       const struct procedure *procedure, const struct qos *qos)
{
	struct coded_qos answered;

	/* A silent peer may yet carry out what the operator is told has failed. */
	if (answer->kind == ANSWER_NONE)
		return procedure->crossed || procedure->waiter;
	/* A repeated answer may be older than the peer's request that crossed ours. */
	coded_qos_set(&answered, qos);
	return procedure->crossed && answer->kind == ANSWER_ACCEPTED &&
	       memcmp(&answered, &ctx->info.qos, sizeof(answered));
}

static void qos_answered(struct context *ctx, const struct answer *answer,
			 const struct procedure *procedure)
{
	struct qos qos = procedure->question.qos;

	/* The peer may lower what we asked for, but not raise it. */
	if (answer->qos) {
		qos = *answer->qos;
		qos_negotiate(&qos, &procedure->question.qos);
	}
	if (may_differ(ctx, answer, procedure, &qos))
		ggsn_later(renegotiate_confirm, ctx->teid);
	else if (answer->kind != ANSWER_NONE &&
		 ctx->info.resume == RESUME_MODIFY)
		ctx->info.resume = RESUME_NONE;
	if (answer->kind != ANSWER_ACCEPTED)
		commit_note(ctx);
	if (agreed(ctx, answer, procedure->waiter))
		apply(ctx, answer, &qos, procedure->waiter);
}

static void ask_qos(struct context *ctx, const struct qos *qos,
		    struct waiter *waiter)
{
	struct procedure procedure = {
		.question = { .kind = ASK_QOS, .qos = *qos },
		.answered = qos_answered,
		.waiter = waiter,
	};

	if (procedure_start(ctx, &procedure))
		doubt(ctx);
	else
		waiter_fail(waiter, "too many requests await an answer");
}

void renegotiate_confirm(uint64_t teid)
{
	struct context *ctx = context_settle(teid);
	struct qos qos;

	if (!ctx || ctx->info.resume != RESUME_MODIFY ||
	    crossing_rule(ctx, WE_MODIFY) == REFUSE)
		return;
	coded_qos_get(&ctx->info.qos, &qos);
	ask_qos(ctx, &qos, NULL);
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

void renegotiate_qos(struct context *ctx, const char *words,
		     struct waiter *waiter)
{
	struct qos qos;
	char error[sizeof(waiter->error)];

	if (crossing_rule(ctx, WE_MODIFY) == REFUSE) {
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
	ask_qos(ctx, &qos, waiter);
}

static void address_answered(struct context *ctx, const struct answer *answer,
			     const struct procedure *procedure)
{
	uint32_t teid = ctx->teid;

	if (agreed(ctx, answer, NULL)) {
		ctx->info.resume = RESUME_NONE;
		apply(ctx, answer, NULL, NULL);
	} else if (context_find(teid)) {
		/* TS 29.060 7.3.4 */
		deactivate_session(ctx->session, false, NULL);
	}
}

void renegotiate_address(struct context *ctx)
{
	struct procedure procedure = { .question.kind = ASK_ADDRESS,
				       .answered = address_answered };

	/* If it cannot be sent now, RESUME_ANNOUNCE has it sent at the lease's renewal. */
	procedure_start(ctx, &procedure);
}

static void tunnel_answered(struct context *ctx, const struct answer *answer,
			    const struct procedure *procedure)
{
	if (agreed(ctx, answer, NULL))
		apply(ctx, answer, NULL, NULL);
}

void renegotiate_tunnel(struct context *ctx)
{
	struct procedure procedure = { .question.kind = ASK_TUNNEL,
				       .answered = tunnel_answered };

	if (crossing_rule(ctx, WE_MODIFY) == PROCEED)
		procedure_start(ctx, &procedure);
}
