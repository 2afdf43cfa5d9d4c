// SPDX-License-Identifier: GPL-2.0-or-later
/* A mobile's identities and secrets (TS 24.008 4.7.7, 4.7.8; TS 33.102 6.3). */
#include <stdio.h>

#include <osmocom/crypt/kdf.h>

#include "ms/gb/gb.h"
#include "proto/auth.h"

#define SERIAL_DIGITS 6
#define IMEI_BODY_DIGITS 14

/* A mobile without a configured IMEI uses TAC 0 and its IMSI's last digits. */
static struct gmm_identity equipment(const struct ms *ms,
				     enum gmm_identity_type type)
{
	char given[DIGITS_STRLEN], text[2 * DIGITS_STRLEN];
	struct gmm_identity id = { .type = type };
	size_t len = strlen(digits_format(ms->imei ?: ms->imsi, given));

	if (ms->imei)
		snprintf(text, sizeof(text), "%s", given);
	else
		snprintf(text, sizeof(text), "00000000%s",
			 given + len - SERIAL_DIGITS);
	/* TS 23.003 6.2.1: a mobile sends 0 in place of the check digit. */
	if (type == GMM_ID_IMEI || strlen(text) < DIGITS_MAX)
		snprintf(text + IMEI_BODY_DIGITS, sizeof("00"), "%s",
			 type == GMM_ID_IMEI ? "0" : "00");
	digits_parse(&id.value, text);
	return id;
}

void ms_sim_identify(struct ms_gb *gb, enum gmm_identity_type type)
{
	struct gmm_msg msg = { .type = GMM_IDENTITY_RESP };

	if (type == GMM_ID_IMEI || type == GMM_ID_IMEISV)
		msg.identity = equipment(gb->ms, type);
	else if (type != GMM_ID_TMSI)
		msg.identity =
			(struct gmm_identity){ GMM_ID_IMSI, gb->ms->imsi };
	else if (gb->ptmsi != TLLI_NONE)
		msg.identity = (struct gmm_identity){ type, gb->ptmsi };
	ms_gmm_send(gb, &msg);
}

/* Returns a cause for Authentication and Ciphering Failure, or 0. */
static uint8_t run_umts(struct ms_sim *sim, const struct gmm_msg *msg,
			struct osmo_auth_vector *out, uint8_t *auts)
{
	switch (usim_check(sim->k.octets, sim->opc.octets, sim->sqn,
			   msg->rand.data, msg->autn.data, out, auts)) {
	case USIM_WRONG_MAC:
		return GMM_CAUSE_MAC_FAIL;
	case USIM_STALE_SQN:
		return GMM_CAUSE_SYNC_FAIL;
	default:
		return 0;
	}
}

static uint8_t run_gsm(const struct ms_sim *sim, const struct gmm_msg *msg,
		       struct osmo_auth_vector *out)
{
	struct auth_keys keys = { .algorithm = OSMO_AUTH_ALG_MILENAGE };

	if (sim->algorithm != MS_MILENAGE)
		keys.algorithm =
			OSMO_AUTH_ALG_COMP128v1 + sim->algorithm - MS_COMP128V1;
	memcpy(keys.k, sim->k.octets, MS_KEY_LEN);
	memcpy(keys.opc, sim->opc.octets, MS_KEY_LEN);
	if (!auth_vector(out, &keys, msg->rand.data, NULL, NULL))
		return GMM_CAUSE_GSM_AUTH_UNACCEPT;
	memcpy(out->res, out->sres, GMM_SRES_LEN);
	out->res_len = GMM_SRES_LEN;
	return 0;
}

static bool authenticate(struct ms_gb *gb, const struct gmm_msg *msg)
{
	struct gmm_msg failure = { .type = GMM_AUTH_FAILURE };
	struct osmo_auth_vector answer = {};
	uint8_t auts[GMM_AUTS_LEN];

	if (gb->answer.res_len &&
	    !memcmp(gb->answer.rand, msg->rand.data, GMM_RAND_LEN))
		return true;
	if (gmm_has(msg, autn) && gb->sim.algorithm == MS_MILENAGE)
		failure.cause = run_umts(&gb->sim, msg, &answer, auts);
	else
		failure.cause = run_gsm(&gb->sim, msg, &answer);
	if (!failure.cause) {
		memcpy(answer.rand, msg->rand.data, GMM_RAND_LEN);
		gb->answer = answer;
		gb->cksn = msg->cksn & GMM_KIND_MASK;
		return true;
	}
	if (failure.cause == GMM_CAUSE_SYNC_FAIL)
		gmm_set(&failure, auts, (struct octets){ auts, sizeof(auts) });
	ms_gmm_send(gb, &failure);
	return false;
}

void ms_sim_challenged(struct ms_gb *gb, const struct gmm_msg *msg)
{
	struct gmm_msg response = { .type = GMM_AUTH_RESP,
				    .reference = msg->reference };
	const struct osmo_auth_vector *answer = &gb->answer;
	uint8_t cipher = msg->cipher & GMM_KIND_MASK;

	if (cipher && !(gb->ciphers & 1u << cipher)) {
		ms_gmm_send(gb, &(struct gmm_msg){
					.type = GMM_STATUS,
					.cause = GMM_CAUSE_INV_MAND_INFO });
		return;
	}
	if (gmm_has(msg, rand)) {
		if (!authenticate(gb, msg))
			return;
		gmm_set(&response, res,
			(struct octets){ answer->res, GMM_SRES_LEN });
		if (answer->res_len > GMM_SRES_LEN)
			gmm_set(&response, res_more,
				(struct octets){ answer->res + GMM_SRES_LEN,
						 answer->res_len -
							 GMM_SRES_LEN });
	}
	if ((msg->want_imeisv & GMM_KIND_MASK) == 1)
		gmm_set(&response, identity, equipment(gb->ms, GMM_ID_IMEISV));
	ms_gmm_send(gb, &response);
	gb->llc.cipher = cipher;
	if (cipher == GPRS_ALGO_GEA4)
		osmo_kdf_kc128(answer->ck, answer->ik, gb->llc.key);
	else
		memcpy(gb->llc.key, answer->kc, sizeof(answer->kc));
}
