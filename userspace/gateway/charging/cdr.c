// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A charging record as a line of JSON, with the names of TS 32.298. A line depends
 * on the stored record alone, so one that is written again comes out the same. It
 * is put together by hand, since jansson would cost as much as the signalling.
 */
#include "gateway/charging/cdr.h"

#include <string.h>
#include <time.h>

#define put(p, literal) ((char *)mempcpy(p, literal, sizeof("" literal) - 1))

static char *put_number(char *p, uint64_t value)
{
	char digits[20], *first = digits + sizeof(digits);

	do
		*--first = '0' + value % 10;
	while (value /= 10);
	return mempcpy(p, first, digits + sizeof(digits) - first);
}

static char *put_string(char *p, const char *text)
{
	*p++ = '"';
	return put(stpcpy(p, text), "\"");
}

static char *put_hex(char *p, const uint8_t *octets, size_t len)
{
	for (size_t i = 0; i < len; i++) {
		*p++ = "0123456789abcdef"[octets[i] >> 4];
		*p++ = "0123456789abcdef"[octets[i] & 0xf];
	}
	return p;
}

static char *put_digits(char *p, uint64_t digits)
{
	char text[DIGITS_STRLEN];

	return put_string(p, digits_format(digits, text));
}

static char *put_ipv4(char *p, const void *addr)
{
	const uint8_t *octets = addr;

	for (int i = 0; i < 4; i++) {
		*p++ = i ? '.' : '"';
		if (octets[i] >= 100)
			*p++ = '0' + octets[i] / 100;
		if (octets[i] >= 10)
			*p++ = '0' + octets[i] / 10 % 10;
		*p++ = '0' + octets[i] % 10;
	}
	return put(p, "\"");
}

static char *put_addr(char *p, const struct ip_addr *addr)
{
	char text[IP_STRLEN];

	if (addr->family == AF_INET)
		return put_ipv4(p, &addr->v4);
	return put_string(p, ip_addr_format(addr, text));
}

static char *put_pair(char *p, unsigned int value, char after)
{
	*p++ = '0' + value / 10;
	*p++ = '0' + value % 10;
	*p++ = after;
	return p;
}

static char *put_time(char *p, uint32_t seconds)
{
	static char date[sizeof("\"1970-01-01T")];
	static uint32_t day = UINT32_MAX;

	if (seconds / 86400 != day) {
		time_t time = seconds;
		struct tm tm;

		day = seconds / 86400;
		strftime(date, sizeof(date), "\"%FT", gmtime_r(&time, &tm));
	}
	p = mempcpy(p, date, sizeof(date) - 1);
	p = put_pair(p, seconds / 3600 % 24, ':');
	p = put_pair(p, seconds / 60 % 60, ':');
	return put(put_pair(p, seconds % 60, 'Z'), "\"");
}

static const char *cause_name(uint8_t cause)
{
	switch (cause) {
	case CLOSING_NORMAL:
		return "normalRelease";
	case CLOSING_VOLUME:
		return "volumeLimit";
	case CLOSING_TIME:
		return "timeLimit";
	case CLOSING_SGSN_CHANGE:
		return "servingNodeChange";
	case CLOSING_QOS_CHANGE:
		return "maxChangeCond";
	case CLOSING_MANAGEMENT:
		return "managementIntervention";
	default:
		return "abnormalRelease";
	}
}

bool cdr_is_final(uint8_t cause)
{
	return cause < CLOSING_VOLUME || cause > CLOSING_QOS_CHANGE;
}

static char *put_subscriber(char *p, const struct session_info *s)
{
	static const char *const modes[] = {
		"mSorNetworkProvidedSubscriptionVerified",
		"mSProvidedSubscriptionNotVerified",
		"networkProvidedSubscriptionNotVerified",
	};
	char text[PLMN_STRLEN];
	struct plmn plmn;

	p = put_digits(put(p, ",\"servedIMSI\":"), s->imsi);
	if (s->msisdn)
		p = put_digits(put(p, ",\"servedMSISDN\":"), s->msisdn);
	if (s->imei)
		p = put_digits(put(p, ",\"servedIMEISV\":"), s->imei);
	p = put(put_addr(put(p, ",\"sgsnAddress\":["), &s->sgsn), "]");
	if (s->flags & SESSION_HAS_PLMN && !plmn_decode(&plmn, s->plmn))
		p = put_string(put(p, ",\"sgsnPLMNIdentifier\":"),
			       plmn_format(&plmn, text));
	if (s->rat_type)
		p = put_number(put(p, ",\"rATType\":"), s->rat_type);
	if (s->flags & SESSION_NETWORK_REQUESTED)
		p = put(p, ",\"networkInitiation\":true");
	return put_string(put(p, ",\"apnSelectionMode\":"),
			  modes[s->selection_mode]);
}

static char *put_bool(char *p, bool value)
{
	return value ? put(p, "true") : put(p, "false");
}

/* With both families, the IPv4 address is the one in the Ext fields. */
static char *put_pdp_address(char *p, const struct session_info *s)
{
	struct ip_addr v6 = { .family = AF_INET6, .v6 = s->addr.v6 };
	bool dynamic4 = s->flags & (SESSION_DYNAMIC4 | SESSION_DHCP);

	p = put_string(put(p, ",\"pdpType\":"), pdp_type_name(s->addr.type));
	p = put(p, ",\"servedPDPAddress\":");
	if (s->addr.type == PDP_TYPE_IPV4)
		return put_bool(put(put_ipv4(p, &s->addr.v4),
				    ",\"dynamicAddressFlag\":"),
				dynamic4);

	p = put(put_addr(p, &v6), ",\"dynamicAddressFlag\":");
	p = put_bool(p, s->flags & SESSION_DYNAMIC6);
	if (s->addr.type == PDP_TYPE_IPV6)
		return p;
	p = put_ipv4(put(p, ",\"servedPDPPDNAddressExt\":"), &s->addr.v4);
	return put_bool(put(p, ",\"dynamicAddressFlagExt\":"), dynamic4);
}

static uint64_t excess(uint64_t later, uint64_t earlier)
{
	return later > earlier ? later - earlier : 0;
}

static char *put_volumes(char *p, const struct context_info *c,
			 const struct closing *closing)
{
	p = put(p, ",\"listOfTrafficVolumes\":[{\"qosNegotiated\":\"");
	p = put_hex(put_hex(p, &c->qos.arp, 1), c->qos.value, c->qos.len);
	p = put_number(put(p, "\",\"dataVolumeGPRSUplink\":"),
		       excess(closing->total.up, c->billed.up));
	p = put_number(put(p, ",\"dataVolumeGPRSDownlink\":"),
		       excess(closing->total.down, c->billed.down));
	if (closing->cause == CLOSING_QOS_CHANGE)
		p = put(p, ",\"changeCondition\":\"qoSChange\"");
	else
		p = put(p, ",\"changeCondition\":\"recordClosure\"");
	return put(put_time(put(p, ",\"changeTime\":"), closing->time), "}]");
}

static char *put_characteristics(char *p, const struct context_info *c)
{
	uint8_t value[2] = { c->characteristics >> 8, c->characteristics };

	p = put_hex(put(p, ",\"chargingCharacteristics\":\""), value, 2);
	if (c->default_characteristics)
		return put(p, "\",\"chChSelectionMode\":\"homeDefault\"");
	return put(p, "\",\"chChSelectionMode\":\"servingNodeSupplied\"");
}

size_t cdr_format(const struct record *record, const struct cdr_source *source,
		  bool incomplete, char line[CDR_MAX_LEN])
{
	const struct context_info *c = &record->context;
	const struct closing *closing = &record->closing;
	char *p = put_number(put(line, "{\"version\":"), CDR_VERSION);

	p = put(p, ",\"recordType\":\"ggsnPDPRecord\"");
	p = put_string(put(p, ",\"ggsnAddress\":"), source->ggsn);
	p = put_number(put(p, ",\"chargingID\":"), c->charging_id);
	p = put_number(put(p, ",\"recordSequenceNumber\":"), c->sequence);
	if (source->node_id)
		p = put_string(put(p, ",\"nodeID\":"), source->node_id);
	p = put_subscriber(p, &record->session);
	p = put_string(put(p, ",\"accessPointNameNI\":"), source->apn);
	p = put_pdp_address(p, &record->session);
	p = put_characteristics(p, c);
	p = put_time(put(p, ",\"recordOpeningTime\":"), c->opened);
	p = put_number(put(p, ",\"duration\":"),
		       excess(closing->time, c->opened));
	p = put_string(put(p, ",\"causeForRecClosing\":"),
		       cause_name(closing->cause));
	p = put_volumes(p, c, closing);
	p = put_number(put(p, ",\"recordExtensions\":{\"nsapi\":"), c->nsapi);
	p = put_bool(put(p, ",\"final\":"), cdr_is_final(closing->cause));
	if (incomplete)
		p = put(p, ",\"volumeIncomplete\":true");
	return put(p, "}}\n") - line;
}
