/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The module in memory, behind the netlink client: links, contexts, and the
 * rules of <linux/gsn.h> that an agent could break. It moves no packet.
 */
#ifndef SUPPORT_FAKE_KERNEL_H
#define SUPPORT_FAKE_KERNEL_H

#include "netlink/gsnl.h"
#include "netlink/rtnl.h"
#include "support/wrap.h"

#define FAKE_CONTEXTS_MAX 256

struct fake_context {
	struct gsnl_msg msg; /* as a dump has it; free if its TEID is 0 */
	unsigned int session;
	struct gsn_filter filters[GSN_PDP_FILTERS_MAX];
	uint8_t record[GSN_RECORD_MAX];
	unsigned int injected;
};

extern struct fake_context fake_contexts[FAKE_CONTEXTS_MAX];
/* If not 0, the PDP_NEW or PDP_SET that counts it down to 0 gets ENOMEM. */
extern unsigned int fake_kernel_fail_in;
/* The same for all that opens a socket, or lists or changes links and routes. */
extern unsigned int fake_kernel_setup_fail_in;
/* So many dumps of contexts fail. */
extern unsigned int fake_kernel_fail_dumps;
/* Requests that broke a rule. */
extern unsigned int fake_kernel_refusals;

void fake_kernel_reset(void);
struct fake_context *fake_kernel_find(uint32_t teid);
/* The contexts on links of this role, closed ones included. */
unsigned int fake_kernel_count(enum gsn_role role);
unsigned int fake_kernel_links(void);
/* With its contexts, and without a notice. */
void fake_kernel_drop_link(int ifindex);
/* To every subscriber. What @msg points to must last until the next turn. */
void fake_kernel_event(const struct gsnl_msg *msg);
/* The subscribers' next read tells that events were lost. */
void fake_kernel_overrun(void);

WRAP(gsnl_open);
WRAP(gsnl_close);
WRAP(gsnl_fd);
WRAP(gsnl_portid);
WRAP(gsnl_error);
WRAP(gsnl_request);
WRAP(gsnl_queue);
WRAP(gsnl_commit);
WRAP(gsnl_dump_start);
WRAP(gsnl_dump_step);
WRAP(gsnl_dump_end);
WRAP(gsnl_dump);
WRAP(gsnl_subscribe);
WRAP(gsnl_receive);
WRAP(rt_open);
WRAP(rt_close);
WRAP(rt_error);
WRAP(rt_link_add);
WRAP(rt_link_change);
WRAP(rt_link_del);
WRAP(rt_link_get);
WRAP(rt_link_dump);
WRAP(rt_addr_add);
WRAP(rt_addr_del);
WRAP(rt_addr_dump);
WRAP(rt_route_add);
WRAP(rt_route_del);
WRAP(rt_route_dump);
WRAP(rt_rule_add);
WRAP(rt_rule_del);
WRAP(rt_watch);
WRAP(rt_watch_read);

#endif
