/* SPDX-License-Identifier: GPL-2.0 */
/* Addresses without a context, whose packets wake the agent. */
#ifndef _GSN_DORMANT_H
#define _GSN_DORMANT_H

#include "hold.h"

struct gsn_hold *gsn_dormant_new(struct gsn_link *link, const struct in6_addr *addr, u32 quiet_ms);
void gsn_dormant_set_quiet(struct gsn_link *link, struct gsn_hold *hold, u32 ms);
u32 gsn_dormant_quiet(const struct gsn_hold *hold);
void gsn_dormant_del(struct gsn_link *link, struct gsn_hold *hold);
struct gsn_hold *gsn_dormant_from(struct gsn_link *link, const struct in6_addr *addr);
struct gsn_hold *gsn_dormant_next(const struct gsn_hold *hold);

#endif /* _GSN_DORMANT_H */
