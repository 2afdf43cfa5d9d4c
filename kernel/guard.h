/* SPDX-License-Identifier: GPL-2.0 */
/* Where a packet that came out of a tunnel may not go. */
#ifndef _GSN_GUARD_H
#define _GSN_GUARD_H

#include "flow.h"
#include "gtpu.h"
#include "session.h"

bool gsn_guard_is_gsn(struct gsn_link *link, const struct gsn_packet *packet);
bool gsn_guard_is_mobile(struct gsn_link *link, const struct gsn_packet *packet);
bool gsn_guard_is_false_error(struct gsn_link *link, const struct gsn_session *session,
			      const struct gsn_packet *packet, const struct gsn_flow *flow);

static inline bool gsn_guard_is_endpoint(const struct gsn_endpoint *ep,
					 const struct gsn_packet *packet)
{
	if (packet->ipv4)
		return packet->ip4->daddr == ep->id.local4;
	return ipv6_addr_equal(&packet->ip6->daddr, &ep->id.local6);
}

/* A first fragment that ends before the ports could hide any. */
static __always_inline bool gsn_guard_covers_port(const struct gsn_link *link,
						  const struct gsn_flow *flow)
{
	const u8 hidden = GSN_FLOW_FIRST_FRAGMENT | GSN_FLOW_TRUNCATED;
	__be16 port = flow->dport, guarded;
	int i;

	if (!(flow->flags & GSN_FLOW_PORTS))
		return (flow->flags & hidden) == hidden;

	if (flow->proto == IPPROTO_UDP &&
	    (port == htons(GTPC_PORT) || port == htons(GSN_PORT_DEFAULT) ||
	     port == htons(GTPV0_PORT) || port == link->ep->id.port))
		return true;

	for (i = 0; i < GSN_GUARD_PORTS_MAX; i++) {
		guarded = READ_ONCE(link->options.guard_ports[i]);
		if (!guarded || guarded == port)
			return guarded;
	}
	return false;
}

static inline bool gsn_guard_may_be_mobile(const struct gsn_link *link,
					   const struct gsn_packet *packet)
{
	if (packet->ipv4)
		return gsn_span_may_have(&link->span4, (__force u32)packet->ip4->daddr);
	return gsn_span_may_have(&link->span6, gsn_addr_prefix(&packet->ip6->daddr)) ||
	       gsn_addr_is_link_local(&packet->ip6->daddr);
}

/* Returns GSN_PASS or the reason to drop. */
static __always_inline enum gsn_counter gsn_guard(struct gsn_link *link,
						  const struct gsn_session *session,
						  const struct gsn_packet *packet,
						  const struct gsn_flow *flow)
{
	bool suspect = gsn_guard_may_be_mobile(link, packet);

	if (unlikely(gsn_guard_is_endpoint(link->ep, packet)) ||
	    (unlikely(gsn_guard_covers_port(link, flow)) &&
	     gsn_guard_is_gsn(link, gsn_copy_of(packet))))
		return GSN_COUNTER_RX_DROP_GUARD;

	if (unlikely(!(flow->flags & GSN_FLOW_PORTS)) &&
	    gsn_guard_is_false_error(link, session, gsn_copy_of(packet), gsn_copy_of(flow)))
		return GSN_COUNTER_RX_DROP_ICMP;

	if (unlikely(suspect) && link->role == GSN_ROLE_GGSN &&
	    !READ_ONCE(link->options.hairpin) && gsn_guard_is_mobile(link, gsn_copy_of(packet)))
		return GSN_COUNTER_RX_DROP_HAIRPIN;
	return GSN_PASS;
}

#endif /* _GSN_GUARD_H */
