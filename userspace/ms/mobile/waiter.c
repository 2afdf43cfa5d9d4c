// SPDX-License-Identifier: GPL-2.0-or-later
/* Tells whoever waits for a mobile's procedure how the procedure has ended. */
#include "ms/mobile/ms.h"

void ms_waiter_set(struct ms_waiter *waiter, struct ms_waiter **slot)
{
	ms_waiter_finish(slot, MS_OVERTAKEN, 0);
	*slot = waiter;
	if (waiter)
		waiter->slot = slot;
}

void ms_waiter_cancel(struct ms_waiter *waiter)
{
	if (waiter->slot)
		*waiter->slot = NULL;
	waiter->slot = NULL;
}

void ms_waiter_finish(struct ms_waiter **slot, enum ms_outcome outcome,
		      uint8_t cause)
{
	struct ms_waiter *waiter = *slot;

	if (!waiter)
		return;
	ms_waiter_cancel(waiter);
	waiter->done(waiter, outcome, cause);
}
