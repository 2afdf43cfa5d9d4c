// SPDX-License-Identifier: GPL-2.0-or-later
/* Create PDP Context Request, primary and secondary (TS 29.060 7.3.1, 7.3.2). */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "ggsn/address.h"
#include "ggsn/charging.h"
#include "ggsn/deactivate.h"
#include "ggsn/flow.h"
#include "ggsn/neighbour.h"
#include "ggsn/path.h"
#include "ggsn/store.h"
#include "ggsn/tracing.h"
#include "ggsn/wake.h"
#include "proto/pco.h"

#define INSTALL_ATTEMPTS 4
/* Seconds for which an SGSN may go on repeating a request. */
#define REPEAT_TIME 120

/* A request from its arrival until the kernel has taken the context. */
struct activation {
	struct gtpc_request *req;
	struct context *ctx;
	struct gtpc_peer *peer;
	struct tunnel tunnel;
	struct qos qos;
	struct pdp_addr asked;
	uint32_t peer_teid;
	uint16_t displaced;
	uint8_t cause, attempts;
	bool secondary, hold;
	const char *why; /* of a rejection */
	size_t pco_len;
	uint8_t pco[PCO_MAX_LEN];
};

static uint8_t refuse(struct activation *act, uint8_t cause, const char *why)
{
	act->why = why;
	return cause;
}

static struct octets answer_pco(const struct activation *act,
				const struct pco_config *config,
				uint8_t buf[PCO_MAX_LEN])
{
	struct octets request = { act->pco, act->pco_len };

	return (struct octets){ buf, pco_answer(request, config, buf) };
}

static void reject(const struct activation *act, uint8_t cause)
{
	uint8_t buf[PCO_MAX_LEN];
	struct octets pco = {};

	if (cause == GTP_CAUSE_USER_AUTH_FAILED)
		pco = answer_pco(
			act, &(struct pco_config){ .auth_failed = true }, buf);
	/* TS 29.060 8.2 */
	ggsn_reject(act->req,
		    cause == GTP_CAUSE_CONTEXT_NOT_FOUND ? 0 : act->peer_teid,
		    cause, act->why, &pco);
}

static uint8_t copy_servers(struct ip_addr *out, const struct conf_list *list)
{
	if (list->count)
		memcpy(out, list->items, list->count * sizeof(*out));
	return list->count;
}

static void put_pco(struct gtp_msg *rsp, const struct activation *act,
		    uint8_t buf[PCO_MAX_LEN])
{
	const struct session *session = act->ctx->session;
	const struct apn *apn = session->apn;
	struct pco_config config = { .mtu = apn->mtu,
				     .address = session->info.addr.v4 };
	struct octets pco;

	config.dns_count = copy_servers(config.dns, &apn->conf->dns);
	config.pcscf_count = copy_servers(config.pcscf, &apn->conf->pcscf);
	pco = answer_pco(act, &config, buf);
	if (pco.len)
		gtp_set(rsp, pco, pco);
}

/* Addresses that the request gave in full are not repeated. */
static struct pdp_addr answer_address(const struct activation *act)
{
	const struct pdp_addr *given = &act->ctx->session->info.addr;

	if (pdp_addr_equal(given, &act->asked) &&
	    !(act->ctx->session->info.flags & SESSION_DHCP))
		return (struct pdp_addr){ .type = given->type };
	return *given;
}

static void accept_request(const struct activation *act)
{
	const struct context *ctx = act->ctx;
	const struct session_info *info = &ctx->session->info;
	uint8_t pco[PCO_MAX_LEN];
	struct gtp_msg rsp;

	ggsn_accept(&rsp, info->peer_teid, info->sgsn.family,
		    ctx->tunnel.peer.family);
	gtp_set(&rsp, cause, act->cause);
	gtp_set(&rsp, reordering, false);
	gtp_set(&rsp, teid_data, ctx->teid);
	gtp_set(&rsp, charging_id, ctx->info.charging_id);
	gtp_set(&rsp, qos, act->qos);
	if (!act->secondary) {
		gtp_set(&rsp, teid_control, info->teid);
		gtp_set(&rsp, eua, answer_address(act));
	}
	if (act->pco_len)
		put_pco(&rsp, act, pco);
	gtpc_reply(act->req, &rsp);
}

/* The SGSN has our answer on its way, so user packets may follow. */
static void open_downlink(uint64_t teid)
{
	struct context *ctx = context_settle(teid);

	if (!ctx)
		return;
	if (wake_covers(ctx->session))
		store_unhold(ctx);
	neighbour_advertise(ctx->session);
}

static gsnl_done_fn installed;

/* Someone else's context, on the link or the endpoint, has the TEID or address. */
static bool try_again(struct activation *act, int error)
{
	if ((error != -EEXIST && error != -EADDRINUSE) ||
	    ++act->attempts == INSTALL_ATTEMPTS)
		return false;
	context_redraw_teid(act->ctx);
	if (!act->secondary)
		address_redraw(act->ctx->session);
	store_install(act->ctx, &act->qos, act->hold, installed, act);
	return true;
}

static void installed(const struct gsnl_result *result, void *arg)
{
	struct activation *act = arg;
	struct session *session = act->ctx->session;

	if (try_again(act, result->error))
		return;
	session->busy = false;
	if (result->error) {
		act->why = result->text;
		reject(act, result->error == -ENOMEM ?
				    GTP_CAUSE_NO_MEMORY :
				    GTP_CAUSE_SYSTEM_FAILURE);
	} else {
		accept_request(act);
	}
	deactivate_tell(session, act->displaced);

	if (result->error) {
		tracing_session_ended(session);
		context_free(act->ctx);
	} else if (!act->secondary) {
		wake_session_began(session);
		if (act->hold || session->info.addr.has_v6)
			ggsn_later(open_downlink, act->ctx->teid);
	}
	free(act);
}

static void set_characteristics(struct context *ctx, const struct gtp_msg *msg)
{
	const struct apn_conf *conf = ctx->session->apn->conf;
	const struct context *first = ctx->session->contexts;
	struct context_info *info = &ctx->info;

	if (gtp_has(msg, charging_chars) && !conf->ignore_characteristics) {
		info->characteristics = msg->charging_chars;
	} else if (first != ctx) {
		info->characteristics = first->info.characteristics;
		info->default_characteristics =
			first->info.default_characteristics;
	} else {
		info->characteristics = conf->characteristics;
		info->default_characteristics = true;
	}
}

static void install(struct activation *act, struct session *session,
		    const struct gtp_msg *msg, const struct flow_plan *plan,
		    uint32_t charging_id)
{
	struct context *ctx = context_new(session, 0, &act->tunnel);

	ctx->info = (struct context_info){
		.charging_id = charging_id,
		.started = ggsn_time(),
		.opened = ggsn_time(),
		.sequence = 1,
		.create_seq = msg->seq,
		.nsapi = msg->nsapi,
	};
	coded_qos_set(&ctx->info.qos, &act->qos);
	set_characteristics(ctx, msg);
	context_set_filters(ctx, plan->tft.filters, plan->tft.count);
	flow_displace(plan, session);
	tracing_request(session, act->req, msg);

	act->ctx = ctx;
	act->displaced = plan->displaced;
	session->busy = true;
	store_install(ctx, &act->qos, act->hold, installed, act);
}

/* The checks that every context has to pass, of which the last takes an id. */
static uint8_t admit(struct activation *act, const struct apn *apn,
		     uint32_t *charging_id)
{
	act->why = apn_negotiate(apn, &act->qos);
	if (act->why)
		return GTP_CAUSE_NO_RESOURCES;
	if (!apn->ifindex)
		return refuse(act, GTP_CAUSE_NO_RESOURCES,
			      "the APN's link is missing");
	if (contexts_count() +
		    (charging_status.alarm ? charging_status.waiting : 0) >=
	    ggsn.conf->max_contexts)
		return refuse(act, GTP_CAUSE_NO_RESOURCES,
			      "max-contexts is reached");
	*charging_id = charging_next_id();
	if (!*charging_id)
		return refuse(act, GTP_CAUSE_NO_RESOURCES,
			      "no Charging Id can be reserved on disk");
	return 0;
}

static bool authenticate(const struct apn *apn, struct octets pco)
{
	const struct apn_user *user;
	struct pco_auth auth;

	if (!apn->conf->users.count)
		return true;
	pco_auth_find(&auth, pco);
	conf_list_for_each(user, &apn->conf->users)
		if (pco_auth_is_user(&auth, user->name) &&
		    pco_auth_verify(&auth, user->password))
			return true;
	return false;
}

/* TS 29.060 7.7.12 reads 3 as 2. Without the element, nothing was verified. */
static uint8_t selection_mode(const struct gtp_msg *msg)
{
	if (!gtp_has(msg, selection_mode))
		return GTP_SELECTION_MS;
	return msg->selection_mode < GTP_SELECTION_NETWORK ?
		       msg->selection_mode :
		       GTP_SELECTION_NETWORK;
}

static uint8_t admit_to_apn(struct activation *act, const struct apn *apn,
			    const struct gtp_msg *msg)
{
	static char why[APN_STRLEN + 32];

	if (!apn) {
		snprintf(why, sizeof(why), "there is no APN \"%s\"", msg->apn);
		return refuse(act, GTP_CAUSE_UNKNOWN_APN, why);
	}
	if (!(apn->conf->selection_modes >> selection_mode(msg) & 1))
		return refuse(act, GTP_CAUSE_NO_SUBSCRIPTION,
			      "the APN does not take this selection mode");
	if (!authenticate(apn, msg->pco))
		return refuse(act, GTP_CAUSE_USER_AUTH_FAILED,
			      "wrong or missing user name or password");
	if (apn->conf->max_sessions && apn->sessions >= apn->conf->max_sessions)
		return refuse(act, GTP_CAUSE_NO_RESOURCES,
			      "the APN's max-sessions is reached");
	return 0;
}

static uint8_t create_primary(struct activation *act, const struct gtp_msg *msg,
			      uint64_t imsi)
{
	struct session_info info = {
		.imsi = imsi,
		.msisdn = msg->msisdn == MSISDN_DUMMY ? 0 : msg->msisdn,
		.peer_teid = act->peer_teid,
		.recovery = ggsn.recovery,
		.selection_mode = selection_mode(msg),
	};
	struct apn *apn = apn_select(msg->apn);
	struct session *session;
	struct flow_plan plan;
	uint32_t charging_id;
	uint8_t cause;

	cause = admit_to_apn(act, apn, msg);
	if (cause)
		return cause;
	cause = flow_plan(&plan, NULL, msg->eua.type, msg);
	if (cause)
		return refuse(act, cause, "the TFT is wrong");
	cause = admit(act, apn, &charging_id);
	if (cause)
		return cause;
	act->cause = address_assign(apn, msg, &info, &act->why);
	if (!gtp_cause_accepted(act->cause))
		return act->cause;

	session_info_note(&info, msg);
	session = session_new(apn, &info, act->peer);
	act->hold = wake_covers(session);
	if (act->hold && wake_is_calling(session))
		session->info.flags |= SESSION_NETWORK_REQUESTED;
	install(act, session, msg, &plan, charging_id);
	return 0;
}

static uint8_t create_secondary(struct activation *act,
				const struct gtp_msg *msg, uint64_t imsi)
{
	struct context *linked = context_settle_nsapi(imsi, msg->linked_nsapi);
	struct session *session = linked ? linked->session : NULL;
	struct flow_plan plan;
	uint32_t charging_id;
	uint8_t cause;

	if (!linked || is_deactivating(linked) ||
	    (msg->teid && msg->teid != session->info.teid))
		return refuse(act, GTP_CAUSE_CONTEXT_NOT_FOUND,
			      "the linked context does not exist");
	act->peer_teid = act->peer_teid ?: session->info.peer_teid;
	cause = flow_plan(&plan, session, session->info.addr.type, msg);
	if (cause)
		return refuse(act, cause, "the TFT is wrong or missing");
	if (session_count(session) == GSN_SESSION_PDPS_MAX)
		return refuse(act, GTP_CAUSE_NO_RESOURCES,
			      "the session has all the contexts that it can");
	cause = admit(act, session->apn, &charging_id);
	if (cause)
		return cause;

	act->cause = GTP_CAUSE_ACCEPTED;
	session->info.peer_teid = act->peer_teid;
	deactivate_untell(session, msg->nsapi);
	install(act, session, msg, &plan, charging_id);
	return 0;
}

/* The endpoint knows the requests that this agent has answered, but no older. */
static bool answered_before_restart(const struct activation *act,
				    const struct context *ctx,
				    const struct gtp_msg *msg)
{
	return ctx->adopted && ctx->info.create_seq == msg->seq &&
	       ctx->session->peer == act->peer &&
	       ctx->session->info.peer_teid == act->peer_teid &&
	       !memcmp(&ctx->tunnel, &act->tunnel, sizeof(act->tunnel)) &&
	       ggsn_time() - ctx->info.started < REPEAT_TIME &&
	       !is_deactivating(ctx);
}

static void answer_again(struct activation *act, struct context *ctx,
			 const struct gtp_msg *msg)
{
	const struct session *session = ctx->session;

	act->ctx = ctx;
	act->cause = GTP_CAUSE_ACCEPTED;
	if (!act->secondary)
		act->cause = address_cause_again(session, msg);
	coded_qos_get(&ctx->info.qos, &act->qos);
	accept_request(act);
	free(act);
}

/* Finds the subscriber, from the header's TEID if it has one. */
static uint8_t identify(struct activation *act, const struct gtp_msg *msg,
			uint64_t *imsi)
{
	const struct session *session = session_settle(msg->teid);

	*imsi = msg->imsi;
	if (session) {
		if (act->secondary || !*imsi)
			*imsi = session->info.imsi;
		act->peer_teid = act->peer_teid ?: session->info.peer_teid;
	} else if (msg->teid && (act->secondary || !wake_may_call(*imsi))) {
		/* The exception is the TEID of a PDU Notification. */
		return refuse(act, GTP_CAUSE_CONTEXT_NOT_FOUND,
			      "the header's TEID is unknown");
	}
	if (!*imsi && act->secondary)
		return refuse(act, GTP_CAUSE_CONTEXT_NOT_FOUND,
			      "neither TEID nor IMSI names the session");
	if (!imsi_valid(*imsi))
		return refuse(act, GTP_CAUSE_IE_INCORRECT, "the IMSI is wrong");
	gtpc_trace(act->req, *imsi);
	return 0;
}

/*
 * The others of a context that we are deleting live on, or await a Teardown that
 * the SGSN may not have heard. But not under a TEID that it uses anew.
 */
static bool goes_alone(const struct context *old, const struct gtp_msg *msg)
{
	return old->info.resume == RESUME_DELETE ||
	       (old->info.resume == RESUME_TEARDOWN &&
		old->session->info.peer_teid != msg->teid_control);
}

static void note_recovery(struct gtpc_peer *peer, const struct gtp_msg *msg)
{
	int old = peer->recovery;

	if (gtp_has(msg, recovery))
		gtpc_peer_recovery(peer, msg->recovery);
	if (peer->recovery != old)
		path_audit_now();
}

/*
 * A request from before the SGSN's restart must not replace what the subscriber
 * has activated since. If it is a new one, it is repeated after Echo has shown so.
 */
static bool may_be_late(const struct activation *act, const struct gtp_msg *msg,
			uint64_t imsi)
{
	return gtp_has(msg, recovery) && msg->recovery == act->peer->claimed &&
	       session_find_imsi(imsi, NULL);
}

/* Returns 0 if it has taken @act over, or else the cause of the rejection. */
static uint8_t activate(struct activation *act, const struct gtp_msg *msg)
{
	struct context *old;
	uint64_t imsi;
	uint8_t cause;

	note_recovery(act->peer, msg);
	cause = identify(act, msg, &imsi);
	if (cause)
		return cause;
	if (may_be_late(act, msg, imsi)) {
		gtpc_ignore(act->req);
		free(act);
		return 0;
	}

	old = context_settle_nsapi(imsi, msg->nsapi);
	if (old && answered_before_restart(act, old, msg)) {
		answer_again(act, old, msg);
		return 0;
	}
	if (old && (old->session->info.teid == msg->teid ||
		    (act->secondary &&
		     session_context(old->session, msg->linked_nsapi)))) {
		if (!act->secondary || !is_deactivating(old))
			return refuse(act, GTP_CAUSE_IE_INCORRECT,
				      "the NSAPI is in use");
		store_release(old, CLOSING_MANAGEMENT);
	} else if (old && goes_alone(old, msg)) {
		store_release(old, CLOSING_MANAGEMENT);
	} else if (old) {
		store_release_session(old->session, CLOSING_ABNORMAL);
	}

	if (act->secondary)
		return create_secondary(act, msg, imsi);
	wake_subscriber_seen(imsi);
	return create_primary(act, msg, imsi);
}

static uint8_t find_peer(struct activation *act, const struct gtp_msg *msg)
{
	const struct ip_addr *control =
		ggsn_reachable(&msg->addr_control, &msg->alt_control);
	const struct ip_addr *data =
		ggsn_reachable(&msg->addr_data, &msg->alt_data);
	unsigned int rate = ggsn.conf->max_rate;
	static struct loop_rate bucket;

	if (!control || !data)
		return refuse(act, GTP_CAUSE_IE_INCORRECT,
			      "we cannot send to the SGSN's address");
	if (rate && !loop_rate_take(&bucket, rate, rate))
		return refuse(act, GTP_CAUSE_NO_RESOURCES,
			      "max-rate is exceeded");
	act->tunnel = (struct tunnel){ *data, msg->teid_data };
	act->peer = gtpc_peer_get(ggsn.gtpc, control);
	if (!act->peer)
		return refuse(act, GTP_CAUSE_NO_RESOURCES,
			      "there are too many peers");
	return 0;
}

void create_request(struct gtpc_request *req, const struct gtp_msg *msg)
{
	struct activation *act = ggsn_alloc(sizeof(*act));
	uint8_t cause;

	act->req = req;
	act->secondary = gtp_has(msg, linked_nsapi);
	act->peer_teid = msg->teid_control;
	act->qos = msg->qos;
	act->asked = msg->eua;
	act->pco_len = msg->pco.len < PCO_MAX_LEN ? msg->pco.len : PCO_MAX_LEN;
	if (act->pco_len)
		memcpy(act->pco, msg->pco.data, act->pco_len);

	cause = find_peer(act, msg);
	if (!cause) {
		struct gtpc_peer *peer = act->peer;

		cause = activate(act, msg);
		gtpc_peer_put(peer);
	}
	if (cause) {
		reject(act, cause);
		free(act);
	}
}
