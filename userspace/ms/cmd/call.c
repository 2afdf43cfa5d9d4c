// SPDX-License-Identifier: GPL-2.0-or-later
/* A command that waits for a mobile's procedure, and tells how it ended. */
#include <stdlib.h>

#include "ms/cmd/cmd.h"
#include "proto/gmm.h"

static const struct {
	const char *name, *text;
} outcomes[MS_OUTCOMES] = {
	[MS_OK] = { "ok", "succeeded" },
	[MS_REJECTED] = { "rejected", "was rejected" },
	[MS_NO_ANSWER] = { "no-answer", "got no answer from the network" },
	[MS_QOS_REFUSED] = { "qos-refused",
			     "ended in deactivation, since the network offered less than min-qos: qos-not-accepted (cause 37)" },
	[MS_DEACTIVATED] = { "deactivated", "was ended by a deactivation" },
	[MS_OVERTAKEN] = { "overtaken", "was overtaken by another procedure" },
	[MS_DETACHED] = { "detached", "was ended by a detach" },
	[MS_NO_ADDRESS] = { "no-address",
			    "ended in deactivation, since DHCP gave no address" },
	[MS_AUTH_FAILED] = { "authentication-failed",
			     "failed authentication: algorithm, k and opc must be the register's" },
	[MS_HOST_FAULT] = { "host-fault",
			    "ended in deactivation, since the link could not be set up; the agent's log says why" },
};

const char *ms_outcome_name(enum ms_outcome outcome)
{
	return outcomes[outcome].name;
}

/* What to look at next, for the refusals that a newcomer meets. */
static const char *advice(bool gmm, enum ms_outcome outcome, uint8_t cause)
{
	static const char *const for_gmm[UINT8_MAX + 1] = {
		[GMM_CAUSE_IMSI_UNKNOWN] =
			"; \"gsn subscriber add IMSI apn APN\" registers it",
		[GMM_CAUSE_GPRS_NOTALLOWED] =
			"; on Gb, a subscriber needs keys",
		[GMM_CAUSE_NO_GPRS_PLMN] =
			"; do mobile and SGSN have a cipher in common?",
		[GMM_CAUSE_NET_FAIL] = "; does the SGSN reach its HLR?",
	};
	static const char *const for_sm[UINT8_MAX + 1] = {
		[SM_CAUSE_UNKNOWN_APN] =
			"; \"gsn apn show\" lists a GGSN's APNs",
		[SM_CAUSE_NOT_SUBSCRIBED] =
			"; \"gsn subscriber show IMSI\" lists its APNs",
		[SM_CAUSE_NETWORK_FAILURE] =
			"; see \"gsn peer show\" and \"gsn doctor\"",
	};

	if (outcome != MS_REJECTED)
		return "";
	return (gmm ? for_gmm : for_sm)[cause] ?: "";
}

static void finish(struct loop_task *task)
{
	struct ms_call *call = container_of(task, struct ms_call, task);

	ctl_finish(call->req, call->status);
}

static void done(struct ms_waiter *waiter, enum ms_outcome outcome,
		 uint8_t cause)
{
	struct ms_call *call = container_of(waiter, struct ms_call, waiter);
	const char *name = call->gmm ? gmm_cause_name(cause) :
				       sm_cause_name(cause);

	if (outcome && cause)
		call->status =
			ctl_error(call->req, "the %s %s: %s (cause %u)%s",
				  call->what, outcomes[outcome].text, name,
				  cause, advice(call->gmm, outcome, cause));
	else if (outcome)
		call->status = ctl_error(call->req, "the %s %s", call->what,
					 outcomes[outcome].text);
	else if (call->pdp)
		ctl_item(call->req, ms_pdp_to_json(call->pdp));
	else if (call->ms)
		ctl_item(call->req, ms_to_json(call->ms));
	loop_defer(&call->task);
}

struct ms_call *ms_call_new(struct ctl_request *req, const char *what)
{
	struct ms_call *call = calloc(1, sizeof(*call));

	if (!call) {
		ctl_error(req, "out of memory");
		return NULL;
	}
	call->waiter.done = done;
	call->task.fn = finish;
	call->req = req;
	call->what = what;
	req->priv = call;
	return call;
}

/* The procedure goes on without its client. */
void ms_call_release(struct ctl_request *req)
{
	struct ms_call *call = req->priv;

	if (!call)
		return;
	ms_waiter_cancel(&call->waiter);
	loop_cancel(&call->task);
	free(call);
}
