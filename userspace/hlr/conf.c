// SPDX-License-Identifier: GPL-2.0-or-later
/* The section [hlr]: its keys, its checks, and the values in force. */
#include "core/base/log.h"
#include "core/gr/gr.h"
#include "hlr/hlr.h"

const struct hlr_conf *hlr_conf;

static int hlr_parse_number(struct conf *conf, const struct conf_key *key,
			    const char *text, void *out, struct fault *fault)
{
	return msisdn_parse(out, text) ?
		       fault_set(
			       fault,
			       "write up to 15 digits, with the country code") :
		       0;
}

static const struct conf_type hlr_number = { sizeof(uint64_t),
					     hlr_parse_number };

#define KEY(...) CONF_KEY(struct hlr_conf, __VA_ARGS__)
static const struct conf_key hlr_keys[] = {
	KEY(gsup, "gsup", conf_hostport, .min = GR_PORT,
	    .flags = CONF_LIST | CONF_RESTART),
	KEY(database, "database", conf_path, .flags = CONF_RESTART),
	KEY(number, "number", hlr_number),
	KEY(unreachable_ms, "unreachable-time", conf_duration, .def = "1h"),
	KEY(accept_unknown, "accept-unknown", conf_bool),
	{}
};

const struct conf_section hlr_section = {
	.name = "hlr",
	.implicit = true,
	.size = sizeof(struct hlr_conf),
	.keys = hlr_keys,
	.group = CONF_GROUP(struct hlr_conf, gtpc, gtpc_keys),
};

static bool hlr_is_embedded(const struct conf *conf)
{
	return conf_has_section(conf, "sgsn") &&
	       !conf_has_key(conf, "sgsn", "hlr");
}

bool hlr_enabled(const struct conf *conf)
{
	return conf_has_section(conf, "hlr") || hlr_is_embedded(conf);
}

static void hlr_default_gsup(struct conf *conf, struct hlr_conf *hlr)
{
	const struct ip_addr *addrs = hlr->gtpc.listen.items;
	size_t count = hlr->gtpc.listen.count;
	struct conf_hostport *where = conf_alloc(conf, count * sizeof(*where));

	for (size_t i = 0; i < count; i++)
		where[i] = (struct conf_hostport){ addrs[i], GR_PORT };
	hlr->gsup = (struct conf_list){ where, count };
}

static bool hlr_is_loopback(const struct ip_addr *addr)
{
	return addr->family == AF_INET ? addr->octets[0] == IN_LOOPBACKNET :
					 IN6_IS_ADDR_LOOPBACK(&addr->v6);
}

static void hlr_warn_if_open(const struct conf *conf,
			     const struct hlr_conf *hlr)
{
	const struct conf_hostport *where;
	char text[IP_STRLEN];

	conf_list_for_each(where, &hlr->gsup)
		if (!hlr->gtpc.allow.count && !hlr_is_loopback(&where->addr))
			log_warn(
				"%s: the register gives authentication vectors to any host that reaches %s port %u; list the SGSNs and GGSNs with \"allow\" in [hlr]",
				conf_file(conf),
				ip_addr_format(&where->addr, text),
				where->port);
}

int hlr_check(struct conf *conf, struct fault *fault)
{
	struct hlr_conf *hlr = conf_get(conf, &hlr_section);
	/* GSUP hands out vectors, so with its own SGSN it is off unless named. */
	bool needs_gsup = !hlr->gsup.count && !hlr_is_embedded(conf);

	if ((hlr->gtpc.listen.count || needs_gsup) &&
	    gtpc_conf_check(&hlr->gtpc, hlr, fault))
		return -1;
	if (needs_gsup)
		hlr_default_gsup(conf, hlr);
	if (hlr->gsup.count > HLR_MAX_LISTENERS)
		return conf_fail(fault, hlr, "gsup",
				 "gsup takes %d addresses at most",
				 HLR_MAX_LISTENERS);
	hlr_warn_if_open(conf, hlr);
	return 0;
}
