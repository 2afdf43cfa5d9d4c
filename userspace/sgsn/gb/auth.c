// SPDX-License-Identifier: GPL-2.0-or-later
/* Authentication and ciphering (TS 24.008 4.7.7, TS 33.102 6.8). */
#include <osmocom/crypt/kdf.h>

#include "core/control/refusal.h"
#include "sgsn/gb/gb.h"

#define REFERENCE_MASK 0x0f

static void succeed(struct gb_ms *ms)
{
	ms->verified = true;
	ms->key_doubted = false;
	if (ms->registered)
		gb_update_finish(ms);
	else
		gb_attach_continue(ms);
}

/* A P-TMSI may be another SGSN's, and so have led us to the wrong subscriber. */
static bool retry_with_imsi(struct gb_ms *ms)
{
	if (!ms->imsi_guessed)
		return false;
	ms->access.imsi = 0;
	ms->resynchronised = false;
	gb_attach_continue(ms);
	return true;
}

/* The network cannot or will not check the mobile. */
static void refuse(struct gb_ms *ms, uint8_t cause, const char *why)
{
	if (retry_with_imsi(ms))
		return;
	log_limited(LOG_NOTICE, "gb: %s is refused: %s", gb_ms_name(ms), why);
	refusal_note(ms->access.imsi, "sgsn",
		     ms->registered ? "routeing-area-update" : "attach",
		     gmm_cause_name(cause), .reason = why);
	if (!ms->registered) {
		gb_attach_finish(ms, cause);
		return;
	}
	gb_gmm_enter(ms, GB_SETTLED);
	if (!ms->update.pending)
		return;
	ms->update.pending = false;
	gb_count(UPDATE, REJECTED);
	gb_gmm_send(ms, &(struct gmm_msg){ .type = GMM_UPDATE_REJ,
					   .cause = cause });
	if (gmm_cause_detaches(cause))
		gb_ms_free(ms);
}

/* 4.7.7.5 */
static void reject(struct gb_ms *ms, const char *why)
{
	gb_count(AUTHENTICATION, REJECTED);
	if (retry_with_imsi(ms))
		return;
	log_limited(LOG_NOTICE, "gb: %s fails authentication: %s",
		    gb_ms_name(ms), why);
	refusal_note(ms->access.imsi, "sgsn", "authentication",
		     "authentication-rejected", .reason = why);
	gb.stats.procedures[ms->registered ? GB_UPDATE : GB_ATTACH]
			   [GB_REJECTED]++;
	gb_gmm_send(ms, &(struct gmm_msg){ .type = GMM_AUTH_REJ });
	gb_ms_free(ms);
}

static bool is_umts(const struct gb_ms *ms)
{
	return (ms->vector.auth_types & OSMO_AUTH_TYPE_UMTS) && ms->release99 &&
	       !ms->gsm_sim;
}

/* The strongest that both allow, or -1. GEA4's key exists only with a USIM. */
static int choose_cipher(const struct gb_ms *ms)
{
	unsigned int common = gb.conf.ciphers & ms->ciphers;

	if (!is_umts(ms))
		common &= ~(1u << GPRS_ALGO_GEA4);
	for (int cipher = GPRS_ALGO_GEA4; cipher >= 0; cipher--)
		if (common & 1u << cipher)
			return cipher;
	return -1;
}

static void challenge(struct gb_ms *ms)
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
	gb_gmm_ask(ms, GB_CHALLENGING, &msg);
}

static void go_without(struct gb_ms *ms)
{
	if (gb.conf.authentication == GB_AUTH_REQUIRED || ms->authenticated)
		refuse(ms, GMM_CAUSE_GPRS_NOTALLOWED,
		       "the register has no keys for it");
	else if (!(gb.conf.ciphers & 1u << GPRS_ALGO_GEA0))
		refuse(ms, GMM_CAUSE_GPRS_NOTALLOWED,
		       "it has no keys, and gea0 is not allowed");
	else
		succeed(ms);
}

/*
 * osmo-hlr answers "IMSI unknown" for a subscriber without keys too. Where such a
 * one may attach, we go on, and Update Location tells the two apart.
 */
static bool may_be_keyless(const struct gb_ms *ms, uint8_t cause)
{
	return cause == GMM_CAUSE_IMSI_UNKNOWN && !ms->registered &&
	       gb.conf.authentication == GB_AUTH_OPTIONAL;
}

static void fetched(void *data, const struct gr_result *result)
{
	struct gb_ms *ms = data;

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

static void fetch(struct gb_ms *ms, const uint8_t *auts)
{
	gb_gmm_enter(ms, GB_FETCHING);
	ms->call = access_sgsn->vectors(ms->access.imsi, auts,
					auts ? ms->vector.rand : NULL, fetched,
					ms);
	if (!ms->call)
		refuse(ms, GMM_CAUSE_CONGESTION,
		       "too many requests await the register");
}

void gb_auth_start(struct gb_ms *ms)
{
	ms->resynchronised = false;
	if (gb.conf.authentication == GB_AUTH_OFF)
		succeed(ms);
	else
		fetch(ms, NULL);
}

static bool is_umts_answer(const struct gb_ms *ms, const struct gmm_msg *msg)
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

static bool is_gsm_answer(const struct gb_ms *ms, const struct gmm_msg *msg)
{
	return (ms->vector.auth_types & OSMO_AUTH_TYPE_GSM) &&
	       !msg->res_more.len &&
	       !osmo_constant_time_cmp(msg->res.data, ms->vector.sres,
				       GMM_SRES_LEN);
}

static void start_ciphering(struct gb_ms *ms, bool umts)
{
	const struct osmo_auth_vector *vector = &ms->vector;

	ms->llc.cipher = ms->offered_cipher;
	if (ms->llc.cipher == GPRS_ALGO_GEA4)
		osmo_kdf_kc128(vector->ck, vector->ik, ms->llc.key);
	else if (umts)
		osmo_auth_c3(ms->llc.key, vector->ck, vector->ik);
	else
		memcpy(ms->llc.key, vector->kc, sizeof(vector->kc));
}

void gb_auth_answered(struct gb_ms *ms, const struct gmm_msg *msg)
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
	gb_count(AUTHENTICATION, ACCEPTED);
	start_ciphering(ms, umts);
	if (msg->identity.type == GMM_ID_IMEISV)
		ms->access.imei = msg->identity.value;
	ms->authenticated = true;
	ms->imsi_guessed = false;
	succeed(ms);
}

/* 4.7.7.6 */
void gb_auth_failed(struct gb_ms *ms, const struct gmm_msg *msg)
{
	bool stale = msg->cause == GMM_CAUSE_SYNC_FAIL && gmm_has(msg, auts);

	/* The answer to a repeat of the earlier challenge. */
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
