// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The namespaces, addresses and routes by which programs use a mobile. Each
 * address gets a rule that leads its packets to the link, so a program only has
 * to bind to the address. In a named namespace, the link is the default route
 * too.
 */
#include <errno.h>
#include <stdlib.h>

#include <linux/rtnetlink.h>

#include "core/access.h"
#include "core/base/log.h"
#include "ms/mobile/pdp.h"
#include "netlink/netns.h"
#include "netlink/rtnl.h"
#include "proto/nd.h"

#define TABLE_BASE 2152000 /* plus the link's index */
#define RULE_PRIORITY 2152
#define DEFAULT_METRIC 2152
#define NETNS_NAME_MAX 64
#define LOOPBACK_IFINDEX 1

struct ms_host {
	struct llist_head entry;
	unsigned int users;
	bool made;
	struct rt *rt; /* opened when first needed */
	char netns[NETNS_NAME_MAX + 1];
};

static LLIST_HEAD(hosts);

const char *ms_host_netns(const struct ms_host *host)
{
	return host->netns[0] ? host->netns : NULL;
}

static struct rt *host_rt(struct ms_host *host)
{
	host->rt = host->rt ?: rt_open(ms_host_netns(host));
	return host->rt;
}

void ms_host_adopt(struct ms_host *host)
{
	host->made = host->netns[0];
	if (host->made)
		rt_link_up(host->rt, LOOPBACK_IFINDEX);
}

static int enter_netns(struct ms_host *host, struct fault *fault)
{
	bool absent = !host_rt(host) && errno == ENOENT;
	int err = absent ? netns_add(host->netns) : 0;

	if (!err && !host_rt(host))
		err = -errno;
	if (err)
		return fault_set(
			fault, "cannot %s the namespace %s: %s%s",
			absent ? "make" : "enter", host->netns, strerror(-err),
			err == -EPERM ?
				" (the agent needs CAP_SYS_ADMIN for it)" :
				"");
	if (absent)
		ms_host_adopt(host);
	return 0;
}

static bool name_is_valid(const char *netns)
{
	return netns[0] && netns[0] != '.' && !strchr(netns, '/') &&
	       strlen(netns) <= NETNS_NAME_MAX;
}

struct ms_host *ms_host_get(const char *netns, struct fault *fault)
{
	struct ms_host *host;

	if (netns && !name_is_valid(netns)) {
		fault_set(
			fault,
			"a namespace's name has up to %d characters, no slash, and no dot in front",
			NETNS_NAME_MAX);
		return NULL;
	}
	llist_for_each_entry(host, &hosts, entry) {
		if (!strcmp(host->netns, netns ?: "")) {
			host->users++;
			return host;
		}
	}
	host = calloc(1, sizeof(*host));
	if (!host) {
		fault_set(fault, "out of memory");
		return NULL;
	}
	host->users = 1;
	OSMO_STRLCPY_ARRAY(host->netns, netns ?: "");
	llist_add(&host->entry, &hosts);
	if (netns && enter_netns(host, fault)) {
		ms_host_put(host);
		return NULL;
	}
	return host;
}

void ms_host_put(struct ms_host *host)
{
	if (--host->users)
		return;
	rt_close(host->rt);
	if (host->made)
		netns_del(host->netns);
	llist_del(&host->entry);
	free(host);
}

int ms_host_raise(struct ms_host *host, int ifindex, unsigned int mtu,
		  struct fault *fault)
{
	struct rt_link link = { .ifindex = ifindex };

	if (!host_rt(host))
		return fault_set(fault, "cannot open netlink: %s",
				 strerror(errno));
	rt_set(&link, mtu, mtu);
	rt_set(&link, up, true);
	if (rt_link_change(host->rt, &link))
		return fault_set(fault, "%s", rt_error(host->rt));
	return 0;
}

static struct rt_rule rule_of(int ifindex, const struct ip_addr *addr)
{
	return (struct rt_rule){
		.from = { *addr, ip_addr_size(addr) * 8 },
		.table = TABLE_BASE + ifindex,
		.priority = RULE_PRIORITY,
	};
}

/*
 * Linux adds an IPv6 address's local route later, from a work queue. We add a
 * local route at once, or packets that have waited for the address could be
 * lost.
 */
static struct rt_route local_route(int ifindex, const struct rt_rule *rule)
{
	return (struct rt_route){
		.dst = rule->from,
		.ifindex = ifindex,
		.table = RT_TABLE_LOCAL,
		.metric = DEFAULT_METRIC + ifindex,
		.type = RTN_LOCAL,
	};
}

/* Adds or deletes the link-local address that goes with @addr, if one does. */
static int link_local(struct rt *rt, int ifindex, const struct ip_addr *addr,
		      typeof(rt_addr_add) *change)
{
	struct ip_prefix local = { .addr.family = AF_INET6, .len = 64 };

	if (addr->family == AF_INET6)
		local.addr.v6 = nd_link_local(&addr->v6);
	return ip_addr_is_any(&local.addr) ? 0 : change(rt, ifindex, &local);
}

static void address_del(struct rt *rt, int ifindex, const struct ip_addr *addr)
{
	const struct rt_rule rule = rule_of(ifindex, addr);
	const struct rt_route local = local_route(ifindex, &rule);

	if (addr->family == AF_INET6)
		rt_route_del(rt, &local);
	rt_rule_del(rt, &rule);
	rt_addr_del(rt, ifindex, &rule.from);
	link_local(rt, ifindex, addr, rt_addr_del);
}

static int routes_add(struct ms_host *host, int ifindex,
		      const struct rt_rule *rule)
{
	struct rt_route route = {
		.dst.addr.family = rule->from.addr.family,
		.ifindex = ifindex,
		.table = rule->table,
	};
	const struct rt_route local = local_route(ifindex, rule);
	int err = rt_route_add(host->rt, &route);

	if (!err && rule->from.addr.family == AF_INET6)
		err = rt_route_add(host->rt, &local);
	if (err || !ms_host_netns(host))
		return err;
	route.table = 0;
	route.metric = DEFAULT_METRIC + ifindex;
	return rt_route_add(host->rt, &route);
}

static int address_add(struct ms *ms, int ifindex, const struct ip_addr *addr)
{
	const struct rt_rule rule = rule_of(ifindex, addr);
	struct rt *rt = host_rt(ms->host);
	char text[IP_STRLEN];

	if (rt && !link_local(rt, ifindex, addr, rt_addr_add) &&
	    !rt_addr_add(rt, ifindex, &rule.from) &&
	    !routes_add(ms->host, ifindex, &rule) && !rt_rule_add(rt, &rule))
		return 0;
	log_warn("ms: cannot put %s on %s: %s", ip_addr_format(addr, text),
		 ms->link->name, rt ? rt_error(rt) : strerror(errno));
	if (rt)
		address_del(rt, ifindex, addr);
	return -1;
}

/* @now and @want are addresses of @size octets, all zero for none. */
static int replace(struct ms_session *session, void *now, const void *want,
		   size_t size)
{
	struct ms *ms = session->ms;
	struct ip_addr old, new;

	if (!memcmp(now, want, size))
		return 0;
	ip_addr_from_octets(&old, now, size);
	ip_addr_from_octets(&new, want, size);
	if (!ip_addr_is_any(&old))
		address_del(ms->host->rt, session->ifindex, &old);
	memset(now, 0, size);
	if (!ip_addr_is_any(&new) && address_add(ms, session->ifindex, &new))
		return -1;
	memcpy(now, want, size);
	return 0;
}

static int install(struct ms_session *session, const struct pdp_addr *want)
{
	struct pdp_addr *now = &session->installed;

	if (replace(session, &now->v4, &want->v4, sizeof(now->v4)))
		return -1;
	return replace(session, &now->v6, &want->v6, sizeof(now->v6));
}

int ms_host_install(struct ms_session *session)
{
	if (!session->ms->usable)
		return 0;
	session->ifindex = session->ifindex ?: session->ms->link->ifindex;
	return install(session, &session->addr);
}

void ms_host_remove(struct ms_session *session)
{
	install(session, &(struct pdp_addr){});
}
