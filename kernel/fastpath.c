// SPDX-License-Identifier: GPL-2.0
/* The life of a fast path. All of it runs under RTNL. */
#include <linux/if_arp.h>
#include <linux/inetdevice.h>

#include "fastpath.h"
#include "ingress.h"
#include "xdp.h"

DEFINE_READ_MOSTLY_HASHTABLE(gsn_fastpaths, GSN_FASTPATH_HASH_BITS);

static int gsn_fastpath_check(const struct net_device *dev, enum gsn_fastpath_mode mode,
			      struct netlink_ext_ack *extack)
{
	if (gsn_fastpath_of(dev)) {
		NL_SET_ERR_MSG(extack, "The device has a fast path already");
		return -EEXIST;
	}
	if (gsn_link_of(dev) || netif_is_l3_master(dev) || dev->flags & IFF_LOOPBACK) {
		NL_SET_ERR_MSG(extack,
			       "A fast path belongs on the device that receives from the network");
		return -EINVAL;
	}
	return mode == GSN_FASTPATH_XDP ? gsn_xdp_check(dev, extack) : 0;
}

static void gsn_fastpath_free(struct rcu_head *rcu)
{
	struct gsn_fastpath *fastpath = container_of(rcu, struct gsn_fastpath, rcu);

	gsn_input_destroy(&fastpath->input);
	free_percpu(fastpath->counters);
	kfree(fastpath);
}

int gsn_fastpath_new(struct net_device *dev, const struct gsn_fastpath_request *req,
		     struct netlink_ext_ack *extack)
{
	struct gsn_fastpath *fastpath;
	int err;

	ASSERT_RTNL();
	err = gsn_fastpath_check(dev, req->mode, extack);
	if (err)
		return err;

	fastpath = kzalloc(sizeof(*fastpath), GFP_KERNEL_ACCOUNT);
	if (!fastpath)
		return -ENOMEM;
	fastpath->dev = dev;
	fastpath->mode = req->mode;
	fastpath->input.blocks = req->blocks;
	fastpath->endpoints = gsn_endpoint_list(dev_net(dev));
	for (; fastpath->link_count < req->link_count; fastpath->link_count++)
		fastpath->links[fastpath->link_count] = req->links[fastpath->link_count];

	fastpath->counters = alloc_percpu_gfp(struct gsn_fastpath_counters, GFP_KERNEL_ACCOUNT);
	err = fastpath->counters ? gsn_input_init(&fastpath->input, dev_net(dev)) : -ENOMEM;
	if (!err && req->mode == GSN_FASTPATH_INGRESS)
		err = gsn_ingress_attach(fastpath, extack);
	if (err) {
		gsn_fastpath_free(&fastpath->rcu);
		return err;
	}
	hash_add_rcu(gsn_fastpaths, &fastpath->node, dev->ifindex);
	return 0;
}

void gsn_fastpath_del(struct gsn_fastpath *fastpath)
{
	ASSERT_RTNL();
	if (fastpath->mode == GSN_FASTPATH_INGRESS)
		gsn_ingress_detach(fastpath);
	hash_del_rcu(&fastpath->node);
	gsn_blocks_free(fastpath->input.blocks);
	call_rcu(&fastpath->rcu, gsn_fastpath_free);
}

/* The fast path whose device has the lowest index above @ifindex, or NULL. */
struct gsn_fastpath *gsn_fastpath_next(const struct net *net, int ifindex)
{
	struct gsn_fastpath *fastpath, *next = NULL;
	int bucket;

	ASSERT_RTNL();
	hash_for_each(gsn_fastpaths, bucket, fastpath, node) {
		const struct net_device *dev = fastpath->dev;

		if (net_eq(dev_net(dev), net) && dev->ifindex > ifindex &&
		    (!next || dev->ifindex < next->dev->ifindex))
			next = fastpath;
	}
	return next;
}

void gsn_fastpath_read_counters(const struct gsn_fastpath *fastpath, u64 *values)
{
	int cpu, i;

	memset(values, 0, __GSN_FASTPATH_COUNTER_MAX * sizeof(*values));
	for_each_possible_cpu(cpu)
		for (i = 0; i < __GSN_FASTPATH_COUNTER_MAX; i++)
			values[i] += READ_ONCE(per_cpu_ptr(fastpath->counters, cpu)->value[i]);
}

/* This also comes when a device changes its namespace, and for all when the module goes. */
static int gsn_fastpath_device_event(struct notifier_block *nb, unsigned long event, void *ptr)
{
	struct gsn_fastpath *fastpath;

	if (event != NETDEV_UNREGISTER)
		return NOTIFY_DONE;
	fastpath = gsn_fastpath_of(netdev_notifier_info_to_dev(ptr));
	if (fastpath)
		gsn_fastpath_del(fastpath);
	return NOTIFY_DONE;
}

static int gsn_fastpath_address_event(struct notifier_block *nb, unsigned long event, void *ptr)
{
	const struct in_ifaddr *ifa = ptr;
	struct gsn_fastpath *fastpath;
	int bucket;

	if (event != NETDEV_UP)
		return NOTIFY_DONE;
	rcu_read_lock();
	hash_for_each_rcu(gsn_fastpaths, bucket, fastpath, node)
		if (net_eq(dev_net(fastpath->dev), dev_net(ifa->ifa_dev->dev)))
			gsn_input_add_address(&fastpath->input, ifa->ifa_local);
	rcu_read_unlock();
	return NOTIFY_DONE;
}

static struct notifier_block gsn_fastpath_device_notifier = {
	.notifier_call = gsn_fastpath_device_event,
};

static struct notifier_block gsn_fastpath_address_notifier = {
	.notifier_call = gsn_fastpath_address_event,
};

int __init gsn_fastpaths_register(void)
{
	int err = register_netdevice_notifier(&gsn_fastpath_device_notifier);

	if (err)
		return err;
	err = register_inetaddr_notifier(&gsn_fastpath_address_notifier);
	if (err)
		unregister_netdevice_notifier(&gsn_fastpath_device_notifier);
	return err;
}

void gsn_fastpaths_unregister(void)
{
	unregister_inetaddr_notifier(&gsn_fastpath_address_notifier);
	unregister_netdevice_notifier(&gsn_fastpath_device_notifier);
}
