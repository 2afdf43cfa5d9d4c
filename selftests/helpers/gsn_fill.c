// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Give a gsn link millions of the benchmarks' sessions, with less work than
 * "gsn -batch" has. Number N has the address 10.0.0.0 + N, or with an IPv6 peer
 * the prefix fd00:0:N::/64, and TEID N + 1. Rates are set, and too high to reach.
 */
#include <arpa/inet.h>
#include <stdbool.h>
#include <stdlib.h>

#include "module_client.h"

#define FIRST_MOBILE 0x0a000000
#define RATE 100000000000

static struct client client;

static void put_context(uint32_t link, uint32_t n, const void *peer, bool ipv4)
{
	struct nlmsghdr *request = client_request(&client, GSN_CMD_PDP_NEW);
	const uint32_t prefix[4] = { htonl(0xfd000000), htonl(n) };

	mnl_attr_put_u32(request, GSN_A_IFINDEX, link);
	mnl_attr_put_u32(request, GSN_A_TEID, n + 1);
	mnl_attr_put_u32(request, GSN_A_PEER_TEID, n + 1);
	mnl_attr_put_u64(request, GSN_A_MBR_UP, RATE);
	mnl_attr_put_u64(request, GSN_A_MBR_DOWN, RATE);
	if (ipv4) {
		mnl_attr_put_u32(request, GSN_A_MS, htonl(FIRST_MOBILE + n));
		mnl_attr_put(request, GSN_A_PEER, sizeof(struct in_addr), peer);
	} else {
		mnl_attr_put(request, GSN_A_MS6, sizeof(prefix), prefix);
		mnl_attr_put(request, GSN_A_PEER6, sizeof(prefix), peer);
	}
}

int main(int argc, char **argv)
{
	bool ipv4 = argc == 5 && !strchr(argv[2], ':');
	struct in6_addr peer;
	uint32_t link, end;

	if (argc != 5 ||
	    inet_pton(ipv4 ? AF_INET : AF_INET6, argv[2], &peer) < 1)
		errx(1, "usage: gsn_fill DEVICE PEER FIRST END");
	link = client_ifindex(argv[1]);
	end = strtoul(argv[4], NULL, 10);
	client_open(&client, NETLINK_GENERIC);
	for (uint32_t n = strtoul(argv[3], NULL, 10); n < end; n++) {
		put_context(link, n, &peer, ipv4);
		if (client.count == CLIENT_BATCH || n + 1 == end)
			client_send(&client, client_must_succeed, NULL);
	}
	return 0;
}
