// SPDX-License-Identifier: GPL-2.0-or-later
/* The information elements of GTPv1-C (TS 29.060 7.7). */
#include "proto/gtp_ie.h"

#include <errno.h>

#include "proto/pco.h"

#define TLV 0x80
#define IE_EXT_HEADER_TYPES 141 /* 7.7.40: its length has a single octet */
#define INTERNATIONAL_E164 0x91

enum coding {
	U8,
	U16,
	U32,
	FLAG,
	NSAPI,
	SELECTION,
	IMSI,
	IMEI,
	MSISDN,
	RAI,
	EUA,
	APN,
	PCO,
	ADDRESS,
	QOS,
	AMBR,
	OPAQUE,
};

/* X(member, type, coding) for an element, and again(...) for its repetition */
/* clang-format off */
#define ELEMENTS(X, again) \
	X(cause, 1, U8) \
	X(imsi, 2, IMSI) \
	X(rai, 3, RAI) \
	X(reordering, 8, FLAG) \
	X(map_cause, 11, U8) \
	X(recovery, 14, U8) \
	X(selection_mode, 15, SELECTION) \
	X(teid_data, 16, U32) \
	X(teid_control, 17, U32) \
	X(teardown, 19, FLAG) \
	X(nsapi, 20, NSAPI) \
	again(linked_nsapi, 20, NSAPI) \
	X(charging_chars, 26, U16) \
	X(trace_reference, 27, U16) \
	X(trace_type, 28, U16) \
	X(absent_reason, 29, U8) \
	X(charging_id, 127, U32) \
	X(eua, 128, EUA) \
	X(apn, 131, APN) \
	X(pco, 132, PCO) \
	X(addr_control, 133, ADDRESS) \
	again(addr_data, 133, ADDRESS) \
	again(alt_control, 133, ADDRESS) \
	again(alt_data, 133, ADDRESS) \
	X(msisdn, 134, MSISDN) \
	X(qos, 135, QOS) \
	X(tft, 137, OPAQUE) \
	X(ext_header_types, IE_EXT_HEADER_TYPES, OPAQUE) \
	X(trigger_id, 142, OPAQUE) \
	X(omc_id, 143, OPAQUE) \
	X(common_flags, 148, U8) \
	X(apn_restriction, 149, U8) \
	X(rat_type, 151, U8) \
	X(uli, 152, OPAQUE) \
	X(time_zone, 153, U16) \
	X(imei, 154, IMEI) \
	X(camel, 155, OPAQUE) \
	X(trace_info, 162, OPAQUE) \
	X(direct_tunnel, 182, U8) \
	X(bearer_control, 184, U8) \
	X(evolved_arp, 191, U8) \
	X(ambr, 198, AMBR) \
	X(backoff, 202, U8) \
	X(charging_gateway, 251, ADDRESS) \
	X(private_ext, 255, OPAQUE)
/* clang-format on */

#define ELEMENT(member, type, coding) \
	[GTP_F_##member] = { type, coding, offsetof(struct gtp_msg, member) },
#define FIELD_OF_TYPE(member, type, coding) [type] = GTP_F_##member + 1,
#define NOTHING(member, type, coding)

/* The empty last entry ends a search for a repetition. */
static const struct element {
	uint8_t type;
	uint8_t coding;
	uint16_t offset;
} elements[GTP_FIELDS + 1] = { ELEMENTS(ELEMENT, ELEMENT) };

/* The first field of each type, plus one. */
static const uint8_t first_fields[256] = { ELEMENTS(FIELD_OF_TYPE, NOTHING) };

/* Table 37. All are here, as 11.1.11 asks, so that any can be skipped. */
static const uint8_t tv_lengths[TLV] = {
	[1] = 1,  [2] = 8,  [3] = 6,  [4] = 4,	[5] = 4,  [8] = 1,   [9] = 28,
	[11] = 1, [12] = 3, [13] = 1, [14] = 1, [15] = 1, [16] = 4,  [17] = 4,
	[18] = 5, [19] = 1, [20] = 1, [21] = 1, [22] = 9, [23] = 1,  [24] = 1,
	[25] = 2, [26] = 2, [27] = 2, [28] = 2, [29] = 1, [127] = 4,
};

/* A longer value is cut to what we know of it (11.1.6). */
static const uint8_t min_lengths[OPAQUE + 1] = {
	[U8] = 1,
	[U16] = 2,
	[U32] = 4,
	[IMEI] = 8,
	[MSISDN] = 2,
	[PCO] = 1,
	[QOS] = 1 + QOS_LEN_R97,
	[AMBR] = 8,
};

static bool rai_decode(struct gtp_rai *rai, const uint8_t *value)
{
	if (plmn_decode(&rai->plmn, value))
		return false;
	rai->lac = get_be16(value + PLMN_LEN);
	rai->rac = value[PLMN_LEN + 2];
	return true;
}

static bool imsi_decode(uint64_t *imsi, const uint8_t *value)
{
	uint64_t digits;

	if (digits_from_tbcd(&digits, value, DIGITS_TBCD_LEN) ||
	    !imsi_valid(digits))
		return false;
	*imsi = digits;
	return true;
}

static bool address_decode(struct ip_addr *addr, const uint8_t *value,
			   size_t len)
{
	if (!ip_addr_from_octets(addr, value, len) && ip_addr_is_unicast(addr))
		return true;
	*addr = (struct ip_addr){ 0 };
	return false;
}

static bool value_decode(void *member, enum coding coding, const uint8_t *value,
			 size_t len)
{
	if (len < min_lengths[coding])
		return false;

	switch (coding) {
	case U8:
		*(uint8_t *)member = *value;
		return true;
	case U16:
		*(uint16_t *)member = get_be16(value);
		return true;
	case U32:
		*(uint32_t *)member = get_be32(value);
		return true;
	case FLAG:
		*(bool *)member = *value & 1;
		return true;
	case NSAPI:
		*(uint8_t *)member = *value & 0x0f;
		return true;
	case SELECTION: /* 7.7.12: the spare value reads as "network" */
		*(uint8_t *)member = *value & 2 ? GTP_SELECTION_NETWORK :
						  *value & 1;
		return true;
	case IMSI:
		return imsi_decode(member, value);
	case IMEI:
		return !digits_from_tbcd(member, value, DIGITS_TBCD_LEN);
	case MSISDN:
		return !digits_from_tbcd(member, value + 1, len - 1);
	case RAI:
		return rai_decode(member, value);
	case EUA:
		return !pdp_addr_decode(member, value, len);
	case APN:
		return !apn_decode(member, value, len);
	case ADDRESS:
		return address_decode(member, value, len);
	case QOS:
		if (qos_decode(member, value + 1, len - 1))
			return false;
		((struct qos *)member)->arp = *value;
		return true;
	case AMBR:
		((struct gtp_ambr *)member)->up = get_be32(value);
		((struct gtp_ambr *)member)->down = get_be32(value + 4);
		return true;
	case PCO:
	case OPAQUE:
		break;
	}
	if (coding == PCO && len > PCO_MAX_LEN)
		return false;
	*(struct octets *)member = (struct octets){ value, len };
	return true;
}

/* The size of the header of the element at @p, or 0 if it cannot be read. */
static size_t header_decode(const uint8_t *p, size_t left, size_t *len)
{
	size_t header = 3;

	if (!(*p & TLV)) {
		*len = tv_lengths[*p];
		return *len && *len < left;
	}
	if (*p == IE_EXT_HEADER_TYPES)
		header = 2;
	if (left < header)
		return 0;
	*len = header == 2 ? p[1] : get_be16(p + 1);
	return *len <= left - header ? header : 0;
}

enum gtp_ies gtp_ies_decode(struct gtp_msg *msg, struct octets in,
			    uint64_t expected, uint64_t *faulty)
{
	const uint8_t *p = in.data, *end = p + in.len;
	enum gtp_ies order = GTP_IES_SORTED;
	uint8_t last_type = 0;
	size_t len;

	for (*faulty = 0; p < end; p += len) {
		size_t header = header_decode(p, end - p, &len);
		unsigned int field = first_fields[*p];
		uint8_t type = *p;
		uint64_t bit;

		if (!header)
			return GTP_IES_UNREADABLE; /* 11.1.9 */
		p += header;
		if (!field--)
			continue;

		/* 11.1.11, 11.1.12: take the type's first unfilled field. */
		while (elements[field].type == type && !(expected >> field & 1))
			field++;
		if (elements[field].type != type)
			continue;
		bit = UINT64_C(1) << field;
		expected &= ~bit;

		/* 11.1.10. Read on: the rejection needs the sender's TEID. */
		if (type < last_type)
			order = GTP_IES_UNSORTED;
		last_type = type;

		if (value_decode((char *)msg + elements[field].offset,
				 elements[field].coding, p, len))
			msg->present |= bit;
		else
			*faulty |= bit;
	}
	return order;
}

/* Fills @value, which has room for any coding but the opaque ones. */
static int value_encode(const void *member, enum coding coding, uint8_t *value)
{
	const struct gtp_ambr *ambr = member;
	const struct ip_addr *addr = member;
	const struct gtp_rai *rai = member;
	const uint64_t *digits = member;
	const uint8_t *octet = member;
	size_t len;

	switch (coding) {
	case U8:
	case NSAPI:
		*value = *octet;
		return 1;
	case U16:
		put_be16(value, *(const uint16_t *)member);
		return 2;
	case U32:
		put_be32(value, *(const uint32_t *)member);
		return 4;
	case FLAG:
		*value = 0xfe | *octet;
		return 1;
	case SELECTION:
		*value = 0xfc | *octet;
		return 1;
	case IMSI:
	case IMEI:
		digits_to_tbcd(*digits, value);
		return DIGITS_TBCD_LEN;
	case MSISDN:
		*value = INTERNATIONAL_E164;
		return 1 + (int)digits_to_tbcd(*digits, value + 1);
	case RAI:
		plmn_encode(&rai->plmn, value);
		put_be16(value + PLMN_LEN, rai->lac);
		value[PLMN_LEN + 2] = rai->rac;
		return PLMN_LEN + 3;
	case EUA:
		len = pdp_addr_encode(member, value);
		*value |= 0xf0;
		return (int)len;
	case APN:
		return apn_encode(member, value);
	case ADDRESS:
		memcpy(value, addr->octets, sizeof(addr->octets));
		return ip_addr_size(addr) ? (int)ip_addr_size(addr) : -EINVAL;
	case QOS:
		*value = ((const struct qos *)member)->arp;
		return 1 + (int)qos_encode(member, value + 1);
	case AMBR:
		put_be32(value, ambr->up);
		put_be32(value + 4, ambr->down);
		return 8;
	case PCO:
	case OPAQUE:
		break;
	}
	return -EINVAL;
}

static int element_encode(const struct element *element, const void *member,
			  uint8_t *p, size_t room)
{
	size_t header = element->type & TLV ? 3 : 1;
	uint8_t spill[APN_MAX_LEN];
	struct octets value;

	if (element->type == IE_EXT_HEADER_TYPES)
		header = 2;
	if (element->coding == PCO || element->coding == OPAQUE) {
		value = *(const struct octets *)member;
	} else {
		/* Encode straight into @buf, unless its end is near. */
		uint8_t *to = room < header + sizeof(spill) ? spill :
							      p + header;
		int len = value_encode(member, element->coding, to);

		if (len < 0)
			return len;
		value = (struct octets){ to, len };
	}
	if (header + value.len > room || (header == 2 && value.len > UINT8_MAX))
		return -EMSGSIZE;

	p[0] = element->type;
	if (header == 3)
		put_be16(p + 1, value.len);
	else if (header == 2)
		p[1] = value.len;
	if (value.len && value.data != p + header)
		memcpy(p + header, value.data, value.len);
	return (int)(header + value.len);
}

int gtp_ies_encode(const struct gtp_msg *msg, uint8_t *buf, size_t size)
{
	size_t used = 0;

	for (uint64_t left = msg->present; left; left &= left - 1) {
		const struct element *element =
			&elements[__builtin_ctzll(left)];
		int len = element_encode(element,
					 (const char *)msg + element->offset,
					 buf + used, size - used);

		if (len < 0)
			return len;
		used += len;
	}
	return (int)used;
}
