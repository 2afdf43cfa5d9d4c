// SPDX-License-Identifier: GPL-2.0
/* The requests about dormant addresses. */
#include "dormant.h"
#include "netlink.h"

/* Room for all attributes but the record. */
#define GSN_DORMANT_FIXED_SIZE 48

static size_t gsn_dormant_size(const struct gsn_hold *hold)
{
	return GSN_DORMANT_FIXED_SIZE + gsn_record_size(hold->record);
}

static int gsn_dormant_fill(struct sk_buff *msg, struct gsn_link *link, const void *object)
{
	const struct gsn_hold *hold = object;

	return nla_put_u32(msg, GSN_A_IFINDEX, link->dev->ifindex) ||
	       gsn_nl_put_addr(msg, GSN_A_MS, GSN_A_MS6, &hold->addr) ||
	       nla_put_u32(msg, GSN_A_HELD, skb_queue_len_lockless(&hold->queue)) ||
	       nla_put_u32(msg, GSN_A_QUIET, gsn_dormant_quiet(hold)) ||
	       gsn_record_put(msg, hold->record);
}

static void gsn_dormant_notify(struct gsn_link *link, const struct gsn_hold *hold,
			       struct genl_info *info)
{
	gsn_nl_notify(link, info, GSN_NL_CONFIG, info->genlhdr->cmd, gsn_dormant_size(hold),
		      gsn_dormant_fill, hold);
}

static int gsn_nl_get_ms(struct genl_info *info, struct in6_addr *addr)
{
	int err = gsn_nl_check_ms(info->attrs, info->extack) ?:
		  gsn_nl_get_addr(info->attrs, GSN_A_MS, GSN_A_MS6, addr, info->extack);

	if (err)
		return min(err, 0);
	GENL_SET_ERR_MSG(info, "A mobile's address is required");
	return -EINVAL;
}

static struct gsn_hold *gsn_nl_find_dormant(struct gsn_link *link, struct genl_info *info)
{
	struct gsn_hold *hold;
	struct in6_addr addr;
	int err;

	err = gsn_nl_get_ms(info, &addr);
	if (err)
		return ERR_PTR(err);
	hold = gsn_hold_find(link, &addr);
	if (hold && hold->dormant)
		return hold;
	GENL_SET_ERR_MSG(info, "The link has no such dormant address");
	return ERR_PTR(-ENOENT);
}

int gsn_nl_dormant_new(struct gsn_link *link, struct genl_info *info)
{
	const struct nlattr *quiet = info->attrs[GSN_A_QUIET];
	struct gsn_record *record;
	struct gsn_hold *hold;
	struct in6_addr addr;
	int err;

	if (link->role != GSN_ROLE_GGSN) {
		GENL_SET_ERR_MSG(info, "Only a link in the GGSN role has dormant addresses");
		return -EOPNOTSUPP;
	}
	err = gsn_nl_get_ms(info, &addr);
	if (err)
		return err;
	hold = gsn_hold_find(link, &addr);
	if (hold && hold->dormant) {
		GENL_SET_ERR_MSG(info, "The address is dormant already");
		return -EEXIST;
	}

	record = gsn_record_new(info->attrs[GSN_A_RECORD]);
	if (IS_ERR(record))
		return PTR_ERR(record);
	hold = gsn_dormant_new(link, &addr, quiet ? nla_get_u32(quiet) : 0);
	if (!hold) {
		kfree(record);
		return -ENOMEM;
	}
	hold->record = record;
	gsn_dormant_notify(link, hold, info);
	return 0;
}

int gsn_nl_dormant_set(struct gsn_link *link, struct genl_info *info)
{
	struct gsn_hold *hold = gsn_nl_find_dormant(link, info);
	struct gsn_record *record;

	if (IS_ERR(hold))
		return PTR_ERR(hold);

	if (info->attrs[GSN_A_RECORD]) {
		record = gsn_record_new(info->attrs[GSN_A_RECORD]);
		if (IS_ERR(record))
			return PTR_ERR(record);
		kfree(hold->record);
		hold->record = record;
	}
	if (info->attrs[GSN_A_QUIET])
		gsn_dormant_set_quiet(link, hold, nla_get_u32(info->attrs[GSN_A_QUIET]));
	gsn_dormant_notify(link, hold, info);
	return 0;
}

int gsn_nl_dormant_del(struct gsn_link *link, struct genl_info *info)
{
	bool all = !info->attrs[GSN_A_MS] && !info->attrs[GSN_A_MS6];
	struct gsn_hold *hold, *next;

	hold = all ? gsn_dormant_from(link, &in6addr_any) : gsn_nl_find_dormant(link, info);
	if (IS_ERR(hold))
		return PTR_ERR(hold);

	for (; hold; hold = next) {
		next = all ? gsn_dormant_next(hold) : NULL;
		gsn_dormant_notify(link, hold, info);
		gsn_dormant_del(link, hold);
		cond_resched();
	}
	return 0;
}

int gsn_nl_dormant_get(struct gsn_link *link, struct genl_info *info)
{
	struct gsn_hold *hold = gsn_nl_find_dormant(link, info);
	struct sk_buff *reply;

	if (IS_ERR(hold))
		return PTR_ERR(hold);
	reply = gsn_nl_reply_new(info, gsn_dormant_size(hold));
	if (!reply)
		return -ENOMEM;
	return gsn_nl_reply(reply, info, gsn_dormant_fill(reply, link, hold));
}

int gsn_nl_dormant_dump(struct gsn_link *link, struct sk_buff *msg, struct netlink_callback *cb)
{
	struct gsn_nl_cursor *cursor = gsn_nl_cursor(cb);
	struct gsn_hold *hold;

	for (hold = gsn_dormant_from(link, &cursor->addr); hold; hold = gsn_dormant_next(hold)) {
		cursor->addr = hold->addr;
		if (gsn_nl_dump_one(msg, cb, link, gsn_dormant_fill, hold))
			return -EMSGSIZE;
	}
	return 0;
}
