// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Send mutated GTP-U messages to an endpoint. They go in trains of one size,
 * which costs the sender little and gives the receiver buffers made of pages.
 * TEIDs run from 0 to 7, and the mobile is that of lib/bed.py.
 */
#include <netdb.h>
#include <netinet/udp.h>
#include <stdio.h>
#include <sys/socket.h>

#include "module_random.h"

#define TRAIN 64
#define MESSAGE_MAX (64 + PACKET_MAX)

enum {
	ECHO_REQUEST = 1,
	ERROR_INDICATION = 26,
	EXTENSIONS = 31,
	END_MARKER = 254,
	GPDU = 255
};

struct message {
	uint8_t data[MESSAGE_MAX];
	size_t len;
	/* Where a TCP packet without options starts, or 0. */
	size_t tcp;
};

static void append(struct message *m, const void *data, size_t len)
{
	memcpy(m->data + m->len, data, len);
	m->len += len;
}

static void append_options(struct message *m)
{
	static const uint8_t types[] = { 0x20, 0x40, 0x85, 0xc0, 0x11, 0x8f };

	m->data[0] |= one_in(2) ? 2 : 1 + below(7);
	m->len += 4;
	for (int n = m->data[0] & 4 ? below(4) : 0; n; n--) {
		m->data[m->len - 1] = PICK(types);
		m->data[m->len] = 1 + below(3);
		m->len += 4 * (size_t)m->data[m->len];
	}
}

static void append_packet(struct message *m)
{
	static const uint8_t addresses[2][3][16] = {
		{ { 10, 45, 0, 2 }, { 198, 51, 100, 7 }, { 192, 0, 2, 1 } },
		{ { 0x20, 0x01, 0x0d, 0xb8, 0, 0x45, 0, 2, [15] = 2 },
		  { 0x20, 0x01, 0x0d, 0xb8, 1, 0, [15] = 7 },
		  { 0xff, 0x02, [15] = 2 } },
	};
	static const uint8_t protos[] = { IPPROTO_TCP,	  IPPROTO_TCP,
					  IPPROTO_UDP,	  IPPROTO_UDP,
					  IPPROTO_ICMPV6, IPPROTO_ESP,
					  IPPROTO_AH };
	static const uint16_t ports[] = { 67, 68, 2123, 5000, 133 << 8 };
	struct flow flow = { .v6 = one_in(2) };

	memcpy(flow.src, addresses[flow.v6][one_in(4)], 16);
	memcpy(flow.dst, PICK(addresses[flow.v6]), 16);
	flow.proto = PICK(protos);
	flow.sport = PICK(ports);
	flow.dport = PICK(ports);
	flow.tos = below(4);
	flow.first_fragment = one_in(8);

	size_t len = flow_packet(&flow, m->data + m->len);

	if (flow.proto == IPPROTO_TCP && len == (flow.v6 ? 64 : 44))
		m->tcp = m->len;
	m->len += len;
}

static void random_message(struct message *m)
{
	static const uint8_t signals[] = { ECHO_REQUEST, ERROR_INDICATION,
					   EXTENSIONS, END_MARKER };

	*m = (struct message){
		.data = { 0x30, one_in(4) ? PICK(signals) : GPDU }, .len = 8
	};
	m->data[7] = below(8);
	if (one_in(2))
		append_options(m);

	if (m->data[1] == GPDU)
		append_packet(m);
	else if (m->data[1] == EXTENSIONS)
		append(m, (uint8_t[]){ 141, 2, 0x40, 0xc0, 255, 0, 2, 0, 1 },
		       9);
	else if (m->data[1] == ERROR_INDICATION && one_in(2))
		append(m,
		       (uint8_t[]){ 14, 0, 16, 0, 0, 0, 1, 133, 0, 4, 192, 0, 2,
				    2 },
		       14);
	else if (m->data[1] == ERROR_INDICATION)
		append(m, (uint8_t[24]){ 16, 0, 0, 0, 1, 133, 0, 16, 0x20 },
		       24);

	if (one_in(8)) {
		m->len = 1 + below(m->len + 8);
		m->tcp = 0;
	}
	put16(m->data + 2, m->len - 8);
}

static uint16_t checksum(uint32_t sum, const uint8_t *data, size_t len)
{
	for (size_t i = 0; i < len; i += 2)
		sum += data[i] << 8 | data[i + 1];
	return 0xffff - sum % 0xffff;
}

/* Make a TCP packet the next of its stream, so that GRO may merge what mutation spares. */
static void advance_stream(uint8_t *ip, unsigned int index)
{
	bool v6 = ip[0] >> 4 == 6;
	uint8_t *tcp = ip + (v6 ? 40 : 20), *addresses = ip + (v6 ? 8 : 12);

	put32(tcp + 4, 4 * index);
	put16(tcp + 16,
	      checksum(IPPROTO_TCP + 24, addresses, tcp + 24 - addresses));
	if (!v6) {
		put16(ip + 4, index);
		put16(ip + 10, checksum(0, ip, 20));
	}
}

static int open_socket(const char *address)
{
	const struct addrinfo hints = { .ai_flags = AI_NUMERICHOST,
					.ai_socktype = SOCK_DGRAM };
	struct addrinfo *to;
	int fd, room = 1;

	if (getaddrinfo(address, "2152", &hints, &to))
		errx(2, "not an address: %s", address);
	fd = socket(to->ai_family, SOCK_DGRAM, 0);
	if (fd < 0 || connect(fd, to->ai_addr, to->ai_addrlen))
		err(1, "%s", address);
	freeaddrinfo(to);
	/* Each train then waits for the last, and no queue on the way overflows. */
	if (setsockopt(fd, SOL_SOCKET, SO_SNDBUF, &room, sizeof(room)))
		err(1, "SO_SNDBUF");
	return fd;
}

int main(int argc, char **argv)
{
	static uint8_t train[TRAIN * MESSAGE_MAX];
	unsigned long sent, notifications = 0;
	struct message m;
	int fd;

	if (argc != 4)
		errx(2, "usage: mutate_gtpu ADDRESS SEED COUNT");
	fd = open_socket(argv[1]);
	random_state = argument(argv[2]);

	for (sent = 0; sent < argument(argv[3]); sent += TRAIN) {
		int size;

		random_message(&m);
		size = m.len;
		for (unsigned int i = 0; i < TRAIN; i++) {
			uint8_t *copy =
				memcpy(train + i * m.len, m.data, m.len);

			if (m.tcp)
				advance_stream(copy + m.tcp, i);
			mutate(copy, m.len);
			notifications += m.len > 1 && copy[1] == EXTENSIONS;
		}
		if (setsockopt(fd, SOL_UDP, UDP_SEGMENT, &size, sizeof(size)) ||
		    send(fd, train, TRAIN * m.len, 0) < 0)
			err(1, "send");
	}
	printf("%lu %lu\n", sent, notifications);
	return 0;
}
