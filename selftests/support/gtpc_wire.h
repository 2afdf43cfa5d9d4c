/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A simulated network between the GTP-C endpoints of one process. */
#ifndef SUPPORT_GTPC_WIRE_H
#define SUPPORT_GTPC_WIRE_H

#include "core/gtpc/gtpc.h"

/*
 * Call before gtpc_open(). @tap, which may be NULL, sees each datagram that is
 * sent, and returns true to swallow it. Otherwise the endpoint that has the
 * address gets the datagram in the next turn.
 */
typedef bool gtpc_tap_fn(const struct ip_addr *from, const struct ip_addr *to,
			 uint16_t port, const uint8_t *data, size_t len);
void gtpc_simulate(gtpc_tap_fn *tap);

#endif
