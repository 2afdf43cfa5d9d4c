/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The GGSN role.
 *
 * A change is made in memory first and queued for the kernel; the queue is
 * committed at the end of the loop's turn, and only then is the peer answered.
 * If the kernel refuses, the change is undone. Until that is known the session
 * is "busy", and whoever else wants it commits first: see session_settle().
 */
#ifndef GSN_GGSN_GGSN_H
#define GSN_GGSN_GGSN_H

#include <stdio.h>

#include "core/base/log.h"
#include "core/control/ctl.h"
#include "ggsn/config.h"

struct metrics;

/* Background work does this many contexts in a turn of the loop. */
#define GGSN_SLICE 128

struct ggsn {
	const struct conf *file;
	const struct ggsn_conf *conf;
	struct gtpc *gtpc;
	struct rt *rt;
	struct llist_head apns;
	uint8_t recovery;
	/* Until every stored session is known, no request can be answered. */
	bool adopting;
};

extern struct ggsn ggsn;
extern const struct ctl_command ggsn_commands[];

static inline uint32_t ggsn_time(void)
{
	return loop_wall_ms() / 1000;
}

/* Zeroed memory. Without any the agent ends, which loses no session. */
void *ggsn_alloc(size_t size) __attribute__((returns_nonnull, malloc));
/* Calls @fn in the next turn, when this turn's answers have left. */
void ggsn_later(void (*fn)(uint64_t arg), uint64_t arg);
/* Whether background work should wait before it sends more requests. */
bool ggsn_congested(void);
/* Tells the peers that every context is gone. */
void ggsn_raise_recovery(void);

/* Logs and sends a rejection. @pco may be NULL. */
void ggsn_reject(struct gtpc_request *req, uint32_t teid, uint8_t cause,
		 const char *why, const struct octets *pco);
/* Begins an acceptance of Create or Update, with our addresses. */
void ggsn_accept(struct gtp_msg *rsp, uint32_t teid, int control_family,
		 int data_family);
/* @addr, or else @alt, if we can send to it; or NULL. */
const struct ip_addr *ggsn_reachable(const struct ip_addr *addr,
				     const struct ip_addr *alt);

void ggsn_metrics(struct metrics *out);
int ggsn_doctor(struct ctl_request *req);

/* The requests of an SGSN, one file each. */
void create_request(struct gtpc_request *req, const struct gtp_msg *msg);
void update_request(struct gtpc_request *req, const struct gtp_msg *msg);
void delete_request(struct gtpc_request *req, const struct gtp_msg *msg);

#endif
