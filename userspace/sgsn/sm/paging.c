// SPDX-License-Identifier: GPL-2.0-or-later
/* Paging (TS 23.060 8.1.2, 8.1.4), and the messages that wait for it. */
#include <osmocom/core/msgb.h>

#include "sgsn/sm/sm.h"

#define QUEUE_MAX 32

void sgsn_paging_end(struct sgsn_mm *mm, enum sgsn_outcome outcome)
{
	struct msgb *msg;

	if (!mm->pages)
		return;
	sgsn_count(SGSN_COUNT_PAGING, outcome);
	mm->pages = 0;
	osmo_timer_del(&mm->timer);
	while ((msg = msgb_dequeue(&mm->queue))) {
		if (outcome == SGSN_SUCCEEDED)
			sgsn_sm_deliver(mm, msg->data, msg->len);
		msgb_free(msg);
	}
}

static void page(void *data)
{
	struct sgsn_mm *mm = data;
	struct access_ms *ms = mm->ms;

	if (mm->pages < sgsn.conf->paging_attempts) {
		mm->pages++;
		loop_timer_ms(&mm->timer, sgsn.conf->t3313_ms);
		ms->ops->page(ms, ms->drx);
		return;
	}
	log_limited(LOG_INFO, "sgsn: imsi %s does not answer paging",
		    sgsn_imsi(mm));
	sgsn_paging_end(mm, SGSN_FAILED);
	sgsn_offer_reject_all(mm);
	if (ms->ops->unreachable)
		ms->ops->unreachable(ms);
}

void sgsn_paging_start(struct sgsn_mm *mm)
{
	if (mm->pages)
		return;
	osmo_timer_setup(&mm->timer, page, mm);
	page(mm);
}

/* A message that does not fit the queue is dropped. An SM timer repeats it. */
void sgsn_paging_send(struct sgsn_mm *mm, const uint8_t *data, size_t len)
{
	struct msgb *msg = NULL;

	if (!mm->idle) {
		sgsn_sm_deliver(mm, data, len);
		return;
	}
	if (llist_count(&mm->queue) < QUEUE_MAX)
		msg = msgb_alloc(len, "sm");
	if (msg) {
		memcpy(msgb_put(msg, len), data, len);
		msgb_enqueue(&mm->queue, msg);
	}
	sgsn_paging_start(mm);
}

void sgsn_paging_idle(struct access_ms *ms)
{
	struct sgsn_mm *mm = ms->mm;

	mm->idle = mm->state == SGSN_MM_ATTACHED;
}

void sgsn_paging_reachable(struct access_ms *ms)
{
	struct sgsn_mm *mm = ms->mm;

	if (!mm->pages)
		return;
	mm->pages = 0;
	page(mm);
}
