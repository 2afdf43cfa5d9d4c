// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * libosmocore's timers follow the wall clock, so a step of it would fire or
 * freeze them all. The loop therefore owns the library's idea of the time, and
 * sets it from the monotonic clock after each sleep. That takes the interface
 * for foreign loops, which is select()'s.
 */
#include "core/base/loop.h"

#include <sys/param.h>
#include <sys/resource.h>
#include <sys/select.h>

#define SIMULATED_START_US 1000000000
#define SIMULATED_EPOCH_MS 1700000000000

static LLIST_HEAD(deferred);
static LLIST_HEAD(deferred_last);
static LLIST_HEAD(background);
static uint64_t now_us, wall_ms;
static bool simulated, in_turn;

bool loop_is_scheduled(const struct loop_task *task)
{
	return task->entry.next;
}

static void loop_schedule(struct loop_task *task, struct llist_head *list)
{
	if (!loop_is_scheduled(task))
		llist_add_tail(&task->entry, list);
}

void loop_defer(struct loop_task *task)
{
	loop_schedule(task, &deferred);
}

void loop_defer_last(struct loop_task *task)
{
	loop_schedule(task, &deferred_last);
}

void loop_background(struct loop_task *task)
{
	loop_schedule(task, &background);
}

void loop_cancel(struct loop_task *task)
{
	if (!loop_is_scheduled(task))
		return;
	llist_del(&task->entry);
	task->entry.next = NULL;
}

static bool loop_run_first(struct llist_head *list)
{
	struct loop_task *task;

	if (llist_empty(list))
		return false;
	task = llist_first_entry(list, struct loop_task, entry);
	loop_cancel(task);
	task->fn(task);
	return true;
}

static bool loop_has_tasks(void)
{
	return !llist_empty(&background) || !llist_empty(&deferred) ||
	       !llist_empty(&deferred_last);
}

static uint64_t loop_read_us(clockid_t clock)
{
	struct timespec ts;

	clock_gettime(clock, &ts);
	return ts.tv_sec * UINT64_C(1000000) + ts.tv_nsec / 1000;
}

uint64_t loop_clock_us(void)
{
	return simulated ? now_us : loop_read_us(CLOCK_MONOTONIC);
}

uint64_t loop_now_us(void)
{
	return now_us;
}

uint64_t loop_now_ms(void)
{
	return now_us / 1000;
}

uint64_t loop_wall_ms(void)
{
	if (simulated)
		return SIMULATED_EPOCH_MS + loop_now_ms();
	if (!wall_ms || !in_turn)
		wall_ms = loop_read_us(CLOCK_REALTIME) / 1000;
	return wall_ms;
}

static void loop_set_time(uint64_t us)
{
	now_us = us;
	wall_ms = 0;
	osmo_gettimeofday_override_time.tv_sec = us / 1000000;
	osmo_gettimeofday_override_time.tv_usec = us % 1000000;
	if (simulated)
		TIMEVAL_TO_TIMESPEC(
			&osmo_gettimeofday_override_time,
			osmo_clock_override_gettimespec(CLOCK_MONOTONIC));
}

void loop_timer_ms(struct osmo_timer_list *timer, uint64_t ms)
{
	osmo_timer_schedule(timer, MIN(ms / 1000, INT32_MAX), ms % 1000 * 1000);
}

void loop_init(void)
{
	struct rlimit files;

	/* No descriptor may lie beyond an fd_set. */
	if (!getrlimit(RLIMIT_NOFILE, &files) && files.rlim_cur > FD_SETSIZE) {
		files.rlim_cur = FD_SETSIZE;
		setrlimit(RLIMIT_NOFILE, &files);
	}
	osmo_gettimeofday_override = true;
	loop_set_time(loop_clock_us());
}

void loop_simulate(void)
{
	simulated = true;
	now_us = MAX(now_us, SIMULATED_START_US);
	osmo_clock_override_enable(CLOCK_MONOTONIC, true);
	loop_init();
}

/* The time to the next timer, or NULL if there is none. */
static struct timeval *loop_next_timer(void)
{
	osmo_timers_prepare();
	return osmo_timers_nearest();
}

/* Returns whether a timer was due or a descriptor ready. */
static bool loop_poll(bool wait)
{
	struct timeval zero = {}, *timeout = &zero;
	fd_set in, out, except;
	int highest, ready;
	bool due;

	FD_ZERO(&in);
	FD_ZERO(&out);
	FD_ZERO(&except);
	highest = osmo_fd_fill_fds(&in, &out, &except);
	if (wait && !simulated && !loop_has_tasks())
		timeout = loop_next_timer();
	ready = select(highest + 1, &in, &out, NULL, timeout);

	loop_set_time(loop_clock_us());
	due = osmo_timers_update();
	if (ready <= 0)
		return due;
	FD_ZERO(&except);
	osmo_fd_disp_fds(&in, &out, &except);
	return true;
}

bool loop_turn(bool wait)
{
	LLIST_HEAD(slices);
	bool busy;

	in_turn = true;
	busy = loop_poll(wait) || loop_has_tasks();
	llist_splice_init(&background, &slices);
	while (loop_run_first(&slices))
		;
	while (loop_run_first(&deferred) || loop_run_first(&deferred_last))
		;
	in_turn = false;
	return busy;
}

void loop_advance(uint64_t ms)
{
	uint64_t end = now_us + ms * 1000;

	for (;;) {
		const struct timeval *next;
		uint64_t due = UINT64_MAX;

		while (loop_turn(false))
			;
		next = loop_next_timer();
		if (next)
			due = now_us + next->tv_sec * UINT64_C(1000000) +
			      next->tv_usec;
		loop_set_time(MIN(due, end));
		if (due > end)
			return;
	}
}

bool loop_rate_take(struct loop_rate *rate, unsigned int per_second,
		    unsigned int burst)
{
	uint64_t step, next = MAX(rate->next_us, now_us);

	if (!per_second)
		return false;
	step = 1000000 / per_second;
	if (next + step > now_us + step * MAX(burst, 1U))
		return false;
	rate->next_us = next + step;
	return true;
}
