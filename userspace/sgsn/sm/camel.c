// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The CAMEL points of TS 23.060 9.2. In place of a gsmSCF, a program on the
 * control socket listens for them and answers each with continue or release.
 */
#include "core/control/item.h"
#include "sgsn/sm/procedure.h"

static struct ctl_request *listener;
static struct hash_table questions;
static uint32_t last_question;

static struct sgsn_proc *question_find(uint32_t id)
{
	return hash_find_u64(&questions, struct sgsn_proc, question_node,
			     question, id);
}

void sgsn_camel_cancel(struct sgsn_proc *proc)
{
	if (!proc->question)
		return;
	hash_del(&questions, &proc->question_node);
	osmo_timer_del(&proc->timer);
	proc->question = 0;
}

/* The verdict "release" ends the context, even at a change of QoS. */
static int obey(struct sgsn_proc *proc, enum sgsn_verdict verdict,
		uint8_t cause)
{
	if (verdict == SGSN_CONTINUE)
		return SGSN_NEXT;
	if (proc->pdp->sm == SGSN_SM_ACTIVATING)
		return cause ?: SM_CAUSE_REJECTED;
	proc->committed = true;
	return cause ?: SM_CAUSE_REGULAR;
}

static int by_default(struct sgsn_proc *proc)
{
	sgsn_count(SGSN_COUNT_CAMEL, SGSN_FAILED);
	log_limited(LOG_WARNING, "sgsn: imsi %s: %s, so the default applies",
		    sgsn_imsi(proc->pdp->mm),
		    listener ? "the CAMEL program is too slow" :
			       "no CAMEL program listens");
	return obey(proc, sgsn.conf->camel_default, 0);
}

static void timed_out(void *data)
{
	struct sgsn_proc *proc = data;

	sgsn_camel_cancel(proc);
	sgsn_proc_resume(proc, by_default(proc));
}

static void report(const struct sgsn_pdp *pdp, const struct qos *qos,
		   const char *point, uint32_t id)
{
	json_t *item = json_pack("{ss}", "point", point);

	item_nonzero(item, "id", id);
	sgsn_describe_session(item, pdp->session);
	item_number(item, "nsapi", pdp->nsapi);
	if (pdp->has_tunnel)
		item_number(item, "charging_id", pdp->charging_id);
	item_qos(item, qos);
	ctl_item(listener, item);
}

static int ask(struct sgsn_proc *proc, const char *point)
{
	struct sgsn_pdp *pdp = proc->pdp;

	if (!pdp->mm->sub.camel)
		return SGSN_NEXT;
	if (!listener || ctl_congested(listener))
		return by_default(proc);

	do
		last_question++;
	while (!last_question || question_find(last_question));
	proc->question = last_question;
	hash_add(&questions, &proc->question_node, hash_u64(proc->question));
	osmo_timer_setup(&proc->timer, timed_out, proc);
	loop_timer_ms(&proc->timer, sgsn.conf->camel_timeout_ms);
	pdp->camel_told = true;
	report(pdp, &proc->qos, point, proc->question);
	return SGSN_WAIT;
}

int sgsn_step_camel_establishment(struct sgsn_proc *proc)
{
	return ask(proc, "establishment");
}

int sgsn_step_camel_acknowledgement(struct sgsn_proc *proc)
{
	return ask(proc, "acknowledgement");
}

int sgsn_step_camel_qos(struct sgsn_proc *proc)
{
	if (qos_equal(&proc->qos, &proc->pdp->qos))
		return SGSN_NEXT;
	return ask(proc, "change-of-qos");
}

/* The verdict here is always "continue" (9.2.4.1), so nothing waits for it. */
void sgsn_camel_disconnection(struct sgsn_pdp *pdp)
{
	if (listener && (pdp->camel_told || pdp->mm->sub.camel))
		report(pdp, &pdp->qos, "disconnection", 0);
}

int sgsn_camel_listen(struct ctl_request *req)
{
	if (listener)
		return ctl_error(req, "another CAMEL program listens already");
	listener = req;
	ctl_progress(req, json_pack("{ss}", "text", "listening"));
	return CTL_WAIT;
}

/* Open questions stay open, since the program may reconnect in time. */
void sgsn_camel_unlisten(struct ctl_request *req)
{
	if (listener == req)
		listener = NULL;
}

static int arg_cause(struct ctl_request *req, uint8_t *cause)
{
	json_t *value = json_object_get(req->args, "cause");
	json_int_t code = json_integer_value(value);

	if (!value)
		return 0;
	if (json_is_string(value))
		code = sm_cause_parse(json_string_value(value));
	if (code <= 0 || code > UINT8_MAX)
		return ctl_error(
			req,
			"cause is the name or number of an SM cause, such as 33");
	*cause = code;
	return 0;
}

static int answer(struct ctl_request *req, enum sgsn_verdict verdict)
{
	struct sgsn_proc *proc;
	uint8_t cause = 0;
	uint64_t id = 0;

	if (ctl_arg_uint(req, "id", UINT32_MAX, &id) < 0 ||
	    arg_cause(req, &cause))
		return CTL_FAILED;
	proc = question_find(id);
	if (!proc)
		return ctl_error(
			req,
			"no question has that id: it has timed out, or its context has gone");
	sgsn_count(SGSN_COUNT_CAMEL, SGSN_SUCCEEDED);
	sgsn_camel_cancel(proc);
	sgsn_proc_resume(proc, obey(proc, verdict, cause));
	return CTL_DONE;
}

int sgsn_camel_continue(struct ctl_request *req)
{
	return answer(req, SGSN_CONTINUE);
}

int sgsn_camel_release(struct ctl_request *req)
{
	return answer(req, SGSN_RELEASE);
}

void sgsn_camel_stop(void)
{
	hash_destroy(&questions);
}
