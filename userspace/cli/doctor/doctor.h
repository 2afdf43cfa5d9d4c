/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The parts of gsn doctor. */
#ifndef GSN_CLI_DOCTOR_DOCTOR_H
#define GSN_CLI_DOCTOR_DOCTOR_H

#include "cli/frame/cli.h"
#include "core/control/doctor.h"
#include "netlink/gsnl.h"
#include "netlink/rtnl.h"

struct nat;

/* How many of a link's peers, and of its mobiles' addresses, are tried. */
#define DOCTOR_SAMPLES 256

/* What one run knows of the whole host. */
struct doctor_survey {
	uint64_t timeout_ms;
	unsigned int links;
	json_t *apns; /* of "apn show"; NULL if no agent answers */
	const struct nat *nat; /* NULL if the rules cannot be read */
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
	const struct doctor_survey *survey;
	uint32_t contexts;
	uint32_t recorded, unrecorded; /* with and without a GGSN's record */
	bool ipv4, ipv6, sequence;
	struct ip_addr mobiles[DOCTOR_SAMPLES];
	unsigned int mobile_count;
	struct doctor_peer peers[DOCTOR_SAMPLES];
	unsigned int peer_count;
};

/* How many findings of this run were problems. */
extern unsigned int doctor_problems;

/* @link may be NULL. The text is the finding, then a newline and the remedy. */
void doctor_say(enum doctor_status status, const char *check,
		const struct rt_link *link, const char *fmt, ...)
	__printf(4, 5);
/* Takes over an item of doctor_finding(). */
void doctor_print(json_t *finding);

bool doctor_rp_filter_is_strict(const char *dev);

void doctor_check_agent(struct doctor_survey *survey);
void doctor_check_link(const struct rt_link *link,
		       const struct doctor_survey *survey);
void doctor_check_adoption(const struct doctor_link *dl);
void doctor_check_pools(const struct doctor_link *dl);
void doctor_check_peers(struct doctor_link *dl);
/* Those that serve @only, or all for NULL. Gives an enum cli_status. */
int doctor_check_fastpaths(const struct doctor_survey *survey,
			   const struct rt_link *only);
void doctor_check_drops(const struct rt_link *link);
/* Tells of each program other than gsnd that holds a GTP port. */
void doctor_check_ports(enum doctor_status status);

#endif
