// SPDX-License-Identifier: GPL-2.0-or-later
/* Turns a message of the module into an item, and prints it. */
#include "cli/frame/module.h"
#include "cli/frame/print.h"
#include "cli/module/pdp.h"
#include "core/filter.h"

static const struct cli_field stats_fields[] = {
	{ "up_packets", 0, "up packets" },
	{ "up_bytes", 0, "bytes" },
	{ "up_dropped", 0, "dropped" },
	{ "down_packets", CLI_F_LINE, "down packets" },
	{ "down_bytes", 0, "bytes" },
	{ "down_dropped", 0, "dropped" },
	{}
};

const struct cli_field pdp_fields[] = {
	{ "event", CLI_F_BARE, .column = 11 },
	{ "dev", .column = 15 },
	{ "ms", CLI_F_FAMILY, .column = 15 },
	{ "ms6", CLI_F_FAMILY | CLI_F_JOIN, "ms" },
	{ "nsapi", .column = 2 },
	{ "teid", .column = 10 },
	{ "linked_teid", CLI_F_DETAILS },
	{ "local" },
	{ "from" },
	{ "peer", .column = 15 },
	{ "peer_port" },
	{ "peer_teid", .column = 1 },
	{ "mbr_up", CLI_F_RATE },
	{ "mbr_down", CLI_F_RATE },
	{ "burst", CLI_F_MS },
	{ "dscp", CLI_F_DSCP },
	{ "threshold" },
	{ "sequence" },
	{ "dhcp" },
	{ "relay" },
	{ "hold" },
	{ "closed", CLI_F_FLAG },
	{ "held" },
	{ "quiet", CLI_F_MS },
	{ "length" },
	{ "direction" },
	{ "filter_id" },
	{ "filters", 0, "filter" },
	{ "record", CLI_F_LINE | CLI_F_DETAILS },
	{ "packet", CLI_F_LINE | CLI_F_DETAILS },
	{ "stats", CLI_F_BARE | CLI_F_STATS, .fields = stats_fields },
	{}
};

static void put(json_t *json, const char *key, json_t *value)
{
	json_object_set_new_nocheck(json, key, value);
}

static void put_addr(json_t *json, const char *key, const struct ip_addr *addr)
{
	if (addr->family)
		put(json, key,
		    print_json_addr(addr->octets, ip_addr_size(addr)));
}

#define PUT_NUMBER(json, msg, member)                                    \
	do {                                                             \
		if ((msg)->has.member)                                   \
			put(json, #member, json_integer((msg)->member)); \
	} while (0)

static void put_flags(json_t *json, uint32_t flags)
{
	static const struct {
		uint32_t flag;
		const char *key;
	} keys[] = {
		{ GSN_PDP_F_SEQUENCE, "sequence" }, { GSN_PDP_F_DHCP, "dhcp" },
		{ GSN_PDP_F_RELAY, "relay" },	    { GSN_PDP_F_HOLD, "hold" },
		{ GSN_PDP_F_CLOSED, "closed" },	    {}
	};

	for (size_t i = 0; keys[i].key; i++) {
		if (flags & keys[i].flag)
			put(json, keys[i].key, json_true());
	}
}

static json_t *stats_to_json(const struct gsn_pdp_stats *stats)
{
	json_t *json = json_object();

	put(json, "up_packets", json_integer(stats->up_packets));
	put(json, "up_bytes", json_integer(stats->up_bytes));
	put(json, "up_dropped", json_integer(stats->up_dropped));
	put(json, "down_packets", json_integer(stats->down_packets));
	put(json, "down_bytes", json_integer(stats->down_bytes));
	put(json, "down_dropped", json_integer(stats->down_dropped));
	return json;
}

static void put_identity(json_t *json, const struct gsnl_msg *msg)
{
	if (msg->has.ifindex)
		put(json, "dev", module_link_name(msg->ifindex));
	if (msg->has.ms)
		put(json, "ms", print_json_addr(&msg->ms, sizeof(msg->ms)));
	if (msg->has.ms6)
		put(json, "ms6", print_json_addr(&msg->ms6, sizeof(msg->ms6)));
	PUT_NUMBER(json, msg, nsapi);
	PUT_NUMBER(json, msg, teid);
	PUT_NUMBER(json, msg, linked_teid);
	put_addr(json, "local", &msg->local);
	put_addr(json, "from", &msg->src);
	put_addr(json, "peer", &msg->peer);
	PUT_NUMBER(json, msg, peer_port);
	PUT_NUMBER(json, msg, peer_teid);
}

json_t *pdp_to_json(json_t *json, const struct gsnl_msg *msg)
{
	put_identity(json, msg);
	PUT_NUMBER(json, msg, mbr_up);
	PUT_NUMBER(json, msg, mbr_down);
	PUT_NUMBER(json, msg, burst);
	PUT_NUMBER(json, msg, dscp);
	PUT_NUMBER(json, msg, threshold);
	put_flags(json, msg->flags);
	PUT_NUMBER(json, msg, held);
	if (msg->quiet == GSN_QUIET_FOREVER)
		put(json, "quiet", json_string("forever"));
	else if (msg->quiet)
		put(json, "quiet", json_integer(msg->quiet));
	if (msg->has.direction)
		put(json, "direction",
		    json_string(msg->direction == GSN_DIR_UP ? "up" : "down"));
	PUT_NUMBER(json, msg, filter_id);
	if (msg->filters.count)
		put(json, "filters",
		    filters_to_json(msg->filters.list, msg->filters.count));
	if (msg->record.len)
		put(json, "record",
		    print_json_hex(msg->record.data, msg->record.len));
	if (msg->has.packet) {
		put(json, "length", json_integer(msg->packet.len));
		put(json, "packet",
		    print_json_hex(msg->packet.data, msg->packet.len));
	}
	if (msg->has.stats)
		put(json, "stats", stats_to_json(&msg->stats));
	return json;
}

void pdp_print(const struct gsnl_msg *msg, void *begun)
{
	json_t *item = pdp_to_json(begun ? begun : json_object(), msg);

	if (msg->peer_port == GSN_PORT_DEFAULT && !cli_options.json &&
	    !cli_options.details)
		json_object_del(item, "peer_port");
	cli_item(item, pdp_fields);
}
