// SPDX-License-Identifier: GPL-2.0-or-later
/* Encodes and decodes DHCPv4 messages, bare or in an IPv4 packet. */
#include "proto/dhcp.h"

#include <errno.h>

#include "proto/ip.h"

enum {
	BOOTREQUEST = 1,
	BOOTREPLY
};

#define HEAD_LEN 44 /* up to sname */
#define BOOT_LEN 192
#define FIXED_LEN (HEAD_LEN + BOOT_LEN + 4)
#define MIN_LEN 300 /* RFC 1542 2.1 */
#define COOKIE 0x63825363
#define IP_LEN 20

/* 1 for an option, 0 at the end, or -EINVAL. */
static int next_option(struct octets *in, uint8_t *code, struct octets *value)
{
	const uint8_t *p;

	do
		p = octets_pull(in, 1);
	while (p && *p == DHCP_OPT_PAD);
	if (!p || *p == DHCP_OPT_END)
		return 0;
	*code = *p;
	return octets_pull_lv(in, value) ? 1 : -EINVAL;
}

bool dhcp_option(const struct dhcp_msg *msg, uint8_t code, struct octets *value)
{
	struct octets in = msg->options;
	uint8_t found;

	while (next_option(&in, &found, value) > 0)
		if (found == code)
			return true;
	return false;
}

static int decode_options(struct dhcp_msg *msg)
{
	struct octets in = msg->options, value;
	uint8_t code;
	int ret;

	while ((ret = next_option(&in, &code, &value)) > 0) {
		if (code == DHCP_OPT_TYPE && value.len == 1)
			msg->type = value.data[0];
		else if (code == DHCP_OPT_REQUESTED && value.len == 4)
			memcpy(&msg->requested, value.data, 4);
		else if (code == DHCP_OPT_SERVER && value.len == 4)
			memcpy(&msg->server, value.data, 4);
		else if (code == DHCP_OPT_LEASE && value.len == 4)
			msg->lease = get_be32(value.data);
		else if (code == DHCP_OPT_CLIENT_ID)
			msg->client_id = value;
	}
	return ret;
}

int dhcp_decode(struct dhcp_msg *msg, const uint8_t *buf, size_t len)
{
	if (len < FIXED_LEN || get_be32(buf + FIXED_LEN - 4) != COOKIE ||
	    buf[2] > DHCP_CHADDR_LEN)
		return -EINVAL;

	*msg = (struct dhcp_msg){
		.htype = buf[1],
		.hlen = buf[2],
		.hops = buf[3],
		.xid = get_be32(buf + 4),
		.secs = get_be16(buf + 8),
		.flags = get_be16(buf + 10),
		.boot = { buf + HEAD_LEN, BOOT_LEN },
		.options = { buf + FIXED_LEN, len - FIXED_LEN },
	};
	memcpy(&msg->ciaddr, buf + 12, 4);
	memcpy(&msg->yiaddr, buf + 16, 4);
	memcpy(&msg->siaddr, buf + 20, 4);
	memcpy(&msg->giaddr, buf + 24, 4);
	memcpy(msg->chaddr, buf + 28, DHCP_CHADDR_LEN);

	if (decode_options(msg) || msg->type < DHCP_DISCOVER ||
	    msg->type > DHCP_INFORM ||
	    buf[0] != (dhcp_is_reply(msg->type) ? BOOTREPLY : BOOTREQUEST))
		return -EINVAL;
	return 0;
}

static void put_option(struct writer *w, uint8_t code, const void *value,
		       size_t len)
{
	writer_put_u8(w, code);
	writer_put_lv(w, value, len);
}

static bool passes_through(const struct dhcp_msg *msg, uint8_t code)
{
	switch (code) {
	case DHCP_OPT_TYPE:
	case DHCP_OPT_REQUESTED:
	case DHCP_OPT_SERVER:
	case DHCP_OPT_LEASE:
	case DHCP_OPT_CLIENT_ID:
	case DHCP_OPT_RELAY_INFO:
		return false;
	case DHCP_OPT_OVERLOAD:
		return msg->boot.len == BOOT_LEN;
	default:
		return true;
	}
}

static void encode_options(const struct dhcp_msg *msg, struct writer *w)
{
	struct octets in = msg->options, value;
	uint32_t lease = htonl(msg->lease);
	uint8_t code;

	put_option(w, DHCP_OPT_TYPE, &msg->type, 1);
	if (msg->server.s_addr)
		put_option(w, DHCP_OPT_SERVER, &msg->server, 4);
	if (msg->requested.s_addr)
		put_option(w, DHCP_OPT_REQUESTED, &msg->requested, 4);
	if (lease)
		put_option(w, DHCP_OPT_LEASE, &lease, 4);
	if (msg->client_id.len)
		put_option(w, DHCP_OPT_CLIENT_ID, msg->client_id.data,
			   msg->client_id.len);
	while (next_option(&in, &code, &value) > 0)
		if (passes_through(msg, code))
			put_option(w, code, value.data, value.len);
	writer_put_u8(w, DHCP_OPT_END);
}

int dhcp_encode(const struct dhcp_msg *msg, uint8_t *buf, size_t size)
{
	struct writer w = { .data = buf, .size = size, .len = FIXED_LEN };

	if (size < MIN_LEN)
		return -EMSGSIZE;
	memset(buf, 0, MIN_LEN);
	buf[0] = dhcp_is_reply(msg->type) ? BOOTREPLY : BOOTREQUEST;
	buf[1] = msg->htype;
	buf[2] = msg->hlen;
	buf[3] = msg->hops;
	put_be32(buf + 4, msg->xid);
	put_be16(buf + 8, msg->secs);
	put_be16(buf + 10, msg->flags);
	memcpy(buf + 12, &msg->ciaddr, 4);
	memcpy(buf + 16, &msg->yiaddr, 4);
	memcpy(buf + 20, &msg->siaddr, 4);
	memcpy(buf + 24, &msg->giaddr, 4);
	memcpy(buf + 28, msg->chaddr, DHCP_CHADDR_LEN);
	if (msg->boot.len == BOOT_LEN)
		memcpy(buf + HEAD_LEN, msg->boot.data, BOOT_LEN);
	put_be32(buf + FIXED_LEN - 4, COOKIE);

	encode_options(msg, &w);
	if (w.full)
		return -EMSGSIZE;
	return w.len < MIN_LEN ? MIN_LEN : (int)w.len;
}

static uint16_t port_of(bool server)
{
	return server ? DHCP_SERVER_PORT : DHCP_CLIENT_PORT;
}

/*
 * Checksums are not verified: in a packet from a local socket that has passed no
 * real device, the checksum may be unfinished.
 */
int dhcp_decode_packet(struct dhcp_msg *msg, const uint8_t *buf, size_t len)
{
	size_t header, udp_len;
	const uint8_t *udp;

	if (len < IP_LEN || buf[0] >> 4 != 4 || buf[9] != IPPROTO_UDP ||
	    get_be16(buf + 6) & 0x3fff || get_be16(buf + 2) > len)
		return -EINVAL;
	len = get_be16(buf + 2);
	header = (buf[0] & 0xf) * 4;
	if (header < IP_LEN || len < header + UDP_HEADER_LEN)
		return -EINVAL;

	udp = buf + header;
	udp_len = get_be16(udp + 4);
	if (udp_len < UDP_HEADER_LEN || udp_len > len - header ||
	    dhcp_decode(msg, udp + UDP_HEADER_LEN, udp_len - UDP_HEADER_LEN) ||
	    get_be16(udp + 2) != port_of(!dhcp_is_reply(msg->type)))
		return -EINVAL;
	return 0;
}

int dhcp_encode_packet(const struct dhcp_msg *msg, struct in_addr src,
		       struct in_addr dst, uint8_t *buf, size_t size)
{
	const struct ip_header ip = { .src = { AF_INET, .v4 = src },
				      .dst = { AF_INET, .v4 = dst },
				      .proto = IPPROTO_UDP };
	const int headers = IP_LEN + UDP_HEADER_LEN;
	bool reply = dhcp_is_reply(msg->type);
	int len;

	if (size < (size_t)headers)
		return -EMSGSIZE;
	len = dhcp_encode(msg, buf + headers, size - headers);
	if (len < 0 || len > UINT16_MAX - headers)
		return -EMSGSIZE;
	return ip_put_udp(buf, &ip, port_of(reply), port_of(!reply), len);
}
