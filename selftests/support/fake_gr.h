/* SPDX-License-Identifier: GPL-2.0-or-later */
/* An HLR behind core/gr/gr.h that gives every IMSI the same subscription. */
#ifndef SUPPORT_FAKE_GR_H
#define SUPPORT_FAKE_GR_H

#include "core/gr/gr.h"
#include "support/wrap.h"

struct fake_gr {
	struct subscription sub;
	uint8_t cause; /* of Update Location */
	unsigned int delay_ms;
	unsigned int located, purged, ready; /* requests so far */
	const struct gr_ops *ops;
};

/* gr_open() resets it to one wildcard record of any type. */
extern struct fake_gr fake_gr;

/* Insert and Delete Subscriber Data: the SGSN's copy becomes fake_gr.sub. */
void fake_gr_push(uint64_t imsi);

WRAP(gr_open);
WRAP(gr_close);
WRAP(gr_is_connected);
WRAP(gr_update_location);
WRAP(gr_call_cancel);
WRAP(gr_purge);
WRAP(gr_ready_for_sm);

#endif
