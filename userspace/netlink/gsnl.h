/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The client of gsn.ko's generic netlink family. <linux/gsn.h> tells which
 * attributes each command takes.
 *
 *	struct gsnl_msg msg = gsnl_msg_pdp(GSN_CMD_PDP_SET, ifindex, teid);
 *
 *	gsnl_set(&msg, peer_teid, 200);
 *	if (gsnl_request(nl, &msg, NULL))
 *		complain(gsnl_error(nl));
 *
 * Functions that return int give 0 or -errno unless they say otherwise.
 */
#ifndef GSN_NETLINK_GSNL_H
#define GSN_NETLINK_GSNL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <linux/gsn.h>

#include "proto/addr.h"

/* What ENOENT from gsnl_open() means to the user. */
#define GSNL_NO_MODULE \
	"the gsn module is not loaded; run \"modprobe gsn\" as root, or \"insmod gsn.ko\" where it was built"

struct gsnl_data {
	const void *data;
	size_t len;
};

struct gsnl_filters {
	const struct gsn_filter *list;
	unsigned int count;
};

/* Which members of a message are present. The last three are flags alone. */
struct gsnl_has {
	bool ifindex : 1, teid : 1, ms : 1, ms6 : 1, linked_teid : 1, nsapi : 1;
	bool peer : 1, peer_port : 1, peer_teid : 1, flags : 1, flags_mask : 1;
	bool dscp : 1, mbr_up : 1, mbr_down : 1, burst : 1, threshold : 1;
	bool filters : 1, tft_op : 1, record : 1, stats : 1, packet : 1;
	bool filter_id : 1, direction : 1, quiet : 1, held : 1, event : 1;
	bool local : 1, src : 1, mode : 1, links : 1, counters : 1;
	bool keep : 1, end_marker : 1, chain : 1;
};

/*
 * A request, reply, notification or event. In one that was received, absent
 * members are zero, and the pointers last until the socket is next read.
 */
struct gsnl_msg {
	struct gsnl_has has;
	uint8_t cmd;
	bool echo; /* NLM_F_ECHO */
	uint16_t peer_port; /* host order */
	uint32_t portid; /* received: the socket whose request caused this */
	uint32_t ifindex;
	uint32_t teid;
	uint32_t linked_teid;
	uint32_t peer_teid;
	uint32_t flags;
	uint32_t flags_mask;
	uint32_t burst;
	uint32_t quiet;
	uint32_t held;
	uint8_t nsapi;
	uint8_t dscp;
	uint8_t tft_op;
	uint8_t filter_id;
	uint8_t direction;
	uint8_t event;
	uint8_t mode;
	struct in_addr ms;
	struct in6_addr ms6;
	struct ip_addr peer; /* PEER or PEER6, and so on */
	struct ip_addr local;
	struct ip_addr src;
	uint64_t mbr_up;
	uint64_t mbr_down;
	uint64_t threshold;
	struct gsnl_filters filters;
	struct gsnl_data record;
	struct gsnl_data packet;
	struct gsnl_data links;
	struct gsnl_data counters;
	struct gsn_pdp_stats stats;
};

#define gsnl_set(msg, member, ...) \
	((msg)->has.member = true, (msg)->member = (__VA_ARGS__))
#define gsnl_set_data(msg, member, ptr, size) \
	gsnl_set(msg, member, (struct gsnl_data){ (ptr), (size) })
#define gsnl_set_filters(msg, ptr, n) \
	gsnl_set(msg, filters, (struct gsnl_filters){ (ptr), (n) })

/* An @ifindex or @teid of 0 is left out. */
static inline struct gsnl_msg gsnl_msg_pdp(uint8_t cmd, uint32_t ifindex,
					   uint32_t teid)
{
	return (struct gsnl_msg){
		.has = { .ifindex = ifindex != 0, .teid = teid != 0 },
		.cmd = cmd,
		.ifindex = ifindex,
		.teid = teid,
	};
}

/* Sets MS or MS6, by the family of @addr. */
void gsnl_set_ms(struct gsnl_msg *msg, const struct ip_addr *addr);

struct gsnl;

/*
 * @netns is as netns_enter() takes it; NULL is our own. Returns NULL with errno
 * set, to ENOENT if the module is not loaded. A socket is of no use once the
 * module has been reloaded: open another.
 */
struct gsnl *gsnl_open(const char *netns);
/* Queued requests are dropped, without their callbacks. Takes NULL. */
void gsnl_close(struct gsnl *nl);
int gsnl_fd(const struct gsnl *nl);
uint32_t gsnl_portid(const struct gsnl *nl);
/* The last failure as a sentence: the kernel's own, if it gave one. */
const char *gsnl_error(const struct gsnl *nl);

/*
 * One request, after any that are queued. @reply may be NULL; its cmd is 0 if
 * the kernel sent none.
 */
int gsnl_request(struct gsnl *nl, const struct gsnl_msg *msg,
		 struct gsnl_msg *reply);

struct gsnl_result {
	int error; /* 0 or -errno */
	const char *text; /* never NULL on an error */
	const struct gsnl_msg *reply; /* such as final counters; or NULL */
};

typedef void gsnl_done_fn(const struct gsnl_result *result, void *arg);

/*
 * Batches. gsnl_queue() copies the request and neither sends nor calls back; it
 * fails only for want of memory or with -EMSGSIZE, and then @done is not called.
 *
 * gsnl_commit() sends the queue, a few hundred requests for two system calls,
 * and calls each @done (which may be NULL) once, in order. A refusal does not
 * stop the requests behind it. A callback may queue more, which the same commit
 * sends, and may call gsnl_request(), which then overtakes what is still queued.
 * Returns the number of requests that failed.
 */
int gsnl_queue(struct gsnl *nl, const struct gsnl_msg *msg, gsnl_done_fn *done,
	       void *arg);
unsigned int gsnl_commit(struct gsnl *nl);

typedef void gsnl_msg_fn(const struct gsnl_msg *msg, void *arg);

/*
 * Dumps, of the commands that end in _GET. Each has a socket of its
 * own, so @nl stays free for requests, from @fn too; @nl must outlive it.
 */
struct gsnl_dump;

/* NULL with errno set. A refusal by the kernel comes from the first step. */
struct gsnl_dump *gsnl_dump_start(struct gsnl *nl, const struct gsnl_msg *msg);
/* Delivers 32 KiB at most and never waits: 1 if more follows, 0, or -errno. */
int gsnl_dump_step(struct gsnl_dump *dump, gsnl_msg_fn *fn, void *arg);
/* Ends a dump, finished or not. Takes NULL. */
void gsnl_dump_end(struct gsnl_dump *dump);
/* Starts, reads and ends a whole dump. */
int gsnl_dump(struct gsnl *nl, const struct gsnl_msg *msg, gsnl_msg_fn *fn,
	      void *arg);

/* Makes @nl an event socket, which takes no requests: GSN_MCGRP_EVENT, ... */
int gsnl_subscribe(struct gsnl *nl, const char *group);
/*
 * Delivers up to 64 waiting messages and returns how many; never waits.
 * -ENOBUFS tells that some were lost, and the socket goes on working.
 */
int gsnl_receive(struct gsnl *nl, gsnl_msg_fn *fn, void *arg);

#endif
