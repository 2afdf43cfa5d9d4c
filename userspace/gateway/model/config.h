/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The sections [ggsn], [charging] and [apn NAME]. */
#ifndef GSN_GATEWAY_MODEL_CONFIG_H
#define GSN_GATEWAY_MODEL_CONFIG_H

#include <net/if.h>

#include "core/gtpc/gtpc.h"

struct statics;

struct ggsn_conf {
	struct gtpc_conf gtpc;
	const char *default_apn;
	unsigned int max_contexts, max_rate;
	struct conf_list guard_ports; /* unsigned int */
	struct ip_addr hlr;
	unsigned int request_rate, request_timeout_ms, request_backoff_ms;
	unsigned int unreachable_ms, sgsn_lifetime_ms;
};

struct charging_conf {
	bool enabled;
	const char *dir, *node_id;
	unsigned int time_limit_ms, rotate_ms;
	uint64_t volume_limit, rotate_size;
};

enum {
	DSCP_FROM_QOS = 256
};
enum qos_policy {
	QOS_POLICY_LOWER,
	QOS_POLICY_REJECT
};

/* Who chose the APN (TS 23.060 annex A). The values are stored in records. */
enum selection_mode {
	SELECTION_SUBSCRIBED,
	SELECTION_MS,
	SELECTION_NETWORK
};

struct apn_user {
	const char *name, *password;
};

struct apn_conf {
	struct conf_list aliases; /* const char * */
	const char *link, *vrf;
	unsigned int vrf_table, mtu;
	bool hairpin, fragment, sequence, spread;

	struct conf_list pools, static_pools; /* struct ip_prefix */
	struct conf_list gateways, dns, pcscf; /* struct ip_addr */
	const char *static_file;
	struct ip_addr dhcp_server;
	unsigned int prefer_ipv6;

	unsigned int selection_modes, max_sessions;
	struct conf_list users; /* struct apn_user */
	struct qos qos, qos_min;
	unsigned int qos_policy, dscp;
	unsigned int characteristics;
	bool ignore_characteristics;

	bool network_request;
	struct ip_addr notify_sgsn;
	unsigned int hold_packets, hold_ms;
	uint64_t hold_bytes;

	/* Not keys: these are filled in when the file is checked. */
	char link_name[IF_NAMESIZE];
	struct statics *statics; /* NULL without a file */
};

extern const struct conf_section ggsn_section, charging_section, apn_section;

bool prefixes_contain(const struct conf_list *prefixes,
		      const struct ip_addr *addr);
/* The configured gateway of a family, or the first host of its first pool. */
bool config_gateway(const struct apn_conf *conf, int family,
		    struct ip_addr *gateway);
bool config_same_vrf(const char *a, const char *b);
/* Whether @addr is in a pool or static-pool; and the same with the static file. */
bool config_pools_contain(const struct apn_conf *conf,
			  const struct ip_addr *addr);
bool config_has_address(const struct apn_conf *conf,
			const struct ip_addr *addr);

#endif
