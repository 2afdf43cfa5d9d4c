/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Restarted and dead peers, and Error Indication (TS 23.007). */
#ifndef GSN_GGSN_PATH_H
#define GSN_GGSN_PATH_H

#include "ggsn/kernel.h"
#include "ggsn/session.h"

/* Rises each time that the peer's contexts are lost. */
static inline uint32_t path_epoch(const struct gtpc_peer *peer)
{
	return (uintptr_t)peer->priv;
}

void path_peer_lost(struct gtpc_peer *peer, enum gtpc_loss why);
void path_peer_recovery(struct gtpc_peer *peer);
/* Has @session released in the background, if it is lost. */
void path_audit(struct session *session);
/* Does one slice of that now, so that a restarted SGSN finds room at once. */
void path_audit_now(void);
void path_stop(void);

void path_error_indication(const struct gsnl_msg *event);

#endif
