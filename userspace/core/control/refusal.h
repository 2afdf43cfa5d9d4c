/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The latest refusals of all roles, for "refusal show". Unlike the log, the
 * table is of use in a storm: a repeated refusal is only counted, and each
 * subscriber has few entries, so one who keeps trying displaces no other.
 */
#ifndef GSN_CORE_CONTROL_REFUSAL_H
#define GSN_CORE_CONTROL_REFUSAL_H

#include "proto/addr.h"

#define REFUSALS_MAX 4096
#define REFUSALS_PER_IMSI 8

struct ctl_request;

struct refusal {
	uint64_t imsi; /* 0 if it is not known */
	const char *role; /* "ggsn", "sgsn" or "hlr" */
	const char *procedure; /* "attach", or the name of a message */
	const char *cause; /* by name */
	/* These may be NULL. */
	const char *reason; /* what the cause leaves unsaid */
	const char *apn;
	const struct ip_addr *peer;
};

/* Copies all that @refusal points to, and cannot fail. */
void refusal_add(const struct refusal *refusal);
/* refusal_note(imsi, "hlr", "purge", "imsi-unknown", .peer = &addr) */
#define refusal_note(subscriber, who, what, why, ...)        \
	refusal_add(&(struct refusal){ .imsi = (subscriber), \
				       .role = (who),        \
				       .procedure = (what),  \
				       .cause = (why),       \
				       __VA_ARGS__ })

int refusal_show(struct ctl_request *req);
void refusals_forget(void);

#endif
