// SPDX-License-Identifier: GPL-2.0-or-later
/* What decodes can be coded again, and then says the same. */
#include <assert.h>

#include "proto/dhcp.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	uint8_t first[DHCP_MAX_LEN], second[DHCP_MAX_LEN];
	struct dhcp_msg msg, again;
	struct octets dns;
	int len, ret;

	if (dhcp_decode_packet(&msg, data, size) &&
	    dhcp_decode(&msg, data, size))
		return 0;
	len = dhcp_encode_packet(&msg, msg.ciaddr, msg.giaddr, first,
				 sizeof(first));
	if (len < 0)
		return 0;
	ret = dhcp_decode_packet(&again, first, len);
	assert(!ret && again.type == msg.type && again.xid == msg.xid &&
	       again.lease == msg.lease &&
	       again.client_id.len == msg.client_id.len &&
	       again.requested.s_addr == msg.requested.s_addr);
	assert(dhcp_option(&msg, DHCP_OPT_DNS, &dns) ==
	       dhcp_option(&again, DHCP_OPT_DNS, &dns));
	assert(!dhcp_option(&again, DHCP_OPT_RELAY_INFO, &dns));
	ret = dhcp_encode_packet(&again, msg.ciaddr, msg.giaddr, second,
				 sizeof(second));
	assert(ret == len && !memcmp(first, second, len));
	return 0;
}
