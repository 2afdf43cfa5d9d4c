// SPDX-License-Identifier: GPL-2.0-or-later
/* The authentication centre (TS 33.102 6.3, TS 43.020 3), on libosmocore. */
#include <string.h>

#include <osmocom/core/crc16.h>

#include "core/base/random.h"
#include "hlr/hlr.h"
#include "proto/auth.h"

static struct auth_keys auc_keys(const struct record_keys *stored,
				 const char *sgsn)
{
	static const enum osmo_auth_algo algorithms[] = {
		[ALGORITHM_MILENAGE] = OSMO_AUTH_ALG_MILENAGE,
		[ALGORITHM_COMP128V1] = OSMO_AUTH_ALG_COMP128v1,
		[ALGORITHM_COMP128V2] = OSMO_AUTH_ALG_COMP128v2,
		[ALGORITHM_COMP128V3] = OSMO_AUTH_ALG_COMP128v3,
	};
	struct auth_keys keys = { .algorithm = algorithms[stored->algorithm],
				  .opc_is_op = stored->opc_is_op,
				  .sqn = stored->sqn };

	memcpy(keys.k, stored->k, sizeof(keys.k));
	memcpy(keys.opc, stored->opc, sizeof(keys.opc));
	/* IND comes from the SGSN's name, so each SGSN has its own sequence. */
	keys.ind = osmo_crc16(0, (const uint8_t *)sgsn, strlen(sgsn)) %
		   (1 << AUTH_IND_BITS);
	return keys;
}

uint8_t hlr_auc_vectors(struct osmo_gsup_message *out,
			struct record_keys *stored, const char *sgsn,
			const struct osmo_gsup_message *request)
{
	const uint8_t *auts = request->rand ? request->auts : NULL;
	struct auth_keys keys;

	if (!stored->algorithm)
		return 0;
	keys = auc_keys(stored, sgsn);
	for (size_t i = 0; i < OSMO_GSUP_MAX_NUM_AUTH_INFO; i++, auts = NULL) {
		uint8_t challenge[AUTH_RAND_LEN];

		random_bytes(challenge, sizeof(challenge));
		if (!auth_vector(&out->auth_vectors[i], &keys, challenge, auts,
				 request->rand))
			return auts ? GMM_CAUSE_MAC_FAIL : GMM_CAUSE_NET_FAIL;
	}
	out->num_auth_vectors = OSMO_GSUP_MAX_NUM_AUTH_INFO;
	stored->sqn = keys.sqn;
	return 0;
}
