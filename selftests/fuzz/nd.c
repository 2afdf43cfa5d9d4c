// SPDX-License-Identifier: GPL-2.0-or-later
/* Any solicitation gets an advertisement with a right checksum. */
#include <assert.h>

#include "proto/nd.h"
#include "proto/ip.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static uint16_t checksum(const uint8_t *packet, size_t len)
{
	return checksum_fold(
		checksum_add(IPPROTO_ICMPV6 + len - 40, packet + 8, len - 8));
}

static void answer(const uint8_t *data, size_t size)
{
	struct nd_router router = { .dns_count = size % (ND_MAX_DNS + 1) };
	struct nd_solicit solicit;
	uint8_t out[ND_MAX_LEN];
	size_t len;

	if (nd_decode(&solicit, data, size))
		return;
	len = solicit.router ?
		      nd_router_advert(&router, &solicit.src, out) :
		      nd_neighbour_advert(&solicit.target, &solicit.src, out);
	assert(len <= sizeof(out) && !checksum(out, len));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	uint8_t packet[256];

	answer(data, size);
	if (size < 44 || size > sizeof(packet))
		return 0;
	/* Once more with its length and checksum mended, which chance seldom does. */
	memcpy(packet, data, size);
	put_be16(packet + 4, size - 40);
	put_be16(packet + 42, 0);
	put_be16(packet + 42, checksum(packet, size));
	answer(packet, size);
	assert(!nd_echo_reply(packet, size) || !checksum(packet, size));
	return 0;
}
