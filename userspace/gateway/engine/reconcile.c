// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Compares the kernel's tables with ours, in the background: at the start to adopt
 * them, and later to catch up with a reload, a lost link or lost events.
 */
#include <errno.h>
#include <string.h>

#include "gateway/engine/internal.h"
#include "gateway/plane/link.h"

/* The start waits this long for adoption, so a small gateway is whole when ready. */
#define START_WAIT_US 500000
#define PAUSE_MS 100
#define RETRY_MS 1000

enum phase {
	IDLE,
	CONTEXTS, /* list the kernel's contexts */
	MISSING, /* end ours that it lacks, and resume our requests */
	DORMANT, /* list its dormant addresses */
	INSTALL /* add those that it lacks */
};

static struct {
	enum phase phase;
	/* Of the link that is being read, since APNs come and go meanwhile. */
	int ifindex;
	struct gsnl_dump *dump;
	uint64_t cursor;
	bool first, lost_if_none, again;
} job;

static struct osmo_timer_list timer;

static void reserve_addresses(struct apn *apn, const struct gsnl_msg *msg)
{
	struct ip_addr v4 = { .family = AF_INET }, v6 = { .family = AF_INET6 };

	v4.v4 = msg->ms;
	v6.v6 = msg->ms6;
	if (msg->has.ms)
		pool_take(&apn->pools[V4], pool_key(&v4));
	if (msg->has.ms6)
		pool_take(&apn->pools[V6], pool_key(&v6));
}

static void note_context(const struct gsnl_msg *msg, void *arg)
{
	struct context *ctx = context_find(msg->teid);
	struct record records[2];
	struct apn *apn = arg;

	if (!ctx && ggsn.adopting) {
		if (!adopt_context(apn, msg))
			reserve_addresses(apn, msg);
		ctx = context_find(msg->teid);
	} else if (!ctx) {
		/* If the record is ours, we have deleted the context since the dump. */
		if (record_decode(records, msg->record.data, msg->record.len) <
		    0)
			reserve_addresses(apn, msg);
	}
	if (!ctx || ctx->session->apn != apn || msg->flags & GSN_PDP_F_CLOSED)
		return;
	ctx->seen = ggsn.pass;
	/* The volume limit has changed, or the event of reaching it was lost. */
	if (msg->threshold != context_threshold(ctx))
		commit_note(ctx);
}

static void check_context(struct hash_node *node, void *data)
{
	struct context *ctx = container_of(node, struct context, by_teid);

	if (ctx->seen != ggsn.pass)
		deactivate_vanished(ctx, NULL);
	else if (ctx->procedure || session_is_lost(ctx->session))
		return;
	else if (context_is_ending(ctx))
		ggsn_later(deactivate_resume, ctx->teid);
	else if (ctx->info.resume == RESUME_ANNOUNCE)
		renegotiate_address(ctx);
	else if (ctx->info.resume == RESUME_MODIFY)
		ggsn_later(renegotiate_confirm, ctx->teid);
}

static void note_dormant(const struct gsnl_msg *msg, void *apn)
{
	struct ip_addr addr = dormant_address(msg);

	if (dormant_note(apn, msg))
		wake_start(apn, &addr);
}

/* The APN of the lowest ifindex from @ifindex on. */
static struct apn *apn_from(int ifindex)
{
	struct apn *apn, *lowest = NULL;

	apn_for_each(apn)
		if (apn->ifindex >= ifindex &&
		    (!lowest || apn->ifindex < lowest->ifindex))
			lowest = apn;
	return lowest;
}

static void next_link(void)
{
	gsnl_dump_end(job.dump);
	job.dump = NULL;
	job.cursor = 0;
	job.ifindex++;
}

/* This and step() return 1 if there is more to do, 0 if not, or -errno. */
static int dump_step(uint8_t cmd, gsnl_msg_fn *fn)
{
	struct apn *apn = apn_from(job.ifindex);
	int ret;

	if (!apn)
		return 0;
	if (!job.dump || apn->ifindex != job.ifindex) {
		struct gsnl_msg msg = gsnl_msg_pdp(cmd, apn->ifindex, 0);

		gsnl_dump_end(job.dump);
		job.ifindex = apn->ifindex;
		job.dump = gsnl_dump_start(kernel_socket(), &msg);
		if (!job.dump)
			return -errno;
	}
	ret = gsnl_dump_step(job.dump, fn, apn);
	if (!ret)
		next_link();
	return ret < 0 ? ret : 1;
}

static int install_step(void)
{
	struct apn *apn = apn_from(job.ifindex);

	if (!apn)
		return 0;
	if (apn->ifindex != job.ifindex)
		job.cursor = 0;
	job.ifindex = apn->ifindex;
	if (!dormant_install(apn, &job.cursor)) {
		if (job.first)
			routes_prune(apn);
		next_link();
	}
	return 1;
}

static void end_adoption(void)
{
	if (job.lost_if_none && !contexts_count())
		path_raise_recovery();
	if (contexts_count())
		log_info("adopted %zu contexts", contexts_count());
	ggsn.adopting = false;
	kernel_listen();
}

static void enter(enum phase phase)
{
	next_link();
	job.ifindex = 1;
	job.phase = phase;
}

static void begin(void)
{
	/* Never 0, which marks a static address that no pass has seen. */
	ggsn.pass = ggsn.pass % UINT8_MAX + 1;
	job.again = false;
	enter(CONTEXTS);
}

static int phase_step(void)
{
	switch (job.phase) {
	case CONTEXTS:
		return dump_step(GSN_CMD_PDP_GET, note_context);
	case MISSING:
		return hash_scan_slice(&all_contexts, &job.cursor, GGSN_SLICE,
				       check_context, NULL);
	case DORMANT:
		return dump_step(GSN_CMD_DORMANT_GET, note_dormant);
	default:
		return install_step();
	}
}

static int step(void)
{
	int ret;

	kernel_commit();
	ret = phase_step();
	if (ret)
		return ret;
	if (ggsn.adopting)
		end_adoption();
	if (job.phase != INSTALL) {
		enter(job.phase + 1);
		return 1;
	}
	job.first = false;
	enter(IDLE);
	apns_reap();
	if (job.again)
		begin();
	return job.phase != IDLE;
}

static void reconcile_slice(struct loop_task *task)
{
	int ret;

	if (job.phase == MISSING && ggsn_congested()) {
		loop_timer_ms(&timer, PAUSE_MS);
		return;
	}
	ret = step();
	if (ret > 0) {
		loop_background(task);
	} else if (ret < 0) {
		log_limited(LOG_WARNING,
			    "cannot list the kernel's contexts: %s",
			    strerror(-ret));
		begin();
		loop_timer_ms(&timer, RETRY_MS);
	}
}

static struct loop_task task = { .fn = reconcile_slice };

static void resume(void *data)
{
	loop_background(&task);
}

void reconcile_start(void)
{
	reconcile_stop();
	osmo_timer_setup(&timer, resume, NULL);
	begin();
	loop_background(&task);
}

void reconcile_adopt(bool lost_if_none)
{
	uint64_t deadline = loop_clock_us() + START_WAIT_US;

	job.first = true;
	job.lost_if_none = lost_if_none;
	reconcile_start();
	while (loop_is_scheduled(&task) && loop_clock_us() < deadline) {
		loop_cancel(&task);
		reconcile_slice(&task);
	}
	kernel_commit();
}

void reconcile_again(void)
{
	if (job.phase == IDLE)
		reconcile_start();
	else
		job.again = true;
}

void reconcile_stop(void)
{
	enter(IDLE);
	osmo_timer_del(&timer);
	loop_cancel(&task);
}
