/* SPDX-License-Identifier: GPL-2.0-or-later */
/* GTPv1-C messages (TS 29.060). */
#ifndef PROTO_GTP_H
#define PROTO_GTP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "proto/addr.h"
#include "proto/apn.h"
#include "proto/cause.h"
#include "proto/digits.h"
#include "proto/octets.h"
#include "proto/qos.h"

#define GTP_C_PORT 2123
#define GTP_U_PORT 2152
#define GTP_V0_PORT 3386
#define GTP_HEADER_LEN 12
/* Holds any message whose elements are no longer than TS 24.008 allows. */
#define GTP_MAX_LEN 1472

enum gtp_type {
	GTP_ECHO_REQ = 1,
	GTP_ECHO_RSP = 2,
	GTP_VERSION_NOT_SUPPORTED = 3,
	GTP_CREATE_REQ = 16,
	GTP_CREATE_RSP = 17,
	GTP_UPDATE_REQ = 18,
	GTP_UPDATE_RSP = 19,
	GTP_DELETE_REQ = 20,
	GTP_DELETE_RSP = 21,
	GTP_NOTIFY_REQ = 27, /* PDU Notification */
	GTP_NOTIFY_RSP = 28,
	GTP_NOTIFY_REJECT_REQ = 29,
	GTP_NOTIFY_REJECT_RSP = 30,
	GTP_SUPPORTED_EXT_HEADERS = 31,
	GTP_ROUTEING_REQ = 32, /* Send Routeing Information for GPRS */
	GTP_ROUTEING_RSP = 33,
	GTP_FAILURE_REQ = 34, /* Failure Report */
	GTP_FAILURE_RSP = 35,
	GTP_PRESENT_REQ = 36, /* Note MS GPRS Present */
	GTP_PRESENT_RSP = 37,
};

/* Who receives. Update PDP Context has other elements in each direction. */
enum gtp_node {
	GTP_AT_GGSN = 1,
	GTP_AT_SGSN = 2,
	GTP_AT_HLR = 4, /* the GSN that converts Gc */
};

enum gtp_selection_mode {
	GTP_SELECTION_VERIFIED,
	GTP_SELECTION_MS,
	GTP_SELECTION_NETWORK,
};

/* 7.7.25A, with the values of TS 23.040 3.3.2 */
#define GTP_ABSENT_REASONS(X)                                           \
	X(GTP_ABSENT_NO_PAGING_MSC, 0, "no-paging-response-via-msc")    \
	X(GTP_ABSENT_IMSI_DETACHED, 1, "imsi-detached")                 \
	X(GTP_ABSENT_ROAMING_RESTRICTION, 2, "roaming-restriction")     \
	X(GTP_ABSENT_DEREGISTERED_NON_GPRS, 3, "deregistered-non-gprs") \
	X(GTP_ABSENT_PURGED_NON_GPRS, 4, "purged-non-gprs")             \
	X(GTP_ABSENT_NO_PAGING, 5, "no-paging-response")                \
	X(GTP_ABSENT_GPRS_DETACHED, 6, "gprs-detached")                 \
	X(GTP_ABSENT_DEREGISTERED, 7, "deregistered")                   \
	X(GTP_ABSENT_PURGED, 8, "purged")                               \
	X(GTP_ABSENT_UNIDENTIFIED_MSC, 9, "unidentified-via-msc")       \
	X(GTP_ABSENT_UNIDENTIFIED, 10, "unidentified")

enum gtp_absent_reason {
	GTP_ABSENT_REASONS(LIST_VALUE)
};

/* 7.7.8, with the values of TS 29.002 17.6.6 */
enum gtp_map_cause {
	GTP_MAP_UNKNOWN_SUBSCRIBER = 1,
	GTP_MAP_CALL_BARRED = 13,
	GTP_MAP_ABSENT_SUBSCRIBER = 27,
	GTP_MAP_SYSTEM_FAILURE = 34,
	GTP_MAP_DATA_MISSING = 35,
	GTP_MAP_UNEXPECTED_VALUE = 36,
};

/* Common Flags, 7.7.48 */
#define GTP_FLAG_DUAL_ADDRESS 0x80
#define GTP_FLAG_NO_QOS_NEGOTIATION 0x10
/* Direct Tunnel Flags, 7.7.81 */
#define GTP_DT_DTI 0x01
#define GTP_DT_EI 0x04

/* One for each member of struct gtp_msg, in the order of the wire. */
enum gtp_field {
	GTP_F_cause,
	GTP_F_imsi,
	GTP_F_rai,
	GTP_F_reordering,
	GTP_F_map_cause,
	GTP_F_recovery,
	GTP_F_selection_mode,
	GTP_F_teid_data,
	GTP_F_teid_control,
	GTP_F_teardown,
	GTP_F_nsapi,
	GTP_F_linked_nsapi,
	GTP_F_charging_chars,
	GTP_F_trace_reference,
	GTP_F_trace_type,
	GTP_F_absent_reason,
	GTP_F_charging_id,
	GTP_F_eua,
	GTP_F_apn,
	GTP_F_pco,
	GTP_F_addr_control,
	GTP_F_addr_data,
	GTP_F_alt_control,
	GTP_F_alt_data,
	GTP_F_msisdn,
	GTP_F_qos,
	GTP_F_tft,
	GTP_F_ext_header_types,
	GTP_F_trigger_id,
	GTP_F_omc_id,
	GTP_F_common_flags,
	GTP_F_apn_restriction,
	GTP_F_rat_type,
	GTP_F_uli,
	GTP_F_time_zone,
	GTP_F_imei,
	GTP_F_camel,
	GTP_F_trace_info,
	GTP_F_direct_tunnel,
	GTP_F_bearer_control,
	GTP_F_evolved_arp,
	GTP_F_ambr,
	GTP_F_backoff,
	GTP_F_charging_gateway,
	GTP_F_private_ext,
	GTP_FIELDS
};

/* 7.3.1: on Gn, a RAI names only the serving network. */
#define GTP_RAI_NO_LAC 0xfffe
#define GTP_RAI_NO_RAC 0xff

struct gtp_rai {
	struct plmn plmn;
	uint16_t lac;
	uint8_t rac;
};

struct gtp_ambr {
	uint32_t up; /* kbit/s */
	uint32_t down;
};

/*
 * Any message, in host order. A decoded message's absent members are zero, and
 * its struct octets point into the datagram.
 */
struct gtp_msg {
	uint64_t present; /* see gtp_has() */
	uint32_t teid;
	uint16_t seq;
	uint8_t type;

	uint8_t cause;
	uint8_t recovery;
	uint8_t selection_mode;
	uint8_t nsapi;
	uint8_t linked_nsapi;
	bool teardown;
	bool reordering;
	uint8_t map_cause;
	uint8_t absent_reason;
	uint8_t common_flags;
	uint8_t apn_restriction;
	uint8_t rat_type;
	uint8_t direct_tunnel;
	uint8_t bearer_control;
	uint8_t evolved_arp;
	uint8_t backoff;
	uint16_t charging_chars;
	uint16_t trace_reference;
	uint16_t trace_type;
	uint16_t time_zone;
	uint32_t teid_data;
	uint32_t teid_control;
	uint32_t charging_id;
	uint64_t imsi; /* these three as in digits.h */
	uint64_t msisdn;
	uint64_t imei;
	struct gtp_rai rai;
	struct gtp_ambr ambr;
	struct pdp_addr eua; /* End User Address */
	/* The one GSN Address of a Notification or Gc message is the first. */
	struct ip_addr addr_control;
	struct ip_addr addr_data;
	struct ip_addr alt_control;
	struct ip_addr alt_data;
	struct ip_addr charging_gateway;
	struct qos qos;
	struct octets pco;
	struct octets tft;
	struct octets trigger_id;
	struct octets omc_id;
	struct octets uli;
	struct octets camel;
	struct octets trace_info;
	struct octets ext_header_types;
	struct octets private_ext;
	char apn[APN_STRLEN];
};

/* gtp_set(&rsp, cause, GTP_CAUSE_ACCEPTED); if (gtp_has(req, pco)) ... */
#define GTP_BIT(member) (UINT64_C(1) << GTP_F_##member)
#define gtp_has(msg, member) (((msg)->present & GTP_BIT(member)) != 0)
#define gtp_mark(msg, member) ((msg)->present |= GTP_BIT(member))
#define gtp_unset(msg, member) ((msg)->present &= ~GTP_BIT(member))
#define gtp_set(msg, member, ...) \
	((msg)->member = (__VA_ARGS__), gtp_mark(msg, member))
void gtp_set_apn(struct gtp_msg *msg, const char *apn);

/* Starts a message with no elements. The members are not cleared. */
static inline void gtp_init(struct gtp_msg *msg, uint8_t type, uint32_t teid,
			    uint16_t seq)
{
	msg->present = 0;
	msg->type = type;
	msg->teid = teid;
	msg->seq = seq;
}

enum gtp_verdict {
	GTP_DISCARD = -1, /* short, unknown or not for this node: say nothing */
	GTP_WRONG_VERSION = -2, /* answer GTP_VERSION_NOT_SUPPORTED */
};

/*
 * Applies 11.1 for the receivers in @nodes, a set of enum gtp_node. Returns 0,
 * an enum gtp_verdict, or a cause. With a cause, the header and every element
 * that could be read are filled in: reject a request with it (to
 * msg->teid_control), and let a response fail its procedure. Echo has no
 * cause to carry, so a faulty Echo Request is either accepted or discarded.
 *
 * Conditional elements are checked too. A primary Create has an End User
 * Address, and on TEID 0 an IMSI and a control TEID; its APN may be absent. A
 * Create Response that accepts has the data TEID, both addresses and a QoS.
 */
int gtp_decode(struct gtp_msg *msg, const uint8_t *buf, size_t len,
	       unsigned int nodes);

/* Writes every marked member. Returns the length, -EMSGSIZE or -EINVAL. */
int gtp_encode(const struct gtp_msg *msg, uint8_t *buf, size_t size);

struct gtp_header {
	uint32_t teid;
	uint16_t seq;
	uint8_t type;
};

/* Reads only the header, to spot a repetition. 0, or an enum gtp_verdict. */
int gtp_peek(struct gtp_header *header, const uint8_t *buf, size_t len);

/* The response to a request is the next type. */
bool gtp_is_request(uint8_t type);
/* "create-pdp-context-request", or "unknown". */
const char *gtp_type_name(uint8_t type);
const char *gtp_absent_reason_name(uint8_t reason);
const char *gtp_map_cause_name(uint8_t cause);

#endif
