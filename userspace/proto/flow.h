/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Packet filters applied in userspace, by a mobile that has no gsn link. */
#ifndef PROTO_FLOW_H
#define PROTO_FLOW_H

#include "proto/octets.h"
#include "proto/tft.h"

/* What a filter can ask of an IP packet. */
struct flow {
	struct ip_addr src, dst;
	uint8_t proto;
	uint8_t tos;
	bool has_ports, has_spi;
	uint16_t src_port, dst_port;
	uint32_t spi;
	uint32_t label;
};

bool flow_dissect(struct flow *flow, const uint8_t *packet, size_t len);
/*
 * TS 23.060 15.3. @session is as tft_modify() takes it. Returns the NSAPI, or 0
 * if no context takes the packet.
 */
uint8_t flow_classify_uplink(const struct flow *flow,
			     const struct tft *const session[TFT_NSAPIS]);
bool flow_proto_has_ports(uint8_t proto);

#endif
