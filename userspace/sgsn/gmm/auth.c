// SPDX-License-Identifier: GPL-2.0-or-later
/* Authentication and ciphering (TS 24.008 4.7.7, TS 33.102 6.8). */
#include "core/control/refusal.h"
#include "sgsn/gmm/internal.h"

#define REFERENCE_MASK 0x0f

static void succeed(struct gmm_ms *ms)
{
	ms->verified = true;
	ms->key_doubted = false;
	if (ms->registered)
		gmm_update_finish(ms);
	else
		gmm_attach_continue(ms);
}

/* Another SGSN may have given the P-TMSI, so the guessed IMSI may be wrong. */
static bool retry_with_imsi(struct gmm_ms *ms)
{
	if (!ms->imsi_guessed)
		return false;
	ms->access.imsi = 0;
	ms->resynchronised = false;
	gmm_attach_continue(ms);
	return true;
}

/* The network cannot or will not check the mobile. */
static void refuse(struct gmm_ms *ms, uint8_t cause, const char *why)
{
	if (retry_with_imsi(ms))
		return;
	log_limited(LOG_NOTICE, "%s: %s is refused: %s", ms->access.ops->name,
		    ms->gmm->ops->name(ms), why);
	refusal_note(ms->access.imsi, "sgsn",
		     ms->registered ? "routeing-area-update" : "attach",
		     gmm_cause_name(cause), .reason = why);
	if (!ms->registered) {
		gmm_attach_finish(ms, cause);
		return;
	}
	gmm_enter(ms, GMM_SETTLED);
	if (!ms->update.pending)
		return;
	ms->update.pending = false;
	gmm_count(ms->gmm, UPDATE, REJECTED);
	gmm_send(ms,
		 &(struct gmm_msg){ .type = GMM_UPDATE_REJ, .cause = cause });
	if (gmm_cause_detaches(cause))
		gmm_ms_free(ms);
}

/* 4.7.7.5 */
static void reject(struct gmm_ms *ms, const char *why)
{
	gmm_count(ms->gmm, AUTHENTICATION, REJECTED);
	if (retry_with_imsi(ms))
		return;
	log_limited(LOG_NOTICE, "%s: %s fails authentication: %s",
		    ms->access.ops->name, ms->gmm->ops->name(ms), why);
	refusal_note(ms->access.imsi, "sgsn", "authentication",
		     "authentication-rejected", .reason = why);
	ms->gmm->procedures[ms->registered ? GMM_UPDATE : GMM_ATTACH]
			   [GMM_REJECTED]++;
	gmm_send(ms, &(struct gmm_msg){ .type = GMM_AUTH_REJ });
	gmm_ms_free(ms);
}

static bool is_umts(const struct gmm_ms *ms)
{
	return (ms->vector.auth_types & OSMO_AUTH_TYPE_UMTS) && ms->release99 &&
	       !ms->gsm_sim;
}

/* The strongest cipher that both sides allow, or -1. GEA4 needs a USIM. */
static int choose_cipher(const struct gmm_ms *ms)
{
	unsigned int common = ms->gmm->conf->ciphers & ms->ciphers;

	if (!is_umts(ms))
		common &= ~(1u << GPRS_ALGO_GEA4);
	for (int cipher = GPRS_ALGO_GEA4; cipher >= 0; cipher--)
		if (common & 1u << cipher)
			return cipher;
	return -1;
}

static void challenge(struct gmm_ms *ms)
{
	struct gmm_msg msg = { .type = GMM_AUTH_REQ, .want_imeisv = true };
	int cipher = choose_cipher(ms);

	if (cipher < 0) {
		refuse(ms, GMM_CAUSE_NO_GPRS_PLMN,
		       "it has none of the allowed ciphers");
		return;
	}
	ms->key_doubted = true;
	ms->reference = (ms->reference + 1) & REFERENCE_MASK;
	ms->cksn = (ms->cksn + 1) % GMM_NO_KEY;
	msg.cipher = ms->offered_cipher = cipher;
	msg.reference = ms->reference;
	gmm_set(&msg, cksn, ms->cksn);
	gmm_set(&msg, rand, (struct octets){ ms->vector.rand, GMM_RAND_LEN });
	if (is_umts(ms))
		gmm_set(&msg, autn,
			(struct octets){ ms->vector.autn, GMM_AUTN_LEN });
	gmm_ask(ms, GMM_CHALLENGING, &msg);
}

static void go_without(struct gmm_ms *ms)
{
	if (ms->gmm->conf->authentication == GMM_AUTH_REQUIRED ||
	    ms->authenticated)
		refuse(ms, GMM_CAUSE_GPRS_NOTALLOWED,
		       "the register has no keys for it");
	else if (!(ms->gmm->conf->ciphers & 1u << GPRS_ALGO_GEA0))
		refuse(ms, GMM_CAUSE_GPRS_NOTALLOWED,
		       "it has no keys, and gea0 is not allowed");
	else
		succeed(ms);
}

/*
 * osmo-hlr also answers "IMSI unknown" for a subscriber without keys. If such a
 * subscriber may attach, we go on, and Update Location tells the two cases
 * apart.
 */
static bool may_be_keyless(const struct gmm_ms *ms, uint8_t cause)
{
	return cause == GMM_CAUSE_IMSI_UNKNOWN && !ms->registered &&
	       ms->gmm->conf->authentication == GMM_AUTH_OPTIONAL;
}

static void fetched(void *data, const struct gr_result *result)
{
	struct gmm_ms *ms = data;

	ms->call = NULL;
	if (result->cause && !may_be_keyless(ms, result->cause)) {
		refuse(ms, result->cause, gmm_cause_name(result->cause));
	} else if (result->cause || !result->vector_count) {
		go_without(ms);
	} else {
		ms->vector = result->vectors[0];
		challenge(ms);
	}
}

static void fetch(struct gmm_ms *ms, const uint8_t *auts)
{
	gmm_enter(ms, GMM_FETCHING);
	ms->call = access_sgsn->vectors(ms->access.imsi, auts,
					auts ? ms->vector.rand : NULL, fetched,
					ms);
	if (!ms->call)
		refuse(ms, GMM_CAUSE_CONGESTION,
		       "too many requests await the register");
}

void gmm_auth_start(struct gmm_ms *ms)
{
	ms->resynchronised = false;
	if (ms->gmm->conf->authentication == GMM_AUTH_OFF)
		succeed(ms);
	else
		fetch(ms, NULL);
}

static bool is_umts_answer(const struct gmm_ms *ms, const struct gmm_msg *msg)
{
	uint8_t res[sizeof(ms->vector.res)];

	if (!is_umts(ms) ||
	    msg->res.len + msg->res_more.len != ms->vector.res_len)
		return false;
	memcpy(res, msg->res.data, msg->res.len);
	if (msg->res_more.len)
		memcpy(res + msg->res.len, msg->res_more.data,
		       msg->res_more.len);
	return !osmo_constant_time_cmp(res, ms->vector.res, ms->vector.res_len);
}

static bool is_gsm_answer(const struct gmm_ms *ms, const struct gmm_msg *msg)
{
	return (ms->vector.auth_types & OSMO_AUTH_TYPE_GSM) &&
	       !msg->res_more.len &&
	       !osmo_constant_time_cmp(msg->res.data, ms->vector.sres,
				       GMM_SRES_LEN);
}

void gmm_auth_answered(struct gmm_ms *ms, const struct gmm_msg *msg)
{
	bool umts;

	if (msg->reference != ms->reference)
		return;
	umts = gmm_has(msg, res) && is_umts_answer(ms, msg);
	if (!umts && (!gmm_has(msg, res) || !is_gsm_answer(ms, msg))) {
		reject(ms, "its key is not the register's");
		return;
	}
	if (!umts && ms->offered_cipher == GPRS_ALGO_GEA4) {
		ms->gsm_sim = true;
		fetch(ms, NULL);
		return;
	}
	gmm_count(ms->gmm, AUTHENTICATION, ACCEPTED);
	ms->gmm->ops->start_ciphering(ms, umts);
	if (msg->identity.type == GMM_ID_IMEISV)
		ms->access.imei = msg->identity.value;
	ms->authenticated = true;
	ms->imsi_guessed = false;
	succeed(ms);
}

/* 4.7.7.6 */
void gmm_auth_failed(struct gmm_ms *ms, const struct gmm_msg *msg)
{
	bool stale = msg->cause == GMM_CAUSE_SYNC_FAIL && gmm_has(msg, auts);

	/* The mobile has answered a repeat of the earlier challenge. */
	if (stale && ms->resynchronised &&
	    !memcmp(ms->auts, msg->auts.data, GMM_AUTS_LEN))
		return;
	if (!stale || ms->resynchronised) {
		reject(ms, gmm_cause_name(msg->cause));
		return;
	}
	ms->resynchronised = true;
	memcpy(ms->auts, msg->auts.data, GMM_AUTS_LEN);
	fetch(ms, msg->auts.data);
}
