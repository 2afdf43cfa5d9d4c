// SPDX-License-Identifier: GPL-2.0-or-later
/* A USIM's side of Milenage (TS 35.206 4.1), which libosmogsm does not offer. */
#include <string.h>

#include <nettle/aes.h>
#include <nettle/memxor.h>

#include "proto/auth.h"

#define BLOCK AES_BLOCK_SIZE
#define AMF_LEN 2
#define MAC_LEN 8
#define RES_LEN 8

struct milenage {
	struct aes128_ctx aes;
	const uint8_t *opc;
	uint8_t temp[BLOCK];
};

static void milenage_start(struct milenage *m, const uint8_t *k,
			   const uint8_t *opc, const uint8_t *rand)
{
	m->opc = opc;
	aes128_set_encrypt_key(&m->aes, k);
	memxor3(m->temp, rand, opc, BLOCK);
	aes128_encrypt(&m->aes, BLOCK, m->temp, m->temp);
}

/* OUTn. Only OUT1 has an @input of its own; the others take TEMP. */
static void milenage_out(const struct milenage *m, unsigned int n,
			 const uint8_t *input, uint8_t out[BLOCK])
{
	static const uint8_t rotations[] = { [1] = 8, 0, 4, 8, 12 };
	static const uint8_t constants[] = { [1] = 0, 1, 2, 4, 8 };
	uint8_t masked[BLOCK];

	memxor3(masked, input ?: m->temp, m->opc, BLOCK);
	for (unsigned int i = 0; i < BLOCK; i++)
		out[i] = masked[(i + rotations[n]) % BLOCK];
	if (input)
		memxor(out, m->temp, BLOCK);
	out[BLOCK - 1] ^= constants[n];
	aes128_encrypt(&m->aes, BLOCK, out, out);
	memxor(out, m->opc, BLOCK);
}

/* f1 is the first half of @out, and f1* the second. */
static void milenage_f1(const struct milenage *m, const uint8_t *sqn,
			const uint8_t *amf, uint8_t out[BLOCK])
{
	uint8_t input[BLOCK];

	for (uint8_t *half = input; half < input + BLOCK; half += BLOCK / 2) {
		memcpy(half, sqn, AUTH_SQN_LEN);
		memcpy(half + AUTH_SQN_LEN, amf, AMF_LEN);
	}
	milenage_out(m, 1, input, out);
}

static void make_auts(const struct milenage *m, const uint8_t *sqn,
		      uint8_t *auts)
{
	static const uint8_t no_amf[AMF_LEN];
	uint8_t out[BLOCK];

	milenage_out(m, 5, NULL, out);
	memxor3(auts, sqn, out, AUTH_SQN_LEN);
	milenage_f1(m, sqn, no_amf, out);
	memcpy(auts + AUTH_SQN_LEN, out + MAC_LEN, MAC_LEN);
}

enum usim_verdict usim_check(const uint8_t *k, const uint8_t *opc, uint8_t *sqn,
			     const uint8_t *rand, const uint8_t *autn,
			     struct osmo_auth_vector *answer, uint8_t *auts)
{
	uint8_t out1[BLOCK], out2[BLOCK], offered[AUTH_SQN_LEN];
	const uint8_t *amf = autn + AUTH_SQN_LEN;
	struct milenage m;

	milenage_start(&m, k, opc, rand);
	milenage_out(&m, 2, NULL, out2);
	memxor3(offered, autn, out2, AUTH_SQN_LEN);
	milenage_f1(&m, offered, amf, out1);
	if (memcmp(out1, amf + AMF_LEN, MAC_LEN))
		return USIM_WRONG_MAC;
	if (memcmp(offered, sqn, AUTH_SQN_LEN) <= 0) {
		make_auts(&m, sqn, auts);
		return USIM_STALE_SQN;
	}

	memcpy(sqn, offered, AUTH_SQN_LEN);
	answer->res_len = RES_LEN;
	memcpy(answer->res, out2 + BLOCK - RES_LEN, RES_LEN);
	milenage_out(&m, 3, NULL, answer->ck);
	milenage_out(&m, 4, NULL, answer->ik);
	osmo_auth_c3(answer->kc, answer->ck, answer->ik);
	return USIM_ACCEPTS;
}
