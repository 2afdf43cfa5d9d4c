/* SPDX-License-Identifier: GPL-2.0 */
/* Events for the agent. */
#ifndef _GSN_EVENT_H
#define _GSN_EVENT_H

#include "endpoint.h"

struct gsn_pdp;

/* These do not sleep. They return -ESRCH if nobody listens, and may return -ENOMEM. */
int gsn_event_packet(struct gsn_pdp *pdp, enum gsn_event event, const struct sk_buff *skb);
int gsn_event_wake(struct gsn_link *link, const struct in6_addr *addr);
int gsn_event_threshold(struct gsn_pdp *pdp);
int gsn_event_end_marker(struct gsn_pdp *pdp);
int gsn_event_error(struct gsn_endpoint *ep, const struct sk_buff *skb,
		    const struct in6_addr *peer, u32 peer_teid);
int gsn_event_extensions(struct gsn_endpoint *ep, const struct sk_buff *skb, const u8 *types,
			 unsigned int count);

bool gsn_event_admit_packet(struct gsn_pdp *pdp, enum gsn_event event);

#endif /* _GSN_EVENT_H */
