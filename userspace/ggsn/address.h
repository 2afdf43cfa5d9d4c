/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The PDP type and addresses of a new session (TS 23.060 9.2.1). */
#ifndef GSN_GGSN_ADDRESS_H
#define GSN_GGSN_ADDRESS_H

#include "ggsn/session.h"

/*
 * Sets the address and flags of @info, whose IMSI is known. Returns a GTP cause,
 * which may be any of the three that accept; @why explains the others. Dynamic
 * addresses are taken from their pools, so a session must follow.
 */
uint8_t address_assign(struct apn *apn, const struct gtp_msg *msg,
		       struct session_info *info, const char **why);
/* The cause with which address_assign() accepted @msg for @session. */
uint8_t address_cause_again(const struct session *session,
			    const struct gtp_msg *msg);
/* Swaps the session's dynamic addresses for others, as far as there are any. */
void address_redraw(struct session *session);

#endif
