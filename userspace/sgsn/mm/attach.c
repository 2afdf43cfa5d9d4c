// SPDX-License-Identifier: GPL-2.0-or-later
/* The SGSN's and the HLR's part in attach and detach (TS 23.060 6.5 to 6.7). */
#include <stdlib.h>

#include "core/control/refusal.h"
#include "proto/gmm.h"
#include "sgsn/mm/mm.h"
#include "sgsn/sm/sm.h"

static void set_state(struct sgsn_mm *mm, enum sgsn_mm_state state)
{
	sgsn.stats.attached -= mm->state == SGSN_MM_ATTACHED;
	sgsn.stats.attached += state == SGSN_MM_ATTACHED;
	mm->state = state;
	mm->since_ms = loop_now_ms();
	osmo_timer_del(&mm->timer);
	sgsn_mm_schedule(mm);
}

/* 6.7. The mobile must be detached. */
void sgsn_purge(struct sgsn_mm *mm)
{
	gr_purge(sgsn.gr, mm->sub.imsi);
	set_state(mm, SGSN_MM_FORGOTTEN);
}

static void purge(void *data)
{
	sgsn_purge(data);
}

/* All contexts end with the attachment (9.2.4.1). */
static void end_attachment(struct sgsn_mm *mm, enum sgsn_mm_state state)
{
	struct sgsn_pdp *pdp;

	if (mm->call)
		gr_call_cancel(mm->call);
	mm->call = NULL;
	sgsn_paging_end(mm, SGSN_OVERTAKEN);
	sgsn_for_each_pdp(pdp, mm)
		sgsn_deactivate_locally(pdp);

	set_state(mm, state);
	sgsn_notify_attached(mm);
	sgsn_offer_reject_all(mm);
	mm->ms->mm = NULL;
	mm->ms = NULL;
	if (state == SGSN_MM_DETACHED) {
		osmo_timer_setup(&mm->timer, purge, mm);
		loop_timer_ms(&mm->timer, sgsn.conf->purge_ms);
	}
}

void sgsn_detach(struct access_ms *ms)
{
	struct sgsn_mm *mm = ms->mm;
	bool attached = mm->state == SGSN_MM_ATTACHED;

	if (!attached)
		sgsn_count(SGSN_COUNT_ATTACH, SGSN_OVERTAKEN);
	log_debug("sgsn: imsi %s detached", sgsn_imsi(mm));
	end_attachment(mm, attached ? SGSN_MM_DETACHED : SGSN_MM_FORGOTTEN);
}

void sgsn_detach_network(struct sgsn_mm *mm, enum access_detach why)
{
	struct access_ms *ms = mm->ms;

	if (!ms)
		return;
	sgsn_detach(ms);
	ms->ops->detached(ms, why);
}

static void accept_attach(struct sgsn_mm *mm)
{
	set_state(mm, SGSN_MM_ATTACHED);
	sgsn_count(SGSN_COUNT_ATTACH, SGSN_SUCCEEDED);
	log_debug("sgsn: imsi %s attached by %s", sgsn_imsi(mm),
		  mm->ms->ops->name);
	mm->ms->ops->attached(mm->ms, 0);
	sgsn_notify_attached(mm);
}

static const char *why_not_located(uint8_t cause)
{
	if (!gr_is_connected(sgsn.gr))
		return "there is no connection to the HLR";
	return cause == GMM_CAUSE_NET_FAIL ?
		       "the HLR has failed, or does not answer" :
		       "the HLR refuses the subscriber";
}

static void located(void *data, const struct gr_result *result)
{
	struct sgsn_mm *mm = data;
	struct access_ms *ms = mm->ms;

	mm->call = NULL;
	if (!result->cause) {
		accept_attach(mm);
		return;
	}
	sgsn_count(SGSN_COUNT_ATTACH, SGSN_FAILED);
	log_limited(LOG_NOTICE, "sgsn: imsi %s: attach refused: %s",
		    sgsn_imsi(mm),
		    get_value_string(gsm48_gmm_cause_names, result->cause));
	refusal_note(mm->sub.imsi, "sgsn", "attach",
		     gmm_cause_name(result->cause),
		     .reason = why_not_located(result->cause));
	end_attachment(mm, SGSN_MM_FORGOTTEN);
	ms->ops->attached(ms, result->cause);
}

/* Runs at the end of a turn in which sgsn_mm_schedule() was called. */
static void mm_work(struct loop_task *task)
{
	struct sgsn_mm *mm = container_of(task, struct sgsn_mm, task);

	/* This attach needs no answer from the HLR. */
	if (mm->state == SGSN_MM_ATTACHING && !mm->call)
		accept_attach(mm);
	sgsn_sm_work(mm);
	if (mm->state == SGSN_MM_FORGOTTEN && llist_empty(&mm->pdps))
		sgsn_mm_free(mm);
}

static struct sgsn_mm *mm_new(uint64_t imsi)
{
	struct sgsn_mm *mm;

	if (sgsn.mms.count >= sgsn.conf->max_mobiles)
		return NULL;
	mm = calloc(1, sizeof(*mm));
	if (!mm)
		return NULL;
	mm->sub.imsi = imsi;
	mm->task.fn = mm_work;
	INIT_LLIST_HEAD(&mm->backlog);
	INIT_LLIST_HEAD(&mm->pdps);
	INIT_LLIST_HEAD(&mm->offers);
	INIT_LLIST_HEAD(&mm->queue);
	hash_add(&sgsn.mms, &mm->node, hash_u64(imsi));
	return mm;
}

/*
 * Asks the HLR even if we still have the subscription, which may have changed
 * while Gr was down. The exception is Mobile User Activity (9.2.2.2.2, step
 * 2a).
 */
static bool tell_hlr(struct sgsn_mm *mm)
{
	uint64_t imsi = mm->sub.imsi;

	if (mm->state == SGSN_MM_DETACHED && mm->mnrg &&
	    gr_is_connected(sgsn.gr)) {
		gr_ready_for_sm(sgsn.gr, imsi);
		return true;
	}
	mm->call = gr_update_location(sgsn.gr, imsi, located, mm);
	if (mm->call)
		mm->sub = (struct subscription){ .imsi = imsi };
	return mm->call;
}

uint8_t sgsn_attach(struct access_ms *ms)
{
	struct sgsn_mm *mm = sgsn_mm_find(ms->imsi) ?: mm_new(ms->imsi);

	if (mm && mm->ms == ms)
		sgsn_detach(ms);
	else if (mm)
		sgsn_detach_network(mm, ACCESS_DETACH_MOVED);

	if (!mm || !tell_hlr(mm)) {
		const char *why = mm ? "too many requests await the HLR" :
				       "max-mobiles has been reached";

		log_limited(LOG_WARNING, "sgsn: attach refused: %s", why);
		refusal_note(ms->imsi, "sgsn", "attach",
			     gmm_cause_name(GMM_CAUSE_CONGESTION),
			     .reason = why);
		sgsn_count(SGSN_COUNT_ATTACH, SGSN_FAILED);
		if (mm)
			sgsn_mm_schedule(mm);
		return GMM_CAUSE_CONGESTION;
	}
	set_state(mm, SGSN_MM_ATTACHING);
	mm->mnrg = false;
	mm->idle = false;
	mm->ms = ms;
	ms->mm = mm;
	return 0;
}

static struct subscription *find_subscription(uint64_t imsi)
{
	struct sgsn_mm *mm = sgsn_mm_find(imsi);

	return mm && mm->state != SGSN_MM_FORGOTTEN ? &mm->sub : NULL;
}

static void cancel_location(uint64_t imsi, bool withdrawn)
{
	struct sgsn_mm *mm = sgsn_mm_find(imsi);

	if (!mm)
		return;
	sgsn_detach_network(mm, withdrawn ? ACCESS_DETACH_WITHDRAWN :
					    ACCESS_DETACH_MOVED);
	set_state(mm, SGSN_MM_FORGOTTEN);
}

const struct gr_ops sgsn_gr_ops = {
	.find = find_subscription,
	.changed = sgsn_subscription_changed,
	.cancel = cancel_location,
};
