// SPDX-License-Identifier: GPL-2.0-or-later
/* The keys of [ggsn], [charging] and [apn NAME]. */
#include "gateway/model/config.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "core/conf/characteristics.h"
#include "gateway/model/statics.h"
#include "proto/dscp.h"

static int parse_user(struct conf *conf, const struct conf_key *key,
		      const char *text, void *out, struct fault *fault)
{
	char *name = conf_strdup(conf, text), *colon = strchr(name, ':');

	if (!colon || colon == name)
		return fault_set(fault, "write NAME:PASSWORD");
	*colon = 0;
	*(struct apn_user *)out = (struct apn_user){ name, colon + 1 };
	return 0;
}

static int parse_dscp(struct conf *conf, const struct conf_key *key,
		      const char *text, void *out, struct fault *fault)
{
	int named = dscp_of_name(text);
	unsigned long value;
	char *end;

	if (!strcasecmp(text, "qos")) {
		value = DSCP_FROM_QOS;
	} else if (named >= 0) {
		value = named;
	} else {
		value = strtoul(text, &end, strpbrk(text, "xX") ? 16 : 10);
		if (end == text || *end || value > 63)
			return fault_set(
				fault,
				"write qos, inherit, a name such as af21, or a number from 0 to 63");
	}
	*(unsigned int *)out = value;
	return 0;
}

static const struct conf_type conf_user = { sizeof(struct apn_user),
					    parse_user };
static const struct conf_type conf_dscp = { sizeof(unsigned int), parse_dscp };

#define KEY(...) CONF_KEY(struct ggsn_conf, __VA_ARGS__)
static const struct conf_key ggsn_keys[] = {
	KEY(default_apn, "default-apn", conf_string),
	KEY(max_contexts, "max-contexts", conf_uint, .min = 1,
	    .def = "2000000"),
	KEY(max_rate, "max-rate", conf_uint, .max = 1000000),
	KEY(guard_ports, "guard-ports", conf_uint, .flags = CONF_LIST, .min = 1,
	    .max = UINT16_MAX),
	KEY(hlr, "hlr", conf_addr),
	KEY(request_rate, "request-rate", conf_uint, .min = 1, .max = 10000,
	    .def = "100"),
	KEY(request_timeout_ms, "request-timeout", conf_duration, .min = 1,
	    .def = "40s"),
	KEY(request_backoff_ms, "request-backoff", conf_duration, .def = "30s"),
	KEY(unreachable_ms, "unreachable-time", conf_duration, .min = 1,
	    .def = "1h"),
	KEY(sgsn_lifetime_ms, "sgsn-lifetime", conf_duration, .def = "10m"),
	{}
};
#undef KEY

const struct conf_section ggsn_section = {
	.name = "ggsn",
	.size = sizeof(struct ggsn_conf),
	.keys = ggsn_keys,
	.group = CONF_GROUP(struct ggsn_conf, gtpc, gtpc_keys),
};

#define KEY(...) CONF_KEY(struct charging_conf, __VA_ARGS__)
static const struct conf_key charging_keys[] = {
	KEY(enabled, "enabled", conf_bool, .def = "yes"),
	KEY(dir, "dir", conf_path),
	KEY(node_id, "node-id", conf_string),
	KEY(time_limit_ms, "time-limit", conf_duration, .def = "1h"),
	KEY(volume_limit, "volume-limit", conf_size),
	KEY(rotate_size, "rotate-size", conf_size, .min = 1, .def = "64MiB"),
	KEY(rotate_ms, "rotate-time", conf_duration, .min = 1000, .def = "1h"),
	{}
};
#undef KEY

const struct conf_section charging_section = {
	.name = "charging",
	.implicit = true,
	.size = sizeof(struct charging_conf),
	.keys = charging_keys,
};

/* In the order of enum selection_mode and enum qos_policy. */
static const char *const modes[] = { "subscribed", "ms", "network", NULL };
static const char *const policies[] = { "lower", "reject", NULL };
static const char *const families[] = { "ipv4", "ipv6", NULL };

#define KEY(...) CONF_KEY(struct apn_conf, __VA_ARGS__)
static const struct conf_key apn_keys[] = {
	KEY(aliases, "alias", conf_string, .flags = CONF_LIST),
	KEY(link, "link", conf_string, .flags = CONF_RESTART),
	KEY(vrf, "vrf", conf_string, .flags = CONF_RESTART),
	KEY(vrf_table, "vrf-table", conf_uint, .flags = CONF_RESTART, .min = 1),
	KEY(mtu, "mtu", conf_uint, .min = 576, .max = 9000),
	KEY(hairpin, "hairpin", conf_bool),
	KEY(fragment, "fragment", conf_bool),
	KEY(sequence, "sequence", conf_bool),
	KEY(spread, "spread", conf_bool),
	KEY(pools, "pool", conf_prefix, .flags = CONF_LIST | CONF_LENGTH),
	KEY(static_pools, "static-pool", conf_prefix, .flags = CONF_LIST),
	KEY(gateways, "gateway", conf_addr, .flags = CONF_LIST),
	KEY(dns, "dns", conf_addr, .flags = CONF_LIST),
	KEY(pcscf, "pcscf", conf_addr, .flags = CONF_LIST),
	KEY(static_file, "static", conf_path),
	KEY(dhcp_server, "dhcp-server", conf_addr),
	KEY(prefer_ipv6, "prefer", conf_enum, .words = families, .def = "ipv4"),
	KEY(selection_modes, "selection-modes", conf_flags, .words = modes,
	    .def = "subscribed,ms,network"),
	KEY(max_sessions, "max-sessions", conf_uint),
	KEY(users, "user", conf_user, .flags = CONF_LINES | CONF_SECRET),
	KEY(qos, "qos", conf_qos),
	KEY(qos_min, "qos-min", conf_qos),
	KEY(qos_policy, "qos-policy", conf_enum, .words = policies,
	    .def = "lower"),
	KEY(dscp, "dscp", conf_dscp, .def = "qos"),
	KEY(characteristics, "charging-characteristics", conf_characteristics,
	    .def = "0x0800"),
	KEY(ignore_characteristics, "ignore-sgsn-characteristics", conf_bool),
	KEY(network_request, "network-request", conf_bool),
	KEY(notify_sgsn, "notify-sgsn", conf_addr),
	KEY(hold_packets, "hold-packets", conf_uint, .min = 1, .max = 1024,
	    .def = "16"),
	KEY(hold_bytes, "hold-bytes", conf_size, .min = 4096, .max = INT32_MAX,
	    .def = "8MiB"),
	KEY(hold_ms, "hold-time", conf_duration, .min = 1, .max = 600000,
	    .def = "45s"),
	{}
};
#undef KEY

const struct conf_section apn_section = {
	.name = "apn",
	.named = true,
	.size = sizeof(struct apn_conf),
	.keys = apn_keys,
};

bool prefixes_contain(const struct conf_list *prefixes,
		      const struct ip_addr *addr)
{
	const struct ip_prefix *prefix;

	conf_list_for_each(prefix, prefixes)
		if (ip_prefix_contains(prefix, addr))
			return true;
	return false;
}

bool config_gateway(const struct apn_conf *conf, int family,
		    struct ip_addr *gateway)
{
	const struct ip_prefix *pool;
	const struct ip_addr *given;

	conf_list_for_each(given, &conf->gateways) {
		*gateway = *given;
		if (given->family == (uint32_t)family)
			return true;
	}
	conf_list_for_each(pool, &conf->pools) {
		/* A pool of one or two has no address to spare. */
		if (pool->addr.family != (uint32_t)family ||
		    pool->len > (family == AF_INET ? 30 : 62))
			continue;
		*gateway = pool->addr;
		gateway->octets[ip_addr_size(gateway) - 1] |= 1;
		return true;
	}
	*gateway = (struct ip_addr){};
	return false;
}

bool config_same_vrf(const char *a, const char *b)
{
	return !strcmp(a ?: "", b ?: "");
}

bool config_pools_contain(const struct apn_conf *conf,
			  const struct ip_addr *addr)
{
	return prefixes_contain(&conf->pools, addr) ||
	       prefixes_contain(&conf->static_pools, addr);
}

bool config_has_address(const struct apn_conf *conf, const struct ip_addr *addr)
{
	return config_pools_contain(conf, addr) ||
	       statics_find(conf->statics, addr);
}
