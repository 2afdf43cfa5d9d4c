/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Seeded numbers, mutations and IP packets for the module's tests. */
#ifndef GSN_HELPERS_MODULE_RANDOM_H
#define GSN_HELPERS_MODULE_RANDOM_H

#include <err.h>
#include <netinet/in.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define PICK(array) ((array)[below(COUNT(array))])
#define PACKET_MAX 256

static uint64_t random_state;

/* SplitMix64 */
static inline uint32_t random32(void)
{
	uint64_t z = random_state += 0x9e3779b97f4a7c15;

	z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
	z = (z ^ z >> 27) * 0x94d049bb133111eb;
	return z >> 32;
}

static inline uint32_t below(uint32_t limit)
{
	return (uint64_t)random32() * limit >> 32;
}

static inline bool one_in(uint32_t n)
{
	return !below(n);
}

static inline unsigned long argument(const char *text)
{
	char *end;
	unsigned long value = strtoul(text, &end, 0);

	if (end == text || *end)
		errx(2, "not a number: %s", text);
	return value;
}

/* Change a few octets, often to a value at which some field changes its meaning. */
static inline void mutate(uint8_t *data, size_t len)
{
	static const uint8_t edges[] = { 0,  1,	  2,   4,   6,	 8,  17, 26,
					 31, 43,  44,  50,  51,	 58, 60, 69,
					 96, 127, 128, 133, 254, 255 };

	for (int n = len ? 1 + below(3) : 0; n; n--) {
		uint8_t *octet = data + below(one_in(2) ? len : 1 + below(len));

		if (one_in(3))
			*octet ^= 1 << below(8);
		else
			*octet = one_in(3) ? random32() : PICK(edges);
	}
}

static inline void put16(uint8_t *at, uint16_t value)
{
	at[0] = value >> 8;
	at[1] = value;
}

static inline void put32(uint8_t *at, uint32_t value)
{
	put16(at, value >> 16);
	put16(at + 2, value);
}

/* What a packet says. An IPv4 address fills the first four octets. */
struct flow {
	bool v6;
	uint8_t src[16];
	uint8_t dst[16];
	uint8_t proto;
	uint8_t tos;
	uint16_t sport;
	uint16_t dport;
	uint32_t spi;
	uint32_t label;
	bool first_fragment;
};

static inline size_t flow_header4(const struct flow *flow, uint8_t *packet)
{
	size_t len = one_in(4) ? 20 + 4 * below(11) : 20;

	packet[0] = 0x40 | len / 4;
	packet[1] = flow->tos;
	put16(packet + 4, random32());
	packet[6] = flow->first_fragment ? 0x20 : 0;
	packet[8] = 64;
	packet[9] = flow->proto;
	memcpy(packet + 12, flow->src, 4);
	memcpy(packet + 16, flow->dst, 4);
	memset(packet + 20, 1, len - 20);
	return len;
}

static inline size_t flow_header6(const struct flow *flow, uint8_t *packet)
{
	static const uint8_t kinds[] = { IPPROTO_HOPOPTS, IPPROTO_DSTOPTS,
					 IPPROTO_ROUTING, IPPROTO_DSTOPTS };
	bool extended = one_in(3);
	uint8_t *next = packet + 6;
	size_t len = 40;

	put32(packet, 6 << 28 | flow->tos << 20 | flow->label);
	packet[7] = 64;
	memcpy(packet + 8, flow->src, 16);
	memcpy(packet + 24, flow->dst, 16);
	for (size_t i = 0; extended && i < COUNT(kinds); i++) {
		if (one_in(2))
			continue;
		*next = kinds[i];
		next = packet + len;
		next[1] = below(3);
		len += 8 + 8 * next[1];
	}
	if (flow->first_fragment) {
		*next = IPPROTO_FRAGMENT;
		next = packet + len;
		next[3] = 1;
		put32(next + 4, random32());
		len += 8;
	}
	*next = flow->proto;
	return len;
}

/* Write the flow's packet, now and then with options or extension headers. */
static inline size_t flow_packet(const struct flow *flow,
				 uint8_t packet[PACKET_MAX])
{
	size_t len;

	memset(packet, 0, PACKET_MAX);
	len = flow->v6 ? flow_header6(flow, packet) :
			 flow_header4(flow, packet);

	/* Protocols without ports or SPI get them too, and must not match by them. */
	put16(packet + len, flow->sport);
	put16(packet + len + 2, flow->dport);
	put32(packet + len + (flow->proto == IPPROTO_ESP ? 0 : 4), flow->spi);
	if (flow->proto == IPPROTO_TCP)
		put16(packet + len + 12, 0x5010);
	len += 24;

	put16(packet + (flow->v6 ? 4 : 2), flow->v6 ? len - 40 : len);
	return len;
}

#endif
