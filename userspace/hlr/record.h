/* SPDX-License-Identifier: GPL-2.0-or-later */
/* All that the register knows of a subscriber, and its text forms. */
#ifndef GSN_HLR_RECORD_H
#define GSN_HLR_RECORD_H

#include <jansson.h>

#include "core/gr/gsup.h"

#define RECORD_KEY_LEN 16

/* The database holds these numbers. */
enum record_algorithm {
	ALGORITHM_NONE,
	ALGORITHM_MILENAGE,
	ALGORITHM_COMP128V1,
	ALGORITHM_COMP128V2,
	ALGORITHM_COMP128V3,
};

struct record_keys {
	uint8_t algorithm;
	bool has_k, has_opc;
	bool opc_is_op;
	uint8_t k[RECORD_KEY_LEN], opc[RECORD_KEY_LEN];
	uint64_t sqn; /* the last one used */
};

/* The part of a record that signalling changes. */
struct record_location {
	struct gsup_identity sgsn; /* no name: never attached */
	bool purged;
	bool mnrg;
	uint8_t mnrr; /* enum gtp_absent_reason, while @mnrg */
	uint64_t mnrg_since; /* seconds since 1970 */
};

struct record {
	struct subscription sub;
	uint8_t sms_barring;
	struct record_keys keys;
	struct record_location at;
};

/*
 * Applies the words of "gsn subscriber add", which are the keys of @words.
 * record_set() reads the subscriber's own words, record_set_pdp() those of one
 * PDP record, and each ignores the rest. An empty text clears a value.
 */
int record_set(struct record *rec, json_t *words, struct fault *fault);
/* Without @add, changes the PDP record of that pdp-id or APN, if there is one. */
int record_set_pdp(struct record *rec, json_t *words, bool add,
		   struct fault *fault);
/*
 * Replaces the PDP records by @list, an array of words. A record of an APN that
 * the subscriber had before keeps the values that its words do not name.
 */
int record_replace_pdps(struct record *rec, json_t *list, struct fault *fault);
/* Checks that each value can be parsed, but not that the values agree. */
int record_check_words(json_t *words, struct fault *fault);
bool record_is_word(const char *word);
bool record_is_pdp_word(const char *word);
/* Whether the values agree with each other. It may fill in what they imply. */
int record_check(struct record *rec, struct fault *fault);
/* Applies the arguments of "subscriber add", or of "subscriber change". */
int record_set_all(struct record *rec, json_t *args, bool add,
		   struct fault *fault);

/* The words for the numbers in a record, up to a NULL. */
extern const char *const record_barrings[], *const record_sms_barrings[],
						    *const record_algorithms[];

json_t *record_json(const struct record *rec, bool with_keys);

#endif
