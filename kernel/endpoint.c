// SPDX-License-Identifier: GPL-2.0
/* An endpoint's life: its UDP sockets, and the links that share it. */
#include <net/netns/generic.h>
#include <net/udp_tunnel.h>

#include "endpoint.h"
#include "gro.h"
#include "link.h"
#include "path.h"
#include "pdp.h"
#include "rx.h"

static unsigned int gsn_net_id __read_mostly;

static struct list_head *gsn_endpoints(const struct net *net)
{
	return net_generic(net, gsn_net_id);
}

/* Claim ICMP errors for any source port, so that the path MTU is learnt. */
static int gsn_endpoint_err_lookup(struct sock *sk, struct sk_buff *skb)
{
	return 0;
}

GSN_DEFINE_ERR_RCV(gsn_endpoint_err_rcv, gsn_path_error)

static int gsn_endpoint_bind(struct gsn_endpoint *ep, int family, struct socket **sockp,
			     struct netlink_ext_ack *extack)
{
	struct udp_tunnel_sock_cfg tunnel = {
		.sk_user_data = ep,
		.encap_type = 1,
		.encap_rcv = gsn_rx,
		.encap_err_lookup = gsn_endpoint_err_lookup,
		.encap_err_rcv = gsn_endpoint_err_rcv,
		.gro_receive = gsn_gro_receive,
		.gro_complete = gsn_gro_complete,
	};
	struct udp_port_cfg port = {
		.family = family,
		.local_udp_port = ep->id.port,
		.bind_ifindex = ep->id.underlay,
		.use_udp6_tx_checksums = true,
		.ipv6_v6only = true,
	};
	struct socket *sock;
	int err;

	if (family == AF_INET6 && !ipv6_mod_enabled()) {
		NL_SET_ERR_MSG(extack, "IPv6 is disabled on this host");
		return -EAFNOSUPPORT;
	}
	if (family == AF_INET)
		port.local_ip.s_addr = ep->id.local4;
#if IS_ENABLED(CONFIG_IPV6)
	else
		port.local_ip6 = ep->id.local6;
#endif

	err = udp_sock_create(ep->net, &port, &sock);
	if (err == -EADDRINUSE)
		NL_SET_ERR_MSG(extack,
			       "The UDP port is in use, by a program or by a link with other local addresses");
	else if (err == -EADDRNOTAVAIL)
		NL_SET_ERR_MSG(extack, "The local address is not an address of this host");
	else if (err)
		NL_SET_ERR_MSG(extack, "Cannot open a UDP socket on the local address");
	if (err)
		return err;

	*sockp = sock;
	gsn_udp_tunnel_setup(ep->net, sock, &tunnel);
	return 0;
}

static void gsn_endpoint_unbind(struct gsn_endpoint *ep)
{
	struct socket *socks[] = { ep->sock4, ep->sock6 };
	int i;

	/* Packets being received may still send replies through either socket. */
	for (i = 0; i < ARRAY_SIZE(socks); i++)
		if (socks[i])
			rcu_assign_sk_user_data(socks[i]->sk, NULL);
	synchronize_net();

	for (i = 0; i < ARRAY_SIZE(socks); i++)
		if (socks[i])
			gsn_udp_tunnel_release(socks[i]);
	ep->sock4 = NULL;
	ep->sock6 = NULL;
}

static struct gsn_endpoint *gsn_endpoint_alloc(void)
{
	struct gsn_endpoint *ep = kzalloc(sizeof(*ep), GFP_KERNEL_ACCOUNT);

	if (!ep)
		return NULL;
	ep->counters = alloc_percpu_gfp(struct gsn_counters, GFP_KERNEL_ACCOUNT);
	if (!ep->counters)
		goto err_ep;
	if (rhashtable_init(&ep->pdps, &gsn_pdp_params))
		goto err_counters;
	if (rhashtable_init(&ep->peers, &gsn_peer_params))
		goto err_pdps;

	mutex_init(&ep->lock);
	seqlock_init(&ep->advertised_lock);
	INIT_LIST_HEAD(&ep->links);
	kref_init(&ep->ref);
	return ep;

err_pdps:
	rhashtable_destroy(&ep->pdps);
err_counters:
	free_percpu(ep->counters);
err_ep:
	kfree(ep);
	return NULL;
}

static void gsn_endpoint_free(struct kref *ref)
{
	struct gsn_endpoint *ep = container_of(ref, struct gsn_endpoint, ref);

	rhashtable_destroy(&ep->peers);
	rhashtable_destroy(&ep->pdps);
	free_percpu(ep->counters);
	mutex_destroy(&ep->lock);
	kfree(ep);
}

/* Find or open the endpoint, and take a reference. */
struct gsn_endpoint *gsn_endpoint_get(struct net *net, const struct gsn_endpoint_id *id,
				      struct netlink_ext_ack *extack)
{
	struct gsn_endpoint *ep;
	int err = 0;

	ASSERT_RTNL();
	list_for_each_entry(ep, gsn_endpoints(net), node) {
		if (gsn_endpoint_id_equal(&ep->id, id)) {
			kref_get(&ep->ref);
			return ep;
		}
	}

	ep = gsn_endpoint_alloc();
	if (!ep) {
		NL_SET_ERR_MSG(extack, "Out of memory");
		return ERR_PTR(-ENOMEM);
	}
	ep->id = *id;
	ep->net = net;

	if (id->local4)
		err = gsn_endpoint_bind(ep, AF_INET, &ep->sock4, extack);
	if (!err && !ipv6_addr_any(&id->local6))
		err = gsn_endpoint_bind(ep, AF_INET6, &ep->sock6, extack);
	if (err) {
		gsn_endpoint_unbind(ep);
		gsn_endpoint_put(ep);
		return ERR_PTR(err);
	}

	list_add_rcu(&ep->node, gsn_endpoints(net));
	return ep;
}

/* Give the port back, if no link is left and we have not done so already. */
void gsn_endpoint_close_unused(struct gsn_endpoint *ep)
{
	ASSERT_RTNL();
	if (!list_empty(&ep->links) || (!ep->sock4 && !ep->sock6))
		return;

	mutex_lock(&ep->lock);
	gsn_peer_put(ep, ep->last_peer);
	ep->last_peer = NULL;
	mutex_unlock(&ep->lock);

	list_del_rcu(&ep->node);
	gsn_endpoint_unbind(ep);
}

void gsn_endpoint_put(struct gsn_endpoint *ep)
{
	kref_put(&ep->ref, gsn_endpoint_free);
}

/* The unspecified address ends it. */
void gsn_endpoint_advertise(struct gsn_endpoint *ep, bool ipv4, const struct in6_addr *addr)
{
	ASSERT_RTNL();
	write_seqlock_bh(&ep->advertised_lock);
	ep->advertised[!ipv4] = *addr;
	write_sequnlock_bh(&ep->advertised_lock);
}

/* The address of this family by which peers know the endpoint. */
struct in6_addr gsn_endpoint_public(struct gsn_endpoint *ep, bool ipv4)
{
	struct in6_addr addr;
	unsigned int seq;

	do {
		seq = read_seqbegin(&ep->advertised_lock);
		addr = ep->advertised[!ipv4];
	} while (read_seqretry(&ep->advertised_lock, seq));

	if (!ipv6_addr_any(&addr))
		return addr;
	if (!ipv4)
		return ep->id.local6;
	ipv6_addr_set_v4mapped(ep->id.local4, &addr);
	return addr;
}

/* The endpoints of a namespace, to be read under RCU. */
const struct list_head *gsn_endpoint_list(const struct net *net)
{
	return gsn_endpoints(net);
}

/* Would one of our endpoints in @net receive this? Call under RCU. */
bool gsn_endpoint_listens(struct net *net, const struct in6_addr *addr, __be16 port)
{
	const struct gsn_endpoint *ep;

	list_for_each_entry_rcu(ep, gsn_endpoints(net), node) {
		if (ep->id.port == port &&
		    (gsn_addr_is4(addr) ? ep->id.local4 == gsn_addr4(addr) :
					  ipv6_addr_equal(&ep->id.local6, addr)))
			return true;
	}
	return false;
}

/* May a remote party cause one more reply or event of this kind? */
bool gsn_endpoint_admit(struct gsn_endpoint *ep, enum gsn_limit limit)
{
	static const struct gsn_rate rates[GSN_LIMITS] = {
		[GSN_LIMIT_REPLY_PEER] = GSN_RATE(1000, 100),
		[GSN_LIMIT_REPLY_OTHER] = GSN_RATE(100, 100),
		[GSN_LIMIT_ECHO_PEER] = GSN_RATE(10000, 1000),
		[GSN_LIMIT_ECHO_OTHER] = GSN_RATE(100, 100),
		[GSN_LIMIT_EVENT_SIGNAL] = GSN_RATE(1000, 100),
		[GSN_LIMIT_EVENT_PACKET] = GSN_RATE(10000, 1000),
		[GSN_LIMIT_EVENT_WAKE] = GSN_RATE(10000, 1000),
	};

	if (gsn_rate_admit(&rates[limit], &ep->limits[limit], 1))
		return true;
	gsn_count(ep->counters, limit < GSN_LIMIT_EVENT_SIGNAL ?
				GSN_COUNTER_EP_REPLIES_LIMITED :
				GSN_COUNTER_EP_EVENTS_LIMITED);
	return false;
}

/* Queue the links of the endpoints on one underlay, or with 0 on any. */
static void gsn_endpoints_kill(struct net *net, int underlay, struct list_head *doomed)
{
	struct gsn_endpoint *ep;
	struct gsn_link *link;

	list_for_each_entry(ep, gsn_endpoints(net), node) {
		if (underlay && ep->id.underlay != underlay)
			continue;
		/* Some may be going in the same batch as their underlay. */
		list_for_each_entry(link, &ep->links, node)
			if (link->dev->reg_state == NETREG_REGISTERED)
				unregister_netdevice_queue(link->dev, doomed);
	}
}

static int gsn_underlay_event(struct notifier_block *nb, unsigned long event, void *ptr)
{
	struct net_device *dev = netdev_notifier_info_to_dev(ptr);
	LIST_HEAD(doomed);

	if (event == NETDEV_UNREGISTER) {
		gsn_endpoints_kill(dev_net(dev), dev->ifindex, &doomed);
		unregister_netdevice_many(&doomed);
	}
	return NOTIFY_DONE;
}

static struct notifier_block gsn_underlay_notifier = {
	.notifier_call = gsn_underlay_event,
};

static int __net_init gsn_net_init(struct net *net)
{
	INIT_LIST_HEAD(gsn_endpoints(net));
	return 0;
}

/* A link goes with its endpoint's namespace, wherever it lives by then. */
static void __net_exit gsn_net_pre_exit(struct net *net)
{
	LIST_HEAD(doomed);

	rtnl_lock();
	gsn_endpoints_kill(net, 0, &doomed);
	unregister_netdevice_many(&doomed);
	rtnl_unlock();
}

static struct pernet_operations gsn_net_ops = {
	.init = gsn_net_init,
	.pre_exit = gsn_net_pre_exit,
	.id = &gsn_net_id,
	.size = sizeof(struct list_head),
};

int __init gsn_endpoints_register(void)
{
	int err = register_pernet_subsys(&gsn_net_ops);

	if (err)
		return err;
	err = register_netdevice_notifier(&gsn_underlay_notifier);
	if (err)
		unregister_pernet_subsys(&gsn_net_ops);
	return err;
}

void gsn_endpoints_unregister(void)
{
	unregister_netdevice_notifier(&gsn_underlay_notifier);
	unregister_pernet_subsys(&gsn_net_ops);
}
