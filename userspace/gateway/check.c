// SPDX-License-Identifier: GPL-2.0-or-later
/* Judges the gateway's configuration as a whole, once each key has been read. */
#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "gateway/charging/cdr.h"
#include "gateway/role.h"
#include "proto/pco.h"

static bool is_plain(const char *text, size_t max)
{
	size_t len = 0;

	while (isalnum((unsigned char)text[len]) ||
	       (text[len] && strchr(".-_", text[len])))
		len++;
	return len && len <= max && !text[len];
}

static bool has_name(const struct apn_conf *apn, const char *name)
{
	const char *const *alias;

	conf_list_for_each(alias, &apn->aliases)
		if (!strcasecmp(*alias, name))
			return true;
	return !strcasecmp(conf_name(apn), name);
}

static int check_name(const struct conf *conf, const struct apn_conf *apn,
		      const char *key, const char *name, struct fault *fault)
{
	const char *why = apn_ni_check(name);
	const struct apn_conf *other;

	if (why)
		return conf_fail(fault, apn, key, "\"%s\" is no APN name: %s",
				 name, why);
	conf_for_each(other, conf, &apn_section)
		if (other != apn && has_name(other, name))
			return conf_fail(
				fault, apn, key,
				"[apn %s] has the name \"%s\" too; remove one of them",
				conf_name(other), name);
	return 0;
}

/* A long name keeps its head, and a checksum stands for the rest. */
static void default_link_name(char link[IF_NAMESIZE], const char *apn)
{
	char name[APN_STRLEN];
	uint16_t sum = 0;

	apn_ni(name, apn);
	for (const char *c = name; *c; c++)
		sum = sum * 31 + *c;
	if (strlen(name) < IF_NAMESIZE - strlen("gsn-"))
		snprintf(link, IF_NAMESIZE, "gsn-%.11s", name);
	else
		snprintf(link, IF_NAMESIZE, "gsn-%.6s-%04x", name, sum);
}

static int check_link(const struct conf *conf, struct apn_conf *apn,
		      struct fault *fault)
{
	static const char rule[] =
		"a link's name is at most 15 letters, digits, dots, hyphens and underscores";
	const struct apn_conf *other;
	struct ip_addr gateway;

	if (apn->link && !is_plain(apn->link, IF_NAMESIZE - 1))
		return conf_fail(fault, apn, "link", rule);
	if (apn->vrf && !is_plain(apn->vrf, IF_NAMESIZE - 1))
		return conf_fail(fault, apn, "vrf", rule);
	if (apn->vrf_table && !apn->vrf)
		return conf_fail(fault, apn, "vrf-table",
				 "vrf-table needs a VRF; add \"vrf = NAME\"");
	if (apn->mtu && apn->mtu < 1280 &&
	    config_gateway(apn, AF_INET6, &gateway))
		return conf_fail(fault, apn, "mtu",
				 "IPv6 needs an MTU of 1280 or more");

	if (apn->link)
		snprintf(apn->link_name, IF_NAMESIZE, "%s", apn->link);
	else
		default_link_name(apn->link_name, conf_name(apn));
	conf_for_each(other, conf, &apn_section)
		if (other != apn && !strcmp(other->link_name, apn->link_name))
			return conf_fail(
				fault, apn, "link",
				"[apn %s] uses the link %s too; set \"link\" to another name",
				conf_name(other), apn->link_name);
	return 0;
}

static bool overlaps_any(const struct ip_prefix *prefix,
			 const struct conf_list *list)
{
	const struct ip_prefix *other;

	conf_list_for_each(other, list)
		if (other != prefix && ip_prefix_overlaps(prefix, other))
			return true;
	return false;
}

static int check_prefix(const struct conf *conf, const struct apn_conf *apn,
			const char *key, const struct ip_prefix *prefix,
			struct fault *fault)
{
	const struct ggsn_conf *role = conf_get(conf, &ggsn_section);
	char text[IP_STRLEN], remedy[IP_STRLEN];
	const struct apn_conf *other;
	const struct ip_addr *listen;

	ip_prefix_format(prefix, text);
	if (prefix->addr.family == AF_INET6 && prefix->len > 64)
		return conf_fail(
			fault, apn, key,
			"%s is too small: each session takes a /64; give a shorter prefix, such as a /48",
			text);
	if (!ip_addr_is_unicast(&prefix->addr))
		return conf_fail(fault, apn, key,
				 "%s is no range of unicast addresses", text);
	conf_list_for_each(listen, &role->gtpc.listen)
		if (!apn->vrf && ip_prefix_contains(prefix, listen))
			return conf_fail(
				fault, apn, key,
				"%s holds the GGSN's own address %s; choose another range, or give the APN a VRF",
				text, ip_addr_format(listen, remedy));
	conf_for_each(other, conf, &apn_section)
		if (config_same_vrf(apn->vrf, other->vrf) &&
		    (overlaps_any(prefix, &other->pools) ||
		     overlaps_any(prefix, &other->static_pools)))
			return conf_fail(
				fault, apn, key,
				"%s overlaps another pool of [apn %s]; choose another range%s",
				text, conf_name(other),
				other == apn ? "" : ", or give one APN a VRF");
	return 0;
}

static int check_pools(const struct conf *conf, const struct apn_conf *apn,
		       struct fault *fault)
{
	const struct ip_addr *gateways = apn->gateways.items;
	const struct ip_prefix *prefix;

	if (!apn->pools.count && !apn->static_pools.count && !apn->static_file)
		return conf_fail(
			fault, apn, NULL,
			"this APN has no addresses; add \"pool = 10.45.0.0/16\" or \"static = FILE\"");
	if (apn->pools.count > POOL_RANGES_MAX)
		return conf_fail(fault, apn, "pool",
				 "an APN takes at most %u pools",
				 POOL_RANGES_MAX);
	conf_list_for_each(prefix, &apn->pools)
		if (check_prefix(conf, apn, "pool", prefix, fault))
			return -1;
	conf_list_for_each(prefix, &apn->static_pools)
		if (check_prefix(conf, apn, "static-pool", prefix, fault))
			return -1;
	if (apn->gateways.count > 2 ||
	    (apn->gateways.count == 2 &&
	     gateways[0].family == gateways[1].family))
		return conf_fail(fault, apn, "gateway",
				 "give one IPv4 and one IPv6 gateway at most");
	return 0;
}

/* An address to send GTP-C to. */
static int check_peer(const struct ggsn_conf *role, const void *values,
		      const char *key, const struct ip_addr *peer,
		      struct fault *fault)
{
	const struct ip_addr *listen;

	if (!peer->family)
		return 0;
	if (!ip_addr_is_unicast(peer))
		return conf_fail(fault, values, key,
				 "%s must be the address of one host", key);
	conf_list_for_each(listen, &role->gtpc.listen)
		if (listen->family == peer->family)
			return 0;
	return conf_fail(
		fault, values, key,
		"[ggsn] has no IPv%d address to reach %s from; add one to \"listen\"",
		peer->family == AF_INET ? 4 : 6, key);
}

static int check_services(const struct ggsn_conf *role,
			  const struct apn_conf *apn, struct fault *fault)
{
	struct ip_addr gateway;

	if (apn->dns.count > PCO_MAX_SERVERS ||
	    apn->pcscf.count > PCO_MAX_SERVERS)
		return conf_fail(fault, apn,
				 apn->dns.count > PCO_MAX_SERVERS ? "dns" :
								    "pcscf",
				 "give at most %d servers", PCO_MAX_SERVERS);
	if (apn->dhcp_server.family == AF_INET6)
		return conf_fail(fault, apn, "dhcp-server",
				 "give the server's IPv4 address");
	if (apn->dhcp_server.family && !config_gateway(apn, AF_INET, &gateway))
		return conf_fail(
			fault, apn, "dhcp-server",
			"the relay needs an address; set \"pool\" to the network that the server allocates from");
	if (apn->network_request && !apn->static_file)
		return conf_fail(
			fault, apn, "network-request",
			"only static addresses can be called; add \"static = FILE\"");
	if (apn->network_request && !apn->notify_sgsn.family &&
	    !role->hlr.family)
		return conf_fail(
			fault, apn, "network-request",
			"nothing tells where a mobile is; add \"notify-sgsn = ADDRESS\" here, or \"hlr = ADDRESS\" to [ggsn]");
	return check_peer(role, apn, "notify-sgsn", &apn->notify_sgsn, fault);
}

static int load_statics(struct conf *conf, struct apn_conf *apn,
			struct fault *fault)
{
	struct fault why;

	if (!apn->static_file)
		return 0;
	apn->statics = statics_load(apn->static_file, &why);
	if (!apn->statics)
		return conf_fail(fault, apn, "static", "%s", why.text);
	conf_on_free(conf, statics_free, apn->statics);
	return 0;
}

/* Who else has a static address of @apn, or NULL. */
static const char *static_clash(const struct conf *conf,
				const struct apn_conf *apn,
				const struct ip_addr *addr)
{
	const struct ggsn_conf *role = conf_get(conf, &ggsn_section);
	const struct apn_conf *other;
	const struct ip_addr *listen;
	struct ip_addr gateway;

	if (config_gateway(apn, addr->family, &gateway) &&
	    pool_key(&gateway) == pool_key(addr))
		return "the gateway; change it, or set \"gateway\" to another";
	conf_list_for_each(listen, &role->gtpc.listen)
		if (!apn->vrf && ip_addr_equal(listen, addr))
			return "the GGSN itself; change it";
	conf_for_each(other, conf, &apn_section)
		if (other != apn && config_same_vrf(apn->vrf, other->vrf) &&
		    config_has_address(other, addr))
			return "another APN too; change it, or give one APN a VRF";
	return NULL;
}

static int check_statics(const struct conf *conf, const struct apn_conf *apn,
			 struct fault *fault)
{
	const struct static_addr *entry;
	char text[IP_STRLEN];

	statics_for_each(entry, apn->statics) {
		const char *clash = static_clash(conf, apn, &entry->addr);

		if (clash)
			return conf_fail(fault, apn, "static",
					 "%s:%u: %s belongs to %s",
					 apn->static_file, entry->line,
					 ip_addr_format(&entry->addr, text),
					 clash);
	}
	return 0;
}

static int check_apn(struct conf *conf, struct apn_conf *apn,
		     struct fault *fault)
{
	const char *const *alias;

	if (check_name(conf, apn, NULL, conf_name(apn), fault))
		return -1;
	conf_list_for_each(alias, &apn->aliases)
		if (check_name(conf, apn, "alias", *alias, fault))
			return -1;
	if (check_link(conf, apn, fault) || check_pools(conf, apn, fault) ||
	    check_services(conf_get(conf, &ggsn_section), apn, fault))
		return -1;
	return load_statics(conf, apn, fault);
}

static int check_ggsn(const struct conf *conf, struct fault *fault)
{
	const struct ggsn_conf *role = conf_get(conf, &ggsn_section);
	const struct apn_conf *apn;

	if (gtpc_conf_check(&role->gtpc, role, fault) ||
	    check_peer(role, role, "hlr", &role->hlr, fault))
		return -1;
	if (role->guard_ports.count > GSN_GUARD_PORTS_MAX / 2)
		return conf_fail(fault, role, "guard-ports",
				 "give at most %d ports",
				 GSN_GUARD_PORTS_MAX / 2);
	if (!conf_get(conf, &apn_section))
		return conf_fail(
			fault, role, NULL,
			"a GGSN needs an APN; add a section such as [apn internet], with a pool");
	if (!role->default_apn)
		return 0;
	conf_for_each(apn, conf, &apn_section)
		if (has_name(apn, role->default_apn))
			return 0;
	return conf_fail(fault, role, "default-apn",
			 "there is no [apn %s]; add it, or name another",
			 role->default_apn);
}

static int check_charging(const struct charging_conf *charging,
			  struct fault *fault)
{
	if (charging->node_id && !is_plain(charging->node_id, CDR_NODE_ID_MAX))
		return conf_fail(
			fault, charging, "node-id",
			"write at most %d letters, digits, dots, hyphens and underscores",
			CDR_NODE_ID_MAX);
	if (charging->time_limit_ms % 1000)
		return conf_fail(fault, charging, "time-limit",
				 "give whole seconds, or 0 for no limit");
	return 0;
}

int config_check(struct conf *conf, struct fault *fault)
{
	struct apn_conf *apn;

	if (check_ggsn(conf, fault) ||
	    check_charging(conf_get(conf, &charging_section), fault))
		return -1;
	conf_for_each(apn, conf, &apn_section)
		if (check_apn(conf, apn, fault))
			return -1;
	conf_for_each(apn, conf, &apn_section)
		if (check_statics(conf, apn, fault))
			return -1;
	return 0;
}

static int check_addresses_kept(const struct conf *conf,
				const struct session *session,
				struct fault *fault)
{
	const struct apn *apn = session->apn;
	const struct apn_conf *other;
	struct ip_addr addr;

	conf_for_each(other, conf, &apn_section) {
		if (!strcasecmp(conf_name(other), apn->name) ||
		    !config_same_vrf(other->vrf, apn->vrf))
			continue;
		for (int i = V4; i < FAMILIES; i++)
			if (session_address(session, i, &addr) &&
			    config_has_address(other, &addr))
				return conf_fail(
					fault, other, "pool",
					"sessions of the APN %s still use these addresses; end them first, with \"gsn session del apn %s\"",
					apn->name, apn->name);
	}
	return 0;
}

static int check_link_kept(const struct apn_conf *conf, struct fault *fault)
{
	const struct apn *apn;

	apn_for_each(apn) {
		bool same_name = !strcasecmp(conf_name(conf), apn->name);
		bool same_link = !strcmp(conf->link_name, apn->link);

		if ((apn->sessions || apn->bills) && same_name != same_link)
			return conf_fail(
				fault, conf, "link",
				"the APN %s still has sessions on the link %s; end them first, with \"gsn session del apn %s\"",
				apn->name, apn->link, apn->name);
	}
	return 0;
}

int config_check_sessions(const struct conf *conf, struct fault *fault)
{
	const struct session *session;
	const struct apn_conf *values;

	if (ggsn.adopting)
		return fault_set(
			fault,
			"the GGSN is still adopting sessions; try again in a moment");
	conf_for_each(values, conf, &apn_section)
		if (check_link_kept(values, fault))
			return -1;
	for_each_session(session)
		if (check_addresses_kept(conf, session, fault))
			return -1;
	return 0;
}
