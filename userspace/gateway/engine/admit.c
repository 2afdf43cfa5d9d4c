// SPDX-License-Identifier: GPL-2.0-or-later
/* The steps of admission (TS 23.060 9.2.2.1), and the row that they stand in. */
#include <string.h>

#include <osmocom/core/utils.h>

#include "gateway/charging/charging.h"
#include "gateway/engine/admission.h"
#include "proto/pco.h"

/* Seconds for which a peer may go on repeating a request. */
#define REPEAT_TIME 120

static enum verdict check_addresses(struct admission *adm,
				    struct findings *found)
{
	const struct request *request = &adm->activation.request;

	if (request->peer.family && request->tunnel.peer.family)
		return VERDICT_OK;
	return refuse(&adm->outcome, REFUSE_INVALID,
		      "we cannot send to the SGSN's address");
}

static enum verdict limit_rate(struct admission *adm, struct findings *found)
{
	unsigned int rate = ggsn.conf->max_rate;
	static struct loop_rate bucket;

	if (!rate || loop_rate_take(&bucket, rate, rate))
		return VERDICT_OK;
	return refuse(&adm->outcome, REFUSE_NO_RESOURCES,
		      "max-rate is exceeded");
}

static enum verdict find_peer(struct admission *adm, struct findings *found)
{
	const struct request *request = &adm->activation.request;
	int known;

	adm->peer = gtpc_peer_get(ggsn.gtpc, &request->peer);
	if (!adm->peer)
		return refuse(&adm->outcome, REFUSE_NO_RESOURCES,
			      "there are too many peers");
	known = adm->peer->recovery;
	if (request->recovery >= 0)
		gtpc_peer_recovery(adm->peer, request->recovery);
	if (adm->peer->recovery != known)
		path_audit_now();
	return VERDICT_OK;
}

/* Finds the subscriber, from the session if the request names one. */
static enum verdict identify(struct admission *adm, struct findings *found)
{
	const struct activation *act = &adm->activation;
	const struct session *session = session_settle(act->teid);
	struct outcome *outcome = &adm->outcome;

	adm->imsi = act->imsi;
	if (session) {
		if (act->secondary || !adm->imsi)
			adm->imsi = session->info.imsi;
		outcome->peer_teid = outcome->peer_teid ?:
							  session->info.peer_teid;
	} else if (act->teid && (act->secondary || !wake_may_call(adm->imsi))) {
		/* A mobile that we have called may come with the call's TEID. */
		return refuse(outcome, REFUSE_NO_CONTEXT,
			      "the header's TEID is unknown");
	}
	if (!adm->imsi && act->secondary)
		return refuse(outcome, REFUSE_NO_CONTEXT,
			      "neither TEID nor IMSI names the session");
	if (!imsi_valid(adm->imsi))
		return refuse(outcome, REFUSE_INVALID, "the IMSI is wrong");
	return VERDICT_OK;
}

/*
 * A restart counter that Echo has yet to confirm may be an old one, in a request
 * that was delayed. That must not replace what the subscriber has activated since.
 * A new request loses nothing: the peer repeats it, after Echo has been answered.
 */
static enum verdict ignore_if_late(struct admission *adm,
				   struct findings *found)
{
	int recovery = adm->activation.request.recovery;

	if (recovery >= 0 && recovery == adm->peer->claimed &&
	    session_find_imsi(adm->imsi, NULL))
		return VERDICT_IGNORE;
	return VERDICT_OK;
}

/* The endpoint repeats this agent's answers, but knows none of an earlier agent's. */
static bool made_before_restart(const struct admission *adm,
				const struct context *ctx)
{
	const struct activation *act = &adm->activation;

	return ctx->adopted && ctx->info.create_seq == act->seq &&
	       ctx->session->peer == adm->peer &&
	       ctx->session->info.peer_teid == adm->outcome.peer_teid &&
	       !memcmp(&ctx->tunnel, &act->request.tunnel,
		       sizeof(ctx->tunnel)) &&
	       ggsn_time() - ctx->info.started < REPEAT_TIME &&
	       crossing_rule(ctx, PEER_REPEATS_CREATE) == PROCEED;
}

static enum crossing reuse_of(const struct context *old,
			      const struct activation *act)
{
	const struct session *session = old->session;

	if (session->info.teid == act->teid ||
	    (act->secondary && session_context(session, act->linked_nsapi)))
		return act->secondary ? PEER_REUSES_NSAPI_SECONDARY :
					PEER_REUSES_NSAPI_PRIMARY;
	if (session->info.peer_teid == act->request.peer_teid)
		return PEER_REUSES_NSAPI_AND_TEID;
	return PEER_REUSES_NSAPI_ELSEWHERE;
}

static enum verdict free_nsapi(struct admission *adm, struct findings *found)
{
	const struct activation *act = &adm->activation;
	struct context *old =
		context_settle_nsapi(adm->imsi, act->request.nsapi);
	struct outcome *outcome = &adm->outcome;

	if (!old)
		return VERDICT_OK;
	if (made_before_restart(adm, old)) {
		outcome->ctx = old;
		coded_qos_get(&old->info.qos, &outcome->qos);
		if (!act->secondary)
			outcome->families =
				address_limit_again(old->session, act);
		return VERDICT_REPEATED;
	}
	switch (crossing_rule(old, reuse_of(old, act))) {
	case REPLACE:
		commit_close(old, CLOSING_MANAGEMENT);
		return VERDICT_OK;
	case REPLACE_ALL:
		commit_close_session(old->session, CLOSING_ABNORMAL);
		return VERDICT_OK;
	default:
		return refuse(outcome, REFUSE_INVALID, "the NSAPI is in use");
	}
}

static enum verdict select_apn(struct admission *adm, struct findings *found)
{
	const char *name = adm->activation.apn ?: "";
	static char why[APN_STRLEN + 32];

	/* Whatever becomes of the request, it shows that the mobile can be reached. */
	wake_subscriber_seen(adm->imsi);
	found->apn = apn_select(name);
	if (!found->apn) {
		snprintf(why, sizeof(why), "there is no APN \"%s\"", name);
		return refuse(&adm->outcome, REFUSE_UNKNOWN_APN, why);
	}
	if (found->apn->conf->selection_modes >>
		    adm->activation.selection_mode &
	    1)
		return VERDICT_OK;
	return refuse(&adm->outcome, REFUSE_NOT_SUBSCRIBED,
		      "the APN does not take this selection mode");
}

static enum verdict authenticate(struct admission *adm, struct findings *found)
{
	const struct conf_list *users = &found->apn->conf->users;
	const struct apn_user *user;
	struct pco_auth auth;

	if (!users->count)
		return VERDICT_OK;
	pco_auth_find(&auth, adm->activation.pco);
	conf_list_for_each(user, users)
		if (pco_auth_is_user(&auth, user->name) &&
		    pco_auth_verify(&auth, user->password))
			return VERDICT_OK;
	return refuse(&adm->outcome, REFUSE_AUTHENTICATION,
		      "wrong or missing user name or password");
}

static enum verdict limit_sessions(struct admission *adm,
				   struct findings *found)
{
	unsigned int limit = found->apn->conf->max_sessions;

	if (!limit || found->apn->sessions < limit)
		return VERDICT_OK;
	return refuse(&adm->outcome, REFUSE_NO_RESOURCES,
		      "the APN's max-sessions is reached");
}

static enum verdict find_linked(struct admission *adm, struct findings *found)
{
	const struct activation *act = &adm->activation;
	struct context *linked =
		context_settle_nsapi(adm->imsi, act->linked_nsapi);
	struct outcome *outcome = &adm->outcome;

	if (!linked || crossing_rule(linked, PEER_LINKS_SECONDARY) == REFUSE ||
	    (act->teid && act->teid != linked->session->info.teid))
		return refuse(outcome, REFUSE_NO_CONTEXT,
			      "the linked context does not exist");
	found->session = linked->session;
	found->apn = linked->session->apn;
	outcome->peer_teid = outcome->peer_teid ?:
						  linked->session->info.peer_teid;
	return VERDICT_OK;
}

static enum verdict plan_filters(struct admission *adm, struct findings *found)
{
	const struct activation *act = &adm->activation;
	const struct session *session = found->session;
	enum pdp_type type = session ? session->info.addr.type : act->addr.type;

	adm->outcome.why = session ? "the TFT is wrong or missing" :
				     "the TFT is wrong";
	return request_plan_filters(&act->request, session, type,
				    &found->filters);
}

static enum verdict limit_session(struct admission *adm, struct findings *found)
{
	if (session_count(found->session) < GSN_SESSION_PDPS_MAX)
		return VERDICT_OK;
	return refuse(&adm->outcome, REFUSE_NO_RESOURCES,
		      "the session has all the contexts that it can");
}

static enum verdict negotiate_qos(struct admission *adm, struct findings *found)
{
	adm->outcome.qos = adm->activation.request.qos;
	adm->outcome.why = apn_negotiate(found->apn, &adm->outcome.qos);
	return adm->outcome.why ? REFUSE_NO_RESOURCES : VERDICT_OK;
}

static enum verdict check_room(struct admission *adm, struct findings *found)
{
	if (!found->apn->ifindex)
		return refuse(&adm->outcome, REFUSE_NO_RESOURCES,
			      "the APN's link is missing");
	if (charging_contexts() >= ggsn.conf->max_contexts)
		return refuse(&adm->outcome, REFUSE_NO_RESOURCES,
			      "max-contexts is reached");
	return VERDICT_OK;
}

static enum verdict take_charging_id(struct admission *adm,
				     struct findings *found)
{
	found->charging_id = charging_next_id();
	if (found->charging_id)
		return VERDICT_OK;
	return refuse(&adm->outcome, REFUSE_NO_RESOURCES,
		      "no Charging Id can be reserved on disk");
}

enum {
	PRIMARY = 1 << 0,
	SECONDARY = 1 << 1,
	BOTH = PRIMARY | SECONDARY,
	ONCE = 1 << 2, /* it does not run again after a later step has waited */
};

static const struct {
	admission_step *run;
	unsigned int flags;
} row[] = {
	{ check_addresses, BOTH | ONCE }, { limit_rate, BOTH | ONCE },
	{ find_peer, BOTH | ONCE },	  { identify, BOTH },
	{ ignore_if_late, BOTH },	  { free_nsapi, BOTH },
	{ select_apn, PRIMARY },	  { authenticate, PRIMARY },
	{ limit_sessions, PRIMARY },	  { find_linked, SECONDARY },
	{ plan_filters, BOTH },		  { limit_session, SECONDARY },
	{ negotiate_qos, BOTH },	  { check_room, BOTH },
	{ take_charging_id, BOTH },	  { address_assign, PRIMARY },
};

static enum verdict run_row(struct admission *adm, struct findings *found)
{
	unsigned int kind = adm->activation.secondary ? SECONDARY : PRIMARY;

	for (unsigned int i = 0; i < ARRAY_SIZE(row); i++) {
		enum verdict verdict;

		if (!(row[i].flags & kind) ||
		    (row[i].flags & ONCE && i < adm->passed))
			continue;
		verdict = row[i].run(adm, found);
		if (verdict != VERDICT_OK) {
			adm->passed = OSMO_MAX(adm->passed, i);
			return verdict;
		}
	}
	return VERDICT_OK;
}

void admission_resume(struct admission *adm)
{
	struct gtpc_peer *peer;
	struct findings found;
	enum verdict verdict;

	found.session = NULL;
	verdict = run_row(adm, &found);
	if (verdict == VERDICT_WAIT)
		return;
	peer = adm->peer;
	if (verdict == VERDICT_OK)
		activation_open(adm, &found);
	else
		activation_answer(adm, verdict == VERDICT_REPEATED ?
					       VERDICT_OK :
					       verdict);
	if (peer)
		gtpc_peer_put(peer);
}

static const void *keep(uint8_t **room, const void *data, size_t len)
{
	const uint8_t *copy = *room;

	if (len)
		*room = mempcpy(*room, data, len);
	return copy;
}

void activate_by_peer(const struct activation *activation)
{
	size_t apn_size = activation->apn ? strlen(activation->apn) + 1 : 0;
	struct octets pco = activation->pco, tft = activation->request.tft;
	struct admission *adm =
		ggsn_alloc(sizeof(*adm) + pco.len + tft.len + apn_size);
	struct activation *act = &adm->activation;
	uint8_t *room = adm->octets;

	*act = *activation;
	act->pco.data = keep(&room, pco.data, pco.len);
	act->request.tft.data = keep(&room, tft.data, tft.len);
	if (act->apn)
		act->apn = keep(&room, act->apn, apn_size);
	adm->outcome.peer_teid = act->request.peer_teid;
	admission_resume(adm);
}
