// SPDX-License-Identifier: GPL-2.0-or-later
/* Authentication vectors, by whichever interface this libosmogsm has for them. */
#include "proto/auth.h"

#include <string.h>

#ifdef HAVE_OSMO_AUTH_DATA2
#define osmo_sub_auth_data osmo_sub_auth_data2
#define osmo_auth_gen_vec osmo_auth_gen_vec2
#define osmo_auth_gen_vec_auts osmo_auth_gen_vec_auts2
#endif

#define RES_LEN 8

static void describe(struct osmo_sub_auth_data *data,
		     const struct auth_keys *keys)
{
	memset(data, 0, sizeof(*data));
	data->algo = keys->algorithm;
	if (keys->algorithm != OSMO_AUTH_ALG_MILENAGE) {
		data->type = OSMO_AUTH_TYPE_GSM;
		memcpy(data->u.gsm.ki, keys->k, AUTH_KEY_LEN);
		return;
	}
	data->type = OSMO_AUTH_TYPE_UMTS;
	memcpy(data->u.umts.k, keys->k, AUTH_KEY_LEN);
	memcpy(data->u.umts.opc, keys->opc, AUTH_KEY_LEN);
#ifdef HAVE_OSMO_AUTH_DATA2
	data->u.umts.k_len = data->u.umts.opc_len = AUTH_KEY_LEN;
#endif
	data->u.umts.opc_is_op = keys->opc_is_op;
	data->u.umts.sqn = keys->sqn;
	data->u.umts.ind_bitlen = AUTH_IND_BITS;
	data->u.umts.ind = keys->ind;
}

bool auth_vector(struct osmo_auth_vector *vector, struct auth_keys *keys,
		 const uint8_t *rand, const uint8_t *auts,
		 const uint8_t *auts_rand)
{
	bool umts = keys->algorithm == OSMO_AUTH_ALG_MILENAGE;
	struct osmo_sub_auth_data data;

	describe(&data, keys);
	*vector = (struct osmo_auth_vector){ .res_len = umts ? RES_LEN : 0 };
	if (umts && auts ? osmo_auth_gen_vec_auts(vector, &data, auts,
						  auts_rand, rand) :
			   osmo_auth_gen_vec(vector, &data, rand))
		return false;
	if (umts)
		keys->sqn = data.u.umts.sqn;
	return true;
}
