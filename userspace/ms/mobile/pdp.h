/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the mobile's session management procedures share. */
#ifndef GSN_MS_MOBILE_PDP_H
#define GSN_MS_MOBILE_PDP_H

#include "ms/mobile/ms.h"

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
/* Puts the session's address on the link, and tells the radio. 0 or -1. */
int ms_pdp_carry(struct ms_pdp *pdp);
void ms_pdp_drop(struct ms_pdp *pdp);
/* Applies a TFT element, which may be empty. Returns 0 or an SM cause. */
int ms_pdp_apply_tft(struct ms_pdp *pdp, struct octets tft, bool activation);
/* Takes QoS, LLC SAPI, radio priority and PFI; false if the mobile cannot. */
bool ms_pdp_take_offer(struct ms_pdp *pdp, const struct sm_msg *msg);
/* The network has left the IPv4 address to DHCP, and none has come yet. */
bool ms_session_lacks_address(const struct ms_session *session);

/* host.c */
/* Puts the session's present addresses on its mobile's link. Logs a failure. */
int ms_host_install(struct ms_session *session);
void ms_host_remove(struct ms_session *session);

/* dhcp.c. The first returns whether the client now runs. */
bool ms_dhcp_start(struct ms_session *session);
void ms_dhcp_stop(struct ms_session *session);
void ms_dhcp_receive(struct ms_dhcp *dhcp, const uint8_t *packet, size_t len);

/* send.c */
struct ms_copy *ms_copy_new(const uint8_t *data, size_t len);
struct ms_copy *ms_copy_encode(const struct sm_msg *msg, struct fault *fault);
void ms_copy_decode(const struct ms_copy *copy, struct sm_msg *msg);
/* Answers the network's @ti with a message that has at most a cause. */
void ms_answer(struct ms *ms, struct sm_ti ti, uint8_t type, uint8_t cause);

/* Each of these takes a message that the context's state allows. */
typedef void ms_handler_fn(struct ms_pdp *pdp, const struct sm_msg *msg);
ms_handler_fn ms_activate_accepted, ms_activate_rejected, ms_modify_accepted,
	ms_modify_rejected, ms_modify_requested, ms_deactivate_accepted,
	ms_deactivate_requested;
void ms_activation_requested(struct ms *ms, const struct sm_msg *msg);

/* The mobile's own deactivation has ended, answered or not. */
void ms_deactivate_finish(struct ms_pdp *pdp, enum ms_outcome outcome);
/* Deactivates what the mobile cannot use; the waiter then gets @outcome. */
void ms_deactivate_for(struct ms_pdp *pdp, enum ms_outcome outcome);
/* Ends the mobile's own modification, and leaves the context as it was. */
void ms_modify_abort(struct ms_pdp *pdp, enum ms_outcome outcome,
		     uint8_t cause);

#endif
