/* SPDX-License-Identifier: GPL-2.0 */
/* From a tunnel to the link: the steps that socket buffers and frames share. */
#ifndef _GSN_RX_H
#define _GSN_RX_H

#include <net/ndisc.h>

#include "guard.h"
#include "pdp.h"

#define DHCP_SERVER_PORT 67
#define DHCP_CLIENT_PORT 68

static inline enum gsn_way gsn_rx_way(const struct gsn_pdp *pdp)
{
	return gsn_way_back(pdp->link->tx_way);
}

/*
 * Some mobiles choose a link-local address of their own. The stack's answer to it
 * would find no session, or another's, so the agent answers a ping of the router.
 */
static inline bool gsn_rx_is_stray_ping(const struct gsn_session *session,
					const struct ipv6hdr *ip6h)
{
	return gsn_addr_is_link_local(&ip6h->saddr) && gsn_addr_is_link_local(&ip6h->daddr) &&
	       !gsn_session_owns(session, ip6h, false, GSN_UPLINK);
}

/* Neighbour Discovery and DHCP come before an address, so they are the agent's. */
static __always_inline bool gsn_rx_is_control(const struct gsn_pdp *pdp,
					      const struct gsn_packet *packet,
					      const struct gsn_flow *flow, enum gsn_way way)
{
	u16 dhcp_port = way == GSN_UPLINK ? DHCP_SERVER_PORT : DHCP_CLIENT_PORT;

	if (likely(packet->ipv4))
		return unlikely(READ_ONCE(pdp->flags) & GSN_PDP_F_DHCP) &&
		       flow->proto == IPPROTO_UDP && flow->flags == GSN_FLOW_PORTS &&
		       flow->dport == htons(dhcp_port);

	if (flow->proto != IPPROTO_ICMPV6 || flow->flags || !READ_ONCE(pdp->session->ms.prefix))
		return false;
	if (flow->icmp_type == ICMPV6_ECHO_REQUEST)
		return way == GSN_UPLINK && gsn_rx_is_stray_ping(pdp->session, packet->ip6);
	return flow->icmp_type >= NDISC_ROUTER_SOLICITATION && flow->icmp_type <= NDISC_REDIRECT;
}

/* May the context deliver this? Returns GSN_PASS or the reason to drop. */
static __always_inline enum gsn_counter gsn_rx_check(const struct gsn_pdp *pdp,
						     const struct gsn_packet *packet,
						     const struct gsn_flow *flow, enum gsn_way way)
{
	if (unlikely(!gsn_pdp_owns(pdp, packet, way)))
		return GSN_COUNTER_RX_DROP_ADDRESS;
	return gsn_guard(pdp->link, pdp->session, packet, flow);
}

/* Police and count. Returns GSN_PASS or the reason to drop. */
static __always_inline enum gsn_counter gsn_rx_meter(struct gsn_pdp *pdp, enum gsn_way way,
						     struct gsn_size size)
{
	struct pcpu_sw_netstats *stats;

	if (unlikely(!gsn_meter_admit(&pdp->meters[way], size))) {
		if (size.packets == 1)
			atomic64_inc(&pdp->meters[way].dropped);
		return GSN_COUNTER_RX_DROP_RATE;
	}
	if (unlikely(!gsn_pdp_count(pdp, way, size)))
		return GSN_COUNTER_EP_DROP_NO_CONTEXT;

	stats = this_cpu_ptr(pdp->link->dev->tstats);
	u64_stats_update_begin(&stats->syncp);
	u64_stats_add(&stats->rx_packets, size.packets);
	u64_stats_add(&stats->rx_bytes, size.bytes);
	u64_stats_update_end(&stats->syncp);
	return GSN_PASS;
}

enum gsn_counter gsn_rx_extensions(const struct gsn_packet *outer, u8 type, unsigned int *offset);
void gsn_rx_gpdu(struct gsn_pdp *pdp, struct sk_buff *skb, unsigned int header_len);
int gsn_rx(struct sock *sk, struct sk_buff *skb);
void gsn_rx_deliver(struct gsn_link *link, struct sk_buff *skb);

#endif /* _GSN_RX_H */
