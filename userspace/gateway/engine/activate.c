// SPDX-License-Identifier: GPL-2.0-or-later
/* Makes the context that admission has allowed, and answers for it. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "gateway/engine/admission.h"
#include "gateway/gi/gi.h"
#include "proto/pco.h"

static uint8_t copy_servers(struct ip_addr *out, const struct conf_list *list)
{
	if (list->count)
		memcpy(out, list->items, list->count * sizeof(*out));
	return list->count;
}

static size_t answer_options(const struct admission *adm,
			     uint8_t buf[PCO_MAX_LEN])
{
	const struct outcome *outcome = &adm->outcome;
	struct pco_config config = {};

	if (outcome->verdict == VERDICT_OK) {
		const struct session *session = outcome->ctx->session;
		const struct apn_conf *conf = session->apn->conf;

		config.mtu = session->apn->mtu;
		config.address = session->info.addr.v4;
		config.dns_count = copy_servers(config.dns, &conf->dns);
		config.pcscf_count = copy_servers(config.pcscf, &conf->pcscf);
	} else if (outcome->verdict == REFUSE_AUTHENTICATION) {
		config.auth_failed = true;
	} else {
		return 0;
	}
	return pco_answer(adm->activation.pco, &config, buf);
}

void activation_answer(struct admission *adm, enum verdict verdict)
{
	const struct request *request = &adm->activation.request;
	struct outcome *outcome = &adm->outcome;
	uint8_t pco[PCO_MAX_LEN];

	outcome->verdict = verdict;
	if (adm->activation.pco.len)
		outcome->pco = (struct octets){ pco, answer_options(adm, pco) };
	request->answer(request, outcome);
	if (adm->displaced)
		notices_send(outcome->ctx->session, adm->displaced);
	free(adm);
}

/* The peer has our answer on its way, so user packets may follow. */
static void open_downlink(uint64_t teid)
{
	struct context *ctx = context_settle(teid);

	if (!ctx)
		return;
	if (wake_covers(ctx->session))
		kernel_unhold(ctx);
	neighbour_advertise(ctx->session);
}

static void opened(struct opening *opening, const struct gsnl_result *result)
{
	struct admission *adm =
		container_of(opening, struct admission, opening);
	const struct context *ctx = opening->ctx;

	if (result->error) {
		adm->outcome.why = result->text;
		activation_answer(adm, result->error == -ENOMEM ?
					       REFUSE_NO_MEMORY :
					       REFUSE_FAILURE);
		return;
	}
	if (!opening->secondary &&
	    (opening->hold || ctx->session->info.addr.has_v6))
		ggsn_later(open_downlink, ctx->teid);
	activation_answer(adm, VERDICT_OK);
}

static void set_characteristics(struct context *ctx, int32_t given)
{
	const struct apn_conf *conf = ctx->session->apn->conf;
	const struct context *first = ctx->session->contexts;
	struct context_info *info = &ctx->info;

	if (given >= 0 && !conf->ignore_characteristics) {
		info->characteristics = given;
	} else if (first != ctx) {
		info->characteristics = first->info.characteristics;
		info->default_characteristics =
			first->info.default_characteristics;
	} else {
		info->characteristics = conf->characteristics;
		info->default_characteristics = true;
	}
}

static struct session *make_session(struct admission *adm,
				    const struct findings *found)
{
	const struct activation *act = &adm->activation;
	struct session_info info = {
		.imsi = adm->imsi,
		.msisdn = act->msisdn,
		.addr = found->addr,
		.flags = found->flags,
		.recovery = ggsn.recovery,
		.selection_mode = act->selection_mode,
	};
	struct session *session;

	request_note_mobile(&act->request, &info);
	session = session_new(found->apn, &info, adm->peer);
	adm->opening.hold = wake_covers(session);
	if (adm->opening.hold && wake_is_calling(session))
		session->info.flags |= SESSION_NETWORK_REQUESTED;
	return session;
}

void activation_open(struct admission *adm, const struct findings *found)
{
	const struct activation *act = &adm->activation;
	const struct request *request = &act->request;
	struct session *session = found->session ?: make_session(adm, found);
	struct context *ctx = context_new(session, 0, &request->tunnel);

	session->info.peer_teid = adm->outcome.peer_teid;
	if (act->secondary)
		notice_withdraw(session, request->nsapi);
	ctx->info = (struct context_info){
		.charging_id = found->charging_id,
		.started = ggsn_time(),
		.opened = ggsn_time(),
		.sequence = 1,
		.create_seq = act->seq,
		.nsapi = request->nsapi,
	};
	coded_qos_set(&ctx->info.qos, &adm->outcome.qos);
	set_characteristics(ctx, act->characteristics);
	request_apply_filters(&found->filters, ctx);
	tracing_order(session, request);

	adm->outcome.ctx = adm->opening.ctx = ctx;
	adm->displaced = found->filters.displaced;
	adm->opening.qos = &adm->outcome.qos;
	adm->opening.secondary = act->secondary;
	adm->opening.done = opened;
	commit_open(&adm->opening);
}
