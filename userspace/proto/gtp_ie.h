/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The information elements of GTPv1-C, private to gtp.c. */
#ifndef PROTO_GTP_IE_H
#define PROTO_GTP_IE_H

#include "proto/gtp.h"

enum gtp_ies {
	GTP_IES_SORTED,
	GTP_IES_UNSORTED,
	GTP_IES_UNREADABLE,
};

/*
 * Reads the elements in @expected into the cleared @msg, and notes in @faulty
 * those whose value is wrong.
 */
enum gtp_ies gtp_ies_decode(struct gtp_msg *msg, struct octets in,
			    uint64_t expected, uint64_t *faulty);
/* Returns the length, -EMSGSIZE or -EINVAL. */
int gtp_ies_encode(const struct gtp_msg *msg, uint8_t *buf, size_t size);

#endif
