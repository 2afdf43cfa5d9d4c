/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * The interface of gsn.ko: links by rtnetlink, all else by generic netlink.
 * Values are in host byte order unless marked be16 or given as an address.
 * Every command and multicast group needs CAP_NET_ADMIN.
 */
#ifndef _UAPI_LINUX_GSN_H
#define _UAPI_LINUX_GSN_H

#include <linux/types.h>

#define GSN_LINK_KIND		"gsn"
#define GSN_FAMILY_NAME		"gsn"
#define GSN_FAMILY_VERSION	1

#define GSN_MCGRP_CONFIG	"config"	/* PDP_ and DORMANT_ NEW, SET, DEL */
#define GSN_MCGRP_EVENT		"event"		/* EVENT, but for GSN_EVENT_DATA */
#define GSN_MCGRP_DATA		"data"		/* GSN_EVENT_DATA */

#define GSN_PORT_DEFAULT	2152
#define GSN_NSAPI_DEFAULT	5
#define GSN_NSAPI_MAX		15
#define GSN_SESSION_PDPS_MAX	11
#define GSN_PDP_FILTERS_MAX	16
#define GSN_FILTER_ID_MAX	15
#define GSN_RECORD_MAX		2048
#define GSN_GUARD_PORTS_MAX	16
#define GSN_FASTPATH_LINKS_MAX	32
#define GSN_DSCP_INHERIT	64	/* copy the inner packet's DSCP */
#define GSN_BURST_MAX		10000
#define GSN_QUIET_FOREVER	0xffffffff

enum gsn_role {
	GSN_ROLE_GGSN,	/* transmits downlink, finds the session by destination */
	GSN_ROLE_SGSN,	/* transmits uplink, finds the session by source */
};

/* Whether aggregates and unfinished checksums are left to the device below. */
enum gsn_offload {
	GSN_OFFLOAD_AUTO,	/* unless they could reach a plain socket */
	GSN_OFFLOAD_ON,
	GSN_OFFLOAD_OFF,
};

/*
 * IFLA_INFO_DATA. ROLE and one or both local addresses are required. Links
 * whose LOCAL, LOCAL6, PORT and UNDERLAY are equal share an endpoint, and so a
 * TEID space. These four and ROLE cannot change; the rest can. The endpoint
 * stays in the namespace where the link was requested.
 */
enum {
	IFLA_GSN_UNSPEC,
	IFLA_GSN_ROLE,		/* u8, enum gsn_role */
	IFLA_GSN_LOCAL,		/* IPv4 address */
	IFLA_GSN_LOCAL6,	/* IPv6 address */
	IFLA_GSN_PORT,		/* be16 */
	IFLA_GSN_UNDERLAY,	/* u32, the VRF or device of the Gn side */
	IFLA_GSN_SEQUENCE,	/* u8, boolean: send sequence numbers */
	IFLA_GSN_FRAGMENT,	/* u8, boolean: fragment outer packets; MTU 1500 */
	IFLA_GSN_SPREAD,	/* u8, boolean: UDP source port by inner flow */
	IFLA_GSN_HAIRPIN,	/* u8, boolean: mobiles may reach each other */
	IFLA_GSN_CSUM,		/* u8, boolean: UDP checksum over IPv4 too */
	IFLA_GSN_OFFLOAD,	/* u8, enum gsn_offload */
	IFLA_GSN_GUARD_PORTS,	/* be16[]: local ports closed to mobiles, beside GTP's */
	IFLA_GSN_HOLD_PACKETS,	/* u32, held for one address; 1 to 1024, default 16 */
	IFLA_GSN_HOLD_BYTES,	/* u32, memory held by the link; default 8 MiB */
	IFLA_GSN_HOLD_TIME,	/* u32, ms; 1 to 600000, default 45000 */
	IFLA_GSN_PDP_COUNT,	/* u32, read only */
	IFLA_GSN_DORMANT_COUNT,	/* u32, read only */
	/*
	 * The address that peers send to, where a NAT maps it to the local one.
	 * It belongs to the endpoint, so a change shows on every link of that.
	 * All zeros removes it.
	 */
	IFLA_GSN_ADVERTISE,	/* IPv4 address */
	IFLA_GSN_ADVERTISE6,	/* IPv6 address */

	__IFLA_GSN_MAX
};

#define IFLA_GSN_MAX (__IFLA_GSN_MAX - 1)

/*
 * IFLA_INFO_XSTATS is an array of __u64 in this order, which only grows.
 * Names that hold "drop" count packets that were discarded. The endpoint's
 * counters (ep_) read the same on every link that shares it.
 */
#define GSN_COUNTERS(X)							\
	X(TX_DROP_MALFORMED,	tx_drop_malformed)	/* not IP */	\
	X(TX_DROP_NO_SESSION,	tx_drop_no_session)			\
	X(TX_DROP_NO_MATCH,	tx_drop_no_match)	/* by TFT */	\
	X(TX_DROP_RATE,		tx_drop_rate)				\
	X(TX_DROP_NO_ROUTE,	tx_drop_no_route)			\
	X(TX_DROP_LOOP,		tx_drop_loop)				\
	X(TX_DROP_TOO_BIG,	tx_drop_too_big)			\
	X(TX_DROP_NO_MEMORY,	tx_drop_no_memory)			\
	X(TX_DROP_UNDERLAY,	tx_drop_underlay) /* firewall, queue */	\
	X(RX_DROP_LINK_DOWN,	rx_drop_link_down)			\
	X(RX_DROP_MALFORMED,	rx_drop_malformed)	/* not IP */	\
	X(RX_DROP_ADDRESS,	rx_drop_address) /* not the session's */ \
	X(RX_DROP_GUARD,	rx_drop_guard)	/* for the gateway */	\
	X(RX_DROP_HAIRPIN,	rx_drop_hairpin)			\
	X(RX_DROP_RATE,		rx_drop_rate)				\
	X(RX_DROP_ECN,		rx_drop_ecn)				\
	X(RX_DROP_NO_MEMORY,	rx_drop_no_memory)			\
	X(RX_DROP_NO_AGENT,	rx_drop_no_agent) /* event not sent */	\
	X(HOLD_QUEUED,		hold_queued)				\
	X(HOLD_DROP_FULL,	hold_drop_full)				\
	X(HOLD_DROP_EXPIRED,	hold_drop_expired)			\
	X(HOLD_DROP_QUIET,	hold_drop_quiet)			\
	X(EP_DROP_MALFORMED,	ep_drop_malformed)			\
	X(EP_DROP_VERSION,	ep_drop_version)			\
	X(EP_DROP_TYPE,		ep_drop_type)				\
	X(EP_DROP_EXTENSION,	ep_drop_extension)			\
	X(EP_DROP_NO_CONTEXT,	ep_drop_no_context)			\
	X(EP_ECHO_REQUESTS,	ep_echo_requests)			\
	X(EP_ERRORS_SENT,	ep_errors_sent)				\
	X(EP_ERRORS_RECEIVED,	ep_errors_received)			\
	X(EP_END_MARKERS,	ep_end_markers)				\
	X(EP_REPLIES_LIMITED,	ep_replies_limited)			\
	X(EP_EVENTS_LIMITED,	ep_events_limited)			\
	X(RX_DROP_ICMP,		rx_drop_icmp) /* about others' packets */

enum gsn_counter {
#define __GSN_COUNTER(id, name) GSN_COUNTER_##id,
	GSN_COUNTERS(__GSN_COUNTER)
#undef __GSN_COUNTER

	__GSN_COUNTER_MAX
};

/* As coded in TS 24.008 10.5.6.12. */
enum gsn_direction {
	GSN_DIR_LEGACY,		/* before Release 7: matches as downlink */
	GSN_DIR_DOWN,
	GSN_DIR_UP,
	GSN_DIR_BOTH,
};

enum gsn_match {
	GSN_MATCH_REMOTE4	= 1 << 0,
	GSN_MATCH_LOCAL4	= 1 << 1,
	GSN_MATCH_REMOTE6	= 1 << 2,
	GSN_MATCH_LOCAL6	= 1 << 3,
	GSN_MATCH_PROTO		= 1 << 4,
	GSN_MATCH_LOCAL_PORT	= 1 << 5,
	GSN_MATCH_REMOTE_PORT	= 1 << 6,
	GSN_MATCH_SPI		= 1 << 7,
	GSN_MATCH_TOS		= 1 << 8,
	GSN_MATCH_FLOW_LABEL	= 1 << 9,
};

/*
 * A packet filter. "Local" is the mobile. Only the fields that @match names are
 * read. An IPv4 address or mask fills the first four octets. Ports are those of
 * TCP, UDP, UDP-Lite, SCTP and DCCP; the SPI is that of ESP or AH.
 *
 * Refused: an empty @match, one that no packet could meet, a repeated @id in a
 * context, and a repeated @precedence in one direction of a session.
 */
struct gsn_filter {
	__u8	id;
	__u8	precedence;	/* the lowest in the session wins */
	__u8	direction;	/* enum gsn_direction */
	__u8	proto;
	__u16	match;		/* enum gsn_match */
	__u8	tos;
	__u8	tos_mask;
	__u32	spi;
	__u32	flow_label;
	__u16	local_port_min;
	__u16	local_port_max;
	__u16	remote_port_min;
	__u16	remote_port_max;
	__u8	remote[16];
	__u8	remote_mask[16];
	__u8	local[16];
	__u8	local_mask[16];
};

/* What PDP_SET does with GSN_A_FILTERS. */
enum gsn_tft_op {
	GSN_TFT_SET,		/* these and no others; an empty array clears */
	GSN_TFT_ADD,		/* EEXIST if an id is in use */
	GSN_TFT_REPLACE,	/* by id, adding those that are absent */
	GSN_TFT_DELETE,		/* reads only the ids; ENOENT if one is absent */
};

/* Inner IP packets as on the wire. "Dropped" counts packets over the rate. */
struct gsn_pdp_stats {
	__u64	up_packets;
	__u64	up_bytes;
	__u64	up_dropped;
	__u64	down_packets;
	__u64	down_bytes;
	__u64	down_dropped;
};

enum gsn_pdp_flags {
	/* Send sequence numbers, whatever the link says. */
	GSN_PDP_F_SEQUENCE	= 1 << 0,
	/* Received DHCPv4 goes to the agent. The context needs no address. */
	GSN_PDP_F_DHCP		= 1 << 1,
	/*
	 * All that is received goes to the agent as GSN_EVENT_DATA, which in
	 * turn sends by PDP_INJECT. The context needs no address.
	 */
	GSN_PDP_F_RELAY		= 1 << 2,
	/*
	 * Downlink packets of the session are held, in either role, until no
	 * context of it has this flag. Then they leave first and in order.
	 * It has no effect on what a relayed context receives.
	 */
	GSN_PDP_F_HOLD		= 1 << 3,
	/* See GSN_A_KEEP. PDP_NEW takes it to restore one; PDP_SET does not. */
	GSN_PDP_F_CLOSED	= 1 << 4,
};

/*
 * Every event has GSN_A_EVENT and the attributes shown. It goes to the link's
 * namespace, or to the endpoint's if it has no IFINDEX. Those that a remote
 * party can cause at will are rate-limited, except for DATA.
 */
enum gsn_event {
	/* IFINDEX, TEID, PACKET: Neighbour Discovery or DHCP was received. */
	GSN_EVENT_PACKET,
	/* IFINDEX, TEID, PACKET: see GSN_PDP_F_RELAY. */
	GSN_EVENT_DATA,
	/*
	 * IFINDEX, MS or MS6: a dormant address began to hold packets. Sent
	 * once, and again only after its queue has been empty. The whole queue
	 * expires with its first packet.
	 */
	GSN_EVENT_WAKE,
	/* IFINDEX, TEID, STATS: the threshold was reached, and is now 0. */
	GSN_EVENT_THRESHOLD,
	/*
	 * LOCAL or LOCAL6, SRC or SRC6 (the sender), and from the message PEER
	 * or PEER6 and PEER_TEID: the peer does not know this tunnel.
	 */
	GSN_EVENT_ERROR_INDICATION,
	/* IFINDEX, TEID */
	GSN_EVENT_END_MARKER,
	/* LOCAL or LOCAL6, SRC or SRC6, PACKET (the types that it supports) */
	GSN_EVENT_EXTENSION_HEADERS,
	/*
	 * As the reply to PDP_GET: a live context with a record was deleted
	 * without KEEP, or flushed. nlmsg_pid is the requester's port.
	 */
	GSN_EVENT_REMOVED,
};

enum gsn_fastpath_mode {
	/* Both directions, for an XDP program that calls bpf_gsn_xdp_forward(). */
	GSN_FASTPATH_XDP,
	/* G-PDUs are taken at the device's ingress hook, before IP input. */
	GSN_FASTPATH_INGRESS,
};

/*
 * GSN_A_COUNTERS is an array of __u64 in this order, which only grows. Each frame
 * that the device receives counts once. Those under "pass" went on, untouched,
 * into the stack.
 */
#define GSN_FASTPATH_COUNTERS(X)						\
	X(ENCAPSULATED,		encapsulated)					\
	X(DECAPSULATED,		decapsulated)					\
	X(DROP_RATE,		drop_rate)					\
	X(PASS_OTHER,		pass_other)	/* not for a link */		\
	X(PASS_SIGNALLING,	pass_signalling)				\
	X(PASS_MALFORMED,	pass_malformed)					\
	X(PASS_OPTIONS,		pass_options)	/* or extension headers */	\
	X(PASS_FRAGMENT,	pass_fragment)					\
	X(PASS_TOO_BIG,		pass_too_big)					\
	X(PASS_TTL,		pass_ttl)					\
	X(PASS_LINK,		pass_link)	/* down, or not served */	\
	X(PASS_NO_CONTEXT,	pass_no_context)				\
	X(PASS_HOLDING,		pass_holding)					\
	X(PASS_REFUSED,		pass_refused)	/* the link will drop it */	\
	X(PASS_NO_ROUTE,	pass_no_route)	/* or for this host */		\
	X(PASS_IPSEC,		pass_ipsec)					\
	X(PASS_ENCAP,		pass_encap)	/* the route encapsulates */	\
	X(PASS_NO_NEIGHBOUR,	pass_no_neighbour)				\
	X(PASS_EGRESS,		pass_egress)	/* that device takes no XDP */	\
	X(PASS_DEVICE,		pass_device)	/* a port, or strips tags */

enum gsn_fastpath_counter {
#define __GSN_COUNTER(id, name) GSN_FASTPATH_##id,
	GSN_FASTPATH_COUNTERS(__GSN_COUNTER)
#undef __GSN_COUNTER

	__GSN_FASTPATH_COUNTER_MAX
};

/*
 * The module offers XDP programs one function:
 *
 *	int bpf_gsn_xdp_forward(struct xdp_md *ctx, __u32 *ifindex);
 *
 * It returns the action, and for XDP_REDIRECT sets the index for bpf_redirect().
 * With that and with XDP_TX, the packet has been counted, and the frame is the new
 * one, without metadata: the program must not go on using older pointers into it.
 */

enum {
	GSN_A_UNSPEC,
	GSN_A_PAD,
	GSN_A_IFINDEX,		/* u32 */
	GSN_A_TEID,		/* u32, local, not 0; unique on the endpoint */
	GSN_A_MS,		/* IPv4 address */
	GSN_A_MS6,		/* IPv6 address; the session owns its /64 */
	GSN_A_LINKED_TEID,	/* u32, another context of the same session */
	GSN_A_NSAPI,		/* u8, unique in the session */
	GSN_A_PEER,		/* IPv4 address */
	GSN_A_PEER6,		/* IPv6 address */
	GSN_A_PEER_PORT,	/* be16; default: the link's port */
	GSN_A_PEER_TEID,	/* u32 */
	GSN_A_FLAGS,		/* u32, enum gsn_pdp_flags */
	GSN_A_FLAGS_MASK,	/* u32, the flags that PDP_SET changes; default all */
	GSN_A_DSCP,		/* u8, of the outer header, or GSN_DSCP_INHERIT */
	GSN_A_MBR_UP,		/* u64, bit/s; 0 is no limit */
	GSN_A_MBR_DOWN,		/* u64 */
	GSN_A_BURST,		/* u32, ms at the rate; 0 is the default */
	GSN_A_THRESHOLD,	/* u64, up_bytes + down_bytes; 0 is none */
	GSN_A_FILTERS,		/* struct gsn_filter[] */
	GSN_A_TFT_OP,		/* u8, enum gsn_tft_op */
	GSN_A_RECORD,		/* opaque; empty removes it */
	GSN_A_STATS,		/* struct gsn_pdp_stats */
	GSN_A_KEEP,		/* flag */
	GSN_A_END_MARKER,	/* flag: send one down the old tunnel */
	GSN_A_PACKET,		/* an IP packet */
	GSN_A_FILTER_ID,	/* u8 */
	GSN_A_DIRECTION,	/* u8, GSN_DIR_DOWN or GSN_DIR_UP */
	GSN_A_QUIET,		/* u32, ms, or GSN_QUIET_FOREVER */
	GSN_A_HELD,		/* u32, packets */
	GSN_A_EVENT,		/* u8, enum gsn_event */
	GSN_A_LOCAL,		/* IPv4 address */
	GSN_A_LOCAL6,		/* IPv6 address */
	GSN_A_SRC,		/* IPv4 address */
	GSN_A_SRC6,		/* IPv6 address */
	GSN_A_CHAIN,		/* flag */
	GSN_A_MODE,		/* u8, enum gsn_fastpath_mode */
	GSN_A_LINKS,		/* u32[], interface indexes */
	GSN_A_COUNTERS,		/* u64[], see GSN_FASTPATH_COUNTERS */

	__GSN_A_MAX
};

#define GSN_A_MAX (__GSN_A_MAX - 1)

/*
 * "Settings" are PEER or PEER6, PEER_PORT, PEER_TEID, FLAGS, DSCP, MBR_UP,
 * MBR_DOWN, BURST, THRESHOLD, FILTERS and RECORD. Replies and notifications
 * carry the number of their command. A refused request changes nothing.
 *
 * NEW, SET and DEL of PDP_ and DORMANT_ also take CHAIN: refuse with ECANCELED
 * unless the request numbered nlmsg_seq - 1 (not 0), in the same datagram,
 * succeeded.
 */
enum {
	GSN_CMD_UNSPEC,
	/*
	 * IFINDEX, TEID, NSAPI, MS, MS6, LINKED_TEID, STATS, settings. The
	 * context joins the session that has its address or LINKED_TEID, or
	 * founds one. A session takes only one context without filters, not
	 * counting relayed ones and those restored with STATS.
	 */
	GSN_CMD_PDP_NEW,
	/*
	 * IFINDEX, TEID, FLAGS_MASK, TFT_OP, END_MARKER, settings; and MS or
	 * MS6 if the session has none of that family. All take effect at once.
	 * With NLM_F_ECHO, replies as PDP_GET does.
	 */
	GSN_CMD_PDP_SET,
	/*
	 * IFINDEX, TEID, KEEP, RECORD. Replies with IFINDEX, TEID and the final
	 * STATS. With KEEP the context is closed: it carries nothing more and
	 * leaves its session, but keeps its TEID, counters and record (RECORD
	 * replaces it) until it is deleted again, which has no reply. So an
	 * agent that dies before it has stored the counters finds them again.
	 */
	GSN_CMD_PDP_DEL,
	/*
	 * IFINDEX, TEID. A dump takes IFINDEX, MS or MS6, and PEER or PEER6, all
	 * optional, and runs in order of link and TEID. The reply has IFINDEX,
	 * TEID, NSAPI, MS, MS6, STATS and the settings that are not zero, but
	 * always PEER_TEID; and LINKED_TEID if the session has a lower TEID.
	 */
	GSN_CMD_PDP_GET,
	/* IFINDEX; PEER or PEER6 limits it to one peer's contexts. */
	GSN_CMD_PDP_FLUSH,
	/*
	 * IFINDEX, PACKET (its headers suffice). Replies as PDP_GET does, with
	 * DIRECTION, and FILTER_ID if a filter chose. ENOENT: no session;
	 * ENODATA: the packet would be dropped, since no context takes it.
	 */
	GSN_CMD_PDP_CLASSIFY,
	/* IFINDEX, TEID, PACKET: send it to the peer, policed and counted. */
	GSN_CMD_PDP_INJECT,
	/*
	 * IFINDEX, MS or MS6, QUIET, RECORD; GGSN role only. Whenever no context
	 * has this address, its packets are held and raise GSN_EVENT_WAKE. The
	 * entry outlives contexts, until DORMANT_DEL.
	 */
	GSN_CMD_DORMANT_NEW,
	/*
	 * IFINDEX, MS or MS6, QUIET, RECORD. QUIET drops what is held and, for
	 * that long, what arrives; 0 only ends an earlier quiet time. So does a
	 * new context for the address.
	 */
	GSN_CMD_DORMANT_SET,
	/* IFINDEX, MS or MS6; with no address, all of the link's. */
	GSN_CMD_DORMANT_DEL,
	/*
	 * IFINDEX, MS or MS6; a dump takes an optional IFINDEX. The reply adds
	 * HELD, QUIET (the time left) and RECORD.
	 */
	GSN_CMD_DORMANT_GET,
	GSN_CMD_EVENT,
	/*
	 * IFINDEX (the device that receives, not a link), MODE, LINKS. The fast
	 * path serves these links, or without LINKS all. It goes with its
	 * device. EOPNOTSUPP: this kernel or device cannot have the mode.
	 */
	GSN_CMD_FASTPATH_NEW,
	/* IFINDEX */
	GSN_CMD_FASTPATH_DEL,
	/* IFINDEX; a dump takes nothing. The reply adds MODE, LINKS and COUNTERS. */
	GSN_CMD_FASTPATH_GET,

	__GSN_CMD_MAX
};

#define GSN_CMD_MAX (__GSN_CMD_MAX - 1)

#endif /* _UAPI_LINUX_GSN_H */
