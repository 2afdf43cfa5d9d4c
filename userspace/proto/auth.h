/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Authentication (TS 33.102 6.3, TS 43.020 3): the network's side, and a USIM's. */
#ifndef PROTO_AUTH_H
#define PROTO_AUTH_H

#include <stdbool.h>

#include <osmocom/crypt/auth.h>

#define AUTH_KEY_LEN 16
#define AUTH_RAND_LEN 16
#define AUTH_SQN_LEN 6

struct auth_keys {
	enum osmo_auth_algo algorithm;
	uint8_t k[AUTH_KEY_LEN];

	/* Of Milenage alone. */
	uint8_t opc[AUTH_KEY_LEN];
	bool opc_is_op;
	uint64_t sqn; /* the last one used */
	unsigned int ind; /* which run of sequence numbers to draw from */
};

/* TS 33.102 C.3.4 */
#define AUTH_IND_BITS 5

/*
 * Makes the vector for the challenge @rand, and advances the sequence number.
 * With @auts, a USIM's answer to @auts_rand, it first takes the number from
 * there. Returns false if that answer is false, or the algorithm is unknown.
 */
bool auth_vector(struct osmo_auth_vector *vector, struct auth_keys *keys,
		 const uint8_t *rand, const uint8_t *auts,
		 const uint8_t *auts_rand);

enum usim_verdict {
	USIM_ACCEPTS,
	USIM_WRONG_MAC,
	USIM_STALE_SQN,
};

/*
 * Checks a challenge as a USIM with Milenage does (6.3.3). If it accepts, it
 * fills in @answer's RES and keys, and sets @sqn. A stale one fills in @auts.
 */
enum usim_verdict usim_check(const uint8_t *k, const uint8_t *opc, uint8_t *sqn,
			     const uint8_t *rand, const uint8_t *autn,
			     struct osmo_auth_vector *answer, uint8_t *auts);

#endif
