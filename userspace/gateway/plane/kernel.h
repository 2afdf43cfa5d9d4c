/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Requests to the module, and its events. Requests are queued, and leave in one
 * batch at the end of the loop's turn. Where @done is NULL, a refusal is logged.
 */
#ifndef GSN_GATEWAY_PLANE_KERNEL_H
#define GSN_GATEWAY_PLANE_KERNEL_H

#include "gateway/model/session.h"
#include "netlink/gsnl.h"

/* How the plane reports upwards. */
struct kernel_listener {
	gsnl_msg_fn *event;
	void (*events_lost)(void);
};

/* How often events were lost. */
extern uint64_t kernel_overruns;

/* kernel.c */
/* Also after the module has been reloaded. A failure keeps the old sockets. */
int kernel_open(const struct kernel_listener *listener, struct fault *fault);
void kernel_close(void);
struct gsnl *kernel_socket(void);
/* Events wait in their socket until this is called. */
void kernel_listen(void);
void kernel_queue(const struct gsnl_msg *msg, gsnl_done_fn *done, void *arg);
/* Sends the queue now. Sessions that were busy may be gone afterwards. */
void kernel_commit(void);
/* Calls @fn when the kernel has done all that is queued. */
void kernel_then(void (*fn)(void *arg, uint32_t teid), void *arg,
		 uint32_t teid);

/* context.c. These four also write the context's record as it is in memory. */
/* With @hold, downlink packets wait for kernel_unhold(). */
void kernel_add_context(const struct context *ctx, const struct qos *qos,
			bool hold, gsnl_done_fn *done, void *arg);
/* The tunnel, rates and filters. */
void kernel_change_context(const struct context *ctx, gsnl_done_fn *done,
			   void *arg);
/* The session's IPv4 address. */
void kernel_set_address(const struct context *ctx, gsnl_done_fn *done,
			void *arg);
void kernel_write_record(const struct context *ctx, gsnl_done_fn *done,
			 void *arg);

/* A closed context carries nothing, but keeps its counters and @last. */
void kernel_close_context(const struct context *ctx, const struct record *last,
			  gsnl_done_fn *done, void *arg);
void kernel_delete_context(const struct apn *apn, uint32_t teid,
			   gsnl_done_fn *done, void *arg);
void kernel_unhold(const struct context *ctx);
/* Sends an IP packet to the mobile. */
void kernel_inject(const struct context *ctx, const void *packet, size_t len);
/* The counters come in the reply, with the batch; or at once, with 0 or -errno. */
void kernel_queue_stats(const struct context *ctx, gsnl_done_fn *done,
			void *arg);
int kernel_get_stats(const struct context *ctx, struct gsn_pdp_stats *stats);

/* dormant.c */
/* The one address, MS or MS6, of a dormant entry or its event. */
struct ip_addr dormant_address(const struct gsnl_msg *msg);
/* Drops the held packets, and for @ms those that follow; 0 ends that time. */
void dormant_quiet(const struct apn *apn, const struct ip_addr *addr,
		   uint32_t ms);
/* Takes one entry of a dump. Returns whether packets wait for a call. */
bool dormant_note(const struct apn *apn, const struct gsnl_msg *msg);
/* Adds a slice of the entries that the dump lacked. False after the last. */
bool dormant_install(const struct apn *apn, uint64_t *cursor);

#endif
