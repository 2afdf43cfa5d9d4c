// SPDX-License-Identifier: GPL-2.0
/* The requests about fast paths. */
#include "fastpath.h"
#include "netlink.h"

#define GSN_FASTPATH_SIZE (64 + GSN_FASTPATH_LINKS_MAX * sizeof(u32) + \
			   __GSN_FASTPATH_COUNTER_MAX * sizeof(u64))

static int gsn_fastpath_fill(struct sk_buff *msg, struct gsn_link *link, const void *object)
{
	const struct gsn_fastpath *fastpath = object;
	u64 values[__GSN_FASTPATH_COUNTER_MAX];

	gsn_fastpath_read_counters(fastpath, values);
	return nla_put_u32(msg, GSN_A_IFINDEX, fastpath->dev->ifindex) ||
	       nla_put_u8(msg, GSN_A_MODE, fastpath->mode) ||
	       (fastpath->link_count &&
		nla_put(msg, GSN_A_LINKS, fastpath->link_count * sizeof(u32), fastpath->links)) ||
	       nla_put_64bit(msg, GSN_A_COUNTERS, sizeof(values), values, GSN_A_PAD);
}

/* Call under RTNL. */
static struct net_device *gsn_nl_find_device(struct genl_info *info)
{
	struct net_device *dev;

	if (GENL_REQ_ATTR_CHECK(info, GSN_A_IFINDEX)) {
		GENL_SET_ERR_MSG(info, "A device is required");
		return ERR_PTR(-EINVAL);
	}
	dev = __dev_get_by_index(genl_info_net(info), nla_get_u32(info->attrs[GSN_A_IFINDEX]));
	if (dev)
		return dev;
	GENL_SET_ERR_MSG(info, "No such device");
	return ERR_PTR(-ENODEV);
}

/* Returns their number, or an error. */
static int gsn_nl_count_links(struct genl_info *info, const struct nlattr *attr)
{
	const u32 *links = nla_data(attr);
	int i, count = nla_len(attr) / sizeof(*links);

	if (!count || nla_len(attr) % sizeof(*links)) {
		NL_SET_ERR_MSG_ATTR(info->extack, attr, "Links are one or more interface indexes");
		return -EINVAL;
	}
	for (i = 0; i < count; i++) {
		const struct net_device *dev = __dev_get_by_index(genl_info_net(info), links[i]);

		if (!dev || !gsn_link_of(dev)) {
			NL_SET_ERR_MSG_ATTR(info->extack, attr,
					    "A fast path serves only gsn links");
			return -EINVAL;
		}
	}
	return count;
}

static int gsn_nl_new(struct genl_info *info, struct gsn_fastpath_request *req)
{
	const struct nlattr *links = info->attrs[GSN_A_LINKS];
	struct net_device *dev = gsn_nl_find_device(info);
	int count;

	if (IS_ERR(dev))
		return PTR_ERR(dev);
	count = links ? gsn_nl_count_links(info, links) : 0;
	if (count < 0)
		return count;
	req->link_count = count;
	req->links = links ? nla_data(links) : NULL;
	return gsn_fastpath_new(dev, req, info->extack);
}

int gsn_nl_fastpath_new(struct sk_buff *skb, struct genl_info *info)
{
	struct gsn_fastpath_request req = {};
	int err;

	if (GENL_REQ_ATTR_CHECK(info, GSN_A_MODE)) {
		GENL_SET_ERR_MSG(info, "A mode is required");
		return -EINVAL;
	}
	req.mode = nla_get_u8(info->attrs[GSN_A_MODE]);
	if (req.mode == GSN_FASTPATH_XDP)
		req.blocks = gsn_blocks_new(genl_info_net(info));
	if (IS_ERR(req.blocks)) {
		GENL_SET_ERR_MSG(info, "Cannot read the routes; try again");
		return PTR_ERR(req.blocks);
	}

	rtnl_lock();
	err = gsn_nl_new(info, &req);
	rtnl_unlock();
	if (err)
		gsn_blocks_free(req.blocks);
	if (err == -ENOMEM)
		GENL_SET_ERR_MSG(info, "Out of memory");
	return err;
}

/* Call under RTNL. */
static struct gsn_fastpath *gsn_nl_find_fastpath(struct genl_info *info)
{
	const struct net_device *dev = gsn_nl_find_device(info);
	struct gsn_fastpath *fastpath;

	if (IS_ERR(dev))
		return ERR_CAST(dev);
	fastpath = gsn_fastpath_of(dev);
	if (fastpath)
		return fastpath;
	GENL_SET_ERR_MSG(info, "The device has no fast path");
	return ERR_PTR(-ENOENT);
}

int gsn_nl_fastpath_del(struct sk_buff *skb, struct genl_info *info)
{
	struct gsn_fastpath *fastpath;

	rtnl_lock();
	fastpath = gsn_nl_find_fastpath(info);
	if (!IS_ERR(fastpath))
		gsn_fastpath_del(fastpath);
	rtnl_unlock();
	if (IS_ERR(fastpath))
		return PTR_ERR(fastpath);

	/* The firewall sees every packet that arrives after the answer. */
	synchronize_net();
	return 0;
}

int gsn_nl_fastpath_get(struct sk_buff *skb, struct genl_info *info)
{
	struct sk_buff *reply = gsn_nl_reply_new(info, GSN_FASTPATH_SIZE);
	const struct gsn_fastpath *fastpath;
	bool err;

	if (!reply)
		return -ENOMEM;
	rtnl_lock();
	fastpath = gsn_nl_find_fastpath(info);
	err = IS_ERR(fastpath) || gsn_fastpath_fill(reply, NULL, fastpath);
	rtnl_unlock();
	if (!IS_ERR(fastpath))
		return gsn_nl_reply(reply, info, err);
	nlmsg_free(reply);
	return PTR_ERR(fastpath);
}

int gsn_nl_fastpath_dump(struct sk_buff *msg, struct netlink_callback *cb)
{
	struct gsn_nl_cursor *cursor = gsn_nl_cursor(cb);
	const struct gsn_fastpath *fastpath;

	if (gsn_dump_attrs(cb)[GSN_A_IFINDEX]) {
		NL_SET_ERR_MSG(cb->extack, "A dump cannot name one entry");
		return -EINVAL;
	}

	rtnl_lock();
	while ((fastpath = gsn_fastpath_next(sock_net(msg->sk), cursor->ifindex)) &&
	       !gsn_nl_dump_one(msg, cb, NULL, gsn_fastpath_fill, fastpath))
		cursor->ifindex = fastpath->dev->ifindex;
	rtnl_unlock();
	return msg->len;
}
