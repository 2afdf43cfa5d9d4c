/* SPDX-License-Identifier: GPL-2.0-or-later */
/* GTP and SM causes, their names, and the mapping between them. */
#ifndef PROTO_CAUSE_H
#define PROTO_CAUSE_H

#include <stdbool.h>
#include <stdint.h>

#include "proto/addr.h"
#include "proto/util.h"

/* TS 29.060 7.7.1. Those below 128 go in requests. */
#define GTP_CAUSES(X)                                                          \
	X(GTP_CAUSE_MS_REFUSES_REQ, 4, "ms-refuses")                           \
	X(GTP_CAUSE_MS_NOT_RESPONDING_REQ, 5, "ms-not-gprs-responding")        \
	X(GTP_CAUSE_REACTIVATION, 6, "reactivation-requested")                 \
	X(GTP_CAUSE_INACTIVITY, 7, "pdp-address-inactivity-timer-expires")     \
	X(GTP_CAUSE_NETWORK_FAILURE, 8, "network-failure")                     \
	X(GTP_CAUSE_QOS_MISMATCH, 9, "qos-parameter-mismatch")                 \
	X(GTP_CAUSE_ACCEPTED, 128, "request-accepted")                         \
	X(GTP_CAUSE_NEW_TYPE_PREFERENCE, 129,                                  \
	  "new-pdp-type-network-preference")                                   \
	X(GTP_CAUSE_NEW_TYPE_SINGLE, 130,                                      \
	  "new-pdp-type-single-address-bearer")                                \
	X(GTP_CAUSE_NON_EXISTENT, 192, "non-existent")                         \
	X(GTP_CAUSE_INVALID_FORMAT, 193, "invalid-message-format")             \
	X(GTP_CAUSE_IMSI_UNKNOWN, 194, "imsi-not-known")                       \
	X(GTP_CAUSE_MS_DETACHED, 195, "ms-gprs-detached")                      \
	X(GTP_CAUSE_MS_NOT_RESPONDING, 196, "ms-not-gprs-responding")          \
	X(GTP_CAUSE_MS_REFUSES, 197, "ms-refuses")                             \
	X(GTP_CAUSE_VERSION, 198, "version-not-supported")                     \
	X(GTP_CAUSE_NO_RESOURCES, 199, "no-resources-available")               \
	X(GTP_CAUSE_NOT_SUPPORTED, 200, "service-not-supported")               \
	X(GTP_CAUSE_IE_INCORRECT, 201, "mandatory-ie-incorrect")               \
	X(GTP_CAUSE_IE_MISSING, 202, "mandatory-ie-missing")                   \
	X(GTP_CAUSE_OPTIONAL_IE_INCORRECT, 203, "optional-ie-incorrect")       \
	X(GTP_CAUSE_SYSTEM_FAILURE, 204, "system-failure")                     \
	X(GTP_CAUSE_ROAMING_RESTRICTION, 205, "roaming-restriction")           \
	X(GTP_CAUSE_PTMSI_MISMATCH, 206, "p-tmsi-signature-mismatch")          \
	X(GTP_CAUSE_SUSPENDED, 207, "gprs-connection-suspended")               \
	X(GTP_CAUSE_AUTH_FAILURE, 208, "authentication-failure")               \
	X(GTP_CAUSE_USER_AUTH_FAILED, 209, "user-authentication-failed")       \
	X(GTP_CAUSE_CONTEXT_NOT_FOUND, 210, "context-not-found")               \
	X(GTP_CAUSE_NO_ADDRESSES, 211, "all-dynamic-addresses-occupied")       \
	X(GTP_CAUSE_NO_MEMORY, 212, "no-memory-available")                     \
	X(GTP_CAUSE_RELOCATION_FAILURE, 213, "relocation-failure")             \
	X(GTP_CAUSE_UNKNOWN_EXT_HEADER, 214,                                   \
	  "unknown-mandatory-extension-header")                                \
	X(GTP_CAUSE_TFT_SEMANTIC, 215, "semantic-error-in-tft-operation")      \
	X(GTP_CAUSE_TFT_SYNTAX, 216, "syntactic-error-in-tft-operation")       \
	X(GTP_CAUSE_FILTER_SEMANTIC, 217, "semantic-error-in-packet-filter")   \
	X(GTP_CAUSE_FILTER_SYNTAX, 218, "syntactic-error-in-packet-filter")    \
	X(GTP_CAUSE_UNKNOWN_APN, 219, "missing-or-unknown-apn")                \
	X(GTP_CAUSE_UNKNOWN_PDP_TYPE, 220, "unknown-pdp-address-or-type")      \
	X(GTP_CAUSE_NO_TFT_EXISTS, 221,                                        \
	  "context-without-tft-already-activated")                             \
	X(GTP_CAUSE_NO_SUBSCRIPTION, 222, "apn-access-denied-no-subscription") \
	X(GTP_CAUSE_APN_RESTRICTION, 223, "apn-restriction-incompatible")      \
	X(GTP_CAUSE_BEARER_CONTROL, 227, "bearer-control-mode-violation")      \
	X(GTP_CAUSE_COLLISION, 228, "collision-with-network-request")          \
	X(GTP_CAUSE_APN_CONGESTION, 229, "apn-congestion")                     \
	X(GTP_CAUSE_BEARER_HANDLING, 230, "bearer-handling-not-supported")     \
	X(GTP_CAUSE_POWER_SAVING, 232, "ue-not-reachable-due-to-power-saving")

enum gtp_cause {
	GTP_CAUSES(LIST_VALUE)
};

/* TS 24.008 10.5.6.6 */
#define SM_CAUSES(X)                                                           \
	X(SM_CAUSE_BARRED, 8, "operator-determined-barring")                   \
	X(SM_CAUSE_LLC_FAILURE, 25, "llc-or-sndcp-failure")                    \
	X(SM_CAUSE_NO_RESOURCES, 26, "insufficient-resources")                 \
	X(SM_CAUSE_UNKNOWN_APN, 27, "missing-or-unknown-apn")                  \
	X(SM_CAUSE_UNKNOWN_PDP_TYPE, 28, "unknown-pdp-address-or-type")        \
	X(SM_CAUSE_USER_AUTH_FAILED, 29, "user-authentication-failed")         \
	X(SM_CAUSE_REJECTED_BY_GGSN, 30, "activation-rejected-by-ggsn")        \
	X(SM_CAUSE_REJECTED, 31, "activation-rejected-unspecified")            \
	X(SM_CAUSE_NOT_SUPPORTED, 32, "service-option-not-supported")          \
	X(SM_CAUSE_NOT_SUBSCRIBED, 33, "service-option-not-subscribed")        \
	X(SM_CAUSE_OUT_OF_ORDER, 34, "service-option-out-of-order")            \
	X(SM_CAUSE_NSAPI_IN_USE, 35, "nsapi-already-used")                     \
	X(SM_CAUSE_REGULAR, 36, "regular-deactivation")                        \
	X(SM_CAUSE_QOS_NOT_ACCEPTED, 37, "qos-not-accepted")                   \
	X(SM_CAUSE_NETWORK_FAILURE, 38, "network-failure")                     \
	X(SM_CAUSE_REACTIVATION, 39, "reactivation-requested")                 \
	X(SM_CAUSE_FEATURE_NOT_SUPPORTED, 40, "feature-not-supported")         \
	X(SM_CAUSE_TFT_SEMANTIC, 41, "semantic-error-in-tft-operation")        \
	X(SM_CAUSE_TFT_SYNTAX, 42, "syntactic-error-in-tft-operation")         \
	X(SM_CAUSE_UNKNOWN_CONTEXT, 43, "unknown-pdp-context")                 \
	X(SM_CAUSE_FILTER_SEMANTIC, 44, "semantic-error-in-packet-filter")     \
	X(SM_CAUSE_FILTER_SYNTAX, 45, "syntactic-error-in-packet-filter")      \
	X(SM_CAUSE_NO_TFT_EXISTS, 46, "context-without-tft-already-activated") \
	X(SM_CAUSE_BEARER_CONTROL, 48, "bearer-control-mode-violation")        \
	X(SM_CAUSE_IPV4_ONLY, 50, "ipv4-only-allowed")                         \
	X(SM_CAUSE_IPV6_ONLY, 51, "ipv6-only-allowed")                         \
	X(SM_CAUSE_SINGLE_ADDRESS, 52, "single-address-bearers-only-allowed")  \
	X(SM_CAUSE_COLLISION, 56, "collision-with-network-request")            \
	X(SM_CAUSE_BEARER_HANDLING, 60, "bearer-handling-not-supported")       \
	X(SM_CAUSE_MAX_CONTEXTS, 65, "maximum-number-of-contexts-reached")     \
	X(SM_CAUSE_INVALID_TI, 81, "invalid-transaction-identifier")           \
	X(SM_CAUSE_SEMANTIC, 95, "semantically-incorrect-message")             \
	X(SM_CAUSE_INVALID_MANDATORY, 96, "invalid-mandatory-information")     \
	X(SM_CAUSE_UNKNOWN_TYPE, 97, "message-type-not-implemented")           \
	X(SM_CAUSE_TYPE_WRONG_STATE, 98,                                       \
	  "message-type-not-compatible-with-state")                            \
	X(SM_CAUSE_UNKNOWN_IE, 99, "information-element-not-implemented")      \
	X(SM_CAUSE_CONDITIONAL_IE, 100, "conditional-ie-error")                \
	X(SM_CAUSE_WRONG_STATE, 101, "message-not-compatible-with-state")      \
	X(SM_CAUSE_PROTOCOL_ERROR, 111, "protocol-error-unspecified")          \
	X(SM_CAUSE_APN_RESTRICTION, 112, "apn-restriction-incompatible")

enum sm_cause {
	SM_CAUSES(LIST_VALUE)
};

static inline bool gtp_cause_accepted(uint8_t cause)
{
	return (cause & 0xc0) == 0x80;
}

/* Lower-case words with hyphens, fit for logs, JSON and metric labels. */
const char *gtp_cause_name(uint8_t cause);
const char *sm_cause_name(uint8_t cause);
/* A name or a number; returns the cause or -EINVAL. */
int sm_cause_parse(const char *text);

/* The rest is TS 29.060 annex B. For the mobile, from a GGSN's rejection: */
uint8_t sm_cause_from_gtp(uint8_t cause);
/* For Activate Accept, where the GGSN gave @type; 0 if none is due: */
uint8_t sm_cause_from_gtp_accept(uint8_t cause, enum pdp_type type);
/* For Deactivate Request, from a Delete Request's cause (0 if absent): */
uint8_t sm_cause_from_gtp_delete(uint8_t cause);
/* For the GGSN, from a mobile's rejection or a function of tft.h: */
uint8_t gtp_cause_from_sm(uint8_t cause);

#endif
