/* SPDX-License-Identifier: GPL-2.0-or-later */
/* DHCPv4 messages (RFC 2131, RFC 2132), for a client and for a relay. */
#ifndef PROTO_DHCP_H
#define PROTO_DHCP_H

#include <netinet/in.h>

#include "proto/octets.h"

#define DHCP_SERVER_PORT 67
#define DHCP_CLIENT_PORT 68
#define DHCP_MAX_LEN 1500
#define DHCP_FLAG_BROADCAST 0x8000
#define DHCP_LEASE_FOREVER UINT32_MAX
#define DHCP_HTYPE_ETHERNET 1
#define DHCP_CHADDR_LEN 16

enum dhcp_type {
	DHCP_DISCOVER = 1,
	DHCP_OFFER,
	DHCP_REQUEST,
	DHCP_DECLINE,
	DHCP_ACK,
	DHCP_NAK,
	DHCP_RELEASE,
	DHCP_INFORM,
};

enum dhcp_option {
	DHCP_OPT_PAD = 0,
	DHCP_OPT_DNS = 6,
	DHCP_OPT_REQUESTED = 50,
	DHCP_OPT_LEASE = 51,
	DHCP_OPT_OVERLOAD = 52,
	DHCP_OPT_TYPE = 53,
	DHCP_OPT_SERVER = 54,
	DHCP_OPT_PARAMETERS = 55,
	DHCP_OPT_RENEWAL = 58,
	DHCP_OPT_CLIENT_ID = 61,
	DHCP_OPT_RELAY_INFO = 82,
	DHCP_OPT_END = 255,
};

/* An option that is zero or empty is absent. */
struct dhcp_msg {
	uint8_t type; /* also decides between BOOTREQUEST and BOOTREPLY */
	uint8_t htype, hlen, hops;
	uint16_t secs, flags;
	uint32_t xid;
	struct in_addr ciaddr, yiaddr, siaddr, giaddr;
	uint8_t chaddr[DHCP_CHADDR_LEN];
	struct in_addr requested, server;
	uint32_t lease; /* seconds */
	struct octets client_id;
	/* The sname and file fields. Without them, overloading is not sent. */
	struct octets boot;
	/*
	 * Coded options. Encoding leaves out those that have a member above,
	 * and Relay Agent Information.
	 */
	struct octets options;
};

static inline bool dhcp_is_reply(uint8_t type)
{
	return type == DHCP_OFFER || type == DHCP_ACK || type == DHCP_NAK;
}

/* Returns 0 or -EINVAL. The octets of @msg point into @buf. */
int dhcp_decode(struct dhcp_msg *msg, const uint8_t *buf, size_t len);
/* Returns the length or -EMSGSIZE. */
int dhcp_encode(const struct dhcp_msg *msg, uint8_t *buf, size_t size);
bool dhcp_option(const struct dhcp_msg *msg, uint8_t code,
		 struct octets *value);

/* The same two for a whole IPv4 packet, whose ports follow from the type. */
int dhcp_decode_packet(struct dhcp_msg *msg, const uint8_t *buf, size_t len);
int dhcp_encode_packet(const struct dhcp_msg *msg, struct in_addr src,
		       struct in_addr dst, uint8_t *buf, size_t size);

#endif
