/* SPDX-License-Identifier: GPL-2.0 */
/* The agent's record: opaque, and only ever touched under the endpoint's lock. */
#ifndef _GSN_RECORD_H
#define _GSN_RECORD_H

#include <linux/gsn.h>
#include <linux/slab.h>
#include <net/netlink.h>

struct gsn_record {
	u16 len;
	u8 data[];
};

/* Returns NULL for an attribute that is absent or empty. */
static inline struct gsn_record *gsn_record_new(const struct nlattr *attr)
{
	struct gsn_record *record;

	if (!attr || !nla_len(attr))
		return NULL;
	record = kmalloc(struct_size(record, data, nla_len(attr)), GFP_KERNEL_ACCOUNT);
	if (!record)
		return ERR_PTR(-ENOMEM);
	record->len = nla_len(attr);
	memcpy(record->data, nla_data(attr), record->len);
	return record;
}

static inline size_t gsn_record_size(const struct gsn_record *record)
{
	return record ? nla_total_size(record->len) : 0;
}

static inline int gsn_record_put(struct sk_buff *skb, const struct gsn_record *record)
{
	return record ? nla_put(skb, GSN_A_RECORD, record->len, record->data) : 0;
}

#endif /* _GSN_RECORD_H */
