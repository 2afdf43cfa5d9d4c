// SPDX-License-Identifier: GPL-2.0-or-later
/* Sessions, APNs and static addresses as the control socket shows them. */
#include "core/conf/characteristics.h"
#include "core/control/ctl.h"
#include "core/filter.h"
#include "gateway/charging/charging.h"
#include "gateway/engine/wake.h"
#include "gateway/plane/kernel.h"
#include "gateway/plane/link.h"
#include "gateway/role.h"

static void put_number(json_t *item, const char *key, uint64_t value)
{
	json_object_set_new(item, key, json_integer((json_int_t)value));
}

static void put_text(json_t *item, const char *key, const char *text)
{
	if (text && *text)
		json_object_set_new(item, key, json_string(text));
}

static void put_digits(json_t *item, const char *key, uint64_t digits)
{
	char text[DIGITS_STRLEN];

	if (digits)
		put_text(item, key, digits_format(digits, text));
}

static void put_addr(json_t *item, const char *key, const struct ip_addr *addr)
{
	if (addr->family)
		json_object_set_new(item, key, ctl_json_addr(addr));
}

static uint32_t seconds_since(uint32_t time)
{
	return ggsn_time() > time ? ggsn_time() - time : 0;
}

static void put_stats(json_t *item, const struct context *ctx)
{
	struct gsn_pdp_stats counts;
	json_t *stats;

	if (kernel_get_stats(ctx, &counts))
		return;
	stats = json_object();
	put_number(stats, "up_packets", counts.up_packets);
	put_number(stats, "up_bytes", counts.up_bytes);
	put_number(stats, "up_dropped", counts.up_dropped);
	put_number(stats, "down_packets", counts.down_packets);
	put_number(stats, "down_bytes", counts.down_bytes);
	put_number(stats, "down_dropped", counts.down_dropped);
	json_object_set_new(item, "stats", stats);
}

static const char *state_name(const struct context *ctx)
{
	if (context_is_ending(ctx))
		return "deactivating";
	return ctx->procedure ? "modifying" : "active";
}

static json_t *view_context(const struct context *ctx, bool stats)
{
	json_t *item = json_object();
	char text[QOS_STRLEN];
	struct qos qos;

	coded_qos_get(&ctx->info.qos, &qos);
	put_number(item, "nsapi", ctx->info.nsapi);
	put_text(item, "state", state_name(ctx));
	put_number(item, "teid", ctx->teid);
	put_addr(item, "peer", &ctx->tunnel.peer);
	put_number(item, "peer_teid", ctx->tunnel.teid);
	json_object_set_new(item, "direct_tunnel",
			    json_boolean(ctx->info.direct));
	put_number(item, "age", seconds_since(ctx->info.started));
	put_number(item, "charging_id", ctx->info.charging_id);
	characteristics_format(ctx->info.characteristics, text);
	put_text(item, "charging_characteristics", text);
	put_text(item, "qos", qos_format_brief(&qos, text));
	put_number(item, "mbr_up", qos_mbr_bps(&qos, QOS_UP));
	put_number(item, "mbr_down", qos_mbr_bps(&qos, QOS_DOWN));
	json_object_set_new(item, "filters",
			    filters_to_json(ctx->filters.list,
					    ctx->filters.count));
	if (stats)
		put_stats(item, ctx);
	return item;
}

static const char *allocation(const struct session_info *info)
{
	if (info->flags & SESSION_DHCP)
		return "dhcp";
	return info->flags & (SESSION_DYNAMIC4 | SESSION_DYNAMIC6) ? "pool" :
								     "static";
}

json_t *view_session(const struct session *session, bool stats)
{
	json_t *item = json_object(), *contexts = json_array();
	const struct session_info *info = &session->info;
	const struct context *ctx;
	struct ip_addr addr;

	put_text(item, "role", "ggsn");
	put_digits(item, "imsi", info->imsi);
	put_digits(item, "msisdn", info->msisdn);
	put_digits(item, "imei", info->imei);
	put_text(item, "apn", session->apn->name);
	put_text(item, "type", pdp_type_name(info->addr.type));
	if (session_address(session, V4, &addr))
		put_addr(item, "address", &addr);
	if (session_address(session, V6, &addr))
		put_addr(item, "address6", &addr);
	put_text(item, "allocation", allocation(info));
	if (info->lease_end > ggsn_time())
		put_number(item, "lease", info->lease_end - ggsn_time());
	put_addr(item, "peer", &info->sgsn);
	put_number(item, "teid", info->teid);
	put_number(item, "peer_teid", info->peer_teid);
	put_text(item, "link", session->apn->link);
	json_object_set_new(item, "network_requested",
			    json_boolean(info->flags &
					 SESSION_NETWORK_REQUESTED));
	json_object_set_new(item, "traced",
			    json_boolean(info->flags & SESSION_TRACED));
	session_for_each(ctx, session)
		json_array_append_new(contexts, view_context(ctx, stats));
	json_object_set_new(item, "contexts", contexts);
	return item;
}

static json_t *view_prefixes(const struct conf_list *prefixes)
{
	const struct ip_prefix *prefix;
	json_t *array = json_array();
	char text[IP_STRLEN];

	conf_list_for_each(prefix, prefixes)
		json_array_append_new(
			array, json_string(ip_prefix_format(prefix, text)));
	return array;
}

static const char *apn_state(const struct apn *apn)
{
	if (apn->retired)
		return "draining";
	return apn->routed ? "up" : "down";
}

static void put_pools(json_t *item, const struct apn *apn)
{
	json_object_set_new(item, "pools", view_prefixes(&apn->conf->pools));
	json_object_set_new(item, "static_pools",
			    view_prefixes(&apn->conf->static_pools));
	put_addr(item, "gateway", &apn->gateways[V4]);
	put_addr(item, "gateway6", &apn->gateways[V6]);
	put_number(item, "pool_size", apn->pools[V4].size);
	put_number(item, "pool_free",
		   apn->pools[V4].size - apn->pools[V4].used);
	put_number(item, "pool6_size", apn->pools[V6].size);
	put_number(item, "pool6_free",
		   apn->pools[V6].size - apn->pools[V6].used);
	put_number(item, "static_addresses",
		   apn->conf->statics ? apn->conf->statics->count : 0);
	put_addr(item, "dhcp_server", &apn->conf->dhcp_server);
}

json_t *view_apn(const struct apn *apn)
{
	json_t *item = json_object(), *aliases = json_array();
	json_t *dns = json_array();
	const struct ip_addr *server;
	const char *const *alias;
	char qos[QOS_STRLEN];

	put_text(item, "name", apn->name);
	put_text(item, "state", apn_state(apn));
	conf_list_for_each(alias, &apn->conf->aliases)
		json_array_append_new(aliases, json_string(*alias));
	json_object_set_new(item, "aliases", aliases);
	json_object_set_new(item, "default",
			    json_boolean(apn == apn_select("")));
	put_text(item, "link", apn->link);
	put_text(item, "vrf", apn->vrf);
	put_number(item, "mtu", apn->mtu);
	put_number(item, "sessions", apn->sessions);
	put_number(item, "contexts", apn->contexts);
	put_number(item, "foreign_contexts", link_foreign_contexts(apn));
	put_pools(item, apn);
	conf_list_for_each(server, &apn->conf->dns)
		json_array_append_new(dns, ctl_json_addr(server));
	json_object_set_new(item, "dns", dns);
	put_text(item, "qos", qos_format_brief(&apn->conf->qos, qos));
	json_object_set_new(item, "network_request",
			    json_boolean(apn->conf->network_request));
	put_number(item, "records_waiting", apn->bills);
	json_object_set_new(item, "charging_alarm",
			    json_boolean(charging_status.alarm));
	return item;
}

json_t *view_static(const struct apn *apn, const struct static_addr *entry)
{
	const struct reach *reach = &entry->reach;
	json_t *item = json_object();
	uint64_t now = loop_now_ms();

	put_addr(item, "address", &entry->addr);
	put_digits(item, "imsi", entry->imsi);
	put_text(item, "apn", apn->name);
	put_text(item, "state", wake_state_name(apn, entry));
	put_text(item, "reason", reach->reason);
	if (reach->quiet_until_ms > now)
		put_number(item, "retry_ms", reach->quiet_until_ms - now);
	if (reach->sgsn_until_ms > now)
		put_addr(item, "sgsn", &reach->sgsn);
	return item;
}
