// SPDX-License-Identifier: GPL-2.0-or-later
/* The SGSN's commands on the control socket. */
#include <stdlib.h>

#include "core/control/doctor.h"
#include "sgsn/mm/mm.h"
#include "sgsn/role.h"
#include "sgsn/sm/procedure.h"

#define SCAN_SLICE 128
#define SELECTORS "role imsi msisdn address apn peer nsapi"

/* A command over the sessions that it selects. */
struct job {
	struct sgsn_waiter waiter;
	struct ctl_request *req; /* NULL once the client has gone */
	void (*visit)(struct job *job, struct sgsn_mm *mm);
	void (*act)(struct job *job, struct sgsn_session *session,
		    uint16_t nsapis);

	uint64_t imsi, msisdn, nsapi;
	struct ip_addr address, peer;
	const char *apn;

	const char *qos;
	uint8_t cause;
	bool stats, scanned;
	unsigned int matched, pending, failed;
	const char *why;
};

static int arg_msisdn(struct ctl_request *req, uint64_t *msisdn)
{
	const char *text;
	int given = ctl_arg_string(req, "msisdn", &text);

	if (given > 0 && msisdn_parse(msisdn, text))
		return ctl_error(req, "an msisdn has 1 to 15 digits");
	return given;
}

static int arg_imsi(struct ctl_request *req, uint64_t *imsi)
{
	int given = ctl_arg_imsi(req, "imsi", imsi);

	if (!given)
		return ctl_error(req, "give an imsi");
	return given < 0 ? CTL_FAILED : 0;
}

static bool has_address(const struct sgsn_session *session,
			const struct ip_addr *ip)
{
	struct pdp_addr addr = { .has_v4 = ip->family == AF_INET,
				 .has_v6 = ip->family == AF_INET6,
				 .v4 = ip->v4,
				 .v6 = ip->v6 };

	return pdp_addr_overlaps(&addr, &session->addr);
}

static bool selects(const struct job *job, const struct sgsn_session *session)
{
	return (!job->apn || apn_match(job->apn, session->apn)) &&
	       (!job->address.family || has_address(session, &job->address)) &&
	       (!job->peer.family || ip_addr_equal(&job->peer, &session->ggsn));
}

/* Visits each session once, at the session's first context. */
static void visit_sessions(struct job *job, struct sgsn_mm *mm)
{
	struct sgsn_pdp *pdp, *member;

	sgsn_for_each_pdp(pdp, mm) {
		struct sgsn_pdp *first = NULL;
		uint16_t nsapis = 0;

		sgsn_for_each_member(member, pdp->session) {
			first = first ?: member;
			if (!job->nsapi || job->nsapi == member->nsapi)
				nsapis |= 1U << member->nsapi;
		}
		if (first == pdp && nsapis && selects(job, pdp->session))
			job->act(job, pdp->session, nsapis);
	}
}

static void visit_node(struct hash_node *node, void *data)
{
	struct sgsn_mm *mm = container_of(node, struct sgsn_mm, node);
	struct job *job = data;

	if (!job->msisdn || job->msisdn == mm->sub.msisdn)
		job->visit(job, mm);
}

/* Visits a slice of the mobiles. Returns whether it was the last. */
static bool scan(struct job *job)
{
	struct sgsn_mm *mm = job->imsi ? sgsn_mm_find(job->imsi) : NULL;

	if (mm)
		visit_node(&mm->node, job);
	job->scanned = job->imsi;
	for (unsigned int i = 0;
	     i < SCAN_SLICE && !job->scanned && !ctl_congested(job->req); i++)
		job->scanned = !hash_scan(&sgsn.mms, &job->req->cursor,
					  visit_node, job);
	return job->scanned;
}

static int verdict(struct job *job)
{
	if (!job->matched)
		return ctl_error(
			job->req,
			"no session matches; see \"gsn session show\"");
	if (!job->failed)
		return CTL_DONE;
	if (job->matched == 1)
		return ctl_error(job->req, "not modified: %s", job->why);
	return ctl_error(job->req,
			 "%u of %u contexts not modified, the last: %s",
			 job->failed, job->matched, job->why);
}

/* One context's Delete or modification has ended. */
static void part_done(struct sgsn_waiter *waiter, const char *why)
{
	struct job *job = container_of(waiter, struct job, waiter);

	if (why) {
		job->failed++;
		job->why = why;
	}
	if (--job->pending)
		return;
	if (!job->req)
		free(job);
	else if (job->scanned)
		ctl_finish(job->req, verdict(job));
}

static struct job *job_new(struct ctl_request *req)
{
	struct job *job = calloc(1, sizeof(*job));

	if (!job) {
		ctl_error(req, "out of memory");
		return NULL;
	}
	req->priv = job;
	job->req = req;
	job->waiter.done = part_done;
	job->visit = visit_sessions;
	if (ctl_arg_imsi(req, "imsi", &job->imsi) < 0 ||
	    arg_msisdn(req, &job->msisdn) < 0 ||
	    ctl_arg_addr(req, "address", &job->address) < 0 ||
	    ctl_arg_addr(req, "peer", &job->peer) < 0 ||
	    ctl_arg_string(req, "apn", &job->apn) < 0 ||
	    ctl_arg_uint(req, "nsapi", SM_NSAPI_MAX, &job->nsapi) < 0)
		return NULL;
	return job;
}

static void job_release(struct ctl_request *req)
{
	struct job *job = req->priv;

	if (job && job->pending)
		job->req = NULL;
	else
		free(job);
}

static bool is_for_role(struct ctl_request *req, bool by_default)
{
	const char *role =
		json_string_value(json_object_get(req->args, "role"));

	return role ? !strcmp(role, "sgsn") : by_default;
}

/* If the agent is a GGSN too, that role makes the change by default. */
static bool is_ours_to_change(struct ctl_request *req)
{
	return is_for_role(req, !conf_has_section(sgsn.file, "ggsn"));
}

static void show_session(struct job *job, struct sgsn_session *session,
			 uint16_t nsapis)
{
	ctl_item(job->req, sgsn_describe_contexts(session, nsapis, job->stats));
}

static int session_show(struct ctl_request *req)
{
	struct job *job;

	if (!is_for_role(req, true))
		return CTL_DONE;
	job = req->priv ?: job_new(req);
	if (!job || ctl_arg_bool(req, "stats", &job->stats) < 0)
		return CTL_FAILED;
	job->act = show_session;
	return scan(job) ? CTL_DONE : CTL_MORE;
}

static int change(struct job *job)
{
	bool all = false;

	if (ctl_arg_bool(job->req, "all", &all) < 0)
		return CTL_FAILED;
	if (!all && !job->imsi && !job->msisdn && !job->apn &&
	    !job->address.family && !job->peer.family)
		return ctl_error(
			job->req,
			"say which sessions: by imsi, msisdn, address, apn or peer, or \"all\"");
	if (!scan(job))
		return CTL_MORE;
	return job->pending ? CTL_WAIT : verdict(job);
}

static void delete_contexts(struct job *job, struct sgsn_session *session,
			    uint16_t nsapis)
{
	bool teardown = !job->nsapi || job->cause == SM_CAUSE_REACTIVATION;
	struct sgsn_pdp *pdp;

	job->matched++;
	sgsn_for_each_member(pdp, session) {
		if (!teardown && !(nsapis & (1U << pdp->nsapi)))
			continue;
		sgsn_deactivate(pdp, job->cause, teardown);
		if (!pdp->waiter && pdp->gn != SGSN_GN_NONE) {
			pdp->waiter = &job->waiter;
			job->pending++;
		}
	}
}

static int session_del(struct ctl_request *req)
{
	bool reactivate = false;
	struct job *job;

	if (!is_ours_to_change(req))
		return CTL_DONE;
	job = req->priv ?: job_new(req);
	if (!job || ctl_arg_bool(req, "reactivate", &reactivate) < 0)
		return CTL_FAILED;
	job->act = delete_contexts;
	job->cause = reactivate ? SM_CAUSE_REACTIVATION : SM_CAUSE_REGULAR;
	return change(job);
}

static void modify_contexts(struct job *job, struct sgsn_session *session,
			    uint16_t nsapis)
{
	struct sgsn_pdp *pdp;
	struct fault fault;

	sgsn_for_each_member(pdp, session) {
		struct qos qos = pdp->qos;
		struct sgsn_proc *proc = NULL;

		if (!(nsapis & (1U << pdp->nsapi)) || pdp->sm != SGSN_SM_ACTIVE)
			continue;
		job->matched++;
		qos_parse(&qos, job->qos, fault.text, sizeof(fault.text));
		if (!pdp->next_proc)
			proc = sgsn_modify_start(pdp, &qos);
		if (proc) {
			proc->waiter = &job->waiter;
			job->pending++;
		} else {
			job->failed++;
			job->why = "the context is busy, so try again";
		}
	}
}

static int session_modify(struct ctl_request *req)
{
	struct job *job;
	struct qos qos = {};
	struct fault fault;

	if (!is_ours_to_change(req))
		return CTL_DONE;
	job = req->priv ?: job_new(req);
	if (!job || ctl_arg_string(req, "qos", &job->qos) < 0)
		return CTL_FAILED;
	if (!job->qos)
		return ctl_error(req, "give a QoS, such as mbr-down 1mbit");
	if (qos_parse(&qos, job->qos, fault.text, sizeof(fault.text)))
		return ctl_error(req, "%s", fault.text);
	job->act = modify_contexts;
	return change(job);
}

static void show_mm(struct job *job, struct sgsn_mm *mm)
{
	if (mm->state != SGSN_MM_FORGOTTEN)
		ctl_item(job->req, sgsn_describe_mm(mm));
}

static int mm_show(struct ctl_request *req)
{
	struct job *job = req->priv ?: job_new(req);

	if (!job)
		return CTL_FAILED;
	job->visit = show_mm;
	return scan(job) ? CTL_DONE : CTL_MORE;
}

static int mm_detach(struct ctl_request *req)
{
	struct sgsn_mm *mm;
	bool purge = false;
	uint64_t imsi;

	if (arg_imsi(req, &imsi) || ctl_arg_bool(req, "purge", &purge) < 0)
		return CTL_FAILED;
	mm = sgsn_mm_find(imsi);
	if (!mm || mm->state == SGSN_MM_FORGOTTEN || (!mm->ms && !purge))
		return ctl_error(req, "that mobile is not attached");
	sgsn_detach_network(mm, ACCESS_DETACH_OPERATOR);
	if (purge)
		sgsn_purge(mm);
	return CTL_DONE;
}

static int mm_trace(struct ctl_request *req)
{
	uint64_t imsi;

	return arg_imsi(req, &imsi) ?: sgsn_trace_order(req, imsi);
}

static int doctor(struct ctl_request *req)
{
	if (!gr_is_connected(sgsn.gr))
		doctor_report(
			req, DOCTOR_PROBLEM, "hlr",
			"the SGSN has no connection to its HLR, so no mobile can attach\n"
			"check that it runs and admits this host, and \"hlr\" in [sgsn]");
	return CTL_DONE;
}

const struct ctl_command sgsn_commands[] = {
	{ "session show", session_show, job_release, SELECTORS " stats" },
	{ "session del", session_del, job_release,
	  SELECTORS " all reactivate" },
	{ "session modify", session_modify, job_release, SELECTORS " all qos" },
	{ "mm show", mm_show, job_release, "imsi msisdn" },
	{ "mm detach", mm_detach, NULL, "imsi purge" },
	{ "mm trace", mm_trace, NULL,
	  "imsi reference type trigger-id omc-id off" },
	{ "camel listen", sgsn_camel_listen, sgsn_camel_unlisten, "" },
	{ "camel continue", sgsn_camel_continue, NULL, "id" },
	{ "camel release", sgsn_camel_release, NULL, "id cause" },
	{ "doctor", doctor, NULL, "" },
	{}
};
