// SPDX-License-Identifier: GPL-2.0-or-later
/* The coding of a TFT (TS 24.008 10.5.6.12). */
#include "proto/tft.h"

#include <errno.h>

#include "proto/octets.h"
#include "proto/util.h"

#define OPCODE_SHIFT 5
#define HAS_PARAMETERS 0x10
#define FLOW_LABEL_MASK 0xfffff
#define PARAMETER_TOKEN 1
#define PARAMETER_FLOW 2

enum component_type {
	REMOTE4 = 0x10,
	LOCAL4 = 0x11,
	REMOTE6 = 0x20,
	REMOTE6_PREFIX = 0x21,
	LOCAL6_PREFIX = 0x23,
	PROTOCOL = 0x30,
	LOCAL_PORT = 0x40,
	LOCAL_PORTS = 0x41,
	REMOTE_PORT = 0x50,
	REMOTE_PORTS = 0x51,
	SPI = 0x60,
	TOS = 0x70,
	FLOW_LABEL = 0x80,
};

#define MATCH_REMOTE (GSN_MATCH_REMOTE4 | GSN_MATCH_REMOTE6)
#define MATCH_LOCAL (GSN_MATCH_LOCAL4 | GSN_MATCH_LOCAL6)

static const struct component {
	uint8_t type;
	uint8_t len;
	uint16_t match;
} components[] = {
	{ REMOTE4, 8, GSN_MATCH_REMOTE4 },
	{ LOCAL4, 8, GSN_MATCH_LOCAL4 },
	{ REMOTE6, 32, GSN_MATCH_REMOTE6 },
	{ REMOTE6_PREFIX, 17, GSN_MATCH_REMOTE6 },
	{ LOCAL6_PREFIX, 17, GSN_MATCH_LOCAL6 },
	{ PROTOCOL, 1, GSN_MATCH_PROTO },
	{ LOCAL_PORT, 2, GSN_MATCH_LOCAL_PORT },
	{ LOCAL_PORTS, 4, GSN_MATCH_LOCAL_PORT },
	{ REMOTE_PORT, 2, GSN_MATCH_REMOTE_PORT },
	{ REMOTE_PORTS, 4, GSN_MATCH_REMOTE_PORT },
	{ SPI, 4, GSN_MATCH_SPI },
	{ TOS, 2, GSN_MATCH_TOS },
	{ FLOW_LABEL, 3, GSN_MATCH_FLOW_LABEL },
};

static const struct component *component_find(uint8_t type)
{
	for (size_t i = 0; i < ARRAY_SIZE(components); i++)
		if (components[i].type == type)
			return &components[i];
	return NULL;
}

/* An address is followed by its mask or, if @len is odd, by a prefix length. */
static bool address_decode(uint8_t *addr, uint8_t *mask, const uint8_t *value,
			   size_t len)
{
	size_t size = len % 2 ? len - 1 : len / 2;

	if (len % 2 == 0)
		memcpy(mask, value + size, size);
	else if (value[size] <= size * 8)
		ip_mask_from_len(mask, size, value[size]);
	else
		return false;
	for (size_t i = 0; i < size; i++)
		addr[i] = value[i] & mask[i];
	return true;
}

static bool component_decode(struct gsn_filter *f, const struct component *c,
			     const uint8_t *value)
{
	switch (c->match) {
	case GSN_MATCH_REMOTE4:
	case GSN_MATCH_REMOTE6:
		return !(f->match & MATCH_REMOTE) &&
		       address_decode(f->remote, f->remote_mask, value, c->len);
	case GSN_MATCH_LOCAL4:
	case GSN_MATCH_LOCAL6:
		return !(f->match & MATCH_LOCAL) &&
		       address_decode(f->local, f->local_mask, value, c->len);
	case GSN_MATCH_PROTO:
		f->proto = *value;
		break;
	case GSN_MATCH_LOCAL_PORT:
		f->local_port_min = get_be16(value);
		f->local_port_max = get_be16(value + c->len - 2);
		break;
	case GSN_MATCH_REMOTE_PORT:
		f->remote_port_min = get_be16(value);
		f->remote_port_max = get_be16(value + c->len - 2);
		break;
	case GSN_MATCH_SPI:
		f->spi = get_be32(value);
		break;
	case GSN_MATCH_TOS:
		f->tos = value[0] & value[1];
		f->tos_mask = value[1];
		break;
	default:
		f->flow_label = (value[0] << 16 | get_be16(value + 1)) &
				FLOW_LABEL_MASK;
	}
	return !(f->match & c->match);
}

static int filter_decode(struct gsn_filter *f, struct octets *in)
{
	const uint8_t *head = octets_pull(in, 2), *type, *value;
	struct octets content;

	if (!head || !in->len)
		return SM_CAUSE_TFT_SYNTAX;
	if (!octets_pull_lv(in, &content) || !content.len)
		return SM_CAUSE_FILTER_SYNTAX;
	f->id = head[0] & 0x0f;
	f->direction = head[0] >> 4 & 3;
	f->precedence = head[1];

	while ((type = octets_pull(&content, 1))) {
		const struct component *c = component_find(*type);

		value = c ? octets_pull(&content, c->len) : NULL;
		if (!value || !component_decode(f, c, value))
			return SM_CAUSE_FILTER_SYNTAX;
		f->match |= c->match;
	}
	return 0;
}

static int identifier_decode(struct gsn_filter *f, struct octets *in)
{
	const uint8_t *id = octets_pull(in, 1);

	if (!id)
		return SM_CAUSE_TFT_SYNTAX;
	f->id = *id & 0x0f;
	return 0;
}

/* The parameters are for a policy function, so they are only checked. */
static int parameters_check(struct octets in)
{
	bool flow_due = false;
	struct octets content;
	const uint8_t *id;

	while ((id = octets_pull(&in, 1))) {
		if (!octets_pull_lv(&in, &content))
			return SM_CAUSE_TFT_SYNTAX;
		if (*id == PARAMETER_TOKEN && flow_due)
			return SM_CAUSE_TFT_SEMANTIC;
		if (*id == PARAMETER_TOKEN || *id == PARAMETER_FLOW)
			flow_due = *id == PARAMETER_TOKEN;
	}
	return flow_due ? SM_CAUSE_TFT_SEMANTIC : 0;
}

static bool count_suits(unsigned int code, unsigned int count)
{
	switch (code) {
	case TFT_OP_CREATE:
	case TFT_OP_ADD:
	case TFT_OP_REPLACE:
	case TFT_OP_DELETE_FILTERS:
		return count >= 1 && count <= TFT_OP_MAX_FILTERS;
	default:
		return code <= TFT_OP_NONE && !count;
	}
}

int tft_decode(struct tft_op *op, const uint8_t *value, size_t len)
{
	unsigned int code, count;
	struct octets in;
	int cause;

	op->code = TFT_OP_IGNORE;
	op->list.count = 0;
	if (!len || len > TFT_MAX_LEN)
		return SM_CAUSE_TFT_SYNTAX;
	code = value[0] >> OPCODE_SHIFT;
	count = value[0] & 0x0f;
	if (!count_suits(code, count) || (code == TFT_OP_IGNORE && value[0]))
		return SM_CAUSE_TFT_SYNTAX;
	if (code == TFT_OP_IGNORE)
		return 0;

	in = (struct octets){ value + 1, len - 1 };
	memset(op->list.filters, 0, count * sizeof(op->list.filters[0]));
	for (unsigned int i = 0; i < count; i++) {
		struct gsn_filter *f = &op->list.filters[i];

		if (code == TFT_OP_DELETE_FILTERS)
			cause = identifier_decode(f, &in);
		else
			cause = filter_decode(f, &in);
		if (cause)
			return cause;
	}
	if (value[0] & HAS_PARAMETERS)
		cause = parameters_check(in);
	else
		cause = in.len ? SM_CAUSE_TFT_SYNTAX : 0;
	if (cause)
		return cause;
	op->code = code;
	op->list.count = count;
	return 0;
}

static void mask_put(struct writer *w, uint8_t type, const uint8_t *addr,
		     const uint8_t *mask, size_t size)
{
	writer_put_u8(w, type);
	writer_put(w, addr, size);
	writer_put(w, mask, size);
}

static bool prefix_put(struct writer *w, uint8_t type, const uint8_t *addr,
		       const uint8_t *mask)
{
	int len = ip_mask_to_len(mask, sizeof(struct in6_addr));

	if (len < 0)
		return false;
	writer_put_u8(w, type);
	writer_put(w, addr, sizeof(struct in6_addr));
	writer_put_u8(w, len);
	return true;
}

static bool addresses_put(struct writer *w, const struct gsn_filter *f)
{
	bool local6 = f->match & GSN_MATCH_LOCAL6;

	if (f->match & GSN_MATCH_REMOTE4)
		mask_put(w, REMOTE4, f->remote, f->remote_mask, 4);
	if (f->match & GSN_MATCH_LOCAL4)
		mask_put(w, LOCAL4, f->local, f->local_mask, 4);
	/* Older peers lack the prefix form: use it only with a local address. */
	if (f->match & GSN_MATCH_REMOTE6 &&
	    !(local6 &&
	      prefix_put(w, REMOTE6_PREFIX, f->remote, f->remote_mask)))
		mask_put(w, REMOTE6, f->remote, f->remote_mask, 16);
	return !local6 || prefix_put(w, LOCAL6_PREFIX, f->local, f->local_mask);
}

/* The type of a range follows that of its single port. */
static void ports_put(struct writer *w, uint8_t type, uint16_t min,
		      uint16_t max)
{
	writer_put_u8(w, type + (min != max));
	writer_put_be16(w, min);
	if (min != max)
		writer_put_be16(w, max);
}

static bool filter_put(struct writer *w, const struct gsn_filter *f)
{
	uint8_t buf[UINT8_MAX];
	struct writer c = { .data = buf, .size = sizeof(buf) };

	if (!addresses_put(&c, f))
		return false;
	if (f->match & GSN_MATCH_PROTO)
		writer_put(&c, (uint8_t[]){ PROTOCOL, f->proto }, 2);
	if (f->match & GSN_MATCH_LOCAL_PORT)
		ports_put(&c, LOCAL_PORT, f->local_port_min, f->local_port_max);
	if (f->match & GSN_MATCH_REMOTE_PORT)
		ports_put(&c, REMOTE_PORT, f->remote_port_min,
			  f->remote_port_max);
	if (f->match & GSN_MATCH_SPI) {
		writer_put_u8(&c, SPI);
		writer_put_be16(&c, f->spi >> 16);
		writer_put_be16(&c, f->spi & 0xffff);
	}
	if (f->match & GSN_MATCH_TOS)
		writer_put(&c, (uint8_t[]){ TOS, f->tos, f->tos_mask }, 3);
	if (f->match & GSN_MATCH_FLOW_LABEL) {
		writer_put_u8(&c, FLOW_LABEL);
		writer_put_u8(&c, (f->flow_label & FLOW_LABEL_MASK) >> 16);
		writer_put_be16(&c, f->flow_label & 0xffff);
	}

	writer_put_u8(w, (f->direction & 3) << 4 | f->id);
	writer_put_u8(w, f->precedence);
	writer_put_lv(w, buf, c.len);
	return c.len;
}

int tft_encode(const struct tft_op *op, uint8_t value[TFT_MAX_LEN])
{
	struct writer w = { .data = value, .size = TFT_MAX_LEN };

	if (!count_suits(op->code, op->list.count))
		return -EINVAL;
	writer_put_u8(&w, op->code << OPCODE_SHIFT | op->list.count);
	for (unsigned int i = 0; i < op->list.count; i++) {
		const struct gsn_filter *f = &op->list.filters[i];

		if (f->id >= TFT_MAX_FILTERS)
			return -EINVAL;
		if (op->code == TFT_OP_DELETE_FILTERS)
			writer_put_u8(&w, f->id);
		else if (!filter_put(&w, f))
			return -EINVAL;
	}
	return w.full ? -EMSGSIZE : (int)w.len;
}

const char *tft_opcode_name(enum tft_opcode code)
{
	static const char *const names[] = {
		[TFT_OP_IGNORE] = "ignore",
		[TFT_OP_CREATE] = "create",
		[TFT_OP_DELETE] = "delete",
		[TFT_OP_ADD] = "add",
		[TFT_OP_REPLACE] = "replace",
		[TFT_OP_DELETE_FILTERS] = "delete-filters",
		[TFT_OP_NONE] = "none",
	};

	return name_of(names, code);
}
