/* SPDX-License-Identifier: GPL-2.0-or-later */
/* IPv4, IPv6 and UDP headers, for the packets that we make ourselves. */
#ifndef PROTO_IP_H
#define PROTO_IP_H

#include "proto/addr.h"
#include "proto/octets.h"

/* The Internet checksum (RFC 1071). Only a sum's last piece may be odd. */
static inline uint32_t checksum_add(uint32_t sum, const uint8_t *data,
				    size_t len)
{
	for (; len > 1; data += 2, len -= 2)
		sum += get_be16(data);
	return len ? sum + (data[0] << 8) : sum;
}

/* The value to send; 0 for data that includes a right checksum. */
static inline uint16_t checksum_fold(uint32_t sum)
{
	while (sum >> 16)
		sum = (sum & 0xffff) + (sum >> 16);
	return ~sum & 0xffff;
}

#define UDP_HEADER_LEN 8

struct ip_header {
	struct ip_addr src, dst; /* of one family */
	uint8_t proto, tos;
	uint32_t flow_label;
};

static inline size_t ip_header_len(const struct ip_header *ip)
{
	return ip->src.family == AF_INET6 ? 40 : 20;
}

/* The sum of the pseudo-header, with which a transport's checksum begins. */
uint32_t ip_pseudo_sum(const struct ip_header *ip, size_t len);
/*
 * @buf has room for the headers, and then holds the payload of @len octets.
 * Both functions fill the headers in, and return the length of the packet.
 */
size_t ip_put_header(uint8_t *buf, const struct ip_header *ip, size_t len);
size_t ip_put_udp(uint8_t *buf, const struct ip_header *ip, uint16_t src_port,
		  uint16_t dst_port, size_t len);

#endif
