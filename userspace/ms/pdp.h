/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the mobile's session management procedures share. */
#ifndef GSN_MS_PDP_H
#define GSN_MS_PDP_H

#include "ms/ms.h"

/* pdp.c. A NULL @session makes a new one. */
struct ms_pdp *ms_pdp_new(struct ms *ms, uint8_t nsapi,
			  struct ms_session *session);
void ms_pdp_free(struct ms_pdp *pdp, enum ms_outcome outcome, uint8_t cause);
/* @ti is as the mobile sends it. */
struct ms_pdp *ms_pdp_by_ti(struct ms *ms, struct sm_ti ti);
/* Stops the timer and forgets what it guarded. */
void ms_pdp_enter(struct ms_pdp *pdp, enum ms_pdp_state state);
/* Enters @state and sends @request, which it takes over, under the timer. */
void ms_pdp_start(struct ms_pdp *pdp, enum ms_pdp_state state,
		  struct ms_copy *request);
/* Makes the link and the radio agree with the session. 0 or -1. */
int ms_pdp_carry(struct ms_pdp *pdp);
void ms_pdp_drop(struct ms_pdp *pdp);
/* Applies a TFT element, which may be empty. Returns 0 or an SM cause. */
int ms_pdp_apply_tft(struct ms_pdp *pdp, struct octets tft, bool activation);
/* Takes QoS, LLC SAPI, radio priority and PFI; false if the mobile cannot. */
bool ms_pdp_take_offer(struct ms_pdp *pdp, const struct sm_msg *msg);
/* The network has left the IPv4 address to DHCP, and none has come yet. */
bool ms_session_lacks_address(const struct ms_session *session);

/* sm.c */
struct ms_copy *ms_copy_encode(const struct sm_msg *msg, struct fault *fault);
struct ms_copy *ms_copy_dup(const struct ms_copy *copy);
void ms_copy_decode(const struct ms_copy *copy, struct sm_msg *msg);
/* Answers the network's @ti with a message that has at most a cause. */
void ms_answer(struct ms *ms, struct sm_ti ti, uint8_t type, uint8_t cause);

/* Each takes a message that its context's state allows. */
void ms_activate_accepted(struct ms_pdp *pdp, const struct sm_msg *msg);
void ms_activate_rejected(struct ms_pdp *pdp, const struct sm_msg *msg);
void ms_modify_accepted(struct ms_pdp *pdp, const struct sm_msg *msg);
void ms_modify_rejected(struct ms_pdp *pdp, const struct sm_msg *msg);
void ms_modify_requested(struct ms_pdp *pdp, const struct sm_msg *msg);
void ms_deactivate_accepted(struct ms_pdp *pdp, const struct sm_msg *msg);
void ms_deactivate_requested(struct ms_pdp *pdp, const struct sm_msg *msg);
void ms_activation_requested(struct ms *ms, const struct sm_msg *msg);

/* The next attempt of an activation whose QoS was refused. */
void ms_activate_again(struct ms_pdp *pdp);
/* The mobile's own deactivation has ended, answered or not. */
void ms_deactivate_finish(struct ms_pdp *pdp, enum ms_outcome outcome);
/* Deactivates what the mobile cannot use; the waiter then gets @outcome. */
void ms_deactivate_for(struct ms_pdp *pdp, enum ms_outcome outcome);

#endif
