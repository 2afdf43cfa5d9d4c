// SPDX-License-Identifier: GPL-2.0-or-later
/* The GTPv1-C header, what each message holds, and the rules of 11.1. */
#include "proto/gtp.h"

#include <errno.h>

#include "proto/gtp_ie.h"
#include "proto/util.h"

/* The first octet (clause 6) */
#define VERSION_SHIFT 5
#define FLAG_PT 0x10
#define FLAG_E 0x04
#define FLAG_S 0x02

#define SHORT_HEADER_LEN 8 /* not counted by Length; also GTPv2's least */
#define V0_HEADER_LEN 20
#define EXT_COMPREHENSION_REQUIRED 0x80

#define F GTP_BIT
#define ANYWHERE (GTP_AT_GGSN | GTP_AT_SGSN | GTP_AT_HLR)
#define GSNS (GTP_AT_GGSN | GTP_AT_SGSN)
#define ADDRESSES (F(addr_control) | F(addr_data))
#define ALTERNATIVES (F(alt_control) | F(alt_data))
#define LOCATION (F(uli) | F(time_zone))
#define PRIORITY (F(evolved_arp) | F(ambr))
#define TRACE                                                             \
	(F(trace_reference) | F(trace_type) | F(trigger_id) | F(omc_id) | \
	 F(trace_info))
/* What Create and Update have in common, from the SGSN and from the GGSN */
#define SGSN_MANDATORY (F(teid_data) | F(nsapi) | ADDRESSES | F(qos))
#define SGSN_OPTIONAL                                                         \
	(F(imsi) | F(rai) | F(recovery) | F(teid_control) | F(pco) | F(tft) | \
	 F(common_flags) | F(rat_type) | F(imei) | TRACE | LOCATION |         \
	 PRIORITY)
#define GGSN_OPTIONAL                                                       \
	(F(recovery) | F(teid_data) | F(teid_control) | F(charging_id) |    \
	 F(pco) | ADDRESSES | ALTERNATIVES | F(qos) | F(charging_gateway) | \
	 F(common_flags) | F(apn_restriction) | F(bearer_control) | PRIORITY)

struct message {
	const char *name;
	uint64_t mandatory;
	uint64_t optional; /* conditional ones too */
	uint8_t receivers;
	bool request;
};

/* Tables 2 to 23. Any message may end in a Private Extension. */
static const struct message messages[] = {
	[GTP_ECHO_REQ] = {
		.name = "echo-request",
		.receivers = ANYWHERE,
		.request = true,
		.optional = F(recovery), /* our extension, as in GTPv2 */
	},
	[GTP_ECHO_RSP] = {
		.name = "echo-response",
		.receivers = ANYWHERE,
		.mandatory = F(recovery),
	},
	[GTP_VERSION_NOT_SUPPORTED] = {
		.name = "version-not-supported",
		.receivers = ANYWHERE,
	},
	[GTP_CREATE_REQ] = {
		.name = "create-pdp-context-request",
		.receivers = GTP_AT_GGSN,
		.request = true,
		.mandatory = SGSN_MANDATORY,
		.optional = SGSN_OPTIONAL | F(selection_mode) |
			    F(linked_nsapi) | F(charging_chars) | F(eua) |
			    F(apn) | F(msisdn) | F(apn_restriction) | F(camel),
	},
	[GTP_CREATE_RSP] = {
		.name = "create-pdp-context-response",
		.receivers = GTP_AT_SGSN,
		.mandatory = F(cause),
		.optional = GGSN_OPTIONAL | F(reordering) | F(nsapi) | F(eua) |
			    F(backoff),
	},
	[GTP_UPDATE_REQ] = {
		.name = "update-pdp-context-request",
		.receivers = GSNS,
		.request = true,
		.mandatory = SGSN_MANDATORY,
		.optional = SGSN_OPTIONAL | ALTERNATIVES | F(direct_tunnel),
	},
	[GTP_UPDATE_RSP] = {
		.name = "update-pdp-context-response",
		.receivers = GSNS,
		.mandatory = F(cause),
		.optional = GGSN_OPTIONAL,
	},
	[GTP_DELETE_REQ] = {
		.name = "delete-pdp-context-request",
		.receivers = GSNS,
		.request = true,
		.mandatory = F(nsapi),
		.optional = F(cause) | F(teardown) | F(pco) | LOCATION,
	},
	[GTP_DELETE_RSP] = {
		.name = "delete-pdp-context-response",
		.receivers = GSNS,
		.mandatory = F(cause),
		.optional = F(pco) | LOCATION,
	},
	[GTP_NOTIFY_REQ] = {
		.name = "pdu-notification-request",
		.receivers = GTP_AT_SGSN,
		.request = true,
		.mandatory = F(imsi) | F(teid_control) | F(eua) | F(apn) |
			     F(addr_control),
		.optional = F(pco),
	},
	[GTP_NOTIFY_RSP] = {
		.name = "pdu-notification-response",
		.receivers = GTP_AT_GGSN,
		.mandatory = F(cause),
	},
	[GTP_NOTIFY_REJECT_REQ] = {
		.name = "pdu-notification-reject-request",
		.receivers = GTP_AT_GGSN,
		.request = true,
		.mandatory = F(cause) | F(teid_control) | F(eua) | F(apn),
		.optional = F(pco),
	},
	[GTP_NOTIFY_REJECT_RSP] = {
		.name = "pdu-notification-reject-response",
		.receivers = GTP_AT_SGSN,
		.mandatory = F(cause),
	},
	[GTP_SUPPORTED_EXT_HEADERS] = {
		.name = "supported-extension-headers-notification",
		.receivers = ANYWHERE,
		.mandatory = F(ext_header_types),
	},
	[GTP_ROUTEING_REQ] = {
		.name = "send-routeing-information-request",
		.receivers = GTP_AT_HLR,
		.request = true,
		.mandatory = F(imsi),
	},
	[GTP_ROUTEING_RSP] = {
		.name = "send-routeing-information-response",
		.receivers = GTP_AT_GGSN,
		.mandatory = F(cause),
		.optional = F(imsi) | F(map_cause) | F(absent_reason) |
			    F(addr_control),
	},
	[GTP_FAILURE_REQ] = {
		.name = "failure-report-request",
		.receivers = GTP_AT_HLR,
		.request = true,
		.mandatory = F(imsi),
	},
	[GTP_FAILURE_RSP] = {
		.name = "failure-report-response",
		.receivers = GTP_AT_GGSN,
		.mandatory = F(cause),
		.optional = F(map_cause),
	},
	[GTP_PRESENT_REQ] = {
		.name = "note-ms-present-request",
		.receivers = GTP_AT_GGSN,
		.request = true,
		.mandatory = F(imsi) | F(addr_control),
	},
	[GTP_PRESENT_RSP] = {
		.name = "note-ms-present-response",
		.receivers = GTP_AT_HLR,
		.mandatory = F(cause),
	},
};

/* The GGSN-initiated Update (tables 8 and 10). */
static const struct message update_by_ggsn = {
	.request = true,
	.mandatory = F(nsapi),
	.optional = F(imsi) | F(recovery) | F(eua) | F(pco) | F(qos) | F(tft) |
		    F(common_flags) | F(apn_restriction) | F(direct_tunnel) |
		    F(bearer_control) | PRIORITY,
};

static const struct message update_answered_by_sgsn = {
	.mandatory = F(cause),
	.optional = F(recovery) | F(teid_data) | F(pco) | F(addr_data) |
		    F(qos) | F(direct_tunnel) | LOCATION | PRIORITY,
};

/* NULL for a message that is unknown or unexpected (11.1.3, 11.1.4). */
static const struct message *message_find(uint8_t type, unsigned int nodes)
{
	if (type >= ARRAY_SIZE(messages) || !(messages[type].receivers & nodes))
		return NULL;
	if (type == GTP_UPDATE_REQ && !(nodes & GTP_AT_GGSN))
		return &update_by_ggsn;
	if (type == GTP_UPDATE_RSP && !(nodes & GTP_AT_SGSN))
		return &update_answered_by_sgsn;
	return &messages[type];
}

int gtp_peek(struct gtp_header *header, const uint8_t *buf, size_t len)
{
	unsigned int version;

	*header = (struct gtp_header){ 0 };
	if (len < SHORT_HEADER_LEN)
		return GTP_DISCARD;
	version = buf[0] >> VERSION_SHIFT;
	header->type = buf[1];

	if (version != 1) {
		/* Answering Version Not Supported would start a loop. */
		if (header->type == GTP_VERSION_NOT_SUPPORTED ||
		    (!version && len < V0_HEADER_LEN))
			return GTP_DISCARD;
		return GTP_WRONG_VERSION;
	}
	/* Without PT it is GTP'. Without S it has no number to answer (8.2). */
	if (len < GTP_HEADER_LEN || !(buf[0] & FLAG_PT) || !(buf[0] & FLAG_S))
		return GTP_DISCARD;
	header->teid = get_be32(buf + 4);
	header->seq = get_be16(buf + 8);
	return 0;
}

/* No extension header of 6.1 concerns the messages above. */
static int ext_headers_skip(struct octets *in, uint8_t next)
{
	int cause = 0;

	while (next) {
		size_t len = in->len ? in->data[0] * 4U : 0;
		const uint8_t *header = octets_pull(in, len);

		if (!len || !header) {
			in->len = 0;
			return GTP_CAUSE_INVALID_FORMAT;
		}
		if (next & EXT_COMPREHENSION_REQUIRED)
			cause = GTP_CAUSE_UNKNOWN_EXT_HEADER;
		next = header[len - 1];
	}
	return cause;
}

/* The conditional elements that this very message must have. */
static uint64_t conditionals(const struct gtp_msg *msg, uint64_t faulty)
{
	switch (msg->type) {
	case GTP_CREATE_REQ:
		if (gtp_has(msg, linked_nsapi))
			return 0;
		/* A faulty APN is an error, and does not mean the default. */
		return F(eua) | (faulty & F(apn)) |
		       (msg->teid ? 0 : F(imsi) | F(teid_control));
	case GTP_CREATE_RSP:
		if (!gtp_cause_accepted(msg->cause))
			return 0;
		return F(teid_data) | ADDRESSES | F(qos);
	case GTP_ROUTEING_RSP:
		return gtp_cause_accepted(msg->cause) ? F(imsi) : 0;
	default:
		return 0;
	}
}

static int body_decode(struct gtp_msg *msg, const struct message *message,
		       const uint8_t *buf, size_t len)
{
	struct octets in = { buf + GTP_HEADER_LEN, len - GTP_HEADER_LEN };
	uint64_t expected = message->mandatory | message->optional;
	uint64_t faulty, lacking;
	enum gtp_ies ies;
	int cause = 0;

	if (buf[0] & FLAG_E)
		cause = ext_headers_skip(&in, buf[GTP_HEADER_LEN - 1]);
	ies = gtp_ies_decode(msg, in, expected | F(private_ext), &faulty);

	if (get_be16(buf + 2) != len - SHORT_HEADER_LEN)
		return GTP_CAUSE_INVALID_FORMAT; /* 11.1.2 */
	if (cause)
		return cause;
	if (ies == GTP_IES_UNREADABLE)
		return GTP_CAUSE_INVALID_FORMAT;

	lacking = (message->mandatory | conditionals(msg, faulty)) &
		  ~msg->present;
	if (lacking & ~faulty)
		return GTP_CAUSE_IE_MISSING; /* 11.1.5 */
	if (lacking)
		return GTP_CAUSE_IE_INCORRECT; /* 11.1.7 */
	/* 11.1.10, whose cause yields to the two above */
	return ies == GTP_IES_UNSORTED ? GTP_CAUSE_INVALID_FORMAT : 0;
}

int gtp_decode(struct gtp_msg *msg, const uint8_t *buf, size_t len,
	       unsigned int nodes)
{
	const struct message *message;
	struct gtp_header header;
	int ret;

	ret = gtp_peek(&header, buf, len);
	memset(msg, 0, sizeof(*msg));
	gtp_init(msg, header.type, header.teid, header.seq);
	if (ret)
		return ret;
	message = message_find(header.type, nodes);
	if (!message)
		return GTP_DISCARD;

	ret = body_decode(msg, message, buf, len);
	if (ret == GTP_CAUSE_INVALID_FORMAT && !message->request)
		return GTP_DISCARD;
	return ret && msg->type == GTP_ECHO_REQ ? GTP_DISCARD : ret;
}

int gtp_encode(const struct gtp_msg *msg, uint8_t *buf, size_t size)
{
	int len;

	if (size < GTP_HEADER_LEN)
		return -EMSGSIZE;
	if (size > UINT16_MAX)
		size = UINT16_MAX;
	len = gtp_ies_encode(msg, buf + GTP_HEADER_LEN, size - GTP_HEADER_LEN);
	if (len < 0)
		return len;
	len += GTP_HEADER_LEN;

	buf[0] = 1 << VERSION_SHIFT | FLAG_PT | FLAG_S;
	buf[1] = msg->type;
	put_be16(buf + 2, len - SHORT_HEADER_LEN);
	put_be32(buf + 4, msg->teid);
	put_be16(buf + 8, msg->seq);
	put_be16(buf + 10, 0);
	return len;
}

void gtp_set_apn(struct gtp_msg *msg, const char *apn)
{
	apn_copy(msg->apn, apn);
	gtp_mark(msg, apn);
}

bool gtp_is_request(uint8_t type)
{
	return type < ARRAY_SIZE(messages) && messages[type].request;
}

const char *gtp_type_name(uint8_t type)
{
	if (type < ARRAY_SIZE(messages) && messages[type].name)
		return messages[type].name;
	return "unknown";
}

const char *gtp_absent_reason_name(uint8_t reason)
{
	static const char *const names[] = { GTP_ABSENT_REASONS(LIST_NAME) };

	return name_of(names, reason);
}

const char *gtp_map_cause_name(uint8_t cause)
{
	static const char *const names[] = {
		[GTP_MAP_UNKNOWN_SUBSCRIBER] = "unknown-subscriber",
		[GTP_MAP_CALL_BARRED] = "call-barred",
		[GTP_MAP_ABSENT_SUBSCRIBER] = "absent-subscriber",
		[GTP_MAP_SYSTEM_FAILURE] = "system-failure",
		[GTP_MAP_DATA_MISSING] = "data-missing",
		[GTP_MAP_UNEXPECTED_VALUE] = "unexpected-data-value",
	};

	return name_of(names, cause);
}
