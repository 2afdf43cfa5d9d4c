// SPDX-License-Identifier: GPL-2.0-or-later
/* "ms load": many mobiles attach and activate, and the network is measured. */
#include <stdlib.h>

#include "ms/cmd/cmd.h"
#include "proto/gmm.h"

#define PARALLEL_DEFAULT 128
#define PARALLEL_MAX 65536
#define RATE_MAX 1000000
#define PROGRESS_US 250000
#define SECOND_US UINT64_C(1000000)

enum stage {
	ATTACH,
	ACTIVATE,
	DEACTIVATE,
	STAGES
};

/* One mobile of the load. It is held by IMSI, since a command may detach it. */
struct job {
	struct ms_waiter waiter;
	struct llist_head entry;
	struct load *load;
	uint64_t imsi;
	uint64_t started_us;
	enum stage stage;
	enum ms_outcome outcome;
	uint8_t cause;
	uint8_t nsapi;
	bool made;
};

struct load {
	struct ctl_request *req;
	const struct ms_radio *radio;
	struct ms_order order;
	uint64_t first, count, rate, parallel;
	bool cycle, usable;

	struct loop_task task;
	struct osmo_timer_list timer;
	struct job *jobs;
	struct llist_head spare, ended;
	uint64_t began_us, reported_us;
	uint64_t started, finished, activated, failed;
	uint32_t *latencies; /* in us, of each activation */
	uint32_t failures[STAGES][MS_OUTCOMES][UINT8_MAX + 1];
};

static void job_done(struct ms_waiter *waiter, enum ms_outcome outcome,
		     uint8_t cause)
{
	struct job *job = container_of(waiter, struct job, waiter);
	struct load *load = job->load;

	if (job->stage == ACTIVATE && !outcome)
		load->latencies[load->activated++] =
			OSMO_MIN(loop_clock_us() - job->started_us, UINT32_MAX);
	job->outcome = outcome;
	job->cause = cause;
	llist_add_tail(&job->entry, &load->ended);
	loop_background(&load->task);
}

static void job_activate(struct job *job, struct ms *ms)
{
	struct ms_wish wish = job->load->order.wish;
	struct sm_msg msg = job->load->order.msg;
	struct fault fault;

	job->stage = ACTIVATE;
	job->started_us = loop_clock_us();
	wish.waiter = &job->waiter;
	if (!ms || ms->state != MS_STATE_ATTACHED)
		job_done(&job->waiter, MS_DETACHED, 0);
	else if (!ms_activate(ms, NULL, &msg, &wish, &fault))
		job_done(&job->waiter, MS_REJECTED, SM_CAUSE_NSAPI_IN_USE);
	job->nsapi = msg.nsapi;
}

static void job_deactivate(struct job *job, struct ms *ms)
{
	struct ms_pdp *pdp = ms ? ms->pdps[job->nsapi] : NULL;
	struct sm_msg msg = {};
	struct fault fault;

	job->stage = DEACTIVATE;
	if (!pdp || ms_deactivate(pdp, &msg, &job->waiter, &fault))
		job_done(&job->waiter, MS_OVERTAKEN, 0);
}

static void job_advance(struct job *job)
{
	struct ms *ms = ms_find(job->imsi);
	struct load *load = job->load;

	if (!job->outcome && job->stage == ATTACH) {
		job_activate(job, ms);
		return;
	}
	if (!job->outcome && job->stage == ACTIVATE && load->cycle) {
		job_deactivate(job, ms);
		return;
	}
	if (job->outcome) {
		load->failures[job->stage][job->outcome][job->cause]++;
		load->failed++;
	}
	if (ms && job->made && (job->outcome || load->cycle))
		ms_free(ms);
	load->finished++;
	llist_add(&job->entry, &load->spare);
}

static int job_start(struct load *load, struct fault *fault)
{
	struct job *job = llist_first_entry(&load->spare, struct job, entry);
	struct ms *ms;

	job->imsi = load->first;
	digits_add(&job->imsi, load->started++);
	ms = ms_find(job->imsi);
	job->made = !ms;
	if (!ms) {
		ms = ms_new(job->imsi, load->radio, NULL, load->usable, fault);
		if (!ms)
			return -1;
	}
	llist_del(&job->entry);
	job->stage = ATTACH;
	if (ms->state == MS_STATE_DETACHED)
		ms_attach(ms, &job->waiter);
	else
		job_activate(job, ms);
	return 0;
}

static int compare(const void *a, const void *b)
{
	return OSMO_CMP(*(const uint32_t *)a, *(const uint32_t *)b);
}

/* Percentiles, by the nearest-rank method. */
static json_t *latency_json(struct load *load)
{
	static const struct {
		const char *key;
		unsigned int permille;
	} ranks[] = { { "min", 0 },   { "p50", 500 },  { "p90", 900 },
		      { "p99", 990 }, { "p999", 999 }, { "max", 1000 } };
	json_t *latency = json_object();

	qsort(load->latencies, load->activated, sizeof(uint32_t), compare);
	for (size_t i = 0; i < ARRAY_SIZE(ranks); i++) {
		uint64_t rank =
			(load->activated * ranks[i].permille + 999) / 1000;

		json_object_set_new(
			latency, ranks[i].key,
			json_integer(load->latencies[rank ? rank - 1 : 0]));
	}
	return latency;
}

static void add_failures(json_t *list, const struct load *load,
			 enum stage stage, enum ms_outcome outcome)
{
	static const char *const stages[] = { "attach", "activate",
					      "deactivate" };

	for (unsigned int cause = 0; cause <= UINT8_MAX; cause++) {
		json_int_t count = load->failures[stage][outcome][cause];
		const char *name;

		if (!count)
			continue;
		name = stage == ATTACH ? gmm_cause_name(cause) :
					 sm_cause_name(cause);
		json_array_append_new(
			list, json_pack("{sI ss ss si ss*}", "count", count,
					"procedure", stages[stage], "outcome",
					ms_outcome_name(outcome), "cause",
					cause, "name", cause ? name : NULL));
	}
}

static json_int_t per_second(const struct load *load, uint64_t now)
{
	uint64_t elapsed = (now - load->began_us) ?: 1;

	return (load->activated * SECOND_US + elapsed / 2) / elapsed;
}

static void report(struct load *load, uint64_t now)
{
	json_t *item, *failures = json_array();

	for (int stage = 0; stage < STAGES; stage++)
		for (int outcome = 0; outcome < MS_OUTCOMES; outcome++)
			add_failures(failures, load, stage, outcome);
	item = json_pack("{sI sI sI sI sI so* so}", "count",
			 (json_int_t)load->count, "activated",
			 (json_int_t)load->activated, "failed",
			 (json_int_t)load->failed, "elapsed_ms",
			 (json_int_t)(now - load->began_us) / 1000, "rate",
			 per_second(load, now), "latency_us",
			 load->activated ? latency_json(load) : NULL,
			 "failures", failures);
	ctl_item(load->req, item);
	ctl_finish(load->req,
		   load->activated ?
			   CTL_DONE :
			   ctl_error(load->req, "no mobile was activated"));
}

static void progress(struct load *load, uint64_t now)
{
	if (now - load->reported_us < PROGRESS_US || ctl_congested(load->req))
		return;
	load->reported_us = now;
	ctl_progress(load->req, json_pack("{sI sI sI sI}", "count",
					  (json_int_t)load->count, "activated",
					  (json_int_t)load->activated, "failed",
					  (json_int_t)load->failed, "rate",
					  per_second(load, now)));
}

/* When the next mobile may start, or UINT64_MAX while none can. */
static uint64_t due_us(const struct load *load)
{
	if (load->started == load->count || llist_empty(&load->spare))
		return UINT64_MAX;
	if (!load->rate)
		return 0;
	return load->began_us + load->started * SECOND_US / load->rate;
}

static void run(struct loop_task *task)
{
	struct load *load = container_of(task, struct load, task);
	uint64_t now = loop_clock_us();

	while (!llist_empty(&load->ended)) {
		struct job *job =
			llist_first_entry(&load->ended, struct job, entry);

		llist_del(&job->entry);
		job_advance(job);
	}
	while (due_us(load) <= now) {
		if (job_start(load, &load->req->fault)) {
			ctl_finish(load->req, CTL_FAILED);
			return;
		}
	}
	if (load->finished == load->count) {
		report(load, now);
		return;
	}
	progress(load, now);
	loop_timer_ms(&load->timer,
		      (OSMO_MIN(due_us(load) - now, PROGRESS_US) + 999) / 1000);
}

static void tick(void *data)
{
	run(&((struct load *)data)->task);
}

static int read_args(struct ctl_request *req, struct load *load)
{
	const char *access = NULL;

	load->parallel = PARALLEL_DEFAULT;
	if (ms_arg_range(req, &load->first, &load->count) < 0 ||
	    ctl_arg_uint(req, "rate", RATE_MAX, &load->rate) < 0 ||
	    ctl_arg_uint(req, "parallel", PARALLEL_MAX, &load->parallel) < 0 ||
	    ctl_arg_bool(req, "cycle", &load->cycle) < 0 ||
	    ctl_arg_bool(req, "usable", &load->usable) < 0 ||
	    ctl_arg_string(req, "access", &access) < 0 ||
	    ms_order_primary(req, &load->order))
		return CTL_FAILED;
	if (!load->parallel)
		return ctl_error(req, "parallel is at least 1");
	load->radio = ms_radio_find(access, &req->fault);
	return load->radio ? 0 : CTL_FAILED;
}

int ms_cmd_load(struct ctl_request *req)
{
	struct load *load = calloc(1, sizeof(*load));

	if (!load)
		return ctl_error(req, "out of memory");
	req->priv = load;
	if (read_args(req, load))
		return CTL_FAILED;
	load->jobs = calloc(load->parallel, sizeof(*load->jobs));
	load->latencies = calloc(load->count, sizeof(*load->latencies));
	if (!load->jobs || !load->latencies)
		return ctl_error(req, "out of memory");
	INIT_LLIST_HEAD(&load->spare);
	INIT_LLIST_HEAD(&load->ended);
	for (size_t i = 0; i < load->parallel; i++) {
		load->jobs[i].waiter.done = job_done;
		load->jobs[i].load = load;
		llist_add(&load->jobs[i].entry, &load->spare);
	}
	load->req = req;
	load->task.fn = run;
	load->began_us = load->reported_us = loop_clock_us();
	osmo_timer_setup(&load->timer, tick, load);
	loop_background(&load->task);
	return CTL_WAIT;
}

/* If the client has left, the mobiles stay as they are. */
void ms_cmd_load_release(struct ctl_request *req)
{
	struct load *load = req->priv;

	if (!load)
		return;
	for (size_t i = 0; load->jobs && i < load->parallel; i++)
		ms_waiter_cancel(&load->jobs[i].waiter);
	osmo_timer_del(&load->timer);
	loop_cancel(&load->task);
	free(load->jobs);
	free(load->latencies);
	free(load);
}
