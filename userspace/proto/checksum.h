/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The Internet checksum (RFC 1071). */
#ifndef PROTO_CHECKSUM_H
#define PROTO_CHECKSUM_H

#include "proto/octets.h"

/* Only the last piece of a sum may have an odd length. */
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

#endif
