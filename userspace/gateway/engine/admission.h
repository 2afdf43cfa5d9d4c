/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Admission: the row of steps that a request for a new context has to pass.
 *
 * A step returns VERDICT_OK to go on, or a refusal. A step that needs an answer
 * from elsewhere returns VERDICT_WAIT, and calls admission_resume() when it has
 * one. Sessions and APNs may be gone by then, so the row runs again from its top,
 * and finds them anew. The step that waited runs again too, and gives its verdict.
 */
#ifndef GSN_GATEWAY_ENGINE_ADMISSION_H
#define GSN_GATEWAY_ENGINE_ADMISSION_H

#include "gateway/engine/internal.h"

/* Lasts from the request to its answer. */
struct admission {
	struct activation activation;
	struct outcome outcome;
	struct gtpc_peer *peer;
	uint64_t imsi;
	unsigned int passed; /* how many steps have passed in some run */
	uint16_t displaced;
	struct opening opening;
	uint8_t octets[]; /* what @activation points to */
};

/* Lasts for one run of the row. */
struct findings {
	struct apn *apn;
	struct session *session; /* that a secondary context joins */
	uint32_t charging_id;
	struct pdp_addr addr;
	uint8_t flags; /* enum session_flags */
	struct filter_plan filters;
};

typedef enum verdict admission_step(struct admission *adm,
				    struct findings *found);

void admission_resume(struct admission *adm);

/* address.c. Dynamic addresses leave their pools here, so this is the last step. */
admission_step address_assign;
/* What address_assign() said to this request, when it made @session. */
enum family_limit address_limit_again(const struct session *session,
				      const struct activation *act);

/* activate.c. Both free @adm in the end. */
void activation_open(struct admission *adm, const struct findings *found);
void activation_answer(struct admission *adm, enum verdict verdict);

#endif
