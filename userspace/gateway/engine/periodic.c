// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What falls due while a context is idle: partial records on time, and Router
 * Advertisements. One periodic pass costs less than a timer for each context.
 */
#include "gateway/charging/charging.h"
#include "gateway/engine/internal.h"
#include "gateway/gi/gi.h"

#define PERIOD_MIN_MS 250
#define PERIOD_MAX_MS 60000

static struct osmo_timer_list timer;
static uint64_t cursor;

/* So often that a record passes its time limit by about a sixtieth at most. */
static void sleep_a_period(void)
{
	uint64_t ms = charging_time_limit() * UINT64_C(1000) / 60;

	if (!ms || ms > PERIOD_MAX_MS)
		ms = PERIOD_MAX_MS;
	loop_timer_ms(&timer, ms < PERIOD_MIN_MS ? PERIOD_MIN_MS : ms);
}

static void visit(struct hash_node *node, void *data)
{
	struct context *ctx = container_of(node, struct context, by_teid);
	uint32_t limit = charging_time_limit(), now = ggsn_time();
	struct session *session = ctx->session;

	if (limit && now >= (uint64_t)ctx->info.opened + limit)
		charging_split(ctx, CLOSING_TIME, NULL);
	if (session->advert_due && now >= session->advert_due)
		neighbour_advertise(session);
}

static void periodic_slice(struct loop_task *task)
{
	if (!ggsn.adopting) {
		kernel_commit();
		if (hash_scan_slice(&all_contexts, &cursor, GGSN_SLICE, visit,
				    NULL)) {
			loop_background(task);
			return;
		}
		apns_reap();
	}
	sleep_a_period();
}

static struct loop_task task = { .fn = periodic_slice };

static void periodic_due(void *data)
{
	cursor = 0;
	loop_background(&task);
}

void periodic_start(void)
{
	periodic_stop();
	osmo_timer_setup(&timer, periodic_due, NULL);
	sleep_a_period();
}

void periodic_stop(void)
{
	osmo_timer_del(&timer);
	loop_cancel(&task);
}
