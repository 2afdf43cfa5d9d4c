// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Raw frames for the benchmarks, which never are socket buffers on their way.
 *
 *	frames attach DEVICE pass|drop|redirect [DEVICE]
 *	frames send DEVICE COUNT SESSIONS down|up 4|6
 *
 * "send" prints the nanoseconds that a frame took, with all that it caused on
 * this CPU. It first sends WARM_UP more. The sessions are those of gsn_fill.
 */
#include "frames.h"

#include <arpa/inet.h>
#include <err.h>
#include <net/if.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <linux/if_ether.h>
#include <linux/if_link.h>

#include "core/fastpath/embed.h"
#include "proto/ip.h"

#define WARM_UP 1280
/* With its Ethernet header, an IPv4 packet fills the shortest frame. */
#define PAYLOAD 22
#define GTPU_PORT 2152

EMBED_BPF("frames.bpf.o");

struct ends {
	bool ipv4;
	uint8_t src[16], dst[16];
};

static struct bpf_object *object;

static uint32_t ifindex_of(const char *name)
{
	uint32_t ifindex = if_nametoindex(name);

	if (!ifindex)
		err(1, "%s", name);
	return ifindex;
}

static int program(const char *name)
{
	struct bpf_program *found =
		bpf_object__find_program_by_name(object, name);

	if (!found)
		errx(1, "there is no program %s", name);
	return bpf_program__fd(found);
}

static void store(const char *map, uint32_t key, const void *value)
{
	if (bpf_map_update_elem(bpf_object__find_map_fd_by_name(object, map),
				&key, value, BPF_ANY))
		err(1, "%s", map);
}

static void address(const struct ends *ends, uint8_t *out, const char *four,
		    const char *six)
{
	inet_pton(ends->ipv4 ? AF_INET : AF_INET6, ends->ipv4 ? four : six,
		  out);
}

/* Puts UDP and IP in front of the @len octets at @data, and returns the start. */
static uint8_t *wrap(uint8_t *data, size_t len, const struct ends *ends,
		     uint16_t port)
{
	size_t size = ends->ipv4 ? 4 : 16;
	uint8_t *udp = data - 8, *ip = udp - (ends->ipv4 ? 20 : 40);
	uint32_t sum;

	put_be16(udp, port);
	put_be16(udp + 2, port);
	put_be16(udp + 4, 8 + len);
	memcpy(udp - 2 * size, ends->src, size);
	memcpy(udp - size, ends->dst, size);
	if (ends->ipv4) {
		ip[0] = 0x45;
		put_be16(ip + 2, 28 + len);
		ip[8] = 64;
		ip[9] = IPPROTO_UDP;
		put_be16(ip + 10, checksum_fold(checksum_add(0, ip, 20)));
		return ip;
	}
	ip[0] = 0x60;
	put_be16(ip + 4, 8 + len);
	ip[6] = IPPROTO_UDP;
	ip[7] = 64;
	sum = checksum_add(IPPROTO_UDP + 8 + len, ip + 8, 40 + len);
	put_be16(udp + 6, checksum_fold(sum) ?: 0xffff);
	return ip;
}

static uint8_t *tunnel(uint8_t *data, size_t len, bool ipv4, uint32_t teid)
{
	struct ends ends = { .ipv4 = ipv4 };
	uint8_t *header = data - 8;

	header[0] = 0x30;
	header[1] = 0xff;
	put_be16(header + 2, len);
	put_be32(header + 4, teid);
	address(&ends, ends.src, "192.0.2.2", "2001:db8:2::2");
	address(&ends, ends.dst, "192.0.2.1", "2001:db8:2::1");
	return wrap(header, 8 + len, &ends, GTPU_PORT);
}

static size_t build(struct frame *frame, uint32_t session, bool up, bool ipv4)
{
	uint8_t room[sizeof(frame->data)] = {}, *end = room + sizeof(room), *at;
	struct ends ends = { .ipv4 = ipv4 };
	uint8_t *mobile = up ? ends.src : ends.dst;

	address(&ends, up ? ends.dst : ends.src, "203.0.113.9",
		"2001:db8:200::9");
	address(&ends, mobile, "10.0.0.0", "fd00::");
	put_be32(mobile + (ipv4 ? 0 : 4), (ipv4 ? 10 << 24 : 0) + session);
	at = wrap(end - PAYLOAD, PAYLOAD, &ends, 9);
	if (up)
		at = tunnel(at, end - at, ipv4, session + 1);

	at -= ETH_HLEN;
	at[0] = at[ETH_ALEN] = 2;
	at[ETH_ALEN - 1] = 1;
	put_be16(at + ETH_HLEN - 2, ipv4 ? ETH_P_IP : ETH_P_IPV6);
	memcpy(frame->data, at, end - at);
	return end - at;
}

static uint32_t run(size_t len, int count)
{
	static const uint8_t blank[FRAMES_HEADROOM + sizeof(struct frame)];
	LIBBPF_OPTS(bpf_test_run_opts, opts, .data_in = blank,
		    .data_size_in = FRAMES_HEADROOM + len, .repeat = count,
		    .flags = BPF_F_TEST_XDP_LIVE_FRAMES, .batch_size = 64);

	if (bpf_prog_test_run_opts(program("generate"), &opts))
		err(1, "running the generator");
	return opts.duration;
}

static void send_frames(char **argv)
{
	struct frames_state state = { .ifindex = ifindex_of(argv[0]) };
	long count = strtol(argv[1], NULL, 10);
	long sessions = strtol(argv[2], NULL, 10);
	unsigned short seed[3] = { 1 };
	struct frame frame = {};

	if (count < 1 || count > FRAMES_MAX - WARM_UP || sessions < 1)
		errx(1, "send 1 to %d frames, to one session or more",
		     FRAMES_MAX - WARM_UP);
	for (long i = 0; i < WARM_UP + count; i++) {
		state.len = build(&frame, nrand48(seed) % sessions,
				  !strcmp(argv[3], "up"), *argv[4] == '4');
		store("frames", i, &frame);
	}
	store(".bss", 0, &state);
	run(state.len, WARM_UP);
	printf("%u\n", run(state.len, (int)count));
}

static void attach(char **argv)
{
	struct frames_state state = { .ifindex = argv[2] ? ifindex_of(argv[2]) :
							   0 };

	store(".bss", 0, &state);
	if (bpf_xdp_attach((int)ifindex_of(argv[0]), program(argv[1]),
			   XDP_FLAGS_DRV_MODE, NULL))
		err(1, "%s", argv[0]);
}

int main(int argc, char **argv)
{
	bool sends = argc == 7 && !strcmp(argv[1], "send");

	if (!sends && (argc < 4 || argc > 5 || strcmp(argv[1], "attach") != 0))
		errx(1,
		     "usage: frames attach DEVICE pass|drop|redirect [DEVICE]\n"
		     "       frames send DEVICE COUNT SESSIONS down|up 4|6");
	object = bpf_object__open_mem(bpf_octets, bpf_size, NULL);
	if (!object || bpf_object__load(object))
		err(1, "loading the programs");
	if (sends)
		send_frames(argv + 2);
	else
		attach(argv + 2);
	bpf_object__close(object);
	return 0;
}
