// SPDX-License-Identifier: GPL-2.0-or-later
/* The PDUs of the Gb network service over IP (TS 48.016 9 and 10). */
#include "proto/gb/ns.h"

#include "proto/gb/bssgp.h"
#include "proto/util.h"

#define IE(name) (1u << NS_IE_##name)
#define ENDPOINT_TAIL_LEN 4 /* the port and the weights */
#define ADDRESS_TYPE_IPV4 1
#define ADDRESS_TYPE_IPV6 2

struct layout {
	bool known;
	bool has_transaction; /* an octet without identifier, behind the NSEI */
	uint16_t mandatory;
};

static const struct layout layouts[] = {
	[NS_PDUT_UNITDATA] = { .known = true },
	[NS_PDUT_RESET] = { true, false, IE(CAUSE) | IE(VCI) | IE(NSEI) },
	[NS_PDUT_RESET_ACK] = { true, false, IE(VCI) | IE(NSEI) },
	[NS_PDUT_BLOCK] = { true, false, IE(CAUSE) | IE(VCI) },
	[NS_PDUT_BLOCK_ACK] = { true, false, IE(VCI) },
	[NS_PDUT_UNBLOCK] = { .known = true },
	[NS_PDUT_UNBLOCK_ACK] = { .known = true },
	[NS_PDUT_STATUS] = { true, false, IE(CAUSE) },
	[NS_PDUT_ALIVE] = { .known = true },
	[NS_PDUT_ALIVE_ACK] = { .known = true },
	[SNS_PDUT_ACK] = { true, true, IE(NSEI) },
	[SNS_PDUT_ADD] = { true, true, IE(NSEI) },
	[SNS_PDUT_CHANGE_WEIGHT] = { true, true, IE(NSEI) },
	[SNS_PDUT_CONFIG] = { true, false, IE(NSEI) },
	[SNS_PDUT_CONFIG_ACK] = { true, false, IE(NSEI) },
	[SNS_PDUT_DELETE] = { true, true, IE(NSEI) },
	[SNS_PDUT_SIZE] = { true, false,
			    IE(NSEI) | IE(RESET_FLAG) | IE(MAX_NR_NSVC) },
	[SNS_PDUT_SIZE_ACK] = { true, false, IE(NSEI) },
};

static size_t address_len(int family)
{
	return ip_addr_size(&(struct ip_addr){ .family = family });
}

bool ns_endpoint_pull(struct octets *list, int family,
		      struct ns_endpoint *endpoint)
{
	size_t len = address_len(family);
	const uint8_t *item = octets_pull(list, len + ENDPOINT_TAIL_LEN);

	if (!item)
		return false;
	ip_addr_from_octets(&endpoint->addr, item, len);
	endpoint->port = get_be16(item + len);
	memcpy(endpoint->weights, item + len + 2, sizeof(endpoint->weights));
	return true;
}

void ns_endpoint_put(struct writer *list, const struct ns_endpoint *endpoint)
{
	writer_put(list, endpoint->addr.octets, ip_addr_size(&endpoint->addr));
	writer_put_be16(list, endpoint->port);
	writer_put(list, endpoint->weights, sizeof(endpoint->weights));
}

/* The length of a value that has no length indicator, or 0 if it has one. */
static size_t fixed_len(struct octets in)
{
	switch (in.data[0]) {
	case NS_IE_RESET_FLAG:
		return 1;
	case NS_IE_MAX_NR_NSVC:
	case NS_IE_IPv4_EP_NR:
	case NS_IE_IPv6_EP_NR:
		return 2;
	case NS_IE_IP_ADDR:
		if (in.len > 1 && in.data[1] == ADDRESS_TYPE_IPV6)
			return 1 + address_len(AF_INET6);
		return 1 + address_len(AF_INET);
	default:
		return 0;
	}
}

static bool pull_element(struct octets *in, uint8_t *iei, struct octets *value)
{
	value->len = fixed_len(*in);
	if (!value->len)
		return bssgp_element_pull(in, iei, value);
	*iei = *octets_pull(in, 1);
	value->data = octets_pull(in, value->len);
	return value->data;
}

static bool take_u8(uint8_t *field, struct octets value)
{
	if (value.len)
		*field = value.data[0];
	return value.len;
}

static bool take_u16(uint16_t *field, struct octets value)
{
	if (value.len >= 2)
		*field = get_be16(value.data);
	return value.len >= 2;
}

static bool take_list(struct octets *list, int family, struct octets value)
{
	*list = value;
	return !(value.len % (address_len(family) + ENDPOINT_TAIL_LEN));
}

/* Returns false if the value is faulty. */
static bool take_element(struct ns_pdu *pdu, uint8_t iei, struct octets value)
{
	switch (iei) {
	case NS_IE_CAUSE:
		return take_u8(&pdu->cause, value);
	case NS_IE_VCI:
		return take_u16(&pdu->nsvci, value);
	case NS_IE_PDU:
		pdu->payload = value;
		return true;
	case NS_IE_BVCI:
		return take_u16(&pdu->bvci, value);
	case NS_IE_NSEI:
		return take_u16(&pdu->nsei, value);
	case NS_IE_IPv4_LIST:
		return take_list(&pdu->lists[0], AF_INET, value);
	case NS_IE_IPv6_LIST:
		return take_list(&pdu->lists[1], AF_INET6, value);
	case NS_IE_MAX_NR_NSVC:
		return take_u16(&pdu->max_vcs, value);
	case NS_IE_IPv4_EP_NR:
		return take_u16(&pdu->max_endpoints[0], value);
	case NS_IE_IPv6_EP_NR:
		return take_u16(&pdu->max_endpoints[1], value);
	case NS_IE_RESET_FLAG:
		return take_u8(&pdu->reset_flag, value);
	default: /* NS_IE_IP_ADDR */
		return (value.data[0] == ADDRESS_TYPE_IPV4 ||
			value.data[0] == ADDRESS_TYPE_IPV6) &&
		       !ip_addr_from_octets(&pdu->address, value.data + 1,
					    value.len - 1);
	}
}

/* 8.1.3: unknown elements are skipped, and of repeated ones the first counts. */
static int decode_elements(struct ns_pdu *pdu, struct octets in)
{
	const struct layout *layout = &layouts[pdu->type];
	struct octets value;
	uint8_t iei;

	while (in.len) {
		if (!pull_element(&in, &iei, &value))
			return NS_CAUSE_INVAL_ESSENT_IE;
		if (iei > NS_IE_IP_ADDR || ns_has(pdu, iei))
			continue;
		if (!take_element(pdu, iei, value))
			return NS_CAUSE_INVAL_ESSENT_IE;
		pdu->present |= 1u << iei;
		if (iei != NS_IE_NSEI || !layout->has_transaction)
			continue;
		if (!take_u8(&pdu->transaction, in))
			return NS_CAUSE_MISSING_ESSENT_IE;
		octets_pull(&in, 1);
	}
	return layout->mandatory & ~pdu->present ? NS_CAUSE_MISSING_ESSENT_IE :
						   0;
}

int ns_decode(struct ns_pdu *pdu, const uint8_t *buf, size_t len)
{
	struct octets in = { buf, len };
	const uint8_t *head;

	if (!len || buf[0] >= ARRAY_SIZE(layouts) || !layouts[buf[0]].known)
		return -1;
	*pdu = (struct ns_pdu){ .type = buf[0] };
	switch (pdu->type) {
	case NS_PDUT_UNITDATA:
		head = octets_pull(&in, NS_UNITDATA_HEAD_LEN);
		if (!head || !in.len)
			return NS_CAUSE_MISSING_ESSENT_IE;
		pdu->bvci = get_be16(head + 2);
		pdu->payload = in;
		return 0;
	case SNS_PDUT_CONFIG:
		head = octets_pull(&in, 2);
		if (!head)
			return NS_CAUSE_MISSING_ESSENT_IE;
		pdu->last = head[1] & 1;
		break;
	default:
		octets_pull(&in, 1);
	}
	return decode_elements(pdu, in);
}

/* 10.1.2: a length of 7 bits with the top one set, or else of 15. */
static void put_tlv(struct writer *out, uint8_t iei, struct octets value)
{
	writer_put_u8(out, iei);
	if (value.len < 0x80)
		writer_put_u8(out, 0x80 | value.len);
	else
		writer_put_be16(out, value.len);
	writer_put(out, value.data, value.len);
}

static void put_u16(struct writer *out, uint8_t iei, uint16_t value)
{
	uint8_t octets[2];

	put_be16(octets, value);
	put_tlv(out, iei, (struct octets){ octets, sizeof(octets) });
}

/* Of IP-SNS, only the SGSN's PDUs are coded. They have the NSEI first. */
void ns_encode(const struct ns_pdu *pdu, struct writer *out)
{
	const struct layout *layout = &layouts[pdu->type];
	unsigned int wanted = layout->mandatory | pdu->present;
	bool sns = pdu->type >= SNS_PDUT_ACK;

	writer_put_u8(out, pdu->type);
	if (pdu->type == NS_PDUT_UNITDATA) {
		writer_put_u8(out, 0); /* the SDU control bits */
		writer_put_be16(out, pdu->bvci);
		writer_put(out, pdu->payload.data, pdu->payload.len);
		return;
	}
	if (pdu->type == SNS_PDUT_CONFIG)
		writer_put_u8(out, pdu->last);
	if (sns)
		put_u16(out, NS_IE_NSEI, pdu->nsei);
	if (layout->has_transaction)
		writer_put_u8(out, pdu->transaction);
	if (wanted & IE(CAUSE))
		put_tlv(out, NS_IE_CAUSE, (struct octets){ &pdu->cause, 1 });
	if (wanted & IE(VCI))
		put_u16(out, NS_IE_VCI, pdu->nsvci);
	if (wanted & IE(NSEI) && !sns)
		put_u16(out, NS_IE_NSEI, pdu->nsei);
	if (pdu->payload.len)
		put_tlv(out, NS_IE_PDU, pdu->payload);
	if (pdu->lists[0].len)
		put_tlv(out, NS_IE_IPv4_LIST, pdu->lists[0]);
	if (pdu->lists[1].len)
		put_tlv(out, NS_IE_IPv6_LIST, pdu->lists[1]);
}
