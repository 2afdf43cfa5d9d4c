// SPDX-License-Identifier: GPL-2.0-or-later
/* The gateway's metrics. */
#include "core/control/metrics.h"
#include "gateway/charging/charging.h"
#include "gateway/engine/wake.h"
#include "gateway/plane/kernel.h"
#include "gateway/role.h"

static void pool_metrics(struct metrics *out, bool used)
{
	const struct apn *apn;

	apn_for_each(apn) {
		for (int i = V4; i < FAMILIES; i++) {
			const struct pool *pool = &apn->pools[i];

			if (pool->size)
				metrics_value(out,
					      used ? pool->used : pool->size,
					      "apn", apn->name, "family",
					      i == V4 ? "ipv4" : "ipv6", NULL);
		}
	}
}

static void apn_metrics(struct metrics *out)
{
	const struct apn *apn;

	metrics_gauge(out, "gsn_ggsn_sessions", "Active sessions.");
	apn_for_each(apn)
		metrics_value(out, apn->sessions, "apn", apn->name, NULL);
	metrics_gauge(out, "gsn_ggsn_contexts", "Active PDP contexts.");
	apn_for_each(apn)
		metrics_value(out, apn->contexts, "apn", apn->name, NULL);
	metrics_gauge(out, "gsn_ggsn_contexts_limit",
		      "The most contexts allowed.");
	metrics_value(out, ggsn.conf->max_contexts, NULL);
	metrics_gauge(out, "gsn_apn_up",
		      "Whether the APN's link is up and routed.");
	apn_for_each(apn)
		if (!apn->retired)
			metrics_value(out, apn->routed, "apn", apn->name,
				      "link", apn->link, NULL);
	metrics_gauge(out, "gsn_pool_addresses",
		      "IPv4 addresses or IPv6 prefixes in the APN's pools.");
	pool_metrics(out, false);
	metrics_gauge(
		out, "gsn_pool_used_addresses",
		"Addresses of the APN's pools that are in use or reserved.");
	pool_metrics(out, true);
}

static void charging_metrics(struct metrics *out)
{
	metrics_counter(out, "gsn_charging_records_total",
			"Charging records written.");
	metrics_value(out, charging_status.written, NULL);
	metrics_counter(out, "gsn_charging_incomplete_records_total",
			"Charging records whose counters were lost.");
	metrics_value(out, charging_status.incomplete, NULL);
	metrics_gauge(out, "gsn_charging_waiting_records",
		      "Closed charging records that are not in a file yet.");
	metrics_value(out, charging_status.waiting, NULL);
	metrics_gauge(out, "gsn_charging_alarm",
		      "Whether charging data cannot be written.");
	metrics_value(out, charging_status.alarm, NULL);
}

static void wake_metrics(struct metrics *out)
{
	metrics_counter(out, "gsn_network_requests_total",
			"Network-requested activations, by their end.");
	metrics_value(out, wake_counts.activated, "result", "activated", NULL);
	metrics_value(out, wake_counts.failed, "result", "failed", NULL);
	metrics_value(out, wake_counts.overflowed, "result", "over-rate", NULL);
	metrics_gauge(out, "gsn_network_requests_pending",
		      "Network-requested activations under way.");
	metrics_value(out, wake_counts.queued, "state", "queued", NULL);
	metrics_value(out, wake_counts.running, "state", "running", NULL);
}

void ggsn_metrics(struct metrics *out)
{
	apn_metrics(out);
	charging_metrics(out);
	wake_metrics(out);
	metrics_counter(out, "gsn_ggsn_event_overruns_total",
			"Times that events of the module were lost.");
	metrics_value(out, kernel_overruns, NULL);
}
