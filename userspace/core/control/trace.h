/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One subscriber's signalling, as a pcap file in STATE-DIR/trace. */
#ifndef GSN_CORE_CONTROL_TRACE_H
#define GSN_CORE_CONTROL_TRACE_H

#include "core/base/fault.h"
#include "proto/addr.h"

/* Who asked. A trace runs until all that asked for it have stopped it. */
enum trace_origin {
	TRACE_OPERATOR = 1 << 0,
	TRACE_NETWORK = 1 << 1, /* the Trace elements of a GTP message */
};

int trace_start(uint64_t imsi, enum trace_origin origin, uint16_t reference,
		struct fault *fault);
void trace_stop(uint64_t imsi, enum trace_origin origin);

extern unsigned int trace_count;
bool trace_lookup(uint64_t imsi);

static inline bool trace_active(uint64_t imsi)
{
	return trace_count && trace_lookup(imsi);
}

/* Records a UDP datagram (GTP-C, GSMTAP), if @imsi is traced. */
void trace_udp(uint64_t imsi, const struct ip_addr *src, uint16_t src_port,
	       const struct ip_addr *dst, uint16_t dst_port, const void *data,
	       size_t len);
/* Records a GMM or SM message, as GSMTAP, if @imsi is traced. */
void trace_l3(uint64_t imsi, bool uplink, const void *data, size_t len);

/* For the agent itself. */
struct ctl_request;

void trace_set_limit(uint64_t file_size);
void trace_stop_all(void);
int trace_command_start(struct ctl_request *req);
int trace_command_stop(struct ctl_request *req);
int trace_command_show(struct ctl_request *req);

#endif
