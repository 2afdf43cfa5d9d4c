// SPDX-License-Identifier: GPL-2.0-or-later
/* Sessions, APNs and static addresses as the control socket shows them. */
#include "core/conf/characteristics.h"
#include "core/control/item.h"
#include "core/filter.h"
#include "gateway/charging/charging.h"
#include "gateway/engine/wake.h"
#include "gateway/plane/kernel.h"
#include "gateway/plane/link.h"
#include "gateway/role.h"

static uint32_t seconds_since(uint32_t time)
{
	return ggsn_time() > time ? ggsn_time() - time : 0;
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
	struct gsn_pdp_stats counts;
	char text[CHARACTERISTICS_STRLEN];
	struct qos qos;

	coded_qos_get(&ctx->info.qos, &qos);
	item_number(item, "nsapi", ctx->info.nsapi);
	item_text(item, "state", state_name(ctx));
	item_number(item, "teid", ctx->teid);
	item_addr(item, "peer", &ctx->tunnel.peer);
	item_number(item, "peer_teid", ctx->tunnel.teid);
	item_bool(item, "direct_tunnel", ctx->info.direct);
	item_number(item, "age", seconds_since(ctx->info.started));
	item_number(item, "charging_id", ctx->info.charging_id);
	characteristics_format(ctx->info.characteristics, text);
	item_text(item, "charging_characteristics", text);
	item_qos(item, &qos);
	json_object_set_new(item, "filters",
			    filters_to_json(ctx->filters.list,
					    ctx->filters.count));
	if (stats && !kernel_get_stats(ctx, &counts))
		item_stats(item, &counts);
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

	item_text(item, "role", "ggsn");
	item_digits(item, "imsi", info->imsi);
	item_digits(item, "msisdn", info->msisdn);
	item_digits(item, "imei", info->imei);
	item_text(item, "apn", session->apn->name);
	item_text(item, "type", pdp_type_name(info->addr.type));
	if (session_address(session, V4, &addr))
		item_addr(item, "address", &addr);
	if (session_address(session, V6, &addr))
		item_addr(item, "address6", &addr);
	item_text(item, "allocation", allocation(info));
	if (info->lease_end > ggsn_time())
		item_number(item, "lease", info->lease_end - ggsn_time());
	item_addr(item, "peer", &info->sgsn);
	item_number(item, "teid", info->teid);
	item_number(item, "peer_teid", info->peer_teid);
	item_text(item, "link", session->apn->link);
	item_bool(item, "network_requested",
		  info->flags & SESSION_NETWORK_REQUESTED);
	item_bool(item, "traced", info->flags & SESSION_TRACED);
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
	item_addr(item, "gateway", &apn->gateways[V4]);
	item_addr(item, "gateway6", &apn->gateways[V6]);
	item_number(item, "pool_size", apn->pools[V4].size);
	item_number(item, "pool_free",
		    apn->pools[V4].size - apn->pools[V4].used);
	item_number(item, "pool6_size", apn->pools[V6].size);
	item_number(item, "pool6_free",
		    apn->pools[V6].size - apn->pools[V6].used);
	item_number(item, "static_addresses",
		    apn->conf->statics ? apn->conf->statics->count : 0);
	item_addr(item, "dhcp_server", &apn->conf->dhcp_server);
}

json_t *view_apn(const struct apn *apn)
{
	json_t *item = json_object(), *aliases = json_array();
	json_t *dns = json_array();
	const struct ip_addr *server;
	const char *const *alias;
	char qos[QOS_STRLEN];

	item_text(item, "name", apn->name);
	item_text(item, "state", apn_state(apn));
	conf_list_for_each(alias, &apn->conf->aliases)
		json_array_append_new(aliases, json_string(*alias));
	json_object_set_new(item, "aliases", aliases);
	item_bool(item, "default", apn == apn_select(""));
	item_text(item, "link", apn->link);
	item_text(item, "vrf", apn->vrf);
	item_number(item, "mtu", apn->mtu);
	item_number(item, "sessions", apn->sessions);
	item_number(item, "contexts", apn->contexts);
	item_number(item, "foreign_contexts", link_foreign_contexts(apn));
	put_pools(item, apn);
	conf_list_for_each(server, &apn->conf->dns)
		json_array_append_new(dns, ctl_json_addr(server));
	json_object_set_new(item, "dns", dns);
	item_text(item, "qos", qos_format_brief(&apn->conf->qos, qos));
	item_bool(item, "network_request", apn->conf->network_request);
	item_number(item, "records_waiting", apn->bills);
	item_bool(item, "charging_alarm", charging_status.alarm);
	return item;
}

json_t *view_static(const struct apn *apn, const struct static_addr *entry)
{
	const struct reach *reach = &entry->reach;
	json_t *item = json_object();
	uint64_t now = loop_now_ms();

	item_addr(item, "address", &entry->addr);
	item_digits(item, "imsi", entry->imsi);
	item_text(item, "apn", apn->name);
	item_text(item, "state", wake_state_name(apn, entry));
	item_text(item, "reason", reach->reason);
	if (reach->quiet_until_ms > now)
		item_number(item, "retry_ms", reach->quiet_until_ms - now);
	if (reach->sgsn_until_ms > now)
		item_addr(item, "sgsn", &reach->sgsn);
	return item;
}
