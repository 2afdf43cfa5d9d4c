// SPDX-License-Identifier: GPL-2.0-or-later
/* Keeps each APN's link as the configuration has it, whatever happens to the link. */
#include <errno.h>
#include <string.h>

#include "gateway/engine/engine.h"
#include "gateway/plane/kernel.h"
#include "gateway/plane/link.h"
#include "gateway/role.h"

#define SETTLE_MS 100
#define RETRY_MS 1000

static struct rt *watch;
static struct loop_fd watch_fd;
static struct osmo_timer_list check_timer;
/* A link is newer than our sockets, so the module may have been reloaded. */
static bool relinked;
static bool unguarded;

static int apply(struct apn *apn, struct fault *fault)
{
	int ifindex = apn->ifindex, ret = link_apply(apn, fault);

	relinked |= apn->ifindex != ifindex;
	if (ret || apn_serve(apn, fault))
		return -1;
	apn->routed = true;
	return 0;
}

/* This runs in the next turn, since other roles open their ports after our start. */
static void guard_links(struct loop_task *task)
{
	struct rt_ports ports = {};
	struct fault fault;
	struct apn *apn;

	unguarded = false;
	guard_ports_find(&ports);
	apn_for_each(apn) {
		if (link_guard(apn, &ports, &fault)) {
			log_limited(LOG_ERR, "%s", fault.text);
			unguarded = true;
			loop_timer_ms(&check_timer, RETRY_MS);
		}
	}
}

static struct loop_task guard_task = { .fn = guard_links };

static bool notice_losses(void)
{
	bool lost = false, survivors = false, up;
	struct apn *apn;

	kernel_commit();
	apn_for_each(apn) {
		lost |= link_notice_loss(apn, &up);
		survivors |= apn->ifindex && apn->contexts;
	}
	if (lost && !survivors && !ggsn.adopting)
		path_raise_recovery();
	return lost;
}

static int reconnect(struct fault *fault)
{
	if (relinked && events_connect(fault))
		return -1;
	relinked = false;
	return 0;
}

int links_apply(struct fault *fault)
{
	struct apn *apn;
	int ret = 0;

	notice_losses();
	/* First, since a pool may have moved from one APN to another. */
	apns_reap();
	apn_for_each(apn)
		if (apn->ifindex && !ggsn.adopting)
			routes_prune(apn);
	apn_for_each(apn)
		if (!apn->retired && apply(apn, fault))
			ret = -1;
	ret = ret ?: reconnect(fault);
	loop_background(&guard_task);
	if (ret)
		loop_timer_ms(&check_timer, RETRY_MS);
	return ret;
}

static void links_mend(void *data)
{
	bool lost = notice_losses(), failed = false, up;
	struct fault fault;
	struct apn *apn;

	/* A link that the operator has taken down stays down. */
	apn_for_each(apn) {
		lost |= link_notice_loss(apn, &up);
		if (!apn->retired && !apn->routed && up && apply(apn, &fault))
			failed = true;
	}
	if (lost || relinked || unguarded)
		loop_background(&guard_task);
	if (lost || relinked) {
		failed |= reconnect(&fault) != 0;
		reconcile_start();
	}
	if (failed) {
		log_limited(LOG_ERR, "%s", fault.text);
		loop_timer_ms(&check_timer, RETRY_MS);
	}
}

static void check_soon(void)
{
	if (!osmo_timer_pending(&check_timer))
		loop_timer_ms(&check_timer, SETTLE_MS);
}

static void link_notice(const struct rt_link *link, bool removed, void *arg)
{
	struct apn *apn = apn_by_ifindex(link->ifindex);

	if (!apn)
		return;
	if (!link->up)
		apn->routed = false;
	check_soon();
}

static void watch_ready(struct loop_fd *fd, uint32_t what)
{
	if (rt_watch_read(watch, link_notice, NULL) == -ENOBUFS)
		check_soon();
}

int links_open(struct link_survey *survey, struct fault *fault)
{
	int fd;

	osmo_timer_setup(&check_timer, links_mend, NULL);
	relinked = true;
	ggsn.rt = rt_open(NULL);
	watch = ggsn.rt ? rt_open(NULL) : NULL;
	fd = watch ? rt_watch(watch) : -errno;
	if (fd < 0)
		return fault_set(fault, "cannot open a routing socket: %s",
				 strerror(-fd));
	if (loop_watch(&watch_fd, fd, watch_ready, NULL))
		return fault_set(fault, "cannot watch the links");
	return links_survey(survey, fault);
}

void links_close(void)
{
	loop_unwatch(&watch_fd);
	osmo_timer_del(&check_timer);
	loop_cancel(&guard_task);
	rt_close(watch);
	rt_close(ggsn.rt);
	watch = ggsn.rt = NULL;
}
