/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _GSN_GUARD_H
#define _GSN_GUARD_H

#include "flow.h"
#include "link.h"

enum gsn_counter gsn_guard(struct gsn_link *link, const struct sk_buff *skb,
			   const struct gsn_flow *flow);

#endif /* _GSN_GUARD_H */
