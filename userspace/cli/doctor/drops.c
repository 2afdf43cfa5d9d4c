// SPDX-License-Identifier: GPL-2.0-or-later
/* Advice for each drop counter that may point to a mistake. */
#include <inttypes.h>

#include "cli/doctor/doctor.h"

static const char *const advice[__GSN_COUNTER_MAX] = {
	[GSN_COUNTER_TX_DROP_NO_SESSION] =
		"their address had no context\n"
		"usual for a pool that the Internet can reach; else compare: gsn pdp show",
	[GSN_COUNTER_TX_DROP_NO_MATCH] =
		"no filter matched, and every context has filters\n"
		"try one: gsn pdp get dev LINK from ADDRESS to ADDRESS proto udp dport PORT",
	[GSN_COUNTER_TX_DROP_RATE] =
		"they were over a maximum bit rate\nsee whose: gsn top sort dropped",
	[GSN_COUNTER_RX_DROP_RATE] =
		"they were over a maximum bit rate\nsee whose: gsn top sort dropped",
	[GSN_COUNTER_TX_DROP_NO_ROUTE] =
		"there was no route to the peer\nip route get PEER",
	[GSN_COUNTER_TX_DROP_LOOP] =
		"the route to the peer led back into a tunnel\nip route get PEER",
	[GSN_COUNTER_TX_DROP_TOO_BIG] =
		"they did not fit the path\n"
		"if senders ignore ICMP: gsn link change LINK fragment on",
	[GSN_COUNTER_TX_DROP_UNDERLAY] =
		"a firewall or a queue refused the outer packet\n"
		"nft list ruleset; tc -s qdisc",
	[GSN_COUNTER_RX_DROP_ADDRESS] =
		"they did not have their context's address\n"
		"compare the mobile's address with: gsn pdp show",
	[GSN_COUNTER_RX_DROP_GUARD] =
		"mobiles sent them to the gateway's Gn address or guarded ports\n"
		"offer services to mobiles on another address",
	[GSN_COUNTER_RX_DROP_ICMP] =
		"they were ICMP errors about packets that their tunnel did not carry\n"
		"usual from a mobile's faulty NAT; else someone tries to narrow the gateway's routes",
	[GSN_COUNTER_RX_DROP_HAIRPIN] =
		"they went from one mobile to another\n"
		"to allow that: hairpin = yes in the APN, or gsn link change LINK hairpin on",
	[GSN_COUNTER_RX_DROP_NO_AGENT] =
		"no agent took Router Solicitations, DHCP or relayed data\n"
		"systemctl status gsnd",
	[GSN_COUNTER_EP_DROP_NO_CONTEXT] =
		"their TEID was unknown\n"
		"usual just after a deletion; else compare the peer's TEIDs with: gsn pdp show",
	[GSN_COUNTER_EP_DROP_VERSION] =
		"they were not GTPv1\nset the peer to GTP version 1",
};

void doctor_check_drops(const struct rt_link *link)
{
	for (int i = 0; i < __GSN_COUNTER_MAX; i++) {
		if (advice[i] && link->counters[i])
			doctor_say(DOCTOR_WARNING, "drops", link,
				   "%" PRIu64 " dropped so far (%s): %s",
				   link->counters[i], rt_counter_name(i),
				   advice[i]);
	}
}
