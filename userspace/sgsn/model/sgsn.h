/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The SGSN's configuration, tables and counters. */
#ifndef GSN_SGSN_MODEL_SGSN_H
#define GSN_SGSN_MODEL_SGSN_H

#include "core/access.h"
#include "core/base/log.h"
#include "core/control/ctl.h"
#include "core/control/metrics.h"
#include "core/gtpc/gtpc.h"

#define SGSN_LINK_MAX 12 /* characters, which leaves room for a suffix */
#define SGSN_GGSNS_MAX 16 /* of one APN */
#define SGSN_KNOWN_MAX 256

enum sgsn_order {
	SGSN_ORDER_SPREAD,
	SGSN_ORDER_LISTED,
};

enum sgsn_verdict {
	SGSN_CONTINUE,
	SGSN_RELEASE,
};

struct sgsn_conf {
	struct gtpc_conf gtpc;
	const char *link;
	unsigned int mtu;
	struct plmn plmn; /* no digits: every subscriber is at home */
	uint64_t number;
	struct conf_hostport hlr;

	struct conf_list ggsns; /* struct ip_addr */
	struct conf_list dns; /* struct conf_hostport */
	unsigned int ggsn_order;
	const char *default_apn;

	struct qos qos;
	unsigned int charging_chars;
	bool has_charging_chars;

	unsigned int t3385_ms, t3386_ms, t3395_ms, t3313_ms;
	unsigned int paging_attempts;
	unsigned int purge_ms, hlr_check_ms;
	unsigned int max_mobiles;

	unsigned int camel_timeout_ms;
	unsigned int camel_default;
	const char *capture;
};

/* [route APN] */
struct sgsn_route_conf {
	struct conf_list ggsns;
};

enum sgsn_outcome {
	SGSN_SUCCEEDED,
	SGSN_FAILED,
	SGSN_OVERTAKEN,
	SGSN_OUTCOMES
};

enum sgsn_counted {
	SGSN_COUNT_ATTACH,
	SGSN_COUNT_ACTIVATE,
	SGSN_COUNT_SECONDARY,
	SGSN_COUNT_NETWORK_REQUEST,
	SGSN_COUNT_MS_MODIFY,
	SGSN_COUNT_SGSN_MODIFY,
	SGSN_COUNT_GGSN_MODIFY,
	SGSN_COUNT_UPDATE,
	SGSN_COUNT_PAGING,
	SGSN_COUNT_DNS,
	SGSN_COUNT_CAMEL,
	SGSN_COUNTED
};

struct sgsn_stats {
	uint64_t attached, active;
	uint64_t procedures[SGSN_COUNTED][SGSN_OUTCOMES];
	/* By SM message type or cause. */
	uint64_t received[256], sent[256], rejects[256], deactivations[256];
	uint64_t failovers;
	struct metrics_histogram activation;
};

struct sgsn {
	const struct conf *file;
	const struct sgsn_conf *conf;
	struct gtpc *gtpc;
	struct gr *gr;

	struct hash_table mms; /* by IMSI */
	struct hash_table sessions; /* by our control TEID */
	struct hash_table pdps; /* by our data TEID */
	struct hash_table tunnels; /* the same, by the GGSN's */
	struct hash_table traces; /* by IMSI */
	struct sgsn_stats stats;

	/* The GGSNs that we have used, which the next run tells of its restart. */
	struct ip_addr known[SGSN_KNOWN_MAX];
	unsigned int known_count;
};

extern struct sgsn sgsn;

static inline void sgsn_count(enum sgsn_counted what, enum sgsn_outcome outcome)
{
	sgsn.stats.procedures[what][outcome]++;
}

static inline bool sgsn_can_reach(const struct ip_addr *addr)
{
	return ip_addr_is_unicast(addr) && gtpc_local(sgsn.gtpc, addr->family);
}

/* config.c */
extern const struct conf_section sgsn_section, sgsn_route_section;
int sgsn_conf_check(struct conf *file, struct fault *fault);

#endif
