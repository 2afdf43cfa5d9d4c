// SPDX-License-Identifier: GPL-2.0
/*
 * The generic netlink family: policies, dispatch, and what all handlers share.
 * Documentation/ has its specification, to which a test holds these tables.
 */
#include <linux/module.h>

#include "netlink.h"
#include "pdp.h"

#define GSN_PDP_F_SETTABLE (GSN_PDP_F_SEQUENCE | GSN_PDP_F_DHCP | GSN_PDP_F_RELAY | GSN_PDP_F_HOLD)

#define GSN_POLICY_LINK								\
	[GSN_A_IFINDEX] = NLA_POLICY_MIN(NLA_U32, 1)
#define GSN_POLICY_PDP								\
	GSN_POLICY_LINK,							\
	[GSN_A_TEID] = NLA_POLICY_MIN(NLA_U32, 1)
#define GSN_POLICY_MS								\
	[GSN_A_MS] = { .type = NLA_U32 },					\
	[GSN_A_MS6] = NLA_POLICY_EXACT_LEN(sizeof(struct in6_addr))
#define GSN_POLICY_PEER								\
	[GSN_A_PEER] = { .type = NLA_U32 },					\
	[GSN_A_PEER6] = NLA_POLICY_EXACT_LEN(sizeof(struct in6_addr))
#define GSN_POLICY_RECORD							\
	[GSN_A_RECORD] = NLA_POLICY_MAX(NLA_BINARY, GSN_RECORD_MAX)
#define GSN_POLICY_CHAIN							\
	[GSN_A_CHAIN] = { .type = NLA_FLAG }
#define GSN_POLICY_PACKET							\
	[GSN_A_PACKET] = NLA_POLICY_MIN_LEN(sizeof(struct iphdr))
#define GSN_POLICY_SETTINGS							\
	GSN_POLICY_PDP, GSN_POLICY_MS, GSN_POLICY_PEER,				\
	GSN_POLICY_RECORD, GSN_POLICY_CHAIN,					\
	[GSN_A_PAD] = { .type = NLA_BINARY },					\
	[GSN_A_PEER_PORT] = NLA_POLICY_MIN(NLA_U16, 1),				\
	[GSN_A_PEER_TEID] = { .type = NLA_U32 },				\
	[GSN_A_DSCP] = NLA_POLICY_MAX(NLA_U8, GSN_DSCP_INHERIT),		\
	[GSN_A_MBR_UP] = { .type = NLA_U64 },					\
	[GSN_A_MBR_DOWN] = { .type = NLA_U64 },					\
	[GSN_A_BURST] = NLA_POLICY_MAX(NLA_U32, GSN_BURST_MAX),			\
	[GSN_A_THRESHOLD] = { .type = NLA_U64 },				\
	[GSN_A_FILTERS] = NLA_POLICY_MAX(NLA_BINARY,				\
					 GSN_PDP_FILTERS_MAX * sizeof(struct gsn_filter))

static const struct nla_policy gsn_pdp_new_policy[GSN_A_MAX + 1] = {
	GSN_POLICY_SETTINGS,
	[GSN_A_LINKED_TEID] = NLA_POLICY_MIN(NLA_U32, 1),
	[GSN_A_NSAPI] = NLA_POLICY_MAX(NLA_U8, GSN_NSAPI_MAX),
	[GSN_A_FLAGS] = NLA_POLICY_MASK(NLA_U32, GSN_PDP_F_SETTABLE | GSN_PDP_F_CLOSED),
	[GSN_A_STATS] = NLA_POLICY_EXACT_LEN(sizeof(struct gsn_pdp_stats)),
};

static const struct nla_policy gsn_pdp_set_policy[GSN_A_MAX + 1] = {
	GSN_POLICY_SETTINGS,
	[GSN_A_FLAGS] = NLA_POLICY_MASK(NLA_U32, GSN_PDP_F_SETTABLE),
	[GSN_A_FLAGS_MASK] = NLA_POLICY_MASK(NLA_U32, GSN_PDP_F_SETTABLE),
	[GSN_A_TFT_OP] = NLA_POLICY_MAX(NLA_U8, GSN_TFT_DELETE),
	[GSN_A_END_MARKER] = { .type = NLA_FLAG },
};

static const struct nla_policy gsn_pdp_del_policy[GSN_A_MAX + 1] = {
	GSN_POLICY_PDP, GSN_POLICY_RECORD, GSN_POLICY_CHAIN,
	[GSN_A_KEEP] = { .type = NLA_FLAG },
};

static const struct nla_policy gsn_pdp_get_policy[GSN_A_MAX + 1] = {
	GSN_POLICY_PDP, GSN_POLICY_MS, GSN_POLICY_PEER,
};

static const struct nla_policy gsn_pdp_flush_policy[GSN_A_MAX + 1] = {
	GSN_POLICY_LINK, GSN_POLICY_PEER,
};

static const struct nla_policy gsn_pdp_classify_policy[GSN_A_MAX + 1] = {
	GSN_POLICY_LINK, GSN_POLICY_PACKET,
};

static const struct nla_policy gsn_pdp_inject_policy[GSN_A_MAX + 1] = {
	GSN_POLICY_PDP, GSN_POLICY_PACKET,
};

static const struct nla_policy gsn_dormant_set_policy[GSN_A_MAX + 1] = {
	GSN_POLICY_LINK, GSN_POLICY_MS, GSN_POLICY_RECORD, GSN_POLICY_CHAIN,
	[GSN_A_QUIET] = { .type = NLA_U32 },
};

static const struct nla_policy gsn_dormant_del_policy[GSN_A_MAX + 1] = {
	GSN_POLICY_LINK, GSN_POLICY_MS, GSN_POLICY_CHAIN,
};

static const struct nla_policy gsn_dormant_get_policy[GSN_A_MAX + 1] = {
	GSN_POLICY_LINK, GSN_POLICY_MS,
};

static const struct nla_policy gsn_fastpath_new_policy[GSN_A_MAX + 1] = {
	GSN_POLICY_LINK,
	[GSN_A_MODE] = NLA_POLICY_MAX(NLA_U8, GSN_FASTPATH_INGRESS),
	[GSN_A_LINKS] = NLA_POLICY_MAX(NLA_BINARY, GSN_FASTPATH_LINKS_MAX * sizeof(u32)),
};

static const struct nla_policy gsn_fastpath_policy[GSN_A_MAX + 1] = {
	GSN_POLICY_LINK,
};

static int (*const gsn_nl_handlers[])(struct gsn_link *link, struct genl_info *info) = {
	[GSN_CMD_PDP_NEW] = gsn_nl_pdp_new,
	[GSN_CMD_PDP_SET] = gsn_nl_pdp_set,
	[GSN_CMD_PDP_DEL] = gsn_nl_pdp_del,
	[GSN_CMD_PDP_GET] = gsn_nl_pdp_get,
	[GSN_CMD_PDP_FLUSH] = gsn_nl_pdp_flush,
	[GSN_CMD_PDP_CLASSIFY] = gsn_nl_pdp_classify,
	[GSN_CMD_PDP_INJECT] = gsn_nl_pdp_inject,
	[GSN_CMD_DORMANT_NEW] = gsn_nl_dormant_new,
	[GSN_CMD_DORMANT_SET] = gsn_nl_dormant_set,
	[GSN_CMD_DORMANT_DEL] = gsn_nl_dormant_del,
	[GSN_CMD_DORMANT_GET] = gsn_nl_dormant_get,
};

/*
 * The requests of one datagram share @skb, which is ours alone. Its mark holds
 * the number of the last one that succeeded.
 */
static int gsn_nl_doit(struct sk_buff *skb, struct genl_info *info)
{
	struct gsn_link *link;
	int err;

	if (info->attrs[GSN_A_CHAIN] && (!skb->mark || skb->mark != info->snd_seq - 1)) {
		GENL_SET_ERR_MSG(info, "The request before this one did not succeed");
		return -ECANCELED;
	}
	if (GENL_REQ_ATTR_CHECK(info, GSN_A_IFINDEX)) {
		GENL_SET_ERR_MSG(info, "A device is required");
		return -EINVAL;
	}

	link = gsn_link_lock(genl_info_net(info), nla_get_u32(info->attrs[GSN_A_IFINDEX]),
			     info->extack);
	if (IS_ERR(link))
		return PTR_ERR(link);
	err = gsn_nl_handlers[info->genlhdr->cmd](link, info);
	gsn_link_unlock(link);

	if (!err)
		skb->mark = info->snd_seq;
	else if (err == -ENOMEM)
		GENL_SET_ERR_MSG(info, "Out of memory");
	return err;
}

static int gsn_nl_dump_start(struct netlink_callback *cb)
{
	cb->min_dump_alloc = genlmsg_total_size(GSN_PDP_MAX_SIZE) + NLMSG_HDRLEN;
	return 0;
}

/* Not part of ->start(), which before Linux 6.5 cannot say why it refuses. */
static int gsn_nl_dump_check(struct netlink_callback *cb)
{
	const struct genlmsghdr *hdr = nlmsg_data(cb->nlh);
	struct nlattr **attrs = gsn_dump_attrs(cb);
	struct gsn_link *link;
	struct in6_addr addr;

	if (attrs[GSN_A_TEID] ||
	    (hdr->cmd == GSN_CMD_DORMANT_GET && (attrs[GSN_A_MS] || attrs[GSN_A_MS6]))) {
		NL_SET_ERR_MSG(cb->extack, "A dump cannot name one entry");
		return -EINVAL;
	}
	if (gsn_nl_check_ms(attrs, cb->extack) ||
	    gsn_nl_get_addr(attrs, GSN_A_MS, GSN_A_MS6, &addr, cb->extack) < 0 ||
	    gsn_nl_get_addr(attrs, GSN_A_PEER, GSN_A_PEER6, &addr, cb->extack) < 0)
		return -EINVAL;
	if (!attrs[GSN_A_IFINDEX])
		return 0;

	link = gsn_link_lock(sock_net(cb->skb->sk), nla_get_u32(attrs[GSN_A_IFINDEX]), cb->extack);
	if (IS_ERR(link))
		return PTR_ERR(link);
	gsn_nl_cursor(cb)->ifindex = link->dev->ifindex;
	gsn_link_unlock(link);
	return 0;
}

/*
 * The cursor holds keys, not pointers, and the trees are sorted by them. So an
 * entry that exists throughout a dump is sent once, whatever else changes.
 */
static int gsn_nl_dumpit(struct sk_buff *msg, struct netlink_callback *cb)
{
	const struct genlmsghdr *hdr = nlmsg_data(cb->nlh);
	struct gsn_nl_cursor *cursor = gsn_nl_cursor(cb);
	struct net *net = sock_net(msg->sk);
	struct gsn_link *link;
	int err = 0, next;

	if (!cursor->ifindex && !cursor->done) {
		err = gsn_nl_dump_check(cb);
		if (err)
			return err;
	}

	while (!cursor->done) {
		link = gsn_link_lock(net, cursor->ifindex, NULL);
		if (!IS_ERR(link)) {
			err = hdr->cmd == GSN_CMD_PDP_GET ? gsn_nl_pdp_dump(link, msg, cb) :
							    gsn_nl_dormant_dump(link, msg, cb);
			gsn_link_unlock(link);
			if (err)
				break;
		}
		next = gsn_dump_attrs(cb)[GSN_A_IFINDEX] ? 0 : gsn_link_next(net, cursor->ifindex);
		*cursor = (struct gsn_nl_cursor){ .ifindex = next, .done = !next };
	}
	return msg->len ?: err;
}

/* Every handler may index every attribute, so each policy counts as whole. */
#define __GSN_OP(command, name, handler, ...) {					\
	.cmd = GSN_CMD_##command,						\
	.doit = handler,							\
	.policy = gsn_##name##_policy,						\
	.maxattr = GSN_A_MAX,							\
	.flags = GENL_UNS_ADMIN_PERM,						\
	__VA_ARGS__								\
}

#define GSN_OP(command, name, ...) __GSN_OP(command, name, gsn_nl_doit, __VA_ARGS__)

static const struct genl_ops gsn_nl_ops[] = {
	GSN_OP(PDP_NEW, pdp_new),
	GSN_OP(PDP_SET, pdp_set),
	GSN_OP(PDP_DEL, pdp_del),
	GSN_OP(PDP_GET, pdp_get, .start = gsn_nl_dump_start, .dumpit = gsn_nl_dumpit),
	GSN_OP(PDP_FLUSH, pdp_flush),
	GSN_OP(PDP_CLASSIFY, pdp_classify),
	GSN_OP(PDP_INJECT, pdp_inject),
	GSN_OP(DORMANT_NEW, dormant_set),
	GSN_OP(DORMANT_SET, dormant_set),
	GSN_OP(DORMANT_DEL, dormant_del),
	GSN_OP(DORMANT_GET, dormant_get, .start = gsn_nl_dump_start, .dumpit = gsn_nl_dumpit),
	__GSN_OP(FASTPATH_NEW, fastpath_new, gsn_nl_fastpath_new),
	__GSN_OP(FASTPATH_DEL, fastpath, gsn_nl_fastpath_del),
	__GSN_OP(FASTPATH_GET, fastpath, gsn_nl_fastpath_get, .dumpit = gsn_nl_fastpath_dump),
};

static const struct genl_multicast_group gsn_nl_groups[] = {
	[GSN_NL_CONFIG] = { .name = GSN_MCGRP_CONFIG, .flags = GENL_MCAST_CAP_NET_ADMIN },
	[GSN_NL_EVENT] = { .name = GSN_MCGRP_EVENT, .flags = GENL_MCAST_CAP_NET_ADMIN },
	[GSN_NL_DATA] = { .name = GSN_MCGRP_DATA, .flags = GENL_MCAST_CAP_NET_ADMIN },
};

struct genl_family gsn_nl_family __ro_after_init = {
	.name = GSN_FAMILY_NAME,
	.version = GSN_FAMILY_VERSION,
	.module = THIS_MODULE,
	.netnsok = true,
	.parallel_ops = true,
	.ops = gsn_nl_ops,
	.n_ops = ARRAY_SIZE(gsn_nl_ops),
	.mcgrps = gsn_nl_groups,
	.n_mcgrps = ARRAY_SIZE(gsn_nl_groups),
};

/* Read an address of either family. Returns 1, or 0 if there is none, or an error. */
int gsn_nl_get_addr(struct nlattr **attrs, int type4, int type6, struct in6_addr *addr,
		    struct netlink_ext_ack *extack)
{
	if (attrs[type4] && attrs[type6]) {
		NL_SET_ERR_MSG_ATTR(extack, attrs[type6],
				    "Give an IPv4 or an IPv6 address, not both");
		return -EINVAL;
	}

	if (attrs[type4])
		ipv6_addr_set_v4mapped(nla_get_in_addr(attrs[type4]), addr);
	else if (attrs[type6])
		*addr = nla_get_in6_addr(attrs[type6]);
	else
		return 0;

	if (attrs[type4] ? gsn_addr4_is_host(gsn_addr4(addr)) : gsn_addr6_is_host(addr))
		return 1;
	NL_SET_ERR_MSG_ATTR(extack, attrs[type4] ?: attrs[type6], "Not a unicast address");
	return -EINVAL;
}

int gsn_nl_check_ms(struct nlattr **attrs, struct netlink_ext_ack *extack)
{
	struct in6_addr addr;

	if (attrs[GSN_A_MS] && !gsn_addr4_is_host(nla_get_in_addr(attrs[GSN_A_MS]))) {
		NL_SET_ERR_MSG_ATTR(extack, attrs[GSN_A_MS], "The mobile's address is not unicast");
		return -EINVAL;
	}
	if (!attrs[GSN_A_MS6])
		return 0;

	addr = nla_get_in6_addr(attrs[GSN_A_MS6]);
	if (gsn_addr_prefix(&addr) &&
	    !(ipv6_addr_type(&addr) & (IPV6_ADDR_MULTICAST | IPV6_ADDR_LINKLOCAL)))
		return 0;
	NL_SET_ERR_MSG_ATTR(extack, attrs[GSN_A_MS6], "The mobile's /64 is not a global prefix");
	return -EINVAL;
}

int gsn_nl_put_addr(struct sk_buff *msg, int type4, int type6, const struct in6_addr *addr)
{
	if (gsn_addr_is4(addr))
		return nla_put_in_addr(msg, type4, gsn_addr4(addr));
	return nla_put_in6_addr(msg, type6, addr);
}

int gsn_nl_put_id(struct sk_buff *msg, const struct gsn_pdp *pdp)
{
	return nla_put_u32(msg, GSN_A_IFINDEX, pdp->link->dev->ifindex) ?:
	       nla_put_u32(msg, GSN_A_TEID, ntohl(pdp->teid));
}

int gsn_nl_put_stats(struct sk_buff *msg, const struct gsn_pdp *pdp)
{
	struct gsn_pdp_stats stats;

	gsn_meters_read(pdp->meters, &stats);
	return nla_put_64bit(msg, GSN_A_STATS, sizeof(stats), &stats, GSN_A_PAD);
}

/* A request that changes something gets its reply's memory first. */
struct sk_buff *gsn_nl_reply_new(struct genl_info *info, size_t size)
{
	struct sk_buff *msg = genlmsg_new(size, GFP_KERNEL);

	if (msg && !genlmsg_put_reply(msg, info, &gsn_nl_family, 0, info->genlhdr->cmd)) {
		nlmsg_free(msg);
		return NULL;
	}
	return msg;
}

/*
 * @err is that of filling @msg in. If the requester has no room for the reply,
 * its socket says so; the request has succeeded all the same.
 */
int gsn_nl_reply(struct sk_buff *msg, struct genl_info *info, bool err)
{
	if (WARN_ON_ONCE(err)) {
		nlmsg_free(msg);
		return -EMSGSIZE;
	}
	nlmsg_end(msg, nlmsg_hdr(msg));
	genlmsg_reply(msg, info);
	return 0;
}

/* Listeners learn of a lost notification as they do of an overrun. */
void gsn_nl_notify(struct gsn_link *link, struct genl_info *info, enum gsn_nl_group group, u8 cmd,
		   size_t size, gsn_nl_fill_fn fill, const void *object)
{
	struct net *net = genl_info_net(info);
	struct sk_buff *msg;

	if (!genl_has_listeners(&gsn_nl_family, net, group))
		return;

	msg = genlmsg_new(size, GFP_KERNEL);
	if (!msg || !genlmsg_put_reply(msg, info, &gsn_nl_family, 0, cmd) ||
	    fill(msg, link, object)) {
		nlmsg_free(msg);
		genl_set_err(&gsn_nl_family, net, 0, group, -ENOBUFS);
		return;
	}
	nlmsg_end(msg, nlmsg_hdr(msg));
	genlmsg_multicast_netns(&gsn_nl_family, net, msg, 0, group, GFP_KERNEL);
}

int gsn_nl_dump_one(struct sk_buff *msg, struct netlink_callback *cb, struct gsn_link *link,
		    gsn_nl_fill_fn fill, const void *object)
{
	const struct genlmsghdr *request = nlmsg_data(cb->nlh);
	void *hdr = genlmsg_put(msg, NETLINK_CB(cb->skb).portid, cb->nlh->nlmsg_seq,
				&gsn_nl_family, NLM_F_MULTI, request->cmd);

	if (!hdr || fill(msg, link, object)) {
		genlmsg_cancel(msg, hdr);
		return -EMSGSIZE;
	}
	genlmsg_end(msg, hdr);
	return 0;
}
