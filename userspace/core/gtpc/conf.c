// SPDX-License-Identifier: GPL-2.0-or-later
/* The keys that every role with a GTP-C endpoint has, and its addresses. */
#include "core/gtpc/gtpc.h"
#include "netlink/rtnl.h"

#define KEY(...) CONF_KEY(struct gtpc_conf, __VA_ARGS__)
const struct conf_key gtpc_keys[] = {
	KEY(listen, "listen", conf_addr, .flags = CONF_LIST | CONF_RESTART),
	KEY(advertise, "advertise", conf_addr,
	    .flags = CONF_LIST | CONF_RESTART),
	KEY(advertise_user, "advertise-user", conf_addr,
	    .flags = CONF_LIST | CONF_RESTART),
	KEY(allow, "allow", conf_prefix, .flags = CONF_LIST),
	KEY(t3_ms, "t3", conf_duration, .def = "3s", .min = 10, .max = 60000),
	KEY(n3, "n3", conf_uint, .def = "5", .min = 1, .max = 100),
	KEY(echo_ms, "echo-interval", conf_duration, .def = "60s",
	    .max = 86400000),
	{}
};

static const struct ip_addr *of_family(const struct conf_list *list, int family)
{
	const struct ip_addr *addr;

	conf_list_for_each(addr, list)
		if ((int)addr->family == family)
			return addr;
	return NULL;
}

static int check_addresses(const struct gtpc_conf *conf, const void *values,
			   const char *key, const struct conf_list *list,
			   struct fault *fault)
{
	const struct ip_addr *addr;
	char text[IP_STRLEN];

	conf_list_for_each(addr, list) {
		ip_addr_format(addr, text);
		if (!ip_addr_is_unicast(addr))
			return conf_fail(
				fault, values, key,
				"%s = %s: peers are told this address, so give %s",
				key, text,
				list == &conf->listen ?
					"one of this host's own" :
					"the one at which they reach this host");
		if (addr != of_family(list, addr->family))
			return conf_fail(
				fault, values, key,
				"%s takes one IPv4 and one IPv6 address at most; remove %s",
				key, text);
		if (!of_family(&conf->listen, addr->family))
			return conf_fail(
				fault, values, key,
				"%s = %s: add the IPv%d address that the NAT maps it to, to \"listen\"",
				key, text, addr->family == AF_INET ? 4 : 6);
	}
	return 0;
}

int gtpc_conf_check(const struct gtpc_conf *conf, const void *values,
		    struct fault *fault)
{
	if (!conf->listen.count)
		return conf_fail(
			fault, values, NULL,
			"this section needs a line \"listen = ADDRESS\", with the address at which peers reach this host");
	if (check_addresses(conf, values, "listen", &conf->listen, fault) ||
	    check_addresses(conf, values, "advertise", &conf->advertise, fault))
		return -1;
	return check_addresses(conf, values, "advertise-user",
			       &conf->advertise_user, fault);
}

const struct ip_addr *gtpc_advertised(const struct gtpc_conf *conf,
				      enum gtpc_plane plane, int family)
{
	const struct ip_addr *addr = NULL;

	if (plane == GTPC_USER_DATA)
		addr = of_family(&conf->advertise_user, family);
	if (!addr)
		addr = of_family(&conf->advertise, family);
	return addr ?: of_family(&conf->listen, family);
}

const struct ip_addr *gtpc_identity(const struct gtpc_conf *conf)
{
	const struct ip_addr *first = conf->listen.items;

	return gtpc_advertised(conf, GTPC_SIGNALLING, first->family);
}

void gtpc_describe_link(const struct gtpc_conf *conf, struct rt_link *link)
{
	const struct ip_addr *local, *public;

	conf_list_for_each(local, &conf->listen) {
		public = gtpc_advertised(conf, GTPC_USER_DATA, local->family);
		rt_link_set_local(link, local);
		if (!ip_addr_equal(public, local))
			rt_link_set_advertised(link, public);
	}
}
