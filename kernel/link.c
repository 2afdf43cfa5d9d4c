// SPDX-License-Identifier: GPL-2.0
/* The network device. rtnl.c configures it. */
#include <linux/ethtool.h>
#include <linux/if_arp.h>
#include <linux/inetdevice.h>
#include <net/addrconf.h>
#include <net/ip_tunnels.h>

#include "dormant.h"
#include "fragment.h"
#include "link.h"
#include "outer.h"
#include "pdp.h"
#include "session.h"
#include "tx.h"

#define GSN_FEATURES (NETIF_F_SG | NETIF_F_HIGHDMA | NETIF_F_HW_CSUM | NETIF_F_RXCSUM | \
		      NETIF_F_ALL_TSO)

static const char gsn_counter_names[][ETH_GSTRING_LEN] = {
#define GSN_COUNTER_NAME(id, name) #name,
	GSN_COUNTERS(GSN_COUNTER_NAME)
};

static int gsn_link_init(struct net_device *dev)
{
	struct gsn_link *link = netdev_priv(dev);

	dev->tstats = __netdev_alloc_pcpu_stats(struct pcpu_sw_netstats, GFP_KERNEL_ACCOUNT);
	link->counters = alloc_percpu_gfp(struct gsn_counters, GFP_KERNEL_ACCOUNT);
	link->fragments = gsn_fragments_new();
	if (!dev->tstats || !link->counters || !link->fragments)
		goto err_memory;
	if (rhashtable_init(&link->sessions4, &gsn_session4_params))
		goto err_memory;
	if (rhashtable_init(&link->sessions6, &gsn_session6_params))
		goto err_sessions4;
	if (rhashtable_init(&link->sessions_iid, &gsn_session_iid_params))
		goto err_sessions6;
	if (gsn_holds_init(link))
		goto err_sessions_iid;

	spin_lock_init(&link->threshold_lock);
	netdev_lockdep_set_classes(dev);
	kref_get(&link->ep->ref);
	list_add_tail(&link->node, &link->ep->links);
	return 0;

err_sessions_iid:
	rhashtable_destroy(&link->sessions_iid);
err_sessions6:
	rhashtable_destroy(&link->sessions6);
err_sessions4:
	rhashtable_destroy(&link->sessions4);
err_memory:
	kvfree(link->fragments);
	free_percpu(link->counters);
	free_percpu(dev->tstats);
	return -ENOMEM;
}

/* The device is down and a grace period has passed: it transmits no more. */
static void gsn_link_uninit(struct net_device *dev)
{
	struct gsn_link *link = netdev_priv(dev);
	struct rb_node *node;

	mutex_lock(&link->ep->lock);
	link->dead = true;
	while ((node = rb_first(&link->pdps))) {
		struct gsn_pdp *pdp = rb_entry(node, struct gsn_pdp, order);

		gsn_pdp_close(pdp);
		gsn_pdp_free(pdp);
		cond_resched();
	}
	while ((node = rb_first(&link->holds.dormant))) {
		gsn_dormant_del(link, rb_entry(node, struct gsn_hold, order));
		cond_resched();
	}
	mutex_unlock(&link->ep->lock);

	list_del(&link->node);
	gsn_endpoint_close_unused(link->ep);
}

static void gsn_link_destroy(struct net_device *dev)
{
	struct gsn_link *link = netdev_priv(dev);

	gsn_holds_destroy(link);
	rhashtable_destroy(&link->sessions_iid);
	rhashtable_destroy(&link->sessions6);
	rhashtable_destroy(&link->sessions4);
	kvfree(link->fragments);
	free_percpu(link->counters);
	free_percpu(dev->tstats);
	gsn_endpoint_put(link->ep);
}

/*
 * A packet between mobiles leaves by the device that it came from, which IPv4
 * answers with a redirect. The setting for all devices is ORed with each one's,
 * so it has to go too; the others' own settings remain.
 */
void gsn_link_allow_hairpin(struct gsn_link *link)
{
	struct in_device *in_dev = __in_dev_get_rtnl(link->dev);

	if (in_dev && link->options.hairpin) {
		IN_DEV_CONF_SET(in_dev, SEND_REDIRECTS, false);
		IPV4_DEVCONF_ALL(dev_net(link->dev), SEND_REDIRECTS) = false;
	}
}

static int gsn_link_open(struct net_device *dev)
{
	struct inet6_dev *idev = __in6_dev_get(dev);

	/* Addresses come by signalling, so the stack need not make or solicit any. */
	if (idev) {
		WRITE_ONCE(idev->cnf.addr_gen_mode, IN6_ADDR_GEN_MODE_NONE);
		WRITE_ONCE(idev->cnf.rtr_solicits, 0);
	}
	gsn_link_allow_hairpin(netdev_priv(dev));
	return 0;
}

static int gsn_link_stop(struct net_device *dev)
{
	gsn_holds_purge(netdev_priv(dev));
	return 0;
}

void gsn_link_read_counters(const struct gsn_link *link, u64 *values)
{
	int cpu, i;

	memset(values, 0, __GSN_COUNTER_MAX * sizeof(*values));
	for_each_possible_cpu(cpu) {
		const struct gsn_counters *shared = per_cpu_ptr(link->ep->counters, cpu);
		const struct gsn_counters *own = per_cpu_ptr(link->counters, cpu);

		for (i = 0; i < __GSN_COUNTER_MAX; i++)
			values[i] += READ_ONCE(own->value[i]) + READ_ONCE(shared->value[i]);
	}
}

static void gsn_link_get_stats64(struct net_device *dev, struct rtnl_link_stats64 *stats)
{
	const struct gsn_link *link = netdev_priv(dev);
	u64 values[__GSN_COUNTER_MAX], *held;
	int i;

	dev_get_tstats64(dev, stats);
	held = link->role == GSN_ROLE_GGSN ? &stats->tx_dropped : &stats->rx_dropped;

	gsn_link_read_counters(link, values);
	for (i = 0; i < __GSN_COUNTER_MAX; i++) {
		if (str_has_prefix(gsn_counter_names[i], "tx_drop"))
			stats->tx_dropped += values[i];
		else if (str_has_prefix(gsn_counter_names[i], "rx_drop"))
			stats->rx_dropped += values[i];
		else if (str_has_prefix(gsn_counter_names[i], "hold_drop"))
			*held += values[i];
	}
}

const struct net_device_ops gsn_netdev_ops = {
	.ndo_init = gsn_link_init,
	.ndo_uninit = gsn_link_uninit,
	.ndo_open = gsn_link_open,
	.ndo_stop = gsn_link_stop,
	.ndo_start_xmit = gsn_tx,
	.ndo_get_stats64 = gsn_link_get_stats64,
};

static void gsn_get_drvinfo(struct net_device *dev, struct ethtool_drvinfo *info)
{
	strscpy(info->driver, GSN_LINK_KIND, sizeof(info->driver));
}

static int gsn_get_sset_count(struct net_device *dev, int set)
{
	return set == ETH_SS_STATS ? __GSN_COUNTER_MAX : -EOPNOTSUPP;
}

static void gsn_get_strings(struct net_device *dev, u32 set, u8 *names)
{
	memcpy(names, gsn_counter_names, sizeof(gsn_counter_names));
}

static void gsn_get_ethtool_stats(struct net_device *dev, struct ethtool_stats *stats,
				  u64 *values)
{
	gsn_link_read_counters(netdev_priv(dev), values);
}

static const struct ethtool_ops gsn_ethtool_ops = {
	.get_drvinfo = gsn_get_drvinfo,
	.get_link = ethtool_op_get_link,
	.get_sset_count = gsn_get_sset_count,
	.get_strings = gsn_get_strings,
	.get_ethtool_stats = gsn_get_ethtool_stats,
};

static const struct device_type gsn_device_type = {
	.name = GSN_LINK_KIND,
};

void gsn_link_setup(struct net_device *dev)
{
	struct gsn_link *link = netdev_priv(dev);

	link->dev = dev;

	SET_NETDEV_DEVTYPE(dev, &gsn_device_type);
	dev->netdev_ops = &gsn_netdev_ops;
	dev->ethtool_ops = &gsn_ethtool_ops;
	dev->header_ops = &ip_tunnel_header_ops;
	dev->priv_destructor = gsn_link_destroy;
	dev->needs_free_netdev = true;

	dev->type = ARPHRD_NONE;
	dev->flags = IFF_POINTOPOINT | IFF_NOARP;
	dev->priv_flags |= IFF_NO_QUEUE;
	dev->min_mtu = ETH_MIN_MTU;
	dev->max_mtu = IP_MAX_MTU - GSN_OVERHEAD_MAX;

	dev->features = GSN_FEATURES;
	dev->hw_features = GSN_FEATURES & ~NETIF_F_RXCSUM;
	netif_set_tso_max_size(dev, dev->max_mtu);
	gsn_set_lltx(dev);

	/* An ICMP error for a packet that is too big needs the packet's route. */
	netif_keep_dst(dev);
}

/* Returns the link with its endpoint locked, or an error. */
struct gsn_link *gsn_link_lock(struct net *net, int ifindex, struct netlink_ext_ack *extack)
{
	struct net_device *dev = dev_get_by_index(net, ifindex);
	struct gsn_link *link;

	if (!dev)
		goto err_gone;
	if (!gsn_link_of(dev)) {
		dev_put(dev);
		NL_SET_ERR_MSG(extack, "The device is not a gsn link");
		return ERR_PTR(-EOPNOTSUPP);
	}

	link = netdev_priv(dev);
	mutex_lock(&link->ep->lock);
	if (!link->dead)
		return link;
	gsn_link_unlock(link);
err_gone:
	NL_SET_ERR_MSG(extack, "No such device");
	return ERR_PTR(-ENODEV);
}

void gsn_link_unlock(struct gsn_link *link)
{
	mutex_unlock(&link->ep->lock);
	dev_put(link->dev);
}

/* The lowest index of a link above @ifindex, or 0. */
int gsn_link_next(struct net *net, int ifindex)
{
	struct net_device *dev;
	int next = 0;

	rcu_read_lock();
	for_each_netdev_rcu(net, dev) {
		if (gsn_link_of(dev) && dev->ifindex > ifindex &&
		    (!next || dev->ifindex < next))
			next = dev->ifindex;
	}
	rcu_read_unlock();
	return next;
}
