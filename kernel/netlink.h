/* SPDX-License-Identifier: GPL-2.0 */
/* What the handlers of generic netlink share. */
#ifndef _GSN_NETLINK_H
#define _GSN_NETLINK_H

#include <net/genetlink.h>

#include "link.h"

struct gsn_pdp;

/* Room for a context's identity and counts, and for all but filters and record. */
#define GSN_PDP_BRIEF_SIZE	80
#define GSN_PDP_FIXED_SIZE	288
#define GSN_PDP_MAX_SIZE	(GSN_PDP_FIXED_SIZE + NLA_HDRLEN + GSN_RECORD_MAX + \
				 GSN_PDP_FILTERS_MAX * sizeof(struct gsn_filter))

enum gsn_nl_group {
	GSN_NL_CONFIG,
	GSN_NL_EVENT,
	GSN_NL_DATA,
};

/**
 * struct gsn_nl_cursor - where a dump goes on
 * @ifindex: the link, or the last device with a fast path; 0 before the first
 * @teid: the first context not yet sent
 * @addr: the first dormant address not yet sent
 * @done: nothing is left
 */
struct gsn_nl_cursor {
	int ifindex;
	u32 teid;
	struct in6_addr addr;
	bool done;
};

/* Writes the attributes that describe @object. Nonzero if they do not fit. */
typedef int (*gsn_nl_fill_fn)(struct sk_buff *msg, struct gsn_link *link, const void *object);

extern struct genl_family gsn_nl_family;

static inline struct gsn_nl_cursor *gsn_nl_cursor(struct netlink_callback *cb)
{
	BUILD_BUG_ON(sizeof(struct gsn_nl_cursor) > sizeof(cb->ctx));
	return (struct gsn_nl_cursor *)cb->ctx;
}

int gsn_nl_get_addr(struct nlattr **attrs, int type4, int type6, struct in6_addr *addr,
		    struct netlink_ext_ack *extack);
int gsn_nl_check_ms(struct nlattr **attrs, struct netlink_ext_ack *extack);
int gsn_nl_put_addr(struct sk_buff *msg, int type4, int type6, const struct in6_addr *addr);
int gsn_nl_put_id(struct sk_buff *msg, const struct gsn_pdp *pdp);
int gsn_nl_put_stats(struct sk_buff *msg, const struct gsn_pdp *pdp);

struct sk_buff *gsn_nl_reply_new(struct genl_info *info, size_t size);
int gsn_nl_reply(struct sk_buff *msg, struct genl_info *info, bool err);
void gsn_nl_notify(struct gsn_link *link, struct genl_info *info, enum gsn_nl_group group, u8 cmd,
		   size_t size, gsn_nl_fill_fn fill, const void *object);
int gsn_nl_dump_one(struct sk_buff *msg, struct netlink_callback *cb, struct gsn_link *link,
		    gsn_nl_fill_fn fill, const void *object);

/* Handlers run with the link's endpoint locked. */
int gsn_nl_pdp_new(struct gsn_link *link, struct genl_info *info);
int gsn_nl_pdp_set(struct gsn_link *link, struct genl_info *info);
int gsn_nl_pdp_del(struct gsn_link *link, struct genl_info *info);
int gsn_nl_pdp_get(struct gsn_link *link, struct genl_info *info);
int gsn_nl_pdp_flush(struct gsn_link *link, struct genl_info *info);
int gsn_nl_pdp_classify(struct gsn_link *link, struct genl_info *info);
int gsn_nl_pdp_inject(struct gsn_link *link, struct genl_info *info);
int gsn_nl_pdp_dump(struct gsn_link *link, struct sk_buff *msg, struct netlink_callback *cb);

int gsn_nl_dormant_new(struct gsn_link *link, struct genl_info *info);
int gsn_nl_dormant_set(struct gsn_link *link, struct genl_info *info);
int gsn_nl_dormant_del(struct gsn_link *link, struct genl_info *info);
int gsn_nl_dormant_get(struct gsn_link *link, struct genl_info *info);
int gsn_nl_dormant_dump(struct gsn_link *link, struct sk_buff *msg, struct netlink_callback *cb);

/* These take RTNL themselves. */
int gsn_nl_fastpath_new(struct sk_buff *skb, struct genl_info *info);
int gsn_nl_fastpath_del(struct sk_buff *skb, struct genl_info *info);
int gsn_nl_fastpath_get(struct sk_buff *skb, struct genl_info *info);
int gsn_nl_fastpath_dump(struct sk_buff *msg, struct netlink_callback *cb);

#endif /* _GSN_NETLINK_H */
