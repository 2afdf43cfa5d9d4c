// SPDX-License-Identifier: GPL-2.0-or-later
/* The [sgsn] and [route APN] sections. */
#include "core/conf/characteristics.h"
#include "sgsn/model/sgsn.h"

#define DNS_PORT 53

static int parse_plmn(struct conf *conf, const struct conf_key *key,
		      const char *text, void *out, struct fault *fault)
{
	if (plmn_parse(out, text))
		return fault_set(fault, "write MCC and MNC, such as 001-01");
	return 0;
}

static int parse_number(struct conf *conf, const struct conf_key *key,
			const char *text, void *out, struct fault *fault)
{
	if (msisdn_parse(out, text))
		return fault_set(fault,
				 "write an E.164 number of 1 to 15 digits");
	return 0;
}

static const struct conf_type plmn_type = { sizeof(struct plmn), parse_plmn };
static const struct conf_type number_type = { sizeof(uint64_t), parse_number };

static const char *const orders[] = { "spread", "listed", NULL };
static const char *const verdicts[] = { "continue", "release", NULL };

#define KEY(...) CONF_KEY(struct sgsn_conf, __VA_ARGS__)
#define TIMER(field, name, value)                                  \
	KEY(field, name, conf_duration, .def = (value), .min = 10, \
	    .max = 600000)

static const struct conf_key sgsn_keys[] = {
	KEY(link, "link", conf_string, .def = "sgsn0", .flags = CONF_RESTART),
	KEY(mtu, "mtu", conf_uint, .min = 1280, .max = 9000,
	    .flags = CONF_RESTART),
	KEY(plmn, "plmn", plmn_type, .flags = CONF_RESTART),
	KEY(number, "number", number_type, .flags = CONF_RESTART),
	KEY(hlr, "hlr", conf_hostport, .min = GR_PORT, .flags = CONF_RESTART),
	KEY(ggsns, "ggsn", conf_addr, .flags = CONF_LIST),
	KEY(dns, "dns", conf_hostport, .min = DNS_PORT, .flags = CONF_LIST),
	KEY(ggsn_order, "ggsn-order", conf_enum, .words = orders),
	KEY(default_apn, "default-apn", conf_string, .def = "internet"),
	KEY(qos, "qos", conf_qos, .flags = 0),
	KEY(charging_chars, "charging-characteristics", conf_characteristics),
	TIMER(t3385_ms, "t3385", "8s"),
	TIMER(t3386_ms, "t3386", "8s"),
	TIMER(t3395_ms, "t3395", "8s"),
	TIMER(t3313_ms, "t3313", "5s"),
	KEY(paging_attempts, "paging-attempts", conf_uint, .def = "3", .min = 1,
	    .max = 100),
	KEY(purge_ms, "purge-time", conf_duration, .def = "1h"),
	KEY(hlr_check_ms, "hlr-check", conf_duration, .def = "30m"),
	KEY(max_mobiles, "max-mobiles", conf_uint, .def = "1000000", .min = 1),
	TIMER(camel_timeout_ms, "camel-timeout", "2s"),
	KEY(camel_default, "camel-default", conf_enum, .words = verdicts),
	KEY(capture, "capture", conf_path, .flags = 0),
	{}
};

const struct conf_section sgsn_section = {
	.name = "sgsn",
	.size = sizeof(struct sgsn_conf),
	.keys = sgsn_keys,
	.group = CONF_GROUP(struct sgsn_conf, gtpc, gtpc_keys),
};

static const struct conf_key route_keys[] = {
	CONF_KEY(struct sgsn_route_conf, ggsns, "ggsn", conf_addr,
		 .flags = CONF_LIST | CONF_REQUIRED),
	{}
};

const struct conf_section sgsn_route_section = {
	.name = "route",
	.named = true,
	.size = sizeof(struct sgsn_route_conf),
	.keys = route_keys,
};

static const char *unusable(const struct sgsn_conf *conf,
			    const struct ip_addr *ggsn)
{
	const struct ip_addr *listen = conf->gtpc.listen.items;

	if (!ip_addr_is_unicast(ggsn))
		return "is not the address of a host";
	for (size_t i = 0; i < conf->gtpc.listen.count; i++) {
		if (ip_addr_equal(&listen[i], ggsn))
			return "is the SGSN's own address: give each role its own";
		if (listen[i].family == ggsn->family)
			return NULL;
	}
	return "is out of reach: add an address of its family to \"listen\" in [sgsn]";
}

static int check_ggsns(const struct sgsn_conf *conf, const void *values,
		       const struct conf_list *ggsns, struct fault *fault)
{
	const struct ip_addr *list = ggsns->items;
	char text[IP_STRLEN];

	if (ggsns->count > SGSN_GGSNS_MAX)
		return conf_fail(fault, values, "ggsn", "list %d GGSNs at most",
				 SGSN_GGSNS_MAX);
	for (size_t i = 0; i < ggsns->count; i++) {
		const char *why = unusable(conf, &list[i]);

		if (why)
			return conf_fail(fault, values, "ggsn", "%s %s",
					 ip_addr_format(&list[i], text), why);
	}
	return 0;
}

static int check_route(const struct sgsn_conf *conf,
		       const struct sgsn_route_conf *route, struct fault *fault)
{
	const char *name = conf_name(route), *why = "it is too long";
	char ni[APN_STRLEN];

	if (strlen(name) < APN_STRLEN)
		why = apn_ni_check(apn_ni(ni, name));
	if (why)
		return conf_fail(fault, route, NULL, "\"%s\" is not an APN: %s",
				 name, why);
	return check_ggsns(conf, route, &route->ggsns, fault);
}

int sgsn_conf_check(struct conf *file, struct fault *fault)
{
	struct sgsn_route_conf *route = conf_get(file, &sgsn_route_section);
	struct sgsn_conf *conf = conf_get(file, &sgsn_section);
	const char *why;

	if (gtpc_conf_check(&conf->gtpc, conf, fault) ||
	    check_ggsns(conf, conf, &conf->ggsns, fault))
		return -1;
	if (!conf->ggsns.count && !conf->dns.count && !route)
		return conf_fail(
			fault, conf, NULL,
			"no way to find a GGSN: add \"ggsn = ADDRESS\", \"dns = ADDRESS\" or a [route APN] section");
	if (strlen(conf->link) > SGSN_LINK_MAX || !*conf->link ||
	    strpbrk(conf->link, "/:% \t"))
		return conf_fail(
			fault, conf, "link",
			"a link's name has 1 to %d characters, and no space, '/', ':' or '%%'",
			SGSN_LINK_MAX);
	why = apn_ni_check(conf->default_apn);
	if (why)
		return conf_fail(fault, conf, "default-apn",
				 "\"%s\" is not an APN: %s", conf->default_apn,
				 why);
	conf_for_each(route, file, &sgsn_route_section)
		if (check_route(conf, route, fault))
			return -1;
	conf->has_charging_chars = conf_isset(conf, "charging-characteristics");
	return 0;
}
