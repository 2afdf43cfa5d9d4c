// SPDX-License-Identifier: GPL-2.0-or-later
/* Holds each GTP-C datagram that was sent until the loop's next turn. */
#include "support/gtpc_wire.h"

#include <stdlib.h>
#include <string.h>

struct flight {
	struct llist_head entry;
	struct ip_addr from, to;
	size_t len;
	uint8_t data[];
};

static LLIST_HEAD(flights);
static gtpc_tap_fn *wire_tap;

static void flights_land(struct loop_task *task)
{
	struct flight *flight, *next;
	LLIST_HEAD(landing);

	llist_splice_init(&flights, &landing);
	llist_for_each_entry_safe(flight, next, &landing, entry) {
		gtpc_inject(&flight->from, GTP_C_PORT, &flight->to,
			    flight->data, flight->len);
		free(flight);
	}
}

static void flight_start(const struct ip_addr *from, const struct sockaddr *sa,
			 const uint8_t *data, size_t len)
{
	static struct loop_task landing = { .fn = flights_land };
	struct flight *flight;
	struct ip_addr to;
	uint16_t port;

	ip_addr_from_sockaddr(&to, &port, sa);
	if (wire_tap && wire_tap(from, &to, port, data, len))
		return;
	flight = port == GTP_C_PORT ? malloc(sizeof(*flight) + len) : NULL;
	if (!flight)
		return;
	*flight = (struct flight){ .from = *from, .to = to, .len = len };
	memcpy(flight->data, data, len);
	llist_add_tail(&flight->entry, &flights);
	loop_background(&landing);
}

void gtpc_simulate(gtpc_tap_fn *tap)
{
	gtpc_wire = flight_start;
	wire_tap = tap;
}
