/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The batch of requests to the module, and its events. */
#ifndef GSN_GGSN_KERNEL_H
#define GSN_GGSN_KERNEL_H

#include "ggsn/ggsn.h"
#include "netlink/gsnl.h"

/* Also after the module has been reloaded. A failure keeps the old sockets. */
int kernel_open(struct fault *fault);
void kernel_close(void);
struct gsnl *kernel_socket(void);
/* Events wait in their socket until this is called. */
void kernel_listen(void);

/* Sent at the end of the turn. A NULL @done logs a failure. */
void kernel_queue(const struct gsnl_msg *msg, gsnl_done_fn *done, void *arg);
/* Accepts @req once all that is queued has been done. */
void kernel_then_accept(struct gtpc_request *req, uint32_t teid);
/* Sends the queue now. Sessions that were busy may be gone afterwards. */
void kernel_commit(void);

/* The one address, MS or MS6, of a dormant entry or its event. */
struct ip_addr kernel_ms(const struct gsnl_msg *msg);

/* How often events were lost. */
extern uint64_t kernel_overruns;

#endif
