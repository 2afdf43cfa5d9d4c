/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the GMM procedures share among themselves. */
#ifndef GSN_SGSN_GMM_INTERNAL_H
#define GSN_SGSN_GMM_INTERNAL_H

#include "core/base/log.h"
#include "sgsn/gmm/gmm.h"

#define gmm_count(gmm, procedure, result) \
	((gmm)->procedures[GMM_##procedure][GMM_##result]++)

/* mobile.c */
/* Stops waiting for the present step's answer, and enters @step. */
void gmm_enter(struct gmm_ms *ms, enum gmm_step step);
/* For the next Accept: a new signature, and with @ptmsi a new P-TMSI. */
void gmm_renew_identity(struct gmm_ms *ms, bool ptmsi);
void gmm_take_caps(struct gmm_ms *ms, const struct gmm_msg *msg);

/* send.c */
/* Enters @step, and repeats @msg until the step is left. */
void gmm_ask(struct gmm_ms *ms, enum gmm_step step, const struct gmm_msg *msg);
/* Completes and sends an Attach Accept or Update Accept. */
void gmm_accept(struct gmm_ms *ms, struct gmm_msg *msg);

/* attach.c */
void gmm_attach_continue(struct gmm_ms *ms);
void gmm_attach_identified(struct gmm_ms *ms, const struct gmm_msg *msg);
void gmm_attach_finish(struct gmm_ms *ms, uint8_t cause);

/* auth.c. A success goes on to gmm_attach_continue() or gmm_update_finish(). */
void gmm_auth_start(struct gmm_ms *ms);
void gmm_auth_answered(struct gmm_ms *ms, const struct gmm_msg *msg);
void gmm_auth_failed(struct gmm_ms *ms, const struct gmm_msg *msg);

/* update.c */
/* Authenticates an attached mobile if need be, and then finishes the update. */
void gmm_update_continue(struct gmm_ms *ms);
/* Accepts the pending update, if there is one. */
void gmm_update_finish(struct gmm_ms *ms);

/* detach.c */
void gmm_detach_requested(struct gmm_ms *ms, const struct gmm_msg *msg);

#endif
