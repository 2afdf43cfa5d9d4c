// SPDX-License-Identifier: GPL-2.0
/* GTP-U's own messages: TS 29.281 7.2 and 7.3. */
#include "event.h"
#include "outer.h"
#include "pdp.h"
#include "signal.h"

/*
 * The types of 5.2.1. None bears on forwarding at an endpoint such as ours, so
 * to comprehend one is to skip it.
 */
static const u8 gsn_extensions[] = { 0x03, 0x20, 0x40, 0x81, 0x82, 0x83, 0x84, 0x85, 0xc0 };

#define GSN_MESSAGE_MAX 40

struct gsn_message {
	u8 data[GSN_MESSAGE_MAX] __aligned(4);
	unsigned int len;
};

bool gsn_signal_knows_extension(u8 type)
{
	return memchr(gsn_extensions, type, sizeof(gsn_extensions));
}

static void gsn_message_put(struct gsn_message *msg, const void *data, unsigned int len)
{
	memcpy(msg->data + msg->len, data, len);
	msg->len += len;
	((struct gtpu_hdr *)msg->data)->length = htons(msg->len - sizeof(struct gtpu_hdr));
}

static void gsn_message_put_u8(struct gsn_message *msg, u8 value)
{
	gsn_message_put(msg, &value, sizeof(value));
}

static void gsn_message_init(struct gsn_message *msg, enum gtpu_type type, __be16 sequence)
{
	const struct gtpu_hdr hdr = { .flags = GTPU_VERSION_1 | GTPU_F_SEQUENCE, .type = type };
	const struct gtpu_options options = { .sequence = sequence };

	msg->len = 0;
	gsn_message_put(msg, &hdr, sizeof(hdr));
	gsn_message_put(msg, &options, sizeof(options));
}

/* Call under RCU with BH disabled. */
static bool gsn_signal_send(const struct gsn_endpoint *ep, const struct in6_addr *addr,
			    __be16 port, u8 dscp, const void *data, unsigned int len)
{
	struct gsn_outer outer = {
		.dst = gsn_route_lookup(ep, addr, port, dscp),
		.daddr = addr,
		.sport = ep->id.port,
		.dport = port,
		.tos = dscp << 2,
		.ipv4 = gsn_addr_is4(addr),
		.df = true,
		.csum = true,
	};
	unsigned int headroom;
	struct sk_buff *skb;
	bool sent = false;

	if (!outer.dst)
		return false;

	headroom = gsn_outer_headroom(&outer, GSN_OVERHEAD_MAX);
	skb = alloc_skb(headroom + len, GFP_ATOMIC);
	if (skb) {
		skb_reserve(skb, headroom);
		skb_put_data(skb, data, len);
		sent = gsn_outer_send(ep, &outer, skb);
	}
	dst_release(outer.dst);
	return sent;
}

/* Strangers have a smaller budget, and cannot use up that of our peers. */
static bool gsn_signal_reply(struct gsn_endpoint *ep, const struct sk_buff *skb, __be16 port,
			     const struct gsn_message *msg)
{
	bool echo = ((const struct gtpu_hdr *)msg->data)->type == GTPU_ECHO_RESPONSE;
	struct gsn_packet outer = { .data = skb_network_header(skb), .ipv4 = gsn_skb_is4(skb) };
	enum gsn_limit limit;
	struct in6_addr addr;

	gsn_packet_ms(&outer, GSN_UPLINK, &addr);
	if (gsn_addr_is4(&addr) != outer.ipv4)
		return false;

	if (gsn_peer_find(ep, &addr))
		limit = echo ? GSN_LIMIT_ECHO_PEER : GSN_LIMIT_REPLY_PEER;
	else
		limit = echo ? GSN_LIMIT_ECHO_OTHER : GSN_LIMIT_REPLY_OTHER;
	return gsn_endpoint_admit(ep, limit) &&
	       gsn_signal_send(ep, &addr, port, 0, msg->data, msg->len);
}

/* Answer a G-PDU for which there is no context (7.3.1). */
void gsn_signal_error(struct gsn_endpoint *ep, const struct sk_buff *skb, __be32 teid)
{
	bool ipv4 = gsn_skb_is4(skb);
	u8 len = ipv4 ? sizeof(ep->id.local4) : sizeof(ep->id.local6);
	struct in6_addr addr = gsn_endpoint_public(ep, ipv4);
	struct gsn_message msg;

	if (!teid)
		return;

	gsn_message_init(&msg, GTPU_ERROR_INDICATION, 0);
	gsn_message_put_u8(&msg, GTPU_IE_TEID);
	gsn_message_put(&msg, &teid, sizeof(teid));
	gsn_message_put(&msg, (u8[]){ GTPU_IE_PEER_ADDRESS, 0, len }, 3);
	gsn_message_put(&msg, addr.s6_addr + sizeof(addr) - len, len);
	if (gsn_signal_reply(ep, skb, ep->id.port, &msg))
		gsn_count(ep->counters, GSN_COUNTER_EP_ERRORS_SENT);
}

/* Answer a message with an extension header that we must but cannot comprehend (7.2.3). */
void gsn_signal_extensions(struct gsn_endpoint *ep, const struct sk_buff *skb)
{
	struct gsn_message msg;

	gsn_message_init(&msg, GTPU_EXTENSIONS, 0);
	gsn_message_put_u8(&msg, GTPU_IE_EXTENSIONS);
	gsn_message_put_u8(&msg, sizeof(gsn_extensions));
	gsn_message_put(&msg, gsn_extensions, sizeof(gsn_extensions));
	gsn_signal_reply(ep, skb, ep->id.port, &msg);
}

void gsn_signal_end_marker(struct gsn_link *link, const struct gsn_tunnel *tunnel)
{
	const struct gtpu_hdr hdr = {
		.flags = GTPU_VERSION_1,
		.type = GTPU_END_MARKER,
		.teid = tunnel->peer_teid,
	};

	rcu_read_lock();
	local_bh_disable();
	gsn_signal_send(link->ep, &tunnel->peer->addr, tunnel->peer_port,
			tunnel->dscp == GSN_DSCP_INHERIT ? 0 : tunnel->dscp, &hdr, sizeof(hdr));
	local_bh_enable();
	rcu_read_unlock();
}

static enum gsn_counter gsn_signal_echo(struct gsn_endpoint *ep, const struct sk_buff *skb)
{
	const struct gtpu_hdr *hdr = gsn_gtpu_hdr(skb);
	const struct gtpu_options *options = (const struct gtpu_options *)(hdr + 1);
	struct gsn_message msg;

	gsn_count(ep->counters, GSN_COUNTER_EP_ECHO_REQUESTS);
	gsn_message_init(&msg, GTPU_ECHO_RESPONSE,
			 hdr->flags & GTPU_F_SEQUENCE ? options->sequence : 0);
	/* The user plane's Recovery is always 0 (7.2.2). */
	gsn_message_put(&msg, (u8[]){ GTPU_IE_RECOVERY, 0 }, 2);
	if (udp_hdr(skb)->source)
		gsn_signal_reply(ep, skb, udp_hdr(skb)->source, &msg);
	return GSN_PASS;
}

/*
 * Find an element among those from @offset on. Returns its value, in the linear
 * @skb, and its length in *@len; or NULL.
 */
static const u8 *gsn_signal_find(const struct sk_buff *skb, unsigned int offset,
				 enum gtpu_ie wanted, unsigned int *len)
{
	const u8 *p = skb->data + offset, *end = skb->data + skb->len;

	while (end - p >= 2) {
		u8 type = *p++;

		if (type == GTPU_IE_RECOVERY) {
			*len = 1;
		} else if (type == GTPU_IE_TEID) {
			*len = sizeof(__be32);
		} else if (type == GTPU_IE_EXTENSIONS) {
			*len = *p++;
		} else if (type >= GTPU_IE_FIRST_TLV && end - p >= 2) {
			*len = get_unaligned_be16(p);
			p += 2;
		} else {
			break;
		}

		if (*len > end - p)
			break;
		if (type == wanted)
			return p;
		p += *len;
	}
	return NULL;
}

static enum gsn_counter gsn_signal_got_error(struct gsn_endpoint *ep, const struct sk_buff *skb,
					     unsigned int offset)
{
	struct in6_addr peer;
	const u8 *teid, *addr;
	unsigned int len;

	teid = gsn_signal_find(skb, offset, GTPU_IE_TEID, &len);
	addr = gsn_signal_find(skb, offset, GTPU_IE_PEER_ADDRESS, &len);
	if (teid && addr && len == sizeof(__be32))
		ipv6_addr_set_v4mapped(get_unaligned((const __be32 *)addr), &peer);
	else if (teid && addr && len == sizeof(peer))
		memcpy(&peer, addr, sizeof(peer));
	else
		return GSN_COUNTER_EP_DROP_MALFORMED;

	gsn_count(ep->counters, GSN_COUNTER_EP_ERRORS_RECEIVED);
	if (gsn_endpoint_admit(ep, GSN_LIMIT_EVENT_SIGNAL))
		gsn_event_error(ep, skb, &peer, get_unaligned_be32(teid));
	return GSN_PASS;
}

static enum gsn_counter gsn_signal_got_extensions(struct gsn_endpoint *ep,
						  const struct sk_buff *skb, unsigned int offset)
{
	unsigned int len;
	const u8 *types = gsn_signal_find(skb, offset, GTPU_IE_EXTENSIONS, &len);

	if (!types)
		return GSN_COUNTER_EP_DROP_MALFORMED;
	if (gsn_endpoint_admit(ep, GSN_LIMIT_EVENT_SIGNAL))
		gsn_event_extensions(ep, skb, types, len);
	return GSN_PASS;
}

/* One for an unknown tunnel gets no Error Indication (7.3.2.1). */
static enum gsn_counter gsn_signal_got_end_marker(struct gsn_endpoint *ep, __be32 teid)
{
	struct gsn_pdp *pdp = gsn_pdp_lookup(ep, teid);

	if (!pdp)
		return GSN_COUNTER_EP_DROP_NO_CONTEXT;
	gsn_count(ep->counters, GSN_COUNTER_EP_END_MARKERS);
	if (gsn_endpoint_admit(ep, GSN_LIMIT_EVENT_SIGNAL))
		gsn_event_end_marker(pdp);
	return GSN_PASS;
}

/*
 * Act on a message whose header is sound and ends at @offset. Returns GSN_PASS
 * or the reason to drop it, and leaves @skb to the caller.
 */
enum gsn_counter gsn_signal_receive(struct gsn_endpoint *ep, struct sk_buff *skb,
				    unsigned int offset)
{
	if (skb_is_gso(skb) || skb_linearize(skb))
		return GSN_COUNTER_EP_DROP_MALFORMED;

	switch (gsn_gtpu_hdr(skb)->type) {
	case GTPU_ECHO_REQUEST:
		return gsn_signal_echo(ep, skb);
	case GTPU_ERROR_INDICATION:
		return gsn_signal_got_error(ep, skb, offset);
	case GTPU_EXTENSIONS:
		return gsn_signal_got_extensions(ep, skb, offset);
	case GTPU_END_MARKER:
		return gsn_signal_got_end_marker(ep, gsn_gtpu_hdr(skb)->teid);
	default:
		return GSN_COUNTER_EP_DROP_TYPE;
	}
}
