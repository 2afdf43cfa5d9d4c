// SPDX-License-Identifier: GPL-2.0
/* From the link into a tunnel. All of it runs under RCU with BH disabled. */
#include <linux/icmpv6.h>
#include <net/icmp.h>
#include <net/udp_tunnel.h>

#include "gso.h"
#include "nesting.h"
#include "tx.h"

/* Tunnels within tunnels on one stack; any more is taken for a loop. */
#define GSN_TX_DEPTH_MAX 2

static DEFINE_PER_CPU(struct gsn_nesting, gsn_tx_nesting);

/* Leave segmentation and the inner checksum to the device below, or finish the latter. */
static int gsn_tx_offload(const struct gsn_tx *tx, struct sk_buff *skb)
{
	skb->encapsulation = 0;
	if (!skb_is_gso(skb) && !gsn_gso_may_offload(tx->link, &tx->outer))
		return skb_checksum_help(skb);

	skb_reset_mac_header(skb);
	skb_set_inner_protocol(skb, skb->protocol);
	return udp_tunnel_handle_offloads(skb, tx->outer.csum || !tx->outer.ipv4);
}

/* Count and send a buffer that has been policed. Its segments have @len octets each. */
static __always_inline enum gsn_counter gsn_tx_send(struct gsn_tx *tx, struct sk_buff *skb,
						    struct gsn_size size, unsigned int len)
{
	const struct gsn_tunnel *tunnel = tx->tunnel;
	struct gsn_link *link = tx->link;
	struct gsn_call call;
	bool sent;

	if (unlikely(skb_cow_head(skb, gsn_outer_headroom(&tx->outer, tx->overhead))))
		return gsn_drop(link->counters, GSN_COUNTER_TX_DROP_NO_MEMORY, skb);

	if (size.packets > 1 || skb->ip_summed == CHECKSUM_PARTIAL) {
		if (unlikely(gsn_tx_offload(tx, skb)))
			return gsn_drop(link->counters, GSN_COUNTER_TX_DROP_NO_MEMORY, skb);
	} else {
		skb->encapsulation = 0;
		skb->ip_summed = CHECKSUM_NONE;
	}

	if (unlikely(!gsn_pdp_count(tunnel->pdp, link->tx_way, size)))
		return gsn_drop(link->counters, GSN_COUNTER_TX_DROP_NO_SESSION, skb);

	skb_scrub_packet(skb, gsn_link_xnet(link));
	skb_clear_hash_if_not_l4(skb);
	__skb_push(skb, gsn_tx_write_gtpu(tx, skb->data, len));
	tx->outer.id = gsn_peer_take_ids(tunnel->peer, size.packets);

	gsn_nesting_enter(&gsn_tx_nesting, &call);
	sent = gsn_outer_send(link->ep, &tx->outer, skb);
	gsn_nesting_leave(&gsn_tx_nesting, &call);
	if (unlikely(!sent)) {
		this_cpu_add(link->counters->value[GSN_COUNTER_TX_DROP_UNDERLAY], size.packets);
		return GSN_COUNTER_TX_DROP_UNDERLAY;
	}

	dev_sw_netstats_tx_add(link->dev, size.packets, size.bytes);
	return GSN_PASS;
}

static noinline enum gsn_counter gsn_tx_too_big(const struct gsn_tx *tx, struct sk_buff *skb,
						int room)
{
	if (gsn_skb_is4(skb))
		icmp_ndo_send(skb, ICMP_DEST_UNREACH, ICMP_FRAG_NEEDED,
			      htonl(max(room, IPV4_MIN_MTU)));
	else if (ipv6_mod_enabled())
		icmpv6_ndo_send(skb, ICMPV6_PKT_TOOBIG, 0, max(room, IPV6_MIN_MTU));
	return gsn_drop(tx->link->counters, GSN_COUNTER_TX_DROP_TOO_BIG, skb);
}

static __always_inline enum gsn_counter gsn_tx_packet(struct gsn_tx *tx, struct sk_buff *skb)
{
	const struct gsn_packet packet = gsn_packet_of(skb);
	const struct gsn_size size = { 1, skb->len };
	int room = gsn_tx_path_mtu(tx, &packet, skb->len);
	struct gsn_link *link = tx->link;

	if (unlikely((int)skb->len > room)) {
		if (tx->outer.df || skb->len + tx->overhead > IP_MAX_MTU)
			return gsn_tx_too_big(tx, skb, room);
		tx->outer.fragment_size = room + tx->overhead;
	}

	if (unlikely(!gsn_meter_admit(gsn_tx_meter(tx), size))) {
		atomic64_inc(&gsn_tx_meter(tx)->dropped);
		return gsn_drop(link->counters, GSN_COUNTER_TX_DROP_RATE, skb);
	}
	return gsn_tx_send(tx, skb, size, skb->len);
}

static noinline void gsn_tx_packets(struct gsn_tx *tx, struct sk_buff *list)
{
	struct sk_buff *skb, *next;

	skb_list_walk_safe(list, skb, next) {
		skb_mark_not_on_list(skb);
		gsn_tx_packet(tx, skb);
	}
}

static void gsn_tx_segments(struct gsn_tx *tx, struct sk_buff *skb)
{
	struct sk_buff *segs = gsn_gso_segment(skb);

	if (segs)
		gsn_tx_packets(tx, segs);
	else
		gsn_drop(tx->link->counters, GSN_COUNTER_TX_DROP_NO_MEMORY, skb);
}

/*
 * An aggregate stays whole unless its segments have to differ: in sequence
 * number, in being over the rate, or in length, which gso.c explains.
 */
static noinline void gsn_tx_aggregate(struct gsn_tx *tx, struct sk_buff *skb)
{
	unsigned int header_len, payload, len, mss = skb_shinfo(skb)->gso_size;
	const struct gsn_packet packet = gsn_packet_of(skb);
	struct sk_buff *head, *tail = NULL;
	struct gsn_flow flow;
	struct gsn_size size;
	int room;

	gsn_flow_parse(&flow, &packet);
	header_len = gsn_flow_header_len(&flow, skb);
	if (!header_len)
		return gsn_tx_segments(tx, skb);

	payload = skb->len - header_len;
	len = header_len + min(payload, mss);
	room = gsn_tx_path_mtu(tx, &packet, len);
	if ((int)len > room && tx->outer.df) {
		gsn_tx_too_big(tx, skb, room);
		return;
	}

	if (payload <= mss && !skb_unclone(skb, GFP_ATOMIC)) {
		skb_gso_reset(skb);
		return gsn_tx_packets(tx, skb);
	}
	if ((int)len > room || payload < 2 * mss || skb->len + tx->overhead > IP_MAX_MTU ||
	    tx->sequence || flow.proto != IPPROTO_TCP || skb->ip_summed != CHECKSUM_PARTIAL ||
	    !gsn_gso_may_offload(tx->link, &tx->outer))
		return gsn_tx_segments(tx, skb);

	skb_set_transport_header(skb, flow.offset);
	if (payload % mss) {
		head = gsn_gso_cut_tail(skb, header_len);
		if (!head)
			return gsn_tx_segments(tx, skb);
		skb = head;
		tail = head->next;
		skb_mark_not_on_list(head);
	}

	size = gsn_gso_size(skb, header_len);
	if (gsn_meter_admit(gsn_tx_meter(tx), size))
		gsn_tx_send(tx, skb, size, len);
	else
		gsn_tx_segments(tx, skb);
	gsn_tx_packets(tx, tail);
}

static __always_inline enum gsn_counter __gsn_tx_tunnel(struct gsn_link *link,
							const struct gsn_tunnel *tunnel,
							struct sk_buff *skb)
{
	const struct gsn_packet packet = gsn_packet_of(skb);
	enum gsn_counter fate;
	struct gsn_tx tx;

	fate = gsn_tx_init(&tx, link, tunnel, &packet);
	if (unlikely(fate != GSN_PASS))
		return gsn_drop(link->counters, fate, skb);
	if (unlikely(gsn_nesting_depth(&gsn_tx_nesting) > GSN_TX_DEPTH_MAX))
		return gsn_drop(link->counters, GSN_COUNTER_TX_DROP_LOOP, skb);
	if (READ_ONCE(link->options.spread))
		tx.outer.sport = udp_flow_src_port(link->ep->net, skb, 0, 0, false);

	if (likely(!skb_is_gso(skb)))
		return gsn_tx_packet(&tx, skb);
	gsn_tx_aggregate(&tx, skb);
	return GSN_PASS;
}

/* Consume a packet that has passed gsn_skb_pull_ip(). Returns its fate. */
enum gsn_counter gsn_tx_tunnel(struct gsn_link *link, const struct gsn_tunnel *tunnel,
			       struct sk_buff *skb)
{
	return __gsn_tx_tunnel(link, tunnel, skb);
}

inline void gsn_tx_session(struct gsn_link *link, const struct gsn_session *session,
			   struct sk_buff *skb)
{
	const struct gsn_packet packet = gsn_packet_of(skb);
	struct gsn_tunnel tunnel;
	enum gsn_counter fate;

	fate = gsn_session_classify(link, session, &packet, &tunnel);
	if (likely(fate == GSN_PASS))
		__gsn_tx_tunnel(link, &tunnel, skb);
	else
		gsn_drop(link->counters, fate, skb);
}

netdev_tx_t gsn_tx(struct sk_buff *skb, struct net_device *dev)
{
	struct gsn_link *link = netdev_priv(dev);
	struct gsn_session *session;
	struct gsn_packet packet;

	skb_reset_network_header(skb);
	if (unlikely(!skb->protocol || gsn_skb_pull_ip(skb) != skb->protocol)) {
		gsn_drop(link->counters, GSN_COUNTER_TX_DROP_MALFORMED, skb);
		return NETDEV_TX_OK;
	}

	rcu_read_lock();
	packet = gsn_packet_of(skb);
	session = gsn_session_of(link, &packet, link->tx_way);
	if (unlikely(!session || !gsn_session_forwards(session))) {
		if (link->role == GSN_ROLE_GGSN)
			session = gsn_hold_offer(link, skb);
		else if (!session || !gsn_session_is_live(session))
			goto err_no_session;
	}
	if (likely(session))
		gsn_tx_session(link, session, skb);
	rcu_read_unlock();
	return NETDEV_TX_OK;

err_no_session:
	rcu_read_unlock();
	gsn_drop(link->counters, GSN_COUNTER_TX_DROP_NO_SESSION, skb);
	return NETDEV_TX_OK;
}
