// SPDX-License-Identifier: GPL-2.0-or-later
/* Hands a mobile's GMM messages to their procedures. */
#include "sgsn/gmm/internal.h"

/* An answer that no step awaits is a duplicate, and is dropped. */
static void dispatch(struct gmm_ms *ms, const struct gmm_msg *msg)
{
	switch (msg->type) {
	case GMM_IDENTITY_RESP:
		if (ms->step == GMM_IDENTIFYING)
			gmm_attach_identified(ms, msg);
		break;
	case GMM_AUTH_RESP:
		if (ms->step == GMM_CHALLENGING)
			gmm_auth_answered(ms, msg);
		break;
	case GMM_AUTH_FAILURE:
		if (ms->step == GMM_CHALLENGING)
			gmm_auth_failed(ms, msg);
		break;
	case GMM_ATTACH_COMPLETE:
	case GMM_UPDATE_COMPLETE:
		if (ms->step == GMM_ACCEPTING)
			ms->gmm->ops->use_ptmsi(ms);
		break;
	case GMM_DETACH_REQ:
		gmm_detach_requested(ms, msg);
		break;
	case GMM_DETACH_ACC:
		if (ms->step == GMM_DETACHING)
			gmm_ms_free(ms);
		break;
	case GMM_STATUS:
		log_limited(LOG_INFO, "%s: %s reports an error: %s",
			    ms->access.ops->name, ms->gmm->ops->name(ms),
			    gmm_cause_name(msg->cause));
		break;
	default:
		break;
	}
}

void gmm_receive(struct gmm_ms *ms, const struct gmm_msg *msg, int cause)
{
	if (!cause)
		dispatch(ms, msg);
	else if (msg->type != GMM_STATUS)
		gmm_send(ms, &(struct gmm_msg){ .type = GMM_STATUS,
						.cause = cause });
}

void gmm_link_ready(struct gmm_ms *ms)
{
	if (ms->registered)
		gmm_update_continue(ms);
	else
		gmm_attach_continue(ms);
}

/* A mobile that we have forgotten, in a restart perhaps, must attach again. */
struct gmm_msg gmm_answer_stranger(struct octets msg)
{
	struct gmm_msg in, answer = { .kind = GPRS_DET_T_MT_REATT_REQ };

	if (gmm_decode(&in, msg.data, msg.len, SM_AT_NETWORK) == GMM_DISCARD)
		answer.type = GMM_DETACH_REQ;
	else if (in.type == GMM_DETACH_REQ && !(in.kind & GMM_POWER_OFF))
		answer.type = GMM_DETACH_ACC;
	return answer;
}
