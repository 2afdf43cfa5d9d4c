/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The kernel's entries for the static addresses that the network may call. */
#ifndef GSN_GGSN_DORMANT_H
#define GSN_GGSN_DORMANT_H

#include "ggsn/apn.h"
#include "ggsn/kernel.h"

/* Drops the held packets, and for @ms those that follow; 0 ends that time. */
void dormant_quiet(const struct apn *apn, const struct ip_addr *addr,
		   uint32_t ms);
/* One entry of a dump of @apn's link. */
void dormant_note(const struct gsnl_msg *msg, void *arg);
/* Adds a slice of those that the dump lacked. False after the last. */
bool dormant_install(const struct apn *apn, uint64_t *cursor);

#endif
