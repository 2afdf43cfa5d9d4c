/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Network-requested activation (TS 23.060 9.2.2.2, TS 29.060 7.3.8, 7.4). */
#ifndef GSN_GGSN_WAKE_H
#define GSN_GGSN_WAKE_H

#include "ggsn/session.h"

struct wake_counts {
	uint64_t activated, failed, overflowed;
	unsigned int queued, running;
};

extern struct wake_counts wake_counts;

/* The kernel holds packets for @addr. */
void wake_start(struct apn *apn, const struct ip_addr *addr);
void wake_reject_request(struct gtpc_request *req, const struct gtp_msg *msg);
void wake_present_request(struct gtpc_request *req, const struct gtp_msg *msg);

/* Whether packets may be held for an address of @session... */
bool wake_covers(const struct session *session);
/* ...and whether the mobile has been asked to activate it. */
bool wake_is_calling(const struct session *session);
/* Whether the subscriber has an address that the network may call. */
bool wake_may_call(uint64_t imsi);

/* Any Create PDP Context Request shows that the mobile can be reached. */
void wake_subscriber_seen(uint64_t imsi);
void wake_session_began(const struct session *session);
void wake_session_ended(const struct session *session);

/* After a reload: what is known moves from @old to the APN's new table. */
void wake_carry_over(struct apn *apn, struct statics *old);
void wake_stop(void);

/* "idle", "paging", "unreachable", ... */
const char *wake_state_name(const struct apn *apn,
			    const struct static_addr *entry);

#endif
