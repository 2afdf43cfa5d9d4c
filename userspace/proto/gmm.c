// SPDX-License-Identifier: GPL-2.0-or-later
/* GPRS mobility management messages (TS 24.008 8 and 9.4). */
#include "proto/gmm.h"

#include <errno.h>

#define IEI_SINGLE_OCTET 0x80 /* TS 24.007 11.2.4 */
#define IEI_MUST_UNDERSTAND_MAX 0x0f

enum format {
	END,
	LOW, /* the mandatory ones come first: half an octet... */
	HIGH, /* ...and the other half */
	V,
	LV,
	HALF_TV,
	TV,
	TLV,
};

enum coding {
	NUMBER,
	CONTEXTS,
	RAI,
	IDENTITY,
	OCTETS
};

/* clang-format off */
#define FIELD(member, coding, min, max)					\
	[GMM_F_##member] = { offsetof(struct gmm_msg, member), coding, min, max }
#define OCTET(member) FIELD(member, NUMBER, 1, 1)

static const struct field {
	uint16_t offset;
	uint8_t coding;
	uint8_t min, max; /* octets; any beyond @max are ignored */
} fields[] = {
	OCTET(kind), OCTET(cksn), OCTET(standby), OCTET(result), OCTET(cause),
	OCTET(periodic), OCTET(ready), OCTET(radio_priority), OCTET(cipher),
	OCTET(want_imeisv), OCTET(reference),
	FIELD(drx, NUMBER, 2, 2),
	FIELD(signature, NUMBER, 3, 3),
	FIELD(contexts, CONTEXTS, 2, 2),
	FIELD(rai, RAI, GMM_RAI_LEN, GMM_RAI_LEN),
	FIELD(identity, IDENTITY, 1, GMM_IDENTITY_MAX_LEN),
	FIELD(ptmsi, IDENTITY, 5, 5),
	FIELD(network_caps, OCTETS, 1, 8),
	FIELD(radio_caps, OCTETS, 1, GMM_RADIO_CAPS_MAX_LEN),
	FIELD(rand, OCTETS, GMM_RAND_LEN, GMM_RAND_LEN),
	FIELD(autn, OCTETS, GMM_AUTN_LEN, GMM_AUTN_LEN),
	FIELD(res, OCTETS, GMM_SRES_LEN, GMM_SRES_LEN),
	FIELD(res_more, OCTETS, 1, 12),
	FIELD(auts, OCTETS, GMM_AUTS_LEN, GMM_AUTS_LEN),
};

struct element {
	uint8_t format;
	uint8_t field;
	uint8_t iei;
};

#define M(format, member) { format, GMM_F_##member, 0 }
#define O(format, member, iei) { format, GMM_F_##member, iei }
#define O_SIGNATURE O(TV, signature, 0x19)
#define O_READY O(TV, ready, 0x17)
#define O_PTMSI O(TLV, ptmsi, 0x18)
#define O_CAUSE O(TV, cause, 0x25)
#define O_CONTEXTS O(TLV, contexts, 0x32)
#define UP SM_AT_NETWORK
#define DOWN SM_AT_MS
#define MAX_ELEMENTS 10

static const struct message {
	uint8_t type;
	uint8_t receivers;
	struct element elements[MAX_ELEMENTS + 1];
} messages[] = {
	{ GMM_ATTACH_REQ, UP,
	  { M(LV, network_caps), M(LOW, kind), M(HIGH, cksn), M(V, drx),
	    M(LV, identity), M(V, rai), M(LV, radio_caps), O_SIGNATURE,
	    O_READY } },
	{ GMM_ATTACH_ACC, DOWN,
	  { M(LOW, result), M(HIGH, standby), M(V, periodic),
	    M(V, radio_priority), M(V, rai), O_SIGNATURE, O_READY, O_PTMSI,
	    O_CAUSE } },
	{ GMM_ATTACH_COMPLETE, UP, {} },
	{ GMM_ATTACH_REJ, DOWN, { M(V, cause) } },
	{ GMM_DETACH_REQ, UP,
	  { M(LOW, kind), O_PTMSI, O(TLV, signature, 0x19) } },
	{ GMM_DETACH_REQ, DOWN, { M(LOW, kind), M(HIGH, standby), O_CAUSE } },
	{ GMM_DETACH_ACC, UP, {} },
	{ GMM_DETACH_ACC, DOWN, { M(LOW, standby) } },
	{ GMM_UPDATE_REQ, UP,
	  { M(LOW, kind), M(HIGH, cksn), M(V, rai), M(LV, radio_caps),
	    O_SIGNATURE, O_READY, O(TV, drx, 0x27), O_PTMSI,
	    O(TLV, network_caps, 0x31), O_CONTEXTS } },
	{ GMM_UPDATE_ACC, DOWN,
	  { M(LOW, standby), M(HIGH, result), M(V, periodic), M(V, rai),
	    O_SIGNATURE, O_PTMSI, O_READY, O_CAUSE, O_CONTEXTS } },
	{ GMM_UPDATE_COMPLETE, UP, {} },
	{ GMM_UPDATE_REJ, DOWN, { M(V, cause), M(LOW, standby) } },
	{ GMM_REALLOCATE, DOWN,
	  { M(LV, ptmsi), M(V, rai), M(LOW, standby), O_SIGNATURE } },
	{ GMM_REALLOCATE_COMPLETE, UP, {} },
	{ GMM_AUTH_REQ, DOWN,
	  { M(LOW, cipher), M(HIGH, want_imeisv), M(LOW, standby),
	    M(HIGH, reference), O(TV, rand, 0x21), O(HALF_TV, cksn, 0x80),
	    O(TLV, autn, 0x28) } },
	{ GMM_AUTH_RESP, UP,
	  { M(LOW, reference), O(TV, res, 0x22), O(TLV, identity, 0x23),
	    O(TLV, res_more, 0x29) } },
	{ GMM_AUTH_REJ, DOWN, {} },
	{ GMM_IDENTITY_REQ, DOWN, { M(LOW, kind), M(HIGH, standby) } },
	{ GMM_IDENTITY_RESP, UP, { M(LV, identity) } },
	{ GMM_AUTH_FAILURE, UP, { M(V, cause), O(TLV, auts, 0x30) } },
	{ GMM_STATUS, UP | DOWN, { M(V, cause) } },
};
/* clang-format on */

static const struct message *message_find(uint8_t type, enum sm_node node)
{
	for (size_t i = 0; i < ARRAY_SIZE(messages); i++)
		if (messages[i].type == type && (messages[i].receivers & node))
			return &messages[i];
	return NULL;
}

static bool is_mandatory(const struct element *element)
{
	return element->format != END && element->format <= LV;
}

static void number_decode(void *member, struct octets value)
{
	if (value.len == 1)
		*(uint8_t *)member = value.data[0];
	else if (value.len == 2)
		*(uint16_t *)member = get_be16(value.data);
	else
		*(uint32_t *)member = value.data[0] << 16 |
				      get_be16(value.data + 1);
}

static bool value_decode(struct gmm_msg *msg, uint8_t id, struct octets value)
{
	const struct field *field = &fields[id];
	void *member = (uint8_t *)msg + field->offset;

	if (!value.data || value.len < field->min)
		return false;
	value.len = OSMO_MIN(value.len, field->max);
	switch (field->coding) {
	case NUMBER:
		number_decode(member, value);
		break;
	case CONTEXTS:
		msg->contexts = value.data[0] | value.data[1] << 8;
		break;
	case RAI:
		gmm_rai_decode(member, value.data);
		break;
	case IDENTITY:
		if (!gmm_identity_decode(member, value) ||
		    (id == GMM_F_ptmsi && msg->ptmsi.type != GMM_ID_TMSI))
			return false;
		break;
	default:
		*(struct octets *)member = value;
	}
	msg->present |= UINT32_C(1) << id;
	return true;
}

static bool half_decode(struct gmm_msg *msg, uint8_t id, uint8_t half)
{
	return value_decode(msg, id, (struct octets){ &half, 1 });
}

static struct octets pull_fixed(struct octets *in, uint8_t id)
{
	return (struct octets){ octets_pull(in, fields[id].min),
				fields[id].min };
}

static bool mandatory_decode(struct gmm_msg *msg, const struct element *element,
			     struct octets *in)
{
	struct octets value;
	const uint8_t *p;

	switch (element->format) {
	case LOW:
		p = octets_pull(in, 1);
		return p && half_decode(msg, element->field, *p & 0x0f);
	case HIGH:
		return half_decode(msg, element->field, in->data[-1] >> 4);
	case V:
		return value_decode(msg, element->field,
				    pull_fixed(in, element->field));
	default:
		return octets_pull_lv(in, &value) &&
		       value_decode(msg, element->field, value);
	}
}

static const struct element *optional_find(const struct element *element,
					   uint8_t iei)
{
	for (; element->format; element++)
		if (element->iei ==
		    (element->format == HALF_TV ? iei & 0xf0 : iei))
			return element;
	return NULL;
}

/* 8.6, 8.7: the first of a kind counts, and a faulty one is as if absent. */
static bool optionals_decode(struct gmm_msg *msg, const struct element *first,
			     struct octets in)
{
	const uint8_t *iei;

	while ((iei = octets_pull(&in, 1))) {
		const struct element *element = optional_find(first, *iei);
		uint8_t half = *iei & 0x0f;
		struct octets value = { &half, 1 };

		if (!element && *iei <= IEI_MUST_UNDERSTAND_MAX)
			return false;
		if (element && element->format == TV)
			value = pull_fixed(&in, element->field);
		else if (!(*iei & IEI_SINGLE_OCTET) &&
			 !octets_pull_lv(&in, &value))
			break;
		if (!value.data)
			break;
		if (element && !(msg->present & UINT32_C(1) << element->field))
			value_decode(msg, element->field, value);
	}
	return true;
}

int gmm_decode(struct gmm_msg *msg, const uint8_t *buf, size_t len,
	       enum sm_node node)
{
	const struct message *message;
	const struct element *element;
	struct octets in;

	*msg = (struct gmm_msg){};
	/* TS 24.007 11.2.3.1.2: with a skip indicator, a message is ignored. */
	if (len < 2 || buf[0] != GMM_PROTOCOL)
		return GMM_DISCARD;
	msg->type = buf[1];
	if (msg->type == GMM_INFORMATION && node == SM_AT_MS)
		return GMM_DISCARD;
	message = message_find(msg->type, node);
	if (!message)
		return GMM_CAUSE_MSGT_NOTEXIST_NOTIMPL;
	in = (struct octets){ buf + 2, len - 2 };
	for (element = message->elements; is_mandatory(element); element++)
		if (!mandatory_decode(msg, element, &in))
			return GMM_CAUSE_INV_MAND_INFO;
	return optionals_decode(msg, element, in) ? 0 : GMM_CAUSE_INV_MAND_INFO;
}

static void number_encode(const void *member, size_t len, uint8_t *value)
{
	if (len == 1) {
		value[0] = *(const uint8_t *)member;
	} else if (len == 2) {
		put_be16(value, *(const uint16_t *)member);
	} else {
		value[0] = *(const uint32_t *)member >> 16 & 0xff;
		put_be16(value + 1, *(const uint32_t *)member & 0xffff);
	}
}

static struct octets value_encode(const struct gmm_msg *msg, uint8_t id,
				  uint8_t room[GMM_IDENTITY_MAX_LEN])
{
	const struct field *field = &fields[id];
	const void *member = (const uint8_t *)msg + field->offset;
	struct octets value = { room, field->min };

	switch (field->coding) {
	case NUMBER:
		number_encode(member, value.len, room);
		break;
	case CONTEXTS:
		room[0] = msg->contexts & 0xff;
		room[1] = msg->contexts >> 8;
		break;
	case RAI:
		gmm_rai_encode(member, room);
		break;
	case IDENTITY:
		value.len = gmm_identity_encode(member, room);
		break;
	default:
		value = *(const struct octets *)member;
	}
	return value;
}

static bool element_encode(struct writer *w, const struct gmm_msg *msg,
			   const struct element *element)
{
	const struct field *field = &fields[element->field];
	uint8_t room[GMM_IDENTITY_MAX_LEN];
	struct octets value = value_encode(msg, element->field, room);

	if (value.len < field->min || value.len > field->max)
		return false;
	if (element->format == TV || element->format == TLV)
		writer_put_u8(w, element->iei);
	if (element->format == LOW || element->format == HALF_TV)
		writer_put_u8(w, element->iei | (value.data[0] & 0x0f));
	else if (element->format == LV || element->format == TLV)
		writer_put_lv(w, value.data, value.len);
	else if (element->format != HIGH)
		writer_put(w, value.data, value.len);
	else if (!w->full)
		w->data[w->len - 1] |= (value.data[0] & 0x0f) << 4;
	return true;
}

int gmm_encode(const struct gmm_msg *msg, uint8_t *buf, size_t size,
	       enum sm_node node)
{
	const struct message *message = message_find(msg->type, node);
	struct writer w = { .data = buf, .size = size };

	if (!message)
		return -EINVAL;
	writer_put_u8(&w, GMM_PROTOCOL);
	writer_put_u8(&w, msg->type);
	for (const struct element *e = message->elements; e->format; e++) {
		if (!is_mandatory(e) &&
		    !(msg->present & UINT32_C(1) << e->field))
			continue;
		if (!element_encode(&w, msg, e))
			return -EINVAL;
	}
	return w.full ? -EMSGSIZE : (int)w.len;
}

bool gmm_is_clear(uint8_t type)
{
	switch (type) {
	case GMM_ATTACH_REQ:
	case GMM_ATTACH_REJ:
	case GMM_AUTH_REQ:
	case GMM_AUTH_RESP:
	case GMM_AUTH_FAILURE:
	case GMM_AUTH_REJ:
	case GMM_IDENTITY_REQ:
	case GMM_IDENTITY_RESP:
	case GMM_UPDATE_REQ:
	case GMM_UPDATE_REJ:
		return true;
	default:
		return false;
	}
}
