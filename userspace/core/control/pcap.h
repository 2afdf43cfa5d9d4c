/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Writes capture files of raw IP packets. */
#ifndef GSN_CORE_CONTROL_PCAP_H
#define GSN_CORE_CONTROL_PCAP_H

#include <sys/types.h>

#include "core/base/fault.h"
#include "proto/addr.h"

/* Opens a private file to append to. Returns a descriptor to close(), or -1. */
int pcap_file_open(const char *path, struct fault *fault);
/* Both write a whole record or none, and return its size or -errno. */
ssize_t pcap_file_udp(int fd, const struct ip_addr *src, uint16_t src_port,
		      const struct ip_addr *dst, uint16_t dst_port,
		      const void *data, size_t len);
/* A TS 24.008 message, as GSMTAP. */
ssize_t pcap_file_l3(int fd, bool uplink, const void *data, size_t len);

#endif
