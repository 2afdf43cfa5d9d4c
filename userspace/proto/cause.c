// SPDX-License-Identifier: GPL-2.0-or-later
/* The tables of GTP and SM causes, with names that are stable across releases. */
#include "proto/cause.h"

#include <errno.h>
#include <strings.h>

#include "proto/util.h"

static const char *const gtp_names[UINT8_MAX + 1] = {
	[GTP_CAUSE_MS_REFUSES_REQ] = "ms-refuses",
	[GTP_CAUSE_MS_NOT_RESPONDING_REQ] = "ms-not-gprs-responding",
	[GTP_CAUSE_REACTIVATION] = "reactivation-requested",
	[GTP_CAUSE_INACTIVITY] = "pdp-address-inactivity-timer-expires",
	[GTP_CAUSE_NETWORK_FAILURE] = "network-failure",
	[GTP_CAUSE_QOS_MISMATCH] = "qos-parameter-mismatch",
	[GTP_CAUSE_ACCEPTED] = "request-accepted",
	[GTP_CAUSE_NEW_TYPE_PREFERENCE] = "new-pdp-type-network-preference",
	[GTP_CAUSE_NEW_TYPE_SINGLE] = "new-pdp-type-single-address-bearer",
	[GTP_CAUSE_NON_EXISTENT] = "non-existent",
	[GTP_CAUSE_INVALID_FORMAT] = "invalid-message-format",
	[GTP_CAUSE_IMSI_UNKNOWN] = "imsi-not-known",
	[GTP_CAUSE_MS_DETACHED] = "ms-gprs-detached",
	[GTP_CAUSE_MS_NOT_RESPONDING] = "ms-not-gprs-responding",
	[GTP_CAUSE_MS_REFUSES] = "ms-refuses",
	[GTP_CAUSE_VERSION] = "version-not-supported",
	[GTP_CAUSE_NO_RESOURCES] = "no-resources-available",
	[GTP_CAUSE_NOT_SUPPORTED] = "service-not-supported",
	[GTP_CAUSE_IE_INCORRECT] = "mandatory-ie-incorrect",
	[GTP_CAUSE_IE_MISSING] = "mandatory-ie-missing",
	[GTP_CAUSE_OPTIONAL_IE_INCORRECT] = "optional-ie-incorrect",
	[GTP_CAUSE_SYSTEM_FAILURE] = "system-failure",
	[GTP_CAUSE_ROAMING_RESTRICTION] = "roaming-restriction",
	[GTP_CAUSE_PTMSI_MISMATCH] = "p-tmsi-signature-mismatch",
	[GTP_CAUSE_SUSPENDED] = "gprs-connection-suspended",
	[GTP_CAUSE_AUTH_FAILURE] = "authentication-failure",
	[GTP_CAUSE_USER_AUTH_FAILED] = "user-authentication-failed",
	[GTP_CAUSE_CONTEXT_NOT_FOUND] = "context-not-found",
	[GTP_CAUSE_NO_ADDRESSES] = "all-dynamic-addresses-occupied",
	[GTP_CAUSE_NO_MEMORY] = "no-memory-available",
	[GTP_CAUSE_RELOCATION_FAILURE] = "relocation-failure",
	[GTP_CAUSE_UNKNOWN_EXT_HEADER] = "unknown-mandatory-extension-header",
	[GTP_CAUSE_TFT_SEMANTIC] = "semantic-error-in-tft-operation",
	[GTP_CAUSE_TFT_SYNTAX] = "syntactic-error-in-tft-operation",
	[GTP_CAUSE_FILTER_SEMANTIC] = "semantic-error-in-packet-filter",
	[GTP_CAUSE_FILTER_SYNTAX] = "syntactic-error-in-packet-filter",
	[GTP_CAUSE_UNKNOWN_APN] = "missing-or-unknown-apn",
	[GTP_CAUSE_UNKNOWN_PDP_TYPE] = "unknown-pdp-address-or-type",
	[GTP_CAUSE_NO_TFT_EXISTS] = "context-without-tft-already-activated",
	[GTP_CAUSE_NO_SUBSCRIPTION] = "apn-access-denied-no-subscription",
	[GTP_CAUSE_APN_RESTRICTION] = "apn-restriction-incompatible",
	[GTP_CAUSE_BEARER_CONTROL] = "bearer-control-mode-violation",
	[GTP_CAUSE_COLLISION] = "collision-with-network-request",
	[GTP_CAUSE_APN_CONGESTION] = "apn-congestion",
	[GTP_CAUSE_BEARER_HANDLING] = "bearer-handling-not-supported",
	[GTP_CAUSE_POWER_SAVING] = "ue-not-reachable-due-to-power-saving",
};

static const char *const sm_names[UINT8_MAX + 1] = {
	[SM_CAUSE_BARRED] = "operator-determined-barring",
	[SM_CAUSE_LLC_FAILURE] = "llc-or-sndcp-failure",
	[SM_CAUSE_NO_RESOURCES] = "insufficient-resources",
	[SM_CAUSE_UNKNOWN_APN] = "missing-or-unknown-apn",
	[SM_CAUSE_UNKNOWN_PDP_TYPE] = "unknown-pdp-address-or-type",
	[SM_CAUSE_USER_AUTH_FAILED] = "user-authentication-failed",
	[SM_CAUSE_REJECTED_BY_GGSN] = "activation-rejected-by-ggsn",
	[SM_CAUSE_REJECTED] = "activation-rejected-unspecified",
	[SM_CAUSE_NOT_SUPPORTED] = "service-option-not-supported",
	[SM_CAUSE_NOT_SUBSCRIBED] = "service-option-not-subscribed",
	[SM_CAUSE_OUT_OF_ORDER] = "service-option-out-of-order",
	[SM_CAUSE_NSAPI_IN_USE] = "nsapi-already-used",
	[SM_CAUSE_REGULAR] = "regular-deactivation",
	[SM_CAUSE_QOS_NOT_ACCEPTED] = "qos-not-accepted",
	[SM_CAUSE_NETWORK_FAILURE] = "network-failure",
	[SM_CAUSE_REACTIVATION] = "reactivation-requested",
	[SM_CAUSE_FEATURE_NOT_SUPPORTED] = "feature-not-supported",
	[SM_CAUSE_TFT_SEMANTIC] = "semantic-error-in-tft-operation",
	[SM_CAUSE_TFT_SYNTAX] = "syntactic-error-in-tft-operation",
	[SM_CAUSE_UNKNOWN_CONTEXT] = "unknown-pdp-context",
	[SM_CAUSE_FILTER_SEMANTIC] = "semantic-error-in-packet-filter",
	[SM_CAUSE_FILTER_SYNTAX] = "syntactic-error-in-packet-filter",
	[SM_CAUSE_NO_TFT_EXISTS] = "context-without-tft-already-activated",
	[SM_CAUSE_BEARER_CONTROL] = "bearer-control-mode-violation",
	[SM_CAUSE_IPV4_ONLY] = "ipv4-only-allowed",
	[SM_CAUSE_IPV6_ONLY] = "ipv6-only-allowed",
	[SM_CAUSE_SINGLE_ADDRESS] = "single-address-bearers-only-allowed",
	[SM_CAUSE_COLLISION] = "collision-with-network-request",
	[SM_CAUSE_BEARER_HANDLING] = "bearer-handling-not-supported",
	[SM_CAUSE_MAX_CONTEXTS] = "maximum-number-of-contexts-reached",
	[SM_CAUSE_INVALID_TI] = "invalid-transaction-identifier",
	[SM_CAUSE_SEMANTIC] = "semantically-incorrect-message",
	[SM_CAUSE_INVALID_MANDATORY] = "invalid-mandatory-information",
	[SM_CAUSE_UNKNOWN_TYPE] = "message-type-not-implemented",
	[SM_CAUSE_TYPE_WRONG_STATE] = "message-type-not-compatible-with-state",
	[SM_CAUSE_UNKNOWN_IE] = "information-element-not-implemented",
	[SM_CAUSE_CONDITIONAL_IE] = "conditional-ie-error",
	[SM_CAUSE_WRONG_STATE] = "message-not-compatible-with-state",
	[SM_CAUSE_PROTOCOL_ERROR] = "protocol-error-unspecified",
	[SM_CAUSE_APN_RESTRICTION] = "apn-restriction-incompatible",
};

const char *gtp_cause_name(uint8_t cause)
{
	return name_of(gtp_names, cause);
}

const char *sm_cause_name(uint8_t cause)
{
	return name_of(sm_names, cause);
}

int sm_cause_parse(const char *text)
{
	long number = decimal_parse(text, UINT8_MAX);

	if (number >= 0)
		return (int)number;
	for (int i = 0; i <= UINT8_MAX; i++)
		if (sm_names[i] && !strcasecmp(text, sm_names[i]))
			return i;
	return -EINVAL;
}

/* Where annex B leaves a choice, this is the cause that tells the most. */
static const uint8_t gtp_to_sm[UINT8_MAX + 1] = {
	[GTP_CAUSE_NON_EXISTENT] = SM_CAUSE_UNKNOWN_CONTEXT,
	[GTP_CAUSE_CONTEXT_NOT_FOUND] = SM_CAUSE_UNKNOWN_CONTEXT,
	[GTP_CAUSE_NO_RESOURCES] = SM_CAUSE_NO_RESOURCES,
	[GTP_CAUSE_NO_MEMORY] = SM_CAUSE_NO_RESOURCES,
	[GTP_CAUSE_NO_ADDRESSES] = SM_CAUSE_NO_RESOURCES,
	[GTP_CAUSE_APN_CONGESTION] = SM_CAUSE_NO_RESOURCES,
	[GTP_CAUSE_NOT_SUPPORTED] = SM_CAUSE_NOT_SUPPORTED,
	[GTP_CAUSE_SYSTEM_FAILURE] = SM_CAUSE_OUT_OF_ORDER,
	[GTP_CAUSE_USER_AUTH_FAILED] = SM_CAUSE_USER_AUTH_FAILED,
	[GTP_CAUSE_TFT_SEMANTIC] = SM_CAUSE_TFT_SEMANTIC,
	[GTP_CAUSE_TFT_SYNTAX] = SM_CAUSE_TFT_SYNTAX,
	[GTP_CAUSE_FILTER_SEMANTIC] = SM_CAUSE_FILTER_SEMANTIC,
	[GTP_CAUSE_FILTER_SYNTAX] = SM_CAUSE_FILTER_SYNTAX,
	[GTP_CAUSE_UNKNOWN_APN] = SM_CAUSE_UNKNOWN_APN,
	[GTP_CAUSE_UNKNOWN_PDP_TYPE] = SM_CAUSE_UNKNOWN_PDP_TYPE,
	[GTP_CAUSE_NO_TFT_EXISTS] = SM_CAUSE_NO_TFT_EXISTS,
	[GTP_CAUSE_NO_SUBSCRIPTION] = SM_CAUSE_NOT_SUBSCRIBED,
	[GTP_CAUSE_APN_RESTRICTION] = SM_CAUSE_APN_RESTRICTION,
	[GTP_CAUSE_BEARER_CONTROL] = SM_CAUSE_BEARER_CONTROL,
	[GTP_CAUSE_COLLISION] = SM_CAUSE_COLLISION,
	[GTP_CAUSE_BEARER_HANDLING] = SM_CAUSE_BEARER_HANDLING,
};

static const uint8_t sm_to_gtp[UINT8_MAX + 1] = {
	[SM_CAUSE_NO_RESOURCES] = GTP_CAUSE_NO_RESOURCES,
	[SM_CAUSE_TFT_SEMANTIC] = GTP_CAUSE_TFT_SEMANTIC,
	[SM_CAUSE_TFT_SYNTAX] = GTP_CAUSE_TFT_SYNTAX,
	[SM_CAUSE_UNKNOWN_CONTEXT] = GTP_CAUSE_CONTEXT_NOT_FOUND,
	[SM_CAUSE_FILTER_SEMANTIC] = GTP_CAUSE_FILTER_SEMANTIC,
	[SM_CAUSE_FILTER_SYNTAX] = GTP_CAUSE_FILTER_SYNTAX,
	[SM_CAUSE_NO_TFT_EXISTS] = GTP_CAUSE_NO_TFT_EXISTS,
	[SM_CAUSE_BEARER_CONTROL] = GTP_CAUSE_BEARER_CONTROL,
};

uint8_t sm_cause_from_gtp(uint8_t cause)
{
	return gtp_to_sm[cause] ? gtp_to_sm[cause] : SM_CAUSE_REJECTED_BY_GGSN;
}

uint8_t sm_cause_from_gtp_accept(uint8_t cause, enum pdp_type type)
{
	if (cause == GTP_CAUSE_NEW_TYPE_SINGLE)
		return SM_CAUSE_SINGLE_ADDRESS;
	if (cause != GTP_CAUSE_NEW_TYPE_PREFERENCE)
		return 0;
	return type == PDP_TYPE_IPV6 ? SM_CAUSE_IPV6_ONLY : SM_CAUSE_IPV4_ONLY;
}

uint8_t sm_cause_from_gtp_delete(uint8_t cause)
{
	return cause == GTP_CAUSE_REACTIVATION ? SM_CAUSE_REACTIVATION :
						 SM_CAUSE_REGULAR;
}

uint8_t gtp_cause_from_sm(uint8_t cause)
{
	return sm_to_gtp[cause] ? sm_to_gtp[cause] : GTP_CAUSE_MS_REFUSES;
}
