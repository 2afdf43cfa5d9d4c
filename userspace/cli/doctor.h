/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The parts of gsn doctor. */
#ifndef GSN_CLI_DOCTOR_H
#define GSN_CLI_DOCTOR_H

#include "cli/cli.h"
#include "netlink/gsnl.h"
#include "netlink/rtnl.h"

/* How many of a link's peers, and of its mobiles' addresses, are tried. */
#define DOCTOR_SAMPLES 256

enum doctor_status {
	DOCTOR_OK,
	DOCTOR_WARNING, /* may be meant, or harms only some traffic */
	DOCTOR_PROBLEM,
};

struct doctor_peer {
	struct ip_addr addr;
	uint16_t port;
	bool routed, answered;
};

/* A link, and a sample of what its contexts hold. */
struct doctor_link {
	const struct rt_link *link;
	struct rt_link vrf; /* all zero if it has none */
	uint64_t timeout_ms;
	uint32_t contexts;
	bool ipv4, ipv6, sequence;
	struct ip_addr mobiles[DOCTOR_SAMPLES];
	unsigned int mobile_count;
	struct doctor_peer peers[DOCTOR_SAMPLES];
	unsigned int peer_count;
};

/* @link may be NULL. The text is the finding, then a newline and the remedy. */
void doctor_say(enum doctor_status status, const char *check,
		const struct rt_link *link, const char *fmt, ...)
	__printf(4, 5);

/* The number in /proc/sys/net/@family/conf/@dev/@name, or -1. */
int doctor_sysctl(const char *family, const char *dev, const char *name);
bool doctor_rp_filter_is_strict(const char *dev);

void doctor_check_link(const struct rt_link *link, uint64_t timeout_ms);
void doctor_check_peers(struct doctor_link *dl);
void doctor_check_drops(const struct rt_link *link);
/* Tells of each program other than gsnd that holds a GTP port. */
void doctor_check_ports(enum doctor_status status);

#endif
