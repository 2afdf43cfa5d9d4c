// SPDX-License-Identifier: GPL-2.0-or-later
/* The mobiles, and their attachment. */
#include <stdlib.h>

#include "ms/mobile/pdp.h"

/* TS 24.008 10.5.5.6: split paging cycle code 7, two seconds of non-DRX. */
#define DRX_DEFAULT 0x0702

struct hash_table ms_table;

struct ms *ms_find(uint64_t imsi)
{
	return hash_find_u64(&ms_table, struct ms, node, imsi, imsi);
}

struct ms *ms_new(uint64_t imsi, const struct ms_radio *radio,
		  const char *netns, bool usable, struct fault *fault)
{
	struct ms *ms = calloc(1, sizeof(*ms));

	if (!ms) {
		fault_set(fault, "out of memory");
		return NULL;
	}
	ms->imsi = imsi;
	ms->radio = radio;
	ms->drx = DRX_DEFAULT;
	ms->usable = usable;
	ms->habits.refuse_cause = SM_CAUSE_REJECTED;
	ms->host = ms_host_get(netns, fault);
	if (!ms->host)
		goto free_ms;
	if (radio->open(ms, fault))
		goto put_host;
	hash_add(&ms_table, &ms->node, hash_u64(imsi));
	return ms;

put_host:
	ms_host_put(ms->host);
free_ms:
	free(ms);
	return NULL;
}

/* Leaving the attached state ends every context (TS 23.060 9.2.4.1). */
static void ms_enter(struct ms *ms, enum ms_state state)
{
	struct ms_pdp *pdp;

	if (ms->state == MS_STATE_ATTACHED)
		ms_counts.attached--;
	if (state == MS_STATE_ATTACHED)
		ms_counts.attached++;
	ms->state = state;
	ms->idle = false;
	ms_for_each_pdp(pdp, ms)
		ms_pdp_free(pdp, MS_DETACHED, 0);
}

static void ms_forget(struct ms *ms)
{
	hash_del(&ms_table, &ms->node);
	ms->radio->close(ms);
	ms_host_put(ms->host);
	free(ms);
}

void ms_free(struct ms *ms)
{
	ms_detach(ms, true, NULL);
}

void ms_free_all(void)
{
	struct ms *ms;

	hash_for_each_safe(&ms_table, ms, node)
		ms_free(ms);
	hash_destroy(&ms_table);
}

void ms_attach(struct ms *ms, struct ms_waiter *waiter)
{
	ms_waiter_set(waiter, &ms->waiter);
	ms_enter(ms, MS_STATE_ATTACHING);
	ms->heard.gmm_cause = 0;
	ms->radio->attach(ms);
}

void ms_attached(struct ms *ms, enum ms_outcome outcome, uint8_t gmm_cause)
{
	ms_enter(ms, outcome ? MS_STATE_DETACHED : MS_STATE_ATTACHED);
	ms->was_attached |= !outcome;
	ms->heard.gmm_cause = gmm_cause;
	ms_waiter_finish(&ms->waiter, outcome, gmm_cause);
	if (!ms->was_attached)
		ms_forget(ms);
}

void ms_detach(struct ms *ms, bool power_off, struct ms_waiter *waiter)
{
	ms_waiter_finish(&ms->waiter, MS_DETACHED, 0);
	ms_waiter_set(waiter, &ms->waiter);
	ms->leaving = true;
	if (ms->state == MS_STATE_DETACHED) {
		ms_detached(ms, 0);
		return;
	}
	ms_enter(ms, MS_STATE_DETACHING);
	ms->radio->detach(ms, power_off);
}

void ms_detached(struct ms *ms, uint8_t gmm_cause)
{
	if (ms->state == MS_STATE_ATTACHING) {
		ms_attached(ms, MS_DETACHED, gmm_cause);
		return;
	}
	ms_enter(ms, MS_STATE_DETACHED);
	ms->heard.gmm_cause = gmm_cause;
	ms_waiter_finish(&ms->waiter, MS_OK, 0);
	if (ms->leaving)
		ms_forget(ms);
}

bool ms_paged(struct ms *ms, uint16_t drx)
{
	ms->heard.pages++;
	ms->heard.page_drx = drx;
	return ms->state == MS_STATE_ATTACHED && !ms->habits.ignore_paging;
}

void ms_traced(struct ms *ms, uint16_t reference)
{
	ms->heard.traces++;
	ms->heard.trace_reference = reference;
}

void ms_downlink(struct ms *ms, uint8_t nsapi, const uint8_t *packet,
		 size_t len)
{
	struct ms_pdp *pdp = nsapi < MS_NSAPIS ? ms->pdps[nsapi] : NULL;

	if (pdp && pdp->session->dhcp)
		ms_dhcp_receive(pdp->session->dhcp, packet, len);
}

/* TS 23.060 9.2.3.4, 9.2.3.5: real-time contexts drop to 0 kbit/s unasked. */
void ms_release(struct ms *ms, uint8_t nsapi)
{
	static const struct qos halted = {
		.mbr_up = QOS_RATE_ZERO,
		.mbr_down = QOS_RATE_ZERO,
		.gbr_up = QOS_RATE_ZERO,
		.gbr_down = QOS_RATE_ZERO,
	};
	struct ms_pdp *pdp;

	ms_for_each_pdp(pdp, ms) {
		enum qos_class class = qos_class(&pdp->qos);

		if (!ms_pdp_is_active(pdp) || (nsapi && pdp->nsapi != nsapi))
			continue;
		if (class == QOS_CLASS_CONVERSATIONAL ||
		    class == QOS_CLASS_STREAMING)
			qos_limit(&pdp->qos, &halted);
	}
	ms->radio->release(ms, nsapi);
}

void ms_habits_apply(struct ms *ms)
{
	struct ms_pdp *pdp;

	ms_for_each_pdp(pdp, ms) {
		struct qos qos = pdp->qos;

		if (!ms_pdp_is_active(pdp))
			continue;
		if (qos_limit(&qos, &ms->habits.radio_qos))
			ms->radio->limit(pdp, &qos);
		if (ms_session_lacks_address(pdp->session))
			ms_dhcp_start(pdp->session);
	}
}
