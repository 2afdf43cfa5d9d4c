// SPDX-License-Identifier: GPL-2.0-or-later
/* The SGSN's metrics. */
#include "sgsn/role.h"

static const char *const procedures[SGSN_COUNTED] = {
	[SGSN_COUNT_ATTACH] = "attach",
	[SGSN_COUNT_ACTIVATE] = "activation",
	[SGSN_COUNT_SECONDARY] = "secondary-activation",
	[SGSN_COUNT_NETWORK_REQUEST] = "network-request",
	[SGSN_COUNT_MS_MODIFY] = "ms-modification",
	[SGSN_COUNT_SGSN_MODIFY] = "sgsn-modification",
	[SGSN_COUNT_GGSN_MODIFY] = "ggsn-modification",
	[SGSN_COUNT_UPDATE] = "ggsn-update",
	[SGSN_COUNT_PAGING] = "paging",
	[SGSN_COUNT_DNS] = "dns",
	[SGSN_COUNT_CAMEL] = "camel",
};

static const char *const outcomes[SGSN_OUTCOMES] = {
	[SGSN_SUCCEEDED] = "succeeded",
	[SGSN_FAILED] = "failed",
	[SGSN_OVERTAKEN] = "overtaken",
};

/* Codes without a name make one sample. @direction may be NULL. */
static void by_name(struct metrics *out, const uint64_t counts[256],
		    const char *label, const char *(*name)(uint8_t code),
		    const char *direction)
{
	const char *more = direction ? "direction" : NULL;
	uint64_t unknown = 0;

	for (unsigned int code = 0; code < 256; code++) {
		if (!strcmp(name(code), "unknown"))
			unknown += counts[code];
		else if (counts[code])
			metrics_value(out, counts[code], label, name(code),
				      more, direction, NULL);
	}
	if (unknown)
		metrics_value(out, unknown, label, "unknown", more, direction,
			      NULL);
}

static void gauges(struct metrics *out)
{
	const struct sgsn_stats *stats = &sgsn.stats;

	metrics_gauge(out, "gsn_sgsn_mobiles", "MM contexts.");
	metrics_value(out, stats->attached, "state", "attached", NULL);
	metrics_value(out, sgsn.mms.count - stats->attached, "state",
		      "detached", NULL);
	metrics_gauge(out, "gsn_sgsn_sessions", "PDP addresses in use.");
	metrics_value(out, sgsn.sessions.count, NULL);
	metrics_gauge(
		out, "gsn_sgsn_contexts",
		"PDP contexts; pending ones are being activated or deactivated.");
	metrics_value(out, stats->active, "state", "active", NULL);
	metrics_value(out, sgsn.pdps.count - stats->active, "state", "pending",
		      NULL);
	metrics_gauge(out, "gsn_sgsn_hlr_up", "Whether the HLR is connected.");
	metrics_value(out, gr_is_connected(sgsn.gr), NULL);
}

void sgsn_metrics(struct metrics *out)
{
	const struct sgsn_stats *stats = &sgsn.stats;

	gauges(out);
	metrics_counter(out, "gsn_sgsn_procedures_total",
			"Procedures that have ended.");
	for (unsigned int i = 0; i < SGSN_COUNTED; i++)
		for (unsigned int j = 0; j < SGSN_OUTCOMES; j++)
			metrics_value(out, stats->procedures[i][j], "procedure",
				      procedures[i], "result", outcomes[j],
				      NULL);
	metrics_counter(
		out, "gsn_sgsn_sm_messages_total",
		"Session management messages, without our retransmissions.");
	by_name(out, stats->received, "type", sm_type_name, "received");
	by_name(out, stats->sent, "type", sm_type_name, "sent");
	metrics_counter(out, "gsn_sgsn_rejections_total",
			"Rejects and SM Status sent to mobiles.");
	by_name(out, stats->rejects, "cause", sm_cause_name, NULL);
	metrics_counter(out, "gsn_sgsn_deactivations_total",
			"Deactivations that mobile or network has asked for.");
	by_name(out, stats->deactivations, "cause", sm_cause_name, NULL);
	metrics_counter(out, "gsn_sgsn_failovers_total",
			"Activations that went on to another GGSN.");
	metrics_value(out, stats->failovers, NULL);
	metrics_histogram(out, "gsn_sgsn_activation_seconds",
			  "Time from a mobile's request to its acceptance.");
	metrics_buckets(out, &stats->activation, NULL);
}
