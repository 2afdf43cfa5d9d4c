// SPDX-License-Identifier: GPL-2.0-or-later
/* Writes IPv4 (RFC 791), IPv6 (RFC 8200) and UDP (RFC 768) headers. */
#include "proto/ip.h"

#define HOP_LIMIT 64

uint32_t ip_pseudo_sum(const struct ip_header *ip, size_t len)
{
	size_t size = ip_addr_size(&ip->src);

	return checksum_add(ip->proto + len, ip->src.octets, size) +
	       checksum_add(0, ip->dst.octets, size);
}

size_t ip_put_header(uint8_t *buf, const struct ip_header *ip, size_t len)
{
	size_t header = ip_header_len(ip), size = ip_addr_size(&ip->src);

	memset(buf, 0, header);
	memcpy(buf + header - 2 * size, ip->src.octets, size);
	memcpy(buf + header - size, ip->dst.octets, size);
	if (ip->src.family == AF_INET6) {
		put_be32(buf, 6 << 28 | ip->tos << 20 | ip->flow_label);
		put_be16(buf + 4, len);
		buf[6] = ip->proto;
		buf[7] = HOP_LIMIT;
	} else {
		buf[0] = 4 << 4 | header / 4;
		buf[1] = ip->tos;
		put_be16(buf + 2, header + len);
		buf[8] = HOP_LIMIT;
		buf[9] = ip->proto;
		put_be16(buf + 10, checksum_fold(checksum_add(0, buf, header)));
	}
	return header + len;
}

size_t ip_put_udp(uint8_t *buf, const struct ip_header *ip, uint16_t src_port,
		  uint16_t dst_port, size_t len)
{
	uint8_t *udp = buf + ip_header_len(ip);
	uint16_t sum;

	len += UDP_HEADER_LEN;
	put_be16(udp, src_port);
	put_be16(udp + 2, dst_port);
	put_be32(udp + 4, len << 16);
	sum = checksum_fold(checksum_add(ip_pseudo_sum(ip, len), udp, len));
	put_be16(udp + 6, sum ?: UINT16_MAX);
	return ip_put_header(buf, ip, len);
}
