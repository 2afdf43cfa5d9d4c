// SPDX-License-Identifier: GPL-2.0
/* Checking packet filters, and the operations on a TFT. */
#include <net/netlink.h>

#include "filter.h"
#include "flow.h"

#define GSN_MATCH_ALL	((GSN_MATCH_FLOW_LABEL << 1) - 1)
#define GSN_MATCH_IPV4	(GSN_MATCH_REMOTE4 | GSN_MATCH_LOCAL4)
#define GSN_MATCH_IPV6	(GSN_MATCH_REMOTE6 | GSN_MATCH_LOCAL6 | GSN_MATCH_FLOW_LABEL)
#define GSN_MATCH_PORTS	(GSN_MATCH_LOCAL_PORT | GSN_MATCH_REMOTE_PORT)

static int gsn_filter_check(const struct gsn_filter *f, struct netlink_ext_ack *extack)
{
	bool proto = f->match & GSN_MATCH_PROTO;
	bool ports = f->match & GSN_MATCH_PORTS;
	bool spi = f->match & GSN_MATCH_SPI;

	if (f->direction > GSN_DIR_BOTH)
		NL_SET_ERR_MSG(extack, "Unknown filter direction");
	else if (f->match & ~GSN_MATCH_ALL)
		NL_SET_ERR_MSG(extack, "Unknown filter component");
	else if (!f->match)
		NL_SET_ERR_MSG(extack, "A filter needs at least one component");
	else if ((f->match & GSN_MATCH_IPV4) && (f->match & GSN_MATCH_IPV6))
		NL_SET_ERR_MSG(extack, "A filter cannot have both IPv4 and IPv6 components");
	else if (ports && spi)
		NL_SET_ERR_MSG(extack, "A filter cannot have both ports and an SPI");
	else if (ports && proto && !gsn_proto_has_ports(f->proto))
		NL_SET_ERR_MSG(extack, "The filter's protocol has no ports");
	else if (spi && proto && !gsn_proto_has_spi(f->proto))
		NL_SET_ERR_MSG(extack, "The filter's protocol has no SPI");
	else if (((f->match & GSN_MATCH_LOCAL_PORT) && f->local_port_min > f->local_port_max) ||
		 ((f->match & GSN_MATCH_REMOTE_PORT) && f->remote_port_min > f->remote_port_max))
		NL_SET_ERR_MSG(extack, "A port range must start with its lower end");
	else if ((f->match & GSN_MATCH_FLOW_LABEL) && f->flow_label > ntohl(IPV6_FLOWLABEL_MASK))
		NL_SET_ERR_MSG(extack, "A flow label has 20 bits");
	else
		return 0;
	return -EINVAL;
}

static int gsn_tft_edit_one(struct gsn_tft *tft, enum gsn_tft_op op,
			    const struct gsn_filter *filter, struct netlink_ext_ack *extack)
{
	const struct gsn_filter **slot = &tft->filters[filter->id];

	if (op == GSN_TFT_DELETE) {
		if (!*slot) {
			NL_SET_ERR_MSG(extack, "The context has no filter with this id");
			return -ENOENT;
		}
		*slot = NULL;
		return 0;
	}

	if (op == GSN_TFT_ADD && *slot) {
		NL_SET_ERR_MSG(extack, "The context has a filter with this id already");
		return -EEXIST;
	}
	*slot = filter;
	return gsn_filter_check(filter, extack);
}

/* Apply GSN_A_FILTERS. On failure, @tft is to be thrown away. */
int gsn_tft_edit(struct gsn_tft *tft, enum gsn_tft_op op, const struct nlattr *attr,
		 struct netlink_ext_ack *extack)
{
	const struct gsn_filter *filters = nla_data(attr);
	unsigned long seen = 0;
	int i, err;

	if (nla_len(attr) % sizeof(*filters)) {
		NL_SET_ERR_MSG_ATTR(extack, attr, "Not a whole number of filters");
		return -EINVAL;
	}
	if (op == GSN_TFT_SET)
		memset(tft, 0, sizeof(*tft));

	for (i = 0; i < nla_len(attr) / sizeof(*filters); i++) {
		if (filters[i].id > GSN_FILTER_ID_MAX) {
			NL_SET_ERR_MSG_ATTR(extack, attr, "A filter's id runs from 0 to 15");
			return -EINVAL;
		}
		if (__test_and_set_bit(filters[i].id, &seen)) {
			NL_SET_ERR_MSG_ATTR(extack, attr, "Two filters have the same id");
			return -EINVAL;
		}
		err = gsn_tft_edit_one(tft, op, &filters[i], extack);
		if (err)
			return err;
	}
	return 0;
}
