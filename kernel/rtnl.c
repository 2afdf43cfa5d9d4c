// SPDX-License-Identifier: GPL-2.0
/* Making, changing and showing links. */
#include <linux/inetdevice.h>
#include <net/addrconf.h>

#include "link.h"
#include "outer.h"
#include "rtnl.h"

static struct netlink_range_validation gsn_hold_time_range = { .min = 1, .max = 600000 };

static const struct nla_policy gsn_rtnl_policy[IFLA_GSN_MAX + 1] = {
	[IFLA_GSN_ROLE] = NLA_POLICY_MAX(NLA_U8, GSN_ROLE_SGSN),
	[IFLA_GSN_LOCAL] = { .type = NLA_U32 },
	[IFLA_GSN_LOCAL6] = NLA_POLICY_EXACT_LEN(sizeof(struct in6_addr)),
	[IFLA_GSN_PORT] = NLA_POLICY_MIN(NLA_U16, 1),
	[IFLA_GSN_UNDERLAY] = { .type = NLA_U32 },
	[IFLA_GSN_SEQUENCE] = NLA_POLICY_MAX(NLA_U8, 1),
	[IFLA_GSN_FRAGMENT] = NLA_POLICY_MAX(NLA_U8, 1),
	[IFLA_GSN_SPREAD] = NLA_POLICY_MAX(NLA_U8, 1),
	[IFLA_GSN_HAIRPIN] = NLA_POLICY_MAX(NLA_U8, 1),
	[IFLA_GSN_CSUM] = NLA_POLICY_MAX(NLA_U8, 1),
	[IFLA_GSN_OFFLOAD] = NLA_POLICY_MAX(NLA_U8, GSN_OFFLOAD_OFF),
	[IFLA_GSN_GUARD_PORTS] = NLA_POLICY_MAX(NLA_BINARY, GSN_GUARD_PORTS_MAX * 2),
	[IFLA_GSN_HOLD_PACKETS] = NLA_POLICY_RANGE(NLA_U32, 1, 1024),
	[IFLA_GSN_HOLD_BYTES] = { .type = NLA_U32 },
	[IFLA_GSN_HOLD_TIME] = NLA_POLICY_FULL_RANGE(NLA_U32, &gsn_hold_time_range),
	[IFLA_GSN_PDP_COUNT] = { .type = NLA_REJECT },
	[IFLA_GSN_DORMANT_COUNT] = { .type = NLA_REJECT },
	[IFLA_GSN_ADVERTISE] = { .type = NLA_U32 },
	[IFLA_GSN_ADVERTISE6] = NLA_POLICY_EXACT_LEN(sizeof(struct in6_addr)),
};

static const struct gsn_link_options gsn_default_options = {
	.offload = GSN_OFFLOAD_AUTO,
	.hold_packets = 16,
	.hold_bytes = SZ_8M,
	.hold_ms = 45000,
};

static int gsn_rtnl_validate(struct nlattr *tb[], struct nlattr *data[],
			     struct netlink_ext_ack *extack)
{
	const struct nlattr *nest, *ports;
	int err;

	if (tb[IFLA_ADDRESS]) {
		NL_SET_ERR_MSG(extack, "A gsn link has no hardware address");
		return -EINVAL;
	}
	if (!data)
		return 0;

	/* rtnetlink has skipped the attributes that it does not know. */
	nest = nla_find_nested(tb[IFLA_LINKINFO], IFLA_INFO_DATA);
	err = nla_validate(nla_data(nest), nla_len(nest), IFLA_GSN_MAX, gsn_rtnl_policy, extack);
	if (err)
		return err;

	ports = data[IFLA_GSN_GUARD_PORTS];
	if (ports && nla_len(ports) % sizeof(__be16)) {
		NL_SET_ERR_MSG_ATTR(extack, ports, "Guard ports are two octets each");
		return -EINVAL;
	}
	return 0;
}

static void gsn_rtnl_set_guard_ports(struct gsn_link_options *options, const struct nlattr *attr)
{
	const __be16 *ports = nla_data(attr);
	int i, count = 0;

	for (i = 0; i < nla_len(attr) / sizeof(*ports); i++)
		if (ports[i])
			WRITE_ONCE(options->guard_ports[count++], ports[i]);
	while (count < GSN_GUARD_PORTS_MAX)
		WRITE_ONCE(options->guard_ports[count++], 0);
}

static void gsn_rtnl_set_options(struct gsn_link_options *options, struct nlattr *data[])
{
	if (data[IFLA_GSN_SEQUENCE])
		WRITE_ONCE(options->sequence, nla_get_u8(data[IFLA_GSN_SEQUENCE]));
	if (data[IFLA_GSN_FRAGMENT])
		WRITE_ONCE(options->fragment, nla_get_u8(data[IFLA_GSN_FRAGMENT]));
	if (data[IFLA_GSN_SPREAD])
		WRITE_ONCE(options->spread, nla_get_u8(data[IFLA_GSN_SPREAD]));
	if (data[IFLA_GSN_HAIRPIN])
		WRITE_ONCE(options->hairpin, nla_get_u8(data[IFLA_GSN_HAIRPIN]));
	if (data[IFLA_GSN_CSUM])
		WRITE_ONCE(options->csum, nla_get_u8(data[IFLA_GSN_CSUM]));
	if (data[IFLA_GSN_OFFLOAD])
		WRITE_ONCE(options->offload, nla_get_u8(data[IFLA_GSN_OFFLOAD]));
	if (data[IFLA_GSN_GUARD_PORTS])
		gsn_rtnl_set_guard_ports(options, data[IFLA_GSN_GUARD_PORTS]);
	if (data[IFLA_GSN_HOLD_PACKETS])
		WRITE_ONCE(options->hold_packets, nla_get_u32(data[IFLA_GSN_HOLD_PACKETS]));
	if (data[IFLA_GSN_HOLD_BYTES])
		WRITE_ONCE(options->hold_bytes, nla_get_u32(data[IFLA_GSN_HOLD_BYTES]));
	if (data[IFLA_GSN_HOLD_TIME])
		WRITE_ONCE(options->hold_ms, nla_get_u32(data[IFLA_GSN_HOLD_TIME]));
}

static void gsn_rtnl_get_id(struct gsn_endpoint_id *id, struct nlattr *data[])
{
	if (data[IFLA_GSN_LOCAL])
		id->local4 = nla_get_in_addr(data[IFLA_GSN_LOCAL]);
	if (data[IFLA_GSN_LOCAL6])
		id->local6 = nla_get_in6_addr(data[IFLA_GSN_LOCAL6]);
	if (data[IFLA_GSN_PORT])
		id->port = nla_get_be16(data[IFLA_GSN_PORT]);
	if (data[IFLA_GSN_UNDERLAY])
		id->underlay = nla_get_u32(data[IFLA_GSN_UNDERLAY]);
}

/* Returns whether the request has the attribute of that family. */
static bool gsn_rtnl_get_advertised(struct nlattr *data[], bool ipv4, struct in6_addr *addr)
{
	const struct nlattr *attr = data[ipv4 ? IFLA_GSN_ADVERTISE : IFLA_GSN_ADVERTISE6];

	*addr = (struct in6_addr){};
	if (attr && !ipv4)
		*addr = nla_get_in6_addr(attr);
	else if (attr && nla_get_in_addr(attr))
		ipv6_addr_set_v4mapped(nla_get_in_addr(attr), addr);
	return attr;
}

static int gsn_rtnl_check_advertised(const struct gsn_endpoint_id *id, struct nlattr *data[],
				     struct netlink_ext_ack *extack)
{
	struct in6_addr addr4, addr6;

	gsn_rtnl_get_advertised(data, true, &addr4);
	gsn_rtnl_get_advertised(data, false, &addr6);
	if ((ipv6_addr_any(&addr4) || (id->local4 && gsn_addr4_is_host(gsn_addr4(&addr4)))) &&
	    (ipv6_addr_any(&addr6) || (!ipv6_addr_any(&id->local6) && gsn_addr6_is_host(&addr6))))
		return 0;
	NL_SET_ERR_MSG(extack,
		       "An advertised address must be unicast, and of a local one's family");
	return -EINVAL;
}

static void gsn_rtnl_set_advertised(struct gsn_endpoint *ep, struct nlattr *data[])
{
	struct in6_addr addr;

	if (gsn_rtnl_get_advertised(data, true, &addr))
		gsn_endpoint_advertise(ep, true, &addr);
	if (gsn_rtnl_get_advertised(data, false, &addr))
		gsn_endpoint_advertise(ep, false, &addr);
}

/* The MTU of the device that has the local address, where that tells anything. */
static unsigned int gsn_underlay_mtu(const struct gsn_endpoint *ep)
{
	unsigned int mtu = ETH_DATA_LEN;
	struct net_device *dev;

	rcu_read_lock();
	dev = dev_get_by_index_rcu(ep->net, ep->id.underlay);
	if (!dev || netif_is_l3_master(dev))
		dev = IS_ENABLED(CONFIG_IPV6) && ep->sock6 ?
		      ipv6_dev_find(ep->net, &ep->id.local6, NULL) :
		      __ip_dev_find(ep->net, ep->id.local4, false);
	if (dev && !(dev->flags & IFF_LOOPBACK) && !netif_is_l3_master(dev))
		mtu = dev->mtu;
	rcu_read_unlock();
	return mtu;
}

/* What fits one outer packet, but no more than mobiles expect, nor less than IPv6 needs. */
static unsigned int gsn_default_mtu(const struct gsn_link *link)
{
	int overhead = gsn_overhead(!link->ep->sock6, link->options.sequence);

	if (link->options.fragment)
		return ETH_DATA_LEN;
	return clamp((int)gsn_underlay_mtu(link->ep) - overhead, IPV6_MIN_MTU, ETH_DATA_LEN);
}

static int gsn_rtnl_check_new(struct net *net, const struct gsn_endpoint_id *id,
			      struct nlattr *data[], struct netlink_ext_ack *extack)
{
	if (!data[IFLA_GSN_LOCAL] && !data[IFLA_GSN_LOCAL6]) {
		NL_SET_ERR_MSG(extack, "A local address is required");
		return -EINVAL;
	}
	if ((data[IFLA_GSN_LOCAL] && !gsn_addr4_is_host(id->local4)) ||
	    (data[IFLA_GSN_LOCAL6] && !gsn_addr6_is_host(&id->local6))) {
		NL_SET_ERR_MSG(extack,
			       "The local address must be one unicast address of this host");
		return -EINVAL;
	}
	if (id->underlay && !__dev_get_by_index(net, id->underlay)) {
		NL_SET_ERR_MSG_ATTR(extack, data[IFLA_GSN_UNDERLAY], "No such underlay device");
		return -ENODEV;
	}
	return gsn_rtnl_check_advertised(id, data, extack);
}

static int gsn_rtnl_add(struct net *net, struct net_device *dev, struct nlattr *tb[],
			struct nlattr *data[], struct netlink_ext_ack *extack)
{
	struct gsn_endpoint_id id = { .port = htons(GSN_PORT_DEFAULT) };
	struct gsn_link *link = netdev_priv(dev);
	struct gsn_endpoint *ep;
	int err;

	if (!data || !data[IFLA_GSN_ROLE]) {
		NL_SET_ERR_MSG(extack, "A role is required");
		return -EINVAL;
	}
	gsn_rtnl_get_id(&id, data);
	err = gsn_rtnl_check_new(net, &id, data, extack);
	if (err)
		return err;

	ep = gsn_endpoint_get(net, &id, extack);
	if (IS_ERR(ep))
		return PTR_ERR(ep);

	link->ep = ep;
	link->role = nla_get_u8(data[IFLA_GSN_ROLE]);
	link->tx_way = link->role == GSN_ROLE_GGSN ? GSN_DOWNLINK : GSN_UPLINK;
	link->options = gsn_default_options;
	gsn_rtnl_set_options(&link->options, data);

	dev->needed_headroom = ETH_HLEN + gsn_overhead(!ep->sock6, true);
	if (!tb[IFLA_MTU])
		dev->mtu = gsn_default_mtu(link);

	err = register_netdevice(dev);
	if (err) {
		NL_SET_ERR_MSG(extack, "Cannot register the device");
		gsn_endpoint_close_unused(ep);
	} else {
		gsn_rtnl_set_advertised(ep, data);
	}
	gsn_endpoint_put(ep);
	return err;
}

GSN_DEFINE_NEWLINK(gsn_rtnl_newlink, gsn_rtnl_add)

static int gsn_rtnl_changelink(struct net_device *dev, struct nlattr *tb[],
			       struct nlattr *data[], struct netlink_ext_ack *extack)
{
	struct gsn_link *link = netdev_priv(dev);
	struct gsn_endpoint_id id = link->ep->id;
	bool default_mtu;

	if (!data)
		return 0;

	gsn_rtnl_get_id(&id, data);
	if (!gsn_endpoint_id_equal(&id, &link->ep->id) ||
	    (data[IFLA_GSN_ROLE] && nla_get_u8(data[IFLA_GSN_ROLE]) != link->role)) {
		NL_SET_ERR_MSG(extack,
			       "Role, local address, port and underlay cannot change; make a new link");
		return -EOPNOTSUPP;
	}

	if (gsn_rtnl_check_advertised(&id, data, extack))
		return -EINVAL;
	gsn_rtnl_set_advertised(link->ep, data);

	/* An MTU that nobody chose follows the options. */
	default_mtu = !tb[IFLA_MTU] && dev->mtu == gsn_default_mtu(link);
	gsn_rtnl_set_options(&link->options, data);
	gsn_link_allow_hairpin(link);
	return default_mtu ? dev_set_mtu(dev, gsn_default_mtu(link)) : 0;
}

static size_t gsn_rtnl_get_size(const struct net_device *dev)
{
	return IFLA_GSN_MAX * nla_total_size(sizeof(u32)) + 2 * sizeof(struct in6_addr) +
	       sizeof_field(struct gsn_link_options, guard_ports);
}

static int gsn_rtnl_fill_info(struct sk_buff *skb, const struct net_device *dev)
{
	const struct gsn_link *link = netdev_priv(dev);
	const struct gsn_link_options *options = &link->options;
	const struct gsn_endpoint_id *id = &link->ep->id;
	struct in6_addr public4 = gsn_endpoint_public(link->ep, true);
	struct in6_addr public6 = gsn_endpoint_public(link->ep, false);
	int guards = 0;

	while (guards < GSN_GUARD_PORTS_MAX && options->guard_ports[guards])
		guards++;

	if (nla_put_u8(skb, IFLA_GSN_ROLE, link->role) ||
	    (id->local4 && nla_put_in_addr(skb, IFLA_GSN_LOCAL, id->local4)) ||
	    (!ipv6_addr_any(&id->local6) && nla_put_in6_addr(skb, IFLA_GSN_LOCAL6, &id->local6)) ||
	    nla_put_be16(skb, IFLA_GSN_PORT, id->port) ||
	    (id->underlay && nla_put_u32(skb, IFLA_GSN_UNDERLAY, id->underlay)) ||
	    nla_put_u8(skb, IFLA_GSN_SEQUENCE, options->sequence) ||
	    nla_put_u8(skb, IFLA_GSN_FRAGMENT, options->fragment) ||
	    nla_put_u8(skb, IFLA_GSN_SPREAD, options->spread) ||
	    nla_put_u8(skb, IFLA_GSN_HAIRPIN, options->hairpin) ||
	    nla_put_u8(skb, IFLA_GSN_CSUM, options->csum) ||
	    nla_put_u8(skb, IFLA_GSN_OFFLOAD, options->offload) ||
	    (guards && nla_put(skb, IFLA_GSN_GUARD_PORTS, guards * sizeof(__be16),
			       options->guard_ports)) ||
	    nla_put_u32(skb, IFLA_GSN_HOLD_PACKETS, options->hold_packets) ||
	    nla_put_u32(skb, IFLA_GSN_HOLD_BYTES, options->hold_bytes) ||
	    nla_put_u32(skb, IFLA_GSN_HOLD_TIME, options->hold_ms) ||
	    nla_put_u32(skb, IFLA_GSN_PDP_COUNT, READ_ONCE(link->pdp_count)) ||
	    nla_put_u32(skb, IFLA_GSN_DORMANT_COUNT, READ_ONCE(link->holds.dormant_count)) ||
	    (gsn_addr4(&public4) != id->local4 &&
	     nla_put_in_addr(skb, IFLA_GSN_ADVERTISE, gsn_addr4(&public4))) ||
	    (!ipv6_addr_equal(&public6, &id->local6) &&
	     nla_put_in6_addr(skb, IFLA_GSN_ADVERTISE6, &public6)))
		return -EMSGSIZE;
	return 0;
}

static size_t gsn_rtnl_get_xstats_size(const struct net_device *dev)
{
	return nla_total_size(__GSN_COUNTER_MAX * sizeof(u64));
}

static int gsn_rtnl_fill_xstats(struct sk_buff *skb, const struct net_device *dev)
{
	u64 values[__GSN_COUNTER_MAX];

	gsn_link_read_counters(netdev_priv(dev), values);
	return nla_put(skb, IFLA_INFO_XSTATS, sizeof(values), values);
}

static struct net *gsn_rtnl_get_link_net(const struct net_device *dev)
{
	const struct gsn_link *link = netdev_priv(dev);

	return link->ep->net;
}

struct rtnl_link_ops gsn_rtnl_ops __read_mostly = {
	.kind = GSN_LINK_KIND,
	.priv_size = sizeof(struct gsn_link),
	.maxtype = IFLA_GSN_MAX,
	.policy = gsn_rtnl_policy,
	.setup = gsn_link_setup,
	.validate = gsn_rtnl_validate,
	.newlink = gsn_rtnl_newlink,
	.changelink = gsn_rtnl_changelink,
	.get_size = gsn_rtnl_get_size,
	.fill_info = gsn_rtnl_fill_info,
	.get_xstats_size = gsn_rtnl_get_xstats_size,
	.fill_xstats = gsn_rtnl_fill_xstats,
	.get_link_net = gsn_rtnl_get_link_net,
};
