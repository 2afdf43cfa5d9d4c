// SPDX-License-Identifier: GPL-2.0-or-later
/* The authentication centre (TS 33.102 6.3, TS 43.020 3), on libosmocore. */
#include <string.h>

#include <osmocom/core/crc16.h>

#include "core/random.h"
#include "hlr/hlr.h"

/* TS 33.102 C.3.4: each SGSN has its own run of sequence numbers, by IND. */
#define AUC_IND_BITS 5

static void auc_prepare(struct osmo_sub_auth_data *aud,
			const struct record_keys *keys, const char *sgsn)
{
	static const enum osmo_auth_algo algos[] = {
		[ALGORITHM_MILENAGE] = OSMO_AUTH_ALG_MILENAGE,
		[ALGORITHM_COMP128V1] = OSMO_AUTH_ALG_COMP128v1,
		[ALGORITHM_COMP128V2] = OSMO_AUTH_ALG_COMP128v2,
		[ALGORITHM_COMP128V3] = OSMO_AUTH_ALG_COMP128v3,
	};

	memset(aud, 0, sizeof(*aud));
	aud->algo = algos[keys->algorithm];
	if (keys->algorithm != ALGORITHM_MILENAGE) {
		aud->type = OSMO_AUTH_TYPE_GSM;
		memcpy(aud->u.gsm.ki, keys->k, RECORD_KEY_LEN);
		return;
	}
	aud->type = OSMO_AUTH_TYPE_UMTS;
	memcpy(aud->u.umts.k, keys->k, RECORD_KEY_LEN);
	memcpy(aud->u.umts.opc, keys->opc, RECORD_KEY_LEN);
	aud->u.umts.opc_is_op = keys->opc_is_op;
	aud->u.umts.sqn = keys->sqn;
	aud->u.umts.ind_bitlen = AUC_IND_BITS;
	aud->u.umts.ind = osmo_crc16(0, (const uint8_t *)sgsn, strlen(sgsn)) %
			  (1 << AUC_IND_BITS);
}

uint8_t hlr_auc_vectors(struct osmo_gsup_message *out, struct record_keys *keys,
			const char *sgsn,
			const struct osmo_gsup_message *request)
{
	bool umts = keys->algorithm == ALGORITHM_MILENAGE;
	struct osmo_sub_auth_data aud;

	if (!keys->algorithm)
		return 0;
	auc_prepare(&aud, keys, sgsn);
	for (size_t i = 0; i < OSMO_GSUP_MAX_NUM_AUTH_INFO; i++) {
		struct osmo_auth_vector *vector = &out->auth_vectors[i];
		uint8_t challenge[sizeof(vector->rand)];

		random_bytes(challenge, sizeof(challenge));
		if (!i && umts && request->auts && request->rand) {
			if (osmo_auth_gen_vec_auts(vector, &aud, request->auts,
						   request->rand, challenge))
				return GMM_CAUSE_MAC_FAIL;
		} else if (osmo_auth_gen_vec(vector, &aud, challenge)) {
			return GMM_CAUSE_NET_FAIL;
		}
	}
	out->num_auth_vectors = OSMO_GSUP_MAX_NUM_AUTH_INFO;
	if (umts)
		keys->sqn = aud.u.umts.sqn;
	return 0;
}
