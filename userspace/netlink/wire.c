// SPDX-License-Identifier: GPL-2.0-or-later
/* Encodes and decodes the module's generic netlink messages. */
#include "netlink/wire.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include <libmnl/libmnl.h>
#include <linux/genetlink.h>

/* The attributes that are a member of struct gsnl_msg, octet for octet. */
#define PLAIN_ATTRS(X)              \
	X(IFINDEX, ifindex)         \
	X(TEID, teid)               \
	X(MS, ms)                   \
	X(MS6, ms6)                 \
	X(LINKED_TEID, linked_teid) \
	X(NSAPI, nsapi)             \
	X(PEER_TEID, peer_teid)     \
	X(FLAGS, flags)             \
	X(FLAGS_MASK, flags_mask)   \
	X(DSCP, dscp)               \
	X(MBR_UP, mbr_up)           \
	X(MBR_DOWN, mbr_down)       \
	X(BURST, burst)             \
	X(THRESHOLD, threshold)     \
	X(TFT_OP, tft_op)           \
	X(STATS, stats)             \
	X(FILTER_ID, filter_id)     \
	X(DIRECTION, direction)     \
	X(QUIET, quiet)             \
	X(HELD, held)               \
	X(EVENT, event)             \
	X(MODE, mode)

#define ATTR_PAYLOAD_MAX (UINT16_MAX - MNL_ATTR_HDRLEN)
/* The headers, and every attribute but the payloads that vary in size. */
#define FIXED_SIZE                                              \
	(NLMSG_HDRLEN + GENL_HDRLEN + sizeof(struct gsnl_msg) + \
	 GSN_A_MAX * 2 * MNL_ATTR_HDRLEN)

void gsnl_set_ms(struct gsnl_msg *msg, const struct ip_addr *addr)
{
	if (addr->family == AF_INET)
		gsnl_set(msg, ms, addr->v4);
	else if (addr->family == AF_INET6)
		gsnl_set(msg, ms6, addr->v6);
}

size_t wire_size(const struct gsnl_msg *msg)
{
	size_t record = msg->has.record ? msg->record.len : 0;
	size_t packet = msg->has.packet ? msg->packet.len : 0;
	size_t links = msg->has.links ? msg->links.len : 0;
	size_t filters = msg->has.filters ? msg->filters.count : 0;

	filters *= sizeof(struct gsn_filter);
	if (record + packet + links + filters > ATTR_PAYLOAD_MAX)
		return 0;
	return FIXED_SIZE + record + packet + links + filters;
}

/* With mnl_attr_put(), a context would take five times the instructions. */
static inline char *put(char *at, uint16_t type, const void *data, size_t len)
{
	struct nlattr attr = { MNL_ATTR_HDRLEN + len, type };
	char *end = at + MNL_ALIGN(attr.nla_len);

	memset(end - MNL_ALIGNTO, 0, MNL_ALIGNTO);
	memcpy(at, &attr, sizeof(attr));
	if (len)
		memcpy(at + MNL_ATTR_HDRLEN, data, len);
	return end;
}

static char *put_addr(char *at, uint16_t type4, uint16_t type6,
		      const struct ip_addr *addr)
{
	if (addr->family == AF_INET6)
		return put(at, type6, &addr->v6, sizeof(addr->v6));
	return put(at, type4, &addr->v4, sizeof(addr->v4));
}

static char *put_attrs(char *at, const struct gsnl_msg *msg)
{
	uint16_t port = htons(msg->peer_port);

#define PUT(type, member)    \
	if (msg->has.member) \
		at = put(at, GSN_A_##type, &msg->member, sizeof(msg->member));
	PLAIN_ATTRS(PUT)
#undef PUT
	if (msg->has.peer)
		at = put_addr(at, GSN_A_PEER, GSN_A_PEER6, &msg->peer);
	if (msg->has.local)
		at = put_addr(at, GSN_A_LOCAL, GSN_A_LOCAL6, &msg->local);
	if (msg->has.src)
		at = put_addr(at, GSN_A_SRC, GSN_A_SRC6, &msg->src);
	if (msg->has.peer_port)
		at = put(at, GSN_A_PEER_PORT, &port, sizeof(port));
	if (msg->has.filters)
		at = put(at, GSN_A_FILTERS, msg->filters.list,
			 msg->filters.count * sizeof(struct gsn_filter));
	if (msg->has.record)
		at = put(at, GSN_A_RECORD, msg->record.data, msg->record.len);
	if (msg->has.packet)
		at = put(at, GSN_A_PACKET, msg->packet.data, msg->packet.len);
	if (msg->has.links)
		at = put(at, GSN_A_LINKS, msg->links.data, msg->links.len);
	if (msg->has.keep)
		at = put(at, GSN_A_KEEP, NULL, 0);
	if (msg->has.end_marker)
		at = put(at, GSN_A_END_MARKER, NULL, 0);
	if (msg->has.chain)
		at = put(at, GSN_A_CHAIN, NULL, 0);
	return at;
}

struct nlmsghdr *wire_encode(void *buf, uint16_t family,
			     const struct gsnl_msg *msg)
{
	struct nlmsghdr *nlh = buf;
	struct genlmsghdr *genl = NLMSG_DATA(nlh);
	char *end = put_attrs((char *)genl + GENL_HDRLEN, msg);

	*nlh = (struct nlmsghdr){
		.nlmsg_len = end - (char *)buf,
		.nlmsg_type = family,
		.nlmsg_flags = NLM_F_REQUEST | (msg->echo ? NLM_F_ECHO : 0),
	};
	*genl = (struct genlmsghdr){ msg->cmd, GSN_FAMILY_VERSION, 0 };
	return nlh;
}

static bool get(void *out, size_t size, const struct gsnl_data *value)
{
	if (value->len != size)
		return false;
	memcpy(out, value->data, size);
	return true;
}

static bool get_addr(struct ip_addr *addr, const struct gsnl_data *value)
{
	return !ip_addr_from_octets(addr, value->data, value->len);
}

static bool get_attr(struct gsnl_msg *msg, uint16_t type,
		     const struct gsnl_data *value)
{
	switch (type) {
#define GET(type, member)               \
	case GSN_A_##type:              \
		msg->has.member = true; \
		return get(&msg->member, sizeof(msg->member), value);
		PLAIN_ATTRS(GET)
#undef GET
	case GSN_A_PEER:
	case GSN_A_PEER6:
		msg->has.peer = true;
		return get_addr(&msg->peer, value);
	case GSN_A_LOCAL:
	case GSN_A_LOCAL6:
		msg->has.local = true;
		return get_addr(&msg->local, value);
	case GSN_A_SRC:
	case GSN_A_SRC6:
		msg->has.src = true;
		return get_addr(&msg->src, value);
	case GSN_A_PEER_PORT:
		if (!get(&msg->peer_port, sizeof(msg->peer_port), value))
			return false;
		gsnl_set(msg, peer_port, ntohs(msg->peer_port));
		return true;
	case GSN_A_FILTERS:
		gsnl_set_filters(msg, value->data,
				 value->len / sizeof(struct gsn_filter));
		return value->len % sizeof(struct gsn_filter) == 0 &&
		       msg->filters.count <= GSN_PDP_FILTERS_MAX;
	case GSN_A_RECORD:
		gsnl_set(msg, record, *value);
		return true;
	case GSN_A_PACKET:
		gsnl_set(msg, packet, *value);
		return true;
	case GSN_A_LINKS:
		gsnl_set(msg, links, *value);
		return true;
	case GSN_A_COUNTERS:
		gsnl_set(msg, counters, *value);
		return true;
	case GSN_A_KEEP:
		msg->has.keep = true;
		return true;
	case GSN_A_END_MARKER:
		msg->has.end_marker = true;
		return true;
	case GSN_A_CHAIN:
		msg->has.chain = true;
		return true;
	default:
		return true;
	}
}

int wire_decode(struct gsnl_msg *msg, const struct nlmsghdr *nlh)
{
	const struct genlmsghdr *genl = NLMSG_DATA(nlh);
	const struct nlattr *attr;

	if (nlh->nlmsg_len < NLMSG_HDRLEN + GENL_HDRLEN)
		return -EBADMSG;
	*msg = (struct gsnl_msg){ .cmd = genl->cmd, .portid = nlh->nlmsg_pid };
	mnl_attr_for_each(attr, nlh, GENL_HDRLEN) {
		struct gsnl_data value = { mnl_attr_get_payload(attr),
					   mnl_attr_get_payload_len(attr) };

		if (!get_attr(msg, mnl_attr_get_type(attr), &value))
			return -EBADMSG;
	}
	return 0;
}

/* Where the extended acknowledgement's attributes begin in the payload. */
static size_t extack_offset(const struct nlmsghdr *nlh)
{
	const struct nlmsgerr *err = NLMSG_DATA(nlh);

	if (nlh->nlmsg_type == NLMSG_DONE)
		return sizeof(err->error);
	if (nlh->nlmsg_flags & NLM_F_CAPPED)
		return sizeof(*err);
	return sizeof(err->error) + err->msg.nlmsg_len;
}

int wire_status(const struct nlmsghdr *nlh, char text[WIRE_ERROR_LEN])
{
	const struct nlattr *attr;
	int error = -EBADMSG;

	if (mnl_nlmsg_get_payload_len(nlh) >= sizeof(error))
		memcpy(&error, NLMSG_DATA(nlh), sizeof(error));
	if (error >= 0)
		return 0;
	snprintf(text, WIRE_ERROR_LEN, "%s", strerror(-error));
	if (!(nlh->nlmsg_flags & NLM_F_ACK_TLVS))
		return error;
	mnl_attr_for_each(attr, nlh, extack_offset(nlh)) {
		if (mnl_attr_get_type(attr) == NLMSGERR_ATTR_MSG)
			snprintf(text, WIRE_ERROR_LEN, "%.*s",
				 mnl_attr_get_payload_len(attr),
				 mnl_attr_get_str(attr));
	}
	return error;
}
