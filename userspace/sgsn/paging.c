// SPDX-License-Identifier: GPL-2.0-or-later
/* Paging (TS 23.060 8.1.2, 8.1.4), and the messages that wait for it. */
#include <stdlib.h>

#include "sgsn/procedure.h"

#define QUEUE_MAX 32

struct waiting {
	struct llist_head entry;
	size_t len;
	uint8_t data[];
};

static void empty_queue(struct sgsn_mm *mm, bool deliver)
{
	struct waiting *msg, *next;

	llist_for_each_entry_safe(msg, next, &mm->queue, entry) {
		if (deliver)
			sgsn_sm_deliver(mm, msg->data, msg->len);
		free(msg);
	}
	INIT_LLIST_HEAD(&mm->queue);
}

static void finish(struct sgsn_mm *mm, enum sgsn_outcome outcome)
{
	if (!mm->pages)
		return;
	sgsn_count(SGSN_COUNT_PAGING, outcome);
	mm->pages = 0;
	osmo_timer_del(&mm->timer);
	empty_queue(mm, outcome == SGSN_SUCCEEDED);
}

void sgsn_paging_stop(struct sgsn_mm *mm)
{
	finish(mm, SGSN_OVERTAKEN);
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
	finish(mm, SGSN_FAILED);
	sgsn_offer_reject_all(mm);
	if (ms->ops->unreachable)
		ms->ops->unreachable(ms);
}

static void start(struct sgsn_mm *mm)
{
	if (mm->pages)
		return;
	osmo_timer_setup(&mm->timer, page, mm);
	page(mm);
}

/* What does not fit is lost as on the radio, and the SM timers repair that. */
void sgsn_paging_send(struct sgsn_mm *mm, const uint8_t *data, size_t len)
{
	struct waiting *msg = NULL;

	if (!mm->idle) {
		sgsn_sm_deliver(mm, data, len);
		return;
	}
	if (llist_count(&mm->queue) < QUEUE_MAX)
		msg = malloc(sizeof(*msg) + len);
	if (msg) {
		msg->len = len;
		memcpy(msg->data, data, len);
		llist_add_tail(&msg->entry, &mm->queue);
	}
	start(mm);
}

void sgsn_paging_idle(struct access_ms *ms)
{
	struct sgsn_mm *mm = ms->mm;

	mm->idle = mm->state == SGSN_MM_ATTACHED;
}

void sgsn_paging_contact(struct access_ms *ms)
{
	struct sgsn_mm *mm = ms->mm;

	mm->idle = false;
	finish(mm, SGSN_SUCCEEDED);
	sgsn_bearer_restore(mm);
	sgsn_subscriber_check(mm);
}

void sgsn_paging_wake(struct access_ms *ms)
{
	struct sgsn_mm *mm = ms->mm;

	if (mm->idle)
		start(mm);
	else
		sgsn_bearer_restore(mm);
}

void sgsn_paging_reachable(struct access_ms *ms)
{
	struct sgsn_mm *mm = ms->mm;

	if (!mm->pages)
		return;
	mm->pages = 0;
	page(mm);
}
