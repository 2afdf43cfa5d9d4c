// SPDX-License-Identifier: GPL-2.0-or-later
#include "support/fake_gn.h"

#include <assert.h>
#include <string.h>
#include <sys/param.h>

#include "support/gtpc_wire.h"

#define WIRE_MAX 64

struct fake_gn fake_gn;
static struct fake_datagram wire[WIRE_MAX];

static bool is_for_ggsn(const struct ip_addr *to)
{
	return to->octets[3] & 1;
}

static void trace(const char *what, const struct fake_datagram *datagram)
{
	bool ggsn = is_for_ggsn(&datagram->to);
	struct gtp_msg msg;

	if (!fake_gn.tracing)
		return;
	gtp_decode(&msg, datagram->data, datagram->len,
		   ggsn ? GTP_AT_GGSN : GTP_AT_SGSN);
	TRACE("%s to %s %s seq %u teid %x/%x nsapi %u/%u teardown %u mbr %u cause %u",
	      what, ggsn ? "ggsn" : "sgsn", gtp_type_name(msg.type), msg.seq,
	      msg.teid, msg.teid_control, msg.nsapi, msg.linked_nsapi,
	      msg.teardown, msg.qos.mbr_down, msg.cause);
}

static bool tap(const struct ip_addr *from, const struct ip_addr *to,
		uint16_t port, const uint8_t *data, size_t len)
{
	struct fake_datagram *datagram = &fake_gn.last[is_for_ggsn(to)];

	assert(len <= sizeof(datagram->data));
	datagram->from = *from;
	datagram->to = *to;
	datagram->len = len;
	memcpy(datagram->data, data, len);
	trace("sent", datagram);
	if (fake_gn.in_flight < WIRE_MAX)
		wire[fake_gn.in_flight++] = *datagram;
	else
		fake_gn.overflowed = true;
	return true;
}

void fake_gn_reset(bool tracing)
{
	fake_gn = (struct fake_gn){ .tracing = tracing };
	loop_simulate();
	gtpc_simulate(tap);
}

void fake_gn_inject(const struct fake_datagram *datagram)
{
	trace("delivered", datagram);
	gtpc_inject(&datagram->from, GTP_C_PORT, &datagram->to, datagram->data,
		    datagram->len);
}

static struct fake_datagram take(unsigned int i)
{
	struct fake_datagram datagram = wire[i];

	memmove(&wire[i], &wire[i + 1],
		(--fake_gn.in_flight - i) * sizeof(*wire));
	return datagram;
}

void fake_gn_deliver(unsigned int i)
{
	struct fake_datagram datagram = take(i);

	fake_gn_inject(&datagram);
}

void fake_gn_repeat(unsigned int i)
{
	fake_gn_inject(&wire[i]);
}

void fake_gn_lose(unsigned int i)
{
	trace("lost", &wire[i]);
	take(i);
}

void fake_gn_flush(void)
{
	for (loop_advance(0); fake_gn.in_flight; loop_advance(0))
		fake_gn_deliver(0);
}

void fake_gn_pass_time(uint64_t ms)
{
	for (fake_gn_flush(); ms; fake_gn_flush()) {
		const struct timeval *next;
		uint64_t step = ms;

		osmo_timers_prepare();
		next = osmo_timers_nearest();
		if (next)
			step = next->tv_sec * 1000 + next->tv_usec / 1000 + 1;
		step = MIN(step, ms);
		loop_advance(step);
		ms -= step;
	}
}
