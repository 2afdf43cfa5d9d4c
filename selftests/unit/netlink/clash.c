// SPDX-License-Identifier: GPL-2.0-or-later
/* Which pools clash with the routes of a host. */
#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>
#include <linux/rtnetlink.h>

#include "netlink/clash.h"
#include "netlink/netns.h"
#include "proto/util.h"
#include "support/wrap.h"

WRAP(rt_route_dump);
WRAP(rt_link_get);
WRAP(netns_sysctl);

enum {
	ETH = 1,
	LAN,
	VPN,
	OWN,
	SIBLING,
	RIVAL,
	SGSN,
	MAINLINE
};

#define GSN(link, part, address)                                        \
	{                                                               \
		.name = link, .kind = "gsn", .role = (part), .local = { \
			address                                         \
		}                                                       \
	}

static const struct rt_link links[] = {
	[ETH] = { .name = "eth0" },
	[LAN] = { .name = "proxied" },
	[VPN] = { .name = "vpn" },
	[OWN] = GSN("own", GSN_ROLE_GGSN, 1),
	[SIBLING] = GSN("sibling", GSN_ROLE_GGSN, 1),
	[RIVAL] = GSN("rival", GSN_ROLE_GGSN, 2),
	[SGSN] = GSN("sgsn", GSN_ROLE_SGSN, 3),
	[MAINLINE] = { .name = "gtp0", .kind = "gtp" },
};

static const struct {
	const char *dst, *via, *src;
	int ifindex;
	uint8_t protocol;
	uint32_t metric, table;
} routes[] = {
	{ .dst = "0.0.0.0/0", .via = "100.64.0.1", .ifindex = ETH },
	{ .dst = "::/0", .via = "2001:db8:9::1", .ifindex = ETH },
	{ "198.51.100.0/24", NULL, "198.51.100.9", ETH, RTPROT_KERNEL, 100, 0 },
	{ "2001:db8:1::/64", NULL, NULL, ETH, RTPROT_RA, 100, 0 },
	{ "192.168.1.0/24", NULL, "192.168.1.9", LAN, RTPROT_KERNEL, 0, 0 },
	{ "203.0.113.0/24", NULL, "203.0.113.9", ETH, RTPROT_KERNEL, 0, 10 },
	{ .dst = "10.0.0.0/8", .ifindex = VPN },
	{ .dst = "10.1.0.0/16", .via = "100.64.0.1", .ifindex = ETH },
	{ .dst = "10.2.0.0/16", .ifindex = VPN, .metric = 5 },
	{ .dst = "10.44.0.0/16", .ifindex = SIBLING },
	{ .dst = "10.45.0.0/16", .ifindex = RIVAL },
	{ .dst = "2001:db8:45::/48", .ifindex = RIVAL, .metric = 1024 },
	{ .dst = "10.46.0.0/16", .ifindex = MAINLINE },
	{ .dst = "10.48.0.0/15", .ifindex = SGSN },
	{ .dst = "172.16.0.0/24", .via = "10.47.0.2", .ifindex = OWN },
	{ "2001:db8:47::2", NULL, NULL, SGSN, RTPROT_KERNEL, 256, 0 },
};

int __wrap_rt_route_dump(struct rt *rt, int ifindex, rt_route_fn *fn, void *arg)
{
	for (size_t i = 0; i < ARRAY_SIZE(routes); i++) {
		struct rt_route route = {
			.ifindex = routes[i].ifindex,
			.protocol = routes[i].protocol,
			.metric = routes[i].metric,
			.table = routes[i].table ?: RT_TABLE_MAIN,
		};

		assert_int_equal(ip_prefix_parse(&route.dst, routes[i].dst), 0);
		if (routes[i].via)
			ip_addr_parse(&route.gateway, routes[i].via);
		if (routes[i].src)
			ip_addr_parse(&route.src, routes[i].src);
		fn(&route, arg);
	}
	return 0;
}

int __wrap_rt_link_get(struct rt *rt, const char *name, int ifindex,
		       struct rt_link *link)
{
	*link = links[ifindex];
	return 0;
}

int __wrap_netns_sysctl(const char *family, const char *dev, const char *name)
{
	return !strcmp(dev, "proxied");
}

/* The verdict on @pool, among others that are harmless. */
static const char *verdict(const char *pool, uint32_t table)
{
	const char *texts[] = { "fd00::/48", "192.0.0.0/28", pool, "1.0.0.0/24",
				"1.0.0.0/25" };
	static struct ip_prefix pools[ARRAY_SIZE(texts)];
	static struct clash clash;
	char found[IP_STRLEN];

	for (size_t i = 0; i < ARRAY_SIZE(texts); i++)
		assert_int_equal(ip_prefix_parse(&pools[i], texts[i]), 0);
	clash = (struct clash){ .pools = pools,
				.count = ARRAY_SIZE(pools),
				.table = table,
				.link = &links[OWN] };
	clash_prepare(&clash);
	assert_int_equal(clash_with_routes(&clash, NULL), 0);
	if (!clash.pool)
		return "";
	assert_string_equal(ip_prefix_format(clash.pool, found), pool);
	return clash.text;
}

static void a_pool_may_not_take_what_the_host_reaches(void **state)
{
	static const char *const cases[][2] = {
		{ "198.51.100.128/25",
		  "overlaps 198.51.100.0/24, the network of eth0" },
		{ "198.51.100.0/24",
		  "overlaps 198.51.100.0/24, the network of eth0" },
		{ "198.51.0.0/16",
		  "overlaps 198.51.100.0/24, the network of eth0" },
		{ "198.51.100.77/32",
		  "overlaps 198.51.100.0/24, the network of eth0" },
		{ "2001:db8:1::/48",
		  "overlaps 2001:db8:1::/64, the network of eth0" },
		{ "100.64.0.0/10", "holds the next hop 100.64.0.1" },
		{ "2001:db8:9::/48", "holds the next hop 2001:db8:9::1" },
		{ "192.168.1.0/25", "holds this host's address 192.168.1.9" },
		{ "10.45.7.0/24",
		  "overlaps 10.45.0.0/16, the pool of another gateway on rival" },
		{ "10.44.0.0/15",
		  "overlaps 10.45.0.0/16, the pool of another gateway on rival" },
		{ "2001:db8:45::/56",
		  "overlaps 2001:db8:45::/48, the pool of another gateway on rival" },
		{ "10.46.0.0/24",
		  "overlaps 10.46.0.0/16, the pool of another gateway on gtp0" },
		{ "10.1.0.0/16", "is taken: another link has the route to it" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		assert_string_equal(verdict(cases[i][0], 0), cases[i][1]);
}

static void a_pool_may_be_cut_from_a_routed_or_proxied_range(void **state)
{
	static const char *const pools[] = {
		"10.3.0.0/16",	    "10.1.2.0/24",	"10.2.0.0/16",
		"10.44.0.0/16",	    "10.47.0.0/16",	"10.48.0.0/16",
		"192.168.1.128/25", "2001:db8:47::/48",
	};

	for (size_t i = 0; i < ARRAY_SIZE(pools); i++)
		assert_string_equal(verdict(pools[i], 0), "");
}

static void only_the_pools_own_table_counts(void **state)
{
	assert_string_equal(verdict("203.0.113.0/25", 0), "");
	assert_string_equal(verdict("198.51.100.0/25", 10), "");
	assert_string_equal(verdict("203.0.113.0/25", 10),
			    "overlaps 203.0.113.0/24, the network of eth0");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_pool_may_not_take_what_the_host_reaches),
		cmocka_unit_test(
			a_pool_may_be_cut_from_a_routed_or_proxied_range),
		cmocka_unit_test(only_the_pools_own_table_counts),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
