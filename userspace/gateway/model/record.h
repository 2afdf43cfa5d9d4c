/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What the agent stores with each context in the kernel. With the context's own
 * settings, it is all that a new agent needs to go on.
 */
#ifndef GSN_GATEWAY_MODEL_RECORD_H
#define GSN_GATEWAY_MODEL_RECORD_H

#include "proto/addr.h"
#include "proto/digits.h"
#include "proto/qos.h"

#define RECORD_VERSION 1
#define RECORD_MAX_LEN 448

/* All values in this file are stored: they may be added to, but not changed. */
enum session_flags {
	SESSION_DYNAMIC4 = 1 << 0,
	SESSION_DYNAMIC6 = 1 << 1,
	SESSION_DHCP = 1 << 2, /* a DHCP server gives the IPv4 address */
	SESSION_NETWORK_REQUESTED = 1 << 3,
	SESSION_TRACED = 1 << 4,
	SESSION_HAS_PLMN = 1 << 5,
};

/* What the contexts of a session share. Times are seconds since 1970. */
struct session_info {
	uint64_t imsi, msisdn, imei;
	uint32_t teid, peer_teid; /* of the control plane */
	uint32_t lease_end; /* 0: never */
	struct ip_addr sgsn;
	struct pdp_addr addr;
	int16_t peer_recovery; /* the SGSN's, or -1 */
	uint16_t trace_reference;
	uint8_t recovery; /* ours, at activation */
	uint8_t flags;
	uint8_t selection_mode;
	uint8_t rat_type;
	uint8_t plmn[PLMN_LEN];
};

/* A request of ours that a new agent has to send again. */
enum context_resume {
	RESUME_NONE,
	RESUME_ANNOUNCE, /* tell the peer the address that DHCP gave */
	RESUME_DELETE, /* delete this context */
	RESUME_TEARDOWN, /* delete the whole session */
	RESUME_MODIFY, /* the peer may have another QoS: ask for ours */
};

/* A QoS profile, in the octets that went to the SGSN. */
struct coded_qos {
	uint8_t arp, len;
	uint8_t value[QOS_MAX_LEN];
};

struct volume {
	uint64_t up, down;
};

struct context_info {
	uint32_t charging_id;
	uint32_t started;
	/* The open charging record: its number, start and first counters. */
	uint32_t sequence;
	uint32_t opened;
	struct volume billed;
	uint16_t characteristics;
	uint16_t create_seq;
	bool default_characteristics;
	uint8_t nsapi;
	uint8_t resume;
	bool direct; /* the tunnel ends at the RNC */
	struct coded_qos qos;
};

/* CauseForRecClosing of TS 32.298 */
enum closing_cause {
	CLOSING_NORMAL = 0,
	CLOSING_ABNORMAL = 4,
	CLOSING_VOLUME = 16,
	CLOSING_TIME = 17,
	CLOSING_SGSN_CHANGE = 18,
	CLOSING_QOS_CHANGE = 19,
	CLOSING_MANAGEMENT = 20,
};

struct closing {
	uint32_t time; /* 0 while the charging record is open */
	uint8_t cause;
	struct volume total; /* the context's counters then */
};

struct record {
	struct session_info session;
	struct context_info context;
	struct closing closing;
};

/*
 * @partial, which may be NULL, is a charging record that has been closed but may
 * not have reached its file. Returns the length.
 */
size_t record_encode(const struct record *record, const struct record *partial,
		     uint8_t buf[RECORD_MAX_LEN]);
/*
 * Returns the number of records, 1 or 2; or -ENOENT if it is not a GGSN's,
 * -EPROTONOSUPPORT for another version, or -EINVAL.
 */
int record_decode(struct record records[2], const void *data, size_t len);

void coded_qos_set(struct coded_qos *coded, const struct qos *qos);
void coded_qos_get(const struct coded_qos *coded, struct qos *qos);

#endif
