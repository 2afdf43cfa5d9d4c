// SPDX-License-Identifier: GPL-2.0-or-later
/* The tables of GTP and SM causes, with names that are stable across releases. */
#include "proto/cause.h"

#include <errno.h>
#include <strings.h>

static const char *const gtp_names[UINT8_MAX + 1] = { GTP_CAUSES(LIST_NAME) };

static const char *const sm_names[UINT8_MAX + 1] = { SM_CAUSES(LIST_NAME) };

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
