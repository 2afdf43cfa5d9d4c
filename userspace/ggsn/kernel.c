// SPDX-License-Identifier: GPL-2.0-or-later
#include "ggsn/kernel.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "ggsn/charging.h"
#include "ggsn/deactivate.h"
#include "ggsn/neighbour.h"
#include "ggsn/path.h"
#include "ggsn/relay.h"
#include "ggsn/sync.h"
#include "ggsn/wake.h"

#define ACCEPTS_MAX 256

static struct gsnl *requests, *events;
static struct osmo_fd events_fd;
static bool committing;

static struct {
	struct gtpc_request *req;
	uint32_t teid;
} accepts[ACCEPTS_MAX];
static unsigned int accept_count;

uint64_t kernel_overruns;

void kernel_commit(void)
{
	if (!requests || committing)
		return;
	committing = true;
	gsnl_commit(requests);
	committing = false;

	for (unsigned int i = 0; i < accept_count; i++)
		gtpc_reject(accepts[i].req, accepts[i].teid,
			    GTP_CAUSE_ACCEPTED);
	accept_count = 0;
}

static void commit_turn(struct loop_task *task)
{
	kernel_commit();
}

static struct loop_task commit_task = { .fn = commit_turn };

static void log_failure(const struct gsnl_result *result, void *arg)
{
	/* What has vanished is reported by the event or notice that follows. */
	if (result->error && result->error != -ENOENT &&
	    result->error != -ENODEV)
		log_limited(LOG_WARNING, "the kernel refused a change: %s",
			    result->text);
}

void kernel_queue(const struct gsnl_msg *msg, gsnl_done_fn *done, void *arg)
{
	/* None of ours is too long, so this is as in ggsn_alloc(). */
	if (gsnl_queue(requests, msg, done ?: log_failure, arg)) {
		log_error("out of memory for requests to the kernel");
		abort();
	}
	if (!committing)
		loop_defer(&commit_task);
}

void kernel_then_accept(struct gtpc_request *req, uint32_t teid)
{
	accepts[accept_count].req = req;
	accepts[accept_count++].teid = teid;
	if (accept_count == ACCEPTS_MAX)
		kernel_commit();
	else
		loop_defer(&commit_task);
}

struct ip_addr kernel_ms(const struct gsnl_msg *msg)
{
	struct ip_addr addr;

	if (msg->has.ms)
		ip_addr_from_octets(&addr, &msg->ms, sizeof(msg->ms));
	else
		ip_addr_from_octets(&addr, &msg->ms6, sizeof(msg->ms6));
	return addr;
}

static void context_event(struct context *ctx, const struct gsnl_msg *msg)
{
	struct octets packet = { msg->packet.data, msg->packet.len };

	switch (msg->event) {
	case GSN_EVENT_PACKET:
		if (packet.len && packet.data[0] >> 4 == 6)
			neighbour_input(ctx, packet);
		else
			relay_input(ctx, packet);
		break;
	case GSN_EVENT_THRESHOLD:
		charging_split(ctx, CLOSING_VOLUME, NULL);
		break;
	case GSN_EVENT_REMOVED:
		deactivate_vanished(ctx, &msg->stats);
		break;
	default:
		break;
	}
}

static void kernel_event(const struct gsnl_msg *msg, void *arg)
{
	struct apn *apn = apn_by_ifindex(msg->ifindex);
	struct context *ctx;
	struct ip_addr addr;

	if (msg->cmd != GSN_CMD_EVENT)
		return;
	if (msg->event == GSN_EVENT_ERROR_INDICATION) {
		path_error_indication(msg);
	} else if (apn && msg->event == GSN_EVENT_WAKE) {
		addr = kernel_ms(msg);
		wake_start(apn, &addr);
	} else if (apn) {
		ctx = context_settle(msg->teid);
		if (ctx && ctx->session->apn == apn)
			context_event(ctx, msg);
	}
}

static int events_ready(struct osmo_fd *fd, unsigned int what)
{
	if (gsnl_receive(events, kernel_event, NULL) == -ENOBUFS) {
		log_limited(
			LOG_WARNING,
			"kernel events were lost; reading all contexts again");
		kernel_overruns++;
		sync_again();
	}
	return 0;
}

void kernel_listen(void)
{
	if (osmo_fd_is_registered(&events_fd))
		return;
	osmo_fd_setup(&events_fd, gsnl_fd(events), OSMO_FD_READ, events_ready,
		      NULL, 0);
	if (osmo_fd_register(&events_fd))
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
	if (osmo_fd_is_registered(&events_fd))
		osmo_fd_unregister(&events_fd);
	gsnl_close(requests);
	gsnl_close(events);
	requests = events = NULL;
}

int kernel_open(struct fault *fault)
{
	struct gsnl *nl = gsnl_open(NULL),
		    *listener = nl ? gsnl_open(NULL) : NULL;
	int ret = listener ? gsnl_subscribe(listener, GSN_MCGRP_EVENT) : -errno;

	if (ret) {
		gsnl_close(nl);
		gsnl_close(listener);
		return fault_set(fault, "cannot reach the gsn module: %s",
				 strerror(-ret));
	}
	/* What the old socket still holds, the new one will not get. */
	while (osmo_fd_is_registered(&events_fd) &&
	       gsnl_receive(events, kernel_event, NULL) > 0)
		;
	sync_stop();
	kernel_close();
	requests = nl;
	events = listener;
	if (!ggsn.adopting)
		kernel_listen();
	return 0;
}
