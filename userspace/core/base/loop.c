// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The event loop, on epoll.
 *
 * libosmocore's timers follow the wall clock, so a step of it would fire or freeze
 * them all. The loop therefore owns the library's idea of the time, and sets it
 * from the monotonic clock after each sleep. For a loop that does so, the library
 * offers its descriptors only to select(), whose cost grows with their number and
 * would be an eighth of that of a lone request. So descriptors are watched here.
 */
#include "core/base/loop.h"

#include <stdlib.h>
#include <sys/param.h>
#include <sys/timerfd.h>
#include <unistd.h>

#define READY_MAX 64
#define SIMULATED_START_US 1000000000
#define SIMULATED_EPOCH_MS 1700000000000

static LLIST_HEAD(deferred);
static LLIST_HEAD(deferred_last);
static LLIST_HEAD(background);
static uint64_t now_us, wall_ms;
static bool simulated, in_turn;

static int epoll_fd = -1;
static struct epoll_event ready_list[READY_MAX];
static int ready_count;
static struct loop_fd alarm_fd;
static uint64_t alarm_us; /* when it goes off */

static int loop_control(int op, struct loop_fd *lfd, int fd, uint32_t events)
{
	struct epoll_event event = { .events = events, .data.ptr = lfd };

	return epoll_ctl(epoll_fd, op, fd, &event);
}

int loop_watch(struct loop_fd *lfd, int fd, loop_ready_fn *ready, void *data)
{
	if (loop_control(EPOLL_CTL_ADD, lfd, fd, EPOLLIN))
		return -1;
	*lfd = (struct loop_fd){ fd, ready, data, EPOLLIN };
	return 0;
}

void loop_want(struct loop_fd *lfd, uint32_t events)
{
	/* epoll always reports a hang-up. If nothing is wanted, once is enough. */
	if (events != lfd->wanted)
		loop_control(EPOLL_CTL_MOD, lfd, lfd->fd, events ?: EPOLLET);
	lfd->wanted = events;
}

void loop_unwatch(struct loop_fd *lfd)
{
	if (!loop_is_watched(lfd))
		return;
	loop_control(EPOLL_CTL_DEL, lfd, lfd->fd, 0);
	lfd->ready = NULL;
	for (int i = 0; i < ready_count; i++)
		if (ready_list[i].data.ptr == lfd)
			ready_list[i].data.ptr = NULL;
}

void loop_close_fd(struct loop_fd *lfd)
{
	if (!loop_is_watched(lfd))
		return;
	loop_unwatch(lfd);
	close(lfd->fd);
	lfd->fd = -1;
}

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

/* The alarm only ends the sleep. It is edge-triggered, so it need not be read. */
static void loop_alarm_rang(struct loop_fd *lfd, uint32_t events)
{
	alarm_us = 0;
}

int loop_init(void)
{
	osmo_gettimeofday_override = true;
	loop_set_time(loop_clock_us());
	if (epoll_fd >= 0)
		return 0;
	epoll_fd = epoll_create1(EPOLL_CLOEXEC);
	if (epoll_fd < 0)
		return -1;
	alarm_fd =
		(struct loop_fd){ timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC),
				  loop_alarm_rang, .wanted = EPOLLIN };
	if (alarm_fd.fd < 0)
		return -1;
	return loop_control(EPOLL_CTL_ADD, &alarm_fd, alarm_fd.fd,
			    EPOLLIN | EPOLLET);
}

void loop_simulate(void)
{
	simulated = true;
	now_us = MAX(now_us, SIMULATED_START_US);
	osmo_clock_override_enable(CLOCK_MONOTONIC, true);
	if (loop_init())
		abort();
}

/* When the next timer is due, or UINT64_MAX if there is none. */
static uint64_t loop_next_timer_us(void)
{
	const struct timeval *left;

	osmo_timers_prepare();
	left = osmo_timers_nearest();
	if (!left)
		return UINT64_MAX;
	return now_us + left->tv_sec * UINT64_C(1000000) + left->tv_usec;
}

/*
 * A timeout of epoll_wait() would start and stop a kernel timer for each sleep. The
 * alarm is only set when it would ring too late. Returns whether it is safe to sleep.
 */
static bool loop_set_alarm(void)
{
	uint64_t due = loop_next_timer_us();
	struct itimerspec at = { .it_value = { due / 1000000,
					       due % 1000000 * 1000 } };

	if (due == UINT64_MAX || (alarm_us && alarm_us <= due))
		return true;
	if (timerfd_settime(alarm_fd.fd, TFD_TIMER_ABSTIME, &at, NULL))
		return false;
	alarm_us = due;
	return true;
}

/* Returns whether a timer was due or a descriptor ready. */
static bool loop_poll(bool wait)
{
	bool sleeps = wait && !simulated && !loop_has_tasks() &&
		      loop_set_alarm();
	bool busy;

	ready_count =
		epoll_wait(epoll_fd, ready_list, READY_MAX, sleeps ? -1 : 0);
	loop_set_time(loop_clock_us());
	busy = osmo_timers_update();
	for (int i = 0; i < ready_count; i++) {
		struct loop_fd *lfd = ready_list[i].data.ptr;
		uint32_t events = ready_list[i].events;

		if (!lfd)
			continue;
		events = events & (EPOLLERR | EPOLLHUP) ? lfd->wanted :
							  events & lfd->wanted;
		if (events)
			lfd->ready(lfd, events);
		busy = true;
	}
	ready_count = 0;
	return busy;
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
		uint64_t due;

		while (loop_turn(false))
			;
		due = loop_next_timer_us();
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
