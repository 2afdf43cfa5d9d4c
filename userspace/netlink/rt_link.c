// SPDX-License-Identifier: GPL-2.0-or-later
/* Makes, changes, lists and watches links, by rtnetlink. */
#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "netlink/netns.h"
#include "netlink/rt.h"

/* The attributes that are a member of struct rt_link, octet for octet. */
#define IDENTITY_ATTRS(X) \
	X(ROLE, role)     \
	X(LOCAL, local)   \
	X(LOCAL6, local6) \
	X(UNDERLAY, underlay)
#define OPTION_ATTRS(X)               \
	X(SEQUENCE, sequence)         \
	X(FRAGMENT, fragment)         \
	X(SPREAD, spread)             \
	X(HAIRPIN, hairpin)           \
	X(CSUM, csum)                 \
	X(OFFLOAD, offload)           \
	X(HOLD_PACKETS, hold_packets) \
	X(HOLD_BYTES, hold_bytes)     \
	X(HOLD_TIME, hold_time)       \
	X(ADVERTISE, advertise)       \
	X(ADVERTISE6, advertise6)

struct link_walk {
	const char *kind;
	rt_link_fn *fn;
	rt_notice_fn *notice;
	void *arg;
};

void rt_link_set_local(struct rt_link *link, const struct ip_addr *addr)
{
	if (addr->family == AF_INET)
		rt_set(link, local, addr->v4);
	else if (addr->family == AF_INET6)
		rt_set(link, local6, addr->v6);
}

void rt_link_set_advertised(struct rt_link *link, const struct ip_addr *addr)
{
	if (addr->family == AF_INET)
		rt_set(link, advertise, addr->v4);
	else if (addr->family == AF_INET6)
		rt_set(link, advertise6, addr->v6);
}

bool rt_link_is_gsn(const struct rt_link *link)
{
	return !strcmp(link->kind, GSN_LINK_KIND);
}

const char *rt_counter_name(enum gsn_counter counter)
{
#define NAME(id, name) #name,
	static const char *const names[] = { GSN_COUNTERS(NAME) };
#undef NAME

	return names[counter];
}

static void put_data(struct nl_msg *msg, const struct rt_link *link, bool new)
{
#define PUT(type, member)                                           \
	if (link->has.member)                                       \
		nla_put(msg, IFLA_GSN_##type, sizeof(link->member), \
			&link->member);
	if (new) {
		IDENTITY_ATTRS(PUT)
		if (link->has.port)
			nla_put_u16(msg, IFLA_GSN_PORT, htons(link->port));
	}
	OPTION_ATTRS(PUT)
#undef PUT
	if (link->has.guard_ports) {
		struct rt_ports ports = link->guard_ports;

		for (unsigned int i = 0; i < ports.count; i++)
			ports.list[i] = htons(ports.list[i]);
		nla_put(msg, IFLA_GSN_GUARD_PORTS,
			ports.count * sizeof(ports.list[0]), ports.list);
	}
}

static bool has_options(const struct rt_link *link)
{
#define HAS(type, member) link->has.member ||
	return OPTION_ATTRS(HAS) link->has.guard_ports;
#undef HAS
}

static void put_info(struct nl_msg *msg, const struct rt_link *link, bool new)
{
	struct nlattr *info = nla_nest_start(msg, IFLA_LINKINFO);
	struct nlattr *data;

	nla_put_string(msg, IFLA_INFO_KIND, GSN_LINK_KIND);
	data = nla_nest_start(msg, IFLA_INFO_DATA);
	put_data(msg, link, new);
	nla_nest_end(msg, data);
	nla_nest_end(msg, info);
}

static struct nl_msg *link_msg(const struct rt_link *link, bool new)
{
	struct ifinfomsg ifi = {
		.ifi_index = new ? 0 : link->ifindex,
		.ifi_flags = link->has.up && link->up ? IFF_UP : 0,
		.ifi_change = link->has.up ? IFF_UP : 0,
	};
	struct nl_msg *msg = rt_msg(RTM_NEWLINK,
				    new ? NLM_F_CREATE | NLM_F_EXCL : 0, &ifi,
				    sizeof(ifi));

	if (!msg)
		return NULL;
	if (new)
		nla_put_string(msg, IFLA_IFNAME, link->name);
	if (link->has.mtu)
		nla_put_u32(msg, IFLA_MTU, link->mtu);
	if (link->has.master && (link->master || !new))
		nla_put_u32(msg, IFLA_MASTER, link->master);
	if (link->has.alias && !new)
		nla_put(msg, IFLA_IFALIAS, strlen(link->alias), link->alias);
	if (new || has_options(link))
		put_info(msg, link, new);
	return msg;
}

/* Learns the ifindex, and sets the alias, which creation does not take. */
static int finish_link(struct rt *rt, struct rt_link *link)
{
	struct rt_link made = {};
	int err = rt_link_get(rt, link->name, 0, &made);

	if (err)
		return err;
	link->ifindex = made.ifindex;
	if (!link->has.alias)
		return 0;
	made.has = (struct rt_link_has){ .alias = true };
	memcpy(made.alias, link->alias, sizeof(made.alias));
	return rt_link_change(rt, &made);
}

static int rename_link(struct rt *rt, int ifindex, const char *name)
{
	struct ifinfomsg ifi = { .ifi_index = ifindex };
	struct nl_msg *msg = rt_msg(RTM_NEWLINK, 0, &ifi, sizeof(ifi));

	if (msg)
		nla_put_string(msg, IFLA_IFNAME, name);
	return rt_talk(rt, msg, NULL, NULL);
}

/* Gives a link that has arrived as @interim its name and its state. */
static int settle_link(struct rt *rt, struct rt_link *link, const char *interim)
{
	struct rt_link made = {};
	int err = rt_link_get(rt, interim, 0, &made);

	if (err)
		return err;
	err = rename_link(rt, made.ifindex, link->name);
	if (!err && link->has.up && link->up)
		err = rt_link_up(rt, made.ifindex);
	if (!err)
		err = finish_link(rt, link);
	if (err)
		rt_link_del(rt, made.ifindex);
	return err;
}

/* Makes the link under an interim name, since its own may be in use here. */
static int add_link_in(struct rt *rt, struct rt_link *link, const char *netns)
{
	struct rt_link interim = *link;
	int fd = netns_open(netns);
	struct nl_msg *msg;
	struct rt *there;
	int err;

	if (fd < 0)
		return rt_fail(rt, fd);
	there = rt_open(netns);
	if (!there) {
		err = rt_fail(rt, -errno);
		goto out_close;
	}
	snprintf(interim.name, sizeof(interim.name), "gsn-new%x", getpid());
	interim.has.up = false;
	msg = link_msg(&interim, true);
	if (msg)
		nla_put_u32(msg, IFLA_NET_NS_FD, fd);
	err = rt_talk(rt, msg, NULL, NULL);
	if (!err) {
		err = settle_link(there, link, interim.name);
		memcpy(rt->error, there->error, sizeof(rt->error));
	}
	rt_close(there);
out_close:
	close(fd);
	return err;
}

int rt_link_add(struct rt *rt, struct rt_link *link, const char *netns)
{
	int err;

	if (netns)
		return add_link_in(rt, link, netns);
	err = rt_talk(rt, link_msg(link, true), NULL, NULL);
	return err ? err : finish_link(rt, link);
}

int rt_link_change(struct rt *rt, const struct rt_link *link)
{
	return rt_talk(rt, link_msg(link, false), NULL, NULL);
}

int rt_link_up(struct rt *rt, int ifindex)
{
	struct rt_link link = { .ifindex = ifindex };

	rt_set(&link, up, true);
	return rt_link_change(rt, &link);
}

int rt_link_del(struct rt *rt, int ifindex)
{
	struct ifinfomsg ifi = { .ifi_index = ifindex };

	return rt_talk(rt, rt_msg(RTM_DELLINK, 0, &ifi, sizeof(ifi)), NULL,
		       NULL);
}

int rt_vrf_add(struct rt *rt, const char *name, uint32_t table)
{
	struct ifinfomsg ifi = { .ifi_flags = IFF_UP, .ifi_change = IFF_UP };
	struct nlattr *info, *data;
	struct rt_link link = {};
	struct nl_msg *msg;
	int err;

	msg = rt_msg(RTM_NEWLINK, NLM_F_CREATE | NLM_F_EXCL, &ifi, sizeof(ifi));
	if (!msg)
		return rt_fail(rt, -ENOMEM);
	nla_put_string(msg, IFLA_IFNAME, name);
	info = nla_nest_start(msg, IFLA_LINKINFO);
	nla_put_string(msg, IFLA_INFO_KIND, "vrf");
	data = nla_nest_start(msg, IFLA_INFO_DATA);
	nla_put_u32(msg, IFLA_VRF_TABLE, table);
	nla_nest_end(msg, data);
	nla_nest_end(msg, info);
	err = rt_talk(rt, msg, NULL, NULL);
	if (!err)
		err = rt_link_get(rt, name, 0, &link);
	return err ? err : link.ifindex;
}

static void parse_data(struct rt_link *link, struct nlattr *data)
{
	struct rt_ports *ports = &link->guard_ports;
	struct nlattr *tb[IFLA_GSN_MAX + 1];

	if (nla_parse_nested(tb, IFLA_GSN_MAX, data, NULL))
		return;
#define GET(type, member)                       \
	link->has.member = tb[IFLA_GSN_##type]; \
	nla_memcpy(&link->member, tb[IFLA_GSN_##type], sizeof(link->member));
	IDENTITY_ATTRS(GET)
	OPTION_ATTRS(GET)
	GET(PORT, port)
#undef GET
	link->port = ntohs(link->port);
	link->has.guard_ports = true;
	ports->count = nla_memcpy(ports->list, tb[IFLA_GSN_GUARD_PORTS],
				  sizeof(ports->list)) /
		       sizeof(ports->list[0]);
	for (unsigned int i = 0; i < ports->count; i++)
		ports->list[i] = ntohs(ports->list[i]);
	nla_memcpy(&link->pdp_count, tb[IFLA_GSN_PDP_COUNT], sizeof(uint32_t));
	nla_memcpy(&link->dormant_count, tb[IFLA_GSN_DORMANT_COUNT],
		   sizeof(uint32_t));
}

static void parse_info(struct rt_link *link, struct nlattr *info)
{
	struct nlattr *tb[IFLA_INFO_MAX + 1], *data;

	if (nla_parse_nested(tb, IFLA_INFO_MAX, info, NULL) ||
	    !tb[IFLA_INFO_KIND])
		return;
	nla_strlcpy(link->kind, tb[IFLA_INFO_KIND], sizeof(link->kind));
	data = tb[IFLA_INFO_DATA];
	if (!data)
		return;
	if (rt_link_is_gsn(link)) {
		parse_data(link, data);
		nla_memcpy(link->counters, tb[IFLA_INFO_XSTATS],
			   sizeof(link->counters));
	} else if (!strcmp(link->kind, "vrf")) {
		nla_memcpy(&link->vrf_table,
			   nla_find(nla_data(data), nla_len(data),
				    IFLA_VRF_TABLE),
			   sizeof(link->vrf_table));
	}
}

static void parse_stats(struct rt_link *link, const struct nlattr *attr)
{
	struct rtnl_link_stats64 stats = {};

	nla_memcpy(&stats, attr, sizeof(stats));
	link->rx_packets = stats.rx_packets;
	link->rx_bytes = stats.rx_bytes;
	link->rx_dropped = stats.rx_dropped;
	link->tx_packets = stats.tx_packets;
	link->tx_bytes = stats.tx_bytes;
	link->tx_dropped = stats.tx_dropped;
}

static bool parse_link(struct rt_link *link, struct nlmsghdr *nlh)
{
	const struct ifinfomsg *ifi = nlmsg_data(nlh);
	struct nlattr *tb[IFLA_MAX + 1];

	/* A bridge tells of its ports with the same messages, as AF_BRIDGE. */
	if (nlmsg_parse(nlh, sizeof(*ifi), tb, IFLA_MAX, NULL) ||
	    ifi->ifi_family != AF_UNSPEC || !tb[IFLA_IFNAME])
		return false;
	*link = (struct rt_link){
		.has = { .up = true, .mtu = true, .master = true },
		.ifindex = ifi->ifi_index,
		.up = ifi->ifi_flags & IFF_UP,
		.foreign = tb[IFLA_LINK_NETNSID],
	};
	nla_strlcpy(link->name, tb[IFLA_IFNAME], sizeof(link->name));
	nla_memcpy(&link->mtu, tb[IFLA_MTU], sizeof(link->mtu));
	nla_memcpy(&link->master, tb[IFLA_MASTER], sizeof(link->master));
	link->has.alias = nla_memcpy(link->alias, tb[IFLA_IFALIAS],
				     sizeof(link->alias) - 1);
	parse_stats(link, tb[IFLA_STATS64]);
	if (tb[IFLA_LINKINFO])
		parse_info(link, tb[IFLA_LINKINFO]);
	return true;
}

static void take_link(struct nlmsghdr *nlh, void *link)
{
	parse_link(link, nlh);
}

int rt_link_get(struct rt *rt, const char *name, int ifindex,
		struct rt_link *link)
{
	struct ifinfomsg ifi = { .ifi_index = name ? 0 : ifindex };
	struct rt_link found = {};
	struct nl_msg *msg;
	int err;

	if (name ? !*name || strlen(name) >= IF_NAMESIZE : ifindex <= 0)
		return rt_fail(rt, -ENODEV);
	msg = rt_msg(RTM_GETLINK, 0, &ifi, sizeof(ifi));
	if (msg && name)
		nla_put_string(msg, IFLA_IFNAME, name);
	err = rt_talk(rt, msg, take_link, &found);
	if (!err)
		*link = found;
	return err;
}

static void walk_link(struct nlmsghdr *nlh, void *arg)
{
	const struct link_walk *walk = arg;
	struct rt_link link;

	if (!parse_link(&link, nlh))
		return;
	if (walk->notice)
		walk->notice(&link, nlh->nlmsg_type == RTM_DELLINK, walk->arg);
	else if (!walk->kind || !strcmp(walk->kind, link.kind))
		walk->fn(&link, walk->arg);
}

int rt_link_dump(struct rt *rt, const char *kind, rt_link_fn *fn, void *arg)
{
	struct link_walk walk = { .kind = kind, .fn = fn, .arg = arg };
	struct ifinfomsg ifi = {};

	return rt_talk(rt, rt_msg(RTM_GETLINK, NLM_F_DUMP, &ifi, sizeof(ifi)),
		       walk_link, &walk);
}

int rt_watch_read(struct rt *rt, rt_notice_fn *fn, void *arg)
{
	struct link_walk walk = { .notice = fn, .arg = arg };

	return rt_drain(rt, walk_link, &walk);
}
