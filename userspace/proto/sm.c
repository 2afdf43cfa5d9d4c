// SPDX-License-Identifier: GPL-2.0-or-later
/* Session management messages (TS 24.008 8, 9.5 and 10.5.6). */
#include "proto/sm.h"

#include <errno.h>

#include "proto/pco.h"
#include "proto/util.h"

#define TI_FLAG 0x80
#define TI_EXTENDED 7
#define TI_LAST_OCTET 0x80
#define IEI_SINGLE_OCTET 0x80 /* TS 24.007 11.2.4 */
#define IEI_EXTENDED_PCO 0x7b /* the one whose length has two octets */

enum format {
	END,
	V, /* the mandatory ones come first, and have no IEI */
	LV,
	HALF_TV, /* IEI and value share an octet */
	TV,
	TLV,
};

struct element {
	uint8_t format;
	uint8_t field;
	uint8_t iei;
};

#define MAX_ELEMENTS 8

/* clang-format off */
#define M_V(member) { V, SM_F_##member, 0 }
#define M_LV(member) { LV, SM_F_##member, 0 }
#define O_HALF(member, iei) { HALF_TV, SM_F_##member, iei }
#define O_TV(member, iei) { TV, SM_F_##member, iei }
#define O_TLV(member, iei) { TLV, SM_F_##member, iei }
#define O_PCO O_TLV(pco, 0x27)
#define O_PFI O_TLV(pfi, 0x34)
#define O_DRX O_TLV(drx, SM_IEI_DRX)
#define BOTH (SM_AT_NETWORK | SM_AT_MS)
#define MESSAGE(type) [(type) - SM_ACTIVATE_REQ]

static const struct message {
	const char *name;
	uint8_t receivers;
	struct element elements[MAX_ELEMENTS + 1];
} messages[] = {
	MESSAGE(SM_ACTIVATE_REQ) = {
		"activate-pdp-context-request", SM_AT_NETWORK,
		{ M_V(nsapi), M_V(llc_sapi), M_LV(qos), M_LV(addr),
		  O_TLV(apn, 0x28), O_PCO, O_DRX } },
	MESSAGE(SM_ACTIVATE_ACC) = {
		"activate-pdp-context-accept", SM_AT_MS,
		{ M_V(llc_sapi), M_LV(qos), M_V(radio_priority),
		  O_TLV(addr, 0x2b), O_PCO, O_PFI, O_TLV(cause, 0x39), O_DRX } },
	MESSAGE(SM_ACTIVATE_REJ) = {
		"activate-pdp-context-reject", SM_AT_MS,
		{ M_V(cause), O_PCO } },
	MESSAGE(SM_REQUEST_ACTIVATION) = {
		"request-pdp-context-activation", SM_AT_MS,
		{ M_LV(addr), O_TLV(apn, 0x28), O_PCO } },
	MESSAGE(SM_REQUEST_ACTIVATION_REJ) = {
		"request-pdp-context-activation-reject", SM_AT_NETWORK,
		{ M_V(cause), O_PCO } },
	MESSAGE(SM_DEACTIVATE_REQ) = {
		"deactivate-pdp-context-request", BOTH,
		{ M_V(cause), O_HALF(teardown, 0x90), O_PCO, O_DRX } },
	MESSAGE(SM_DEACTIVATE_ACC) = {
		"deactivate-pdp-context-accept", BOTH,
		{ O_PCO, O_DRX } },
	MESSAGE(SM_NET_MODIFY_REQ) = {
		"modify-pdp-context-request-network", SM_AT_MS,
		{ M_V(radio_priority), M_V(llc_sapi), M_LV(qos),
		  O_TLV(addr, 0x2b), O_PFI, O_PCO, O_TLV(tft, 0x36) } },
	MESSAGE(SM_NET_MODIFY_ACC) = {
		"modify-pdp-context-accept-ms", SM_AT_NETWORK,
		{ O_PCO } },
	MESSAGE(SM_MS_MODIFY_REQ) = {
		"modify-pdp-context-request-ms", SM_AT_NETWORK,
		{ O_TV(llc_sapi, 0x32), O_TLV(qos, 0x30), O_TLV(tft, 0x31),
		  O_PCO, O_DRX } },
	MESSAGE(SM_MS_MODIFY_ACC) = {
		"modify-pdp-context-accept-network", SM_AT_MS,
		{ O_TLV(qos, 0x30), O_TV(llc_sapi, 0x32),
		  O_HALF(radio_priority, 0x80), O_PFI, O_PCO, O_DRX } },
	MESSAGE(SM_MODIFY_REJ) = {
		"modify-pdp-context-reject", BOTH,
		{ M_V(cause), O_PCO } },
	MESSAGE(SM_SECONDARY_REQ) = {
		"activate-secondary-pdp-context-request", SM_AT_NETWORK,
		{ M_V(nsapi), M_V(llc_sapi), M_LV(qos), M_LV(linked_ti),
		  O_TLV(tft, 0x36), O_PCO, O_DRX } },
	MESSAGE(SM_SECONDARY_ACC) = {
		"activate-secondary-pdp-context-accept", SM_AT_MS,
		{ M_V(llc_sapi), M_LV(qos), M_V(radio_priority), O_PFI, O_PCO,
		  O_DRX } },
	MESSAGE(SM_SECONDARY_REJ) = {
		"activate-secondary-pdp-context-reject", SM_AT_MS,
		{ M_V(cause), O_PCO } },
	MESSAGE(SM_STATUS) = {
		"sm-status", BOTH,
		{ M_V(cause) } },
};
/* clang-format on */

static const struct message *message_find(uint8_t type)
{
	size_t i = (size_t)type - SM_ACTIVATE_REQ;

	return i < ARRAY_SIZE(messages) && messages[i].name ? &messages[i] :
							      NULL;
}

/* The same octets start a message and make up a Linked TI. */
static bool ti_decode(struct sm_ti *ti, struct octets *in)
{
	const uint8_t *p = octets_pull(in, 1);

	if (!p)
		return false;
	ti->flag = *p & TI_FLAG;
	ti->value = *p >> 4 & 7;
	if (ti->value != TI_EXTENDED)
		return true;
	p = octets_pull(in, 1);
	if (!p || !(*p & TI_LAST_OCTET))
		return false;
	ti->value = *p & SM_TI_MAX;
	return true;
}

static int ti_encode(struct sm_ti ti, uint8_t protocol, uint8_t *value)
{
	if (ti.value > SM_TI_MAX)
		return -EINVAL;
	value[0] = (ti.flag ? TI_FLAG : 0) | protocol;
	value[0] |= (ti.value < TI_EXTENDED ? ti.value : TI_EXTENDED) << 4;
	value[1] = TI_LAST_OCTET | ti.value;
	return ti.value < TI_EXTENDED ? 1 : 2;
}

/* 10.5.6.4, unlike GTP: an IETF type that we do not know reads as IPv4. */
static bool addr_decode(struct pdp_addr *addr, struct octets value)
{
	uint8_t ipv4[2 + sizeof(addr->v4)];

	if (pdp_addr_decode(addr, value.data, value.len))
		return false;
	if (addr->type != PDP_TYPE_UNKNOWN || (value.data[0] & 0x0f) != 1 ||
	    value.len > sizeof(ipv4))
		return true;
	memcpy(ipv4, value.data, value.len);
	ipv4[1] = 0x21;
	return !pdp_addr_decode(addr, ipv4, value.len);
}

/*
 * Unlike GTP, 10.5.6.4 has both addresses of IPv4v6 or neither, so zeros stand
 * for one that is absent. Where the network grants, 0.0.0.0 means "by DHCP".
 */
static void addr_drop_zeros(struct pdp_addr *addr, uint8_t type)
{
	if (addr->type != PDP_TYPE_IPV4V6)
		return;
	if (IN6_IS_ADDR_UNSPECIFIED(&addr->v6))
		addr->has_v6 = false;
	if (!addr->v4.s_addr && type != SM_ACTIVATE_ACC)
		addr->has_v4 = false;
}

static int addr_encode(const struct pdp_addr *addr, uint8_t *value)
{
	struct pdp_addr both = { .type = addr->type };

	if (addr->has_v4)
		both.v4 = addr->v4;
	if (addr->has_v6)
		both.v6 = addr->v6;
	both.has_v4 = both.has_v6 = addr->has_v4 || addr->has_v6;
	return (int)pdp_addr_encode(&both, value);
}

static bool value_decode(struct sm_msg *msg, enum sm_field field,
			 struct octets value)
{
	/* An empty TFT is the GGSN's to refuse, with a cause of its own. */
	if (!value.len && field != SM_F_tft)
		return false;

	switch (field) {
	case SM_F_cause:
		msg->cause = value.data[0];
		return true;
	case SM_F_nsapi:
		msg->nsapi = value.data[0] & 0x0f;
		return msg->nsapi >= SM_NSAPI_MIN;
	case SM_F_llc_sapi:
		msg->llc_sapi = value.data[0] & 0x0f;
		return true;
	case SM_F_radio_priority:
		msg->radio_priority = value.data[0] & 7;
		return true;
	case SM_F_pfi:
		msg->pfi = value.data[0] & 0x7f;
		return true;
	case SM_F_teardown:
		msg->teardown = value.data[0] & 1;
		return true;
	case SM_F_drx:
		if (value.len < 2)
			return false;
		msg->drx = get_be16(value.data);
		return true;
	case SM_F_linked_ti:
		return ti_decode(&msg->linked_ti, &value);
	case SM_F_qos:
		return !qos_decode(&msg->qos, value.data, value.len);
	case SM_F_addr:
		if (!addr_decode(&msg->addr, value))
			return false;
		addr_drop_zeros(&msg->addr, msg->type);
		return true;
	case SM_F_apn:
		return !apn_decode(msg->apn, value.data, value.len) &&
		       msg->apn[0];
	case SM_F_pco:
		if (value.len > PCO_MAX_LEN)
			return false;
		msg->pco = value;
		return true;
	default:
		msg->tft = value;
		return true;
	}
}

static bool value_pull(struct octets *in, enum format format,
		       struct octets *value)
{
	if (format == LV || format == TLV)
		return octets_pull_lv(in, value);
	*value = (struct octets){ octets_pull(in, 1), 1 };
	return value->data;
}

static const struct element *optional_find(const struct element *element,
					   uint8_t iei)
{
	if (iei & IEI_SINGLE_OCTET)
		iei &= 0xf0;
	for (; element->format != END; element++)
		if (element->iei == iei)
			return element;
	return NULL;
}

/* 8.6.1. False if the rest of the message cannot be read. */
static bool unknown_skip(struct octets *in, uint8_t iei)
{
	struct octets value;
	const uint8_t *len;

	if (iei & IEI_SINGLE_OCTET)
		return true;
	if (iei != IEI_EXTENDED_PCO)
		return octets_pull_lv(in, &value);
	len = octets_pull(in, 2);
	return len && octets_pull(in, get_be16(len));
}

static int optionals_decode(struct sm_msg *msg, const struct element *optionals,
			    struct octets in)
{
	const uint8_t *iei;
	uint32_t seen = 0;

	while ((iei = octets_pull(&in, 1))) {
		const struct element *element = optional_find(optionals, *iei);
		struct octets value = { iei, 1 };
		uint32_t bit;

		if (!element) {
			/* 8.5: these are "comprehension required". */
			if (!(*iei & 0xf0))
				return SM_CAUSE_INVALID_MANDATORY;
			if (!unknown_skip(&in, *iei))
				break;
			continue;
		}
		if (element->format != HALF_TV &&
		    !value_pull(&in, element->format, &value))
			break;

		/* 8.6.3: only the first counts. */
		bit = UINT32_C(1) << element->field;
		if (!(seen & bit) && value_decode(msg, element->field, value))
			msg->present |= bit;
		seen |= bit;
	}
	return 0;
}

int sm_decode(struct sm_msg *msg, const uint8_t *buf, size_t len,
	      enum sm_node node)
{
	struct octets in = { buf, len }, value;
	const struct message *message;
	const struct element *element;

	memset(msg, 0, sizeof(*msg));
	if (!len || (buf[0] & 0x0f) != SM_PROTOCOL ||
	    !ti_decode(&msg->ti, &in) || !in.len)
		return SM_DISCARD; /* 8.2, 8.3.2 */
	msg->type = *octets_pull(&in, 1);

	message = message_find(msg->type);
	if (!message || !(message->receivers & node))
		return SM_CAUSE_UNKNOWN_TYPE; /* 8.4 */

	for (element = message->elements;
	     element->format == V || element->format == LV; element++) {
		if (!value_pull(&in, element->format, &value) ||
		    !value_decode(msg, element->field, value))
			return SM_CAUSE_INVALID_MANDATORY; /* 8.5 */
		msg->present |= UINT32_C(1) << element->field;
	}
	return optionals_decode(msg, element, in);
}

/* Encodes any field except PCO and TFT, which are octets already. */
static int value_encode(const struct sm_msg *msg, enum sm_field field,
			uint8_t value[APN_MAX_LEN])
{
	switch (field) {
	case SM_F_cause:
		*value = msg->cause;
		return 1;
	case SM_F_nsapi:
		*value = msg->nsapi & 0x0f;
		return 1;
	case SM_F_llc_sapi:
		*value = msg->llc_sapi & 0x0f;
		return 1;
	case SM_F_radio_priority:
		*value = msg->radio_priority & 7;
		return 1;
	case SM_F_pfi:
		*value = msg->pfi & 0x7f;
		return 1;
	case SM_F_teardown:
		*value = msg->teardown;
		return 1;
	case SM_F_drx:
		put_be16(value, msg->drx);
		return 2;
	case SM_F_linked_ti:
		return ti_encode(msg->linked_ti, 0, value);
	case SM_F_qos:
		return (int)qos_encode(&msg->qos, value);
	case SM_F_addr:
		return addr_encode(&msg->addr, value);
	default:
		return apn_encode(msg->apn, value);
	}
}

static int element_encode(struct writer *w, const struct sm_msg *msg,
			  const struct element *element)
{
	uint8_t coded[APN_MAX_LEN] = { 0 };
	struct octets value;

	if (element->field == SM_F_pco) {
		value = msg->pco;
	} else if (element->field == SM_F_tft) {
		value = msg->tft;
	} else {
		int len = value_encode(msg, element->field, coded);

		if (len < 0)
			return len;
		value = (struct octets){ coded, len };
	}

	if (element->format == HALF_TV)
		coded[0] |= element->iei;
	else if (element->iei)
		writer_put_u8(w, element->iei);
	if (element->format == LV || element->format == TLV)
		writer_put_lv(w, value.data, value.len);
	else
		writer_put(w, value.data, value.len);
	return 0;
}

int sm_encode(const struct sm_msg *msg, uint8_t *buf, size_t size)
{
	const struct message *message = message_find(msg->type);
	struct writer w = { .data = buf, .size = size };
	uint8_t ti[2];
	int ret;

	ret = ti_encode(msg->ti, SM_PROTOCOL, ti);
	if (!message || ret < 0)
		return -EINVAL;
	writer_put(&w, ti, ret);
	writer_put_u8(&w, msg->type);

	for (const struct element *e = message->elements; e->format; e++) {
		if (e->iei && !(msg->present >> e->field & 1))
			continue;
		ret = element_encode(&w, msg, e);
		if (ret)
			return ret;
	}
	return w.full ? -EMSGSIZE : (int)w.len;
}

void sm_set_apn(struct sm_msg *msg, const char *apn)
{
	apn_copy(msg->apn, apn);
	sm_mark(msg, apn);
}

const char *sm_type_name(uint8_t type)
{
	const struct message *message = message_find(type);

	return message ? message->name : "unknown";
}
