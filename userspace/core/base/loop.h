/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The event loop. Timers are libosmocore's struct osmo_timer_list, which run on the
 * monotonic clock here.
 *
 * One turn runs: due timers, ready descriptors, one slice of each piece of
 * background work, deferred calls, and last the sending of queued GTP-C.
 */
#ifndef GSN_CORE_BASE_LOOP_H
#define GSN_CORE_BASE_LOOP_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/epoll.h>

#include <osmocom/core/linuxlist.h>
#include <osmocom/core/timer.h>

/* A descriptor that the loop watches. A zeroed one is not watched. */
struct loop_fd {
	int fd;
	/* @events is a part of those wanted. An error or a hang-up counts as all. */
	void (*ready)(struct loop_fd *lfd, uint32_t events);
	void *data;
	uint32_t wanted; /* EPOLLIN, EPOLLOUT */
};

typedef void loop_ready_fn(struct loop_fd *lfd, uint32_t events);

static inline bool loop_is_watched(const struct loop_fd *lfd)
{
	return lfd->ready;
}

/* Wants EPOLLIN at first. Returns 0, or -1 with errno set and @fd still open. */
int loop_watch(struct loop_fd *lfd, int fd, loop_ready_fn *ready, void *data);
void loop_want(struct loop_fd *lfd, uint32_t events);
/* These two do nothing if @lfd is not watched. The second also closes it. */
void loop_unwatch(struct loop_fd *lfd);
void loop_close_fd(struct loop_fd *lfd);

/* Set .fn; the rest starts as zero. Scheduling it twice is harmless. */
struct loop_task {
	void (*fn)(struct loop_task *task);
	struct llist_head entry;
};

/*
 * Calls the task once, at the end of this turn. A role gathers the kernel
 * changes of a whole batch of requests, and commits and answers them here.
 */
void loop_defer(struct loop_task *task);
/* The same, after all that loop_defer() has scheduled: for output. */
void loop_defer_last(struct loop_task *task);
/*
 * Calls the task once, in the next turn, without sleeping. Long work does a
 * millisecond or two of its job, then schedules itself again.
 */
void loop_background(struct loop_task *task);
void loop_cancel(struct loop_task *task);
bool loop_is_scheduled(const struct loop_task *task);

/* The time at which this turn began, without a system call. */
uint64_t loop_now_ms(void);
uint64_t loop_now_us(void);
uint64_t loop_wall_ms(void); /* since 1970 */
/* Reads the monotonic clock afresh. */
uint64_t loop_clock_us(void);

void loop_timer_ms(struct osmo_timer_list *timer, uint64_t ms);

/* Returns 0, or -1 with errno set. */
int loop_init(void);
/* Sleeps until something happens, if @wait. False if there was nothing to do. */
bool loop_turn(bool wait);

/* For tests, in place of loop_init(): time stands still but for loop_advance(). */
void loop_simulate(void);
/* Runs everything that falls due in @ms, each timer at its own time. */
void loop_advance(uint64_t ms);

/* A token bucket on the loop's clock. It starts full when zeroed. */
struct loop_rate {
	uint64_t next_us;
};

bool loop_rate_take(struct loop_rate *rate, unsigned int per_second,
		    unsigned int burst);

#endif
