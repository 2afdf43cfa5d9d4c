// SPDX-License-Identifier: GPL-2.0
/* What packets have to tell the agent. */
#include "event.h"
#include "netlink.h"
#include "pdp.h"

/* Room for the attributes of any event, but for GSN_A_PACKET's value. */
#define GSN_EVENT_SIZE 128

static enum gsn_nl_group gsn_event_group(enum gsn_event event)
{
	return event == GSN_EVENT_DATA ? GSN_NL_DATA : GSN_NL_EVENT;
}

static struct sk_buff *gsn_event_new(struct net *net, enum gsn_event event, size_t extra)
{
	struct sk_buff *msg;

	if (!genl_has_listeners(&gsn_nl_family, net, gsn_event_group(event)))
		return ERR_PTR(-ESRCH);

	msg = genlmsg_new(GSN_EVENT_SIZE + extra, GFP_ATOMIC | __GFP_NOWARN);
	if (!msg || !genlmsg_put(msg, 0, 0, &gsn_nl_family, 0, GSN_CMD_EVENT) ||
	    nla_put_u8(msg, GSN_A_EVENT, event)) {
		nlmsg_free(msg);
		return ERR_PTR(-ENOMEM);
	}
	return msg;
}

/* @err is that of filling @msg in. */
static int gsn_event_send(struct net *net, enum gsn_event event, struct sk_buff *msg, bool err)
{
	if (err) {
		nlmsg_free(msg);
		return -EMSGSIZE;
	}
	nlmsg_end(msg, nlmsg_hdr(msg));
	return genlmsg_multicast_netns(&gsn_nl_family, net, msg, 0, gsn_event_group(event),
				       GFP_ATOMIC);
}

static bool gsn_event_put_packet(struct sk_buff *msg, const struct sk_buff *skb)
{
	struct nlattr *attr;

	if (nla_attr_size(skb->len) > U16_MAX)
		return true;
	attr = nla_reserve(msg, GSN_A_PACKET, skb->len);
	return !attr || skb_copy_bits(skb, 0, nla_data(attr), skb->len);
}

/* Is there a listener, and may this mobile trouble it once more? */
bool gsn_event_admit_packet(struct gsn_pdp *pdp, enum gsn_event event)
{
	static const struct gsn_rate share = GSN_RATE(10, 50);
	struct gsn_link *link = pdp->link;

	if (!genl_has_listeners(&gsn_nl_family, dev_net(link->dev), gsn_event_group(event)))
		return false;
	if (event == GSN_EVENT_DATA)
		return true;
	if (gsn_rate_admit(&share, &pdp->meters[gsn_way_back(link->tx_way)].events, 1))
		return gsn_endpoint_admit(link->ep, GSN_LIMIT_EVENT_PACKET);
	gsn_count(link->ep->counters, GSN_COUNTER_EP_EVENTS_LIMITED);
	return false;
}

static int gsn_event_pdp(struct gsn_pdp *pdp, enum gsn_event event, const struct sk_buff *skb)
{
	struct net *net = dev_net(pdp->link->dev);
	struct sk_buff *msg = gsn_event_new(net, event, skb ? skb->len : 0);

	if (IS_ERR(msg))
		return PTR_ERR(msg);
	return gsn_event_send(net, event, msg,
			      gsn_nl_put_id(msg, pdp) ||
			      (event == GSN_EVENT_THRESHOLD && gsn_nl_put_stats(msg, pdp)) ||
			      (skb && gsn_event_put_packet(msg, skb)));
}

int gsn_event_packet(struct gsn_pdp *pdp, enum gsn_event event, const struct sk_buff *skb)
{
	return gsn_event_pdp(pdp, event, skb);
}

int gsn_event_threshold(struct gsn_pdp *pdp)
{
	return gsn_event_pdp(pdp, GSN_EVENT_THRESHOLD, NULL);
}

int gsn_event_end_marker(struct gsn_pdp *pdp)
{
	return gsn_event_pdp(pdp, GSN_EVENT_END_MARKER, NULL);
}

int gsn_event_wake(struct gsn_link *link, const struct in6_addr *addr)
{
	struct net *net = dev_net(link->dev);
	struct sk_buff *msg = gsn_event_new(net, GSN_EVENT_WAKE, 0);

	if (IS_ERR(msg))
		return PTR_ERR(msg);
	return gsn_event_send(net, GSN_EVENT_WAKE, msg,
			      nla_put_u32(msg, GSN_A_IFINDEX, link->dev->ifindex) ||
			      gsn_nl_put_addr(msg, GSN_A_MS, GSN_A_MS6, addr));
}

/* The outer addresses of a received message. */
static bool gsn_event_put_path(struct sk_buff *msg, const struct sk_buff *skb)
{
	if (gsn_skb_is4(skb))
		return nla_put_in_addr(msg, GSN_A_LOCAL, ip_hdr(skb)->daddr) ||
		       nla_put_in_addr(msg, GSN_A_SRC, ip_hdr(skb)->saddr);
	return nla_put_in6_addr(msg, GSN_A_LOCAL6, &ipv6_hdr(skb)->daddr) ||
	       nla_put_in6_addr(msg, GSN_A_SRC6, &ipv6_hdr(skb)->saddr);
}

int gsn_event_error(struct gsn_endpoint *ep, const struct sk_buff *skb,
		    const struct in6_addr *peer, u32 peer_teid)
{
	struct sk_buff *msg = gsn_event_new(ep->net, GSN_EVENT_ERROR_INDICATION, 0);

	if (IS_ERR(msg))
		return PTR_ERR(msg);
	return gsn_event_send(ep->net, GSN_EVENT_ERROR_INDICATION, msg,
			      gsn_event_put_path(msg, skb) ||
			      gsn_nl_put_addr(msg, GSN_A_PEER, GSN_A_PEER6, peer) ||
			      nla_put_u32(msg, GSN_A_PEER_TEID, peer_teid));
}

int gsn_event_extensions(struct gsn_endpoint *ep, const struct sk_buff *skb, const u8 *types,
			 unsigned int count)
{
	struct sk_buff *msg = gsn_event_new(ep->net, GSN_EVENT_EXTENSION_HEADERS, count);

	if (IS_ERR(msg))
		return PTR_ERR(msg);
	return gsn_event_send(ep->net, GSN_EVENT_EXTENSION_HEADERS, msg,
			      gsn_event_put_path(msg, skb) ||
			      nla_put(msg, GSN_A_PACKET, count, types));
}
