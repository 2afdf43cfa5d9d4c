// SPDX-License-Identifier: GPL-2.0-or-later
/* Detach by either side (TS 24.008 4.7.4). */
#include "sgsn/gmm/internal.h"

void gmm_detach_requested(struct gmm_ms *ms, const struct gmm_msg *msg)
{
	bool power_off = msg->kind & GMM_POWER_OFF;

	if (!power_off)
		gmm_send(ms, &(struct gmm_msg){ .type = GMM_DETACH_ACC });
	/* An IMSI detach ends only circuit services, which we never gave. */
	if (!power_off && (msg->kind & GMM_KIND_MASK) == GPRS_DET_T_MO_IMSI)
		return;
	if (!ms->registered)
		gmm_count(ms->gmm, ATTACH, ABANDONED);
	gmm_ms_free(ms);
}

void gmm_detached(struct access_ms *access, enum access_detach why)
{
	struct gmm_ms *ms = container_of(access, struct gmm_ms, access);
	struct gmm_msg msg = { .type = GMM_DETACH_REQ,
			       .kind = GPRS_DET_T_MT_REATT_NOTREQ };

	if (why == ACCESS_DETACH_WITHDRAWN)
		gmm_set(&msg, cause, GMM_CAUSE_GPRS_NOTALLOWED);
	if (why == ACCESS_DETACH_MOVED) {
		gmm_ms_free(ms);
	} else if (!ms->registered) {
		gmm_attach_finish(ms, msg.cause ?: GMM_CAUSE_NET_FAIL);
	} else if (why == ACCESS_DETACH_SHUTDOWN) {
		msg.kind = GPRS_DET_T_MT_REATT_REQ;
		if (ms->ready)
			gmm_send(ms, &msg);
		gmm_ms_free(ms);
	} else {
		gmm_ask(ms, GMM_DETACHING, &msg);
	}
}
