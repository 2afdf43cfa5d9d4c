/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Network-requested activation (TS 23.060 9.2.2.2). The engine decides when to call
 * a mobile, and remembers how calls ended. A front finds the mobile and calls it.
 */
#ifndef GSN_GATEWAY_ENGINE_WAKE_H
#define GSN_GATEWAY_ENGINE_WAKE_H

#include "gateway/model/session.h"

enum wake_stage {
	WAKE_QUEUED,
	WAKE_REPORTING, /* it has failed, and the HLR is being told */
	WAKE_LOCATING,
	WAKE_NOTIFYING,
	WAKE_PAGING
};

/* One call. */
struct wake {
	struct apn *apn;
	struct static_addr *entry;
	enum wake_stage stage; /* the front advances it */
	void *priv; /* the front's */
	struct llist_head queue_entry;
	struct osmo_timer_list timer;
};

struct wake_counts {
	uint64_t activated, failed, overflowed;
	unsigned int queued, running;
};

extern struct wake_counts wake_counts;

/* The kernel holds packets for @addr. */
void wake_start(struct apn *apn, const struct ip_addr *addr);

/* For the front. The SGSN is paging the mobile: wait for its activation. */
void wake_paging(struct wake *wake);
/* With @mnrg, the HLR is to tell us when the mobile is back. */
void wake_note_failure(struct wake *wake, const char *reason, bool mnrg);
/* The HLR will not tell after all, so the address gets only the usual back-off. */
void wake_back_off(struct wake *wake);
/* Frees it, after hang_up(). */
void wake_end(struct wake *wake);
void wake_remember_sgsn(struct static_addr *entry, const struct ip_addr *sgsn);
/* The HLR says that the mobile is back, at @sgsn. */
void wake_subscriber_present(uint64_t imsi, const struct ip_addr *sgsn);
/* The entry of an address that the network may call, or NULL. */
struct static_addr *wake_entry(const struct apn *apn,
			       const struct ip_addr *addr);

/* Whether packets may be held for an address of @session. */
bool wake_covers(const struct session *session);
/* Whether the mobile has been asked to activate an address of @session. */
bool wake_is_calling(const struct session *session);
/* Whether the subscriber has an address that the network may call. */
bool wake_may_call(uint64_t imsi);

/* The mobile has sent a request, so it can be reached. */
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
