// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Each address of a mobile gets a rule that leads its packets to a table of the
 * link, so a program uses the mobile by binding to the address. In a namespace
 * that is named for the purpose, the link is the default route as well.
 */
#include <errno.h>
#include <stdlib.h>

#include "core/log.h"
#include "ms/host.h"
#include "netlink/netns.h"
#include "netlink/rtnl.h"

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

static int make_netns(struct ms_host *host, struct fault *fault)
{
	int err = netns_add(host->netns);

	if (err && err != -EEXIST)
		return fault_set(fault, "cannot make the namespace %s: %s%s",
				 host->netns, strerror(-err),
				 err == -EPERM ? " (it takes CAP_SYS_ADMIN)" :
						 "");
	host->made = !err;
	if (!host_rt(host))
		return fault_set(fault, "cannot enter the namespace %s: %s",
				 host->netns, strerror(errno));
	if (host->made && rt_link_up(host->rt, LOOPBACK_IFINDEX))
		return fault_set(fault, "%s", rt_error(host->rt));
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
	if (netns && make_netns(host, fault)) {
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

static struct rt_rule rule_of(const struct ms *ms, const struct ip_addr *addr)
{
	return (struct rt_rule){
		.from = { *addr, ip_addr_size(addr) * 8 },
		.table = TABLE_BASE + ms->ifindex,
		.priority = RULE_PRIORITY,
	};
}

static void address_del(struct ms *ms, const struct ip_addr *addr)
{
	const struct rt_rule rule = rule_of(ms, addr);

	rt_rule_del(ms->host->rt, &rule);
	rt_addr_del(ms->host->rt, ms->ifindex, &rule.from);
}

static int routes_add(struct ms *ms, const struct rt_rule *rule)
{
	struct rt_route route = {
		.dst.addr.family = rule->from.addr.family,
		.ifindex = ms->ifindex,
		.table = rule->table,
	};
	int err = rt_route_add(ms->host->rt, &route);

	if (err || !ms_host_netns(ms->host))
		return err;
	route.table = 0;
	route.metric = DEFAULT_METRIC;
	err = rt_route_add(ms->host->rt, &route);
	return err == -EEXIST ? 0 : err;
}

static int address_add(struct ms *ms, const struct ip_addr *addr)
{
	const struct rt_rule rule = rule_of(ms, addr);
	struct rt *rt = host_rt(ms->host);
	char text[IP_STRLEN];

	if (rt && !rt_addr_add(rt, ms->ifindex, &rule.from) &&
	    !routes_add(ms, &rule) && !rt_rule_add(rt, &rule))
		return 0;
	log_warn("ms: cannot put %s on %s: %s", ip_addr_format(addr, text),
		 ms->dev, rt ? rt_error(rt) : strerror(errno));
	if (rt)
		address_del(ms, addr);
	return -1;
}

/* @now and @want are addresses of @size octets, all zero for none. */
static int replace(struct ms *ms, void *now, const void *want, size_t size)
{
	struct ip_addr old, new;

	if (!memcmp(now, want, size))
		return 0;
	ip_addr_from_octets(&old, now, size);
	ip_addr_from_octets(&new, want, size);
	if (!ip_addr_is_any(&old))
		address_del(ms, &old);
	memset(now, 0, size);
	if (!ip_addr_is_any(&new) && address_add(ms, &new))
		return -1;
	memcpy(now, want, size);
	return 0;
}

static int install(struct ms_session *session, const struct pdp_addr *want)
{
	struct pdp_addr *now = &session->installed;

	return replace(session->ms, &now->v4, &want->v4, sizeof(now->v4)) ?:
		       replace(session->ms, &now->v6, &want->v6,
			       sizeof(now->v6));
}

int ms_host_install(struct ms_session *session)
{
	return session->ms->usable ? install(session, &session->addr) : 0;
}

void ms_host_remove(struct ms_session *session)
{
	install(session, &(struct pdp_addr){});
}
