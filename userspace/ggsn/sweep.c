// SPDX-License-Identifier: GPL-2.0-or-later
#include "ggsn/sweep.h"

#include "ggsn/charging.h"
#include "ggsn/link.h"
#include "ggsn/neighbour.h"

#define PERIOD_MIN_MS 250
#define PERIOD_MAX_MS 60000

static struct osmo_timer_list timer;
static uint64_t cursor;

/* A record runs over its time limit by a sixtieth or so. */
static void sleep_a_period(void)
{
	uint64_t ms = charging_time_limit() * UINT64_C(1000) / 60;

	if (!ms || ms > PERIOD_MAX_MS)
		ms = PERIOD_MAX_MS;
	loop_timer_ms(&timer, ms < PERIOD_MIN_MS ? PERIOD_MIN_MS : ms);
}

static void visit(struct context *ctx, void *data)
{
	uint32_t limit = charging_time_limit(), now = ggsn_time();
	struct session *session = ctx->session;

	if (limit && now >= (uint64_t)ctx->info.opened + limit)
		charging_split(ctx, CLOSING_TIME, NULL);
	if (session->advert_due && now >= session->advert_due)
		neighbour_advertise(session);
}

static void sweep_slice(struct loop_task *task)
{
	if (!ggsn.adopting && contexts_scan(&cursor, visit, NULL)) {
		loop_background(task);
		return;
	}
	if (!ggsn.adopting)
		links_reap();
	sleep_a_period();
}

static struct loop_task task = { .fn = sweep_slice };

static void sweep_due(void *data)
{
	cursor = 0;
	loop_background(&task);
}

void sweep_start(void)
{
	sweep_stop();
	osmo_timer_setup(&timer, sweep_due, NULL);
	sleep_a_period();
}

void sweep_stop(void)
{
	osmo_timer_del(&timer);
	loop_cancel(&task);
}
