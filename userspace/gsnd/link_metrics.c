// SPDX-License-Identifier: GPL-2.0-or-later
/* The traffic and drops of the namespace's gsn links, whichever role has them. */
#include <string.h>

#include "core/control/metrics.h"
#include "core/control/role.h"
#include "netlink/rtnl.h"

static void put_traffic(struct metrics *out, const struct rt_link *link)
{
	bool ggsn = link->role == GSN_ROLE_GGSN;
	const char *tx = ggsn ? "down" : "up", *rx = ggsn ? "up" : "down";

	metrics_counter(out, "gsn_link_packets_total", "User packets carried.");
	metrics_value(out, link->tx_packets, "link", link->name, "direction",
		      tx, NULL);
	metrics_value(out, link->rx_packets, "link", link->name, "direction",
		      rx, NULL);
	metrics_counter(out, "gsn_link_bytes_total",
			"Bytes of user packets carried.");
	metrics_value(out, link->tx_bytes, "link", link->name, "direction", tx,
		      NULL);
	metrics_value(out, link->rx_bytes, "link", link->name, "direction", rx,
		      NULL);
}

static void put_link(const struct rt_link *link, void *out)
{
	put_traffic(out, link);
	metrics_gauge(out, "gsn_link_contexts", "Contexts in the kernel.");
	metrics_value(out, link->pdp_count, "link", link->name, NULL);
	for (int i = 0; i < __GSN_COUNTER_MAX; i++) {
		const char *name = rt_counter_name(i);
		bool drop = strstr(name, "drop");

		if (drop)
			metrics_counter(
				out, "gsn_link_drops_total",
				"Packets that the module dropped. Links of one endpoint share the ep_ reasons.");
		else
			metrics_counter(
				out, "gsn_link_events_total",
				"What else the module counts. Links of one endpoint share the ep_ events.");
		metrics_value(out, link->counters[i], "link", link->name,
			      drop ? "reason" : "event", name, NULL);
	}
}

static void link_metrics(struct metrics *out)
{
	struct rt *rt = rt_open(NULL);

	if (rt)
		rt_link_dump(rt, GSN_LINK_KIND, put_link, out);
	rt_close(rt);
}

static bool has_links(const struct conf *conf)
{
	return conf_has_section(conf, "ggsn") || conf_has_section(conf, "sgsn");
}

static const struct role link_metrics_role = {
	.name = "links",
	.order = ROLE_ORDER_WIRING,
	.enabled = has_links,
	.metrics = link_metrics,
};
ROLE_REGISTER(link_metrics_role);
