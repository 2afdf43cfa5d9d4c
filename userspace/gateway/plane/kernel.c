// SPDX-License-Identifier: GPL-2.0-or-later
/* The two sockets to the module: one for batches of requests, one for events. */
#include "gateway/plane/kernel.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#define FOLLOWERS_MAX 256

static struct gsnl *requests, *events;
static const struct kernel_listener *upper;
static struct loop_fd events_fd;
static bool committing;

/* What kernel_then() was given. */
static struct follower {
	void (*fn)(void *arg, uint32_t teid);
	void *arg;
	uint32_t teid;
} followers[FOLLOWERS_MAX];
static unsigned int follower_count;

uint64_t kernel_overruns;

void kernel_commit(void)
{
	if (!requests || committing)
		return;
	committing = true;
	gsnl_commit(requests);
	committing = false;

	for (unsigned int i = 0; i < follower_count; i++)
		followers[i].fn(followers[i].arg, followers[i].teid);
	follower_count = 0;
}

static void commit_turn(struct loop_task *task)
{
	kernel_commit();
}

static struct loop_task commit_task = { .fn = commit_turn };

static void log_failure(const struct gsnl_result *result, void *arg)
{
	/* The loss of a context or a link is logged when its event arrives. */
	if (result->error && result->error != -ENOENT &&
	    result->error != -ENODEV)
		log_limited(LOG_WARNING, "the kernel refused a change: %s",
			    result->text);
}

void kernel_queue(const struct gsnl_msg *msg, gsnl_done_fn *done, void *arg)
{
	/* No request of ours is too long, so this fails only for want of memory. */
	if (gsnl_queue(requests, msg, done ?: log_failure, arg)) {
		log_error("out of memory for requests to the kernel");
		abort();
	}
	if (!committing)
		loop_defer(&commit_task);
}

void kernel_then(void (*fn)(void *arg, uint32_t teid), void *arg, uint32_t teid)
{
	followers[follower_count++] = (struct follower){ fn, arg, teid };
	if (follower_count == FOLLOWERS_MAX)
		kernel_commit();
	else
		loop_defer(&commit_task);
}

static void events_ready(struct loop_fd *fd, uint32_t what)
{
	if (gsnl_receive(events, upper->event, NULL) == -ENOBUFS) {
		log_limited(
			LOG_WARNING,
			"kernel events were lost; reading all contexts again");
		kernel_overruns++;
		upper->events_lost();
	}
}

void kernel_listen(void)
{
	if (loop_is_watched(&events_fd))
		return;
	if (loop_watch(&events_fd, gsnl_fd(events), events_ready, NULL))
		log_error("cannot wait for the kernel's events");
}

struct gsnl *kernel_socket(void)
{
	return requests;
}

void kernel_close(void)
{
	kernel_commit();
	loop_cancel(&commit_task);
	loop_unwatch(&events_fd);
	gsnl_close(requests);
	gsnl_close(events);
	requests = events = NULL;
}

int kernel_open(const struct kernel_listener *listener, struct fault *fault)
{
	struct gsnl *nl = gsnl_open(NULL);
	struct gsnl *ear = nl ? gsnl_open(NULL) : NULL;
	int ret = ear ? gsnl_subscribe(ear, GSN_MCGRP_EVENT) : -errno;

	if (ret) {
		gsnl_close(nl);
		gsnl_close(ear);
		return fault_set(fault, "cannot reach the gsn module: %s",
				 strerror(-ret));
	}
	/* Events that wait in the old socket will not come again on the new one. */
	while (loop_is_watched(&events_fd) &&
	       gsnl_receive(events, upper->event, NULL) > 0)
		;
	kernel_close();
	requests = nl;
	events = ear;
	upper = listener;
	if (!ggsn.adopting)
		kernel_listen();
	return 0;
}
