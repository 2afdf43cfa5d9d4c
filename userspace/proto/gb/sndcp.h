/* SPDX-License-Identifier: GPL-2.0-or-later */
/* SNDCP in unacknowledged mode, without compression (TS 44.065). */
#ifndef PROTO_SNDCP_H
#define PROTO_SNDCP_H

#include "proto/octets.h"

#define SNDCP_PACKET_MAX 1520
#define SNDCP_SEGMENTS_MAX 16
#define SNDCP_REASSEMBLY_MS 10000

/* Set the first three members, and call sndcp_split() until it returns 0. */
struct sndcp_splitter {
	struct octets packet;
	uint8_t nsapi;
	uint16_t number; /* of the N-PDU */
	uint8_t segment;
};

/* Writes the next SN-UNITDATA PDU, of @room octets at most. */
size_t sndcp_split(struct sndcp_splitter *splitter, uint8_t *buf, size_t room);

struct sndcp_segment {
	uint8_t nsapi;
	uint8_t index;
	bool more;
	uint16_t number;
	struct octets data;
};

/* Also fails for acknowledged or compressed data, which we never agree to. */
bool sndcp_decode(struct sndcp_segment *segment, struct octets pdu);

static inline bool sndcp_is_whole(const struct sndcp_segment *segment)
{
	return !segment->index && !segment->more;
}

/* The one N-PDU that an NSAPI is receiving, in any order. Zero is empty. */
struct sndcp_joiner {
	uint64_t since_ms;
	uint16_t number;
	uint16_t have; /* a bit for each segment */
	uint8_t count; /* 0 until the last segment has come */
	uint16_t used;
	struct {
		uint16_t offset, len;
	} parts[SNDCP_SEGMENTS_MAX];
	uint8_t data[SNDCP_PACKET_MAX];
};

/*
 * Returns the length of the packet that @segment completes, or 0. Sets *@lost
 * if an unfinished packet had to go.
 */
size_t sndcp_join(struct sndcp_joiner *joiner,
		  const struct sndcp_segment *segment, uint64_t now_ms,
		  uint8_t packet[SNDCP_PACKET_MAX], bool *lost);

/* Answers the XID parameters of clause 8, and declines all compression. */
size_t sndcp_xid_answer(struct octets request, uint8_t answer[UINT8_MAX]);

#endif
